"""One run of an assessment model, as a format hands it over: a whole assessment, not tables to be guessed at."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from assessments.readers.contents import Contents
from assessments.readers.draws import FoundDraws
from assessments.readers.numbers import MISSING_CODES
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.quantities import QUANTITIES, STANDARD_UNITS, UNITS, describe
from simulations.data.standard_points import kind_of
from simulations.data.tables import AgeTable, Array, Series, span, years_above_zero
from simulations.errors import InputError

Z_95 = 1.959963984540054
_ROUNDING = 1e-6
_SSB_MISMATCH = 0.01
_OVERSHOOT = 0.25  # a maturity computed as a ratio may pass 1 a little


@dataclass(frozen=True)
class ModelPoint:
    """A reference point that came with a model's output.

    Its `unit` is `PER_YEAR` only for an F on the scale of the output's Fbar, and `TONNES` only for a biomass on the
    scale of its SSB. Any other unit keeps the point on record but out of the status.
    """

    point: str
    kind: Kind
    value: float
    unit: str
    role: str = ""
    basis: str = ""


@dataclass
class ModelOutput:
    """A format fills `contents` (Fbar ages, plus group, model, scenarios), and adds tables and series by the methods.

    A table added without a unit is taken to be in the unit of the others. A biomass without one, and a point in
    `TONNES`, is taken to be numbers times weight, and is converted once those units are settled. `name` is the
    stock's, as the file has it. `last_year` is the last year of data; if left out, that of the catches.
    """

    key: str
    contents: Contents = field(default_factory=Contents)
    name: str = ""
    last_year: int | None = None
    points: list[ModelPoint] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    draws: FoundDraws | None = None

    def add_table(
        self, name: str, ages: Iterable[int], years: Iterable[int] | None, values: ArrayLike, unit: str | None = None
    ) -> None:
        """`values` is years x ages. Blank years at either end are dropped, and so is a table with no value."""
        table = AgeTable.of(ages, self._possible(name, values), years)
        filled = np.flatnonzero(~np.isnan(table.values).all(axis=1))
        if not filled.size:
            return
        rows = slice(filled[0], filled[-1] + 1)
        self._keep(name, AgeTable(table.ages, table.years and table.years[rows], table.values[rows]), unit)

    def add_series(self, name: str, years: Iterable[int], values: ArrayLike, unit: str | None = None) -> None:
        if (series := Series.of(years, self._possible(name, values))).years:
            self._keep(name, series, unit)

    def add_band(self, name: str, years: Iterable[int], lower: ArrayLike, upper: ArrayLike) -> None:
        """The 95% limits of a series that has been added, in its unit. Years whose limits say nothing are left out."""
        years, limits = list(years), np.array([lower, upper], dtype=float)
        limits[:, ~(limits[1] <= QUANTITIES[name].maximum) | ~(limits[0] <= limits[1])] = np.nan
        if name in self.contents.series and (limits[0] < limits[1]).any():
            for end, values in zip(("lower", "upper"), np.maximum(limits, 0), strict=True):
                self.add_series(f"{name}_{end}", years, values, self.units.get(name))

    def add_lognormal_band(self, name: str, years: Iterable[int], sd_of_log: Array) -> None:
        years = list(years)
        if name in self.contents.series:
            middle = self.contents.series[name].at(years)
            self.add_band(name, years, middle * np.exp(-Z_95 * sd_of_log), middle * np.exp(Z_95 * sd_of_log))

    def settled(self, told: Mapping[str, str]) -> "ModelOutput":
        """In one set of units: those that the analyst gives, else those stated, else the standard ones."""
        done = replace(self, warnings=list(self.warnings), units={})
        tables, series = self.contents.tables, self.contents.series
        stated = {
            dimension: unit
            for name in reversed(("stock_n", "stock_wt", *tables, *series))
            if (unit := self.units.get(name)) and (dimension := QUANTITIES[name].dimension)
        }
        units = STANDARD_UNITS | stated | dict(told) | {"biomass": told.get("biomass", TONNES)}
        tonnes = UNITS["numbers"][units["numbers"]] * UNITS["weight"][units["weight"]]

        def factor(name: str) -> float:
            dimension, own = QUANTITIES[name].dimension, self.units.get(name)
            if dimension == "biomass":
                return (UNITS[dimension][own] if own else tonnes) / UNITS[dimension][units[dimension]]
            return UNITS[dimension][own] / UNITS[dimension][stated[dimension]] if dimension and own else 1.0

        done.contents = replace(
            self.contents,
            tables={name: replace(each, values=each.values * factor(name)) for name, each in tables.items()},
            series={name: replace(each, values=each.values * factor(name)) for name, each in series.items()},
            units=units,
        )
        if structure := self.contents.structure:
            sizes = {dimension: UNITS[dimension][units[dimension]] for dimension in ("weight", "numbers")}
            done.contents.structure = structure = structure.in_units(**sizes)
            done.contents.scenarios = {
                key: settings | ({"R0": structure.benchmark.r0} if "R0" in settings else {})
                for key, settings in self.contents.scenarios.items()
            }
        done.points = [replace(p, value=p.value * tonnes) if p.unit == TONNES else p for p in self.points]
        done.last_year = self.last_year or self._last_year_of_catch()
        used = {QUANTITIES[name].dimension for name in tables}
        if unsaid := [each for each in ("numbers", "weight") if each in used and each not in stated | dict(told)]:
            done.warnings.append(done._units_doubt(unsaid))
        return done

    def _units_doubt(self, unsaid: Sequence[str]) -> str:
        units, ssb = self.contents.units, self.contents.series.get("ssb")
        makes = ""
        if ssb:
            last = f"{ssb.values[-1]:,.0f}" if ssb.values[-1] > 10 else f"{ssb.values[-1]:.2g}"
            makes = f", which makes SSB {last} {units['biomass']} in {ssb.years[-1]}"
        assumed = " and ".join(units[each] for each in unsaid)
        return (
            f"{self.key} states no unit of {' or '.join(unsaid)}. It is read in {assumed}{makes}. "
            "If that is wrong, give the unit "
            f"({', '.join(f'--{each}-unit' for each in unsaid)})."
        )

    def _last_year_of_catch(self) -> int | None:
        """F and N may go on for a year that has surveys but no catch yet, or into a forecast."""
        tables = self.contents.tables
        caught = years_above_zero(self.contents.series.get("catch")) + years_above_zero(tables.get("catch_n"))
        fished = (tables["f"].years if "f" in tables else None) or ()
        # A fishery that has been closed for years has no catches either.
        return max(caught) if caught and max(caught) >= max(fished, default=0) - 3 else max(fished, default=None)

    def _possible(self, name: str, values: ArrayLike) -> Array:
        """With blanks for what the quantity cannot be. The analyst cannot mend a cell of a model's file."""
        array, largest = np.array(values, dtype=float), QUANTITIES[name].maximum
        coded = np.isin(array, MISSING_CODES)
        wrong = ~coded & ((array < -_ROUNDING) | (array > largest * (1 + _OVERSHOOT)))
        if (over := ~wrong & (array > largest + _ROUNDING)).any():
            (self.warnings if array[over].max() > 1.01 * largest else self.notices).append(
                f"{self.key}: {describe(name)} reaches {array[over].max():g}, and was capped at {largest:g}."
            )
        if coded.any():
            self.notices.append(f"{self.key}: {array[coded][0]:g} in {describe(name)} was read as missing.")
        if wrong.any():
            self.warnings.append(
                f"{self.key}: {describe(name)} has impossible values ({wrong.sum()} of them; "
                f"{QUANTITIES[name].fault(array[wrong][0])}). They were left blank."
            )
        return np.where(coded | wrong, np.nan, np.clip(array, 0, largest))

    def _keep(self, name: str, made: AgeTable | Series, unit: str | None) -> None:
        if faults := made.faults(name):
            raise InputError(f"{self.key}: {faults[0]}.")
        if isinstance(made, AgeTable):
            self.contents.tables[name] = made
        else:
            self.contents.series[name] = made
        if unit in UNITS.get(QUANTITIES[name].dimension or "", ()):
            self.units[name] = str(unit)

    def check_ssb(self) -> None:
        """Warns where the tables do not give the model's own SSB, as they would not with a feature unknown to us."""
        tables, ssb = self.contents.tables, self.contents.series.get("ssb")
        needed = ("stock_n", "stock_wt", "mat", "m", "m_spwn", "f", "f_spwn")
        if ssb is None or not set(needed) <= tables.keys():
            return
        n, weight, mat, m, m_spwn, f, f_spwn = (tables[name].at(ssb.years, tables["f"].ages) for name in needed)
        off = np.abs((n * weight * mat * np.exp(-m * m_spwn - f * f_spwn)).sum(axis=1) / ssb.values - 1)
        if (off > _SSB_MISMATCH).any():
            self.warnings.append(
                f"The tables of {self.key} give an SSB that is up to {np.nanmax(off):.0%} from the model’s own, in "
                f"{span(np.compress(off > _SSB_MISMATCH, ssb.years).tolist())}. The model may use something that was "
                "not read, so reference points from these tables may not be on its scale."
            )

    def set_fbar(self, first: float, last: float) -> None:
        """Takes the model's Fbar ages, if the table of F, which is added first, has them."""
        table = self.contents.tables.get("f")
        if table and first <= last and first in table.ages and last in table.ages:
            self.contents.fbar = int(first), int(last)
        elif table and np.isfinite([first, last]).all():
            self.warnings.append(
                f"{self.key} gives Fbar ages {first:g}-{last:g}, but its F has ages {span(table.ages)}."
            )

    def add_attached_point(self, point: str, value: float, role: str, basis: str) -> None:
        """A point that someone attached to the output, whose scale is therefore checked against the output's own."""
        kind, ssb = kind_of(point), self.contents.series.get("ssb")
        unit = PER_YEAR if kind is Kind.FISHING_PRESSURE else TONNES
        if unit == PER_YEAR:
            fits = self.contents.fbar is not None and value < 5
        else:
            usual = float(np.median(ssb.values)) if ssb else 0.0
            fits = usual / (300 if point == "MSY" else 30) < value < usual * (200 if point == "B0" else 30)
        if not fits:
            self.warnings.append(
                f"{self.key}: {point} = {value:g} does not seem to be on the scale of its "
                f"{'Fbar' if unit == PER_YEAR else 'SSB'}. It is kept without a unit, so the status will not use it."
            )
        self.points.append(ModelPoint(point, kind, value, unit if fits else "", role, basis))
