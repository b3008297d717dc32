"""Draws charts as `simulations.results` declares them, for paper. It uses no `pyplot`, so threads share no state."""

import io
import math
import textwrap
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from assessments.presentation.charts import Figures
from assessments.reports.blocks import sentences, writable
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.data.tables import Array
from simulations.management.estimates import shown

Declared = Mapping[str, Any]

# The pages' colours, which are Okabe and Ito's.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#888888", "#b5a800")
_LEVEL_COLOURS = ("#000000", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#888888")
_FAINT = "#8c959c"
_LINES = {"line": "-", "dashed": "--", "dotted": ":", "dots": "o", "line+dots": "-o"}
_BEHIND = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
_DPI, _POINTS = 200, 8
# Without `parse_math`, a user's dollar signs would be read as TeX.
_TEXT: dict[str, Any] = {"fontsize": _POINTS, "parse_math": False}


def to_png(figures: Figures, width: float) -> bytes:
    """Two panels to a row, `width` inches across. A lone chart has no title, since the caption is that."""
    charts = figures["charts"]
    columns, rows = min(len(charts), 2), math.ceil(len(charts) / 2)
    steps = len(charts[0].get("waterfall", {}).get("steps", ()))
    figure = Figure((width, 1.1 + 0.27 * steps if steps else 2.45 * rows), layout="constrained")
    for index, chart in enumerate(charts):
        axes = figure.add_subplot(rows, columns, index + 1)
        _frame(axes, chart, titled=len(charts) > 1)
        if "waterfall" in chart:
            _waterfall(axes, chart["waterfall"])
        else:
            _plot(axes, chart, figures["curves"], legend_columns=4 // columns)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DPI)
    return file.getvalue()


def _label(text: str, width: int = 40) -> str:
    return textwrap.fill(writable(text), width, max_lines=2, placeholder="…")


def _column(curve: Declared, name: str) -> Array:
    return np.array(curve[name], dtype=float)


def _frame(axes: Axes, chart: Declared, titled: bool) -> None:
    if titled:
        axes.set_title(_label(chart["title"]), loc="left", fontweight="bold", **_TEXT)
    by_year = chart["x_label"] == "Year"
    axes.set_xlabel("" if by_year else _label(chart["x_label"]), **_TEXT)
    axes.set_ylabel(_label(chart["y_label"], 32), **_TEXT)
    axes.tick_params(labelsize=_POINTS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e4e4", linewidth=0.5)
    axes.set_axisbelow(True)
    plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
    axes.yaxis.set_major_formatter(plain)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}") if by_year else plain)
    if chart["x_range"] and FIRST_YEAR < chart["x_range"][0] < chart["x_range"][1] < LAST_YEAR:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))  # dates, as decimal years
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=by_year, steps=[1, 2, 5, 10], min_n_ticks=1))


def _plot(axes: Axes, chart: Declared, curves: Declared, legend_columns: int) -> None:
    traces = []
    base: Array | float = 0.0
    for index, trace in enumerate(chart["traces"]):
        curve = curves[trace["curve"]]
        traces.append((_trace(axes, trace, curve, index, chart["x_label"] == "Year", base), trace["name"]))
        if chart.get("stacked"):
            base = base + np.nan_to_num(_column(curve, trace["y"]))
    named = [(artist, name) for artist, name in traces if name]
    wanted = len(named) > 1 if chart.get("legend") is None else chart["legend"]
    if keys := [*named * wanted, *_marks(axes, chart)]:
        labels = [_label(name, 26) for _, name in keys]
        legend = axes.legend(
            [artist for artist, _ in keys],
            [""] * len(keys),
            loc="upper center",
            bbox_to_anchor=(0.5, -0.1 if chart["x_label"] == "Year" else -0.2),
            ncols=legend_columns,
            frameon=False,
            fontsize=_POINTS - 1,
            columnspacing=1,
            handlelength=1.5,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, parse_math=False)
    axes.set_ylim(chart["y_range"] or (min(0, axes.dataLim.y0), 1.05 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1))
    if chart["x_range"]:
        axes.set_xlim(chart["x_range"])
    if chart.get("quadrants"):
        right, top = chart["x_range"][1], chart["y_range"][1]
        areas = [((0, 1), 1, top, "#d55e0044"), ((1, right), 0, 1, "#56b4e933")]
        for across, low, high, colour in (*areas, ((0, 1), 0, 1, "#f0e44226"), ((1, right), 1, top, "#f0e44226")):
            axes.fill_between(across, low, high, color=colour, linewidth=0, zorder=0)


def _trace(axes: Axes, trace: Declared, curve: Declared, index: int, by_year: bool, base: Array | float) -> Any:
    """Bars stand on `base`."""
    style, faint = trace["style"], trace.get("faint")
    colour = _FAINT if faint else _COLOURS[(index if trace["colour"] is None else trace["colour"]) % len(_COLOURS)]
    x = _column(curve, trace["x"])
    band: Artist | None = None
    if trace["lower"] and trace["upper"]:
        lower, upper = (_column(curve, trace[end]) for end in ("lower", "upper"))
        if style in ("bars", "dots", "line+dots"):
            # Thinner in a long series, where they would hide the bars.
            width = min(0.6, 25 / max(len(x), 1))
            axes.vlines(x, lower, upper, color="#333333" if style == "bars" else colour, linewidth=width, zorder=3)
        else:
            band = axes.fill_between(x, lower, upper, color=colour, alpha=0.2, linewidth=0)
    if style == "band":
        return band
    y = _column(curve, trace["y"])
    if style == "bars":
        step = np.diff(np.unique(x)).min() if len(set(x)) > 1 else 1
        return axes.bar(x, y, 0.8 * step, base, color=colour, alpha=0.5 if faint else 1)
    if trace.get("filled"):
        return axes.fill(x, y, color=colour, alpha=0.55, linewidth=0.3)[0]
    (line,) = axes.plot(x, y, _LINES[style], color=colour, linewidth=0.7 if faint else 1.4, markersize=2.5)
    if style == "line+dots" and index > 1:
        # So that a line which it covers can still be seen.
        line.set(linestyle="--", marker="s", markersize=4, markerfacecolor="none")
    if len(x) and (faint or (by_year and len(x) == 1)):
        axes.plot(x[-1], y[-1], "o", color=colour, markersize=2.5)
    return line


def _marks(axes: Axes, chart: Declared) -> list[tuple[Artist, str]]:
    """Lines are named in the legend with their values, so that close ones can be told apart, in grey too."""
    keys: list[tuple[Artist, str]] = []
    dots: list[tuple[float, float]] = []
    for mark in chart["marks"]:
        label, x, y = mark["label"], mark["x"], mark["y"]
        if x is not None and y is not None:
            axes.plot(x, y, "o", color="black", markersize=4)
            _label_dot(axes, label, (x, y), dots)
            dots.append((x, y))
        elif x is not None or y is not None:
            colour = _LEVEL_COLOURS[len(keys) % len(_LEVEL_COLOURS) if label else 0]
            draw, level = (axes.axvline, x) if y is None else (axes.axhline, y)
            line = draw(level, color=colour, linewidth=1, linestyle="-" if mark.get("firm") else ":")
            if label:
                keys.append((line, f"{label}: {shown(level)}" if x is None else label))
    return keys


def _label_dot(axes: Axes, label: str, dot: tuple[float, float], others: list[tuple[float, float]]) -> None:
    """The label points to the middle of the plot, and stands above those of the `others` that are near."""
    (x, y), extent = dot, axes.dataLim
    near = sum(abs(x - across) < 0.4 * extent.width and abs(y - up) < 0.15 * extent.y1 for across, up in others)
    is_right = x > extent.x0 + 0.7 * extent.width
    axes.annotate(
        _label(label),
        dot,
        (-6 if is_right else 6, 8 + 14 * near),
        textcoords="offset points",
        ha="right" if is_right else "left",
        arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "relpos": (int(is_right), 0)},
        bbox=_BEHIND,
        **_TEXT,
    )


def _waterfall(axes: Axes, waterfall: Declared) -> None:
    """From the earlier value at the top, through each cause, to the later."""
    (first, before), (last, after), steps = waterfall["from"], waterfall["to"], waterfall["steps"]
    levels = list(accumulate((step["value"] for step in steps), initial=before))
    beside: dict[str, Any] = {"xytext": (6, 0), "textcoords": "offset points", "va": "center", **_TEXT}
    for row, (step, start) in enumerate(zip(steps, levels, strict=False), 1):
        colour, alpha = _COLOURS[step["value"] < 0], 0.35 if step["pale"] else 1
        axes.barh(row, step["value"], 0.6, start, color=colour, alpha=alpha)
        axes.annotate(step["text"], (max(start, start + step["value"]), row), **beside)
    for row, value in ((0, before), (len(levels), after)):
        axes.plot(value, row, "D", color="black", markersize=5)
        axes.annotate(shown(value), (value, row), **beside)
    axes.vlines(levels, range(len(levels)), range(1, len(levels) + 1), color="black", linewidth=0.6, linestyle=":")
    labels = [_label(text) for text in (first, *(step["cause"] for step in steps), last)]
    axes.set_yticks(range(len(labels)), labels, **_TEXT)
    margin = 0.2 * (max(levels) - min(levels))
    axes.set(xlim=(min(levels) - margin / 2, max(levels) + margin), ylim=(len(levels) + 0.6, -0.6))
    axes.grid(False, axis="y")


def alt_text(figures: Figures) -> str:
    """What the picture shows, for a reader who cannot see it."""
    return " ".join(_described(chart, figures["curves"]) for chart in figures["charts"])


def _described(chart: Declared, curves: Declared) -> str:
    if fall := chart.get("waterfall"):
        steps = "; ".join(f"{step['cause']} {step['text']}" for step in fall["steps"])
        return f"{chart['x_label']} goes from {shown(fall['from'][1])} to {shown(fall['to'][1])}: {steps}."
    said = [f"{chart['title']}: {chart['y_label']} against {chart['x_label']}"]
    for trace in chart["traces"]:
        if chart["x_label"] == "Year" and trace["style"] != "band" and not trace.get("faint"):
            x, y = (_column(curves[trace["curve"]], trace[axis]) for axis in "xy")
            if (known := np.isfinite(x + y)).any():
                ends = (f"{shown(y[known][end])} in {x[known][end]:.0f}" for end in (0, -1))
                said.append(f"{trace['name'] or 'It'} goes from {' to '.join(ends)}")
    lines = [f"{mark['label']} at {shown(mark['y'])}" for mark in chart["marks"] if mark["label"] and mark["x"] is None]
    return sentences(*said, f"Lines mark {', '.join(lines)}" if lines else "")
