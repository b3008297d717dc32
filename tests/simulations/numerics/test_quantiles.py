import numpy as np
from pytest import approx

from simulations.numerics.quantiles import hazen_quantiles, many_quantiles, percentile_of_rows, quantile

VALUES = np.random.default_rng(1).lognormal(size=(3, 17))
PROBABILITIES = np.array([0, 0.01, 0.25, 0.5, 0.975, 1])


def test_the_quick_quantiles_are_numpys():
    assert many_quantiles(VALUES[0], PROBABILITIES) == approx(np.quantile(VALUES[0], PROBABILITIES))
    for probability in PROBABILITIES:
        expected = np.quantile(VALUES, probability, axis=1, keepdims=True)
        assert quantile(VALUES[0], probability) == approx(expected[0, 0])
        assert percentile_of_rows(VALUES, 100 * probability) == approx(expected)


def test_hazens_quantiles_are_numpys():
    expected = np.quantile(VALUES, PROBABILITIES, axis=1, method="hazen").T
    assert hazen_quantiles(np.sort(VALUES), PROBABILITIES) == approx(expected)
