"""The points, tables and notes of `stochastic-msy`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.stochastic_msy.draws import Draws
from simulations.analyses.stochastic_msy.ices import Chain
from simulations.analyses.stochastic_msy.long_term import KEPT_YEARS
from simulations.analyses.stochastic_msy.points import Outcome, standard_error
from simulations.analyses.stochastic_msy.run_doubts import AT_RISK, RANGE, WIDEN, chain_doubts, single_doubts
from simulations.population.limits import Blim
from simulations.population.past import Pairs
from simulations.population.recruitment import TITLES
from simulations.population.recruitment_fit import Fit
from simulations.results import PER_YEAR, Point, Result, Table, tonnes
from simulations.settings import Settings
from simulations.tables import Array, span


def of_scan(outcome: Outcome, blim: Blim) -> Result:
    """The points of one scan, with the warnings on them."""
    points = [*_msy_points(outcome), *_risk_points(outcome), Point("Blim", blim.value, "t", blim.note)]
    return Result(points, warnings=single_doubts(outcome, points))


def of_chain(chain: Chain, blim: Blim, highest_ssb: float, settings: Settings) -> Result:
    """The points of the ICES procedure, with a table of its steps and the rule that bound each."""
    free = {point.name: point for point in _msy_points(chain.free)}
    final = {point.name: _with_cap(point, free[point.name]) for point in _msy_points(chain.advice)}
    fp05, f50 = _risk_points(chain.rule)
    flim = replace(_risk_points(chain.limit)[1], name="Flim")
    margin = "the value given" if settings["bpa"] else f"Blim × exp(1.645 × {settings['sigma']:g})"
    limits = [Point("Blim", blim.value, "t", blim.note), Point("Bpa", chain.bpa, "t", _sentence(margin))]
    trigger, fpa = _trigger(chain, settings["fished_at_fmsy"]), replace(fp05, name="Fpa")

    steps = [
        (1, limits[0], ""),
        (2, limits[1], ""),
        (3, flim, "F50 of a segmented curve broken at Blim, with no error in F and no trigger."),
        *((4, free[name], "With error in F and no trigger, before the cap.") for name in RANGE),
        (5, trigger, ""),
        (6, fpa, "Fp05 with that trigger."),
        *((7, final[name], "Not capped: it is below Fp05.") for name in RANGE),
    ]
    rows = [(step, point.name, point.value, point.unit, point.error, point.note or how) for step, point, how in steps]
    table = Table("Steps of the ICES procedure", ("Step", "Point", "Value", "Unit", "Monte Carlo error", "Rule"), rows)

    capped = [name for name in RANGE if final[name].value not in (None, free[name].value)]
    notes = [
        f"Capped at Fp05: {', '.join(capped)}." if capped else "The cap at Fp05 lowered neither Fmsy nor its range.",
        "Fp05 and F50 hold under the advice rule. Landings and SSB at Fmsy and its range are those with no trigger.",
    ]
    points = [*final.values(), fp05, f50, *limits, flim, fpa, trigger]
    warnings = chain_doubts(chain, points, highest_ssb, settings["btrigger"])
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
        return Point(name, None, note=f"{beyond} at F = {curves.f[-1]:g}, where the scan ends. {WIDEN}")
    if np.isnan(f[0]):
        return Point(name, None, note=absent)
    landings, ssb = (float(curves.at(curve, f)[0]) for curve in (curves.landings, curves.ssb))
    return replace(_estimate(name, f, PER_YEAR), yield_=landings, ssb=ssb, at_unit="t")


def _msy_points(outcome: Outcome) -> list[Point]:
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


def _risk_points(outcome: Outcome) -> list[Point]:
    return [
        _f_point(name, f, outcome, f"The risk of SSB below Blim is still under {risk}", AT_RISK.format(risk))
        for name, f, risk in (("Fp05", outcome.fp05, "5%"), ("F50", outcome.f50, "50%"))
    ]


def _with_cap(final: Point, free: Point) -> Point:
    if final.name not in RANGE or final.value in (None, free.value):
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
