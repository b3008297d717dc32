"""From frozen inputs and settings to the true stock, its management and the rules to try."""

from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.evaluation.assessment_error import AssessmentError, assessment_error
from simulations.analyses.evaluation.grid import Grid, build_grid
from simulations.analyses.evaluation.loop import ExpectedRecruits, Management
from simulations.analyses.evaluation.settings import ALL_STATES, EvaluationSettings
from simulations.analyses.evaluation.tasks import World
from simulations.data.kinds import past_ssb, sam_state
from simulations.data.roles import Role
from simulations.data.tables import Array
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.dynamics.forecast_assumptions import ForecastAssumptions, advice_year_of, build_assumptions
from simulations.dynamics.given_catches import totals_only
from simulations.dynamics.inputs import freeze_stock
from simulations.dynamics.rho_adjustment import freeze_rho
from simulations.dynamics.uncertain_start import UncertainStart, freeze_uncertainty, uncertain_start
from simulations.errors import InputError
from simulations.inputs import STATES, Inputs
from simulations.management.advice_year import OVERFISHING_LIMIT, AdviceYear, advice_framework
from simulations.management.rule_defaults import models_equilibrium
from simulations.management.typed_rules import left_to_equilibrium, may_read_tac
from simulations.management.values_in_force import ValuesInForce, roles_not_given, values_in_force
from simulations.population.biology.means import yearly_biology
from simulations.population.pairs import Pairs, stock_recruit_pairs
from simulations.random_paths.model import check_cvs, first_index_at_risk, path_model
from simulations.random_paths.random_biology import ResampledBiology
from simulations.random_paths.random_recruitment import CurveRecruitment, CurvesToFit, RandomRecruitment
from simulations.random_paths.recruit_periods import RecruitPeriod, read_periods
from simulations.random_paths.recruitment_choice import RecruitmentChoice, choose_recruitment, rule_defaults
from simulations.settings import clauses

POINTS_ON_BLIM = ["Risk", "Ftarget", "Btrigger"]
# One core takes about this many seconds for each path, year, age and rule.
_SECONDS_PER_WORK = 1.2e-7
_MOST_HOURS = 12
_MOST_STATES = 8


@dataclass(frozen=True, eq=False)
class TrueStock:
    """One assessment as the truth. `survival_sigma` is by age, and `biology` is None where it is not drawn."""

    settings: EvaluationSettings
    assumptions: ForecastAssumptions
    pairs: Pairs
    start: UncertainStart
    recruitment: RecruitmentChoice
    periods: list[RecruitPeriod]
    biology: ResampledBiology | None
    survival_sigma: Array

    @property
    def length(self) -> int:
        """The number of projected years, with the intermediate ones."""
        return self.assumptions.advice_index + self.settings.run.horizon

    @property
    def first_at_risk(self) -> int:
        """The first year, counted from the advice year, whose SSB a rule can change."""
        return first_index_at_risk(self.assumptions) - self.assumptions.advice_index

    @property
    def lag(self) -> int:
        """As in the forecast, unless it is given: a survey of the first projected year saves one year."""
        assumed = self.settings.assumptions
        lag = self.settings.loop.lag
        return assumed.intermediate_years + 1 - assumed.own_recruits if lag is None else lag

    @property
    def assumed_fishing(self) -> str:
        return self.settings.loop.assumed_fishing or ("tac" if self.assumptions.intermediate.catches else "status-quo")

    def world(self, recruitment: RandomRecruitment, observation_sigma: float) -> World:
        """`recruitment` is this stock's, once any curves are fitted."""
        assumptions, loop = self.assumptions, self.settings.loop
        model = path_model(
            assumptions, self.pairs, self.start, recruitment, self.periods, self.settings.random, self.recruitment.drift
        )
        management = Management(
            years=assumptions.years,
            recruits=self._expected_recruits(recruitment),
            lag=self.lag,
            unfinished=self.settings.assumptions.intermediate_years,
            assumed_fishing=self.assumed_fishing,
            assessed_ssb=assumptions.years[0].at(0).ssb(assumptions.numbers).item(),
            sigma=observation_sigma,
            rho=loop.observation_rho,
            bias=loop.observation_bias,
            is_error_on_ssb=loop.error_on == "ssb",
            f_sigma=loop.f_error_sigma,
            f_rho=loop.f_error_rho,
            banking=loop.banking / 100,
            overshoot=loop.overshoot / 100,
            f_ceiling=loop.f_ceiling,
        )
        model = replace(model, resampled_biology=self.biology, survival_sigma=self.survival_sigma)
        return World(model, management, self.length)

    def _expected_recruits(self, recruitment: RandomRecruitment) -> ExpectedRecruits:
        """The forecast's own choice. Years that are named are the start of a mean that grows by a year each year."""
        assumed, history = self.settings.assumptions, past_recruits(self.assumptions.history)
        if self.settings.loop.assumed_recruits == "curve":
            assert isinstance(recruitment, CurveRecruitment)
            return ExpectedRecruits(np.empty(0), curve=recruitment.without_errors())
        if not self.assumptions.recruit_years:
            return ExpectedRecruits(np.empty(0), number=self.assumptions.assumed_recruits)
        past = history.at(self.assumptions.recruit_years)
        return ExpectedRecruits(past, count=None if assumed.recruit_years else assumed.recent_recruits)


@dataclass(frozen=True, eq=False)
class EvaluationSetup:
    """`states` are the other assessments under which the leading rules are repeated, by label."""

    frozen: Inputs
    stock: TrueStock
    values: ValuesInForce
    blim: float
    grid: Grid
    evidence: AssessmentError
    states: dict[str, TrueStock]

    @property
    def settings(self) -> EvaluationSettings:
        return self.stock.settings

    @property
    def observation_sigma(self) -> float:
        given = self.settings.loop.observation_sigma
        return self.evidence.sigma if given is None else given

    @property
    def years(self) -> range:
        """Those whose catch a rule sets."""
        advice_year = self.stock.assumptions.advice_year
        return range(advice_year, advice_year + self.settings.run.horizon)

    @property
    def blim_name(self) -> str:
        return self.values.name_of(Role.B_LIMIT)


def freeze_evaluation(inputs: Inputs, settings: EvaluationSettings) -> Inputs:
    frozen = _freeze_true_stock(inputs, settings)
    if settings.run.past_assessments and inputs.get(past_ssb.KIND.name) is not None:
        frozen = frozen.keeping(inputs, past_ssb.KIND.name)
    states = {label: _freeze_state(label, inputs.states[label], settings) for label in _state_labels(inputs, settings)}

    in_force, given = AdviceYear(inputs, advice_year_of(frozen, settings.assumptions)), settings.given
    # Recording a TAC must not put a run out of date that does not use it.
    reads_tac = may_read_tac(settings.grid.rule) or bool(settings.grid.limits)
    roles = [role for role in roles_not_given(given, in_force) if role is not Role.TAC or reads_tac]
    others = models_equilibrium(in_force, left_to_equilibrium(settings.grid.rule), "rule")
    if given.flim is None:
        others[OVERFISHING_LIMIT] = in_force.overfishing_limit(fmsy_is_given=given.fmsy is not None)
    return in_force.freeze(replace(frozen, states=states), roles, others)


def _freeze_true_stock(inputs: Inputs, settings: EvaluationSettings) -> Inputs:
    frozen = freeze_uncertainty(inputs, freeze_stock(inputs, settings.averaging), settings.random.start_cv)
    frozen = freeze_rho(inputs, frozen, settings.assumptions.mohns_rho)
    if settings.run.survival_sigma is None and inputs.get(sam_state.KIND.name) is not None:
        state = inputs.get(sam_state.KIND.name)
        if state.ages == frozen.tables["m"].ages:
            return frozen.with_input(sam_state.KIND.name, state)
    return frozen


def _state_labels(inputs: Inputs, settings: EvaluationSettings) -> list[str]:
    labels = clauses(settings.run.states)
    if [label.lower() for label in labels] == [ALL_STATES]:
        labels = sorted(inputs.states)
    if unknown := [label for label in labels if label not in inputs.states]:
        others = ", ".join(f"“{label}”" for label in inputs.states) or "none"
        message = f"`states`: the stock has no other assessment “{unknown[0]}” of this year. It has {others}."
        raise InputError(message, code="unknown-name", setting=STATES, name=unknown[0])
    if len(labels) > _MOST_STATES:
        message = f"`states`: {len(labels)} assessments are more than the {_MOST_STATES} allowed. Name some of them."
        raise InputError(message, code="too-many", setting=STATES)
    return labels


def _freeze_state(label: str, state: Inputs, settings: EvaluationSettings) -> Inputs:
    try:
        frozen = _freeze_true_stock(replace(state, structure=None), settings)
        true_stock(frozen, settings, blim=1.0)
    except InputError as error:
        raise error.reworded(f"`states`: assessment “{label}” cannot be used. {error}", setting=STATES) from None
    return replace(frozen, notes=(), warnings=())


def true_stock(
    frozen: Inputs, settings: EvaluationSettings, blim: float | None, framework_of: Inputs | None = None
) -> TrueStock:
    """`framework_of` are the inputs that name the stock's framework, where `frozen` are another assessment's."""
    keeps_last_catch = advice_framework(framework_of or frozen).rho_keeps_last_catch
    # The forecast in the loop looks one year beyond the last. A SAM fit's state gives only its noise on survival.
    state: sam_state.SamState | None = frozen.get(sam_state.KIND.name)
    tables = replace(frozen, other={kind: held for kind, held in frozen.other.items() if kind != sam_state.KIND.name})
    assumptions = build_assumptions(
        tables, settings.averaging, settings.assumptions, settings.run.horizon, keeps_last_catch
    )
    totals_only(assumptions.intermediate.catches, "intermediate_catch")
    check_cvs(settings.random, assumptions.biology.ages)
    pairs = stock_recruit_pairs(frozen)
    recruitment = choose_recruitment(settings, assumptions, pairs, blim)
    if settings.loop.assumed_recruits == "curve" and not isinstance(recruitment.source, CurvesToFit | CurveRecruitment):
        message = "assumed_recruits: the recruits of this run do not come from a curve. Choose the mean."
        raise InputError(message, code="conflicting-settings", setting="assumed_recruits")

    survival_sigma = np.full(len(assumptions.numbers), settings.run.survival_sigma or 0.0)
    if state is not None:
        survival_sigma = state.process_sd
    biology = None
    if settings.run.resample_biology:
        biology = ResampledBiology.of(yearly_biology(frozen, settings.averaging), assumptions.biology)
    return TrueStock(
        settings=settings,
        assumptions=assumptions,
        pairs=pairs,
        start=uncertain_start(frozen, assumptions, settings.random.start_cv, settings.assumptions.recruits is not None),
        recruitment=recruitment,
        periods=read_periods(settings.recruitment.recruit_periods, assumptions),
        biology=biology,
        survival_sigma=survival_sigma,
    )


def set_up_evaluation(frozen: Inputs, settings: EvaluationSettings) -> EvaluationSetup:
    """Raises `InputError` where the settings do not fit the stock, or would take too long."""
    pairs = stock_recruit_pairs(frozen)
    values = values_in_force(
        frozen, settings.given, advice_year_of(frozen, settings.assumptions), pairs, POINTS_ON_BLIM
    )
    if not values.blim:
        raise InputError(
            f"A rule is judged by the risk of an SSB below {values.name_of(Role.B_LIMIT)}, and there is none. Adopt "
            "one, or enter it in `blim`.",
            code="missing-value",
            setting="blim",
            point=Role.B_LIMIT.point,
        )
    stock = true_stock(frozen, settings, values.blim)
    assumptions = stock.assumptions
    defaults = rule_defaults(frozen, settings, assumptions, values, pairs, stock.recruitment)
    setup = EvaluationSetup(
        frozen=frozen,
        stock=stock,
        values=values,
        blim=values.blim,
        grid=build_grid(settings.grid, defaults, assumptions.f_status_quo),
        evidence=assessment_error(frozen, pairs.all_ssb, assumptions.first_year - 1),
        states={label: true_stock(state, settings, values.blim, frozen) for label, state in frozen.states.items()},
    )
    _check_states(setup)
    _check_work(setup)
    return setup


def _check_states(setup: EvaluationSetup) -> None:
    own = setup.stock.assumptions
    for label, state in setup.states.items():
        theirs = state.assumptions
        if (theirs.advice_year, theirs.biology.fbar) != (own.advice_year, own.biology.fbar):
            raise InputError(
                f"`states`: assessment “{label}” has a different last year or different Fbar ages, so the same rule "
                "would have a different meaning there. List only the other assessments.",
                code="other-measure",
                setting=STATES,
                name=label,
            )


def _check_work(setup: EvaluationSetup) -> None:
    rules, paths, stock = len(setup.grid.rules), setup.settings.random.paths, setup.stock
    hours = rules * paths * stock.length * len(stock.assumptions.numbers) * _SECONDS_PER_WORK / 3600
    if hours > _MOST_HOURS:
        raise InputError(
            f"{rules:,} rules on {paths:,} paths of {setup.settings.run.horizon} years would take about {hours:,.0f} "
            f"hours on one processor core, and {_MOST_HOURS} are allowed. Use fewer targets, triggers, paths or "
            "years.",
            code="too-large",
            setting="paths",
        )
