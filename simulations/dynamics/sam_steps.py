"""The assumptions of a forecast as SAM makes it (Nielsen and Berg 2014), without its noise.

It starts from the fit's state in a base year. A year has the fit's own biology where there is a row for it. F at age
stays as in the base year, unless years are chosen for a mean pattern or the fit's F has a drift.
docs/methods/stochastic-forecast.md sets out the steps.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulations.align import line_up
from simulations.data.kinds.sam_state import KIND, Drift, SamState
from simulations.data.tables import AgeTable, Array, span
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.starting_numbers import StartingNumbers
from simulations.dynamics.year import one_year_older
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.averaging import mean_of_known
from simulations.population.biology.settings import Averaging

_BIOLOGY = ("m", "mat", "stock_wt", "m_spwn", "f_spwn", "catch_wt", "landings_wt")
_CATCH_PARTS = ("landings_n", "discards_n")


def is_sam_fit(inputs: Inputs) -> bool:
    """Whether the assessment has a SAM fit's state, and its table of F is still that fit's."""
    state: SamState | None = inputs.get(KIND.name)
    return state is not None and "f" in inputs.tables and state.gives(inputs.tables["f"])


def freeze_sam(inputs: Inputs, frozen: Inputs, averaging: Averaging) -> Inputs:
    """`frozen` with the fit's state, and with its biology up to the last year that has any."""
    names = [name for name in (*_BIOLOGY, *_CATCH_PARTS) if name in frozen.tables]
    lined = line_up(inputs, ["f", *names], lead="f").tables
    earliest = min(inputs.get(KIND.name).years[0] - averaging.years, *(frozen.tables["m"].years or [9999]))
    tables = dict(frozen.tables)
    for name in names:
        if (years := lined[name].years) is not None and name != "catch_wt":
            kept = tuple(year for year in years if year >= earliest)
            tables[name] = AgeTable(lined[name].ages, kept, lined[name].at(kept))
    return replace(frozen, tables=tables).keeping(inputs, KIND.name)


def drifted(log_f: Array, drift: Drift) -> Array:
    """Next year's log F by key under SAM's separable model, without its noise."""
    level = log_f.mean()
    shape = drift.rho[0] * (log_f - level)[:-1] + drift.alpha[:-1]
    return np.append(shape, -shape.sum()) + drift.rho[1] * level + drift.alpha[-1]


@dataclass(frozen=True, eq=False)
class SamSteps:
    """`first_year` is the first without a catch. The `base_year` is that one, or the year before.

    `biology` is the usual mean biology. It has the selectivity that the settings choose, if they choose one.
    """

    frozen: Inputs
    biology: Biology
    averaging: Averaging
    first_year: int
    base_year: int

    def __post_init__(self) -> None:
        possible = [year for year in self.state.years if year in (self.first_year - 1, self.first_year)]
        if self.base_year not in possible:
            allowed = " or ".join(map(str, possible)) or "no year"
            raise InputError(
                f"base_year: the catches end in {self.first_year - 1}, and the fit has uncertainty estimates for "
                f"{span(self.state.years)}. A forecast that follows SAM can start from {allowed}.",
                code="out-of-range",
                setting="base_year",
                year=self.base_year,
            )

    @cached_property
    def state(self) -> SamState:
        state: SamState = self.frozen.get(KIND.name)
        return state

    @property
    def has_fixed_pattern(self) -> bool:
        return bool(self.averaging.selectivity_years or self.averaging.selectivity)

    @property
    def starts_a_year_early(self) -> bool:
        return self.base_year < self.first_year

    @cached_property
    def base_numbers(self) -> Array:
        """Thousands, as ages x 1."""
        log_numbers = self.state.mean(self.base_year, self.frozen.tables["stock_n"])[: len(self.biology.ages)]
        return np.exp(log_numbers)[:, None]

    @property
    def mean_recruits(self) -> float | None:
        """Thousands, where the fit takes recruitment as constant."""
        return self.state.mean_recruits(self.frozen.tables["stock_n"])

    def log_f(self, year: int) -> Array:
        """By key, as keys x 1."""
        log_f = self.state.log_f(self.base_year)
        if self.state.drift is not None and not self.has_fixed_pattern:
            for _ in range(year - self.base_year):
                log_f = drifted(log_f, self.state.drift)
        return log_f[:, None]

    def f_at_age(self, log_f: Array) -> Array:
        """All fleets' F (per year, ages x columns), from log F as keys x columns."""
        f: Array = self.state.f_by_fleet(log_f.T).sum(axis=1).T
        return f

    def fbar_of(self, f_at_age: Array) -> Array:
        fbar: Array = f_at_age[self.biology.fbar_columns].mean(axis=0)
        return fbar

    def carried_forward(self, numbers: Array, f_at_age: Array) -> Array:
        """The survivors of the base year, from its `numbers` and F. As in SAM, they die by the new year's M."""
        if self.has_fixed_pattern:
            f_at_age = self.biology.selectivity[:, None] * self.fbar_of(f_at_age)
        survival = np.exp(-f_at_age - self.means_in(self.base_year + 1)["m"][:, None])
        return one_year_older(numbers, survival, self.biology.plus_group) * self.survival_shift

    @cached_property
    def survival_shift(self) -> Array:
        """A factor on each year's survivors, as ages x 1. It is 1 unless the fit's log N has a shifted mean."""
        return np.exp(np.append(0, self.state.survival_shift[1:]))[:, None]

    def starting_numbers(self) -> StartingNumbers:
        if not self.starts_a_year_early:
            return StartingNumbers(
                self.first_year, self.base_numbers[:, 0], f"The fit’s estimates for {self.base_year}"
            )
        numbers = self.carried_forward(self.base_numbers, self.f_at_age(self.log_f(self.base_year)))[:, 0]
        numbers[0] = self.frozen.tables["stock_n"].at([self.first_year])[0, 0]
        return StartingNumbers(self.first_year, numbers, f"The survivors of the fit’s estimates for {self.base_year}")

    def means_in(self, year: int) -> dict[str, Array]:
        """The fields of that year's `Year`, by age and before any override."""
        means = {name: self._by_age(name, year) for name in ("m", "mat", "stock_wt", "m_spwn", "f_spwn")}
        is_own_pattern = year == self.base_year or not self.has_fixed_pattern
        means["selectivity"] = self.f_at_age(self.log_f(year))[:, 0] if is_own_pattern else self.biology.selectivity

        # SAM has a weight of the catch and one of the landings. The discards' is whatever makes those two agree.
        catch_wt = self._by_age("catch_wt", year)
        landed = self._by_age("landed", year) if "landed" in self._tables else np.ones_like(catch_wt)
        landings_wt = self._by_age("landings_wt", year) if "landings_wt" in self._tables else catch_wt
        has_discards = (landed < 1 - 1e-9) & (catch_wt >= landed * landings_wt)
        return means | {
            "landed": landed,
            "landings_wt": np.where(has_discards, landings_wt, catch_wt / np.maximum(landed, 1e-9)),
            "discards_wt": np.where(has_discards, (catch_wt - landed * landings_wt) / np.maximum(1 - landed, 1e-9), 0),
        }

    def biology_rows(self) -> list[AssumptionRow]:
        groups = {"Stock weights, maturity and M": "stock_wt", "Catch weights and the proportion landed": "catch_wt"}
        rows = [
            AssumptionRow(
                label,
                "See the table at age",
                f"The fit’s own values where it has them; otherwise the mean of {span(years)}",
            )
            for label, name in groups.items()
            if (years := self._averaged_years(name))
        ]
        if self.averaging.selectivity:
            basis = f"The curve “{self.averaging.selectivity}”"
        elif self.has_fixed_pattern:
            basis = f"The mean F at age of {span(self.biology.selectivity_years or ())}"
        else:
            basis = f"As in {self.base_year}" + (", projected with the fit’s own drift" if self.state.drift else "")
        return [*rows, AssumptionRow("Selectivity", "See the table at age", basis)]

    @cached_property
    def _tables(self) -> dict[str, AgeTable]:
        tables = dict(self.frozen.tables)
        if set(_CATCH_PARTS) <= tables.keys() and (years := tables["landings_n"].years):
            landings, discards = (tables[name].at(years) for name in _CATCH_PARTS)
            total = np.where(landings + discards > 0, landings + discards, np.nan)
            rows = dict(zip(years, landings / total, strict=True))
            if (later := self.state.landed_share) is not None:
                rows |= dict(zip(later.years or (), later.values, strict=True))
            tables["landed"] = AgeTable.of(self.biology.ages, [rows[year] for year in sorted(rows)], sorted(rows))
        return tables

    def _averaged_years(self, name: str) -> list[int]:
        """Those chosen; or else the last years, up to the base year, for which this table has values."""
        if self.averaging.biology_years:
            return list(self.averaging.biology_years)
        table = self._tables[name]
        rows = zip(table.years or (), table.values, strict=False)
        years = [year for year, row in rows if year <= self.base_year and not np.isnan(row).all()]
        return years[-self.averaging.years :]

    @cached_property
    def _averages(self) -> dict[str, Array]:
        averages = {}
        for name in (*_BIOLOGY, "landed"):
            if name in self._tables:
                mean = mean_of_known(self._tables[name].at(self._averaged_years(name) or [self.base_year]), axis=0)
                averages[name] = np.nan_to_num(mean, nan=1.0 if name == "landed" else 0.0)
        return averages

    def _by_age(self, name: str, year: int) -> Array:
        if name not in self._tables:
            return np.zeros(len(self.biology.ages))
        own = self._tables[name].at([year])[0]
        return np.where(np.isnan(own), self._averages[name], own)
