"""The root finders against SciPy's `brentq`."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from simulations.numerics import roots

LEVELS = np.linspace(0.05, 1.4, 12)
# Rising functions with their derivatives. From far away, Newton's method alone diverges on the arctangent.
FUNCTIONS = {
    "arctangent": (lambda x: np.arctan(x - 3), lambda x: 1 / (1 + (x - 3) ** 2)),
    "steep": (lambda x: x**9, lambda x: 9 * x**8),
    "levelling off": (lambda x: -2 * np.expm1(-x), lambda x: 2 * np.exp(-x)),
}
each_function = pytest.mark.parametrize(("function", "derivative"), FUNCTIONS.values(), ids=FUNCTIONS)
LOW, HIGH = np.zeros(len(LEVELS)), np.full(len(LEVELS), 20.0)


def by_scipy(function):
    return [brentq(lambda x, level: function(x) - level, 0, 20, args=(level,), xtol=1e-14) for level in LEVELS]


@each_function
def test_secant_agrees_with_scipy(function, derivative):
    ends = np.array([HIGH, LOW])
    solved = roots.secant(lambda x: function(x) - LEVELS, ends, function(ends) - LEVELS)
    assert solved == approx(by_scipy(function), rel=2e-9)


@each_function
def test_secant_finds_the_same_roots_for_few_equations_as_for_many(function, derivative):
    def solve(levels, high):
        ends = np.array([high, np.zeros_like(high)])
        return roots.secant(lambda x: function(x) - levels, ends, function(ends) - levels)

    high = np.append(0, HIGH[1:])  # The first bracket is empty.
    in_pairs = np.concatenate([solve(LEVELS[start : start + 2], high[start : start + 2]) for start in range(0, 12, 2)])
    assert np.isnan(in_pairs).tolist() == [True] + [False] * 11
    assert in_pairs == approx(solve(LEVELS, high), rel=1e-14, nan_ok=True)


@each_function
@pytest.mark.parametrize("tolerance", [{"step_tolerance": 1e-9}, {"value_tolerance": 1e-9}])
def test_newton_agrees_with_scipy(function, derivative, tolerance):
    solved = roots.newton(lambda x, which: (function(x) - LEVELS[which], derivative(x)), HIGH, LOW, HIGH, **tolerance)
    assert solved == approx(by_scipy(function), rel=1e-12)


def test_newton_takes_a_blank_value_as_below_the_root():
    def blank_below_five(x, which):
        return np.where(x > 5, x - 6, np.nan), np.ones_like(x)

    assert roots.newton(blank_below_five, LOW, LOW, HIGH) == approx(6)
