"""The runs that a report quotes. Its tables of runs and of warnings are made from these, so none can be left out."""

from dataclasses import dataclass, field

from assessments.models import BASE, Assessment, Run
from assessments.records.freezing import checked_run
from simulations.doubts import Doubt


@dataclass
class Quoted:
    """`points` are all that are quoted. `relied_on` leaves out those that are only what something was before."""

    run: Run
    points: dict[str, None] = field(default_factory=dict)
    relied_on: set[str] = field(default_factory=set)

    @property
    def doubts(self) -> list[Doubt]:
        return [doubt for doubt in self.run.doubts if any(map(doubt.touches, self.relied_on))]


class Sources:
    def __init__(self) -> None:
        self._quoted: dict[int, Quoted] = {}

    def quote(self, run: int, *points: str, past: bool = False) -> Run:
        """Notes the use, and gives the run, which knows whether it is out of date."""
        if run not in self._quoted:
            self._quoted[run] = Quoted(checked_run(run))
        quoted = self._quoted[run]
        quoted.points |= dict.fromkeys(points)
        quoted.relied_on |= set(() if past else points)
        return quoted.run

    def quote_whole(self, run: int) -> Run:
        """As `quote`, for a run all of whose results are relied on."""
        return self.quote(run, *self.quote(run).points.values_list("name", flat=True))

    def all(self) -> list[Quoted]:
        return [self._quoted[pk] for pk in sorted(self._quoted)]


def base_run(assessment: Assessment, analysis: str) -> int | None:
    lineages = assessment.lineages.filter(analysis=analysis, scenario=BASE)
    return lineages.values_list("latest", flat=True).first()


def lapse(run: Run) -> str:
    """Why a run is not its lineage's present result, to follow “is”; or nothing."""
    if run.out_of_date is None:
        return f"superseded by version {run.lineage.versions}"
    return "out of date" if run.out_of_date else ""


def lapses(*runs: Run) -> list[str]:
    return [f"Run {run.pk} is {why}." for run in runs if (why := lapse(run))]
