"""The kinds of input. Each module here is one, and declares it as `KIND`."""

import pkgutil
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from simulations.data.input_kind import InputKind
from simulations.data.quantities import QUANTITIES
from simulations.data.unknown_kind import UnknownKind, UnreadInput
from simulations.errors import InputError

# The order in which pages and files list the kinds that have a field of their own. Any other follows, by its name.
_FIRST = ("tables", "series", "selectivity", "growth", "structure", "start_draws")
# A kind's name is also that of its file in a bundle, and of its sheet in a workbook, which has at most 31 characters.
LONGEST_KIND_NAME = 31
_OTHER_SHEETS = ("assessment", "instructions", "length_mm", "length_sd_mm")


def is_free_kind_name(name: str) -> bool:
    """Whether a kind without a field of its own may have this name."""
    is_taken = name in _FIRST or name in QUANTITIES or name in _OTHER_SHEETS
    return len(name) <= LONGEST_KIND_NAME and re.fullmatch(r"[a-z][a-z0-9_-]*", name) is not None and not is_taken


@cache
def all_kinds() -> dict[str, InputKind]:
    """Every declared kind, by its name."""
    modules = sorted(module.name for module in pkgutil.iter_modules(__path__))
    kinds: dict[str, InputKind] = {}
    for module in dict.fromkeys([*_FIRST, *modules]):
        kind: InputKind = import_module(f"{__name__}.{module}").KIND
        if module not in _FIRST and (kind.name in kinds or not is_free_kind_name(kind.name) or not kind.values):
            raise ValueError(f"The kind of input in {module}.py needs a free name in lower case, and some `values`.")
        kinds[kind.name] = kind
    return kinds


def other_kinds() -> list[InputKind]:
    """The kinds that have no field of their own."""
    return [kind for kind in all_kinds().values() if not kind.has_own_field]


def get_kind(name: str) -> InputKind:
    """The kind of this name, or a stand-in if none is declared."""
    return all_kinds().get(name) or UnknownKind.called(name)


class Input(NamedTuple):
    """One input of an assessment, such as one table. `name` is blank unless its kind has several."""

    kind: InputKind
    name: str
    value: Any

    @classmethod
    def of(cls, kind_name: str, name: str, value: Any) -> "Input":
        kind = UnknownKind.called(kind_name) if isinstance(value, UnreadInput) else get_kind(kind_name)
        return cls(kind, name, value)

    @classmethod
    def from_json(cls, kind_name: str, name: str, data: Any) -> "Input":
        """Data that do not fit the declared columns are kept unread, as those of an unknown kind are."""
        kind = get_kind(kind_name)
        try:
            return cls(kind, name, kind.from_json(data))
        except InputError:
            if kind.has_own_field:
                raise
            return cls.of(kind_name, name, UnreadInput(data))

    @property
    def is_unread(self) -> bool:
        return isinstance(self.value, UnreadInput)

    @property
    def heading(self) -> str:
        return self.kind.heading(self.name)

    @property
    def title(self) -> str:
        return self.kind.title(self.name)

    @property
    def summary(self) -> str:
        return self.kind.summary(self.value)

    def places(self) -> dict[str, Any]:
        return self.kind.places(self.value)

    def to_json(self) -> Any:
        return self.kind.to_json(self.value)


def inputs_in(holder: Any) -> Iterator[Input]:
    """Each input in an `Inputs`, or in anything else that has its fields."""
    for kind_name in _FIRST:
        kind, held = all_kinds()[kind_name], getattr(holder, kind_name)
        if kind.is_named:
            yield from (Input(kind, name, value) for name, value in held.items())
        elif held is not None:
            yield Input(kind, "", held)
    for kind_name, values in holder.other.items():
        yield from (Input.of(kind_name, name, value) for name, value in values.items())


def as_fields(inputs: Iterable[Input]) -> dict[str, Any]:
    """The arguments with which an `Inputs` holds exactly these. It is the reverse of `inputs_in`."""
    fields: dict[str, Any] = {name: {} if all_kinds()[name].is_named else None for name in _FIRST}
    other: dict[str, dict[str, Any]] = {}
    for kind, name, value in inputs:
        if not kind.has_own_field:
            other.setdefault(kind.name, {})[name] = value
        elif kind.is_named:
            fields[kind.name][name] = value
        else:
            fields[kind.name] = value
    return fields | {"other": other}
