"""The one way in which a stock or an assessment is changed.

    with writing(assessment, seen, rests_on=part(AgeTable, quantity="m"), why="New estimates") as write:
        put(AgeTable, write.record, data, quantity="m")

A write names the revision that its author has `seen`, and says what it `rests_on`. Under the stock's lock, it is
refused if someone has changed any of that since. All that it changes is one action in the audit trail.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db import IntegrityError

from assessments.models import Assessment, Stock
from assessments.models.audit import CHANGED, one_action, time_text
from assessments.models.inputs import InputPart
from assessments.records.changes import change_of, entries_of, entry_before
from simulations.data.kinds import get_kind
from simulations.errors import InputError

R = TypeVar("R", Stock, Assessment)
# Says of an audit entry whether it changed something that a write rests on.
Concern = Callable[[Any], bool]

_MOST_CHANGES_TOLD = 4
_MOST_VALUES_TOLD = 3


def anything(entry: Any) -> bool:
    return True


def part(model: Any, **key: Any) -> Concern:
    """The parts of this model that have these values in their fields."""
    return lambda entry: entry.instance_type is model and all(getattr(entry, name) == key[name] for name in key)


def description(*fields: str) -> Concern:
    """These fields of the stock's or assessment's description, or by default all of it."""

    def concerns(entry: Any) -> bool:
        if entry.instance_type not in (Stock, Assessment):
            return False
        if not fields or (before := entry_before(entry)) is None:
            return True
        return any(getattr(entry, name) != getattr(before, name) for name in fields)

    return concerns


def inputs_in_unit(*dimensions: str) -> Concern:
    """The inputs whose numbers are in the assessment's unit of one of these dimensions, or by default all inputs."""

    def concerns(entry: Any) -> bool:
        return issubclass(entry.instance_type, InputPart) and (not dimensions or dimension_of(entry) in dimensions)

    return concerns


def any_of(*concerns: Concern) -> Concern:
    return lambda entry: any(concern(entry) for concern in concerns)


def dimension_of(entry: Any) -> str | None:
    """Which of the assessment's units the entry's numbers are in, if any."""
    if not issubclass(entry.instance_type, InputPart):
        return None
    row = entry.instance
    return get_kind(row.kind_name).dimension(row.input_name) or None


def told(entries: Sequence[Any]) -> str:
    """Who changed what and when, in a sentence for each of the last few audit entries."""
    sentences = []
    for entry in entries[-_MOST_CHANGES_TOLD:]:
        change = change_of(entry)
        sentence = f"{change.who} {change.action.lower()} {change.subject} at {time_text(change.when)}"
        if entry.history_type == CHANGED and change.differences:
            values = [str(difference) for difference in change.differences[:_MOST_VALUES_TOLD]]
            if more := len(change.differences) - len(values):
                values.append(f"and {more} more")
            sentence += f" ({'; '.join(values)})"
        sentences.append(f"{sentence}.")
    if more := len(entries) - len(sentences):
        sentences.append(f"The page “Changes” lists {more} more.")
    return " ".join(sentences)


class Conflict(InputError):
    """Someone else's change stands in the way. `entries` are its audit entries, where they are known."""

    def __init__(self, message: str, entries: Sequence[Any] = ()) -> None:
        super().__init__(f"{message} {told(entries)}".strip(), code="conflict")
        self.entries = entries


def changes_since(record: Stock | Assessment, seen: int | None, rests_on: Concern = anything) -> list[Any]:
    """The audit entries after the revision `seen` that concern a write, oldest first."""
    if seen is None or seen == record.revision:
        return []
    return [entry for entry in entries_of(record, history_revision__gt=seen) if rests_on(entry)]


def check_unchanged(record: Stock | Assessment, seen: int | None, rests_on: Concern = anything) -> None:
    """Raise `Conflict` if anything that a write rests on has changed since. `record` must be locked."""
    if seen is not None and seen > record.revision:
        raise Conflict(f"Nothing was saved: {record} is at revision {record.revision}, and has had no revision {seen}.")
    if entries := changes_since(record, seen, rests_on):
        raise Conflict("Nothing was saved, because of a change that you have not seen:", entries)


@dataclass(frozen=True)
class Write(Generic[R]):
    """`record` is the stock or assessment as it stands under the lock. `entries` are those of the write so far."""

    record: R
    entries: list[Any]

    @property
    def changed(self) -> bool:
        return bool(self.entries)


@contextmanager
def writing(record: R, seen: int | None = None, rests_on: Concern = anything, why: str = "") -> Iterator[Write[R]]:
    """Make the changes of the block as one action, whole or not at all. Raises `Deleted` or `Conflict`.

    A caller that names no revision is not checked, but takes the same lock.
    """
    with collisions_as_conflicts(), one_action(why.replace("\0", "") or None) as act:
        fresh = record.locked()
        check_unchanged(fresh, seen, rests_on)
        yield Write(fresh, act.entries)


class Collision(Conflict):
    """The database refused a write, which had passed its checks just before."""


@contextmanager
def collisions_as_conflicts() -> Iterator[None]:
    """For what no stock's lock covers, such as two stocks that are given one code at the same moment."""
    try:
        yield
    except IntegrityError as error:
        raise Collision("Nothing was saved: someone else saved at the same moment. Try again.") from error
