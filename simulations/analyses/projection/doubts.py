"""The warnings of a projection."""

from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np

from simulations.analyses.projection.simulation import ProjectionResult
from simulations.data.roles import Role
from simulations.data.tables import span
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.dynamics.forecast_assumptions import YearsAhead
from simulations.dynamics.year_on_basis import AnyYear
from simulations.management.harvest_rules import ConstantF
from simulations.numerics.percentiles import share_error
from simulations.results import tonnes

_LONG_TERM_POINTS = ["Frebuild", "Tmin", "Tmax", "Risk"]
_FEW_PATHS = 1000
# The OFL is doubted beyond this factor from the forecast's catch at the same F.
_UNLIKE_FORECAST_FACTOR = 1.15
# Median SSB is doubted at this multiple of the highest seen.
_BEYOND_SEEN_FACTOR = 2.0
# Median recruits are doubted beyond this factor from the mean of so many recent years.
_UNLIKE_RECENT_FACTOR = 2.0
_RECENT_YEARS = 10


def projection_doubts(projection: ProjectionResult) -> Iterator[Doubt]:
    setup, values = projection.setup, projection.setup.values
    yield from setup.assumptions.doubts
    yield from values.doubts
    yield from setup.pairs.warnings
    yield from setup.start.doubts
    yield from setup.recruitment.doubts
    if values.blim and not values.blim_is_official:
        problem = (
            f"Risk is measured against a Blim of {setup.size(values.blim)}, which was estimated from the data and "
            "has not been adopted."
        )
        yield caution("blim-not-adopted", problem, "Adopt a Blim, or enter one in `blim`.", ["Risk"])
    if setup.settings.random.paths < _FEW_PATHS:
        problem = f"Risks and percentiles are imprecise with fewer than {_FEW_PATHS:,} paths."
        yield caution("few-paths", problem, "Use more paths.")
    yield from _ceiling_doubts(projection)
    yield from _rebuilding_doubts(projection)
    yield from _extrapolation_doubts(projection)
    yield from _recruitment_doubts(projection)
    yield from _ofl_doubts(projection)


def _ceiling_doubts(projection: ProjectionResult) -> Iterator[Doubt]:
    """Warn of a catch that many paths cannot yield, even at the ceiling of F."""
    assumptions = projection.setup.assumptions
    advice_index = assumptions.advice_index
    share = projection.summaries[0].share("at_ceiling")[:advice_index].max(initial=0)
    if assumptions.intermediate.catches and share > 0.01:
        problem = f"On {share:.0%} of the paths, the intermediate year’s catch cannot be taken even at the highest F."
        make_doubt = serious if share > 0.25 else caution
        yield make_doubt("intermediate-not-taken", problem, "Check intermediate_catch, and that it is in tonnes.")
    for named, summary in zip(projection.rules, projection.summaries, strict=True):
        shares = summary.share("at_ceiling")[advice_index:]
        if not isinstance(named.rule, ConstantF) and shares.max() > 0.05:
            problem = (
                f"Under “{named.name}”, the catch cannot be taken even at the highest F on {shares.max():.0%} of the "
                f"paths in {assumptions.advice_year + int(shares.argmax())}."
            )
            yield caution(
                "catch-not-taken", problem, "Try a lower catch, because this rule depletes the stock.", ["Risk"]
            )


def _rebuilding_doubts(projection: ProjectionResult) -> Iterator[Doubt]:
    setup, values = projection.setup, projection.setup.values
    fmsy, name = values.overfishing_f, values.overfishing_name
    if values.fmsy is not None:
        fmsy, name = values.fmsy, values.name_of(Role.F_TARGET)
    frebuild, target_year = projection.rebuilding.frebuild.value, projection.rebuilding.target_year
    if frebuild is None or target_year is None:
        return
    if fmsy is not None and frebuild > fmsy:
        problem = f"Frebuild, {frebuild:.3g}, is above {name}, {fmsy:g}."
        yield caution("frebuild-above-fmsy", problem, f"{name} already rebuilds the stock in time.", ["Frebuild"])

    # Frebuild is always the last rule.
    summary, index = projection.summaries[-1], projection.years.index(target_year)
    # Where all paths are alike, they end on the target itself, and rounding decides which side.
    lowest_and_highest = summary.percentiles["ssb"].at([0, 1])[index]
    if np.allclose(lowest_and_highest, setup.target or 0, rtol=1e-6):
        return
    met, asked = summary.share("above_target")[index], setup.settings.rebuilding.probability
    if abs(met - asked) > 0.01 + 3 * share_error(asked, summary.paths):
        problem = (
            f"At Frebuild, {met:.0%} of the paths meet the target instead of {asked:.0%}. On some paths, SSB does "
            "not decrease steadily as F increases."
        )
        make_doubt = serious if met < asked - 0.05 else caution
        yield make_doubt(
            "frebuild-inexact",
            problem,
            "Try several values of `f`, or a recruitment curve that is not dome-shaped.",
            ["Frebuild"],
        )


def _extrapolation_doubts(projection: ProjectionResult) -> Iterator[Doubt]:
    seen = projection.setup.pairs.all_ssb.values
    highest = projection.summaries[0].percentiles["ssb"].at(0.5).max()
    if len(seen) >= 5 and highest > _BEYOND_SEEN_FACTOR * seen.max():
        problem = (
            f"Under “{projection.main_rule_name}”, median SSB reaches {highest / seen.max():.1f} times the highest "
            "observed SSB. There are no data on recruitment or growth at that stock size."
        )
        remedy = "Rely on the early years, or try `recruitment=hinge`."
        yield caution("beyond-the-data", problem, remedy, _LONG_TERM_POINTS)


def _recruitment_doubts(projection: ProjectionResult) -> Iterator[Doubt]:
    """Warn where the last year's recruits are unlike recent ones, unless the user chose their level."""
    setup = projection.setup
    if setup.settings.assumptions.recruit_years or setup.periods or setup.recruitment.kind == "constant":
        return
    past = past_recruits(setup.assumptions.history)
    if len(past.years) < _RECENT_YEARS:
        return
    last_median = projection.summaries[0].percentiles["recruits"].at(0.5)[-1, 0]
    ratio = last_median / geometric_mean(past.values[-_RECENT_YEARS:])
    if not 1 / _UNLIKE_RECENT_FACTOR < ratio < _UNLIKE_RECENT_FACTOR:
        problem = (
            f"Under “{projection.main_rule_name}”, median recruits in {projection.years[-1]} are {ratio:.2g} times "
            f"the mean of {span(past.years[-_RECENT_YEARS:])}."
        )
        remedy = (
            "If the stock’s productivity has changed, fit only recent year classes, with `recent_pairs` or "
            "`recruit_years`."
        )
        yield caution("recruits-unlike-recent", problem, remedy, _LONG_TERM_POINTS)


def _ofl_doubts(projection: ProjectionResult) -> Iterator[Doubt]:
    assumptions, f = projection.setup.assumptions, projection.setup.values.overfishing_f
    # The forecast has the model's own recruits too.
    if not f or projection.ofl_year != assumptions.advice_year or projection.setup.recruitment.kind == "model":
        return
    forecast, ofl = _catch_without_noise(assumptions, f), projection.ofl().value
    if forecast > 0 and not 1 / _UNLIKE_FORECAST_FACTOR < ofl / forecast < _UNLIKE_FORECAST_FACTOR:
        problem = (
            f"The OFL is {tonnes(ofl)}, but the assessment’s numbers with recent mean recruits yield "
            f"{tonnes(forecast)} at the same F."
        )
        remedy = (
            "Check the simulated recruitment. Set `recruitment=constant` to use the same recruitment as the forecast."
        )
        yield caution("ofl-unlike-forecast", problem, remedy, ["OFL", "ABC"])


def _catch_without_noise(assumptions: YearsAhead[AnyYear], fbar: float) -> float:
    """The advice year's catch (t) at this Fbar, from the assessment's numbers and the assumed recruits."""
    numbers = assumptions.numbers
    for index in range(assumptions.advice_index):
        year = assumptions.years[index]
        fished = year.at(assumptions.intermediate.fbar(index, year, numbers))
        numbers = fished.survivors(numbers, assumptions.recruits[index + 1])
    return float(assumptions.years[assumptions.advice_index].at(fbar).catch(numbers).item())
