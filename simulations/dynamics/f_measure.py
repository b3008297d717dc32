"""How one year's F at age is summed up in one number."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.data.basis import Basis
from simulations.data.tables import Array
from simulations.dynamics.season import sum_over_ages
from simulations.population.biology.at_age import Biology


@dataclass(frozen=True, eq=False)
class FMeasure:
    """The mean of F over the Fbar ages, which are in these `rows`: plain, or weighted by the numbers of 1 January.

    Fw = sum of N F / sum of N
    """

    rows: slice | NDArray[np.intp]
    is_weighted: bool = False

    @classmethod
    def for_stock(cls, biology: Biology, is_weighted: bool) -> "FMeasure":
        return cls(biology.fbar_columns, is_weighted)

    def of(self, f_at_age: Array, numbers: Array) -> Array:
        """By column, from F (per year) and numbers as ages x columns."""
        f = f_at_age[self.rows]
        if not self.is_weighted:
            mean: Array = f.sum(axis=0) / len(f)
            return mean
        # The floor gives the plain mean where no fish of these ages are left.
        weights = np.maximum(numbers[self.rows], 1e-100)
        weighted: Array = sum_over_ages(weights, f) / weights.sum(axis=0)
        return weighted


def basis_of_f(fbar_ages: tuple[int, int] | None, is_weighted: bool) -> Basis | None:
    return None if fbar_ages is None else Basis("weighted" if is_weighted else "mean", *fbar_ages)
