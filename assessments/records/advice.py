"""A stock's catch advice: the latest, and that of each year beside the TAC and the catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from assessments.models import Adoption, Assessment, ReferencePoint, Run
from assessments.records.estimates import base_points, of_adoption
from assessments.records.in_force import OfficialRecord
from assessments.records.status import Status
from simulations.analysis import Analysis
from simulations.data.roles import COUNCIL_ROLES, Role
from simulations.data.tables import Series
from simulations.management.estimates import Estimate
from simulations.management.rounding import ices_text


@dataclass(frozen=True)
class CatchYear:
    """A year of fishing, in tonnes. `limits` has those of a council's OFL, ABC and ACL that are adopted.

    Where no advice is adopted as such, the ACL is the advice, or else the ABC.
    """

    year: int
    advice: Adoption | None
    tac: Adoption | None
    catch: float | None
    limits: Mapping[Role, Adoption] = field(default_factory=dict)

    @property
    def council_limits(self) -> list[Adoption | None]:
        return [self.limits.get(role) for role in COUNCIL_ROLES]


@dataclass(frozen=True)
class Advice:
    """`change` is a share of the advice that was adopted for the year before.

    `since` is the latest forecast for the year, where that is out of date or no longer the one that was adopted.
    The `title` is a council's word where one of its limits stands for the advice.
    """

    year: int
    catch: Estimate
    change: float | None
    since: Estimate | None = None
    title: str = "Advice"

    @property
    def change_words(self) -> str:
        """To go before “the advice for” the year before."""
        if not self.change:
            return "The same as"
        return f"{ices_text(100 * abs(self.change))}% {'above' if self.change > 0 else 'below'}"


def catch_years(record: OfficialRecord, catch: Series | None = None) -> list[CatchYear]:
    """The years that have an advice, a TAC or a council's limit, oldest first."""
    caught = dict(zip(catch.years, catch.values.tolist(), strict=True)) if catch else {}
    return [
        CatchYear(
            year,
            advice=catches.get(Role.ADVICE) or catches.get(Role.ACL) or catches.get(Role.ABC),
            tac=catches.get(Role.TAC),
            catch=caught.get(year),
            limits={role: catches[role] for role in COUNCIL_ROLES if role in catches},
        )
        for year, catches in record.catches_by_year().items()
    ]


def latest_advice(years: Sequence[CatchYear], status: Status | None) -> Advice | None:
    """For the last year that has any. What is adopted comes before a forecast for the same year."""
    adopted = {each.year: of_adoption(each.advice) for each in years if each.advice}
    forecasts = {}
    if status is not None and (forecast := status.evidence.advice):
        forecasts[forecast.year or status.assessment.year + 1] = forecast
    if not (known := forecasts | adopted):
        return None
    year = max(known)
    catch, before, latest = known[year], adopted.get(year - 1), forecasts.get(year)
    since = latest if latest and catch.adopted and (latest.stale or latest.run != catch.run) else None
    role = next((Role(each.advice.role) for each in years if each.year == year and each.advice), Role.ADVICE)
    change = catch.value / before.value - 1 if before and before.value else None
    return Advice(year, catch, change, since, role.label if role in COUNCIL_ROLES else Advice.title)


def advice_point(run: Run) -> ReferencePoint | None:
    """The catch that a run advises, if it is of an analysis that gives advice."""
    return next((point for point in run.points.all() if point.definition.status_role is Role.ADVICE), None)


def withheld_advice(assessment: Assessment) -> ReferencePoint | None:
    """The advice of a latest `base` result that gives no catch. Its note says why."""
    points = base_points([assessment]).get(assessment.pk, [])
    return next((each for each in points if each.value is None and each.definition.status_role is Role.ADVICE), None)


def advice_year(run: Run) -> int:
    """The year of fishing that a run's advice is for."""
    point = advice_point(run)
    return point.year if point and point.year else run.lineage.assessment.year + 1


def gives_advice(analysis: Analysis) -> bool:
    return any(analysis.definition(name).status_role is Role.ADVICE for name in analysis.points)
