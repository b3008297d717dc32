"""What a forecast says in words: which step bound the advice, its assumptions, and its doubts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulations.analyses.forecast.inputs import ON_ADVICE, ForecastSetup, OptionSettings
from simulations.analyses.forecast.rule import Advice, reads_year_before
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumption_tables import AssumptionRow
from simulations.dynamics.forecast_assumptions import IntermediateYears, past_recruits
from simulations.management.rounding import ices_text
from simulations.results import tonnes

# Shares of the advised catch, or of the SSB after it.
_MOSTLY_ASSUMED, _MUCH_OF_IT = 0.5, 0.25
# Multiples of what the stock has shown.
_LEAP, _BEYOND_ALL, _STRONG_CLASS, _HARDER = 2.0, 2.0, 3.0, 2.0


def basis(case: ForecastSetup, advice: Advice) -> str:
    """The label of the first row."""
    after, last = case.assumptions.advice_year + 1, "TAC" if case.rule_settings.limit_from == "tac" else "advice"
    match advice.step:
        case "fmsy":
            return "MSY approach: Fmsy"
        case "trigger":
            return "MSY approach: Fmsy × SSB / MSY Btrigger"
        case "tac-up":
            return f"Limit on change: {last} +{case.rule_settings.tac_up:g}%"
        case "tac-down":
            return f"Limit on change: {last} -{case.rule_settings.tac_down:g}%"
        case "blim":
            return f"MSY approach: SSB ({after}) = Blim"
    return "MSY approach: zero catch"


def steps(case: ForecastSetup, advice: Advice) -> str:
    """Each step of the rule that acted, ending with the one that bound."""
    points, year, rule = case.points, case.assumptions.advice_year, advice.rule
    read = f"SSB in {year - reads_year_before(case.forecast, case.rule_settings)}, {tonnes(rule.ssb)},"
    gives = f"{ices_text(rule.fbar)}, which gives {tonnes(case.forecast.value('catch', rule.fbar))}."
    if not points.btrigger:
        said = [f"There is no MSY Btrigger, so the rule’s F is Fmsy, {gives}"]
    elif rule.ssb < points.btrigger:
        said = [f"{read} is below MSY Btrigger, so the rule lowers F to {gives}"]
    else:
        said = [f"{read} is not below MSY Btrigger, so the rule’s F is Fmsy, {gives}"]
    if advice.limit_suspended:
        why = "below the trigger" if case.change_limit_base else "after a catch of 0"
        said.append(f"The limit on change is suspended {why}.")
    if advice.step in ("tac-up", "tac-down"):
        said.append(f"The limit on change binds, and {'lowers' if advice.step == 'tac-up' else 'raises'} the catch.")
    elif advice.step == "blim":
        said.append(f"Blim binds: F is lowered until SSB in {year + 1} reaches it.")
    elif advice.step == "zero":
        said.append(f"Blim binds: even without fishing, SSB in {year + 1} stays below it, so the advice is no catch.")
    return " ".join(said)


def assumed(case: ForecastSetup, advice: Advice, extras: OptionSettings) -> Iterator[AssumptionRow]:
    assumptions, forecast, rule_settings, year = (
        case.assumptions,
        case.forecast,
        case.rule_settings,
        case.assumptions.advice_year,
    )
    yield from assumptions.start_rows
    for when, intermediate_results in enumerate(forecast.intermediate_results, assumptions.first_year):
        if assumptions.intermediate.catch is None:
            yield AssumptionRow(f"Catch in {when} (t)", f"{intermediate_results.catch:,.0f}", "From that F")
        else:
            yield AssumptionRow(f"Fbar in {when}", ices_text(intermediate_results.fbar), "From that catch")
        if (discards := intermediate_results.catch - intermediate_results.landings) > 1e-9 * intermediate_results.catch:
            yield AssumptionRow(f"Discards in {when} (t)", f"{discards:,.0f}", "Part of that catch")
        yield AssumptionRow(f"SSB in {when} (t)", f"{intermediate_results.ssb:,.0f}", "Forecast")
    ssb = forecast.value("ssb_advice_year", advice.fbar)
    yield AssumptionRow(f"SSB in {year} (t)", f"{ssb:,.0f}", "Forecast" + ", at the advised F" * forecast.spawns_late)
    yield from assumptions.recruit_rows
    if forecast.years[-1].spawns_late:
        value = "Each row’s own" if extras.f_after is None else f"{extras.f_after:.4g}"
        yield AssumptionRow(f"Fbar in {year + 1}", value, "The stock is fished before it spawns (f_after)")
    yield from case.values.rows
    for name, point in case.others.items():
        label, value = ("Bpa (t)", f"{point:,.0f}") if name == "Bpa" else (name.replace("_", " "), f"{point:.4g}")
        yield AssumptionRow(label, value, "Adopted")
    if case.last_advice is not None:
        origin = "Adopted" if extras.last_advice is None else "Given"
        yield AssumptionRow(f"Advice for {year - 1} (t)", f"{case.last_advice:,.0f}", origin)
    read = year - reads_year_before(forecast, rule_settings)
    yield AssumptionRow(
        "The rule reads", f"SSB in {read}", "At spawning time" + "; its F is rounded" * rule_settings.round_f
    )
    if case.points.blim:
        action = "F is lowered, if need be to 0" if rule_settings.keep_above_blim else "F stays"
        yield AssumptionRow(f"If SSB in {year + 1} is below Blim", action, "keep_above_blim")
    if rule_settings.limits_change:
        limits = [
            f"{sign}{most:g}%"
            for sign, most in (("-", rule_settings.tac_down), ("+", rule_settings.tac_up))
            if most is not None
        ]
        where = "also below the trigger" if rule_settings.limit_below_trigger else "suspended below the trigger"
        last = "TAC" if rule_settings.limit_from == "tac" else "advice"
        yield AssumptionRow("Limit on change", ", ".join(limits), f"From the last {last}; {where}")


def doubts(case: ForecastSetup, advice: Advice) -> Iterator[Doubt]:
    yield from case.assumptions.doubts
    yield from case.values.doubts
    # Pairs of SSB and recruits serve only a Blim from the data.
    yield from (d for d in case.pairs.warnings if d.code != "pairs-left-out" or not case.values.blim_is_official)
    yield from _rule_doubts(case, advice)
    yield from _intermediate_doubts(case)
    yield from _recruit_doubts(case, advice)
    yield from _size_doubts(case, advice)


def _rule_doubts(case: ForecastSetup, advice: Advice) -> Iterator[Doubt]:
    points, values, after = case.points, case.values, case.assumptions.advice_year + 1
    if points.btrigger is None:
        problem = "No MSY Btrigger is adopted, so F is not lowered for a small stock."
        yield caution("no-trigger", problem, "Adopt one, or give btrigger (0 for none).", ON_ADVICE)
    if points.blim is None and not values.blim_is_official:
        problem = "No Blim is adopted, and the data give none, so nothing keeps SSB above a limit."
        yield caution("no-blim", problem, "Adopt one, or give blim (0 for none).", ON_ADVICE)
    if advice.step in ("blim", "zero") and not values.blim_is_official:
        problem = f"The advice is set by a Blim from the data, {tonnes(points.blim or 0)}, that nobody has adopted."
        yield serious("blim-not-adopted", problem, "Adopt a Blim, or give blim.", ON_ADVICE)
    if (
        points.blim
        and not case.rule_settings.keep_above_blim
        and case.forecast.value("ssb_after", advice.fbar) < points.blim
    ):
        problem = f"The advice leaves SSB below Blim in {after}."
        yield caution("below-blim", problem, "The ICES MSY approach lowers F here (keep_above_blim).", ON_ADVICE)
    if advice.limit_unreachable:
        problem = "The stock cannot yield the least catch that the limit on change allows, so the limit is not applied."
        yield serious("limit-unreachable", problem, "Check the last TAC and its unit.", ON_ADVICE)
    for name in ("Flim", "Fpa"):
        # Adopted points are rounded apart, so an Fmsy that was capped at Fpa may lie a little above it.
        if advice.fbar > 1.02 * case.others.get(name, np.inf):
            problem = f"The advised F, {ices_text(advice.fbar)}, is above {name}, {case.others[name]:g}."
            grade = serious if name == "Flim" else caution
            yield grade("above-f-limit", problem, "Check Fmsy and any limit on change in the TAC.", ON_ADVICE)
            break


def _intermediate_doubts(case: ForecastSetup) -> Iterator[Doubt]:
    if not case.forecast.intermediate_results:
        return
    year, last, usual = (
        case.assumptions.advice_year - 1,
        case.forecast.intermediate_results[-1],
        case.assumptions.f_status_quo,
    )
    if case.assumptions.intermediate.catch is not None:
        if usual and last.fbar > _HARDER * max(usual, case.points.fmsy):
            problem = f"The catch of {year} needs an Fbar of {ices_text(last.fbar)}, against {ices_text(usual)} before."
            yield caution("intermediate-f-high", problem, "Check that the fleet can take it, and that it is in tonnes.")
    elif (tac := case.values.tac) is not None and not tac / 1.5 <= last.landings <= tac * 1.25:
        problem = f"The F assumed for {year} lands {tonnes(last.landings)}, and the TAC is {tonnes(tac)}."
        yield caution("intermediate-not-tac", problem, "If the TAC will set the catch, give intermediate_catch.")


def _recruit_doubts(case: ForecastSetup, advice: Advice) -> Iterator[Doubt]:
    """At given Fs, catch and SSB are sums over cohorts: a cohort's part is what is lost without it."""
    assumptions, forecast = case.assumptions, case.forecast
    fbars = [intermediate_results.fbar for intermediate_results in forecast.intermediate_results]
    forecast = replace(forecast, intermediate=IntermediateYears(len(fbars), sum(fbars) / max(len(fbars), 1), None))
    whole = forecast.at(advice.fbar)

    def part(row: int, recruits: Array) -> tuple[float, str]:
        numbers = np.where(np.arange(len(forecast.numbers))[:, None] == row, 0, forecast.numbers)
        rest = replace(forecast, numbers=numbers, recruits=recruits).at(advice.fbar)
        pairs = {"the advised catch": (rest.catch, whole.catch)}
        pairs[f"SSB in {assumptions.advice_year + 1}"] = (rest.ssb_after, whole.ssb_after)
        return max((1 - less.item() / full.item() if full else 0.0, name) for name, (less, full) in pairs.items())

    share, what = part(0, 0 * forecast.recruits)
    if share > _MOSTLY_ASSUMED:
        problem = f"{share:.0%} of {what} comes from recruits that are assumed, and not estimated."
        remedy = "Use a survey’s estimate (own_recruits, overrides), or try other recruits."
        yield caution("recruits-assumed", problem, remedy, ON_ADVICE)
    recruits, usual = past_recruits(assumptions.past, None), assumptions.usual_recruits
    if len(forecast.numbers) > 2 and 0 < _STRONG_CLASS * usual < (last := recruits.at([assumptions.first_year - 1])[0]):
        share, what = part(1, forecast.recruits)
        if share > _MUCH_OF_IT:
            problem = (
                f"{share:.0%} of {what} comes from the recruits of {assumptions.first_year - 1}, the least certain "
                f"estimate, which is {last / usual:.1f} times the number assumed for later years."
            )
            yield caution("last-class-strong", problem, "Try replace_recruits=1 beside this run.", ON_ADVICE)


def _size_doubts(case: ForecastSetup, advice: Advice) -> Iterator[Doubt]:
    catches, catch = case.assumptions.past.get("catch"), case.forecast.value("catch", advice.fbar)
    if catches is None or not (catches.values > 0).any():
        return
    recent, status_quo = catches.values[-3:].max(), case.assumptions.f_status_quo
    why = f" F goes from {ices_text(status_quo)} to {ices_text(advice.fbar)}." if status_quo else ""
    remedy = "Check that Fmsy is for these Fbar ages and this selectivity, and check the latest numbers."
    if len(catches.years) >= 10 and catch > _BEYOND_ALL * catches.values.max():
        problem = f"The advice is {catch / catches.values.max():.1f} times the highest catch ever taken.{why}"
        yield serious("advice-unprecedented", problem, remedy, ON_ADVICE)
    elif catch > _LEAP * max(recent, case.last_advice or 0) > 0:
        problem = (
            f"The advice is {tonnes(catch)}, and no catch of {span(catches.years[-3:])} was over {tonnes(recent)}."
        )
        yield caution("advice-leaps", problem + why, remedy, ON_ADVICE)
