"""A whole run: every rule of the grid, then the leading rules in detail and under the scenarios."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from simulations.analyses.evaluation.grid import GridRule
from simulations.analyses.evaluation.inputs import EvaluationSetup, TrueStock
from simulations.analyses.evaluation.scenarios import scenarios
from simulations.analyses.evaluation.statistics import Measuring, Summary, periods_of
from simulations.analyses.evaluation.tasks import World, evaluate
from simulations.analysis import Spread
from simulations.numerics.percentiles import MonteCarloEstimate
from simulations.random_paths.model import fitted_recruitment
from simulations.random_paths.random_recruitment import RandomRecruitment

# In percent. ICES calls a rule precautionary if no year of the long term has a higher risk.
ACCEPTED_RISK = 5.0
# Rules whose catch is at least this share of the highest are as good as the best.
NEAR_BEST = 0.95
# How complete the run is after its recruitment is fitted.
_FITTED = 0.02

Verdict = Literal["passes", "borderline", "fails"]


def verdict_on(risk: MonteCarloEstimate) -> Verdict:
    """A risk within two Monte Carlo errors of the accepted one is borderline."""
    if abs(risk.value - ACCEPTED_RISK) <= 2 * risk.error:
        return "borderline"
    return "passes" if risk.value < ACCEPTED_RISK else "fails"


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a rule gave in one world."""

    rule: GridRule
    summary: Summary
    first_at_risk: int

    def risk_in(self, period: range) -> MonteCarloEstimate:
        return self.summary.highest_risk(period, self.first_at_risk)

    @cached_property
    def risk(self) -> MonteCarloEstimate:
        """The highest yearly risk (%) of the long term."""
        return self.risk_in(periods_of(len(self.summary["below_blim"]))[-1])

    @property
    def verdict(self) -> Verdict:
        return verdict_on(self.risk)

    @property
    def is_accepted(self) -> bool:
        """A borderline rule counts by the side that its risk fell on."""
        return self.risk.value <= ACCEPTED_RISK

    @property
    def catch(self) -> MonteCarloEstimate:
        return self.summary.estimate("catch")


class Leading(NamedTuple):
    """A rule that is looked at in detail, and why."""

    reason: str
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class Scan:
    """The long term of each rule. `cells` are those of the grid, and `own` is the rule in force or the typed one."""

    cells: list[Outcome]
    own: Outcome | None
    no_fishing: Outcome

    @cached_property
    def candidates(self) -> list[Outcome]:
        """The rules that could be chosen. Where one cell was asked for, that is the only one."""
        if self.own is None or self.own in self.cells or len(self.cells) == 1:
            return self.cells
        return [*self.cells, self.own]

    @cached_property
    def best(self) -> Outcome | None:
        """The accepted rule with the highest long-term catch."""
        return _highest_catch([outcome for outcome in self.candidates if outcome.is_accepted])

    @cached_property
    def best_clear(self) -> Outcome | None:
        """The same, among the rules that are not borderline."""
        return _highest_catch([outcome for outcome in self.candidates if outcome.verdict == "passes"])

    @property
    def near_best(self) -> list[Outcome]:
        """The accepted rules with nearly the highest catch, the best first."""
        least = NEAR_BEST * self.best.catch.value if self.best else 0
        near = [outcome for outcome in self.candidates if outcome.is_accepted and outcome.catch.value >= least]
        return sorted(near, key=lambda outcome: -outcome.catch.value)

    @property
    def is_one_rule(self) -> bool:
        return len(self.candidates) == 1

    @property
    def chosen(self) -> Outcome | None:
        """The rule that the run's points describe: the only one, or the best."""
        return self.candidates[0] if self.is_one_rule else self.best


def _highest_catch(outcomes: list[Outcome]) -> Outcome | None:
    return max(outcomes, key=lambda outcome: outcome.catch.value, default=None)


@dataclass(frozen=True, eq=False)
class Findings:
    """The first of the `leading` rules has the fan charts. `scenarios` has their outcomes in each other world."""

    setup: EvaluationSetup
    recruitment: RandomRecruitment
    scan: Scan
    leading: list[Leading]
    scenarios: dict[str, list[Outcome]]


def find(setup: EvaluationSetup, spread: Spread) -> Findings:
    seed, first_at_risk = setup.settings.random.seed, setup.stock.first_at_risk
    recruitment = fitted_recruitment(setup.stock.recruitment, seed, spread, _FITTED)
    world = setup.stock.world(recruitment, setup.observation_sigma)

    def world_of(stock: TrueStock) -> World:
        return stock.world(fitted_recruitment(stock.recruitment, seed, spread, _FITTED), setup.observation_sigma)

    other_worlds = dict(scenarios(setup, world, world_of))
    rules = setup.grid.rules
    # Progress goes by the number of rules that are run. About three of them lead.
    scanned = len(rules) / (len(rules) + 3 * (1 + len(other_worlds)))

    def outcomes(worlds: list[World], rules: list[GridRule], in_detail: bool) -> list[list[Outcome]]:
        progress = (scanned, 1.0) if in_detail else (_FITTED, scanned)
        measuring = Measuring(setup.blim, first_at_risk, in_detail)
        by_world = evaluate(worlds, [rule.steps for rule in rules], measuring, spread, progress)
        return [[Outcome(*pair, first_at_risk) for pair in zip(rules, each, strict=True)] for each in by_world]

    (all_outcomes,) = outcomes([world], rules, in_detail=False)
    own_rule = setup.grid.own
    own = next(
        (each for each in all_outcomes if each.rule is own_rule or (own_rule and each.rule.is_like(own_rule))), None
    )
    scan = Scan(all_outcomes[: len(setup.grid.cells)], own, all_outcomes[-1])
    reasons = _leading_rules(scan, "In force" if setup.grid.is_own_in_force else "As typed")
    in_detail, *elsewhere = outcomes([world, *other_worlds.values()], list(reasons), in_detail=True)
    leading = [Leading(reasons[outcome.rule], outcome) for outcome in in_detail]
    return Findings(setup, recruitment, scan, leading, dict(zip(other_worlds, elsewhere, strict=True)))


def _leading_rules(scan: Scan, own_name: str) -> dict[GridRule, str]:
    """Each rule with the reason why it leads. Where no rule is accepted, the least risky one leads."""
    safest = min(scan.candidates, key=lambda outcome: (outcome.risk.value, -outcome.catch.value))
    named = [("This rule", scan.chosen)] if scan.is_one_rule else [("Best passing rule", scan.best)]
    if scan.chosen is None:
        named = [("Least risk", safest)]
    if scan.best_clear is not scan.best:
        named.append(("Best rule that passes clearly", scan.best_clear))
    reasons: dict[GridRule, str] = {}
    for reason, outcome in [*named, (own_name, scan.own)]:
        if outcome is not None:
            reasons[outcome.rule] = f"{reasons[outcome.rule]}; {reason.lower()}" if outcome.rule in reasons else reason
    return reasons
