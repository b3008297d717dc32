"""From frozen inputs and settings to the model, its rules and its target."""

from dataclasses import dataclass, replace

from simulations.analyses.projection.northeast import northeast_rules, proxy_for_fmsy
from simulations.analyses.projection.settings import NORTHEAST, ProjectionSettings
from simulations.data.roles import Role
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.forecast_assumptions import YearsAhead, advice_year_of, build_assumptions
from simulations.dynamics.given_catches import read_catches, totals_only
from simulations.dynamics.inputs import freeze_stock
from simulations.dynamics.rho_adjustment import freeze_rho
from simulations.dynamics.structured_assumptions import build_structured_assumptions, structured_advice_year
from simulations.dynamics.structured_stock import StructuredStock, freeze_structured_stock
from simulations.dynamics.uncertain_start import UncertainStart, freeze_uncertainty, uncertain_start
from simulations.dynamics.year_on_basis import AnyYear, YearOnBasis
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_steps import AdviceSteps
from simulations.management.advice_year import ADOPTED, OVERFISHING_LIMIT, AdviceYear, advice_framework
from simulations.management.estimates import shown
from simulations.management.rule_defaults import RuleDefaults, models_equilibrium
from simulations.management.rule_kinds import NamedRule, constant_f, given_catch
from simulations.management.typed_rules import left_to_equilibrium, may_read_tac, read_rules
from simulations.management.values_in_force import ValuesInForce, origin_of, roles_not_given, values_in_force
from simulations.population.pairs import Pairs, stock_recruit_pairs
from simulations.population.structured.frozen import pairs_of
from simulations.population.structured.on_tables import UNFISHED
from simulations.random_paths.model import check_cvs, first_index_at_risk, path_model
from simulations.random_paths.paths import ProjectionModel
from simulations.random_paths.random_recruitment import RandomRecruitment
from simulations.random_paths.recruit_periods import RecruitPeriod, read_periods
from simulations.random_paths.recruitment_choice import RecruitmentChoice, choose_recruitment, rule_defaults
from simulations.random_paths.settings import LONGEST_HORIZON
from simulations.results import tonnes

# Paths x years x ages x rules. This much takes well under an hour on one core.
_MOST_WORK = 1e10
# Rebuilding and the OFL cost about as much as this many more rules.
_EXTRA_RULES = 3


@dataclass(frozen=True, eq=False)
class ProjectionSetup:
    """A projection that is ready to be run. `rules` is empty where only rebuilding is asked for.

    `target` is the SSB (t) to rebuild to, and `target_basis` says where it comes from. `b0_row` lists the
    unfished SSB, where a rule takes the assessment's own. A run on a structure has its `stock`, and then
    every F and SSB is in the model's own measure.
    """

    settings: ProjectionSettings
    assumptions: YearsAhead[AnyYear]
    values: ValuesInForce
    pairs: Pairs
    start: UncertainStart
    recruitment: RecruitmentChoice
    rules: list[NamedRule]
    target: float | None
    target_basis: str
    b0_row: AssumptionRow | None
    defaults: RuleDefaults
    periods: list[RecruitPeriod]
    stock: StructuredStock | None

    @property
    def f_name(self) -> str:
        return self.assumptions.biology.f_name

    @property
    def ssb_unit(self) -> str:
        return self.assumptions.biology.ssb_unit

    @property
    def ssb_name(self) -> str:
        return self.assumptions.biology.ssb_name

    def size(self, ssb: float) -> str:
        """An SSB as messages give it, with its unit."""
        return tonnes(ssb, self.ssb_unit)

    @property
    def first_index_at_risk(self) -> int:
        """The position of the first projected year whose SSB a rule can change."""
        return first_index_at_risk(self.assumptions)

    def steps_of(self, named: NamedRule) -> AdviceSteps:
        """The rule with the limits on change and the step for Blim that the settings give it."""
        harvest = self.settings.harvest
        return named.steps(harvest.limits, self.values.tac, self.values.blim if harvest.keep_above_blim else None)

    def recruitment_in(self, year: int) -> str:
        """Where the recruits of a projected year come from, as part of a sentence."""
        position = year - self.assumptions.first_year
        basis = next((each.row.basis for each in self.periods if position in each.positions), self.recruitment.basis)
        return basis[0].lower() + basis[1:]

    def length_to(self, year: int) -> int:
        """The number of projected years up to and including this one."""
        return year - self.assumptions.first_year + 1

    def model(self, recruitment: RandomRecruitment) -> ProjectionModel:
        random, drift = self.settings.random, self.recruitment.drift
        return path_model(self.assumptions, self.pairs, self.start, recruitment, self.periods, random, drift)


def freeze_projection(inputs: Inputs, settings: ProjectionSettings) -> Inputs:
    if inputs.structure is None:
        frozen = freeze_stock(inputs, settings.averaging)
        advice_year = advice_year_of(frozen, settings.assumptions)
    else:
        frozen = freeze_structured_stock(inputs)
        advice_year = structured_advice_year(StructuredStock.of(frozen), settings.assumptions)
    frozen = freeze_uncertainty(inputs, frozen, settings.random.start_cv)
    frozen = freeze_rho(inputs, frozen, settings.assumptions.mohns_rho)
    in_force, given = AdviceYear(inputs, advice_year), settings.given
    # Recording a TAC must not put a run out of date that does not use it.
    reads_tac = may_read_tac(settings.harvest.rules) or bool(settings.harvest.limits)
    roles = [role for role in roles_not_given(given, in_force) if role is not Role.TAC or reads_tac]
    if settings.rebuilding.target_biomass is None:
        roles.append(Role.B_TARGET)
    # A structure holds its model's equilibrium itself.
    parameters = left_to_equilibrium(settings.harvest.rules) if inputs.structure is None else []
    others = models_equilibrium(in_force, parameters, "rules")
    if given.flim is None:
        others[OVERFISHING_LIMIT] = in_force.overfishing_limit(fmsy_is_given=given.fmsy is not None)
    return in_force.freeze(frozen, roles, others)


def set_up_projection(frozen: Inputs, settings: ProjectionSettings) -> ProjectionSetup:
    """Raises `InputError` where the settings do not fit the stock, or would take too long."""
    stock = None if frozen.structure is None else StructuredStock.of(frozen)
    assumptions = _years_ahead(frozen, stock, settings)
    pairs = stock_recruit_pairs(frozen) if stock is None else pairs_of(frozen)
    if pairs is None:
        raise InputError(
            "The assessment has no SSB and recruits by year.", code="missing-quantity", quantity="recruits"
        )
    values = values_in_force(frozen, settings.given, assumptions.advice_year, pairs, points_on_blim=["Risk"])
    if settings.council.council == NORTHEAST:
        values = proxy_for_fmsy(values, assumptions.biology, settings)
    target, target_basis = _choose_target(settings, frozen, values)
    recruitment = choose_recruitment(settings, assumptions, pairs, values.blim, stock)
    recruits_given = settings.assumptions.recruits is not None
    start = uncertain_start(frozen, assumptions, settings.random.start_cv, recruits_given)
    defaults = rule_defaults(frozen, settings, assumptions, values, pairs, recruitment)
    if stock is not None and stock.curve is not None:
        shape = stock.curve.shape
        defaults = replace(
            defaults, b0=stock.unfished_ssb, steepness=shape.steepness if shape.is_beverton_holt else None
        )
    setup = ProjectionSetup(
        settings=settings,
        assumptions=assumptions,
        values=values,
        pairs=pairs,
        start=start,
        recruitment=recruitment,
        rules=_choose_rules(settings, defaults, assumptions.f_status_quo),
        target=target,
        target_basis=target_basis,
        b0_row=_b0_row(frozen, defaults, settings),
        defaults=defaults,
        periods=read_periods(settings.recruitment.recruit_periods, assumptions),
        stock=stock,
    )
    totals_only(assumptions.intermediate.catches, "intermediate_catch")
    for named in setup.rules:
        setup.steps_of(named)
    _check_years(setup)
    _check_reachable(setup)
    check_cvs(settings.random, assumptions.biology.ages)
    _check_work(setup)
    return setup


def _years_ahead(frozen: Inputs, stock: StructuredStock | None, settings: ProjectionSettings) -> YearsAhead[AnyYear]:
    if stock is not None:
        return build_structured_assumptions(frozen, stock, settings.assumptions, LONGEST_HORIZON)
    # The Northeast divides the numbers of the first projected year, whatever the stock's framework does.
    keeps_last_catch = advice_framework(frozen).rho_keeps_last_catch and settings.council.council != NORTHEAST
    return build_assumptions(frozen, settings.averaging, settings.assumptions, LONGEST_HORIZON, keeps_last_catch)


def _b0_row(frozen: Inputs, defaults: RuleDefaults, settings: ProjectionSettings) -> AssumptionRow | None:
    if defaults.b0 is None or not left_to_equilibrium(settings.harvest.rules):
        return None
    origin = origin_of(frozen, UNFISHED) if frozen.structure is None else "The model’s own"
    return AssumptionRow(f"B0 ({defaults.biology.ssb_unit})", shown(defaults.b0), origin)


def _choose_target(settings: ProjectionSettings, frozen: Inputs, values: ValuesInForce) -> tuple[float | None, str]:
    """The SSB to rebuild to, and where it comes from. The Northeast's is found by the run itself."""
    if settings.rebuilding.target_biomass:
        return settings.rebuilding.target_biomass, "Given"
    if settings.council.council == NORTHEAST:
        return None, ""
    if adopted := frozen.adopted.get(Role.B_TARGET.point):
        origin = origin_of(frozen, Role.B_TARGET.point)
        return adopted, "The adopted biomass target" if origin == ADOPTED else f"The biomass target. {origin}"
    if values.btrigger:
        return values.btrigger, f"{values.name_of(Role.B_TRIGGER)}, as no biomass target is adopted"
    if settings.rebuilding.target_year is not None:
        raise InputError(
            "target_year: no biomass target is adopted. Adopt one, or give target_biomass.",
            code="missing-value",
            setting="target_biomass",
        )
    return None, ""


def _choose_rules(settings: ProjectionSettings, defaults: RuleDefaults, f_status_quo: float | None) -> list[NamedRule]:
    """Those asked for. If nothing at all is asked for, the framework's rule and F status quo."""
    harvest = settings.harvest
    rules = []
    if harvest.f is not None:
        rules.append(constant_f(harvest.f)._replace(keyword="f"))
    if harvest.catch is not None:
        rules.append(given_catch(totals_only(read_catches(harvest.catch), "catch")))
    rules += read_rules(harvest.rules, defaults)
    if not rules and settings.council.council == NORTHEAST:
        return northeast_rules(defaults.values)
    if rules or settings.rebuilding.target_year is not None:
        return rules

    values = defaults.values
    rule = values.framework.advice_rule
    if values.lacking_for(rule) is None:
        rules += read_rules(f"{_default_rule_name(rule, values)}: {rule}", defaults)
    if rule == "ofl" and values.fmsy is not None and values.overfishing_limit is not None:
        rules.append(constant_f(values.fmsy, values.name_of(Role.F_TARGET)))
    if f_status_quo is not None:
        rules.append(constant_f(f_status_quo, "F status quo"))
    if not rules:
        raise InputError(
            "There is no Fmsy and no F status quo to project. Give `f`, `catch` or `rules`.",
            code="missing-value",
            setting="rules",
        )
    return rules


def _default_rule_name(rule: str, values: ValuesInForce) -> str:
    names = {
        "ices": "ICES MSY rule",
        "ofl": f"OFL, at {values.overfishing_name}",
        "line": f"Line from the {values.name_of(Role.B_LIMIT)} to the {values.name_of(Role.B_TRIGGER)}",
        "fmsy": "Constant Fmsy",
    }
    return names[rule]


def _check_years(setup: ProjectionSetup) -> None:
    advice_year = setup.assumptions.advice_year
    latest = advice_year + LONGEST_HORIZON

    def check(setting: str, year: int | None, earliest: int) -> None:
        if year is not None and not earliest <= year <= latest:
            raise InputError(
                f"{setting}: the advice year is {advice_year}, so it must be from {earliest} to {latest}.",
                code="out-of-range",
                setting=setting,
                year=year,
            )

    first_year_at_risk = setup.assumptions.first_year + setup.first_index_at_risk
    check("target_year", setup.settings.rebuilding.target_year, earliest=first_year_at_risk)
    check("ofl_year", setup.settings.overfishing.ofl_year, earliest=advice_year)


def _check_reachable(setup: ProjectionSetup) -> None:
    """A catch over a biomass has a highest value, so an F above it was meant on another measure."""
    year, given = setup.assumptions.years[setup.assumptions.advice_index], setup.settings.given
    if not isinstance(year, YearOnBasis):
        return
    typed = [("f", setup.settings.harvest.f), ("fmsy", given.fmsy), ("flim", given.flim)]
    typed += [("rules", getattr(named.rule, "f", None)) for named in setup.rules if named.keyword]
    for setting, f in typed:
        if f and not year.reaches(f):
            raise InputError(
                f"`{setting}`: no level of fishing effort gives {f:g} as {year.structured.basis.title}. Check that "
                "the value is in the model’s own measure of F.",
                code="out-of-range",
                setting=setting,
            )


def _check_work(setup: ProjectionSetup) -> None:
    settings, advice_year = setup.settings, setup.assumptions.advice_year
    last_year_named = max(settings.rebuilding.target_year or 0, settings.overfishing.ofl_year or 0)
    years = max(settings.harvest.horizon, last_year_named - advice_year)
    paths, ages = settings.random.paths, len(setup.assumptions.numbers)
    if settings.council.council == NORTHEAST:
        years += LONGEST_HORIZON // _EXTRA_RULES
    if paths * years * ages * (len(setup.rules) + _EXTRA_RULES) > _MOST_WORK:
        raise InputError(
            f"{paths:,} paths of {years} years and {ages} ages would take too long. Use fewer paths, years or rules.",
            code="too-large",
            setting="paths",
        )
