"""How two forecasts are mixed: last year's and this year's, or two scenarios of one year.

Years are matched by their place, so one run's advice year stands beside the other's. A mix has the ages of the run
that gives its stock size, and each F in it is a mean over the Fbar ages of the run that gives that F.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.inputs import ForecastSettings, ForecastSetup, set_up_forecast
from simulations.analyses.forecast.messages import NO_INTERMEDIATE_YEAR
from simulations.analyses.forecast.rule import advise
from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.data.measures import PER_YEAR, TONNES
from simulations.data.tables import Array
from simulations.dynamics.year import Year
from simulations.errors import InputError
from simulations.management.advice_rules import advice_rule
from simulations.mixes import LATER, Cause, Mix, Mixer
from simulations.results import Point
from simulations.settings import Settings
from simulations.studies.causes import SELECTIVITY, WEIGHTS

STOCK_SIZE = Cause("Stock size", "stock size")
RECRUITS = Cause("Recruitment assumed", "recruitment assumed")
MORTALITY_AND_MATURITY = Cause("Natural mortality and maturity", "natural mortality and maturity")
INTERMEDIATE_YEAR = Cause("Intermediate year", "intermediate year")
REFERENCE_POINTS = Cause("Reference points", "reference points")
ADVICE_RULE = Cause("Advice rule and last TAC", "advice rule and last TAC")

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
        RECRUITS,
        WEIGHTS,
        MORTALITY_AND_MATURITY,
        SELECTIVITY,
        INTERMEDIATE_YEAR,
        REFERENCE_POINTS,
        ADVICE_RULE,
    )
    unchanged_side = LATER
    why_mixes_fail = "one run’s stock cannot yield the other’s catch"

    def __init__(
        self,
        unpack_settings: Callable[[Settings], ForecastSettings],
        analysis: Analysis,
        runs: Sequence[Frozen],
        spread: Spread,
    ) -> None:
        self.setups = [set_up_forecast(run.inputs, unpack_settings(run.settings)) for run in runs]

    def points(self, side: int) -> list[Point]:
        values = self._advice(self.mix([side] * len(self.changed)))
        return [
            Point(name, values.get(name), unit, "" if name in values else NO_INTERMEDIATE_YEAR)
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
        earlier, later = (setup.assumptions.biology.ages[0] for setup in self.setups)
        if earlier == later:
            return changed
        # Recruits of another age are another year class, so they go with the stock that they join.
        together = (STOCK_SIZE, RECRUITS)
        return [Cause.joining(together), *(cause for cause in changed if cause not in together)]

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
        source = {cause: self.setups[side] for cause, side in mix.items()}
        stock, rule = source[STOCK_SIZE].forecast, source[ADVICE_RULE]
        intermediate = source[INTERMEDIATE_YEAR].forecast.intermediate
        places = range(_ADVICE_YEAR - intermediate.count, 0)
        assumed = source[RECRUITS].forecast.recruits
        recruits = assumed[[_within(place, len(assumed)) for place in places]]
        forecast = Forecast(
            numbers=np.vstack([recruits[:1], stock.numbers[1:]]),
            years=[_mixed_year(source, place) for place in places],
            recruits=recruits,
            intermediate=intermediate,
            f_after=rule.forecast.f_after,
            last_ssb=stock.last_ssb,
        )
        points, settings = source[REFERENCE_POINTS].points, rule.rule_settings
        assert settings.rule is not None
        harvest_rule = advice_rule(settings.rule, points, rule.values.framework)
        advice = advise(forecast, harvest_rule, points.blim, settings, rule.change_limit_base)
        advised = forecast.at(advice.fbar)
        values = {
            "Catch_advice": advised.catch.item(),
            "F_advice": advised.fbar.item(),
            "SSB_advice_year": advised.ssb_advice_year.item(),
            "SSB_after": advised.ssb_after.item(),
        }
        if forecast.intermediate_results:
            values["SSB_intermediate"] = forecast.intermediate_results[0].ssb
        return values


def _held_by(cause: Cause, setup: ForecastSetup) -> object:
    """What a cause holds in one run, in a form that compares."""
    forecast, biology = setup.forecast, setup.assumptions.biology
    if cause in _QUANTITIES_OF:
        return biology.ages, [getattr(year, name).tolist() for year in forecast.years for name in _QUANTITIES_OF[cause]]
    if cause == STOCK_SIZE:
        return biology.ages, forecast.numbers[1:].tolist(), biology.plus_group, forecast.last_ssb
    if cause == RECRUITS:
        return forecast.recruits.tolist()
    if cause == INTERMEDIATE_YEAR:
        return biology.fbar, forecast.intermediate
    if cause == REFERENCE_POINTS:
        return biology.fbar, setup.points
    assert cause == ADVICE_RULE
    limit_base = setup.change_limit_base if setup.rule_settings.limits_change else None
    return setup.rule_settings, forecast.f_after, limit_base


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
    ages = stock.assumptions.biology.ages
    gives_f = INTERMEDIATE_YEAR if place < _ADVICE_YEAR else REFERENCE_POINTS
    first, last = source[gives_f].assumptions.biology.fbar
    fbar_rows = np.arange(first, last + 1).clip(ages[0], ages[-1]) - ages[0]
    mean_selectivity = quantities["selectivity"][fbar_rows].mean()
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
