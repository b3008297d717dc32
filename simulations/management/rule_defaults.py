"""Where the parameters of a harvest rule come from when they are not typed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulations.data.measures import EGGS
from simulations.data.roles import Role
from simulations.data.tables import Array, Series
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.management.advice_year import AdviceValue, AdviceYear
from simulations.management.values_in_force import ValuesInForce
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.recruitment.curves import RecruitmentCurve
from simulations.population.recruitment.fitting import fewest_pairs, rank_models
from simulations.population.structured.conversion import TYPED_SCALE
from simulations.population.structured.on_tables import STEEPNESS, UNFISHED
from simulations.results import tonnes

# An unfished SSB beyond this many times the highest seen comes from a curve that the data do not bend.
_UNBOUNDED_FACTOR = 20


class _YieldCurve(NamedTuple):
    """Equilibrium SSB and landings (t), from F = 0 to the ceiling."""

    ssb: Array
    landings: Array


@dataclass(frozen=True, eq=False)
class RuleDefaults:
    """The values in force, and the equilibrium that the biology gives with these pairs of SSB (t) and recruits.

    Where the assessment's model has its own `b0` (t), the equilibrium is that of its own Beverton-Holt curve instead.
    There is then none unless its `steepness` is known. Tier 3 rests on the `past_recruits` (thousands) of the
    `recruit_years`.
    """

    biology: Biology
    values: ValuesInForce
    ssb: Array
    recruits: Array
    b0: float | None = None
    steepness: float | None = None
    past_recruits: Series | None = None
    recruit_years: Sequence[int] | None = None

    @property
    def why_no_equilibrium(self) -> str:
        if self.b0 is None:
            return "no recruitment curve gives it"
        return "the model’s own recruitment curve is not known to be Beverton-Holt"

    def size(self, ssb: float) -> str:
        """An SSB as messages give it, with its unit."""
        return tonnes(ssb, self.biology.ssb_unit)

    def f(self) -> float | None:
        """The F target. Where fishing is judged by a limit and there is no target, that limit."""
        if self.values.fmsy is None and self.values.framework.fishing.role is Role.F_LIMIT:
            return self.values.overfishing_limit
        return self.values.fmsy

    def unfished_ssb(self) -> float | None:
        """In tonnes. None if the pairs give no equilibrium."""
        if self.b0 is not None:
            return self.b0
        return None if self._yield_curve is None else float(self._yield_curve.ssb[0])

    def ssb_yielding(self, share: float) -> float | None:
        """The lower of the two SSBs (t) that yield this share of MSY. None if the pairs give no equilibrium."""
        if self._yield_curve is None:
            return None
        # The origin closes the curve, in case the stock still yields at the ceiling of F.
        ssb, landings = np.append(self._yield_curve.ssb, 0), np.append(self._yield_curve.landings, 0)
        wanted, peak = share * landings.max(), int(landings.argmax())
        first_below = peak + int((landings[peak:] <= wanted).argmax())
        either_side = [first_below, first_below - 1]
        return float(np.interp(wanted, landings[either_side], ssb[either_side])) or None

    @cached_property
    def _yield_curve(self) -> _YieldCurve | None:
        cohort = Cohort.in_weight(self.biology)
        f = np.append(0, np.geomspace(1e-3, F_CEILING, 2000))[:, None]
        spr = cohort.spr(f)[:, 0]
        curve = self._recruitment_curve(unfished_spr=float(spr[0]))
        if curve is None:
            return None
        ssb = curve.equilibrium_ssb(spr)
        if self.b0 is None and not 0 < ssb[0] < _UNBOUNDED_FACTOR * self.ssb.max():
            return None
        return _YieldCurve(ssb, curve.equilibrium_recruits(spr) * cohort.ypr(f)[:, 0])

    def _recruitment_curve(self, unfished_spr: float) -> RecruitmentCurve | None:
        """The model's own, or else the one that fits the pairs best. `unfished_spr` is in kg per recruit."""
        if self.b0 is not None:
            if self.steepness is None:
                return None
            return RecruitmentCurve.from_steepness(self.steepness, self.b0 / unfished_spr, unfished_spr)
        if len(self.ssb) < fewest_pairs("segmented"):
            return None
        return rank_models(self.ssb, self.recruits)[0].curve


def models_equilibrium(in_force: AdviceYear, parameters: list[str], setting: str) -> dict[str, AdviceValue | None]:
    """The model's own B0 and steepness, as far as these parameters of the rules rest on them."""
    if not parameters:
        return {}
    b0, listed = in_force.unfished_ssb(), in_force.listed_unfished_ssb
    if b0 is None and listed is not None and listed.measure.unit == EGGS:
        raise InputError(
            f"{setting}: the model’s B0 is in {EGGS}, and this analysis needs {in_force.scale.spawners}. "
            f"There is no exact conversion. Add {parameters[0]}=… in tonnes, with `{TYPED_SCALE.name}=tables`.",
            code="other-measure",
            setting=setting,
            name=parameters[0],
        )
    steepness = in_force.inputs.adopted.get(STEEPNESS)
    if b0 is None or steepness is None or set(parameters) == {"b0"}:
        return {UNFISHED: b0}
    return {UNFISHED: b0, STEEPNESS: AdviceValue(steepness, b0.origin)}
