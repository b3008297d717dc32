"""A stock's charts through the years: the standard graphs, its advice, and its past assessments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django.utils.text import capfirst

from assessments.models import Run
from assessments.presentation.charts import Faint, Figures, Level, PageChart, figures, kobe_chart
from assessments.presentation.formatting import f_title
from assessments.records.advice import CatchYear
from assessments.records.catch_parts import CatchParts, by_year, catch_parts
from assessments.records.revisions import Past
from assessments.records.status import Status
from simulations.data.measures import PER_YEAR, TONNES, Kind, Scale
from simulations.data.quantities import QUANTITIES, is_index
from simulations.data.roles import Indicator, Role
from simulations.data.tables import Series
from simulations.management.verdicts import Verdict
from simulations.results import Chart, Mark, Trace

# Years of catch that are drawn before the first advice.
_LEAD_IN = 3
_MOST_INDICES = 4


class Axis(NamedTuple):
    title: str
    name: str
    unit: str

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def axes(status: Status) -> dict[str, Axis]:
    return axes_of(status.scale)


def axes_of(scale: Scale) -> dict[str, Axis]:
    """What each series is called, and its unit."""
    basis, unit = scale
    return {
        "catch": Axis("Catch", "Catch", "t"),
        "recruits": Axis("Recruitment", "Recruits", "thousands"),
        "fbar": Axis("Fishing mortality", f_title(basis), PER_YEAR),
        "ssb": Axis("Spawning stock", "SSB" if unit == TONNES else "Spawning output", unit),
    }


def _curve(series: Series) -> dict[str, Any]:
    return {"year": series.years, "value": series.values}


def _levels(status: Status, verdict: Verdict, kind: Kind) -> list[Level]:
    """The values in force, and those that the verdict used for want of them. Equal ones share a line."""
    ends_of_range = (Role.F_LOWER, Role.F_UPPER)
    official = [value for role, value in status.official.items() if role.kind is kind and role not in ends_of_range]
    # A verdict without a year is on a ratio, and not on the series that is drawn.
    used = verdict.against if verdict.now and verdict.now.year else ()
    others = [estimate for estimate in used if all(estimate.value != value.value for value in official)]
    names: dict[tuple[float, bool], list[str]] = {}
    for estimate in (*official, *others):
        is_shared = sum(other.name == estimate.name for other in others) > 1
        name = f"{estimate.name}, {estimate.origin}" if is_shared else estimate.name
        names.setdefault((estimate.value, estimate.adopted), []).append(name)
    return [Level(" = ".join(dict.fromkeys(own)), y=value, firm=firm) for (value, firm), own in names.items()]


def standard_graphs(status: Status) -> Figures:
    """Catch, recruitment, F and SSB, with the model's own intervals."""
    levels = {
        "fbar": _levels(status, status.fishing, Kind.FISHING_PRESSURE),
        "ssb": _levels(status, status.biomass, Kind.STOCK_SIZE),
    }
    charts, curves = [], {}
    for name, axis in axes(status).items():
        if (series := status.series.get(name)) is None or not series.years:
            continue
        if name == "catch" and (parts := catch_parts(status.inputs, series)).has_discards:
            chart, curves[name] = _split_catch(series, parts, axis)
            charts.append(chart)
            continue
        curves[name], marks = _curve(series), levels.get(name, [])
        trace = Trace(axis.name, name, "year", "value", "line" if name in levels else "bars")
        said = ["Dotted lines show values that are not adopted."] if any(not mark.firm for mark in marks) else []
        if band := status.bands.get(name):
            curves[name] |= {"lower": band[0].at(series.years), "upper": band[1].at(series.years)}
            trace = replace(trace, lower="lower", upper="upper")
            said.insert(0, "The band is the assessment’s own interval.")
        charts.append(Chart(axis.title, "Year", axis.label, [trace], marks, " ".join(said), key=name))
    return figures(charts, curves)


def _split_catch(catch: Series, parts: CatchParts, axis: Axis) -> tuple[Chart, dict[str, Any]]:
    unsplit = {year: value for year, value in by_year(catch).items() if year not in parts.landings and value}
    columns = {"landings": parts.landings, "discards": parts.discards, "unsplit": unsplit}
    traces = [
        Trace("Landings", "catch", "year", "landings", "bars"),
        Trace("Discards", "catch", "year", "discards", "bars"),
        Faint("Catch, not split", "catch", "year", "unsplit", "bars"),
    ]
    drawn = [trace for trace in traces if columns[trace.y]]
    curve = _curve(catch) | {name: [own.get(year) for year in catch.years] for name, own in columns.items()}
    return PageChart(axis.title, "Year", axis.label, drawn, key="catch", legend=True, stacked=True), curve


def with_trend(status: Status, graphs: Figures) -> Figures:
    """Where the assessment has no SSB, the result that gives its status tells how it has fared, or else its indices."""
    if "ssb" in status.series:
        return graphs
    if (pk := _run_of_trend(status)) is None:
        return with_indices(status, graphs)
    run = Run.objects.select_related("lineage", "report").get(pk=pk)
    report, analysis = run.report.content, run.lineage.declaration
    keys = set(filter(None, (analysis.trend_chart, *analysis.more_trend_charts)))
    curves = {f"model {name}": curve for name, curve in report["curves"].items()}
    charts = [
        chart | {"traces": [trace | {"curve": f"model {trace['curve']}"} for trace in chart["traces"]]}
        for chart in report["charts"]
        if chart.get("key") in keys
    ]
    return {"charts": [*graphs["charts"], *charts], "curves": graphs["curves"] | curves}


def _run_of_trend(status: Status) -> int | None:
    """That of the stock's index, its SPR or its biomass ratio, if it is sound."""
    if status.judgement.is_by_index:
        estimate = status.judgement.trigger.reference
    elif status.judgement.is_by_spr:
        estimate = status.biomass.reference
    else:
        estimate = status.evidence.first_of(Indicator.B_RATIO)
    return estimate.run if estimate and estimate.sound else None


def with_indices(status: Status, graphs: Figures) -> Figures:
    """Where there is no SSB, indices of abundance are all that tells of the stock's size."""
    series = {} if "ssb" in status.series else status.inputs.series
    curves = {name: _curve(own) for name, own in series.items() if (name == "cpue" or is_index(name)) and own.years}
    titles = {name: QUANTITIES[name].label for name in list(curves)[:_MOST_INDICES]}
    charts = [
        Chart(capfirst(title), "Year", "Index", [Trace("", name, "year", "value", "line+dots")])
        for name, title in titles.items()
    ]
    more = figures(charts, curves)
    return {"charts": graphs["charts"] + more["charts"], "curves": graphs["curves"] | more["curves"]}


def kobe_path(status: Status) -> Figures:
    """The stock year by year, over the same two references as its point on the front page."""
    f, ssb, kobe = status.series.get("fbar"), status.series.get("ssb"), status.judgement.kobe
    if f is None or ssb is None or kobe is None or kobe.f_reference is None or kobe.b_reference is None:
        return figures([], {})
    if not (years := sorted({*f.years} & {*ssb.years})):
        return figures([], {})
    x, y = ssb.at(years) / kobe.b_reference.value, f.at(years) / kobe.f_reference.value
    is_fbar = status.scale.f_basis is not None and status.scale.f_basis.is_fbar
    chart = kobe_chart(
        f"{axes(status)['ssb'].name} / {kobe.b_reference.name}",
        f"{'Fbar' if is_fbar else 'F'} / {kobe.f_reference.name}",
        [Trace("Yearly status", "kobe", "b", "f", "line+dots")],
        (max(x.max(), kobe.b_ratio), max(y.max(), kobe.f_ratio)),
    )
    ends = [Mark(str(years[i]), x[i], y[i]) for i in {0, len(years) - 1}]
    if (now := status.fishing.now) and (now.is_rho_adjusted or now.years != str(ssb.years[-1])):
        ends.append(Mark(f"Status: SSB {ssb.years[-1]}, F {now.years}", kobe.b_ratio, kobe.f_ratio))
    caption = (
        f"Relative to {kobe.f_reference} and {kobe.b_reference}. "
        "At the top left, the stock is too small and fishing is too high."
    )
    return figures(
        [replace(chart, marks=[*chart.marks, *ends], caption=caption)],
        {"kobe": {"b": x, "f": y, "label": [str(year) for year in years]}},
    )


def advice_graph(years: Sequence[CatchYear], catch: Series | None) -> Figures:
    if len(years) < 2:
        return figures([], {})
    span = list(range(years[0].year - _LEAD_IN, years[-1].year + 1))
    columns = {
        "catch": dict(zip(catch.years, catch.values.tolist(), strict=True)) if catch else {},
        "advice": {each.year: each.advised for each in years if each.advised is not None},
        "tac": {each.year: each.tac.value for each in years if each.tac},
        "ofl": {each.year: each.limits[Role.OFL].value for each in years if Role.OFL in each.limits},
    }
    traces = [
        Faint("Catch", "years", "year", "catch", "bars"),
        Trace("Advice", "years", "year", "advice", "line+dots", colour=0),
        Trace("TAC", "years", "year", "tac", "line+dots", colour=1),
        Trace("OFL", "years", "year", "ofl", "line+dots", colour=2),
    ]
    chart = PageChart("Advice, TAC and catch", "Year", "Catch (t)", [t for t in traces if columns[t.y]], legend=True)
    curve = {name: [values.get(year) for year in span] for name, values in columns.items()}
    return figures([chart], {"years": {"year": span, **curve}})


def past_graphs(status: Status, past: Sequence[Past]) -> Figures:
    """Each assessment's SSB and F over the others', from a little before the first of them."""
    charts, curves = [], {}
    for name in ("ssb", "fbar"):
        earlier = [(each.assessment.title, each.series[name]) for each in reversed(past) if name in each.series]
        if not earlier or name not in status.series:
            continue
        first = min(series.years[-1] for _, series in earlier) - 10
        traces: list[Trace] = []
        for index, (title, series) in enumerate([*earlier, (status.assessment.title, status.series[name])]):
            recent = [year for year in series.years if year >= first]
            curves[key := f"{name}{index}"] = {"year": recent, "value": series.at(recent)}
            traces.append((Faint if index < len(earlier) else Trace)(title, key, "year", "value", colour=0))
        axis = axes(status)[name]
        caption = f"The {status.assessment.title} assessment is blue. Each earlier one is grey, and ends in a dot."
        charts.append(PageChart(f"{axis.title}, by assessment", "Year", axis.label, traces, (), caption, legend=False))
    return figures(charts, curves)
