"""The points and settings that the analyses of lengths have in common."""

import numpy as np

from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.tables import Array
from simulations.population.reference_points.per_recruit import spr_name
from simulations.results import Point
from simulations.settings import Setting

SPR_LEVELS = Setting(
    "spr", "floats", (40.0,), "SPR levels (%)", "F is compared with the F that gives each of these SPR levels.", 1, 99
)
SELECTION_POINTS = {
    "SL50": PointDefinition("The length at which the fishery retains 50% of the fish.", "SL50", Kind.LENGTH),
    "SL95": PointDefinition("The length at which the fishery retains 95% of the fish.", "SL95", Kind.LENGTH),
}
NO_MATURITY = "The life history has no L50, the length at which 50% are mature."


def ratio_name(point: str) -> str:
    """The name of the present F over this point."""
    return f"F_over_{point}"


def ratio_in_draws(ratio: Array, spr: Array | None = None) -> Array:
    """Where no F is high enough to reach a point, the present F is nothing against it.

    A ratio to an F%SPR comes with each draw's `spr`, and stays missing where that is.
    """
    return np.where(np.isnan(ratio) & (spr is None or np.isfinite(spr)), 0.0, ratio)


def spr_names(percents: list[float]) -> dict[str, float]:
    """The name of the F at each percentage, without repeats."""
    return {spr_name(percent): percent for percent in percents}


def point_or_reason(name: str, value: float, unit: str, why_not: str, note: str = "") -> Point:
    """A value that is not finite does not exist."""
    return Point(name, float(value), unit, note) if np.isfinite(value) else Point(name, None, unit, why_not)
