"""How two MSY runs are mixed, to split a change among its causes."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from simulations.analyses.msy.equations import blim_share, solve_msy
from simulations.analyses.msy.points import blim_share_point, describe_points, status_points
from simulations.analyses.msy.recruitment import StockRecruitment, recruitment_of, sigma_of
from simulations.analyses.msy.settings import CURVE_SETTINGS, MsySettings
from simulations.analyses.msy.structured import fleet_points
from simulations.analysis import Frozen
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.mixes import EARLIER, LATER, SIDES, Cause, Mix, Mixer
from simulations.population.biology.at_age import Biology
from simulations.population.reference_points.per_recruit import on_basis
from simulations.population.reference_points.ssb_error import interval_names
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.fishery import StructuredFishery
from simulations.population.structured.frozen import spawning_series
from simulations.results import Point
from simulations.settings import Settings, unpack
from simulations.studies.biologies import QUANTITIES_OF, BiologyMixer, is_same, settings_differ
from simulations.studies.causes import AGE_RANGE, FBAR_AGES, PRESENT_F, PRESENT_SSB, RECRUITMENT, SETTINGS
from simulations.studies.structures import StructureMixer, cells_of_mix, on_tables_or_structures


class _MixedRecruitment:
    """The settings and the recruitment of a mix.

    A curve that is given counts as the run's recruitment, whereas the choice of a model to fit is a setting. So is
    the sigma for Bpa, wherever it comes from.
    """

    def __init__(self, runs: Sequence[Frozen]) -> None:
        self._runs = runs
        any_given = any(unpack(MsySettings, run.settings).curve_is_given for run in runs)
        self._curve_settings = CURVE_SETTINGS if any_given else ()
        self._sigmas = [sigma_of(run.inputs, unpack(MsySettings, run.settings)) for run in runs]
        self.of_sides = cache(self._of_sides)

    @property
    def settings_differ(self) -> bool:
        return self._sigmas_differ or settings_differ(self._runs, ignoring=(*self._curve_settings, "sigma"))

    @property
    def _sigmas_differ(self) -> bool:
        return self._sigmas[EARLIER].value != self._sigmas[LATER].value

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        if shares.get(SETTINGS) and self._sigmas_differ and any(sigma.is_assessments_own for sigma in self._sigmas):
            earlier, later = (sigma.value for sigma in self._sigmas)
            return [
                "The settings include the sigma for Bpa, which comes from the assessment. It changed from "
                f"{earlier:.3g} to {later:.3g}."
            ]
        return []

    @property
    def given_curves_differ(self) -> bool:
        return self._settings(EARLIER, EARLIER) != self._settings(LATER, EARLIER)

    def settings(self, mix: Mix) -> Settings:
        return self._settings(mix[RECRUITMENT], mix[SETTINGS])

    def of_mix(self, mix: Mix) -> StockRecruitment | None:
        """None where one run's pairs are too few for the other's model."""
        try:
            return self.of_sides(mix[RECRUITMENT], mix[SETTINGS])
        except InputError:
            return None

    def _settings(self, recruitment_side: int, settings_side: int) -> Settings:
        curve = {name: self._runs[recruitment_side].settings[name] for name in self._curve_settings}
        return self._runs[settings_side].settings | curve

    def _of_sides(self, recruitment_side: int, settings_side: int) -> StockRecruitment:
        # An adopted Blim stands in for a setting.
        frozen = replace(self._runs[recruitment_side].inputs, adopted=self._runs[settings_side].inputs.adopted)
        recruitment = recruitment_of(frozen, unpack(MsySettings, self._settings(recruitment_side, settings_side)))
        return replace(recruitment, sigma=self._sigmas[settings_side])


class _MsyMixer(Mixer):
    """What the mixers of tables and of structures share: the causes that are not biology."""

    runs: Sequence[Frozen]

    @cached_property
    def mixed(self) -> _MixedRecruitment:
        return _MixedRecruitment(self.runs)

    @abstractmethod
    def _last_spawners(self, side: int) -> float:
        """The present SSB of one run."""

    @abstractmethod
    def _recruitment_data(self, side: int) -> object:
        """What one run's recruitment is fitted to, in a form that compares."""

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        return [*super().caveats(shares), *self.mixed.caveats(shares)]

    def differs(self, cause: Cause) -> bool:
        if cause == SETTINGS:
            return self.mixed.settings_differ
        if cause == PRESENT_SSB:
            return not is_same(self._last_spawners(EARLIER), self._last_spawners(LATER))
        if cause == RECRUITMENT:
            return self.mixed.given_curves_differ or self._recruitment_data(EARLIER) != self._recruitment_data(LATER)
        return super().differs(cause)  # type: ignore[safe-super]  # It is that of the other base class.


class MsyOnTables(_MsyMixer, BiologyMixer):
    causes = (*QUANTITIES_OF, RECRUITMENT, PRESENT_F, PRESENT_SSB, AGE_RANGE, FBAR_AGES, SETTINGS)
    # The present F and SSB enter only the two ratios.
    solved_together = (*QUANTITIES_OF, PRESENT_F, PRESENT_SSB)
    # Recruits are counted at the first age, so that age goes with them.
    first_age_cause = RECRUITMENT

    def __init__(self, runs: Sequence[Frozen]) -> None:
        super().__init__(runs)
        self.recruitments = [self.mixed.of_sides(side, side) for side in SIDES]

    def points(self, side: int) -> list[Point]:
        biology, recruitment = self.biologies[side], self.recruitments[side]
        settings = unpack(MsySettings, self.runs[side].settings)
        points = describe_points(biology, solve_msy(biology, recruitment, settings), recruitment, settings)
        return [*points, *status_points(points, biology, recruitment.pairs), blim_share_point(points)]

    def _last_spawners(self, side: int) -> float:
        return self.recruitments[side].last_ssb

    def _recruitment_data(self, side: int) -> object:
        """The first age and the pairs, in a form that compares."""
        first_age, pairs = self.biologies[side].ages[0], self.recruitments[side].pairs
        if pairs is None:
            return (first_age,)
        return first_age, pairs.years, pairs.recruits.tolist(), pairs.all_ssb

    def solve_batch(self, biology: Biology, mixes: Sequence[Mix]) -> Mapping[str, Array]:
        recruitment = self.mixed.of_mix(mixes[0])
        if recruitment is None:
            return {}
        try:
            values = solve_msy(biology, recruitment, unpack(MsySettings, self.mixed.settings(mixes[0]))).values
        except InputError:
            return {}
        present_ssb = np.array([self.recruitments[mix[PRESENT_SSB]].last_ssb for mix in mixes])
        present_f = np.array([self.present_f(mix) for mix in mixes])
        ratios = {"B_over_Bmsy": present_ssb / values["Bmsy"], "F_over_Fmsy": present_f / values["Fmsy"]}
        return values | ratios | blim_share(values)


class MsyOnStructures(_MsyMixer, StructureMixer):
    other_causes = (RECRUITMENT, PRESENT_SSB, PRESENT_F, SETTINGS)

    def _recruitment_data(self, side: int) -> object:
        """The series that the pairs come from, and their lag, in a form that compares."""
        frozen = self.runs[side].inputs
        others = ("fbar", *interval_names(frozen))
        series = {name: series for name, series in frozen.series.items() if name not in others}
        own = unpack(MsySettings, self.runs[side].settings).models_curve(frozen.structure)
        return series, frozen.extra_lag, own and (own.curve, own.r0, own.steepness, own.power)

    @np.errstate(all="ignore")
    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, float]]:
        # The present F and SSB enter only the two ratios.
        solved = self.solve_as_tasks(solve_mix, self._arguments, mixes, ignoring=(PRESENT_F, PRESENT_SSB))
        # A ratio within each run still compares, but one that mixes two bases or two units does not.
        same_unit = self.structures[EARLIER].spawning_unit == self.structures[LATER].spawning_unit
        for mix, values in zip(mixes, solved, strict=True):
            if values and self.same_basis:
                values["F_over_Fmsy"] = np.divide(self.last_value("fbar", mix[PRESENT_F]), values["Fmsy"])
            if values and same_unit:
                values["B_over_Bmsy"] = np.divide(self._last_spawners(mix[PRESENT_SSB]), values["Bmsy"])
        return solved

    def _arguments(self, mix: Mix) -> tuple[Settings, StockRecruitment | None]:
        return self.mixed.settings(mix), self.mixed.of_mix(mix)

    def _last_spawners(self, side: int) -> float:
        return self.last_value(spawning_series(self.structures[side]), side)


# A mix need not be a viable stock. Its points are then NaN, which is reported.
@np.errstate(all="ignore")
def solve_mix(structure: Structure, settings: Settings, recruitment: StockRecruitment | None) -> dict[str, float]:
    """The task for one mix of two structures."""
    cells = cells_of_mix(structure, settings)
    if cells is None or recruitment is None:
        return {}
    msy_settings = unpack(MsySettings, settings).without_economics()
    solution = solve_msy(cells, recruitment, msy_settings)
    curve = recruitment.curve_for(cells, msy_settings)
    fishery = StructuredFishery(structure, unpack(StructureChanges, settings), cells, curve)
    solved = on_basis(cells, solution.values) | blim_share(solution.values)
    values = {name: value.item() for name, value in solved.items()}
    return values | {point.name: point.value for point in fleet_points(fishery, solution) if point.value is not None}


ATTRIBUTION = on_tables_or_structures(MsyOnTables, MsyOnStructures)
