"""Fitting selectivity and F/M to length frequencies, with LBSPR's penalised multinomial likelihood.

The parameters are the logarithms of SL50 / L∞, (SL95 - SL50) / L∞ and F/M. Fisher's scoring finds the minimum.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.numerics.least_squares import Linearisation, SearchRule, levenberg_marquardt
from simulations.population.lengths.lbspr import Fishing, LengthStock

LEAST_F_OVER_M, MOST_F_OVER_M = 1e-4, 1e3
_BOUNDS = np.log([[0.005, 1e-4, LEAST_F_OVER_M], [0.999, 2.0, MOST_F_OVER_M]])
# Added to each share, so that a fish where the model has none costs much, but not infinitely much.
_FLOOR = 1e-6
_STEP = 1e-6
# The starts besides the usual one, as multiples of it.
_OTHER_STARTS = np.array([[0.75, 0.5, 4.0], [1.1, 1.0, 8.0], [0.6, 0.5, 1.0]])


class LbsprFit(NamedTuple):
    """Each problem's estimates, the `shares` that they expect in the classes, and the minimum for each fish."""

    fishing: Fishing
    shares: Array
    objective: Array
    has_converged: NDArray[np.bool_]


def fit_lbspr(stock: LengthStock, counts: Array, start: Fishing | None = None, tolerance: float = 1e-7) -> LbsprFit:
    """Fit each row of `counts`, until no parameter moves by more than the share `tolerance`.

    By default the search starts with SL50 at the fullest class, SL95 a fifth above it, and an F/M of 0.5.
    """
    observed = counts / counts.sum(axis=1, keepdims=True)

    def linearise(parameters: Array, which: NDArray[np.intp], _: object = None) -> Linearisation:
        return _linearise(stock.of(which), observed[which], parameters)

    sl50, sl95, f_over_m = start or _usual_start(stock, counts)
    first = np.log(np.column_stack([sl50 / stock.linf, (sl95 - sl50) / stock.linf, f_over_m])).clip(*_BOUNDS)
    rule = SearchRule(0.2, 5.0, 150, lambda outcome: np.abs(outcome.step).max(axis=1) < tolerance, longest_step=1.0)
    best, stopped = levenberg_marquardt(linearise, linearise(first, np.arange(len(counts))), _BOUNDS, rule)
    return LbsprFit(_fishing(stock, best.parameters), best.carried, best.sse, stopped)


def best_of_starts(stock: LengthStock, counts: Array) -> LbsprFit:
    """The best fit from several starts, since a sample with two peaks has a minimum for each."""
    usual = _usual_start(stock, counts)
    starts = [usual]
    for on_sl50, on_spread, on_f in _OTHER_STARTS:
        sl50 = on_sl50 * usual.sl50
        starts.append(Fishing(sl50, sl50 + on_spread * (usual.sl95 - usual.sl50), on_f * usual.f_over_m))
    rows = np.tile(np.arange(len(counts)), len(starts))
    fits = fit_lbspr(stock.of(rows), counts[rows], Fishing(*np.concatenate(starts, axis=1)))
    best = fits.objective.reshape(len(starts), -1).argmin(axis=0) * len(counts) + np.arange(len(counts))
    fishing = Fishing(*(values[best] for values in fits.fishing))
    return LbsprFit(fishing, fits.shares[best], fits.objective[best], fits.has_converged[best])


def _usual_start(stock: LengthStock, counts: Array) -> Fishing:
    mode = np.minimum(stock.midpoints[counts.argmax(axis=1)], 0.95 * stock.linf)
    return Fishing(mode, 1.2 * mode, np.full(len(counts), 0.5))


def _fishing(stock: LengthStock, parameters: Array) -> Fishing:
    relative_sl50, relative_spread, f_over_m = np.exp(parameters).T
    return Fishing(relative_sl50 * stock.linf, (relative_sl50 + relative_spread) * stock.linf, f_over_m)


def _linearise(stock: LengthStock, observed: Array, parameters: Array) -> Linearisation:
    shares = stock.catch_shares(_fishing(stock, parameters))
    moved = [stock.catch_shares(_fishing(stock, parameters + step)) for step in _STEP * np.eye(3)]
    slopes = (np.stack(moved, axis=1) - shares[:, None]) / _STEP
    deviance = -(observed * np.log((shares + _FLOOR) / (observed + _FLOOR))).sum(axis=1)
    # The penalty, a beta density, keeps SL50 below L∞.
    u = np.exp(parameters[:, 0])
    penalty = 0.01021 * u**4 * (1 - u) ** -0.99
    penalty_slope = penalty * (4 + 0.99 * u / (1 - u))

    log_slopes = slopes / (shares + _FLOOR)[:, None]
    gradient = -(1 + penalty)[:, None] * (log_slopes * observed[:, None]).sum(axis=2)
    gradient[:, 0] += deviance * penalty_slope
    # The larger of the two weights keeps steps short where the model is far from the data.
    weighted = log_slopes * np.maximum(shares, observed)[:, None]
    information = (1 + penalty)[:, None, None] * (weighted @ log_slopes.transpose(0, 2, 1))
    information[:, 0, 0] += np.abs(deviance) * penalty_slope**2 / penalty
    return Linearisation(parameters, deviance * (1 + penalty), gradient, information, shares)
