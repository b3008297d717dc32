"""A table or series found in a file, before it is settled what it is taken for."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from statistics import median

import numpy as np

from assessments.readers.contents import Contents
from assessments.readers.draws import FoundDraws
from assessments.readers.model_output import ModelOutput
from assessments.readers.names import is_at_age
from assessments.readers.numbers import MISSING_CODES
from simulations.data.tables import AgeTable, Series, span
from simulations.errors import InputError

MOST_ERRORS = 5
DESCRIPTION = "description"
MODEL = "model"
STRUCTURE = "structure"


class Sureness(IntEnum):
    """How much the name says: all, enough unless the file is faulty, or too little to go without a warning."""

    SURE = 0
    LIKELY = 1
    WEAK = 2


@dataclass(eq=False)
class Candidate:
    """`cells` maps (year, age) to a value and leaves blanks out. None stands for all years, or for no age.

    `guess` is what it seems to be, and `note` why, or why there is no guess. Of several with one guess the lowest
    `rank` is taken. `errors`, `warnings` and `notices` count only if it is taken, unless it is `needed`: then its
    errors count until it is skipped. With `mention`, passing it over deserves a warning.
    `heading` is the name that the guess rests on, and `bands` holds the columns with a series' limits.

    A run of a model has no cells, but an `open` that reads it once it is chosen; see `run_of_model`. `object` is its
    place in a file of R's, such as ``stocks$cod``, and `collection` says that this is a list of stocks. `claims` names
    other files that belong to it and are not to be read as tables, and `lists` those that an index vouches for.
    """

    key: str
    format: str
    guess: str | None = None
    note: str = ""
    file: str = ""
    rank: int = 0
    cells: dict[tuple[int | None, int | None], float] = field(default_factory=dict)
    years: set[int] = field(default_factory=set)
    ages: set[int] = field(default_factory=set)
    plus_age: int | None = None
    fbar: tuple[int, int] | None = None
    unit: str | None = None
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    missing_codes: set[float] = field(default_factory=set)
    needed: bool = False
    mention: bool = False
    listed: bool = False
    may_be_landings: bool = False
    rest_is_discarded: bool = False
    sureness: Sureness = Sureness.SURE
    heading: str = ""
    recruit_age: int | None = None
    stock: str = ""
    title: str = ""
    bands: dict[str, "Candidate"] = field(default_factory=dict)
    description: Contents | None = None
    open: Callable[[], ModelOutput] | None = None
    object: str = ""
    collection: bool = False
    claims: list[str] = field(default_factory=list)
    lists: list[str] = field(default_factory=list)
    is_draws: bool = False
    draws: FoundDraws | None = None

    def fail(self, message: str) -> None:
        if len(self.errors) <= MOST_ERRORS and message not in self.errors:
            self.errors.append(message if len(self.errors) < MOST_ERRORS else f"{self.key} has more errors.")

    def put(self, year: int | None, age: int | None, value: float) -> None:
        if value in MISSING_CODES:
            self.missing_codes.add(value)
        elif not math.isnan(value):
            self.cells[year, age] = value

    @property
    def varies_by_age(self) -> bool:
        return any(age is not None for _, age in self.cells)

    def pass_over(self, note: str, mention: bool = True) -> None:
        self.guess, self.note, self.mention, self.needed = None, note, mention, False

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
            values[0 if year is None else row[year], slice(None) if age is None else column[age]] = value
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
                f"{key} is not laid out as {form} usually is: parts are missing or differ in size."
            ) from error

    return Candidate(key, form, MODEL, open=guarded, claims=list(claims))
