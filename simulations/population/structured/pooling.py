"""Pooling a structure's morphs and seasons into one value at each age, as yearly tables hold it."""

import numpy as np

from simulations.data.structure import Structure
from simulations.data.tables import Array


def born_mask(structure: Structure) -> Array:
    """1 in the cells whose fish exist, and 0 in the seasons before a morph is born, as (morphs, seasons, ages)."""
    born = np.ones(structure.shape)
    for row, morph in zip(born, structure.morphs, strict=True):
        row[: morph.season - 1, 0] = 0
    return born


def at_entry(structure: Structure, values: Array) -> Array:
    """Values over (..., morphs, seasons, ages) at the start of the year, and for recruits when they enter."""
    start = values[..., 0, :].copy()
    for index, morph in enumerate(structure.morphs):
        start[..., index, 0] = values[..., index, morph.season - 1, 0]
    return start


def mean_by(values: Array, numbers: Array, axis: int | tuple[int, ...]) -> Array:
    """The mean weighted by numbers, or the plain one where there are no fish."""
    weights = np.where(numbers.sum(axis=axis, keepdims=True) > 0, numbers, 1.0)
    mean: Array = np.where(weights > 0, values * weights, 0).sum(axis=axis) / weights.sum(axis=axis)
    return mean


def pooled_rates(numbers: Array, m: Array, f: Array) -> tuple[Array, Array]:
    """The M and F that leave as many survivors as the morphs' own do.

    `numbers` at the start of the year, `m` and `f` (per year) are (..., morphs, ages). The results lack the morphs.
    """
    survival_unfished = mean_by(np.exp(-m), numbers, axis=-2)
    survival = mean_by(np.exp(-(m + f)), numbers, axis=-2)
    return -np.log(survival_unfished), np.maximum(np.log(survival_unfished / survival), 0)
