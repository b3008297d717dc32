"""The points, tables, warnings and notes of `stochastic-msy`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.stochastic_msy.draws import Draws
from simulations.analyses.stochastic_msy.ices import Chain
from simulations.analyses.stochastic_msy.long_term import KEPT_YEARS
from simulations.analyses.stochastic_msy.points import Outcome, drift_at, standard_error
from simulations.inputs import Inputs
from simulations.population.biology import Biology
from simulations.population.past import Pairs
from simulations.population.recruitment import TITLES
from simulations.population.recruitment_fit import Fit
from simulations.results import PER_YEAR, Point, Result, Table
from simulations.settings import Settings
from simulations.tables import Array, span

# Median SSB that moves by more than this between the halves of the kept years has not settled.
DRIFT = 0.02
# A share of draws worth a warning.
MANY = 0.1

_RANGE = ("Fmsy", "Fmsy_lower", "Fmsy_upper")
_WIDEN = "Raise the highest F (f_max) to widen the scan."
_AT_RISK = "At every F, even 0, SSB is below Blim in {} of years or more."


def tonnes(value: float) -> str:
    return f"{value:,.0f} t" if value >= 100 else f"{value:.3g} t"


def of_scan(outcome: Outcome) -> Result:
    """The points of one scan, with the warnings on them."""
    points = [*_msy_points(outcome), *_risk_points(outcome)]
    warnings = [*_scan_doubts(outcome, points), *_risk_doubts(outcome), *_unsettled([(outcome, points)])]
    if outcome.fp05[0] < outcome.fmsy[0] < np.inf:
        warnings.append("Fmsy is above Fp05: fished at Fmsy, the stock is below Blim in more than 5% of years.")
    return Result(points, warnings=warnings)


def of_chain(chain: Chain, blim: float, blim_source: str, highest_ssb: float, settings: Settings) -> Result:
    """The points of the ICES procedure, with a table of its steps and the rule that bound each."""
    free = {point.name: point for point in _msy_points(chain.free)}
    final = {point.name: _with_cap(point, free[point.name]) for point in _msy_points(chain.advice)}
    fp05, f50 = _risk_points(chain.rule)
    flim = replace(_risk_points(chain.limit)[1], name="Flim")
    margin = "the value given" if settings["bpa"] else f"Blim × exp(1.645 × {settings['sigma']:g})"
    limits = [Point("Blim", blim, "t", _sentence(blim_source)), Point("Bpa", chain.bpa, "t", _sentence(margin))]
    trigger, fpa = _trigger(chain, settings["fished_at_fmsy"]), replace(fp05, name="Fpa")

    steps = [
        (1, limits[0], ""),
        (2, limits[1], ""),
        (3, flim, "F50 of a segmented curve broken at Blim, with no error in F and no trigger."),
        *((4, free[name], "With error in F and no trigger, before the cap.") for name in _RANGE),
        (5, trigger, ""),
        (6, fpa, "Fp05 with that trigger."),
        *((7, final[name], "Not capped: it is below Fp05.") for name in _RANGE),
    ]
    rows = [(step, point.name, point.value, point.unit, point.error, point.note or how) for step, point, how in steps]
    table = Table("Steps of the ICES procedure", ("Step", "Point", "Value", "Unit", "Monte Carlo error", "Rule"), rows)

    # F50 under the advice rule often lies beyond a scan that is long enough for all that the procedure needs.
    warnings = _scan_doubts(chain.free, [*final.values(), fp05, flim])
    warnings += _risk_doubts(chain.rule)
    warnings += _unsettled([(chain.free, list(final.values())), (chain.rule, [fp05, f50]), (chain.limit, [flim])])
    if fpa.value is not None and flim.value is not None and fpa.value > flim.value:
        warnings.append("Fpa is above Flim: it is precautionary only while the advice rule lowers F below MSYBtrigger.")
    if blim > highest_ssb:
        warnings.append("Blim is above every SSB fitted, so the curve behind Flim takes recruitment beyond the data.")
    if settings["btrigger"]:
        warnings.append("The Btrigger setting is not used: the ICES procedure sets its own, MSYBtrigger.")
    capped = [name for name in _RANGE if final[name].value not in (None, free[name].value)]
    notes = [
        f"Capped at Fp05: {', '.join(capped)}." if capped else "The cap at Fp05 lowered neither Fmsy nor its range.",
        "Fp05 and F50 hold under the advice rule. Landings and SSB at Fmsy and its range are those with no trigger.",
    ]
    points = [*final.values(), fp05, f50, *limits, flim, fpa, trigger]
    return Result(points, tables=[table], warnings=warnings, notes=notes)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _estimate(name: str, columns: Array, unit: str, note: str = "") -> Point:
    value, error = float(columns[0]), standard_error(columns)
    if error is None:
        return Point(name, value, unit, "With another seed it might well not be found, so it has no Monte Carlo error.")
    return Point(name, value, unit, note, max(value - 1.96 * error, 0.0), value + 1.96 * error, error=error)


def _f_point(name: str, f: Array, outcome: Outcome, beyond: str, absent: str) -> Point:
    """`beyond` says what still holds at the end of the scan, and `absent` why no F at all would do."""
    curves = outcome.curves
    if np.isinf(f[0]):
        return Point(name, None, note=f"{beyond} at F = {curves.f[-1]:g}, where the scan ends. {_WIDEN}")
    if np.isnan(f[0]):
        return Point(name, None, note=absent)
    landings, ssb = (float(curves.at(curve, f)[0]) for curve in (curves.landings, curves.ssb))
    return replace(_estimate(name, f, PER_YEAR), yield_=landings, ssb=ssb, at_unit="t")


def _msy_points(outcome: Outcome) -> list[Point]:
    curves, rising = outcome.curves, "Median landings are still rising"
    absent = outcome.scan.no_msy or f"No F is precautionary. {_AT_RISK.format('5%')}"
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


def _risk_points(outcome: Outcome) -> list[Point]:
    return [
        _f_point(name, f, outcome, f"The risk of SSB below Blim is still under {risk}", _AT_RISK.format(risk))
        for name, f, risk in (("Fp05", outcome.fp05, "5%"), ("F50", outcome.f50, "50%"))
    ]


def _with_cap(final: Point, free: Point) -> Point:
    if final.name not in _RANGE or final.value in (None, free.value):
        return final
    before = "lies beyond the scan" if free.value is None else f"is {free.value:.3f}"
    return replace(final, note=f"Capped at Fp05; without the cap it {before}.")


def _trigger(chain: Chain, at_fmsy: bool) -> Point:
    if chain.low_ssb is None:
        why = "there is no Fmsy to take SSB at" if at_fmsy else "the stock is not marked as already fished at Fmsy"
    elif chain.btrigger > chain.bpa:
        return _estimate("MSYBtrigger", chain.low_ssb, "t", "The 5th percentile of SSB at Fmsy, which is above Bpa.")
    else:
        why = f"the 5th percentile of SSB at Fmsy, {tonnes(chain.low_ssb[0])}, is lower"
    return Point("MSYBtrigger", chain.bpa, "t", f"Bpa, as {why}.")


def _scan_doubts(outcome: Outcome, points: Sequence[Point]) -> list[str]:
    warnings = []
    step, landings = outcome.scan.f[1], outcome.curves.landings[:, 0]
    targets = [point for point in points if point.unit == PER_YEAR]
    if beyond := [point.name for point in targets if _WIDEN in point.note]:
        warnings.append(f"The F scan is too short to find {', '.join(beyond)}. {_WIDEN}")
    if low := [point.name for point in targets if point.value is not None and point.value < 2 * step]:
        warnings.append(
            f"The scan's steps of {step:.3g} are too coarse for {', '.join(low)}. Lower the highest F (f_max)."
        )
    if outcome.fmsy[0] < outcome.upper[0] < outcome.fmsy[0] + step:
        warnings.append(
            f"Fmsy lies at the edge of a collapse, and is known only to a step of the scan, {step:.3g}. A lower "
            "highest F (f_max) makes the steps finer."
        )
    if np.isfinite(outcome.fmsy[0]) and landings.argmax() == len(landings) - 1:
        warnings.append("Median landings are higher at the end of the scan than at Fmsy.")
    return warnings


def _risk_doubts(outcome: Outcome) -> list[str]:
    if np.isnan(outcome.fp05[0]):
        return [f"No F is precautionary. {_AT_RISK.format('5%')} Check Blim and the recruitment fits."]
    if (unfished := outcome.scan.risk[0, 0]) >= 0.05:
        return [
            f"Without fishing, SSB is below Blim in {unfished:.0%} of years, more than at moderate F, as when a "
            "Ricker curve makes a large stock swing widely. Fp05 is where the risk rises through 5% again."
        ]
    return []


def _unsettled(scans: Sequence[tuple[Outcome, Sequence[Point]]]) -> list[str]:
    drifts = {
        point.name: drift_at(outcome.scan, point.value)
        for outcome, points in scans
        for point in points
        if point.unit == PER_YEAR and point.value is not None
    }
    moving = [f"{name} ({drift:+.0%})" for name, drift in drifts.items() if abs(drift) > DRIFT]
    if not moving:
        return []
    return [
        f"The simulation has not settled: between the halves of the {KEPT_YEARS} years kept, median SSB still moves at "
        f"{', '.join(moving)}. Raise the years to project (run_years)."
    ]


def input_doubts(frozen: Inputs, biology: Biology, pairs: Pairs, settings: Settings) -> list[str]:
    warnings = []
    if not frozen.plus_group:
        warnings.append(
            f"The assessment has no plus group, but this method takes age {biology.ages[-1]} as one, as EqSim does. "
            "SSB and landings at low F are higher than if life ended there."
        )
    if biology.ages[0] == 0 and biology.mat is not None and biology.mat[:, 0].any():
        warnings.append("Some fish of age 0 are mature. Past SSB counts them, but projected SSB leaves them out.")
    if len(pairs) < 15:
        warnings.append(f"With only {len(pairs)} pairs of SSB and recruits, the bootstrap understates the uncertainty.")
    if unknown := set(settings["leave_out"] or ()) - set(pairs.all_ssb.years):
        warnings.append(f"There is no year class {span(unknown)} to leave out.")
    return warnings


def recruitment_doubts(draws: Draws, pairs: Pairs, settings: Settings) -> list[str]:
    warnings = []
    lowest, highest = pairs.ssb.min(), pairs.ssb.max()
    if settings["breakpoint"] is not None and not lowest <= settings["breakpoint"] <= highest:
        warnings.append(f"The fixed breakpoint lies outside the SSB fitted, {tonnes(lowest)} to {tonnes(highest)}.")
    ends = draws.recruits(np.array([lowest, highest]))
    straight = draws.on_boundary & (ends[:, 1] / highest > 0.999 * ends[:, 0] / lowest)
    if (share := straight.mean()) > MANY:
        warnings.append(
            f"In {share:.0%} of draws recruitment rises in proportion to SSB up to the highest seen. The data do not "
            "show how large the stock could grow, so MSY, Bmsy and Fmsy rest on the shape of the models."
        )
    if (share := (draws.on_boundary & ~straight & (draws.model == "beverton-holt")).mean()) > MANY:
        warnings.append(
            f"In {share:.0%} of draws the Beverton-Holt curve is flat, so recruitment holds up at any SSB and the risk "
            "of high F is understated. Include the segmented model, with a free breakpoint."
        )
    return warnings


def method_notes(pairs: Pairs, settings: Settings) -> list[str]:
    return [
        f"{settings['draws']:,} draws of {settings['run_years']} years, the last {KEPT_YEARS} kept, with recruitment "
        f"fitted to {len(pairs)} year classes ({span(pairs.years)}).",
        "Intervals are 95% Monte Carlo limits: they show how far another seed could move a point, and shrink with more "
        "draws. They are not the uncertainty of the stock's true value.",
    ]


def models_table(fits: Sequence[Fit], draws: Draws, pairs: Pairs) -> Table:
    rows = []
    for each in fits:
        own = draws.model == each.curve.model
        rho = float(np.median(draws.rho[own])) if own.any() else None
        edge = "yes" if each.on_boundary else "no"
        rows.append((TITLES[each.curve.model], each.curve.a, each.curve.b, each.sigma, edge, 100 * own.mean(), rho))
    return Table(
        "Recruitment models",
        ("Model", "a", "b", "Sigma", "On a boundary", "Share of draws (%)", "Median autocorrelation"),
        rows,
        f"Parameters fit all {len(pairs)} pairs, with S in tonnes and recruits in thousands. Beverton-Holt is "
        "aS / (b + S), Ricker aS exp(-bS), and segmented a min(S, b).",
    )
