"""One run of Stock Synthesis: its dimensions, and the report's tables as arrays over them."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from assessments.readers.formats.ss3.report_file import ReportFile, ReportTable, number
from simulations.data.quantities import MAX_AGE
from simulations.data.structure import LONGEST_LABEL
from simulations.data.tables import Array
from simulations.errors import InputError

_MOST_CELLS = 30_000_000
# M counts as constant if it varies by less than this share. It is printed to six figures.
_M_CHANGES = 1e-4
_OLD_LABELS = (
    ("spb_", "ssb_"),
    ("fstd_", "annf_"),
    ("totyield_", "dead_catch_"),
    ("retyield_", "ret_catch_"),
    ("_sprtgt", "_spr"),
)

Axes = Mapping[str, Sequence[int]]


class SynthesisRun:
    """`forecast` is the text of the Forecast-report.sso beside the report, if there is one."""

    def __init__(self, report: ReportFile, forecast: str = "") -> None:
        self.report, self.forecast = report, forecast
        self.series = report.table("time_series", "era", ["era"])
        if not self.derived or "spawnbio" not in self.series or not len(self.series.having("era", "TIME")):
            lacking = "TIME_SERIES" if self.derived else "DERIVED_QUANTITIES"
            raise InputError(
                f"{report.name} has no {lacking}. It is incomplete, or the run did not finish or wrote no details.",
                code="missing-section",
                object=lacking,
            )
        past = self.series.having("era", "TIME").whole("yr")
        self.years = list(range(past.min(), min(past.max(), past.min() + 2_000) + 1))
        # The report files the averages that its reference points use under this year.
        self.benchmark_year = self.years[0] - 3
        lengths = [number(word) for word in report.find("definitions", r"^Season_Durations:?(.*)").split()] or [1.0]
        self.seasons = np.array(lengths)

    @cached_property
    def derived(self) -> dict[str, tuple[float, float]]:
        """Each derived quantity's value and standard error, by its label in lower case and as 3.30 has it now."""
        quantities = {}
        for label, *cells in self.report.lines("derived_quantities"):
            label = label.lower()
            for old, new in _OLD_LABELS:
                label = label.replace(old, new)
            if cells and not math.isnan(value := number(cells[0])):
                quantities[label] = value, number(cells[1]) if cells[1:] else math.nan
        if self.report.find("derived_quantities", r"basis:.*(no_F_)"):  # its Fs are then on no stated basis
            return {label: estimate for label, estimate in quantities.items() if not label.startswith(("annf_", "f_"))}
        return quantities

    def value(self, label: str) -> float:
        """A derived quantity, or NaN. A reference point that was not asked for is printed as 0."""
        value = self.derived.get(label, (math.nan,))[0]
        return value if value > 0 else math.nan

    def by_year(self, prefix: str, years: Sequence[int]) -> Array:
        """A derived series' values and standard errors, as two rows."""
        return np.array([self.derived.get(f"{prefix}_{year}", (math.nan, math.nan)) for year in years]).T

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {row[1]: number(row[2]) for row in self.report.lines("parameters") if row[2:] and row[0].isdecimal()}

    def parameter(self, pattern: str) -> float:
        return next((value for label, value in self.parameters.items() if re.fullmatch(pattern, label)), math.nan)

    def has_parameter(self, start: str) -> bool:
        return any(re.match(start, label, re.IGNORECASE) for label in self.parameters)

    def has_changing_parameter(self, start: str) -> bool:
        """Whether one whose label begins so has blocks, deviations, a trend or a link to the environment."""
        return self.has_parameter(rf"{start}.*_(BLK|dev|ENV|Trend)")

    def defined(self, name: str) -> float:
        """A number from DEFINITIONS, which older versions leave out."""
        return number(self.report.find("definitions", rf"^{name}:?\s+(\S+)"))

    @property
    def changes_sex(self) -> bool:
        return self.has_parameter("Herm")

    @property
    def uses_popes_approximation(self) -> bool:
        return self.report.find("exploitation", r"F_Method[:=\s]*(\d)") == "1"

    @cached_property
    def numbers(self) -> ReportTable:
        """At the start of each season."""
        return self.report.table("numbers_at_age", "0", ["beg/mid", "era"]).having("beg/mid", "B")

    @cached_property
    def selex(self) -> ReportTable:
        return self.report.table("age_selex", "0", ["factor"])

    @cached_property
    def areas(self) -> list[int]:
        return np.unique(self.series.whole("area")).tolist()

    @cached_property
    def morphs(self) -> list[int]:
        """The report's number for each of a structure's morphs. It has them all once for each area in turn."""
        numbers: list[int] = np.unique(self.numbers.whole("morph")).tolist()
        return numbers * len(self.areas)

    @cached_property
    def morph_areas(self) -> list[int]:
        areas: list[int] = np.repeat(self.areas, len(self.morphs) // len(self.areas)).tolist()
        return areas

    def of_morphs(self, column: str) -> Array:
        """What a column of NUMBERS_AT_AGE says of each morph, such as its growth pattern."""
        return self.grid(self.numbers, {"morph": self.morphs}, self.numbers[column])

    @cached_property
    def fleet_areas(self) -> list[int]:
        """Each fleet fishes in one area, and has no F, or one of 0, in the time series of the others."""
        areas = []
        for fleet in self.fleets:
            catch = self.series[f"dead(n):_{fleet}"]
            evidence = self.grid(self.series, {"area": self.areas}, np.isfinite(catch) + (catch > 0) * 1.0, add=True)
            areas.append(self.areas[evidence.argmax()])
        return areas

    @cached_property
    def ages(self) -> list[int]:
        return list(range(min(self.numbers.at_age.shape[1], MAX_AGE + 1)))

    @cached_property
    def fleets(self) -> dict[int, str]:
        """The name of each fleet that fishes, by its number."""
        numbers = [int(name.rpartition("_")[2]) for name in self.series.names if name.startswith("dead(b):_")]
        header = next((words for words in self.report.lines("exploitation") if words[:2] == ["Yr", "Seas"]), [])
        names = header[-len(numbers) :] if len(header) > len(numbers) + 2 else [f"Fleet {fleet}" for fleet in numbers]
        names = [name[: LONGEST_LABEL - 5] for name in names]
        folded = [name.casefold() for name in names]
        return {
            fleet: name if folded.count(name.casefold()) == 1 else f"{name} {fleet}"
            for fleet, name in zip(numbers, names, strict=False)
        }

    @property
    def cells(self) -> Axes:
        """The axes of a structure's arrays, but for age."""
        return {"morph": self.morphs, "seas": range(1, len(self.seasons) + 1)}

    def grid(self, rows: ReportTable, axes: Axes, values: Array | None = None, add: bool = False) -> Array:
        """The rows' values (by default those at age) by the labels in these columns, and NaN where there is no row.

        With `add`, rows of one place are added up, and a place without any holds 0. Rows that name a morph and no area
        hold for that morph in every area.
        """
        if values is None:
            values = rows.at_age if len(rows) else np.zeros((0, len(self.ages)))
        shape = (*map(len, axes.values()), *values.shape[1:])
        if math.prod(shape) > _MOST_CELLS:
            raise InputError(
                f"{self.report.name} has more years, fleets, morphs, seasons and ages than can be held.",
                code="too-large",
            )
        grid = np.full(shape, 0.0 if add else np.nan)
        if not len(rows):
            return grid
        matches = [rows.whole(column)[:, None] == np.array(labels) for column, labels in axes.items()]
        has_areas = "morph" in axes and len(self.areas) > 1
        morph_axis = list(axes).index("morph") if has_areas else 0
        if has_areas and "area" in rows:
            matches[morph_axis] &= rows.whole("area")[:, None] == np.array(self.morph_areas)
        kept = np.all([match.any(axis=1) for match in matches], axis=0)
        places = tuple(match[kept].argmax(axis=1) for match in matches)
        if add:
            np.add.at(grid, places, np.nan_to_num(values[kept]))
        else:
            grid[places] = values[kept]
        if has_areas and "area" not in rows:
            return grid.take([self.morphs.index(morph) for morph in self.morphs], axis=morph_axis)
        return grid

    def by_fleet(self, *columns: str, years: Sequence[int] = ()) -> Array:
        """A column of TIME_SERIES, under any of its names, as years (by default the data's) x fleets x seasons."""
        first = next(iter(self.fleets), None)
        if (name := next((column for column in columns if f"{column}:_{first}" in self.series), None)) is None:
            raise LookupError(columns)
        values = np.array([self.series[f"{name}:_{fleet}"] for fleet in self.fleets]).T
        axes = {"yr": years or self.years, "seas": self.cells["seas"]}
        return self.grid(self.series, axes, values, add=True).transpose(0, 2, 1)

    def f_per_year(self, f: Array) -> Array:
        """From the model's own F by season, which under Pope's approximation is the season's harvest rate."""
        per_year: Array = f / self.seasons if self.uses_popes_approximation else f
        return per_year

    def factor(self, name: str, year: int | None = None) -> Array:
        """Rows of AGE_SELEX as fleets x morphs x seasons x ages: those of a year, or of the only year that has any."""
        rows = self.selex.having("factor", name)
        if len(rows):
            rows = rows.where(rows["yr"] == (rows["yr"].min() if year is None else year))
        values = self.grid(rows, {"fleet": list(self.fleets), **self.cells})
        if name in ("Asel2", "F") and len(self.areas) > 1:
            values[np.array(self.fleet_areas)[:, None] != np.array(self.morph_areas)] = 0
        return values

    @cached_property
    def virgin(self) -> Array:
        """Unfished numbers, as morphs x seasons x ages."""
        return self.grid(self.numbers.having("era", "VIRG"), self.cells)

    @cached_property
    def birth_seasons(self) -> list[int]:
        """From 0."""
        is_same_morph = np.array(self.morphs)[:, None] == np.array(self.morphs)
        # An area may have no recruits of its own.
        return (is_same_morph @ np.nan_to_num(self.virgin[:, :, 0]) > 0).argmax(axis=1).tolist()

    @cached_property
    def sexes(self) -> list[int]:
        return self.of_morphs("sex").astype(int).tolist()

    @cached_property
    def spawning_seasons(self) -> list[int]:
        """From 1: those in which TIME_SERIES gives a spawning output."""
        return np.unique(self.series.whole("seas")[self.series["spawnbio"] > 0]).tolist()

    def at_endyr(self, column: str) -> Array:
        """A column of the last year's biology, as morphs x seasons x ages."""
        rows = self.report.table("biology_at_age", column, cut=True)
        return self.grid(rows, {**self.cells, "age": self.ages}, rows[column])

    @cached_property
    def m(self) -> Array:
        """Natural mortality in the benchmark years, as morphs x seasons x ages."""
        if not self.m_changes:
            return self._last_m
        if self.has_m_by_year:
            m = self.m_by_year([self.benchmark_year])[0]
        else:
            m = self._by_kind_of_fish(self.report.table("natural_mortality_bmark", "0"), {})
        # A run that sought no reference points has no such averages, and prints 0.
        return m if m.any() else self._last_m

    def m_by_year(self, years: Sequence[int]) -> Array:
        """As years x morphs x seasons x ages. A year that the report does not give has the last data year's."""
        if not (self.m_changes and self.has_m_by_year):
            return np.array([self._last_m] * len(years))
        m = self._by_kind_of_fish(self._m_rows, {"yr": years})
        return np.where(np.isnan(m), self._last_m, m)

    @property
    def has_m_by_year(self) -> bool:
        return "yr" in self._m_rows

    @cached_property
    def m_changes(self) -> bool:
        if not self.has_m_by_year:
            return self.has_changing_parameter("NatM")
        later_years = range(self.years[0], int(np.nanmax(self._m_rows["yr"], initial=self.years[-1])) + 1)
        m = self._by_kind_of_fish(self._m_rows, {"yr": later_years})
        return bool((np.abs(m - m[0]) > _M_CHANGES * m[0]).any())

    @cached_property
    def _m_rows(self) -> ReportTable:
        return self.report.table("natural_mortality", "0")

    @cached_property
    def _last_m(self) -> Array:
        m = self.at_endyr("m")
        if np.isnan(m).any() and len(self._m_rows):
            axes = {"yr": self.years[-1:]} if self.has_m_by_year else {}
            return self._by_kind_of_fish(self._m_rows, axes).reshape(m.shape)
        return m

    def _by_kind_of_fish(self, rows: ReportTable, axes: Axes) -> Array:
        """As `grid` over these axes and the cells, for a table that has one row for all the platoons of a morph."""
        birth = "settlement" if "settlement" in rows and "settlement" in self.numbers else "birthseas"
        columns = ["gp", "sex", birth, *(["area"] if "area" in rows else [])]
        if not len(rows) or not all(name in rows and name in self.numbers for name in columns):
            return self.grid(rows if "morph" in rows else rows.where(np.zeros(len(rows), bool)), {**axes, **self.cells})
        kinds = [self.of_morphs(name).astype(int) for name in columns]
        by_kind = {name: np.unique(kind).tolist() for name, kind in zip(columns, kinds, strict=True)}
        grid = self.grid(rows, {**axes, **by_kind, "seas": self.cells["seas"]})
        places = [np.searchsorted(labels, kind) for labels, kind in zip(by_kind.values(), kinds, strict=True)]
        index: tuple[Any, ...] = (..., *places, slice(None), slice(None))
        of_morphs: Array = grid[index]
        return of_morphs

    def weights(self, years: Sequence[int]) -> Array:
        """At the start of each season, by year. The report leaves out years in which they have not changed."""
        rows = self.report.table("mean_body_wt(begin)", "0")
        every = range(self.benchmark_year, max(years) + 1)
        weights = self.grid(rows, {"yr": every, **self.cells})
        known = self.at_endyr("wt_beg")
        if np.isnan(known).any() and not len(rows):
            weights = self._weights_from_biomass(every)
            known = next((of_year for of_year in weights if not np.isnan(of_year).any()), known)
        for of_year in weights:
            printed = (of_year > 0).any(axis=-1, keepdims=True)
            known = np.where(printed, of_year, known)
            of_year[:] = known
        return weights[[year - every[0] for year in years]]

    def _weights_from_biomass(self, years: Sequence[int]) -> Array:
        """For a report without tables of weight. The benchmark years have no biomass, and get the last year's."""
        rows = self.report.table("biomass_at_age", "0", ["beg/mid"]).having("beg/mid", "B")
        axes = {"yr": sorted({*years, self.years[-1]}), **self.cells}
        biomass, numbers = self.grid(rows, axes), self.grid(self.numbers, axes)
        weights = np.where(numbers > 0, biomass / numbers, biomass * 0)
        weights[0] = weights[axes["yr"].index(self.years[-1])]
        return weights[: len(years)]

    def fecundity(self, years: Sequence[int]) -> Array:
        """A fish's spawning output, as years x morphs x ages. Males have none."""
        fecund = self.grid(self.selex.having("factor", "Fecund"), {"yr": years, "morph": self.morphs})
        return np.where(np.array(self.sexes)[:, None] == 1, fecund, 0)
