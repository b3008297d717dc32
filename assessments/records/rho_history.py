"""Mohn's rho of each assessment, for the history.

It is worked out from the stored peels whenever it is asked for. So it follows every edit, and it is no official value
that a status or a forecast could take for a reference point.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from django.db.models import Exists, OuterRef, QuerySet

from assessments.models import Assessment, OtherInput
from simulations.data.kinds import Input
from simulations.data.kinds.peels import SERIES
from simulations.inputs import Inputs
from simulations.population.mohn import KINDS, Rho, all_rhos

POINTS = {series: f"rho_{series}" for series in SERIES}
_NAMES = {"ssb": "SSB", "fbar": "F", "recruits": "recruitment"}
LABELS = {point: f"Mohn’s rho of {_NAMES[series]}" for series, point in POINTS.items()}
MEANINGS = {
    point: f"Mohn’s rho of {_NAMES[series]}: above 0, the last year was overestimated. It is not a reference point."
    for series, point in POINTS.items()
}


@dataclass(frozen=True)
class AssessmentRho:
    assessment: Assessment
    point: str
    rho: Rho


def rhos_of(assessments: QuerySet[Assessment], as_of: datetime | None) -> Iterator[AssessmentRho]:
    """By stock and year. With `as_of`, from the inputs as the audit trail has them at that moment."""
    if as_of is None:
        parts = OtherInput.objects.filter(kind__in=KINDS, assessment__in=assessments)
    else:
        entries = OtherInput.history.filter(kind__in=KINDS, assessment__in=assessments, history_date__lte=as_of)
        later = entries.filter(id=OuterRef("id"), history_id__gt=OuterRef("history_id"))
        parts = entries.exclude(history_type="-").filter(~Exists(later))
    order = ("assessment__stock__code", "assessment__year", "assessment_id")
    ordered = parts.select_related("assessment__stock").order_by(*order).iterator(200)
    for assessment, own in groupby(ordered, lambda part: part.assessment):
        held = [Input.from_json(part.kind, part.name, part.data) for part in own]
        inputs = Inputs().with_inputs(member for member in held if not member.is_unread)
        yield from (AssessmentRho(assessment, POINTS[series], rho) for series, rho in all_rhos(inputs).items())
