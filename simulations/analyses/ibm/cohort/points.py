"""Fmax, F0.1 and F%SPR, solved on a cohort's curves for all draws at once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.data.tables import Array
from simulations.population.reference_points.per_recruit import spr_name
from simulations.population.reference_points.scan import Curve, find_peaks, first_fall

_TRUSTED_SHARE = 0.55  # of a smoothed curve's range: nearer to its end, noise alone can bend it into a peak
_DOUBT = "Simulation noise hides whether this point exists. Use more fish, or the expected method."


@dataclass(frozen=True)
class SolvedPoint:
    """A point's asymptotic F in each draw, NaN where it does not exist, and what a reader must know of it."""

    f: Array
    note: str = ""


def solve(curves: CohortCurves, percents: Iterable[float], matures: bool) -> dict[str, SolvedPoint]:
    """Fmax, F0.1 and F at each percentage of the unfished SSB per recruit."""
    points = {"Fmax": _f_max(curves), "F0.1": _f_tenth(curves)}
    levels = list(dict.fromkeys(percents))
    absent = SolvedPoint(np.full(curves.draws, np.nan), "The growth model has no maturity at length.")
    found = _f_spr(curves, levels) if matures and levels else [absent] * len(levels)
    points.update(zip(map(spr_name, levels), found, strict=True))
    return {name: _unless_doubtful(point) for name, point in points.items()}


def point_fbars(curves: CohortCurves, solved: Mapping[str, SolvedPoint]) -> dict[str, float]:
    """Each point's Fbar in the first draw, NaN where it does not exist."""
    fbars = curves.at("fbar", np.array([each.f for each in solved.values()]))[:, 0]
    return dict(zip(solved, fbars.tolist(), strict=True))


def _unless_doubtful(point: SolvedPoint) -> SolvedPoint:
    """A point that vanishes when some replicates are left out may be no more than their noise."""
    if np.isnan(point.f[0]) or not np.isnan(point.f).any():
        return point
    return SolvedPoint(np.full_like(point.f, np.nan), _DOUBT)


def _f_max(curves: CohortCurves) -> SolvedPoint:
    def slope(f: Array) -> Array:
        return curves.value("yield_", f, slope=True)

    peaks = find_peaks(lambda f: curves.value("yield_", f), slope, curves.scan, slope(curves.scan))
    f, (best, height) = peaks.f, peaks.highest()
    if np.isnan(best[0]):
        return SolvedPoint(best, f"Yield per recruit has no peak up to {curves.end}.")
    if curves.smoothed and best[0] > _TRUSTED_SHARE * curves.f[-1]:
        return SolvedPoint(np.full_like(best, np.nan), f"{_DOUBT} The curve is known only up to {curves.end}.")
    remarks = [
        f"Yield per recruit has another peak at Fbar {fbar:.3g}, {level / height[0]:.1%} as high."
        for other, fbar, level in zip(f[:, 0], curves.at("fbar", f)[:, 0], peaks.height[:, 0], strict=True)
        if other != best[0] and not np.isnan(other)
    ]
    if peaks.end[0] > height[0]:
        remarks.append(f"Yield per recruit rises again after this peak, and is higher at {curves.end}.")
    return SolvedPoint(best, " ".join(remarks))


def _f_tenth(curves: CohortCurves) -> SolvedPoint:
    """F0.1 is a rule on the marginal yield of effort, so slopes are in asymptotic F, which is proportional to it."""
    tenth = 0.1 * curves.value("yield_", curves.scan[:1], slope=True)
    f = _root(curves, lambda f: curves.value("yield_", f, slope=True) - tenth)
    why_not = f"The slope of yield per recruit stays above a tenth of that at the origin up to {curves.end}."
    return SolvedPoint(f, why_not if np.isnan(f[0]) else "")


def _f_spr(curves: CohortCurves, percents: list[float]) -> list[SolvedPoint]:
    ssb = curves.value("ssb", curves.scan)
    if ssb[0, 0] <= 1e-9 * curves.statistics.biomass[0, 0]:
        return [SolvedPoint(np.full(curves.draws, np.nan), "No fish matures, even without fishing.")] * len(percents)
    targets = np.array(percents)[:, None] / 100 * ssb[0]
    f = first_fall(lambda f: curves.value("ssb", f) - targets, curves.scan[:, None], ssb[:, None] - targets)
    why_not = f"SPR is still {ssb[-1, 0] / ssb[0, 0]:.1%} at {curves.end}."
    return [SolvedPoint(each, why_not if np.isnan(each[0]) else "") for each in f]


def _root(curves: CohortCurves, curve: Curve) -> Array:
    return np.asarray(first_fall(curve, curves.scan[:, None], curve(curves.scan)[:, None])[0])
