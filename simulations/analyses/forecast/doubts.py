"""The warnings of a forecast."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.inputs import ADVICE_POINTS, ForecastSetup
from simulations.analyses.forecast.rule import Advice
from simulations.data.roles import Role
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.dynamics.intermediate_years import IntermediateYears
from simulations.management.advice_steps import Step
from simulations.management.rounding import ices_text
from simulations.results import tonnes

# Shares of the advised catch, or of the SSB after it: from assumed recruits, and from the last year class.
_ASSUMED_RECRUITS_SHARE = 0.5
_LAST_CLASS_SHARE = 0.25
# The last year class is strong at this many times the recruits assumed for later years.
_STRONG_CLASS_FACTOR = 3.0
# The advice is doubted at these multiples of the recent catches, and of the highest catch.
_RECENT_CATCH_FACTOR = 2.0
_HIGHEST_CATCH_FACTOR = 2.0
# An intermediate year's F is doubted at this multiple of both F status quo and Fmsy.
_INTERMEDIATE_F_FACTOR = 2.0
# Adopted points are rounded separately, so an Fmsy that was capped at Fpa may lie a little above it.
_ROUNDING_ALLOWANCE = 1.02
# In percent.
_ACCEPTED_RISK = 5


class _Contribution(NamedTuple):
    """The share that some year classes give of a quantity, and that quantity as a sentence names it."""

    share: float
    quantity: str


def forecast_doubts(setup: ForecastSetup, advice: Advice, advised: Mapping[str, float]) -> Iterator[Doubt]:
    """`advised` has the figures of the first row of the table."""
    yield from setup.assumptions.doubts
    yield from setup.values.doubts
    takes_blim_from_data = setup.values.framework.limit_from_data
    for doubt in setup.pairs.warnings:
        # Pairs of SSB and recruits serve only a Blim from the data.
        if doubt.code != "pairs-left-out" or (takes_blim_from_data and not setup.values.blim_is_official):
            yield doubt
    yield from setup.noise.doubts
    yield from _intermediate_doubts(setup)
    if advice.fbar is None:
        yield serious("rule-unreachable", advice.why_none, "Check the rule, and that its catch is in tonnes.")
        return
    yield from _rule_doubts(setup, advice, advised["ssb_after"])
    yield from _f_limit_doubts(setup, advised["fbar"])
    yield from _recruit_doubts(setup, advised["fbar"])
    yield from _catch_size_doubts(setup, advised["fbar"], advised["catch"])
    if advised["risk"] > _ACCEPTED_RISK + 2 * advised.get("risk_error", 0) and setup.rounds_as_ices and advice.fbar:
        limit = setup.values.name_of(Role.B_LIMIT)
        problem = (
            f"Under the advice, the risk of an SSB below {limit} in {setup.advice_year + 1} is {advised['risk']:.0f}%."
        )
        remedy = f"The table of catch options shows whether a lower catch brings the risk down to {_ACCEPTED_RISK}%."
        yield caution("risk-high", problem, remedy, ADVICE_POINTS)


def _rule_doubts(setup: ForecastSetup, advice: Advice, ssb_after: float) -> Iterator[Doubt]:
    if setup.named.keyword == "ices":
        yield from _ices_rule_doubts(setup, advice)
    if setup.gives_ofl:
        problem = f"This catch is the overfishing limit (OFL), at {setup.f_name}. It is not an ABC."
        remedy = "Set the ABC below it, using the council’s rule. The analysis `projection` calculates an ABC from P*."
        yield caution("ofl-not-abc", problem, remedy, ["Catch_advice"])
    blim, blim_name = setup.points.blim, setup.values.name_of(Role.B_LIMIT)
    if blim and not setup.steps.blim and ssb_after < blim * (1 - 1e-6):
        problem = f"The advice leaves SSB below {blim_name} in {setup.advice_year + 1}."
        remedy = "See the table of catch options for a catch that avoids this."
        if setup.named.keyword == "ices":
            remedy = "In this case the ICES MSY approach reduces F. To do so, turn on `keep_above_blim`."
        yield caution("below-blim", problem, remedy, ADVICE_POINTS)
    if setup.rule_settings.rule == "line" and not setup.values.blim_is_official:
        problem = (
            f"The rule’s F reaches zero at a Blim of {tonnes(blim or 0)}, which was estimated from the data and has "
            "not been adopted."
        )
        make_doubt = serious if advice.step is Step.RULE and advice.first_step.is_reduced else caution
        yield make_doubt("blim-not-adopted", problem, "Adopt a Blim, or enter one in `blim`.", ADVICE_POINTS)
    if advice.limit_unreachable:
        problem = (
            "The limit on catch change is not applied, because the stock is too small to give the lowest catch that "
            "it allows."
        )
        yield serious("limit-unreachable", problem, "Check the last TAC and its unit.", ADVICE_POINTS)


def _ices_rule_doubts(setup: ForecastSetup, advice: Advice) -> Iterator[Doubt]:
    values = setup.values
    blim, blim_is_official = values.blim, values.blim_is_official
    if values.btrigger is None and setup.line is not None and not setup.line.trigger:
        problem = f"No {values.name_of(Role.B_TRIGGER)} is adopted, so F is not reduced when SSB is low."
        yield caution(
            "no-trigger", problem, "Adopt one, or enter it in `btrigger` (0 means no trigger).", ADVICE_POINTS
        )
    if blim is None and not blim_is_official:
        from_data = ", and none can be estimated from the data" if values.framework.limit_from_data else ""
        problem = (
            f"No {values.name_of(Role.B_LIMIT)} is adopted{from_data}, so the advice does not keep SSB above a limit."
        )
        yield caution("no-blim", problem, "Adopt one, or enter it in `blim` (0 means no limit).", ADVICE_POINTS)
    if advice.step in (Step.BLIM, Step.NO_CATCH) and not blim_is_official:
        problem = (
            f"The advice depends on a Blim of {tonnes(blim or 0)}, which was estimated from the data and has not "
            "been adopted."
        )
        yield serious("blim-not-adopted", problem, "Adopt a Blim, or enter one in `blim`.", ADVICE_POINTS)


def _f_limit_doubts(setup: ForecastSetup, fbar: float) -> Iterator[Doubt]:
    """Warn of an advised F above Flim, or else above Fpa."""
    for role, make_doubt in ((Role.F_LIMIT, serious), (Role.F_PRECAUTIONARY, caution)):
        limit = setup.other_points.get(role)
        if limit is not None and fbar > _ROUNDING_ALLOWANCE * limit:
            problem = f"The advised F, {ices_text(fbar)}, is above {setup.values.name_of(role)}, {limit:g}."
            yield make_doubt("above-f-limit", problem, "Check Fmsy and any limit on change in the TAC.", ADVICE_POINTS)
            return


def _intermediate_doubts(setup: ForecastSetup) -> Iterator[Doubt]:
    if not setup.outlook.intermediate_results:
        return
    year, result = setup.advice_year - 1, setup.outlook.intermediate_results[-1]
    status_quo, tac = setup.assumptions.f_status_quo, setup.values.tac
    if setup.assumptions.intermediate.catches:
        if status_quo and result.fbar > _INTERMEDIATE_F_FACTOR * max(status_quo, setup.usual_f):
            problem = (
                f"The catch of {year} needs an Fbar of {ices_text(result.fbar)}, compared with "
                f"{ices_text(status_quo)} at status quo."
            )
            yield caution(
                "intermediate-f-high",
                problem,
                "Check that the fleet can take this catch, and that the catch is in tonnes.",
            )
    elif tac is not None and not tac / 1.5 <= result.landings <= tac * 1.25:
        problem = f"The F assumed for {year} gives landings of {tonnes(result.landings)}, but the TAC is {tonnes(tac)}."
        yield caution(
            "intermediate-not-tac",
            problem,
            "If you expect the TAC to determine the catch, enter it in `intermediate_catch`.",
        )


def _recruit_doubts(setup: ForecastSetup, fbar: float) -> Iterator[Doubt]:
    """Warn where the advice rests on assumed recruits, or on a strong last year class.

    At fixed Fs, catch and SSB are sums over cohorts. So a cohort's contribution is what is lost without it.
    """
    assumptions = setup.assumptions
    forecast = _at_fixed_intermediate_f(setup.forecast)
    with_all = forecast.at(fbar)

    def larger_contribution(removed_row: int, recruits: Array) -> _Contribution:
        numbers = forecast.numbers.copy()
        numbers[removed_row] = 0
        without = replace(forecast, numbers=numbers, recruits=recruits).at(fbar)
        return max(
            _Contribution(_share_lost(with_all.catch, without.catch), "the advised catch"),
            _Contribution(_share_lost(with_all.ssb_after, without.ssb_after), f"SSB in {setup.advice_year + 1}"),
        )

    share, quantity = larger_contribution(removed_row=0, recruits=np.zeros(len(forecast.years)))
    if share > _ASSUMED_RECRUITS_SHARE:
        problem = f"{share:.0%} of {quantity} comes from recruitment that is assumed rather than estimated."
        remedy = (
            "Use a survey estimate of recruitment (with `own_recruits` or `overrides`), or compare with other "
            "assumed values."
        )
        yield caution("recruits-assumed", problem, remedy, ADVICE_POINTS)

    last_year, assumed = assumptions.first_year - 1, assumptions.assumed_recruits
    last_recruits = past_recruits(assumptions.history).at([last_year])[0]
    if len(forecast.numbers) > 2 and 0 < _STRONG_CLASS_FACTOR * assumed < last_recruits:
        share, quantity = larger_contribution(removed_row=1, recruits=assumptions.recruits)
        if share > _LAST_CLASS_SHARE:
            problem = (
                f"{share:.0%} of {quantity} comes from the recruits of {last_year}. This is the least certain "
                f"estimate, and it is {last_recruits / assumed:.1f} times the number assumed for later years."
            )
            yield caution(
                "last-class-strong", problem, "Compare with a run that has `replace_recruits=1`.", ADVICE_POINTS
            )


def _at_fixed_intermediate_f(forecast: Forecast) -> Forecast:
    """The forecast with its intermediate years at their mean Fbar, even where a catch was given for them."""
    fbars = [result.fbar for result in forecast.intermediate_results]
    if not fbars:
        return replace(forecast, conditions=())
    return replace(forecast, intermediate=IntermediateYears(len(fbars), f=sum(fbars) / len(fbars)), conditions=())


def _share_lost(whole: Array, remaining: Array) -> float:
    return 1 - remaining.item() / whole.item() if whole.item() else 0.0


def _catch_size_doubts(setup: ForecastSetup, fbar: float, advised: float) -> Iterator[Doubt]:
    catches = setup.assumptions.history.get("catch")
    if catches is None or not (catches.values > 0).any():
        return
    highest, highest_recent = catches.values.max(), catches.values[-3:].max()
    status_quo = setup.assumptions.f_status_quo
    change_in_f = f" F changes from {ices_text(status_quo)} to {ices_text(fbar)}." if status_quo else ""
    remedy = (
        "Check that Fmsy was calculated for these Fbar ages and this selectivity, and check the latest stock numbers."
    )
    if len(catches.years) >= 10 and advised > _HIGHEST_CATCH_FACTOR * highest:
        problem = f"The advice is {advised / highest:.1f} times the highest catch ever taken."
        yield serious("advice-unprecedented", problem + change_in_f, remedy, ADVICE_POINTS)
    elif advised > _RECENT_CATCH_FACTOR * max(highest_recent, setup.last_advice or 0) > 0:
        problem = (
            f"The advice is {tonnes(advised)}, but the highest catch in {span(catches.years[-3:])} was "
            f"{tonnes(highest_recent)}."
        )
        yield caution("advice-leaps", problem + change_in_f, remedy, ADVICE_POINTS)
