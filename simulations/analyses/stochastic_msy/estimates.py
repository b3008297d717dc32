"""The points, tables and notes of `stochastic-msy`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.stochastic_msy.doubts import AT_RISK, RANGE, WIDEN
from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, RecruitmentModels
from simulations.analyses.stochastic_msy.ices_procedure import TEST_YEARS, ChosenTrigger, IcesScans, TriggerRule
from simulations.analyses.stochastic_msy.inputs import PreparedStock
from simulations.analyses.stochastic_msy.long_term import KEPT_YEARS
from simulations.analyses.stochastic_msy.points import ScanPoints, standard_error
from simulations.analyses.stochastic_msy.scan import Scan
from simulations.data.measures import PER_YEAR
from simulations.data.tables import Array, span
from simulations.population.recruitment.curves import TITLES
from simulations.population.recruitment.fitting import Fit
from simulations.population.reference_points.scan import F_LIMIT
from simulations.results import Point, Table, tonnes

_READ_OFF = {
    "percentile": "5th percentile of SSB at Fmsy without error in F",
    "percentile-with-error": "5th percentile of SSB at Fmsy",
    "0.1.0": "5th percentile of SSB at Fmsy",
    "risk": "median SSB at the F of 5% risk",
}


def points_of(case: PreparedStock, found: IcesScans | ScanPoints) -> list[Point]:
    blim = Point("Blim", case.blim.value, "t", case.blim.note)
    if isinstance(found, ScanPoints):
        return [*_msy_points(found), *_risk_points(found), blim]
    margin = "The value given." if found.rules.bpa else f"Blim × exp(1.645 × {found.rules.sigma:g})."
    return [
        *_capped_points(found),
        *_risk_points(found.advice_rule),
        blim,
        Point("Bpa", found.bpa, "t", margin),
        _flim(found),
        _fpa(found),
        _trigger(found.trigger, case.settings.trigger),
    ]


def steps_table(chain: IcesScans, points: Mapping[str, Point]) -> Table:
    """The steps of the ICES procedure, with the rule that bound each."""
    free, rules = {point.name: point for point in _msy_points(chain.no_trigger)}, chain.rules
    curve = "a segmented curve broken at Blim" if rules.flim_curve == "blim" else "the run’s own curves"
    mean = "mean biology and selectivity, " * (rules.flim_biology == "mean")
    steps = [
        (1, points["Blim"], ""),
        (2, points["Bpa"], ""),
        (3, points["Flim"], f"F50 of {curve}, with {mean}no error in F and no trigger."),
        *((4, free[name], "With error in F and no trigger, before the cap.") for name in RANGE),
        (5, points["MSYBtrigger"], ""),
        *[(6, points["Fp05"], "With that trigger.")] * (rules.fpa_from == "flim"),
        (6, points["Fpa"], "Fp05 with that trigger."),
        *((7, points[name], "Not capped: it is below Fp05.") for name in RANGE),
    ]
    rows = [(step, point.name, point.value, point.unit, point.error, point.note or how) for step, point, how in steps]
    return Table("Steps of the ICES procedure", ("Step", "Point", "Value", "Unit", "Monte Carlo error", "Rule"), rows)


def chain_notes(chain: IcesScans) -> list[str]:
    caps = _caps(chain)
    notes = [
        f"Capped at {cap}: {', '.join(name for name in caps if caps[name] == cap)}."
        for cap in dict.fromkeys(caps.values())
    ]
    return [
        *(notes or ["The cap at Fp05 lowered neither Fmsy nor its range."]),
        "Fp05 and F50 hold under the advice rule. Landings and SSB at Fmsy and its range are those with no trigger.",
    ]


def _estimate(name: str, columns: Array, unit: str, note: str = "") -> Point:
    value, error = float(columns[0]), standard_error(columns)
    if error is None:
        return Point(name, value, unit, "With another seed it might well not be found, so it has no Monte Carlo error.")
    return Point(name, value, unit, note, max(value - 1.96 * error, 0.0), value + 1.96 * error, error=error)


def _f_point(name: str, f: Array, outcome: ScanPoints, beyond: str, absent: str) -> Point:
    """`beyond` says what still holds at the end of the scan, and `absent` why no F at all would do."""
    curves = outcome.curves
    if np.isinf(f[0]):
        end = f"where the scan ends. {WIDEN}" if curves.f[-1] < F_LIMIT else "the highest that is searched."
        return Point(name, None, note=f"{beyond} at F = {curves.f[-1]:g}, {end}")
    if np.isnan(f[0]):
        return Point(name, None, note=absent)
    landings, ssb = (float(curves.at(curve, f)[0]) for curve in (curves.landings, curves.ssb))
    return replace(_estimate(name, f, PER_YEAR), yield_=landings, ssb=ssb, at_unit="t")


def _msy_points(outcome: ScanPoints) -> list[Point]:
    curves, rising = outcome.curves, "Median landings are still rising"
    absent = outcome.scan.no_msy or f"No F is precautionary. {AT_RISK.format('5%')}"
    fmsy = _f_point("Fmsy", outcome.fmsy, outcome, rising, absent)
    level = rising if fmsy.value is None else "Median landings are still above 95% of their peak"
    points = [
        fmsy,
        _f_point("Fmsy_lower", outcome.lower, outcome, rising, absent),
        _f_point("Fmsy_upper", outcome.upper, outcome, level, absent),
    ]
    for name, curve in (("MSY", curves.landings), ("Bmsy", curves.ssb)):
        if fmsy.value is None:
            points.append(Point(name, None, "t", f"There is no Fmsy. {fmsy.note}"))
        else:
            points.append(_estimate(name, curves.at(curve, outcome.fmsy), "t"))
    return points


def _risk_points(outcome: ScanPoints) -> list[Point]:
    return [
        _f_point(name, f, outcome, f"The risk of SSB below Blim is still under {risk}", AT_RISK.format(risk))
        for name, f, risk in (("Fp05", outcome.fp05, "5%"), ("F50", outcome.f50, "50%"))
    ]


def _caps(chain: IcesScans) -> dict[str, str]:
    """Those of Fmsy and its range that a cap lowered, each with the name of that cap."""
    free, final = chain.no_trigger, chain.advice
    lowest = "Fpa" if chain.fpa[0] < chain.advice_rule.fp05[0] else "Fp05"
    caps = {
        "Fmsy": lowest * bool(final.fmsy[0] < free.fmsy[0]),
        "Fmsy_lower": lowest * bool(final.lower[0] < free.lower[0] and not chain.lower_is_found_again),
        "Fmsy_upper": "Fp05" * bool(final.upper[0] < free.upper[0]),
    }
    return {name: cap for name, cap in caps.items() if cap}


def _capped_points(chain: IcesScans) -> list[Point]:
    caps, points = _caps(chain), []
    for final, free in zip(_msy_points(chain.advice), _msy_points(chain.no_trigger), strict=True):
        before = "lies beyond the scan" if free.value is None else f"is {free.value:.3f}"
        note = final.note
        if final.name in caps:
            note = f"Capped at {caps[final.name]}; without the cap it {before}."
        elif final.name == "Fmsy_lower" and chain.lower_is_found_again and final.value is not None:
            note = f"Found again, at 95% of the yield at the capped Fmsy; without the cap it {before}."
        points.append(replace(final, note=note))
    return points


def _flim(chain: IcesScans) -> Point:
    if chain.for_flim is None or chain.rules.flim_when == "never":
        return Point("Flim", None, note="The settings ask for none (flim_when).")
    if chain.flim_is_withheld:
        return Point("Flim", None, note=f"It would be {chain.for_flim.f50[0]:.3f}, which is under Fpa (flim_when).")
    return replace(_risk_points(chain.for_flim)[1], name="Flim")


def _fpa(chain: IcesScans) -> Point:
    if chain.for_flim is None or chain.rules.fpa_from == "fp05":
        return replace(_risk_points(chain.advice_rule)[0], name="Fpa")
    flim = _risk_points(chain.for_flim)[1]
    if flim.value is None:
        return Point("Fpa", None, note=f"There is no Flim. {flim.note}")
    return _estimate("Fpa", chain.fpa, PER_YEAR, f"Flim × exp(−1.645 × {chain.rules.sigma_f:g}).")


def _trigger(trigger: ChosenTrigger, rule: TriggerRule) -> Point:
    if trigger.origin == "given":
        return Point("MSYBtrigger", trigger.value, "t", "The value given.")
    if trigger.simulated is None:
        return Point("MSYBtrigger", trigger.value, "t", f"Bpa, as {_why_bpa(trigger, rule)}.")
    what, passed = _READ_OFF[rule.trigger_from], ""
    if rule.recent_f is not None:
        passed = f" Fbar was at or below Fmsy throughout {span(rule.recent_f.years)}."
    if trigger.origin == "simulated":
        return _estimate("MSYBtrigger", trigger.simulated, "t", f"The {what}, which is above Bpa.{passed}")
    floor = "Bpa" if trigger.origin == "bpa" else "The trigger in force"
    note = f"{floor}, as the {what}, {tonnes(trigger.simulated[0])}, is lower.{passed}"
    return Point("MSYBtrigger", trigger.value, "t", note)


def _why_bpa(trigger: ChosenTrigger, rule: TriggerRule) -> str:
    if rule.trigger_from == "bpa":
        return "the settings ask"
    if rule.trigger_from == "risk":
        return "there is no F of 5% risk to take SSB at"
    if rule.fished_at_fmsy is False:
        return "the stock is not marked as already fished at Fmsy"
    if trigger.fmsy is None or not np.isfinite(trigger.fmsy[0]):
        return "there is no Fmsy to take SSB at"
    if rule.recent_f is None or len(rule.recent_f.years) < TEST_YEARS:
        return "the assessment lacks Fbar for each of the last five years (fished_at_fmsy can stand in for that test)"
    over = np.compress(rule.recent_f.values > trigger.fmsy[0], rule.recent_f.years).tolist()
    return f"the stock has not been fished at or below Fmsy for five years: Fbar was above it in {span(over)}"


def method_notes(case: PreparedStock, scan: Scan) -> list[str]:
    simulation, pairs = case.settings.simulation, case.operating_model.recruitment.pairs
    how = "fitted to" if case.operating_model.recruitment.given is None else "the given curve, scattered like"
    held = {"both": "Biology and selectivity are", "biology": "Biology is", "selectivity": "Selectivity is"}
    chosen = [
        f"The scan chose {len(scan.f)} values of Fbar from 0 to {scan.f[-1]:.3g}." * (simulation.f_max is None),
        "SSB has the mortality before spawning of the year before, as in EqSim." * (simulation.timing == "eqsim"),
        "The yield is the catch: discards count as landed in every point." * (simulation.maximise == "catch"),
        f"{held.get(simulation.hold_constant)} held at the mean." * (simulation.hold_constant in held),
    ]
    return [
        f"{simulation.draws:,} draws of {simulation.run_years} years, the last {KEPT_YEARS} kept, with recruitment "
        f"{how} {len(pairs)} year classes ({span(pairs.years)}).",
        *filter(None, chosen),
        "Intervals are 95% Monte Carlo limits: they show how far another seed could move a point, and shrink with more "
        "draws. They are not the uncertainty of the stock's true value.",
    ]


def models_table(fits: Sequence[Fit], draws: RecruitmentDraws, recruitment: RecruitmentModels) -> Table:
    rows = []
    source = f"fit all {len(recruitment.pairs)} pairs" if recruitment.given is None else "are those given"
    for each in fits:
        own = draws.model == each.curve.model
        rho = float(np.median(draws.rho[own])) if own.any() else None
        edge = "yes" if each.on_boundary else "no"
        rows.append((TITLES[each.curve.model], each.curve.a, each.curve.b, each.sigma, edge, 100 * own.mean(), rho))
    return Table(
        "Recruitment models",
        ("Model", "a", "b", "Sigma", "On a boundary", "Share of draws (%)", "Median autocorrelation"),
        rows,
        f"Parameters {source}, with S in tonnes and recruits in thousands. Beverton-Holt is "
        "aS / (b + S), Ricker aS exp(-bS), and segmented a min(S, b).",
    )
