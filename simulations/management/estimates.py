"""The two sides of a comparison: a stock's last value, and an estimate of the reference point that it is judged by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from simulations.data.points import PointDefinition
from simulations.data.roles import Indicator, Role
from simulations.data.tables import Series
from simulations.doubts import Doubt


def shown(value: float) -> str:
    """Three significant figures, or the whole part where that is longer."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _with_unit(value: float, unit: str) -> str:
    return f"{shown(value)} {unit}".strip()


class Source(Enum):
    """Where an estimate comes from."""

    # A reviewer adopted it, or another body published it, and it has a role.
    ADOPTED = auto()
    # It came with a model's output, or was published without a role.
    IMPORTED = auto()
    COMPUTED = auto()
    # It was typed as a setting of a run.
    GIVEN = auto()
    # It follows from the data, or from another value, by a rule.
    DERIVED = auto()


@dataclass(frozen=True)
class Estimate:
    """A value that a stock can be judged against. `origin` says in words where it comes from.

    `low` and `high` span what else it could be: by another recruitment model, or else within its interval. It is
    `on_scale` if it measures what the assessment's own series do. `ssb_at` is the SSB, in tonnes, that its run gives
    at this F. A value that holds for one year has that `year`. `short_name` is for where `name` is too long.
    `point` is its name in its run or its adoption, where `name` is a framework's word for its role.
    """

    name: str
    value: float
    origin: str
    low: float | None = None
    high: float | None = None
    doubts: Sequence[Doubt] = ()
    stale: bool = False
    run: int | None = None
    source: Source = Source.COMPUTED
    unit: str = ""
    definition: PointDefinition | None = None
    on_scale: bool = True
    ssb_at: float | None = None
    year: int | None = None
    short_name: str = ""
    point: str = ""

    def __str__(self) -> str:
        return f"{self.name} {_with_unit(self.value, self.unit)} ({self.origin})"

    @property
    def point_name(self) -> str:
        return self.point or self.name

    @property
    def adopted(self) -> bool:
        return self.source is Source.ADOPTED

    @property
    def is_official(self) -> bool:
        """Whether it is on the stock's record, rather than worked out for want of such a value."""
        return self.source in (Source.ADOPTED, Source.IMPORTED)

    @property
    def status_role(self) -> Role | Indicator | None:
        return None if self.definition is None else self.definition.status_role

    @property
    def sound(self) -> bool:
        return not self.stale and not self.serious

    @property
    def serious(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.is_serious]

    @property
    def ends(self) -> tuple[float, float]:
        known = [end for end in (self.value, self.low, self.high) if end is not None]
        return min(known), max(known)


@dataclass(frozen=True)
class Latest:
    """The last value of a series. It has no `year` where the assessment gives one value for all years, or a ratio.

    One that has a `first_year` is the geometric mean of the years from then on.
    """

    name: str
    value: float
    year: int | None = None
    unit: str = ""
    short_name: str = ""
    first_year: int | None = None
    is_rho_adjusted: bool = False

    @property
    def years(self) -> str:
        return f"{self.first_year}–{self.year}" if self.first_year else str(self.year)

    def __str__(self) -> str:
        """As the subject of a sentence, such as ``SSB in 2020, 1,300 t,``."""
        when = f" in {self.years}" if self.year else ""
        if self.first_year:
            when += " (geometric mean)"
        if self.is_rho_adjusted:
            when += " (adjusted for Mohn’s rho)"
        return f"{self.name}{when}, {_with_unit(self.value, self.unit)},"


def geometric_mean(last: Latest, series: Series, count: int) -> Latest:
    """In place of the `last` value of a series, the geometric mean of those that it has in its last `count` years."""
    by_year = zip(series.years, series.values.tolist(), strict=True)
    recent = {year: value for year, value in by_year if year > series.years[-1] - count}
    if len(recent) == 1:
        return last
    return replace(last, value=math.prod(recent.values()) ** (1 / len(recent)), first_year=min(recent))
