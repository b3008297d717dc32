"""The chain of scans by which ICES working groups' scripts set a stock's reference points.

As in `points`, an array holds an estimate and then its replicates.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulations.analyses.stochastic_msy.long_term import held_at_mean
from simulations.analyses.stochastic_msy.points import ScanPoints, msy_range
from simulations.analyses.stochastic_msy.scan import OperatingModel
from simulations.analyses.stochastic_msy.search import ALL_POINTS, Scanner, SoughtPoints
from simulations.data.tables import Array, Series
from simulations.errors import InputError
from simulations.population.biology.at_age import AT_AGE
from simulations.population.reference_points.biomass_limits import b_pa
from simulations.results import tonnes

# The last heeds neither a given trigger nor the one in force, and is otherwise the percentile with error.
TRIGGER_RULES = ("bpa", "percentile", "percentile-with-error", "risk", "0.1.0")
TEST_YEARS = 5
FOR_FLIM, UNDER_RULE = SoughtPoints(False, (0.5,)), SoughtPoints(False, (0.05, 0.5))
# A range whose lower end is above this share of the capped Fmsy has in effect collapsed.
_COLLAPSED = 0.95


@dataclass(frozen=True)
class TriggerRule:
    """The settings of the same names, with the trigger `in_force` (t) and the last years' Fbar where they count."""

    btrigger: float
    trigger_from: str
    fished_at_fmsy: bool | None
    in_force: float | None = None
    recent_f: Series | None = None

    @property
    def given(self) -> float | None:
        return self.btrigger if self.btrigger and self.trigger_from != "0.1.0" else None

    @property
    def may_take_percentile(self) -> bool:
        return self.given is None and self.trigger_from not in ("bpa", "risk") and self.fished_at_fmsy is not False

    def passes(self, fmsy: float) -> bool:
        """Whether the stock has been fished at or below Fmsy for five years."""
        if self.fished_at_fmsy is not None:
            return self.fished_at_fmsy
        recent = self.recent_f
        return recent is not None and len(recent.years) == TEST_YEARS and bool((recent.values <= fmsy).all())


@dataclass(frozen=True)
class IcesSettings:
    """The other settings of the chain, by the same names."""

    sigma: float
    bpa: float | None
    flim_curve: str
    flim_biology: str
    flim_when: str
    fpa_from: str
    sigma_f: float
    range_after_cap: str

    def bpa_for(self, blim: float) -> float:
        return float(self.bpa or b_pa(blim, self.sigma))

    def check(self, blim: float) -> None:
        if (bpa := self.bpa_for(blim)) < blim:
            raise InputError(
                f"bpa: {tonnes(bpa)} is below Blim, {tonnes(blim)}. Give blim too, or derive it with blim_from=bpa."
            )

    @property
    def needs_flim(self) -> bool:
        return self.flim_when != "never" or self.fpa_from == "flim"


@dataclass(frozen=True, eq=False)
class ChosenTrigger:
    """MSY Btrigger (t). `origin` is ``given``, ``bpa``, ``in-force`` or ``simulated``.

    `simulated` is the SSB that the rule read off a scan, if it came to that, and `fmsy` the F that it was tested on.
    """

    value: float
    origin: str
    simulated: Array | None = None
    fmsy: Array | None = None


@dataclass(frozen=True, eq=False)
class IcesScans:
    """The scans: for Flim if it is needed, for Fmsy with no trigger, and for Fp05 under the advice rule."""

    rules: IcesSettings
    for_flim: ScanPoints | None
    no_trigger: ScanPoints
    advice_rule: ScanPoints
    bpa: float
    trigger: ChosenTrigger

    @property
    def fpa(self) -> Array:
        return self.advice_rule.fp05 if self.rules.fpa_from == "fp05" else _under_flim(self.rules, self.for_flim)

    @property
    def flim_is_withheld(self) -> bool:
        if self.for_flim is None or self.rules.flim_when == "never":
            return True
        return self.rules.flim_when == "above-fpa" and bool(self.for_flim.f50[0] < self.fpa[0])

    @property
    def cap(self) -> Array:
        return np.minimum(self.advice_rule.fp05, self.fpa)

    @property
    def lower_is_found_again(self) -> bool:
        cap, how = self.cap[0], self.rules.range_after_cap
        if how == "cut" or not cap < self.no_trigger.fmsy[0]:
            return False
        return how == "find-again" or bool(self.no_trigger.lower[0] > _COLLAPSED * cap)

    @cached_property
    def advice(self) -> ScanPoints:
        """Fmsy and its range after the cap, with the risks of the advice rule.

        A cap within the scan also caps a peak beyond it.
        """
        free, fp05 = self.no_trigger, self.advice_rule.fp05
        fmsy, upper = np.minimum(free.fmsy, self.cap), np.minimum(free.upper, fp05)
        if self.lower_is_found_again:
            lower = msy_range(free.curves, np.minimum(fmsy, free.curves.f[-1]))[0]
        else:
            lower = np.where(np.isinf(free.lower), np.inf, np.minimum(free.lower, self.cap))
        return replace(free, fmsy=fmsy, lower=lower, upper=upper, fp05=fp05, f50=self.advice_rule.f50)


def run_ices_procedure(
    scanner: Scanner, trial: OperatingModel, rules: IcesSettings, trigger_rule: TriggerRule
) -> IcesScans:
    trial, bpa = trial.with_projection(btrigger=0.0), rules.bpa_for(trial.blim)
    limit = scanner.find(_limit_trial(trial, rules), FOR_FLIM, 0.2) if rules.needs_flim else None
    free = scanner.find(trial, ALL_POINTS, 0.6)
    fmsy = np.minimum(free.fmsy, _under_flim(rules, limit)) if rules.fpa_from == "flim" else free.fmsy
    trigger = _trigger(scanner, trial, trigger_rule, free, fmsy, bpa)
    rule = scanner.find(trial.with_projection(btrigger=trigger.value), UNDER_RULE, 1.0)
    if trigger.origin == "simulated" and trigger_rule.trigger_from != "0.1.0":
        rule = _with_trigger_error(scanner, trial, rule, trigger)
    return IcesScans(rules, limit, free, rule, bpa, trigger)


def _limit_trial(trial: OperatingModel, rules: IcesSettings) -> OperatingModel:
    if rules.flim_curve == "blim":
        trial = replace(trial, recruitment=trial.recruitment.broken_at(trial.blim))
    if rules.flim_biology == "mean":
        trial = trial.with_projection(biology=held_at_mean(trial.projection.biology, AT_AGE))
    return trial.with_projection(fcv=0.0)


def _under_flim(rules: IcesSettings, limit: ScanPoints | None) -> Array:
    assert limit is not None
    return limit.f50 * math.exp(-1.645 * rules.sigma_f)


def _trigger(
    scanner: Scanner, trial: OperatingModel, rule: TriggerRule, free: ScanPoints, fmsy: Array, bpa: float
) -> ChosenTrigger:
    if rule.given is not None:
        return ChosenTrigger(rule.given, "given")
    simulated = None
    if rule.trigger_from == "risk" and np.isfinite(free.fp05[0]):
        simulated = free.curves.at(free.curves.ssb, free.fp05)
    elif rule.may_take_percentile and np.isfinite(fmsy[0]) and rule.passes(fmsy[0]):
        exact = rule.trigger_from == "percentile"
        simulated = (
            _low_ssb(scanner, trial.with_projection(fcv=0.0), fmsy)
            if exact
            else free.curves.at(free.curves.low_ssb, fmsy)
        )
    if simulated is None:
        return ChosenTrigger(bpa, "bpa", fmsy=fmsy)
    candidates = {"bpa": bpa, "in-force": rule.in_force or 0.0, "simulated": float(simulated[0])}
    origin = max(candidates, key=lambda name: candidates[name])
    return ChosenTrigger(candidates[origin], origin, simulated, fmsy)


def _with_trigger_error(
    scanner: Scanner, trial: OperatingModel, rule: ScanPoints, trigger: ChosenTrigger
) -> ScanPoints:
    """Each replicate's Fp05 and F50 moved to its own trigger, at the rate that a trigger 5% higher shows."""
    assert trigger.simulated is not None
    f = np.array([rule.fp05[0], rule.f50[0]])
    if not (known := np.isfinite(f)).any():
        return rule
    risk = scanner.at(trial.with_projection(btrigger=1.05 * trigger.value), f[known], 1.0).risk[:, 0]
    # The F at which the actual trigger has that lower risk. Where risk first falls with F, it is on the rising part.
    rising = np.minimum.accumulate(rule.curves.risk[::-1, 0])[::-1]
    gain = np.zeros(2)
    gain[known] = f[known] - np.interp(risk, rising, rule.curves.f)
    steps = np.nan_to_num((trigger.simulated / trigger.value - 1) / 0.05, posinf=0, neginf=0)
    return replace(rule, fp05=rule.fp05 + gain[0] * steps, f50=rule.f50 + gain[1] * steps)


def _low_ssb(scanner: Scanner, trial: OperatingModel, f: Array) -> Array:
    """The 5th percentile of SSB at `f`. A second value of F gives the slope that carries it to each replicate's F."""
    low = scanner.at(trial, f[0] * np.array([0.95, 1.0]), 0.65).low_ssb
    at_own_f: Array = low[1] + (low[1, 0] - low[0, 0]) * (f / f[0] - 1) / 0.05
    return at_own_f
