"""The points that a run reports, each with its Monte Carlo error and a note on how it was set."""

from dataclasses import replace

import numpy as np

from simulations.analyses.stochastic_msy.ices_procedure import TEST_YEARS, ChosenTrigger, IcesScans, TriggerRule
from simulations.analyses.stochastic_msy.inputs import PreparedStock
from simulations.analyses.stochastic_msy.points import ScanPoints, standard_error
from simulations.data.measures import PER_YEAR
from simulations.data.tables import Array, span
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0, share_of_b0
from simulations.results import Point, tonnes

WIDEN = "Leave `f_max` blank, or raise it, to simulate a wider range of F."
AT_RISK = "At every F, even 0, SSB is below Blim in {} of years or more."
# What each rule for the trigger reads off a scan.
_SIMULATED_TRIGGERS = {
    "percentile": "5th percentile of SSB at Fmsy without error in F",
    "percentile-with-error": "5th percentile of SSB at Fmsy",
    "0.1.0": "5th percentile of SSB at Fmsy",
    "risk": "median SSB at the F of 5% risk",
}


def points_of(stock: PreparedStock, scans: IcesScans | ScanPoints) -> list[Point]:
    """Return all the points of a single scan, or of the ICES procedure."""
    blim = Point("Blim", stock.blim.value, "t", stock.blim.note)
    if isinstance(scans, ScanPoints):
        return [
            *msy_points(scans),
            _risk_point("Fp05", scans),
            _risk_point("F50", scans),
            blim,
            _blim_share(stock, scans),
        ]
    sigma = scans.rules.chosen_sigma
    margin = "The value given." if scans.rules.bpa else f"Blim × exp(1.645 × {sigma.value:.4g}). {sigma.note}"
    return [
        *_capped_points(scans),
        _risk_point("Fp05", scans.advice_rule),
        _risk_point("F50", scans.advice_rule),
        blim,
        Point("Bpa", scans.bpa, "t", margin),
        _flim(scans),
        _fpa(scans),
        _trigger(scans, stock.settings.trigger),
        _blim_share(stock, scans.no_trigger),
    ]


def blim_shares(blim: float, scan_points: ScanPoints) -> Array:
    """Return `blim` (t) as a percentage of median SSB without fishing, for the estimate and each replicate.

    It is NaN where the stock dies out, or grows without end, even so.
    """
    b0 = scan_points.scan.ssb[0]
    is_known = (b0 > 0) & np.isfinite(b0) & (not scan_points.scan.endless)
    return np.asarray(share_of_b0(blim, np.where(is_known, b0, np.nan)))


def _blim_share(stock: PreparedStock, scan_points: ScanPoints) -> Point:
    shares = blim_shares(stock.blim.value, scan_points)
    if np.isnan(shares[0]):
        return Point(BLIM_OVER_B0, None, "%", "There is no B0: without fishing, SSB has no equilibrium above 0.")
    note = f"B0 is the median SSB without fishing, {tonnes(scan_points.scan.ssb[0, 0])}."
    return _with_error(BLIM_OVER_B0, shares, "%", note)


def _with_error(name: str, columns: Array, unit: str, note: str = "") -> Point:
    """Make a point from an estimate and its replicates, with 95% Monte Carlo limits."""
    value, error = float(columns[0]), standard_error(columns)
    if error is None:
        return Point(
            name,
            value,
            unit,
            "With another random seed this point might not be found, so no Monte Carlo error is given.",
        )
    return Point(name, value, unit, note, lower=max(value - 1.96 * error, 0.0), upper=value + 1.96 * error, error=error)


def _f_point(name: str, scan_points: ScanPoints, beyond: str, absent: str) -> Point:
    """Make one F of a scan a point, with its landings and SSB.

    Where it has no value, `beyond` says what still holds at the end of the scan, and `absent` why no F would do.
    """
    f, curves = scan_points.f_by_name[name], scan_points.curves
    if np.isinf(f[0]):
        end = (
            f"the highest F simulated. {WIDEN}"
            if scan_points.needs_wider_scan(name)
            else "the highest F that is searched."
        )
        return Point(name, None, note=f"{beyond} at F = {curves.f[-1]:g}, {end}")
    if np.isnan(f[0]):
        return Point(name, None, note=absent)
    landings = float(curves.at(curves.landings, f)[0])
    ssb = float(curves.at(curves.ssb, f)[0])
    return replace(_with_error(name, f, PER_YEAR), yield_=landings, ssb=ssb, at_unit="t")


def msy_points(scan_points: ScanPoints) -> list[Point]:
    """Return Fmsy, the ends of its range, MSY and Bmsy."""
    curves, rising = scan_points.curves, "Median landings are still rising"
    absent = scan_points.scan.no_msy or f"No F is precautionary. {AT_RISK.format('5%')}"
    fmsy = _f_point("Fmsy", scan_points, rising, absent)
    level = rising if fmsy.value is None else "Median landings are still above 95% of their peak"
    points = [
        fmsy,
        _f_point("Fmsy_lower", scan_points, rising, absent),
        _f_point("Fmsy_upper", scan_points, level, absent),
    ]
    for name, curve in (("MSY", curves.landings), ("Bmsy", curves.ssb)):
        if fmsy.value is None:
            points.append(Point(name, None, "t", f"There is no Fmsy. {fmsy.note}"))
        else:
            points.append(_with_error(name, curves.at(curve, scan_points.fmsy), "t"))
    return points


def _risk_point(name: str, scan_points: ScanPoints) -> Point:
    risk = {"Fp05": "5%", "F50": "50%"}[name]
    return _f_point(name, scan_points, f"The risk of SSB below Blim is still under {risk}", AT_RISK.format(risk))


def caps_applied(scans: IcesScans) -> dict[str, str]:
    """Return the name of the cap that lowered Fmsy or an end of its range, for each point that was lowered."""
    uncapped, final = scans.no_trigger, scans.advice
    lowest = "Fpa" if scans.fpa[0] < scans.advice_rule.fp05[0] else "Fp05"
    caps = {}
    if final.fmsy[0] < uncapped.fmsy[0]:
        caps["Fmsy"] = lowest
    if final.lower[0] < uncapped.lower[0] and not scans.lower_is_found_again:
        caps["Fmsy_lower"] = lowest
    if final.upper[0] < uncapped.upper[0]:
        caps["Fmsy_upper"] = "Fp05"
    return caps


def _capped_points(scans: IcesScans) -> list[Point]:
    caps, points = caps_applied(scans), []
    for final, uncapped in zip(msy_points(scans.advice), msy_points(scans.no_trigger), strict=True):
        before = "is above the highest F simulated" if uncapped.value is None else f"is {uncapped.value:.3f}"
        note = final.note
        if final.name in caps:
            note = f"Capped at {caps[final.name]}; without the cap it {before}."
        elif final.name == "Fmsy_lower" and scans.lower_is_found_again and final.value is not None:
            note = f"Recalculated as the F that gives 95% of the yield at the capped Fmsy; without the cap it {before}."
        points.append(replace(final, note=note))
    return points


def _flim(scans: IcesScans) -> Point:
    if scans.for_flim is None or scans.rules.flim_when == "never":
        return Point("Flim", None, note="Flim is not calculated, because of the choice in `flim_when`.")
    if scans.flim_is_withheld:
        return Point(
            "Flim",
            None,
            note=f"It would be {scans.for_flim.f50[0]:.3f}, which is below Fpa, so it is not given (see `flim_when`).",
        )
    return replace(_risk_point("F50", scans.for_flim), name="Flim")


def _fpa(scans: IcesScans) -> Point:
    if scans.for_flim is None or scans.rules.fpa_from == "fp05":
        return replace(_risk_point("Fp05", scans.advice_rule), name="Fpa")
    flim = _risk_point("F50", scans.for_flim)
    if flim.value is None:
        return Point("Fpa", None, note=f"There is no Flim. {flim.note}")
    return _with_error("Fpa", scans.fpa, PER_YEAR, f"Flim × exp(−1.645 × {scans.rules.sigma_f:g}).")


def _trigger(scans: IcesScans, rule: TriggerRule) -> Point:
    trigger = scans.trigger
    if trigger.origin == "given":
        return Point("MSYBtrigger", trigger.value, "t", "The value given.")
    if trigger.simulated is None:
        return Point("MSYBtrigger", trigger.value, "t", f"Bpa, as {_why_bpa(trigger, rule)}.")
    what, passed = _SIMULATED_TRIGGERS[rule.trigger_from], ""
    if rule.recent_f is not None:
        assert trigger.fmsy is not None
        years = np.compress(rule.recent_f.values <= trigger.fmsy[0], rule.recent_f.years).tolist()
        when = "throughout" if len(years) == TEST_YEARS else "in"
        passed = f" Fbar was at or below Fmsy {when} {span(years)}."
    if trigger.held_from is not None:
        assert rule.present_ssb is not None
        note = (
            "Limited to the larger of Bpa and the 5th percentile of current SSB, which is "
            f"{tonnes(scans.rules.fifth_percentile(rule.present_ssb))}. Without this limit it would be "
            f"{tonnes(trigger.held_from)}.{passed}"
        )
        return Point("MSYBtrigger", trigger.value, "t", note)
    if trigger.origin == "simulated":
        return _with_error("MSYBtrigger", trigger.simulated, "t", f"The {what}, which is above Bpa.{passed}")
    floor = "Bpa" if trigger.origin == "bpa" else "The trigger in force"
    note = f"{floor}, as the {what}, {tonnes(trigger.simulated[0])}, is lower.{passed}"
    return Point("MSYBtrigger", trigger.value, "t", note)


def _why_bpa(trigger: ChosenTrigger, rule: TriggerRule) -> str:
    if rule.trigger_from == "bpa":
        return "the settings request"
    if rule.trigger_from == "risk":
        return "there is no F with a 5% risk at which to calculate SSB"
    if rule.fished_at_fmsy is False:
        return "the stock is not marked as already fished at Fmsy"
    if trigger.fmsy is None or not np.isfinite(trigger.fmsy[0]):
        return "there is no Fmsy at which to calculate SSB"
    needs_all = rule.years_at_fmsy == TEST_YEARS
    if rule.recent_f is None or rule.deciding_f is None:
        count = "each" if needs_all else "enough"
        return f"the assessment lacks Fbar for {count} of the last five years (you can set `fished_at_fmsy` instead)"
    over = np.compress(rule.recent_f.values > trigger.fmsy[0], rule.recent_f.years).tolist()
    how_long = "five years" if needs_all else f"{rule.years_at_fmsy} of the last five years"
    return f"the stock has not been fished at or below Fmsy for {how_long}: Fbar was above it in {span(over)}"
