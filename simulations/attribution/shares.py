"""Shapley values: a factor's share is the change that switching it makes, averaged over every order in which the
factors could be switched (Shapley 1953, not consulted). The shares add up to the whole change."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array

# Where each mix must be simulated, more factors than this are switched in only some of their orders.
MOST_IN_EVERY_ORDER = 6


@dataclass(frozen=True)
class Attribution:
    """`shares` add up to `after` - `before`, in the point's unit. Where they are None, the note says why.

    Factors that cannot be told apart have one share, under a label such as ``Natural mortality + Recruitment``.
    `errors` has the Monte Carlo standard error of each share, where the points are simulated.
    """

    point: str
    unit: str
    before: float | None
    after: float | None
    shares: dict[str, float] | None
    note: str = ""
    errors: dict[str, float] | None = None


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


def add_up_to(shares: dict[str, float], change: float) -> None:
    """Have the largest share take up the rounding error."""
    largest = max(shares, key=lambda key: abs(shares[key]))
    if shares[largest]:
        shares[largest] = math.fsum([change, *(-share for key, share in shares.items() if key != largest)])


def join_factors(values: Array) -> tuple[tuple[int, ...], Array]:
    """The fewest axes that must switch together for every mix to have a value, and the values with those axes as one.

    The joined axis comes last. Joining them all will always do, since both runs have the point.
    """
    if np.isfinite(values).all():
        return (), values
    choices = (axes for size in range(2, values.ndim + 1) for axes in combinations(range(values.ndim), size))
    tried = ((axes, _diagonal(values, axes)) for axes in choices)
    return next((axes, grouped) for axes, grouped in tried if np.isfinite(grouped).all())


def mixes_needed(count: int) -> list[tuple[int, ...]]:
    """The mixes that `share_weights` weighs, each as the side that every factor takes."""
    if count <= MOST_IN_EVERY_ORDER:
        return list(product((0, 1), repeat=count))
    return sorted({mix for both in _rotations(count) for order in both for mix in _path(order)})


def share_weights(factors: Sequence[str], exists: NDArray[np.bool_]) -> dict[str, Array] | None:
    """By cause, the weights on the values of the `mixes_needed` that give its share; None if too few values exist."""
    if not (exists[0] and exists[-1]):
        return None
    if len(factors) > MOST_IN_EVERY_ORDER:
        return _rotated_weights(factors, exists)
    joined, rows = join_factors(np.where(exists, np.arange(len(exists)), np.nan).reshape((2,) * len(factors)))
    labels = [factor for axis, factor in enumerate(factors) if axis not in joined]
    labels += [" + ".join(factors[axis] for axis in joined)] * bool(joined)
    weights = np.zeros((len(labels), len(exists)))
    weights[:, rows.astype(int).ravel()] = _shapley_weights(len(labels))
    return dict(zip(labels, weights, strict=True))


@cache
def _shapley_weights(count: int) -> Array:
    return np.array([shapley(unit.reshape((2,) * count)) for unit in np.eye(2**count)]).T


def _rotations(count: int) -> list[tuple[list[int], list[int]]]:
    """Each factor first in turn, with the reverse. Any two factors then come as often in one order as in the other,
    which makes the shares exact unless three or more have an effect only together."""
    orders = [[(first + step) % count for step in range(count)] for first in range(count)]
    return [(order, order[::-1]) for order in orders]


def _path(order: Sequence[int]) -> list[tuple[int, ...]]:
    return [tuple(int(factor in order[:done]) for factor in range(len(order))) for done in range(len(order) + 1)]


def _rotated_weights(factors: Sequence[str], exists: NDArray[np.bool_]) -> dict[str, Array] | None:
    row = {mix: index for index, mix in enumerate(mixes_needed(len(factors)))}
    whole = [both for both in _rotations(len(factors)) if all(exists[row[mix]] for each in both for mix in _path(each))]
    weights = np.zeros((len(factors), len(row)))
    for order in (order for both in whole for order in both):
        for factor, (without, with_it) in zip(order, pairwise(_path(order)), strict=True):
            weights[factor, [row[without], row[with_it]]] += np.array([-0.5, 0.5]) / len(whole)
    return dict(zip(factors, weights, strict=True)) if whole else None


def _diagonal(values: Array, axes: tuple[int, ...]) -> Array:
    moved = np.moveaxis(values, axes, range(-len(axes), 0))
    return moved.reshape(*moved.shape[: -len(axes)], -1)[..., [0, -1]]
