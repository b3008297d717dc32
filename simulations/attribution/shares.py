"""Shapley values: a factor's share is the change that switching it makes, averaged over every order in which the
factors could be switched (Shapley 1953). The shares add up to the whole change."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from simulations.tables import Array


@dataclass(frozen=True)
class Attribution:
    """`shares` add up to `after` - `before`, in the point's unit. Where they are None, the note says why.

    Factors that cannot be told apart have one share, under a label such as ``Natural mortality + Recruitment``.
    """

    point: str
    unit: str
    before: float | None
    after: float | None
    shares: dict[str, float] | None
    note: str = ""


def shapley(values: Array, noise: float = 0.0) -> list[float]:
    """Each factor's share, from the values of all mixes in an array with one axis of length 2 for each factor."""
    count = values.ndim
    shares = []
    for factor in range(count):
        gains = np.diff(values, axis=factor)
        # Of all orders, this part switches just these `size` others first.
        weights = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
        share = float((weights[np.indices(gains.shape).sum(axis=0)] * gains).sum())
        shares.append(share if np.abs(gains).max() > noise else 0.0)
    return shares


def join_factors(values: Array) -> tuple[tuple[int, ...], Array]:
    """The fewest axes that must switch together for every mix to have a value, and the values with those axes as one.

    The joined axis comes last. Joining them all will always do, since both runs have the point.
    """
    if np.isfinite(values).all():
        return (), values
    choices = (axes for size in range(2, values.ndim + 1) for axes in combinations(range(values.ndim), size))
    tried = ((axes, _diagonal(values, axes)) for axes in choices)
    return next((axes, grouped) for axes, grouped in tried if np.isfinite(grouped).all())


def _diagonal(values: Array, axes: tuple[int, ...]) -> Array:
    moved = np.moveaxis(values, axes, range(-len(axes), 0))
    return moved.reshape(*moved.shape[: -len(axes)], -1)[..., [0, -1]]
