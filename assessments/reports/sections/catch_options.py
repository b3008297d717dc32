"""The advice, the table of catch options, and what they assume."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from assessments.models import Adoption, Assessment, Run
from assessments.presentation.formatting import cells, headings, number
from assessments.presentation.rows import is_options
from assessments.presentation.sheet.graphs import advice_graph
from assessments.records.adopting import advice_year
from assessments.records.advice import Advice, CatchYear, catch_years, latest_advice
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, Text, caveat, sentences
from assessments.reports.sources import Sources, base_run, lapse, lapses

FORECAST, CATCH = "forecast", "Catch_advice"


@dataclass(frozen=True)
class Advised:
    """`forecast` is this assessment's run behind the adopted advice, or else its latest under the base scenario."""

    years: list[CatchYear]
    advice: Advice | None
    forecast: Run | None

    def adopted_for(self, year: int) -> Adoption | None:
        return next((each.advice for each in self.years if each.year == year), None)

    @property
    def adoption(self) -> Adoption | None:
        return self.adopted_for(self.advice.year) if self.advice else None

    @property
    def forecast_is_adopted(self) -> bool:
        return bool(self.adoption and self.advice and self.forecast and self.advice.catch.run == self.forecast.pk)


def _made_on(adoption: Adoption) -> Assessment | None:
    return adoption.computed.run.lineage.assessment if adoption.computed else None


def _came_later(year: CatchYear, assessment: Assessment, last_year: int) -> bool:
    made_on = _made_on(year.advice) if year.advice else None
    return made_on.year > assessment.year if made_on else year.year > last_year


def advised_by(status: Status, sources: Sources) -> Advised:
    assessment = status.assessment
    years = catch_years(assessment.stock_id, status.series.get("catch"))
    forecast = base_run(assessment, FORECAST)
    if assessment.stock.assessments.filter(year__gt=assessment.year).exists():
        last_year = advice_year(sources.quote(forecast)) if forecast else assessment.year + 1
        # A later assessment may have replaced the advice for this one's own year, and that must be seen.
        years = [each for each in years if each.year == last_year or not _came_later(each, assessment, last_year)]
    advice = latest_advice(years, status.computed)
    if advice and advice.catch.run:
        behind = sources.quote(advice.catch.run, advice.catch.name)
        if (behind.lineage.assessment, behind.lineage.analysis) == (assessment, FORECAST):
            forecast = behind.pk
    run = sources.quote(forecast) if forecast else None
    if run:
        sources.quote(run.pk, *run.points.values_list("name", flat=True))
    return Advised(years, advice, run)


def advice_headline(status: Status, advised: Advised) -> Iterator[Block]:
    if (advice := advised.advice) is None:
        yield Text("None is adopted, and there is no base forecast.", "No catch advice.")
        return
    catch, adoption = advice.catch, advised.adoption
    change = "" if advice.change is None else f"{advice.change_words} the advice for {advice.year - 1}"
    amount = f"for {advice.year}: {number(catch.value, 3)} t"
    if adoption is None:
        state = "Out of date, and not adopted" if catch.stale else "Not adopted"
        earlier = [each.advice for each in advised.years if each.advice][-1:]
        last = (f"The last advice adopted is {number(each.value, 3)} t for {each.year}" for each in earlier)
        yield Text(sentences(change, f"See run {catch.run}", *last), f"Forecast advice {amount}. {state}.")
    else:
        made_on = _made_on(adoption)
        origin = f"Adopted from run {catch.run}" if catch.run else "Adopted as an agreed value, with no run behind it"
        origin = f"Published: {adoption.source}" if adoption.source else origin
        yield Text(sentences(change, origin), f"Advice {amount}.")
        if made_on and made_on != status.assessment:
            yield caveat(f"That advice comes from the {made_on.title} assessment, and not from this one.")
        elif not made_on and advice.year < status.assessment.year:
            yield caveat("That advice is older than this assessment.")
        if advised.forecast and advised.forecast_is_adopted:
            yield from map(caveat, lapses(advised.forecast))
            if (year := advice_year(advised.forecast)) != advice.year:
                yield caveat(f"It was adopted for {advice.year}, but the forecast is for {year}.")
    yield from (caveat(doubt.problem, "Serious warning.") for doubt in catch.serious)


def advice_section(status: Status, advised: Advised, sources: Sources) -> Iterator[Block]:
    yield Heading("Catch options")
    if adoption := advised.adoption:
        despite = f"Adopted over a serious warning: {adoption.despite}" * bool(adoption.despite)
        if basis := sentences(adoption.basis, adoption.reason, despite):
            yield Text(basis, f"Basis of the advice for {adoption.year}.")
    if advised.forecast:
        yield from _forecast(advised.forecast, advised, sources)
    else:
        others = status.assessment.lineages.filter(analysis=FORECAST, latest__isnull=False).order_by("scenario")
        names = ", ".join(f"“{each.scenario}”" for each in others)
        yield Text(
            f"There are no catch options: the only forecasts are under other scenarios ({names}), and none is adopted."
            if names
            else "There are no catch options, since no forecast has been run on this assessment."
        )
    if (graph := advice_graph(advised.years, status.series.get("catch")))["charts"]:
        yield Picture("The advice and TAC that were adopted for each year, and the catch.", graph)


def _forecast(run: Run, advised: Advised, sources: Sources) -> Iterator[Block]:
    year, points = advice_year(run), {point.name: point for point in run.points.all()}
    state = [*lapses(run), *["It is not adopted."] * (not advised.forecast_is_adopted)]
    if why := lapse(run):
        said = "They are what that run gave, and may not be what the assessment gives today."
        if (latest := run.lineage.latest_id) and latest != run.pk:
            newer = sources.quote(latest, CATCH)
            catch = f"{number(newer.points.get(name=CATCH).value, 3)} t for {advice_year(newer)}"
            said = sentences(
                said, f"The latest version, run {latest}, gives {catch}, and is not adopted", *lapses(newer)
            )
        yield caveat(said, f"These options are {why}.")
    if not advised.forecast_is_adopted and (adopted := advised.adopted_for(year)):
        said = f"The advice adopted for {year}, {number(adopted.value, 3)} t, does not come from this forecast."
        yield caveat(said)
    yield Text(points["F_advice"].note)
    report = run.report.content
    tables = report["tables"]
    options = next(filter(is_options, tables))
    yield _options(options, sentences(f"{options['title']}, from run {run.pk}", *state), advised.forecast_is_adopted)
    for table in (table for table in tables if table is not options):
        rows = [[text for text, _ in row] for row in cells(table)]
        numeric = [position for position, (_, is_number) in enumerate(headings(table)) if is_number]
        notes = [table["caption"], *report["notes"] * (table["title"] == "Assumptions")]
        caption = sentences(f"{table['title']}, from run {run.pk}", *lapses(run))
        yield Tabulation(caption, table["columns"], rows, numeric, list(filter(None, notes)))


def _options(table: Mapping[str, Any], caption: str, adopted: bool) -> Tabulation:
    """The run's own table, which has ICES's rounding. Remarks become numbered notes, to leave room for the figures."""
    width = len(table["columns"]) - (table["columns"][-1] == "Remark")
    remarks: dict[str, int] = {}
    rows = []
    for row in table["rows"]:
        basis = _minus(row[0])
        if remark := "".join(row[width:]):
            basis += f" [{remarks.setdefault(remark, len(remarks) + 1)}]"
        rows.append([basis, *map(_figure, row[1:width])])
    legend = table["caption"] if adopted else table["caption"].replace("is the advice", "is what the advice rule gives")
    notes = [legend, *(f"[{mark}] {remark}" for remark, mark in remarks.items())]
    return Tabulation(caption, table["columns"][:width], rows, range(1, width), notes)


def _figure(cell: str | int | None) -> str:
    return "–" if cell is None else f"{cell:,}" if isinstance(cell, int) else _minus(str(cell))


def _minus(text: str) -> str:
    """Word breaks a line after a hyphen, which would leave a cut of 20% looking like a rise."""
    return re.sub(r"(?<!\S)-(?=\d)", "−", text)
