"""Base classes for records whose changes are audited, and for those that never change."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NoReturn

from django.db import models, transaction
from django.dispatch import receiver
from simple_history.models import HistoricalRecords
from simple_history.signals import pre_create_historical_record


@dataclass(frozen=True)
class Act:
    """Who is making changes, and why. `entries` gathers the audit entries of those changes."""

    who: str
    why: str = ""
    entries: list[Any] = field(default_factory=list)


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
    act = Act(who or actor(), why)
    token = _act.set(act)
    try:
        yield act
    finally:
        _act.reset(token)


class Attributed(models.Model):
    """An audit entry names its author as text, which outlives the account and also suits commands."""

    history_actor = models.CharField(max_length=200, default="")

    class Meta:
        abstract = True


@receiver(pre_create_historical_record)
def _attribute(history_instance: Any, **_: Any) -> None:
    history_instance.history_actor = actor()
    if act := _act.get():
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
        with transaction.atomic():
            if not self._state.adding:
                names = [column.attname for column in self._meta.concrete_fields if column.editable]
                stored = type(self)._default_manager.filter(pk=self.pk).values(*names).get()
                kwargs["update_fields"] = [name for name in names if stored[name] != getattr(self, name)]
                if not kwargs["update_fields"]:
                    return
            super().save(**kwargs)
            self.changed()

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            self.changed()
            return super().delete(*args, **kwargs)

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
