"""The compiled Laplace approximation against the model written plainly."""

import numpy as np
import pytest
from pytest import approx

from simulations.analyses.surplus_production import by_spict
from simulations.analyses.surplus_production.spict import band, laplace
from simulations.analyses.surplus_production.spict.fitting import Start, starting_point
from simulations.analyses.surplus_production.spict.model import SpictModel, joint_density
from simulations.analyses.surplus_production.spict.priors import DEFAULT_PRIORS, Prior

CATCH = np.array([10.0, np.nan, 14.0])
INDEX = np.array([[3.0, 2.1, 2.4], [np.nan, 40.0, 31.0]])
PRIORS = DEFAULT_PRIORS | {"depletion": Prior(0.6, 0.5), "r": Prior(0.3, 0.4), "sdi": Prior(0.1, 1)}
MODEL = SpictModel(CATCH, INDEX, (0.3, 1.0), PRIORS)


def test_the_integral_and_the_variances_are_those_of_the_plain_density():
    model = MODEL.without_last(1)
    parameters, guess = starting_point(model, Start(0.3, 0.5, 1.4, 0.2, 0.15))
    integral = model.evaluate(parameters, guess).integral

    def density(step):
        return joint_density(model, parameters, integral.states + step.reshape(-1, 2))

    steps, at_mode = 1e-3 * np.eye(integral.states.size), density(np.zeros(integral.states.size))
    above, below = (np.array([density(sign * step) for step in steps]) for sign in (1, -1))
    assert np.abs(above - below).max() / 2e-3 < 1e-3
    hessian = np.zeros_like(steps)
    for i, j in zip(*np.triu_indices(len(steps)), strict=True):
        both = density(steps[i] + steps[j]) + density(-steps[i] - steps[j])
        hessian[i, j] = hessian[j, i] = (both - above[i] - above[j] - below[i] - below[j] + 2 * at_mode) / 2e-6
    assert integral.value == approx(at_mode + np.linalg.slogdet(hessian)[1] / 2, abs=1e-3)
    variances = np.linalg.inv(hessian).diagonal().reshape(-1, 2)
    assert integral.covariance[:, [band.ZZ, band.YY]] == approx(variances, rel=1e-3)


@pytest.mark.parametrize("shape", [0.6, 1, 3])
def test_the_gradient_is_that_of_the_objective(shape):
    parameters, guess = starting_point(MODEL, Start(0.3, 0.5, shape, 0.2, 0.15))
    differences = [
        (MODEL.evaluate(parameters + step, guess).value - MODEL.evaluate(parameters - step, guess).value) / 2e-4
        for step in 1e-4 * np.eye(MODEL.size)
    ]
    assert MODEL.evaluate(parameters, guess).gradient == approx(differences, abs=1e-5)


def test_warming_up_compiles_all_that_a_fit_needs():
    by_spict.warm_up()
    MODEL.evaluate(*starting_point(MODEL, Start(0.3, 0.5, 2, 0.2, 0.15)))
    assert len(laplace._integrate.signatures) == 1
