"""What a point's interval holds beyond the error of simulation: the spread of growth, or a calibration's error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.results import Point

# A spread of growth that nobody measured may well be from 0.5 to 1.5 times what was assumed.
UNMEASURED_SPREAD = (0.5, 1.5)


def with_growth_range(
    point: Point, other_points: Sequence[Mapping[str, float]], range_of: str, in_interval: bool
) -> Point:
    """Give a point the range of its values under other spreads of growth.

    `other_points` has the points by name under each spread, NaN where one does not exist, and `range_of` describes the
    spreads. With `in_interval`, the point's interval is widened to hold the range.
    """
    if point.value is None or point.lower is None or point.upper is None:
        return point
    values = np.array([points[point.name] for points in other_points])
    if np.isnan(values).any():
        return with_note(_without_interval(point) if in_interval else point, f"For some {range_of} it does not exist.")
    least, most = float(values.min(initial=point.value)), float(values.max(initial=point.value))
    ranged = replace(point, range_lower=least, range_upper=most, range_of=range_of)
    if not in_interval:
        return ranged
    ranged = replace(ranged, lower=min(least, point.lower), upper=max(most, point.upper))
    return with_note(ranged, "The interval includes the variation in growth.")


def with_fit_margin(point: Point, margin: float, in_interval: bool) -> Point:
    """Give a point the 95% `margin` (per year) that a calibration leaves. It is NaN if the point may not exist.

    With `in_interval`, the margin joins the much smaller error of simulation in the point's interval.
    """
    if point.value is None or point.upper is None:
        return point
    if math.isnan(margin):
        doubt = "Within the uncertainty of the fitted growth, this point may not exist."
        return with_note(_without_interval(point) if in_interval else point, doubt)
    if in_interval:
        both = math.hypot(margin, point.upper - point.value)
        lower, upper = max(point.value - both, 0), point.value + both
        point = replace(point, lower=lower, upper=upper, range_lower=lower, range_upper=upper, range_of="fitted growth")
    held = "holds" if in_interval else "omits"
    return with_note(
        point, f"The fitted growth leaves it uncertain by about ±{margin:.2g} (95%), which the interval {held}."
    )


def _without_interval(point: Point) -> Point:
    return replace(point, lower=None, upper=None)


def with_note(point: Point, note: str) -> Point:
    """Add a sentence to a point's note."""
    return replace(point, note=f"{point.note} {note}".strip())
