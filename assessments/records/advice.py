"""A stock's catch advice: the latest, and that of each year beside the TAC and the catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from assessments.models import Adoption, Role, Run
from assessments.models.adoptions import YEARLY_ROLES
from assessments.records.adopting import advice_year, current, not_withdrawn, off_scale
from assessments.records.estimates import of_adoption
from assessments.records.status import Computed
from assessments.records.verdicts import Estimate
from simulations.data.tables import Series
from simulations.management.rounding import ices_text


@dataclass(frozen=True)
class CatchYear:
    """A year of fishing, in tonnes."""

    year: int
    advice: Adoption | None
    tac: Adoption | None
    catch: float | None


@dataclass(frozen=True)
class Advice:
    """`change` is a share of the advice that was adopted for the year before.

    `since` is the latest forecast for the year, where that is out of date or no longer the one that was adopted.
    """

    year: int
    catch: Estimate
    change: float | None
    since: Estimate | None = None

    @property
    def change_words(self) -> str:
        """To go before “the advice for” the year before."""
        if not self.change:
            return "The same as"
        return f"{ices_text(100 * abs(self.change))}% {'above' if self.change > 0 else 'below'}"


def catch_years(stock: int, catch: Series | None = None) -> list[CatchYear]:
    """The years that have an advice or a TAC, oldest first."""
    adoptions = not_withdrawn().filter(stock=stock, role__in=YEARLY_ROLES).select_related("computed__run")
    caught = dict(zip(catch.years, catch.values.tolist(), strict=True)) if catch else {}
    years = []
    for year in sorted({each.year for each in adoptions}):
        standing = current(each for each in adoptions if each.year == year)
        advice, tac = (_in_tonnes(standing, role) for role in (Role.ADVICE, Role.TAC))
        if advice or tac:
            years.append(CatchYear(year, advice, tac, caught.get(year)))
    return years


def _in_tonnes(standing: Mapping[str, Adoption], role: Role) -> Adoption | None:
    return standing[role] if role in standing and not off_scale(standing[role]) else None


def latest_advice(years: Sequence[CatchYear], computed: Computed) -> Advice | None:
    """For the last year that has any. What is adopted comes before a forecast for the same year."""
    adopted = {each.year: of_adoption(each.advice) for each in years if each.advice}
    forecast = computed.get(("forecast", "Catch_advice"))
    forecasts = {advice_year(Run.objects.get(pk=forecast.run)): forecast} if forecast and forecast.run else {}
    if not (known := forecasts | adopted):
        return None
    year = max(known)
    catch, before, latest = known[year], adopted.get(year - 1), forecasts.get(year)
    since = latest if latest and catch.adopted and (latest.stale or latest.run != catch.run) else None
    return Advice(year, catch, catch.value / before.value - 1 if before and before.value else None, since)
