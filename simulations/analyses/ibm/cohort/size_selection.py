"""Selectivity by length, read from the rising limb of F at age."""

from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.selectivity import SelectivityCurve, logistic

_TOP = 0.95  # of the highest F at age: the limb ends at the first age that reaches it
# L75 - L25 as a share of L50. Where F rises faster than that with length, age must be the cause.
STEEPEST, _FLATTEST = 0.1, 5.0
ALL_LENGTHS: SelectivityCurve = {"kind": "knife-edge-length", "length": 0.0}


class SizeSelection(NamedTuple):
    """The curve, the number of ages that it was fitted to, and whether they ask for a steeper one than is allowed."""

    curve: SelectivityCurve
    ages: int
    too_steep: bool = False

    @property
    def selects(self) -> bool:
        return self.curve != ALL_LENGTHS


def fit_size_selection(length: Array, f: Array) -> SizeSelection:
    """A logistic by least squares. Where F does not rise with length, all lengths are taken alike."""
    from scipy.optimize import least_squares

    count = int(np.argmax(f >= _TOP * f.max())) + 1
    x, share = length[:count] / length[count - 1], np.minimum(f[:count] / f.max(), _TOP)
    if x[0] > 0.999:
        return SizeSelection(ALL_LENGTHS, count)

    def misses(logs: Array) -> Array:
        return logistic(x, np.exp(logs[0]), np.exp(logs[0] + logs[1])) - share

    low, high = np.log([0.02, STEEPEST]), np.log([1.5, _FLATTEST])
    grid = np.array(np.meshgrid(*np.linspace(low, high, 62)[1:-1].T)).reshape(2, -1, 1)
    start = grid[:, (misses(grid) ** 2).sum(axis=1).argmin(), 0]
    best = least_squares(misses, start, bounds=(low, high), xtol=1e-10, ftol=1e-12, gtol=1e-12).x
    # Rounding keeps the optimiser's last digits, which differ between machines, out of the result.
    l50, width = (float(f"{each:.4g}") for each in length[count - 1] * np.exp([best[0], best.sum()]))
    return SizeSelection({"kind": "logistic-length", "l50": l50, "length_range": width}, count, best[1] < low[1] + 1e-3)
