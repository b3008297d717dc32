"""The audit trail as people read it: by action, and down to the cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from assessments.models import Acknowledgement, Assessment, Part, Stock
from assessments.models.audit import ADDED, CHANGED, REMOVED
from assessments.models.inputs import PARTS, InputPart
from simulations.data.tables import exact

# These are not listed when a record is added or removed.
_UNREMARKABLE = ("(name)", "simulated", "archived", "extra years of lag", "MSST as a share (%)", "MSST is a share of")
_ACTIONS = {ADDED: "Added", CHANGED: "Changed", REMOVED: "Removed"}
_MOST_SUBJECTS = 3
_SAME_MOMENT = timedelta(seconds=2)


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
        return self.action == _ACTIONS[REMOVED]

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
    if entry is None or entry.history_type == REMOVED:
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


def entry_before(entry: Any) -> Any:
    if entry.history_type == ADDED:
        return None
    return type(entry).objects.filter(id=entry.id, history_id__lt=entry.history_id).order_by("history_id").last()


def _extent(entry: Any) -> str:
    """The summary of a table that was added or removed whole. It is blank for any other change."""
    if entry.history_type == CHANGED or not issubclass(entry.instance_type, InputPart):
        return ""
    member = entry.instance.input
    return "" if member.kind.is_brief else str(member.summary)


def change_of(entry: Any) -> Change:
    model = entry.instance_type
    extent = _extent(entry)
    before = None if extent else entry_before(entry)
    differences = [] if extent else compare(_state(before), _state(entry))
    if before and not differences and issubclass(model, InputPart):
        differences = compare({"origin": str(before.instance.origin)}, {"origin": str(entry.instance.origin)})
    if entry.history_type != CHANGED:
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


def own_trails(record: Stock | Assessment) -> list[Any]:
    """The audit trails of what the record's revision counts: its description, and an assessment's parts."""
    if isinstance(record, Stock):
        return [Stock.history.filter(id=record.pk)]
    parts = [model.history.filter(assessment_id=record.pk) for model in PARTS]
    return [Assessment.history.filter(id=record.pk), *parts]


def _trails(assessment: Assessment) -> list[Any]:
    return [Stock.history.filter(id=assessment.stock_id), *own_trails(assessment)]


def entries_of(record: Stock | Assessment, **conditions: Any) -> list[Any]:
    """Those of the record's own audit entries that meet these conditions, oldest first."""
    entries = [entry for trail in own_trails(record) for entry in trail.filter(**conditions)]
    return sorted(entries, key=lambda entry: (entry.history_revision, entry.history_date, entry.history_id))


def entry_as_of(trail: Any, revision: int) -> Any:
    """The entry of a trail that tells what its record held at that revision. None if it did not exist then."""
    entry = trail.filter(history_revision__lte=revision).order_by("history_id").last()
    return None if entry is None or entry.history_type == REMOVED else entry


def find_entry(assessment: Assessment, kind: str, entry: int) -> Any:
    """That audit entry, if it is one of this assessment's."""
    trails = [trail for trail in _trails(assessment) if trail.model.instance_type._meta.model_name == kind]
    return trails[0].filter(history_id=entry).first() if trails else None


@dataclass(frozen=True)
class Action:
    """All that one save, import, restore or undo changed. The first of its `changes` stands for it in addresses."""

    changes: Sequence[Change]

    @property
    def first(self) -> Change:
        return self.changes[0]

    @property
    def deletes_assessment(self) -> bool:
        return self._did(REMOVED, Assessment)

    @property
    def can_be_undone(self) -> bool:
        """A stock by itself is added and deleted on its own pages."""
        return not (len(self.changes) == 1 and (self._did(ADDED, Stock) or self._did(REMOVED, Stock)))

    @property
    def heading(self) -> str:
        """What it did, in a line."""
        if self.deletes_assessment:
            return "Deleted the assessment"
        if self._did(ADDED, Assessment):
            return "Added the assessment"
        clauses = []
        for verb in _ACTIONS.values():
            subjects = list(dict.fromkeys(change.subject for change in self.changes if change.action == verb))
            if len(subjects) > _MOST_SUBJECTS:
                subjects[_MOST_SUBJECTS - 1 :] = [f"and {len(subjects) - _MOST_SUBJECTS + 1} more"]
            if subjects:
                clauses.append(f"{verb} {', '.join(subjects)}.")
        return " ".join(clauses)

    def _did(self, history_type: str, model: Any) -> bool:
        step = (model._meta.model_name, _ACTIONS[history_type])
        return any((change.kind, change.action) == step for change in self.changes)


class ActionKey(NamedTuple):
    """An assessment's action has a `revision`. One that changed only the stock has just a `stock_entry`."""

    when: datetime
    revision: int | None
    stock_entry: Any = None


def action_index(assessment: Assessment) -> list[ActionKey]:
    """Every action on the assessment and on its stock's description, newest first."""
    began: dict[int, datetime] = {}
    for trail in own_trails(assessment):
        for revision, when in trail.values_list("history_revision", "history_date"):
            began[revision] = min(when, began.get(revision, when))
    keys = {revision: ActionKey(when, revision) for revision, when in began.items()}
    of_stock = []
    for entry in Stock.history.filter(id=assessment.stock_id):
        if (revision := action_shared_with(entry, assessment)) is None:
            of_stock.append(ActionKey(entry.history_date, None, entry))
        else:
            keys[revision] = keys[revision]._replace(stock_entry=entry)
    return sorted([*keys.values(), *of_stock], key=lambda key: (key.when, key.revision or 0), reverse=True)


def action_shared_with(stock_entry: Any, assessment: Assessment) -> int | None:
    """The revision of the assessment's action that also made this entry of its stock, if there is one.

    An import may add the stock or change its framework, and deleting a stock deletes its assessments.
    """
    if not (stock_entry.history_change_reason or stock_entry.history_type == REMOVED):
        return None
    when = stock_entry.history_date
    alike = {
        "history_actor": stock_entry.history_actor,
        "history_change_reason": stock_entry.history_change_reason,
        "history_date__range": (when - _SAME_MOMENT, when + _SAME_MOMENT),
    }
    if stock_entry.history_type == CHANGED:
        entries = [entry for entry in entries_of(assessment, **alike) if entry.history_date >= when]
    else:
        entries = list(assessment.history.filter(history_type=stock_entry.history_type, **alike))
    nearest = min(entries, key=lambda entry: abs(entry.history_date - when), default=None)
    return nearest.history_revision if nearest else None


def action_of(assessment: Assessment, key: ActionKey) -> Action:
    entries = [] if key.revision is None else entries_of(assessment, history_revision=key.revision)
    if key.stock_entry:
        entries.append(key.stock_entry)
    return Action([change_of(entry) for entry in entries])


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
    gone = Assessment.history.filter(history_type=REMOVED)
    gone = gone.filter(stock_id=stock.pk) if stock else gone.exclude(stock_id__in=Stock.objects.values("pk"))
    return [deleted_from(entry) for entry in gone[:200]]
