"""What changed since the assessment before: the advice, the reference points and the estimates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from assessments.jobs import studies
from assessments.models import Adoption, Assessment, ReferencePoint, Run
from assessments.presentation import causes
from assessments.presentation.adoptions import unit_text, value_text
from assessments.presentation.formatting import number
from assessments.presentation.labels import point_label
from assessments.records.advice import advice_point, advice_year
from assessments.records.estimates import base_results
from assessments.records.status import Status
from assessments.reports.advised import Advised
from assessments.reports.blocks import Block, Heading, Picture, Tabulation, Text, caveat, sentences
from assessments.reports.sections.reference_points import reference_points
from assessments.reports.sources import Sources, base_run, lapses
from assessments.reports.wording import plain
from simulations.attribution import Attribution
from simulations.errors import InputError


@dataclass(frozen=True)
class Comparison:
    """Two runs. `unsplit` says why there are no `attributions`."""

    runs: tuple[Run, Run]
    attributions: Sequence[Attribution] = ()
    unsplit: str = ""

    def attribution(self, point: str) -> Attribution | None:
        return next((each for each in self.attributions if each.point == point), None)

    def change(self, point: str) -> causes.PointChange:
        old, new = (run.points.filter(name=point).first() for run in self.runs)
        return causes.PointChange(point, (old, new), "", causes.subject_of(self.runs[-1].lineage.analysis, point))

    def words(self, point: str) -> str:
        change, attribution = self.change(point), self.attribution(point)
        unsplit = attribution.note if attribution and not attribution.shares and change.moved else ""
        serious = (
            f"In run {each.run_id} it has a serious warning"
            for each in change.sides
            if each and any(doubt.is_serious for doubt in each.doubts)
        )
        said = causes.what_changed(change, [f"run {run.pk}" for run in self.runs])
        return plain(
            sentences(said, causes.why(change, attribution), unsplit, *serious), self.runs[-1].lineage.analysis
        )

    def caveats(self) -> Iterator[Block]:
        old, new = (run.f_basis for run in self.runs)
        if old and new and old != new:
            yield caveat(f"F was {old.title} and is now {new.title}, which is another quantity.")
        yield from map(caveat, lapses(*self.runs))


def compare(old: Run, new: Run) -> Comparison:
    try:
        attributions = studies.attributions_of(old, new)
    except InputError as error:
        return Comparison((old, new), unsplit=f"The causes cannot be worked out. {error}")
    if attributions is None:
        return Comparison(
            (old, new), unsplit="The causes have not been worked out yet. The page “Why it changed” can do that."
        )
    return Comparison((old, new), attributions)


def changes_section(status: Status, advised: Advised, sources: Sources) -> Iterator[Block]:
    assessment = status.assessment
    previous = assessment.stock.assessments.filter(year__lt=assessment.year).first()
    year = previous.year if previous else assessment.year - 1
    parts = {
        "The advice": _advice(advised, previous, sources),
        "The reference points": _adopted(status, year, sources),
        "The estimates": _estimates(assessment, previous, sources) if previous else (),
    }
    filled = {title: blocks for title, part in parts.items() if (blocks := list(part))}
    if not (filled or previous):
        return
    yield Heading(f"What changed since {year}")
    if previous is None:
        yield Text("No earlier assessment is stored, so the estimates cannot be compared.")
    elif previous.among_others():
        yield Text(f"There are several assessments of {year}. This section compares with {previous}.")
    for title, blocks in filled.items():
        yield Heading(title, 2)
        yield from blocks


def _advice(advised: Advised, previous: Assessment | None, sources: Sources) -> Iterator[Block]:
    advice, new = advised.advice, advised.forecast
    if advice and advice.change is not None and (last := advised.adopted_for(advice.year - 1)):
        what = "The advice" if advice.catch.adopted else "The computed advice, which is not adopted,"
        yield Text(
            f"{what} for {advice.years_text} is {number(advice.catch.value, 3)} t: {advice.change_words.lower()} the "
            f"{number(last.value, 3)} t adopted for {last.year}."
        )
        if last.computed:
            sources.quote(last.computed.run_id, last.computed.name, past=True)
    if new is None:
        return
    last = advised.adopted_for(advice_year(new) - 1)
    catch, analysis = advice_point(new), new.lineage.analysis
    assert catch is not None
    is_of_same_analysis = last and last.computed and last.computed.run.lineage.analysis == analysis
    adopted = last.computed.run_id if last and last.computed and is_of_same_analysis else None
    if (pk := adopted or (base_run(previous, analysis) if previous else None)) is None or pk == new.pk:
        if previous or last:
            yield Text(
                "No earlier advice was calculated here by the same method, so the causes of the change are not known."
            )
        return
    comparison = compare(sources.quote(pk, catch.name, past=True), new)
    names = [
        f"Run {run.pk}, for {advice_year(run)}{'' if is_adopted else ', not adopted'}"
        for run, is_adopted in zip(comparison.runs, (bool(adopted), advised.forecast_is_adopted), strict=True)
    ]
    said = comparison.words(catch.name)
    yield Text(sentences(f"{names[0]}, is compared with {names[1].lower()}", said, comparison.unsplit))
    yield from comparison.caveats()
    if (chart := causes.waterfall(comparison.attribution(catch.name), names))["charts"]:
        chart["charts"][0]["x_label"] = "Advised catch (t)"
        yield Picture("The causes of the change in the advised catch.", chart)


def _adopted(status: Status, year: int, sources: Sources) -> Iterator[Block]:
    assessment = status.assessment
    old, new = reference_points(status.record.in_force(year)), reference_points(status.in_force)
    pairs = [(old.get(role), now) for role, now in new.items() if _stated(old.get(role)) != _stated(now)]
    if not old:
        return
    if not pairs:
        yield Text(f"They are the same as in {year}.")
        return
    rows = [
        [point_label(now.point), _stated(was, now.point), _stated(now, now.point), _percent(was, now)]
        for was, now in pairs
    ]
    columns = ["Point", f"In {year}", f"In {assessment.year}", "Change"]
    yield Tabulation("The adopted values that changed.", columns, rows, numeric=[3])
    by_runs: dict[tuple[int, int], list[str]] = {}
    for was, now in pairs:
        if was and was.computed:
            sources.quote(was.computed.run_id, was.point, past=True)
            if now.computed and was.point == now.point and was.computed.run_id != now.computed.run_id:
                by_runs.setdefault((was.computed.run_id, now.computed.run_id), []).append(now.point)
    for (first, second), points in by_runs.items():
        comparison = compare(sources.quote(first), sources.quote(second))
        yield Text(sentences(f"The old and new values were adopted from runs {first} and {second}", comparison.unsplit))
        if comparison.attributions:
            yield from (Text(f"As computed, {comparison.words(each)}", style="List Bullet") for each in points)
        yield from comparison.caveats()


def _stated(adoption: Adoption | None, name: str = "") -> str:
    if adoption is None:
        return "none"
    value = f"{value_text(adoption)} {unit_text(adoption)}".strip()
    return value if adoption.point == name else f"{point_label(adoption.point)} {value}"


def _percent(was: Adoption | None, now: Adoption) -> str:
    if was is None or not was.value:
        return ""
    if not (was.measure.fits(now.measure) or now.measure.fits(was.measure)):
        return "not comparable"
    return f"{now.value / was.value - 1:+.1%}".replace("-", "−")


def _estimates(assessment: Assessment, previous: Assessment, sources: Sources) -> Iterator[Block]:
    """The leading points of each analysis that both assessments have run. Advice has a part of its own."""
    for lineage in base_results(assessment):
        first, second = base_run(previous, lineage.analysis), lineage.latest_id
        if first is None or second is None:
            continue
        lasting = ReferencePoint.objects.filter(run=second, year=None).select_related("run__lineage")
        if not (points := [point.name for point in lasting if point.definition.leads]):
            continue
        comparison = compare(sources.quote(first, *points, past=True), sources.quote(second, *points))
        said = f"Runs {first} and {second}. These are computed values, and not those in force"
        yield Text(sentences(said, comparison.unsplit), f"{lineage.title}.")
        yield from (Text(comparison.words(point), style="List Bullet") for point in points)
        yield from comparison.caveats()
