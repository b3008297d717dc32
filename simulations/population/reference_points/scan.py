"""Roots and peaks of curves in Fbar, for many draws at once.

A curve maps Fbar of shape (points, draws) to values of that shape. A scan only brackets a root, which is then solved.
NaN stands for a root that does not exist.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array

Curve = Callable[[Array], Array]

F_LIMIT = 10.0
# Columns, to broadcast over draws. Steps of 4% find slight second peaks; draws make do with steps of 26%.
FINE_SCAN = np.append(0, np.geomspace(0.001, F_LIMIT, 240))[:, None]
COARSE_SCAN = np.append(0, np.geomspace(0.01, F_LIMIT, 31))[:, None]

_TOLERANCE = 1e-9
_SECANT_STEPS = 12
_MOST_STEPS = 100


def first_fall(curve: Curve, scan: Array, values: Array) -> Array:
    """Where each of a curve's rows first falls from above 0 to 0, going along the scan.

    `values` is (scan, rows, draws), and `scan` broadcasts to it.
    """
    falls = _falls(values)
    return _solve(curve, scan, values, falls.argmax(axis=0), np.asarray(falls.any(axis=0)))


def _falls(values: Array) -> NDArray[np.bool_]:
    return (values[:-1] > 0) & (values[1:] <= 0)


def _solve(curve: Curve, scan: Array, values: Array, step: NDArray[np.intp], found: NDArray[np.bool_]) -> Array:
    """Secant steps kept inside the bracket (Dekker's method), then bisection if they stall.

    SciPy's `elementwise.find_root` does this job, but its bookkeeping costs more than a whole per-recruit run.
    """
    if not found.any():
        return np.full(found.shape, np.nan)
    ends = (np.array([step, step + found]), np.arange(len(found))[:, None], np.arange(found.shape[1]))
    shape = (len(values), *found.shape)
    above, below = np.broadcast_to(scan, shape)[ends]
    y_above, y_below = np.broadcast_to(values, shape)[ends]
    x0, y0, x1, y1 = above, y_above, below, y_below
    with np.errstate(divide="ignore", invalid="ignore"):
        for count in range(_MOST_STEPS):
            low, high = np.minimum(above, below), np.maximum(above, below)
            margin = _TOLERANCE * high
            unsolved = high - low > 2 * margin
            if not unsolved.any():
                break
            x = (low + high) / 2
            if count < _SECANT_STEPS:
                secant = x1 - y1 * (x1 - x0) / (y1 - y0)
                x = np.where(np.abs(secant - x) <= high - x + margin, secant, x)
            # Stepping a margin past a root that has been reached closes the bracket on it.
            x = np.minimum(np.maximum(x, low + margin), high - margin)
            x0, y0, x1, y1 = x1, y1, x, curve(x)
            rise = unsolved & (y1 > 0)
            fall = unsolved ^ rise
            above, y_above = np.where(rise, x1, above), np.where(rise, y1, y_above)
            below, y_below = np.where(fall, x1, below), np.where(fall, y1, y_below)
        return np.where(found, above + (below - above) * y_above / (y_above - y_below), np.nan)


def at(curve: Curve, f: Array) -> Array:
    """The curve at these F, and NaN where there is no F."""
    missing = np.isnan(f)
    return np.where(missing, np.nan, curve(np.where(missing, 0, f)))


@dataclass(frozen=True)
class Peaks:
    """A curve's peaks, as (peaks, draws) padded with NaN, and its height at the end of the range in each draw."""

    f: Array
    height: Array
    end: Array

    def highest(self) -> tuple[Array, Array]:
        """The F and height of each draw's highest peak."""
        best = np.where(np.isnan(self.height), -np.inf, self.height).argmax(axis=0), np.arange(self.f.shape[1])
        return self.f[best], self.height[best]

    def remark(self, curve: str, at_f: Callable[[float], str] = "Fbar {:.3g}".format) -> str:
        """What a reader must know of the first draw's peak: that there is none, another, or a higher end."""
        f, height = (float(each[0]) for each in self.highest())
        if np.isnan(f):
            if self.end[0] > 0:
                return f"{curve} has no peak: it still rises at {at_f(F_LIMIT)}."
            return f"{curve} is never above 0."
        remarks = [
            f"{curve} has another peak at {at_f(other)}, {level / height:.1%} as high."
            for other, level in zip(self.f[:, 0], self.height[:, 0], strict=True)
            if other != f and not np.isnan(other)
        ]
        if self.end[0] > height:
            remarks.append(f"{curve} rises again after this peak, and is higher at {at_f(F_LIMIT)}.")
        return " ".join(remarks)


def find_peaks(curve: Curve, slope: Curve, scan: Array, slopes: Array) -> Peaks:
    """Every peak of a curve inside the scan, along which its `slope` takes the values `slopes`."""
    return peaks_and_falls(curve, slope, scan, slopes, slopes[:0])[0]


def peaks_and_falls(curve: Curve, slope: Curve, scan: Array, slopes: Array, levels: Array) -> tuple[Peaks, Array]:
    """Also where the slope first falls to each of `levels` (rows, draws), which costs little in the same solve."""
    # On a curve that levels off, a slope within rounding error of 0 is not a peak.
    flat = -1e-14 * slopes[0]
    count = np.cumsum(_falls(slopes - flat), axis=0)
    most = max(count[-1].max(), 1)
    targets = np.concatenate([flat[None].repeat(most, axis=0), levels])
    values = slopes[:, None] - targets
    reached = np.concatenate([count[:, None] > np.arange(most)[:, None], _falls(values[:, most:])], axis=1)
    found = np.asarray(reached.any(axis=0))
    f = _solve(lambda f: slope(f) - targets, scan[:, None], values, reached.argmax(axis=0), found)
    heights = at(curve, np.vstack([f[:most], np.broadcast_to(scan[-1], flat.shape)]))
    return Peaks(f[:most], heights[:-1], heights[-1]), f[most:]
