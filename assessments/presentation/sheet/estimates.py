"""Every estimate of Fmsy and its proxies, and of Blim, each kind on one axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from assessments.presentation.charts import Figures, Level, PageChart, figures
from assessments.presentation.labels import with_labels
from assessments.presentation.meanings import CANDIDATES, meaning
from assessments.presentation.sheet.graphs import Axis, axes
from assessments.records.status import Status
from simulations.data.basis import FULLY_SELECTED_LENGTHS
from simulations.data.measures import FISH, PER_YEAR
from simulations.data.roles import Role
from simulations.management.estimates import Estimate, Latest, Source, shown
from simulations.results import Trace


@dataclass(frozen=True)
class EstimateRow:
    """It is `apart` if it comes from a model without ages, whose F and biomass are not this assessment's."""

    estimate: Estimate
    meaning: str
    apart: bool = False
    in_force: bool = False

    @property
    def span(self) -> str:
        low, high = map(shown, self.estimate.ends)
        return "" if low == high else f"{low} to {high}"

    @property
    def flag(self) -> str:
        if self.estimate.stale:
            return "out of date"
        if self.estimate.doubts:
            return self.estimate.doubts[0].grade
        return "other scale" if self.apart else ""


@dataclass(frozen=True)
class Strip:
    title: str
    rows: list[EstimateRow]
    figures: Figures


def strips(status: Status) -> list[Strip]:
    """A strip is left out where it would show nothing but the adopted value."""
    names, framework = axes(status), status.framework
    f_rows = _rows(status, framework.fishing.role, proxies_for=Role.F_TARGET)
    b_rows = _rows(status, Role.B_LIMIT, proxies_for=Role.B_LIMIT)
    from_data = status.evidence.candidates if framework.limit_from_data else {}
    candidates = [EstimateRow(estimate, CANDIDATES[rule]) for rule, estimate in from_data.items()]
    official = [row for row in b_rows if row.in_force]
    own = [row for row in b_rows if not row.in_force and not _only_repeats(row.estimate, [*official, *candidates])]
    if not framework.limit_from_data:
        own = []  # The analyses' limits follow ICES's rules, which are not this framework's.
    f_axis, f_now = names["fbar"], status.fishing.now
    if status.evidence.has_only_lengths and not any(row.apart for row in f_rows):
        f_axis = f_axis._replace(name=FULLY_SELECTED_LENGTHS.title)
    return [
        Strip(title, rows, _chart(title, rows, axis, now))
        for title, rows, axis, now in (
            ("Fmsy and its proxies", f_rows, f_axis, f_now),
            ("Blim and its proxies", [*official, *candidates, *own], names["ssb"], status.biomass.now),
        )
        if any(not row.estimate.adopted for row in rows)
    ]


def _only_repeats(estimate: Estimate, known: Sequence[EstimateRow]) -> bool:
    """An analysis that took the adopted limit, or a candidate, adds no estimate of its own. Nor did it earlier."""
    if estimate.stale and estimate.definition is not None and estimate.definition.given_by:
        return True
    return any(math.isclose(estimate.value, row.estimate.value, rel_tol=1e-4) for row in known)


def _rows(status: Status, role: Role, proxies_for: Role) -> list[EstimateRow]:
    """The value in force in `role`, then the computed proxies, then any that came with the model's output."""

    def is_proxy(estimate: Estimate) -> bool:
        if estimate.unit == FISH:
            return False  # it has no place on an axis in tonnes
        return estimate.definition is not None and estimate.definition.proxy_for is proxies_for

    rows = []
    if (official := status.official.get(role)) is not None:
        rows.append(EstimateRow(official, meaning("", official.point_name), in_force=True))
    computed = sorted(filter(is_proxy, status.evidence.computed), key=lambda estimate: not estimate.on_scale)
    rows += [EstimateRow(estimate, str(estimate.definition), apart=not estimate.on_scale) for estimate in computed]
    for estimate in filter(is_proxy, status.evidence.without_role):
        stated_basis = status.in_force.without_role[estimate.name].basis
        rows.append(EstimateRow(estimate, stated_basis or str(estimate.definition)))
    return rows


def _chart(title: str, rows: Sequence[EstimateRow], axis: Axis, now: Latest | None) -> Figures:
    if all(row.apart for row in rows) and not (now and now.year):
        # With nothing else on the axis, it is the model's own.
        rows = [replace(row, apart=False) for row in rows]
        axis = axis._replace(name="F" if axis.unit == PER_YEAR else "Biomass")
    estimates = [row.estimate for row in rows]
    curve: dict[str, Any] = {
        "name": [with_labels(_axis_label(estimate)) for estimate in estimates],
        "value": [each.value for each in estimates],
        "lower": [each.ends[0] for each in estimates],
        "upper": [each.ends[1] for each in estimates],
        "run": [each.run for each in estimates],
        "words": [" ".join(filter(None, (shown(row.estimate.value), row.flag))) for row in rows],
        "label": [with_labels(" ".join([f"{row.estimate}.", row.meaning, *row.estimate.doubts])) for row in rows],
        "tone": [_tone(row) for row in rows],
        "symbol": [_symbol(row) for row in rows],
    }
    marks = [Level("", x=each.value, firm=True) for each in estimates if each.adopted]
    if now and now.year:
        marks.append(Level(f"{now.short_name or now.name} in {now.years}", x=now.value))
    widest = max([*curve["upper"], *(mark.x or 0 for mark in marks)])
    said = []
    if any(row.span for row in rows):
        said.append(
            "A bar shows the range over models or assumptions where there is one, and otherwise the 95% interval."
        )
    if any(row.apart for row in rows):
        said.append("An open dot is from a model without ages. Its scale differs, so do not compare it directly.")
    trace = Trace("", "rows", "value", "name", "strip", "lower", "upper")  # type: ignore[arg-type]
    chart = PageChart(title, axis.label, "", [trace], marks, " ".join(said), (0, 1.08 * widest or 1))
    return figures([chart], {"rows": curve})


def _tone(row: EstimateRow) -> str:
    if row.estimate.stale or (row.apart and not row.estimate.serious):
        return "quiet"
    if row.estimate.serious:
        return "bad"
    return "text" if row.estimate.adopted else "good"


def _symbol(row: EstimateRow) -> str:
    if row.estimate.adopted:
        return "diamond"
    return "circle-open" if row.apart else "circle"


def _axis_label(estimate: Estimate) -> str:
    if estimate.source is Source.DERIVED:
        return estimate.name
    return f"{estimate.name}, {'imported' if estimate.source is Source.IMPORTED else estimate.origin}"
