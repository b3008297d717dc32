"""A stock's history: its SSB, recruits, Fbar and catch by year."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import Array, Series, span, years_above_zero
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs

SSB_TABLES = ("stock_n", "stock_wt", "mat", "m", "f", "m_spwn", "f_spwn")
# Each mortality, with the table of its share that comes before spawning. Such a table is 0 where it is absent.
BEFORE_SPAWNING = {"m": "m_spwn", "f": "f_spwn"}
# The tables of numbers and of weights that make up each part of the catch.
_CATCH = ("catch_n", "catch_wt")
_LANDINGS = ("landings_n", "landings_wt")
_DISCARDS = ("discards_n", "discards_wt")
_YEARS_CHARTED = 20
_EMPTY = Series.of((), ())


def stock_history(inputs: Inputs) -> dict[str, Series]:
    """The series `ssb` (t), `recruits` (thousands), `fbar` (per year) and `catch` (t) of an assessment as it is stored.

    Each comes from the tables at age, or else from the year series. One that neither gives is left out.
    """
    from_tables: dict[str, Callable[[], Series]] = {
        "ssb": lambda: ssb_from_tables(line_up(inputs, SSB_TABLES, lead_table(inputs))),
        "recruits": lambda: recruits_from_tables(line_up(inputs, ["stock_n"], lead_table(inputs))),
        "fbar": lambda: _fbar_from_tables(inputs),
        "catch": lambda: _catch_from_tables(inputs),
    }
    history = {}
    for name, calculate in from_tables.items():
        series = _EMPTY
        with suppress(InputError):
            series = calculate()
        if not series.years:
            series = line_up(inputs, [name], lead=None).series.get(name, _EMPTY)
        if series.years:
            history[name] = series
    return history


def observed_history(inputs: Inputs) -> dict[str, Series]:
    """A `stock_history` without projected years."""
    history = stock_history(inputs)
    last = last_catch_year(inputs)
    if last is None:
        return history
    observed = {}
    for name, series in history.items():
        end = last_observed_ssb_year(inputs, last) if name == "ssb" else last
        observed[name] = Series.of(series.years, np.where(np.array(series.years) <= end, series.values, np.nan))
    return observed


def past_ssb_and_catch(history: Mapping[str, Series], first_year: int) -> dict[str, Any]:
    """The curve that a chart shows before the `first_year` that is projected. `history` is a `stock_history`."""
    years = range(first_year - _YEARS_CHARTED, first_year)
    return {"year": np.array(years), **{name: history[name].at(years) for name in ("ssb", "catch") if name in history}}


def last_observed_ssb_year(inputs: Inputs, last_catch: int) -> int:
    """The year after the last catch, whose SSB is that of survivors.

    Where some fishing comes before spawning, that SSB rests on an assumed F, and this is the year of the last catch.
    """
    fished_before_spawning = "f_spwn" in inputs.tables and np.nan_to_num(inputs.tables["f_spwn"].values[-1]).any()
    return last_catch if fished_before_spawning else last_catch + 1


def last_catch_year(inputs: Inputs) -> int | None:
    """The last year with a catch, where F goes on beyond it: the years after are projections. Otherwise None."""
    catch_years = years_above_zero(inputs.tables.get("catch_n")) + years_above_zero(inputs.tables.get("landings_n"))
    if not catch_years:
        catch_years = years_above_zero(inputs.series.get("catch"))
    f_years = years_above_zero(inputs.tables.get("f"))
    if catch_years and f_years and f_years[0] <= max(catch_years) < f_years[-1]:
        return max(catch_years)
    return None


def last_fished_year(inputs: Inputs) -> float:
    """The last year with an F above 0, or infinity if F has no years.

    Final rows of zeros or blanks only hold the place of a year to come.
    """
    return max(years_above_zero(inputs.tables.get("f")), default=np.inf)


def lead_table(inputs: Inputs) -> str:
    """The name of the table whose first age is the age of recruitment."""
    for name in ("f", "m", "stock_n"):
        if name in inputs.tables:
            return name
    raise InputError(
        f"The assessment has no {describe('f')} at age, so the age of its recruits is unknown.",
        code="missing-quantity",
        quantity="f",
    )


def first_age(inputs: Inputs) -> int:
    """The age at which fish recruit to the tables."""
    return inputs.tables[lead_table(inputs)].ages[0]


def ssb_from_tables(lined: Inputs) -> Series:
    """SSB (t) by year: the sum over ages of N stock_wt mat exp(-m_spwn M - f_spwn F).

    `lined` holds the tables on one set of ages, in thousands and kg. A year that lacks a needed cell is left out.
    """
    spawning = _spawning_at_age(lined)
    return Series.of(spawning.years, spawning.ssb.sum(axis=1))


def recruits_from_tables(lined: Inputs) -> Series:
    """Stock numbers (thousands) at the first age, by year."""
    lined.require("stock_n")
    numbers = lined.tables["stock_n"]
    return _EMPTY if numbers.years is None else Series.of(numbers.years, numbers.values[:, 0])


def ssb_doubts(lined: Inputs) -> list[Doubt]:
    """Warn of the years that `ssb_from_tables` leaves out, and of those that a weight of 0 makes too low."""
    years, cells, ssb = _spawning_at_age(lined)
    if not years:
        problem = f"The table of {describe('stock_n')} has no years."
        return [serious("numbers-without-years", problem, "Give it by year.")]
    ages = lined.tables["stock_n"].ages

    def years_and_ages(marked: NDArray[np.bool_]) -> str:
        marked_years = np.compress(marked.any(axis=1), years).tolist()
        marked_ages = np.compress(marked.any(axis=0), ages).tolist()
        return f"{span(marked_years)} (age {span(marked_ages)})"

    doubts = []
    # That the year after the last F has no SSB is ordinary, and costs no pair.
    lost = np.isnan(ssb) & (np.array(years)[:, None] <= last_fished_year(lined))
    for name, values in cells.items():
        blank = lost & np.isnan(values)
        if name in BEFORE_SPAWNING:
            blank &= cells[BEFORE_SPAWNING[name]] != 0
        if blank.any():
            problem = f"Left out the SSB of {years_and_ages(blank)}: {describe(name)} is blank there."
            doubts.append(caution("pairs-left-out", problem, "Fill in those cells to use these years."))
    weightless = (cells["stock_wt"] == 0) & (cells["stock_n"] * cells["mat"] > 0)
    if weightless.any():
        problem = f"SSB may be too low in {years_and_ages(weightless)}: mature fish have a {describe('stock_wt')} of 0."
        doubts.append(caution("zero-for-blank", problem, "Give their weights."))
    return doubts


class _SpawningAtAge(NamedTuple):
    """The years of the stock numbers, each of `SSB_TABLES` in those years, and SSB (t). Arrays are years x ages."""

    years: tuple[int, ...]
    cells: dict[str, Array]
    ssb: Array


def _spawning_at_age(lined: Inputs) -> _SpawningAtAge:
    lined.require("stock_n", "stock_wt", "mat")
    years = lined.tables["stock_n"].years or ()
    ages = lined.tables["stock_n"].ages
    cells = {}
    for name in SSB_TABLES:
        table = lined.tables.get(name)
        if table is None or np.isnan(table.values).all():
            cells[name] = np.full((len(years), len(ages)), 0.0 if name in BEFORE_SPAWNING.values() else np.nan)
        else:
            cells[name] = table.at(years, ages)
    cells["f"] = np.where(np.array(years)[:, None] > last_fished_year(lined), np.nan, cells["f"])
    survival = np.exp(-_product(cells["m_spwn"], cells["m"]) - _product(cells["f_spwn"], cells["f"]))
    return _SpawningAtAge(years, cells, _product(cells["stock_n"], cells["stock_wt"], cells["mat"], survival))


def _product(*factors: Array) -> Array:
    """A product that is 0 where any factor is, even beside a blank: that blank is not needed."""
    stacked = np.stack(factors)
    return np.where((stacked == 0).any(axis=0), 0.0, stacked.prod(axis=0))


def _fbar_from_tables(inputs: Inputs) -> Series:
    f = inputs.tables.get("f")
    if f is None or f.years is None or inputs.fbar is None or inputs.fbar_fault():
        return _EMPTY
    last_year = last_fished_year(inputs)
    years = [year for year in f.years if year <= last_year]
    youngest, oldest = inputs.fbar
    return Series.of(years, f.at(years, range(youngest, oldest + 1)).mean(axis=1))


def _catch_from_tables(inputs: Inputs) -> Series:
    """Numbers times weight, summed over ages, in tonnes: of the catch, or else of the landings and any discards."""
    tables = line_up(inputs, (*_CATCH, *_LANDINGS, *_DISCARDS), lead=None).without_blank_tables().tables
    if set(_CATCH) <= set(tables):
        parts = [_CATCH]
    elif "discards_n" in tables:
        parts = [_LANDINGS, _DISCARDS]
    else:
        parts = [_LANDINGS]
    if not all(name in tables for part in parts for name in part):
        return _EMPTY
    numbers_and_weights = [(tables[numbers], tables[weights]) for numbers, weights in parts]
    first_numbers, _ = numbers_and_weights[0]
    years = first_numbers.years or ()
    total = np.zeros(len(years))
    for numbers, weights in numbers_and_weights:
        total += _product(numbers.at(years), weights.at(years, numbers.ages)).sum(axis=1)
    return Series.of(years, total)
