"""From frozen inputs and settings to all that the advice follows from."""

from collections.abc import Mapping
from dataclasses import dataclass

from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.rule import RulePoints, RuleSettings, reads_year_before
from simulations.data.roles import Role
from simulations.dynamics.forecast_assumptions import ForecastAssumptions, advice_year_of, build_assumptions
from simulations.dynamics.inputs import freeze_stock
from simulations.dynamics.settings import AssumptionSettings
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.values_in_force import GivenValues, ValuesInForce, freeze_in_force, values_in_force
from simulations.population.biology.settings import Averaging
from simulations.population.pairs import Pairs, stock_recruit_pairs

# The points that change with the advised F, and so are touched by a doubt about it.
ADVICE_POINTS = ["Catch_advice", "F_advice", "SSB_after"]
# The rule does not use these, but each that is adopted gets a row in the table of options.
OTHER_ROLES = (Role.F_LOWER, Role.F_UPPER, Role.F_PRECAUTIONARY, Role.F_LIMIT, Role.B_PRECAUTIONARY)


@dataclass(frozen=True)
class OptionSettings:
    """What the table of catch options holds: the values of the settings of these names."""

    last_advice: float | None = None
    f_after: float | None = None
    options: str | None = None
    f_grid: bool = False


@dataclass(frozen=True)
class ForecastSettings:
    """The values of all the settings, by topic."""

    averaging: Averaging
    assumptions: AssumptionSettings
    given: GivenValues
    rule: RuleSettings
    table: OptionSettings


@dataclass(frozen=True, eq=False)
class ForecastSetup:
    """A forecast that is ready to be run, with the values that its rule and its table use.

    `other_points` holds the adopted values of the `OTHER_ROLES`. `last_advice` (t) is for the year before the advice
    year.
    """

    assumptions: ForecastAssumptions
    forecast: Forecast
    values: ValuesInForce
    points: RulePoints
    rule_settings: RuleSettings
    other_points: Mapping[Role, float]
    last_advice: float | None
    pairs: Pairs

    @property
    def advice_year(self) -> int:
        return self.assumptions.advice_year

    @property
    def rule_year(self) -> int:
        """The year whose SSB the rule reads."""
        return self.advice_year - 1 if reads_year_before(self.forecast, self.rule_settings) else self.advice_year

    @property
    def change_limit_base(self) -> float | None:
        """The catch (t) that a limit on change is measured from."""
        return self.values.tac if self.rule_settings.limit_from == "tac" else self.last_advice


def freeze_forecast(inputs: Inputs, settings: ForecastSettings) -> Inputs:
    frozen = freeze_stock(inputs, settings.averaging)
    roles = list(OTHER_ROLES)
    if settings.table.last_advice is None:
        roles.append(Role.ADVICE)
    return freeze_in_force(inputs, frozen, settings.given, advice_year_of(frozen, settings.assumptions), roles)


def set_up_forecast(frozen: Inputs, settings: ForecastSettings) -> ForecastSetup:
    """Raises `InputError` where the rule lacks something that it needs."""
    assumptions = build_assumptions(frozen, settings.averaging, settings.assumptions, years_after=1)
    year_before = assumptions.advice_year - 1
    pairs = stock_recruit_pairs(frozen)
    values = values_in_force(frozen.adopted, settings.given, assumptions.advice_year, pairs, ADVICE_POINTS)
    if values.fmsy is None:
        first_age, last_age = assumptions.biology.fbar
        raise InputError(
            f"The advice rule needs Fmsy as an Fbar of ages {first_age}-{last_age}, and no such F target is adopted. "
            "Adopt one from a run on those ages, such as Stochastic MSY, or give fmsy.",
            code="missing-value",
            setting="fmsy",
            point=Role.F_TARGET.point,
        )
    forecast = Forecast(
        numbers=assumptions.numbers,
        years=assumptions.years,
        recruits=assumptions.recruits,
        intermediate=assumptions.intermediate,
        f_after=settings.table.f_after,
        last_ssb=assumptions.last_ssb,
    )
    # Reading this SSB runs the intermediate years, and so also refuses a catch that they cannot yield.
    if forecast.ssb_before is None and settings.rule.rule_ssb == "year-before":
        raise InputError(
            f"rule_ssb: the assessment has no SSB for {year_before}.",
            code="missing-value",
            setting="rule_ssb",
            quantity="ssb",
            year=year_before,
        )
    setup = ForecastSetup(
        assumptions=assumptions,
        forecast=forecast,
        values=values,
        points=RulePoints(values.fmsy, values.btrigger, values.blim),
        rule_settings=settings.rule,
        other_points={role: frozen.adopted[role.point] for role in OTHER_ROLES if role.point in frozen.adopted},
        last_advice=frozen.adopted.get(Role.ADVICE.key_in(year_before), settings.table.last_advice),
        pairs=pairs,
    )
    if settings.rule.limits_change and setup.change_limit_base is None:
        setting = "tac" if settings.rule.limit_from == "tac" else "last_advice"
        raise InputError(
            f"A limit on change needs the {settings.rule.limit_base_name} for {year_before}. "
            f"Record it, or give {setting}.",
            code="missing-value",
            setting=setting,
            year=year_before,
        )
    return setup
