"""Charts of records, in the form that analyses declare theirs in, so that one script draws them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from assessments.presentation.labels import analysis_title
from assessments.records.history import Row, break_between
from simulations.population.biology import growth, selectivity
from simulations.results import Chart, Mark, Result, Trace

Figures = dict[str, Any]

MOST_LINES = 12
KOBE_MARGIN = 1.08


@dataclass(frozen=True)
class PageChart(Chart):
    """`quadrants` colours it as a Kobe plot. `legend` overrules the usual choice of whether to show one.

    The bars of one that is `stacked` stand on each other.
    """

    quadrants: bool = False
    legend: bool | None = None
    stacked: bool = False


@dataclass(frozen=True)
class Faint(Trace):
    """In grey, behind the others. A line ends in a dot."""

    faint: bool = True


@dataclass(frozen=True)
class Shapes(Trace):
    """Filled outlines, with a blank after each."""

    filled: bool = True


@dataclass(frozen=True)
class Level(Mark):
    """A line that is solid if `firm`."""

    firm: bool = False


def figures(charts: Sequence[Chart], curves: Mapping[str, Mapping[str, Any]]) -> Figures:
    plain = Result([], curves, charts).to_json()
    return {"charts": plain["charts"], "curves": plain["curves"]}


def kobe_chart(x_label: str, y_label: str, traces: Sequence[Trace], corner: tuple[float, float]) -> PageChart:
    """It reaches a little beyond `corner`, and at least to twice each reference."""
    right, top = (KOBE_MARGIN * max(2, end) for end in corner)
    lines = [Mark("", x=1), Mark("", y=1)]
    return PageChart("Kobe plot", x_label, y_label, traces, lines, "", (0, right), (0, top), key="kobe", quadrants=True)


def selectivity_chart(curve: Mapping[str, Any]) -> Figures:
    if curve["kind"] == "at-age":
        x = curve["first_age"] + np.arange(len(curve["values"]))
    else:
        middle = next(curve[key] for key in ("age", "a50", "length", "l50", "peak") if key in curve)
        width = curve.get("age_range") or curve.get("length_range") or curve.get("right_sd") or 0
        x = np.linspace(0, max(2 * middle, middle + 2.5 * width, 1), 201)
    trace = Trace("Selectivity", "curve", "x", "y", "line+dots" if curve["kind"] == "at-age" else "line")
    label = "Length (mm)" if selectivity.by_length(curve) else "Age (years)"
    chart = Chart("Selectivity", label, "Share of full F", [trace])
    return figures([chart], {"curve": {"x": x, "y": selectivity.selected(curve, x)}})


def growth_chart(model: Mapping[str, Any]) -> Figures:
    ages, lengths = growth.mean_length_at_age(model)
    chart = Chart("The average fish", "Age (years)", "Length (mm)", [Trace("Length", "curve", "x", "y", "line+dots")])
    return figures([chart], {"curve": {"x": ages, "y": lengths}})


def series_of(rows: Sequence[Row], adopted: bool) -> dict[tuple[str, ...], list[Row]]:
    """Rows in the groups whose values follow one another through the years."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        origin = ("", "") if adopted else (row.analysis, row.scenario or "")
        groups.setdefault((row.stock, row.point, *origin), []).append(row)
    return groups


def history_charts(rows: Sequence[Row], adopted: bool, most: int) -> Figures:
    """One chart for each point. A line is broken, and the year marked, where values stop being comparable."""
    by_point: dict[str, list[tuple[tuple[str, ...], list[Row]]]] = {}
    for key, group in series_of(rows, adopted).items():
        if any(row.value is not None for row in group):
            by_point.setdefault(key[1], []).append((key, group))
    charts = []
    curves: dict[str, Any] = {}
    # One assessment's first results are no history.
    worthwhile = [
        (point, lines)
        for point, lines in by_point.items()
        if len({(row.stock, row.year, row.label, row.version) for _, group in lines for row in group}) > 1
    ]
    for point, lines in worthwhile[:most]:
        traces, marks = [], {}
        varying = [part for part in (0, 2, 3) if len({key[part] for key, _ in lines}) > 1]
        for key, group in lines[:MOST_LINES]:
            steps: list[Any] = [group[0]]
            for before, after in pairwise(group):
                if gap := break_between(before, after):
                    steps.append(None)
                    marks[after.year] = Mark(gap.what, x=after.year - 0.5)
                steps.append(after)
            name = f"line{len(curves)}"
            curves[name] = {
                c: [row and getattr(row, c) for row in steps] for c in ("year", "value", "lower", "upper", "run")
            }
            names = {0: key[0], 2: analysis_title(key[2]), 3: key[3]}
            label = ", ".join(filter(None, (names[part] for part in varying))) or point
            traces.append(Trace(label, name, "year", "value", "line+dots", "lower", "upper"))
        units = {row.unit for _, group in lines for row in group}
        unit = "units differ: see the table" if len(units) > 1 else units.pop() or "unit not stated"
        caption = f"Only {MOST_LINES} of {len(lines)} lines are drawn." if len(lines) > MOST_LINES else ""
        charts.append(Chart(point, "Assessment year", f"{point} ({unit})", traces, list(marks.values()), caption))
    return figures(charts, curves)


def counterpart(chart: Mapping[str, Any], charts: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """The same chart among another run's. Most charts that release 0.2.0 stored have no key, but only their title."""
    for other in charts:
        name = "key" if chart.get("key") and other.get("key") else "title"
        if other[name] == chart[name]:
            return other
    return None


def overlays(first: Figures, second: Figures, names: Sequence[str]) -> Figures:
    """The charts that two runs share, each with both runs' leading curve."""
    curves = {
        f"{side}{name}": curve for side, run in enumerate((first, second)) for name, curve in run["curves"].items()
    }
    charts = []
    for chart in second["charts"]:
        pair: list[Any] = [counterpart(chart, first["charts"]), chart]
        lines = [
            next((t for t in each["traces"] if t["style"] in ("line", "line+dots")), None) for each in pair if each
        ]
        if len(lines) == 2 and all(lines) and pair[0]["y_label"] == chart["y_label"]:
            traces = [
                line | {"name": names[side], "curve": f"{side}{line['curve']}", "colour": side, "style": style}
                for side, (line, style) in enumerate(zip(filter(None, lines), ("dashed", "line"), strict=True))
            ]
            x_label = " / ".join(dict.fromkeys(each["x_label"] for each in pair))
            charts.append(
                chart
                | {"traces": traces, "marks": [], "caption": "", "x_label": x_label, "x_range": None, "y_range": None}
            )
    return {"charts": charts, "curves": curves}
