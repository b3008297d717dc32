"""What the what-if page shows of a result: its points, warnings and charts, each beside the stored version's."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from assessments.models import ReferencePoint, Run
from assessments.presentation.charts import counterpart
from assessments.presentation.settings_text import setting_text
from simulations.analyses import explain
from simulations.analysis import Analysis
from simulations.data.basis import Basis
from simulations.data.roles import Role
from simulations.doubts import Doubt
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.pairs import LEAVE_OUT
from simulations.population.structured.frozen import pairs_of
from simulations.settings import Settings, resolve_stored
from simulations.stored import StoredResult

Json = dict[str, Any]

_SOLID = ("line", "line+dots", "bars")
_BROKEN = ("dashed", "dotted")
# In plot.js's cycles of colours and symbols, this number is a grey cross.
_GREY_CROSS = 46


@dataclass(frozen=True)
class Shown:
    """A stored version or a preview. A preview's points are never saved."""

    points: Sequence[ReferencePoint]
    doubts: Sequence[Doubt]
    report: Json
    settings: Settings
    inputs: Inputs
    f_basis: Basis | None

    @classmethod
    def of_run(cls, run: Run, analysis: Analysis) -> "Shown":
        settings = resolve_stored(analysis.settings, run.settings)
        return cls(list(run.points.all()), run.doubts, run.report.content, settings, run.inputs.thaw(), run.f_basis)

    @classmethod
    def of_preview(cls, result: StoredResult, settings: Settings, inputs: Inputs) -> "Shown":
        fields = ReferencePoint.FIELDS.items()
        points = [ReferencePoint(**{name: point[key] for key, name in fields}) for point in result.points]
        doubts = [Doubt.from_json(doubt) for doubt in result.doubts]
        return cls(points, doubts, json.loads(result.report), settings, inputs, result.f_basis)


@dataclass(frozen=True)
class TriedPoint:
    """Either side is None where that result has no point of this name. `unlike` says how the stored one is measured,
    or which year it is for, if the two do not compare."""

    name: str
    label: str
    now: ReferencePoint | None
    before: ReferencePoint | None
    meaning: str
    doubts: list[Doubt]
    unlike: str
    interval_of: str = ""

    @property
    def change(self) -> str:
        now, before = (point.value if point else None for point in (self.now, self.before))
        if now is None or not before or self.unlike or math.isclose(now, before, rel_tol=1e-9):
            return ""
        size, sign = 100 * abs(now - before) / abs(before), "+" if now > before else "−"
        decimals = 1 if size < 9.95 else 0
        return "<0.1%" if size < 0.1 else f"{sign}{size:,.{decimals}f}%"


@dataclass(frozen=True)
class ChangedSetting:
    name: str
    label: str
    before: str
    now: str


def points_beside(analysis: Analysis, now: Shown, before: Shown | None) -> list[TriedPoint]:
    new, old = ({point.name: point for point in (each.points if each else ())} for each in (now, before))
    return [
        TriedPoint(
            name,
            analysis.definition(name).label_in((new.get(name) or old[name]).year),
            new.get(name),
            old.get(name),
            explain(analysis.name, name),
            [doubt for doubt in now.doubts if name in new and doubt.touches(name)],
            _unlike(new[name], old[name]) if name in new and name in old else "",
            analysis.definition(name).interval_of,
        )
        for name in new | old
    ]


def _unlike(now: ReferencePoint, before: ReferencePoint) -> str:
    if now.unit != before.unit:
        return before.unit or "no unit"
    if now.measure != before.measure:
        return "another measure of F"
    # The row is labelled with the new point's year.
    return f"for {before.year}" if now.year and before.year and now.year != before.year else ""


def only_in(one: Shown, other: Shown) -> list[Doubt]:
    """The warnings of a kind that the other result does not have."""
    codes = {doubt.code for doubt in other.doubts}
    return [doubt for doubt in one.doubts if doubt.code not in codes]


def changed_settings(analysis: Analysis, now: Shown, before: Shown) -> list[ChangedSetting]:
    return [
        ChangedSetting(
            each.name, each.label, *(setting_text(each, side.settings[each.name]) or "blank" for side in (before, now))
        )
        for each in analysis.settings
        if now.settings[each.name] != before.settings[each.name]
    ]


def pictures(now: Shown, before: Shown | None, name_before: str) -> list[Json]:
    """Each chart with its own curves, so that the page redraws only those that changed. One that can be worked on,
    which has `year_classes`, comes first."""
    found = []
    for chart in now.report["charts"]:
        curves = {trace["curve"]: now.report["curves"][trace["curve"]] for trace in chart["traces"]}
        picture = {"chart": chart | {"legend": sum(bool(trace["name"]) for trace in chart["traces"]) > 1}}
        picture["curves"] = curves
        if LEAVE_OUT.name in now.settings and "year_class" in curves.get("pairs", ()):
            _add_year_classes(picture, now)
        old = counterpart(chart, before.report["charts"]) if before else None
        if before and old and _axes(old) == _axes(chart):
            _add_grey(picture, old, before.report["curves"], name_before)
        found.append(picture)
    return sorted(found, key=lambda picture: "year_classes" not in picture)


def _axes(chart: Json) -> tuple[str, str]:
    return chart["x_label"], chart["y_label"]


def _add_year_classes(picture: Json, now: Shown) -> None:
    """A result has only the pairs that it used. The others must stay on the chart, to be taken back."""
    chart, pairs = picture["chart"], picture["curves"]["pairs"]
    used = {year: (x, y) for year, x, y in zip(pairs["year_class"], pairs["ssb"], pairs["recruits"], strict=True)}
    every = {}
    with suppress(InputError):
        if known := pairs_of(now.inputs):
            every = dict(zip(known.years, zip(known.ssb.tolist(), known.recruits.tolist(), strict=True), strict=True))
    if out := [place for year, place in every.items() if year not in used]:
        x, y = zip(*out, strict=True)
        picture["curves"]["left out"] = {"x": x, "y": y}
        # It has no name, since a longer legend would move the plot from under the pointer.
        crosses = {"name": "", "curve": "left out", "x": "x", "y": "y", "style": "dots", "colour": _GREY_CROSS}
        chart["traces"] = [*chart["traces"], crosses]
        chart["caption"] = f"Crosses are left out. {chart['caption']}"
        chart["y_range"] = chart["y_range"] and (0, max(chart["y_range"][1], 1.1 * max(y)))
    picture["year_classes"] = [{"year": year, "x": x, "y": y} for year, (x, y) in sorted((every | used).items())]
    picture["blim"] = next((point.value for point in now.points if point.name == Role.B_LIMIT.point), None)
    chart["x_range"] = (0, max(1.15 * max(x for x, _ in (every | used).values()), picture["blim"] or 0))


def _add_grey(picture: Json, old: Json, old_curves: Mapping[str, Json], name: str) -> None:
    """Add the stored chart's main lines and its marks, where they have moved."""
    chart, curves = picture["chart"], picture["curves"]
    drawn = [_line(trace, curves) for trace in chart["traces"]]
    solid, broken = ([trace for trace in old["traces"] if trace["style"] in styles] for styles in (_SOLID, _BROKEN))
    grey = [
        (trace["name"], "bars" if trace["style"] == "bars" else "line", line)
        for trace in solid or broken
        if (line := _line(trace, old_curves)) not in drawn
    ]
    grey += [(label, "line", line) for label, line in _moved_marks(old["marks"], chart, curves)]
    for number, (label, style, line) in enumerate(grey):
        key = f"grey {number}"
        curves[key] = line
        trace = {"name": f"{name}: {label}", "curve": key, "x": "x", "y": "y", "style": style, "faint": True}
        chart["traces"] = [*chart["traces"], trace]
    if grey:
        chart["caption"] = f"This preview is not saved. The grey lines show {name}. {chart['caption']}".strip()


def _line(trace: Json, curves: Mapping[str, Json]) -> Json:
    return {axis: curves[trace["curve"]][trace[axis]] for axis in "xy"}


def _moved_marks(marks: Sequence[Json], chart: Json, curves: Mapping[str, Json]) -> Iterator[tuple[str, Json]]:
    places = [(mark["x"], mark["y"]) for mark in chart["marks"]]
    for mark in marks:
        x, y = mark["x"], mark["y"]
        if (x, y) in places:
            continue
        if x is not None and y is not None:
            yield mark["label"], {"x": [x], "y": [y]}
        elif y is None and (ends := _extent(chart, curves, "y")):
            yield mark["label"], {"x": [x, x], "y": [ends[1], min(ends[0], 0)]}
        elif x is None and (ends := _extent(chart, curves, "x")):
            yield mark["label"], {"x": list(ends), "y": [y, y]}


def _extent(chart: Json, curves: Mapping[str, Json], axis: str) -> Sequence[float]:
    columns = ("x",) if axis == "x" else ("y", "lower", "upper")
    values = [
        value
        for trace in chart["traces"]
        for column in columns
        for value in curves[trace["curve"]].get(trace.get(column), ())
        if isinstance(value, int | float)
    ]
    return chart[f"{axis}_range"] or ((min(values), max(values)) if values else ())
