"""Undoing an action whole, and restoring one earlier state. Each is a new action, and erases nothing."""

from typing import Any

from django.db.models import Max, Q

from assessments.models import Adoption, Assessment, Part, Scenario, Stock, Structure, YearSeries
from assessments.models.audit import ADDED, CHANGED, REMOVED, Act, one_action, time_text
from assessments.models.inputs import InputPart, key_of
from assessments.records.adopting import record, record_withdrawals
from assessments.records.changes import action_shared_with, entries_of, entry_as_of, entry_before
from assessments.records.contents import validate
from assessments.records.writing import (
    Concern,
    Conflict,
    any_of,
    anything,
    collisions_as_conflicts,
    description,
    dimension_of,
    inputs_in_unit,
    part,
    writing,
)
from simulations.data.quantities import UNITS
from simulations.errors import InputError

# What restoring an assessment's description brings back. The units are not among them, as they go with the tables.
_RESTORED = ("fbar_min", "fbar_max", "plus_group", "notes", "model", "extra_lag", "recruit_age")


def undo(entry: Any) -> bool:
    """Undo the whole action that an audit entry belongs to. False if all is as it was before that action.

    Raises `Conflict` if a later change touched what the action did.
    """
    why = f"Undid the change by {entry.history_actor} of {time_text(entry.history_date)}"
    with collisions_as_conflicts(), one_action(why) as act:
        if entry.instance_type is Stock:
            _undo_in_stock(entry)
        else:
            _undo_in_assessment(entry, act)
    return bool(act.entries)


def restore(assessment: Assessment, entry: Any, seen: int | None = None) -> bool:
    """Bring back the state that an entry recorded. False if that is the state today."""
    if entry.instance_type is Stock:
        raise InputError("A stock’s description is changed on its own page.", code="not-restorable")
    why = f"Restored the state of {entry.history_date:%Y-%m-%d %H:%M} UTC"
    is_description = entry.instance_type is Assessment
    with writing(assessment, seen, description(*_RESTORED) if is_description else _same_part(entry), why) as write:
        assessment = write.record
        if is_description:
            for name in _RESTORED:
                setattr(assessment, name, getattr(entry, name))
        elif _removed_a_structure(assessment, entry) and not assessment.structures.exists():
            # Without the settings and series that went with it, it would give other numbers.
            revert(assessment, entry.history_revision)
        else:
            _check_unit(assessment, entry, entry.history_revision)
            # A curve may have been renamed since.
            rows = entry.instance_type.objects.filter(assessment=assessment)
            _put_back(assessment, entry, rows.filter(**key_of(entry)).first() or rows.filter(pk=entry.id).first())
        validate(assessment)
        assessment.save()
    return write.changed


def _removed_a_structure(assessment: Assessment, entry: Any) -> bool:
    """Whether the entry's action removed the structure, and did nothing but what goes with that."""
    steps = {(Structure, REMOVED), (YearSeries, REMOVED), (Scenario, CHANGED)}
    if (entry.instance_type, entry.history_type) != (Structure, REMOVED):
        return False
    action = entries_of(assessment, history_revision=entry.history_revision)
    return all((other.instance_type, other.history_type) in steps for other in action)


def _undo_in_stock(entry: Any) -> None:
    if entry.history_type != CHANGED:
        raise InputError(
            "A stock is deleted on its own page, and comes back with an assessment.", code="not-restorable"
        )
    stock = entry.instance.locked()
    _revert_description(stock, entry)
    validate(stock)
    stock.save()


def _undo_in_assessment(entry: Any, act: Act) -> None:
    revision = entry.history_revision
    trail = Assessment.history.filter(id=entry.id if entry.instance_type is Assessment else entry.assessment_id)
    own_entry = trail.filter(history_revision=revision).order_by("history_id").first()
    did = own_entry.history_type if own_entry else CHANGED
    assessment = trail.latest("history_id").instance
    if did == REMOVED:
        Stock.lock_many([assessment.stock_id])
        if trail.latest("history_id").history_type != REMOVED:
            return
        if trail.latest("history_id") != own_entry:
            raise _overtaken(assessment, revision, description())
        _bring_back(assessment)
    assessment = assessment.locked()
    for stock_entry in assessment.stock.history.filter(history_type=CHANGED):
        if action_shared_with(stock_entry, assessment) == revision:
            _undo_in_stock(stock_entry)
    _revert_points(assessment, revision, act.why)
    if did == ADDED:
        _delete(assessment, own_entry)
    else:
        revert(assessment, revision)


def revert(assessment: Assessment, revision: int) -> None:
    """Put all that one action changed back as it was, or else nothing. The assessment must be locked."""
    with one_action():
        entries = entries_of(assessment, history_revision=revision)
        units = assessment.units
        for entry in reversed(entries):
            if (entry.instance_type, entry.history_type) == (Assessment, CHANGED):
                _revert_description(assessment, entry)
        for dimension in UNITS:
            if assessment.units[dimension] != units[dimension]:
                # Numbers that came later in the action's unit would be read in the old one.
                _refuse_if_changed_since(assessment, revision, inputs_in_unit(dimension))
        for entry in reversed(entries):
            if issubclass(entry.instance_type, Part):
                _revert_part(assessment, entry)
        validate(assessment)
        assessment.save()


def _revert_description(subject: Stock | Assessment, entry: Any) -> None:
    """Set back the fields that the entry changed, without saving them."""
    before = entry_before(entry)
    for name in _editable_fields(type(subject)):
        old, new, now = getattr(before, name), getattr(entry, name), getattr(subject, name)
        if old in (new, now):
            continue
        if now != new:
            raise _overtaken(subject, entry.history_revision, description(name))
        if name in ("year", "label") and isinstance(subject, Assessment) and subject.lineages.exists():
            raise InputError(
                f"That cannot be undone: there are results that belong to this {name}.", code="has-results", field=name
            )
        setattr(subject, name, old)


def _revert_part(assessment: Assessment, entry: Any) -> None:
    if entry.history_type == REMOVED:
        before, after = entry, None
    else:
        before, after = entry_before(entry), entry
    rows = entry.instance_type.objects.filter(assessment=assessment)
    now = rows.filter(**key_of(entry)).first()
    if _content(now) != _content(after):
        as_before = rows.filter(**key_of(before)) if before else rows.filter(Q(pk=entry.id) | Q(**key_of(entry)))
        if _content(as_before.first()) == _content(before):
            return  # It has been undone already.
        raise _overtaken(assessment, entry.history_revision, _same_part(entry))
    if before is None:
        now.delete()
    else:
        _check_unit(assessment, before, entry.history_revision - 1)
        _put_back(assessment, before, now)


def _content(row: Any) -> Any:
    """What a part, or an audit entry of one, holds. Where its values came from does not count."""
    return None if row is None else (key_of(row), row.data)


def _put_back(assessment: Assessment, entry: Any, row: Any) -> None:
    """Give a part the state that an entry recorded. With no `row`, it is added again under its old id."""
    model = entry.instance_type
    if row is None:
        row = model(pk=None if model.objects.filter(pk=entry.id).exists() else entry.id)
    for name in _editable_fields(model):
        setattr(row, name, getattr(entry, name))
    row.assessment = assessment
    if isinstance(row, InputPart):
        row.state_origin(row.origin)
    validate(row)
    row.save()


def _editable_fields(model: Any) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields if field.editable and not field.primary_key]


def _same_part(entry: Any) -> Concern:
    return any_of(part(entry.instance_type, id=entry.id), part(entry.instance_type, **key_of(entry)))


def _overtaken(subject: Stock | Assessment, revision: int, concern: Concern) -> Conflict:
    later = [entry for entry in entries_of(subject, history_revision__gt=revision) if concern(entry)]
    return Conflict("That cannot be undone yet. First undo these later changes to the same inputs:", later)


def _refuse_if_changed_since(assessment: Assessment, revision: int, concern: Concern) -> None:
    """Later changes that have been undone again do not count, and nor do those of where the values came from."""
    then: dict[tuple[Any, int], Any] = {}
    now = {}
    for entry in entries_of(assessment, history_revision__gt=revision):
        if issubclass(entry.instance_type, Part) and concern(entry):
            if (row := (entry.instance_type, entry.id)) not in then:
                then[row] = _content(entry_before(entry))
            now[row] = None if entry.history_type == REMOVED else _content(entry)
    if differing := [part(model, id=pk) for model, pk in now if now[model, pk] != then[model, pk]]:
        raise _overtaken(assessment, revision, any_of(*differing))


def _check_unit(assessment: Assessment, entry: Any, revision: int) -> None:
    """Refuse to bring back an input from a revision at which the assessment had another unit for it.

    The new unit may have corrected a label, or may have come with new numbers. So no conversion is sure to be right.
    """
    dimension = dimension_of(entry)
    if entry.history_type == REMOVED:
        # An import may have changed the unit and removed the input in one action.
        revision = entry.history_revision - 1
    description_then = entry_as_of(assessment.history, revision)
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


def _delete(assessment: Assessment, added: Any) -> None:
    """Undo the action that made an assessment. A stock that it made goes too, if nothing else has come to it."""
    if assessment.lineages.exists():
        raise InputError(f"That cannot be undone: it made {assessment}, which has runs now.", code="has-results")
    revision = added.history_revision
    _refuse_if_changed_since(assessment, revision, anything)
    if any(getattr(assessment, name) != getattr(added, name) for name in _editable_fields(Assessment)):
        raise _overtaken(assessment, revision, description())
    stock = assessment.stock
    stock_entry = stock.history.latest("history_id")
    came_with_it = stock_entry.history_type == ADDED and action_shared_with(stock_entry, assessment) == revision
    is_used = stock.assessments.count() > 1 or stock.adoptions.exists() or stock.schedule_set.exists()
    if came_with_it and not is_used:
        stock.delete()
    else:
        assessment.delete()


def _bring_back(assessment: Assessment) -> None:
    """Add a deleted assessment again, still without its parts, and its stock if that is gone too."""
    if not Stock.objects.filter(pk=assessment.stock_id).exists():
        _add_again(Stock.history.filter(id=assessment.stock_id).latest("history_id").instance)
    if Assessment.objects.filter(stock=assessment.stock_id, year=assessment.year, label=assessment.label).exists():
        raise InputError(
            f"There is another {assessment} now. Give that one a label, or delete it, and then bring this one back.",
            code="duplicate",
            year=assessment.year,
        )
    _add_again(assessment)


def _add_again(subject: Stock | Assessment) -> None:
    """Under its old id, with revisions that go on from its last."""
    last = type(subject).history.filter(id=subject.pk).aggregate(last=Max("history_revision"))["last"]
    subject.revision = max(last, 0)
    validate(subject)
    subject.save(force_insert=True)


def _revert_points(assessment: Assessment, revision: int, why: str) -> None:
    """Withdraw the model's values that an action brought, and record again those that it withdrew.

    They are known by what they say, since one that has been withdrawn and recorded again is another record.
    """
    facts = [name for name in _editable_fields(Adoption) if name not in ("adopted_by", "adopted_at")]
    tied = Adoption.objects.order_by("pk").values(*facts)
    action = {"actions__assessment_id": assessment.pk, "actions__revision": revision}
    brought = list(tied.filter(**action, actions__is_withdrawal=False))
    withdrawn = list(tied.filter(**action, actions__is_withdrawal=True))
    standing = {
        adoption: {name: getattr(adoption, name) for name in facts}
        for adoption in assessment.stock.adoptions.filter(withdrawal=None)
    }
    record_withdrawals([adoption for adoption, values in standing.items() if values in brought], why)
    record([Adoption(**values) for values in withdrawn if values not in standing.values()])
