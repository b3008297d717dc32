"""The tornado charts and the table of a sensitivity study."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from simulations.analysis import Analysis, SensitivityHook
from simulations.errors import Fault
from simulations.mixes import Cause
from simulations.results import Chart, Mark, Point, Result, Table, Trace

# The key of the curve that has every variant's value of every point.
ALL_VALUES = "sensitivity"


@dataclass(frozen=True)
class VariantResult:
    """The points of one `Variant`, or the `refusal` that kept it from running."""

    factor: Cause
    label: str
    caveat: str = ""
    points: Sequence[Point] = ()
    refusal: Fault | None = None

    def value(self, name: str) -> float | None:
        return next((point.value for point in self.points if point.name == name), None)


class _Bar(NamedTuple):
    """How far one factor moves a point. An end that is the value as run has no label."""

    factor: Cause
    low: float
    high: float
    low_label: str
    high_label: str


def sensitivity_result(
    analysis: Analysis, hook: SensitivityHook, as_run: VariantResult, variants: Sequence[VariantResult]
) -> Result:
    left_out = {point.name for key in hook.left_out for point in _points_of_key(analysis, key, as_run.points)}
    names = [point.name for point in as_run.points if point.name not in left_out]
    curves: dict[str, dict[str, Any]] = {ALL_VALUES: _all_values(names, [as_run, *variants])}
    charts: list[Chart] = []
    notes: list[str] = []
    for key in hook.charted:
        point = next((point for point in _points_of_key(analysis, key, as_run.points) if point.value is not None), None)
        if point is None:
            continue
        bars = _bars(point, variants)
        if not bars:
            continue
        curve = f"tornado_{len(charts)}"
        curves[curve] = {
            "factor": [bar.factor.label for bar in bars],
            "low": [bar.low for bar in bars],
            "high": [bar.high for bar in bars],
            "low_label": [bar.low_label for bar in bars],
            "high_label": [bar.high_label for bar in bars],
        }
        label = analysis.definition(point.name, point.unit).label
        charts.append(_tornado(point, label, curve, variants))
        widest = bars[0]
        if widest.high > widest.low and not notes:
            notes.append(
                f"{label} is most sensitive to {widest.factor.phrase}, which moves it between {widest.low:.3g} and "
                f"{widest.high:.3g}."
            )
    for variant in variants:
        if variant.refusal:
            notes.append(f"{variant.factor.label}, {variant.label}, could not run: {variant.refusal}")
    return Result([], curves, charts, [_table(names, [as_run, *variants])], notes=notes)


def _points_of_key(analysis: Analysis, key: str, points: Sequence[Point]) -> list[Point]:
    """The point that the analysis declares under this key, or the members of that family."""
    family = analysis.definitions[key].names if key in analysis.definitions else ""
    return [point for point in points if re.fullmatch(family or re.escape(key), point.name)]


def _all_values(names: Sequence[str], variants: Sequence[VariantResult]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {"factor": [], "variant": [], "point": [], "value": []}
    for variant in variants:
        for name in names:
            columns["factor"].append(variant.factor.label)
            columns["variant"].append(variant.label)
            columns["point"].append(name)
            columns["value"].append(variant.value(name))
    return columns


def _bars(point: Point, variants: Sequence[VariantResult]) -> list[_Bar]:
    """One for each factor under which the point exists, the widest first. Each reaches the value as run."""
    as_run = point.value
    assert as_run is not None
    by_factor: dict[Cause, list[tuple[float, str]]] = {}
    for variant in variants:
        value = variant.value(point.name)
        if value is not None:
            by_factor.setdefault(variant.factor, []).append((value, variant.label))
    bars = []
    for factor, labelled in by_factor.items():
        low, low_label = min(labelled)
        high, high_label = max(labelled)
        if low >= as_run:
            low, low_label = as_run, ""
        if high <= as_run:
            high, high_label = as_run, ""
        bars.append(_Bar(factor, low, high, low_label, high_label))
    return sorted(bars, key=lambda bar: bar.high - bar.low, reverse=True)


def _tornado(point: Point, label: str, curve: str, variants: Sequence[VariantResult]) -> Chart:
    assert point.value is not None
    sentences = []
    if without_point := [variant.label for variant in variants if variant.value(point.name) is None]:
        sentences.append(f"There is no {label} with: {'; '.join(without_point)}.")
    if point.error:
        sentences.append(f"Changes under {2 * point.error:.2g} are within Monte Carlo error.")
    as_run = f"{point.value:,.4g}" if point.value < 1e4 else f"{point.value:,.0f}"
    return Chart(
        title=f"Sensitivity of {label}",
        x_label=f"{label} ({point.unit})" if point.unit else label,
        y_label="",
        traces=[Trace("", curve, x="high", y="factor", style="tornado", lower="low", upper="high")],
        marks=[Mark(f"As run: {as_run}", point.value)],
        caption=" ".join(sentences),
        key=f"tornado:{point.name}",
    )


def _table(names: Sequence[str], variants: Sequence[VariantResult]) -> Table:
    caveats = dict.fromkeys(variant.caveat for variant in variants if variant.caveat)
    return Table(
        title="Each point, with one input changed at a time",
        columns=["Changed", "To", *names],
        rows=[[variant.factor.label, variant.label, *map(variant.value, names)] for variant in variants],
        caption=" ".join([*caveats, "A blank cell means that the point does not exist."]),
        key="variants",
    )
