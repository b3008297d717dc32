"""What a point's interval holds beyond the error of simulation: the spread of growth, or a calibration's error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.results import Point

Values = Mapping[str, float]  # points by name, NaN where one does not exist

# A spread of growth that nobody measured may well be half, or half again, what was assumed.
UNMEASURED_SPREAD = (0.5, 1.5)


def with_growth_range(point: Point, others: Sequence[Values], spreads: str, in_interval: bool) -> Point:
    """With the least and most that it comes to under these other `spreads`, as its range and perhaps its interval."""
    if point.value is None or point.lower is None or point.upper is None:
        return point
    values = np.array([each[point.name] for each in others])
    if np.isnan(values).any():
        return _noted(_unbounded(point) if in_interval else point, f"For some {spreads} it does not exist.")
    least, most = float(values.min(initial=point.value)), float(values.max(initial=point.value))
    ranged = replace(point, range_lower=least, range_upper=most, range_of=spreads)
    if not in_interval:
        return ranged
    ranged = replace(ranged, lower=min(least, point.lower), upper=max(most, point.upper))
    return _noted(ranged, "The interval holds the spread of growth.")


def with_fit_margin(point: Point, margin: float, in_interval: bool) -> Point:
    """With the margin that the calibration leaves, which dwarfs the error of simulation."""
    if point.value is None or point.upper is None:
        return point
    if math.isnan(margin):
        doubt = "Within the uncertainty of the fitted growth, this point may not exist."
        return _noted(_unbounded(point) if in_interval else point, doubt)
    if in_interval:
        both = math.hypot(margin, point.upper - point.value)
        lower, upper = max(point.value - both, 0), point.value + both
        point = replace(point, lower=lower, upper=upper, range_lower=lower, range_upper=upper, range_of="fitted growth")
    held = "holds" if in_interval else "omits"
    return _noted(
        point, f"The fitted growth leaves it uncertain by about ±{margin:.2g} (95%), which the interval {held}."
    )


def _unbounded(point: Point) -> Point:
    return replace(point, lower=None, upper=None)


def _noted(point: Point, note: str) -> Point:
    return replace(point, note=f"{point.note} {note}".strip())
