"""Shapley values (Shapley 1953, not consulted).

A cause's share is the change that switching it makes, averaged over every order in which the causes could be switched
from the earlier run to the later. The shares add up to the whole change.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.mixes import EARLIER, LATER, SIDES, Cause

# Where each mix must be simulated, more causes than this are switched in only some of their orders.
MOST_IN_EVERY_ORDER = 6

# A mix, as the side that each changed cause takes.
Sides = tuple[int, ...]


def shapley(values: Array, noise: float = 0.0) -> list[float]:
    """Each cause's share of the change, in the unit of the values.

    `values` has a point's value in every mix, with one axis of length 2 (earlier, later) for each cause. A cause whose
    switch never moves the value by more than `noise`, in the same unit, gets exactly 0.
    """
    count = values.ndim
    # The share of all orders in which a given set of this size is switched just before the cause.
    weight_by_size = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
    shares = []
    for axis in range(count):
        gains = np.diff(values, axis=axis)
        switched_before = np.indices(gains.shape).sum(axis=0)
        share = float((weight_by_size[switched_before] * gains).sum())
        shares.append(share if np.abs(gains).max() > noise else 0.0)
    return shares


def add_up_to(shares: dict[Cause, float], change: float) -> None:
    """Make the shares add up to the change exactly. The largest takes up the rounding error."""
    largest = max(shares, key=lambda cause: abs(shares[cause]))
    if shares[largest]:
        shares[largest] = math.fsum([change, *(-share for cause, share in shares.items() if cause != largest)])


def join_causes(causes: Sequence[Cause], values: Array) -> tuple[list[Cause], Array]:
    """Join the fewest causes that must switch together for a point to exist in every mix.

    `values` has an axis for each cause, and is finite in the two runs themselves. Return the causes and the values
    that are left, with the joined cause last. Both are unchanged if the point exists in every mix.
    """
    if np.isfinite(values).all():
        return list(causes), values
    for size in range(2, len(causes) + 1):
        for axes in combinations(range(len(causes)), size):
            remaining = _switched_together(values, axes)
            if np.isfinite(remaining).all():
                separate = [cause for axis, cause in enumerate(causes) if axis not in axes]
                return [*separate, Cause.joining([causes[axis] for axis in axes])], remaining
    raise ValueError("the point must exist in both runs")


def _switched_together(values: Array, axes: tuple[int, ...]) -> Array:
    """The mixes in which these axes are all earlier or all later, with one last axis in their place."""
    moved = np.moveaxis(values, axes, range(-len(axes), 0))
    return moved.reshape(*moved.shape[: -len(axes)], -1)[..., [0, -1]]


def every_mix(count: int) -> list[Sides]:
    """All mixes of this many causes, in the order of the cells of an array that has an axis for each."""
    return list(product(SIDES, repeat=count))


def mixes_to_simulate(count: int) -> list[Sides]:
    """The mixes that `share_weights` weighs. The first is all earlier, and the last all later."""
    if count <= MOST_IN_EVERY_ORDER:
        return every_mix(count)
    orders = [order for pair in _rotations(count) for order in pair]
    return sorted({mix for order in orders for mix in _path(order)})


def share_weights(causes: Sequence[Cause], exists: NDArray[np.bool_]) -> dict[Cause, Array] | None:
    """For each cause, the weights on the `mixes_to_simulate` whose weighted sum of values is its share.

    `exists` says in which of those mixes the point exists. Return None if it exists in too few.
    """
    if not (exists[0] and exists[-1]):
        return None
    if len(causes) > MOST_IN_EVERY_ORDER:
        return _rotated_weights(causes, exists)
    positions = np.where(exists, np.arange(len(exists)), np.nan).reshape((2,) * len(causes))
    causes, positions = join_causes(causes, positions)
    weights = np.zeros((len(causes), len(exists)))
    weights[:, positions.astype(int).ravel()] = _shapley_weights(len(causes))
    return dict(zip(causes, weights, strict=True))


@cache
def _shapley_weights(count: int) -> Array:
    """Causes x mixes. Shares are linear in the values, so a mix's weights are the shares where only it has a 1."""
    return np.array([shapley(unit.reshape((2,) * count)) for unit in np.eye(2**count)]).T


def _rotations(count: int) -> list[tuple[list[int], list[int]]]:
    """Orders that put each cause first in turn, each with its reverse.

    Any two causes then come as often in one order as in the other. That makes the shares exact, unless three or more
    causes have an effect only together.
    """
    orders = [[(first + step) % count for step in range(count)] for first in range(count)]
    return [(order, order[::-1]) for order in orders]


def _path(order: Sequence[int]) -> list[Sides]:
    """The mixes on the way from the earlier run to the later, when the causes are switched in this order."""
    sides = [EARLIER] * len(order)
    path = [tuple(sides)]
    for cause in order:
        sides[cause] = LATER
        path.append(tuple(sides))
    return path


def _rotated_weights(causes: Sequence[Cause], exists: NDArray[np.bool_]) -> dict[Cause, Array] | None:
    """An order that meets a mix without the point is left out, and so is its reverse."""
    position = {mix: index for index, mix in enumerate(mixes_to_simulate(len(causes)))}
    orders = []
    for order, reverse in _rotations(len(causes)):
        if all(exists[position[mix]] for mix in (*_path(order), *_path(reverse))):
            orders += [order, reverse]
    if not orders:
        return None
    weights = np.zeros((len(causes), len(position)))
    for order in orders:
        for cause, (unswitched, switched) in zip(order, pairwise(_path(order)), strict=True):
            weights[cause, position[unswitched]] -= 1 / len(orders)
            weights[cause, position[switched]] += 1 / len(orders)
    return dict(zip(causes, weights, strict=True))
