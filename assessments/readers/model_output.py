"""One run of an assessment model, as a format hands it over: a whole assessment, not tables to be guessed at."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from assessments.readers.contents import Contents
from assessments.readers.draws import FoundDraws
from assessments.readers.numbers import MISSING_CODES
from simulations.data.forecast_tables import plan_in_units
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.quantities import QUANTITIES, STANDARD_UNITS, UNITS, describe
from simulations.data.standard_points import kind_of, spr_level
from simulations.data.tables import AgeTable, Array, Series, span, years_above_zero
from simulations.errors import Fault, InputError, Place
from simulations.numerics.lognormal import Z_95

_ROUNDING = 1e-6
_SSB_MISMATCH = 0.01
_MIDDLE_OF_CATCH = (0.1, 0.9)
_OVERSHOOT = 0.25  # a maturity computed as a ratio may pass 1 a little


@dataclass(frozen=True)
class ModelPoint:
    """A reference point that came with a model's output.

    Its `unit` is `PER_YEAR` only for an F on the scale of the output's Fbar, and `TONNES` only for a biomass on the
    scale of its SSB. Any other unit keeps the point on record but out of the status. It `is_published` if it is
    another body's official value, which was only attached to the output.
    """

    point: str
    kind: Kind
    value: float
    unit: str
    role: str = ""
    basis: str = ""
    is_published: bool = False


@dataclass
class ModelOutput:
    """A format describes the assessment in `contents`, and adds its tables and series by the methods here.

    A table added without a unit is taken to be in the unit of the others. A biomass without one, and a point in
    `TONNES`, is taken to be numbers times weight, and is converted once those units are settled. `name` is the
    stock's, as the file has it. `last_year` is the last year of data; if left out, that of the catches.
    `fitted_in` is the year in which the model was run, where the file says. It `has_converged` only if it says so.
    """

    key: str
    contents: Contents = field(default_factory=Contents)
    name: str = ""
    last_year: int | None = None
    fitted_in: int | None = None
    has_converged: bool = False
    points: list[ModelPoint] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    notices: list[Fault] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    draws: FoundDraws | None = None

    def warn(self, message: str, code: str, **place: Unpack[Place]) -> None:
        """The file and object of the run are added to the place when the run is taken."""
        self.warnings.append(Fault(message, code, **place))

    def notify(self, message: str, code: str, **place: Unpack[Place]) -> None:
        self.notices.append(Fault(message, code, **place))

    def add_table(
        self, name: str, ages: Iterable[int], years: Iterable[int] | None, values: ArrayLike, unit: str | None = None
    ) -> None:
        """`values` is years x ages. Blank years at either end are dropped, and so is a table with no value."""
        table = AgeTable.of(ages, self._without_impossible(name, values), years)
        filled = np.flatnonzero(~np.isnan(table.values).all(axis=1))
        if not filled.size:
            return
        rows = slice(filled[0], filled[-1] + 1)
        kept_years = None if table.years is None else table.years[rows]
        self._keep(name, AgeTable(table.ages, kept_years, table.values[rows]), unit)

    def add_series(self, name: str, years: Iterable[int], values: ArrayLike, unit: str | None = None) -> None:
        if (series := Series.of(years, self._without_impossible(name, values))).years:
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

    def in_one_set_of_units(self, given_units: Mapping[str, str]) -> "ModelOutput":
        """In one set of units: those that the analyst gives, else those stated, else the standard ones."""
        converted = replace(self, warnings=list(self.warnings), units={})
        tables, series = self.contents.tables, self.contents.series
        stated = {
            dimension: unit
            for name in reversed(("stock_n", "stock_wt", *tables, *series))
            if (unit := self.units.get(name)) and (dimension := QUANTITIES[name].dimension)
        }
        units = STANDARD_UNITS | stated | dict(given_units) | {"biomass": given_units.get("biomass", TONNES)}
        tonnes = UNITS["numbers"][units["numbers"]] * UNITS["weight"][units["weight"]]

        def factor(name: str) -> float:
            dimension, unit = QUANTITIES[name].dimension, self.units.get(name)
            if dimension == "biomass":
                size = UNITS[dimension][unit] if unit else tonnes
                return size / UNITS[dimension][units[dimension]]
            if dimension and unit:
                return UNITS[dimension][unit] / UNITS[dimension][stated[dimension]]
            return 1.0

        converted.contents = replace(
            self.contents,
            tables={name: replace(data, values=data.values * factor(name)) for name, data in tables.items()},
            series={name: replace(data, values=data.values * factor(name)) for name, data in series.items()},
            units=units,
        )
        if structure := self.contents.structure:
            sizes = {dimension: UNITS[dimension][units[dimension]] for dimension in ("weight", "numbers")}
            converted.contents.structure = structure = structure.in_units(**sizes)
            converted.contents.other = plan_in_units(self.contents.other, structure.in_eggs, **sizes)
            converted.contents.scenarios = {
                key: settings | ({"R0": structure.benchmark.r0} if "R0" in settings else {})
                for key, settings in self.contents.scenarios.items()
            }
        converted.points = [
            replace(point, value=point.value * tonnes) if point.unit == TONNES else point for point in self.points
        ]
        converted.last_year = self.last_year or self._last_year_of_catch()
        used = {QUANTITIES[name].dimension for name in tables}
        known = stated.keys() | given_units.keys()
        if unstated := [dimension for dimension in ("numbers", "weight") if dimension in used - known]:
            converted.warn(converted._units_doubt(unstated), "unit-assumed")
        return converted

    def _units_doubt(self, unstated: Sequence[str]) -> str:
        units, ssb = self.contents.units, self.contents.series.get("ssb")
        makes = ""
        if ssb:
            last = f"{ssb.values[-1]:,.0f}" if ssb.values[-1] > 10 else f"{ssb.values[-1]:.2g}"
            makes = f", which makes SSB {last} {units['biomass']} in {ssb.years[-1]}"
        assumed = " and ".join(units[dimension] for dimension in unstated)
        return (
            f"{self.key} states no unit of {' or '.join(unstated)}. It is read in {assumed}{makes}. "
            "If that is wrong, give the unit "
            f"({', '.join(f'--{dimension}-unit' for dimension in unstated)})."
        )

    def _last_year_of_catch(self) -> int | None:
        """F and N may go on for a year that has surveys but no catch yet, or into a forecast."""
        tables = self.contents.tables
        caught = years_above_zero(self.contents.series.get("catch")) + years_above_zero(tables.get("catch_n"))
        fished = (tables["f"].years if "f" in tables else None) or ()
        # A fishery that has been closed for years has no catches either.
        return max(caught) if caught and max(caught) >= max(fished, default=0) - 3 else max(fished, default=None)

    def _without_impossible(self, name: str, values: ArrayLike) -> Array:
        """With blanks for what the quantity cannot be. The analyst cannot mend a cell of a model's file."""
        array, largest = np.array(values, dtype=float), QUANTITIES[name].maximum
        coded = np.isin(array, MISSING_CODES)
        wrong = ~coded & ((array < -_ROUNDING) | (array > largest * (1 + _OVERSHOOT)))
        if (over := ~wrong & (array > largest + _ROUNDING)).any():
            message = f"{self.key}: {describe(name)} reaches {array[over].max():g}, and was capped at {largest:g}."
            if array[over].max() > 1.01 * largest:
                self.warn(message, "value-capped", quantity=name)
            else:
                self.notify(message, "value-capped", quantity=name)
        if coded.any():
            self.notify(
                f"{self.key}: {array[coded][0]:g} in {describe(name)} was read as missing.",
                "missing-code",
                quantity=name,
            )
        if wrong.any():
            self.warn(
                f"{self.key}: {describe(name)} has impossible values ({wrong.sum()} of them; "
                f"{QUANTITIES[name].fault(array[wrong][0])}). They were left blank.",
                "impossible-value",
                quantity=name,
            )
        return np.where(coded | wrong, np.nan, np.clip(array, 0, largest))

    def _keep(self, name: str, data: AgeTable | Series, unit: str | None) -> None:
        if faults := data.faults(name):
            raise InputError(Fault.of(faults[0]).reworded(f"{self.key}: {faults[0]}."))
        if isinstance(data, AgeTable):
            self.contents.tables[name] = data
        else:
            self.contents.series[name] = data
        if unit in UNITS.get(QUANTITIES[name].dimension or "", ()):
            self.units[name] = str(unit)

    def check_ssb(self) -> None:
        """Warns where the tables do not give the model's own SSB, as with a feature that we do not read."""
        tables, ssb = self.contents.tables, self.contents.series.get("ssb")
        needed = ("stock_n", "stock_wt", "mat", "m", "m_spwn", "f", "f_spwn")
        if ssb is None or not set(needed) <= tables.keys():
            return
        n, weight, mat, m, m_spwn, f, f_spwn = (tables[name].at(ssb.years, tables["f"].ages) for name in needed)
        # A year that the tables do not reach has no value here.
        off = np.abs((n * weight * mat * np.exp(-m * m_spwn - f * f_spwn)).sum(axis=1) / ssb.values - 1)
        if (off > _SSB_MISMATCH).any():
            self.warn(
                f"The tables of {self.key} give an SSB that is up to {np.nanmax(off):.0%} from the model’s own, in "
                f"{span(np.compress(off > _SSB_MISMATCH, ssb.years).tolist())}. The model may use something that was "
                "not read, so reference points from these tables may not be on its scale.",
                "ssb-mismatch",
                quantity="ssb",
            )

    def set_fbar(self, first: float, last: float) -> None:
        """Takes the model's Fbar ages, if the table of F, which is added first, has them."""
        table = self.contents.tables.get("f")
        if table and first <= last and first in table.ages and last in table.ages:
            self.contents.fbar = int(first), int(last)
        elif table and np.isfinite([first, last]).all():
            self.warn(
                f"{self.key} gives Fbar ages {first:g}-{last:g}, but its F has ages {span(table.ages)}.",
                "fbar-ages-missing",
                quantity="f",
            )

    def guess_fbar(self) -> None:
        """For a model whose F is on another basis, since the yearly tables need Fbar ages all the same."""
        numbers, weights = (self.contents.tables[name] for name in ("catch_n", "catch_wt"))
        caught = np.cumsum((numbers.values * weights.values)[-10:].sum(axis=0))
        first, last = (numbers.ages[0] + np.searchsorted(caught, np.array(_MIDDLE_OF_CATCH) * caught[-1])).tolist()
        self.set_fbar(first, last)
        self.notify(
            f"The model has no Fbar ages. For the yearly tables they are {first}-{last}, which give most of the catch.",
            "fbar-ages-guessed",
        )

    def add_attached_point(self, point: str, value: float, role: str, basis: str, is_published: bool) -> None:
        """A point that someone attached to the output, whose scale is therefore checked against the output's own."""
        kind, ssb = kind_of(point), self.contents.series.get("ssb")
        unit = PER_YEAR if kind is Kind.FISHING_PRESSURE else TONNES
        if unit == PER_YEAR:
            fits = self.contents.fbar is not None and value < 5
        else:
            usual = float(np.median(ssb.values)) if ssb else 0.0
            fits = usual / (300 if point == "MSY" else 30) < value < usual * (200 if point == "B0" else 30)
        if not fits:
            self.warn(
                f"{self.key}: {point} = {value:g} does not seem to be on the scale of its "
                f"{'Fbar' if unit == PER_YEAR else 'SSB'}. It is kept without a unit, so the status will not use it.",
                "point-off-scale",
                point=point,
            )
        self.points.append(ModelPoint(point, kind, value, unit if fits else "", role, basis, is_published))

    def mark_search_bound(self, names: Sequence[str]) -> None:
        """For an F at which the model's search ended without an answer, followed by the points that go with it."""
        self.withhold_roles(names, "only where the model’s search ends", "point-at-bound")

    def withhold_roles(self, names: Sequence[str], reason: str, code: str) -> None:
        """These points stay on record, but fill no role. The reason is why the first, an F, is not what it is named."""
        withheld = [point for point in self.points if point.point in names and not point.is_published]
        for point in withheld:
            # A framework may give a role to an F%SPR by its name alone, but never to one without a unit.
            unit = "" if spr_level(point.point) else point.unit
            self.points[self.points.index(point)] = replace(point, role="", unit=unit, basis=f"{point.basis}; {reason}")
        if withheld:
            self.notify(
                f"{withheld[0].point} of {self.key}, {withheld[0].value:.3g}, is {reason}. These stay on record, but "
                f"the status will not use them: {', '.join(point.point for point in withheld)}.",
                code,
                point=withheld[0].point,
            )
