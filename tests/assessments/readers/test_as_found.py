"""Files as they lie in working groups' repositories and folders."""

import pytest

from tests.assessments.readers.reading_aids import (
    accepted,
    attempt,
    causes_of_refusal,
    errors_of,
    lowestoft,
    messages,
    saved_by_r,
    taken,
    xlsx,
)
from tests.errors import has_fault, is_fault

TABLE = "year,1,2,3\n2019,{0},{0},{0}\n2020,{0},{0},{0}\n"


def test_a_workbooks_text_with_points_in_thousands_is_doubted():
    book = {"a.xlsx": xlsx(catch_n=[["year", 1, 2], [2019, "12.400", "812"], [2020, "9.100", 640]])}
    assert is_fault(accepted(book).warnings[0], "ambiguous-number", file="a.xlsx", sheet="catch_n")
    assert "“12.400”" in accepted(book).warnings[0]
    told = accepted(book, decimal="comma")
    assert told.warnings == [] and told.contents.tables["catch_n"].values[0, 0] == 12400
    assert accepted({"a.xlsx": xlsx(stock_wt=[["year", 1, 2], [2019, "0.400", "1.250"]])}).warnings == []


@pytest.mark.parametrize("place", range(5))
def test_a_stray_line_among_stacked_tables_loses_none(place):
    lines = ["# catch at age\n", TABLE.format(50) + "\n", "# fishing mortality at age\n", TABLE.format(0.3)]
    lines.insert(place, "Exported for the meeting\n\n")
    reading = accepted({"all.csv": "".join(lines)})
    assert {name: table.values[0, 0] for name, table in reading.contents.tables.items()} == {"catch_n": 50, "f": 0.3}
    assert (has_fault(messages(reading), "doubtful-title")) == (place in (1, 3))


def test_a_file_without_a_name_is_read():
    assert list(accepted({"": "Year,SSB\n2019,2\n"}).contents.series) == ["ssb"]


def test_a_footnote_does_not_name_the_table_below():
    text = f"Maturity\n{TABLE.format(1)}Natural mortality is assumed\n\nTable 2\n{TABLE.format(0.3)}"
    assert list(accepted({"all.csv": text}).contents.tables) == ["mat"]


def test_asaps_copy_of_its_own_results_is_no_second_run():
    data = saved_by_r("asap.rdat")["asap.rdat"]
    assert taken(accepted({"BASE.RDAT": data, "asap3.rdat": data, "BASE.BSN": ""})) == {"BASE.RDAT": "model"}
    assert has_fault(errors_of({"BASE.RDAT": data, "asap3.rdat": data + b"\n"}), "several-assessments")


def test_a_vpas_results_are_refused_as_such():
    text = "structure(list(\nmetadata = structure(list(\n  model = 'VPA Version 3.1',\n"
    assert has_fault(causes_of_refusal({"run.rdat": text}), "other-program", name="VPA Version 3.1")


def test_matrices_and_average_f_are_known_by_name():
    files = {"Nmatrix.csv": TABLE.format(50), "F matrix.csv": TABLE.format(0.3), "s.csv": "year,aveF\n2019,0.3\n"}
    assert sorted(taken(accepted(files)).values()) == ["f", "fbar", "stock_n"]


def test_logarithms_do_not_rival_the_summary():
    series = "Year,Recruitment,SSB\n2018,{0},{1}\n2019,{0},{1}\n2020,{0},{1}\n"
    files = {"summary.csv": series.format(90000, 8000), "logarithmic_values.csv": series.format(11.4, 8.99)}
    assert attempt(files).contents.series["ssb"].values[0] == 8000


def test_long_tables_are_not_taken_for_draws():
    years = range(2020, 1900, -1)
    files = {
        "cn.dat": lowestoft("5 3 1\n" * len(years), years="1901 2020"),
        "natage.csv": ",1,2,3\n" + "".join(f"{year},50,30,10\n" for year in years),
    }
    assert taken(accepted(files)) == {"cn.dat": "catch_n", "natage.csv": "stock_n"}
