"""A forecast's years against those of the model's own forecast, and why they differ."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simulations.analyses.forecast.structured.inputs import StructuredSetup
from simulations.analyses.forecast.structured.rules import MODELS_OWN
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious_if
from simulations.results import Table, tonnes

AGAINST_THE_MODEL = "against_the_model"
# Relative differences from the model's own values: one that gets a warning, and one that means a fault in the reading.
_DIFFERENT = 0.01
_FAR_APART = 0.05
# A catch below this share of the year's OFL is that of a closed fishery. It is compared as if it were so large.
_CLOSED = 1e-3
_QUANTITIES = ("ofl", "catch", "ssb")


def comparison_curve(setup: StructuredSetup) -> dict[str, Any] | None:
    """The model's own values, and ours as differences from them in percent. It is None if the model has none."""
    years = [each for each in setup.years if each.year in setup.stock.plan.years]
    if not years:
        return None
    own = [setup.stock.plan.years[each.year] for each in years]
    ours = {"ofl": [each.limits.ofl for each in years], "catch": [each.catch for each in years]}
    ours["ssb"] = [each.ssb for each in years]
    curve: dict[str, Any] = {"year": [each.year for each in years]}
    for name in _QUANTITIES:
        theirs = np.array([getattr(model_year, name) for model_year in own], dtype=float)
        least = _CLOSED * np.nan_to_num(ours["ofl"]) if name == "catch" else 0.0
        curve[f"model_{name}"] = theirs
        curve[f"{name}_difference"] = 100 * (ours[name] - theirs) / np.maximum(np.maximum(theirs, least), 1e-300)
    return curve


def _labels(setup: StructuredSetup) -> dict[str, str]:
    return {"ofl": "OFL", "catch": "catch", "ssb": "spawning output" if setup.stock.structure.in_eggs else "SSB"}


def comparison_table(setup: StructuredSetup, curve: dict[str, Any]) -> Table:
    def known(values: Array, decimals: int | None = None) -> list[Any]:
        # Adding 0 turns a -0.0 into 0.0.
        shown = (
            values.tolist() if decimals is None else [f"{value + 0:.{decimals}f}" for value in values.round(decimals)]
        )
        return [None if math.isnan(value) else cell for value, cell in zip(values, shown, strict=True)]

    columns: dict[str, list[Any]] = {"Year": curve["year"]}
    for name, label in _labels(setup).items():
        if not np.isnan(curve[f"model_{name}"]).all():
            columns[f"Its {label} ({setup.unit if name == 'ssb' else 't'})"] = known(curve[f"model_{name}"])
            columns[f"Difference in {label} (%)"] = known(curve[f"{name}_difference"], 2)
    return Table(
        "Comparison with the model’s own forecast",
        list(columns),
        list(zip(*columns.values(), strict=True)),
        caption=f"The model’s values come from its {setup.stock.structure.origin} report. A difference above 0 means "
        "that this run is higher.",
        key=AGAINST_THE_MODEL,
    )


def _departures(setup: StructuredSetup) -> Iterator[str]:
    """How the run differs from the model's own forecast, each as part of a sentence."""
    settings, structure, limit = setup.settings, setup.stock.structure, setup.rule.limit
    changes = {
        "the structure has been edited": structure.fingerprint != structure.benchmark.fingerprint,
        "the forecast’s inputs have been edited": setup.stock.plan.is_edited,
        "it uses another rule": not setup.calendar.follows_model,
        "it uses another F limit": limit is not None and limit.effort is None,
        "its buffers come from the P* that was entered": settings.asks_for_p_star,
        "a catch or an F was entered": bool(setup.forecast.typed) or settings.intermediate_f is not None,
        "the fleets have different shares of F": bool(settings.fleet_shares),
        "it assumes different recruitment": settings.gives_recruits,
    }
    return (change for change, applies in changes.items() if applies)


def comparison_doubts(setup: StructuredSetup, curve: dict[str, Any]) -> Iterator[Doubt]:
    gaps, largest = [], 0.0
    for name, label in _labels(setup).items():
        differences = np.nan_to_num(curve[f"{name}_difference"]) / 100
        row = int(np.abs(differences).argmax())
        if abs(gap := differences[row]) > _DIFFERENT:
            theirs = tonnes(curve[f"model_{name}"][row], setup.unit if name == "ssb" else "t")
            size = f"{abs(gap):.1%}" if abs(gap) < 10 else "far"
            gaps.append(f"{label} in {curve['year'][row]} is {size} {'above' if gap > 0 else 'below'} its {theirs}")
            largest = max(largest, abs(gap))
    if not gaps:
        return
    problem = f"This is not {MODELS_OWN.lower()}. The largest differences: {'; '.join(gaps)}."
    if departures := list(_departures(setup)):
        problem += f" This run differs from the model: {'; '.join(departures)}."
        yield caution("departs-from-model", problem, "Do not quote it as the model’s result.")
    else:
        remedy = (
            "The model may use a feature that was not imported. Use the model’s own values until the cause is found."
        )
        yield Doubt("differs-from-model", serious_if(largest > _FAR_APART), problem, remedy)
