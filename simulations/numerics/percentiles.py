"""Distributions over any number of paths, held in a fixed amount of memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array
from simulations.numerics.quantiles import hazen_quantiles

NODES = 400
_NODE_PROBABILITIES = (np.arange(NODES) + 0.5) / NODES


class MonteCarloEstimate(NamedTuple):
    """A value and its Monte Carlo standard error."""

    value: float
    error: float


@dataclass(frozen=True, eq=False)
class Percentiles:
    """The distributions of several quantities over so many `paths`.

    A row of `nodes` holds one quantity at `NODES` evenly spaced probabilities, so each node stands for as many paths.
    """

    nodes: Array
    paths: int

    @classmethod
    def of(cls, values: Array) -> Self:
        """From quantities x paths."""
        # Single precision sorts twice as fast. A row whose paths are all alike still keeps every figure.
        ordered = values.astype(np.float32)
        ordered.sort(axis=1)
        all_alike = ordered[:, :1] == ordered[:, -1:]
        nodes = np.where(all_alike, values[:, :1], hazen_quantiles(ordered, _NODE_PROBABILITIES))
        return cls(nodes, paths=values.shape[1])

    @classmethod
    def pooled(cls, parts: Sequence[Self]) -> Self:
        """The distributions over the paths of all the parts together."""
        nodes = np.hstack([part.nodes for part in parts])
        paths = sum(part.paths for part in parts)
        if all(part.paths == parts[0].paths for part in parts):
            return cls(cls.of(nodes).nodes, paths)
        # A node weighs as much as its part has paths.
        order = nodes.argsort(axis=1)
        weights = np.repeat([float(part.paths) for part in parts], NODES)
        weights = (weights / weights.sum())[order]
        probabilities = weights.cumsum(axis=1) - weights / 2
        ordered = np.take_along_axis(nodes, order, axis=1)
        rows = [np.interp(_NODE_PROBABILITIES, probabilities[row], ordered[row]) for row in range(len(nodes))]
        return cls(np.array(rows), paths)

    def at(self, probabilities: ArrayLike) -> Array:
        """The values below which these shares (0 to 1) of the paths lie, as quantities x probabilities."""
        return hazen_quantiles(self.nodes, np.atleast_1d(probabilities))

    def error(self, probability: float) -> Array:
        """By quantity, the Monte Carlo standard error of a percentile.

        It is the error of the share of paths below that percentile, times the slope of the percentiles there.
        """
        error_of_share = float(share_error(probability, self.paths))
        half_width = max(2 * error_of_share, 0.02)
        ends = np.clip(
            [probability - half_width, probability + half_width], _NODE_PROBABILITIES[0], _NODE_PROBABILITIES[-1]
        )
        error: Array = error_of_share * np.diff(self.at(ends))[:, 0] / np.diff(ends)
        return error


def share_error(share: float | Array, paths: int) -> Array:
    """The binomial standard error, sqrt(p (1 - p) / n), of a share (0 to 1) of so many paths."""
    return np.asarray(np.sqrt(share * (1 - share) / paths))
