"""The biology and selectivity at age on which equilibrium analyses rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.doubts import Doubt
from simulations.results import fbar_label

Mask = NDArray[np.bool_]
# The years of a table's rows, or None where its one row holds for all years.
Years = tuple[int, ...] | None

# The fields of a `Biology` that have a value at each age.
AT_AGE = ("m", "selectivity", "landed", "landings_wt", "stock_wt", "mat", "m_spwn", "f_spwn", "fecundity", "price")


def fbar_columns(ages: Sequence[int], fbar: tuple[int, int]) -> slice:
    """The positions of the Fbar ages among these consecutive ages."""
    return slice(fbar[0] - ages[0], fbar[1] - ages[0] + 1)


@dataclass(frozen=True)
class Biology:
    """Quantities at age, with age on the last axis and no NaN. Weights are in kg, and `m` is per year.

    `selectivity` has a mean of 1 over the Fbar ages, so F at age is Fbar times it. `landed` is the share of the catch
    in numbers that is landed. A quantity that the assessment lacks is None. `blank` marks, by quantity, the ages that
    had no value and needed none: they hold 0. `years` is None where no table has years. `f_current` is the Fbar of
    `current_year`, the last with fishing, or None without F at age. It is the geometric mean of `f_years` years.
    """

    ages: tuple[int, ...]
    fbar: tuple[int, int]
    plus_group: bool
    m: Array
    selectivity: Array
    landed: Array
    landings_wt: Array
    m_spwn: Array
    f_spwn: Array
    stock_wt: Array | None = None
    mat: Array | None = None
    fecundity: Array | None = None
    price: Array | None = None
    years: tuple[int, ...] | None = None
    f_current: float | None = None
    blank: Mapping[str, Mask] = field(default_factory=dict)
    warnings: tuple[Doubt, ...] = ()
    notes: tuple[str, ...] = ()
    selectivity_years: tuple[int, ...] | None = None
    current_year: int | None = None
    f_years: int = 1
    # A structure has a value for each season and morph within an age. See `population.structured.cells`.
    seasons: int = 1
    morph_shares: tuple[float, ...] = (1.0,)
    ssb_unit: str = "t"
    yield_name: str = "landings"

    @property
    def fbar_columns(self) -> slice:
        return fbar_columns(self.ages, self.fbar)

    @property
    def cohort_class(self) -> Any:
        """The kind of `Cohort` that follows its fish, where the usual one cannot."""
        return None

    @property
    def f_label(self) -> str:
        """The label of an axis of F."""
        return fbar_label(self.fbar)

    @property
    def f_name(self) -> str:
        return "Fbar"

    @property
    def ssb_name(self) -> str:
        return "SSB" if self.ssb_unit == "t" else "Spawning output"

    @property
    def f_last(self) -> float | None:
        """The F of `current_year`, as it is reported."""
        return self.f_current

    @property
    def f_last_note(self) -> str:
        """Says which years `f_last` is of."""
        if self.current_year is None:
            return ""
        if self.f_years == 1:
            return f"{self.f_name} in {self.current_year}."
        return f"The geometric mean of {self.f_name} in {self.current_year - self.f_years + 1}–{self.current_year}."

    def reported(self, f: Array) -> Array:
        """The F that is shown for these multiples of the selectivity, (points, draws). Here they are Fbar already."""
        return f

    def at_f(self, f: float) -> str:
        """A multiple of the selectivity as messages name it: ``Fbar 0.25``."""
        return f"{self.f_name} {self.reported(np.array([[f]])).item():.3g}"

    def with_errors(self, m: Array, weight: Array, selectivity: Array) -> Self:
        """Draws of the biology, given factors (draws x ages) on M, weights and selectivity, which keeps a mean of 1."""
        selected = self.selectivity * selectivity
        return replace(
            self,
            m=self.m * m,
            landings_wt=self.landings_wt * weight,
            stock_wt=None if self.stock_wt is None else self.stock_wt * weight,
            selectivity=selected / selected[:, self.fbar_columns].mean(axis=1, keepdims=True),
        )
