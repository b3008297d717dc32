"""Runs as JSON: the stored form of a result, and recomputing a run from its exported file."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from simulations.analyses import get_analysis
from simulations.analysis import Spread, in_turn
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import resolve

# Another processor may round differently. Roots are solved to 1e-8, so anything above this is a real difference.
TOLERANCE = 1e-6
_NUMBERS = ("value", "lower", "upper", "yield", "ssb", "error", "share")


@dataclass(frozen=True)
class Stored:
    """A result ready for the database. `report` is all but the points, already JSON, to spare the dispatcher."""

    points: list[dict[str, Any]]
    fbar: list[int] | None
    warnings: int
    report: str


def to_text(data: Any, sort_keys: bool = False) -> str:
    return json.dumps(data, sort_keys=sort_keys, separators=(",", ":"), allow_nan=False)


def reproduce(run: Mapping[str, Any], spread: Spread = in_turn) -> Result:
    """Recompute a run from the `analysis`, `inputs` and `settings` of its exported JSON."""
    analysis = get_analysis(run["analysis"])
    return analysis.run_frozen(Inputs.from_json(run["inputs"]), resolve(analysis.settings, run["settings"]), spread)


def compute_stored(analysis: str, inputs: str, settings: Mapping[str, Any], spread: Spread = in_turn) -> Stored:
    report = reproduce({"analysis": analysis, "inputs": json.loads(inputs), "settings": settings}, spread).to_json()
    return Stored(report.pop("points"), report["fbar"], len(report["warnings"]), to_text(report))


def differences(stored: Mapping[str, Any], recomputed: Mapping[str, Any]) -> list[str]:
    """Where the `points` and `curves` of two results in JSON form differ by more than `TOLERANCE`, relatively."""
    return [*_point_differences(stored["points"], recomputed["points"]), *_curve_differences(stored, recomputed)]


def _point_differences(stored: list[dict[str, Any]], recomputed: list[dict[str, Any]]) -> Iterator[str]:
    before, after = ({point["name"]: point for point in points} for points in (stored, recomputed))
    for name in before | after:
        if name not in before or name not in after:
            yield f"{name} is only in the {'stored' if name in before else 'recomputed'} result"
            continue
        for key in _NUMBERS:
            if not _same(before[name][key], after[name][key]):
                yield f"{name}, {key}: stored {before[name][key]}, recomputed {after[name][key]}"


def _curve_differences(stored: Mapping[str, Any], recomputed: Mapping[str, Any]) -> Iterator[str]:
    for name, curve in stored["curves"].items():
        for column, values in curve.items():
            again = recomputed["curves"].get(name, {}).get(column, [])
            # Values near zero are judged against the column's size.
            floor = 1e-9 * max((abs(value) for value in values if isinstance(value, float)), default=0)
            if len(again) != len(values) or not all(_same(a, b, floor) for a, b in zip(values, again, strict=True)):
                yield f"curve {name}, column {column} differs"


def _same(a: Any, b: Any, floor: float = 0) -> bool:
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=floor)
    return bool(a == b)
