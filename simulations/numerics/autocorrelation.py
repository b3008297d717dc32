"""Random errors that persist from year to year."""

import numpy as np

from simulations.data.tables import Array


def ar1(rho: float | Array, shape: tuple[int, int], rng: np.random.Generator, last: Array | None = None) -> Array:
    """A first-order autoregressive series, x[t] = rho x[t-1] + e[t], whose stationary standard deviation is 1.

    `shape` is (years, paths). `rho` is the correlation between successive years: one value, or one for each path.
    The series goes on from `last`, each path's value in the year before. Without it, the first year is a draw from
    the stationary distribution.
    """
    series = rng.standard_normal(shape)
    innovation_sd = np.sqrt(1 - rho**2)
    if last is not None:
        series[0] = innovation_sd * series[0] + rho * last
    series[1:] *= innovation_sd
    for year in range(1, len(series)):
        series[year] += rho * series[year - 1]
    return series
