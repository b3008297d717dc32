"""Roots and peaks of curves in Fbar (per year), for many draws at once.

A curve is a function that maps Fbar of shape (rows, draws) to values of that shape. It is first evaluated on a scan,
a fixed list of F. The scan only brackets each root, which is then solved for. NaN stands for a root that does not
exist.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.numerics import roots

FunctionOfF = Callable[[Array], Array]

F_LIMIT = 10.0
# The scans are columns, to broadcast over draws. Steps of 4% find slight second peaks. Steps of 26% are for draws.
FINE_SCAN = np.append(0, np.geomspace(0.001, F_LIMIT, 240))[:, None]
COARSE_SCAN = np.append(0, np.geomspace(0.01, F_LIMIT, 31))[:, None]


def first_fall(curve: FunctionOfF, scan: Array, values: Array) -> Array:
    """The F at which the curve first falls from above 0 to 0, going along the scan, as (rows, draws).

    `values` is the curve on the scan, as (scan, rows, draws). `scan` broadcasts to that shape.
    """
    return _solve_first(curve, scan, values, _falls(values))


def _falls(values: Array) -> NDArray[np.bool_]:
    """Whether the values fall from above 0 to 0 or below, in each interval of the scan."""
    return (values[:-1] > 0) & (values[1:] <= 0)


def _solve_first(curve: FunctionOfF, scan: Array, values: Array, marked: NDArray[np.bool_]) -> Array:
    """The root in the first `marked` interval of the scan, for each row and draw. It is NaN where none is marked."""
    has_root = np.asarray(marked.any(axis=0))
    if not has_root.any():
        return np.full(has_root.shape, np.nan)
    left = marked.argmax(axis=0)
    # Where there is no root the bracket is empty, so that the search spends no steps on it.
    right = np.where(has_root, left + 1, left)
    ends = np.array([left, right])
    f = roots.secant(curve, _at_steps(scan, ends), _at_steps(values, ends))
    return np.where(has_root, f, np.nan)


def _at_steps(along_scan: Array, steps: NDArray[np.intp]) -> Array:
    """For each row and draw, the values at its own steps of the scan. `along_scan` may have just one row or draw."""
    _, rows, draws = along_scan.shape
    return along_scan[steps, np.arange(rows)[:, None], np.arange(draws)]


def at(curve: FunctionOfF, f: Array) -> Array:
    """The curve at these F, and NaN where there is no F."""
    missing = np.isnan(f)
    if not np.count_nonzero(missing):
        return curve(f)
    return np.where(missing, np.nan, curve(np.where(missing, 0, f)))


@dataclass(frozen=True)
class Peaks:
    """A curve's peaks. `f` and `height` are (peaks, draws), padded with NaN.

    `end` is the height of the curve at the end of the scan, in each draw.
    """

    f: Array
    height: Array
    end: Array

    def highest(self) -> tuple[Array, Array]:
        """The F and height of each draw's highest peak."""
        best = np.where(np.isnan(self.height), -np.inf, self.height).argmax(axis=0)
        draws = np.arange(self.f.shape[1])
        return self.f[best, draws], self.height[best, draws]

    def remark(self, curve: str, at_f: Callable[[float], str] = "Fbar {:.3g}".format) -> str:
        """Say if the first draw has no peak, has a second peak, or is higher at the end of the scan.

        `curve` is the curve's name at the start of a sentence, and `at_f` puts an F into words.
        """
        best_f, best_height = self.highest()
        f, height = float(best_f[0]), float(best_height[0])
        if np.isnan(f):
            if self.end[0] > 0:
                return f"{curve} has no peak: it still rises at {at_f(F_LIMIT)}."
            return f"{curve} is never above 0."
        remarks = []
        for other_f, other_height in zip(self.f[:, 0], self.height[:, 0], strict=True):
            if other_f != f and not np.isnan(other_f):
                remarks.append(f"{curve} has another peak at {at_f(other_f)}, {other_height / height:.1%} as high.")
        if self.end[0] > height:
            remarks.append(f"{curve} rises again after this peak, and is higher at {at_f(F_LIMIT)}.")
        return " ".join(remarks)


def find_peaks(curve: FunctionOfF, slope: FunctionOfF, scan: Array, slopes: Array) -> Peaks:
    """Every peak of a curve inside the scan. `slopes` is its derivative `slope` on the scan, as (scan, draws)."""
    peaks, _ = peaks_and_falls(curve, slope, scan, slopes, levels=slopes[:0])
    return peaks


def peaks_and_falls(
    curve: FunctionOfF, slope: FunctionOfF, scan: Array, slopes: Array, levels: Array
) -> tuple[Peaks, Array]:
    """As `find_peaks`, and also the F at which the slope first falls to each of `levels` (rows, draws).

    F0.1 is such an F. Solving for these together with the peaks costs little more than the peaks alone.
    """
    # On a curve that levels off, a slope within rounding error of 0 is not a peak.
    zero_slope = -1e-14 * slopes[0]
    peaks_passed = np.cumsum(_falls(slopes - zero_slope), axis=0)
    peak_rows = max(peaks_passed[-1].max(), 1)
    # There is one row for each peak, and then one for each level.
    targets = np.concatenate([zero_slope[None].repeat(peak_rows, axis=0), levels])
    excess = slopes[:, None] - targets
    peak_reached = peaks_passed[:, None] > np.arange(peak_rows)[:, None]
    reached = np.concatenate([peak_reached, _falls(excess[:, peak_rows:])], axis=1)
    f = _solve_first(lambda f: slope(f) - targets, scan[:, None], excess, reached)
    peak_f, level_f = f[:peak_rows], f[peak_rows:]
    heights = at(curve, np.concatenate([peak_f, np.full_like(peak_f[:1], scan[-1])]))
    return Peaks(peak_f, heights[:-1], heights[-1]), level_f
