"""The what-if page's question: what would a run with these settings give? Answering it writes nothing."""

import logging
from typing import Any

from django.http import Http404, HttpRequest, JsonResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string

from assessments.admin import what_if
from assessments.admin.access import RUN, page
from assessments.admin.run_form import RunForm, fingerprint
from assessments.jobs.queue import describe_bug
from assessments.models import BASE, Assessment, Run
from assessments.presentation.rows import is_options
from assessments.previews.computing import PreviewReplaced, PreviewRequest, PreviewTooSlow, PreviewUnfinished
from assessments.previews.sharing import PREVIEWS
from assessments.records.freezing import Prepared
from simulations.analyses import NAMES, get_analysis
from simulations.analysis import Analysis
from simulations.engine import engine_version
from simulations.errors import InputError

logger = logging.getLogger(__name__)


def find(pk: int, name: str) -> tuple[Assessment, Analysis]:
    if name not in NAMES:
        raise Http404
    return get_object_or_404(Assessment, pk=pk), get_analysis(name)


def _latest(form: RunForm, scenario: str) -> Run | None:
    runs = Run.objects.filter(latest_of__assessment=form.assessment, latest_of__analysis=form.analysis.name)
    return runs.filter(latest_of__scenario=scenario).select_related("lineage").first()


def _name(run: Run) -> str:
    scenario = run.lineage.scenario
    return f"version {run.version}" if scenario == BASE else f"version {run.version} of “{scenario}”"


def _picture(form: RunForm, now: what_if.Shown, stored: Run | None, **context: Any) -> dict[str, Any]:
    """`stored` is what `now` is drawn over."""
    name = _name(stored) if stored else ""
    before = what_if.Shown.of_run(stored, form.analysis) if stored else None
    if stored and before:
        context |= {
            "changed": what_if.changed_settings(form.analysis, now, before),
            "new": what_if.only_in(now, before),
            "gone": what_if.only_in(before, now),
            "stale": form.today.why_stale(stored.lineage, stored),
        }
    leading = [table for table in now.report["tables"] if is_options(table)]
    context |= {
        "stored": stored,
        "name": name,
        "points": what_if.points_beside(form.analysis, now, before),
        "basis": now.report.get("basis"),
        "doubts": now.doubts,
        "serious": sum(doubt.is_serious for doubt in now.doubts),
        "notes": now.report["notes"],
        "leading_tables": leading,
        "tables": [table for table in now.report["tables"] if table not in leading],
    }
    parts = ("summary", "points", "doubts", "leading", "detail")
    return {
        "parts": {part: render_to_string(f"baranov/what_if/{part}.html", context) for part in parts},
        "pictures": what_if.pictures(now, before, name),
        "changed": [each.name for each in context.get("changed", ())],
    }


def _stored_picture(form: RunForm, run: Run) -> dict[str, Any]:
    return _picture(form, what_if.Shown.of_run(run, form.analysis), None, same=run, same_name=_name(run))


def first_picture(form: RunForm, scenario: str) -> dict[str, Any] | None:
    """The stored version, to look at until the first preview is there."""
    run = _latest(form, scenario)
    return _stored_picture(form, run) if run else None


def _compute(form: RunForm, prepared: Prepared, user: int, scenario: str) -> dict[str, Any] | None:
    name = form.analysis.name
    displaced = _latest(form, form.cleaned_data["run_scenario"])
    # By the queue's own rule, Keep would then give this version.
    if displaced and displaced.engine == engine_version() and prepared.matches(displaced, name):
        PREVIEWS.get_ready(user, name)
        return _stored_picture(form, displaced)
    if (result := PREVIEWS.ask(user, PreviewRequest(name, prepared.text, prepared.settings))) is None:
        return None
    now = what_if.Shown.of_preview(result, prepared.settings, prepared.inputs)
    return _picture(form, now, displaced or _latest(form, scenario) or _latest(form, BASE))


@page(get=None, post=RUN)
def preview(request: HttpRequest, pk: int, name: str) -> JsonResponse:
    """Its `state` is done, working (ask again), invalid, refused, heavy, replaced or failed."""
    assessment, analysis = find(pk, name)
    scenario, user = request.GET.get("scenario", BASE), request.user.pk or 0
    form = RunForm(analysis, assessment, scenario, request.POST)
    if not form.is_valid():
        PREVIEWS.withdraw(user)
        return JsonResponse({"state": "invalid", "errors": form.errors})
    try:
        prepared = form.freeze()
        picture = _compute(form, prepared, user, scenario)
    except InputError as error:
        PREVIEWS.withdraw(user)
        return JsonResponse({"state": "refused", "message": str(error)})
    except PreviewUnfinished as error:
        state = (
            "heavy"
            if isinstance(error, PreviewTooSlow)
            else "replaced"
            if isinstance(error, PreviewReplaced)
            else "failed"
        )
        return JsonResponse({"state": state, "message": str(error)})
    except (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError) as error:
        logger.exception("Could not preview %s of %s", name, assessment)
        return JsonResponse({"state": "failed", "message": describe_bug(error)})
    if picture is None:
        return JsonResponse({"state": "working"})
    return JsonResponse({"state": "done", "seen": fingerprint(prepared), **picture})
