"""What the sheet and the report say in words: the verdicts, and how past estimates were revised."""

from dataclasses import dataclass

from assessments.records.retrospective import MeanRevision
from assessments.records.status import Status
from assessments.records.verdicts import UNKNOWN, Verdict


@dataclass(frozen=True)
class Findings:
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


def findings(status: Status) -> Findings:
    """Growth overfishing is a side question, so it is told only where there is something to tell."""
    told = [each for each in status.verdicts if each is not status.growth or each.word != UNKNOWN or each.caveats]
    shared = [caveat for caveat in status.fishing.caveats if caveat in status.biomass.caveats]
    return Findings([(each, [caveat for caveat in each.caveats if caveat not in shared]) for each in told], shared)
