"""How two per-recruit runs are mixed, to split a change among its causes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.per_recruit.points import describe_points
from simulations.analyses.per_recruit.settings import spr_is_in_eggs
from simulations.analysis import Analysis, Frozen, Spread
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.mixes import EARLIER, LATER, Mix, Mixer
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.per_recruit import on_basis, solve_per_recruit
from simulations.results import Point
from simulations.settings import Settings
from simulations.studies.biologies import QUANTITIES_OF, BiologyMixer
from simulations.studies.causes import AGE_RANGE, FBAR_AGES, PRESENT_F, SETTINGS
from simulations.studies.life_histories import LifeHistoryMixer
from simulations.studies.structures import StructureMixer, cells_of_mix, on_tables_or_structures


class PerRecruitOnTables(BiologyMixer):
    causes = (*QUANTITIES_OF, PRESENT_F, AGE_RANGE, FBAR_AGES, SETTINGS)

    def points(self, side: int) -> list[Point]:
        biology, settings = self.biologies[side], self.runs[side].settings
        eggs = spr_is_in_eggs(settings)
        solution = solve_per_recruit(biology, settings["spr"], eggs)
        return describe_points(biology, Cohort.in_weight(biology), solution, eggs)

    def solve_batch(self, biology: Biology, mixes: Sequence[Mix]) -> Mapping[str, Array]:
        settings = self.runs[mixes[0][SETTINGS]].settings
        return solve_per_recruit(biology, _shared_spr_levels(self.runs), spr_is_in_eggs(settings)).values


class PerRecruitOnStructures(StructureMixer):
    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, float]]:
        solved = self.solve_as_tasks(solve_mix, self._arguments, mixes)
        if not self.same_basis:
            for values in solved:
                values.pop("SPRcurrent", None)
        return solved

    def _arguments(self, mix: Mix) -> tuple[Settings, float]:
        settings = self.runs[mix[SETTINGS]].settings | {"spr": _shared_spr_levels(self.runs)}
        return settings, self.last_value("fbar", mix[PRESENT_F])


def _shared_spr_levels(runs: Sequence[Frozen]) -> list[float]:
    """The percentages of SPR that both runs ask for."""
    return [percent for percent in runs[EARLIER].settings["spr"] if percent in runs[LATER].settings["spr"]]


# A mix need not be a viable stock. Its points are then NaN, which is reported.
@np.errstate(all="ignore")
def solve_mix(structure: Structure, settings: Settings, last_f: float) -> dict[str, float]:
    """The task for one mix of two structures. `last_f` is per year on the structure's basis, or NaN."""
    cells = cells_of_mix(structure, settings)
    if cells is None:
        return {}
    if not math.isnan(last_f):
        cells = replace(cells, last_f=last_f, f_current=cells.multiplier(last_f))
    values = on_basis(cells, solve_per_recruit(cells, settings["spr"]).values)
    return {name: value.item() for name, value in values.items()}


_ON_AGES = on_tables_or_structures(PerRecruitOnTables, PerRecruitOnStructures)


def _mixer(analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> Mixer:
    if all(run.inputs.has_rates_at_age for run in runs):
        return _ON_AGES.mixer(analysis, runs, spread)
    return LifeHistoryMixer(analysis, runs)


ATTRIBUTION = replace(_ON_AGES, mixer=_mixer)
