"""A stock's charts through the years: the standard graphs, its advice, and its past assessments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from assessments.models import Report, Role
from assessments.models.old_basis import basis_title, is_fbar
from assessments.presentation.charts import Faint, Figures, Level, PageChart, figures, kobe_chart
from assessments.records.advice import CatchYear
from assessments.records.retrospective import Past
from assessments.records.status import Status
from assessments.records.verdicts import Verdict
from simulations.data.measures import PER_YEAR
from simulations.data.tables import Series
from simulations.results import Chart, Mark, Trace

# Years of catch that are drawn before the first advice.
_LEAD_IN = 3
_OF_PRODUCTION = ("Status over time",)


class Axis(NamedTuple):
    title: str
    name: str
    unit: str

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def axes(status: Status) -> dict[str, Axis]:
    """What each series is called, and its unit."""
    basis, unit = status.scale
    return {
        "catch": Axis("Catch", "Catch", "t"),
        "recruits": Axis("Recruitment", "Recruits", "thousands"),
        "fbar": Axis("Fishing mortality", basis_title(basis), PER_YEAR),
        "ssb": Axis("Spawning stock", "SSB" if unit == "t" else "Spawning output", unit),
    }


def _curve(series: Series) -> dict[str, Any]:
    return {"year": series.years, "value": series.values}


def _levels(status: Status, verdict: Verdict, roles: str) -> list[Level]:
    """The adopted values, and those that the verdict used for want of them. Equal ones share a line."""
    ends = (Role.F_LOWER, Role.F_UPPER)
    adopted = [each for role, each in status.adopted.items() if role.startswith(roles) and role not in ends]
    others = [each for each in verdict.against if not each.adopted and verdict.now and verdict.now.year]
    names: dict[tuple[float, bool], dict[str, None]] = {}
    for each in (*adopted, *others):
        shared = sum(other.name == each.name for other in others) > 1
        names.setdefault((each.value, each.adopted), {})[f"{each.name}, {each.origin}" if shared else each.name] = None
    return [Level(" = ".join(own), y=value, firm=firm) for (value, firm), own in names.items()]


def standard_graphs(status: Status) -> Figures:
    """Catch, recruitment, F and SSB, with the model's own intervals."""
    levels = {"fbar": _levels(status, status.fishing, "f-"), "ssb": _levels(status, status.biomass, "b-")}
    charts, curves = [], {}
    for name, axis in axes(status).items():
        if (series := status.series.get(name)) is None or not series.years:
            continue
        curves[name], marks = _curve(series), levels.get(name, [])
        trace = Trace(axis.name, name, "year", "value", "line" if name in levels else "bars")
        said = ["Dotted lines are not adopted."] if any(not mark.firm for mark in marks) else []
        if band := status.bands.get(name):
            curves[name] |= {"lower": band[0].at(series.years), "upper": band[1].at(series.years)}
            trace = replace(trace, lower="lower", upper="upper")
            said.insert(0, "With the assessment’s own interval.")
        charts.append(Chart(axis.title, "Year", axis.label, [trace], marks, " ".join(said)))
    return figures(charts, curves)


def with_production(status: Status, graphs: Figures) -> Figures:
    """Where the assessment has no SSB, a production model is what tells how the stock has fared."""
    ratio = status.computed.get(("surplus-production", "B_over_Bmsy"))
    if "ssb" in status.series or ratio is None or not ratio.sound:
        return graphs
    report = Report.objects.get(run=ratio.run).content
    own = [chart for chart in report["charts"] if chart["title"] in _OF_PRODUCTION]
    curves = {f"production {name}": curve for name, curve in report["curves"].items()}
    charts = [
        chart | {"traces": [trace | {"curve": f"production {trace['curve']}"} for trace in chart["traces"]]}
        for chart in own
    ]
    return {"charts": [*graphs["charts"], *charts], "curves": graphs["curves"] | curves}


def kobe_path(status: Status) -> Figures:
    f, ssb = status.series.get("fbar"), status.series.get("ssb")
    years = sorted({*f.years} & {*ssb.years}) if f and ssb else []
    if not (f and ssb and years and status.kobe and all(each.value for each in status.kobe)):
        return figures([], {})
    (target, level), names = status.kobe, axes(status)
    x, y = ssb.at(years) / level.value, f.at(years) / target.value
    chart = kobe_chart(
        f"{names['ssb'].name} / {level.name}",
        f"{'Fbar' if is_fbar(status.scale.f_basis) else 'F'} / {target.name}",
        [Trace("Yearly status", "kobe", "b", "f", "line+dots")],
        (x.max(), y.max()),
    )
    ends = [Mark(str(years[i]), x[i], y[i]) for i in {0, len(years) - 1}]
    caption = f"Against {target} and {level}. Top left is too little stock and too much fishing."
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
        "advice": {each.year: each.advice.value for each in years if each.advice},
        "tac": {each.year: each.tac.value for each in years if each.tac},
    }
    traces = [
        Faint("Catch", "years", "year", "catch", "bars"),
        Trace("Advice", "years", "year", "advice", "line+dots", colour=0),
        Trace("TAC", "years", "year", "tac", "line+dots", colour=1),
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
        caption = f"The {status.assessment.title} assessment in blue. Each earlier one is grey, and ends in a dot."
        charts.append(PageChart(f"{axis.title}, by assessment", "Year", axis.label, traces, (), caption, legend=False))
    return figures(charts, curves)
