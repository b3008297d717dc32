"""The verdicts, and the graphs behind them."""

from collections.abc import Iterator, Sequence

from assessments.models import Assessment, Lineage
from assessments.presentation.sheet import graphs
from assessments.presentation.sheet.findings import told_verdicts
from assessments.records.estimates import base_results
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, Text, caveat, sentences
from assessments.reports.run_tables import charts_of_run, points_of_run, table_of_run
from assessments.reports.sources import Sources, lapse, lapses
from assessments.reports.wording import plain
from simulations.data.roles import Indicator, Role
from simulations.management.estimates import Estimate, Latest, Source, shown
from simulations.management.status_table import Side
from simulations.management.verdicts import Verdict, Word

_MOST_PANELS = 4
_ANSWERS = {
    Word.OVER: "Yes",
    Word.BELOW: "Yes",
    Word.WITHIN: "No",
    Word.ABOVE: "No",
    Word.DEPENDS: "Uncertain",
    Word.UNKNOWN: "Not known",
}
_COUNCIL_TERMS = "MFMT is the maximum fishing mortality threshold, and MSST the minimum stock size threshold."


def preamble(assessment: Assessment) -> Iterator[Block]:
    if assessment.stock.simulated:
        yield caveat("This stock’s data are made up.", "Simulated.")
    if newer := assessment.stock.assessments.filter(year__gt=assessment.year).first():
        said = f"There is one for {newer.title}. This report uses the values that were in force in {assessment.year}."
        yield caveat(said, "Not the newest assessment.")
    if others := assessment.among_others():
        yield caveat(others)


def status_section(status: Status, sources: Sources) -> Iterator[Block]:
    yield Heading("Stock status")
    judgement, told = status.judgement, told_verdicts(status)
    if judgement.outlook:
        yield caveat(plain(judgement.outlook))
    if judgement.zone_name:
        yield Text("", f"{judgement.zone_name}.")
    for verdict, caveats in told.verdicts:
        yield _verdict(verdict, sources)
        yield from (caveat(plain(text)) for text in caveats)
    yield from (caveat(plain(text)) for text in (*told.shared, *status.unusable))
    if (table := status.table) is not None:
        yield _status_table("Fishing pressure", table.f_years, table.fishing)
        yield _status_table("Stock size", table.ssb_years, table.biomass)
    elif status.framework.has_council_limits:
        yield from _status_criteria(status)

    model = f" ({status.assessment.model})" if status.assessment.model else ""
    with_size = graphs.with_trend if judgement.is_by_index else graphs.with_indices
    standard = with_size(status, graphs.standard_graphs(status))
    # The inputs of a forecast have one year alone, which shows no development.
    if standard["charts"] and any(len(curve.get("year", ())) > 1 for curve in standard["curves"].values()):
        yield Picture(f"The development of the stock, by the {status.assessment.title} assessment{model}.", standard)
    elif not status.evidence.has_only_lengths:
        yield Text("The assessment has no yearly catch, recruitment, F or SSB to draw.")
    if (kobe := graphs.kobe_path(status))["charts"] and judgement.kobe:
        for reference in (judgement.kobe.f_reference, judgement.kobe.b_reference):
            if reference and reference.run:
                sources.quote(reference.run, reference.point_name)
        yield Picture("Kobe plot.", kobe)
    if "ssb" not in status.series:
        yield from _models_without_ages(status, sources)


def _verdict(verdict: Verdict, sources: Sources) -> Text:
    quoted = [sources.quote(each.run, each.point_name) for each in verdict.against if each.run]
    runs = list(dict.fromkeys(f"{run.pk} ({lapse(run)})" if lapse(run) else str(run.pk) for run in quoted))
    said = [plain(verdict.detail)]
    # The origin of any other value that is not adopted says so itself.
    if any(each.source in (Source.COMPUTED, Source.GIVEN) for each in verdict.against):
        several = sum(not each.adopted for each in verdict.against) > 1
        said.append(f"{'These values are' if several else 'That value is'} not adopted.")
    if runs:
        said.append(f"See {'runs' if len(runs) > 1 else 'run'} {' and '.join(runs)}.")
    return Text(sentences(*said), f"{verdict.headline}.")


def _status_table(title: str, years: Sequence[int], rows: Sequence[tuple[str, Side]]) -> Tabulation:
    """In words for every year, and not in colour alone, since paper may have none."""
    return Tabulation(
        f"{title} against the reference points in force.",
        [title, "Reference points", *map(str, years)],
        [[name, side.points, *(cell.words for cell in side.cells)] for name, side in rows],
        tones=[["", "", *(cell.tone for cell in side.cells)] for _, side in rows],
    )


def _status_criteria(status: Status) -> Iterator[Tabulation]:
    """A council's two tests, and beneath them the stock against its target and its unfished size."""
    rows, tones = [], []

    def add(test: str, now: Latest, reference: Estimate, answer: str = "", tone: str = "") -> None:
        quantity = f"{now.short_name or now.name} ({now.unit})" if now.unit else now.short_name or now.name
        quantity += f", {now.years}" if now.year else ""
        quantity += ", adjusted for Mohn’s rho" if now.is_rho_adjusted else ""
        ratio = f"{now.value / reference.value:.2f}" if reference.value else ""
        rows.append([test, quantity, shown(now.value), plain(reference.name), shown(reference.value), ratio, answer])
        tones.append([*[""] * 6, tone])

    for verdict in (status.fishing, status.biomass):
        if verdict.now and verdict.reference:
            add(verdict.criterion.subject, verdict.now, verdict.reference, _ANSWERS[verdict.word], verdict.tone)
    # A verdict without a year is on a ratio, which cannot be compared with tonnes.
    if (size := status.biomass.now) and size.year and "ssb" in status.series:
        unfished = (each for each in status.evidence.without_role if each.status_role is Indicator.UNFISHED)
        if target := status.official.get(Role.B_TARGET):
            add("Relative to the target", size, target)
        if b0 := next(unfished, None):
            add("Relative to unfished", size, b0)
    if rows:
        columns = ["Test", "Quantity", "Estimate", "Reference point", "Value", "Ratio", "Result"]
        yield Tabulation("The status determination.", columns, rows, [2, 4, 5], [_COUNCIL_TERMS], tones)


def _models_without_ages(status: Status, sources: Sources) -> Iterator[Block]:
    """Where there is no SSB: the result that tells how the stock has fared, and any that judges it by its lengths."""
    results = base_results(status.assessment)
    trend = next((lineage for lineage in results if lineage.declaration.trend_chart), None)
    if status.judgement.is_by_index:
        trend = None  # Its charts stand above, and its terms stand with the advice.
    judging = {each.run for each in status.evidence.computed if each.status_role is Indicator.PROXY_RATIO}
    for lineage in results:
        if lineage.latest_id and (lineage is trend or lineage.latest_id in judging):
            yield from _model_without_ages(lineage, lineage.latest_id, sources)


def _model_without_ages(lineage: Lineage, pk: int, sources: Sources) -> Iterator[Block]:
    run = sources.quote_whole(pk)
    yield Heading(lineage.title, 2)
    yield from map(caveat, lapses(run))
    yield points_of_run(run)
    report = run.report.content
    keys = lineage.declaration.reported_tables
    yield from (table_of_run(run, table) for table in report["tables"] if table.get("key") in keys)
    charts = [chart for chart in report["charts"] if chart["traces"][0]["x"] == "year"][:_MOST_PANELS]
    charts = charts or report["charts"][:2]
    if charts:
        caption = sentences(f"The model’s fit, from run {pk}", *lapses(run))
        yield Picture(caption, charts_of_run(run, charts))
