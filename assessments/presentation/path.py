"""Where an assessment stands on the path from its data to its report, and what to do next.

No step is enforced. The path names no analysis: it asks each for the roles of its points.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from django.urls import reverse
from django.utils.http import urlencode

from assessments.models import ReferencePoint, Run, State
from assessments.presentation.analysis_rows import AnalysisList, AnalysisRow
from assessments.presentation.labels import with_labels
from assessments.records.adopting import set_of
from assessments.records.advice import gives_advice
from assessments.records.fitting import kinds_of_data
from assessments.records.status import Status
from simulations.analysis import Analysis
from simulations.data.roles import COUNCIL_ROLES, INDEX_ROLES, Role
from simulations.management.estimates import shown

_EDIT, _RUN, _ADOPT = "assessments.change_assessment", "assessments.add_run", "assessments.add_adoption"
_HOW_TO_ADOPT = "Read the result and its warnings. Then adopt the reference points that the stock is to be judged by."
_FISHING_ROLES = (Role.F_TARGET, Role.F_LIMIT)


class Progress(StrEnum):
    DONE = "done"
    OPEN = "open"
    # The step can be left out for this stock.
    OPTIONAL = "optional"


@dataclass(frozen=True)
class Action:
    """A button, and the sentence beside it. It is offered only to a user who has the `permission`."""

    sentence: str
    label: str
    address: str
    permission: str = "assessments.view_stock"
    is_post: bool = False


@dataclass(frozen=True)
class Step:
    """`summary` says in a few words where it stands. One that is open has an `action`."""

    name: str
    title: str
    progress: Progress
    summary: str
    action: Action | None = None


@dataclass(frozen=True)
class Path:
    steps: Sequence[Step]

    @property
    def next(self) -> Step:
        """The first that is open. The report always is."""
        return next(step for step in self.steps if step.progress is Progress.OPEN and step.action)


def path_of(status: Status, analyses: AnalysisList) -> Path:
    rows = analyses.with_data
    estimating = [row for row in rows if row.fit.is_usual and _gives_points(row.analysis)]
    for_points = _chosen(estimating, lambda row: _judging_points(status, row))
    for_advice = _advising(status, [row for row in rows if gives_advice(row.analysis)])
    return Path(
        [
            _data(status, analyses),
            _checks(status),
            _reference_points(status, for_points, rows),
            _adoption(status, for_points, for_advice),
            _advice(status, for_advice, has_data=bool(rows)),
            _report(status),
        ]
    )


def _gives_points(analysis: Analysis) -> bool:
    """Whether it estimates what a stock is judged against. A forecast only repeats such values, for its advice."""
    roles = {definition.status_role for definition in analysis.definitions.values()}
    return bool(roles - {None, Role.ADVICE})


def _chosen(rows: Sequence[AnalysisRow], wanted: Callable[[AnalysisRow], list[ReferencePoint]]) -> AnalysisRow | None:
    """The first whose result has a value for a `wanted` point. Failing that, the best that is still to be tried."""
    answering = [row for row in rows if any(point.value is not None for point in wanted(row))]
    untried = [row for row in rows if not row.result]
    if len(untried) < len(rows):
        # After one has given no answer, another is worth offering only if it can run as it is.
        untried = [row for row in untried if not row.refusal]
    return next(iter([*answering, *untried, *(row for row in rows if row.result)]), None)


def _advising(status: Status, rows: Sequence[AnalysisRow]) -> AnalysisRow | None:
    """The analysis whose advice the stock's page quotes, or else the one to try."""
    quoted = status.evidence.advice
    of_quoted = (row for row in rows if quoted and row.result and row.result.run.pk == quoted.run)
    return next(of_quoted, None) or _chosen(rows, lambda row: _advice_points(status, row))


def _data(status: Status, analyses: AnalysisList) -> Step:
    assessment = status.assessment
    if analyses.with_data:
        kinds = kinds_of_data(status.inputs)
        return Step("data", "Data", Progress.DONE, kinds[0].value if kinds else "Imported")
    sentence = "No analysis can run on these data yet."
    if analyses.leading and (usual := analyses.leading[0]).refusal:
        sentence = f"“{usual.analysis.title}” needs more data. {with_labels(usual.refusal, usual.analysis.name)}"
    query = urlencode({"stock": assessment.stock.code, "year": str(assessment.year), "label": assessment.label})
    action = Action(sentence, "Add data from files", f"{reverse('import')}?{query}", _EDIT)
    return Step("data", "Data", Progress.OPEN, "Not complete", action)


def _checks(status: Status) -> Step:
    serious = sum(doubt.is_serious for doubt in status.doubts)
    if serious:
        action = Action(
            "The checks of the data found a serious problem. Correct the data, or record why they can be used.",
            "Read the warnings",
            f"{status.assessment.get_absolute_url()}#checks",
        )
        return Step("checks", "Checks", Progress.OPEN, _counted(serious, "serious warning"), action)
    if status.doubts:
        return Step("checks", "Checks", Progress.DONE, f"{_counted(len(status.doubts), 'caution')} to read")
    return Step("checks", "Checks", Progress.DONE, "Warnings acknowledged" if status.acknowledged else "No warnings")


def _reference_points(status: Status, row: AnalysisRow | None, rows: Sequence[AnalysisRow]) -> Step:
    name, title = "points", "Reference points"
    official = [status.official[role] for role in _FISHING_ROLES if role in status.official]
    preparing = _preparing(status, rows)
    if row and row.result and not row.result.lineage.stale and not row.attempt:
        if not any(point.value is not None for point in _judging_points(status, row)):
            sentence = f"“{row.analysis.title}” found no reference point. Its result says why."
            action = None if official else preparing or _opening(row.result.run, sentence)
            return Step(name, title, Progress.OPEN, "None found", action)
        is_doubted = any(doubt.is_serious for point in _judging_points(status, row) for doubt in point.doubts)
        summary = f"{row.analysis.title}, with a serious warning" if is_doubted else row.analysis.title
        return Step(name, title, Progress.DONE, summary)
    if official and not (row and (row.result or row.attempt)):
        return Step(name, title, Progress.DONE, "Already in force" if official[0].adopted else "From the model’s files")
    if row is None:
        return Step(name, title, Progress.OPTIONAL if rows else Progress.OPEN, "Need more data")
    action = preparing or _calculating(status, row, "the reference points")
    return Step(name, title, Progress.OPEN, _not_ready(row), action)


def _judging_points(status: Status, row: AnalysisRow) -> list[ReferencePoint]:
    """The points of a row's result that the status uses."""
    return [point for point in _points_of(status, row) if point.definition.status_role not in (None, Role.ADVICE)]


def _advice_points(status: Status, row: AnalysisRow) -> list[ReferencePoint]:
    return [point for point in _points_of(status, row) if point.definition.status_role is Role.ADVICE]


def _points_of(status: Status, row: AnalysisRow) -> list[ReferencePoint]:
    """A row's own run holds only the first few."""
    return [point for point in status.points if row.result and point.run_id == row.result.run.pk]


def _preparing(status: Status, rows: Sequence[AnalysisRow]) -> Action | None:
    """Where a usual analysis comes first and gives the others an input, as growth is fitted before yield."""
    for row in rows:
        prepares = row.analysis.prepares
        if row.refusal or not row.fit.is_usual or prepares is None or not prepares(status.inputs):
            continue
        if row.result is None or row.result.lineage.stale or row.attempt:
            return _calculating(status, row, "the values that the other analyses need")
        sentence = f"Look at the result of “{row.analysis.title}”. Save its estimates there, or enter known values."
        return _opening(row.result.run, sentence)
    return None


def _adoption(status: Status, for_points: AnalysisRow | None, for_advice: AnalysisRow | None) -> Step:
    name, title = "adoption", "Adoption"
    in_force = status.in_force.usable
    main = [in_force[role] for role in (*_FISHING_ROLES, *INDEX_ROLES) if role in in_force]
    lacking = for_advice.refusal if for_advice and not for_advice.result else None
    if lacking and "point" in lacking.place and for_advice:
        # With nothing in force, the way is plain. Otherwise the refusal says which value is still missing.
        sentence = with_labels(lacking, for_advice.analysis.name)
        if not main and for_points and for_points.result:
            sentence = _HOW_TO_ADOPT
        return Step(name, title, Progress.OPEN, "Needed for the advice", _adopting(status, for_points, sentence))
    if adopted := [each for each in main if not each.from_model]:
        summary = "Published for" if adopted[0].source else "Adopted from"
        return Step(name, title, Progress.DONE, f"{summary} {adopted[0].year}{_without_limit(status)}")
    if main:
        return Step(name, title, Progress.OPTIONAL, "Optional: the model’s own values are used")
    if for_points and not status.inputs.has_rates_at_age:
        definitions = for_points.analysis.definitions.values()
        if any(definition.adopted_with for definition in definitions):
            return Step(name, title, Progress.OPTIONAL, "Together with the advice")
        return Step(name, title, Progress.OPTIONAL, "Optional: the latest result is used")
    return Step(name, title, Progress.OPEN, "Nothing adopted", _adopting(status, for_points, _HOW_TO_ADOPT))


def _without_limit(status: Status) -> str:
    if not status.inputs.has_rates_at_age or Role.B_LIMIT in status.official or status.limit_is_a_share:
        return ""
    return f", but no {status.framework.limit.reference} yet"


def _adopting(status: Status, row: AnalysisRow | None, sentence: str) -> Action:
    if row is None or row.result is None:
        address = reverse("adopt_value", args=[status.assessment.stock_id])
        return Action(sentence, "Enter an agreed value", address, _ADOPT)
    # A row's own run holds only its first few points.
    if set_of(Run.objects.get(pk=row.result.run.pk)):
        return Action(sentence, "Review and adopt", reverse("adopt_set", args=[row.result.run.pk]), _ADOPT)
    return Action(sentence, "Review and adopt", f"{row.result.run.get_absolute_url()}#points", _ADOPT)


def _advice(status: Status, row: AnalysisRow | None, has_data: bool) -> Step:
    name, title = "advice", "Advice"
    if row is None:
        if has_data:
            return Step(name, title, Progress.OPTIONAL, "These data give no catch advice")
        return Step(name, title, Progress.OPEN, "Needs more data")
    if row.result is None or row.result.lineage.stale or row.attempt:
        return Step(name, title, Progress.OPEN, _not_ready(row), _calculating(status, row, "the catch advice"))
    run, point = row.result.run, next(iter(_advice_points(status, row)), None)
    if point is None:
        return Step(name, title, Progress.OPTIONAL, "Not asked for in the settings")
    if point.value is None:
        sentence = f"“{row.analysis.title}” gives no catch. {with_labels(point.note, row.analysis.name)}"
        return Step(name, title, Progress.OPEN, "No catch is advised", _opening(run, sentence))
    catch = f"{shown(point.value)} {point.unit}" + (f" for {point.year}" if point.year else "")
    adopted = status.record.catches_by_year().get(point.year or 0, {})
    catches = [adopted[role] for role in (Role.ADVICE, *COUNCIL_ROLES) if role in adopted]
    if any(each.computed is None or each.computed.run_id == run.pk for each in catches):
        return Step(name, title, Progress.DONE, f"Adopted for {point.year}")
    doubted = ", with a serious warning" if any(doubt.is_serious for doubt in point.doubts) else ""
    sentence = f"“{row.analysis.title}” gives {catch}{doubted}. Read the result, and adopt the catch if you agree."
    action = Action(sentence, "Review and adopt", f"{run.get_absolute_url()}#points", _ADOPT)
    return Step(name, title, Progress.OPEN, f"{catch}, not adopted", action)


def _report(status: Status) -> Step:
    sentence = "The report is made from the present results, the adopted values and any text of your own."
    action = Action(sentence, "Download the Word document", reverse("report", args=[status.assessment.pk]))
    return Step("report", "Report", Progress.OPEN, "Available at any time", action)


def _not_ready(row: AnalysisRow) -> str:
    if row.attempt:
        return "Failed" if row.attempt.state == State.FAILED else "Being calculated"
    return "Out of date" if row.result else "Not calculated"


def _calculating(status: Status, row: AnalysisRow, what: str) -> Action:
    """The way to a result that is up to date."""
    analysis, key = row.analysis, [status.assessment.pk, row.analysis.name]
    if row.attempt:
        state = "failed" if row.attempt.state == State.FAILED else "is being calculated"
        return Action(f"“{analysis.title}” {state}.", "Open the run", row.attempt.get_absolute_url())
    if not row.due:
        sentence = f"“{analysis.title}” cannot run yet. {with_labels(row.refusal or '', analysis.name)}"
        return Action(sentence, "Open its settings", reverse("run_settings", args=key), _RUN)
    if row.result:
        sentence = f"The data or the settings have changed since “{analysis.title}” was calculated."
        return Action(sentence, "Update the result", reverse("recalculate", args=key), _RUN, is_post=True)
    sentence = f"Calculate {what} with “{analysis.title}”."
    if usual := analysis.usual_settings.get(status.framework.code):
        settings = " and ".join(f"`{name}={value}`" for name, value in usual.items())
        sentence += with_labels(f" Unless you have saved other settings, it starts with {settings}.", analysis.name)
    return Action(sentence, f"Start “{analysis.title}”", reverse("start", args=key), _RUN, is_post=True)


def _opening(run: Run, sentence: str) -> Action:
    return Action(sentence, "Open the result", run.get_absolute_url())


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}" if count == 1 else f"{count} {thing}s"
