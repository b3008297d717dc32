"""What a SAM fit knows of its own uncertainty: the errors of its last states, and the noise that moves them on.

SAM is the state-space model of Nielsen and Berg (2014). Its state in a year is log N at each age, followed by log F
for each key. Ages that share a key have the same F.

Nothing here has a unit. The numbers themselves are those of the assessment's table `stock_n`, so the input stays
right when the unit of numbers is corrected.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.data.quantities import Nature
from simulations.data.tables import AgeTable, Array, span
from simulations.errors import Fault, InputError

# Each parameter, with the keys that it uses. docs/formats/models.md says what they hold.
_KEYS_OF = {
    "f_key": ("row", "column"),
    "log_f": ("year", "row"),
    "covariance": ("year", "row", "column"),
    "process_sd": ("row",),
    "survival_shift": ("row",),
    "f_noise": ("row", "column"),
    "drift_alpha": ("row",),
    "drift_rho": ("row",),
    "drift_sd": ("row",),
    "mean_recruits": ("year",),
    "landed_share": ("year", "row"),
}
_KEY_NAMES = ("year", "row", "column")
# A covariance that was rounded in a file may have an eigenvalue just below zero. This is a share of the largest.
_ROUNDING = 1e-6


class Drift(NamedTuple):
    """SAM's separable model of F (`corFlag` 3). V is the mean of log F over the keys, and U is log F less V.

        U' = rho[0] U + alpha[:-1] + sd[0] z      for all keys but the last, which takes minus the sum of the others
        V' = rho[1] V + alpha[-1] + sd[1] z

    `alpha` has one value for each key.
    """

    alpha: Array
    rho: Array
    sd: Array


@dataclass(frozen=True)
class SamState:
    """The input as arrays. Keys count from 0 here, as in SAM. Use `SamState.of` to build one."""

    table: LongTable

    @classmethod
    def of(
        cls,
        ages: Sequence[int],
        f_keys: NDArray[np.int_],
        log_f: dict[int, Array],
        covariance: dict[int, Array],
        process_sd: Array,
        f_noise: Array | None = None,
        drift: Drift | None = None,
        survival_shift: Array | None = None,
        mean_recruits: tuple[int, float] | None = None,
        landed_share: AgeTable | None = None,
    ) -> "SamState":
        """The arguments are as the attributes of the same names. `log_f` and `covariance` are by base year.

        `mean_recruits` is a year, and the model's constant recruitment as a multiple of the recruits of that year.
        """
        rows: list[tuple[Any, ...]] = [
            ("f_key", None, age, fleet, key)
            for fleet, keys in enumerate(f_keys.tolist(), 1)
            for age, key in zip(ages, keys, strict=True)
        ]
        for year, values in log_f.items():
            rows += _vector_rows("log_f", values, year=year)
            rows += _triangle_rows("covariance", covariance[year], year)
        rows += _vector_rows("process_sd", process_sd, ages)
        if survival_shift is not None:
            rows += _vector_rows("survival_shift", survival_shift, ages)
        if f_noise is not None:
            rows += _triangle_rows("f_noise", f_noise)
        if drift is not None:
            for name, values in drift._asdict().items():
                rows += _vector_rows(f"drift_{name}", values)
        if mean_recruits is not None:
            rows.append(("mean_recruits", mean_recruits[0], None, None, mean_recruits[1]))
        if landed_share is not None:
            for year, values in zip(landed_share.years or (), landed_share.values, strict=True):
                rows += _vector_rows("landed_share", values, ages, year)
        return cls(KIND.table(row for row in rows if not np.isnan(row[-1])))

    @cached_property
    def _cells(self) -> dict[str, dict[tuple[Any, Any, Any], float]]:
        """Each parameter's values by year, row and column."""
        cells: dict[str, dict[tuple[Any, Any, Any], float]] = defaultdict(dict)
        for parameter, year, row, column, value in self.table.rows:
            if value is not None:
                cells[parameter][year, row, column] = value
        return cells

    def _vector(self, parameter: str, rows: Iterable[int], year: int | None = None) -> Array:
        return np.array([self._cells[parameter].get((year, row, None), np.nan) for row in rows])

    def _symmetric(self, parameter: str, size: int, year: int | None = None) -> Array:
        cells = self._cells[parameter]
        lower = [[cells.get((year, max(i, j), min(i, j)), np.nan) for j in range(size)] for i in range(size)]
        return np.array(lower).reshape(size, size)

    @cached_property
    def ages(self) -> tuple[int, ...]:
        return tuple(sorted({age for _, age, _ in self._cells["f_key"]}))

    @cached_property
    def years(self) -> tuple[int, ...]:
        """The years that a forecast can start from: the fit's last, and the one before it."""
        return tuple(sorted({year for year, _, _ in self._cells["log_f"]}))

    @cached_property
    def f_keys(self) -> NDArray[np.int_]:
        """The key of each catch fleet (rows) and age (columns). It is -1 where the fleet does not fish that age."""
        cells = self._cells["f_key"]
        fleets = sorted({fleet for _, _, fleet in cells})
        return np.array([[cells.get((None, age, fleet), -1) for age in self.ages] for fleet in fleets], dtype=int)

    @cached_property
    def key_count(self) -> int:
        return len({key for _, key, _ in self._cells["log_f"]})

    def log_f(self, year: int) -> Array:
        """The estimate of log F for each key, with F per year."""
        return self._vector("log_f", range(self.key_count), year)

    def f_by_fleet(self, log_f: Array) -> Array:
        """F per year as (..., fleets, ages), from log F as (..., keys)."""
        return np.where(self.f_keys < 0, 0.0, np.exp(log_f)[..., self.f_keys])

    def mean(self, year: int, stock_n: AgeTable) -> Array:
        """The state of a base year: log N at age, in the unit of `stock_n`, and then log F by key."""
        numbers = stock_n.at([year], self.ages)[0]
        if year not in self.years or not (numbers > 0).all():
            raise InputError(
                f"The uncertainty of the SAM fit is for {span(self.years)} and ages {span(self.ages)}. A forecast "
                f"from {year} needs it for that year, and stock numbers above zero at each of those ages.",
                code="state-does-not-fit",
                quantity=KIND.name,
                year=year,
            )
        return np.concatenate([np.log(numbers), self.log_f(year)])

    def covariance(self, year: int) -> Array:
        """That of the state of a base year. It may be singular."""
        return self._symmetric("covariance", len(self.ages) + self.key_count, year)

    def gives(self, f: AgeTable) -> bool:
        """Whether this table of F is still the fit's in the base years, and was not edited or replaced."""
        own = np.array([self.f_by_fleet(self.log_f(year)).sum(axis=0) for year in self.years])
        return f.ages == self.ages and np.allclose(f.at(self.years), own, rtol=1e-4, atol=1e-9)

    @cached_property
    def process_sd(self) -> Array:
        """The standard deviation of log N's yearly noise, by age. That of the first age is the recruits'."""
        return self._vector("process_sd", self.ages)

    @cached_property
    def survival_shift(self) -> Array:
        """What is added to the log of the survivors, by age. It is 0 unless SAM's `logNMeanAssumption` was set."""
        return np.nan_to_num(self._vector("survival_shift", self.ages))

    @cached_property
    def f_noise(self) -> Array | None:
        """The covariance of log F's yearly step, keys x keys. It may be singular. None where there is a `drift`."""
        return self._symmetric("f_noise", self.key_count) if self._cells["f_noise"] else None

    @cached_property
    def drift(self) -> Drift | None:
        if not self._cells["drift_alpha"]:
            return None
        alpha = self._vector("drift_alpha", range(self.key_count))
        return Drift(alpha, self._vector("drift_rho", range(2)), self._vector("drift_sd", range(2)))

    def mean_recruits(self, stock_n: AgeTable) -> float | None:
        """The median recruitment of a fit that takes it as constant, in the unit of `stock_n`. Otherwise None."""
        for (year, _, _), multiple in self._cells["mean_recruits"].items():
            recruits = multiple * float(stock_n.at([year], self.ages)[0, 0])
            return recruits if recruits > 0 else None
        return None

    @cached_property
    def landed_share(self) -> AgeTable | None:
        """The share of the catch that is landed, in those years of the fit's data that have no catch yet."""
        years = sorted({year for year, _, _ in self._cells["landed_share"]})
        values = [self._vector("landed_share", self.ages, year) for year in years]
        return AgeTable.of(self.ages, values, years) if years else None


def _vector_rows(
    parameter: str, values: Array, rows: Sequence[int] | None = None, year: int | None = None
) -> list[tuple[Any, ...]]:
    labelled = zip(rows or range(len(values)), values.tolist(), strict=True)
    return [(parameter, year, row, None, value) for row, value in labelled]


def _triangle_rows(parameter: str, matrix: Array, year: int | None = None) -> list[tuple[Any, ...]]:
    return [(parameter, year, i, j, matrix[i, j]) for i in range(len(matrix)) for j in range(i + 1)]


def _covariance_faults(what: str, matrix: Array) -> Iterator[Fault]:
    if np.isnan(matrix).any():
        yield Fault(f"{what} lacks some of its cells", "missing-value")
    elif (eigenvalues := np.linalg.eigvalsh(matrix))[0] < -_ROUNDING * eigenvalues[-1]:
        yield Fault(f"{what} is not a possible covariance matrix", "impossible-value")


class SamStateKind(InputKind):
    def cells(self, value: SamState) -> LongTable:
        return value.table

    def from_cells(self, table: LongTable) -> SamState:
        return SamState(table)

    def summary(self, value: SamState) -> str:
        return f"states of {span(year for year in value.table.column('year') if year)}; {len(value.table.rows):,} rows"

    def check(self, value: SamState) -> Iterator[Fault]:
        for row in value.table.records():
            needed = _KEYS_OF[row["parameter"]]
            if tuple(key for key in _KEY_NAMES if row[key] is not None) != needed:
                yield Fault(f"{row['parameter']} needs {' and '.join(needed)}, and no other key", "bad-syntax")
                return
        if not value.ages or not value.years:
            yield Fault("f_key or log_f is missing", "missing-value")
            return
        if value.f_keys.max() >= value.key_count or any(np.isnan(value.log_f(year)).any() for year in value.years):
            yield Fault("log_f lacks some of the keys", "missing-value")
            return
        for year in value.years:
            yield from _covariance_faults(f"the covariance of {year}", value.covariance(year))
        if not (value.process_sd >= 0).all():
            yield Fault("process_sd needs a value of 0 or more at each age", "missing-value")
        if (value.f_noise is None) == (value.drift is None):
            yield Fault("it needs either f_noise or the three parameters of a drift", "missing-value")
        elif value.f_noise is not None:
            yield from _covariance_faults("f_noise", value.f_noise)
        elif value.drift is not None and np.isnan(np.concatenate(value.drift)).any():
            yield Fault("the drift lacks some of its parameters", "missing-value")


KIND = SamStateKind(
    name="sam_state",
    label="uncertainty of the SAM fit",
    keys=(
        Column("parameter", "text", choices=tuple(_KEYS_OF)),
        Column("year", "year", optional=True),
        Column("row", "whole", minimum=0, maximum=1000, optional=True),
        Column("column", "whole", minimum=0, maximum=1000, optional=True),
    ),
    values=(Column("value"),),
    help="A stochastic forecast starts from it. It comes with a SAM fit, and is not meant to be edited.",
    is_carried_over=False,
    is_typed=False,
    nature=Nature.ESTIMATE,
)
