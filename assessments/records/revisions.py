"""A stock's past assessments beside its newest, and how far their last years were revised."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from assessments.models import Assessment
from assessments.records.contents import inputs_of_many
from assessments.records.status import Status
from simulations.data.tables import Series
from simulations.population.structured.frozen import history_on_scale

MOST_PAST = 14
# As many as Mohn's rho usually has peels.
_MOST_AVERAGED = 5


@dataclass(frozen=True)
class Revision:
    """What an assessment gave for its last year, and what the newest gives for that year."""

    year: int
    then: float
    now: float

    @property
    def bias(self) -> float:
        return self.then / self.now - 1


@dataclass(frozen=True)
class Past:
    """`left_out` names its F or SSB where that is on another scale than the newest assessment's."""

    assessment: Assessment
    series: dict[str, Series]
    revisions: dict[str, Revision]
    left_out: list[str]


@dataclass(frozen=True)
class MeanRevision:
    """`rho` is the mean bias of `count` assessments, and `size` the mean without its sign."""

    count: int
    rho: float
    size: float


def past_assessments(status: Status) -> list[Past]:
    """One for each earlier year, the latest first. Of a year's several it is the one that a status would use."""
    newest = status.assessment
    by_year: dict[int, Assessment] = {}
    for each in newest.stock.assessments.filter(year__lt=newest.year):
        by_year.setdefault(each.year, each)
    earlier = list(by_year.values())[:MOST_PAST]
    inputs = inputs_of_many(earlier)
    found = []
    for each in earlier:
        series = {name: own for name, own in history_on_scale(inputs[each.pk]).items() if own.years}
        scale = each.scale
        same = {"fbar": scale.f_basis == status.scale.f_basis, "ssb": scale.ssb_unit == status.scale.ssb_unit}
        left_out = [name for name in series if not same.get(name, True)]
        series = {name: own for name, own in series.items() if name not in left_out}
        found.append(Past(each, series, _revisions(series, status.series), left_out))
    return found


def _revisions(old: Mapping[str, Series], new: Mapping[str, Series]) -> dict[str, Revision]:
    """Only where the newest has later data: a copy that awaits its new year has revised nothing."""
    revisions = {}
    for name in ("ssb", "fbar"):
        if name in old and name in new and (year := old[name].years[-1]) in new[name].years[:-1]:
            then, now = float(old[name].values[-1]), float(new[name].at([year])[0])
            if now > 0:
                revisions[name] = Revision(year, then, now)
    return revisions


def mean_revision(past: list[Past], name: str) -> MeanRevision | None:
    biases = [each.revisions[name].bias for each in past if name in each.revisions][:_MOST_AVERAGED]
    return MeanRevision(len(biases), fmean(biases), fmean(map(abs, biases))) if biases else None
