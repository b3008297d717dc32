"""The warnings of an anchored run."""

import math
from collections.abc import Mapping, Sequence

from simulations.analyses.ibm.anchored.anchoring import AssessedStock
from simulations.analyses.ibm.cohort.definitions import AnchoredCohort
from simulations.doubts import Doubt, Grade, caution, serious
from simulations.results import Point

# Times per-recruit's value, either way. Fmax lies on a flat top, and so moves further than the other points.
_LARGE_SHIFT, _LARGE_FMAX_SHIFT = 2.0, 4.0
_HEAVIER, _FAR_HEAVIER = 2.0, 3.0
_BEYOND_FISHING = 3.0  # an Fbar that leaves under 5% of the fish each year
_MEASURE_THE_SPREAD = "Give the tables of length and its standard deviation, or use `per-recruit` for this point."


def shift_doubts(points: Sequence[Point], per_recruit: Mapping[str, float]) -> list[Doubt]:
    """Warn of points that rest more on the assumed growth than on data. `per_recruit` is NaN where it has no value."""
    values = {point.name: point.value for point in points if point.value}
    shifts, far = {}, []
    for name, f in values.items():
        if math.isnan(per_recruit[name]):
            shifts[name] = math.inf
        else:
            shifts[name] = max(f / per_recruit[name], per_recruit[name] / f)
        limit = _LARGE_FMAX_SHIFT if name == "Fmax" else _LARGE_SHIFT
        if shifts[name] > limit:
            far.append(name)

    def contrast(name: str) -> str:
        other = "none" if math.isnan(per_recruit[name]) else f"{per_recruit[name]:.3g}"
        return f"{name} is {values[name]:.3g} but `per-recruit` gives {other}"

    doubts = []
    if far:
        problem = (
            f"{'; '.join(map(contrast, far))}. Such a large difference depends on the assumed growth more than on data."
        )
        doubts.append(serious("large-shift", problem, _MEASURE_THE_SPREAD, far))
    if "Fmax" not in far and shifts.get("Fmax", 1) > _LARGE_SHIFT:
        problem = (
            f"{contrast('Fmax')}: the yield curve is so flat on top that the variation in growth determines its peak."
        )
        doubts.append(caution("flat-top", problem, "Prefer F0.1.", ["Fmax"]))
    if high := [name for name, f in values.items() if f > _BEYOND_FISHING]:
        problem = f"{', '.join(high)}: an Fbar above {_BEYOND_FISHING:g} is higher than a fishery can sustain."
        doubts.append(serious("beyond-fishing", problem, "Use another point, or check the selectivity.", high))
    if open_ended := [point.name for point in points if point.value and point.upper is None]:
        problem = (
            f"With another plausible variation in growth, there is no {', no '.join(open_ended)}, and so no interval."
        )
        doubts.append(caution("may-not-exist", problem, _MEASURE_THE_SPREAD, open_ended))
    return doubts


def anchor_doubts(stock: AssessedStock, cohort: AnchoredCohort) -> list[Doubt]:
    """Warn where the anchoring needs fish far heavier than any observed, or finds no selection by size."""
    doubts = []
    heavier = (cohort.length / stock.length) ** 3
    if heavier.max() > _HEAVIER:
        problem = (
            f"Fbar {stock.fbar:.3g} leaves only the slowest growers, so unfished fish of age "
            f"{stock.biology.ages[heavier.argmax()]} would weigh {heavier.max():.1f} times what is observed."
        )
        remedy = "Compare that with weights from years of light fishing, and lower length_cv if it is too much."
        grade: Grade = "serious" if heavier.max() > _FAR_HEAVIER else "caution"
        doubts.append(Doubt("unseen-weights", grade, problem, remedy))
    if not stock.size_selection.selects:
        problem = (
            "F does not rise with weight at age, so nothing shows selection by size, and no reference point changes."
        )
        doubts.append(caution("no-size-selection", problem, "Add a growth model and a selectivity curve by length."))
    return doubts
