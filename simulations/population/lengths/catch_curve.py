"""The length-converted catch curve, and the selectivity that it implies (Pauly 1983, 1984).

Lengths are in any one unit, K is per year, and ages are in years since length 0.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.population.biology.von_bertalanffy import relative_age

# Nearer to L∞ than this share, a length says little of a fish's age.
NEAR_LINF = 0.9
FEWEST_POINTS = 4
# Lengths that were converted from cm may differ from what was typed in their last digit.
SLACK = 1 + 1e-9


class Line(NamedTuple):
    """A least-squares line, with the standard error of its slope. That is NaN for two points."""

    intercept: float
    slope: float
    slope_error: float

    @classmethod
    def through(cls, x: Array, y: Array) -> "Line":
        from_mean = x - x.mean()
        slope = float(from_mean @ y / (from_mean @ from_mean))
        residuals = y - y.mean() - slope * from_mean
        variance = residuals @ residuals / (len(x) - 2) if len(x) > 2 else math.nan
        return cls(float(y.mean() - slope * x.mean()), slope, math.sqrt(variance / (from_mean @ from_mean)))

    def at(self, x: Array) -> Array:
        return self.intercept + self.slope * x


@dataclass(frozen=True)
class CatchCurve:
    """One point for each class that can have one: its midpoint, its count, its age, and ln(count / years in it).

    `is_used` marks those that the `line` is fitted to. There is no line if they are too few.
    """

    lengths: Array
    counts: Array
    ages: Array
    log_rates: Array
    is_used: NDArray[np.bool_]
    line: Line | None

    @property
    def z(self) -> float:
        """Total mortality, per year. It is negative if the line rises, and NaN without a line."""
        return math.nan if self.line is None else -self.line.slope

    @property
    def retained(self) -> Array:
        """Each point's count, over what the line expects."""
        assert self.line is not None
        return np.asarray(np.exp(np.minimum(self.log_rates - self.line.at(self.ages), 50)))

    def selection_ages(self) -> tuple[float, float] | None:
        """The ages at which 50% and 95% are retained, from the points before the line. None if they do not tell."""
        if self.line is None:
            return None
        retained = self.retained
        is_partly_retained = (self.ages < self.ages[self.is_used][0]) & (retained > 0) & (retained < 1)
        if is_partly_retained.sum() < 2:
            return None
        logits = Line.through(self.ages[is_partly_retained], np.log(1 / retained[is_partly_retained] - 1))
        if logits.slope >= 0:
            return None
        return -logits.intercept / logits.slope, -(logits.intercept + math.log(19)) / logits.slope


def catch_curve(
    edges: Array, counts: Array, linf: float, k: float, first: float | None = None, last: float | None = None
) -> CatchCurve:
    """Regress on the classes whose midpoints lie from `first` to `last`.

    By default those are the class after the highest point, and 0.9 L∞. Empty classes have no point. Nor has the last,
    which may be a plus group, or any that reaches L∞.
    """
    has_point = (counts > 0) & (edges[1:] < linf)
    has_point[-1] = False
    lower, upper = edges[:-1][has_point], edges[1:][has_point]
    lengths = (lower + upper) / 2
    ages = relative_age(lengths, linf, k)
    log_rates = np.log(counts[has_point] / (relative_age(upper, linf, k) - relative_age(lower, linf, k)))

    is_used = lengths <= (NEAR_LINF * linf if last is None else last) * SLACK
    if first is not None:
        is_used &= lengths * SLACK >= first
    elif is_used.any():
        is_used[: log_rates[is_used].argmax() + 1] = False
    line = Line.through(ages[is_used], log_rates[is_used]) if is_used.sum() >= FEWEST_POINTS else None
    return CatchCurve(lengths, counts[has_point], ages, log_rates, is_used, line)
