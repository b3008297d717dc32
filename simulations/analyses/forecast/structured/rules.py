"""The rule of a forecast on the structure, with its limit F and its buffers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulations.analyses.forecast.structured.catch_limits import (
    Buffers,
    CatchRule,
    CouncilRule,
    LimitF,
    ModelsOwnRule,
    WithoutLimits,
)
from simulations.analyses.forecast.structured.settings import USUAL_P_STAR, USUAL_SIGMA, StructuredSettings
from simulations.data.forecast_plan import ModelRule
from simulations.data.kinds.forecast_settings import BUFFER_ON_CATCH, INFERRED_F, NO_RAMP, RAMP_ON_CATCH
from simulations.data.roles import Role
from simulations.dynamics.structured_stock import StructuredStock
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_steps import ChangeLimits
from simulations.management.advice_year import OVERFISHING_LIMIT, advice_framework
from simulations.management.harvest_rules import FortyTen
from simulations.management.pacific import PStar, p_star_behind
from simulations.management.rule_defaults import RuleDefaults
from simulations.management.rule_kinds import MODELS_RULE
from simulations.management.typed_rules import keyword_of, parameters_of, read_rules
from simulations.management.values_in_force import ValuesInForce, origin_of
from simulations.population.pairs import Pairs
from simulations.results import tonnes

# The key in `Inputs.adopted` of an F that marks overfishing, where a reviewer or a publication has set one.
OFFICIAL_LIMIT = "Official F limit of overfishing"
MODELS_OWN = "The model’s own forecast"
PACIFIC_RULES = ("40-10", "25-5")
# The rules that set an ABC and an ACL below the OFL.
COUNCIL_RULES = (MODELS_RULE, "ofl", *PACIFIC_RULES)


def rule_text(inputs: Inputs, settings: StructuredSettings, has_models_rule: bool) -> str:
    """The rule that was typed, else the model's own, else the framework's.

    Only a council keeps the model's rule once a reviewer has set an F, since its own rule is the one in the model.
    """
    if settings.rule is not None:
        return settings.rule
    framework = advice_framework(inputs)
    frameworks_rule = framework.advice_rule
    is_overruled = OFFICIAL_LIMIT in inputs.adopted and not framework.has_council_limits
    return (
        MODELS_RULE if has_models_rule and not (settings.asks_for_frameworks_rule or is_overruled) else frameworks_rule
    )


class ChosenBuffers(NamedTuple):
    """`p_star` is the council's choice behind them, if one is known. It `is_assumed` if nobody made it."""

    of_year: Buffers
    basis: str
    p_star: PStar | None = None
    is_assumed: bool = False


class ChosenRule(NamedTuple):
    """`name` heads the first of the options, and `basis` spells the rule out. A harvest rule may have a `highest_f`."""

    keyword: str
    name: str
    basis: str
    rule: CatchRule
    limit: LimitF | None
    buffers: ChosenBuffers | None
    highest_f: float | None = None

    @property
    def sets_limits(self) -> bool:
        return self.keyword in COUNCIL_RULES

    @property
    def gives_ofl(self) -> bool:
        """Another rule has an OFL beside it only where an ABC is asked for, or where it is a share of the limit."""
        return self.limit is not None and (self.sets_limits or self.buffers is not None or self.keyword == "share")


@dataclass(frozen=True, eq=False)
class RuleChoice:
    """All that the rule is chosen from. `last_catch` (t) is what a limit on change is measured from."""

    frozen: Inputs
    settings: StructuredSettings
    stock: StructuredStock
    text: str
    values: ValuesInForce
    pairs: Pairs
    advice_year: int
    last_catch: float | None

    @cached_property
    def keyword(self) -> str:
        return keyword_of(self.text)

    @cached_property
    def typed(self) -> dict[str, float]:
        return parameters_of(self.text)

    def chosen(self) -> ChosenRule:
        limit = self._limit()
        if self.keyword not in COUNCIL_RULES:
            return self._other_rule(limit)
        if self._change_limits or self.typed.keys() & {"up", "down"}:
            raise InputError(
                "An ABC and an ACL are calculated from the OFL, so a limit on catch change does not apply to them. "
                "Add a catch option such as “TAC = +20%” in `options`, or choose another rule.",
                code="conflicting-settings",
                setting="tac_down" if self.settings.tac_up is None else "tac_up",
            )
        if self.keyword == MODELS_RULE:
            return self._models_rule(limit)
        if limit is None:
            role = self.values.framework.fishing.role
            raise InputError(
                f"The rule “{self.keyword}” needs the stock’s {self.values.name_of(role)}, and none is in force in "
                "the advice year. Adopt one, or enter it in `flim`.",
                code="missing-value",
                setting="flim",
                point=role.point,
            )
        return self._ofl_rule(limit) if self.keyword == "ofl" else self._pacific_rule(limit)

    def _limit(self) -> LimitF | None:
        """The F that was typed, else an official one, else the model's: that of its forecast before its points."""
        values, models_rule = self.values, self.stock.plan.rule
        name = values.name_of(Role.F_LIMIT) if values.framework.fishing.role is Role.F_LIMIT else "the limit F"
        typed = self.typed.get("f") if self.keyword in COUNCIL_RULES else None
        for f in (typed, self.settings.flim):
            if f is not None:
                return LimitF(name, "Given", f=f)
        if self.settings.fmsy is not None and values.overfishing_f is not None:
            origin = "Given" if values.overfishing_limit is None else origin_of(self.frozen, OVERFISHING_LIMIT)
            return LimitF(values.overfishing_name, origin, f=values.overfishing_f)
        official = self.frozen.adopted.get(OFFICIAL_LIMIT)
        if official is not None and not self._is_models_limit(official):
            return LimitF(name, origin_of(self.frozen, OFFICIAL_LIMIT), f=official)
        if models_rule is not None:
            marks_overfishing = models_rule.limit_marks_overfishing or models_rule.limit == INFERRED_F
            if marks_overfishing or self.keyword == MODELS_RULE:
                return LimitF(self.stock.limit_name, MODELS_OWN, self.stock.limit_effort, None, marks_overfishing)
        if values.overfishing_f is None:
            return None
        key = Role.F_TARGET.point if values.overfishing_limit is None else OVERFISHING_LIMIT
        return LimitF(values.overfishing_name, origin_of(self.frozen, key), f=values.overfishing_f)

    def _is_models_limit(self, f: float) -> bool:
        """Whether an official F is the point at which the model made its forecast, rounded to three figures."""
        own = self.stock.structure.benchmark.points.get(self.stock.limit_name)
        return own is not None and f"{f:.3g}" == f"{own:.3g}"

    @cached_property
    def _models_buffers(self) -> dict[int, float]:
        return {year: model_year.buffer for year, model_year in self.stock.plan.years.items()}

    def _buffers(self, is_needed: bool) -> ChosenBuffers:
        """Those of a P* that is given, else the model's own. Where they are needed and it has none, the usual P*."""
        settings, plan = self.settings, self.stock.plan
        assessed_in = settings.assessed_in or plan.first_year
        behind = p_star_behind(self._models_buffers, plan.first_year)
        if not settings.asks_for_p_star and (not is_needed or set(self._models_buffers.values()) - {1.0}):
            basis = MODELS_OWN
            if behind:
                basis += f". They correspond to a P* of {behind.p_star:g} and a sigma of {behind.sigma:g}"

            def of_model(year: int) -> float:
                is_later = year > max(plan.years, default=year)
                return behind.buffer(year) if behind and is_later else plan.model_year(year).buffer

            return ChosenBuffers(of_model, basis, behind)
        usual = behind or PStar(USUAL_P_STAR, USUAL_SIGMA, assessed_in)
        sigma = usual.sigma if settings.abc_sigma is None else settings.abc_sigma
        choice = PStar(settings.p_star or usual.p_star, sigma, assessed_in)
        return ChosenBuffers(
            lambda year: choice.buffer(year) if year >= self.advice_year else 1.0,
            f"P* {choice.p_star:g}, and a sigma of {sigma:g} that grows by 7.5% a year after {assessed_in + 1}",
            choice,
            is_assumed=behind is None and None in (settings.p_star, settings.abc_sigma),
        )

    def _models_rule(self, limit: LimitF | None) -> ChosenRule:
        rule = self.stock.plan.rule
        if rule is None or limit is None:
            raise InputError(
                "`rule`: the model’s own forecast was not imported, so its rule is not known. Choose another rule.",
                code="missing-value",
                setting="rule",
            )
        buffers = self._buffers(is_needed=False)
        name = "The model’s own rule"
        if not rule.is_known:
            known = buffers if self.settings.asks_for_p_star else None
            basis = "Not known, so the model’s catches are taken as fixed"
            return ChosenRule(
                MODELS_RULE, name, basis, WithoutLimits(None, limit, known and known.of_year), limit, known
            )
        if rule.ramp == NO_RAMP:
            rule = replace(rule, buffer_on=BUFFER_ON_CATCH)
        own_rule = ModelsOwnRule(rule, limit, buffers.of_year)
        return ChosenRule(MODELS_RULE, name, self._describe(rule), own_rule, limit, buffers)

    def _describe(self, rule: ModelRule) -> str:
        if rule.top is None or rule.bottom is None or rule.anchor is None or rule.ramp == NO_RAMP:
            return "The rule does not reduce F when the stock is low"
        what = "The catch" if rule.ramp == RAMP_ON_CATCH else "F"
        anchor = tonnes(rule.anchor, self.stock.structure.spawning_unit)
        return (
            f"{what} is reduced when the spawning stock is below {100 * rule.top:.3g}% of {anchor}, and is 0 at "
            f"{100 * rule.bottom:.3g}%. Any buffer is applied to "
            f"{'the catch' if rule.buffer_on == BUFFER_ON_CATCH else 'F'}"
        )

    def _ofl_rule(self, limit: LimitF) -> ChosenRule:
        if not self.settings.asks_for_p_star:
            rule = CouncilRule(limit, None)
            return ChosenRule(self.keyword, f"OFL, at {limit.name}", "The catch is the OFL", rule, limit, None)
        buffers = self._buffers(is_needed=True)
        basis = "The catch is the ABC, which is the buffer times the OFL"
        return ChosenRule(self.keyword, "ABC", basis, CouncilRule(limit, buffers.of_year), limit, buffers)

    def _pacific_rule(self, limit: LimitF) -> ChosenRule:
        # The limit F stands apart from the ramp here, so the ramp's own F is not used.
        (named,) = read_rules(self.text, replace(self._defaults, values=replace(self.values, fmsy=0.0)), "rule")
        ramp = named.rule
        assert isinstance(ramp, FortyTen)
        buffers = self._buffers(is_needed=True)
        if "buffer" in self.typed:
            if self.settings.asks_for_p_star:
                message = "`rule`: give either a buffer in the rule, or P* and sigma, but not both."
                raise InputError(message, code="conflicting-settings", setting="rule")
            buffers = ChosenBuffers(lambda year: ramp.buffer if year >= self.advice_year else 1.0, "Given")
        basis = (
            f"The ABC is the buffer times the OFL. The ACL is reduced below {ramp.top:.0%} of "
            f"{tonnes(ramp.b0, self.stock.structure.spawning_unit)}, to 0 at {ramp.bottom:.0%}"
        )
        rule = CouncilRule(limit, buffers.of_year, ramp)
        return ChosenRule(self.keyword, f"ACL under {self.keyword}", basis, rule, limit, buffers)

    @property
    def _change_limits(self) -> ChangeLimits:
        return ChangeLimits(self.settings.tac_up, self.settings.tac_down, self.settings.limit_below_trigger)

    @cached_property
    def _defaults(self) -> RuleDefaults:
        curve = self.stock.curve
        steepness = curve.shape.steepness if curve and curve.shape.is_beverton_holt else None
        return RuleDefaults(
            biology=self.stock.year(self.advice_year).cells,
            values=self.values,
            ssb=np.asarray(self.pairs.ssb),
            recruits=np.asarray(self.pairs.recruits),
            b0=self.stock.unfished_ssb,
            steepness=steepness,
        )

    def _other_rule(self, limit: LimitF | None) -> ChosenRule:
        (named,) = read_rules(self.text, self._defaults, "rule")
        blim = self.values.blim if self.settings.keep_above_blim else None
        steps = replace(named.steps(self._change_limits, self.last_catch, blim), rounds_f=self.settings.round_f)
        steps.require_last_years_catch(self.settings.limit_from, self.advice_year)
        buffers = self._buffers(is_needed=True) if self.settings.asks_for_p_star else None
        rule = WithoutLimits(steps, limit, buffers and buffers.of_year)
        return ChosenRule(self.keyword, named.name, named.basis, rule, limit, buffers, getattr(named.rule, "f", None))
