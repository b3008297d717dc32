"""Quantiles of one value for each random path, and what each path adds to their Monte Carlo error."""

import numpy as np

from simulations.data.tables import Array


def quantile(values: Array, probability: float = 0.5) -> float:
    """As R and NumPy define it by default, but without NumPy's overhead, which a solver would pay at every step."""
    if values.size == 1:
        return float(values.flat[0])
    return of_sorted(np.sort(values), probability)


def of_sorted(ordered: Array, probability: float) -> float:
    position = probability * (len(ordered) - 1)
    below = int(position)
    low, high = ordered[below], ordered[min(below + 1, len(ordered) - 1)]
    return float(low + (high - low) * (position - below))


def influence(values: Array, probability: float = 0.5) -> Array:
    """By path, the influence function of a quantile. The quantile's error is the mean of these (Bahadur 1966).

    It is (p - [value <= quantile]) times the slope of the quantiles at p, which is measured over a window about p.
    """
    ordered = np.sort(values)
    half_width = min(probability, 1 - probability) * min(len(values) ** -0.2, 0.9)
    rise = of_sorted(ordered, probability + half_width) - of_sorted(ordered, probability - half_width)
    return (probability - (values <= of_sorted(ordered, probability))) * (rise / (2 * half_width))
