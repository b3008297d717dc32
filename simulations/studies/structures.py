"""Mixes of two runs on structures of sexes, seasons and fleets."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.data.structure import BIOLOGY, FISHING, Fleet, Move, Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.mixes import EARLIER, LATER, Cause, Mix, Mixer
from simulations.population.structured.cells import Cells, cells_of
from simulations.population.structured.changes import StructureChanges
from simulations.results import Point
from simulations.settings import Settings, unpack
from simulations.studies.biologies import BiologyMixer, is_same, settings_differ
from simulations.studies.causes import (
    FLEET_SHARES,
    MATURITY,
    MORPH_SHARES,
    MOVEMENT,
    NATURAL_MORTALITY,
    PRESENT_F,
    SELECTIVITY,
    SETTINGS,
    SEXES_AND_SEASONS,
    WEIGHTS,
)
from simulations.studies.splitting import why_on_other_scales

_PARTS = (NATURAL_MORTALITY, WEIGHTS, MATURITY, SELECTIVITY, FLEET_SHARES, MORPH_SHARES, MOVEMENT)
# These settings change the structure, and so count under the cause that they change. These values change nothing.
_ALREADY_APPLIED: Settings = {"m_factor": 1.0, "fleet_shares": None}
# Morphs times seasons, ages and fleets. Every mix of half as many is solved in about half a second.
_LARGE_STRUCTURE = 2000


class StructureMixer(Mixer):
    """It knows the parts of a structure, the present F and the settings. `other_causes` are listed after the parts.

    Where the runs' sexes or seasons differ, the whole structure is one cause.
    """

    other_causes: Sequence[Cause] = (PRESENT_F, SETTINGS)

    def __init__(self, analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> None:
        self.spread = spread
        self.results = [analysis.run_frozen(run.inputs, run.settings | {"draws": 0}) for run in runs]
        self.runs: Sequence[Frozen] = [Frozen(run.inputs, run.settings | _ALREADY_APPLIED) for run in runs]
        self.structures = [
            unpack(StructureChanges, run.settings).applied(run.inputs.structure) for run in runs if run.inputs.structure
        ]
        if len(self.structures) < len(runs):
            self.obstacle = (
                "Only one of the runs is on a structure of sexes, seasons and fleets, so the change cannot be split."
            )
        elif self._same_layout:
            self.structures = _lined_up(self.structures)
            self.causes = (*_PARTS, *self.other_causes)
        else:
            self.causes = (SEXES_AND_SEASONS, *self.other_causes)

    def points(self, side: int) -> Sequence[Point]:
        return self.results[side].points

    def why_incomparable(self, point: str) -> str:
        return why_on_other_scales(point, self.results)

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        if not shares.get(SEXES_AND_SEASONS):
            return []
        return ["The sexes, areas, seasons or method of F changed, so all the biology and fleets count as one cause."]

    def differs(self, cause: Cause) -> bool:
        if cause in _PARTS:
            pairs = zip(*(_arrays_of(cause, structure) for structure in self.structures), strict=True)
            return not all(np.allclose(earlier, later, rtol=1e-12, atol=0) for earlier, later in pairs)
        if cause == PRESENT_F:
            return not is_same(self.last_value("fbar", EARLIER), self.last_value("fbar", LATER))
        if cause == SETTINGS:
            return settings_differ(self.runs)
        assert cause == SEXES_AND_SEASONS
        return True

    @property
    def same_basis(self) -> bool:
        """Whether the runs' F is on one basis. If not, no mix can set one's present F against the other's points."""
        return self.structures[EARLIER].basis == self.structures[LATER].basis

    def last_value(self, series_name: str, side: int) -> float:
        """NaN if the run has no such series."""
        series = self.runs[side].inputs.series.get(series_name)
        return math.nan if series is None else float(series.values[-1])

    def solve_as_tasks(
        self,
        task: Callable[..., dict[str, float]],
        arguments_of: Callable[[Mix], tuple[Any, ...]],
        mixes: Sequence[Mix],
        ignoring: Sequence[Cause] = (),
    ) -> list[dict[str, float]]:
        """Call `task(structure, *arguments_of(mix))` for each mix. Those that differ only in `ignoring` share one."""
        keys: list[Hashable] = [tuple(mix[cause] for cause in self.causes if cause not in ignoring) for mix in mixes]
        distinct = dict(zip(keys, mixes, strict=True))
        solved = self.spread(task, [(self._mixed_structure(mix), *arguments_of(mix)) for mix in distinct.values()])
        by_key = dict(zip(distinct, solved, strict=True))
        return [dict(by_key[key]) for key in keys]

    @cached_property
    def _same_layout(self) -> bool:
        return _layout(self.structures[EARLIER]) == _layout(self.structures[LATER])

    def _mixed_structure(self, mix: Mix) -> Structure:
        if not self._same_layout:
            return self.structures[mix[SEXES_AND_SEASONS]]
        source = {cause: self.structures[mix[cause]] for cause in _PARTS}
        fleets = zip(source[SELECTIVITY].fleets, source[FLEET_SHARES].fleets, source[WEIGHTS].fleets, strict=True)
        return replace(
            source[MATURITY],
            basis=source[SELECTIVITY].basis,
            morphs=source[MORPH_SHARES].morphs,
            moves=source[MOVEMENT].moves,
            m=source[NATURAL_MORTALITY].m,
            stock_wt=source[WEIGHTS].stock_wt,
            spawning=_spawning_per_kg(source[MATURITY]) * _positive_weight(source[WEIGHTS]),
            fleets=tuple(
                replace(
                    selecting,
                    shares=sharing.shares,
                    fixed_f=sharing.fixed_f,
                    in_yield=sharing.in_yield,
                    landings_wt=weighing.landings_wt,
                    discards_wt=weighing.discards_wt,
                )
                for selecting, sharing, weighing in fleets
            ),
        )


def on_tables_or_structures(
    on_tables: Callable[[Sequence[Frozen]], BiologyMixer], on_structures: type[StructureMixer]
) -> AttributionHook:
    """The hook of an analysis that runs on an assessment's structure if it has one, and else on its tables."""
    return AttributionHook(partial(_choose_mixer, on_tables, on_structures), slow_when=_has_large_structure)


def _choose_mixer(
    on_tables: Callable[[Sequence[Frozen]], BiologyMixer],
    on_structures: type[StructureMixer],
    analysis: Analysis,
    runs: Sequence[Frozen],
    spread: Spread,
) -> Mixer:
    if any(run.inputs.structure for run in runs):
        return on_structures(analysis, runs, spread)
    return on_tables(runs)


def _has_large_structure(frozen: Inputs) -> bool:
    structure = frozen.structure
    return structure is not None and math.prod(structure.shape) * len(structure.fleets) > _LARGE_STRUCTURE


def cells_of_mix(structure: Structure, settings: Settings) -> Cells | None:
    """None where the mix's fleets catch nothing."""
    assert structure.basis is not None
    try:
        return cells_of(structure, structure.basis, unpack(StructureChanges, settings).yield_of)
    except InputError:
        return None


def _layout(structure: Structure) -> object:
    """What must be the same in two structures for their parts to be mixed."""
    last_age = None if structure.plus_group else structure.ages[-1]
    morphs = [(morph.season, morph.area) for morph in structure.morphs]
    return structure.ages[0], last_age, structure.seasons, morphs, structure.pope


def _lined_up(pair: Sequence[Structure]) -> list[Structure]:
    """On the ages and fleets of both. A plus group is its values repeated, and a missing fleet has no share of F."""
    ages = max((structure.ages for structure in pair), key=len)

    def padded(source: Structure | Fleet | Move, names: Sequence[str]) -> dict[str, Any]:
        arrays = {}
        for name in names:
            values = getattr(source, name)
            arrays[name] = np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, len(ages) - values.shape[-1])], "edge")
        return arrays

    fleets_by_side = [
        {fleet.name: replace(fleet, **padded(fleet, list(FISHING))) for fleet in structure.fleets} for structure in pair
    ]
    all_fleets = fleets_by_side[EARLIER] | fleets_by_side[LATER]
    idle = {
        name: replace(fleet, shares=np.zeros_like(fleet.shares), fixed_f=None) for name, fleet in all_fleets.items()
    }
    return [
        replace(
            structure,
            ages=ages,
            fleets=tuple((idle | fleets).values()),
            moves=tuple(replace(move, **padded(move, ["shares"])) for move in structure.moves),
            **padded(structure, list(BIOLOGY)),
        )
        for structure, fleets in zip(pair, fleets_by_side, strict=True)
    ]


def _positive_weight(structure: Structure) -> Array:
    return np.maximum(structure.stock_wt, 1e-30)


def _spawning_per_kg(structure: Structure) -> Array:
    """This stands for maturity, so that a change of weight alone is not charged to it."""
    return structure.spawning / _positive_weight(structure)


def _arrays_of(cause: Cause, structure: Structure) -> list[Array]:
    """What one of the `_PARTS` consists of."""
    fleets = structure.fleets
    shares = np.array([fleet.shares for fleet in fleets])
    catch_weights = [weights for fleet in fleets for weights in (fleet.landings_wt, fleet.discards_wt)]
    selection = [values for fleet in fleets for values in (fleet.selectivity, fleet.retained, fleet.discard_mortality)]
    movement = np.eye(len(structure.morphs)) if structure.movement is None else structure.movement
    return {
        NATURAL_MORTALITY: [structure.m],
        WEIGHTS: [structure.stock_wt, *catch_weights],
        MATURITY: [_spawning_per_kg(structure), structure.m_spwn, structure.f_spwn],
        SELECTIVITY: selection,
        FLEET_SHARES: [shares / shares.sum(), structure.fixed_f, np.array([fleet.in_yield for fleet in fleets])],
        MORPH_SHARES: [np.array([morph.share for morph in structure.morphs])],
        MOVEMENT: [movement],
    }[cause]
