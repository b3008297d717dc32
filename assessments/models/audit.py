"""Base classes for records whose changes are audited, and for those that never change."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NoReturn, Self

from django.db import models, transaction
from django.dispatch import receiver
from django.utils import timezone
from simple_history.models import HistoricalRecords
from simple_history.signals import pre_create_historical_record

from simulations.errors import InputError

# The `history_type` of an audit entry.
ADDED, CHANGED, REMOVED = "+", "~", "-"

# A stock or an assessment, by the name of its model and its id.
Owner = tuple[str, int]


@dataclass(frozen=True)
class Act:
    """Who is making changes, and why. `entries` gathers the audit entries of those changes.

    Within `one_action`, `revisions` has the number of that action for each stock and assessment that it has locked.
    """

    who: str
    why: str = ""
    entries: list[Any] = field(default_factory=list)
    revisions: dict[Owner, int] | None = None

    def attribution(self, record: "Audited") -> dict[str, Any]:
        """What an audit entry of this record says about its action, besides the reason."""
        if self.revisions is None or record.owner is None:
            return {"history_actor": self.who}
        # A record that has just been added could not be locked before.
        revision = self.revisions.setdefault(record.owner, getattr(record, "revision", 0) + 1)
        return {"history_actor": self.who, "history_revision": revision}


class Deleted(InputError):
    """The record was there, and someone has deleted it. `last_entry` is the audit entry of that."""

    def __init__(self, model: Any, pk: Any) -> None:
        self.last_entry = model.history.filter(id=pk, history_type=REMOVED).first()
        message = f"That {model._meta.verbose_name} has been deleted"
        if self.last_entry:
            message += f" by {self.last_entry.history_actor}, at {time_text(self.last_entry.history_date)}"
        super().__init__(f"{message}.", code="not-found")


def time_text(moment: datetime) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M %Z}"


_act: ContextVar[Act | None] = ContextVar("act", default=None)


def actor() -> str:
    """The user behind this request, or else the account that runs this command."""
    if act := _act.get():
        return act.who
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "command line"


@contextmanager
def acting(who: str | None = None, why: str = "") -> Iterator[Act]:
    """Record `who` as the author of every change made in the block, and `why` as its reason.

    The author is by default the present actor.
    """
    outer = _act.get()
    revisions = outer.revisions if outer else None
    with _as_present(Act(who or actor(), why, revisions=revisions), reports_to_outer=revisions is not None) as act:
        yield act


@contextmanager
def one_action(why: str | None = None) -> Iterator[Act]:
    """A transaction whose changes are one entry in Changes. Within another action, it is part of that one.

    The reason is by default that of the enclosing `acting`. See `records.writing`, which is built on this.
    """
    outer = _act.get() or Act(actor())
    is_nested = outer.revisions is not None
    act = Act(outer.who, outer.why if why is None else why, revisions=outer.revisions if is_nested else {})
    with transaction.atomic(), _as_present(act, reports_to_outer=is_nested or why is None):
        yield act


@contextmanager
def _as_present(act: Act, reports_to_outer: bool) -> Iterator[Act]:
    outer = _act.get()
    token = _act.set(act)
    try:
        yield act
    finally:
        _act.reset(token)
    if outer and reports_to_outer:
        outer.entries.extend(act.entries)


def present_revisions() -> dict[Owner, int]:
    """The `revisions` of the action that is under way. Outside of one there are none."""
    act = _act.get()
    return {} if act is None or act.revisions is None else act.revisions


def locked_row(model: Any, pk: int) -> Any:
    """A fresh copy of a stock or an assessment, locked until the transaction ends. Raises `Deleted`."""
    record = model.objects.select_for_update(no_key=True).filter(pk=pk).first()
    if record is None:
        raise Deleted(model, pk)
    present_revisions().setdefault(record.owner, record.revision + 1)
    return record


class Attributed(models.Model):
    """An audit entry names its author as text, which outlives the account and also suits commands.

    The entries of one action share a `history_revision`: the first revision of their stock or assessment after the
    one that the action found. Actions from before that was recorded have numbers that count up to 0.
    """

    history_actor = models.CharField(max_length=200, default="")
    history_revision = models.IntegerField(default=0)

    class Meta:
        abstract = True


@receiver(pre_create_historical_record)
def _attribute(instance: "Audited", history_instance: Any, **_: Any) -> None:
    act = _act.get() or Act(actor())
    for name, value in act.attribution(instance).items():
        setattr(history_instance, name, value)
    history_instance.history_change_reason = act.why
    act.entries.append(history_instance)


def trail(**options: Any) -> Any:
    """The audit trail of a model, with the author and the reason of each change."""
    return HistoricalRecords(bases=[Attributed], history_change_reason_field=models.TextField(null=True), **options)


class Audited(models.Model):
    """Every save that changes something, and every delete, leaves an audit entry. Never `update()` these in bulk."""

    history: Any  # each subclass declares its `trail`

    class Meta:
        abstract = True

    def save(self, **kwargs: Any) -> None:
        with one_action() as act:
            self._lock_once(act)
            if not self._state.adding:
                names = [column.attname for column in self._meta.concrete_fields if column.editable]
                stored = self._stored(names)
                kwargs["update_fields"] = [name for name in names if stored[name] != getattr(self, name)]
                if not kwargs["update_fields"]:
                    return
            super().save(**kwargs)
            self.changed()

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with one_action() as act:
            self._lock_once(act)
            self._stored(["pk"])  # or a second deletion would be audited too
            self.changed()
            return super().delete(*args, **kwargs)

    @classmethod
    def with_id(cls, pk: int) -> Self:
        """Raises `Deleted` if there is none, so that someone whose page is still open can be told why."""
        if (record := cls._default_manager.filter(pk=pk).first()) is None:
            raise Deleted(cls, pk)
        return record

    def _stored(self, names: list[str]) -> dict[str, Any]:
        stored = type(self)._default_manager.filter(pk=self.pk).values(*names).first()
        if stored is None:
            raise Deleted(type(self), self.pk)
        return stored

    def _lock_once(self, act: Act) -> None:
        if self.owner not in (act.revisions or {}):
            self.lock_owner()

    @property
    def owner(self) -> Owner | None:
        """The stock or assessment whose revision counts this record's changes."""
        return None

    def lock_owner(self) -> None:
        """Called before every change, unless its action holds the lock already."""

    def changed(self) -> None:
        """Called in the transaction of every change."""


class Permanent(models.Model):
    """Written once, and then neither edited nor deleted."""

    class Meta:
        abstract = True

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"A {self._meta.verbose_name} cannot be edited.")
        super().save(**kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(f"A {self._meta.verbose_name} cannot be deleted.")
