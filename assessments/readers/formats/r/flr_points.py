"""Reference points in FLR. An FLStock has no slot for them, so they are attached to it or saved beside it."""

import math
import re
from collections.abc import Sequence

from assessments.readers.formats.r.flquant import median_of_iterations
from assessments.readers.formats.r.objects import RObject
from assessments.readers.model_output import ModelOutput
from assessments.readers.points import point_named, role_on_import, spelling
from simulations.data.measures import Kind
from simulations.data.standard_points import spr_level

# FLBRP's range of Fbar ends at 4, unless it is given another.
_NEAR_END_OF_SEARCH = 0.98 * 4
# Where an FLPar has these, its Bmsy and B0 are total biomass.
_OF_SPAWNERS = {"sbmsy": "Bmsy", "ssbmsy": "Bmsy", "sb0": "B0", "ssb0": "B0"}
# The row and column of each point in FLBRP's table.
_CELLS = {
    "Fmsy": ("msy", "harvest"),
    "Bmsy": ("msy", "ssb"),
    "MSY": ("msy", "yield"),
    "B0": ("virgin", "ssb"),
    "F0.1": ("f0.1", "harvest"),
    "Fmax": ("fmax", "harvest"),
}


def holds_points(r_object: RObject) -> bool:
    """Whether this is an FLPar or an FLBRP with any known reference point."""
    if not {"FLPar", "refpts", "FLBRP"} & set(r_object.classes):
        return False
    try:
        return any(map(_point_named, _values(r_object)))
    except (ValueError, LookupError, OverflowError):
        return False


def add_points(output: ModelOutput, stock: RObject, beside: Sequence[tuple[str, RObject]]) -> None:
    """ICES attaches `benchmark`, and FLRef `refpts`. `beside` has the other sets that may be this stock's, by name."""
    left = _add_set(output, stock.attribute("benchmark"), "Attached to the FLStock as benchmark", is_published=True)
    left += _add_set(output, stock.attribute("refpts"), "Attached to the FLStock as refpts", is_published=False)
    if len(beside) > 1:
        output.warn(
            f"Several sets of reference points were found with {output.key} "
            f"({', '.join((name for name, _ in beside[:5]))}), so none was imported. In R, attach the right one: "
            'attr(stock, "refpts") <- points.',
            "several-sets-of-points",
        )
    elif beside:
        name, points = beside[0]
        count = len(output.points)
        left += _add_set(output, points, f"Saved beside the FLStock as {name}", is_published=False)
        if taken := [point.point for point in output.points[count:]]:
            output.notify(f"{output.key}: {', '.join(taken)} were taken from {name}.", "points-from-beside")
    for point in list(output.points):
        if point.kind is Kind.FISHING_PRESSURE and point.unit and point.value >= _NEAR_END_OF_SEARCH:
            output.mark_search_bound([point.point, *(("Bmsy", "MSY") if point.point == "Fmsy" else ())])
    if left:
        output.notify(
            f"{output.key}: {', '.join(left[:10])} are not known reference points, and were left out.",
            "unknown-points",
            point=left[0],
        )


def _add_set(output: ModelOutput, points: RObject, basis: str, is_published: bool) -> list[str]:
    """Adds those that the output does not have yet, and gives the names that are not known."""
    values = _values(points)
    spawners_first = sorted(values, key=lambda name: spelling(name) not in _OF_SPAWNERS)
    for name in spawners_first:
        point = _point_named(name)
        if point and 0 < values[name] < math.inf and all(point != taken.point for taken in output.points):
            output.add_attached_point(point, values[name], role_on_import(point), basis, is_published)
    return [name for name in values if not _point_named(name)]


def _point_named(name: str) -> str | None:
    if spr_level(name):
        return name
    return _OF_SPAWNERS.get(spelling(name)) or point_named(name)


def _values(points: RObject) -> dict[str, float]:
    """By name. Of iterations, their median."""
    if "FLBRP" in points.classes:
        points = points.attribute("refpts")
    labels = points.dimnames
    if (named := points.named_numbers()) or not points.numbers.size or len(labels) not in (2, 3):
        return named
    medians = median_of_iterations(points.array.T).T
    if len(labels) == 2:
        return dict(zip(labels[0], medians.tolist(), strict=False))
    cells = dict(_CELLS)
    for row in labels[0]:
        if level := re.fullmatch(r"spr\.([1-9]\d)", row):
            cells[f"F{level[1]}%SPR"] = row, "harvest"
    values = {
        name: float(medians[labels[0].index(row), labels[1].index(column)])
        for name, (row, column) in cells.items()
        if row in labels[0] and column in labels[1]
    }
    # Without a stock-recruit curve the table is per recruit, and its "msy" only repeats Fmax.
    if math.isclose(values.get("Fmsy", 0), values.get("Fmax", -1), rel_tol=1e-4):
        return {name: value for name, value in values.items() if name not in ("Fmsy", "Bmsy", "MSY", "B0")}
    return values
