"""A stock's history: its SSB, recruits, Fbar and catch by year."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import Array, Series, span, years_above_zero
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs

SSB_TABLES = ("stock_n", "stock_wt", "mat", "m", "f", "m_spwn", "f_spwn")
# A year series that differs from the tables by more than this is not just rounded differently.
DISAGREEMENT = 0.05
_EMPTY = Series.of((), ())


def stock_history(inputs: Inputs) -> dict[str, Series]:
    """SSB (t), recruits (thousands), Fbar and catch (t) of raw inputs: from the tables, else from the year series.

    What cannot be had is left out.
    """
    recipes: dict[str, Callable[[], Series]] = {
        "ssb": lambda: ssb_from_tables(line_up(inputs, SSB_TABLES, lead_table(inputs))),
        "recruits": lambda: recruits_from_tables(line_up(inputs, ["stock_n"], lead_table(inputs))),
        "fbar": lambda: _fbar(inputs),
        "catch": lambda: _catch(inputs),
    }
    history = {}
    for name, recipe in recipes.items():
        series = _EMPTY
        with suppress(InputError):
            series = recipe()
        if not series.years:
            series = line_up(inputs, [name], None).series.get(name, _EMPTY)
        if series.years:
            history[name] = series
    return history


def observed_history(inputs: Inputs) -> dict[str, Series]:
    """A `stock_history` without projected years. The SSB of the year after the last catch is of survivors."""
    history = stock_history(inputs)
    if (last := last_catch_year(inputs)) is None:
        return history
    # Spawning that follows some of that year's fishing rests on an assumed F.
    early = "f_spwn" not in inputs.tables or not np.nan_to_num(inputs.tables["f_spwn"].values[-1]).any()
    ends = {name: last + (name == "ssb" and early) for name in history}
    return {
        name: Series.of(series.years, np.where(np.array(series.years) <= ends[name], series.values, np.nan))
        for name, series in history.items()
    }


def history_doubts(inputs: Inputs, history: dict[str, Series]) -> list[Doubt]:
    """Where the SSB or recruits of a `stock_history` differ from the assessment's own year series."""
    given = line_up(inputs, ["ssb", "recruits"], None).series
    return series_doubts(replace(inputs, series=given), history)


def series_doubts(inputs: Inputs, own: dict[str, Series]) -> list[Doubt]:
    """Recruits of another age than the tables' first are not expected to agree with them."""
    same_age = inputs.recruit_age is None or inputs.recruit_age == inputs.tables[lead_table(inputs)].ages[0]
    names = [name for name in ("ssb", "recruits")[: 1 + same_age] if name in inputs.series]
    return [doubt for name in names for doubt in _disagreement(name, own[name], inputs.series[name])]


def last_catch_year(inputs: Inputs) -> int | None:
    """The last year with a catch, where F goes on beyond it: the years after are projections. Otherwise None."""
    caught = years_above_zero(inputs.tables.get("catch_n")) + years_above_zero(inputs.tables.get("landings_n"))
    caught = caught or years_above_zero(inputs.series.get("catch"))
    fished = years_above_zero(inputs.tables.get("f"))
    return max(caught) if caught and fished and fished[0] <= max(caught) < fished[-1] else None


def lead_table(inputs: Inputs) -> str:
    """The table whose first age is the age of recruitment."""
    for name in ("f", "m", "stock_n"):
        if name in inputs.tables:
            return name
    raise InputError(f"The assessment has no {describe('f')} at age, so the age of its recruits is unknown.")


def last_fished_year(inputs: Inputs) -> float:
    """Infinite where F does not tell. Final rows of zeros or blanks only hold the place of a year to come."""
    return max(years_above_zero(inputs.tables.get("f")), default=np.inf)


def _product(*factors: Array) -> Array:
    """A product that is 0 where any factor is, even beside a blank: that blank is not needed."""
    stacked = np.stack(factors)
    return np.where((stacked == 0).any(axis=0), 0.0, stacked.prod(axis=0))


def _ssb_cells(inputs: Inputs) -> tuple[tuple[int, ...], dict[str, Array], Array]:
    """The years of stock numbers, each table in those years, and N w mat exp(-m_spwn M - f_spwn F) at age."""
    inputs.require("stock_n", "stock_wt", "mat")
    years, ages = inputs.tables["stock_n"].years or (), inputs.tables["stock_n"].ages
    cells = {}
    for name in SSB_TABLES:
        table = inputs.tables.get(name)
        if table is None or np.isnan(table.values).all():
            cells[name] = np.full((len(years), len(ages)), 0.0 if name.endswith("_spwn") else np.nan)
        else:
            cells[name] = table.at(years, ages)
    cells["f"] = np.where(np.array(years)[:, None] > last_fished_year(inputs), np.nan, cells["f"])
    survival = np.exp(-_product(cells["m_spwn"], cells["m"]) - _product(cells["f_spwn"], cells["f"]))
    return years, cells, _product(cells["stock_n"], cells["stock_wt"], cells["mat"], survival)


def ssb_from_tables(inputs: Inputs) -> Series:
    years, _, at_age = _ssb_cells(inputs)
    return Series.of(years, at_age.sum(axis=1))


def ssb_doubts(inputs: Inputs) -> list[Doubt]:
    years, cells, at_age = _ssb_cells(inputs)
    if not years:
        return [
            serious("numbers-without-years", f"The table of {describe('stock_n')} has no years.", "Give it by year.")
        ]
    ages, warnings = np.array(inputs.tables["stock_n"].ages), []

    def place(mask: Array) -> str:
        return f"{span(np.array(years)[mask.any(axis=1)].tolist())} (age {span(ages[mask.any(axis=0)].tolist())})"

    # That the year after the last F has no SSB is ordinary, and costs no pair.
    lost = np.isnan(at_age) & (np.array(years)[:, None] <= last_fished_year(inputs))
    for name, values in cells.items():
        needed = cells[f"{name}_spwn"] != 0 if name in ("m", "f") else True
        if (blank := lost & np.isnan(values) & needed).any():
            problem = f"Left out the SSB of {place(blank)}: {describe(name)} is blank there."
            warnings.append(caution("pairs-left-out", problem, "Fill in those cells to use these years."))
    if (weightless := (cells["stock_wt"] == 0) & (cells["stock_n"] * cells["mat"] > 0)).any():
        problem = f"SSB may be too low in {place(weightless)}: mature fish have a {describe('stock_wt')} of 0."
        warnings.append(caution("zero-for-blank", problem, "Give their weights."))
    return warnings


def recruits_from_tables(inputs: Inputs) -> Series:
    inputs.require("stock_n")
    numbers = inputs.tables["stock_n"]
    return _EMPTY if numbers.years is None else Series.of(numbers.years, numbers.values[:, 0])


def _disagreement(name: str, own: Series, given: Series) -> list[Doubt]:
    theirs = given.at(own.years)
    ratio = theirs / np.where(own.values > 0, own.values, np.nan)
    apart = np.abs(ratio - 1) > DISAGREEMENT
    if not apart.any():
        return []
    years, usual = span(np.array(own.years)[apart].tolist()), float(np.median(ratio[apart]))
    problem = (
        f"The year series of {describe(name)} disagrees with {describe('stock_n')} in {years}: it is typically "
        f"{usual:,.4g} times what they give. The stock numbers are used."
    )
    if 0.01 < usual < 100:
        return [caution("series-disagree", problem, "Check the spawning time, and that both are of one assessment.")]
    # Recruits in another unit are harmless, as they are not used. SSB in another says that the tables' unit is wrong.
    return [(serious if name == "ssb" else caution)("units-disagree", problem, "Check their units.")]


def _fbar(inputs: Inputs) -> Series:
    f = inputs.tables.get("f")
    if f is None or f.years is None or inputs.fbar is None or inputs.fbar_fault():
        return _EMPTY
    last = last_fished_year(inputs)
    years = [year for year in f.years if year <= last]
    return Series.of(years, f.at(years, range(inputs.fbar[0], inputs.fbar[1] + 1)).mean(axis=1))


def _catch(inputs: Inputs) -> Series:
    """Numbers times weight, summed over ages: of the catch, else of landings and any discards."""
    names = [f"{part}_{what}" for part in ("catch", "landings", "discards") for what in ("n", "wt")]
    tables = line_up(inputs, names, None).without_blank_tables().tables
    for parts in (["catch"], ["landings", "discards"] if "discards_n" in tables else ["landings"]):
        if not all(f"{part}_n" in tables and f"{part}_wt" in tables for part in parts):
            continue
        years = tables[f"{parts[0]}_n"].years or ()
        total = np.zeros(len(years))
        for part in parts:
            numbers = tables[f"{part}_n"]
            total += _product(numbers.at(years), tables[f"{part}_wt"].at(years, numbers.ages)).sum(axis=1)
        return Series.of(years, total)
    return _EMPTY
