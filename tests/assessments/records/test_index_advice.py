"""Advice from an index on the server: its adoption, its references from year to year, its status and its report."""

import pytest
from pytest import approx

from assessments.jobs import demo
from assessments.jobs.queue import queue_run
from assessments.models import Run, YearSeries, acting
from assessments.records.adopting import adopt, notices_on, withdraw
from assessments.records.contents import put
from assessments.records.freezing import checked_run
from assessments.records.in_force import OfficialRecord
from assessments.records.next_year import start_next_year
from assessments.records.status import status_of
from assessments.records.status_rows import row_of
from assessments.reports.blocks import Picture, Tabulation
from assessments.reports.sections import outline
from simulations.data.roles import INDEX_ROLES, Role
from simulations.data.tables import Series
from tests.assessments.readers.reading_aids import accepted
from tests.errors import has_fault
from tests.records import demo_assessment, import_text, values


@pytest.fixture
def first(db, work):
    return work(queue_run(demo_assessment("simulated-dab", 2022), "index-rule").run)


def adopt_advice(run):
    point = run.points.get(name="Catch_advice")
    return adopt(run.lineage.assessment.stock, point.year, Role.ADVICE, "Agreed", computed=point, rounded=True)


def after_a_collapse(assessment):
    """The assessment of two years later. Its index is in another unit, and has fallen below all earlier values."""
    later = start_next_year(start_next_year(assessment))
    index = later.year_series.get(quantity="cpue").series
    revised = Series.of([*index.years, 2022, 2023], [*(10 * index.values), 50, 30])
    put(YearSeries, later, revised.to_json(), quantity="cpue")
    return later


def test_adopting_the_advice_adopts_its_second_year_and_its_references(first, analyst):
    adoption, stock = adopt_advice(first), first.lineage.assessment.stock
    record = OfficialRecord.of(stock)
    assert {year: catches[Role.ADVICE].value for year, catches in record.catches_by_year().items()} == {
        2023: adoption.value,
        2024: adoption.value,
    }
    references = {role: each.value for role, each in record.in_force(2022).usable.items() if role in INDEX_ROLES}
    assert references == {role: values(first)[role.point] for role in INDEX_ROLES if role is not Role.HARVEST_RATE}
    assert [notice.code for notice in notices_on(adoption)] == ["adopted-along"]
    assert checked_run(first.pk).out_of_date is False
    advice = analyst.get(stock.get_absolute_url()).context["advice"]
    assert (advice.year, advice.lasts_two_years, advice.change) == (2023, True, approx(adoption.value / 4240 - 1))

    withdraw(adoption, "A mistake")
    record = OfficialRecord.of(stock)
    assert record.catches_by_year() == {} and Role.INDEX_TRIGGER in record.in_force(2022).usable


@pytest.mark.parametrize("is_adopted", [True, False])
def test_the_trigger_does_not_follow_a_falling_stock(first, work, is_adopted):
    if is_adopted:
        adopt_advice(first)
    later = work(queue_run(after_a_collapse(first.lineage.assessment), "index-rule").run)
    assert values(later)["Itrigger"] == approx(10 * values(first)["Itrigger"])
    codes = {doubt.code for doubt in later.doubts}
    assert ({"references-not-adopted", "last-advice-not-adopted"} <= codes) is not is_adopted


def test_nor_does_it_when_a_year_is_added_to_the_same_assessment(first, work):
    assessment = first.lineage.assessment
    index = assessment.year_series.get(quantity="cpue").series
    put(YearSeries, assessment, Series.of([*index.years, 2022], [*index.values, 3]).to_json(), quantity="cpue")
    for _ in range(2):
        again = work(queue_run(assessment, "index-rule", force=True).run)
        assert values(again)["Itrigger"] == values(first)["Itrigger"]
    assert checked_run(again.pk).out_of_date is False


def test_the_demo_stock_has_a_status_a_sheet_and_a_report(work, analyst):
    with acting(demo.DEMO):
        *_, newest = [demo_assessment("simulated-dab", year) for year in (2022, 2024, 2026)]
        for _ in demo.steps({newest.stock.code: newest.stock}):
            work()
    runs = list(Run.objects.order_by("pk"))
    assert [list(run.doubts) for run in runs] == [[], [], []]
    now, row = values(runs[-1]), row_of(status_of(newest))
    assert (row.trigger, row.biomass, row.fbar, row.ssb, row.btrigger) == ("above", "unknown", None, None, None)
    assert (row.b_ratio, row.f_ratio) == approx((now["Index"] / now["Itrigger"], now["LF=M"] / now["Lmean"]))
    assert row.fishing == ("over" if now["Lmean"] < now["LF=M"] else "within")

    sheet = analyst.get(newest.stock.get_absolute_url()).context
    assert [chart["key"] for chart in sheet["figures"]["charts"]] == ["catch", "index", "mean_length"]
    assert [each.year for each in sheet["catch_years"]] == list(range(2026, 2017, -1))
    assert (sheet["advice"].year, sheet["advice_before"]) == (2027, runs[1].pk)
    blocks = outline(newest).blocks
    assert sum(isinstance(block, Tabulation) and block.columns == ["Term", "Value", "Basis"] for block in blocks) == 1
    assert all(block.figures["charts"] for block in blocks if isinstance(block, Picture))


def test_landings_and_discards_add_up_to_the_catch(db):
    outcome = import_text("year,ICES advice,landings,discards\n2018,,90,\n2019,120,100,20\n2020,130,,\n")
    held = {each.quantity: each.series for each in outcome.saved.year_series.all()}
    assert held == {
        "catch": Series.of([2018, 2019], [90, 120]),
        "discards": Series.of([2019], [20]),
        "advice": Series.of([2019, 2020], [120, 130]),
    }


@pytest.mark.parametrize(
    ("text", "warning", "has_advice"),
    [
        ("year,advice,catch\n2019,No directed fishing,10\n2020,100,12\n", "faulty-advice", False),
        ("year,ICES advice,advised catch,catch\n2019,MSY approach,9,10\n2020,As before,9,12\n", None, True),
        ("year,advice,catch advice,catch\n2019,11,9,10\n2020,12,9,12\n", "several-series", False),
    ],
)
def test_a_column_of_advice_that_cannot_be_used_does_not_refuse_the_catch(text, warning, has_advice):
    reading = accepted({"catch.csv": text})
    assert set(reading.contents.series) == ({"catch", "advice"} if has_advice else {"catch"})
    assert warning is None or has_fault(reading.warnings, warning)
