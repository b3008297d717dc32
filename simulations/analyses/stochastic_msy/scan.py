"""A scan over F: the draws split into tasks, and their kept years pooled into quantiles and risks.

A task returns no kept years, only evenly spaced quantiles of them, which pool like a thinned sample, and a few
statistics for each batch of its draws. Draws are independent, so the spread of the batches gives Monte Carlo errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.analyses.stochastic_msy.draws import Draws, Recruitment, draw_curves
from simulations.analyses.stochastic_msy.long_term import KEPT_YEARS, QUANTITIES, Projection, draw_noise, project
from simulations.analysis import Spread
from simulations.tables import Array

PERCENTILES = (5, 25, 50, 75, 95)
KNOTS = 256
BATCHES = 40


@dataclass(frozen=True, eq=False)
class Summary:
    """One task's `knots` (quantities x F x `KNOTS`), and its `batches` (statistics x F x batches) of `sizes` draws."""

    draws: Draws
    knots: NDArray[np.float32]
    batches: Array
    sizes: NDArray[np.int_]


@dataclass(frozen=True, eq=False)
class Scan:
    """Pooled results at each target F in `f`. `percentiles` maps each quantity to F x `PERCENTILES`.

    The rest are F x columns. Column 0 is the estimate, and each other one a replicate of it, off by as much as a run
    with another seed might be. `landings` and `ssb` are medians, `low_ssb` is the 5th percentile, `risk` is
    P(SSB < Blim), and `drift` is the change in median SSB from the first half of the kept years to the second.
    `no_msy` says why a peak of these landings would mean nothing, if so.
    """

    f: Array
    draws: Draws
    percentiles: dict[str, Array]
    landings: Array
    ssb: Array
    low_ssb: Array
    risk: Array
    drift: Array
    no_msy: str


def task_sizes(draws: int) -> list[int]:
    """Nearly equal shares: of about 250 draws up to eight tasks, then growing to 1,280 to keep overheads small."""
    tasks = max(min(math.ceil(draws / 256), 8), math.ceil(draws / 1280))
    return [(draws + task) // tasks for task in range(tasks)]


def scan(
    projection: Projection, recruitment: Recruitment, blim: float, draws: int, seed: int, spread: Spread, until: float
) -> Scan:
    sizes = task_sizes(draws)
    batches = math.ceil(BATCHES / len(sizes))
    arguments = [(projection, recruitment, blim, size, batches, (seed, task)) for task, size in enumerate(sizes)]
    return pool(projection, spread(run_draws, arguments, until))


def run_draws(
    projection: Projection, recruitment: Recruitment, blim: float, count: int, batches: int, seed: tuple[int, int]
) -> Summary:
    """The task: fit, project and summarise `count` draws."""
    rng = np.random.default_rng(seed)
    draws = draw_curves(recruitment, count, rng)
    return summarise(draws, project(projection, draws, draw_noise(projection, draws, rng)), blim, batches)


def summarise(draws: Draws, kept: NDArray[np.float32], blim: float, batches: int) -> Summary:
    """A batch's quantile is the task's, moved by its surplus of years below that (Bahadur's linearisation)."""
    levels = (np.arange(KNOTS) + 0.5) / KNOTS
    knots = np.array([[_quantiles(np.sort(at_f, axis=None), levels) for at_f in each] for each in kept], np.float32)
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
    return Summary(draws, knots, np.array(statistics), sizes)


def pool(projection: Projection, summaries: Sequence[Summary]) -> Scan:
    """Pool tasks of nearly equal size."""
    knots = np.sort(np.concatenate([each.knots for each in summaries], axis=-1))
    percentiles = dict(zip(QUANTITIES, _quantiles(knots, np.array(PERCENTILES) / 100), strict=True))
    batches = np.concatenate([each.batches for each in summaries], axis=-1)
    sizes = np.concatenate([each.sizes for each in summaries])
    mean = (batches * sizes).sum(axis=-1, keepdims=True) / sizes.sum()
    # A batch of n of the N draws strays sqrt(N / n) times as far as the whole run does.
    noise = (batches - mean) * np.sqrt(sizes / (sizes.sum() - sizes))
    median = PERCENTILES.index(50)
    mean[:3, :, 0] = percentiles["landings"][:, median], percentiles["ssb"][:, median], percentiles["ssb"][:, 0]
    columns = [np.concatenate([getattr(each.draws, field.name) for each in summaries]) for field in fields(Draws)]
    landings, ssb, low_ssb, risk, drift = np.concatenate([mean, mean + noise], axis=-1)
    draws = Draws(*columns)
    no_msy = _why_no_msy(projection, draws, landings[:, 0])
    return Scan(projection.targets, draws, percentiles, landings, ssb, low_ssb, risk, drift, no_msy)


def _why_no_msy(projection: Projection, draws: Draws, landings: Array) -> str:
    if landings.max() <= 1e-4 * projection.recruits * (projection.start() * projection.biology.landings_wt).max():
        return "Nothing is landed at any F in the scan: the stock dies out, or all of the catch is discarded."
    endless = (draws.model == "ricker") | ((draws.model == "beverton-holt") & (draws.a > 1e6 * projection.recruits))
    if np.mean(endless & draws.on_boundary) >= 0.5:
        return "In most draws recruitment is proportional to SSB, so the stock grows without limit and has no MSY."
    return ""


def _quantiles(ordered: NDArray[np.float32], levels: Array) -> Array:
    """Hazen's quantiles along the last axis. np.quantile would sort the values again."""
    last = ordered.shape[-1] - 1
    position = (levels * (last + 1) - 0.5).clip(0, last)
    below = position.astype(int)
    low, high = ordered[..., below], ordered[..., np.minimum(below + 1, last)]
    quantiles: Array = low + (position - below) * (high - low)
    return quantiles
