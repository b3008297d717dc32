"""What a forecast says in words: which step of the rule set the advice, and what it assumed."""

from collections.abc import Iterator

from simulations.analyses.forecast.inputs import ForecastSetup, OptionSettings
from simulations.analyses.forecast.rule import Advice
from simulations.data.roles import Role
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.management.advice_steps import Step
from simulations.management.harvest_rules import Escapement
from simulations.management.rounding import ices_text
from simulations.management.rule_kinds import RULE_KINDS
from simulations.results import tonnes
from simulations.settings import clauses

NO_INTERMEDIATE_YEAR = "There is no intermediate year."


def advice_year_notes(setup: ForecastSetup) -> list[str]:
    """Why the advice is for its year. Some working groups have this year's catch, and advise a year sooner."""
    first_year = setup.assumptions.first_year
    if setup.advice_year == first_year:
        return []
    return [
        f"The data end in {first_year - 1}. The setting `intermediate_years` is {setup.advice_year - first_year}, so "
        f"the advice is for {setup.advice_year}."
    ]


def advice_basis(setup: ForecastSetup, advice: Advice) -> str:
    """The label of the first row of the table of options."""
    base, limits = setup.rule_settings.limit_base_name, setup.steps.limits
    match advice.step:
        case Step.RULE:
            return _rules_basis(setup, advice)
        case Step.LARGEST_RISE:
            return f"Limit on change: {base} +{limits.up:g}%"
        case Step.LARGEST_FALL:
            return f"Limit on change: {base} -{limits.down:g}%"
        case Step.BLIM:
            return f"MSY approach: SSB ({setup.advice_year + 1}) = {setup.values.name_of(Role.B_LIMIT)}"
        case Step.NO_CATCH:
            return "MSY approach: zero catch"


def _rules_basis(setup: ForecastSetup, advice: Advice) -> str:
    if not setup.has_frameworks_rule:
        return _typed_rules_basis(setup, advice)
    f, is_reduced = setup.f_name, advice.first_step.is_reduced
    limit, trigger = setup.values.name_of(Role.B_LIMIT), setup.values.name_of(Role.B_TRIGGER)
    match setup.rule_settings.rule:
        case "ofl":
            return f"OFL: F = {f}"
        case "fmsy":
            return f"Constant F: {f}"
        case "line" if not is_reduced:
            return f"Above the {trigger}: F = {f}"
        case "line" if advice.first_step.fbar:
            return f"Between the {limit} and the {trigger}: F on the line"
        case "line":
            return f"Below the {limit}: zero catch"
    return f"MSY approach: {f} × SSB / {trigger}" if is_reduced else f"MSY approach: {f}"


def _typed_rules_basis(setup: ForecastSetup, advice: Advice) -> str:
    named, rule = setup.named, setup.steps.rule
    name = named.name if named.is_labelled else RULE_KINDS[named.keyword].label
    if not isinstance(rule, Escapement):
        return name
    if not advice.first_step.is_reduced:
        return f"{name}: F at its cap"
    return f"{name}: SSB ({setup.advice_year + 1}) = {tonnes(rule.ssb)}" if advice.fbar else f"{name}: zero catch"


def describe_steps(setup: ForecastSetup, advice: Advice) -> str:
    """A sentence for each step of the rule that acted. The last one set the advice."""
    sentences = [_describe_first_step(setup, advice)]
    if advice.limit_suspended:
        cause = "because SSB is below the trigger" if setup.steps.last_catch else "because the previous catch was 0"
        sentences.append(f"The limit on catch change is not applied, {cause}.")
    year_after, limit = setup.advice_year + 1, setup.values.name_of(Role.B_LIMIT)
    match advice.step:
        case Step.LARGEST_RISE:
            sentences.append("The limit on catch change applies, and reduces the catch.")
        case Step.LARGEST_FALL:
            sentences.append("The limit on catch change applies, and increases the catch.")
        case Step.BLIM:
            sentences.append(
                f"To keep the stock at {limit}, F is reduced until SSB in {year_after} reaches that level."
            )
        case Step.NO_CATCH:
            sentences.append(
                f"Even without fishing, SSB in {year_after} stays below {limit}, so the advice is zero catch."
            )
    return " ".join(sentences)


def _describe_first_step(setup: ForecastSetup, advice: Advice) -> str:
    first, line, rule = advice.first_step, setup.line, setup.steps.rule
    if first.fbar is None:
        return f"The rule sets a catch of {tonnes(first.catch)}."
    f_and_catch = f"{setup.f_text(first.fbar)}, which gives {tonnes(first.catch)}."
    ssb_read = f"SSB in {setup.advice_year - first.reads_year_before}, {tonnes(first.ssb or 0)},"
    if isinstance(rule, Escapement):
        left = f"{tonnes(rule.ssb)} in {setup.advice_year + 1}"
        if not first.is_reduced:
            return f"More than {left} remains after fishing, so F is at its cap, {f_and_catch}"
        if not first.fbar:
            return f"Even without fishing, less than {left} remains, so the rule allows no catch."
        return f"The F that leaves {left} is {f_and_catch}"
    if line is None or not setup.has_frameworks_rule:
        return (
            f"The rule’s F is {f_and_catch}"
            if first.ssb is None
            else f"At the {ssb_read} the rule’s F is {f_and_catch}"
        )

    f, trigger = setup.f_name, setup.values.name_of(Role.B_TRIGGER)
    if setup.gives_ofl:
        return f"F is {f}, {f_and_catch} That is the overfishing limit (OFL), and not an ABC, which lies below it."
    if setup.rule_settings.rule == "fmsy":
        return f"At any stock size, the rule’s F is {f}, {f_and_catch}"
    if first.ssb is None:
        return f"There is no {trigger}, so the rule’s F is {f}, {f_and_catch}"
    if line.ban and first.ssb <= line.ban:
        return f"{ssb_read} is not above {setup.values.name_of(Role.B_LIMIT)}, so the rule allows no catch."
    if first.is_reduced:
        return f"{ssb_read} is below {trigger}, so the rule reduces F to {f_and_catch}"
    return f"{ssb_read} is not below {trigger}, so the rule’s F is {f}, {f_and_catch}"


def assumption_rows(setup: ForecastSetup, advice: Advice, settings: OptionSettings) -> Iterator[AssumptionRow]:
    """The rows of the table of assumptions, in the order in which the forecast meets them."""
    assumptions, forecast, year = setup.assumptions, setup.forecast, setup.advice_year
    yield from assumptions.start_rows
    if forecast.fleets is not None and len(forecast.fleets.m_shares) > 1:
        yield AssumptionRow(
            "Seasons", str(len(forecast.fleets.m_shares)), "Each season has its own F, M and catch weights"
        )
    if forecast.fleets is not None and len(forecast.fleets.names) > 1:
        yield AssumptionRow(
            "Fleets",
            ", ".join(forecast.fleets.names),
            "The F of all fleets without a condition is scaled by the same factor",
        )
        yield from (AssumptionRow(f"Condition in {year}", text, "Given") for text in clauses(settings.fleets))
    if assumptions.measure.is_weighted:
        yield AssumptionRow("Measure of F", setup.f_basis.title, "Weighted by stock numbers on 1 January")
    yield from _intermediate_rows(setup)
    ssb = setup.outlook.value("ssb_advice_year", advice.fbar or 0.0)
    basis = "Forecast, at the advised F" if forecast.spawns_late else "Forecast"
    yield AssumptionRow(f"SSB in {year} (t)", f"{ssb:,.0f}", basis)
    yield assumptions.assumed_recruits_row
    if assumptions.assessment_recruits_row is not None:
        yield assumptions.assessment_recruits_row
    if forecast.year_after.spawns_late:
        f_after = "The F of each catch option" if settings.f_after is None else f"{settings.f_after:.4g}"
        yield AssumptionRow(f"Fbar in {year + 1}", f_after, "The stock is fished before it spawns. Set by `f_after`")

    yield from setup.noise.rows
    yield from setup.values.rows
    yield from setup.other_rows
    yield from _rule_rows(setup, advice)


def _intermediate_rows(setup: ForecastSetup) -> Iterator[AssumptionRow]:
    """What follows from the F or the catch that is assumed for each intermediate year."""
    for year, result in enumerate(setup.outlook.intermediate_results, setup.assumptions.first_year):
        yield from _fleet_rows(setup, year)
        if not setup.assumptions.intermediate.catches:
            yield AssumptionRow(f"Catch in {year} (t)", f"{result.catch:,.0f}", "Calculated from the assumed F")
        else:
            yield AssumptionRow(f"Fbar in {year}", ices_text(result.fbar), "Calculated from the assumed catch")
        discards = result.catch - result.landings
        if discards > 1e-9 * result.catch:
            yield AssumptionRow(f"Discards in {year} (t)", f"{discards:,.0f}", "Included in the catch")
        yield AssumptionRow(f"SSB in {year} (t)", f"{result.ssb:,.0f}", "Forecast")


def _fleet_rows(setup: ForecastSetup, year: int) -> Iterator[AssumptionRow]:
    """The catch of each fleet that was not given one."""
    fleets, catches, index = (
        setup.forecast.fleets,
        setup.assumptions.intermediate.catches,
        year - setup.assumptions.first_year,
    )
    if fleets is None or len(fleets.names) < 2:
        return
    given = catches[index] if catches else None
    named = {name.casefold() for name in given} if isinstance(given, dict) else set()
    for position, name in enumerate(fleets.names):
        if name.casefold() not in named:
            catch = setup.outlook.intermediate_figures[index][str(position)]
            yield AssumptionRow(
                f"Catch of {name} in {year} (t)", f"{catch:,.0f}", "At F status quo" if named else "Forecast"
            )


def _rule_rows(setup: ForecastSetup, advice: Advice) -> Iterator[AssumptionRow]:
    settings, named, limits = setup.rule_settings, setup.named, setup.steps.limits
    if not setup.has_frameworks_rule:
        yield AssumptionRow("Rule", named.name if named.is_labelled else RULE_KINDS[named.keyword].label, named.basis)
    if advice.first_step.ssb is not None:
        basis = "At spawning time; the resulting F is rounded" if settings.round_f else "At spawning time"
        yield AssumptionRow(
            "SSB used by the rule", f"SSB in {setup.advice_year - advice.first_step.reads_year_before}", basis
        )
    if setup.points.blim and named.keyword == "ices":
        limit = setup.values.name_of(Role.B_LIMIT)
        action = "F is reduced, to 0 if necessary" if settings.keep_above_blim else "F stays"
        yield AssumptionRow(f"If SSB in {setup.advice_year + 1} is below {limit}", action, "Set by `keep_above_blim`")
    if limits:
        scope = (
            "also applied when SSB is below the trigger"
            if limits.also_below_trigger
            else "not applied when SSB is below the trigger"
        )
        yield AssumptionRow(
            "Limit on catch change", limits.text, f"Relative to the last {settings.limit_base_name}; {scope}"
        )
