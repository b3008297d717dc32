"""Distributions over any number of paths, held in a fixed amount of memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.data.tables import Array

NODES = 400
_LEVELS = (np.arange(NODES) + 0.5) / NODES


@dataclass(frozen=True, eq=False)
class Percentiles:
    """A row holds one quantity at `NODES` evenly spaced probabilities, so each node stands for as many paths."""

    nodes: Array
    paths: int

    @classmethod
    def of(cls, values: Array) -> Self:
        """From rows x paths. Single precision sorts twice as fast; a row whose paths are alike keeps every figure."""
        ordered = values.astype(np.float32)
        ordered.sort(axis=1)
        alike = ordered[:, :1] == ordered[:, -1:]
        return cls(np.where(alike, values[:, :1], _read(ordered, _LEVELS)), values.shape[1])

    @classmethod
    def pooled(cls, parts: Sequence[Self]) -> Self:
        nodes = np.hstack([part.nodes for part in parts])
        if len({part.paths for part in parts}) == 1:
            return cls(cls.of(nodes).nodes, parts[0].paths * len(parts))
        weights = np.repeat([float(part.paths) for part in parts], NODES)
        weights = (weights / weights.sum())[order := nodes.argsort(axis=1)]
        levels = weights.cumsum(axis=1) - weights / 2
        rows = [np.interp(_LEVELS, at, row[ranks]) for at, row, ranks in zip(levels, nodes, order, strict=True)]
        return cls(np.array(rows), sum(part.paths for part in parts))

    def at(self, probabilities: ArrayLike) -> Array:
        """Rows x probabilities."""
        return _read(self.nodes, np.atleast_1d(probabilities))

    def error(self, probability: float) -> Array:
        """A percentile's Monte Carlo standard error: that of the share of paths below it, times the slope there."""
        step = float(share_error(probability, self.paths))
        ends = np.clip(probability + np.array([-1, 1]) * max(2 * step, 0.02), _LEVELS[0], _LEVELS[-1])
        error: Array = step * np.diff(self.at(ends))[:, 0] / np.diff(ends)
        return error


def share_error(share: float | Array, paths: int) -> Array:
    return np.asarray(np.sqrt(share * (1 - share) / paths))


def _read(ordered: NDArray[np.floating], probabilities: Array) -> Array:
    count = ordered.shape[1]
    position = np.clip(probabilities * count - 0.5, 0, count - 1)
    below = position.astype(int)
    low, high = ordered[:, below], ordered[:, np.minimum(below + 1, count - 1)]
    between: Array = low + (high - low) * (position - below)
    return between
