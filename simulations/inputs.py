"""All that an analysis may know about an assessment."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

from simulations.data.basis import Basis
from simulations.data.earlier import EarlierResult
from simulations.data.kinds import Input, all_kinds, as_fields, get_kind, inputs_in, length_frequencies, life_history
from simulations.data.kinds.start_draws import StartDraws
from simulations.data.measures import Measure, Scale
from simulations.data.official import OfficialValue
from simulations.data.quantities import STANDARD_UNITS, describe, series_measure
from simulations.data.structure import Structure
from simulations.data.tables import AgeTable, Series, span
from simulations.doubts import Doubt
from simulations.errors import Fault, InputError

__all__ = ["Inputs", "StartDraws"]

# The name of a setting by which a run asks for `Inputs.states`.
STATES = "states"
# That of one by which it asks for the stock's earlier assessments, in the input "past_ssb".
PAST_ASSESSMENTS = "past_assessments"
# Left out of JSON while they have these values, so that inputs without them keep the hash they were stored under.
_OPTIONAL: dict[str, Any] = {
    "extra_lag": 0,
    "recruit_age": None,
    "last_catch_year": None,
    "advice_framework": "",
    "converted": {},
    "origins": {},
}


class StocksFramework(Protocol):
    """A `simulations.management.framework.Framework`, which this module lies beneath."""

    @property
    def code(self) -> str: ...


@dataclass(frozen=True)
class Inputs:
    """An assessment's data, or the part of it that one run froze.

    `selectivity` and `growth` map a name to the parameters of a curve or growth model. `adopted` holds the official
    values in force, by point name. `notes` says what was done to the tables when they were frozen.

    `extra_lag` is the years between spawning and age 0, as for autumn spawners aged in winter rings. `recruit_age` is
    the age of the series of recruits, where that is not the first age of the tables. `last_catch_year` is set by
    freezing, where F goes on beyond it in years that are only projected.
    `start_draws` are for a projection to start from.

    `structure` holds sexes, seasons and fleets, of which the tables are then the collapsed form. `warnings` are those
    that freezing found.

    `other` holds the inputs of the kinds that have no field above, by kind and then by name. Read them with `get`
    or `named`, and freeze them with `keeping`.

    `states` holds the stock's other assessments of the same year, by their labels, for a run that has the setting of
    that name. They are the states of nature of a decision table.

    `official` holds all of the stock's official values, `framework` decides which are in force in a year, and `year`
    is the assessment's. `earlier` has the stock's earlier results, for an analysis that `remembers`. These four are
    only for freezing: they are not stored, and do not make two inputs differ.

    Freezing sets the last three. `advice_framework` is the code of the framework whose rule and words the advice has,
    unless those are ICES's. `converted` holds the settings that freezing worked out, such as those that it put on the
    measures of the yearly tables. `origins` may say where those come from, and each of `adopted` that no reviewer did.
    """

    tables: dict[str, AgeTable] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    fbar: tuple[int, int] | None = None
    plus_group: bool = True
    units: dict[str, str] = field(default_factory=lambda: dict(STANDARD_UNITS))
    selectivity: dict[str, dict[str, Any]] = field(default_factory=dict)
    growth: dict[str, dict[str, Any]] = field(default_factory=dict)
    adopted: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    extra_lag: int = 0
    recruit_age: int | None = None
    last_catch_year: int | None = None
    start_draws: StartDraws | None = None
    structure: Structure | None = None
    warnings: tuple[Doubt, ...] = ()
    other: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    states: dict[str, "Inputs"] = field(default_factory=dict)
    official: tuple[OfficialValue, ...] = field(default=(), compare=False)
    framework: StocksFramework | None = field(default=None, compare=False)
    year: int | None = field(default=None, compare=False)
    earlier: tuple[EarlierResult, ...] = field(default=(), compare=False)
    advice_framework: str = ""
    converted: dict[str, Any] = field(default_factory=dict)
    # Adopting the value that a run already has must not put the run out of date.
    origins: dict[str, str] = field(default_factory=dict, compare=False)

    def named(self, kind: str) -> dict[str, Any]:
        """Every input of a kind, by its name."""
        if get_kind(kind).has_own_field:
            held = [member for member in inputs_in(replace(self, other={})) if member.kind.name == kind]
        else:
            held = [Input.of(kind, name, value) for name, value in self.other.get(kind, {}).items()]
        if unread := [member.title for member in held if member.is_unread]:
            raise InputError(f"This installation cannot read {unread[0]}.", code="unknown-kind", quantity=kind)
        return {member.name: member.value for member in held}

    def get(self, kind: str, name: str = "") -> Any:
        """The input of a kind, or None. The `name` is for a kind of which an assessment may have several."""
        return self.named(kind).get(name)

    def with_input(self, kind: str, value: Any, name: str = "") -> Self:
        """A copy that has this input too, in place of any of the same kind and name."""
        if kind not in all_kinds():
            raise InputError(f"There is no kind of input “{kind}”.", code="unknown-kind", quantity=kind)
        return self.with_inputs([Input.of(kind, name, value)])

    def with_inputs(self, added: Iterable[Input]) -> Self:
        fields = as_fields([*inputs_in(replace(self, other={})), *added])
        # The kinds that gain nothing are not read, since they may be `Undecoded`.
        gained = {kind: {**self.other.get(kind, {}), **values} for kind, values in fields["other"].items()}
        fields["other"] = {**self.other, **gained}
        return replace(self, **fields)

    def keeping(self, source: "Inputs", kind: str) -> Self:
        """A copy that also has the inputs of this kind from `source`. It refuses if there are none."""
        if not (values := source.named(kind)):
            raise InputError(f"The assessment has no {get_kind(kind).label}.", code="missing-quantity", quantity=kind)
        return self.with_inputs(Input.of(kind, name, value) for name, value in values.items())

    def require(self, *names: str) -> None:
        """Refuse, naming all that is missing, unless each of these tables or series is there."""
        if missing := [name for name in names if name not in self.tables and name not in self.series]:
            listed = ", no ".join(map(describe, missing))
            raise InputError(f"The assessment has no {listed}.", code="missing-quantity", quantity=missing[0])

    @property
    def has_rates_at_age(self) -> bool:
        """Whether there is a structure, F at age, or both M and weights at age. Without them a life history is used."""
        has_weights = any(name in self.tables for name in ("catch_wt", "landings_wt", "stock_wt"))
        return self.structure is not None or "f" in self.tables or ("m" in self.tables and has_weights)

    @property
    def has_only_lengths(self) -> bool:
        """Whether length frequencies or a life history stand in for rates at age."""
        return not self.has_rates_at_age and any(map(self.other.get, (length_frequencies.NAME, life_history.NAME)))

    @property
    def scale(self) -> Scale:
        """F is on the structure's basis, or else is the mean over the Fbar ages."""
        if self.structure is None:
            return Scale(Basis.of_fbar(self.fbar))
        return Scale(self.structure.basis_with(self.fbar), self.structure.spawning_unit)

    def measure_of(self, series: str) -> Measure:
        return series_measure(series, self.scale, self.units)

    def without_blank_tables(self) -> Self:
        """A table that holds only blanks counts as missing."""
        filled = {name: table for name, table in self.tables.items() if not table.is_blank}
        return replace(self, tables=filled)

    def fbar_fault(self) -> Fault | None:
        """Why the Fbar ages do not suit the table of F at age, or None."""
        f = self.tables.get("f")
        if self.fbar is None:
            if f is None:
                return None
            return Fault(f"{describe('f')} needs Fbar ages, and the assessment has none", "missing-value", field="fbar")
        first, last = self.fbar
        if first > last:
            return Fault(f"the first Fbar age, {first}, is above the last, {last}", "out-of-order", field="fbar")
        if f is not None and not set(range(first, last + 1)) <= set(f.ages):
            message = f"Fbar ages {first}-{last} lie outside {describe('f')}, which has ages {span(f.ages)}"
            return Fault(message, "out-of-range", field="fbar")
        return None

    def to_json(self) -> dict[str, Any]:
        encoded = as_fields(member._replace(value=member.to_json()) for member in inputs_in(self))
        data = {key: held for key, held in encoded.items() if held is not None}
        if not data["other"]:
            del data["other"]
        data |= {
            "fbar": None if self.fbar is None else list(self.fbar),
            "plus_group": self.plus_group,
            "units": self.units,
            "adopted": self.adopted,
            "notes": list(self.notes),
        }
        data |= {name: getattr(self, name) for name, usual in _OPTIONAL.items() if getattr(self, name) != usual}
        if self.states:
            data["states"] = {label: state.to_json() for label, state in self.states.items()}
        if self.warnings:
            data["warnings"] = [doubt.to_json() for doubt in self.warnings]
        return data

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(
            **as_fields(_inputs_in_json(data)),
            fbar=None if data["fbar"] is None else (data["fbar"][0], data["fbar"][1]),
            plus_group=data["plus_group"],
            units=data["units"],
            adopted=data["adopted"],
            notes=tuple(data["notes"]),
            **{name: data[name] for name in _OPTIONAL if name in data},
            states={label: cls.from_json(state) for label, state in data.get("states", {}).items()},
            warnings=tuple(map(Doubt.from_json, data.get("warnings", ()))),
        )


def _inputs_in_json(data: dict[str, Any]) -> Iterator[Input]:
    by_kind = {
        kind.name: data[kind.name] if kind.is_named else {"": data[kind.name]}
        for kind in all_kinds().values()
        if kind.has_own_field and kind.name in data
    }
    for kind_name, members in (by_kind | data.get("other", {})).items():
        for name, encoded in members.items():
            yield Input.from_json(kind_name, name, encoded)
