"""A stock's catch advice: the latest, and that of each year beside the TAC and the catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from assessments.models import Adoption, Assessment, ReferencePoint, Run
from assessments.records.catch_parts import by_year
from assessments.records.estimates import base_points, of_adoption
from assessments.records.in_force import OfficialRecord
from assessments.records.status import Status
from simulations.align import line_up
from simulations.analysis import Analysis
from simulations.data.quantities import ADVICE
from simulations.data.roles import COUNCIL_ROLES, Role
from simulations.management.estimates import Estimate
from simulations.management.rounding import ices_text


@dataclass(frozen=True)
class CatchYear:
    """A year of fishing, in tonnes. `limits` has those of a council's OFL, ABC and ACL that are adopted.

    Where no advice is adopted as such, the ACL is the advice, or else the ABC. `listed` is the advice that the
    newest assessment's own series has for the year.
    """

    year: int
    advice: Adoption | None
    tac: Adoption | None
    catch: float | None
    limits: Mapping[Role, Adoption] = field(default_factory=dict)
    listed: float | None = None

    @property
    def advised(self) -> float | None:
        return self.advice.value if self.advice else self.listed

    @property
    def council_limits(self) -> list[Adoption | None]:
        return [self.limits.get(role) for role in COUNCIL_ROLES]


@dataclass(frozen=True)
class Advice:
    """`change` is a share of the advice for the year before. One that `lasts_two_years` is a catch for each.

    `since` is the latest forecast for the year, where that is out of date or no longer the one that was adopted.
    The `title` is a council's word where one of its limits stands for the advice.
    """

    year: int
    catch: Estimate
    change: float | None
    since: Estimate | None = None
    title: str = "Advice"
    lasts_two_years: bool = False

    @property
    def years_text(self) -> str:
        """To follow “for”."""
        return f"each of {self.year} and {self.year + 1}" if self.lasts_two_years else str(self.year)

    @property
    def change_words(self) -> str:
        """To go before “the advice for” the year before."""
        if not self.change:
            return "The same as"
        return f"{ices_text(100 * abs(self.change))}% {'above' if self.change > 0 else 'below'}"


def catch_years(record: OfficialRecord, status: Status | None = None) -> list[CatchYear]:
    """The years that have an advice, a TAC or a council's limit, oldest first."""
    caught = by_year(status.series.get("catch") if status else None)
    listed = by_year(line_up(status.inputs, [ADVICE], lead=None).series.get(ADVICE) if status else None)
    official: dict[int, dict[Role, Adoption]] = {year: {} for year in listed}
    official |= record.catches_by_year()
    return [
        CatchYear(
            year,
            advice=catches.get(Role.ADVICE) or catches.get(Role.ACL) or catches.get(Role.ABC),
            tac=catches.get(Role.TAC),
            catch=caught.get(year),
            limits={role: catches[role] for role in COUNCIL_ROLES if role in catches},
            listed=listed.get(year),
        )
        for year, catches in sorted(official.items())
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
    if year not in forecasts and year - 1 in adopted and _is_second_year(adopted[year], adopted[year - 1]):
        year -= 1
    catch, latest = known[year], forecasts.get(year)
    before = next((each.advised for each in years if each.year == year - 1), None)
    computed = status.evidence.computed if status else ()
    to_adopt = (each for each in computed if each.definition and each.definition.adopted_with == catch.name)
    following = adopted.values() if catch.adopted else to_adopt
    since = latest if latest and catch.adopted and (latest.stale or latest.run != catch.run) else None
    role = next((Role(each.advice.role) for each in years if each.year == year and each.advice), Role.ADVICE)
    title = role.label if role in COUNCIL_ROLES else Advice.title
    lasts = any(other.year == year + 1 and _is_second_year(other, catch) for other in following)
    return Advice(year, catch, catch.value / before - 1 if before else None, since, title, lasts)


def _is_second_year(later: Estimate, first: Estimate) -> bool:
    """Whether one run advises the same catch for both years."""
    return first.run is not None and (later.run, later.value) == (first.run, first.value)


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
