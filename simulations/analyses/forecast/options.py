"""The rows of the catch-options table: the standard ones and the user's own, solved, stored and shown."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from simulations.analyses.forecast.equations import TargetQuantity, Unreachable
from simulations.analyses.forecast.inputs import ForecastSetup
from simulations.analyses.forecast.rule import reduce_f
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.management.rounding import ices_text
from simulations.results import Table
from simulations.settings import clauses, typed_number

# Of the table of catch options, and of the curve that has its numbers in full.
KEY = "options"
_IN_TONNES = ("catch", "landings", "discards", "ssb_advice_year", "ssb_after")
_CHANGES = ("ssb_change", "tac_change", "advice_change")
EXAMPLE = "F = 0.2; catch = 5000; Plan B: TAC = -10%"
MOST_OWN = 200
_AIMS: dict[str, TargetQuantity] = {
    "f": "fbar",
    "fbar": "fbar",
    "catch": "catch",
    "ssb": "ssb_after",
    "ssb_after": "ssb_after",
    "ssb_advice_year": "ssb_advice_year",
}
_FORM = re.compile(r"(?:(?P<label>.+):)?\s*(?P<name>[a-z_]+)\s*=\s*(?P<value>[^=:]+)", re.IGNORECASE)
_TAC_CHANGES = (-20, -15, 0, 15, 25)


class Option(NamedTuple):
    """A row to be solved. One without a `target` is not offered, and its `note` says why."""

    basis: str
    aim: TargetQuantity
    target: float | None
    note: str = ""


def standard_options(case: ForecastSetup) -> Iterator[Option]:
    forecast, points, year = case.forecast, case.points, case.assumptions.advice_year
    targets = {"Fmsy": points.fmsy, "Fmsy lower": case.others.get("Fmsy_lower")}
    for name, target in targets.items():
        if target is not None:
            if (reduced := reduce_f(forecast, target, points.btrigger, case.rule_settings).fbar) < target:
                yield Option(f"F = {name} × SSB / MSY Btrigger", "fbar", reduced)
            yield Option(f"F = {name}", "fbar", target)
    if (upper := case.others.get("Fmsy_upper")) is not None:
        reduced = reduce_f(forecast, upper, points.btrigger, case.rule_settings).fbar
        note = "For comparison only: Fmsy upper is offered only above MSY Btrigger." * (reduced < upper)
        if reduced < upper:
            yield Option("F = Fmsy upper × SSB / MSY Btrigger", "fbar", reduced, note)
        yield Option("F = Fmsy upper", "fbar", upper, note)
    yield Option("F = 0", "fbar", 0.0)
    yield from (Option(f"F = {name}", "fbar", case.others[name]) for name in ("Fpa", "Flim") if name in case.others)

    biomasses = {"Blim": points.blim, "Bpa": case.others.get("Bpa"), "MSY Btrigger": points.btrigger}
    yield from (Option(f"SSB ({year + 1}) = {name}", "ssb_after", ssb) for name, ssb in biomasses.items() if ssb)
    if forecast.spawns_late:
        yield from (Option(f"SSB ({year}) = {name}", "ssb_advice_year", ssb) for name, ssb in biomasses.items() if ssb)
    yield Option(f"SSB ({year + 1}) = SSB ({year})", "ssb_ratio", 1.0)
    last_f = forecast.intermediate_results[-1].fbar if forecast.intermediate_results else case.assumptions.f_status_quo
    if last_f is not None:
        yield Option(f"F = F ({year - 1})", "fbar", last_f)
    name, last = ("TAC", case.values.tac) if case.values.tac is not None else ("advice", case.last_advice)
    for change in _TAC_CHANGES if last else ():
        basis = f"Catch = {name} ({year - 1}){f' {change:+}%' if change else ''}"
        yield Option(basis, "catch", (last or 0) * (1 + change / 100))


def grid_options(case: ForecastSetup) -> list[Option]:
    """Steps of 0.01, up to the highest F among the reference points and status quo."""
    others = [f for name, f in case.others.items() if name.startswith("F")]
    highest = max(case.points.fmsy, case.assumptions.f_status_quo or 0, *others)
    steps = range(1, min(math.ceil(round(100 * highest, 9)), 200) + 1)
    return [Option(f"F = {step / 100:.2f}", "fbar", step / 100) for step in steps]


def own_options(text: str | None, case: ForecastSetup) -> list[Option]:
    if len(typed := clauses(text)) > MOST_OWN:
        raise InputError(f"options: {len(typed)} rows are more than the {MOST_OWN} allowed.")
    return [_own(clause, case) for clause in typed]


def _own(text: str, case: ForecastSetup) -> Option:
    place = f"options, “{text}”"
    match = _FORM.fullmatch(text)
    if not match or (name := match["name"].lower()) not in (*_AIMS, "multiplier", "tac", "advice"):
        raise InputError(
            f"{place}: set one of F, multiplier, catch, TAC, advice, SSB and SSB_advice_year, as in “{EXAMPLE}”."
        )
    basis, value = (match["label"] or text).strip(), match["value"].strip().replace("−", "-")
    if name in _AIMS:
        return Option(basis, _AIMS[name], typed_number(value, place))
    if name == "multiplier":
        factor, f = typed_number(value, place), case.assumptions.f_status_quo
        if f is None:
            return Option(basis, "fbar", None, "Without F at age there is no F status quo.")
        return Option(basis, "fbar", factor * f)
    if not (change := re.fullmatch(r"([+-]?)\s*(.+?)\s*%", value)):
        raise InputError(f"{place}: give a change in percent, such as -10%. For tonnes, write catch = {value}.")
    if (factor := 1 + typed_number(change[2], place) * (-1 if change[1] == "-" else 1) / 100) < 0:
        raise InputError(f"{place}: a catch cannot fall by more than 100%.")
    what, last = ("TAC", case.values.tac) if name == "tac" else ("advice", case.last_advice)
    if last is None:
        return Option(basis, "catch", None, f"No {what} for {case.assumptions.advice_year - 1} is recorded or given.")
    return Option(basis, "catch", last * factor)


def options_curve(case: ForecastSetup, options: Sequence[Option]) -> dict[str, Any]:
    """The table in full precision. A row whose target cannot be met is blank, and its note says why."""
    fbars, notes = np.full(len(options), np.nan), [option.note for option in options]
    for row, option in enumerate(options):
        try:
            fbars[row] = np.nan if option.target is None else case.forecast.solve(option.aim, option.target)
        except Unreachable as reason:
            notes[row] = f"Cannot be reached. {reason}"
    found, year = case.forecast.at(fbars), case.forecast.years[-2]
    landed = float((year.selectivity * year.landed)[case.assumptions.biology.fbar_columns].mean())
    discarded = float((year.selectivity * (1 - year.landed))[case.assumptions.biology.fbar_columns].mean())
    ssb = np.where(np.isnan(fbars), np.nan, found.ssb_advice_year)
    return {
        "basis": [option.basis for option in options],
        "year": [case.assumptions.advice_year] * len(options),
        "catch": found.catch,
        "landings": found.landings,
        "discards": found.discards,
        "fbar": fbars,
        "f_landings": fbars * landed,
        "f_discards": fbars * discarded,
        "ssb_advice_year": ssb,
        "ssb_after": found.ssb_after,
        "ssb_change": _change(found.ssb_after, ssb),
        "tac_change": _change(found.catch, case.values.tac or np.nan),
        "advice_change": _change(found.catch, case.last_advice or np.nan),
        "note": notes,
    }


def options_table(case: ForecastSetup, curve: dict[str, Any]) -> Table:
    """The curve with ICES's rounding, less the columns that would say nothing."""
    year, fbar = case.assumptions.advice_year, case.assumptions.biology.fbar
    # Catch less landings leaves crumbs where a model wrote them to different figures.
    discards = bool((curve["discards"] > 1e-6 * curve["catch"]).any())
    shown = [
        ("catch", f"Catch {year} (t)", True),
        ("landings", "Landings (t)", discards),
        ("discards", "Discards (t)", discards),
        ("fbar", f"Fbar {span(range(fbar[0], fbar[1] + 1))}", True),
        ("f_landings", "F landings", discards),
        ("f_discards", "F discards", discards),
        ("ssb_advice_year", f"SSB {year} (t)", case.forecast.spawns_late),
        ("ssb_after", f"SSB {year + 1} (t)", True),
        ("ssb_change", "% SSB change", True),
        ("tac_change", "% TAC change", bool(case.values.tac)),
        ("advice_change", "% advice change", bool(case.last_advice)),
    ]
    columns = {"Basis": curve["basis"]}
    columns |= {label: [_rounded(name, value) for value in curve[name]] for name, label, wanted in shown if wanted}
    names = ["basis", *(name for name, _, wanted in shown if wanted)]
    whole_tonnes = [position for position, name in enumerate(names) if name in _IN_TONNES]
    remarks = None
    if any(curve["note"]):
        remarks, columns["Remark"] = len(columns), curve["note"]
    caption = f"The first row is the advice. SSB change compares {year + 1} with {year}."
    if case.values.tac or case.last_advice:
        caption += f" The other changes compare the catch with the figure for {year - 1}."
    rows = list(zip(*columns.values(), strict=True))
    caption += " Rounded by ICES’s rules."
    return Table(f"Catch options for {year}", list(columns), rows, caption, KEY, whole_tonnes, remarks)


def _change(new: Array, old: Array | float) -> Array:
    """In percent. What the solver leaves of a change of 0 is not shown to two figures."""
    change = 100 * (new / np.where(np.asarray(old) > 0, old, np.nan) - 1)
    return np.where(np.abs(change) < 1e-8, 0.0, change)


def _rounded(column: str, value: float) -> str | int | None:
    if math.isnan(value):
        return None
    if column in _IN_TONNES:
        return round(float(value))
    return ices_text(value, signed=column in _CHANGES)
