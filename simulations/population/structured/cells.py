"""A structure as a `Biology`, so that every equilibrium is solved by the one cohort calculation.

Its last axis runs over cells: ages, within them seasons, and within those morphs. With t a season's length and x the
multiplier that the solvers vary, a fleet's F in a cell is x share t selectivity, and kills what is landed and the
discards that die. A bycatch fleet's F is fixed instead. The reported F follows from x by the basis.
docs/methods/per-recruit.md has the equations.
"""

from collections.abc import Sequence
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
from simulations.population.structured.stepped_cohort import SteppedCohort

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

    `fixed_f` is the season's F of the bycatch fleets, which does not change with x. It has its own `fixed_yield_wt`,
    `fixed_dead_wt` and `fixed_full_f`. `movement` is (ages x seasons, source morphs, destination morphs).
    """

    basis: Basis
    dead_wt: Array
    start_wt: Array
    born: Array
    full_f: Array
    last_f: float | None = None
    fixed_f: Array | float = 0.0
    fixed_yield_wt: Array | float = 0.0
    fixed_dead_wt: Array | float = 0.0
    fixed_full_f: float = 0.0
    pope: bool = False
    movement: Array | None = None

    @property
    def cohort_class(self) -> type[Cohort] | None:
        return SteppedCohort if self.pope or self.fixed_full_f or self.movement is not None else None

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
        f = self.cohort.attainable(f)
        if self.basis.kind == "apical":
            return f * self.full_f + self.fixed_full_f
        if self.basis.kind == "highest":
            highest: Array = self.by_age(self.cohort.fishing(f)).sum(axis=1).max(axis=(0, 1))
            return highest
        # Numbers at the start of the year, as (ages, morphs, points, draws).
        numbers = self.by_age(self.cohort.alive(f))[:, 0]
        if self.basis.kind == "biomass":
            return self._catch_over_stock(
                f, numbers, per_dead=(self.dead_wt, self.fixed_dead_wt), per_alive=self.start_wt
            )
        if self.basis.kind == "numbers":
            return self._catch_over_stock(f, numbers, per_dead=(1.0, 1.0), per_alive=self.born)
        return self._f_from_survivors(f, numbers)

    def _catch_over_stock(self, f: Array, numbers: Array, per_dead: Sequence[Array | float], per_alive: Array) -> Array:
        """The dead catch of all ages, over the stock from the basis's first age on. Each fish counts for its factor.

        `per_dead` holds that of the fleets whose F follows x, and that of the bycatch fleets.
        """
        rate_of_x, fixed_rate = _as_in_cohort(self.selectivity * per_dead[0]), _as_in_cohort(self.fixed_f * per_dead[1])
        catch = (self.cohort.mean_numbers(f) * (f * rate_of_x + fixed_rate)).sum(axis=0)
        first_row = max(self.basis.first - self.ages[0], 0)
        stock = (numbers * self.by_age(_as_in_cohort(per_alive))[:, 0])[first_row:]
        rate: Array = catch / np.maximum(stock.sum(axis=(0, 1)), _TINY)
        return rate

    def _f_from_survivors(self, f: Array, numbers: Array) -> Array:
        """ln(survivors under M alone / actual survivors), as a mean over the basis's ages, or with those pooled."""
        rows = fbar_columns(self.ages, (self.basis.first, self.basis.last))
        m = self.by_age(self.cohort.m).sum(axis=1)[rows]
        fishing = self.by_age(self.cohort.fishing(f))[rows]
        f_at_age = fishing.sum(axis=1)
        # The floor keeps the mean finite at an F that leaves no fish of some age.
        unfished = np.maximum(numbers[rows], _TINY) * np.exp(-m)
        pooled_axes = (0, 1) if self.basis.kind == "pooled" else 1
        if self.movement is not None and self.seasons > 1:
            # Fish that move within the year meet the F of more than one morph, so the survivors are counted.
            in_last_season = self.by_age(self.cohort.alive(f))[rows, -1]
            at_year_end = in_last_season * np.exp(-self.by_age(self.cohort.m)[rows, -1] - fishing[:, -1])
            f_at_age = np.log(unfished.sum(axis=1) / np.maximum(at_year_end.sum(axis=1), _TINY))[:, None]
        # The least F is taken out of the exponential and added back afterwards, so that a high F does not underflow.
        least_f = f_at_age.min(axis=pooled_axes, keepdims=True)
        survivors = (unfished * np.exp(least_f - f_at_age)).sum(axis=pooled_axes, keepdims=True)
        share_left = survivors / unfished.sum(axis=pooled_axes, keepdims=True)
        mean: Array = (least_f - np.log(np.maximum(share_left, _TINY))).mean(axis=(0, 1))
        return mean

    def multiplier(self, reported: float) -> float | None:
        """The least x that gives this F (per year, on the basis) in equilibrium, if any does."""
        if reported == 0 and not self.fixed_full_f:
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
            fixed_f=self.fixed_f * selectivity,
            fixed_yield_wt=self.fixed_yield_wt * weight,
            fixed_dead_wt=self.fixed_dead_wt * weight,
            stock_wt=self.stock_wt * weight,
            start_wt=self.start_wt * weight,
        )


def _as_in_cohort(values: Array | float) -> Array:
    """Values by cell, or draws of them, laid out as (cells, 1, draws)."""
    return np.atleast_2d(values).T[:, None]


def _flat(values: Array) -> Array:
    """Values over (morphs, seasons, ages), in the order of the cells."""
    return values.transpose(2, 1, 0).ravel()


def _fleet_rates(structure: Structure, full_f: Array) -> Array:
    """Numbers landed, dead discards, and the weights of those two, for each fish present, as (4, fleets, cells).

    `full_f` is each fleet's F (per year) at a selectivity of 1, as (fleets, seasons).
    """
    born = born_mask(structure)
    rates = []
    for fleet, f in zip(structure.fleets, full_f, strict=True):
        effort = born * (f * structure.seasons)[:, None]
        landed, discarded = effort * fleet.landed, effort * fleet.dead_discards
        parts = (landed, discarded, landed * fleet.landings_wt, discarded * fleet.discards_wt)
        rates.append([_flat(part) for part in parts])
    return np.array(rates).transpose(1, 0, 2)


def _shares(structure: Structure) -> Array:
    return np.array([fleet.shares for fleet in structure.fleets])


def _killed(structure: Structure, full_f: Array, yield_of: str) -> tuple[Array, Array, Array]:
    """In each cell: the F of all fleets together, the yield of a fish that they kill, and its weight (kg)."""
    rates = _fleet_rates(structure, full_f)
    landed, discarded, landed_wt, discarded_wt = rates.sum(axis=1)
    _, _, counted_landed, counted_discarded = rates[:, [fleet.in_yield for fleet in structure.fleets]].sum(axis=1)
    counted = counted_landed + counted_discarded if yield_of == "dead" else counted_landed
    dead = landed + discarded
    per_dead = np.divide(1, dead, out=np.zeros_like(dead), where=dead > _TINY)
    return dead, counted * per_dead, (landed_wt + discarded_wt) * per_dead


def _movement_by_step(structure: Structure) -> Array | None:
    """For each season of each age in turn. The share of a morph that is not yet born stays where it will be born."""
    if (movement := structure.movement) is None:
        return None
    is_born = born_mask(structure).transpose(1, 2, 0)[..., None] > 0
    by_age = np.where(is_born, movement, np.eye(len(structure.morphs))).swapaxes(0, 1)
    return by_age.reshape(-1, *by_age.shape[2:])


def _full_f(structure: Structure) -> float:
    """The sum of the fleets' full F over the year, at an effort of 1."""
    return float(sum(fleet.shares @ structure.seasons for fleet in structure.fleets))


def cells_of(structure: Structure, basis: Basis, yield_of: str = "landings") -> Cells:
    """The structure as cells whose F is reported on `basis`. `yield_of` is one of `YIELDS`.

    The multiplier x is scaled to equal the reported F while that is slight, so that the solvers' scan suits any basis.
    """
    born = born_mask(structure)
    dead, yield_wt, dead_wt = _killed(structure, _shares(structure), yield_of)
    cells = Cells(
        ages=structure.ages,
        fbar=(basis.first, basis.last),
        plus_group=structure.plus_group,
        m=_flat(born * structure.m * np.array(structure.seasons)[:, None]),
        selectivity=dead,
        landed=np.ones_like(dead),
        landings_wt=yield_wt,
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
        pope=structure.pope,
        movement=_movement_by_step(structure),
    )
    slight_x = _SLIGHT / max(dead.max(), _TINY)
    slope = cells.reported(np.array([[slight_x]])).item() / slight_x
    if not slope > 1e-6 * dead.max():
        raise InputError(f"The fleets with a share of F kill no fish that count in {basis.title}.", code="no-fishing")
    cells = replace(cells, selectivity=dead / slope, full_f=cells.full_f / slope)
    if not structure.fixed_f.any():
        return cells
    fixed_f, fixed_yield_wt, fixed_dead_wt = _killed(structure, structure.fixed_f, yield_of)
    return replace(
        cells,
        fixed_f=fixed_f,
        fixed_yield_wt=fixed_yield_wt,
        fixed_dead_wt=fixed_dead_wt,
        fixed_full_f=float((structure.fixed_f @ structure.seasons).sum()),
    )


def fleet_yields(structure: Structure, cells: Cells, f: Array) -> tuple[Array, Array]:
    """Each fleet's landings and dead discards in kg per recruit, as (fleets, points), at the multipliers `f`."""
    f = cells.cohort.attainable(f[:, None])[:, 0]
    numbers = cells.cohort.mean_numbers(f[:, None])[:, :, 0]
    weights = _fleet_rates(structure, _shares(structure))[2:] @ numbers * f * cells.full_f / _full_f(structure)
    if cells.fixed_full_f:
        weights += _fleet_rates(structure, structure.fixed_f)[2:] @ numbers
    landings, discards = weights
    return landings, discards
