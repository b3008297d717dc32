"""What a report is made of. Every string is plain text, and none is read as markup."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from assessments.presentation.charts import Figures

# XML cannot hold the first, and Word takes some for the marks of a field. The rest would reverse the text after them.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NO_CHARACTERS = re.compile("[\ud800-\udfff\ufffe\uffff]")
_SPACE_IN_NUMBER = re.compile(r"(?<=\d) (?=\d{3}\b|(?:t|tonnes|kg|mm|cm)\b|%|± )|(?<=\d ±) (?=\d)")
_DASH_IN_RANGE = re.compile(r"(?<=\d)–(?=\d)")


def writable(text: str) -> str:
    return _NO_CHARACTERS.sub("\ufffd", _CONTROLS.sub(" ", re.sub(r"\r\n?", "\n", text)))


def unbroken(text: str) -> str:
    """With no space or dash that a line could break at within a number or a range, or before its unit."""
    return _DASH_IN_RANGE.sub("-", _SPACE_IN_NUMBER.sub("\u00a0", text))


def sentences(*parts: str) -> str:
    """Those that are not empty, each with a full stop if it has none."""
    kept = filter(None, (part.strip() for part in parts))
    return " ".join(part if part[-1] in ".!?" else f"{part}." for part in kept)


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Text:
    """A paragraph in the named style, after a `lead` in bold."""

    text: str
    lead: str = ""
    style: Literal["Body Text", "List Bullet", "Caveat", "Advice"] = "Body Text"


def caveat(text: str, lead: str = "") -> Text:
    return Text(text, lead, "Caveat")


@dataclass(frozen=True)
class Tabulation:
    """`numeric` are the positions of the columns that are set to the right. `tones` colour the cells, row by row."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    notes: Sequence[str] = ()
    tones: Sequence[Sequence[str]] = ()

    def without_empty_columns(self) -> "Tabulation":
        kept = [i for i in range(len(self.columns)) if i == 0 or any(row[i] for row in self.rows)]
        columns, *rows = ([row[i] for i in kept] for row in (self.columns, *self.rows))
        numeric = [kept.index(i) for i in self.numeric if i in kept]
        tones = [[row[i] for i in kept] for row in self.tones]
        return replace(self, columns=columns, rows=rows, numeric=numeric, tones=tones)


@dataclass(frozen=True)
class Picture:
    """Charts as the panels of one figure. Their own captions follow `caption`."""

    caption: str
    figures: Figures


Block = Heading | Text | Tabulation | Picture


@dataclass(frozen=True)
class Outline:
    title: str
    subtitle: str
    footer: str
    blocks: Sequence[Block]
