"""Intervals on reference points, from random draws of the biology."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from simulations.analysis import Spread, in_turn
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution
from simulations.population.biology.at_age import Biology
from simulations.population.recruitment.fitting import resample
from simulations.results import Point
from simulations.settings import SEED, Setting, Settings

_GROUP = "Uncertainty"
DRAW_SETTINGS = (
    Setting("draws", "int", 0, "Draws", "How many draws give the 95% intervals; 0 for none.", 0, 20_000, group=_GROUP),
    Setting("cv_m", "float", 0.2, "CV of natural mortality", "One error, shared by all ages.", 0, 2, group=_GROUP),
    Setting("cv_weight", "float", 0.1, "CV of weights", "An error of its own at each age.", 0, 2, group=_GROUP),
    Setting(
        "cv_selectivity", "float", 0.1, "CV of selectivity", "An error of its own at each age.", 0, 2, group=_GROUP
    ),
    replace(SEED, group=_GROUP),
)

# Stored runs depend on random numbers being drawn for this many draws at a time.
_BLOCK = 1000
# Work goes by draws x points, and a draw's scans cost as much as this many points. That of a task is times the cells.
_POINTS, _MOST_UNSPLIT, _WORK_A_TASK = 10, 15_000, 1_000_000
_FEW = 200

# From draws of the biology, and how often each holds each SSB-recruit pair, to the points. It must pickle.
Solve = Callable[[Biology, Array], Mapping[str, Array]]


@dataclass(frozen=True)
class Uncertainty:
    """The settings above, by the same names."""

    draws: int
    cv_m: float
    cv_weight: float
    cv_selectivity: float
    seed: int


def has_many_draws(settings: Settings) -> bool:
    """Whether a run's draws are too much for one task."""
    return bool(settings.get("draws", 0) * (_POINTS + len(settings.get("spr", ()))) > _MOST_UNSPLIT)


def vary(
    biology: Biology, uncertainty: Uncertainty, count: int, rng: np.random.Generator, rows: slice = slice(None)
) -> Biology:
    """These `rows` of `count` draws of M, weights and selectivity, each times a lognormal error with median 1.

    Stock and landings weights share their errors. Selectivity is scaled back to a mean of 1 over the Fbar ages.
    """
    return biology.with_errors(*(each[rows] for each in _errors(uncertainty, count, len(biology.ages), rng)))


def _errors(uncertainty: Uncertainty, count: int, ages: int, rng: np.random.Generator) -> list[Array]:
    columns = ((uncertainty.cv_m, 1), (uncertainty.cv_weight, ages), (uncertainty.cv_selectivity, ages))
    return [rng.lognormal(0, np.sqrt(np.log1p(cv**2)), (count, width)) for cv, width in columns]


def draw_points(
    biology: Biology,
    uncertainty: Uncertainty,
    solve: Solve,
    spread: Spread = in_turn,
    pairs: int = 0,
    more_points: int = 0,
) -> dict[str, Array]:
    """Each point's value in every draw, with a resample of so many `pairs`. `more_points` makes the tasks smaller.

    A task draws its whole block and keeps its own rows, so the size of the tasks changes no result.
    """
    rng, tasks = np.random.default_rng(uncertainty.seed), []
    size = max(_WORK_A_TASK // (biology.m.size * (_POINTS + more_points)), 1)
    for done in range(0, uncertainty.draws, _BLOCK):
        count, start = min(_BLOCK, uncertainty.draws - done), deepcopy(rng)
        tasks += [
            (biology, uncertainty, solve, pairs, count, start, slice(first, first + size))
            for first in range(0, count, size)
        ]
        if done + count < uncertainty.draws:  # on to where the next block starts
            _errors(uncertainty, count, len(biology.ages), rng)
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
    """The task."""
    rng = deepcopy(start)
    return solve(vary(biology, uncertainty, count, rng, rows), resample(pairs, count, rng)[rows])


def with_intervals(points: Sequence[Point], drawn: Mapping[str, Array]) -> list[Point]:
    """The points with the share of draws in which each exists, and the middle 95% of those draws."""
    return [_with_interval(point, drawn[point.name]) if point.name in drawn else point for point in points]


def _with_interval(point: Point, drawn: Array) -> Point:
    found = drawn[np.isfinite(drawn)]
    point = replace(point, share=len(found) / len(drawn))
    if point.value is None or len(found) < 2:
        return point
    lower, upper = np.quantile(found, [0.025, 0.975]).tolist()
    partial = f"The interval is from the {len(found)} of {len(drawn)} draws in which the point exists."
    note = point.note if len(found) == len(drawn) else f"{point.note} {partial}".strip()
    return replace(point, lower=lower, upper=upper, note=note)


def draw_note(uncertainty: Uncertainty) -> str:
    return (
        f"Intervals hold the middle 95% of {uncertainty.draws} draws, with CVs of {uncertainty.cv_m:g} on natural "
        f"mortality, {uncertainty.cv_weight:g} on weights and {uncertainty.cv_selectivity:g} on selectivity."
    )


def draw_warnings(uncertainty: Uncertainty) -> list[Doubt]:
    problem = f"The ends of a 95% interval are rough with fewer than {_FEW} draws."
    return [caution("few-draws", problem, "Use 1,000.")] if 0 < uncertainty.draws < _FEW else []
