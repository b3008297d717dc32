"""How two forecasts are mixed: last year's and this year's, or two scenarios of one year.

Years are matched by their place, so one run's advice year stands beside the other's. A mix has the ages of the run
that gives its stock size, and each F in it is a mean over the Fbar ages of the run that gives that F.

Mixes are forecast without noise. What the random paths add to each run's medians is a cause of its own.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from simulations.analyses.forecast.equations import Forecast, Quantity
from simulations.analyses.forecast.inputs import ForecastSettings, ForecastSetup, build_rule, set_up_forecast
from simulations.analyses.forecast.messages import NO_INTERMEDIATE_YEAR
from simulations.analyses.forecast.outlook import Outlook
from simulations.analyses.forecast.rule import advise
from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.data.measures import PER_YEAR, TONNES
from simulations.data.tables import Array
from simulations.dynamics.f_measure import FMeasure
from simulations.dynamics.given_catches import total_of
from simulations.dynamics.year import Year
from simulations.errors import InputError
from simulations.management.advice_steps import AdviceSteps
from simulations.management.rule_kinds import RULE_KINDS
from simulations.mixes import LATER, Cause, Mix, Mixer
from simulations.results import Point
from simulations.settings import Settings
from simulations.studies.causes import ADVICE_RULE, ASSUMED_RECRUITS, SELECTIVITY, STOCK_SIZE, WEIGHTS

MORTALITY_AND_MATURITY = Cause("Natural mortality and maturity", "natural mortality and maturity")
INTERMEDIATE_YEAR = Cause("Intermediate year", "intermediate year")
REFERENCE_POINTS = Cause("Reference points", "reference points")
RHO = Cause("Adjustment for Mohn’s rho", "adjustment for Mohn’s rho")
RANDOM_PATHS = Cause("Random paths", "random paths")

# The quantities of a `Year` that each cause holds.
_QUANTITIES_OF = {
    WEIGHTS: ("stock_wt", "landings_wt", "discards_wt"),
    MORTALITY_AND_MATURITY: ("m", "mat", "m_spwn", "f_spwn"),
    SELECTIVITY: ("selectivity", "landed"),
}
_UNITS = {
    "Catch_advice": TONNES,
    "F_advice": PER_YEAR,
    "SSB_advice_year": TONNES,
    "SSB_after": TONNES,
    "SSB_intermediate": TONNES,
}
_COLUMNS: dict[str, Quantity] = {
    "Catch_advice": "catch",
    "F_advice": "fbar",
    "SSB_advice_year": "ssb_advice_year",
    "SSB_after": "ssb_after",
}
_WHY_NONE = {"SSB_intermediate": NO_INTERMEDIATE_YEAR}
_NO_ADVICE = "The stock is too small to give the catch that the rule sets."
_SUBJECTS = {
    "Catch_advice": "The advised catch",
    "F_advice": "The advised F",
    "SSB_advice_year": "SSB in the advice year",
    "SSB_after": "SSB after the advice year",
    "SSB_intermediate": "SSB in the intermediate year",
}
# A year's place is counted back from the end of a forecast, whose last year is the one after the advice year.
_ADVICE_YEAR = -2


def attribution_hook(unpack_settings: Callable[[Settings], ForecastSettings]) -> AttributionHook:
    return AttributionHook(partial(ForecastMixer, unpack_settings), subjects=_SUBJECTS)


class ForecastMixer(Mixer):
    causes = (
        STOCK_SIZE,
        RHO,
        ASSUMED_RECRUITS,
        WEIGHTS,
        MORTALITY_AND_MATURITY,
        SELECTIVITY,
        INTERMEDIATE_YEAR,
        REFERENCE_POINTS,
        ADVICE_RULE,
        RANDOM_PATHS,
    )
    unchanged_side = LATER
    why_mixes_fail = "the stock in one run is too small to give the catch of the other run"

    def __init__(
        self,
        unpack_settings: Callable[[Settings], ForecastSettings],
        analysis: Analysis,
        runs: Sequence[Frozen],
        spread: Spread,
    ) -> None:
        self.setups = [set_up_forecast(run.inputs, unpack_settings(run.settings)) for run in runs]
        self._rules: dict[tuple[int, int], AdviceSteps] = {}

    def points(self, side: int) -> list[Point]:
        values = self._advice(self.mix([side] * len(self.changed)))
        return [
            Point(name, values.get(name), unit, "" if name in values else _WHY_NONE.get(name, _NO_ADVICE))
            for name, unit in _UNITS.items()
        ]

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        earlier, later = (setup.assumptions.advice_year for setup in self.setups)
        if earlier == later:
            return []
        return [f"The advice for {earlier} is compared with that for {later}."]

    @cached_property
    def changed(self) -> Sequence[Cause]:
        changed = [cause for cause in self.causes if self.differs(cause)]
        earlier, later = (setup.assumptions for setup in self.setups)
        together = [STOCK_SIZE]
        if earlier.biology.ages[0] != later.biology.ages[0]:
            # Recruits of another age are another year class, so they go with the stock that they join.
            together.append(ASSUMED_RECRUITS)
        if earlier.biology.ages != later.biology.ages:
            # These are held by age, and so go with the run that gives the ages.
            together += [RHO] if RHO in changed else []
        if len(together) == 1:
            return changed
        return [Cause.joining(tuple(together)), *(cause for cause in changed if cause not in together)]

    def differs(self, cause: Cause) -> bool:
        earlier, later = (_held_by(cause, setup) for setup in self.setups)
        return earlier != later

    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, float]]:
        solved = []
        for mix in mixes:
            try:
                solved.append(self._advice(mix))
            except InputError:  # the mix cannot be fished
                solved.append({})
        return solved

    def _advice(self, mix: Mix) -> dict[str, float]:
        steps, rule_ssb = self._steps(mix), self.setups[mix[ADVICE_RULE]].rule_settings.rule_ssb
        values = _advised(
            Outlook(_mixed_forecast({cause: self.setups[side] for cause, side in mix.items()})), steps, rule_ssb
        )
        added = self._added_by_paths[mix[RANDOM_PATHS]]
        return {name: value + added.get(name, 0.0) for name, value in values.items()}

    def _steps(self, mix: Mix) -> AdviceSteps:
        """One run's rule, drawn through the reference points of either."""
        sides = mix[ADVICE_RULE], mix[REFERENCE_POINTS]
        if sides not in self._rules:
            rule, points = (self.setups[side] for side in sides)
            values = replace(points.values, framework=rule.values.framework, tac=rule.values.tac)
            defaults = replace(points.defaults, values=values)
            _, self._rules[sides] = build_rule(rule.rule_settings, defaults, rule.steps.last_catch)
        return self._rules[sides]

    @cached_property
    def _added_by_paths(self) -> list[dict[str, float]]:
        """For each run, its medians over the random paths less its values without noise."""
        added: list[dict[str, float]] = []
        for setup in self.setups:
            if not setup.outlook.is_random:
                added.append({})
                continue
            rule = setup.steps, setup.rule_settings.rule_ssb
            medians, exact = _advised(setup.outlook, *rule), _advised(Outlook(setup.forecast), *rule)
            added.append({name: medians[name] - exact[name] for name in medians.keys() & exact.keys()})
        return added


def _advised(outlook: Outlook, steps: AdviceSteps, rule_ssb: str) -> dict[str, float]:
    """The points that exist."""
    advice, values = advise(outlook, steps, rule_ssb), {}
    if advice.fbar is not None:
        if outlook.is_random:
            (figures,) = outlook.rows([(advice.target, 0.0)], blim=None)
            assert isinstance(figures, dict)
            values = {name: figures[column] for name, column in _COLUMNS.items()}
        else:
            outcome = outlook.forecast.at(advice.fbar)
            values = {name: outcome.value(column) for name, column in _COLUMNS.items()}
    if outlook.intermediate_results:
        values["SSB_intermediate"] = outlook.intermediate_results[0].ssb
    return values


def _mixed_forecast(source: Mapping[Cause, ForecastSetup]) -> Forecast:
    stock, rule, fishing = source[STOCK_SIZE], source[ADVICE_RULE].forecast, source[SELECTIVITY]
    intermediate, ages = source[INTERMEDIATE_YEAR].forecast.intermediate, stock.assumptions.biology.ages
    places = range(_ADVICE_YEAR - intermediate.count, 0)
    assumed = np.asarray(source[ASSUMED_RECRUITS].forecast.recruits)
    recruits = assumed[[_within(place, len(assumed)) for place in places]]
    numbers = stock.forecast.numbers * _rho_factors(source[RHO]) / _rho_factors(stock)

    fleets = (fishing if fishing.assumptions.biology.ages == ages else stock).forecast.fleets
    names = fleets.names if fleets else ()

    def has_these_fleets(forecast: Forecast) -> bool:
        return forecast.fleets is not None and forecast.fleets.names == names

    if not has_these_fleets(source[INTERMEDIATE_YEAR].forecast):
        intermediate = replace(intermediate, catches=tuple(map(total_of, intermediate.catches)))
    is_on_these_ages = source[ADVICE_RULE].assumptions.biology.ages == ages
    last_ssb = stock.forecast.last_ssb
    return replace(
        stock.forecast,
        numbers=np.vstack([recruits[:1], numbers[1:]]),
        years=[_mixed_year(source, place) for place in places],
        recruits=recruits,
        intermediate=intermediate,
        measure=_measure_on(stock, source[REFERENCE_POINTS]),
        earlier_measure=_measure_on(stock, source[INTERMEDIATE_YEAR]),
        f_after=rule.f_after,
        last_ssb=last_ssb and last_ssb * _one_plus_rho(stock) / _one_plus_rho(source[RHO]),
        fleets=fleets,
        conditions=rule.conditions if has_these_fleets(rule) and is_on_these_ages else (),
        survival_errors=list(stock.forecast.survival_errors[:1]) * len(places),
    )


def _rho_factors(setup: ForecastSetup) -> Array:
    rho = setup.assumptions.rho
    return np.ones((1, 1)) if rho is None else rho.numbers[:, None]


def _one_plus_rho(setup: ForecastSetup) -> float:
    return 1.0 if setup.assumptions.rho is None else 1 + setup.assumptions.rho.rho


def _measure_on(stock: ForecastSetup, gives_f: ForecastSetup) -> FMeasure:
    """The measure of F of one run, on the ages of the run that gives the stock."""
    ages, (first, last) = stock.assumptions.biology.ages, gives_f.assumptions.biology.fbar
    rows = np.arange(first, last + 1).clip(ages[0], ages[-1]) - ages[0]
    return FMeasure(rows, gives_f.assumptions.measure.is_weighted)


def _held_by(cause: Cause, setup: ForecastSetup) -> object:
    """What a cause holds in one run, in a form that compares."""
    forecast, biology = setup.forecast, setup.assumptions.biology
    if cause in _QUANTITIES_OF:
        held = [getattr(year, name).tolist() for year in forecast.years for name in _QUANTITIES_OF[cause]]
        if cause == SELECTIVITY and (fleets := forecast.fleets) is not None:
            held += [fleets.names, fleets.f_shares.tolist(), fleets.m_shares.tolist(), fleets.weight_factors.tolist()]
        return biology.ages, held
    if cause == STOCK_SIZE:
        # Taking the adjustment out again leaves a trace in the last figures.
        sizes = [*(forecast.numbers / _rho_factors(setup))[1:, 0], (forecast.last_ssb or 0) * _one_plus_rho(setup)]
        return biology.ages, [f"{size:.12g}" for size in sizes], biology.plus_group, forecast.survival
    if cause == RHO:
        return _rho_factors(setup).tolist()
    if cause == RANDOM_PATHS:
        # Random paths add something of their own to every run.
        return id(setup) if setup.outlook.is_random else None
    if cause == ASSUMED_RECRUITS:
        return np.asarray(forecast.recruits).tolist()
    if cause == INTERMEDIATE_YEAR:
        return setup.f_basis, forecast.intermediate
    if cause == REFERENCE_POINTS:
        return setup.f_basis, setup.points, None if setup.has_frameworks_rule else setup.steps.rule
    assert cause == ADVICE_RULE
    last_catch = setup.steps.last_catch if setup.steps.limits else None
    last_tac = setup.values.tac if RULE_KINDS[setup.named.keyword].reads_tac else None
    return setup.rule_settings, forecast.f_after, last_catch, last_tac, forecast.conditions


def _within(place: int, year_count: int) -> int:
    """A run with fewer intermediate years than the mix repeats its first."""
    return max(place, -year_count)


def _mixed_year(source: Mapping[Cause, ForecastSetup], place: int) -> Year:
    stock = source[STOCK_SIZE]
    quantities = {
        name: _on_ages_of(stock, source[cause], name, place)
        for cause, names in _QUANTITIES_OF.items()
        for name in names
    }
    gives_f = source[INTERMEDIATE_YEAR if place < _ADVICE_YEAR else REFERENCE_POINTS]
    mean_selectivity = quantities["selectivity"][_measure_on(stock, gives_f).rows].mean()
    if not mean_selectivity > 0:
        raise InputError("No fish of the Fbar ages are selected.", code="impossible-value", quantity="selectivity")
    quantities["selectivity"] = quantities["selectivity"] / mean_selectivity
    return Year(**quantities, plus_group=stock.assumptions.biology.plus_group)


def _on_ages_of(stock: ForecastSetup, source: ForecastSetup, name: str, place: int) -> Array:
    """The source's quantity on the stock's ages. The stock's stays where the source has no such age or no such fish."""

    def quantity(setup: ForecastSetup) -> Array:
        years = setup.forecast.years
        values: Array = getattr(years[_within(place, len(years))], name)
        return values

    rows = np.array(stock.assumptions.biology.ages) - source.assumptions.biology.ages[0]
    values = quantity(source)[rows.clip(0, len(quantity(source)) - 1)]
    lacking = (rows < 0)[:, None]
    if name in _QUANTITIES_OF[WEIGHTS]:
        lacking = lacking | (values == 0)
    return np.where(lacking, quantity(stock), values)
