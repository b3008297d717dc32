"""The verdicts, and the graphs behind them."""

from collections.abc import Iterator

from django.utils.text import capfirst

from assessments.models import Assessment
from assessments.presentation.charts import Figures, figures
from assessments.presentation.formatting import interval, number
from assessments.presentation.sheet import graphs
from assessments.presentation.sheet.findings import findings
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, Text, caveat, sentences
from assessments.reports.sections.catch_options import Advised, advice_headline
from assessments.reports.sources import Sources, base_run, lapse, lapses
from simulations.data.quantities import QUANTITIES, is_index
from simulations.results import Chart, Trace

_MOST_PANELS = 4


def preamble(assessment: Assessment) -> Iterator[Block]:
    if assessment.stock.simulated:
        yield caveat("This stock’s data are made up.", "Simulated.")
    if newer := assessment.stock.assessments.filter(year__gt=assessment.year).first():
        said = f"There is one for {newer.title}. This report uses the values that were in force in {assessment.year}."
        yield caveat(said, "Not the newest assessment.")
    if others := assessment.among_others():
        yield caveat(others)


def status_section(status: Status, advised: Advised, sources: Sources) -> Iterator[Block]:
    yield Heading("Status")
    told = findings(status)
    for verdict, caveats in told.verdicts:
        quoted = [sources.quote(each.run, each.name) for each in verdict.against if each.run]
        runs = {f"{run.pk} ({lapse(run)})" if lapse(run) else str(run.pk): None for run in quoted}
        computed = [each for each in verdict.against if not each.adopted]
        unofficial = f"{'These values are' if computed[1:] else 'That value is'} not adopted."
        say_so = any("not adopted" not in each.origin for each in computed)
        where = f"See run{'s' * (len(runs) > 1)} {', '.join(runs)}." * bool(runs)
        yield Text(sentences(verdict.detail, unofficial * say_so, where), f"{verdict.headline}.")
        yield from map(caveat, caveats)
    yield from map(caveat, [*told.shared, *status.unusable])
    yield from advice_headline(status, advised)

    model = f", from {status.assessment.model}" * bool(status.assessment.model)
    if (standard := _with_indices(status, graphs.standard_graphs(status)))["charts"]:
        yield Picture(f"The stock by the {status.assessment.title} assessment{model}.", standard)
    else:
        yield Text("The assessment has no yearly catch, recruitment, F or SSB to draw.")
    if (kobe := graphs.kobe_path(status))["charts"] and status.kobe:
        for each in status.kobe:
            if each.run:
                sources.quote(each.run, each.name)
        yield Picture("Kobe plot.", kobe)
    if "ssb" not in status.series:
        yield from _production_model(status.assessment, sources)


def _with_indices(status: Status, standard: Figures) -> Figures:
    """Where there is no SSB, indices of abundance are all that tells of the stock's size."""
    series = {} if "ssb" in status.series else status.inputs.series
    curves = {
        name: {"year": own.years, "value": own.values}
        for name, own in series.items()
        if (name == "cpue" or is_index(name)) and own.years
    }
    titles = {name: QUANTITIES[name].label for name in list(curves)[:_MOST_PANELS]}
    charts = [
        Chart(capfirst(title), "Year", "Index", [Trace("", name, "year", "value", "line+dots")])
        for name, title in titles.items()
    ]
    more = figures(charts, curves)
    return {"charts": standard["charts"] + more["charts"], "curves": standard["curves"] | more["curves"]}


def _production_model(assessment: Assessment, sources: Sources) -> Iterator[Block]:
    if (pk := base_run(assessment, "surplus-production")) is None:
        return
    points = list(sources.quote(pk).points.all())
    run = sources.quote(pk, *(point.name for point in points))
    yield Heading("The production model", 2)
    yield from map(caveat, lapses(run))
    yield Tabulation(
        sentences(f"Estimates of the production model, from run {pk}, as computed", *lapses(run)),
        ["Point", "Value", "95% interval", "Unit"],
        [
            [each.name, number(each.value, 3), interval(each), each.unit if each.value is not None else each.note]
            for each in points
        ],
        numeric=[1, 2],
    )
    report = run.report.content
    in_time = [chart for chart in report["charts"] if chart["x_label"] == "Year"][:_MOST_PANELS]
    if in_time:
        caption = sentences(f"The production model’s fit, from run {pk}", *lapses(run))
        yield Picture(caption, {"charts": in_time, "curves": report["curves"]})
