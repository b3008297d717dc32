"""How a form shows a typed setting as rows of fields.

A setting such as ``F = 0.2; Plan B: TAC = -10%`` stays text, and only its own parser says what that means. A form shows
each clause as a row, and writes the clause again from the row's fields when one of them is changed. A clause that
fits no kind of row is shown as it was typed.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# The patterns here are matched in the browser, so they use only what Python's and JavaScript's have in common.
WORD = r"[^\s=:]+?"


@dataclass(frozen=True)
class RowField:
    """One field of a row. Its value is written between `before` and `after`, and all three are left out if it is blank.

    `pattern` is what a value may look like, and `choices` gives a label for each value where there are only some.
    `hint` stands in a blank field. One that `is_rare` is folded away while it is blank.
    """

    label: str
    before: str = ""
    after: str = ""
    pattern: str = WORD
    choices: Mapping[str, str] = field(default_factory=dict)
    hint: str = ""
    is_required: bool = False
    is_rare: bool = False
    is_wide: bool = False

    @property
    def value_pattern(self) -> str:
        return "|".join(map(_literal, self.choices)) if self.choices else self.pattern


@dataclass(frozen=True)
class RowKind:
    """A clause is its `parts`, which are fields and fixed text, in order. Then come the `named` fields, in any order.

    A named field is written as `` f=0.2``, with its name and the sign in `before`.
    """

    label: str
    parts: Sequence[RowField | str]
    named: Sequence[RowField] = ()

    @property
    def pattern(self) -> str:
        """It matches a whole clause of this kind in any letter case, with one group for each field."""
        pattern = ""
        for part in self.parts:
            if isinstance(part, str):
                pattern += _literal(part)
            else:
                written = f"{_literal(part.before)}({part.value_pattern}){_literal(part.after)}"
                pattern += written if part.is_required else f"(?:{written})?"
        if not self.named:
            return f"^{pattern}$"
        names = [_literal(each.before.strip()) for each in self.named]
        values = [each.value_pattern for each in self.named]
        # Each value is picked out by looking ahead. The whole must then consist of these names alone, each once.
        for name, value in zip(names, values, strict=True):
            pattern += rf"(?=(?:(?:.*\s)?{name}({value}),?(?:\s|$))|)(?!(?:.*\s)?{name}.*\s{name})"
        any_of_them = "|".join(f"{name}(?:{value})" for name, value in zip(names, values, strict=True))
        return rf"^{pattern}(?:(?:^|,?\s+)(?:{any_of_them}))*$"

    def to_json(self) -> dict[str, Any]:
        parts = [part if isinstance(part, str) else vars(part) for part in (*self.parts, *self.named)]
        return {"label": self.label, "pattern": self.pattern, "parts": parts}


@dataclass(frozen=True)
class Rows:
    """The `kinds` of row that a setting takes. A new row is of the first. `add` is the label of the button for that.

    A setting with a `blank` has exactly one row, and `blank` labels the choice of none. Where the place of a row
    matters, `heading` stands over each, with ``{}`` for its number, counted from `first_number`. The result's
    charts whose keys begin with `sketch` are drawn small beneath the rows. `help` stands there in place of the
    setting's own, which tells how to type it.
    """

    kinds: Sequence[RowKind]
    add: str = ""
    blank: str = ""
    most: int | None = None
    heading: str = ""
    sketch: str = ""
    help: str = ""
    first_number: int = 1

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"kinds": [kind.to_json() for kind in self.kinds]}


def name_field() -> RowField:
    """The name of a row, as in ``Plan B: F = 0.2``."""
    return RowField("Name", after=": ", pattern=".+?", is_rare=True, is_wide=True)


def _literal(text: str) -> str:
    """A pattern for fixed text, as people type it: with or without spaces between its words and around its signs."""
    pieces = re.findall(r"\s+|[=:*]|[^\s=:*]+", text)
    loose = [r"\s*" if piece.isspace() else re.sub(r"[\\^$.*+?()\[\]{}|/]", r"\\\g<0>", piece) for piece in pieces]
    spaced = (rf"\s*{piece}\s*" if piece in ("=", ":", r"\*") else piece for piece in loose)
    # Several in a row would take very long to fail on a run of spaces.
    return re.sub(r"(?:\\s\*)+", r"\\s*", "".join(spaced))
