"""The solver of many least-squares problems against SciPy's solver of one."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

from simulations.numerics.least_squares import (
    Linearisation,
    SearchRule,
    levenberg_marquardt,
    solve_by_cramers_rule,
    solve_by_elimination,
)

TIMES = np.linspace(0, 4, 15)
OBSERVED = 3 * np.exp(-0.7 * TIMES) + np.random.default_rng(1).normal(0, 0.1, (8, len(TIMES)))
START = np.tile([1.0, 0.1], (len(OBSERVED), 1))
WIDE_BOUNDS = np.array([[0, 0], [10, 5]])


def linearise(parameters, which, current=None):
    """The model is level x exp(-rate x time)."""
    level, rate = parameters.T[:, :, None]
    decay = np.exp(-rate * TIMES)
    residuals = level * decay - OBSERVED[which]
    jacobian = np.stack([decay, -level * TIMES * decay], axis=1)
    gradient = np.einsum("ipj,ij->ip", jacobian, residuals)
    normal = np.einsum("ipj,iqj->ipq", jacobian, jacobian)
    return Linearisation(parameters, (residuals**2).sum(axis=1), gradient, normal, np.empty((len(which), 0)))


def search(bounds, **rule):
    rule = SearchRule(0.2, 8, has_converged=lambda outcome: np.abs(outcome.step).max(axis=1) < 1e-9, **rule)
    return levenberg_marquardt(linearise, linearise(START, np.arange(len(START))), bounds, rule)


@pytest.mark.parametrize("bounds", [WIDE_BOUNDS, np.array([[0, 0], [10, 0.5]])], ids=["inside", "on a bound"])
@pytest.mark.parametrize("solve", [solve_by_elimination, solve_by_cramers_rule])
def test_it_agrees_with_scipy(bounds, solve):
    def residuals(parameters, observed):
        return parameters[0] * np.exp(-parameters[1] * TIMES) - observed

    best, stopped = search(bounds, most_steps=100, solve=solve)
    assert stopped.all()
    for parameters, observed in zip(best.parameters, OBSERVED, strict=True):
        expected = least_squares(residuals, START[0], bounds=bounds, args=(observed,), ftol=1e-14, xtol=1e-14)
        assert parameters == approx(expected.x, rel=1e-6)


def test_a_search_that_runs_out_of_steps_says_so():
    best, stopped = search(WIDE_BOUNDS, most_steps=2, longest_step=0.1)
    assert not stopped.any()
    assert np.abs(best.parameters - START).max() == approx(0.2)
