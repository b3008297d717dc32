"""What is doubtful in an assessment's data, and which analyses can run on it."""

from dataclasses import dataclass, replace

from django.db import transaction

from assessments.models import BASE, Acknowledgement, Assessment, acting, actor
from assessments.records.contents import inputs_of, put
from assessments.records.freezing import Today
from simulations.analyses import NAMES
from simulations.doubts import Doubt
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.checks import check_data


@dataclass(frozen=True)
class Acknowledged:
    doubt: Doubt
    by: str
    reason: str


@dataclass(frozen=True)
class Readiness:
    """`doubts` are those that no one has acknowledged. `obstacles` says why each analysis that cannot run cannot."""

    doubts: list[Doubt]
    acknowledged: list[Acknowledged]
    obstacles: dict[str, str]

    @property
    def runnable(self) -> list[str]:
        return [name for name in NAMES if name not in self.obstacles]


def readiness(assessment: Assessment, today: Today | None = None) -> Readiness:
    today = today or Today([assessment])
    obstacles = {name: why for name in NAMES if (why := today.refusal(assessment.pk, name, BASE, {}))}
    return replace(doubts_about(assessment, today.inputs[assessment.pk]), obstacles=obstacles)


def data_doubts(assessment: Assessment) -> list[Doubt]:
    """Those that no one has acknowledged."""
    return doubts_about(assessment, inputs_of(assessment)).doubts


def doubts_about(assessment: Assessment, inputs: Inputs) -> Readiness:
    """Without the obstacles, which take longer to find."""
    seen = {each.name: each.data for each in assessment.acknowledgements.all()}
    standing, acknowledged = [], []
    for doubt in check_data(inputs):
        if word := seen.get(doubt.code, {}).get(doubt.problem):
            acknowledged.append(Acknowledged(doubt, *word))
        else:
            standing.append(doubt)
    return Readiness(standing, acknowledged, {})


@transaction.atomic
def acknowledge(assessment: Assessment, code: str, problem: str, reason: str) -> None:
    """Let a doubt stand, for a reason. It comes back if the data change what it says."""
    assessment = assessment.locked()
    if not (reason := reason.replace("\0", "").strip()):
        raise InputError("Say why the data can stand as they are.")
    if not any((doubt.code, doubt.problem) == (code, problem) for doubt in data_doubts(assessment)):
        raise InputError("That doubt has been acknowledged or mended, or the data have changed since.")
    before = assessment.acknowledgements.filter(name=code).values_list("data", flat=True).first() or {}
    with acting(why=reason):
        put(Acknowledgement, assessment, before | {problem: [actor(), reason]}, name=code)
