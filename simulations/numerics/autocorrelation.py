"""Random errors that persist from year to year."""

import numpy as np

from simulations.data.tables import Array


def ar1(rho: float | Array, shape: tuple[int, int], rng: np.random.Generator, last: Array | None = None) -> Array:
    """Years x paths of an AR(1) with a stationary deviation of 1. It goes on from `last`, or starts anywhere."""
    series = rng.standard_normal(shape)
    series[int(last is None) :] *= np.sqrt(1 - rho**2)
    if last is not None:
        series[0] += rho * last
    for year in range(1, len(series)):
        series[year] += rho * series[year - 1]
    return series
