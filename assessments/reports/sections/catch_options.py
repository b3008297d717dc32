"""The advice, the table of catch options, and what they assume."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from assessments.models import BASE, Adoption, Assessment, Run
from assessments.presentation.formatting import cells, headings, is_figure, number
from assessments.presentation.rows import is_leading
from assessments.presentation.sheet.graphs import advice_graph
from assessments.records.advice import (
    Advice,
    CatchYear,
    advice_point,
    advice_year,
    catch_years,
    gives_advice,
    latest_advice,
    withheld_advice,
)
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, Text, caveat, sentences
from assessments.reports.sources import Sources, lapse, lapses
from simulations.data.roles import COUNCIL_ROLES
from simulations.results import ASSUMPTIONS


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
    years = catch_years(status.record, status)
    forecast = status.evidence.advice.run if status.evidence.advice else None
    if assessment.stock.assessments.filter(year__gt=assessment.year).exists():
        last_year = advice_year(sources.quote(forecast)) if forecast else assessment.year + 1
        # A later assessment may have replaced the advice for this one's own year, and that must be seen.
        years = [each for each in years if each.year == last_year or not _came_later(each, assessment, last_year)]
    advice = latest_advice(years, status)
    if advice and advice.catch.run:
        behind = sources.quote(advice.catch.run, advice.catch.name)
        if behind.lineage.assessment == assessment and advice_point(behind):
            forecast = behind.pk
    run = sources.quote(forecast) if forecast else None
    if run:
        sources.quote(run.pk, *run.points.values_list("name", flat=True))
    return Advised(years, advice, run)


def _why_none_is_computed(status: Status) -> str:
    if withheld := withheld_advice(status.assessment):
        return f"Run {withheld.run_id} gives none. {withheld.note}"
    return "No base result gives any."


def advice_headline(status: Status, advised: Advised) -> Iterator[Block]:
    if (advice := advised.advice) is None:
        yield Text(sentences("None is adopted", _why_none_is_computed(status)), "No catch advice.")
        return
    catch, adoption = advice.catch, advised.adoption
    change = "" if advice.change is None else f"{advice.change_words} the advice for {advice.year - 1}"
    amount = f"for {advice.years_text}: {number(catch.value, 3)} t"
    if adoption is None:
        state = "Out of date, and not adopted" if catch.stale else "Not adopted"
        earlier = [each.advice for each in advised.years if each.advice][-1:]
        last = (f"The last advice adopted is {number(each.value, 3)} t for {each.year}" for each in earlier)
        yield Text(sentences(change, f"See run {catch.run}", *last), f"Computed advice {amount}. {state}.")
    else:
        made_on = _made_on(adoption)
        origin = f"Adopted from run {catch.run}" if catch.run else "Adopted as an agreed value, with no run behind it"
        origin = f"Published: {adoption.source}" if adoption.source else origin
        yield Text(sentences(change, origin), f"{advice.title} {amount}.")
        if made_on and made_on != status.assessment:
            yield caveat(f"That advice comes from the {made_on.title} assessment, and not from this one.")
        elif not made_on and advice.year < status.assessment.year:
            yield caveat("That advice is older than this assessment.")
        if advised.forecast and advised.forecast_is_adopted:
            yield from map(caveat, lapses(advised.forecast))
            its_year = adoption.computed.year if adoption.computed else None
            if (year := its_year or advice_year(advised.forecast)) != advice.year:
                yield caveat(f"It was adopted for {advice.year}, but its run is for {year}.")
    yield from (caveat(doubt.problem, "Serious warning.") for doubt in catch.serious)


def advice_section(status: Status, advised: Advised, sources: Sources) -> Iterator[Block]:
    if status.evidence.has_only_lengths and not (advised.years or advised.forecast or status.series):
        return  # lengths alone give no catch
    yield Heading("Catch options")
    if adoption := advised.adoption:
        despite = f"Adopted over a serious warning: {adoption.despite}" if adoption.despite else ""
        if basis := sentences(adoption.basis, adoption.reason, despite):
            yield Text(basis, f"Basis of the advice for {adoption.year}.")
    yield from _adopted_limits(advised)
    if advised.forecast:
        yield from _forecast(advised.forecast, advised, sources)
    elif withheld := withheld_advice(status.assessment):
        run = sources.quote(withheld.run_id, withheld.name)
        yield Text(f"There are no catch options in run {run.pk}. {withheld.note}")
        yield from _tables(run, adopted=False)
    else:
        results = status.assessment.lineages.filter(latest__isnull=False).exclude(scenario=BASE).order_by("scenario")
        names = ", ".join(f"“{lineage.scenario}”" for lineage in results if gives_advice(lineage.declaration))
        yield Text(
            f"There are no catch options: only other scenarios ({names}) give advice, and none is adopted."
            if names
            else "There are no catch options, since no forecast has been run on this assessment, nor any other advice."
        )
    if (graph := advice_graph(advised.years, status.series.get("catch")))["charts"]:
        yield Picture("The advice and the TAC of each year, and the catch.", graph)


def _adopted_limits(advised: Advised) -> Iterator[Tabulation]:
    rows = [
        [str(each.year), *(number(limit.value, 3) if limit else "–" for limit in each.council_limits)]
        for each in advised.years
        if each.limits
    ]
    if rows:
        columns = ["Year", *(f"{role.label} (t)" for role in COUNCIL_ROLES)]
        yield Tabulation("The catch limits that are adopted.", columns, rows, range(1, len(columns)), [])


def _forecast(run: Run, advised: Advised, sources: Sources) -> Iterator[Block]:
    year, advised_catch = advice_year(run), advice_point(run)
    assert advised_catch is not None
    if why := lapse(run):
        said = "They are what that run gave, and may not be what the assessment gives today."
        if (latest := run.lineage.latest_id) and latest != run.pk:
            newer = sources.quote(latest, advised_catch.name)
            point = advice_point(newer)
            amount = "no catch advice" if point is None or point.value is None else f"{number(point.value, 3)} t"
            catch = f"{amount} for {advice_year(newer)}"
            said = sentences(
                said, f"The latest version, run {latest}, gives {catch}, and is not adopted", *lapses(newer)
            )
        yield caveat(said, f"These options are {why}.")
    if not advised.forecast_is_adopted and (adopted := advised.adopted_for(year)):
        said = f"The advice adopted for {year}, {number(adopted.value, 3)} t, does not come from this run."
        yield caveat(said)
    # The other leading points of the advice year say how the rule came to the catch.
    steps = [point for point in run.points.all() if point.definition.leads and point.year and point != advised_catch]
    yield from (Text(point.note) for point in steps or [advised_catch] if point.note)
    yield from _tables(run, advised.forecast_is_adopted)


def _tables(run: Run, adopted: bool) -> Iterator[Tabulation]:
    """The leading tables first, of which the options are one, and then the run's others."""
    declaration, tables = run.lineage.declaration, run.report.content["tables"]
    for table in sorted(tables, key=lambda table: not is_leading(table, declaration)):
        if is_leading(table, declaration) and table["key"] == declaration.leading_table:
            state = lapses(run) if adopted else [*lapses(run), "It is not adopted."]
            yield _options(table, sentences(f"{table['title']}, from run {run.pk}", *state), adopted)
        else:
            yield table_of_run(run, table)


def table_of_run(run: Run, table: Mapping[str, Any]) -> Tabulation:
    """One of a run's tables, as its page shows it."""
    rows = [[text for text, _ in row] for row in cells(table)]
    numeric = [position for position, (_, is_number) in enumerate(headings(table)) if is_number]
    notes = [table["caption"], *(run.report.content["notes"] if table.get("key") == ASSUMPTIONS else ())]
    caption = sentences(f"{table['title']}, from run {run.pk}", *lapses(run))
    return Tabulation(caption, table["columns"], rows, numeric, list(filter(None, notes)))


def _options(table: Mapping[str, Any], caption: str, adopted: bool) -> Tabulation:
    """The run's own table, as it rounded it. Remarks become numbered notes, to leave room for the figures."""
    of_remarks = table.get("remarks")
    shown = [column for column in range(len(table["columns"])) if column != of_remarks]
    remarks: dict[str, int] = {}
    rows = []
    for row in _without_repeated_advice(table["rows"], shown[1:], of_remarks):
        basis = _minus(str(row[0]))
        if of_remarks is not None and (remark := row[of_remarks]):
            basis += f" [{remarks.setdefault(remark, len(remarks) + 1)}]"
        rows.append([basis, *(_figure(row[column]) for column in shown[1:])])
    legend = table["caption"] if adopted else sentences("No one has adopted this advice", table["caption"])
    notes = [legend, *(f"[{mark}] {remark}" for remark, mark in remarks.items())]
    numeric = [
        position for position in range(1, len(shown)) if any(is_figure(row[shown[position]]) for row in table["rows"])
    ]
    return Tabulation(caption, [table["columns"][column] for column in shown], rows, numeric, notes)


def _without_repeated_advice(
    rows: Sequence[Sequence[Any]], figures: Sequence[int], of_remarks: int | None
) -> list[Any]:
    """The advice leads, and the first standard option is often the same one. Its remark then goes to the advice."""
    if len(rows) < 2 or any(rows[0][column] != rows[1][column] for column in figures):
        return list(rows)
    advice = list(rows[0])
    if of_remarks is not None:
        advice[of_remarks] = sentences(*dict.fromkeys(row[of_remarks] or "" for row in rows[:2]))
    return [advice, *rows[2:]]


def _figure(cell: str | float | None) -> str:
    if cell is None:
        return "–"
    return _minus(f"{cell:,}" if isinstance(cell, int) else number(cell))


def _minus(text: str) -> str:
    """Word breaks a line after a hyphen, which would leave a cut of 20% looking like a rise."""
    return re.sub(r"(?<!\S)-(?=\d)", "−", text)
