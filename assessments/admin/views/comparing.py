"""Why it changed: two runs side by side."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import RUN, ids, page, show
from assessments.jobs import studies
from assessments.jobs.queue import obstacle
from assessments.models import Run, State, Stock, Study
from assessments.presentation import causes, charts
from assessments.presentation.rows import shown_settings
from assessments.records.changes import Difference, compare
from assessments.records.freezing import checked_run
from simulations.analyses import explain
from simulations.data.kinds import inputs_in
from simulations.doubts import Doubt
from simulations.errors import InputError

MOST_CELLS = 200
MOST_RUNS_OFFERED = 500
# The kinds of input whose JSON is compared one value at a time, and their titles.
_COMPARED_VALUE_BY_VALUE = {"structure": "sexes, seasons and fleets", "start_draws": "draws of the starting numbers"}


def _run_name(run: Run, other: Run) -> str:
    """Only what tells this run from the other, and its version."""
    parts, other_parts = (
        (lineage.assessment.stock.code, lineage.assessment.title, lineage.title, lineage.scenario)
        for lineage in (run.lineage, other.lineage)
    )
    differing = [part for part, other_part in zip(parts, other_parts, strict=True) if part != other_part]
    return " ".join([*differing, f"v{run.version}"])


def _leaves(data: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of nested JSON, under the keys and positions that lead to it."""
    if not isinstance(data, dict | list):
        yield place, data
        return
    for key, item in data.items() if isinstance(data, dict) else enumerate(data, 1):
        yield from _leaves(item, f"{place} {key}".strip())


def _frozen_values(run: Run) -> dict[str, Mapping[Any, Any]]:
    """Every value that a run froze, by the title of its input and then by its place there."""
    frozen = json.loads(run.inputs.text)
    values: dict[str, Mapping[Any, Any]] = {
        "description": {
            "Fbar ages": frozen["fbar"],
            "plus group": frozen["plus_group"],
            "extra lag": frozen.get("extra_lag", 0),
            "age of the series of recruits": frozen.get("recruit_age"),
            "last year of catch": frozen.get("last_catch_year"),
        },
        "adopted values": frozen["adopted"],
    }
    for kind, title in _COMPARED_VALUE_BY_VALUE.items():
        values[title] = dict(_leaves(frozen.get(kind) or {}))
    for member in inputs_in(run.inputs.thaw()):
        if member.kind.name not in _COMPARED_VALUE_BY_VALUE:
            values[member.title] = member.places()
    return values


def _input_differences(first: Run, second: Run) -> list[tuple[str, int, list[Difference]]]:
    """For each input that differs: its title, the number of differences, and those that are shown."""
    earlier, later = _frozen_values(first), _frozen_values(second)
    differing = []
    for title in later | earlier:
        if differences := compare(earlier.get(title, {}), later.get(title, {})):
            # The last years are the ones that reference points rest on.
            differing.append((title, len(differences), differences[-MOST_CELLS:]))
    return differing


def _split_context(first: Run, second: Run) -> dict[str, Any]:
    """The table of shares; or the study that will give it; or why there is none."""
    try:
        attributions = studies.attributions_of(first, second)
    except InputError as error:
        return {"no_split": str(error)}
    if attributions is None:
        study = studies.latest_study(second, Study.ATTRIBUTION, first)
        return {"to_study": True, "study": study, "obstacle": obstacle() if study and study.active else ""}
    columns: list[str] = []
    for attribution in attributions:
        columns += [cause for cause, share in (attribution.shares or {}).items() if share and cause not in columns]
    rows = []
    for attribution in attributions:
        by_cause = {share.cause: share for share in causes.shares_of(attribution)}
        rows.append((attribution, [by_cause.get(cause) for cause in columns]))
    return {"factors": columns, "splits": rows}


def _point_changes(first: Run, second: Run) -> list[causes.PointChange]:
    earlier, later = ({point.name: point for point in run.points.all()} for run in (first, second))
    changes = []
    for name in later | earlier:
        analysis = (second if name in later else first).lineage.analysis
        sides = (earlier.get(name), later.get(name))
        changes.append(causes.PointChange(name, sides, explain(analysis, name), causes.subject_of(analysis, name)))
    return changes


def _doubts_by_run(first: Run, second: Run, names: Sequence[str]) -> list[tuple[str, Doubt]]:
    """Each warning once, with the name of the run that has it."""
    first_name, second_name = names
    labelled = {doubt: "Both" if doubt in first.doubts else second_name for doubt in second.doubts}
    labelled |= {doubt: first_name for doubt in first.doubts if doubt not in labelled}
    return [(name, doubt) for doubt, name in labelled.items()]


def _comparison_context(first: Run, second: Run, asked_point: str) -> dict[str, Any]:
    names = [_run_name(first, second), _run_name(second, first)]
    points = _point_changes(first, second)
    split = _split_context(first, second)
    attributions = {attribution.point: attribution for attribution, _ in split.get("splits", ())}
    # The point that was asked for, else the first that moved and has causes, else the first that both runs have.
    chosen = min(
        points,
        key=lambda each: (each.name != asked_point, not each.moved, each.values is None, each.name not in attributions),
    )
    attribution = attributions.get(chosen.name)
    settings = [{setting.label: setting.value for setting in shown_settings(run)} for run in (first, second)]
    doubts = _doubts_by_run(first, second, names)
    serious = [(name, doubt) for name, doubt in doubts if doubt.is_serious and doubt.touches(chosen.name)]
    return {
        "names": names,
        "chosen": chosen,
        "answer": causes.what_changed(chosen, names),
        "why": causes.why(chosen, attribution),
        "unsplit": attribution.note if attribution and not attribution.shares and chosen.values else "",
        "waterfall": causes.waterfall(attribution, names),
        "serious": serious,
        "other_doubts": [labelled for labelled in doubts if labelled not in serious],
        "points": points,
        "settings": compare(*settings),
        "inputs": _input_differences(first, second),
        "overlays": charts.overlays(first.report.content, second.report.content, names),
        **split,
    }


def _runs_to_offer(stock: Stock, chosen: Sequence[Run]) -> list[Run]:
    """The stock's most recent finished runs, and those that are chosen."""
    finished = Run.objects.filter(state=State.FINISHED, lineage__assessment__stock=stock)
    newest_first = finished.select_related("lineage__assessment").order_by(
        "-lineage__assessment__year", "lineage__analysis", "lineage__scenario", "-version"
    )
    recent = list(newest_first[:MOST_RUNS_OFFERED])
    return recent + [run for run in chosen if run not in recent]


@page(post=RUN)
def compare_runs(request: HttpRequest) -> HttpResponse:
    """With only one of the runs `a` and `b`, the page asks for the other."""
    chosen = [checked_run(pk) for key in ("a", "b") for pk in ids([request.GET.get(key, "")])]
    if not chosen or any(run.state != State.FINISHED for run in chosen):
        raise InputError("Open a finished run, and compare from there.", code="not-finished")
    first, second = chosen[0], chosen[-1]
    if request.method == "POST":
        studies.queue_attribution(first, second)
        return redirect(request.get_full_path())
    stock = second.lineage.assessment.stock
    comparison = _comparison_context(first, second, request.GET.get("point", "")) if len(chosen) == 2 else {}
    return show(
        request,
        "compare",
        "Why it changed",
        stock=stock,
        first=first,
        second=second,
        candidates=_runs_to_offer(stock, chosen),
        **comparison,
    )
