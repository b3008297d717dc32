"""The years that a mean is taken over, and the cells of the tables in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from simulations.data.quantities import describe
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Mask, Years, fbar_columns
from simulations.population.biology.placeholders import describe_cells, placeholder_doubt, placeholder_zeros

# Where F has no years, they are those of the first of these tables that has some.
_TABLES_THAT_GIVE_YEARS = (
    "landings_wt", "catch_wt", "m", "mat", "stock_wt", "m_spwn", "f_spwn", "landings_n", "discards_n", "catch_n",
    "discards_wt", "fecundity", "price",
)  # fmt: skip


@dataclass
class AveragingRemarks:
    """The warnings and notes that gather while tables are read.

    `blank` marks, by quantity, the ages that had no value and needed none.
    """

    warnings: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    blank: dict[str, Mask] = field(default_factory=dict)


def nonzero_ages(cells: Array | Mask) -> Mask:
    """Mark the ages of a years x ages matrix at which some year's cell is not 0."""
    return np.asarray(cells.any(axis=0))


def mean_of_known(cells: Array, axis: int) -> Array:
    """The mean of the cells that are not blank. Where all are, it is blank, without a warning from NumPy."""
    known = ~np.isnan(cells)
    count = known.sum(axis=axis)
    return np.where(known, cells, 0).sum(axis=axis) / np.where(count, count, np.nan)


def recent_years(inputs: Inputs, fbar: tuple[int, int], count: int, remarks: AveragingRemarks) -> Years:
    """The last `count` years with fishing at the `fbar` ages, up to the last catch. None where no table has years."""
    f = inputs.tables.get("f")
    if f is None or f.years is None:
        return _recent_years_without_f(inputs, count)
    years = np.array(f.years)
    observed = years <= (inputs.last_catch_year or years[-1])
    fished = (f.values[:, fbar_columns(f.ages, fbar)] > 0).any(axis=1)
    if not (fished & observed).any():
        raise no_fishing_error(fbar)
    used = years[fished & observed][-count:]
    wholly_blank = np.isnan(f.values).all(axis=1)
    skipped = ~fished & observed & (years > used[0]) & ~wholly_blank
    if skipped.any():
        remarks.warnings.append(_skipped_years_doubt(years[skipped].tolist()))
    return tuple(used.tolist())


def _recent_years_without_f(inputs: Inputs, count: int) -> Years:
    for name in _TABLES_THAT_GIVE_YEARS:
        table = inputs.tables.get(name)
        if table is None or table.years is None:
            continue
        has_values = ~np.isnan(table.values).all(axis=1)
        if has_values.any():
            return tuple(np.array(table.years)[has_values][-count:].tolist())
    return None


def chosen_years(inputs: Inputs, setting: str, years: Sequence[int], tables: Sequence[str]) -> tuple[int, ...]:
    """The years of a setting, refused unless the tables that it picks from reach them."""
    for name in tables:
        table = inputs.tables.get(name)
        if table is None or table.years is None:
            continue
        if lacking := set(years) - set(table.years):
            raise InputError(
                f"{setting}: {describe(name)} has no {span(lacking)}. It has {span(table.years)}.",
                code="out-of-range",
                setting=setting,
                quantity=name,
                year=min(lacking),
            )
    return tuple(years)


def fished_years(
    inputs: Inputs, fbar: tuple[int, int], years: Sequence[int], remarks: AveragingRemarks
) -> tuple[int, ...]:
    """Those of the years chosen for selectivity that have an Fbar above 0."""
    f = inputs.tables["f"]
    fished = (f.at(years)[:, fbar_columns(f.ages, fbar)] > 0).any(axis=1)
    if not fished.any():
        raise InputError(
            f"selectivity_years: Fbar is 0 or blank in {span(years)}.",
            code="no-fishing",
            setting="selectivity_years",
            quantity="f",
        )
    if not fished.all():
        remarks.warnings.append(_skipped_years_doubt(np.compress(~fished, years).tolist()))
    return tuple(np.compress(fished, years).tolist())


def no_fishing_error(fbar: tuple[int, int]) -> InputError:
    first, last = fbar
    return InputError(f"Fbar {first}-{last} is 0 or blank throughout {describe('f')}.", code="no-fishing", quantity="f")


def _skipped_years_doubt(years: Sequence[int]) -> Doubt:
    problem = f"Skipped {span(years)} of {describe('f')}: Fbar is 0 or blank."
    return caution("year-skipped", problem, "If there was fishing then, give its F.")


@dataclass(frozen=True)
class AveragingWindow:
    """Reads lined-up tables in these years, as years x ages matrices, and adds to `remarks` what it finds.

    In its methods, `needed` marks the ages at which a value matters.
    """

    inputs: Inputs
    years: Years
    remarks: AveragingRemarks

    @property
    def ages(self) -> tuple[int, ...]:
        return self.inputs.tables["m"].ages

    def cells(self, name: str) -> Array:
        """A table's cells as they are. Those of a table that is absent are blank."""
        table = self.inputs.tables.get(name)
        years = self.years or (0,)
        return np.full((len(years), len(self.ages)), np.nan) if table is None else table.at(years)

    def read(self, name: str, needed: Mask | bool = True, key: str = "") -> Array:
        """A table's cells, checked and without blanks. `key` is the quantity that it stands in for, if any."""
        cells = self.cells(name)
        self.warn_of_zeros(name, cells, needed)
        return self.fill_blanks(cells, needed, key=key or name, label=describe(name), quantity=name)

    def read_if_present(self, name: str, needed: Mask | bool = True) -> Array | None:
        return self.read(name, needed) if name in self.inputs.tables else None

    def warn_of_zeros(self, name: str, cells: Array, needed: Mask | bool = True) -> None:
        if cells.all():
            return
        zeros = placeholder_zeros(name, cells) & needed
        if zeros.any():
            self.remarks.warnings.append(placeholder_doubt(name, cells, zeros, self.years, self.ages))

    def fill_blanks(self, cells: Array, needed: Mask | bool, *, key: str, label: str, quantity: str) -> Array:
        """The cells, with each blank replaced by its age's mean over the other years.

        An age with only blanks is an error where it is needed. Elsewhere it becomes 0, and is marked in `remarks.blank`
        under `key`. Messages call the values `label`, and an error gives the table `quantity` as its place.
        """
        blank = np.isnan(cells)
        if not blank.any():
            return cells
        empty = np.asarray(blank.all(axis=0))
        if lacking := self._marked_ages(empty & needed):
            when = "" if self.years is None else f" in {span(self.years)}"
            raise InputError(
                f"There is no value of {label} at age {span(lacking)}{when}.",
                code="blank-cells",
                quantity=quantity,
                age=lacking[0],
            )
        if empty.any():
            self.remarks.blank[key] = empty
            self.remarks.notes.append(
                f"There is no value of {label} at age {span(self._marked_ages(empty))}, but none is needed there."
            )
        left_out = blank & ~empty & needed
        if left_out.any():
            problem = f"Blanks are left out of the mean of {label}: {self.place(left_out)}."
            self.remarks.warnings.append(caution("blanks-in-mean", problem, "Fill them in, or average other years."))
        return np.where(blank, np.nan_to_num(mean_of_known(cells, axis=0)), cells)

    def place(self, marked: Mask) -> str:
        return describe_cells(marked, self.years, self.ages)

    def _marked_ages(self, marked: Mask) -> list[int]:
        return list(np.compress(marked, self.ages).tolist())
