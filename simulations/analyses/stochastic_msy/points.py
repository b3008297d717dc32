"""Reference points from the curves of a scan, as EqSim defines them.

Every array here has the scan's columns: the estimate, then its replicates. Each F is a target Fbar, per year. A point
is infinite where it lies beyond the end of the scan, and NaN where no F at all would give it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from simulations.analyses.stochastic_msy.scan import Scan
from simulations.data.tables import Array
from simulations.population.reference_points.equilibrium import RANGE_SHARE
from simulations.population.reference_points.scan import F_LIMIT

# Curves are interpolated to this many steps within each of the scan's, and crossings are then linear within those.
FINE_STEPS = 25

MSY_RANGE = ("Fmsy", "Fmsy_lower", "Fmsy_upper")


@dataclass(frozen=True, eq=False)
class LongTermCurves:
    """A scan's curves at the fine steps `f`, each as F x columns.

    `landings` (t) and `ssb` (t) are medians, `low_ssb` (t) is the 5th percentile, and `risk` is P(SSB < Blim).
    """

    f: Array
    landings: Array
    ssb: Array
    low_ssb: Array
    risk: Array

    def at(self, curve: Array, f: Array) -> Array:
        """Interpolate each column of `curve` at its own value of `f`. An infinite or NaN F is returned as it is."""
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

    @property
    def f_by_name(self) -> dict[str, Array]:
        return {
            "Fmsy": self.fmsy,
            "Fmsy_lower": self.lower,
            "Fmsy_upper": self.upper,
            "Fp05": self.fp05,
            "F50": self.f50,
        }

    def needs_wider_scan(self, name: str) -> bool:
        """Whether this point lies beyond the end of a scan that could have gone further."""
        return bool(np.isinf(self.f_by_name[name][0]) and self.curves.f[-1] < F_LIMIT)


def read_points(scan: Scan) -> ScanPoints:
    curves = smooth_curves(scan)
    fmsy = np.where(bool(scan.no_msy), np.nan, f_msy(curves))
    lower, upper = msy_range(curves, fmsy)
    return ScanPoints(
        scan, curves, fmsy=fmsy, lower=lower, upper=upper, fp05=f_at_risk(curves, 0.05), f50=f_at_risk(curves, 0.5)
    )


def standard_error(columns: Array) -> float | None:
    """Return the Monte Carlo error, which is the spread of the replicates. None unless the estimate and most exist."""
    replicates = columns[1:][np.isfinite(columns[1:])]
    if not np.isfinite(columns[0]) or 2 * len(replicates) <= len(columns):
        return None
    return float(replicates.std())


def smooth_curves(scan: Scan) -> LongTermCurves:
    """Interpolate a scan to fine steps of F.

    Landings take a spline that can peak between the scan's values, and does not oscillate at a collapse. Akima's serves
    for even steps, but would move the peak by 1% on the longer steps of a scan that chose its own. The other curves
    take monotone cubics.
    """
    from scipy.interpolate import Akima1DInterpolator, CubicHermiteSpline, PchipInterpolator

    f = np.interp(np.arange((len(scan.f) - 1) * FINE_STEPS + 1) / FINE_STEPS, np.arange(len(scan.f)), scan.f)
    smoothed = _smoothed(scan.f, scan.landings)
    if np.allclose(np.diff(scan.f), scan.f[1]):
        landings = Akima1DInterpolator(scan.f, smoothed)(f).clip(min=0)
    else:
        landings = CubicHermiteSpline(scan.f, smoothed, _slopes(scan.f, smoothed))(f).clip(min=0)
    return LongTermCurves(
        f,
        landings,
        ssb=PchipInterpolator(scan.f, scan.ssb)(f),
        low_ssb=PchipInterpolator(scan.f, scan.low_ssb)(f),
        risk=PchipInterpolator(scan.f, scan.risk)(f),
    )


def _smoothed(f: Array, landings: Array) -> Array:
    """Smooth `landings` (F x columns) by a local cubic through five values, as a Savitzky-Golay filter does.

    No value moves by more than its Monte Carlo error, so a real corner, such as the edge of a collapse, stays where it
    is.
    """
    limit = landings[2:-2, 1:].std(axis=1, keepdims=True)
    smoothed = landings.copy()
    # Five values leave a cubic one residual, along their fourth divided difference.
    windows = sliding_window_view(f, 5)
    weights = 1 / (windows[:, :, None] - windows[:, None, :] + np.eye(5)).prod(axis=2)
    weights *= weights[:, 2:3] / (weights**2).sum(axis=1, keepdims=True)
    smoothed[2:-2] -= np.einsum("fk,fck->fc", weights, sliding_window_view(landings, 5, axis=0)).clip(-limit, limit)
    return smoothed


def _slopes(f: Array, landings: Array) -> Array:
    """Return the slope of the local cubic at each F, kept between those of the steps on either side."""
    steps = np.diff(landings, axis=0) / np.diff(f)[:, None]
    slopes = np.concatenate([steps[:1], (steps[1:] + steps[:-1]) / 2, steps[-1:]])
    offsets = sliding_window_view(f, 5) / f[2:-2, None] - 1
    weights = np.linalg.pinv(offsets[:, :, None] ** np.arange(4))[:, 1] / f[2:-2, None]
    fitted = np.einsum("fk,fck->fc", weights, sliding_window_view(landings, 5, axis=0))
    slopes[2:-2] = fitted.clip(np.minimum(steps[1:-2], steps[2:-1]), np.maximum(steps[1:-2], steps[2:-1]))
    return slopes


def f_msy(curves: LongTermCurves) -> Array:
    """Return the F at the highest peak of median landings, for each column.

    Where landings are highest at the end of the scan, an earlier peak counts if they fall by 1% after it.
    """
    landings = curves.landings
    columns = np.arange(landings.shape[1])
    last = len(landings) - 1
    top = landings.argmax(axis=0)
    ends_highest = top == last
    if ends_highest.any():
        falls_later = np.minimum.accumulate(landings[::-1], axis=0)[::-1] < 0.99 * landings
        earlier_top = np.where(falls_later, landings, -1).argmax(axis=0)
        top = np.where(ends_highest & falls_later.any(axis=0), earlier_top, top)

    # The peak is the vertex of the parabola through the highest value and its two neighbours.
    rows = top.clip(1, last - 1) + np.array([[-1], [0], [1]])
    f = curves.f[rows]
    middle = (f[1:] + f[:-1]) / 2
    slope = np.diff(landings[rows, columns], axis=0) / np.diff(f, axis=0)
    is_concave = slope[0] > slope[1]
    vertex = middle[0] + (middle[1] - middle[0]) * slope[0] / np.where(is_concave, slope[0] - slope[1], 1)
    fmsy = np.where(is_concave, vertex, f[1])
    fmsy[top == last] = np.inf
    fmsy[top == 0] = np.nan
    return fmsy


def msy_range(curves: LongTermCurves, fmsy: Array) -> tuple[Array, Array]:
    """Return the nearest F below and above `fmsy` at which median landings are 95% of those at `fmsy`.

    Where Fmsy is infinite or NaN, so are both ends.
    """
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
    """Interpolate the first allowed F at which `excess` (F x columns) reaches 0. It is infinite if there is none."""
    reached = (excess >= 0) & allowed
    row, columns = np.maximum(reached.argmax(axis=0), 1), np.arange(excess.shape[1])
    before, after = excess[row - 1, columns], excess[row, columns]
    share = before / np.where(before == after, np.inf, before - after)
    return np.where(reached.any(axis=0), f[row - 1] + share * (f[row] - f[row - 1]), np.inf)


def drift_at(scan: Scan, f: float) -> float:
    """The relative change of median SSB across the kept years at this F, or 0 if chance could explain it."""
    drift = np.array([np.interp(f, scan.f, column) for column in scan.drift.T])
    if abs(drift[0]) > 3.5 * drift[1:].std():
        return float(drift[0] / np.interp(f, scan.f, scan.ssb[:, 0]))
    return 0.0
