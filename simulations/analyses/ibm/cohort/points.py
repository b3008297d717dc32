"""Fmax, F0.1 and F%SPR, solved on a cohort's curves for all draws at once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.data.tables import Array
from simulations.population.reference_points.per_recruit import spr_name
from simulations.population.reference_points.scan import FunctionOfF, find_peaks, first_fall

# The points that need only yield. All others are an F%SPR, and need maturity too.
YIELD_POINTS = ("Fmax", "F0.1")
_TRUSTED_SHARE = 0.55  # of a smoothed curve's range: nearer to its end, noise alone can bend it into a peak
_HIDDEN_BY_NOISE = (
    "Simulation noise is too large to show whether this point exists. Use more fish, or set `method=expected`."
)


@dataclass(frozen=True)
class SolvedPoint:
    """A point's asymptotic F (per year) in each draw, NaN where it does not exist, with a note for the reader."""

    f: Array
    note: str = ""


def solve(curves: CohortCurves, percents: Iterable[float], matures: bool) -> dict[str, SolvedPoint]:
    """Return Fmax, F0.1, and the F that leaves each of the `percents` of the unfished SSB per recruit, by name.

    The F%SPR points exist only if the cohort `matures`.
    """
    points = {"Fmax": _f_max(curves), "F0.1": _f_01(curves)}
    levels = list(dict.fromkeys(percents))
    if matures and levels:
        points.update(zip(map(spr_name, levels), _f_spr(curves, levels), strict=True))
    else:
        for level in levels:
            points[spr_name(level)] = _absent(curves, "The growth model has no maturity at length.")
    return {name: _unless_noise(point) for name, point in points.items()}


def no_points(percents: Iterable[float]) -> dict[str, float]:
    """Return NaN for every point, in place of `point_fbars` where a cohort has no curves."""
    return dict.fromkeys((*YIELD_POINTS, *map(spr_name, percents)), np.nan)


def point_fbars(curves: CohortCurves, solved: Mapping[str, SolvedPoint]) -> dict[str, float]:
    """Return each point's Fbar (per year) in the draw that pools all fish, NaN where the point does not exist."""
    fbars = curves.at("fbar", np.array([point.f for point in solved.values()]))[:, 0]
    return dict(zip(solved, fbars.tolist(), strict=True))


def _unless_noise(point: SolvedPoint) -> SolvedPoint:
    """Withhold a point that vanishes when some replicates are left out, since it may be only their noise."""
    if np.isnan(point.f[0]) or not np.isnan(point.f).any():
        return point
    return SolvedPoint(np.full_like(point.f, np.nan), _HIDDEN_BY_NOISE)


def _f_max(curves: CohortCurves) -> SolvedPoint:
    """The highest peak of yield per recruit. Its note tells of any other peak."""

    def slope(f: Array) -> Array:
        return curves.value("yield_", f, slope=True)

    peaks = find_peaks(lambda f: curves.value("yield_", f), slope, curves.scan, slope(curves.scan))
    best, height = peaks.highest()
    if np.isnan(best[0]):
        return SolvedPoint(best, f"Yield per recruit has no peak up to {curves.end}.")
    if curves.smoothed and best[0] > _TRUSTED_SHARE * curves.f[-1]:
        return SolvedPoint(
            np.full_like(best, np.nan), f"{_HIDDEN_BY_NOISE} The curve is known only up to {curves.end}."
        )
    remarks = []
    peak_fbars = curves.at("fbar", peaks.f)[:, 0]
    for peak_f, fbar, peak_height in zip(peaks.f[:, 0], peak_fbars, peaks.height[:, 0], strict=True):
        if peak_f != best[0] and not np.isnan(peak_f):
            share = peak_height / height[0]
            remarks.append(f"Yield per recruit has another peak at Fbar {fbar:.3g}, {share:.1%} as high.")
    if peaks.end[0] > height[0]:
        remarks.append(f"Yield per recruit rises again after this peak, and is higher at {curves.end}.")
    return SolvedPoint(best, " ".join(remarks))


def _f_01(curves: CohortCurves) -> SolvedPoint:
    """The F at which the slope of yield per recruit is a tenth of that at the origin.

    F0.1 is a rule on the marginal yield of effort. So slopes are taken in asymptotic F, which is proportional to
    effort, and not in Fbar.
    """
    tenth = 0.1 * curves.value("yield_", curves.scan[:1], slope=True)
    f = _root(curves, lambda f: curves.value("yield_", f, slope=True) - tenth)
    reason = f"The slope of yield per recruit stays above 10% of its slope at the origin, up to {curves.end}."
    return SolvedPoint(f, reason if np.isnan(f[0]) else "")


def _f_spr(curves: CohortCurves, percents: list[float]) -> list[SolvedPoint]:
    ssb = curves.value("ssb", curves.scan)
    if ssb[0, 0] <= 1e-9 * curves.statistics.biomass[0, 0]:
        return [_absent(curves, "No fish matures, even without fishing.") for _ in percents]
    targets = np.array(percents)[:, None] / 100 * ssb[0]
    f = first_fall(lambda f: curves.value("ssb", f) - targets, curves.scan[:, None], ssb[:, None] - targets)
    reason = f"SPR is still {ssb[-1, 0] / ssb[0, 0]:.1%} at {curves.end}."
    return [SolvedPoint(by_draw, reason if np.isnan(by_draw[0]) else "") for by_draw in f]


def _root(curves: CohortCurves, curve: FunctionOfF) -> Array:
    return np.asarray(first_fall(curve, curves.scan[:, None], curve(curves.scan)[:, None])[0])


def _absent(curves: CohortCurves, reason: str) -> SolvedPoint:
    return SolvedPoint(np.full(curves.draws, np.nan), reason)
