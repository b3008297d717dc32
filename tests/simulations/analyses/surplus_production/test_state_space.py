import numpy as np
import pytest
from pytest import approx
from scipy.special import log_ndtr
from scipy.stats import norm

from simulations.analyses.surplus_production.exponential import exponential
from simulations.analyses.surplus_production.kalman import LANES
from simulations.analyses.surplus_production.sampler import ParticlePopulation, log_evidence
from simulations.analyses.surplus_production.state_space import FixedParameters, StateSpaceModel
from tests.simulations.analyses.surplus_production.known_stocks import fishery
from tests.simulations.checked_runs import fault


def test_the_sampler_finds_a_posterior_and_evidence_that_are_known():
    seen, error = np.array([[1.5], [-0.5], [0.2]]), np.array([[0.05], [0.3], [2.0]])

    def likelihood(z):
        return norm.logpdf(seen, z, error).sum(axis=0)

    population = ParticlePopulation.from_prior(likelihood, 3, np.random.default_rng(1))
    while population.power < 1:
        population.temper(7)
    spread = (error / np.hypot(1, error))[:, 0]
    assert (population.z.mean(axis=1) - (seen / (1 + error**2))[:, 0]) / spread == approx(np.zeros(3), abs=0.12)
    assert population.z.std(axis=1) == approx(spread, rel=0.08)
    exact = norm.logpdf(seen, 0, np.hypot(1, error)).sum()
    assert log_evidence(likelihood, population.z, population.log_likelihoods, population.rng) == approx(exact, abs=0.05)


def test_the_kalman_filter_agrees_with_a_particle_filter_of_the_unapproximated_model():
    series = fault("sp-intervals").series
    catch, index = series["catch"].values, np.log(series["cpue"].values)
    model = StateSpaceModel(catch, index[None], FixedParameters(2.0, 0.95, 0.1), len(catch))
    z = np.array([[0, 0.05, 0, 0, -0.3, -0.2, -0.35]]).T
    p, rng, count = model.parameters(z), np.random.default_rng(1), 50_000
    biomass, w = 0.95 * p.k * rng.lognormal(0, 0.1, count), None
    exact = 0.0
    for caught, seen in zip(catch, index, strict=True):
        x = np.log(biomass / p.k)
        weight = norm.pdf(seen - index.mean() + p.level[0], x, p.index_error[0])
        told = np.log(caught / catch.max()) - p.following * x
        if w is None:
            w, weight = told + rng.normal(0, p.catch_error[0], count), weight * norm.pdf(told, 0, 10)
        else:
            w = w + rng.normal(0, p.catch_error[1], count)
            weight *= norm.pdf(told, w, p.catch_error[0])
        left = biomass * (1 + p.r * (1 - biomass / p.k)) - caught
        weight *= left > 0
        exact += np.log(weight.mean()) + np.log(2 * np.pi)
        kept = rng.choice(count, count, p=weight / weight.sum())
        biomass, w = left[kept] * rng.lognormal(-0.005, 0.1, count), w[kept]
    assert model.log_likelihood(z)[0] == approx(exact, abs=0.5)
    drawn = model.stocks(z.repeat(4000, axis=1), rng).biomass[-1]
    assert np.percentile(drawn, [5, 50, 95]) == approx(np.percentile(biomass, [5, 50, 95]), rel=0.04)


def plain_filter(model, p):
    """The log likelihood of one particle, by the matrices of a textbook's extended Kalman filter."""
    r, k, bend, noise = p.r[0], p.k[0], p.shape[0] - 1, p.process_error[0] ** 2
    mean, covariance, total = np.array([np.log(p.depletion[0]), 0]), np.diag([noise, 100]), 0
    indices = model.log_index - np.nanmean(model.log_index, axis=1, keepdims=True) + p.level
    for catch, seen in zip(model.catch, indices.T, strict=True):
        told = [
            ([1, 0], value, error) for value, error in zip(seen, p.index_error[:, 0], strict=True) if value < np.inf
        ]
        if catch:
            told.append(([p.following[0], 1], np.log(catch / model.catch.max()), p.catch_error[0, 0]))
        for row, value, error in told:
            variance = row @ covariance @ row + error**2
            total += norm.logpdf(value, row @ mean, variance**0.5) + np.log(2 * np.pi) / 2
            gain = covariance @ row / variance
            mean, covariance = mean + gain * (value - row @ mean), covariance - np.outer(gain, gain) * variance
        x = mean[0] + 1e-20j  # a complex step gives the slope
        ahead = np.log(np.exp(x) * (1 - r * (np.expm1(bend * x) / bend if bend else x)) - catch / k)
        slopes = np.diag([ahead.imag / 1e-20, 1])
        mean[0] = ahead.real - noise / 2
        covariance = slopes @ covariance @ slopes + np.diag([noise, p.catch_error[1, 0] ** 2])
    return total


@pytest.mark.parametrize("shape", [2.0, 1.0, 0.6, None])
def test_the_compiled_filter_is_the_textbooks_in_every_block(shape):
    data, rng = fishery(noise=0.2), np.random.default_rng(1)
    index = np.log([data["cpue"], fishery(noise=0.1, seed=2)["cpue"]])
    index[0, 3:6], index[1, ::2], data["catch"][7] = np.nan, np.nan, 0
    model = StateSpaceModel(data["catch"], index, FixedParameters(shape), 30)
    z = 0.3 + 0.1 * rng.standard_normal((model.size, 2 * LANES + 5))
    some = [0, LANES - 1, LANES, 2 * LANES + 4]
    expected = [plain_filter(model, model.parameters(z[:, [at]])) for at in some]
    assert model.log_likelihood(z)[some] == approx(expected, rel=1e-9)


def test_a_stock_that_its_catches_exhaust_is_impossible_and_spoils_no_other():
    data = fishery()
    model = StateSpaceModel(data["catch"], np.log([data["cpue"]]), FixedParameters(2.0), 30)
    z = np.zeros((model.size, 3))
    z[1, 1] = -6
    first, tiny, last = model.log_likelihood(z)
    assert tiny == -np.inf < first == last


def test_the_quick_exponential_is_scipys():
    z = np.append(np.random.default_rng(1).uniform(-10, 10, 996), [-8, 8, 0, 30]).reshape(2, -1)
    assert exponential(z) == approx(-log_ndtr(-z), abs=1e-11)
