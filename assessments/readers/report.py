"""What goes into a reading of files, and what comes out."""

from dataclasses import dataclass, field

from assessments.readers.contents import Contents
from assessments.readers.numbers import Mark


@dataclass(frozen=True)
class Options:
    """The analyst's answers. `take` maps a part's key to one of `TAKE_CHOICES`.

    `decimal` and `encoding` apply only where a file does not settle the matter itself.
    """

    take: dict[str, str] = field(default_factory=dict)
    decimal: Mark | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Part:
    """A row of the preview: a file, a sheet or a column. With `taken_for` None it was passed over; `note` says why."""

    key: str
    format: str
    taken_for: str | None
    years: str
    ages: str
    note: str


@dataclass
class Reading:
    """Any error refuses the whole import. `warnings` put the numbers in doubt; `notices` only say what was done."""

    contents: Contents = field(default_factory=Contents)
    parts: list[Part] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
