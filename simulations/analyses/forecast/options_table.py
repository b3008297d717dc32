"""The table of catch options: solved and stored in full precision, and shown with the framework's rounding."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulations.analyses.forecast.equations import Unreachable
from simulations.analyses.forecast.figures import ERROR_SUFFIX, WITH_RANGE, Figures, fleet_column
from simulations.analyses.forecast.inputs import ForecastSetup
from simulations.analyses.forecast.options import CatchOption
from simulations.data.roles import Role
from simulations.data.tables import Array, span
from simulations.management.rounding import ices_text
from simulations.results import OPTIONS, Table

# The key of the table, and of the curve that has its numbers in full.
_FS = ("fbar", "f_landings", "f_discards", "fbar_lower", "fbar_upper", f"fbar{ERROR_SUFFIX}")
_IN_PERCENT = ("ssb_change", "tac_change", "advice_change")


def options_curve(setup: ForecastSetup, options: Sequence[CatchOption]) -> dict[str, Any]:
    """Solve each option for its F. A row whose target cannot be met is blank, and its note says why."""
    aims = {row: (aim, option.f_per_ssb) for row, option in enumerate(options) if (aim := option.aim) is not None}
    solved = dict(zip(aims, setup.outlook.rows(list(aims.values()), setup.points.blim), strict=True))
    figures = {row: each for row, each in solved.items() if not isinstance(each, Unreachable)}

    def column(name: str) -> Array:
        return np.array([figures.get(row, {}).get(name, np.nan) for row in range(len(options))])

    catch, fbar, ssb, ssb_after = map(column, ("catch", "fbar", "ssb_advice_year", "ssb_after"))
    later_columns = ["risk", *map(fleet_column, _fleets(setup))]
    if setup.outlook.is_random:
        later_columns += [f"{name}{end}" for name in WITH_RANGE for end in ("_lower", "_upper", ERROR_SUFFIX)]
        later_columns.append(f"risk{ERROR_SUFFIX}")
    return {
        "basis": [option.basis for option in options],
        "year": [setup.advice_year] * len(options),
        "catch": catch,
        "landings": column("landings"),
        "discards": column("discards"),
        "fbar": fbar,
        "f_landings": column("f_landings"),
        "f_discards": _without_traces(fbar - column("f_landings"), 1e-14),
        "ssb_advice_year": ssb,
        "ssb_after": ssb_after,
        "ssb_change": _percent_change(ssb_after, ssb, setup),
        "tac_change": _percent_change(catch, setup.values.tac or np.nan, setup),
        "advice_change": _percent_change(catch, setup.last_advice or np.nan, setup),
        "note": [_note(setup, option, solved.get(row)) for row, option in enumerate(options)],
        **{name: column(name) for name in later_columns},
    }


def _fleets(setup: ForecastSetup) -> tuple[str, ...]:
    """The fleets that have a column of their own."""
    fleets = setup.forecast.fleets
    return fleets.names if fleets is not None and len(fleets.names) > 1 else ()


def _note(setup: ForecastSetup, option: CatchOption, solved: Figures | Unreachable | None) -> str:
    if isinstance(solved, Unreachable):
        return f"Cannot be reached. {solved}"
    remarks = [option.note]
    if solved is not None and (share := solved.get("not_taken")):
        remarks.append(f"On {100 * share:.2g}% of the paths the stock cannot yield this catch.")
    for condition in setup.forecast.conditions if solved is not None and solved["fbar"] > 0 else ():
        name = _fleets(setup)[condition.fleet]
        if solved is not None and condition.catch and solved[fleet_column(name)] < 0.999 * condition.catch:
            remarks.append(f"At this F, fleet {name} cannot take its catch.")
    return " ".join(filter(None, remarks))


def ranges_table(setup: ForecastSetup, curve: dict[str, Any]) -> Table:
    """For a stochastic forecast: each row's ranges, and the Monte Carlo errors of its medians."""
    year, columns = setup.advice_year, {"Basis": curve["basis"]}
    in_tonnes = []
    for name, label in (("catch", f"Catch {year} (t)"), ("fbar", "F"), ("ssb_after", f"SSB {year + 1} (t)")):
        for suffix, heading in (
            ("_lower", "2.5%"),
            ("_upper", "97.5%"),
            (ERROR_SUFFIX, "Monte Carlo error of the median"),
        ):
            if _is_in_tonnes(name):
                in_tonnes.append(len(columns))
            columns[f"{label}, {heading}"] = [_rounded(setup, name + suffix, value) for value in curve[name + suffix]]
    if setup.points.blim:
        columns["Risk (%), ±"] = [_rounded(setup, "risk", value) for value in curve[f"risk{ERROR_SUFFIX}"]]
    return Table(
        "Ranges and Monte Carlo errors",
        list(columns),
        [row for row in zip(*columns.values(), strict=True) if any(cell not in (None, "") for cell in row[1:])],
        caption=f"95% of the {setup.outlook.paths:,} paths lie within each range. The Monte Carlo error (±) is one "
        "standard error: a value changes by about this much with another random seed. Using four times as many "
        "paths halves it.",
        key="option_ranges",
        whole_tonnes=in_tonnes,
    )


def options_table(setup: ForecastSetup, curve: dict[str, Any]) -> Table:
    """The curve as the framework rounds it, without the columns that would say nothing."""
    year = setup.advice_year
    headings = _number_headings(setup, curve)
    columns = {"Basis": curve["basis"]}
    for name, heading in headings.items():
        columns[heading] = [_rounded(setup, name, value) for value in curve[name]]
    remarks = None
    if any(curve["note"]):
        remarks = len(columns)
        columns["Remark"] = curve["note"]

    first_row = "the overfishing limit (OFL), and not an ABC" if setup.gives_ofl else "the advice"
    caption = f"The first row is {first_row}. SSB change compares {year + 1} with {year}."
    if setup.values.tac or setup.last_advice:
        caption += f" The other changes compare the catch with the value for {year - 1}."
    if setup.outlook.is_random:
        caption += f" Values are medians of {setup.outlook.paths:,} random paths."
    if setup.rounds_as_ices:
        caption += " Rounded by ICES’s rules."
    return Table(
        f"Catch options for {year}",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        caption=caption,
        key=OPTIONS,
        whole_tonnes=[position for position, name in enumerate(headings, start=1) if _is_in_tonnes(name)],
        remarks=remarks,
    )


def _number_headings(setup: ForecastSetup, curve: dict[str, Any]) -> dict[str, str]:
    """The heading of each column of numbers that is shown, by its name in the curve."""
    year = setup.advice_year
    first_age, last_age = setup.assumptions.biology.fbar
    f_label = "Weighted Fbar" if setup.assumptions.measure.is_weighted else "Fbar"
    # Catch less landings leaves a tiny remainder where a model wrote the two to different figures.
    has_discards = (curve["discards"] > 1e-6 * curve["catch"]).any()
    headings = {"catch": f"Catch {year} (t)"}
    headings |= {fleet_column(name): f"Catch of {name} (t)" for name in _fleets(setup)}
    if has_discards:
        headings |= {"landings": "Landings (t)", "discards": "Discards (t)"}
    headings["fbar"] = f"{f_label} {span(range(first_age, last_age + 1))}"
    if has_discards:
        headings |= {"f_landings": "F landings", "f_discards": "F discards"}
    if setup.forecast.spawns_late:
        headings["ssb_advice_year"] = f"SSB {year} (t)"
    headings |= {"ssb_after": f"SSB {year + 1} (t)", "ssb_change": "% SSB change"}
    if setup.values.tac:
        headings["tac_change"] = "% TAC change"
    if setup.last_advice:
        headings["advice_change"] = "% advice change"
    if setup.outlook.is_random and setup.points.blim:
        headings["risk"] = f"% risk of SSB {year + 1} < {setup.values.name_of(Role.B_LIMIT)}"
    return headings


def _percent_change(new: Array, old: Array | float, setup: ForecastSetup) -> Array:
    return percent_change(new, old, least=1e-5 if setup.outlook.is_random else 1e-8)


def percent_change(new: Array, old: Array | float, least: float = 1e-5) -> Array:
    """NaN where `old` is not above 0. A change below `least` counts as none."""
    return _without_traces(100 * (new / np.where(np.asarray(old) > 0, old, np.nan) - 1), least)


def _without_traces(values: Array, least: float) -> Array:
    """Solving and rounding leave a trace of a value that is 0, which would otherwise be shown to two figures."""
    return np.where(np.abs(values) < least, 0.0, values)


def _is_in_tonnes(column: str) -> bool:
    return column not in _IN_PERCENT and column != "risk" and column not in _FS


def _rounded(setup: ForecastSetup, column: str, value: float) -> str | int | None:
    if math.isnan(value):
        return None
    if _is_in_tonnes(column):
        return round(float(value))
    if column == "risk":
        return f"{value:.1f}"
    if column == f"fbar{ERROR_SUFFIX}":
        return f"{value:.4f}"
    return ices_text(value, signed=True) if column in _IN_PERCENT else setup.f_text(value)
