"""A table or series found in a file, before it is settled what it is taken for."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from statistics import median
from typing import Unpack

import numpy as np

from assessments.readers.contents import Contents
from assessments.readers.draws import FoundDraws
from assessments.readers.found_lengths import FoundLengths, FoundLifeHistory
from assessments.readers.model_output import ModelOutput
from assessments.readers.names import is_at_age
from assessments.readers.numbers import MISSING_CODES
from simulations.data.kinds.peels import Fit
from simulations.data.tables import AgeTable, Series, span
from simulations.errors import Fault, InputError, Place

MOST_ERRORS = 5
DESCRIPTION = "description"
MODEL = "model"
STRUCTURE = "structure"
# The code of the note on a part whose name is not that of any quantity.
UNKNOWN_NAME = "unknown-name"
# That of the note on a model's output which cannot be read.
OTHER_PROGRAM = "other-program"


class Sureness(IntEnum):
    """How well a name shows what a table holds."""

    SURE = 0
    # Enough to take the table, but a faulty one may be passed over.
    LIKELY = 1
    # The table is taken only with a warning.
    WEAK = 2


@dataclass(eq=False)
class Candidate:
    """A part of an import: a table, a column, a description or a model's run. `key` names it to the analyst.

    `guess` is what it seems to hold. `note` says why, or why there is no guess. A note that is a `Fault` gives its
    code to the warning that the part was passed over.
    """

    key: str
    format: str
    guess: str | None = None
    note: str = ""
    in_retrospective: bool = False

    # Where it lies. `object` is its place in a file of R's, such as ``stocks$cod``.
    file: str = ""
    sheet: str = ""
    object: str = ""
    column: str = ""

    # The values by (year, age), without the blanks. None stands for all years, or for no age.
    cells: dict[tuple[int | None, int | None], float] = field(default_factory=dict)
    years: set[int] = field(default_factory=set)
    ages: set[int] = field(default_factory=set)
    plus_age: int | None = None
    fbar: tuple[int, int] | None = None
    recruit_age: int | None = None
    # The date of an index, as a share of the year.
    timing: float | None = None
    unit: str | None = None
    # What stands in the place of a unit, and is not known as one.
    possible_unit: str | None = None
    # Whether a series is said to be in numbers of fish.
    counts_fish: bool = False
    # The titles, names and footnotes that it shares with other columns, nearest first. They may state its unit.
    captions: list[str] = field(default_factory=list)
    # The unit that the file has, where the values are no longer in it.
    converted_from: str | None = None
    missing_codes: set[float] = field(default_factory=set)
    # The columns with the lower and upper limits of this series.
    bands: dict[str, "Candidate"] = field(default_factory=dict)

    # These count only if it is taken. If it is `needed`, its errors count unless the analyst skips it.
    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    notices: list[Fault] = field(default_factory=list)
    needed: bool = False
    # Whether passing it over deserves a warning.
    mention: bool = False

    # The evidence for the guess. Of several with one guess, the lowest `rank` is taken.
    rank: int = 0
    sureness: Sureness = Sureness.SURE
    # The name that the guess rests on.
    heading: str = ""
    title: str = ""
    stock: str = ""
    # The files that this index lists, and whether an index lists this one.
    lists: list[str] = field(default_factory=list)
    listed: bool = False

    # Lowestoft files use "catch" for landings too, and may hold numbers landed in place of the landed share.
    may_be_landings: bool = False
    may_be_numbers_landed: bool = False
    rest_is_discarded: bool = False

    # What it holds in place of cells.
    description: Contents | None = None
    is_draws: bool = False
    draws: FoundDraws | None = None
    found: FoundLengths | FoundLifeHistory | None = None
    # Reads a model's run, once it is chosen. See `run_of_model`.
    open: Callable[[], ModelOutput] | None = None
    # Whether the run is one of a list of stocks.
    collection: bool = False
    # Runs that have the same one are copies of one fit, as each row of a table of catch options may hold.
    fingerprint: bytes = b""
    # Names the retrospective analysis that the run is one of. `years_peeled` is set where only the run's
    # name says how many years of data it lacks.
    peel_set: str = ""
    years_peeled: int = 0
    # The run's series as a peel, where they can be had without opening it.
    as_peel: Fit | None = None
    # Mohn's rho by series, where the part holds that.
    stated_rho: dict[str, float] = field(default_factory=dict)
    # The run's other files, which are not to be read as tables.
    claims: list[str] = field(default_factory=list)

    @property
    def origin(self) -> Place:
        """The file, and the sheet or object within it."""
        origin = Place()
        if self.file:
            origin["file"] = self.file
        if self.sheet:
            origin["sheet"] = self.sheet
        if self.object:
            origin["object"] = self.object
        return origin

    @property
    def place(self) -> Place:
        return {**self.origin, "column": self.column} if self.column else self.origin

    @property
    def own_name(self) -> str:
        """An R object's name, without those of the lists around it."""
        return self.object.rpartition("$")[2]

    def fault(self, message: str, code: str, **inner: Unpack[Place]) -> Fault:
        """A message about this part as a whole."""
        return Fault(message, code, **inner).reworded(message, **self.place)

    def located(self, messages: Iterable[str]) -> list[Fault]:
        """What a format's reader said, with the file, sheet and object added to each place."""
        return [Fault.of(message).reworded(message, **self.origin) for message in messages]

    def warn(self, message: str, code: str, **inner: Unpack[Place]) -> None:
        self.warnings.append(self.fault(message, code, **inner))

    def notify(self, message: str, code: str, **inner: Unpack[Place]) -> None:
        self.notices.append(self.fault(message, code, **inner))

    def fail(self, message: str) -> None:
        """Adds an error. After `MOST_ERRORS` of them, one last error says that there are more."""
        if message in self.errors:
            return
        if len(self.errors) < MOST_ERRORS:
            self.errors.append(Fault.of(message))
        elif len(self.errors) == MOST_ERRORS:
            self.errors.append(self.fault(f"{self.key} has more errors.", "more-errors"))

    def put(self, year: int | None, age: int | None, value: float) -> None:
        if value in MISSING_CODES:
            self.missing_codes.add(value)
        elif not math.isnan(value):
            self.cells[year, age] = value

    @property
    def varies_by_age(self) -> bool:
        return any(age is not None for _, age in self.cells)

    def pass_over(self, note: str, code: str, mention: bool = True) -> None:
        self.guess = None
        self.note = Fault(note, code)
        self.mention = mention
        self.needed = False

    def profile(self) -> list[float]:
        """The median of each age that has values, youngest first."""
        by_age: dict[int, list[float]] = defaultdict(list)
        for (_, age), value in self.cells.items():
            if age is not None:
                by_age[age].append(value)
        return [median(by_age[age]) for age in sorted(by_age)]

    def table(self) -> AgeTable:
        years, ages = sorted(self.years), sorted(self.ages)
        row = {year: index for index, year in enumerate(years)}
        column = {age: index for index, age in enumerate(ages)}
        values = np.full((len(years) or 1, len(ages)), np.nan)
        for (year, age), value in self.cells.items():
            at_year = 0 if year is None else row[year]
            at_age = slice(None) if age is None else column[age]
            values[at_year, at_age] = value
        return AgeTable.of(ages, values, years or None)

    def series(self) -> Series:
        years = sorted(self.years)
        return Series.of(years, [self.cells.get((year, None)) for year in years])

    def years_text(self) -> str:
        return span(self.years) or ("all" if self.ages else "")

    def ages_text(self) -> str:
        if self.cells and not self.varies_by_age and not (self.guess and is_at_age(self.guess)):
            return ""  # a Lowestoft series has ages in its header only
        return span(self.ages) + ("+" if self.plus_age is not None else "")


def note_from(error: InputError, key: str) -> Fault:
    """An error as the note on the part with this key. The preview shows the key beside it, so the note says "It"."""
    return error.fault.reworded(str(error).replace(key, "It", 1))


def unread_model(key: str, model: str, instead: str = "") -> Candidate:
    """The output of a model that is known but cannot be read. `instead` says what else to import."""
    instead = instead or "Export its results as tables by year and age, and import those."
    note = Fault(f"It was written by {model}, whose output cannot be read. {instead}", OTHER_PROGRAM, name=model)
    error = note.reworded(note.replace("It", key, 1))
    return Candidate(key, f"{model} output", note=note, errors=[error], mention=True)


def run_of_model(key: str, form: str, read: Callable[[], ModelOutput], claims: Iterable[str] = ()) -> Candidate:
    """A model's output. `read` may raise `InputError`, and is called only if this run is taken."""

    def guarded() -> ModelOutput:
        try:
            with np.errstate(all="ignore"):
                return read()
        except InputError:
            raise
        except (ValueError, LookupError, ArithmeticError) as error:  # arrays whose shapes do not go together
            raise InputError(
                f"{key} is not laid out as {form} usually is: parts are missing or differ in size.",
                code="unexpected-layout",
            ) from error

    return Candidate(key, form, MODEL, open=guarded, claims=list(claims))
