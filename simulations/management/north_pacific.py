"""Tier 3 of the North Pacific Council: its reference points, its two rules, and its tests of status.

    B100  = unfished spawning per recruit x mean recruits        B40 = 0.4 B100        B35 = 0.35 B100
    r     = clip((SSB / B40 - 0.05) / 0.95, 0, 1)
    F_OFL = r F35%SPR        largest F_ABC = r F40%SPR

F is per year, on the assessment's own basis, and spawners are in its own unit. docs/methods/us-councils.md has the
sources and the checks.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Role, usually
from simulations.data.tables import Series, span
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.given_catches import read_catches, totals_only
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.structured_assumptions import models_fixed_catches
from simulations.dynamics.structured_stock import StructuredStock
from simulations.errors import InputError
from simulations.management.harvest_rules import BrokenLine
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.per_recruit import on_basis, solve_per_recruit, spr_name
from simulations.results import Point

TIER_3 = "tier3"
# The council counts the recruits since the change of regime in this year.
REGIME_YEAR = 1977
# There is no fishing up to this share of B40.
_ALPHA = 0.05
# The tests of status look this many years ahead.
YEARS_TO_RECOVER = 10

TIER_3_POINTS = {
    "B100": PointDefinition(
        "The unfished spawning per recruit, multiplied by mean recruitment.", "B100%", Kind.STOCK_SIZE
    ),
    "B40": PointDefinition(
        "40% of B100%. Below it Tier 3 reduces F.", "B40%", Kind.STOCK_SIZE, roles=usually(Role.B_TRIGGER)
    ),
    "B35": PointDefinition(
        "35% of B100%, the proxy for Bmsy in Tier 3.", "B35%", Kind.STOCK_SIZE, roles=usually(Role.B_TARGET)
    ),
    "MSST": PointDefinition(
        "Half of B35%. A stock below it is overfished.", "MSST", Kind.STOCK_SIZE, roles=usually(Role.B_LIMIT)
    ),
    "F35%SPR": PointDefinition(
        "The F for the OFL when SSB is above B40%.", "F35%", Kind.FISHING_PRESSURE, roles=usually(Role.F_LIMIT)
    ),
    "F40%SPR": PointDefinition(
        "The maximum permissible F for the ABC when SSB is above B40%.",
        "F40%",
        Kind.FISHING_PRESSURE,
        roles=usually(Role.F_TARGET),
    ),
}


def f_at_spr(biology: Biology, percent: float) -> float | None:
    """The F (per year, on the biology's basis) that leaves this percentage of the unfished spawning per recruit."""
    f = on_basis(biology, solve_per_recruit(biology, [percent]).values)[spr_name(percent)].item()
    return None if np.isnan(f) else float(f)


def required_f_at_spr(biology: Biology, percent: float, setting: str) -> float:
    """As `f_at_spr`, for a `setting` that cannot do without it."""
    if (f := f_at_spr(biology, percent)) is None:
        raise InputError(
            f"{setting}: no F brings spawning per recruit down to {percent:g}%, since the fish spawn before they are "
            "caught.",
            code="no-such-point",
            setting=setting,
            point=spr_name(percent),
        )
    return f


@dataclass(frozen=True, eq=False)
class Tier3:
    """`recruits` (thousands) are those whose mean gives B100, with the unfished `spawning_per_recruit` (kg or eggs).

    `closure` is the share (%) of B100 below which there is no directed fishing, as for the prey of sea lions.
    """

    recruits: Series
    spawning_per_recruit: float
    f35: float
    f40: float
    closure: float = 0.0

    @classmethod
    def of(
        cls, biology: Biology, past: Series, years: Sequence[int] | None, setting: str, closure: float = 0.0
    ) -> "Tier3":
        """From the assessment's `past` recruits: those of these years, or else all since the change of regime."""
        recruits = past_recruits({"recruits": past}, years or [year for year in past.years if year >= REGIME_YEAR])
        if len(recruits.years) < 2:
            raise InputError(
                f"{setting}: Tier 3 needs the recruits of two years or more, and there are {len(recruits.years)}.",
                code="too-few-years",
                setting="recruit_years",
            )
        per_recruit = Cohort.in_weight(biology).spr(np.zeros((1, 1))).item()
        f35, f40 = (required_f_at_spr(biology, percent, setting) for percent in (35, 40))
        return cls(recruits, per_recruit, f35, f40, closure)

    @property
    def mean_recruits(self) -> float:
        return float(self.recruits.values.mean())

    @property
    def b100(self) -> float:
        return self.spawning_per_recruit * self.mean_recruits

    @property
    def b40(self) -> float:
        return 0.4 * self.b100

    @property
    def b35(self) -> float:
        """It stands for Bmsy."""
        return 0.35 * self.b100

    @property
    def ofl_rule(self) -> BrokenLine:
        return self._ramp(self.f35, closed_below=0.0)

    def abc_rule(self, share: float = 100.0) -> BrokenLine:
        """The largest F_ABC, or this `share` (%) of it."""
        return self._ramp(self.f40 * share / 100, closed_below=self.closure / 100 * self.b100)

    def abc_rule_capped_at(self, f: float) -> BrokenLine:
        """This F, or the largest F_ABC where that is lower."""
        largest = self.abc_rule()
        if f >= self.f40:
            return largest
        reaches_f = float(np.interp(f, *zip(*(point[::-1] for point in largest.points), strict=True)))
        below = [point for point in largest.points if point[1] < f]
        return BrokenLine((*below, (reaches_f, f)), late_spawner_reads_last_ssb=False)

    def _ramp(self, f: float, closed_below: float) -> BrokenLine:
        foot = _ALPHA * self.b40
        points = [(foot, 0.0), (self.b40, f)]
        if closed_below > foot:
            at_closure = f * (closed_below - foot) / (self.b40 - foot)
            points[:1] = [(closed_below * (1 - 1e-12), 0.0), (closed_below, at_closure)]
        return BrokenLine(tuple(points), late_spawner_reads_last_ssb=False)

    @property
    def closure_rows(self) -> list[AssumptionRow]:
        return [AssumptionRow("No ABC below", f"{self.closure:g}% of B100%", "Given")] if self.closure else []

    def points(self, unit: str) -> list[Point]:
        """`unit` is that of the spawners."""
        return [
            Point("B100", self.b100, unit, f"With the mean recruits of {span(self.recruits.years)}."),
            Point("B40", self.b40, unit),
            Point("B35", self.b35, unit),
            Point(
                "MSST",
                self.b35 / 2,
                unit,
                "Between this level and B35%, the status is determined by the seven harvest scenarios.",
            ),
            Point("F35%SPR", self.f35),
            Point("F40%SPR", self.f40),
        ]

    def tier(self, ssb: float) -> str:
        return "3a" if ssb > self.b40 else "3b"

    def test(self, ssb: float, ssb_ten_years_on: float) -> "Standing":
        """Where a stock stands against its MSST, by its SSB in some year, and ten years later under F_OFL."""
        if ssb >= self.b35:
            return Standing.ABOVE_B35
        if ssb < self.b35 / 2:
            return Standing.BELOW_HALF
        return Standing.RECOVERS if ssb_ten_years_on >= self.b35 else Standing.STAYS_BELOW


def expected_catches(settings: AssumptionSettings, stock: StructuredStock | None) -> tuple[tuple[float, ...], str]:
    """The catches (t) that are expected in the first projected years, and where they come from.

    The council's assessments include the catch of their own year, so its limits start with the first projected one.
    """
    if settings.intermediate_f is not None or settings.intermediate_years > 1:
        setting = "intermediate_years" if settings.intermediate_f is None else "intermediate_f"
        raise InputError(
            f"{setting}: Tier 3 sets its limits from the first year after the data. Give the catches that are "
            "expected in those years in `intermediate_catch`.",
            code="conflicting-settings",
            setting=setting,
        )
    if settings.intermediate_catch is None and stock is not None:
        return models_fixed_catches(stock), "The model’s own forecast"
    return totals_only(read_catches(settings.intermediate_catch), "intermediate_catch"), "Given"


def without_intermediate_years(settings: AssumptionSettings) -> AssumptionSettings:
    return replace(settings, intermediate_years=0, intermediate_catch=None, intermediate_f=None)


class Standing(Enum):
    """The value is the reason, in words."""

    ABOVE_B35 = "SSB is at or above B35%"
    RECOVERS = "SSB is below B35%, but is at or above it ten years later"
    STAYS_BELOW = "SSB is below B35%, and is still below it ten years later"
    BELOW_HALF = "SSB is below half of B35%"

    @property
    def is_below_msst(self) -> bool:
        return self in (Standing.STAYS_BELOW, Standing.BELOW_HALF)
