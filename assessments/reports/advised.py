"""Which advice a report quotes, and from which run."""

from dataclasses import dataclass

from assessments.models import Adoption, Assessment, Run
from assessments.records.advice import Advice, CatchYear, advice_point, advice_year, catch_years, latest_advice
from assessments.records.status import Status
from assessments.reports.sources import Sources


@dataclass(frozen=True)
class Advised:
    """`forecast` is this assessment's run behind the adopted advice, or else its latest under the base scenario."""

    years: list[CatchYear]
    advice: Advice | None
    forecast: Run | None

    def adopted_for(self, year: int) -> Adoption | None:
        return next((each.advice for each in self.years if each.year == year), None)

    @property
    def adoption(self) -> Adoption | None:
        return self.adopted_for(self.advice.year) if self.advice else None

    @property
    def forecast_is_adopted(self) -> bool:
        return bool(self.adoption and self.advice and self.forecast and self.advice.catch.run == self.forecast.pk)

    def is_expected(self, status: Status) -> bool:
        """Lengths alone give no catch, so a report on them need not say that it has no advice."""
        return bool(not status.evidence.has_only_lengths or self.years or self.forecast or status.series)


def made_on(adoption: Adoption) -> Assessment | None:
    return adoption.computed.run.lineage.assessment if adoption.computed else None


def _came_later(year: CatchYear, assessment: Assessment, last_year: int) -> bool:
    source = made_on(year.advice) if year.advice else None
    return source.year > assessment.year if source else year.year > last_year


def advised_by(status: Status, sources: Sources) -> Advised:
    assessment = status.assessment
    years = catch_years(status.record, status)
    forecast = status.evidence.advice.run if status.evidence.advice else None
    if assessment.stock.assessments.filter(year__gt=assessment.year).exists():
        last_year = advice_year(sources.quote(forecast)) if forecast else assessment.year + 1
        # A later assessment may have replaced the advice for this one's own year, and that must be seen.
        years = [each for each in years if each.year == last_year or not _came_later(each, assessment, last_year)]
    advice = latest_advice(years, status)
    if advice and advice.catch.run:
        behind = sources.quote(advice.catch.run, advice.catch.name)
        if behind.lineage.assessment == assessment and advice_point(behind):
            forecast = behind.pk
    return Advised(years, advice, sources.quote_whole(forecast) if forecast else None)
