"""The dates of SPiCT's indices, from its list to the saved settings."""

from assessments.models import Scenario
from assessments.readers import Source
from assessments.records.freezing import saved_settings
from assessments.records.importing import ImportRequest, import_assessment
from tests.assessments.readers.reading_aids import saved_by_r


def test_a_later_import_keeps_the_settings_that_were_saved_beside_the_dates(db):
    def imported(year):
        sources = [Source(*file) for file in saved_by_r("spict.rds").items()]
        return import_assessment(sources, ImportRequest(stock="test", year=year)).saved

    assert saved_settings(imported(2005), "surplus-production", "base") == {"index_timing": "cpue=0"}
    scenario = Scenario.objects.get()
    scenario.data = {"method": "spict", "index_timing": "0.5"}
    scenario.save()
    for year in (2005, 2006):
        assert saved_settings(imported(year), "surplus-production", "base") == {
            "method": "spict",
            "index_timing": "cpue=0",
        }
