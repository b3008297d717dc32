"""The table of catch options on a structure. In each row but the first, all fleets scale together."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from simulations.analyses.forecast.options import CatchOption, OptionBases, catch_change_options, f_grid, read_options
from simulations.analyses.forecast.options_table import OPTIONS as OPTIONS
from simulations.analyses.forecast.options_table import percent_change
from simulations.analyses.forecast.structured.inputs import StructuredSetup
from simulations.analyses.forecast.structured.results import advice_basis, amount, has_discards
from simulations.data.measures import TONNES
from simulations.data.roles import Role
from simulations.data.tables import Array
from simulations.dynamics.clauses import Clause
from simulations.dynamics.fleet_catches import position_of
from simulations.dynamics.stock_in_year import StockInYear
from simulations.management.framework import BY_ICES_RULE
from simulations.management.rounding import ices_text
from simulations.results import Table, tonnes

_AMOUNTS = ("catch", "landings", "discards", "ssb_advice_year", "ssb_after")
_FALL_WITH_EFFORT = ("ssb_advice_year", "ssb_after", "ssb_ratio")
# A target is met within this share of it.
_MET = 1e-6
_NO_RISK = "This forecast has no random paths, so it gives no risk. Use “Stochastic projection” for that."


class AtEffort(NamedTuple):
    """A row whose effort is known, as that of a reference point is."""

    basis: str
    effort: float


def _bases(setup: StructuredSetup) -> OptionBases:
    status_quo = setup.calendar.status_quo

    def fleet_position(clause: Clause, fleet: str) -> int:
        return position_of(fleet, setup.stock.structure, clause.setting)

    def risk_option(percent: float, basis: str) -> CatchOption:
        return CatchOption(basis, "ssb_after", None, _NO_RISK)

    f = None if status_quo is None else status_quo[1]
    return OptionBases(setup.advice_year, f, setup.values.tac, setup.last_advice, fleet_position, risk_option)


def typed_options(setup: StructuredSetup) -> list[CatchOption]:
    return read_options(setup.settings.options, _bases(setup))


def _standard_options(setup: StructuredSetup) -> Iterator[AtEffort | CatchOption]:
    advised, values, limit, year = setup.advised, setup.values, setup.rule.limit, setup.advice_year
    stock, adopted = advised.stock, setup.frozen.adopted
    is_ofl = math.isnan(advised.limits.buffer) and advised.catch == advised.limits.ofl
    if limit is not None and setup.rule.gives_ofl and not is_ofl:
        if advised.limits.abc > advised.catch * (1 + _MET):
            yield CatchOption("ABC", "catch", advised.limits.abc)
        yield AtEffort(f"OFL, at {limit.name}", limit.effort_in(stock))
    fs = {values.name_of(Role.F_TARGET): values.fmsy}
    fs |= {values.name_of(role): adopted.get(role.point) for role in (Role.F_LOWER, Role.F_UPPER, Role.F_PRECAUTIONARY)}
    if not setup.rule.gives_ofl:
        fs |= {values.name_of(Role.F_LIMIT): values.overfishing_limit or adopted.get(Role.F_LIMIT.point)}
    yield from (AtEffort(f"F = {name}", stock.effort_of(f).item()) for name, f in fs.items() if f is not None)
    yield AtEffort("F = 0", 0.0)

    ssbs = {Role.B_LIMIT: values.blim, Role.B_PRECAUTIONARY: None, Role.B_TRIGGER: values.btrigger, Role.B_TARGET: None}
    for role, ssb in ssbs.items():
        if ssb := adopted.get(role.point) if ssb is None else ssb:
            yield CatchOption(f"SSB ({year + 1}) = {values.name_of(role)}", "ssb_after", ssb)
    yield CatchOption(f"SSB ({year + 1}) = SSB ({year})", "ssb_ratio", 1.0)
    if year - 1 in setup.all_years:
        yield CatchOption(f"F = F ({year - 1})", "fbar", setup.all_years[year - 1].f)
    elif status_quo := setup.calendar.status_quo:
        yield CatchOption(f"F = F ({status_quo[0]})", "fbar", status_quo[1])
    yield from catch_change_options(_bases(setup))


def _quantities(stock: StockInYear, fleet: int | None = None) -> dict[str, Callable[[Array], Array]]:
    """Each thing that a row may aim at, as a function of the advice year's effort. The catch may be one `fleet`'s."""
    year = stock.structured

    def ssb(effort: Array) -> Array:
        return np.broadcast_to(stock.ssb(year.at(effort)), effort.shape)

    def fleets_catch(effort: Array) -> Array:
        return np.asarray(year.at(effort).fleet_catches(stock.numbers)[:, fleet].sum(axis=0))

    return {
        "fbar": lambda effort: year.f(year.at(effort), stock.numbers),
        "catch": stock.catch_at_effort if fleet is None else fleets_catch,
        "landings": lambda effort: year.catch(year.at(effort), stock.numbers, "landings"),
        "ssb_advice_year": ssb,
        "ssb_after": stock.ssb_after_effort,
        "ssb_ratio": lambda effort: stock.ssb_after_effort(effort) / np.maximum(ssb(effort), 1e-300),
    }


def _why_unreachable(setup: StructuredSetup, quantity: str, nearest: float, effort: float) -> str:
    at = "Even without fishing" if effort == 0 else "Even at the highest F"
    if quantity == "ssb_advice_year" and not setup.advised.stock.spawns_late:
        return f"The stock spawns before it is fished, so that SSB is {tonnes(nearest, setup.unit)} at any F."
    if quantity == "ssb_ratio":
        return f"{at}, SSB changes by {100 * (nearest - 1):+.3g}%."
    if quantity == "fbar":
        return f"{at}, F is {nearest:.3g}."
    if quantity in ("catch", "landings"):
        return f"{at}, the catch is {tonnes(nearest)}."
    return f"{at}, SSB is {tonnes(nearest, setup.unit)}."


def _solved(setup: StructuredSetup, options: Sequence[AtEffort | CatchOption]) -> tuple[Array, list[str]]:
    """Each row's effort and note. A row whose target cannot be met has NaN, and its note says why."""
    efforts = np.array([option.effort if isinstance(option, AtEffort) else np.nan for option in options])
    notes = ["" if isinstance(option, AtEffort) else option.note for option in options]
    # Rows that aim at the same quantity are solved together.
    aims: dict[tuple[str, int | None], dict[int, float]] = {}
    for row, option in enumerate(options):
        if isinstance(option, CatchOption) and option.target is not None:
            aims.setdefault((option.quantity, option.fleet), {})[row] = option.target
    for (quantity, fleet), targets in aims.items():
        found, nearest = _nearest(setup.advised.stock, quantity, fleet, np.array(list(targets.values())))
        for (row, target), effort, value in zip(targets.items(), found, nearest, strict=True):
            if math.isclose(value, target, rel_tol=_MET, abs_tol=1e-12):
                efforts[row] = effort
            else:
                notes[row] = f"Cannot be reached. {_why_unreachable(setup, quantity, value, effort)}"
    return efforts, notes


def _nearest(stock: StockInYear, quantity: str, fleet: int | None, targets: Array) -> tuple[Array, Array]:
    """The efforts that bring a quantity nearest to its targets, and its values there."""
    value_at, sign = _quantities(stock, fleet)[quantity], -1 if quantity in _FALL_WITH_EFFORT else 1
    efforts = stock.structured.solve(lambda effort: sign * value_at(effort), sign * targets)
    return efforts, value_at(efforts)


def options_curve(setup: StructuredSetup) -> dict[str, Any]:
    """It has the columns of the options on yearly tables. F is not split into landings and discards."""
    advised = setup.advised
    options = [*_standard_options(setup), *typed_options(setup)]
    if setup.settings.f_grid:
        highest = max(advised.f, setup.values.overfishing_f or 0, _bases(setup).f_status_quo or 0)
        options += f_grid(highest)
    efforts, notes = _solved(setup, options)
    first_row = {"fbar": advised.f, "catch": advised.catch, "landings": advised.landings}
    first_row |= {"ssb_advice_year": advised.ssb, "ssb_after": setup.all_years[advised.year + 1].ssb}
    value_at = _quantities(advised.stock)
    columns = {
        name: np.append(first, np.where(np.isnan(efforts), np.nan, value_at[name](np.nan_to_num(efforts))))
        for name, first in first_row.items()
    }
    catch, blank = columns["catch"], np.full(len(options) + 1, np.nan)
    return {
        "basis": [advice_basis(setup), *(option.basis for option in options)],
        "year": [setup.advice_year] * len(catch),
        "catch": catch,
        "landings": columns["landings"],
        "discards": np.maximum(catch - columns["landings"], 0),
        "fbar": columns["fbar"],
        "f_landings": blank,
        "f_discards": blank,
        "ssb_advice_year": columns["ssb_advice_year"],
        "ssb_after": columns["ssb_after"],
        "ssb_change": percent_change(columns["ssb_after"], columns["ssb_advice_year"]),
        "tac_change": percent_change(catch, setup.values.tac or np.nan),
        "advice_change": percent_change(catch, setup.last_advice or np.nan),
        "note": ["", *notes],
        "risk": blank,
    }


def options_table(setup: StructuredSetup, curve: dict[str, Any]) -> Table:
    year, stock, rounding = setup.advice_year, setup.advised.stock, setup.values.framework.rounding
    basis = stock.structured.basis
    headings = {"catch": f"Catch {year} ({TONNES})"}
    if has_discards(curve):
        headings |= {"landings": "Landings (t)", "discards": "Discards (t)"}
    headings["fbar"] = basis.title if basis.is_fbar else "F"
    if stock.spawns_late:
        headings["ssb_advice_year"] = f"SSB {year} ({setup.unit})"
    headings |= {"ssb_after": f"SSB {year + 1} ({setup.unit})", "ssb_change": "% SSB change"}
    if setup.values.tac:
        headings["tac_change"] = "% TAC change"
    if setup.last_advice:
        headings["advice_change"] = "% advice change"

    def cell(name: str, value: float) -> int | float | str | None:
        if name in _AMOUNTS or math.isnan(value):
            return amount(value, curve["catch" if name == "discards" else name])
        if name != "fbar":
            return ices_text(value, signed=True)
        return ices_text(value) if rounding == BY_ICES_RULE and not setup.rule.sets_limits else f"{value:.3g}"

    columns = {"Basis": curve["basis"]}
    columns |= {heading: [cell(name, value) for value in curve[name].tolist()] for name, heading in headings.items()}
    remarks = len(columns) if any(curve["note"]) else None
    if remarks:
        columns["Remark"] = curve["note"]
    caption = (
        "The first row matches the forecast by year. In the other rows, the F of all fleets is scaled by the same "
        f"factor, ignoring fixed catches and allocations. SSB change compares {year + 1} with {year}. F is "
        f"{basis.words}."
    )
    if fixed := [fleet.name for fleet in setup.stock.structure.fleets if fleet.fixed_f is not None]:
        caption += (
            f" The F of {', '.join(fixed)} is fixed and is not scaled. That fishing goes on in the row “F = 0” too."
        )
    return Table(
        f"Catch options for {year}",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        caption=caption,
        key=OPTIONS,
        whole_tonnes=[position for position, name in enumerate(headings, start=1) if name in _AMOUNTS],
        remarks=remarks,
    )
