"""The list of an assessment's analyses and their results, with those that fit its data first."""

from dataclasses import dataclass
from typing import Any

from assessments.models import ACTIVE, BASE, MAKES_VERSION, Assessment, Run, State
from assessments.presentation.rows import LatestResult, latest_results
from assessments.records.fitting import Fit, first_to_offer, fits
from assessments.records.freezing import Today
from simulations.analysis import Analysis
from simulations.errors import Fault


@dataclass(frozen=True)
class AnalysisRow:
    """`refusal` says why it cannot run with its saved settings. It is `due` if it is missing or can be renewed.

    `attempt` is a run that is under way, or that failed.
    """

    fit: Fit
    scenario: str
    result: LatestResult | None
    attempt: Run | None
    refusal: Fault | None
    due: bool

    @property
    def analysis(self) -> Analysis:
        return self.fit.analysis

    @property
    def overrides(self) -> dict[str, Any]:
        return dict(self.result.run.overrides) if self.result else {}


@dataclass(frozen=True)
class AnalysisList:
    """`leading` are those that fit best or have been run. `others` can run too, and those `lacking_data` cannot."""

    leading: list[AnalysisRow]
    others: list[AnalysisRow]
    lacking_data: list[AnalysisRow]

    @property
    def with_data(self) -> list[AnalysisRow]:
        """One row for each analysis that the data can run."""
        return [row for row in (*self.leading, *self.others) if row.scenario == BASE and row.fit.has_its_data]


def analysis_list(assessment: Assessment, today: Today, most_points: int) -> AnalysisList:
    """A row for each analysis and scenario. A result shows up to `most_points`."""
    found = fits(assessment, today)
    offered = {fit.analysis.name for fit in first_to_offer(found)}
    listed = AnalysisList([], [], [])
    for row in _rows(assessment, today, found, most_points):
        if row.result or row.attempt or row.analysis.name in offered:
            listed.leading.append(row)
        elif row.fit.has_its_data or not row.refusal:
            listed.others.append(row)
        else:
            listed.lacking_data.append(row)
    return listed


def _rows(assessment: Assessment, today: Today, found: list[Fit], most_points: int) -> list[AnalysisRow]:
    lineages = assessment.lineages.all()
    results = {(each.lineage.analysis, each.lineage.scenario): each for each in latest_results(lineages, most_points)}
    attempts = {
        (each.analysis, each.scenario): each.runs.filter(MAKES_VERSION).order_by("pk").last() for each in lineages
    }
    # A scenario that was only ever tried in a cancelled run has no row.
    tried = [key for key, last in attempts.items() if last and last.state != State.CANCELLED]
    known = {*(saved[1:] for saved in today.scenarios()), *results, *tried}
    rows = []
    for fit in found:
        name = fit.analysis.name
        for scenario in (BASE, *sorted(scenario for of, scenario in known if of == name and scenario != BASE)):
            result, last = results.get((name, scenario)), attempts.get((name, scenario))
            refusal = fit.refusal if scenario == BASE else today.fault(assessment.pk, name, scenario, {})
            if result:
                # As with --stale, a result is renewed with the one-off settings that it last had.
                due = result.lineage.stale and not today.refusal(assessment.pk, name, scenario, result.run.overrides)
            else:
                due = not refusal
            attempt = last if last and last.state in (*ACTIVE, State.FAILED) else None
            rows.append(AnalysisRow(fit, scenario, result, attempt, refusal, due))
    return rows
