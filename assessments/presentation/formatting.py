"""How numbers, times and messages are shown. These filters are built into every template."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from django import template
from django.utils import timezone

from assessments.presentation.labels import (
    analysis_title,
    chart_with_labels,
    point_label,
    with_labels,
    with_marked_labels,
)
from simulations.analyses import get_analysis
from simulations.data.basis import Basis
from simulations.data.tables import exact

register = template.Library()
register.filter(exact)
register.filter(analysis_title)
register.filter(point_label)
register.filter(with_marked_labels)

_FIGURE = re.compile(r"[-+]?(?:[\d,]*\.\d+|[\d,]*\d)")
_OPTION = re.compile(r""" \(--[a-z][^)]*\)|, or with --[a-z]+ (?:"[^"]*"|\S*[^\s.,;])|(?<=as in )--[a-z]+ """)


@register.simple_tag(takes_context=True)
def labelled(context: template.Context, text: Any) -> str:
    """Text with labels for the names in it. They are those of the analysis `labels_of`, where a page sets that."""
    return with_labels(str(text or ""), context.get("labels_of") or "")


@register.simple_tag(takes_context=True)
def labelled_figures(context: template.Context, figures: Mapping[str, Any]) -> dict[str, Any]:
    charts = [chart_with_labels(chart, context.get("labels_of") or "") for chart in figures["charts"]]
    return {**figures, "charts": charts}


@register.filter
def point_labels(names: Sequence[str]) -> str:
    """Points of different years may share a label, which is then said once."""
    return ", ".join(dict.fromkeys(map(point_label, names)))


@register.filter
def number(value: Any, digits: int = 4) -> str:
    """A float to a few significant digits, with all of its whole part. Anything else stays as it is."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


@register.filter
def interval(point: Any) -> str:
    """A point's limits, with as many digits as it takes to tell them apart."""
    if point.lower is None or point.upper is None:
        return ""
    digits = next((n for n in range(4, 9) if number(point.lower, n) != number(point.upper, n)), 4)
    return f"{number(point.lower, digits)} to {number(point.upper, digits)}"


@register.filter
def only_monte_carlo(point: Any) -> bool:
    """Whether a simulated point's interval tells of nothing else. One that holds the point's range tells of that."""
    if point.error is None or point.lower is None:
        return False
    return point.range_lower is None or not (point.lower <= point.range_lower and point.range_upper <= point.upper)


@register.filter
def f_title(basis: Basis | None) -> str:
    """The name of an assessment's F, which is Fbar even while it has no Fbar ages."""
    return basis.title if basis else "Fbar"


@register.filter
def moment(value: datetime | None) -> str:
    return f"{timezone.localtime(value):%Y-%m-%d %H:%M %Z}" if value else ""


@register.filter
def duration(value: timedelta) -> str:
    seconds = value.total_seconds()
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def is_figure(cell: Any) -> bool:
    """One that was rounded by a rule is text, to keep its last zeros."""
    return not isinstance(cell, str) or bool(_FIGURE.fullmatch(cell))


@register.filter
def headings(table: Mapping[str, Any]) -> list[tuple[str, bool]]:
    """A result's table's headings, each with whether it stands over numbers."""
    return [(name, all(is_figure(row[i]) for row in table["rows"])) for i, name in enumerate(table["columns"])]


@register.filter
def cells(table: Mapping[str, Any]) -> list[list[tuple[str, bool]]]:
    """Its rows as text, each cell with whether it stands among numbers. Whole tonnes have commas, and years none."""
    over_numbers, in_tonnes = [numeric for _, numeric in headings(table)], table.get("whole_tonnes", ())

    def text(cell: Any, column: int) -> str:
        return f"{cell:,}" if isinstance(cell, int) and column in in_tonnes else number(cell)

    return [[(text(cell, column), over_numbers[column]) for column, cell in enumerate(row)] for row in table["rows"]]


@register.filter
def toned_cells(table: Mapping[str, Any]) -> list[list[tuple[str, bool, str]]]:
    """As `cells`, and each with its tone too, which is blank for a cell without a colour."""
    tones = table.get("tones") or [[""] * len(row) for row in table["rows"]]
    return [
        [(*cell, tone) for cell, tone in zip(row, row_tones, strict=True)]
        for row, row_tones in zip(cells(table), tones, strict=True)
    ]


@register.filter
def without_options(message: str) -> str:
    """The importer's messages serve the command too, whose options are of no use on a page."""
    return with_marked_labels(_OPTION.sub("", str(message)))


@register.filter
def comparison_title(analysis: str) -> str:
    """The words on a link to two runs. They promise causes only where the analysis can split a change among them."""
    return "Why it changed" if get_analysis(analysis).attribution else "Compare"


@register.filter
def percent(share: float) -> str:
    return f"{100 * share:.3g}%"
