"""The table of catch options or a council's projection, and what it assumes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from assessments.models import BASE, Run
from assessments.presentation.adoptions import stated_basis
from assessments.presentation.formatting import is_figure, number
from assessments.presentation.rows import is_leading
from assessments.records.advice import (
    advice_point,
    advice_year,
    gives_advice,
    withheld_advice,
)
from assessments.records.status import Status
from assessments.reports.advised import Advised
from assessments.reports.blocks import Block, Heading, Tabulation, Text, caveat, sentences
from assessments.reports.run_tables import options_of, table_of_run
from assessments.reports.sources import Sources, lapse, lapses
from assessments.reports.wording import plain


def options_section(status: Status, advised: Advised, sources: Sources) -> Iterator[Block]:
    if not advised.is_expected(status):
        return
    yield Heading(_title(status, advised))
    if adoption := advised.adoption:
        despite = f"It was adopted despite a serious warning: {adoption.despite}" if adoption.despite else ""
        if reason := sentences(stated_basis(adoption), adoption.reason, despite):
            yield Text(reason, f"Reason for adopting the advice for {adoption.year}:")
    if advised.forecast:
        yield from _forecast(advised.forecast, advised, sources)
    elif withheld := withheld_advice(status.assessment):
        run = sources.quote(withheld.run_id, withheld.name)
        yield Text(f"There are no catch options in run {run.pk}. {plain(withheld.note, run.lineage.analysis)}")
        yield from _tables(run, adopted=False)
    else:
        results = status.assessment.lineages.filter(latest__isnull=False).exclude(scenario=BASE).order_by("scenario")
        names = ", ".join(f"“{lineage.scenario}”" for lineage in results if gives_advice(lineage.declaration))
        yield Text(
            f"There are no catch options: only other scenarios ({names}) give advice, and none is adopted."
            if names
            else "There are no catch options, since no forecast has been run on this assessment."
        )


def _title(status: Status, advised: Advised) -> str:
    has_options = advised.forecast is None or options_of(advised.forecast) is not None
    if status.framework.has_council_limits:
        return "Projections and catch options" if has_options else "Projections"
    return "Catch options" if has_options else "Calculation of the advice"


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
    captions = " ".join(table["caption"] for table in run.report.content["tables"])
    notes = (point.note for point in steps or [advised_catch] if point.note not in captions)
    yield from (Text(plain(note, run.lineage.analysis)) for note in notes)
    yield from _tables(run, advised.forecast_is_adopted)


def _tables(run: Run, adopted: bool) -> Iterator[Tabulation]:
    """The leading tables first, of which the options are one, and then the run's others."""
    declaration, tables = run.lineage.declaration, run.report.content["tables"]
    for table in sorted(tables, key=lambda table: not is_leading(table, declaration)):
        if is_leading(table, declaration) and table["key"] == declaration.leading_table:
            state = lapses(run) if adopted else [*lapses(run), "This advice is not adopted."]
            caption = sentences(f"{table['title']}, from run {run.pk}", *state)
            yield _options(table, caption, run.lineage.analysis)
        else:
            yield table_of_run(run, table)


def _options(table: Mapping[str, Any], caption: str, analysis: str) -> Tabulation:
    """The run's own table, as it rounded it. Remarks become numbered notes, to leave room for the figures."""
    of_remarks = table.get("remarks")
    shown = [column for column in range(len(table["columns"])) if column != of_remarks]
    remarks: dict[str, int] = {}
    rows = []
    for row in _without_repeated_advice(table["rows"], shown[1:], of_remarks):
        basis = plain(str(row[0]), analysis)
        if of_remarks is not None and (remark := row[of_remarks]):
            basis += f" [{remarks.setdefault(remark, len(remarks) + 1)}]"
        rows.append([basis, *(plain(_figure(row[column]), analysis) for column in shown[1:])])
    notes = [plain(note, analysis) for note in (table["caption"], *(f"[{n}] {text}" for text, n in remarks.items()))]
    numeric = [
        position for position in range(1, len(shown)) if any(is_figure(row[shown[position]]) for row in table["rows"])
    ]
    return Tabulation(caption, [table["columns"][column] for column in shown], rows, numeric, list(filter(None, notes)))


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
    return f"{cell:,}" if isinstance(cell, int) else number(cell)
