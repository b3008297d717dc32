"""Intervals on reference points, from random draws of the biology."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from simulations.analysis import Spread, in_turn
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution
from simulations.numerics.lognormal import sigma_of_cv
from simulations.population.biology.at_age import Biology
from simulations.population.recruitment.fitting import resample
from simulations.results import Point
from simulations.settings import SEED, Setting, Settings

_GROUP = "Uncertainty"
DRAW_SETTINGS = (
    Setting(
        "draws",
        "int",
        0,
        "Draws",
        "The number of random draws for the 95% intervals. Use 0 for no intervals.",
        0,
        20_000,
        group=_GROUP,
    ),
    Setting("cv_m", "float", 0.2, "CV of natural mortality", "The same error applies to all ages.", 0, 2, group=_GROUP),
    Setting("cv_weight", "float", 0.1, "CV of weights", "Each age has an independent error.", 0, 2, group=_GROUP),
    Setting(
        "cv_selectivity", "float", 0.1, "CV of selectivity", "Each age has an independent error.", 0, 2, group=_GROUP
    ),
    replace(SEED, group=_GROUP),
)

# Stored runs depend on random numbers being drawn for this many draws at a time.
_BLOCK_SIZE = 1000
# Work is counted as draws x points, and the scans of a draw cost as much as this many points.
_POINTS_FOR_SCANS = 10
_MOST_WORK_UNSPLIT = 15_000
# The work of a task, multiplied by the number of cells in the biology.
_WORK_A_TASK = 1_000_000
_FEW_DRAWS = 200

# Gives the points from draws of the biology, and from how often each draw holds each SSB-recruit pair. It must pickle.
Solve = Callable[[Biology, Array], Mapping[str, Array]]


@dataclass(frozen=True)
class Uncertainty:
    """The values of the settings above, by the same names."""

    draws: int
    cv_m: float
    cv_weight: float
    cv_selectivity: float
    seed: int


def has_many_draws(settings: Settings) -> bool:
    """Whether a run's draws are too much for one task."""
    points = _POINTS_FOR_SCANS + len(settings.get("spr", ()))
    return bool(settings.get("draws", 0) * points > _MOST_WORK_UNSPLIT)


def vary(
    biology: Biology, uncertainty: Uncertainty, count: int, rng: np.random.Generator, rows: slice = slice(None)
) -> Biology:
    """These `rows` of `count` draws of M, weights and selectivity, each times a lognormal error with median 1.

    Stock and landings weights share their errors. Selectivity is scaled back to a mean of 1 over the Fbar ages.
    """
    m, weight, selectivity = _lognormal_errors(uncertainty, count, len(biology.ages), rng)
    return biology.with_errors(m[rows], weight[rows], selectivity[rows])


def _lognormal_errors(
    uncertainty: Uncertainty, count: int, ages: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The factors on M (count x 1), and on weights and on selectivity (count x ages)."""

    def draw(cv: float, columns: int) -> Array:
        return rng.lognormal(0, sigma_of_cv(cv), (count, columns))

    return draw(uncertainty.cv_m, 1), draw(uncertainty.cv_weight, ages), draw(uncertainty.cv_selectivity, ages)


def draw_points(
    biology: Biology,
    uncertainty: Uncertainty,
    solve: Solve,
    spread: Spread = in_turn,
    pairs: int = 0,
    more_points: int = 0,
) -> dict[str, Array]:
    """Each point's value in every draw, as (draws,), from `solve`.

    Each draw also resamples the stock's `pairs` of SSB and recruits, of which this is the number. `more_points` is how
    many points the settings add, and makes the tasks smaller. A task draws its whole block and keeps its own rows, so
    the size of the tasks changes no result.
    """
    rng = np.random.default_rng(uncertainty.seed)
    draws_a_task = max(_WORK_A_TASK // (biology.m.size * (_POINTS_FOR_SCANS + more_points)), 1)
    tasks = []
    for done in range(0, uncertainty.draws, _BLOCK_SIZE):
        count = min(_BLOCK_SIZE, uncertainty.draws - done)
        rng_at_start = deepcopy(rng)
        for first in range(0, count, draws_a_task):
            tasks.append((biology, uncertainty, solve, pairs, count, rng_at_start, slice(first, first + draws_a_task)))
        if done + count < uncertainty.draws:
            # Drawing this block's numbers moves the generator on to where the next block starts.
            _lognormal_errors(uncertainty, count, len(biology.ages), rng)
            resample(pairs, count, rng)
    parts = spread(solve_draws, tasks)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def solve_draws(
    biology: Biology,
    uncertainty: Uncertainty,
    solve: Solve,
    pairs: int,
    count: int,
    start: np.random.Generator,
    rows: slice,
) -> Mapping[str, Array]:
    """The task that solves these `rows` of a block of `count` draws, whose generator is in the state `start`."""
    rng = deepcopy(start)
    return solve(vary(biology, uncertainty, count, rng, rows), resample(pairs, count, rng)[rows])


def with_intervals(points: Sequence[Point], drawn: Mapping[str, Array]) -> list[Point]:
    """The points with the share of draws in which each exists, and the middle 95% of those draws."""
    return [_with_interval(point, drawn[point.name]) if point.name in drawn else point for point in points]


def _with_interval(point: Point, drawn: Array) -> Point:
    existing = drawn[np.isfinite(drawn)]
    point = replace(point, share=len(existing) / len(drawn))
    if point.value is None or len(existing) < 2:
        return point
    lower, upper = np.quantile(existing, [0.025, 0.975]).tolist()
    note = point.note
    if len(existing) < len(drawn):
        note = f"{note} The interval is from the {len(existing)} of {len(drawn)} draws in which the point exists."
        note = note.strip()
    return replace(point, lower=lower, upper=upper, note=note)


def draw_note(uncertainty: Uncertainty) -> str:
    return (
        f"Intervals contain the middle 95% of {uncertainty.draws} draws, with CVs of {uncertainty.cv_m:g} on natural "
        f"mortality, {uncertainty.cv_weight:g} on weights and {uncertainty.cv_selectivity:g} on selectivity."
    )


def draw_warnings(uncertainty: Uncertainty) -> list[Doubt]:
    if not 0 < uncertainty.draws < _FEW_DRAWS:
        return []
    problem = f"The limits of a 95% interval are imprecise with fewer than {_FEW_DRAWS} draws."
    return [caution("few-draws", problem, "Use 1,000 draws.")]
