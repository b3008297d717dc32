"""Roots of many equations at once, each kept inside a bracket so that the search cannot run away.

Use `newton` where the derivative is known, and `secant` where it is not. For a single equation use SciPy's `brentq`.
SciPy's `elementwise.find_root` solves many at once too, but its bookkeeping costs more than a whole per-recruit run.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array

_RELATIVE_TOLERANCE = 1e-9
_SECANT_STEPS = 12
_MOST_STEPS = 100
_FEW_EQUATIONS = 6
_NARROWEST_BRACKET = 1e-14


def secant(function: Callable[[Array], Array], ends: Array, values: Array) -> Array:
    """Roots at or above 0, by secant steps inside the bracket (Dekker's method), then bisection if they stall.

    `function` maps an array of x to values of the same shape. `ends[0]` holds an x at which each equation is above 0,
    and `ends[1]` one at which it is at or below 0. `values` holds the function at both. The roots have a relative
    error below 2e-9. A bracket whose two ends are the same gives NaN.
    """
    solve = _secant_on_floats if ends[0].size <= _FEW_EQUATIONS else _secant_on_arrays
    return solve(function, ends, values)


class _Bracket:
    """The search for one root. The function is above 0 at `x_positive`, and at or below 0 at `x_negative`."""

    def __init__(self, x_positive: float, x_negative: float, y_positive: float, y_negative: float) -> None:
        self.x_positive, self.y_positive = self.x_before, self.y_before = x_positive, y_positive
        self.x_negative, self.y_negative = self.x_last, self.y_last = x_negative, y_negative

    @property
    def is_open(self) -> bool:
        margin = _RELATIVE_TOLERANCE * max(self.x_positive, self.x_negative)
        return abs(self.x_positive - self.x_negative) > 2 * margin

    def next_x(self, may_use_secant: bool) -> float:
        low, high = sorted((self.x_positive, self.x_negative))
        margin = _RELATIVE_TOLERANCE * high
        x = (low + high) / 2
        if may_use_secant and self.y_last != self.y_before:
            by_secant = self.x_last - self.y_last * (self.x_last - self.x_before) / (self.y_last - self.y_before)
            if abs(by_secant - x) <= high - x + margin:
                x = by_secant
        # Stepping a margin past a root that has been reached closes the bracket on it.
        return min(max(x, low + margin), high - margin)

    def narrow(self, x: float, y: float) -> None:
        self.x_before, self.y_before, self.x_last, self.y_last = self.x_last, self.y_last, x, y
        if y > 0:
            self.x_positive, self.y_positive = x, y
        else:
            self.x_negative, self.y_negative = x, y

    @property
    def root(self) -> float:
        fall = self.y_positive - self.y_negative
        return self.x_positive + (self.x_negative - self.x_positive) * self.y_positive / fall if fall else math.nan


def _secant_on_floats(function: Callable[[Array], Array], ends: Array, values: Array) -> Array:
    """The plain version. It is also the quicker one for a few equations, as a run without draws has."""
    shape = ends[0].shape
    brackets = list(map(_Bracket, *ends.reshape(2, -1).tolist(), *values.reshape(2, -1).tolist()))
    x = [bracket.x_last for bracket in brackets]
    with np.errstate(divide="ignore", invalid="ignore"):
        for step in range(_MOST_STEPS):
            unsolved = [index for index, bracket in enumerate(brackets) if bracket.is_open]
            if not unsolved:
                break
            for index in unsolved:
                x[index] = brackets[index].next_x(may_use_secant=step < _SECANT_STEPS)
            y = function(np.array(x).reshape(shape)).ravel().tolist()
            for index in unsolved:
                brackets[index].narrow(x[index], y[index])
    return np.array([bracket.root for bracket in brackets]).reshape(shape)


def _secant_on_arrays(function: Callable[[Array], Array], ends: Array, values: Array) -> Array:
    """The steps of a `_Bracket`, for all equations at once."""
    x_positive, x_negative = ends
    y_positive, y_negative = values
    x_before, y_before = x_positive, y_positive
    x_last, y_last = x_negative, y_negative
    with np.errstate(divide="ignore", invalid="ignore"):
        for step in range(_MOST_STEPS):
            low, high = np.minimum(x_positive, x_negative), np.maximum(x_positive, x_negative)
            margin = _RELATIVE_TOLERANCE * high
            unsolved = high - low > 2 * margin
            if not unsolved.any():
                break
            x = (low + high) / 2
            if step < _SECANT_STEPS:
                by_secant = x_last - y_last * (x_last - x_before) / (y_last - y_before)
                x = np.where(np.abs(by_secant - x) <= high - x + margin, by_secant, x)
            x = np.minimum(np.maximum(x, low + margin), high - margin)
            x_before, y_before = x_last, y_last
            x_last, y_last = x, function(x)
            is_positive = unsolved & (y_last > 0)
            is_negative = unsolved ^ is_positive
            x_positive = np.where(is_positive, x_last, x_positive)
            y_positive = np.where(is_positive, y_last, y_positive)
            x_negative = np.where(is_negative, x_last, x_negative)
            y_negative = np.where(is_negative, y_last, y_negative)
        roots: Array = x_positive + (x_negative - x_positive) * y_positive / (y_positive - y_negative)
    return roots


def newton(
    function: Callable[[Array, NDArray[np.intp]], tuple[Array, Array]],
    start: Array,
    low: Array,
    high: Array,
    *,
    step_tolerance: float = 0.0,
    value_tolerance: float = 0.0,
) -> Array:
    """Roots of functions that rise through 0, by Newton's method, with bisection where a step leaves the bracket.

    `start`, `low` and `high` have one value for each equation. `function(x, which)` returns the values and the
    derivatives at x of the equations numbered `which`, those that are not yet solved. A value of NaN counts as below
    0. An equation is solved after a step of at most `step_tolerance`, or after a Newton step from a value nearer to 0
    than `value_tolerance`.
    """
    roots, low, high = start.copy(), low.copy(), high.copy()
    unsolved = np.arange(len(roots))
    for _ in range(_MOST_STEPS):
        if not unsolved.size:
            break
        x = roots[unsolved]
        value, derivative = function(x, unsolved)
        is_positive = value > 0
        low = np.where(is_positive, low, x)
        high = np.where(is_positive, x, high)
        by_newton = x - value / np.where(derivative > 0, derivative, np.nan)
        is_inside = (by_newton >= low) & (by_newton <= high)
        next_x = np.where(is_inside, by_newton, (low + high) / 2)
        roots[unsolved] = next_x
        goes_on = (np.abs(next_x - x) > step_tolerance) & (high - low > _NARROWEST_BRACKET)
        goes_on &= ~(is_inside & (np.abs(value) < value_tolerance))
        unsolved, low, high = unsolved[goes_on], low[goes_on], high[goes_on]
    return roots
