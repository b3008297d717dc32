"""From frozen inputs and settings to all that the advice follows from."""

from collections.abc import Mapping
from dataclasses import dataclass

from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.rule import RulePoints, RuleSettings
from simulations.dynamics.forecast_assumptions import (
    AssumptionSettings,
    ForecastAssumptions,
    build_assumptions,
    freeze_assumptions,
)
from simulations.dynamics.starting_numbers import first_year
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.values_in_force import GivenValues, ValuesInForce, freeze_in_force, in_force
from simulations.population.biology.settings import Averaging
from simulations.population.pairs import Pairs, stock_recruit_pairs

ON_ADVICE = ["Catch_advice", "F_advice", "SSB_after"]
OTHER_POINTS = ("Fmsy_lower", "Fmsy_upper", "Fpa", "Flim", "Bpa")


@dataclass(frozen=True)
class OptionSettings:
    """The settings of these names."""

    last_advice: float | None = None
    f_after: float | None = None
    options: str | None = None
    f_grid: bool = False


@dataclass(frozen=True)
class ForecastSettings:
    """Every setting."""

    averaging: Averaging
    assumption_settings: AssumptionSettings
    given: GivenValues
    rule_settings: RuleSettings
    extras: OptionSettings


@dataclass(frozen=True, eq=False)
class ForecastSetup:
    """`others` holds those of the `OTHER_POINTS` that are adopted."""

    assumptions: ForecastAssumptions
    forecast: Forecast
    values: ValuesInForce
    points: RulePoints
    rule_settings: RuleSettings
    others: Mapping[str, float]
    last_advice: float | None
    pairs: Pairs

    @property
    def change_limit_base(self) -> float | None:
        return self.values.tac if self.rule_settings.limit_from == "tac" else self.last_advice


def freeze_forecast(inputs: Inputs, request: ForecastSettings) -> Inputs:
    frozen = freeze_assumptions(inputs, request.averaging)
    year = first_year(frozen) + request.assumption_settings.intermediate_years
    advice = [f"Advice {year - 1}"] if request.extras.last_advice is None else []
    return freeze_in_force(inputs, frozen, request.given, year, [*OTHER_POINTS, *advice])


def set_up_forecast(frozen: Inputs, request: ForecastSettings) -> ForecastSetup:
    assumptions, rule_settings = (
        build_assumptions(frozen, request.averaging, request.assumption_settings, years_after=1),
        request.rule_settings,
    )
    pairs, before = stock_recruit_pairs(frozen), assumptions.advice_year - 1
    values = in_force(frozen.adopted, request.given, assumptions, pairs, ON_ADVICE)
    if values.fmsy is None:
        first, last = assumptions.biology.fbar
        raise InputError(
            f"The advice rule needs Fmsy as an Fbar of ages {first}-{last}, and no such F target is adopted. "
            "Adopt one from a run on those ages, such as Stochastic MSY, or give fmsy."
        )
    forecast = Forecast(
        assumptions.numbers,
        assumptions.years,
        assumptions.recruits,
        assumptions.intermediate,
        request.extras.f_after,
        assumptions.last_ssb,
    )
    if forecast.ssb_before is None and rule_settings.rule_ssb == "year-before":
        raise InputError(f"rule_ssb: the assessment has no SSB for {before}.")
    case = ForecastSetup(
        assumptions=assumptions,
        forecast=forecast,
        values=values,
        points=RulePoints(values.fmsy, values.btrigger, values.blim),
        rule_settings=rule_settings,
        others={name: frozen.adopted[name] for name in OTHER_POINTS if name in frozen.adopted},
        last_advice=frozen.adopted.get(f"Advice {before}", request.extras.last_advice),
        pairs=pairs,
    )
    if rule_settings.limits_change and case.change_limit_base is None:
        what, setting = ("TAC", "tac") if rule_settings.limit_from == "tac" else ("advice", "last_advice")
        raise InputError(f"A limit on change needs the {what} for {before}. Record it, or give {setting}.")
    return case
