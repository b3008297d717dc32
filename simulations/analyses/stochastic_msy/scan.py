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
from simulations.numerics.quantiles import hazen_quantiles, hazen_ranks

PERCENTILES = (5, 25, 50, 75, 95)
# The number of evenly spaced quantiles that a task returns in place of its kept years.
KNOTS = 256
BATCHES = 40
# Positions in `QUANTITIES`.
_LANDINGS, _SSB, _RECRUITS = range(3)
# Draws x years x ages x values of F in one task: a second or two.
TASK_WORK = 1.5e9


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """What one scan simulates: a fished stock and its recruitment. Risk is the chance of SSB below `blim` (t)."""

    projection: LongTermProjection
    recruitment: RecruitmentModels
    blim: float

    def with_projection(self, **changes: Any) -> "OperatingModel":
        """Return a copy with these fields of the projection changed."""
        return replace(self, projection=replace(self.projection, **changes))


@dataclass(frozen=True, eq=False)
class TaskSummary:
    """What one task returns of its draws.

    `knots` holds evenly spaced quantiles, as quantities x F x `KNOTS`. `batches` holds the five statistics of a `Scan`
    for each batch, as statistics x F x batches. `sizes` are the numbers of draws in the batches.
    """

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
        """The reason why a peak of these landings would mean nothing, or an empty text if there is none."""
        if self.landings[:, 0].max() <= self.negligible:
            return (
                "Nothing is landed at any F that was simulated: the stock dies out, or all of the catch is discarded."
            )
        if self.endless:
            return "In most draws recruitment is proportional to SSB, so the stock grows without limit and has no MSY."
        return ""

    def joined(self, other: "Scan") -> "Scan":
        """Merge this scan with one of the same draws at other values of F."""
        order = np.argsort(np.append(self.f, other.f))

        def both(first: Array, second: Array) -> Array:
            return np.concatenate([first, second])[order]

        by_f: dict[str, Any] = {
            name: both(getattr(self, name), getattr(other, name))
            for name in ("f", "landings", "ssb", "low_ssb", "risk", "drift")
        }
        percentiles = {name: both(table, other.percentiles[name]) for name, table in self.percentiles.items()}
        return replace(self, percentiles=percentiles, **by_f)


@dataclass(frozen=True, eq=False)
class DrawnPaths:
    """Draws of an operating model with their random numbers, which can be run at any F."""

    operating_model: OperatingModel
    draws: RecruitmentDraws
    noise: YearlyNoise

    @classmethod
    def drawn(cls, model: OperatingModel, count: int, seed: tuple[int, int]) -> "DrawnPaths":
        rng = np.random.default_rng(seed)
        draws = draw_curves(model.recruitment, count, rng)
        return cls(model, draws, draw_noise(model.projection, draws, rng))

    def summary(self, targets: Array, batches: int, with_recruits: bool) -> TaskSummary:
        kept = project(self.operating_model.projection, targets, self.draws, self.noise)
        if not with_recruits:
            kept = kept[:_RECRUITS]
        return summarise(self.draws, kept, self.operating_model.blim, batches)

    def scan(self, targets: Array, batches: int = BATCHES) -> Scan:
        """Run these draws at the `targets` in this process, without the percentiles of recruits."""
        return pool(self.operating_model.projection, targets, [self.summary(targets, batches, with_recruits=False)])


def task_sizes(draws: int) -> list[int]:
    """Share the draws nearly equally among tasks: about 250 each up to eight tasks, and then up to 1,280 each."""
    tasks = max(min(math.ceil(draws / 256), 8), math.ceil(draws / 1280))
    return [(draws + task) // tasks for task in range(tasks)]


def scan(
    model: OperatingModel, targets: Array, draws: int, seed: int, with_recruits: bool, spread: Spread, until: float
) -> Scan:
    """Run so many `draws` at each of the `targets` (Fbar, per year) in tasks, and pool them.

    Where a share of the draws is too much work for one task, several tasks each take a part of the targets. Afterwards
    the run is `until` (0 to 1) complete.
    """
    sizes = task_sizes(draws)
    batches = math.ceil(BATCHES / len(sizes))
    at_once = max(int(TASK_WORK / (max(sizes) * model.projection.work)), 1)
    parts = np.array_split(targets, math.ceil(len(targets) / at_once))
    arguments = [
        (model, part, size, (seed, task), batches, with_recruits) for part in parts for task, size in enumerate(sizes)
    ]
    summaries = iter(spread(run_draws, arguments, until))
    scans = [pool(model.projection, part, list(islice(summaries, len(sizes)))) for part in parts]
    return reduce(Scan.joined, scans)


def run_draws(
    model: OperatingModel, targets: Array, count: int, seed: tuple[int, int], batches: int, with_recruits: bool
) -> TaskSummary:
    """The task: fit, project and summarise `count` draws."""
    return DrawnPaths.drawn(model, count, seed).summary(targets, batches, with_recruits)


def summarise(draws: RecruitmentDraws, kept: NDArray[np.float32], blim: float, batches: int) -> TaskSummary:
    """Summarise the `kept` years (quantities x F x years x draws) in so many `batches`. `blim` is in tonnes.

    A batch's quantile is that of the whole task, moved in proportion to the batch's surplus of years below it. That
    saves sorting each batch.
    """
    from simulations.analyses.stochastic_msy.kernel import ranked

    below, above, share = hazen_ranks(kept[0, 0].size, (np.arange(KNOTS) + 0.5) / KNOTS)
    low, high = np.split(ranked(kept.reshape(-1, kept[0, 0].size), np.append(below, above)), 2, axis=1)
    knots = (low + share * (high - low)).astype(np.float32).reshape(*kept.shape[:2], KNOTS)
    edges = np.linspace(0, len(draws), min(batches, len(draws)) + 1).astype(int)
    sizes = np.diff(edges)

    def share_below(values: NDArray[np.float32], limit: ArrayLike) -> Array:
        """Return the share of each batch's years that lie below the limit, as F x batches."""
        below = values < np.asarray(limit, dtype=np.float32).reshape(-1, 1, 1)
        years = below.view(np.uint8).sum(axis=1, dtype=np.uint8)
        share: Array = np.add.reduceat(years, edges[:-1], axis=1, dtype=float) / (sizes * values.shape[1])
        return share

    def quantile(quantity: int, level: float, years: slice = slice(None)) -> Array:
        lower, value, upper = hazen_quantiles(knots[quantity], np.array([level - 0.03, level, level + 0.03])).T
        surplus = share_below(kept[quantity, :, years], value) - level
        moved: Array = value[:, None] - surplus * (upper - lower)[:, None] / 0.06
        return moved

    early_ssb = quantile(_SSB, 0.5, slice(KEPT_YEARS // 2))
    late_ssb = quantile(_SSB, 0.5, slice(KEPT_YEARS // 2, None))
    landings = quantile(_LANDINGS, 0.5)
    ssb = (early_ssb + late_ssb) / 2
    low_ssb = quantile(_SSB, 0.05)
    risk = share_below(kept[_SSB], blim)
    drift = late_ssb - early_ssb
    return TaskSummary(draws, knots, np.array([landings, ssb, low_ssb, risk, drift]), sizes)


def pool(projection: LongTermProjection, targets: Array, summaries: Sequence[TaskSummary]) -> Scan:
    """Pool the summaries of tasks of nearly equal size, which ran the same `targets` (Fbar, per year)."""
    knots = np.sort(np.concatenate([summary.knots for summary in summaries], axis=-1))
    percentiles = dict(zip(QUANTITIES, hazen_quantiles(knots, np.array(PERCENTILES) / 100), strict=False))
    batches = np.concatenate([summary.batches for summary in summaries], axis=-1)
    sizes = np.concatenate([summary.sizes for summary in summaries])
    mean = (batches * sizes).sum(axis=-1, keepdims=True) / sizes.sum()
    # A batch of n of the N draws strays sqrt(N / n) times as far as the whole run does.
    noise = (batches - mean) * np.sqrt(sizes / (sizes.sum() - sizes))
    median = PERCENTILES.index(50)
    # The estimates of the three quantiles come from the pooled knots. Batches give only the noise about them.
    mean[:3, :, 0] = percentiles["landings"][:, median], percentiles["ssb"][:, median], percentiles["ssb"][:, 0]
    landings, ssb, low_ssb, risk, drift = np.concatenate([mean, mean + noise], axis=-1)
    columns = [
        np.concatenate([getattr(summary.draws, field.name) for summary in summaries])
        for field in fields(RecruitmentDraws)
    ]
    draws = RecruitmentDraws(*columns)
    return Scan(
        f=targets,
        draws=draws,
        percentiles=percentiles,
        landings=landings,
        ssb=ssb,
        low_ssb=low_ssb,
        risk=risk,
        drift=drift,
        negligible=1e-4 * projection.recruits * (projection.start() * projection.biology.landings_wt).max(),
        endless=_grows_without_limit(draws, projection.recruits),
    )


def _grows_without_limit(draws: RecruitmentDraws, typical_recruits: float) -> bool:
    """Whether at least half of the draws have recruitment in proportion to SSB at any size of the stock."""
    has_no_plateau = (draws.model == "beverton-holt") & (draws.a > 1e6 * typical_recruits)
    is_straight = draws.on_boundary & ((draws.model == "ricker") | has_no_plateau)
    return bool(np.mean(is_straight) >= 0.5)
