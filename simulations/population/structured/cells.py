"""A structure as a `Biology`, so that every equilibrium is solved by the one cohort calculation.

Its last axis runs over cells: ages, within them seasons, and within those morphs. With t a season's length and x the
multiplier that the solvers vary, a fleet's F in a cell is x share t selectivity, and kills what is landed and the
discards that die. The reported F follows from x by the basis.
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
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.scan import FINE_SCAN, first_fall
from simulations.population.structured.pooling import born_mask

YIELDS = {"landings": "landings", "dead": "dead catch"}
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
        basis, cohort = self.basis, self.cohort
        if basis.kind == "apical":
            return f * self.full_f
        start = self.by_age(cohort.alive(f))[:, 0]
        if basis.kind in ("biomass", "numbers"):
            dead, present = (self.dead_wt, self.start_wt) if basis.kind == "biomass" else (np.ones(1), self.born)
            catch = (cohort.exposed(f) * cohort.s * _column(dead)).sum(axis=0)
            counted = (start * self.by_age(_column(present))[:, 0])[max(basis.first - self.ages[0], 0) :]
            rate: Array = catch / np.maximum(counted.sum(axis=(0, 1)), _TINY)
            return rate
        ages = slice(basis.first - self.ages[0], basis.last - self.ages[0] + 1)
        m, s = (self.by_age(each).sum(axis=1)[ages] for each in (cohort.m, cohort.s))
        # The floor keeps the mean finite at an F that leaves no fish of some age.
        spared = np.maximum(start[ages], _TINY) * np.exp(-m)
        pooled = (0, 1) if basis.kind == "pooled" else 1
        least = (f * s).min(axis=pooled, keepdims=True)
        left = (spared * np.exp(least - f * s)).sum(axis=pooled, keepdims=True) / spared.sum(axis=pooled, keepdims=True)
        mean: Array = (least - np.log(np.maximum(left, _TINY))).mean(axis=(0, 1))
        return mean

    def multiplier(self, reported: float) -> float | None:
        """The least x that gives this F in equilibrium, if any does."""
        short = reported - self.reported(FINE_SCAN)
        x = first_fall(lambda f: reported - self.reported(f), FINE_SCAN[:, None], short[:, None]).item()
        return 0.0 if reported == 0 else None if np.isnan(x) else x

    def by_age(self, cells: Array) -> Array:
        """An array whose first axis is the cells, with that axis split into ages, seasons and morphs."""
        return cells.reshape(len(self.ages), self.seasons, len(self.morph_shares), *cells.shape[1:])

    def with_errors(self, m: Array, weight: Array, selectivity: Array) -> Self:
        """The sexes, seasons and fleets of an age share its errors."""
        assert self.stock_wt is not None
        within = self.seasons * len(self.morph_shares)
        weight, selectivity = (errors.repeat(within, axis=1) for errors in (weight, selectivity))
        return replace(
            self,
            m=self.m * m,
            selectivity=self.selectivity * selectivity,
            landings_wt=self.landings_wt * weight,
            dead_wt=self.dead_wt * weight,
            stock_wt=self.stock_wt * weight,
            start_wt=self.start_wt * weight,
        )


def _column(values: Array) -> Array:
    """Values by cell, or draws of them, laid out as a cohort's are."""
    return np.atleast_2d(values).T[:, None]


def _flat(values: Array) -> Array:
    return values.transpose(2, 1, 0).ravel()


def _fleet_rates(structure: Structure) -> Array:
    """Per unit of effort, as (4, fleets, cells): numbers landed, dead discards, and the weights of those two."""
    born, rates = born_mask(structure), []
    for fleet in structure.fleets:
        effort = born * (fleet.shares * structure.seasons)[:, None]
        landed, discarded = effort * fleet.landed, effort * fleet.dead_discards
        parts = (landed, discarded, landed * fleet.landings_wt, discarded * fleet.discards_wt)
        rates.append([_flat(part) for part in parts])
    return np.array(rates).transpose(1, 0, 2)


def _full_f(structure: Structure) -> float:
    return float(sum(fleet.shares @ structure.seasons for fleet in structure.fleets))


def cells_of(structure: Structure, basis: Basis, yield_of: str = "landings") -> Cells:
    """With x scaled to equal the reported F while that is slight, so that the solvers' scan suits every basis."""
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
    slight = _SLIGHT / max(dead.max(), _TINY)
    slope = cells.reported(np.array([[slight]])).item() / slight
    if not slope > 1e-6 * dead.max():
        raise InputError(f"The fleets with a share of F kill no fish that count in {basis.title}.")
    return replace(cells, selectivity=dead / slope, full_f=cells.full_f / slope)


def fleet_yields(structure: Structure, cells: Cells, f: Array) -> tuple[Array, Array]:
    """Each fleet's landings and dead discards in kg per recruit, as (fleets, points), at the multipliers `f`."""
    exposed = cells.cohort.exposed(f[:, None])[:, :, 0] * cells.full_f / _full_f(structure)
    landings, discards = _fleet_rates(structure)[2:] @ exposed
    return landings, discards
