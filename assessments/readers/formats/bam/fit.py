"""The parts of BAM's list, under names of our own and in thousands, kg and tonnes.

Each stock has its own copy of BAM's code, so the names of the parts vary a little from one to the next.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assessments.readers.formats.r.objects import RObject, whole_numbers
from simulations.data.measures import EGGS, TONNES
from simulations.data.quantities import UNITS
from simulations.data.tables import Array
from simulations.errors import InputError

# The tonnes in the units with which BAM's names of weights end: a thousand pounds, and a metric ton.
TONNES_IN = {"klb": UNITS["weight"]["lb"], "mt": 1.0}
# BAM counts single fish. So its tonnes a fish, times this, are kg; and its eggs a fish are those of a thousand.
FISH_IN_A_THOUSAND = 1000.0
_NEEDED = ("N.age", "F.age", "Z.age", "sel.age")
_IN_TONNES = re.compile(r"(metric ton(ne)?s?|mt|t|tonnes)( \(?whole\)?)?")


def is_bam(r_object: RObject) -> bool:
    return bool(r_object.elements) and {"parms", "a.series", "t.series", *_NEEDED} <= set(r_object.names)


@dataclass(frozen=True)
class BamFit:
    """`key` names the fit in messages. Tables are years x ages, and end with the last year of data."""

    key: str
    results: RObject

    def __post_init__(self) -> None:
        for name in _NEEDED:
            if not self.results[name]:
                raise self.lacks(name)

    def lacks(self, name: str) -> InputError:
        return InputError(f"{self.key} is a fit of BAM, but has no {name}.", code="unexpected-layout", name=name)

    def info(self, name: str) -> str:
        return " ".join(self.results["info"][name].text[:80].split())

    @cached_property
    def parms(self) -> dict[str, float]:
        return self.results["parms"].named_numbers()

    def in_tonnes(self, name: str) -> float | None:
        """A weight among the parameters, whose name ends with its unit."""
        known = (
            self.parms[f"{name}.{unit}"] * size for unit, size in TONNES_IN.items() if f"{name}.{unit}" in self.parms
        )
        return next(known, None)

    @cached_property
    def ages(self) -> list[int]:
        return whole_numbers(self.results["a.series"]["age"])

    @cached_property
    def years(self) -> list[int]:
        """Some tables go on for a year after these."""
        years = whole_numbers(self.results["t.series"]["year"])
        return [year for year in years if year <= self.parms.get("endyr", years[-1])]

    def table(self, name: str) -> Array:
        return self.results[name].array[: len(self.years)]

    def series(self, name: str) -> Array:
        if not (column := self.results["t.series"][name]):
            raise self.lacks(f"t.series${name}")
        return column.numbers[: len(self.years)]

    def at_age(self, *patterns: str) -> Array | None:
        """The first column of `a.series` whose whole name fits, trying the patterns in turn."""
        columns = self.results["a.series"]
        found = (column for pattern in patterns for name, column in columns.items() if re.fullmatch(pattern, name))
        return next((column.numbers for column in found), None)

    def weight(self, pattern: str) -> Array | None:
        """Weights at age in kg, from the column whose name is the pattern followed by a unit."""
        for unit, size in TONNES_IN.items():
            if (values := self.at_age(rf"{pattern}\.{unit}")) is not None:
                return values * size * FISH_IN_A_THOUSAND
        return None

    @cached_property
    def stock_weight(self) -> Array:
        if (weight := self.weight("(whole)?wgt")) is None:
            raise self.lacks("a.series$wgt.mt")
        return weight

    @cached_property
    def m(self) -> Array:
        """Natural mortality in the last year."""
        m = self.at_age("M")
        return self.table("Z.age")[-1] - self.table("F.age")[-1] if m is None else m

    @cached_property
    def spawning(self) -> Array:
        """The spawning output of a thousand fish in the last year, with their sex ratio and maturity in it."""
        if (reprod := self.at_age("reprod", r"reprod\.endyr")) is None:
            raise self.lacks("a.series$reprod")
        return reprod * FISH_IN_A_THOUSAND

    @cached_property
    def spawning_by_year(self) -> Array:
        """In a stock that changes sex, the share of females may differ from year to year."""
        if self.results["reprod"].array.ndim == 2:
            return self.table("reprod") * FISH_IN_A_THOUSAND
        return np.tile(self.spawning, (len(self.years), 1))

    @property
    def spawning_time(self) -> float:
        """The share of the year that has passed."""
        return self.parms.get("spawn.time", 0.0)

    @property
    def spawning_unit(self) -> str:
        """Anything but tonnes of fish keeps the model's unit, as the weight of gonads does."""
        return TONNES if _IN_TONNES.fullmatch(self.info("units.ssb").lower()) else EGGS

    def selectivity(self, part: str) -> Array:
        """That of the landings ("L") or the dead discards ("D"), over the fleets as they fished in the last years."""
        column = self.results["sel.age"][f"sel.v.wgted.{part}"]
        if not column and part == "L":
            raise self.lacks("sel.age$sel.v.wgted.L")
        return column.numbers if column else np.zeros(len(self.ages))
