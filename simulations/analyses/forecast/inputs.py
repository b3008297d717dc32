"""From frozen inputs and settings to all that the advice follows from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.rule import RuleSettings, reads_year_before
from simulations.data.roles import Role
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.forecast_assumptions import ForecastAssumptions, advice_year_of, build_assumptions
from simulations.dynamics.inputs import freeze_stock
from simulations.dynamics.settings import AssumptionSettings
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_rules import AT_OVERFISHING_F, RulePoints, advice_rule
from simulations.management.advice_year import OVERFISHING_LIMIT, AdviceYear, advice_framework
from simulations.management.framework import BY_ICES_RULE
from simulations.management.frameworks.ices import ICES
from simulations.management.harvest_rules import HockeyStick
from simulations.management.rounding import ices_text
from simulations.management.values_in_force import (
    GivenValues,
    ValuesInForce,
    origin_of,
    roles_not_given,
    value_row,
    values_in_force,
)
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

    `other_points` holds the values that only the table of options uses. `last_advice` (t) is for the year before the
    advice year. `other_rows` list both in the table of assumptions. `rule_settings` always name their rule.
    """

    assumptions: ForecastAssumptions
    forecast: Forecast
    values: ValuesInForce
    rule: HockeyStick
    rule_settings: RuleSettings
    other_points: Mapping[Role, float]
    last_advice: float | None
    other_rows: tuple[AssumptionRow, ...]
    pairs: Pairs

    @property
    def points(self) -> RulePoints:
        return self.values.points

    @property
    def gives_ofl(self) -> bool:
        return self.rule_settings.rule == "ofl"

    @property
    def f_name(self) -> str:
        """The name of the rule's highest F."""
        if self.rule_settings.rule in AT_OVERFISHING_F:
            return self.values.overfishing_name
        return self.values.name_of(Role.F_TARGET)

    @property
    def rounds_as_ices(self) -> bool:
        return self.values.framework.rounding == BY_ICES_RULE

    def f_text(self, f: float) -> str:
        """An F as the framework rounds it."""
        return ices_text(f) if self.rounds_as_ices else f"{self.values.framework.rounding.of_f(f):g}"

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


def _rule_name(inputs: Inputs, settings: ForecastSettings) -> str:
    return settings.rule.rule or advice_framework(inputs).advice_rule


def _other_roles(inputs: Inputs) -> tuple[Role, ...]:
    """A framework that has MSY Btrigger as its biomass reference has no row for Bmsy."""
    return OTHER_ROLES if advice_framework(inputs) is ICES else (*OTHER_ROLES, Role.B_TARGET)


def freeze_forecast(inputs: Inputs, settings: ForecastSettings) -> Inputs:
    frozen, given = freeze_stock(inputs, settings.averaging), settings.given
    in_force = AdviceYear(inputs, advice_year_of(frozen, settings.assumptions))
    roles = [*roles_not_given(given, in_force), *_other_roles(inputs)]
    if settings.table.last_advice is None:
        roles.append(Role.ADVICE)
    others = {}
    if given.flim is not None:
        roles.remove(Role.F_LIMIT)
    elif _rule_name(inputs, settings) in AT_OVERFISHING_F:
        others[OVERFISHING_LIMIT] = in_force.overfishing_limit(fmsy_is_given=given.fmsy is not None)
        # The limit is then the rule's own F, or has given way to the Fmsy that stands in for it.
        if others[OVERFISHING_LIMIT] is not None or in_force.framework.fishing.role is Role.F_LIMIT:
            roles.remove(Role.F_LIMIT)
    return in_force.freeze(frozen, roles, others)


def _other_values(
    frozen: Inputs, settings: ForecastSettings, values: ValuesInForce, advice_year: int
) -> tuple[dict[Role, float], tuple[AssumptionRow, ...]]:
    """The values that only the table of options uses, with the last advice; and their rows among the assumptions."""
    given = {Role.ADVICE: settings.table.last_advice}
    if values.overfishing_limit is None:
        given[Role.F_LIMIT] = settings.given.flim
    by_role, rows = {}, []
    for role in (*_other_roles(frozen), Role.ADVICE):
        key = role.key_in(advice_year - 1)
        if (value := frozen.adopted.get(key, given.get(role))) is not None:
            by_role[role] = value
            basis = origin_of(frozen, key) if key in frozen.adopted else "Given"
            rows.append(value_row(values.framework, role, value, basis, advice_year))
    return by_role, tuple(rows)


def set_up_forecast(frozen: Inputs, settings: ForecastSettings) -> ForecastSetup:
    """Raises `InputError` where the rule lacks something that it needs."""
    assumptions = build_assumptions(frozen, settings.averaging, settings.assumptions, years_after=1)
    year_before = assumptions.advice_year - 1
    pairs = stock_recruit_pairs(frozen)
    rule_name = _rule_name(frozen, settings)
    values = values_in_force(
        frozen,
        settings.given,
        assumptions.advice_year,
        pairs,
        ADVICE_POINTS,
        uses_overfishing_f=rule_name in AT_OVERFISHING_F,
    )
    if rule_name == "ofl" and settings.rule.limits_change:
        raise InputError(
            "The OFL is the catch at the F limit, so no limit on change applies to it. Add rows such as “TAC = +20%” "
            "to options, or choose another rule.",
            code="conflicting-settings",
            setting="tac_down" if settings.rule.tac_up is None else "tac_up",
        )
    if values.lacking_for(rule_name) is Role.F_TARGET:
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
    other_points, other_rows = _other_values(frozen, settings, values, assumptions.advice_year)
    last_advice = other_points.pop(Role.ADVICE, None)
    setup = ForecastSetup(
        assumptions=assumptions,
        forecast=forecast,
        values=values,
        rule=advice_rule(rule_name, values.points, values.framework),
        rule_settings=replace(settings.rule, rule=rule_name),
        other_points=other_points,
        last_advice=last_advice,
        other_rows=other_rows,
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
