"""The size of assessment error, from how the stock's earlier assessments were revised.

    e       = ln(SSB as it was then estimated / the newest estimate for that year)
    sigma^2 = (sum of e^2 + 5 x 0.3^2) / (n + 5)

A short history misleads when it is used alone, so it is shrunk towards 0.3, which is usual among US stocks.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from simulations.data.kinds.past_ssb import KIND
from simulations.data.tables import Series
from simulations.inputs import Inputs

USUAL_SIGMA = 0.3
# The usual sigma counts for as much as this many of the stock's own assessments.
_USUAL_WEIGHT = 5
# The newest assessment is no check on a year nearer than this to its own last.
YEARS_TO_SETTLE = 3
# Beyond this factor, an earlier estimate is taken to be in another unit.
_OTHER_UNIT_FACTOR = 20


class Revision(NamedTuple):
    """The SSB (t) of `year` as the assessment of `assessment_year` gave it, and as the newest does."""

    assessment_year: int
    year: int
    then: float
    now: float

    @property
    def error(self) -> float:
        return math.log(self.then / self.now)


@dataclass(frozen=True)
class AssessmentError:
    """`in_other_units` are the revisions that are too large to be errors of assessment, and are left out."""

    revisions: tuple[Revision, ...] = ()
    in_other_units: tuple[Revision, ...] = ()

    @property
    def sigma(self) -> float:
        squares = sum(revision.error**2 for revision in self.revisions)
        return math.sqrt((squares + _USUAL_WEIGHT * USUAL_SIGMA**2) / (len(self.revisions) + _USUAL_WEIGHT))

    @property
    def bias(self) -> float | None:
        """The mean of the errors. Above 0, SSB was put too high."""
        return sum(revision.error for revision in self.revisions) / len(self.revisions) if self.revisions else None


def assessment_error(frozen: Inputs, ssb: Series, last_year: int) -> AssessmentError:
    """`ssb` (t) is the newest assessment's, whose last year with data is `last_year`."""
    table = frozen.get(KIND.name)
    revisions = [
        Revision(assessment_year, year, then, now)
        for assessment_year, year, then in (table.rows if table else ())
        if year is not None and then and year <= last_year - YEARS_TO_SETTLE and (now := float(ssb.at([year])[0])) > 0
    ]
    far = tuple(revision for revision in revisions if abs(revision.error) > math.log(_OTHER_UNIT_FACTOR))
    return AssessmentError(tuple(revision for revision in revisions if revision not in far), far)
