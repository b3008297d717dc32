"""The growth curve with ELEFAN's highest score.

The score is a step function with distant, nearly equal peaks, so no slope leads to the best. The search scores a full
grid, and then looks ever closer around the best places in it. It gives the same result each time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array
from simulations.population.lengths.elefan import GrowthCurve, Restructured
from simulations.population.lengths.elefan_kernel import explained_sums

Range = tuple[float, float]

WHOLE_YEAR = (0.0, 1.0)
NO_SEASONS = (0.0, 0.0)
# Each round of refinement looks this much closer than the one before, around this share of its places.
_CLOSER = 0.7
_SHARE_KEPT = 0.7


class Bounds(NamedTuple):
    """The least and the most of each field of a `GrowthCurve`. A parameter whose two bounds are equal is held."""

    linf: Range
    k: Range
    t_anchor: Range = WHOLE_YEAR
    amplitude: Range = NO_SEASONS
    phase: Range = NO_SEASONS

    @property
    def is_seasonal(self) -> bool:
        return self.amplitude[1] > 0

    def curves(self, places: Array) -> Array:
        """The curves at these places, as (places, 5), in a cube from 0 to 1. L∞ and K run on logarithmic scales."""
        low, high = np.array(self).T
        curves: Array = low + places * (high - low)
        curves[:, :2] = low[:2] * np.exp(places[:, :2] * np.log(high[:2] / low[:2]))
        return curves


class Effort(NamedTuple):
    """The grid's `nodes` along each parameter, and then the `rounds` of refinement around its best `places`.

    The first round scores `trials` curves around each place. Later ones share as many among fewer places.
    """

    nodes: tuple[int, int, int, int, int]
    places: int
    trials: int
    rounds: int


# By whether growth is seasonal.
THOROUGH = {False: Effort((80, 100, 36, 1, 1), 600, 40, 10), True: Effort((40, 50, 16, 3, 8), 600, 60, 12)}
# For each of many resamples.
QUICK = {False: Effort((20, 32, 12, 1, 1), 48, 16, 7), True: Effort((10, 20, 8, 2, 4), 48, 24, 9)}


@dataclass(frozen=True)
class GrowthSearch:
    """The `best` curve, with its ESP and Rn. `surface` is the highest Rn found around each of `linfs` and `ks`."""

    best: GrowthCurve
    explained: float
    goodness: float
    linfs: Array
    ks: Array
    surface: Array


def search_growth(samples: Restructured, bounds: Bounds, effort: Effort | None = None) -> GrowthSearch:
    """The search is `THOROUGH` unless another `effort` is given."""
    effort = effort or THOROUGH[bounds.is_seasonal]
    nodes = np.array([count if high > low else 1 for count, (low, high) in zip(effort.nodes, bounds, strict=True)])
    axes = [(np.arange(count) + 0.5) / count for count in nodes]
    # The grid is scored one L∞ at a time, which keeps it small in memory.
    slab = np.stack(np.meshgrid(axes[0][:1], *axes[1:], indexing="ij"), axis=-1).reshape(-1, 5)
    slab_curves = bounds.curves(slab)
    linfs = bounds.curves(np.repeat(axes[0][:, None], 5, axis=1))[:, 0]
    ks = bounds.curves(np.repeat(axes[1][:, None], 5, axis=1))[:, 1]
    surface = np.empty((nodes[0], nodes[1]))
    places = np.empty((nodes[0], nodes[1], 5))
    each_k = np.arange(nodes[1])
    for row, linf in enumerate(linfs):
        slab[:, 0], slab_curves[:, 0] = axes[0][row], linf
        sums = explained_sums(samples, slab_curves).reshape(nodes[1], -1)
        best = sums.argmax(axis=1)
        surface[row], places[row] = sums[each_k, best], slab.reshape(nodes[1], -1, 5)[each_k, best]

    refined, sums = _refine(samples, bounds, effort, places.reshape(-1, 5), surface.flatten(), 1 / nodes)
    cells = np.minimum((refined[:, :2] * nodes[:2]).astype(int), nodes[:2] - 1)
    np.maximum.at(surface, (cells[:, 0], cells[:, 1]), sums)
    winner = int(sums.argmax())
    curve = GrowthCurve(*bounds.curves(refined[winner : winner + 1])[0].tolist())
    explained = float(sums[winner])
    return GrowthSearch(curve, explained, float(samples.goodness(explained)), linfs, ks, samples.goodness(surface))


def _refine(
    samples: Restructured, bounds: Bounds, effort: Effort, places: Array, sums: Array, step: Array
) -> tuple[Array, Array]:
    """Move the best `places` to better ones nearby. Return all places and their ESP. `step` is that of the grid."""
    rng = np.random.default_rng(0)
    kept, reach = float(effort.places), 1.5 * step
    for _ in range(effort.rounds):
        best = np.argsort(-sums, kind="stable")[: round(kept)]
        trial_count = effort.places * effort.trials // round(kept)
        trials = places[best, None] + reach * rng.uniform(-1, 1, (len(best), trial_count, 5))
        # The two times of year go round.
        trials[..., 2::2] %= 1
        trials = trials.clip(0, 1)
        trial_sums = explained_sums(samples, bounds.curves(trials.reshape(-1, 5))).reshape(len(best), -1)
        is_better = trial_sums.max(axis=1) > sums[best] + 1e-9
        winners = trial_sums.argmax(axis=1)[is_better]
        places[best[is_better]] = trials[is_better, winners]
        sums[best[is_better]] = trial_sums[is_better, winners]
        kept, reach = kept * _SHARE_KEPT, reach * _CLOSER
    return places, sums
