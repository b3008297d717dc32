"""What a forecast says in words: which step of the rule set the advice, and what it assumed."""

from collections.abc import Iterator

from simulations.analyses.forecast.inputs import ForecastSetup, OptionSettings
from simulations.analyses.forecast.rule import Advice, RuleSettings
from simulations.data.roles import Role
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.management.rounding import ices_text
from simulations.results import tonnes

NO_INTERMEDIATE_YEAR = "There is no intermediate year."


def advice_basis(setup: ForecastSetup, advice: Advice) -> str:
    """The label of the first row of the table of options."""
    settings = setup.rule_settings
    match advice.step:
        case "full-f" | "trigger":
            return _rules_basis(setup, advice)
        case "tac-up":
            return f"Limit on change: {settings.limit_base_name} +{settings.tac_up:g}%"
        case "tac-down":
            return f"Limit on change: {settings.limit_base_name} -{settings.tac_down:g}%"
        case "blim":
            return f"MSY approach: SSB ({setup.advice_year + 1}) = {setup.values.name_of(Role.B_LIMIT)}"
        case "zero":
            return "MSY approach: zero catch"


def _rules_basis(setup: ForecastSetup, advice: Advice) -> str:
    f, is_reduced = setup.f_name, advice.step == "trigger"
    limit, trigger = setup.values.name_of(Role.B_LIMIT), setup.values.name_of(Role.B_TRIGGER)
    match setup.rule_settings.rule:
        case "ofl":
            return f"OFL: F = {f}"
        case "fmsy":
            return f"Constant F: {f}"
        case "line" if not is_reduced:
            return f"Above the {trigger}: F = {f}"
        case "line" if advice.first_step.ssb > setup.rule.ban:
            return f"Between the {limit} and the {trigger}: F on the line"
        case "line":
            return f"Below the {limit}: zero catch"
    return f"MSY approach: {f} × SSB / {trigger}" if is_reduced else f"MSY approach: {f}"


def describe_steps(setup: ForecastSetup, advice: Advice) -> str:
    """A sentence for each step of the rule that acted. The last one set the advice."""
    sentences = [_describe_first_step(setup, advice)]
    if advice.limit_suspended:
        cause = "below the trigger" if setup.change_limit_base else "after a catch of 0"
        sentences.append(f"The limit on change is suspended {cause}.")
    year_after, limit = setup.advice_year + 1, setup.values.name_of(Role.B_LIMIT)
    match advice.step:
        case "tac-up":
            sentences.append("The limit on change binds, and lowers the catch.")
        case "tac-down":
            sentences.append("The limit on change binds, and raises the catch.")
        case "blim":
            sentences.append(f"{limit} binds: F is lowered until SSB in {year_after} reaches it.")
        case "zero":
            sentences.append(
                f"{limit} binds: even without fishing, SSB in {year_after} stays below it, so the advice is no catch."
            )
    return " ".join(sentences)


def _describe_first_step(setup: ForecastSetup, advice: Advice) -> str:
    fbar, ssb = advice.first_step
    ssb_read = f"SSB in {setup.rule_year}, {tonnes(ssb)},"
    f, trigger = setup.f_name, setup.values.name_of(Role.B_TRIGGER)
    f_and_catch = f"{setup.f_text(fbar)}, which gives {tonnes(setup.forecast.value('catch', fbar))}."
    if setup.gives_ofl:
        return f"F is {f}, {f_and_catch} That is the overfishing limit (OFL), and not an ABC, which lies below it."
    if setup.rule_settings.rule == "fmsy":
        return f"At any size of the stock, the rule’s F is {f}, {f_and_catch}"
    if not setup.rule.trigger:
        return f"There is no {trigger}, so the rule’s F is {f}, {f_and_catch}"
    if setup.rule.ban and ssb <= setup.rule.ban:
        return f"{ssb_read} is not above {setup.values.name_of(Role.B_LIMIT)}, so the rule allows no catch."
    if ssb < setup.rule.trigger:
        return f"{ssb_read} is below {trigger}, so the rule lowers F to {f_and_catch}"
    return f"{ssb_read} is not below {trigger}, so the rule’s F is {f}, {f_and_catch}"


def assumption_rows(setup: ForecastSetup, advice: Advice, settings: OptionSettings) -> Iterator[AssumptionRow]:
    """The rows of the table of assumptions, in the order in which the forecast meets them."""
    assumptions, forecast, year = setup.assumptions, setup.forecast, setup.advice_year
    yield from assumptions.start_rows
    yield from _intermediate_rows(setup)
    ssb = forecast.value("ssb_advice_year", advice.fbar)
    basis = "Forecast, at the advised F" if forecast.spawns_late else "Forecast"
    yield AssumptionRow(f"SSB in {year} (t)", f"{ssb:,.0f}", basis)
    yield assumptions.assumed_recruits_row
    if assumptions.assessment_recruits_row is not None:
        yield assumptions.assessment_recruits_row
    if forecast.year_after.spawns_late:
        f_after = "Each row’s own" if settings.f_after is None else f"{settings.f_after:.4g}"
        yield AssumptionRow(f"Fbar in {year + 1}", f_after, "The stock is fished before it spawns (f_after)")

    yield from setup.values.rows
    yield from setup.other_rows
    yield from _rule_rows(setup)


def _intermediate_rows(setup: ForecastSetup) -> Iterator[AssumptionRow]:
    """What follows from the F or the catch that is assumed for each intermediate year."""
    for year, result in enumerate(setup.forecast.intermediate_results, setup.assumptions.first_year):
        if setup.assumptions.intermediate.catch is None:
            yield AssumptionRow(f"Catch in {year} (t)", f"{result.catch:,.0f}", "From that F")
        else:
            yield AssumptionRow(f"Fbar in {year}", ices_text(result.fbar), "From that catch")
        discards = result.catch - result.landings
        if discards > 1e-9 * result.catch:
            yield AssumptionRow(f"Discards in {year} (t)", f"{discards:,.0f}", "Part of that catch")
        yield AssumptionRow(f"SSB in {year} (t)", f"{result.ssb:,.0f}", "Forecast")


def _rule_rows(setup: ForecastSetup) -> Iterator[AssumptionRow]:
    settings = setup.rule_settings
    basis = "At spawning time; its F is rounded" if settings.round_f else "At spawning time"
    if settings.rule in ("ices", "line"):
        yield AssumptionRow("The rule reads", f"SSB in {setup.rule_year}", basis)
    if setup.points.blim and settings.rule == "ices":
        limit = setup.values.name_of(Role.B_LIMIT)
        action = "F is lowered, if need be to 0" if settings.keep_above_blim else "F stays"
        yield AssumptionRow(f"If SSB in {setup.advice_year + 1} is below {limit}", action, "keep_above_blim")
    if settings.limits_change:
        yield _change_limit_row(settings)


def _change_limit_row(settings: RuleSettings) -> AssumptionRow:
    limits = []
    if settings.tac_down is not None:
        limits.append(f"-{settings.tac_down:g}%")
    if settings.tac_up is not None:
        limits.append(f"+{settings.tac_up:g}%")
    scope = "also below the trigger" if settings.limit_below_trigger else "suspended below the trigger"
    return AssumptionRow("Limit on change", ", ".join(limits), f"From the last {settings.limit_base_name}; {scope}")
