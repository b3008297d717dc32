"""Which of a stock's official values is in force. Pages, reports, commands and analyses all ask `in_force`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from simulations.data.measures import TONNES, Kind, Measure
from simulations.data.roles import YEARLY_ROLES, Role


class Authority(IntEnum):
    """Who stands behind a value. A higher one outranks a lower, whatever their years."""

    MODEL = 0
    PUBLISHED = 1
    REVIEWER = 2


class Official(Protocol):
    """A value that was adopted, was published, or came with a model's output. Its `role` may be blank."""

    @property
    def point(self) -> str: ...
    @property
    def role(self) -> str: ...
    @property
    def value(self) -> float: ...
    @property
    def measure(self) -> Measure: ...
    @property
    def year(self) -> int: ...
    @property
    def label(self) -> str: ...
    @property
    def authority(self) -> Authority: ...
    @property
    def pk(self) -> int: ...
    def is_on_record(self, moment: datetime | None) -> bool: ...


class OfficialValue(NamedTuple):
    """An `Official` as plain data, for an analysis. `pk` counts up in the order in which values were recorded."""

    point: str
    role: str
    value: float
    measure: Measure
    year: int
    authority: Authority = Authority.REVIEWER
    label: str = ""
    pk: int = 0

    def is_on_record(self, moment: datetime | None) -> bool:
        return True


Value = TypeVar("Value", bound=Official)
# Also an `Official`. mypy checks a class's bound before it knows the types of a Django model's fields, so it has none.
Held = TypeVar("Held", bound=Any)
Fits = Callable[[Measure], bool]


@dataclass(frozen=True)
class InForce(Generic[Held]):
    """What holds for a stock in one year.

    `usable` has the value in force in each role, out of those that can be compared. `passed_over` has each value that
    would have taken a role had it been comparable. `without_role` has the others, by name. `comparable` lists every
    value that can be compared, whether it is outranked or not, the highest in rank last.
    """

    usable: dict[Role, Held] = field(default_factory=dict)
    passed_over: dict[Role, Held] = field(default_factory=dict)
    without_role: dict[str, Held] = field(default_factory=dict)
    comparable: list[Held] = field(default_factory=list)

    @property
    def by_role(self) -> dict[Role, Held]:
        """What a list of the values in force shows: the usable one, or else one that cannot be compared."""
        shown = self.passed_over | self.usable
        return {role: shown[role] for role in Role if role in shown}

    @property
    def listed(self) -> list[Held]:
        """Those with a role, and then those without."""
        return [*self.by_role.values(), *self.without_role.values()]

    def role_of(self, value: Held) -> Role | None:
        """The role that a value fills. A framework may have put it in another than the one that it came with."""
        return next((role for role, filling in self.by_role.items() if filling.pk == value.pk), None)

    @property
    def not_compared(self) -> list[Held]:
        """Those passed over that are worth telling of. One that only repeats the usable value is not."""
        return [
            value
            for role, value in self.passed_over.items()
            if role not in self.usable or self.usable[role].value != value.value
        ]


def rank(value: Official) -> tuple[int, int, str, int]:
    """Of two values for one role, the higher in rank is in force. Labels that are numbers count as numbers."""
    return value.authority, value.year, value.label.zfill(60), value.pk


def of_this_fit(values: Iterable[Value], fit_year: int, label: str = "") -> list[Value]:
    """Without the values that another fit worked out for itself, which say nothing of the one with this `label`.

    Those are an earlier year's, and those of another label in a year in which this label has its own.
    """
    kept = [value for value in values if value.authority is not Authority.MODEL or value.year >= fit_year]
    own_years = {value.year for value in kept if value.authority is Authority.MODEL and value.label == label}
    return [
        value
        for value in kept
        if value.authority is not Authority.MODEL or value.label == label or value.year not in own_years
    ]


def _holds_in(value: Official, year: int) -> bool:
    return value.year == year if value.role in YEARLY_ROLES else value.year <= year


def in_force(
    values: Iterable[Value], year: int, fits: Fits | None = None, moment: datetime | None = None
) -> InForce[Value]:
    """What is in force in `year`, as the record stood at `moment`, or stands now.

    `fits` says which measures can be compared, as `Scale.holds` does. Without it there is no assessment to compare
    with, and every reference point counts. A value that cannot be compared displaces none that can.
    """
    fits = fits or _fits_without_assessment
    holding = [value for value in values if value.is_on_record(moment) and _holds_in(value, year)]
    found = InForce[Value]()
    for value in _without_replaced_fits(sorted(holding, key=rank)):
        if can_be_compared := is_comparable(value, fits):
            found.comparable.append(value)
        if not value.role:
            before = found.without_role.get(value.point)
            if can_be_compared or before is None or not fits(before.measure):
                found.without_role[value.point] = value
        elif can_be_compared:
            found.usable[Role(value.role)] = value
            found.passed_over.pop(Role(value.role), None)
        else:
            found.passed_over[Role(value.role)] = value
    return found


def is_comparable(value: Official, fits: Fits) -> bool:
    """Whether a value is on a measure that `fits`, or on the one that its role has to itself."""
    if not value.role:
        return fits(value.measure)
    role = Role(value.role)
    if role.own_measure is not None:
        return value.measure == role.own_measure
    return value.measure.kind is role.kind and fits(value.measure)


def _fits_without_assessment(measure: Measure) -> bool:
    return measure.kind is not Kind.CATCH or measure.unit == TONNES


def _without_replaced_fits(ranked: list[Value]) -> list[Value]:
    """A model's value gives way to the one of that name from a later fit, even if the later one has no role."""
    latest = {value.point: value for value in ranked if value.authority is Authority.MODEL}
    return [value for value in ranked if value.authority is not Authority.MODEL or latest[value.point] is value]
