"""An FLStock with units (sexes) or seasons: its structure, and its slots collapsed to yearly tables.

Arrays are years x units x seasons x ages. FLR gives M and F for the season's length, and seasons are equally long.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simulations.data.structure import LONGEST_LABEL, Fleet, Morph, Structure
from simulations.data.tables import Array, span
from simulations.errors import Fault, InputError
from simulations.population.structured.pooling import at_entry, born_mask, mean_by, pooled_rates

RECENT_YEARS = 3
_NAMES = {"f": "Females", "female": "Females", "m": "Males", "male": "Males", "unique": "All fish"}
# How far the fall in numbers over a season may lie from its M and F, as a share of those.
_COHERENT = 0.5


@dataclass(frozen=True)
class DividedStock:
    """`slots` holds each table by our name for it, in one unit of numbers and one of weight."""

    key: str
    slots: Mapping[str, Array]
    years: Sequence[int]
    ages: Sequence[int]
    units: Sequence[str]

    @property
    def recent(self) -> list[int]:
        """The rows of the last years with F, and with catch if there is any."""
        fished, caught = ((self.slots[name] > 0).any(axis=(1, 2, 3)) for name in ("f", "catch_n"))
        return np.flatnonzero(fished & caught if (fished & caught).any() else fished)[-RECENT_YEARS:].tolist()

    def mean(self, values: Array) -> Array:
        """Over the recent years, leaving out blanks."""
        rows = values[self.recent]
        known = ~np.isnan(rows)
        mean: Array = np.where(known, rows, 0).sum(axis=0) / known.sum(axis=0)
        return mean

    @property
    def spawning_seasons(self) -> list[int]:
        return np.flatnonzero((self.slots["mat"] > 0).any(axis=(0, 1, 3))).tolist() or [0]


def structure_of(stock: DividedStock, plus_group: bool, fbar: tuple[int, int] | None) -> Structure:
    """The means of the recent years, with the whole fishery as one fleet."""
    slots, layout = stock.slots, _layout(stock)
    born, count = born_mask(layout), len(layout.seasons)
    f = slots["f"]
    ages = slice(fbar[0] - stock.ages[0], fbar[1] - stock.ages[0] + 1) if fbar else slice(None)
    pattern = stock.mean(f / np.nanmean(f[..., ages], axis=(1, 2, 3), keepdims=True))
    pattern = np.where(born > 0, pattern / np.nanmax(pattern), 0)
    landings, discards = slots["landings_n"], slots["discards_n"]
    retained = np.nan_to_num(stock.mean(landings / (landings + discards)), nan=1)
    mat = np.where(np.arange(count)[:, None] == stock.spawning_seasons[0], stock.mean(slots["mat"]), 0) * born

    def needed(name: str, where: Array, otherwise: str = "") -> Array:
        values = stock.mean(slots[name])
        if otherwise:
            values = np.where(values > 0, values, stock.mean(slots[otherwise]))
        return np.where(np.isnan(values) & (where == 0), 0, values)

    landings_wt = needed("landings_wt", pattern * retained, "catch_wt")
    discards_wt = np.nan_to_num(needed("discards_wt", pattern, "catch_wt"))
    weight = needed("stock_wt", mat)
    structure = Structure(
        ages=layout.ages,
        plus_group=plus_group,
        seasons=layout.seasons,
        morphs=layout.morphs,
        m=needed("m", born) * count,
        stock_wt=weight,
        spawning=mat * weight,
        m_spwn=np.nan_to_num(stock.mean(slots["m_spwn"])),
        f_spwn=np.nan_to_num(stock.mean(slots["f_spwn"])),
        fleets=(Fleet("All fleets", np.ones(count), pattern, retained, np.ones_like(mat), landings_wt, discards_wt),),
        origin=f"an FLStock, as the means of {span(stock.years[row] for row in stock.recent)}",
        guessed=tuple(map(str, guesses_of(stock))),
    ).rounded()
    if faults := structure.faults():
        raise InputError(
            Fault.of(faults[0]).reworded(f"{stock.key}, in its last {RECENT_YEARS} years with F: {faults[0]}.")
        )
    return structure


def _layout(stock: DividedStock) -> Structure:
    """A unit is born in the first season in which it has fish of the first age."""
    first = np.nan_to_num(stock.mean(stock.slots["stock_n"])[:, :, 0])
    seasons = (first > 0).argmax(axis=1)
    recruits = first[np.arange(len(first)), seasons]
    if not recruits.sum() > 0:
        raise InputError(
            f"{stock.key} has no recruits in its last {RECENT_YEARS} years with F.",
            code="no-recruits",
            quantity="stock_n",
        )
    names = [_NAMES.get(unit.lower(), f"Unit {unit}"[:LONGEST_LABEL]) for unit in stock.units]
    return Structure(
        ages=tuple(stock.ages),
        seasons=(1 / first.shape[1],) * first.shape[1],
        morphs=tuple(map(Morph, names, (seasons + 1).tolist(), (recruits / recruits.sum()).tolist())),
    )


def guesses_of(stock: DividedStock) -> list[Fault]:
    """What had to be assumed to give the stock a structure."""
    born = born_mask(_layout(stock))
    guesses = []
    if len(seasons := stock.spawning_seasons) > 1:
        listed = span(season + 1 for season in seasons)
        guesses.append(
            Fault(
                f"Fish are mature in seasons {listed}, and were guessed to spawn in the first of those.",
                "spawning-season-guessed",
            )
        )
    numbers, z = stock.slots["stock_n"][stock.recent], (stock.slots["m"] + stock.slots["f"])[stock.recent]
    off = np.abs(np.log(numbers[:, :, 1:] / numbers[:, :, :-1]) / z[:, :, :-1] + 1)[..., born[:, :-1] > 0]
    if np.isfinite(off).any() and np.median(off[np.isfinite(off)]) > _COHERENT:
        guesses.append(
            Fault(
                "Numbers do not fall from season to season by M and F, which were still taken to be for a season each.",
                "seasons-incoherent",
            )
        )
    return guesses


def collapsed(stock: DividedStock) -> dict[str, Array]:
    """Each slot as years x ages. SSB, catch and the survivors of each age stay as they are."""
    slots, layout = stock.slots, _layout(stock)
    born, season = born_mask(layout) > 0, stock.spawning_seasons[0]
    start = at_entry(layout, slots["stock_n"])
    m, f = (np.where(born, slots[name], 0) for name in ("m", "f"))
    tables = {"stock_n": start.sum(axis=1)}
    tables["m"], tables["f"] = pooled_rates(start, m.sum(axis=2), f.sum(axis=2))
    before = {
        name: rate[:, :, :season].sum(axis=2) + (rate * np.nan_to_num(slots[f"{name}_spwn"]))[:, :, season]
        for name, rate in (("m", m), ("f", f))
    }
    for name, rate in (("m", m), ("f", f)):
        share = np.where(before[name] == 0, 0, before[name] / rate.sum(axis=2))
        tables[f"{name}_spwn"] = mean_by(share, start, 1)
    mat, weight = (np.where(born, slots[name], 0)[:, :, season] for name in ("mat", "stock_wt"))
    spawning = mean_by(np.where(mat == 0, 0, mat * weight * np.exp(-before["m"] - before["f"])), start, 1)
    per_fish = spawning * np.exp(tables["m_spwn"] * tables["m"] + tables["f_spwn"] * tables["f"])
    tables["stock_wt"] = np.fmax(mean_by(weight, start, 1), per_fish)
    tables["mat"] = np.where(per_fish == 0, 0, per_fish / tables["stock_wt"])
    for part in ("catch", "landings", "discards"):
        numbers = slots[f"{part}_n"]
        tables[f"{part}_n"] = np.where(np.isnan(numbers).all(axis=(1, 2)), np.nan, np.nansum(numbers, axis=(1, 2)))
        tables[f"{part}_wt"] = mean_by(slots[f"{part}_wt"], np.nan_to_num(numbers), (1, 2))
    return tables
