"""Reference points from the curves of a scan.

Every array here has the scan's columns: the estimate, then its replicates. A point is infinite where it lies beyond
the end of the scan, and NaN where no F at all would give it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from simulations.analyses.stochastic_msy.scan import Scan
from simulations.data.tables import Array
from simulations.population.reference_points.equilibrium import RANGE_SHARE

# Curves are interpolated to this many steps within each of the scan's, and crossings are then linear within those.
FINE_STEPS = 25


@dataclass(frozen=True, eq=False)
class LongTermCurves:
    """A scan's smoothed median landings, median and 5th-percentile SSB, and risk, at the fine steps `f`."""

    f: Array
    landings: Array
    ssb: Array
    low_ssb: Array
    risk: Array

    def at(self, curve: Array, f: Array) -> Array:
        """Each column of `curve` at its own F; where that is infinite or NaN, so is this."""
        known = np.isfinite(f)
        position = np.interp(np.where(known, f, 0), self.f, np.arange(len(self.f)))
        row, columns = np.minimum(position.astype(int), len(self.f) - 2), np.arange(len(f))
        low, high = curve[row, columns], curve[row + 1, columns]
        return np.where(known, low + (position - row) * (high - low), f)


@dataclass(frozen=True, eq=False)
class ScanPoints:
    """A scan and the F values read off it. `survey` is the rough scan that chose its values of F, if one did."""

    scan: Scan
    curves: LongTermCurves
    fmsy: Array
    lower: Array
    upper: Array
    fp05: Array
    f50: Array
    survey: Scan | None = None


def read_points(scan: Scan) -> ScanPoints:
    curves = smooth_curves(scan)
    fmsy = np.where(bool(scan.no_msy), np.nan, f_msy(curves))
    return ScanPoints(scan, curves, fmsy, *msy_range(curves, fmsy), f_at_risk(curves, 0.05), f_at_risk(curves, 0.5))


def standard_error(columns: Array) -> float | None:
    """The spread of the replicates; None unless the estimate and most of them exist."""
    replicates = columns[1:][np.isfinite(columns[1:])]
    return float(replicates.std()) if np.isfinite(columns[0]) and 2 * len(replicates) > len(columns) else None


def smooth_curves(scan: Scan) -> LongTermCurves:
    """Splines find a peak between the scan's F values without ringing at a collapse; the other curves keep monotone.

    Akima's serves even steps. On the longer steps of a scan that chose its own, it would move the peak by 1%.
    """
    from scipy.interpolate import Akima1DInterpolator, CubicHermiteSpline, PchipInterpolator

    f = np.interp(np.arange((len(scan.f) - 1) * FINE_STEPS + 1) / FINE_STEPS, np.arange(len(scan.f)), scan.f)
    smoothed = _smoothed(scan.f, scan.landings)
    if np.allclose(np.diff(scan.f), scan.f[1]):
        landings = Akima1DInterpolator(scan.f, smoothed)(f).clip(min=0)
    else:
        landings = CubicHermiteSpline(scan.f, smoothed, _slopes(scan.f, smoothed))(f).clip(min=0)
    others = (PchipInterpolator(scan.f, each)(f) for each in (scan.ssb, scan.low_ssb, scan.risk))
    return LongTermCurves(f, landings, *others)


def _smoothed(f: Array, landings: Array) -> Array:
    """A local cubic through five values (a Savitzky-Golay filter), moving none by more than its Monte Carlo error.

    The limit leaves a real corner, such as the edge of a collapse, where it is.
    """
    limit = landings[2:-2, 1:].std(axis=1, keepdims=True)
    smoothed = landings.copy()
    # Five values leave a cubic one residual, along their fourth divided difference.
    five = sliding_window_view(f, 5)
    weights = 1 / (five[:, :, None] - five[:, None, :] + np.eye(5)).prod(axis=2)
    weights *= weights[:, 2:3] / (weights**2).sum(axis=1, keepdims=True)
    smoothed[2:-2] -= np.einsum("fk,fck->fc", weights, sliding_window_view(landings, 5, axis=0)).clip(-limit, limit)
    return smoothed


def _slopes(f: Array, landings: Array) -> Array:
    """That of the local cubic at each value, kept between the slopes of the steps either side so as not to ring."""
    steps = np.diff(landings, axis=0) / np.diff(f)[:, None]
    slopes = np.concatenate([steps[:1], (steps[1:] + steps[:-1]) / 2, steps[-1:]])
    offsets = sliding_window_view(f, 5) / f[2:-2, None] - 1
    weights = np.linalg.pinv(offsets[:, :, None] ** np.arange(4))[:, 1] / f[2:-2, None]
    fitted = np.einsum("fk,fck->fc", weights, sliding_window_view(landings, 5, axis=0))
    slopes[2:-2] = fitted.clip(np.minimum(steps[1:-2], steps[2:-1]), np.maximum(steps[1:-2], steps[2:-1]))
    return slopes


def f_msy(curves: LongTermCurves) -> Array:
    """The highest peak of landings. Where they end higher still, an earlier peak counts if they fall 1% after it."""
    landings, columns = curves.landings, np.arange(curves.landings.shape[1])
    top, last = landings.argmax(axis=0), len(landings) - 1
    if (rising := top == last).any():
        falls = np.minimum.accumulate(landings[::-1], axis=0)[::-1] < 0.99 * landings
        top = np.where(rising & falls.any(axis=0), np.where(falls, landings, -1).argmax(axis=0), top)
    rows = top.clip(1, last - 1) + np.array([[-1], [0], [1]])
    f = curves.f[rows]
    middle, slope = (f[1:] + f[:-1]) / 2, np.diff(landings[rows, columns], axis=0) / np.diff(f, axis=0)
    bent = slope[0] > slope[1]
    vertex = middle[0] + (middle[1] - middle[0]) * slope[0] / np.where(bent, slope[0] - slope[1], 1)
    return np.where(top == 0, np.nan, np.where(top == last, np.inf, np.where(bent, vertex, f[1])))


def msy_range(curves: LongTermCurves, fmsy: Array) -> tuple[Array, Array]:
    """The nearest F on each side of Fmsy at which landings are 95% of the peak. Without a peak, as Fmsy."""
    known = np.isfinite(fmsy)
    shortfall = RANGE_SHARE * np.where(known, curves.at(curves.landings, fmsy), 0) - curves.landings
    f = curves.f[:, None]
    lower = _first_crossing(curves.f[::-1], shortfall[::-1], (f < fmsy)[::-1])
    upper = _first_crossing(curves.f, shortfall, f > fmsy)
    return np.where(known, lower, fmsy), np.where(known, upper, fmsy)


def f_at_risk(curves: LongTermCurves, risk: float) -> Array:
    """The lowest F at which P(SSB < Blim) rises through `risk`; NaN where it is never lower.

    A steep Ricker curve makes a lightly fished stock swing widely, so the risk can fall before it rises.
    """
    been_safe = np.logical_or.accumulate(curves.risk < risk, axis=0)
    return np.where(been_safe[-1], _first_crossing(curves.f, curves.risk - risk, been_safe), np.nan)


def _first_crossing(f: Array, excess: Array, allowed: NDArray[np.bool_]) -> Array:
    reached = (excess >= 0) & allowed
    row, columns = np.maximum(reached.argmax(axis=0), 1), np.arange(excess.shape[1])
    before, after = excess[row - 1, columns], excess[row, columns]
    share = before / np.where(before == after, np.inf, before - after)
    return np.where(reached.any(axis=0), f[row - 1] + share * (f[row] - f[row - 1]), np.inf)


def drift_at(scan: Scan, f: float) -> float:
    """The relative change of median SSB across the kept years at this F, or 0 if chance could explain it."""
    drift = np.array([np.interp(f, scan.f, column) for column in scan.drift.T])
    return float(drift[0] / np.interp(f, scan.f, scan.ssb[:, 0])) if abs(drift[0]) > 3.5 * drift[1:].std() else 0.0
