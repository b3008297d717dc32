"""Studies of finished runs: what one rests on, and why two differ. They go through the queue but make no version."""

from dataclasses import asdict
from typing import Any

from django.db import transaction

from assessments.models import ACTIVE, FrozenInputs, Run, State, Study
from assessments.records.freezing import Prepared, Today
from simulations.analyses import get_analysis
from simulations.analysis import Frozen, Spread
from simulations.attribution import ATTRIBUTABLE, ATTRIBUTABLE_BY_SIMULATION, Attribution, attribute, takes_seconds
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.sensitivity import CHARTED, sensitivity
from simulations.settings import resolve_stored
from simulations.stored import StoredResult, to_text


def latest_study(subject: Run, study: Study, earlier: Run | None = None) -> Run | None:
    """The last one asked for, unless it was cancelled."""
    found = subject.studies.filter(study=study, earlier=earlier).exclude(state=State.CANCELLED)
    return found.order_by("pk").last()


@transaction.atomic
def queue_sensitivity(run: Run) -> Run:
    """It freezes the whole assessment, since it averages other years too. So the run must be current."""
    lineage = run.lineage
    if lineage.analysis not in CHARTED or run.version is None:
        raise InputError(f"Sensitivity is for a finished run of {', '.join(CHARTED)}.")
    today = Today([lineage.assessment.locked()])
    if why := today.why_stale(lineage, run):
        raise InputError(f"That result is out of date. {why} Recalculate it first.")
    whole = Prepared(
        resolve_stored(get_analysis(lineage.analysis).settings, run.settings), today.inputs[lineage.assessment_id]
    )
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
    return [Attribution(**each) for each in study_rows(study)] if study and study.state == State.STUDIED else None


def _check_attributable(earlier: Run, later: Run) -> None:
    analysis, able = later.lineage.analysis, (*ATTRIBUTABLE, *ATTRIBUTABLE_BY_SIMULATION)
    if analysis != earlier.lineage.analysis or analysis not in able or None in (earlier.version, later.version):
        raise InputError(f"A change is split among its causes for two finished runs of one of {', '.join(able)}.")


def _queue(study: Study, subject: Run, earlier: Run | None, inputs: str, settings: dict[str, Any]) -> Run:
    """Or the one that already answers this question."""
    last = latest_study(subject, study, earlier)
    if last and last.state in (*ACTIVE, State.STUDIED) and (last.inputs_id, last.engine) == (inputs, engine_version()):
        return last
    same = {name: getattr(subject, name) for name in ("lineage_id", "revision", "input_units")}
    return Run.objects.create(
        study=study,
        subject=subject,
        earlier=earlier,
        inputs_id=inputs,
        settings=settings,
        engine=engine_version(),
        **same,
    )


def _frozen(run: Run) -> Frozen:
    return Frozen(run.inputs.thaw(), run.settings)


def compute_study(run: Run, spread: Spread) -> StoredResult:
    """Runs in a thread without a database, so the run's lineage and inputs, and its earlier run's, must be loaded."""
    analysis = run.lineage.analysis
    if run.earlier is None:
        report = sensitivity(analysis, *_frozen(run), spread).to_json()
    else:
        found = attribute(analysis, _frozen(run.earlier), _frozen(run), spread)
        report = {"attributions": [asdict(each) for each in found]}
    return StoredResult([], None, [], to_text(report))


def study_rows(study: Run) -> list[dict[str, Any]]:
    """A finished study's numbers, as the API and the commands give them."""
    if study.state != State.STUDIED:
        return []
    report = study.report.content
    if study.study == Study.ATTRIBUTION:
        return list(report["attributions"])
    columns = report["curves"]["sensitivity"]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
