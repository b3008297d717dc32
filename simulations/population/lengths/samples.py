"""Length samples as plain arrays: resampling their fish, joining their classes, and pooling them into whole years."""

import datetime
import math
from dataclasses import dataclass, replace

import numpy as np

from simulations.data.kinds.length_frequencies import NAME, LengthFrequencies
from simulations.data.tables import Array, exact, span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.settings import Setting

CLASS_WIDTH = Setting(
    "class_width",
    "float",
    None,
    "Class width (mm)",
    "A multiple of the stored width. If left blank, classes are merged only when they are too narrow for the number "
    "of fish in them.",
    1e-3,
    1e5,
)

# How many fish a sample is taken to be, if its counts were raised and it does not say.
FISH_IF_RAISED = 1_000
# Whole counts above this were probably raised too, and more fish would hardly narrow an interval.
MOST_FISH_UNSTATED = 10_000
# No estimate of fishing should rest on fewer classes with fish.
FEWEST_CLASSES = 6
# Up to this many classes are never joined, and others are joined to about this many.
_FEW_CLASSES = 40
_FEWEST_FISH_A_CLASS = 5
# Samples from this many months of the year follow the seasons. Fewer are a survey.
_MONTHS_OF_A_SERIES = 6


@dataclass(frozen=True)
class Samples:
    """`counts` is (samples, classes), `edges` is in mm, `times` in decimal years, and `fish` were measured in each."""

    times: Array
    edges: Array
    counts: Array
    fish: Array

    @classmethod
    def of(cls, lengths: LengthFrequencies) -> "Samples":
        taken = np.nan_to_num(np.minimum(lengths.fish_measured, MOST_FISH_UNSTATED), nan=FISH_IF_RAISED)
        fish = [max(round(sample.measured or guess), 1) for sample, guess in zip(lengths.samples, taken, strict=True)]
        return cls(lengths.times, lengths.edges, lengths.counts, np.array(fish, dtype=float))

    def resampled(self, rng: np.random.Generator) -> "Samples":
        """As many fish again from each sample, drawn with replacement, and raised to the same total."""
        totals = self.counts.sum(axis=1, keepdims=True)
        drawn = rng.multinomial(self.fish.astype(np.int64), self.counts / totals)
        return replace(self, counts=drawn * (totals / self.fish[:, None]))

    def pooled(self, members: Array) -> "Samples":
        """One sample for each row of `members`, which is 1 for the samples in it. Its time is their fish's mean."""
        fish = members @ self.fish
        return Samples(members @ (self.fish * self.times) / fish, self.edges, members @ self.counts, fish)

    def counts_in(self, edges: Array) -> Array:
        """The counts in the classes with these `edges`, each of which holds one or more of the present classes."""
        midpoints = (self.edges[:-1] + self.edges[1:]) / 2
        counts = np.zeros((len(self.counts), len(edges) - 1))
        np.add.at(counts.T, np.searchsorted(edges, midpoints) - 1, self.counts.T)
        return counts


def class_edges(lengths: LengthFrequencies, width: float | None, fish: float, most_classes: int) -> Array:
    """The edges (mm) of classes of this `width`.

    Without one they are the stored classes, unless those are more than `most_classes`, or too many for the `fish`.
    """
    if width is None:
        occupied = np.flatnonzero(lengths.counts.any(axis=0))
        count = int(occupied[-1] - occupied[0]) + 1
        is_fine = count > max(min(most_classes, fish / _FEWEST_FISH_A_CLASS), _FEW_CLASSES)
        width = lengths.width * (math.ceil(count / _FEW_CLASSES) if is_fine else 1)
    if math.isclose(width, lengths.width):
        return lengths.edges
    try:
        return lengths.regrouped(width).edges
    except InputError as error:
        raise error.reworded(f"{CLASS_WIDTH.name}: {error}", setting=CLASS_WIDTH.name) from None


def width_of(edges: Array) -> float:
    """The first class may be cut short at 0, so this is the width of the last."""
    return round(float(edges[-1] - edges[-2]), 6)


def class_notes(lengths: LengthFrequencies, edges: Array) -> list[str]:
    if math.isclose(width_of(edges), lengths.width, rel_tol=1e-3):
        return []
    return [f"The classes of {exact(lengths.width)} mm were merged into classes of {exact(width_of(edges))} mm."]


def padded(edges: Array, up_to: float = 0.0) -> Array:
    """The same classes, with more of their width down to 0 and up to the length `up_to`."""
    width = width_of(edges)
    below = edges[0] - width * np.arange(math.floor(edges[0] / width + 1e-6), 0, -1)
    above = edges[-1] + width * np.arange(1, math.ceil((up_to - edges[-1]) / width) + 1)
    return np.concatenate([below.round(6).clip(0), edges, above])


def unstated_fish_doubts(lengths: LengthFrequencies) -> list[Doubt]:
    is_raised = ~(lengths.fish_measured <= MOST_FISH_UNSTATED)
    raised = [each for each, flag in zip(lengths.samples, is_raised, strict=True) if flag and not each.measured]
    if not raised:
        return []
    which = "The counts" if len(raised) == len(lengths.samples) else f"The counts of {len(raised)} of the samples"
    problem = (
        f"{which} appear to be raised to the catch, and the number of fish measured is not stated. A sample was "
        f"taken to be {FISH_IF_RAISED:,} fish if its counts have fractions, and otherwise {MOST_FISH_UNSTATED:,}."
    )
    remedy = "State the fish measured in the length frequencies. It changes only the intervals."
    return [caution("fish-measured-unknown", problem, remedy, facts={"samples": len(raised)})]


@dataclass(frozen=True)
class WholeYears:
    """`members` is (years, samples), and 1 where the sample belongs to the year. A lone sample may have no year.

    Years are the calendar's, unless they end with the `last_month` (1 to 11). Such a year is named after the calendar
    year that holds most of it. `months` is the number of months with a sample in each year, or empty without dates.
    """

    years: list[int | None]
    members: Array
    last_month: int = 12
    months: tuple[int, ...] = ()

    @classmethod
    def of(cls, lengths: LengthFrequencies) -> "WholeYears":
        """Where monthly samples begin or end within a year, years are counted back from the last sample.

        Samples that are then left over at the start belong to no year.
        """
        years, last_month = [sample.year for sample in lengths.samples], 12
        if not lengths.is_dated:
            return cls._grouped(years, [], last_month)
        dates = [datetime.date.fromisoformat(sample.label) for sample in lengths.samples]
        months = [day.month for day in dates]
        whole = cls._grouped(years, months, last_month)
        enough = 0.75 * min(len(set(months)), 12)
        if len(set(months)) < _MONTHS_OF_A_SERIES or len(whole.years) == 1:
            return whole
        if whole.months[-1] < enough or (len(whole.years) == 2 and whole.months[0] < enough):
            last_month = months[-1]
            years = [day.year + (day.month > last_month) - (last_month < 6) for day in dates]
            whole = cls._grouped(years, months, last_month)
        is_start_left_over = len(whole.years) > 1 and whole.months[0] < 0.75 * max(whole.months)
        return whole.only(whole.years[1:]) if is_start_left_over else whole

    @classmethod
    def _grouped(cls, years: list[int | None], months: list[int], last_month: int) -> "WholeYears":
        distinct = list(dict.fromkeys(years))
        members = np.array([[year == each for each in years] for year in distinct])
        counted = tuple(len(set(np.array(months)[row])) for row in members) if months else ()
        return cls(distinct, members.astype(float), last_month, counted)

    def only(self, years: list[int | None]) -> "WholeYears":
        """Those of these years that have samples. It refuses if there are none."""
        rows = [row for row, year in enumerate(self.years) if year in years]
        if not rows:
            message = f"length_years: There are length frequencies only for {self.label}."
            raise InputError(message, code="missing-quantity", quantity=NAME, setting="length_years")
        months = tuple(self.months[row] for row in rows) if self.months else ()
        return WholeYears([self.years[row] for row in rows], self.members[rows], self.last_month, months)

    @property
    def label(self) -> str:
        known = [year for year in self.years if year is not None]
        return span(known) if known else "an undated sample"

    @property
    def notes(self) -> list[str]:
        if self.last_month == 12:
            return []
        first, last = (datetime.date(2000, month, 1) for month in (self.last_month + 1, self.last_month))
        return [
            f"To make each year of samples complete, a year runs from {first:%B} to {last:%B}. It is named after the "
            f"calendar year in which it {'begins' if self.last_month < 6 else 'ends'}."
        ]

    @property
    def doubts(self) -> list[Doubt]:
        if not self.months or self.months[-1] >= 4:
            return []
        problem = (
            f"The samples of {self.years[-1]} come from only {self.months[-1]} of its months, so they show single "
            "cohorts, and not the catch of a whole year."
        )
        remedy = "For a species that grows fast or recruits in one season, add samples from the other seasons."
        return [caution("part-of-a-year", problem, remedy, facts={"year": self.years[-1]})]
