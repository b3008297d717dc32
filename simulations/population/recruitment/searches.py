"""The best shape parameters of each stock-recruit curve, for many resamples of the pairs at once.

In every model ln a is the mean residual. That leaves a closed form for b (Ricker, segmented, Cushing), a search in b
(Beverton-Holt), or a search in b and c (Shepherd). The searches start from a grid over the whole range, so they reach
the global best. Sums use einsum and not BLAS, whose last digits can depend on its number of threads.

In all functions, `ssb` (t), `log_ssb` and `log_recruits` (of thousands) have one value for each pair, in order of
rising SSB. `weights` is (resamples, pairs), and each of its rows sums to 1. The parameters that are returned have one
value for each resample, and come with flags that mark the fits on a boundary.
"""

import math

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.numerics import roots
from simulations.numerics.least_squares import Linearisation, SearchRule, StepOutcome, levenberg_marquardt

Flags = NDArray[np.bool_]

# A parameter that the data push to 0 or infinity stops at this multiple of its natural scale, or at its inverse.
EDGE = 1e-9
SHEPHERD_C = (0.05, 20.0)


def weighted_mean(weights: Array, x: Array) -> Array:
    """Each resample's mean of x, which is (pairs) or (resamples, pairs)."""
    mean: Array = np.einsum("ij,j->i" if x.ndim == 1 else "ij,ij->i", weights, x)
    return mean


def _centred(weights: Array, x: Array) -> Array:
    return x - weighted_mean(weights, x)[:, None]


def _regression_slope(x: Array, y: Array, weights: Array) -> Array:
    """The slope of y on x, or 0 for a resample with a single value of x."""
    centred_x = _centred(weights, x)
    variance = weighted_mean(weights, centred_x * centred_x)
    covariance = weighted_mean(weights, centred_x * _centred(weights, y))
    return covariance / np.where(variance > 1e-20 * np.mean(x * x), variance, np.inf)


def _best_node(residuals: Array, weights: Array) -> NDArray[np.intp]:
    """For each resample, the row of `residuals` (nodes, pairs) that has the least variance."""
    residuals = residuals - residuals.mean(axis=1, keepdims=True)
    variance = np.einsum("ij,kj->ik", weights, residuals**2) - np.einsum("ij,kj->ik", weights, residuals) ** 2
    best: NDArray[np.intp] = variance.argmin(axis=1)
    return best


def _log_b_grid(log_ssb: Array, step: float) -> Array:
    """Nodes of ln b: `step` apart among the data, where the fit changes fast, and wider out to the edges."""
    lowest, highest = log_ssb[0], log_ssb[-1]
    beyond = np.array([*np.arange(0.5, 4, 0.5), 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, -math.log(EDGE)])
    among = np.linspace(lowest, highest, min(math.ceil((highest - lowest) / step), 200) + 1)
    return np.concatenate([lowest - beyond[::-1], among, highest + beyond])


def ricker(ssb: Array, log_recruits: Array, weights: Array) -> tuple[Array, Flags]:
    """b (per t), from the regression ln(R/S) = ln a - b S."""
    least = EDGE / ssb[-1]
    b = np.maximum(-_regression_slope(ssb, log_recruits - np.log(ssb), weights), least)
    return b, b == least


def cushing(log_ssb: Array, log_recruits: Array, weights: Array) -> tuple[Array, Flags]:
    """The exponent b, from the regression ln R = ln a + b ln S, kept between 0 and 1."""
    b = np.clip(_regression_slope(log_ssb, log_recruits, weights), EDGE, 1 - EDGE)
    return b, (b == EDGE) | (b == 1 - EDGE)


def segmented(ssb: Array, log_recruits: Array, weights: Array) -> tuple[Array, Flags]:
    """The breakpoint b (t). Between two neighbouring SSB the sum of squares is a parabola in ln b, so try every gap."""

    def sum_below(x: Array | float) -> Array:
        return np.cumsum(weights * x, axis=1)[:, :-1]

    def sum_above(x: Array | float) -> Array:
        return np.cumsum((weights * x)[:, ::-1], axis=1)[:, -2::-1]

    log_ssb = np.log(ssb)
    # Below the breakpoint ln(R/S) is constant, and above it ln R is.
    log_slope = log_recruits - log_ssb - np.mean(log_recruits - log_ssb)
    log_level = log_recruits - np.mean(log_recruits)
    weight_below, weight_above = sum_below(1), sum_above(1)
    total_below, total_above = sum_below(log_slope), sum_above(log_level)
    splits_pairs = (weight_below > 0) & (weight_above > 0)
    mean_below = total_below / np.where(splits_pairs, weight_below, 1)
    mean_above = total_above / np.where(splits_pairs, weight_above, 1)
    unbounded_log_b = mean_above - mean_below + np.mean(log_ssb)
    log_b = np.clip(unbounded_log_b, log_ssb[:-1], log_ssb[1:])
    variance = sum_below(log_slope**2) - total_below * mean_below + sum_above(log_level**2) - total_above * mean_above
    variance += weight_below * weight_above * (unbounded_log_b - log_b) ** 2
    best_gap = np.where(splits_pairs, variance, np.inf).argmin(axis=1)
    b = np.exp(log_b[np.arange(len(weights)), best_gap])

    in_resample = weights > 0
    lowest = ssb[in_resample.argmax(axis=1)]
    highest = ssb[::-1][in_resample[:, ::-1].argmax(axis=1)]
    at_lowest = b < lowest * (1 + 1e-12)
    at_highest = b > highest * (1 - 1e-12)
    return np.select([at_lowest, at_highest], [lowest, highest], b), at_lowest | at_highest


def beverton_holt(log_ssb: Array, log_recruits: Array, weights: Array) -> tuple[Array, Flags]:
    """b (t), where the derivative of the variance in ln b is 0, between the neighbours of the best node of a grid."""
    grid = _log_b_grid(log_ssb, 0.25)
    best = _best_node(log_recruits + np.log1p(np.exp(grid[:, None] - log_ssb)), weights)
    on_boundary = (best == 0) | (best == len(grid) - 1)
    inside = np.flatnonzero(~on_boundary)

    def slope_and_curvature(log_b: Array, which: NDArray[np.intp]) -> tuple[Array, Array]:
        active_weights = weights[inside[which]]
        # The arrays are large, so they are changed in place where that is possible.
        b_over_ssb = np.exp(log_b)[:, None] * np.exp(-log_ssb)
        residuals = np.log1p(b_over_ssb)
        residuals += log_recruits
        residuals -= weighted_mean(active_weights, residuals)[:, None]
        by_log_b = np.divide(b_over_ssb, 1 + b_over_ssb, out=b_over_ssb)
        terms = np.multiply(residuals, by_log_b, out=residuals)
        slope = weighted_mean(active_weights, terms)
        terms *= 1 - by_log_b
        by_log_b -= weighted_mean(active_weights, by_log_b)[:, None]
        terms += np.square(by_log_b, out=by_log_b)
        return slope, weighted_mean(active_weights, terms)

    log_b, node = grid[best], best[inside]
    log_b[inside] = roots.newton(slope_and_curvature, grid[node], grid[node - 1], grid[node + 1], step_tolerance=1e-7)
    return np.exp(log_b), on_boundary


def _shepherd_has_converged(outcome: StepOutcome) -> Flags:
    """A successful step gained next to nothing, or even the shortest step fails."""
    return np.where(outcome.gain > 0, outcome.gain <= 1e-13 * (outcome.sse - outcome.gain), outcome.damping >= 1e10)


_SHEPHERD_SEARCH = SearchRule(
    damping_after_success=0.2, damping_after_failure=8, most_steps=300, has_converged=_shepherd_has_converged
)


def shepherd(log_ssb: Array, log_recruits: Array, weights: Array) -> tuple[Array, Array, Flags]:
    """b (t) and c. The surface can have more than one valley, so a search starts in each of several bands of c."""

    log_recruits_per_ssb = log_recruits - log_ssb

    def terms_at(parameters: Array) -> tuple[Array, Array, Array]:
        """For each row (ln b, ln c): c, the logarithm of (S/b)^c, and the residuals ln(R/S) + ln(1 + (S/b)^c)."""
        c = np.exp(parameters[:, 1:])
        log_power = c * (log_ssb - parameters[:, :1])
        return c, log_power, log_recruits_per_ssb + np.logaddexp(0, log_power)

    def linearise(parameters: Array, which: NDArray[np.intp], current: Linearisation | None = None) -> Linearisation:
        active_weights = weights[which]
        # At the start these two hold the same values, but in another order in memory, and so round differently.
        # Stored runs began from the sums over `weights`, and a search along a flat valley magnifies any difference.
        residual_weights = weights if current is None else active_weights
        c, log_power, residuals = terms_at(parameters)
        residuals = _centred(residual_weights, residuals)
        logistic = 0.5 + 0.5 * np.tanh(log_power / 2)
        by_log_b = _centred(active_weights, -c * logistic)
        by_log_c = _centred(active_weights, log_power * logistic)
        jacobian = np.stack([by_log_b, by_log_c], axis=1)
        return Linearisation(
            parameters,
            sse=weighted_mean(residual_weights, residuals**2),
            gradient=np.einsum("ipj,ij->ip", jacobian, active_weights * residuals),
            normal=np.einsum("ipj,iqj->ipq", jacobian * active_weights[:, None], jacobian),
            carried=np.empty((len(which), 0)),
        )

    log_b_nodes = _log_b_grid(log_ssb, 0.05)
    bounds = np.array([(log_b_nodes[0], log_b_nodes[-1]), np.log(SHEPHERD_C)]).T
    resamples = np.arange(len(weights))
    valleys = []
    for log_c_nodes in np.array_split(np.linspace(bounds[0, 1], bounds[1, 1], 25), [12, 16, 20]):
        nodes = np.stack(np.meshgrid(log_b_nodes, log_c_nodes), axis=-1).reshape(-1, 2)
        _, _, node_residuals = terms_at(nodes)
        start = linearise(nodes[_best_node(node_residuals, weights)], resamples)
        valley, _ = levenberg_marquardt(linearise, start, bounds, _SHEPHERD_SEARCH)
        valleys.append(valley)
    deepest = np.argmin([valley.sse for valley in valleys], axis=0)
    log_b, log_c = np.array([valley.parameters for valley in valleys])[deepest, resamples].T
    c = np.exp(log_c)
    # Far from the data the curve is a power law whatever b is, and the search may stall short of the bound.
    is_remote = np.maximum(log_ssb[0] - log_b, log_b - log_ssb[-1]) * c > 9
    return np.exp(log_b), c, is_remote | np.isin(log_b, bounds[:, 0]) | np.isin(log_c, bounds[:, 1])
