"""The compiled exp and log against the library's."""

import numpy as np
from numba import njit
from numpy.testing import assert_allclose
from scipy.special import xlogy

from simulations.numerics.fast_math import checked_log, exp, log, single_precision_decay


def applied(function, values):
    """These functions have no Python wrapper, so only compiled code can call them."""

    @njit
    def loop(values):
        results = np.empty_like(values)
        for i in range(len(values)):
            results[i] = function(values[i])
        return results

    return loop(np.asarray(values))


def test_exp_is_accurate_and_stops_at_its_limits():
    x = np.concatenate([np.linspace(-700, 700, 20_001), np.linspace(-1, 1, 2001), [-np.inf, -800, 800, np.inf]])
    assert_allclose(applied(exp, x), np.exp(x.clip(-700, 700)), rtol=2e-14)


def test_log_is_accurate_and_finite_at_zero():
    x = np.concatenate([np.geomspace(1e-300, 1e300, 20_001), np.linspace(0.5, 2, 2001)])
    *results, at_zero = applied(log, np.append(x, 0))
    assert_allclose(results, xlogy(1, x), rtol=1e-15, atol=2e-14)
    assert -710 < at_zero < -708


def test_the_checked_log_is_blank_outside_its_domain():
    assert_allclose(applied(checked_log, [2, 0, -1, np.inf, np.nan]), [np.log(2), *[np.nan] * 4], rtol=1e-14)


def test_the_single_precision_decay_is_accurate():
    z = np.geomspace(1e-8, 1e6, 2000).astype(np.float32)
    assert_allclose(applied(single_precision_decay, z), np.exp(-z.astype(float)), rtol=1e-5, atol=1e-8)
