"""The audit trail as people read it, down to the cell, and restoring an older state from it."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction

from assessments.models import (
    Acknowledgement,
    AgeTable,
    Assessment,
    Part,
    StartDraws,
    Stock,
    Structure,
    YearSeries,
    acting,
)
from assessments.records.contents import PARTS, put, validate
from simulations import inputs
from simulations.data import structure as plain
from simulations.data.quantities import QUANTITIES
from simulations.data.structure_rows import entries
from simulations.data.tables import span
from simulations.errors import InputError

_KEYS = ("quantity", "analysis", "name")
_UNREMARKABLE = ("(name)", "simulated", "archived", "extra years of lag")  # when a record is added or removed
_RESTORED = (
    "fbar_min",
    "fbar_max",
    "plus_group",
    "notes",
    "model",
    "extra_lag",
    "recruit_age",
)  # not the units, which belong with the tables


@dataclass(frozen=True)
class Difference:
    place: str
    old: Any
    new: Any

    def __str__(self) -> str:
        return f"{self.place}: {exact(self.old)} → {exact(self.new)}"


@dataclass(frozen=True)
class Change:
    """One audit entry. `extent` sums up a table that was added or removed whole."""

    kind: str
    entry: int
    when: datetime
    who: str
    why: str
    subject: str
    action: str
    extent: str
    differences: Sequence[Difference]

    def summary(self, most: int = 5) -> str:
        shown = [str(difference) for difference in self.differences[:most]]
        if len(self.differences) > most:
            shown.append(f"and {len(self.differences) - most} more")
        return "\n    ".join([f"{self.action} {self.subject}{f' ({self.extent})' if self.extent else ''}", *shown])


def exact(value: Any) -> str:
    """A stored value in full, since a change may lie in its last digit."""
    if value is None or value == "":
        return "blank"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(exact, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def cells(data: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a table, a series or a set of parameters, each under the name of its place."""
    if "morphs" in data:
        return {each.place: each.value for each in entries(plain.Structure.from_json(data))}
    if "ages" in data and "year" in data:
        return _draws_in_short(inputs.StartDraws.from_json(data))
    if "ages" in data:
        years = ["all years"] if data["years"] is None else data["years"]
        return {
            f"{year}, age {age}": value
            for year, row in zip(years, data["values"], strict=True)
            for age, value in zip(data["ages"], row, strict=True)
        }
    if set(data) == {"years", "values"}:
        return {str(year): value for year, value in zip(data["years"], data["values"], strict=True)}
    return dict(data)


def _draws_in_short(draws: inputs.StartDraws) -> dict[str, Any]:
    """They have too many cells to list."""
    means = {
        f"mean at age {age}": None if math.isnan(mean) else float(f"{mean:.6g}")
        for age, mean in zip(draws.ages, draws.values.mean(axis=0).tolist(), strict=True)
    }
    checksum = hashlib.sha256(draws.values.tobytes()).hexdigest()[:8]
    return {"year": draws.year, "draws": len(draws.values), **means, "checksum": checksum}


def extent(data: Mapping[str, Any]) -> str:
    if "year" in data:
        return inputs.StartDraws.from_json(data).summary
    if "morphs" in data:
        return plain.Structure.from_json(data).summary
    years = "all years" if data["years"] is None else span(data["years"])
    return f"{years}; ages {span(data['ages'])}" if "ages" in data else years


def compare(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    places = dict.fromkeys([*new, *old])
    return [Difference(place, old.get(place), new.get(place)) for place in places if old.get(place) != new.get(place)]


def _state(entry: Any) -> dict[str, Any]:
    if entry is None or entry.history_type == "-":
        return {}
    if entry.instance_type is Acknowledgement:
        return Acknowledgement(data=entry.data).by_sentence
    if issubclass(entry.instance_type, Part):
        return cells(entry.data) | ({"(name)": entry.name} if hasattr(entry, "name") else {})
    fields = [field for field in entry.instance_type._meta.fields if field.editable and not field.is_relation]
    return {
        str(f.verbose_name): getattr(entry, f.name)
        for f in fields
        if not f.primary_key and getattr(entry, f.name) != ""
    }


def _before(entry: Any) -> Any:
    if entry.history_type == "+":
        return None
    return type(entry).objects.filter(id=entry.id, history_id__lt=entry.history_id).order_by("history_id").last()


def change_of(entry: Any) -> Change:
    model = entry.instance_type
    whole_table = model in (AgeTable, YearSeries, Structure, StartDraws) and entry.history_type != "~"
    key = {name: getattr(entry, name) for name in _KEYS if hasattr(entry, name)}
    differences = [] if whole_table else compare(_state(_before(entry)), _state(entry))
    return Change(
        kind=model._meta.model_name,
        entry=entry.history_id,
        when=entry.history_date,
        who=entry.history_actor,
        why=entry.history_change_reason or "",
        subject=str(model(**key)) if issubclass(model, Part) else f"the {model._meta.verbose_name}",
        action={"+": "Added", "~": "Changed", "-": "Removed"}[entry.history_type],
        extent=extent(entry.data) if whole_table else "",
        differences=[each for each in differences if entry.history_type == "~" or each.place not in _UNREMARKABLE],
    )


def _trails(assessment: Assessment) -> Iterator[Any]:
    yield Stock.history.filter(id=assessment.stock_id)
    yield Assessment.history.filter(id=assessment.pk)
    for model in PARTS:
        yield model.history.filter(assessment_id=assessment.pk)


def entry_index(assessment: Assessment) -> list[tuple[datetime, int, str]]:
    """(when, entry, kind) of every change to the assessment, its parts and its stock, newest first."""
    return sorted(
        (
            (when, entry, trail.model.instance_type._meta.model_name)
            for trail in _trails(assessment)
            for when, entry in trail.values_list("history_date", "history_id")
        ),
        reverse=True,
    )


def find_entry(assessment: Assessment, kind: str, entry: int) -> Any:
    """That audit entry, if it is one of this assessment's."""
    trails = [trail for trail in _trails(assessment) if trail.model.instance_type._meta.model_name == kind]
    return trails[0].filter(history_id=entry).first() if trails else None


@dataclass(frozen=True)
class Deleted:
    pk: int
    title: str
    who: str
    when: datetime


def deleted_from(entry: Any) -> Deleted:
    """From the last audit entry of an assessment. Its stock may be gone too."""
    stock = Stock.history.filter(id=entry.stock_id).first()
    return Deleted(entry.id, f"{stock.name} {entry.instance.title}", entry.history_actor, entry.history_date)


def deleted_assessments(stock: Stock | None = None) -> list[Deleted]:
    """Those of a stock, or without one those whose stock was deleted too."""
    gone = Assessment.history.filter(history_type="-")
    gone = gone.filter(stock_id=stock.pk) if stock else gone.exclude(stock_id__in=Stock.objects.values("pk"))
    return [deleted_from(entry) for entry in gone[:200]]


def _check_unit(assessment: Assessment, entry: Any) -> None:
    """A new unit may have corrected a label or come with new numbers, so no conversion is sure to be right."""
    dimension = QUANTITIES[entry.quantity].dimension if hasattr(entry, "quantity") else None
    dimension = "numbers" if entry.instance_type is StartDraws else dimension
    then = assessment.history.filter(history_date__lte=entry.history_date).first()
    if dimension and then and (unit := getattr(then, f"{dimension}_unit")) != assessment.units[dimension]:
        raise InputError(
            f"That state is in {unit}, and the assessment is now in {assessment.units[dimension]}. "
            f"To restore it, first set the unit back to {unit} under Edit description."
        )


@transaction.atomic
def restore(assessment: Assessment, entry: Any) -> bool:
    """Bring back the state that an entry recorded, as a new change. False if that is the state today."""
    assessment = assessment.locked()
    with acting(why=f"Restored the state of {entry.history_date:%Y-%m-%d %H:%M} UTC") as act:
        if entry.instance_type is Assessment:
            for name in _RESTORED:
                setattr(assessment, name, getattr(entry, name))
        elif issubclass(entry.instance_type, Part):
            key = {name: getattr(entry, name) for name in _KEYS if hasattr(entry, name)}
            _check_unit(assessment, entry)
            put(entry.instance_type, assessment, entry.data, **key)
        else:
            raise InputError("A stock’s description is changed on its own page.")
        validate(assessment)
        assessment.save()
    return bool(act.entries)
