"""A projection's assumptions, and its doubts."""

from collections.abc import Iterator

import numpy as np

from simulations.analyses.projection.harvest import ConstantCatch, ConstantF
from simulations.analyses.projection.outcomes import Projected
from simulations.analyses.projection.percentiles import share_error
from simulations.analyses.projection.year_classes import FromCurves
from simulations.data.tables import span
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumption_tables import AssumptionRow
from simulations.dynamics.forecast_assumptions import past_recruits
from simulations.dynamics.year import F_CEILING
from simulations.population.recruitment.curves import TITLES
from simulations.results import tonnes

_LONG_TERM = ["Frebuild", "Tmin", "Tmax", "Risk"]
_FEW_PATHS = 1000
# The OFL over the forecast's catch at the same F.
_UNLIKE_FORECAST = 1.15
# Multiples of what the stock has shown.
_BEYOND_SEEN, _UNLIKE_RECENT = 2.0, 2.0


def assumed(found: Projected) -> Iterator[AssumptionRow]:
    study, chance, curves = found.study, found.study.brief.chance, found.recruitment
    yield from study.ahead.start_rows
    yield AssumptionRow("Uncertainty in the starting numbers", "Each path its own", study.start.basis)
    basis = study.recruitment.basis
    if study.recruitment.kind == "curves" and isinstance(curves, FromCurves):
        models, counts = np.unique(curves.models, return_counts=True)
        mix = ", ".join(f"{TITLES[model]} {n / counts.sum():.0%}" for model, n in zip(models, counts, strict=True))
        basis += f": {mix}; sigma {np.median(curves.sigma):.2f}, autocorrelation {np.median(curves.rho):.2f}"
    yield AssumptionRow("Recruitment", study.recruitment.kind.capitalize(), basis)
    yield from study.ahead.recruit_rows[1:] if study.brief.assumptions.own_recruits else ()
    for name in ("m", "stock_wt", "catch_wt", "mat", "selectivity"):
        if any(cvs := getattr(chance, f"cv_{name}") or ()):
            yield AssumptionRow(f"CV of {name}", ", ".join(f"{cv:g}" for cv in cvs), "Drawn once a path, for each age")
    yield from study.values.rows
    if study.target is not None:
        yield AssumptionRow("Target SSB (t)", f"{study.target:,.0f}", study.target_basis)
    yield from (AssumptionRow(f"Rule {number}", each.name, each.basis) for number, each in enumerate(found.rules, 1))
    if not all(isinstance(each.rule, ConstantF | ConstantCatch) for each in found.rules):
        basis = f"Lognormal, with an autocorrelation of {chance.reading_rho:g}"
        yield AssumptionRow("Error in what the rules read", f"Sigma {chance.reading_sigma:g}", basis)
    yield AssumptionRow("Paths", f"{chance.paths:,}", f"Seed {chance.seed}")


def doubts(found: Projected) -> Iterator[Doubt]:
    study, values = found.study, found.study.values
    yield from (*study.ahead.doubts, *values.doubts, *study.pairs.warnings)
    yield from (*study.start.doubts, *study.recruitment.doubts)
    if values.blim and not values.blim_is_official:
        problem = f"Risk is measured against a Blim from the data, {tonnes(values.blim)}, that nobody has adopted."
        yield caution("blim-not-adopted", problem, "Adopt a Blim, or give blim.", ["Risk"])
    if study.brief.chance.paths < _FEW_PATHS:
        problem = f"Risks and percentiles are rough with fewer than {_FEW_PATHS:,} paths."
        yield caution("few-paths", problem, "Use more.")
    yield from _ceiling_doubts(found)
    yield from _rebuilding_doubts(found)
    yield from _extrapolation_doubts(found)
    yield from _ofl_doubts(found)


def _ceiling_doubts(found: Projected) -> Iterator[Doubt]:
    first = found.study.ahead.intermediate.count
    short = found.courses[0].share("at_ceiling")[:first].max(initial=0)
    if found.study.ahead.intermediate.catch is not None and short > 0.01:
        problem = f"On {short:.0%} of paths even an Fbar of {F_CEILING:g} cannot take the intermediate year’s catch."
        grade = serious if short > 0.25 else caution
        yield grade("intermediate-not-taken", problem, "Check intermediate_catch, and that it is in tonnes.")
    for named, course in zip(found.rules, found.courses, strict=True):
        if not isinstance(named.rule, ConstantF) and (short := course.share("at_ceiling")[first:]).max() > 0.05:
            problem = (
                f"Under “{named.name}”, an Fbar of {F_CEILING:g} cannot take the catch on {short.max():.0%} of paths "
                f"in {found.years[first + int(short.argmax())]}."
            )
            yield caution("catch-not-taken", problem, "Try a lower catch: that rule fishes the stock out.", ["Risk"])


def _rebuilding_doubts(found: Projected) -> Iterator[Doubt]:
    plan, study = found.rebuilding, found.study
    if plan.frebuild.value is None or plan.year is None:
        return
    if study.values.fmsy is not None and plan.frebuild.value > study.values.fmsy:
        problem = f"Frebuild, {plan.frebuild.value:.3g}, is above Fmsy, {study.values.fmsy:g}."
        yield caution("frebuild-above-fmsy", problem, "Fmsy already rebuilds the stock in time.", ["Frebuild"])
    course, asked = found.courses[-1], study.brief.aims.probability
    met = course.share("above_target")[found.years.index(plan.year)]
    # Where all paths are alike, they end on the target itself, and rounding decides which side.
    alike = np.allclose(course.spreads["ssb"].at([0, 1])[found.years.index(plan.year)], study.target or 0, rtol=1e-6)
    if not alike and abs(met - asked) > 0.01 + 3 * share_error(asked, course.paths):
        problem = (
            f"At Frebuild, {met:.0%} of paths meet the target, and not {asked:.0%}: on some, SSB does not fall "
            "steadily as F rises."
        )
        grade = serious if met < asked - 0.05 else caution
        yield grade("frebuild-inexact", problem, "Try values of f, or recruitment without a dome.", ["Frebuild"])


def _extrapolation_doubts(found: Projected) -> Iterator[Doubt]:
    study, course, seen = found.study, found.courses[0], found.study.pairs.all_ssb.values
    ssb = course.spreads["ssb"].at(0.5).max()
    if len(seen) >= 5 and ssb > _BEYOND_SEEN * seen.max():
        problem = (
            f"Under “{found.rules[0].name}”, median SSB reaches {ssb / seen.max():.1f} times the highest seen, where "
            "the data say nothing of recruitment or growth."
        )
        yield caution("beyond-the-data", problem, "Rely on the early years, or try recruitment=hinge.", _LONG_TERM)
    recruits = past_recruits(study.ahead.past, None)
    if len(recruits.years) >= 10 and not study.brief.assumptions.recruit_years and study.recruitment.kind != "constant":
        ratio = course.spreads["recruits"].at(0.5)[-1, 0] / np.exp(np.log(recruits.values[-10:]).mean())
        if not 1 / _UNLIKE_RECENT < ratio < _UNLIKE_RECENT:
            problem = (
                f"Under “{found.rules[0].name}”, median recruits in {found.years[-1]} are {ratio:.2g} times the mean "
                f"of {span(recruits.years[-10:])}."
            )
            remedy = "If the stock’s productivity has changed, fit fewer year classes (recent_pairs, recruit_years)."
            yield caution("recruits-unlike-recent", problem, remedy, _LONG_TERM)


def _ofl_doubts(found: Projected) -> Iterator[Doubt]:
    ahead, fmsy = found.study.ahead, found.study.values.fmsy
    if not fmsy or found.ofl_year != ahead.advice_year:
        return
    numbers, count = ahead.numbers, ahead.intermediate.count
    for year, recruits in zip(ahead.years[:count], ahead.recruits[1:], strict=False):
        numbers = year.at(ahead.intermediate.fbar(year, numbers)).survivors(numbers, recruits)
    plain, ofl = ahead.years[count].at(fmsy).catch(numbers).item(), found.abc(0.5).value
    if plain > 0 and not 1 / _UNLIKE_FORECAST < ofl / plain < _UNLIKE_FORECAST:
        problem = (
            f"The OFL is {tonnes(ofl)}, but the assessment’s numbers with recent mean recruits yield {tonnes(plain)} "
            "at the same F."
        )
        remedy = "Check the recruits that are drawn; recruitment=constant gives the forecast’s."
        yield caution("ofl-unlike-forecast", problem, remedy, ["OFL", "ABC"])
