"""Selectivity by length, read from the rising limb of F at age."""

from typing import NamedTuple

import numpy as np

from simulations.data.precision import to_figures
from simulations.data.tables import Array
from simulations.population.biology.selectivity import SelectivityCurve, logistic

_END_OF_LIMB = 0.95  # of the highest F at age: the limb ends at the first age that reaches it
# L75 - L25 as a share of L50. Where F rises faster than that with length, age must be the cause.
STEEPEST, _FLATTEST = 0.1, 5.0
ALL_LENGTHS: SelectivityCurve = {"kind": "knife-edge-length", "length": 0.0}


class SizeSelection(NamedTuple):
    """A selectivity curve by length, fitted to the first `age_count` ages.

    `too_steep` says that F rises faster over those ages than the steepest curve allowed.
    """

    curve: SelectivityCurve
    age_count: int
    too_steep: bool = False

    @property
    def selects(self) -> bool:
        return self.curve != ALL_LENGTHS


def fit_size_selection(length: Array, f: Array) -> SizeSelection:
    """Fit a logistic curve by least squares to the rising limb of `f` against `length`.

    Both have a value for each age. The curve is in the unit of `length`, and the scale of `f` does not matter. Where F
    does not rise with length, the curve takes all lengths alike.
    """
    from scipy.optimize import least_squares

    age_count = int(np.argmax(f >= _END_OF_LIMB * f.max())) + 1
    relative_length, share = (
        length[:age_count] / length[age_count - 1],
        np.minimum(f[:age_count] / f.max(), _END_OF_LIMB),
    )
    if relative_length[0] > 0.999:
        return SizeSelection(ALL_LENGTHS, age_count)

    def residuals(log_parameters: Array) -> Array:
        return (
            logistic(relative_length, np.exp(log_parameters[0]), np.exp(log_parameters[0] + log_parameters[1])) - share
        )

    # The parameters are ln L50 and ln((L75 - L25) / L50). The search starts from the best node of a grid.
    low, high = np.log([0.02, STEEPEST]), np.log([1.5, _FLATTEST])
    grid = np.array(np.meshgrid(*np.linspace(low, high, 62)[1:-1].T)).reshape(2, -1, 1)
    start = grid[:, (residuals(grid) ** 2).sum(axis=1).argmin(), 0]
    best = least_squares(residuals, start, bounds=(low, high), xtol=1e-10, ftol=1e-12, gtol=1e-12).x
    # Rounding keeps the optimiser's last digits, which differ between machines, out of the result.
    l50, length_range = length[age_count - 1] * np.exp([best[0], best.sum()])
    curve = {"kind": "logistic-length", "l50": to_figures(l50, 4), "length_range": to_figures(length_range, 4)}
    return SizeSelection(curve, age_count, too_steep=best[1] < low[1] + 1e-3)
