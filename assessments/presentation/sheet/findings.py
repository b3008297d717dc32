"""What the sheet and the report say in words: the verdicts, and how past estimates were revised."""

from collections.abc import Sequence
from dataclasses import dataclass

from assessments.presentation.sheet.graphs import axes
from assessments.records.revisions import MeanRevision, Past, mean_revision
from assessments.records.status import Status
from simulations.management.verdicts import Verdict, Word

_REVISED = ("ssb", "fbar")


@dataclass(frozen=True)
class ToldVerdicts:
    """Each verdict with the caveats that are its alone, and then those that several share."""

    verdicts: list[tuple[Verdict, list[str]]]
    shared: list[str]


@dataclass(frozen=True)
class Revised:
    name: str
    mean: MeanRevision

    @property
    def words(self) -> str:
        rho = self.mean.rho
        return "no different" if abs(rho) < 0.005 else f"{abs(rho):.0%} {'higher' if rho > 0 else 'lower'}"


def told_verdicts(status: Status) -> ToldVerdicts:
    """Growth overfishing is a side question, so it is told only where there is something to tell."""
    told = status.judgement.main_verdicts
    shared = [caveat for caveat in status.fishing.caveats if caveat in status.biomass.caveats]
    is_asked = status.framework.tests_growth or status.evidence.has_only_lengths or status.fishing.word is Word.UNKNOWN
    if is_asked and (status.growth.word is not Word.UNKNOWN or status.growth.caveats):
        told.append(status.growth)
    return ToldVerdicts([(each, [caveat for caveat in each.caveats if caveat not in shared]) for each in told], shared)


def revised(status: Status, past: list[Past]) -> list[Revised]:
    names = axes(status)
    return [Revised(names[name].name, mean) for name in _REVISED if (mean := mean_revision(past, name))]


def left_out(status: Status, past: Sequence[Past]) -> list[tuple[str, list[str]]]:
    """For SSB and for F, the titles of the assessments that measure it otherwise, if any do. The oldest is first."""
    names = axes(status)
    return [
        (names[name].name, titles)
        for name in _REVISED
        if (titles := [each.assessment.title for each in reversed(past) if name in each.left_out])
    ]
