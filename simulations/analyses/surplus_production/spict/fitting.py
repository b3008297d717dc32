"""Finding the parameters: searches from several starts, of which the best is settled by Newton's method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.analyses.surplus_production.equations import bmsy_over_k
from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR, ZZ
from simulations.analyses.surplus_production.spict.model import INDICES, Evaluation, SpictModel
from simulations.data.tables import Array


class Start(NamedTuple):
    """A kind of stock to search from: its Fmsy (per year), its mean B/K in the years of the indices, and so on."""

    fmsy: float
    depletion: float
    shape: float
    process_error: float
    observation_error: float


# They differ in what most often gives the likelihood a second peak: a slow stock or a fast one, a depleted stock or a
# full one, and noise in the stock or in its index.
STARTS = (
    Start(0.25, 0.5, 2.0, 0.2, 0.2),
    Start(0.1, 0.5, 2.0, 0.05, 0.2),
    Start(0.6, 0.5, 2.0, 0.1, 0.2),
    Start(0.25, 0.15, 1.0, 0.1, 0.2),
    Start(0.25, 0.8, 2.0, 0.2, 0.1),
    Start(0.15, 0.3, 1.0, 0.3, 0.1),
    Start(0.25, 0.5, 0.5, 0.05, 0.2),
    Start(0.5, 0.3, 0.5, 0.1, 0.3),
)
# These are tried only where none of those converges.
RESTARTS = tuple(Start(fmsy, depletion, 1.5, 0.03, 0.3) for fmsy in (0.05, 0.8) for depletion in (0.1, 0.9))

# Two fits are about as likely if their objectives are this close, as a 95% interval would allow.
ABOUT_AS_LIKELY = 1.92
_MOST_ITERATIONS, _MOST_NEWTON_STEPS = 300, 12
# No step of a search changes a logarithm by more than this.
_LONGEST_STEP = 1.0
# A search ends at this gradient. Newton's method then goes on until it has taken a step shorter than `_SETTLED`, which
# leaves only rounding. So a fit does not depend on the path to it, which may differ from one processor to another.
_FLAT, _SETTLED = 1e-4, 1e-6
# Where the states' Hessian turns singular, Laplace's approximation falls without end, and draws a search to a false
# minimum. It shows in a variance of ln B that is larger than even the widest prior allows.
_SINGULAR = 200.0
# The step of the differences of the gradient. It is long, so that rounding does not reach the intervals.
_DIFFERENCE = 2e-3
# The multiples of that step, and their weights in a derivative of the fourth order.
_STENCIL = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}


@dataclass(frozen=True)
class SpictFit:
    """A minimum of the objective. `covariance` is that of all the parameters, with zeros for those that are fixed.

    `sensitivity` is the derivative of the states in each parameter, as (steps, 2, parameters).
    """

    model: SpictModel
    best: Evaluation
    covariance: Array
    sensitivity: Array

    @property
    def parameters(self) -> Array:
        return self.best.parameters

    @property
    def states(self) -> Array:
        return self.best.integral.states


def starting_point(model: SpictModel, start: Start) -> tuple[Array, Array]:
    """Parameters and states in which the biomass follows the indices, and F takes the catches from it."""
    years = np.arange(len(model.catch))
    is_seen, log_index = np.isfinite(model.index), np.log(model.index)
    has_index, has_catch = is_seen.any(axis=0), np.isfinite(model.catch)
    # Indices that cover different years are put on one scale by turns.
    trend, levels = np.zeros(len(years)), np.zeros(len(log_index))
    for _ in range(20):
        levels = np.nansum(log_index - trend, axis=1) / is_seen.sum(axis=1).clip(1)
        trend = np.nansum(log_index - levels[:, None], axis=0) / is_seen.sum(axis=0).clip(1)
    log_depletion = math.log(start.depletion) + np.interp(years, years[has_index], trend[has_index])
    log_catch = np.interp(years, years[has_catch], np.log(model.catch[has_catch]))
    msy = float(np.percentile(model.catch[has_catch], 70))
    k = msy / start.fmsy / float(bmsy_over_k(np.array(start.shape)))

    parameters = np.full(model.size, math.log(start.observation_error))
    parameters[:INDICES] = np.log([msy, k, start.shape, start.process_error, 0.2, start.observation_error])
    parameters[model.levels] = levels - math.log(start.depletion)
    parameters[list(model.fixed)] = list(model.fixed.values())
    times = np.arange(model.steps) / STEPS_A_YEAR - 0.5
    by_year = (log_depletion, log_catch - log_depletion - math.log(k))
    return parameters, np.column_stack([np.interp(times, years, values) for values in by_year])


def _moved(model: SpictModel, here: Evaluation, step: Array) -> Evaluation | None:
    parameters = here.parameters.copy()
    parameters[model.free] += step
    return model.evaluate(parameters, here.integral.states)


def _downhill(model: SpictModel, here: Evaluation, step: Array) -> Evaluation | None:
    """The first point along the step, shortened as need be, at which the objective exists and is lower."""
    step = step * _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
    for _ in range(12):
        there = _moved(model, here, step)
        # The last term allows for the rounding of the objective.
        if there is not None and there.value < here.value + 1e-4 * (here.gradient @ step) + 1e-8:
            return there
        step = step / 3
    return None


def search(model: SpictModel, parameters: Array, states: Array, inverse: Array | None = None) -> Evaluation | None:
    """The minimum that the BFGS method reaches from here, or None. `inverse` is a guess of the inverse Hessian.

    SciPy's line searches stop where the objective does not exist, which is common here. This one steps back.
    """
    here = model.evaluate(parameters, states)
    if here is None:
        return None
    inverse = np.eye(len(model.free)) / len(model.catch) if inverse is None else inverse
    for _ in range(_MOST_ITERATIONS):
        if np.abs(here.gradient).max() < _FLAT:
            return here
        there = _downhill(model, here, -inverse @ here.gradient)
        if there is None:
            break
        if there.integral.covariance[:, ZZ].max() > _SINGULAR:
            return None
        step, change = (there.parameters - here.parameters)[model.free], there.gradient - here.gradient
        curvature = step @ change
        if curvature > 0:
            mapped = inverse @ change
            half = np.outer(step, (1 + change @ mapped / curvature) / 2 * step - mapped) / curvature
            inverse = inverse + half + half.T
        elif there.value > here.value - 1e-8:
            break
        else:  # The slope is growing steeper, so longer steps are safe.
            inverse = 2 * inverse
        here = there
    # Rounding may stop a search that is all but there. `settle` tells whether it is.
    return here if np.abs(here.gradient).max() < 100 * _FLAT else None


def search_from(model: SpictModel, start: Start) -> Evaluation | None:
    return search(model, *starting_point(model, start))


def settle(model: SpictModel, here: Evaluation) -> SpictFit | None:
    """The fit at the minimum near a search's end. None unless the Hessian there is positive definite."""
    is_settled = False
    for _ in range(_MOST_NEWTON_STEPS):
        derivatives = _derivatives(model, here)
        if derivatives is None or not np.linalg.eigvalsh(derivatives[0])[0] > 1e-6:
            return None
        inverse = np.linalg.inv(derivatives[0])
        if is_settled:
            covariance = np.zeros((model.size, model.size))
            covariance[np.ix_(model.free, model.free)] = inverse
            return SpictFit(model, here, covariance, derivatives[1])
        step = -inverse @ here.gradient
        is_settled = np.abs(step).max() < _SETTLED
        there = _downhill(model, here, step)
        if there is None:
            return None
        here = there
    return None


def _derivatives(model: SpictModel, here: Evaluation) -> tuple[Array, Array] | None:
    """The Hessian in the free parameters, and the derivative of the states in all of them."""
    hessian, sensitivity = np.zeros((len(model.free),) * 2), np.zeros((model.steps, 2, model.size))
    for row, step in enumerate(_DIFFERENCE * np.eye(len(model.free))):
        for multiple, weight in _STENCIL.items():
            there = _moved(model, here, multiple * step)
            if there is None:
                return None
            hessian[row] += weight / _DIFFERENCE * there.gradient
            sensitivity[:, :, model.free[row]] += weight / _DIFFERENCE * there.integral.states
    return (hessian + hessian.T) / 2, sensitivity


def best_fit(model: SpictModel, ends: Sequence[Evaluation | None]) -> SpictFit | None:
    """The fit at the best of these searches' ends that is a true minimum.

    Of ends that the data cannot tell from the lowest, the first is taken. The first start is much like SPiCT's own, so
    such a fit is the one that SPiCT finds, and it does not jump between two minima as they change places.
    """
    converged = [end for end in ends if end is not None]
    lowest = min((end.value for end in converged), default=0.0)
    for end in sorted(converged, key=lambda end: max(end.value, lowest + ABOUT_AS_LIKELY)):
        if fit := settle(model, end):
            return fit
    return None


def refit_without(fit: SpictFit, years: int) -> SpictFit | None:
    """The fit without the last `years`. It goes on from the full fit, and starts afresh only if that fails."""
    model = fit.model.without_last(years)
    inverse = fit.covariance[np.ix_(model.free, model.free)]
    near = best_fit(model, [search(model, fit.parameters, fit.states[: model.steps], inverse)])
    return near or best_fit(model, [search_from(model, start) for start in STARTS])
