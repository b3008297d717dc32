"""Why the limits of Tier 3 changed between two runs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from simulations.analyses.forecast.councils import tier3, tier3_results
from simulations.analyses.forecast.councils.tier3 import YEARS_SPECIFIED, Tier3Setup
from simulations.analysis import Analysis, Frozen, in_turn
from simulations.mixes import LATER, Cause, Mix, Mixer
from simulations.results import Point
from simulations.studies.causes import STOCK_SIZE

BIOLOGY = Cause("Biology and selectivity", "biology and selectivity")
RECRUITS = Cause("Mean recruits", "mean recruits")
CATCHES = Cause("Expected catches", "expected catches", always_listed=False)
RULE = Cause("Share of the largest ABC, and closure", "share of the largest ABC, and closure", always_listed=False)


class Tier3Mixer(Mixer):
    """At least one of the runs is under Tier 3."""

    causes = (STOCK_SIZE, BIOLOGY, RECRUITS, CATCHES, RULE)
    unchanged_side = LATER

    def __init__(self, analysis: Analysis, runs: Sequence[Frozen]) -> None:
        self._analysis, self._runs = analysis, runs
        if not all(tier3.is_asked_for(run.settings) for run in runs):
            self.obstacle = "Only one of the runs is under Tier 3, so their inputs cannot be exchanged."
        elif _layout(self._setups[0]) != _layout(self._setups[1]):
            self.obstacle = (
                "The two runs differ in their ages, sexes, areas or measures, so their inputs cannot be exchanged."
            )

    @cached_property
    def _setups(self) -> list[Tier3Setup]:
        return [replace(tier3.set_up(*run), year_count=YEARS_SPECIFIED) for run in self._runs]

    def points(self, side: int) -> Sequence[Point]:
        return self._analysis.compute(*self._runs[side], in_turn).points

    def differs(self, cause: Cause) -> bool:
        return not self.obstacle and _held_by(cause, self._setups[0]) != _held_by(cause, self._setups[1])

    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, float]]:
        mixed = (_mixed({cause: self._setups[side] for cause, side in mix.items()}) for mix in mixes)
        return [{point.name: point.value or 0.0 for point in tier3_results.points(setup)} for setup in mixed]

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        earlier, later = (setup.ahead.first_year for setup in self._setups)
        return [] if earlier == later else [f"The limits for {earlier} are compared with those for {later}."]


def _layout(setup: Tier3Setup) -> tuple[Any, ...]:
    biology = setup.ahead.biology
    return type(biology), biology.ages, len(setup.ahead.numbers), biology.f_label, biology.ssb_unit


def _held_by(cause: Cause, setup: Tier3Setup) -> Any:
    ahead, tier = setup.ahead, setup.tier
    if cause is STOCK_SIZE:
        first_rows = 0 if ahead.recruits_are_set[0] else len(ahead.biology.morph_shares)
        return ahead.numbers[first_rows:].tolist()
    if cause is BIOLOGY:
        # What a year does to one fish of each cell stands for all its tables.
        one_fish = np.ones_like(ahead.numbers)
        years = (year.at(0.1) for year in ahead.years[:YEARS_SPECIFIED])
        effects = [(year.catch(one_fish).item(), year.ssb(one_fish).item()) for year in years]
        return tier.spawning_per_recruit, tier.f35, effects
    if cause is RECRUITS:
        return tier.mean_recruits, setup.recruits
    return setup.catches if cause is CATCHES else (setup.share, tier.closure)


def _mixed(sources: dict[Cause, Tier3Setup]) -> Tier3Setup:
    stock, of_biology, of_recruits, of_rule = (sources[cause] for cause in (STOCK_SIZE, BIOLOGY, RECRUITS, RULE))
    return replace(
        of_rule,
        ahead=replace(stock.ahead, years=of_biology.ahead.years, biology=of_biology.ahead.biology),
        tier=replace(of_biology.tier, recruits=of_recruits.tier.recruits, closure=of_rule.tier.closure),
        recruits=of_recruits.recruits,
        catches=sources[CATCHES].catches,
    )
