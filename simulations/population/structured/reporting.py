"""What a run on a structure shows beyond its points: each fleet's yield, and how the model's own values compare."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.doubts import Doubt, caution
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.population.structured.cells import Cells
from simulations.population.structured.fishery import StructuredFishery
from simulations.population.structured.model_comparison import compare_with_model
from simulations.results import Chart, Mark, Result, Table, Trace
from simulations.settings import Setting, Settings

_MOST_FLEETS_DRAWN = 8
# Above this harvest rate in a season, a model with Pope's F bends the rate towards its own maximum, usually 0.9.
_HIGH_HARVEST_RATE = 0.8


def with_structure(
    result: Result, fishery: StructuredFishery, multipliers: Mapping[str, float], curve_note: str = ""
) -> Result:
    """The result with its basis of F, each fleet's yield, and the comparison with the model's own values.

    `multipliers` holds the x of the points at which to give each fleet's yield. `curve_note` says how the recruitment
    curve differs from the model's own, if it does.
    """
    cells = fishery.cells
    multipliers = {name: x for name, x in multipliers.items() if np.isfinite(x)}
    comparison, doubts = compare_with_model(result.points, fishery, curve_note)
    curves, charts = _fleet_chart(fishery, multipliers)
    return replace(
        result,
        curves={**result.curves, **curves},
        charts=[*result.charts[:1], *charts, *result.charts[1:]],
        tables=[*comparison, _fleet_table(fishery, multipliers), *result.tables],
        warnings=[*result.warnings, *doubts, *_harvest_rate_doubts(cells, multipliers)],
        notes=[_structure_note(fishery), *result.notes],
        fbar=cells.fbar if cells.basis.is_fbar else None,
        basis=cells.basis.text,
        f_basis=cells.basis,
    )


def unused_settings(declared: Sequence[Setting], settings: Settings) -> list[Doubt]:
    """Warn of the settings for tables that a run on a structure was given."""
    for_tables = [setting for setting in declared if setting.only == "tables"]
    given = [setting.name for setting in for_tables if settings[setting.name] != setting.parse(None)]
    if not given:
        return []
    problem = f"This run uses the structure, so it does not use {', '.join(given)}."
    return [caution("setting-unused", problem, "Edit the structure instead.")]


def _structure_note(fishery: StructuredFishery) -> str:
    basis = fishery.cells.basis
    basis_name = basis.title if basis.is_fbar else basis.text
    structure = fishery.structure
    sentences = [
        f"Calculated on the structure, with {structure.summary}. Every F is {basis_name}, and yield is "
        f"{fishery.cells.yield_name}."
    ]
    if fixed := [fleet.name for fleet in structure.fleets if fleet.fixed_f is not None]:
        sentences.append(
            f"The F of {' and '.join(fixed)} is fixed, and effort scales the other fleets together. Every F includes "
            "that bycatch. B0 and the unfished SPR are without it."
        )
    else:
        sentences.append("Effort scales all fleets together, and equals F when fishing is light.")
    if left_out := [fleet.name for fleet in structure.fleets if not fleet.in_yield]:
        sentences.append(f"The catch of {' and '.join(left_out)} does not count in the yield.")
    if structure.pope:
        sentences.append("Fish are caught in the middle of each season, by Pope’s approximation, as in the model.")
    return " ".join(sentences)


def _harvest_rate_doubts(cells: Cells, multipliers: Mapping[str, float]) -> list[Doubt]:
    if not cells.pope:
        return []
    rates = {name: float(np.max(x * cells.selectivity + cells.fixed_f)) for name, x in multipliers.items()}
    if not (high := [name for name, rate in rates.items() if rate > _HIGH_HARVEST_RATE]):
        return []
    problem = (
        f"At {' and '.join(high)}, one season’s fishing takes over {_HIGH_HARVEST_RATE:.0%} of the fish of some age. "
        "Pope’s approximation is poor there."
    )
    return [caution("high-harvest-rate", problem, "Fit the model with continuous F to confirm it.", high)]


def _fleet_table(fishery: StructuredFishery, multipliers: Mapping[str, float]) -> Table:
    landings, discards = fishery.yields(np.array(list(multipliers.values())))
    columns = {"Share of F (%)": 100 * fishery.changes.applied(fishery.structure).fleet_shares}
    for index, point in enumerate(multipliers):
        columns[f"Landings at {point}"] = landings[:, index]
        if discards.any():
            columns[f"Dead discards at {point}"] = discards[:, index]
    by_fleet = np.array(list(columns.values())).T
    rows = [[fleet.name, *row] for fleet, row in zip(fishery.structure.fleets, by_fleet.tolist(), strict=True)]
    if len(rows) > 1:
        rows.append(["All fleets", *by_fleet.sum(axis=0).tolist()])
    caption = f"In {fishery.unit}, in equilibrium. A share of F is of the sum of the fleets’ full F, not of the catch."
    if fishery.cells.fixed_full_f:
        caption += " A fleet with a fixed F has no share."
    return Table("Yield by fleet", ["Fleet", *columns], rows, caption, key="yield_by_fleet")


def _fleet_chart(fishery: StructuredFishery, multipliers: Mapping[str, float]) -> tuple[Curves, list[Chart]]:
    """The curve of each fleet's yield and its chart, marked at the first point. Neither is made for a single fleet."""
    cells, fleets = fishery.cells, fishery.structure.fleets
    if len(fleets) < 2 or not multipliers:
        return {}, []
    x = f_axis(2 * max(multipliers.values()))
    yields = fishery.counted(x)
    columns = [f"fleet_{number}" for number in range(1, len(fleets) + 1)]
    curve = {"fbar": cells.reported(x[:, None])[:, 0], **dict(zip(columns, yields, strict=True))}
    largest = sorted(np.argsort(-yields.max(axis=1))[:_MOST_FLEETS_DRAWN].tolist())
    first_point, first_x = next(iter(multipliers.items()))
    chart = Chart(
        "Yield by fleet",
        x_label=cells.f_label,
        y_label=f"{cells.yield_name.capitalize()} ({fishery.unit})",
        traces=[Trace(fleets[index].name, "fleets", "fbar", columns[index]) for index in largest],
        marks=[Mark(first_point, cells.reported(np.array([[first_x]])).item())],
        caption=f"The {len(largest)} largest of {len(fleets)} fleets." if len(largest) < len(fleets) else "",
        key="yield_by_fleet",
    )
    return {"fleets": curve}, [chart]
