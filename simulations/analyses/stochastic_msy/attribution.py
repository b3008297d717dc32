"""How two stochastic MSY runs are mixed, to split a change among its causes.

Both runs are repeated, which gives their points exactly. Each mix is then simulated as one task, perhaps with fewer
draws than the runs had.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from simulations.analyses.stochastic_msy.attribution_mixes import MixScanner, paired_rows, replicated_points, solve_mix
from simulations.analyses.stochastic_msy.estimates import points_of
from simulations.analyses.stochastic_msy.ices_procedure import FOR_FLIM, TEST_YEARS, UNDER_RULE, IcesScans, TriggerRule
from simulations.analyses.stochastic_msy.inputs import (
    BIOLOGY_QUANTITIES,
    FISHERY_QUANTITIES,
    PreparedStock,
    RunSettings,
    mean_of,
    prepare_stock,
)
from simulations.analyses.stochastic_msy.points import ScanPoints, standard_error
from simulations.analyses.stochastic_msy.scan import TASK_WORK, OperatingModel
from simulations.analyses.stochastic_msy.search import ALL_POINTS, SoughtPoints, SpreadScanner, plan
from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.mixes import EARLIER, LATER, SIDES, Cause, Mix, SimulatingMixer
from simulations.population.biology.at_age import Biology
from simulations.population.reference_points.biomass_limits import RULES
from simulations.results import Point, tonnes
from simulations.settings import Settings
from simulations.studies.biologies import QUANTITIES_OF, YEARS_CHOSEN_CAVEAT, fbar_caveat
from simulations.studies.causes import (
    AGE_RANGE,
    BIOMASS_LIMITS,
    FBAR_AGES,
    MATURITY,
    NATURAL_MORTALITY,
    RECRUITMENT,
    SELECTIVITY,
    SETTINGS,
    TRIGGER,
    WEIGHTS,
)
from simulations.studies.common_ages import Quantities, all_ages, on_common_ages
from simulations.studies.progress import part_of

# The frozen tables that each cause comes from.
_TABLES_OF = {
    NATURAL_MORTALITY: ("m",),
    WEIGHTS: ("landings_wt", "catch_wt", "discards_wt", "stock_wt"),
    MATURITY: ("mat", "m_spwn", "f_spwn"),
    SELECTIVITY: ("f", "landings_n", "discards_n", "catch_n"),
}
# Draws x years x ages x values of F, over all mixes. This much takes a few seconds.
_WORK_OF_ALL_MIXES = 6e9
# Summing up one draw at one F costs as much as simulating this many years x ages.
_WORK_OF_SUMMING_UP = 1600
# The kernel runs draws in blocks of this size.
_BLOCK_OF_DRAWS = 128
_MOST_DRAWS = 1280
# The mixes' first scan reaches this many times beyond the points of the two runs.
_MARGIN = 1.2
# The share of a study's progress that repeating one run stands for.
_PROGRESS_OF_A_RUN = 0.1


def attribution_hook(unpack_settings: Callable[[Settings], RunSettings]) -> AttributionHook:
    return AttributionHook(partial(StochasticMixer, unpack_settings), always_slow=True)


@dataclass(frozen=True)
class _RepeatedRun:
    frozen: Inputs
    stock: PreparedStock
    scans: IcesScans | ScanPoints

    @classmethod
    def of(cls, frozen: Inputs, settings: RunSettings, spread: Spread) -> "_RepeatedRun":
        stock = prepare_stock(frozen, settings)
        simulation = stock.settings.simulation
        scanner = SpreadScanner(simulation.draws, simulation.seed, simulation.f_max, spread)
        return cls(frozen, stock, stock.solve(scanner))

    @property
    def biology(self) -> Biology:
        """With a row for each year that is resampled."""
        return self.stock.operating_model.projection.biology

    @cached_property
    def replicates(self) -> dict[str, Array]:
        return replicated_points(self.stock, self.scans)

    @property
    def scans_by_purpose(self) -> dict[SoughtPoints, ScanPoints]:
        if isinstance(self.scans, ScanPoints):
            return {ALL_POINTS: self.scans}
        by_purpose = {ALL_POINTS: self.scans.no_trigger, UNDER_RULE: self.scans.advice_rule}
        if self.scans.for_flim:
            by_purpose[FOR_FLIM] = self.scans.for_flim
        return by_purpose

    @property
    def trigger_rule(self) -> TriggerRule:
        """With the five-year test as it came out in this run."""
        rule = self.stock.settings.trigger
        if not isinstance(self.scans, IcesScans) or not rule.may_take_percentile:
            return rule
        passed = self.scans.trigger.simulated is not None
        rule = replace(rule, fished_at_fmsy=passed, years_at_fmsy=TEST_YEARS, recent_f=None)
        return rule if passed else replace(rule, in_force=None, hold_trigger=False, present_ssb=None)

    @property
    def choice_of_years(self) -> object:
        """The settings that say which years of the tables are taken, and how."""
        settings = self.stock.settings
        averaging = replace(settings.averaging, selectivity=None, growth=None)
        return averaging, settings.simulation.maximise, settings.simulation.hold_constant

    @property
    def last_year_of_f(self) -> int | None:
        f = self.frozen.tables.get("f")
        return f.years[-1] if f and f.years else None

    @property
    def sizes_of_draws(self) -> tuple[int, ...]:
        """Two runs with one seed meet the same random numbers only if they agree in these."""
        model = self.stock.operating_model
        rows = len(self.biology.m), len(self.biology.selectivity)
        return len(model.recruitment.pairs), model.projection.run_years, *rows


class StochasticMixer(SimulatingMixer):
    causes = (*_TABLES_OF, RECRUITMENT, BIOMASS_LIMITS, TRIGGER, AGE_RANGE, FBAR_AGES, SETTINGS)

    def __init__(
        self,
        unpack_settings: Callable[[Settings], RunSettings],
        analysis: Analysis,
        runs: Sequence[Frozen],
        spread: Spread,
    ) -> None:
        self.spread = spread
        self.runs = []
        for side, run in enumerate(runs):
            part = part_of(spread, _PROGRESS_OF_A_RUN * side, _PROGRESS_OF_A_RUN)
            self.runs.append(_RepeatedRun.of(run.inputs, unpack_settings(run.settings), part))
        earlier, later = self.runs
        self.biologies = [earlier.biology, later.biology]
        self._quantities = cache(self._quantities_in_paired_years)
        # Blim then follows from the pairs, and so counts under recruitment.
        self.blim_is_from_data = (
            earlier.stock.blim.origin == later.stock.blim.origin and earlier.stock.blim.origin in RULES
        )
        self.years_differ = earlier.choice_of_years != later.choice_of_years
        self.changed_by_years_alone = [cause for cause in _TABLES_OF if self.years_differ and self._same_tables(cause)]

    def points(self, side: int) -> Sequence[Point]:
        return points_of(self.runs[side].stock, self.runs[side].scans)

    def differs(self, cause: Cause) -> bool:
        if cause in self.changed_by_years_alone:
            return False
        if cause in _TABLES_OF:
            return not self._same_quantities(cause)
        if cause == SETTINGS and self.changed_by_years_alone:
            return True
        return self._held_by(cause, self.runs[EARLIER]) != self._held_by(cause, self.runs[LATER])

    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, Array]]:
        stocks = [self._mixed_stock(mix) for mix in mixes]
        scanner = self._scanner(stocks)
        return self.spread(solve_mix, [(stock, scanner) for stock in stocks], 1.0)

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        caveats = []
        earlier_blim, later_blim = (tonnes(run.stock.blim.value) for run in self.runs)
        if shares.get(RECRUITMENT) and self.blim_is_from_data and earlier_blim != later_blim:
            caveats.append(
                f"Recruitment includes Blim, which both runs estimate from the data. It changed from {earlier_blim} "
                f"to {later_blim}."
            )
        passed = [run.trigger_rule.fished_at_fmsy for run in self.runs]
        if shares.get(TRIGGER) and set(passed) == {True, False}:
            which = "earlier" if passed[EARLIER] else "later"
            caveats.append(f"The stock counted as already fished at Fmsy only in the {which} run.")
        if shares.get(FBAR_AGES):
            caveats.append(fbar_caveat(self.biologies))
        if shares.get(AGE_RANGE):
            earlier_age, later_age = (biology.ages[-1] for biology in self.biologies)
            caveats.append(f"The plus group changed from age {earlier_age} to {later_age}.")
        if self.years_differ and any(shares.get(cause) for cause in _TABLES_OF):
            caveats.append(YEARS_CHOSEN_CAVEAT)
        return caveats

    @property
    def same_seed(self) -> bool:
        earlier, later = (run.stock.settings.simulation for run in self.runs)
        return (earlier.seed, earlier.draws) == (later.seed, later.draws)

    @property
    def same_random_numbers(self) -> bool:
        return self.same_seed and self.runs[EARLIER].sizes_of_draws == self.runs[LATER].sizes_of_draws

    def standard_error(self, replicated: Array) -> float:
        return standard_error(replicated) or 0.0

    def change_error(self, point: str) -> float:
        before, after = (run.replicates[point] for run in self.runs)
        if self.same_seed:  # the runs then have the same batches of draws, so their replicates pair
            return self.standard_error(after - before)
        return math.hypot(self.standard_error(before), self.standard_error(after))

    def _scanner(self, stocks: Sequence[PreparedStock]) -> MixScanner:
        """With values of F that span both runs' points, and as many draws as there is time for."""
        scans = [run.scans_by_purpose for run in self.runs]
        targets = {
            sought: plan([of_run[sought] for of_run in scans if sought in of_run], sought, _MARGIN)
            for sought in scans[EARLIER] | scans[LATER]
        }
        work_at_one_f = max(stock.operating_model.projection.work for stock in stocks) + _WORK_OF_SUMMING_UP
        work_of_a_draw = work_at_one_f * sum(map(len, targets.values()))
        affordable = min(_WORK_OF_ALL_MIXES / len(stocks), TASK_WORK) / work_of_a_draw
        simulations = [run.stock.settings.simulation for run in self.runs]
        wanted = min(affordable, _MOST_DRAWS, max(simulation.draws for simulation in simulations))
        draws = _BLOCK_OF_DRAWS * max(round(wanted / _BLOCK_OF_DRAWS), 1)
        year_classes = {year for run in self.runs for year in run.stock.operating_model.recruitment.pairs.years}
        return MixScanner(targets, sorted(year_classes), draws, simulations[EARLIER].seed)

    def _mixed_stock(self, mix: Mix) -> PreparedStock:
        of_settings = self.runs[mix[SETTINGS]].stock
        of_recruitment = self.runs[mix[RECRUITMENT]].stock
        of_limits = self.runs[mix[BIOMASS_LIMITS]].stock
        trigger = self.runs[mix[TRIGGER]].trigger_rule
        blim = of_recruitment.blim if self.blim_is_from_data else of_limits.blim
        projection = replace(
            of_settings.operating_model.projection,
            biology=self._mixed_biology(mix),
            recruits=of_recruitment.operating_model.projection.recruits,
            lag=of_recruitment.operating_model.projection.lag,
            btrigger=trigger.btrigger,
        )
        limits = of_limits.settings.rules
        rules = replace(of_settings.settings.rules, bpa=limits.bpa, sigma=limits.chosen_sigma.value)
        return PreparedStock(
            operating_model=OperatingModel(projection, of_recruitment.operating_model.recruitment, blim.value),
            settings=replace(of_settings.settings, rules=rules, trigger=trigger),
            blim=blim,
            candidates=of_recruitment.candidates,
        )

    def _mixed_biology(self, mix: Mix) -> Biology:
        by_side = self._quantities(mix[FBAR_AGES], mix[AGE_RANGE])
        ages = all_ages(self.biologies)
        # Recruits are counted at the first age, so that age goes with them.
        is_kept = ages >= self.biologies[mix[RECRUITMENT]].ages[0]
        quantities: dict[str, Any] = {}
        for cause in _TABLES_OF:
            side = mix[SETTINGS if cause in self.changed_by_years_alone else cause]
            quantities |= {name: by_side[side][name][:, is_kept] for name in QUANTITIES_OF[cause]}
        return replace(self.biologies[EARLIER], ages=tuple(ages[is_kept].tolist()), **quantities)

    def _quantities_in_paired_years(self, fbar_side: int, ages_side: int) -> list[Quantities]:
        """Each run's quantities as rows x ages, on the ages of both and in rows that pair their years."""
        means = [mean_of(biology) for biology in self.biologies]
        fbar = self.biologies[fbar_side].fbar
        by_side: list[Quantities] = [{}, {}]
        for names, years in (
            (BIOLOGY_QUANTITIES, [biology.years for biology in self.biologies]),
            (FISHERY_QUANTITIES, [biology.selectivity_years for biology in self.biologies]),
        ):
            # A biology without years has one row.
            row_pairs = paired_rows(years[EARLIER] or (0,), years[LATER] or (0,))
            common = {}
            for rows in set(row_pairs):
                pair = [_in_one_year(self.biologies[side], means[side], names, rows[side]) for side in SIDES]
                common[rows] = on_common_ages(pair, fbar, ages_side)
            for side in SIDES:
                by_side[side] |= {name: np.array([common[rows][side][name] for rows in row_pairs]) for name in names}
        return by_side

    def _same_quantities(self, cause: Cause) -> bool:
        """Whether the runs resample the same values, under the Fbar ages and age range of either."""
        for side in SIDES:
            earlier, later = self._quantities(side, side)
            if not all(np.allclose(earlier[name], later[name], rtol=1e-12, atol=0) for name in QUANTITIES_OF[cause]):
                return False
        return True

    def _same_tables(self, cause: Cause) -> bool:
        """Whether a cause's tables agree wherever both runs froze them."""
        if self.runs[EARLIER].last_year_of_f != self.runs[LATER].last_year_of_f:
            return False
        earlier, later = (run.frozen for run in self.runs)
        if cause == SELECTIVITY and earlier.selectivity != later.selectivity:
            return False
        for name in set(_TABLES_OF[cause]) & set(earlier.tables) & set(later.tables):
            before, after = earlier.tables[name], later.tables[name]
            # A table without years holds for every year of the other.
            years = sorted(set(before.years or after.years or (0,)) & set(after.years or before.years or (0,)))
            if not np.array_equal(before.at(years), after.at(years), equal_nan=True):
                return False
        return True

    def _held_by(self, cause: Cause, run: _RepeatedRun) -> object:
        """What a cause other than a table holds in one run, in a form that compares."""
        settings, recruitment = run.stock.settings, run.stock.operating_model.recruitment
        # The rules of the ICES procedure matter only if one of the runs follows it.
        any_ices = any(either.stock.settings.is_ices for either in self.runs)
        if cause == RECRUITMENT:
            pairs, given = recruitment.pairs, recruitment.given
            data = pairs.years, pairs.ssb.tolist(), pairs.recruits.tolist(), pairs.age, pairs.lag
            given_curve = None if given is None else (given.a, given.b)
            blim = run.stock.blim.value if self.blim_is_from_data else None
            return data, settings.recruitment, given_curve, blim
        if cause == BIOMASS_LIMITS:
            blim = None if self.blim_is_from_data else run.stock.blim.value
            return (blim, settings.rules.bpa, settings.rules.chosen_sigma.value) if any_ices else blim
        if cause == TRIGGER:
            return run.trigger_rule if any_ices else settings.trigger.btrigger
        if cause == AGE_RANGE:
            return run.biology.ages[-1]
        if cause == FBAR_AGES:
            return run.biology.fbar
        assert cause == SETTINGS
        simulation = replace(settings.simulation, blim=None, blim_from="", draws=0, seed=0)
        return (simulation, replace(settings.rules, bpa=None, sigma=0, ssb_error=None)) if any_ices else simulation


def _in_one_year(yearly: Biology, mean: Biology, names: Sequence[str], row: int) -> Biology:
    """The mean biology, with these quantities as they are in one row of the yearly one."""
    quantities = {name: getattr(yearly, name) for name in names}
    return replace(mean, **{name: values[row] for name, values in quantities.items() if values is not None})
