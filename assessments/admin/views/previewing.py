"""The what-if page's question: what would a run with these settings give? Answering it writes nothing."""

import logging
from typing import Any

from django.http import Http404, HttpRequest, JsonResponse
from django.template.loader import render_to_string

from assessments.admin import what_if
from assessments.admin.access import RUN, page
from assessments.admin.run_form import RunForm, fingerprint
from assessments.jobs.queue import describe_bug, would_repeat
from assessments.models import BASE, Assessment, Run
from assessments.models.audit import Deleted
from assessments.presentation.labels import chart_with_labels
from assessments.presentation.rows import is_leading
from assessments.previews.computing import PreviewRequest, PreviewUnfinished
from assessments.previews.sharing import PREVIEWS
from assessments.records.freezing import Prepared
from simulations.analyses import NAMES, get_analysis
from simulations.analysis import Analysis
from simulations.errors import InputError

logger = logging.getLogger(__name__)


def find_assessment_and_analysis(pk: int, name: str) -> tuple[Assessment, Analysis]:
    if name not in NAMES:
        raise Http404
    return Assessment.with_id(pk), get_analysis(name)


def _latest_version(form: RunForm, scenario: str) -> Run | None:
    runs = Run.objects.filter(latest_of__assessment=form.assessment, latest_of__analysis=form.analysis.name)
    return runs.filter(latest_of__scenario=scenario).select_related("lineage").first()


def _version_name(run: Run) -> str:
    scenario = run.lineage.scenario
    return f"version {run.version}" if scenario == BASE else f"version {run.version} of “{scenario}”"


def _display(form: RunForm, now: what_if.Shown, stored: Run | None, **context: Any) -> dict[str, Any]:
    """The page's HTML and charts for the result `now`, set beside the `stored` version if there is one."""
    name = _version_name(stored) if stored else ""
    before = what_if.Shown.of_run(stored, form.analysis) if stored else None
    if stored and before:
        context |= {
            "changed": what_if.changed_settings(form.analysis, now, before),
            "new": what_if.only_in(now, before),
            "gone": what_if.only_in(before, now),
            "stale": form.today.why_stale(stored.lineage, stored),
        }
    leading = [table for table in now.report["tables"] if is_leading(table, form.analysis)]
    context |= {
        "labels_of": form.analysis.name,
        "stored": stored,
        "name": name,
        "points": what_if.points_beside(form.analysis, now, before),
        "basis": now.f_basis if now.inputs.structure else None,
        "doubts": now.doubts,
        "serious": sum(doubt.is_serious for doubt in now.doubts),
        "notes": now.report["notes"],
        "answer": now.report.get("answer"),
        "leading_tables": leading,
        "tables": [table for table in now.report["tables"] if table not in leading],
    }
    parts = ("summary", "points", "doubts", "leading", "detail")
    return {
        "parts": {part: render_to_string(f"baranov/what_if/{part}.html", context) for part in parts},
        "pictures": [
            picture | {"chart": chart_with_labels(picture["chart"], form.analysis.name)}
            for picture in what_if.pictures(now, before, name)
        ],
        "changed": [setting.name for setting in context.get("changed", ())],
    }


def _stored_display(form: RunForm, run: Run) -> dict[str, Any]:
    return _display(form, what_if.Shown.of_run(run, form.analysis), None, same=run, same_name=_version_name(run))


def initial_display(form: RunForm, scenario: str) -> dict[str, Any] | None:
    """The stored version, to look at until the first preview is there."""
    run = _latest_version(form, scenario)
    return _stored_display(form, run) if run else None


def _compute(form: RunForm, prepared: Prepared, user: int, scenario: str) -> dict[str, Any] | None:
    """The display of the form's result, or None while that is still being computed."""
    name = form.analysis.name
    displaced = _latest_version(form, form.cleaned_data["run_scenario"])
    # Keep would then give this version, and queue nothing.
    if displaced and would_repeat(displaced, prepared, name):
        PREVIEWS.warm_up(user, name)
        return _stored_display(form, displaced)
    if (result := PREVIEWS.ask(user, PreviewRequest(name, prepared.text, prepared.settings))) is None:
        return None
    now = what_if.Shown.of_preview(result, prepared.settings, prepared.inputs)
    return _display(form, now, displaced or _latest_version(form, scenario) or _latest_version(form, BASE))


def _refusal(error: InputError, form: RunForm) -> dict[str, Any]:
    """With `errors` by field too, where the error's place is one of the form's."""
    field, message = form.place_of(error)
    errors = {"errors": {field: [message]}} if field else {}
    return {"state": "refused", **error.fault.to_json(), "message": message, **errors}


@page(get=None, post=RUN)
def preview(request: HttpRequest, pk: int, name: str) -> JsonResponse:
    """Its `state` is done, working (ask again), invalid, refused, heavy, replaced or failed."""
    try:
        assessment, analysis = find_assessment_and_analysis(pk, name)
    except Deleted:
        raise Http404 from None
    scenario, user = request.GET.get("scenario", BASE), request.user.pk or 0
    form = RunForm(analysis, assessment, scenario, request.POST)
    if not form.is_valid():
        PREVIEWS.withdraw(user)
        return JsonResponse({"state": "invalid", "errors": form.errors})
    try:
        prepared = form.freeze()
        display = _compute(form, prepared, user, scenario)
    except InputError as error:
        PREVIEWS.withdraw(user)
        return JsonResponse(_refusal(error, form))
    except PreviewUnfinished as error:
        return JsonResponse({"state": error.state, "message": str(error)})
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as error:
        logger.exception("Could not preview %s of %s", name, assessment)
        return JsonResponse({"state": "failed", "message": describe_bug(error)})
    if display is None:
        return JsonResponse({"state": "working"})
    return JsonResponse({"state": "done", "seen": fingerprint(prepared), **display})
