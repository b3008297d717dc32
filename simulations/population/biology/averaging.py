"""The years that a mean is taken over, and the cells of the tables in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from simulations.data.quantities import QUANTITIES, describe
from simulations.data.tables import Array, place, span
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs

Mask = NDArray[np.bool_]
Years = tuple[int, ...] | None

# Where F has no years, they are those of the first of these that has some.
_DATED = (
    "landings_wt", "catch_wt", "m", "mat", "stock_wt", "m_spwn", "f_spwn", "landings_n", "discards_n", "catch_n",
    "discards_wt", "fecundity", "price",
)  # fmt: skip
# A zero stands in for a blank only after an age that has at least this share of the year's highest value.
_ESTABLISHED = 0.2


@dataclass
class AveragingRemarks:
    """What reading the tables turned up. `blank` marks, by quantity, the ages that had no value and needed none."""

    warnings: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    blank: dict[str, Mask] = field(default_factory=dict)


def fbar_columns(ages: Sequence[int], fbar: tuple[int, int]) -> slice:
    return slice(fbar[0] - ages[0], fbar[1] - ages[0] + 1)


def nonzero_ages(cells: Array | Mask) -> Mask:
    """The ages at which some year's cell is not 0."""
    return np.asarray(cells.any(axis=0))


def mean_of_known(cells: Array, axis: int) -> Array:
    """The mean of the cells that are not blank; blank, without NumPy's warning, where all are."""
    known = ~np.isnan(cells)
    count = known.sum(axis=axis)
    return np.where(known, cells, 0).sum(axis=axis) / np.where(count, count, np.nan)


def placeholder_zeros(name: str, cells: Array) -> Mask:
    """The zeros of a years x ages table that are probably blanks. Young fish may well be unfished or immature."""
    if QUANTITIES[name].dimension == "weight":
        return np.asarray(cells == 0)
    if name not in ("f", "m", "mat"):
        return np.zeros(cells.shape, dtype=bool)
    values = np.nan_to_num(cells)
    # A dome that falls away to 0 is no placeholder, so what counts is the last value before the zeros.
    last = np.maximum.accumulate(np.where(values > 0, np.arange(values.shape[1]), 0), axis=1)
    before = np.take_along_axis(values, last, axis=1)
    return np.asarray((cells == 0) & (before > _ESTABLISHED * values.max(axis=1, keepdims=True)))


def zero_doubt(name: str, cells: Array, zero: Mask, years: Years, ages: Sequence[int]) -> Doubt:
    """Serious where the zeros leave a whole age empty, after the ages at which fish are yet to be weighed."""
    what = "A weight of 0" if QUANTITIES[name].dimension == "weight" else "A 0"
    problem = f"{what} stays in the mean, but is probably a placeholder: {describe(name)}, {_place(zero, years, ages)}."
    emptied = zero.all(axis=0) & np.logical_or.accumulate(nonzero_ages(cells > 0))
    return (serious if emptied.any() else caution)(
        "zero-for-blank", problem, "Give the true values, or leave them blank."
    )


def _place(cells: Mask, years: Years, ages: Sequence[int]) -> str:
    return f"age {span(np.compress(cells[0], ages).tolist())}" if years is None else place(cells, years, ages)


def recent_years(inputs: Inputs, fbar: tuple[int, int], count: int, findings: AveragingRemarks) -> Years:
    """The last `count` years with fishing, up to the last catch. None where no table has years."""
    f = inputs.tables.get("f")
    if f is None or f.years is None:
        for table in (inputs.tables[name] for name in _DATED if name in inputs.tables):
            if table.years is not None and not (blank := np.isnan(table.values).all(axis=1)).all():
                return tuple(np.array(table.years)[~blank][-count:].tolist())
        return None
    years = np.array(f.years)
    seen = years <= (inputs.last_catch_year or years[-1])
    fished = (f.values[:, fbar_columns(f.ages, fbar)] > 0).any(axis=1)
    if not (fished & seen).any():
        raise unfished(fbar)
    used = years[fished & seen][-count:]
    if (skipped := ~fished & seen & (years > used[0]) & ~np.isnan(f.values).all(axis=1)).any():
        findings.warnings.append(_skipped(years[skipped].tolist()))
    return tuple(used.tolist())


def chosen_years(inputs: Inputs, setting: str, years: Sequence[int], tables: Sequence[str]) -> tuple[int, ...]:
    """The years of a setting, refused unless the tables that it picks from reach them."""
    for name in tables:
        table = inputs.tables.get(name)
        if table is not None and table.years is not None and (lacking := set(years) - set(table.years)):
            raise InputError(f"{setting}: {describe(name)} has no {span(lacking)}. It has {span(table.years)}.")
    return tuple(years)


def fished_years(
    inputs: Inputs, fbar: tuple[int, int], years: Sequence[int], findings: AveragingRemarks
) -> tuple[int, ...]:
    """Those of these years that have an Fbar above 0."""
    f = inputs.tables["f"]
    fished = (f.at(years)[:, fbar_columns(f.ages, fbar)] > 0).any(axis=1)
    if not fished.any():
        raise InputError(f"selectivity_years: Fbar is 0 or blank in {span(years)}.")
    if not fished.all():
        findings.warnings.append(_skipped(np.compress(~fished, years).tolist()))
    return tuple(np.compress(fished, years).tolist())


def unfished(fbar: tuple[int, int]) -> InputError:
    return InputError(f"Fbar {fbar[0]}-{fbar[1]} is 0 or blank throughout {describe('f')}.")


def _skipped(years: Sequence[int]) -> Doubt:
    problem = f"Skipped {span(years)} of {describe('f')}: Fbar is 0 or blank."
    return caution("year-skipped", problem, "If there was fishing then, give its F.")


@dataclass(frozen=True)
class AveragingWindow:
    """Reads lined-up tables as years x ages."""

    inputs: Inputs
    years: Years
    findings: AveragingRemarks

    @property
    def ages(self) -> tuple[int, ...]:
        return self.inputs.tables["m"].ages

    def cells(self, name: str) -> Array:
        table = self.inputs.tables.get(name)
        years = self.years or (0,)
        return np.full((len(years), len(self.ages)), np.nan) if table is None else table.at(years)

    def optional(self, name: str, needed: Mask | bool = True) -> Array | None:
        return self.read(name, needed) if name in self.inputs.tables else None

    def read(self, name: str, needed: Mask | bool = True, key: str = "") -> Array:
        cells = self.cells(name)
        self.doubt_zeros(name, cells, needed)
        return self.fill(key or name, cells, needed, describe(name))

    def doubt_zeros(self, name: str, cells: Array, needed: Mask | bool = True) -> None:
        if cells.all() or not (zero := placeholder_zeros(name, cells) & needed).any():
            return
        self.findings.warnings.append(zero_doubt(name, cells, zero, self.years, self.ages))

    def fill(self, key: str, cells: Array, needed: Mask | bool, label: str) -> Array:
        """The cells without blanks. An age with only blanks is an error where it is needed, and 0 elsewhere."""
        blank = np.isnan(cells)
        if not blank.any():
            return cells
        empty = ~nonzero_ages(~blank)
        if (empty & needed).any():
            when = "" if self.years is None else f" in {span(self.years)}"
            raise InputError(f"There is no value of {label} at age {self.span(empty & needed)}{when}.")
        if empty.any():
            self.findings.blank[key] = empty
            self.findings.notes.append(f"There is no value of {label} at age {self.span(empty)}, where none is needed.")
        if (left_out := blank & ~empty & needed).any():
            problem = f"Blanks are left out of the mean of {label}: {self.place(left_out)}."
            self.findings.warnings.append(caution("blanks-in-mean", problem, "Fill them in, or average other years."))
        return np.where(blank, np.nan_to_num(mean_of_known(cells, axis=0)), cells)

    def span(self, ages: Mask) -> str:
        return span(np.array(self.ages)[ages].tolist())

    def place(self, cells: Mask) -> str:
        return _place(cells, self.years, self.ages)
