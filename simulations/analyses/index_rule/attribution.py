"""How two runs are mixed: each term of the rule is one cause of the change in the advice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from simulations.analyses.index_rule.calculation import Calculation
from simulations.analyses.index_rule.equations import Terms
from simulations.analyses.index_rule.points import ADVICE_POINTS, describe_points
from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.mixes import EARLIER, LATER, SIDES, Cause, Mix, Mixer
from simulations.results import Point

LAST_ADVICE = Cause("Last advice (A)", "the catch that the rule starts from", always_listed=False)
TREND = Cause("Index ratio (r)", "the trend of the index")
LENGTH = Cause("Length ratio (f)", "the mean length")
INDEX = Cause("Index (I)", "the index")
HARVEST_RATE = Cause("Target harvest rate (H)", "the target harvest rate")
SAFEGUARD = Cause("Biomass safeguard (b)", "the biomass safeguard")
MULTIPLIER = Cause("Multiplier (m)", "the precautionary multiplier", always_listed=False)
STABILITY_CLAUSE = Cause("Stability clause", "the stability clause")
DISCARDS = Cause("Discards", "discards", always_listed=False)

# The field of `Terms` that each cause holds.
_TERM_OF = {
    LAST_ADVICE: "last_advice",
    TREND: "r",
    LENGTH: "f",
    INDEX: "index",
    HARVEST_RATE: "harvest_rate",
    SAFEGUARD: "b",
    MULTIPLIER: "m",
}
_CAUSES_OF = {"rfb": (LAST_ADVICE, TREND, LENGTH), "rb": (LAST_ADVICE, TREND), "chr": (INDEX, HARVEST_RATE)}


class RuleMixer(Mixer):
    """The stability clause counts as the tonnes that it adds to the rule's catch, or takes from it.

    Applied anew in each mix, it would hide the terms that it overrules.

    Where the later run multiplies the advice of an earlier year, each of its terms changes that advice by as much as it
    differs from 1. What the terms were in the earlier run is then no cause.
    """

    def __init__(self, analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> None:
        self.runs = [Calculation.of(*run) for run in runs]
        self.terms: list[Terms] = [run.terms for run in self.runs if run.terms is not None]
        earlier, later = self.runs
        self.follows_on = later.settings.starts_from_advice and later.advice_years[0] > earlier.advice_years[0]
        own = dict.fromkeys(
            cause for run in ([later] if self.follows_on else self.runs) for cause in _CAUSES_OF[run.rule]
        )
        self.causes = (*own, SAFEGUARD, MULTIPLIER, STABILITY_CLAUSE, DISCARDS)
        if len(self.terms) < len(SIDES):
            self.obstacle = "One of the runs has no advice."
        elif self.follows_on:
            advised = self.terms[EARLIER]
            self.terms[EARLIER] = replace(
                advised, starts_from_advice=True, last_advice=advised.dead_catch, r=1, f=1, b=1, m=1
            )
        elif earlier.settings.starts_from_advice != later.settings.starts_from_advice:
            self.obstacle = f"The rule was {earlier.rule} and is now {later.rule}, which has other terms."

    def points(self, side: int) -> list[Point]:
        """The other points are the causes themselves."""
        names = set(ADVICE_POINTS) - ({"Catch_by_rule"} if self.follows_on else set())
        return [point for point in describe_points(self.runs[side]) if point.name in names]

    def differs(self, cause: Cause) -> bool:
        return self._value(cause, EARLIER) != self._value(cause, LATER)

    def _value(self, cause: Cause, side: int) -> object:
        if cause == STABILITY_CLAUSE:
            return self._added_by_clause(side)
        if cause == DISCARDS:
            return self.terms[side].dead_share, self.runs[side].settings.discard_percent
        return getattr(self.terms[side], _TERM_OF[cause])

    def _added_by_clause(self, side: int) -> float:
        return self.terms[side].dead_catch - self.terms[side].by_rule

    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, float]]:
        return list(map(self._solve, mixes))

    def _solve(self, mix: Mix) -> dict[str, float]:
        mixed = {name: getattr(self.terms[mix[cause]], name) for cause, name in _TERM_OF.items() if cause in mix}
        by_rule = replace(self.terms[LATER], **mixed).by_rule
        dead_share, discarded = self.terms[mix[DISCARDS]].dead_share, self.runs[mix[DISCARDS]].settings.discard_percent
        advice = (by_rule + self._added_by_clause(mix[STABILITY_CLAUSE])) / dead_share
        return {
            "Catch_advice": advice,
            "Catch_advice_year_2": advice,
            "Landings_advice": advice * (1 - (discarded or 0) / 100),
            "Catch_by_rule": by_rule / dead_share,
        }

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        earlier, later = (run.rule for run in self.runs)
        said = [f"The rule was {earlier} and is now {later}."] if earlier != later else []
        if self.follows_on:
            said.append(
                "The rule multiplies the last advice, so a term below 1 reduces the advice, and a term above 1 "
                "increases it."
            )
        return said


ATTRIBUTION = AttributionHook(
    RuleMixer,
    subjects={
        "Catch_advice": "The advised catch",
        "Catch_advice_year_2": "The advised catch of the second year",
        "Landings_advice": "The landed part of the advice",
        "Catch_by_rule": "The catch before the stability clause",
    },
)
