"""The warnings on all that the report quotes, and the runs that it quotes."""

from collections.abc import Iterator

from assessments.presentation.labels import point_label
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Tabulation, Text, caveat, sentences
from assessments.reports.sources import Sources, lapse, lapses
from assessments.reports.wording import plain
from simulations.doubts import Doubt, worst_first


def warnings_section(status: Status, sources: Sources) -> Iterator[Block]:
    yield Heading("Warnings")
    if old := lapses(*(quoted.run for quoted in sources.all() if quoted.relied_on)):
        yield caveat(sentences(*old), "Not every result is current.")
    places: dict[Doubt, list[str]] = {doubt: ["The data"] for doubt in status.doubts}
    for quoted in sources.all():
        for doubt in quoted.doubts:
            points = ", ".join(
                point_label(each, quoted.run.lineage.analysis) for each in doubt.points if each in quoted.relied_on
            )
            place = f"Run {quoted.run.pk}: {points}" if points else f"Run {quoted.run.pk}"
            places.setdefault(doubt, []).append(place)
    # A verdict may rest on an estimate under another name than its point's.
    places |= {doubt: ["The status"] for doubt in status.warnings if doubt not in places}
    rows = [
        [doubt.grade.capitalize(), "\n".join(places[doubt]), plain(doubt.problem), plain(doubt.remedy)]
        for doubt in worst_first(places)
    ]
    if rows:
        caption = (
            "Warnings on the data and on the values quoted. A serious one must be acted on before a value is used."
        )
        yield Tabulation(caption, ["Grade", "Concerns", "Warning", "What to do"], rows)
    else:
        yield Text(f"There are no {'other ' if old else ''}warnings about the data or the values quoted.")
    for each in status.acknowledged:
        said = sentences(plain(each.doubt.problem), f"Acknowledged by {each.by}: {each.reason}")
        yield Text(said, f"{each.doubt.grade.capitalize()}, acknowledged.", "List Bullet")


def runs_section(status: Status, sources: Sources) -> Iterator[Block]:
    yield Heading("Where the numbers come from")
    if status.series:
        yield Text(f"The yearly series are those of the {status.assessment.title} assessment, as it is stored today.")
    rows = []
    for quoted in sources.all():
        run, lineage = quoted.run, quoted.run.lineage
        if quoted.points:
            which = [lineage.assessment.title, lineage.title, lineage.scenario, str(run.version), run.engine]
            rows.append([str(run.pk), *which, lapse(run) or "current"])
    if rows:
        columns = ["Run", "Assessment", "Analysis", "Scenario", "Version", "Software", "State"]
        caption = (
            "The runs quoted. A run is one stored calculation. It is current if it would give the same result today."
        )
        yield Tabulation(caption, columns, rows)
    else:
        yield Text("No run is quoted.")
