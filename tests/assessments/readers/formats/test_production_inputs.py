"""The usual inputs of SPiCT and JABBA."""

import pytest

from tests.assessments.readers.reading_aids import accepted, attempt, errors_of, saved_by_r, xlsx
from tests.errors import has_fault

STOCKS = saved_by_r("production.RData")
CATCH = {2001: 10, 2002: 20, 2003: 30, 2004: 40}
INDEX = {2001: 4, 2002: 3, 2003: 2, 2004: 1}


def series(reading):
    return {
        name: {year: value for year, value in zip(held.years, held.values.tolist(), strict=True) if value == value}
        for name, held in reading.contents.series.items()
    }


def test_spicts_list_saved_alone():
    reading = accepted(saved_by_r("spict.rds"))
    assert series(reading) == {"catch": CATCH, "cpue": INDEX} and reading.warnings == []


def test_the_dates_of_the_indices_are_saved_for_spict():
    saved = accepted(STOCKS, object="several").contents.scenarios["surplus-production", "base"]
    assert saved == {"index_timing": "cpue_spring=0.25; cpue_2=0.83"}


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("several", {"catch": CATCH, "cpue_spring": {2001: 4, 2002: 3}, "cpue_2": {2003: 7, 2004: 8}}),
        ("quarterly", {"catch": {2001: 10, 2002: 26, 2003: 42}, "cpue": INDEX}),
        ("unfinished", {"catch": {2001: 10, 2002: 26}, "cpue": INDEX}),
        ("mixed", {"catch": {2001: 10, 2002: 20, 2003: 3}, "cpue": INDEX}),
        ("pounds", {"catch": pytest.approx({year: 0.45359237 * lb for year, lb in CATCH.items()}), "cpue": INDEX}),
        ("counted", {"catch_numbers": CATCH, "cpue": INDEX}),
        ("jabba", {"catch": CATCH, "cpue_JPN_LL": {2001: 4, 2002: 3, 2003: 2}, "cpue_2": {2002: 7, 2003: 8, 2004: 9}}),
    ],
)
def test_one_stock_of_several(stock, expected):
    reading = accepted(STOCKS, object=stock)
    assert series(reading) == expected
    assert has_fault(reading.warnings, "partial-year", year=2003) == (stock == "unfinished")


@pytest.mark.parametrize(
    ("stock", "code", "place"),
    [
        ("gap", "seasonal-rows", {"year": 2002, "object": "stocks$gap$obsC"}),
        ("lengths_unsaid", "seasonal-rows", {"year": 2002}),
        ("twice_a_year", "seasonal-rows", {"year": 2001, "object": "stocks$twice_a_year$obsI"}),
        ("short", "wrong-length", {"object": "stocks$short$obsI"}),
        ("untimed", "not-a-year", {"object": "stocks$untimed$obsC"}),
        ("absent", "not-found", {"field": "object"}),
        ("", "several-assessments", {"field": "object"}),
    ],
)
def test_what_cannot_be_made_yearly_is_refused(stock, code, place):
    assert has_fault(errors_of(STOCKS, object=stock), code, **place)


def test_spicts_names_as_headings():
    text = "timeC,obsC,timeI,obsI\n2001,10,2001,4\n2002,20,{},3\n"
    assert series(accepted({"inp.csv": text.format(2002)})) == {
        "catch": {2001: 10, 2002: 20},
        "cpue": {2001: 4, 2002: 3},
    }
    assert has_fault(errors_of({"inp.csv": text.format(2003)}), "tables-side-by-side")


@pytest.mark.parametrize("errors", ["se.csv", "seSWO.csv", "SWO_SE.csv", "cpue_se.csv", "cv.csv"])
@pytest.mark.parametrize("headings", ["North,South", "CPUE_North,Index South"])
def test_standard_errors_are_never_indices(errors, headings):
    files = {"CatchSWO.csv": "Year,Total\n2001,10\n", errors: f"Year,{headings}\n2001,0.2,30\n"}
    assert series(accepted(files)) == {"catch": {2001: 10}}
    files["cpueSWO.csv"] = f"Year,{headings}\n2001,4,7\n"
    assert series(accepted(files)) == {"catch": {2001: 10}, "cpue_North": {2001: 4}, "cpue_South": {2001: 7}}


def test_jabbas_tables_as_sheets():
    book = xlsx(catch=[["Yr", "All"], [2001, 10]], cpue=[["Yr", "LL"], [2001, 4]], se=[["Yr", "CPUE"], [2001, 0.2]])
    assert series(accepted({"swo.xlsx": book})) == {"catch": {2001: 10}, "cpue": {2001: 4}}


def test_columns_that_describe_an_index_are_none():
    assert series(accepted({"cpue.csv": "Year,North,North_se,n,Hooks\n2001,4,0.2,50,900\n"})) == {
        "cpue_North": {2001: 4}
    }
    assert series(accepted({"cpue.csv": "Year,CPUE,Moon\n2001,4,0.2\n"})) == {"cpue": {2001: 4}}


@pytest.mark.parametrize(
    "text", ["Year,LL,PS,TAC\n2001,4,6,50\n2002,,3,50\n", "Year,LL,PS,Both\n2001,4,6,10\n2002,,3,3\n"]
)
def test_the_catches_of_fleets_are_added_up(text):
    reading = accepted({"catch.csv": text})
    assert series(reading) == {"catch": {2001: 10, 2002: 3}} and has_fault(reading.warnings, "fleets-summed")


def test_a_faulty_cell_of_a_fleet_is_named():
    assert has_fault(errors_of({"catch.csv": "Year,LL,PS,Note\n2001,4,6,a\n2002,?,3,b\n"}), "not-a-number", year=2002)
    assert has_fault(errors_of({"cpue.csv": "Year,LL,PS\n1,4,6\n2,5,3\n"}), "not-a-year")


def test_rows_typed_with_spaces_among_rows_with_tabs():
    rows = "".join(f"{year}\t{year}\t1\t{year}\n" for year in range(2002, 2008))
    reading = accepted({"inp.txt": f"obsC\ttimeC\tobsI\ttimeI\n4   2001  9   2001\n{rows}"})
    assert series(reading)["cpue"][2001] == 9 and reading.warnings == []


def test_fleets_in_different_units_are_not_added_up():
    assert not attempt({"catch.csv": "Year,LL (t),PS (lb)\n2001,4,6\n"}).contents.series
