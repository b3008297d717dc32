"""A `ForecastPlan` as the long tables in which it is stored, edited and frozen, and back."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simulations.data.benchmark import Benchmark
from simulations.data.forecast_plan import (
    Allocation,
    FixedCatch,
    ForecastCurve,
    ForecastPlan,
    ModelRule,
    ModelYear,
    Recruits,
    TableName,
)
from simulations.data.input_kind import InputKind
from simulations.data.kinds import (
    forecast_allocations,
    forecast_biology,
    forecast_catches,
    forecast_fleets,
    forecast_settings,
    forecast_start,
    forecast_years,
)
from simulations.data.kinds.forecast_settings import CURVES, INFERRED_F, SPAWNING_UNIT
from simulations.data.long_table import LongTable
from simulations.data.precision import to_figures
from simulations.data.structure import BIOLOGY, Structure
from simulations.data.tables import Array
from simulations.errors import InputError

START, BIOLOGY_BY_YEAR, SETTINGS = forecast_start.KIND, forecast_biology.KIND, forecast_settings.KIND
FLEETS, CATCHES = forecast_fleets.KIND, forecast_catches.KIND
ALLOCATIONS, YEARS = forecast_allocations.KIND, forecast_years.KIND
PLAN_KINDS = (START, BIOLOGY_BY_YEAR, SETTINGS, FLEETS, CATCHES, ALLOCATIONS, YEARS)
_RULE_COLUMNS = ("limit", "ramp", "top", "bottom", "closure", "anchor", "buffer_on", "catch_measure")

Record = dict[str, Any]
# Inputs by kind and then by name, as `Inputs.other` has them.
OtherInputs = dict[str, dict[str, Any]]


def plan_as_inputs(plan: ForecastPlan, structure: Structure) -> OtherInputs:
    """The inputs that store the plan of this structure."""
    fleets = [fleet.name for fleet in structure.fleets]
    limit_f = np.ndenumerate(plan.rule.limit_f) if plan.rule else ()
    return _stored(
        {
            START: list(_start_records(plan, structure)),
            BIOLOGY_BY_YEAR: _biology_records(plan, structure),
            SETTINGS: [_settings_record(plan)] if plan.rule or plan.curve or plan.moves_after_birthday else [],
            FLEETS: [{"fleet": fleets[fleet], "season": season + 1, "f": f} for (fleet, season), f in limit_f],
            CATCHES: [
                {"year": each.year, "fleet": fleets[each.fleet], "season": each.season + 1, each.measure: each.amount}
                for each in plan.fixed
            ],
            ALLOCATIONS: [
                {"year": year, "fleet": fleet, **allocation._asdict()}
                for year, allocations in plan.allocations.items()
                for fleet, allocation in zip(fleets, allocations, strict=True)
            ],
            YEARS: [_year_record(year, model_year) for year, model_year in plan.years.items()],
        }
    )


def plan_in_units(other: OtherInputs, in_eggs: bool, weight: float, numbers: float) -> OtherInputs:
    """These inputs, with a plan that was read as if in kg and thousands converted as `Structure.in_units` does."""
    tables = _plan_tables(other)
    if (weight, numbers) == (1, 1) or not tables:
        return other
    caps_in_numbers = SETTINGS in tables and tables[SETTINGS].column("catch_measure")[0] not in ("dead", "landed")
    factors = {
        "kg": weight,
        "thousands": numbers,
        "t": weight * numbers,
        SPAWNING_UNIT: 1.0 if in_eggs else weight * numbers,
        BIOLOGY["spawning"].unit: 1 / numbers if in_eggs else weight,
        forecast_allocations.CAP_UNIT: numbers if caps_in_numbers else weight * numbers,
    }

    def converted(kind: InputKind, record: Record) -> Record:
        scaled = [column for column in kind.values if column.unit in factors and record[column.name] is not None]
        return record | {column.name: record[column.name] * factors[column.unit] for column in scaled}

    return other | _stored({kind: [converted(kind, row) for row in table.records()] for kind, table in tables.items()})


def _plan_tables(other: Mapping[str, Mapping[str, Any]]) -> dict[InputKind, LongTable]:
    return {
        kind: other[kind.name][""] for kind in PLAN_KINDS if isinstance(other.get(kind.name, {}).get(""), LongTable)
    }


def _stored(records: Mapping[InputKind, Sequence[Record]]) -> OtherInputs:
    def table(kind: InputKind, rows: Sequence[Record]) -> LongTable:
        """Without the rows that have no value, which a file would lose."""
        whole = kind.table([_rounded(row.get(column.name)) for column in kind.columns] for row in rows)
        return LongTable.of(whole.columns, (row for row in whole.rows if set(row[len(kind.keys) :]) != {None}))

    tables = {kind: table(kind, rows) for kind, rows in records.items() if rows}
    if SETTINGS in tables:
        tables[SETTINGS] = table(SETTINGS, [records[SETTINGS][0] | {"fingerprint": _fingerprint(tables)}])
    return {kind.name: {"": value} for kind, value in tables.items()}


def _rounded(cell: Any) -> Any:
    """To nine figures, as the structure is, so that a trip through a spreadsheet is no edit."""
    return to_figures(cell, 9) if isinstance(cell, float) else cell


def _fingerprint(tables: Mapping[InputKind, LongTable]) -> str:
    rows = {kind.name: table.rows[0][:-1] if kind is SETTINGS else table.rows for kind, table in tables.items()}
    # It begins with a letter, so that a spreadsheet never takes it for a number.
    return "p" + hashlib.sha256(json.dumps(rows, sort_keys=True).encode()).hexdigest()[:16]


def _start_records(plan: ForecastPlan, structure: Structure) -> Iterator[Record]:
    for year in sorted({plan.first_year, *plan.recruit_shares}):
        for position, morph in enumerate(structure.morphs):
            ages = structure.ages if year == plan.first_year else structure.ages[:1]
            records: list[Record] = [{"year": year, "morph": morph.name, "age": age} for age in ages]
            if year == plan.first_year:
                for record, numbers in zip(records, plan.numbers[position].tolist(), strict=True):
                    record["numbers"] = numbers
            if year in plan.recruit_shares:
                records[0]["recruit_share"] = plan.recruit_shares[year][position]
            yield from records


def _biology_records(plan: ForecastPlan, structure: Structure) -> list[Record]:
    """A table is listed whole in the first year in which it differs, so that it never mixes with the structure's."""
    records: dict[tuple[Any, ...], Record] = {}
    before: dict[TableName, Array] = {}
    for year in sorted(plan.changes):
        for (fleet, quantity), values in plan.changes[year].items():
            for morph, season, age in np.argwhere(values != before.get((fleet, quantity), np.nan)).tolist():
                key = year, fleet, structure.morphs[morph].name, season + 1, structure.ages[age]
                names = (column.name for column in BIOLOGY_BY_YEAR.keys)
                records.setdefault(key, dict(zip(names, key, strict=True)))[quantity] = values[morph, season, age]
            before[fleet, quantity] = values
    return list(records.values())


def _settings_record(plan: ForecastPlan) -> Record:
    record = {name: getattr(plan.rule, name) for name in _RULE_COLUMNS} if plan.rule else {}
    record["guessed"] = plan.guessed
    if plan.moves_after_birthday:
        record["moves_after_birthday"] = 1
    if plan.curve:
        shape = plan.curve.shape
        record |= {"curve": shape.curve_title, "r0": shape.r0, "steepness": shape.steepness, "power": shape.power}
        record |= {"ssb0": plan.curve.ssb0, "ssb_added": plan.curve.ssb_added}
    return record


def _year_record(year: int, model_year: ModelYear) -> Record:
    record: Record = {"year": year, "buffer": model_year.buffer}
    for prefix, recruits in (("", model_year.recruits), ("planned_", model_year.planned)):
        if recruits is not None and recruits.number is not None:
            record[f"{prefix}recruits"] = recruits.number
        elif recruits is not None:
            record[f"{prefix}curve_factor"] = recruits.curve_factor
    return record | {f"model_{name}": getattr(model_year, name) for name in ("ssb", "ofl", "catch", "landings")}


class _Places:
    """Finds in the structure what the rows of one kind of input name, or refuses with the place."""

    def __init__(self, structure: Structure, kind: InputKind) -> None:
        self._kind = kind
        members = {
            "morph": [morph.name for morph in structure.morphs],
            "fleet": [fleet.name for fleet in structure.fleets],
            "season": range(1, len(structure.seasons) + 1),
            "age": structure.ages,
        }
        self._positions: dict[str, dict[Any, int]] = {
            column: {name: position for position, name in enumerate(names)} for column, names in members.items()
        }

    def __call__(self, record: Record, *columns: str) -> tuple[int, ...]:
        try:
            return tuple([self._positions[column][record[column]] for column in columns])
        except KeyError:
            column = next(column for column in columns if record[column] not in self._positions[column])
            problem = f"the structure has no {column} “{record[column]}”"
            raise _refusal(self._kind, problem, "unknown-name", column) from None


def _refusal(kind: InputKind, problem: str, code: str, column: str) -> InputError:
    remedy = "Correct it, import the model’s run again, or set `forecast_on=tables`."
    return InputError(f"In {kind.title('')}, {problem}. {remedy}", code=code, quantity=kind.name, column=column)


def plan_of(other: Mapping[str, Mapping[str, Any]], structure: Structure) -> ForecastPlan:
    """The plan that these inputs store, which include the starting numbers. It refuses one that does not fit."""
    tables = _plan_tables(other)
    records = {kind: tables[kind].records() if kind in tables else [] for kind in PLAN_KINDS}
    settings = records[SETTINGS][0] if records[SETTINGS] else {}
    first_year, numbers, recruit_shares = _read_start(records[START], structure)
    in_allocations = _Places(structure, ALLOCATIONS)
    allocations: dict[int, list[Allocation]] = {}
    for row in records[ALLOCATIONS]:
        of_year = allocations.setdefault(row["year"], [Allocation()] * len(structure.fleets))
        of_year[in_allocations(row, "fleet")[0]] = Allocation(*(row[name] for name in Allocation._fields))
    return ForecastPlan(
        first_year=first_year,
        numbers=numbers,
        recruit_shares=recruit_shares,
        changes=_read_changes(records[BIOLOGY_BY_YEAR], structure),
        curve=_read_curve(settings),
        rule=_read_rule(settings, records[FLEETS], structure),
        years={row["year"]: _read_year(row) for row in records[YEARS] if row["year"] >= first_year},
        fixed=tuple(_read_fixed(records[CATCHES], structure)),
        allocations={year: tuple(of_year) for year, of_year in allocations.items()},
        moves_after_birthday=bool(settings.get("moves_after_birthday")),
        guessed=settings.get("guessed") or "",
        is_edited=bool(settings) and settings["fingerprint"] != _fingerprint(tables),
    )


def _read_start(records: Sequence[Record], structure: Structure) -> tuple[int, Array, dict[int, Array]]:
    place = _Places(structure, START)
    numbers = np.full((len(structure.morphs), len(structure.ages)), np.nan)
    shares: dict[int, Array] = {}
    for row in records:
        morph, age = place(row, "morph", "age")
        if row["numbers"] is not None:
            numbers[morph, age] = row["numbers"]
        if row["recruit_share"] is not None:
            shares.setdefault(row["year"], np.zeros(len(numbers)))[morph] = row["recruit_share"]
    for morph, age in np.argwhere(np.isnan(numbers[:, 1:]))[:1].tolist():
        problem = f"{structure.morphs[morph].name} has no numbers at age {structure.ages[age + 1]}"
        raise _refusal(START, problem, "missing-value", "numbers")
    return min(row["year"] for row in records), numbers, shares


def _read_fixed(records: Sequence[Record], structure: Structure) -> Iterator[FixedCatch]:
    place = _Places(structure, CATCHES)
    for row in records:
        fleet, season = place(row, "fleet", "season")
        for column in CATCHES.values:
            if row[column.name] is not None:
                yield FixedCatch(row["year"], fleet, season, row[column.name], column.name)


def _read_changes(records: Sequence[Record], structure: Structure) -> dict[int, dict[TableName, Array]]:
    """The records are in the order of their years."""
    place = _Places(structure, BIOLOGY_BY_YEAR)
    latest = {(fleet, quantity): values for fleet, quantity, values in structure.tables()}
    changes: dict[int, dict[TableName, Array]] = {}
    quantities = [column.name for column in BIOLOGY_BY_YEAR.values]
    for row in records:
        cell, of_year = place(row, "morph", "season", "age"), changes.setdefault(row["year"], {})
        if row["fleet"]:
            place(row, "fleet")
        for quantity in quantities:
            if row[quantity] is not None:
                table = row["fleet"] or "", quantity
                if table not in of_year:
                    latest[table] = of_year[table] = latest[table].copy()
                of_year[table][cell] = row[quantity]
    return changes


def _read_curve(settings: Record) -> ForecastCurve | None:
    if not settings.get("curve"):
        return None
    shape = Benchmark(settings["steepness"], settings["r0"], CURVES[settings["curve"]], power=settings["power"])
    if not (shape.has_curve and settings["ssb0"]):
        raise _refusal(SETTINGS, "the curve lacks a parameter, or has an impossible one", "impossible-value", "curve")
    return ForecastCurve(shape, settings["ssb0"], settings["ssb_added"] or 0.0)


def _read_rule(settings: Record, fleets: Sequence[Record], structure: Structure) -> ModelRule | None:
    if not fleets:
        return None
    place, limit_f = _Places(structure, FLEETS), np.zeros((len(structure.fleets), len(structure.seasons)))
    for row in fleets:
        limit_f[place(row, "fleet", "season")] = row["f"] or 0.0
    stated: dict[str, Any] = {"limit": INFERRED_F}
    stated |= {name: settings[name] for name in _RULE_COLUMNS if settings.get(name) is not None}
    return ModelRule(limit_f=limit_f, **stated)


def _read_year(row: Record) -> ModelYear:
    def recruits(prefix: str) -> Recruits | None:
        number, factor = row[f"{prefix}recruits"], row[f"{prefix}curve_factor"]
        return None if number is None and factor is None else Recruits(number, 1.0 if factor is None else factor)

    return ModelYear(
        1.0 if row["buffer"] is None else row["buffer"],
        recruits("") or Recruits(),
        recruits("planned_"),
        *(row[f"model_{name}"] for name in ("ssb", "ofl", "catch", "landings")),
    )
