"""A whole run: rebuilding first, then every rule and the overfishing limit on the same paths."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import ndtri

from simulations.analyses.projection.harvest_text import Named, constant_f
from simulations.analyses.projection.inputs import Study
from simulations.analyses.projection.percentiles import Percentiles, share_error
from simulations.analyses.projection.rebuilding import Rebuilding, rebuild
from simulations.analyses.projection.tallies import Course, Overfishing, Probe, Tally, measure
from simulations.analyses.projection.year_classes import FromCurves, FromObserved, ToFit, fit_curves
from simulations.analysis import Spread
from simulations.results import Point

# The Pacific Council's sigma grows by this share of its base for each year since the assessment, up to this most.
_SIGMA_GROWTH, _MOST_SIGMA = 0.075, 2.0


class Estimate(NamedTuple):
    """A value and its Monte Carlo standard error."""

    value: float
    error: float


@dataclass(frozen=True, eq=False)
class Projected:
    """`courses` go with `rules`, of which the first is the main one. `overfishing` is the catch at Fmsy."""

    study: Study
    recruitment: FromCurves | FromObserved
    rebuilding: Rebuilding
    rules: list[Named]
    courses: list[Tally]
    years: range
    ofl_year: int
    overfishing: Percentiles | None

    def risk(self, course: Tally) -> tuple[Estimate, int]:
        """The highest yearly probability (%) of an SSB below Blim, and its year."""
        shares = course.share("below_blim")[self.study.first_at_risk :]
        worst = int(shares.argmax())
        risk = Estimate(100 * float(shares[worst]), 100 * float(share_error(shares[worst], course.paths)))
        return risk, self.years[self.study.first_at_risk + worst]

    @property
    def abc_sigma(self) -> float | None:
        base, age = self.study.brief.aims.abc_sigma, self.ofl_year - self.study.ahead.first_year
        return None if base is None else min(base * (1 + _SIGMA_GROWTH * age), _MOST_SIGMA)

    def abc(self, p_star: float) -> Estimate:
        """The catch that overfishes with this probability: by the paths, or by the sigma given."""
        assert self.overfishing is not None
        level, buffer = (p_star, 1.0) if self.abc_sigma is None else (0.5, math.exp(self.abc_sigma * ndtri(p_star)))
        return Estimate(buffer * self.overfishing.at(level).item(), buffer * self.overfishing.error(level).item())

    @property
    def points(self) -> list[Point]:
        plan = self.rebuilding
        return [plan.frebuild, plan.tmin, *self._catch_limits(), plan.tmax, self._risk_point()]

    def _catch_limits(self) -> list[Point]:
        if self.overfishing is None:
            return [
                Point(name, None, "t", "No Fmsy is adopted or given to mark overfishing.") for name in ("OFL", "ABC")
            ]
        p_star, when = self.study.brief.aims.p_star, f"For {self.ofl_year}"
        if self.ofl_year > self.study.ahead.advice_year:
            when += f", after “{self.rules[0].name}”"
        ofl, abc = self.abc(0.5), self.abc(p_star)
        lower, upper = self.overfishing.at([0.025, 0.975])[0].tolist()
        by = "" if self.abc_sigma is None else f" and a sigma of {self.abc_sigma:.3g}"
        return [
            Point(
                "OFL",
                ofl.value,
                "t",
                f"{when}, at Fbar {self.study.values.fmsy:g}.",
                lower,
                upper,
                error=ofl.error,
                year=self.ofl_year,
            ),
            Point("ABC", abc.value, "t", f"{when}, with P* = {p_star:g}{by}.", error=abc.error, year=self.ofl_year),
        ]

    def _risk_point(self) -> Point:
        if self.study.values.blim is None:
            return Point("Risk", None, "%", "There is no Blim.")
        risk, year = self.risk(self.courses[0])
        note = f"Under “{self.rules[0].name}”" + f", in {year}" * (risk.value > 0)
        return Point("Risk", risk.value, "%", f"{note}.", error=risk.error)


def investigate(study: Study, spread: Spread) -> Projected:
    aims, ahead, source = study.brief.aims, study.ahead, study.recruitment.source
    if isinstance(source, ToFit):
        (source,) = spread(fit_curves, [(source, study.brief.chance.seed)], 0.02)
    model = study.model(source)
    plan, rules = rebuild(study, model, spread, (0.02, 0.5)), list(study.rules)
    if plan.frebuild.value is not None:
        rules.append(constant_f(plan.frebuild.value, "Frebuild"))
    rules = rules or [constant_f(0.0)]

    ofl_year = aims.ofl_year or ahead.advice_year
    last = max(ahead.advice_year + aims.horizon - 1, plan.year or 0, ofl_year)
    probes: list[Probe] = [Course(each.rule, study.length_to(last), study.values.blim, study.target) for each in rules]
    if study.values.fmsy is not None:
        probes.append(Overfishing(rules[0].rule, study.length_to(ofl_year), study.values.fmsy))
    tallies = measure(model, probes, spread, (0.5, 1.0))
    overfishing = None if study.values.fmsy is None else tallies.pop().spreads["catch"]
    return Projected(study, source, plan, rules, tallies, range(ahead.first_year, last + 1), ofl_year, overfishing)
