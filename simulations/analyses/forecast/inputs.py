"""From frozen inputs and settings to all that the advice follows from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from simulations.analyses.forecast.equations import Forecast, Survival
from simulations.analyses.forecast.fleet_conditions import no_fleets_error, read_conditions
from simulations.analyses.forecast.outlook import Outlook
from simulations.analyses.forecast.rule import RuleSettings
from simulations.analyses.forecast.uncertainty import NoiseChoice, UncertaintySettings, choose_noise, freeze_noise
from simulations.data.basis import Basis
from simulations.data.roles import Role
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.f_measure import basis_of_f
from simulations.dynamics.fleets import FleetSplit, freeze_fleets
from simulations.dynamics.forecast_assumptions import ForecastAssumptions, advice_year_of, build_assumptions
from simulations.dynamics.given_catches import YearsCatch
from simulations.dynamics.inputs import freeze_stock
from simulations.dynamics.rho_adjustment import freeze_rho
from simulations.dynamics.settings import AssumptionSettings
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_rules import ADVICE_RULES, AT_OVERFISHING_F, RulePoints, advice_rule
from simulations.management.advice_steps import AdviceSteps
from simulations.management.advice_year import OVERFISHING_LIMIT, AdviceYear, advice_framework
from simulations.management.framework import BY_ICES_RULE
from simulations.management.frameworks.ices import ICES
from simulations.management.harvest_rules import BrokenLine
from simulations.management.rounding import ices_text
from simulations.management.rule_defaults import RuleDefaults, models_equilibrium
from simulations.management.rule_kinds import NamedRule
from simulations.management.typed_rules import keyword_of, left_to_equilibrium, read_rules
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
from simulations.population.structured.on_tables import STEEPNESS, UNFISHED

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
    fleets: str | None = None
    f_measure: str = "fbar"

    @property
    def weights_f_by_numbers(self) -> bool:
        return self.f_measure == "weighted"


@dataclass(frozen=True)
class ForecastSettings:
    """The values of all the settings, by topic."""

    averaging: Averaging
    assumptions: AssumptionSettings
    given: GivenValues
    rule: RuleSettings
    table: OptionSettings
    uncertainty: UncertaintySettings = UncertaintySettings()


@dataclass(frozen=True, eq=False)
class ForecastSetup:
    """A forecast that is ready to be run, with the values that its rule and its table use.

    `outlook` gives its numbers. `named` is the rule, and `steps` are that rule with all that follows it.

    `other_points` holds the values that only the table of options uses. `last_advice` (t) is for the year before the
    advice year. `other_rows` list both in the table of assumptions. `rule_settings` always name their rule.
    """

    assumptions: ForecastAssumptions
    outlook: Outlook
    noise: NoiseChoice
    defaults: RuleDefaults
    named: NamedRule
    steps: AdviceSteps
    rule_settings: RuleSettings
    other_points: Mapping[Role, float]
    last_advice: float | None
    other_rows: tuple[AssumptionRow, ...]
    pairs: Pairs

    @property
    def forecast(self) -> Forecast:
        """Without its noise."""
        return self.outlook.forecast

    @property
    def values(self) -> ValuesInForce:
        return self.defaults.values

    @property
    def points(self) -> RulePoints:
        return self.values.points

    @property
    def line(self) -> BrokenLine | None:
        """The rule, if it sets F by a line against SSB."""
        return self.steps.rule if isinstance(self.steps.rule, BrokenLine) else None

    @property
    def has_frameworks_rule(self) -> bool:
        """Whether the rule is one of the frameworks', drawn through the reference points and nothing else."""
        return self.rule_settings.rule in ADVICE_RULES

    @property
    def usual_f(self) -> float:
        """The highest F (per year) of the rule's line, or else the F target, or 0."""
        return self.line.f if self.line else self.values.fmsy or 0.0

    @property
    def gives_ofl(self) -> bool:
        return self.named.keyword == "ofl"

    @property
    def f_basis(self) -> Basis:
        basis = basis_of_f(self.assumptions.biology.fbar, self.assumptions.measure.is_weighted)
        assert basis is not None
        return basis

    @property
    def f_name(self) -> str:
        """The name of the rule's highest F."""
        if self.named.keyword in AT_OVERFISHING_F:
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


def _rule_name(inputs: Inputs, settings: ForecastSettings) -> str:
    return settings.rule.rule or advice_framework(inputs).advice_rule


def _other_roles(inputs: Inputs) -> tuple[Role, ...]:
    """A framework that has MSY Btrigger as its biomass reference has no row for Bmsy."""
    return OTHER_ROLES if advice_framework(inputs) is ICES else (*OTHER_ROLES, Role.B_TARGET)


def freeze_forecast(inputs: Inputs, settings: ForecastSettings) -> Inputs:
    frozen, given = freeze_stock(inputs, settings.averaging), settings.given
    frozen = freeze_noise(inputs, frozen, settings.averaging, settings.uncertainty)
    frozen = freeze_rho(inputs, freeze_fleets(inputs, frozen), settings.assumptions.mohns_rho)
    f_basis = basis_of_f(inputs.fbar, settings.table.weights_f_by_numbers)
    in_force = AdviceYear(inputs, advice_year_of(frozen, settings.assumptions), f_basis)
    roles = [*roles_not_given(given, in_force), *_other_roles(inputs)]
    if settings.table.last_advice is None:
        roles.append(Role.ADVICE)
    others = models_equilibrium(in_force, left_to_equilibrium(settings.rule.rule), "rule")
    if given.flim is not None:
        roles.remove(Role.F_LIMIT)
    elif keyword_of(_rule_name(inputs, settings)) in AT_OVERFISHING_F:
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


def build_rule(
    settings: RuleSettings, defaults: RuleDefaults, last_catch: float | None
) -> tuple[NamedRule, AdviceSteps]:
    """The rule that the settings name, and its steps. `last_catch` (t) is what a limit on change is measured from."""
    text, values = settings.rule, defaults.values
    assert text is not None
    if text in ADVICE_RULES:
        named = NamedRule(text, advice_rule(text, values.points, values.framework), "", keyword=text)
    else:
        (named,) = read_rules(text, defaults, "rule")
    steps = named.steps(settings.limits, last_catch, values.blim if settings.keep_above_blim else None)
    return named, replace(steps, rounds_f=settings.round_f)


def set_up_forecast(frozen: Inputs, settings: ForecastSettings) -> ForecastSetup:
    """Raises `InputError` where the rule lacks something that it needs."""
    assumptions = build_assumptions(
        frozen,
        settings.averaging,
        settings.assumptions,
        years_after=1,
        rho_keeps_last_catch=advice_framework(frozen).rho_keeps_last_catch,
        weights_f_by_numbers=settings.table.weights_f_by_numbers,
        base_year=settings.uncertainty.base_year,
    )
    year, pairs = assumptions.advice_year, stock_recruit_pairs(frozen)
    rule_settings = replace(settings.rule, rule=_rule_name(frozen, settings))
    uses_overfishing_f = keyword_of(_rule_name(frozen, settings)) in AT_OVERFISHING_F
    values = values_in_force(frozen, settings.given, year, pairs, ADVICE_POINTS, uses_overfishing_f)
    if rule_settings.rule in ADVICE_RULES and values.lacking_for(rule_settings.rule) is Role.F_TARGET:
        raise _no_fmsy_error(assumptions)
    defaults = RuleDefaults(
        assumptions.biology,
        values,
        pairs.ssb,
        pairs.recruits,
        frozen.adopted.get(UNFISHED),
        frozen.adopted.get(STEEPNESS),
    )
    other_points, other_rows = _other_values(frozen, settings, values, year)
    last_advice = other_points.pop(Role.ADVICE, None)
    last_catch = values.tac if rule_settings.limit_from == "tac" else last_advice
    named, steps = build_rule(rule_settings, defaults, last_catch)
    steps.require_last_years_catch(rule_settings.limit_from, year)

    forecast = _without_noise(assumptions, settings)
    # Reading this SSB runs the intermediate years, and so also refuses a catch that they cannot yield.
    if forecast.ssb_before is None and rule_settings.rule_ssb == "year-before":
        raise InputError(
            f"rule_ssb: the assessment has no SSB for {year - 1}.",
            code="missing-value",
            setting="rule_ssb",
            quantity="ssb",
            year=year - 1,
        )
    noise = choose_noise(frozen, assumptions, settings.assumptions, settings.uncertainty)
    return ForecastSetup(
        assumptions=assumptions,
        outlook=Outlook(forecast, noise.noise, settings.uncertainty.paths, settings.uncertainty.seed),
        noise=noise,
        defaults=defaults,
        named=named,
        steps=steps,
        rule_settings=rule_settings,
        other_points=other_points,
        last_advice=last_advice,
        other_rows=other_rows,
        pairs=pairs,
    )


def _no_fmsy_error(assumptions: ForecastAssumptions) -> InputError:
    first_age, last_age = assumptions.biology.fbar
    measure, source = "an Fbar", "from a run on those ages, such as Stochastic MSY"
    if assumptions.measure.is_weighted:
        measure, source = "an F weighted by the numbers", "on that basis"
    return InputError(
        f"The advice rule needs Fmsy as {measure} of ages {first_age}-{last_age}, and no such F target is adopted. "
        f"Adopt one {source}, or enter it in `fmsy`.",
        code="missing-value",
        setting="fmsy",
        point=Role.F_TARGET.point,
    )


def _require_every_fleet(catches: Sequence[YearsCatch], fleets: FleetSplit) -> None:
    """Without an F status quo, a fleet that is given no catch has nothing to go by."""
    for catch in catches:
        if isinstance(catch, dict):
            given = {fleets.position_of(name, "intermediate_catch") for name in catch}
            if lacking := [name for position, name in enumerate(fleets.names) if position not in given]:
                raise InputError(
                    f"intermediate_catch: there is no F status quo, so give a catch for {', '.join(lacking)} too.",
                    code="missing-value",
                    setting="intermediate_catch",
                    name=lacking[0],
                )


def _without_noise(assumptions: ForecastAssumptions, settings: ForecastSettings) -> Forecast:
    sam, fleets = assumptions.sam, assumptions.fleets
    if fleets is None and any(isinstance(catch, dict) for catch in assumptions.intermediate.catches):
        raise no_fleets_error("intermediate_catch")
    if fleets is not None and assumptions.f_status_quo is None:
        _require_every_fleet(assumptions.intermediate.catches, fleets)
    survival: Survival = "own"
    if sam is not None:
        swaps_pattern = sam.has_fixed_pattern and not sam.starts_a_year_early and fleets is None
        survival = "next-m-and-selectivity" if swaps_pattern else "next-m"
    return Forecast(
        numbers=assumptions.numbers,
        years=assumptions.years,
        recruits=assumptions.recruits,
        intermediate=assumptions.intermediate,
        measure=assumptions.measure,
        f_after=settings.table.f_after,
        last_ssb=assumptions.last_ssb,
        fleets=fleets,
        conditions=read_conditions(settings.table.fleets, fleets, assumptions.biology.ages),
        survival=survival,
        survival_errors=() if sam is None else [sam.survival_shift] * len(assumptions.years),
        exact_catch=settings.uncertainty.exact_catch,
    )
