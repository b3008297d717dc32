"""Why it changed: two runs side by side."""

import json
from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assessments.admin.access import RUN, ids, page, show
from assessments.jobs import studies
from assessments.jobs.queue import obstacle
from assessments.models import Run, State, Study
from assessments.presentation import causes, charts
from assessments.presentation.rows import shown_settings
from assessments.records.changes import Difference, cells, compare
from assessments.records.freezing import checked_run
from simulations.analyses import explain
from simulations.data.quantities import describe
from simulations.errors import InputError

MOST_CELLS = 200


def _name(run: Run, other: Run) -> str:
    """Only what tells the two apart."""
    ours, theirs = (
        (each.assessment.stock.code, each.assessment.title, each.analysis, each.scenario)
        for each in (run.lineage, other.lineage)
    )
    return " ".join([*(a for a, b in zip(ours, theirs, strict=True) if a != b), f"v{run.version}"])


def _leaves(data: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of nested JSON, under the keys and positions that lead to it."""
    if not isinstance(data, dict | list):
        yield place, data
        return
    for key, item in data.items() if isinstance(data, dict) else enumerate(data, 1):
        yield from _leaves(item, f"{place} {key}".strip())


def _input_differences(first: Run, second: Run) -> list[tuple[str, int, list[Difference]]]:
    sides = []
    for run in (first, second):
        frozen = json.loads(run.inputs.text)
        parts = {
            "description": {
                "Fbar ages": frozen["fbar"],
                "plus group": frozen["plus_group"],
                "extra lag": frozen.get("extra_lag", 0),
                "age of the series of recruits": frozen.get("recruit_age"),
                "last year of catch": frozen.get("last_catch_year"),
            },
            "adopted values": frozen["adopted"],
            "sexes, seasons and fleets": dict(_leaves(frozen.get("structure") or {})),
            "draws of the starting numbers": dict(_leaves(frozen.get("start_draws") or {})),
        }
        parts |= {describe(name): cells(data) for name, data in (frozen["tables"] | frozen["series"]).items()}
        parts |= {f"selectivity curve “{name}”": curve for name, curve in frozen["selectivity"].items()}
        sides.append(parts | {f"growth model “{name}”": model for name, model in frozen["growth"].items()})
    found = {name: compare(sides[0].get(name, {}), sides[1].get(name, {})) for name in sides[1] | sides[0]}
    # The last years are the ones that reference points rest on.
    return [(name, len(each), each[-MOST_CELLS:]) for name, each in found.items() if each]


def _causes(first: Run, second: Run) -> dict[str, Any]:
    try:
        attributions = studies.attributions_of(first, second)
    except InputError as error:
        return {"no_split": str(error)}
    if attributions is None:
        study = studies.latest_study(second, Study.ATTRIBUTION, first)
        return {"to_study": True, "study": study, "obstacle": obstacle() if study and study.active else ""}
    factors = list(dict.fromkeys(name for each in attributions for name, share in (each.shares or {}).items() if share))
    by_cause = ({share.cause: share for share in causes.shares_of(each)} for each in attributions)
    rows = [[shares.get(name) for name in factors] for shares in by_cause]
    return {"factors": factors, "splits": list(zip(attributions, rows, strict=True))}


def _comparison(first: Run, second: Run, asked: str) -> dict[str, Any]:
    names = [_name(first, second), _name(second, first)]
    old, new = ({point.name: point for point in run.points.all()} for run in (first, second))
    points = [
        causes.PointChange(
            name, (old.get(name), new.get(name)), explain((second if name in new else first).lineage.analysis, name)
        )
        for name in new | old
    ]
    # The point that was asked for, else the first that moved.
    chosen = min(points, key=lambda each: (each.name != asked, not each.moved, each.values is None))
    split = _causes(first, second)
    attribution = next((each for each, _ in split.get("splits", ()) if each.point == chosen.name), None)
    settings = [{each.label: each.value for each in shown_settings(run)} for run in (first, second)]
    doubts = [
        ("Both" if doubt in first.doubts and doubt in second.doubts else names[doubt in second.doubts], doubt)
        for doubt in dict.fromkeys([*second.doubts, *first.doubts])
    ]
    return {
        "names": names,
        "chosen": chosen,
        "answer": causes.what_changed(chosen, names),
        "why": causes.why(chosen, attribution),
        "unsplit": attribution.note if attribution and not attribution.shares and chosen.values else "",
        "waterfall": causes.waterfall(attribution, names),
        "serious": [each for each in doubts if each[1].is_serious and each[1].touches(chosen.name)],
        "other_doubts": [each for each in doubts if not (each[1].is_serious and each[1].touches(chosen.name))],
        "points": points,
        "settings": compare(*settings),
        "inputs": _input_differences(first, second),
        "overlays": charts.overlays(first.report.content, second.report.content, names),
        **split,
    }


@page(post=RUN)
def compare_runs(request: HttpRequest) -> HttpResponse:
    chosen = [checked_run(pk) for key in ("a", "b") for pk in ids([request.GET.get(key, "")])]
    if not chosen or any(run.state != State.FINISHED for run in chosen):
        raise InputError("Open a finished run, and compare from there.")
    if request.method == "POST":
        studies.queue_attribution(chosen[0], chosen[-1])
        return redirect(request.get_full_path())
    lineage = chosen[-1].lineage
    candidates = Run.objects.filter(state=State.FINISHED, lineage__assessment__stock=lineage.assessment.stock)
    candidates = candidates.select_related("lineage__assessment")
    recent = list(
        candidates.order_by("-lineage__assessment__year", "lineage__analysis", "lineage__scenario", "-version")[:500]
    )
    return show(
        request,
        "compare",
        "Why it changed",
        stock=lineage.assessment.stock,
        first=chosen[0],
        second=chosen[-1],
        candidates=recent + [run for run in chosen if run not in recent],
        **(_comparison(chosen[0], chosen[1], request.GET.get("point", "")) if len(chosen) == 2 else {}),
    )
