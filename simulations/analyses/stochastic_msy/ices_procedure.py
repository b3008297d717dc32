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
from simulations.population.reference_points.ssb_error import Sigma, SsbError, choose_sigma
from simulations.results import tonnes

# The last years, in enough of which a stock must have been fished at or below Fmsy for its trigger to rise above Bpa.
TEST_YEARS = 5
FOR_FLIM = SoughtPoints(peak=False, risks=(0.5,))
UNDER_RULE = SoughtPoints(peak=False, risks=(0.05, 0.5))
# A range whose lower end is above this share of the capped Fmsy has in effect collapsed.
_COLLAPSED = 0.95


@dataclass(frozen=True)
class TriggerRule:
    """How MSY Btrigger is set. The first five fields are the settings of the same names.

    `in_force` is the adopted trigger (t), `recent_f` is Fbar (per year) in the last years, and `present_ssb` is the
    last SSB (t). Each is None where the rule does not use it.
    """

    btrigger: float
    trigger_from: str
    fished_at_fmsy: bool | None
    years_at_fmsy: int = TEST_YEARS
    hold_trigger: bool = False
    in_force: float | None = None
    recent_f: Series | None = None
    present_ssb: float | None = None

    @property
    def given(self) -> float | None:
        """The trigger (t) that the analyst gave, or None if there is none or the rule ignores it."""
        return self.btrigger if self.btrigger and self.trigger_from != "0.1.0" else None

    @property
    def may_take_percentile(self) -> bool:
        """Whether the trigger may be the 5th percentile of SSB at Fmsy, if the stock passes the five-year test."""
        return self.given is None and self.trigger_from not in ("bpa", "risk") and self.fished_at_fmsy is not False

    @property
    def holds_to_present_ssb(self) -> bool:
        """Whether `hold_trigger` is on, under a rule that can raise the trigger above Bpa."""
        may_rise = self.may_take_percentile or (self.given is None and self.trigger_from == "risk")
        return self.hold_trigger and may_rise

    @property
    def deciding_f(self) -> float | None:
        """The least Fmsy (per year) at which the stock passes the five-year test. None if too few years have an F."""
        if self.recent_f is None or len(self.recent_f.years) < self.years_at_fmsy:
            return None
        return float(np.sort(self.recent_f.values)[self.years_at_fmsy - 1])

    def passes(self, fmsy: float) -> bool:
        """Whether the stock has been fished at or below Fmsy in enough of the last five years."""
        if self.fished_at_fmsy is not None:
            return self.fished_at_fmsy
        return self.deciding_f is not None and bool(self.deciding_f <= fmsy)


@dataclass(frozen=True)
class IcesSettings:
    """The other settings of the ICES procedure, by the same names, and the assessment's own `ssb_error`."""

    sigma: float | None
    bpa: float | None
    flim_curve: str
    flim_biology: str
    flim_when: str
    fpa_from: str
    sigma_f: float
    range_after_cap: str
    ssb_error: SsbError | None = None

    @property
    def chosen_sigma(self) -> Sigma:
        return choose_sigma(self.sigma, self.ssb_error)

    def fifth_percentile(self, ssb: float) -> float:
        """Return the 5th percentile (t) of an estimated `ssb` (t), which is that times exp(-1.645 sigma)."""
        return ssb * math.exp(-1.645 * self.chosen_sigma.value)

    def bpa_for(self, blim: float) -> float:
        """Return the given Bpa (t), or else `blim` (t) times exp(1.645 sigma)."""
        return float(self.bpa or b_pa(blim, self.chosen_sigma.value))

    def check(self, blim: float) -> None:
        bpa = self.bpa_for(blim)
        if bpa < blim:
            raise InputError(
                f"`bpa`: {tonnes(bpa)} is below Blim, {tonnes(blim)}. Enter `blim` too, or derive it with "
                "`blim_from=bpa`.",
                code="conflicting-settings",
                setting="bpa",
            )

    @property
    def needs_flim(self) -> bool:
        return self.flim_when != "never" or self.fpa_from == "flim"


@dataclass(frozen=True, eq=False)
class ChosenTrigger:
    """MSY Btrigger (t). `origin` is ``given``, ``bpa``, ``in-force``, ``simulated`` or ``present-ssb``.

    `simulated` is the SSB that the rule read off a scan, if it came to that, and `fmsy` the F that it was tested on.
    `held_from` is what the trigger would have been (t), where `hold_trigger` lowered it.
    """

    value: float
    origin: str
    simulated: Array | None = None
    fmsy: Array | None = None
    held_from: float | None = None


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
        """Fpa (per year): Fp05 under the advice rule, or else a margin below Flim."""
        return self.advice_rule.fp05 if self.rules.fpa_from == "fp05" else _fpa_from_flim(self.rules, self.for_flim)

    @property
    def flim_is_withheld(self) -> bool:
        if self.for_flim is None or self.rules.flim_when == "never":
            return True
        return self.rules.flim_when == "above-fpa" and bool(self.for_flim.f50[0] < self.fpa[0])

    @property
    def cap(self) -> Array:
        """The highest F (per year) that Fmsy may be."""
        return np.minimum(self.advice_rule.fp05, self.fpa)

    @property
    def lower_is_found_again(self) -> bool:
        """Whether the lower end of the range moves to 95% of the yield at the capped Fmsy."""
        cap, how = self.cap[0], self.rules.range_after_cap
        if how == "cut" or not cap < self.no_trigger.fmsy[0]:
            return False
        return how == "find-again" or bool(self.no_trigger.lower[0] > _COLLAPSED * cap)

    @cached_property
    def advice(self) -> ScanPoints:
        """Fmsy and its range after the cap, with the risks of the advice rule.

        A cap within the scan also caps a peak beyond it.
        """
        no_trigger, fp05 = self.no_trigger, self.advice_rule.fp05
        fmsy, upper = np.minimum(no_trigger.fmsy, self.cap), np.minimum(no_trigger.upper, fp05)
        if self.lower_is_found_again:
            lower = msy_range(no_trigger.curves, np.minimum(fmsy, no_trigger.curves.f[-1]))[0]
        else:
            lower = np.where(np.isinf(no_trigger.lower), np.inf, np.minimum(no_trigger.lower, self.cap))
        return replace(no_trigger, fmsy=fmsy, lower=lower, upper=upper, fp05=fp05, f50=self.advice_rule.f50)


def run_ices_procedure(
    scanner: Scanner, model: OperatingModel, rules: IcesSettings, trigger_rule: TriggerRule
) -> IcesScans:
    """Run the scans for Flim, for Fmsy with no trigger, and for Fp05 under the advice rule, in that order.

    The steps are those of ICES working groups' scripts, as docs/methods/stochastic-msy.md lists them.
    """
    model = model.with_projection(btrigger=0.0)
    bpa = rules.bpa_for(model.blim)
    for_flim = scanner.find(_model_for_flim(model, rules), FOR_FLIM, 0.2) if rules.needs_flim else None
    no_trigger = scanner.find(model, ALL_POINTS, 0.6)
    fmsy = np.minimum(no_trigger.fmsy, _fpa_from_flim(rules, for_flim)) if rules.fpa_from == "flim" else no_trigger.fmsy
    trigger = _choose_trigger(scanner, model, trigger_rule, no_trigger, fmsy, bpa)
    if trigger_rule.present_ssb is not None:
        trigger = _held(trigger, bpa, rules.fifth_percentile(trigger_rule.present_ssb))
    advice_rule = scanner.find(model.with_projection(btrigger=trigger.value), UNDER_RULE, 1.0)
    if trigger.origin == "simulated" and trigger_rule.trigger_from != "0.1.0":
        advice_rule = _with_trigger_error(scanner, model, advice_rule, trigger)
    return IcesScans(rules, for_flim=for_flim, no_trigger=no_trigger, advice_rule=advice_rule, bpa=bpa, trigger=trigger)


def _model_for_flim(model: OperatingModel, rules: IcesSettings) -> OperatingModel:
    if rules.flim_curve == "blim":
        model = replace(model, recruitment=model.recruitment.broken_at(model.blim))
    if rules.flim_biology == "mean":
        model = model.with_projection(biology=held_at_mean(model.projection.biology, AT_AGE))
    return model.with_projection(fcv=0.0)


def _fpa_from_flim(rules: IcesSettings, for_flim: ScanPoints | None) -> Array:
    """Return Flim exp(-1.645 sigma_f), which was the rule for Fpa before 2021."""
    assert for_flim is not None
    return for_flim.f50 * math.exp(-1.645 * rules.sigma_f)


def _choose_trigger(
    scanner: Scanner, model: OperatingModel, rule: TriggerRule, no_trigger: ScanPoints, fmsy: Array, bpa: float
) -> ChosenTrigger:
    """Return the given trigger, or else `bpa` (t).

    Where the rule reads an SSB off a scan, the trigger is the highest of that SSB, Bpa and the trigger in force.
    """
    if rule.given is not None:
        return ChosenTrigger(rule.given, "given")
    simulated = None
    if rule.trigger_from == "risk" and np.isfinite(no_trigger.fp05[0]):
        simulated = no_trigger.curves.at(no_trigger.curves.ssb, no_trigger.fp05)
    elif rule.may_take_percentile and np.isfinite(fmsy[0]) and rule.passes(fmsy[0]):
        if rule.trigger_from == "percentile":
            simulated = _low_ssb(scanner, model.with_projection(fcv=0.0), fmsy)
        else:
            simulated = no_trigger.curves.at(no_trigger.curves.low_ssb, fmsy)
    if simulated is None:
        return ChosenTrigger(bpa, "bpa", fmsy=fmsy)
    candidates = {"bpa": bpa, "in-force": rule.in_force or 0.0, "simulated": float(simulated[0])}
    origin = max(candidates, key=lambda name: candidates[name])
    return ChosenTrigger(candidates[origin], origin, simulated, fmsy)


def _held(trigger: ChosenTrigger, bpa: float, low_present_ssb: float) -> ChosenTrigger:
    """Return the trigger, no higher than the larger of `bpa` (t) and the 5th percentile of present SSB (t)."""
    ceiling = max(bpa, low_present_ssb)
    if trigger.value <= ceiling:
        return trigger
    return replace(trigger, value=ceiling, origin="bpa" if ceiling == bpa else "present-ssb", held_from=trigger.value)


def _with_trigger_error(
    scanner: Scanner, model: OperatingModel, advice_rule: ScanPoints, trigger: ChosenTrigger
) -> ScanPoints:
    """Add the Monte Carlo error of a simulated trigger to those of Fp05 and F50.

    Each replicate's points are moved to its own trigger, at the rate that a scan with a 5% higher trigger shows.
    """
    assert trigger.simulated is not None
    f = np.array([advice_rule.fp05[0], advice_rule.f50[0]])
    known = np.isfinite(f)
    if not known.any():
        return advice_rule
    risk = scanner.at(model.with_projection(btrigger=1.05 * trigger.value), f[known], 1.0).risk[:, 0]
    # The F at which the actual trigger has that lower risk. Where risk first falls with F, it is on the rising part.
    rising = np.minimum.accumulate(advice_rule.curves.risk[::-1, 0])[::-1]
    gain = np.zeros(2)
    gain[known] = f[known] - np.interp(risk, rising, advice_rule.curves.f)
    steps = np.nan_to_num((trigger.simulated / trigger.value - 1) / 0.05, posinf=0, neginf=0)
    return replace(advice_rule, fp05=advice_rule.fp05 + gain[0] * steps, f50=advice_rule.f50 + gain[1] * steps)


def _low_ssb(scanner: Scanner, model: OperatingModel, f: Array) -> Array:
    """Return the 5th percentile of SSB (t) at `f` (per year), for the estimate and each replicate.

    Only the estimate's F is run, with one 5% lower. The slope between the two gives the SSB at each replicate's F.
    """
    low = scanner.at(model, f[0] * np.array([0.95, 1.0]), 0.65).low_ssb
    at_own_f: Array = low[1] + (low[1, 0] - low[0, 0]) * (f / f[0] - 1) / 0.05
    return at_own_f
