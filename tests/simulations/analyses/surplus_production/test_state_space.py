import numpy as np
from pytest import approx
from scipy.stats import norm

from simulations.analyses.surplus_production.sampler import Population, log_evidence
from simulations.analyses.surplus_production.state_space import Assumed, Model
from tests.simulations.checked_runs import fault


def test_the_sampler_finds_a_posterior_and_evidence_that_are_known():
    seen, error = np.array([[1.5], [-0.5], [0.2]]), np.array([[0.05], [0.3], [2.0]])

    def likelihood(z):
        return norm.logpdf(seen, z, error).sum(axis=0)

    population = Population.from_prior(likelihood, 3, np.random.default_rng(1))
    while population.power < 1:
        population.temper(7)
    spread = (error / np.hypot(1, error))[:, 0]
    assert (population.z.mean(axis=1) - (seen / (1 + error**2))[:, 0]) / spread == approx(np.zeros(3), abs=0.12)
    assert population.z.std(axis=1) == approx(spread, rel=0.08)
    exact = norm.logpdf(seen, 0, np.hypot(1, error)).sum()
    assert log_evidence(likelihood, population.z, population.rng) == approx(exact, abs=0.05)


def test_the_kalman_filter_agrees_with_a_particle_filter_of_the_unapproximated_model():
    series = fault("sp-intervals").series
    catch, index = series["catch"].values, np.log(series["cpue"].values)
    model = Model(catch, index[None], Assumed(2.0, 0.95, 0.1), len(catch))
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
