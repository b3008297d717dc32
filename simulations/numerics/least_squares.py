"""Many small least-squares problems at once, by the Levenberg-Marquardt method within bounds.

SciPy's `least_squares` takes one problem at a time, which is too slow for a bootstrap. Use it for a single problem.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array

_FIRST_DAMPING = 1e-3


class Linearisation(NamedTuple):
    """Each problem at one value of its parameters, with residuals e and their Jacobian J. Problems are the first axis.

    `sse` is e'e, and is infinite where the parameters are impossible. `gradient` is J'e and `normal` is J'J.
    `carried` holds any numbers of the caller's own that help it to evaluate the next trial.
    """

    parameters: Array
    sse: Array
    gradient: Array
    normal: Array
    carried: Array

    def of(self, which: NDArray[np.intp]) -> "Linearisation":
        """A copy of the problems numbered `which`."""
        return Linearisation(*(values.take(which, axis=0) for values in self))

    def store(self, which: NDArray[np.intp], new: "Linearisation") -> None:
        """Overwrite the problems numbered `which`."""
        for values, new_values in zip(self, new, strict=True):
            values[which] = new_values


class StepOutcome(NamedTuple):
    """One step of each problem. `gain` is the fall from the sum of squares `sse`; `damping` is for the next step."""

    step: Array
    sse: Array
    gain: Array
    damping: Array


def solve_by_elimination(normal: Array, gradient: Array, damping: Array) -> Array:
    """Solve the damped normal equations, for any number of parameters."""
    # The tiny constant keeps the matrix regular where a parameter has no effect.
    damped = normal + _diagonal(gradient.shape[1]) * (damping[:, None, None] * normal + 1e-30)
    return np.asarray(np.linalg.solve(damped, gradient[:, :, None])[:, :, 0], dtype=float)


def solve_by_cramers_rule(normal: Array, gradient: Array, damping: Array) -> Array:
    """Solve the damped normal equations of two parameters. This needs no `least_damping`."""
    diagonal = normal.diagonal(axis1=1, axis2=2) * (1 + damping[:, None] + 1e-14) + 1e-30
    cross = normal[:, 0, 1:]
    determinant = diagonal.prod(axis=1, keepdims=True) - cross**2
    solution: Array = (diagonal[:, ::-1] * gradient - cross * gradient[:, ::-1]) / determinant
    return solution


@dataclass(frozen=True)
class SearchRule:
    """How a search moves and when it stops.

    Where the data barely determine a parameter, the result depends on these values, and even on the rounding in
    `solve`, by more than the tolerance within which stored runs must verify. So each model fixes its own rule.

    The damping is multiplied by one factor after a step that lowers the sum of squares, and by the other after a step
    that does not. `longest_step` limits the change in any one parameter.
    """

    damping_after_success: float
    damping_after_failure: float
    most_steps: int
    has_converged: Callable[[StepOutcome], NDArray[np.bool_]]
    longest_step: float | None = None
    least_damping: float = 1e-10
    solve: Callable[[Array, Array, Array], Array] = solve_by_elimination


def levenberg_marquardt(
    linearise: Callable[[Array, NDArray[np.intp], Linearisation], Linearisation],
    start: Linearisation,
    bounds: Array,
    rule: SearchRule,
) -> tuple[Linearisation, NDArray[np.bool_]]:
    """Minimise each problem's sum of squares. Return the best point of each, and whether its search has stopped.

    `linearise(parameters, which, current)` evaluates the problems numbered `which` at trial `parameters`, given their
    `current` state. `bounds` has a row of lower and a row of upper bounds. An impossible start is returned as it is.
    """
    best = Linearisation(*(values.copy() for values in start))
    stopped = np.isinf(best.sse)
    active = np.flatnonzero(~stopped)
    current = best.of(active)
    damping = np.full(len(active), _FIRST_DAMPING)
    for _ in range(rule.most_steps):
        if not active.size:
            break
        normal, gradient = _held_on_bounds(current, bounds)
        step = -rule.solve(normal, gradient, damping)
        if rule.longest_step is not None:
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / rule.longest_step)
        parameters = np.minimum(np.maximum(current.parameters + step, bounds[0]), bounds[1])
        trial = linearise(parameters, active, current)
        gain = current.sse - trial.sse
        is_better = gain > 0
        factor = np.where(is_better, rule.damping_after_success, rule.damping_after_failure)
        damping = np.maximum(damping * factor, rule.least_damping)
        has_converged = rule.has_converged(StepOutcome(step, current.sse, gain, damping))
        for current_values, trial_values in zip(current, trial, strict=True):
            # Transposed, the problems are the last axis, along which the flags broadcast.
            np.copyto(current_values.T, trial_values.T, where=is_better)
        if has_converged.any():
            best.store(active, current)
            stopped[active] = has_converged
            unfinished = np.flatnonzero(~has_converged)
            active, current, damping = active[unfinished], current.of(unfinished), damping[unfinished]
    best.store(active, current)
    return best, stopped


def _held_on_bounds(current: Linearisation, bounds: Array) -> tuple[Array, Array]:
    """The normal matrix and the gradient, changed so that a parameter which presses on its bound stays there."""
    presses_down = (current.parameters <= bounds[0]) & (current.gradient > 0)
    presses_up = (current.parameters >= bounds[1]) & (current.gradient < 0)
    is_held = presses_down | presses_up
    if not is_held.any():
        return current.normal, current.gradient
    is_cut = (is_held[:, :, None] | is_held[:, None, :]) & ~_diagonal(is_held.shape[1])
    return np.where(is_cut, 0.0, current.normal), np.where(is_held, 0.0, current.gradient)


@cache
def _diagonal(size: int) -> NDArray[np.bool_]:
    return np.eye(size, dtype=bool)
