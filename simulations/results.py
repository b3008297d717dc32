"""What an analysis returns: points, curves, and how to show them. All of it is stored with the run as JSON."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import msgspec
import numpy as np

from simulations.data.basis import Basis, basis_code, parse_f_basis
from simulations.data.kinds import get_kind
from simulations.data.measures import PER_YEAR, Kind, Measure
from simulations.data.tables import AgeTable, span
from simulations.doubts import Doubt, worst_first

# The key of the table in which a run lists what it assumes. A report prints the run's notes beneath it.
ASSUMPTIONS = "assumptions"
# That of the table by age to which those assumptions refer.
ASSUMPTIONS_AT_AGE = "assumptions_at_age"
# The key of a table of catch options, whose first row is the advice.
OPTIONS = "options"

Style = Literal["line", "dashed", "dotted", "dots", "line+dots", "bars", "band", "contour", "heatmap", "tornado"]
# Earlier releases did not store these parts of a result.
_ONLY_IF_SET = ("basis", "answer", "follow_ups")

Tone = Literal["", "good", "warn", "bad"]


def fbar_label(ages: tuple[int, int]) -> str:
    """The label of an axis of Fbar over these first and last ages."""
    return f"Fbar {span(range(ages[0], ages[1] + 1))} ({PER_YEAR})"


def tonnes(value: float, unit: str = "t") -> str:
    """A biomass as messages give it."""
    return f"{value:,.0f} {unit}" if 100 <= value < 1e12 else f"{value:.3g} {unit}"


@dataclass(frozen=True)
class Point:
    """A reference point. One that does not exist has no value, and a note that says why.

    `lower` and `upper` bound a 95% interval. `yield_` and `ssb` hold at the point, in `at_unit`. `error` is the Monte
    Carlo standard error, and `share` the share of draws in which the point exists. `range_lower` and `range_upper`
    are the least and most that it comes to under other choices that the data allow, which `range_of` names.

    A catch has the `year` that it is for, and so has any other value that holds for one year. `measure` follows from
    the point's definition, and is filled in when its analysis returns it.
    """

    name: str
    value: float | None
    unit: str = PER_YEAR
    note: str = ""
    lower: float | None = None
    upper: float | None = None
    yield_: float | None = None
    ssb: float | None = None
    at_unit: str = ""
    error: float | None = None
    share: float | None = None
    range_lower: float | None = None
    range_upper: float | None = None
    range_of: str = ""
    year: int | None = None
    measure: Measure | None = None

    def __post_init__(self) -> None:
        if self.value is None and not self.note:
            raise ValueError(f"{self.name} has no value and no reason")
        if self.value is not None and not math.isfinite(self.value):
            raise ValueError(f"{self.name} is {self.value}; a point that does not exist is None, with a note")

    def with_measure(self, measure: Measure) -> "Point":
        fields: dict[str, Any] = vars(self) | {"measure": measure}
        return Point(**fields)

    def to_json(self) -> dict[str, Any]:
        """The unit is a key of its own, so `kind` and `basis_code` complete the measure."""
        fields = dict(zip(_POINT_KEYS, vars(self).values(), strict=True))
        measure = fields.pop("measure") or Measure(Kind.OTHER, self.unit)
        return fields | {"kind": measure.kind.value, "basis_code": basis_code(measure.basis)}


_POINT_KEYS = [name.rstrip("_") for name in Point.__dataclass_fields__]


@dataclass(frozen=True)
class Trace:
    """Columns `x` and `y` of one of the result's curves, with a band (or error bars) from `lower` to `upper`.

    A contour or a heatmap reads `z` too, one row a grid node. A tornado has a bar from `lower` to `upper` for each
    label in `y`. Traces with one `colour` number share a colour; a trace without a name stays out of the legend.
    """

    name: str
    curve: str
    x: str
    y: str
    style: Style = "line"
    lower: str | None = None
    upper: str | None = None
    z: str | None = None
    colour: int | None = None


@dataclass(frozen=True)
class Mark:
    """A labelled dot at (x, y); with only one of them, a labelled line across the chart."""

    label: str
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Handle:
    """An upright line that can be dragged in a what-if. At each of the `stops` on the x axis, which rise, it types
    the matching one of `values` into the `setting`. In this result it stands at the stop numbered `at`.
    """

    setting: str
    label: str
    stops: Sequence[float]
    values: Sequence[float]
    at: int


@dataclass(frozen=True)
class Chart:
    """Axis labels carry their units. The y axis starts at zero unless `y_range` says otherwise.

    `key` names it among the result's charts. It stays the same from run to run, whatever the title says.
    """

    title: str
    x_label: str
    y_label: str
    traces: Sequence[Trace]
    marks: Sequence[Mark] = ()
    caption: str = ""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    key: str = ""
    log_y: bool = False
    handles: Sequence[Handle] = ()


@dataclass(frozen=True)
class Table:
    """A table for the report. Cells are text, unrounded numbers or None; Python ints are shown as they are.

    `key` names it among the result's tables. Where a curve has the same key, the table is that curve rounded, and is
    downloaded as the curve. `whole_tonnes` are the positions of the columns whose ints are amounts, and so get
    thousands separators. `remarks` is the position of a column of remarks on the rows, if there is one. `tones`
    colours the cells, row by row. A coloured cell also says in its text what the colour means.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    key: str = ""
    whole_tonnes: Sequence[int] = ()
    remarks: int | None = None
    tones: Sequence[Sequence[Tone]] = ()


@dataclass(frozen=True)
class Proposal:
    """Inputs that the analyst may take into the assessment, with a button that reads `label`.

    `inputs` holds those of any other kind, by the kind's name. Each is `merged` with what is stored, as its kind says.
    """

    label: str
    tables: Mapping[str, AgeTable] = field(default_factory=dict)
    selectivity: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    growth: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    inputs: Mapping[str, Any] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """Without `inputs` if there are none, as earlier releases stored it."""
        data = {name: value for name, value in vars(self).items() if name != "inputs"}
        if self.inputs:
            data["inputs"] = {kind: get_kind(kind).to_json(value) for kind, value in self.inputs.items()}
        return data


@dataclass(frozen=True)
class FollowUp:
    """Another run that a result offers with a button: its own settings with these changed, kept as this `scenario`.

    With a `curve`, one of its rows is chosen, by the column `label` or by a click on a chart of that curve. Each
    setting in `from_columns` then takes that row's value in the column named.
    """

    label: str
    scenario: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    curve: str = ""
    from_columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """`curves` maps a name to columns of equal length. `fbar` holds the ages that each F is a mean over, if any.

    A result on a structure gives its basis of F, which need not be such a mean, as `f_basis`. `basis` is the same in
    words.

    `warnings` may put the numbers in doubt, and are best made by `simulations.doubts`; `notes` only say what was done.
    `answer` says in a few sentences what the run found, where its points alone do not.
    """

    points: Sequence[Point]
    curves: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    fbar: tuple[int, int] | None = None
    proposal: Proposal | None = None
    basis: str = ""
    f_basis: Basis | None = None
    answer: str = ""
    follow_ups: Sequence[FollowUp] = ()

    def __getitem__(self, name: str) -> Point:
        return {point.name: point for point in self.points}[name]

    @property
    def fishing_basis(self) -> Basis | None:
        """The basis of the run's F, however it was given. None for a model without ages."""
        if self.f_basis is not None:
            return self.f_basis
        return parse_f_basis(self.basis) if self.basis else Basis.of_fbar(self.fbar)

    @property
    def doubts(self) -> list[Doubt]:
        """The warnings with their codes and grades, the serious ones first."""
        return worst_first(self.warnings)

    def to_json(self) -> dict[str, Any]:
        return {"points": self.points_json(), **msgspec.json.decode(self.report_text())}

    def points_json(self) -> list[dict[str, Any]]:
        return list(msgspec.json.decode(_dumps([point.to_json() for point in self.points])))

    def report_text(self) -> str:
        """All but the points, as JSON."""
        doubts = self.doubts
        report = {name: value for name, value in vars(self).items() if name not in ("points", "f_basis")}
        report = {name: value for name, value in report.items() if value or name not in _ONLY_IF_SET}
        if self.proposal:
            report["proposal"] = self.proposal.to_json()
        return _dumps(report | {"warnings": doubts, "doubts": [doubt.to_json() for doubt in doubts]}).decode()


def _plain(value: Any) -> Any:
    """For the types that msgspec does not know."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, str):
        return str(value)
    return dict(value) if isinstance(value, Mapping) else list(value)


# It writes null for a number that is not finite.
_dumps = msgspec.json.Encoder(enc_hook=_plain).encode
