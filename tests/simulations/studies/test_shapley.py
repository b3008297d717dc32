import numpy as np
import pytest

from simulations.mixes import Cause
from simulations.studies.shapley import mixes_to_simulate, shapley, share_weights


def test_some_orders_give_the_shapley_values_of_effects_that_come_in_pairs():
    rng, count = np.random.default_rng(1), 8
    effects, factors = rng.normal(size=(count, count)), [Cause(name, name) for name in "abcdefgh"]
    every = np.indices((2,) * count).reshape(count, -1).T
    exact = shapley(np.einsum("mi,ij,mj->m", every, effects, every).reshape((2,) * count))
    mixes = np.array(mixes_to_simulate(count))
    values = np.einsum("mi,ij,mj->m", mixes, effects, mixes)
    for exists in (np.ones(len(mixes), bool), np.arange(len(mixes)) != 5):
        weights = share_weights(factors, exists)
        assert [weights[name][exists] @ values[exists] for name in factors] == pytest.approx(exact)
    assert len(mixes) < 64 and share_weights(factors, mixes.sum(axis=1) != 4) is None
