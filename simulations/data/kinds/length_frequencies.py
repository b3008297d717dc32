"""Numbers of fish by length class, in samples that are told apart by year or by date. Lengths are in mm."""

import calendar
import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.input_kind import InputKind, ShownTable
from simulations.data.long_table import Column, LongTable
from simulations.data.tables import Array, exact, span
from simulations.errors import Fault, InputError

NAME = "length_frequencies"
# What the label of a class may be, and how far into the class it then lies, as a share of the width.
LABEL_POSITIONS = {"lower edge": 0.0, "midpoint": 0.5, "upper edge": 1.0}
LENGTH_TYPES = ("total", "fork", "standard", "carapace", "mantle", "shell", "other")
LONGEST = 1e5  # mm
MOST_CLASSES = 2_000
# Labels may be rounded, as those converted from inches are, by this share of a class.
_ROUNDING = 0.02
# The columns that say one thing about the whole table. It is enough that one row says it.
_DESCRIPTIONS = ("width", "length_is", "length_type")


class Sample(NamedTuple):
    """When a sample was taken. `date` is such as ``2024-03-15``. A sample that stands alone may lack even a year.

    `measured` is how many fish were really measured, where that is known.
    """

    year: int | None = None
    date: str | None = None
    measured: float | None = None

    @property
    def label(self) -> str:
        return self.date or str(self.year or "undated")

    @property
    def time(self) -> float:
        """The year, plus the days elapsed over the days in that year. Mid-year without a date; NaN without a year."""
        if self.date is None:
            return np.nan if self.year is None else self.year + 0.5
        day = datetime.date.fromisoformat(self.date)
        return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


@dataclass(frozen=True)
class LengthFrequencies:
    """`counts` has a row for each of `samples`, in the order of time, and a column for each class, in rising order.

    The classes have one `width` and no gaps. `labels` are the lengths by which the source named them, and
    `length_is` says whether those are edges or midpoints. A sample without any fish is left out.
    """

    table: LongTable

    @classmethod
    def of(
        cls,
        samples: Sequence[Sample],
        labels: ArrayLike,
        counts: ArrayLike,
        length_is: str = "midpoint",
        width: float | None = None,
        length_type: str | None = None,
    ) -> Self:
        """From `labels` (mm) and `counts` (samples × labels). By default the `width` (mm) is the labels' least step."""
        lengths = np.asarray(labels, dtype=float).round(6)
        numbers = np.nan_to_num(np.asarray(counts, dtype=float).reshape(len(samples), len(lengths)))
        described = (width or least_step(lengths), length_is, length_type)
        # An absent class is empty, so only the outermost empty ones need a row, to show how far the classes reach.
        is_outermost = (lengths == lengths.min()) | (lengths == lengths.max())
        rows = [
            (sample.year, sample.date, lengths[column], row[column], *described, sample.measured)
            for sample, row in zip(samples, numbers, strict=True)
            if row.any()
            for column in np.flatnonzero((row != 0) | is_outermost)
        ]
        return cls(KIND.table(rows))

    def stated(self, column: str) -> list[Any]:
        """The different values in a column, without blanks."""
        return [cell for cell in dict.fromkeys(self.table.column(column)) if cell is not None]

    @cached_property
    def length_is(self) -> str:
        return str(next(iter(self.stated("length_is")), ""))

    @cached_property
    def length_type(self) -> str | None:
        return next(iter(self.stated("length_type")), None)

    @cached_property
    def width(self) -> float:
        """In mm. It is 0 for a single class whose width is not stated."""
        return float(next(iter(self.stated("width")), 0) or least_step(self.table.numbers("length")))

    @cached_property
    def labels(self) -> Array:
        lengths = self.table.numbers("length")
        count = round((lengths.max() - lengths.min()) / self.width) + 1
        return np.asarray(lengths.min() + self.width * np.arange(count)).round(6)

    @cached_property
    def edges(self) -> Array:
        """One more than there are classes. None is below 0."""
        first = self.labels[0] - LABEL_POSITIONS[self.length_is] * self.width
        return np.asarray(np.maximum(first + self.width * np.arange(len(self.labels) + 1), 0)).round(6)

    @property
    def midpoints(self) -> Array:
        return np.asarray(self.labels + (0.5 - LABEL_POSITIONS[self.length_is]) * self.width)

    @cached_property
    def samples(self) -> tuple[Sample, ...]:
        measured: dict[tuple[Any, ...], float | None] = {}
        for year, date, _, number, *_ in self.table.rows:
            if number:
                measured.setdefault((year, date), None)
        for year, date, *_, fish in self.table.rows:
            if fish is not None and (year, date) in measured:
                measured[year, date] = fish
        return tuple(Sample(year, date, fish) for (year, date), fish in measured.items())

    @cached_property
    def counts(self) -> Array:
        positions = {(sample.year, sample.date): position for position, sample in enumerate(self.samples)}
        counts = np.zeros((len(positions), len(self.labels)))
        first, width = float(self.labels[0]), self.width
        for year, date, length, number, *_ in self.table.rows:
            if number:
                counts[positions[year, date], round((length - first) / width)] += number
        counts.flags.writeable = False
        return counts

    @property
    def years(self) -> list[int]:
        """Empty for a sample that has no year."""
        return sorted({sample.year for sample in self.samples if sample.year is not None})

    @property
    def times(self) -> Array:
        return np.array([sample.time for sample in self.samples])

    @property
    def is_dated(self) -> bool:
        """Whether every sample has a date, and not only a year."""
        return all(sample.date for sample in self.samples)

    @property
    def fish_measured(self) -> Array:
        """For each sample: as stated, or else the sum of its counts if they are whole numbers, or else NaN.

        Counts with fractions were raised to the catch. Raised counts that were rounded cannot be told from fish.
        """
        counted = np.where((self.counts % 1 == 0).all(axis=1), self.counts.sum(axis=1), np.nan)
        return np.array([sample.measured or fish for sample, fish in zip(self.samples, counted, strict=True)])

    @property
    def longest(self) -> float:
        """The midpoint (mm) of the last class that holds a fish."""
        return float(self.midpoints[np.flatnonzero(self.counts.any(axis=0))[-1]])

    def in_years(self, years: Iterable[int]) -> Self:
        """The samples of these years, in the same classes. It refuses if there are none."""
        wanted = set(years)
        kept = [position for position, sample in enumerate(self.samples) if sample.year in wanted]
        if not kept:
            message = f"There are no length frequencies for {span(sorted(wanted))}."
            raise InputError(message, code="missing-quantity", quantity=NAME)
        return self._with([self.samples[position] for position in kept], self.counts[kept])

    def by_year(self) -> Self:
        """One sample for each year: the sum of that year's. Its fish measured are stated if all of theirs are."""
        years = list(dict.fromkeys(sample.year for sample in self.samples))
        is_in_year = np.array([[sample.year == year for sample in self.samples] for year in years])
        measured = np.array([sample.measured for sample in self.samples], dtype=float)
        totals = [float(measured[members].sum()) for members in is_in_year]
        pooled = [
            Sample(year, None, None if np.isnan(fish) else fish) for year, fish in zip(years, totals, strict=True)
        ]
        return self._with(pooled, is_in_year @ self.counts)

    def regrouped(self, width: float) -> Self:
        """In classes of this `width` (mm), which must be a whole number of the present ones.

        The new edges are multiples of the width, where the present edges allow it.
        """
        joined = round(width / self.width)
        if joined < 1 or abs(width / self.width - joined) > _ROUNDING:
            message = f"Classes of {exact(width)} mm cannot be made from classes of {exact(self.width)} mm."
            raise InputError(message, code="impossible-value", quantity=NAME)
        width = joined * self.width
        first_edge = self.midpoints[0] - self.width / 2
        added_below = int(max(first_edge, 0) / self.width + _ROUNDING) % joined
        padded = np.pad(self.counts, ((0, 0), (added_below, -(added_below + len(self.labels)) % joined)))
        counts = padded.reshape(len(padded), -1, joined).sum(axis=2)
        lower_edges = first_edge - added_below * self.width + width * np.arange(counts.shape[1])
        labels = lower_edges + LABEL_POSITIONS[self.length_is] * width
        return self.of(self.samples, labels, counts, self.length_is, width, self.length_type)

    def _with(self, samples: Sequence[Sample], counts: Array) -> Self:
        return self.of(samples, self.labels, counts, self.length_is, self.width, self.length_type)


def least_step(lengths: ArrayLike) -> float:
    """The least difference between two of these lengths, or 0 if they are all the same."""
    steps = np.diff(np.unique(np.asarray(lengths, dtype=float).round(6)))
    return float(steps.min().round(6)) if len(steps) else 0.0


def off_the_classes(lengths: Array, width: float) -> Array:
    """Those of the `lengths` that are not a whole number of classes of this `width` above the least."""
    classes = (lengths - lengths.min()) / width
    return np.asarray(lengths[np.abs(classes - classes.round()) > _ROUNDING])


class LengthFrequenciesKind(InputKind):
    def cells(self, value: LengthFrequencies) -> LongTable:
        return value.table

    def from_cells(self, table: LongTable) -> LengthFrequencies:
        return LengthFrequencies(table)

    def check(self, value: LengthFrequencies) -> Iterator[Fault]:
        yield from self._class_faults(value)
        if not value.samples:
            yield Fault("there is no fish", "missing-value")
        measured: dict[tuple[Any, ...], set[float]] = {}
        for year, date, *_, fish in value.table.rows:
            measured.setdefault((year, date), set()).update(() if fish is None else (fish,))
        for (year, date), stated in measured.items():
            label = Sample(year, date).label
            if date and int(date[:4]) != year:
                yield Fault(f"the sample of {date} needs the year {date[:4]}", "impossible-value", column="year")
            elif year is None and len(measured) > 1:
                yield Fault("a row has no year, though others have one", "missing-value", column="year")
            if len(stated) > 1:
                message = f"the sample of {label} has more than one number of fish measured"
                yield Fault(message, "impossible-value", column="measured")

    def _class_faults(self, value: LengthFrequencies) -> Iterator[Fault]:
        for column in _DESCRIPTIONS:
            if len(stated := value.stated(column)) > 1:
                message = f"{column} must be the same in every row, but is {exact(stated[0])} and {exact(stated[1])}"
                yield Fault(message, "impossible-value", column=column)
        if not value.length_is:
            message = f"no row says under length_is whether a length is the {' or the '.join(LABEL_POSITIONS)}"
            yield Fault(message, "missing-value", column="length_is")
        lengths = value.table.numbers("length")
        if not value.width:
            yield Fault("there is only one class, and its width is not stated", "missing-value", column="width")
        elif np.ptp(lengths) / value.width >= MOST_CLASSES:
            message = f"classes of {exact(value.width)} mm up to {exact(lengths.max())} mm are over {MOST_CLASSES:,}"
            yield Fault(message, "too-large", column="length")
        elif len(stray := off_the_classes(lengths, value.width)):
            message = (
                f"{exact(stray[0])} mm is not one of the classes of {exact(value.width)} mm "
                f"that begin with {exact(lengths.min())} mm. All classes must have the same width"
            )
            yield Fault(message, "unequal-classes", column="length")

    def places(self, value: LengthFrequencies) -> dict[str, Any]:
        """What all rows repeat has one place, so that a change of it is one difference."""
        places = dict(self.shown_parameters(value))
        places |= {f"{sample.label}, fish measured": sample.measured for sample in value.samples if sample.measured}
        for year, date, length, number, *_ in value.table.rows:
            places[f"{Sample(year, date).label}, {exact(length)} mm"] = number
        return places

    def summary(self, value: LengthFrequencies) -> str:
        count = "1 sample" if len(value.samples) == 1 else f"{len(value.samples):,} samples"
        classes = f"{exact(value.edges[0])} to {exact(value.edges[-1])} mm in classes of {exact(value.width)} mm"
        return "; ".join(filter(None, (span(value.years) if value.years else "", count, classes)))

    def shown_tables(self, name: str, value: LengthFrequencies) -> Iterator[ShownTable]:
        rows: list[tuple[int | str, Sequence[Any]]] = [
            (exact(label), row) for label, row in zip(value.labels.tolist(), value.counts.T.tolist(), strict=True)
        ]
        if any(sample.measured for sample in value.samples):
            rows.append(("Fish measured", [sample.measured for sample in value.samples]))
        title = f"Length frequencies: {self.summary(value)}"
        yield ShownTable(title, f"Length (mm, {value.length_is})", [sample.label for sample in value.samples], rows)

    def shown_parameters(self, value: LengthFrequencies) -> Mapping[str, Any]:
        return {"class width (mm)": value.width, "class label": value.length_is, "length type": value.length_type}


KIND = LengthFrequenciesKind(
    name=NAME,
    label="length frequencies",
    keys=(
        Column("year", "year", optional=True),
        Column("date", "date", optional=True),
        Column("length", unit="mm", minimum=0, maximum=LONGEST),
    ),
    values=(
        Column("number", minimum=0),
        Column("width", unit="mm", minimum=1e-3, maximum=LONGEST),
        Column("length_is", "text", choices=tuple(LABEL_POSITIONS)),
        Column("length_type", "text", choices=LENGTH_TYPES),
        Column("measured", minimum=1),
    ),
    help="Numbers of fish in each length class, by year or by date. A class that has no row is empty.",
)
