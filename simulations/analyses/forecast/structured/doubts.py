"""What puts a forecast on the structure in doubt."""

from collections.abc import Iterator
from statistics import geometric_mean

from simulations.analyses.forecast.structured.inputs import LIMIT_POINTS, RULE_POINTS, StructuredSetup
from simulations.data.kinds.forecast_settings import INFERRED_F
from simulations.data.roles import Role
from simulations.data.tables import span, years_above_zero
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.stock_in_year import StockInYear
from simulations.errors import InputError
from simulations.management.advice_steps import Step
from simulations.results import tonnes

# A catch counts as taken, or as no higher than a limit, within this share.
_NEAR = 1e-3
# Recruits that set the catches are other ones than the stock's if they differ by this share.
_OTHER_RECRUITS = 0.01
# Assumed recruits are doubted at this factor from the mean of so many last years.
_UNLIKE_RECENT, _RECENT_YEARS = 2.0, 5
# The advice is doubted at this multiple of the highest catch, where there are so many years of catch.
_HIGHEST_CATCH_FACTOR, _FEWEST_CATCH_YEARS = 2.0, 10


def refuse_unreachable(setup: StructuredSetup) -> None:
    """An F or a catch that was typed or adopted must be met. Only the model's own may fall short, as in the model."""
    rule, forecast = setup.rule, setup.forecast
    first = StockInYear.first(setup.stock, forecast.recruits, forecast.advice_year)
    fs = {"flim": rule.limit.f if rule.limit and rule.gives_ofl else None, "rule": rule.highest_f}
    for setting, f in fs.items():
        if f is not None:
            first.require_reachable(f, setting)
    if (f := forecast.intermediate_f) and first.structured.effort_for_f(
        first.numbers, f
    ) >= first.structured.highest_effort:
        message = f"No level of fishing effort gives an F of {f:g} in {first.year}, as {first.structured.basis.title}."
        raise InputError(message, code="out-of-range", setting="intermediate_f")
    if not setup.forecast.typed:
        return
    for year in setup.forecast.run(max(setup.forecast.typed)):
        if year.year in setup.forecast.typed and year.shortfalls.max() > _NEAR:
            fleet = setup.stock.structure.fleets[int(year.shortfalls.argmax())]
            raise InputError(
                f"intermediate_catch: the stock is too small to give the catch of {year.year}. At the highest F, "
                f"{fleet.name} takes only {tonnes(year.fleet_catches[year.shortfalls.argmax()])}.",
                code="catch-unreachable",
                setting="intermediate_catch",
                year=year.year,
            )


def structured_doubts(setup: StructuredSetup) -> Iterator[Doubt]:
    yield from setup.values.doubts
    yield from _import_doubts(setup)
    yield from _recruit_doubts(setup)
    yield from _limit_doubts(setup)
    yield from _rule_doubts(setup)
    yield from _catch_doubts(setup)


def _import_doubts(setup: StructuredSetup) -> Iterator[Doubt]:
    plan = setup.stock.plan
    if plan.guessed:
        yield caution("forecast-guessed", plan.guessed, "If you have the values, enter them in the forecast’s inputs.")
    if plan.rule is None:
        remedy = "Check and confirm this on the structure’s page."
        yield from (serious("structure-guessed", guess, remedy) for guess in setup.stock.structure.guessed)
    if setup.forecast.planned_recruits is None:
        return
    last = setup.years[-1]
    planned = setup.stock.recruits(setup.forecast.planned_recruits(last.year), last.stock.ssb(last.fished)).item()
    if abs(last.stock.recruits.item() - planned) > _OTHER_RECRUITS * planned:
        problem = (
            f"The model calculates its catch limits for a stock with about {planned:,.6g} thousand recruits, but "
            f"removes the catches from a stock with {last.stock.recruits.item():,.6g} thousand. So the later OFLs "
            "are not consistent with the SSB shown beside them."
        )
        yield caution(
            "two-recruitments", problem, "To make them consistent, enter a value in `recruits` or choose another rule."
        )


def _recruit_doubts(setup: StructuredSetup) -> Iterator[Doubt]:
    """Where the model made no forecast, nobody has chosen its long-term recruitment for the next few years."""
    past = setup.stock.history.get("recruits")
    if past is None or setup.stock.plan.years or setup.settings.gives_recruits:
        return
    years = [year for year in years_above_zero(past) if year < setup.stock.first_year][-_RECENT_YEARS:]
    if not years:
        return
    recent, assumed = geometric_mean(past.at(years)), setup.advised.stock.recruits.item()
    if not 1 / _UNLIKE_RECENT < assumed / recent < _UNLIKE_RECENT:
        problem = (
            f"The model’s long-term recruitment gives {assumed:,.0f} thousand recruits in {setup.advice_year}, "
            f"{assumed / recent:.2g} times the geometric mean of {span(years)}."
        )
        yield caution(
            "recruits-unlike-recent",
            problem,
            "If you expect recent recruitment to continue, enter those years in `recruit_years`.",
        )


def _limit_doubts(setup: StructuredSetup) -> Iterator[Doubt]:
    rule, limit = setup.rule, setup.rule.limit
    if limit is None or not rule.gives_ofl:
        return
    if not limit.marks_overfishing:
        problem = f"The model’s forecast is at {limit.name}, so what it calls the OFL is not an overfishing limit."
        remedy = (
            "Adopt the F limit, or enter it in `flim`. For a North Pacific stock, choose the Tier 3 rule (“tier3”)."
        )
        yield serious("limit-not-overfishing", problem, remedy, LIMIT_POINTS)
    elif limit.name == INFERRED_F:
        problem = (
            "The files do not state the model’s F limit, so it is taken to be the F that gives the model’s first OFL."
        )
        yield caution("limit-inferred", problem, "Import the run’s folder, with its forecast files.", LIMIT_POINTS)
    if rule.buffers is None and rule.keyword == "ofl":
        problem = f"This catch is the overfishing limit (OFL), at {limit.name}. It is not an ABC."
        yield caution("ofl-not-abc", problem, "Give P*, or choose the council’s rule.", ["Catch_advice"])
    if rule.buffers is not None and rule.buffers.is_assumed:
        problem = (
            "The buffers depend partly on a default value, which has not been chosen for this stock: "
            f"{rule.buffers.basis}."
        )
        yield caution("buffer-assumed", problem, "Give both P* and sigma, as the council set them.", RULE_POINTS)


def _rule_doubts(setup: StructuredSetup) -> Iterator[Doubt]:
    values, advised, decision = setup.values, setup.advised, setup.advised.limits.decision
    if advised.is_all_fixed:
        problem = (
            f"The catch of {advised.year} was fixed in the model’s input. It was not calculated by a harvest rule."
        )
        yield caution("advice-is-fixed", problem, "Choose a rule.", ["Catch_advice", "F_advice", "SSB_after"])
    if setup.rule.keyword == "ices" and values.btrigger is None:
        problem = f"No {values.name_of(Role.B_TRIGGER)} is adopted, so F is not reduced when SSB is low."
        yield caution("no-trigger", problem, "Adopt one, or enter it in `btrigger` (0 means no trigger).", RULE_POINTS)
    is_set_by_blim = decision is not None and (
        decision.step.item() in (Step.BLIM, Step.NO_CATCH)
        or (setup.rule.keyword == "line" and decision.first.is_reduced)
    )
    if is_set_by_blim and values.blim and not values.blim_is_official:
        problem = (
            f"The advice depends on a Blim of {tonnes(values.blim, setup.unit)}, which was estimated from the data "
            "and has not been adopted."
        )
        yield serious("blim-not-adopted", problem, "Adopt a Blim, or enter one in `blim`.", RULE_POINTS)
    if decision is not None and decision.limit_unreachable.any():
        problem = (
            "The limit on catch change is not applied, because the stock is too small to give the lowest catch that "
            "it allows."
        )
        yield serious("limit-unreachable", problem, "Check the last TAC and its unit.", RULE_POINTS)
    if values.blim and setup.all_years[setup.advice_year + 1].ssb < values.blim * (1 - _NEAR):
        problem = f"The advice leaves SSB below {values.name_of(Role.B_LIMIT)} in {setup.advice_year + 1}."
        yield caution(
            "below-blim", problem, "See the table of catch options for a catch that avoids this.", RULE_POINTS
        )


def _catch_doubts(setup: StructuredSetup) -> Iterator[Doubt]:
    if short := [each.year for each in setup.years if each.shortfalls.max() > _NEAR]:
        problem = (
            f"The stock is too small to give the fixed catches of {span(short)}, so the fleets take as much as they "
            "can."
        )
        yield serious("catch-unreachable", problem, "Check those catches, and their unit.")
    # F status quo may well be above the limit, which the status already says.
    chosen = [each for each in setup.years if each.year >= setup.advice_year or each.fixed.is_fixed.any()]
    above = [each.year for each in chosen if each.catch > each.limits.ofl * (1 + _NEAR)]
    if above and setup.rule.sets_limits and setup.rule.limit and setup.rule.limit.marks_overfishing:
        problem = f"The catch is above the OFL in {span(above)}."
        make_doubt = serious if setup.advice_year in above else caution
        yield make_doubt("above-ofl", problem, "Check the catches that are fixed or given.", ["Catch_advice"])
    past = setup.stock.history.get("catch")
    if past is None or len(past.years) < _FEWEST_CATCH_YEARS or not past.values.any():
        return
    if (factor := setup.advised.catch / past.values.max()) > _HIGHEST_CATCH_FACTOR:
        problem = f"The catch of {setup.advice_year} is {factor:.1f} times the highest ever taken."
        yield caution("advice-unprecedented", problem, "Check the F limit and the latest stock numbers.", RULE_POINTS)
