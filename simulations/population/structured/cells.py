"""A structure as a `Biology`, so that every equilibrium is solved by the one cohort calculation.

Its last axis runs over cells: ages, within them seasons, and within those morphs. With t a season's length and x the
multiplier that the solvers vary, a fleet's F in a cell is x share t selectivity, and kills what is landed and the
discards that die. The reported F follows from x by the basis. docs/methods/per-recruit.md has the equations.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from simulations.data.basis import Basis
from simulations.data.measures import PER_YEAR
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.biology.at_age import Biology, fbar_columns
from simulations.population.cohort import Cohort
from simulations.population.reference_points.scan import FINE_SCAN, first_fall
from simulations.population.structured.pooling import born_mask

YIELDS = {"landings": "landings", "dead": "dead catch"}
# An F so low that the reported F is still proportional to it.
_SLIGHT = 1e-6
_TINY = 1e-300


@dataclass(frozen=True, kw_only=True)
class Cells(Biology):
    """`m` and `selectivity` are for the season's length, and `selectivity` counts only the fish that die.

    `landings_wt` is the yield of a fish that dies, and `dead_wt` its weight. `stock_wt` is its spawning output, and
    `start_wt` its weight at the start of the season. `born` marks the cells whose fish exist. `full_f` is the sum of
    the fleets' full F at x = 1. `last_f` is the assessment's last F on the basis, and `f_current` the x that gives it.
    """

    basis: Basis
    dead_wt: Array
    start_wt: Array
    born: Array
    full_f: Array
    last_f: float | None = None

    @property
    def f_label(self) -> str:
        return f"{self.basis.title} ({PER_YEAR})"

    @property
    def f_name(self) -> str:
        return "Fbar" if self.basis.is_fbar else "F"

    @property
    def f_last(self) -> float | None:
        return self.last_f

    @cached_property
    def cohort(self) -> Cohort:
        return Cohort.in_weight(self)

    def reported(self, f: Array) -> Array:
        """The equilibrium F on the basis (per year), at the multipliers `f`. Both are (points, draws)."""
        if self.basis.kind == "apical":
            return f * self.full_f
        if self.basis.kind == "highest":
            highest: Array = f * self.by_age(self.cohort.s).sum(axis=1).max(axis=(0, 1))
            return highest
        # Numbers at the start of the year, as (ages, morphs, points, draws).
        numbers = self.by_age(self.cohort.alive(f))[:, 0]
        if self.basis.kind == "biomass":
            return self._catch_over_stock(f, numbers, per_dead=self.dead_wt, per_alive=self.start_wt)
        if self.basis.kind == "numbers":
            return self._catch_over_stock(f, numbers, per_dead=np.ones(1), per_alive=self.born)
        return self._f_from_survivors(f, numbers)

    def _catch_over_stock(self, f: Array, numbers: Array, per_dead: Array, per_alive: Array) -> Array:
        """The dead catch of all ages, over the stock from the basis's first age on. Each fish counts for its factor."""
        catch = (self.cohort.exposed(f) * self.cohort.s * _as_in_cohort(per_dead)).sum(axis=0)
        first_row = max(self.basis.first - self.ages[0], 0)
        stock = (numbers * self.by_age(_as_in_cohort(per_alive))[:, 0])[first_row:]
        rate: Array = catch / np.maximum(stock.sum(axis=(0, 1)), _TINY)
        return rate

    def _f_from_survivors(self, f: Array, numbers: Array) -> Array:
        """ln(survivors under M alone / actual survivors), as a mean over the basis's ages, or with those pooled."""
        rows = fbar_columns(self.ages, (self.basis.first, self.basis.last))
        m = self.by_age(self.cohort.m).sum(axis=1)[rows]
        f_at_age = f * self.by_age(self.cohort.s).sum(axis=1)[rows]
        # The floor keeps the mean finite at an F that leaves no fish of some age.
        unfished = np.maximum(numbers[rows], _TINY) * np.exp(-m)
        pooled_axes = (0, 1) if self.basis.kind == "pooled" else 1
        # The least F is taken out of the exponential and added back afterwards, so that a high F does not underflow.
        least_f = f_at_age.min(axis=pooled_axes, keepdims=True)
        survivors = (unfished * np.exp(least_f - f_at_age)).sum(axis=pooled_axes, keepdims=True)
        share_left = survivors / unfished.sum(axis=pooled_axes, keepdims=True)
        mean: Array = (least_f - np.log(np.maximum(share_left, _TINY))).mean(axis=(0, 1))
        return mean

    def multiplier(self, reported: float) -> float | None:
        """The least x that gives this F (per year, on the basis) in equilibrium, if any does."""
        if reported == 0:
            return 0.0
        shortfall = reported - self.reported(FINE_SCAN)
        x = first_fall(lambda f: reported - self.reported(f), FINE_SCAN[:, None], shortfall[:, None]).item()
        return None if np.isnan(x) else x

    def by_age(self, cells: Array) -> Array:
        """An array whose first axis is the cells, with that axis split into ages, seasons and morphs."""
        return cells.reshape(len(self.ages), self.seasons, len(self.morph_shares), *cells.shape[1:])

    def with_errors(self, m: Array, weight: Array, selectivity: Array) -> Self:
        """The sexes, seasons and fleets of an age share its errors."""
        assert self.stock_wt is not None
        cells_an_age = self.seasons * len(self.morph_shares)
        weight = weight.repeat(cells_an_age, axis=1)
        selectivity = selectivity.repeat(cells_an_age, axis=1)
        return replace(
            self,
            m=self.m * m,
            selectivity=self.selectivity * selectivity,
            landings_wt=self.landings_wt * weight,
            dead_wt=self.dead_wt * weight,
            stock_wt=self.stock_wt * weight,
            start_wt=self.start_wt * weight,
        )


def _as_in_cohort(values: Array) -> Array:
    """Values by cell, or draws of them, laid out as (cells, 1, draws)."""
    return np.atleast_2d(values).T[:, None]


def _flat(values: Array) -> Array:
    """Values over (morphs, seasons, ages), in the order of the cells."""
    return values.transpose(2, 1, 0).ravel()


def _fleet_rates(structure: Structure) -> Array:
    """Per unit of effort, as (4, fleets, cells): numbers landed, dead discards, and the weights of those two."""
    born = born_mask(structure)
    rates = []
    for fleet in structure.fleets:
        effort = born * (fleet.shares * structure.seasons)[:, None]
        landed, discarded = effort * fleet.landed, effort * fleet.dead_discards
        parts = (landed, discarded, landed * fleet.landings_wt, discarded * fleet.discards_wt)
        rates.append([_flat(part) for part in parts])
    return np.array(rates).transpose(1, 0, 2)


def _full_f(structure: Structure) -> float:
    """The sum of the fleets' full F over the year, at an effort of 1."""
    return float(sum(fleet.shares @ structure.seasons for fleet in structure.fleets))


def cells_of(structure: Structure, basis: Basis, yield_of: str = "landings") -> Cells:
    """The structure as cells whose F is reported on `basis`. `yield_of` is one of `YIELDS`.

    The multiplier x is scaled to equal the reported F while that is slight, so that the solvers' scan suits any basis.
    """
    born = born_mask(structure)
    landed, discarded, landed_wt, discarded_wt = _fleet_rates(structure).sum(axis=1)
    dead = landed + discarded
    per_dead = np.divide(1, dead, out=np.zeros_like(dead), where=dead > _TINY)
    dead_wt = (landed_wt + discarded_wt) * per_dead
    cells = Cells(
        ages=structure.ages,
        fbar=(basis.first, basis.last),
        plus_group=structure.plus_group,
        m=_flat(born * structure.m * np.array(structure.seasons)[:, None]),
        selectivity=dead,
        landed=np.ones_like(dead),
        landings_wt=dead_wt if yield_of == "dead" else landed_wt * per_dead,
        m_spwn=_flat(structure.m_spwn),
        f_spwn=_flat(structure.f_spwn),
        stock_wt=_flat(structure.spawning),
        mat=_flat(born),
        seasons=len(structure.seasons),
        morph_shares=tuple(morph.share for morph in structure.morphs),
        ssb_unit=structure.spawning_unit,
        yield_name=YIELDS[yield_of],
        basis=basis,
        dead_wt=dead_wt,
        start_wt=_flat(born * structure.stock_wt),
        born=_flat(born),
        full_f=np.array(_full_f(structure)),
    )
    slight_x = _SLIGHT / max(dead.max(), _TINY)
    slope = cells.reported(np.array([[slight_x]])).item() / slight_x
    if not slope > 1e-6 * dead.max():
        raise InputError(f"The fleets with a share of F kill no fish that count in {basis.title}.", code="no-fishing")
    return replace(cells, selectivity=dead / slope, full_f=cells.full_f / slope)


def fleet_yields(structure: Structure, cells: Cells, f: Array) -> tuple[Array, Array]:
    """Each fleet's landings and dead discards in kg per recruit, as (fleets, points), at the multipliers `f`."""
    exposed = cells.cohort.exposed(f[:, None])[:, :, 0] * cells.full_f / _full_f(structure)
    landings, discards = _fleet_rates(structure)[2:] @ exposed
    return landings, discards
