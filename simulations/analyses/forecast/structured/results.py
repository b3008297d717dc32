"""The points, curves, tables and charts of a forecast on the structure."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simulations.analyses.forecast.structured.inputs import OTHER_ROLES, StructuredSetup
from simulations.analyses.forecast.structured.rules import MODELS_OWN
from simulations.analyses.forecast.structured.years import ForecastYear
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.roles import Role
from simulations.data.tables import span
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.management.advice_steps import Step
from simulations.management.values_in_force import origin_of
from simulations.results import Chart, Mark, Point, Table, Trace, tonnes

BY_YEAR, BY_FLEET = "by_year", "by_fleet"
# Catch less landings leaves a tiny remainder where a model wrote the two to different figures.
_SLIGHT = 1e-4
_STEPS = {
    Step.LARGEST_RISE: "The limit on an increase in catch then reduces the catch.",
    Step.LARGEST_FALL: "The limit on a decrease in catch then increases the catch.",
    Step.BLIM: "F is then reduced until next year’s SSB reaches the biomass limit.",
    Step.NO_CATCH: "Even without fishing, next year’s SSB is below the biomass limit, so there is no catch.",
}


def advice_basis(setup: StructuredSetup) -> str:
    return "The model’s fixed catch" if setup.advised.is_all_fixed else setup.rule.name


def points(setup: StructuredSetup) -> list[Point]:
    year, unit = setup.advice_year, setup.unit
    advised, after, first = setup.advised, setup.all_years[year + 1], setup.years[0]
    intermediate = Point("SSB_intermediate", None, unit, "There is no intermediate year.")
    if first.year < year:
        intermediate = Point("SSB_intermediate", first.ssb, unit, f"In {first.year}.", year=first.year)
    return [
        Point("Catch_advice", advised.catch, TONNES, f"For {year}. {advice_basis(setup)}.", year=year),
        Point("F_advice", advised.f, PER_YEAR, _how_set(setup), year=year),
        Point("SSB_advice_year", advised.ssb, unit, f"In {year}.", year=year),
        Point("SSB_after", after.ssb, unit, f"In {year + 1}.", year=year + 1),
        intermediate,
        *_limit_points(setup, advised, ""),
        *_limit_points(setup, after, "_after"),
    ]


def _how_set(setup: StructuredSetup) -> str:
    advised = setup.advised
    if advised.is_all_fixed:
        return f"The model fixes every fleet’s catch or F in {advised.year}."
    sentences = [f"{setup.rule.basis}."]
    if advised.limits.ramp < 1:
        ssb = tonnes(advised.limits.ssb_read, setup.unit)
        sentences.append(
            f"At an SSB of {ssb}, the harvest rule reduces the limit to {100 * advised.limits.ramp:.3g}% of its full "
            "value."
        )
    if advised.limits.decision is not None:
        sentences.append(_STEPS.get(Step(int(advised.limits.decision.step.item())), ""))
    if advised.fixed.is_fixed.any():
        sentences.append("Some fleets take the model’s fixed catches instead.")
    return " ".join(filter(None, sentences))


def _limit_points(setup: StructuredSetup, year: ForecastYear, suffix: str) -> Iterator[Point]:
    """A rule that sets no limits has an OFL only beside it, and no point for a value that nobody asked for."""
    limits, limit = year.limits, setup.rule.limit
    if limit is None or not setup.rule.gives_ofl:
        return
    when = f"For {year.year}"
    if year.year > setup.advice_year:
        when += f", if {tonnes(setup.advised.catch)} is caught in {setup.advice_year}"
    on_f = "" if math.isclose(limits.abc, limits.buffer * limits.ofl) else " on F"
    notes = {
        "OFL": (limits.ofl, f"{when}. The dead catch at {limit.name}."),
        "ABC": (limits.abc, f"{when}, with a buffer of {limits.buffer:.3g}{on_f}."),
        "ACL": (
            limits.acl,
            f"{when}. "
            + (
                "The same as the ABC."
                if limits.acl == limits.abc
                else "After the harvest rule’s reduction for low SSB."
            ),
        ),
    }
    for name, (value, note) in notes.items():
        if not math.isnan(value):
            yield Point(name + suffix, value, TONNES, note, year=year.year)
        elif not suffix:
            reason = f"The rule sets no {name}. Give P*, or choose a council’s rule."
            yield Point(name, None, TONNES, reason, year=year.year)


def by_year_curve(setup: StructuredSetup) -> dict[str, Any]:
    years, unfished = setup.years, setup.stock.unfished_ssb
    ssb = np.array([each.ssb for each in years])
    catch, landings = np.array([(each.catch, each.landings) for each in years]).T
    return {
        "year": [each.year for each in years],
        "ssb": ssb,
        "ofl": [each.limits.ofl for each in years],
        "abc": [each.limits.abc for each in years],
        "catch": catch,
        "buffer": [each.limits.buffer for each in years],
        "acl": [each.limits.acl for each in years],
        "landings": landings,
        "discards": np.maximum(catch - landings, 0),
        "f": [each.f for each in years],
        "depletion": 100 * ssb / (unfished or np.nan),
        "recruits": [each.stock.recruits.item() for each in years],
        "note": [_remark(setup, each) for each in years],
    }


def _remark(setup: StructuredSetup, year: ForecastYear) -> str:
    remarks = []
    if year.year in setup.forecast.typed:
        remarks.append("Given catch")
    elif year.fixed.is_fixed.any():
        remarks.append("Fixed catch" if year.is_all_fixed else "Partly fixed")
    elif year.year < setup.advice_year and setup.forecast.intermediate_f is not None:
        remarks.append("Status quo F" if setup.settings.intermediate_f is None else "Given F")
    if setup.values.blim and year.ssb < setup.values.blim:
        remarks.append(f"Below {setup.values.name_of(Role.B_LIMIT)}")
    return ". ".join(remarks)


def amount(value: float, column: Sequence[float]) -> int | float | None:
    """Whole tonnes, unless the column's values are too small or too large to be shown so."""
    if math.isnan(value):
        return None
    return round(value) if 1000 <= np.nanmax(column) < 1e12 else float(value)


def has_discards(curve: dict[str, Any]) -> bool:
    return bool((curve["discards"] > _SLIGHT * curve["catch"]).any())


def by_year_table(setup: StructuredSetup, curve: dict[str, Any]) -> Table:
    def is_shown(name: str) -> bool:
        return not np.isnan(curve[name]).all()

    amounts = {"ofl": "OFL (t)", "abc": "ABC (t)", "acl": "ACL (t)"} if setup.rule.gives_ofl else {}
    amounts |= {"catch": "Catch (t)"}
    if has_discards(curve):
        amounts["landings"] = "Landings (t)"
    amounts |= {"ssb": f"{setup.spawners_name} ({setup.unit})", "recruits": "Recruits (thousands)"}
    texts = {"buffer": ("Buffer", "{:.3f}"), "depletion": ("% of unfished", "{:.1f}"), "f": ("F", "{:#.3g}")}
    # A year before the advice has had its limits set already, and by another assessment.
    is_settled = {name: name in ("buffer", "abc", "acl") for name in (*amounts, *texts)}

    def cell(name: str, row: int) -> int | float | str | None:
        value = curve[name][row]
        if math.isnan(value) or (is_settled[name] and curve["year"][row] < setup.advice_year):
            return None
        return amount(value, curve[name]) if name in amounts else texts[name][1].format(value)

    order = ("ofl", "buffer", "abc", "acl", "catch", "landings", "ssb", "depletion", "f", "recruits")
    names = [name for name in order if name in is_settled and is_shown(name)]
    has_remarks = any(curve["note"])
    return Table(
        "OFL, ABC and ACL by year" if "acl" in names else "Forecast by year",
        ["Year", *(amounts.get(name) or texts[name][0] for name in names), *["Remark"] * has_remarks],
        [
            (year, *(cell(name, row) for name in names), *[curve["note"][row]] * has_remarks)
            for row, year in enumerate(curve["year"])
        ],
        caption=_by_year_caption(setup),
        key=BY_YEAR,
        whole_tonnes=[position for position, name in enumerate(names, start=1) if name in amounts],
        remarks=len(names) + 1 if has_remarks else None,
    )


def _by_year_caption(setup: StructuredSetup) -> str:
    basis = setup.stock.year(setup.advice_year).basis
    sentences = [
        "The values for each year assume that the catches of the earlier years are taken. Catches include dead "
        "discards.",
        f"F is {basis.title if basis.is_fbar else basis.text}.",
    ]
    if setup.rule.gives_ofl and setup.rule.limit is not None:
        sentences.append(f"The OFL is the catch at {setup.rule.limit.name}. {setup.rule.basis}.")
        if setup.advised.stock.takes_f_in_equilibrium:
            sentences.append(
                "This measure of F depends on the numbers at age, so a year’s F at the OFL may be above or below "
                "the limit’s value in equilibrium."
            )
    return " ".join(sentences)


def by_fleet_curve(setup: StructuredSetup) -> dict[str, Any]:
    """Each fleet's dead catch (t), with a row for each year and fleet."""
    fleets = [fleet.name for fleet in setup.stock.structure.fleets]
    return {
        "year": [each.year for each in setup.years for _ in fleets],
        "fleet": fleets * len(setup.years),
        "catch": np.hstack([each.fleet_catches for each in setup.years]),
    }


def by_fleet_tables(setup: StructuredSetup) -> Iterator[Table]:
    fleets, years = setup.stock.structure.fleets, setup.years
    if len(fleets) < 2:
        return
    catches = np.array([each.fleet_catches for each in years]).T
    shares = setup.stock.year(setup.advice_year).structure.fleet_shares
    rows = [
        (
            fleet.name if fleet.in_yield else f"{fleet.name} (not in the total)",
            "Fixed F" if fleet.fixed_f is not None else f"{100 * share:.1f}",
            *(amount(catch, catches.ravel().tolist()) for catch in of_fleet),
        )
        for fleet, share, of_fleet in zip(fleets, shares, catches.tolist(), strict=True)
    ]
    yield Table(
        "Catch by fleet (t)",
        ["Fleet", "Share of F (%)", *(str(each.year) for each in years)],
        rows,
        caption="Catches include dead discards. The shares show how the rule’s F is divided among the fleets.",
        key=BY_FLEET,
        whole_tonnes=list(range(2, len(years) + 2)),
    )


def assumption_rows(setup: StructuredSetup) -> Iterator[AssumptionRow]:
    stock, rule, plan = setup.stock, setup.rule, setup.stock.plan
    yield AssumptionRow("Start", str(stock.first_year), f"The model’s numbers, with {stock.structure.summary}")
    own_tables = {quantity for tables in plan.changes.values() for _, quantity in tables}
    yield AssumptionRow(
        "Biology and selectivity",
        "The model’s own",
        f"Except that the forecast has its own {', '.join(sorted(own_tables))}"
        if own_tables
        else "The same in every year",
    )
    yield setup.recruits_row
    yield from _intermediate_rows(setup)
    yield AssumptionRow("Rule", rule.name, rule.basis)
    if rule.limit is not None and rule.gives_ofl:
        f = setup.advised.stock.f_of(np.array([rule.limit.effort_in(setup.advised.stock)])).item()
        basis = f"{rule.limit.origin}: {rule.limit.name}"
        if setup.advised.stock.takes_f_in_equilibrium:
            basis += (
                ". This is its value in equilibrium, with the forecast’s selectivity. The F of a single year differs "
                "from it, because this measure of F depends on the year’s numbers at age."
            )
        yield AssumptionRow("F of the OFL", f"{f:.4g}", basis)
    if rule.buffers is not None:
        buffers = [each.limits.buffer for each in setup.years if each.year >= setup.advice_year]
        value = " to ".join(dict.fromkeys(f"{buffer:.3f}" for buffer in (buffers[0], buffers[-1])))
        yield AssumptionRow("Buffers", value, rule.buffers.basis)
    if setup.settings.fleet_shares:
        kept = (
            ". The limit F leaves the same spawning per recruit as before" if rule.limit and rule.limit.effort else ""
        )
        yield AssumptionRow("Fleets’ shares of F", setup.settings.fleet_shares, f"Given{kept}")
    if plan.allocations:
        basis = (
            MODELS_OWN if setup.forecast.allocations else "They apply only with the model’s own rule and fleet shares"
        )
        value = f"From {min(plan.allocations)}" if setup.forecast.allocations else "Not applied"
        yield AssumptionRow("Caps and allocations", value, basis)
    yield from _value_rows(setup)


def _intermediate_rows(setup: StructuredSetup) -> Iterator[AssumptionRow]:
    forecast, calendar = setup.forecast, setup.calendar
    if fixed := [year for year in forecast.fixed if year <= calendar.last_year and year not in forecast.typed]:
        yield AssumptionRow(f"Fixed catches in {span(fixed)}", "See the table by year", MODELS_OWN)
    for year, typed in forecast.typed.items():
        by_fleet = {f" of {fleet}": catch for fleet, catch in typed.items()} if isinstance(typed, dict) else {"": typed}
        yield from (AssumptionRow(f"Catch{whose} in {year} (t)", f"{t:,.6g}", "Given") for whose, t in by_fleet.items())
    if forecast.intermediate_f is not None:
        status_quo = calendar.status_quo if setup.settings.intermediate_f is None else None
        basis = f"Status quo: the F of {status_quo[0]}" if status_quo else "Given"
        yield AssumptionRow(f"F in {span(calendar.intermediate)}", f"{forecast.intermediate_f:.4g}", basis)


def _value_rows(setup: StructuredSetup) -> Iterator[AssumptionRow]:
    """The reference points and last year's catches, which the rule or the table of options uses."""
    values, settings, frozen, before = setup.values, setup.settings, setup.frozen, setup.advice_year - 1
    used = {
        Role.F_TARGET: (values.fmsy, settings.fmsy),
        Role.B_TRIGGER: (values.btrigger, settings.btrigger),
        Role.B_LIMIT: (values.blim, settings.blim),
        **{role: (frozen.adopted.get(role.point), None) for role in OTHER_ROLES},
        Role.TAC: (values.tac, settings.tac),
        Role.ADVICE: (setup.last_advice, settings.last_advice),
    }
    for role, (value, given) in used.items():
        if value is None:
            continue
        basis = origin_of(frozen, role.key_in(before)) if given is None else "Given"
        if role is Role.B_LIMIT and not values.blim_is_official:
            basis = "Estimated from the data"
        if role.kind is Kind.FISHING_PRESSURE:
            yield AssumptionRow(values.name_of(role), f"{value:.4g}", basis)
        else:
            label = f"{role.point} for {before}" if role.is_yearly else values.name_of(role)
            yield AssumptionRow(label, tonnes(value, TONNES if role.is_yearly else setup.unit), basis)


def charts(setup: StructuredSetup, by_year: dict[str, Any], has_models_own: bool) -> list[Chart]:
    def traces(column: str) -> list[Trace]:
        past = [Trace("Assessment", "past", "year", column, "line+dots", colour=0)] * (column in setup.stock.history)
        own = [Trace(MODELS_OWN, "against_the_model", "year", f"model_{column}", "dotted", colour=4)] * has_models_own
        return [*past, Trace("Forecast", BY_YEAR, "year", column, "line+dots", colour=1), *own]

    values = setup.values
    levels = {Role.B_LIMIT: values.blim, Role.B_TRIGGER: values.btrigger}
    marks = [Mark(values.name_of(role), y=ssb) for role, ssb in levels.items() if ssb]
    limits = [
        Trace(name.upper(), BY_YEAR, "year", name, "dashed", colour=colour)
        for colour, name in enumerate(("ofl", "abc"), start=2)
        if setup.rule.gives_ofl and not np.isnan(by_year[name]).all()
    ]
    spawners = setup.spawners_name
    return [
        Chart(f"{spawners} by year", "Year", f"{spawners} ({setup.unit})", traces("ssb"), marks, key="ssb_by_year"),
        Chart("Catch by year", "Year", "Catch (t)", [*traces("catch"), *limits], key="catch_by_year"),
    ]
