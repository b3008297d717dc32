"""Quantiles, for the cases in which `np.quantile` is too slow, and what each path adds to their Monte Carlo error.

Those named after Hazen put value i of n at the probability (i + 0.5) / n. The others are as R and NumPy define them by
default.
"""

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array


def quantile(values: Array, probability: float = 0.5) -> float:
    """One quantile, without NumPy's overhead, which a solver would pay at every step."""
    if values.size == 1:
        return float(values.flat[0])
    return of_sorted(np.sort(values), probability)


def of_sorted(ordered: Array, probability: float) -> float:
    position = probability * (len(ordered) - 1)
    below = int(position)
    low, high = ordered[below], ordered[min(below + 1, len(ordered) - 1)]
    return float(low + (high - low) * (position - below))


def many_quantiles(values: Array, probabilities: Array) -> Array:
    """The quantiles of a few values at very many probabilities, which may have any shape."""
    ordered = np.sort(values)
    position = probabilities * (len(ordered) - 1)
    below = position.astype(np.intp)
    quantiles: Array = ordered[below] + np.diff(ordered, append=0)[below] * (position - below)
    return quantiles


def percentile_of_rows(values: Array, percent: float) -> Array:
    """One percentile of each row, as a column."""
    rank, part = divmod((values.shape[1] - 1) * percent / 100, 1)
    parted = np.partition(values, int(rank), axis=1)
    below = parted[:, [int(rank)]]
    if part == 0:
        return below
    above: Array = parted[:, int(rank) + 1 :].min(axis=1, keepdims=True)
    return below + part * (above - below)


def hazen_ranks(count: int, probabilities: Array) -> tuple[NDArray[np.int64], NDArray[np.int64], Array]:
    """The ranks on either side of each quantile of `count` values, and the weight of the upper one."""
    position = (probabilities * count - 0.5).clip(0, count - 1)
    below = position.astype(np.int64)
    return below, np.minimum(below + 1, count - 1), position - below


def hazen_quantiles(ordered: NDArray[np.floating], probabilities: Array) -> Array:
    """The quantiles along the last axis, of values that are already in order."""
    below, above, weight = hazen_ranks(ordered.shape[-1], probabilities)
    low, high = ordered[..., below], ordered[..., above]
    quantiles: Array = low + (high - low) * weight
    return quantiles


def influence(values: Array, probability: float = 0.5) -> Array:
    """By path, the influence function of a quantile. The quantile's error is the mean of these (Bahadur 1966).

    It is (p - [value <= quantile]) times the slope of the quantiles at p, which is measured over a window about p.
    """
    ordered = np.sort(values)
    half_width = min(probability, 1 - probability) * min(len(values) ** -0.2, 0.9)
    rise = of_sorted(ordered, probability + half_width) - of_sorted(ordered, probability - half_width)
    return (probability - (values <= of_sorted(ordered, probability))) * (rise / (2 * half_width))
