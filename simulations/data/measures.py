"""What a number measures. Two values are compared only on one measure."""

from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from simulations.data.basis import FULLY_SELECTED_LENGTHS, SPAWNING_OUTPUT, SSB, Basis, basis_from_code

PER_YEAR = "per year"
TONNES = "t"
FISH = "fish"
PER_INDEX = "t per unit of index"
EGGS = "eggs (model’s unit)"


class Kind(StrEnum):
    """The values are stored, and stand in downloads."""

    FISHING_PRESSURE = "fishing-pressure"
    STOCK_SIZE = "stock-size"
    CATCH = "catch"
    RECRUITMENT = "recruitment"
    LENGTH = "length"
    # A ratio of two values on one measure, a percentage or a probability.
    SHARE = "share"
    # Such as a total mortality, an effort or a number of years. No role takes one.
    OTHER = "other"

    @property
    def label(self) -> str:
        return "other quantity" if self is Kind.OTHER else self.replace("-", " ")


@dataclass(frozen=True)
class Measure:
    """A `basis` of None is not stated, as where a published F comes without its ages, or a kind has no bases."""

    kind: Kind
    unit: str
    basis: Basis | None = None

    @classmethod
    def of_fishing(cls, basis: Basis | None) -> "Measure":
        return cls(Kind.FISHING_PRESSURE, PER_YEAR, basis)

    @classmethod
    def of_spawners(cls, unit: str = TONNES) -> "Measure":
        """SSB, or spawning output where the unit is `EGGS`."""
        return cls(Kind.STOCK_SIZE, unit, SPAWNING_OUTPUT if unit == EGGS else SSB)

    def fits(self, needed: "Measure") -> bool:
        """Whether a value on this measure can stand where one on `needed` is wanted.

        A value whose basis is not stated is taken to be on the usual one: Fbar for an F, and the spawners for a stock
        size. It is never taken to be on any other.
        """
        if (self.kind, self.unit) != (needed.kind, needed.unit):
            return False
        if self.basis is None and needed.basis is not None:
            return needed.basis.is_fbar or needed.basis in (SSB, SPAWNING_OUTPUT)
        return self.basis == needed.basis

    def __str__(self) -> str:
        """As a message names it, such as ``Fbar 2-6 (per year)`` or ``catch (t)``."""
        return f"{self.basis.title if self.basis else self.kind.label} ({self.unit or 'no unit'})"


CATCH_IN_TONNES = Measure(Kind.CATCH, TONNES)


@lru_cache(1024)
def stored_measure(kind: str, unit: str, basis_code: str) -> Measure:
    """From the three columns that hold a measure."""
    return Measure(Kind(kind), unit, basis_from_code(basis_code))


class Scale(NamedTuple):
    """The measures of an assessment's own F and spawners, which its reference points must share."""

    f_basis: Basis | None
    ssb_unit: str = TONNES

    @property
    def fishing(self) -> Measure:
        return Measure.of_fishing(self.f_basis)

    @property
    def spawners(self) -> Measure:
        return Measure.of_spawners(self.ssb_unit)

    def measure_of(self, kind: Kind) -> Measure | None:
        """None for a kind that the assessment has no scale for."""
        match kind:
            case Kind.FISHING_PRESSURE:
                return self.fishing
            case Kind.STOCK_SIZE:
                return self.spawners
            case Kind.CATCH:
                return CATCH_IN_TONNES
        return None

    def holds(self, measure: Measure) -> bool:
        """Whether a value on this measure can be set against the assessment's own series.

        An assessment that has no basis of F may have lengths, whose F is that of the fully selected ones.
        """
        if self.f_basis is None and measure == Measure.of_fishing(FULLY_SELECTED_LENGTHS):
            return True
        own = self.measure_of(measure.kind)
        return own is not None and measure.fits(own)
