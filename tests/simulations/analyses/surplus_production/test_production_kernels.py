"""The compiled loops of the least-squares fit and of the sampler, against plain NumPy."""

import numpy as np
import pytest
from pytest import approx

from simulations.analyses.surplus_production import least_squares, sampler
from simulations.analyses.surplus_production.equations import SHAPES, growth_rate


@pytest.mark.parametrize("model", SHAPES)
def test_the_compiled_projection_follows_the_production_curve(model):
    catch = np.linspace(0.2, 1, 12)
    log_r, log_k = np.log([0.2, 0.5, 1.1]), np.log([30, 14, 9])

    def plain(log_r, log_k):
        r, k = np.exp(log_r), np.exp(log_k)
        biomass = [0.8 * k]
        for caught in catch:
            biomass.append(biomass[-1] * (1 + r * growth_rate(SHAPES[model], biomass[-1] / k)) - caught)
        return np.log(biomass)

    problem = least_squares.LeastSquaresProblem(model, catch, catch > 0, depletion=0.8)
    log_biomass, (by_log_r, by_log_k) = problem._project(log_r, log_k)
    step = 1e-5
    assert log_biomass == approx(plain(log_r, log_k), rel=1e-12)
    assert by_log_r == approx((plain(log_r + step, log_k) - plain(log_r - step, log_k)) / (2 * step), abs=1e-8)
    assert by_log_k == approx((plain(log_r, log_k + step) - plain(log_r, log_k - step)) / (2 * step), abs=1e-8)


def test_the_compiled_proposal_is_a_crank_nicolson_step():
    rng = np.random.default_rng(1)
    white, normal = rng.standard_normal((2, 4, 9))
    step, chi_square = rng.uniform(0.1, 1, 9), rng.chisquare(10, 9)
    mean, root = rng.standard_normal((4, 1)), np.tril(rng.standard_normal((4, 4)))
    scale = np.sqrt((sampler._FREEDOM + (white**2).sum(axis=0)) / chi_square)
    expected = np.sqrt(1 - step**2) * white + step * scale * normal

    proposed_white, z = normal.copy(), np.empty_like(white)
    sampler._propose(white, step, chi_square, mean, root, proposed_white, z)
    assert proposed_white == approx(expected)
    assert z == approx(mean + root @ expected)
