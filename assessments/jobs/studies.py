"""Studies of finished runs: what one rests on, and why two differ. They go through the queue but make no version."""

from typing import Any

from django.db import transaction

from assessments.models import ACTIVE, FrozenInputs, Run, State, Study
from assessments.records.freezing import Prepared, Today
from simulations.analyses import get_analysis
from simulations.analysis import Frozen
from simulations.attribution import Attribution, analyses_with_attribution, attribute, takes_seconds
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.sensitivity import analyses_with_sensitivity
from simulations.settings import resolve_stored
from simulations.studies.tornado import ALL_VALUES


def latest_study(subject: Run, study: Study, earlier: Run | None = None) -> Run | None:
    """The last one asked for, unless it was cancelled."""
    asked = subject.studies.filter(study=study, earlier=earlier).exclude(state=State.CANCELLED)
    return asked.order_by("pk").last()


@transaction.atomic
def queue_sensitivity(run: Run) -> Run:
    """The study freezes all of today's assessment, since it averages other years too. So the run must be current."""
    lineage = run.lineage
    analysis = get_analysis(lineage.analysis)
    if analysis.sensitivity is None or run.version is None:
        able = ", ".join(analyses_with_sensitivity())
        raise InputError(f"Sensitivity is for a finished run of {able}.", code="no-sensitivity", analysis=analysis.name)
    today = Today([lineage.assessment.locked()])
    if why := today.why_stale(lineage, run):
        raise InputError(
            f"That result is out of date. {why} Recalculate it first.", code="out-of-date", analysis=analysis.name
        )
    whole = Prepared(resolve_stored(analysis.settings, run.settings), today.inputs[lineage.assessment_id])
    FrozenInputs.objects.bulk_create([FrozenInputs(whole.digest, whole.text)], ignore_conflicts=True)
    return _queue(Study.SENSITIVITY, run, None, whole.digest, whole.settings)


@transaction.atomic
def queue_attribution(earlier: Run, later: Run) -> Run:
    _check_attributable(earlier, later)
    later.lineage.assessment.locked()
    return _queue(Study.ATTRIBUTION, later, earlier, later.inputs_id, later.settings)


def attributions_of(earlier: Run, later: Run) -> list[Attribution] | None:
    """A quick split is worked out here. A slow one is None until its study has finished."""
    _check_attributable(earlier, later)
    before, after = _frozen(earlier), _frozen(later)
    if not takes_seconds(later.lineage.analysis, before.inputs, after.inputs):
        return attribute(later.lineage.analysis, before, after)
    study = latest_study(later, Study.ATTRIBUTION, earlier)
    if study is None or study.state != State.STUDIED:
        return None
    return [Attribution.from_json(row) for row in study_rows(study)]


def _check_attributable(earlier: Run, later: Run) -> None:
    analysis = later.lineage.analysis
    both_finished = earlier.version is not None and later.version is not None
    if analysis != earlier.lineage.analysis or not both_finished or get_analysis(analysis).attribution is None:
        able = ", ".join(analyses_with_attribution())
        raise InputError(
            f"A change is split among its causes for two finished runs of one of {able}.",
            code="no-attribution",
            analysis=analysis,
        )


def _queue(study: Study, subject: Run, earlier: Run | None, inputs_digest: str, settings: dict[str, Any]) -> Run:
    """Queue a study, unless one that is waiting or finished already answers the same question."""
    last = latest_study(subject, study, earlier)
    is_same_question = last is not None and (last.inputs_id, last.engine) == (inputs_digest, engine_version())
    if last and is_same_question and last.state in (*ACTIVE, State.STUDIED):
        return last
    return Run.objects.create(
        study=study,
        subject=subject,
        earlier=earlier,
        inputs_id=inputs_digest,
        settings=settings,
        engine=engine_version(),
        lineage_id=subject.lineage_id,
        revision=subject.revision,
        input_units=subject.input_units,
    )


def _frozen(run: Run) -> Frozen:
    return Frozen(run.inputs.thaw(), run.settings)


def study_rows(study: Run) -> list[dict[str, Any]]:
    """A finished study's numbers, as the API and the commands give them."""
    if study.state != State.STUDIED:
        return []
    report = study.report.content
    if study.study == Study.ATTRIBUTION:
        return list(report["attributions"])
    columns = report["curves"][ALL_VALUES]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
