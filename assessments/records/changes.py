"""The audit trail as people read it, down to the cell, and restoring an older state from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction

from assessments.models import Acknowledgement, Assessment, Part, Stock, acting
from assessments.models.inputs import InputPart
from assessments.records.contents import PARTS, put, validate
from simulations.data.tables import exact
from simulations.errors import InputError

# The fields that pick out a part among those of its assessment.
_KEY_FIELDS = ("quantity", "analysis", "kind", "name")
# These are not listed when a record is added or removed.
_UNREMARKABLE = ("(name)", "simulated", "archived", "extra years of lag", "MSST as a share (%)", "MSST is a share of")
# What restoring an assessment's description brings back. The units are not among them, as they go with the tables.
_RESTORED = ("fbar_min", "fbar_max", "plus_group", "notes", "model", "extra_lag", "recruit_age")
# The `history_type` of an audit entry.
_ADDED, _CHANGED, _REMOVED = "+", "~", "-"
_ACTIONS = {_ADDED: "Added", _CHANGED: "Changed", _REMOVED: "Removed"}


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

    @property
    def is_removal(self) -> bool:
        return self.action == _ACTIONS[_REMOVED]

    def summary(self, most: int = 5) -> str:
        shown = [str(difference) for difference in self.differences[:most]]
        if len(self.differences) > most:
            shown.append(f"and {len(self.differences) - most} more")
        heading = f"{self.action} {self.subject}"
        if self.extent:
            heading += f" ({self.extent})"
        return "\n    ".join([heading, *shown])


def compare(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    places = dict.fromkeys([*new, *old])
    return [Difference(place, old.get(place), new.get(place)) for place in places if old.get(place) != new.get(place)]


def _state(entry: Any) -> dict[str, Any]:
    """What an audit entry recorded, with each value under the name of its place."""
    if entry is None or entry.history_type == _REMOVED:
        return {}
    if entry.instance_type is Acknowledgement:
        return Acknowledgement(data=entry.data).by_sentence
    if issubclass(entry.instance_type, Part):
        part = entry.instance
        values = part.input.places() if isinstance(part, InputPart) else dict(part.data)
        return values | {"(name)": part.name} if hasattr(part, "name") else values
    fields = [field for field in entry.instance_type._meta.fields if field.editable and not field.is_relation]
    return {
        str(field.verbose_name): getattr(entry, field.name)
        for field in fields
        if not field.primary_key and getattr(entry, field.name) != ""
    }


def _entry_before(entry: Any) -> Any:
    if entry.history_type == _ADDED:
        return None
    return type(entry).objects.filter(id=entry.id, history_id__lt=entry.history_id).order_by("history_id").last()


def _extent(entry: Any) -> str:
    """The summary of a table that was added or removed whole. It is blank for any other change."""
    if entry.history_type == _CHANGED or not issubclass(entry.instance_type, InputPart):
        return ""
    member = entry.instance.input
    return "" if member.kind.is_brief else str(member.summary)


def change_of(entry: Any) -> Change:
    model = entry.instance_type
    extent = _extent(entry)
    before = None if extent else _entry_before(entry)
    differences = [] if extent else compare(_state(before), _state(entry))
    if before and not differences and issubclass(model, InputPart):
        differences = compare({"origin": str(before.instance.origin)}, {"origin": str(entry.instance.origin)})
    if entry.history_type != _CHANGED:
        differences = [difference for difference in differences if difference.place not in _UNREMARKABLE]
    return Change(
        kind=model._meta.model_name,
        entry=entry.history_id,
        when=entry.history_date,
        who=entry.history_actor,
        why=entry.history_change_reason or "",
        subject=str(entry.instance) if issubclass(model, Part) else f"the {model._meta.verbose_name}",
        action=_ACTIONS[entry.history_type],
        extent=extent,
        differences=differences,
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
class DeletedAssessment:
    pk: int
    title: str
    who: str
    when: datetime


def deleted_from(entry: Any) -> DeletedAssessment:
    """From the last audit entry of an assessment. Its stock may be gone too."""
    stock = Stock.history.filter(id=entry.stock_id).first()
    return DeletedAssessment(entry.id, f"{stock.name} {entry.instance.title}", entry.history_actor, entry.history_date)


def deleted_assessments(stock: Stock | None = None) -> list[DeletedAssessment]:
    """Those of a stock, or without one those whose stock was deleted too."""
    gone = Assessment.history.filter(history_type=_REMOVED)
    gone = gone.filter(stock_id=stock.pk) if stock else gone.exclude(stock_id__in=Stock.objects.values("pk"))
    return [deleted_from(entry) for entry in gone[:200]]


def _check_unit(assessment: Assessment, entry: Any) -> None:
    """Refuse to restore an input from a time when the assessment had another unit for it.

    The new unit may have corrected a label, or may have come with new numbers. So no conversion is sure to be right.
    """
    if not issubclass(entry.instance_type, InputPart):
        return
    member = entry.instance.input
    dimension = member.kind.dimension(member.name)
    description_then = assessment.history.filter(history_date__lte=entry.history_date).first()
    if not (dimension and description_then):
        return
    unit = getattr(description_then, f"{dimension}_unit")
    if unit != assessment.units[dimension]:
        raise InputError(
            f"That state is in {unit}, and the assessment is now in {assessment.units[dimension]}. "
            f"To restore it, first set the unit back to {unit} under Edit description.",
            code="unit-changed",
            field=f"{dimension}_unit",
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
            key = {name: getattr(entry, name) for name in _KEY_FIELDS if hasattr(entry, name)}
            _check_unit(assessment, entry)
            put(entry.instance_type, assessment, entry.data, getattr(entry.instance, "origin", None), **key)
        else:
            raise InputError("A stock’s description is changed on its own page.", code="not-restorable")
        validate(assessment)
        assessment.save()
    return bool(act.entries)
