"""An assessment as the one long table from which FLCore's `as.FLStock` makes an FLStock."""

import math
from collections.abc import Iterator

import numpy as np

from assessments.readers.contents import Contents
from assessments.readers.csv_writing import csv_text
from assessments.readers.export_limits import FLR_HEADINGS, check_flr_table
from assessments.readers.formats.r.flstock import SLOTS
from simulations.align import line_up
from simulations.data.quantities import STANDARD_UNITS
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.inputs import Inputs

_UNITS = {"f": "f", "m": "m", "n": "1000", "wt": "kg"}


def flr_table(contents: Contents) -> bytes:
    """Every slot on the ages and years of F (without it, of the catch numbers), in thousands, kg and tonnes."""
    inputs = Inputs(
        contents.tables,
        contents.series,
        contents.fbar,
        contents.plus_group is not False,
        STANDARD_UNITS | contents.units,
    )
    lead = next(
        (name for name in ("f", "catch_n", "stock_n") if name in inputs.tables and inputs.tables[name].years), None
    )
    if lead is None:
        raise InputError(
            "An FLStock needs F, catch numbers or stock numbers by year and age, and there are none.",
            code="missing-quantity",
            quantity="f",
        )
    lined = line_up(inputs, [*SLOTS, "catch"], lead)
    lead_years = lined.tables[lead].years or ()
    ages, years = lined.tables[lead].ages, range(lead_years[0], lead_years[-1] + 1)
    slots = _completed({name: table.at(years) for name, table in lined.tables.items()}, (len(years), len(ages)))
    rows: list[tuple[int | str, ...]] = [FLR_HEADINGS]
    for name, slot in SLOTS.items():
        unit = _UNITS.get(name.rpartition("_")[2], "")
        for year, row in zip(years, slots[name].tolist(), strict=True):
            rows.extend(_row(slot, age, year, value, unit) for age, value in zip(ages, row, strict=True))
    for slot, totals in _totals(slots):
        if slot == "catch" and "catch" in lined.series:
            totals = lined.series["catch"].at(years)
        rows.extend(_row(slot, "all", year, value, "t") for year, value in zip(years, totals.tolist(), strict=True))
    data = csv_text(rows).encode()
    check_flr_table(data)
    return data


def r_script(contents: Contents, file: str) -> str:
    """What makes the FLStock in R, since the table has no place for the Fbar ages and the plus group."""
    lines = [f'stock <- as.FLStock(read.csv("{file}"))']
    if contents.fbar:
        lines.append('range(stock)[c("minfbar", "maxfbar")] <- c({}, {})'.format(*contents.fbar))
    if contents.plus_group is False:
        lines.append('range(stock)["plusgroup"] <- NA')
    return "; ".join(lines)


def _row(slot: str, age: int | str, year: int, value: float, unit: str) -> tuple[int | str, ...]:
    return slot, age, year, "unique", "all", "unique", 1, "NA" if math.isnan(value) else repr(value), unit


def _completed(tables: dict[str, Array], shape: tuple[int, int]) -> dict[str, Array]:
    """With what an analysis here assumes of a missing table: spawning on 1 January, and all the catch landed."""
    blank, zeros = np.full(shape, np.nan), np.zeros(shape)
    catch, landed, discarded = (tables.get(f"{part}_n") for part in ("catch", "landings", "discards"))
    if discarded is None:
        discarded = zeros if catch is None or landed is None else np.maximum(catch - landed, 0)
    if landed is None:
        landed = blank if catch is None else np.maximum(catch - discarded, 0)
    derived = {
        "landings_n": landed,
        "discards_n": discarded,
        "catch_n": landed + discarded,
        "m_spwn": zeros,
        "f_spwn": zeros,
    }
    derived["landings_wt"] = tables.get("landings_wt", tables.get("catch_wt", blank))
    derived["discards_wt"] = tables.get(
        "discards_wt", tables.get("catch_wt", blank if discarded.any() else derived["landings_wt"])
    )
    with np.errstate(all="ignore"):
        mixed = (landed * derived["landings_wt"] + discarded * derived["discards_wt"]) / derived["catch_n"]
    derived["catch_wt"] = np.where(discarded > 0, mixed, derived["landings_wt"])
    return dict.fromkeys(SLOTS, blank) | derived | tables


def _totals(slots: dict[str, Array]) -> Iterator[tuple[str, Array]]:
    for part in ("catch", "landings", "discards", "stock"):
        numbers = slots[f"{part}_n"]
        yield part, np.where(numbers == 0, 0, numbers * slots[f"{part}_wt"]).sum(axis=1)
