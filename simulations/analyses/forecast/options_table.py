"""The table of catch options: solved and stored in full precision, and shown with the framework's rounding."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulations.analyses.forecast.equations import Unreachable
from simulations.analyses.forecast.inputs import ForecastSetup
from simulations.analyses.forecast.options import CatchOption
from simulations.data.tables import Array, span
from simulations.management.rounding import ices_text
from simulations.results import Table

# The key of the table, and of the curve that has its numbers in full.
OPTIONS = "options"
_IN_TONNES = ("catch", "landings", "discards", "ssb_advice_year", "ssb_after")
_IN_PERCENT = ("ssb_change", "tac_change", "advice_change")


def options_curve(setup: ForecastSetup, options: Sequence[CatchOption]) -> dict[str, Any]:
    """Solve each option for its F. A row whose target cannot be met is blank, and its note says why."""
    fbars = np.full(len(options), np.nan)
    notes = [option.note for option in options]
    for row, option in enumerate(options):
        if option.target is None:
            continue
        try:
            fbars[row] = setup.forecast.solve(option.quantity, option.target)
        except Unreachable as reason:
            notes[row] = f"Cannot be reached. {reason}"

    result = setup.forecast.at(fbars)
    year, fbar_rows = setup.forecast.advice_year, setup.assumptions.biology.fbar_columns
    share_landed = float((year.selectivity * year.landed)[fbar_rows].mean())
    share_discarded = float((year.selectivity * (1 - year.landed))[fbar_rows].mean())
    # An early spawner's SSB does not depend on F, so a blank row has to be made blank here.
    ssb = np.where(np.isnan(fbars), np.nan, result.ssb_advice_year)
    return {
        "basis": [option.basis for option in options],
        "year": [setup.advice_year] * len(options),
        "catch": result.catch,
        "landings": result.landings,
        "discards": result.discards,
        "fbar": fbars,
        "f_landings": fbars * share_landed,
        "f_discards": fbars * share_discarded,
        "ssb_advice_year": ssb,
        "ssb_after": result.ssb_after,
        "ssb_change": _percent_change(result.ssb_after, ssb),
        "tac_change": _percent_change(result.catch, setup.values.tac or np.nan),
        "advice_change": _percent_change(result.catch, setup.last_advice or np.nan),
        "note": notes,
    }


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
        caption += f" The other changes compare the catch with the figure for {year - 1}."
    if setup.rounds_as_ices:
        caption += " Rounded by ICES’s rules."
    return Table(
        f"Catch options for {year}",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        caption=caption,
        key=OPTIONS,
        whole_tonnes=[position for position, name in enumerate(headings, start=1) if name in _IN_TONNES],
        remarks=remarks,
    )


def _number_headings(setup: ForecastSetup, curve: dict[str, Any]) -> dict[str, str]:
    """The heading of each column of numbers that is shown, by its name in the curve."""
    year = setup.advice_year
    first_age, last_age = setup.assumptions.biology.fbar
    # Catch less landings leaves a tiny remainder where a model wrote the two to different figures.
    has_discards = (curve["discards"] > 1e-6 * curve["catch"]).any()
    headings = {"catch": f"Catch {year} (t)"}
    if has_discards:
        headings |= {"landings": "Landings (t)", "discards": "Discards (t)"}
    headings["fbar"] = f"Fbar {span(range(first_age, last_age + 1))}"
    if has_discards:
        headings |= {"f_landings": "F landings", "f_discards": "F discards"}
    if setup.forecast.spawns_late:
        headings["ssb_advice_year"] = f"SSB {year} (t)"
    headings |= {"ssb_after": f"SSB {year + 1} (t)", "ssb_change": "% SSB change"}
    if setup.values.tac:
        headings["tac_change"] = "% TAC change"
    if setup.last_advice:
        headings["advice_change"] = "% advice change"
    return headings


def _percent_change(new: Array, old: Array | float) -> Array:
    change = 100 * (new / np.where(np.asarray(old) > 0, old, np.nan) - 1)
    # The solver leaves a trace of a change of 0, which would otherwise be shown to two figures.
    return np.where(np.abs(change) < 1e-8, 0.0, change)


def _rounded(setup: ForecastSetup, column: str, value: float) -> str | int | None:
    if math.isnan(value):
        return None
    if column in _IN_TONNES:
        return round(float(value))
    return ices_text(value, signed=True) if column in _IN_PERCENT else setup.f_text(value)
