"""Length frequencies and life histories as files hold them, before their unit and their class labels are settled."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from simulations.data.kinds.length_frequencies import LENGTH_TYPES, Sample
from simulations.data.kinds.life_history import Estimate

# The `format` of the candidates that hold these.
LENGTH_TABLE, PARAMETER_TABLE = "length table", "parameters"
# How many mm each unit is.
LENGTH_UNITS = {"mm": 1.0, "cm": 10.0}
# The analyst's word for each meaning of a class's label.
CLASS_LABELS = {"lower": "lower edge", "midpoint": "midpoint", "upper": "upper edge"}


class Question(NamedTuple):
    """Something that a length table may leave unsaid. `answers` has the words for people of each choice."""

    label: str
    help: str
    answers: dict[str, str]


# By the names of their fields in `ReadingOptions`, the command, the API and the form.
LENGTH_QUESTIONS = {
    "length_unit": Question(
        "Lengths are in", "the unit of lengths, where a file states none", {unit: unit for unit in LENGTH_UNITS}
    ),
    "class_label": Question(
        "A class is named by its", "what the length of a class is, where a file does not say", CLASS_LABELS
    ),
    "length_type": Question(
        "Length measured", "which length was measured", {name: f"{name} length" for name in LENGTH_TYPES}
    ),
    "date_order": Question(
        "01/02/2024 is",
        "how to read a date such as 01/02/2024, where no other date shows it",
        {"day-first": "1 February", "month-first": "2 January"},
    ),
}


@dataclass
class FoundLengths:
    """`counts` holds the numbers of fish by sample and length. A None means that the file does not say.

    With `is_single_fish` the lengths are measurements, and not yet classes. With `lists_every_class` an absent
    length is no empty class, but a sign of classes of unequal width. `width` is in the unit of the lengths.
    """

    counts: defaultdict[tuple[Sample, float], float] = field(default_factory=lambda: defaultdict(float))
    measured: dict[Sample, float] = field(default_factory=dict)
    unit: str | None = None
    length_is: str | None = None
    length_type: str | None = None
    width: float | None = None
    is_single_fish: bool = False
    lists_every_class: bool = False
    # Whether it is one part of the catch, to be added to the other files of its format.
    is_part_of_catch: bool = False

    @property
    def samples(self) -> list[Sample]:
        """Those that hold fish, in the order of the file."""
        return list(dict.fromkeys(sample for (sample, _), number in self.counts.items() if number))

    @property
    def longest(self) -> float:
        return max(length for (_, length), number in self.counts.items() if number)


@dataclass
class FoundLifeHistory:
    """`estimates` are by the names of a life history's parameters, and by `winf`, `tc` and `lc`.

    Those three are the asymptotic weight (g), and the age and the length at first capture. `units` has the unit of
    each length whose unit the file states.
    """

    estimates: dict[str, Estimate] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
