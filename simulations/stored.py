"""Runs as JSON: the stored form of a result, and recomputing a run from its exported file."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import msgspec

from simulations.analyses import get_analysis
from simulations.analysis import Frozen, Spread, in_turn
from simulations.data.basis import Basis
from simulations.data.kinds import Input, as_fields, get_kind
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import resolve_stored

# Another processor may round differently. Roots are solved to 1e-8, so anything above this is a real difference.
TOLERANCE = 1e-6
_COMPARED_FIELDS = ("value", "lower", "upper", "yield", "ssb", "error", "share")


@dataclass(frozen=True)
class StoredResult:
    """A result ready for the database. `report` is all but the points, already JSON, to spare the dispatcher."""

    points: list[dict[str, Any]]
    f_basis: Basis | None
    doubts: list[dict[str, Any]]
    report: str


@dataclass(frozen=True)
class InputsAsText:
    """An assessment's inputs, with its tables and series still as the database has them.

    Each of the `texts` is the kind, the name and the JSON of an input that has a field of its own in `Inputs`. If
    there are any, they take the place of all such inputs in the `rest`.
    """

    rest: Inputs
    texts: tuple[tuple[str, str, str], ...] = ()

    def decoded(self) -> Inputs:
        if not self.texts:
            return self.rest
        fields = as_fields(decoded_input(*each) for each in self.texts)
        fields["other"] = self.rest.other
        return replace(self.rest, **fields)


def decoded_input(kind: str, name: str, text: str) -> Input:
    declared = get_kind(kind)
    return Input(declared, name, declared.from_json(msgspec.json.decode(text)))


def frozen_text(frozen: Inputs) -> str:
    """The text in which a run's inputs are stored."""
    return to_text(frozen.to_json(), sort_keys=True)


def to_text(data: Any, sort_keys: bool = False) -> str:
    """Compact JSON. It must stay as `json` spells it, since frozen inputs are stored under the hash of this text."""
    return json.dumps(data, sort_keys=sort_keys, separators=(",", ":"), allow_nan=False, check_circular=False)


def reproduce(run: Mapping[str, Any], spread: Spread = in_turn) -> Result:
    """Recompute a run from the `analysis`, `inputs` and `settings` of its exported JSON."""
    return get_analysis(run["analysis"]).run_frozen(*thaw(run), spread)


def thaw(run: Mapping[str, Any]) -> Frozen:
    """The inputs and settings of an exported run. A setting that it lacks takes the value that its release used."""
    inputs = Inputs.from_json(run["inputs"])
    settings = resolve_stored(get_analysis(run["analysis"]).settings, run["settings"])
    return Frozen(inputs, settings)


def corrections_behind(run: Mapping[str, Any]) -> list[str]:
    """The corrections that keep an exported run from reproducing."""
    frozen = thaw(run)
    corrections = get_analysis(run["analysis"]).corrections_to(run["engine"], frozen, frozen)
    return [
        f"Corrected in {correction.release}: {correction.text}" for correction in corrections if not correction.setting
    ]


def compute_stored(analysis: str, inputs: str, settings: Mapping[str, Any], spread: Spread = in_turn) -> StoredResult:
    """Compute a run from the JSON text of its frozen inputs. Workers and previews both call this."""
    result = reproduce({"analysis": analysis, "inputs": msgspec.json.decode(inputs), "settings": settings}, spread)
    doubts = [doubt.to_json() for doubt in result.doubts]
    return StoredResult(result.points_json(), result.fishing_basis, doubts, result.report_text())


def differences(stored: Mapping[str, Any], recomputed: Mapping[str, Any]) -> list[str]:
    """Where the `points` and `curves` of two results in JSON form differ by more than `TOLERANCE`, relatively."""
    return [*_point_differences(stored["points"], recomputed["points"]), *_curve_differences(stored, recomputed)]


def _point_differences(stored: list[dict[str, Any]], recomputed: list[dict[str, Any]]) -> Iterator[str]:
    before = {point["name"]: point for point in stored}
    after = {point["name"]: point for point in recomputed}
    # A point that only the recomputation has came with a later release.
    for name in before:
        if name not in after:
            yield f"{name} is only in the stored result"
            continue
        for key in _COMPARED_FIELDS:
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
