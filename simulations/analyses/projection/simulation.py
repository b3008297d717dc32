"""A whole run: rebuilding first, then every rule and the overfishing limit on the same paths."""

from dataclasses import dataclass, replace

from simulations.analyses.projection.inputs import ProjectionSetup
from simulations.analyses.projection.long_term import LongTerm, long_term
from simulations.analyses.projection.measurements import CatchAtLimit, Measurement, PathSummary, StockUnderRule
from simulations.analyses.projection.rebuilding import RebuildingPlan, plan_rebuilding
from simulations.analyses.projection.settings import NORTHEAST
from simulations.analyses.projection.tasks import measure
from simulations.analysis import Spread
from simulations.data.roles import Role
from simulations.management.pacific import abc_over_ofl, sigma_in
from simulations.management.rule_kinds import NamedRule, constant_f
from simulations.numerics.percentiles import MonteCarloEstimate, Percentiles, share_error
from simulations.random_paths.model import fitted_recruitment
from simulations.random_paths.random_recruitment import RandomRecruitment
from simulations.results import Point

# How complete the run is after each of its first steps.
_CURVES_FITTED = 0.02
_LONG_TERM_FOUND = 0.3
_REBUILDING_PLANNED = 0.5


@dataclass(frozen=True, eq=False)
class ProjectionResult:
    """What the paths showed over these `years`. Each of the `rules` has one of the `summaries`, in the same order.

    The first rule is the main one. `catch_at_limit` (t) is for `ofl_year`, and is None where no F marks overfishing.
    `long_term` has the Northeast's proxies, where they are asked for.
    """

    setup: ProjectionSetup
    recruitment: RandomRecruitment
    rebuilding: RebuildingPlan
    rules: list[NamedRule]
    summaries: list[PathSummary]
    years: range
    ofl_year: int
    catch_at_limit: Percentiles | None
    long_term: LongTerm | None = None

    @property
    def main_rule_name(self) -> str:
        return self.rules[0].name

    @property
    def points(self) -> list[Point]:
        plan = self.rebuilding
        points = [plan.frebuild, plan.tmin, *self._catch_limit_points(), plan.tmax, self._risk_point()]
        return [*(self.long_term.points if self.long_term else ()), *points]

    def risk(self, summary: PathSummary) -> tuple[MonteCarloEstimate, int]:
        """The highest yearly probability (%) of an SSB below Blim that the rule can change, and its year."""
        shares, first = summary.share("below_blim"), self.setup.first_index_at_risk
        worst = first + int(shares[first:].argmax())
        error = float(share_error(shares[worst], summary.paths))
        return MonteCarloEstimate(100 * float(shares[worst]), 100 * error), self.years[worst]

    @property
    def abc_sigma(self) -> float | None:
        """The sigma of ln OFL in the OFL's year, if one is given."""
        base = self.setup.settings.overfishing.abc_sigma
        if base is None:
            return None
        return sigma_in(self.ofl_year, base, assessed_in=self.setup.assumptions.first_year)

    def ofl(self) -> MonteCarloEstimate:
        """The median catch (t) at the F that marks overfishing."""
        return self._catch_quantile(0.5)

    def abc(self, p_star: float) -> MonteCarloEstimate:
        """The catch (t) that is overfishing with the probability `p_star` (0 to 0.5).

        It is that quantile of the paths' catch at the limit or, where a sigma is given, OFL exp(sigma z(P*)).
        """
        if self.abc_sigma is None:
            return self._catch_quantile(p_star)
        ofl, buffer = self.ofl(), abc_over_ofl(p_star, self.abc_sigma)
        return MonteCarloEstimate(buffer * ofl.value, buffer * ofl.error)

    def _catch_quantile(self, probability: float) -> MonteCarloEstimate:
        catch = self.catch_at_limit
        assert catch is not None
        return MonteCarloEstimate(catch.at(probability).item(), catch.error(probability).item())

    def _catch_limit_points(self) -> list[Point]:
        if self.catch_at_limit is None:
            framework = self.setup.values.framework
            reason = f"No {framework.role_name(framework.fishing.role)} is adopted or given to define overfishing."
            return [Point("OFL", None, "t", reason), Point("ABC", None, "t", reason)]
        p_star, year = self.setup.settings.overfishing.p_star, self.ofl_year
        when = f"For {year}"
        if year > self.setup.assumptions.advice_year:
            when += f", after “{self.main_rule_name}”"
        with_sigma = "" if self.abc_sigma is None else f" and a sigma of {self.abc_sigma:.3g}"
        values = self.setup.values
        ofl, ofl_note = (
            self.ofl(),
            f"{when}, at {values.overfishing_name}: an {self.setup.f_name} of {values.overfishing_f:g}.",
        )
        abc, abc_note = self.abc(p_star), f"{when}, with P* = {p_star:g}{with_sigma}."
        if self.long_term is not None and self.abc_sigma is None:
            catch, index = self.summaries[0].percentiles["catch"], self.years.index(year)
            abc = MonteCarloEstimate(float(catch.at(0.5)[index, 0]), float(catch.error(0.5)[index]))
            abc_note = f"For {year}: the median catch under “{self.main_rule_name}”."
        lower, upper = self.catch_at_limit.at([0.025, 0.975])[0].tolist()
        return [
            Point("OFL", ofl.value, "t", ofl_note, lower=lower, upper=upper, error=ofl.error, year=year),
            Point("ABC", abc.value, "t", abc_note, error=abc.error, year=year),
        ]

    def _risk_point(self) -> Point:
        if self.setup.values.blim is None:
            return Point("Risk", None, "%", f"There is no {self.setup.values.name_of(Role.B_LIMIT)}.")
        risk, year = self.risk(self.summaries[0])
        note = f"Under “{self.main_rule_name}”"
        if risk.value > 0:
            note += f", in {year}"
        return Point("Risk", risk.value, "%", f"{note}.", error=risk.error)


def simulate(setup: ProjectionSetup, spread: Spread) -> ProjectionResult:
    settings, assumptions, values = setup.settings, setup.assumptions, setup.values
    recruitment = fitted_recruitment(setup.recruitment, settings.random.seed, spread, _CURVES_FITTED)
    model, proxies, done = setup.model(recruitment), None, _CURVES_FITTED
    if settings.council.council == NORTHEAST:
        proxies, done = long_term(setup, model, spread, (done, _LONG_TERM_FOUND)), _LONG_TERM_FOUND
        if setup.target is None:
            setup = replace(setup, target=proxies.ssb, target_basis="The SSBmsy of this run")

    plan = plan_rebuilding(setup, model, spread, progress=(done, _REBUILDING_PLANNED))
    rules = list(setup.rules)
    if plan.frebuild.value is not None:
        rules.append(constant_f(plan.frebuild.value, "Frebuild"))
    if not rules:
        # Only Frebuild was asked for, and it does not exist. The stock without fishing shows why.
        rules.append(constant_f(0.0))

    ofl_year = settings.overfishing.ofl_year or assumptions.advice_year
    last_year = max(assumptions.advice_year + settings.harvest.horizon - 1, plan.target_year or 0, ofl_year)
    length, ofl_by_year = setup.length_to(last_year), values.overfishing_f if proxies else None
    has_discards = setup.stock is not None and any(fleet.dead_discards.any() for fleet in setup.stock.structure.fleets)
    measurements: list[Measurement] = [
        StockUnderRule(setup.steps_of(named), length, values.blim, setup.target, has_discards, ofl_by_year)
        for named in rules
    ]
    if values.overfishing_f is not None:
        measurements.append(CatchAtLimit(setup.steps_of(rules[0]), setup.length_to(ofl_year), values.overfishing_f))
    summaries = measure(model, measurements, spread, progress=(_REBUILDING_PLANNED, 1.0))
    return ProjectionResult(
        setup=setup,
        recruitment=recruitment,
        rebuilding=plan,
        rules=rules,
        summaries=summaries[: len(rules)],
        years=range(assumptions.first_year, last_year + 1),
        ofl_year=ofl_year,
        catch_at_limit=None if values.overfishing_f is None else summaries[-1].percentiles["catch"],
        long_term=proxies,
    )
