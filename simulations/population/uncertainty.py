"""Intervals on reference points, from random draws of the biology."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.doubts import Doubt, caution
from simulations.population.biology import Biology
from simulations.results import Point
from simulations.settings import SEED, Setting
from simulations.tables import Array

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

_AT_ONCE = 1000
_FEW = 200


@dataclass(frozen=True)
class Uncertainty:
    """The settings above, by the same names."""

    draws: int
    cv_m: float
    cv_weight: float
    cv_selectivity: float
    seed: int


def vary(biology: Biology, uncertainty: Uncertainty, count: int, rng: np.random.Generator) -> Biology:
    """Draws (count x ages) of M, weights and selectivity, each times a lognormal error with median 1 and its CV.

    Stock and landings weights share their errors. Selectivity is scaled back to a mean of 1 over the Fbar ages.
    """

    def errors(cv: float, columns: int) -> Array:
        return rng.lognormal(0, np.sqrt(np.log1p(cv**2)), (count, columns))

    ages = len(biology.ages)
    return biology.with_errors(
        errors(uncertainty.cv_m, 1), errors(uncertainty.cv_weight, ages), errors(uncertainty.cv_selectivity, ages)
    )


def draw_points(
    biology: Biology, uncertainty: Uncertainty, solve: Callable[[Biology, np.random.Generator], Mapping[str, Array]]
) -> dict[str, Array]:
    """Each point's value in every draw. `solve` gets up to a thousand draws at once."""
    rng = np.random.default_rng(uncertainty.seed)
    counts = [min(_AT_ONCE, uncertainty.draws - done) for done in range(0, uncertainty.draws, _AT_ONCE)]
    blocks = [solve(vary(biology, uncertainty, count, rng), rng) for count in counts]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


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
