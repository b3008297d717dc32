"""A scan over given values of F: the draws split into tasks, and their kept years pooled into quantiles and risks.

A task returns no kept years, only evenly spaced quantiles of them, which pool like a thinned sample, and a few
statistics for each batch of its draws. Draws are independent, so the spread of the batches gives Monte Carlo errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, RecruitmentModels, draw_curves
from simulations.analyses.stochastic_msy.long_term import (
    KEPT_YEARS,
    QUANTITIES,
    LongTermProjection,
    YearlyNoise,
    draw_noise,
    project,
)
from simulations.analysis import Spread
from simulations.data.tables import Array

PERCENTILES = (5, 25, 50, 75, 95)
KNOTS = 256
BATCHES = 40
# Draws x years x ages x values of F in one task: a second or two.
TASK_WORK = 1.5e9


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """What one scan simulates. Risk is that of SSB below `blim` (t)."""

    projection: LongTermProjection
    recruitment: RecruitmentModels
    blim: float

    def with_projection(self, **changes: Any) -> "OperatingModel":
        return replace(self, projection=replace(self.projection, **changes))


@dataclass(frozen=True, eq=False)
class TaskSummary:
    """One task's `knots` (quantities x F x `KNOTS`), and its `batches` (statistics x F x batches) of `sizes` draws."""

    draws: RecruitmentDraws
    knots: NDArray[np.float32]
    batches: Array
    sizes: NDArray[np.int_]


@dataclass(frozen=True, eq=False)
class Scan:
    """Pooled results at each target F in `f`. `percentiles` maps each quantity to F x `PERCENTILES`.

    The rest are F x columns. Column 0 is the estimate, and each other one a replicate of it, off by as much as a run
    with another seed might be. `landings` and `ssb` are medians, `low_ssb` is the 5th percentile, `risk` is
    P(SSB < Blim), and `drift` is the change in median SSB from the first half of the kept years to the second.
    Landings up to `negligible` are none, and an `endless` stock grows without limit in most draws.
    """

    f: Array
    draws: RecruitmentDraws
    percentiles: dict[str, Array]
    landings: Array
    ssb: Array
    low_ssb: Array
    risk: Array
    drift: Array
    negligible: float = 0.0
    endless: bool = False

    @property
    def no_msy(self) -> str:
        """Why a peak of these landings would mean nothing, if so."""
        if self.landings[:, 0].max() <= self.negligible:
            return "Nothing is landed at any F in the scan: the stock dies out, or all of the catch is discarded."
        if self.endless:
            return "In most draws recruitment is proportional to SSB, so the stock grows without limit and has no MSY."
        return ""

    def joined(self, other: "Scan") -> "Scan":
        """With the values of F of another scan of the same draws."""
        order = np.argsort(np.append(self.f, other.f))

        def both(own: Array, others: Array) -> Array:
            return np.concatenate([own, others])[order]

        by_f: dict[str, Any] = {
            name: both(getattr(self, name), getattr(other, name))
            for name in ("f", "landings", "ssb", "low_ssb", "risk", "drift")
        }
        percentiles = {name: both(table, other.percentiles[name]) for name, table in self.percentiles.items()}
        return replace(self, percentiles=percentiles, **by_f)


@dataclass(frozen=True, eq=False)
class DrawnPaths:
    """Draws of a trial with their random numbers, which can be run at any F."""

    operating_model: OperatingModel
    draws: RecruitmentDraws
    noise: YearlyNoise

    @classmethod
    def drawn(cls, trial: OperatingModel, count: int, seed: tuple[int, int]) -> "DrawnPaths":
        rng = np.random.default_rng(seed)
        draws = draw_curves(trial.recruitment, count, rng)
        return cls(trial, draws, draw_noise(trial.projection, draws, rng))

    def summary(self, targets: Array, batches: int, with_recruits: bool) -> TaskSummary:
        kept = project(self.operating_model.projection, targets, self.draws, self.noise)
        return summarise(self.draws, kept[: 2 + with_recruits], self.operating_model.blim, batches)

    def scan(self, targets: Array, batches: int = BATCHES) -> Scan:
        """In this process, and without the percentiles of recruits."""
        return pool(self.operating_model.projection, targets, [self.summary(targets, batches, False)])


def task_sizes(draws: int) -> list[int]:
    """Nearly equal shares: of about 250 draws up to eight tasks, then growing to 1,280 to keep overheads small."""
    tasks = max(min(math.ceil(draws / 256), 8), math.ceil(draws / 1280))
    return [(draws + task) // tasks for task in range(tasks)]


def scan(
    trial: OperatingModel, targets: Array, draws: int, seed: int, with_recruits: bool, spread: Spread, until: float
) -> Scan:
    """Where a share of the draws is too much work for one task, several take a part of the values of F each."""
    sizes = task_sizes(draws)
    batches = math.ceil(BATCHES / len(sizes))
    at_once = max(int(TASK_WORK / (max(sizes) * trial.projection.work)), 1)
    parts = np.array_split(targets, math.ceil(len(targets) / at_once))
    arguments = [
        (trial, part, size, (seed, task), batches, with_recruits) for part in parts for task, size in enumerate(sizes)
    ]
    done = iter(spread(run_draws, arguments, until))
    return reduce(Scan.joined, [pool(trial.projection, part, list(islice(done, len(sizes)))) for part in parts])


def run_draws(
    trial: OperatingModel, targets: Array, count: int, seed: tuple[int, int], batches: int, with_recruits: bool
) -> TaskSummary:
    """The task: fit, project and summarise `count` draws."""
    return DrawnPaths.drawn(trial, count, seed).summary(targets, batches, with_recruits)


def summarise(draws: RecruitmentDraws, kept: NDArray[np.float32], blim: float, batches: int) -> TaskSummary:
    """A batch's quantile is the task's, moved by its surplus of years below that (Bahadur's linearisation)."""
    from simulations.analyses.stochastic_msy.kernel import ranked

    below, above, share = _ranks(kept[0, 0].size, (np.arange(KNOTS) + 0.5) / KNOTS)
    low, high = np.split(ranked(kept.reshape(-1, kept[0, 0].size), np.append(below, above)), 2, axis=1)
    knots = (low + share * (high - low)).astype(np.float32).reshape(*kept.shape[:2], KNOTS)
    edges = np.linspace(0, len(draws), min(batches, len(draws)) + 1).astype(int)
    sizes = np.diff(edges)

    def share_below(values: NDArray[np.float32], limit: ArrayLike) -> Array:
        below = values < np.asarray(limit, dtype=np.float32).reshape(-1, 1, 1)
        years = below.view(np.uint8).sum(axis=1, dtype=np.uint8)
        share: Array = np.add.reduceat(years, edges[:-1], axis=1, dtype=float) / (sizes * values.shape[1])
        return share

    def quantile(quantity: int, level: float, years: slice = slice(None)) -> Array:
        lower, value, upper = _quantiles(knots[quantity], np.array([level - 0.03, level, level + 0.03])).T
        surplus = share_below(kept[quantity, :, years], value) - level
        moved: Array = value[:, None] - surplus * (upper - lower)[:, None] / 0.06
        return moved

    early, late = quantile(1, 0.5, slice(KEPT_YEARS // 2)), quantile(1, 0.5, slice(KEPT_YEARS // 2, None))
    statistics = [quantile(0, 0.5), (early + late) / 2, quantile(1, 0.05), share_below(kept[1], blim), late - early]
    return TaskSummary(draws, knots, np.array(statistics), sizes)


def pool(projection: LongTermProjection, targets: Array, summaries: Sequence[TaskSummary]) -> Scan:
    """Pool tasks of nearly equal size."""
    knots = np.sort(np.concatenate([each.knots for each in summaries], axis=-1))
    percentiles = dict(zip(QUANTITIES, _quantiles(knots, np.array(PERCENTILES) / 100), strict=False))
    batches = np.concatenate([each.batches for each in summaries], axis=-1)
    sizes = np.concatenate([each.sizes for each in summaries])
    mean = (batches * sizes).sum(axis=-1, keepdims=True) / sizes.sum()
    # A batch of n of the N draws strays sqrt(N / n) times as far as the whole run does.
    noise = (batches - mean) * np.sqrt(sizes / (sizes.sum() - sizes))
    median = PERCENTILES.index(50)
    mean[:3, :, 0] = percentiles["landings"][:, median], percentiles["ssb"][:, median], percentiles["ssb"][:, 0]
    columns = [
        np.concatenate([getattr(each.draws, field.name) for each in summaries]) for field in fields(RecruitmentDraws)
    ]
    landings, ssb, low_ssb, risk, drift = np.concatenate([mean, mean + noise], axis=-1)
    draws = RecruitmentDraws(*columns)
    negligible = 1e-4 * projection.recruits * (projection.start() * projection.biology.landings_wt).max()
    unbounded = (draws.model == "ricker") | ((draws.model == "beverton-holt") & (draws.a > 1e6 * projection.recruits))
    endless = bool(np.mean(unbounded & draws.on_boundary) >= 0.5)
    return Scan(targets, draws, percentiles, landings, ssb, low_ssb, risk, drift, negligible, endless)


def _ranks(count: int, levels: Array) -> tuple[NDArray[np.int64], NDArray[np.int64], Array]:
    """The ranks either side of Hazen's quantiles of `count` values, and how far each lies from one to the other."""
    position = (levels * count - 0.5).clip(0, count - 1)
    below = position.astype(np.int64)
    return below, np.minimum(below + 1, count - 1), position - below


def _quantiles(ordered: NDArray[np.float32], levels: Array) -> Array:
    """Along the last axis. np.quantile would sort the values again."""
    below, above, share = _ranks(ordered.shape[-1], levels)
    low, high = ordered[..., below], ordered[..., above]
    quantiles: Array = share * (high - low) + low
    return quantiles
