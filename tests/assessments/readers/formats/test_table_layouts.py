import datetime

import pytest

from simulations.data.tables import AgeTable, Series
from tests.assessments.readers.reading_aids import (
    CATCH,
    CATCH_CSV,
    accepted,
    attempt,
    errors_of,
    tables,
    taken,
    unzipped,
    xlsx,
    zipped,
)
from tests.errors import has_fault, is_fault

LONG = "2019,1,10.5\n2019,2,2000\n2019,3,3\n2020,1,11\n2020,2,NA\n2020,3,4.25\n"
ROWS = [["Year", 1, 2, 3], [2019, 10.5, 2000, 3], [2020, 11, None, 4.25]]

MESS = {
    "byte-order mark": CATCH_CSV.encode("utf-8-sig"),
    "UTF-16": CATCH_CSV.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CATCH_CSV.encode("utf-16-be"),
    "cp1252 title": f"Île d’Yeu – morue\n{CATCH_CSV}".encode("cp1252"),
    "CRLF and Ctrl-Z": CATCH_CSV.replace("\n", "\r\n") + "\x1a",
    "old Mac line ends": CATCH_CSV.replace("\n", "\r"),
    "semicolons and decimal commas": CATCH_CSV.replace(",", ";").replace(".", ","),
    "Excel's sep line": "sep=;\n" + CATCH_CSV.replace(",", ";"),
    "spaces and decimal commas": CATCH_CSV.replace(",", "   ").replace(".", ","),
    "quoted decimal commas": 'Year,1,2,3\n2019,"10,5",2000,3\n2020,11,,"4,25"\n',
    "spaces among tabs": "Year\t1\t2\t3\n2019 10.5\t2000\t3\n2020\t11\tNA\t4.25\n",
    "case and spaces": " YEAR , 1 , 2 , 3\n 2019 , 10.5, 2000 ,3\n2020, 11 , na , 4.25 \n",
    "titles": f'Table 4.1, cod in 2020\n"Source: WG, 2021",,\n\n{CATCH_CSV}',
    "a stray quote in the title": f'"Cod\n{CATCH_CSV}',
    "empty rows and columns": ",,,,,\n,Year,1,2,3,,\n,,,,,\n,2019,10.5,2000,3,,\n\n,2020,11,,4.25,,\n,,,,,\n",
    "-1 for missing": CATCH_CSV.replace("NA", "-1"),
    "years and ages as floats": "Year,1.0,2.0,3.0\n2019.0,10.5,2000,3\n2020.0,11,NaN,4.25\n",
    "any order": "Year,3,1,2\n2020,4.25,11,NA\n2019,3,10.5,2000\n",
    "year last": "1,2,3,Year\n10.5,2000,3,2019\n11,NA,4.25,2020\n",
    "age headings": "Year,Age 1,age_2,A3\n2019,10.5,2000,3\n2020,11,NA,4.25\n",
    "age headings parted by spaces": "Year Age 1 Age 2 Age 3\n2019 10.5 2000 3\n2020 11 NA 4.25\n",
    "R's write.csv": '"","Year","X1","X2","X3"\n"1",2019,10.5,2000,3\n"2",2020,11,NA,4.25\n',
    "R's write.csv of a matrix": '"","1","2","3"\n"2019",10.5,2000,3\n"2020",11,NA,4.25\n',
    "R's write.table of a matrix": '"1" "2" "3"\n"2019" 10.5 2000 3\n"2020" 11 NA 4.25\n',
    "R's write.table": '"Year" "X1" "X2" "X3"\n"1" 2019 10.5 2000 3\n"2" 2020 11 NA 4.25\n',
    "pandas' index": ",Year,1,2,3\n0,2019,10.5,2000,3\n1,2020,11,,4.25\n",
    "transposed": "Age,2019,2020\n1,10.5,11\n2,2000,NA\n3,3,4.25\n",
    "transposed by R": '"","X2019","X2020"\n"1",10.5,11\n"2",2000,NA\n"3",3,4.25\n',
    "as FLR prints it": "   year\nage 2019 2020\n  1 10.5 11\n  2 2000 NA\n  3 3 4.25\n",
    "a corner cell": CATCH_CSV.replace("Year", "Year\\Age"),
    "a header of two rows": "Year,Age,,\n,1,2,3\n2019,10.5,2000,3\n2020,11,NA,4.25\n",
    "totals": "Year,1,2,3,Total\n2019,10.5,2000,3,2013.5\n2020*,11,NA,4.25,15.25\nMean,1,2,3,4\n* provisional\n",
    "comments": "# made by R\n#Year 1 2 3\n2019 10.5 2000 3 # revised\n# 2020 1 1 1\n2020 11 NA 4.25\n",
    "a header repeated on a new page": CATCH_CSV.replace("\n2020", "\nYear,1,2,3\n2020"),
    "a Markdown table": "| Year | 1 | 2 | 3 |\n|--|--|--|--|\n| 2019 | 10.5 | 2000 | 3 |\n| 2020 | 11 | | 4.25 |\n",
    "spaces in thousands": "Year;1;2;3\n2019;10,5;2\u00a0000;3\n2020;11;;4,25\n",
    "sure thousands": 'Year,1,2,3\n2019,10.5,"2,000.0",3\n2020,11,NA,4.25\n',
    "exponents": "Year,1,2,3\n2019,1.05E+01,2.0D3,3\n2020,11,NA,4.25\n",
    "full-width digits": CATCH_CSV.replace("2000", "２０００"),
    "long": f"year,age,value\n{LONG}",
    "long, under two headings": f"Labels,,Values\n#year,age,n\n# revised\n{LONG}",
    "long, headed n": f"Year,Age,N\n{LONG}",
}


@pytest.mark.parametrize("kind", MESS)
def test_ordinary_mess_reads_as_the_clean_file(kind):
    assert tables({"catage.csv": MESS[kind]}) == {"catch_n": CATCH}


@pytest.mark.parametrize(
    ("text", "code", "place"),
    [
        (CATCH_CSV.replace("2000", "#DIV/0!"), "spreadsheet-error", {"line": 2, "column": "2", "year": 2019, "age": 2}),
        (CATCH_CSV.replace("2000", "#N/A"), "spreadsheet-error", {"line": 2}),
        (CATCH_CSV.replace("2000", "2O00"), "not-a-number", {"line": 2, "column": "2"}),
        (CATCH_CSV.replace("2000", "1e999"), "number-too-large", {"line": 2}),
        (CATCH_CSV.replace("2000", "-5"), "impossible-value", {"quantity": "catch_n", "year": 2019, "age": 2}),
        (CATCH_CSV.replace("2000,", ""), "row-too-short", {"line": 2}),
        (CATCH_CSV.replace("10.5", "10,5"), "row-too-long", {"line": 2}),
        (CATCH_CSV.replace("2020", "2019"), "duplicate", {"line": 3, "year": 2019}),
        (CATCH_CSV.replace("2020", "2019.5"), "not-a-year", {"line": 3}),
        (CATCH_CSV.replace("2019", "219"), "not-a-year", {"line": 2}),
        (CATCH_CSV.replace("2020", ""), "missing-label", {"line": 3, "column": 1}),
        (CATCH_CSV.replace("2020", "all"), "all-years-beside-single", {}),
        (CATCH_CSV.replace("1,2,3", "1,2,2"), "duplicate", {"line": 1, "age": 2}),
        (CATCH_CSV.replace("1,2,3", "1,2+,3"), "plus-group-not-oldest", {"age": 2}),
        (CATCH_CSV.replace("1,2,3", "1,two,3"), "bad-heading", {"line": 1, "column": 3}),
        (CATCH_CSV.replace("1,2,3", "1,2,3-9"), "bad-heading", {"line": 1, "column": 4}),
        (CATCH_CSV.replace("1,2,3", "1,,3"), "missing-heading", {"line": 2, "column": 3}),
        (CATCH_CSV.replace("1,2,3", "1,2,201"), "out-of-range", {"age": 201}),
        (CATCH_CSV + "Year,4,5,6\n2019,1,2,3\n", "second-table", {"line": 4}),
        ("Year,Step,1,2\n2019,1,5,5\n2019,2,5,5\n", "seasonal-rows", {}),
        ("year,age,fleet,value\n2019,1,trawl,5\n2019,1,line,5\n", "divided-rows", {"line": 3, "column": "fleet"}),
        ("1,2,3\n4,5,6\n7,8,9\n", "no-header", {}),
        ("Year;1;2\n2019;5;6\n2020;5;6\n2021;5;6\n2022,7,8\n", "not-a-year", {"line": 5}),
        (CATCH_CSV.replace("2020", "2020 (total)"), "not-a-year", {"line": 3}),
        ("year,age,season,n\n2019,0,2,5\n2019,1,1,5\n", "seasonal-rows", {}),
        ("cohort,1,2\n2019,5,6\n", "no-header", {}),
    ],
)
def test_a_faulty_table_is_refused_with_its_place_and_cause(text, code, place):
    assert has_fault(errors_of({"catage.csv": text}), code, file="catage.csv", **place)


@pytest.mark.parametrize(
    "text",
    [
        "Year\t1\t2\n2019\t1,234\t5\n",
        "Year;1;2\n2019;1.234;5\n",
        'Year,1,2\n2019,"1,234",0.5\n',
        "Year;1;2\n2019;1.234;0,5\n",
    ],
)
def test_an_ambiguous_number_is_asked_about(text):
    files = {"catage.csv": text}
    assert has_fault(errors_of(files), "ambiguous-number", line=2, column="1")
    values = {mark: tables(files, decimal=mark)["catch_n"].values[0, 0] for mark in ("point", "comma")}
    assert values == ({"point": 1234, "comma": 1.234} if "1,234" in text else {"point": 1.234, "comma": 1234})


@pytest.mark.parametrize(
    ("row", "value"), [("1,234;0,5", 1.234), ("1.234;0.5", 1.234), ("1,234;1,234,567", 1234), ("1.234;2.345,6", 1234)]
)
def test_other_cells_settle_the_decimal_mark_whatever_was_chosen(row, value):
    for mark in (None, "point", "comma"):
        assert tables({"catage.csv": f"Year;1;2\n2019;{row}\n"}, decimal=mark)["catch_n"].values[0, 0] == value


@pytest.mark.parametrize("oldest", ["3+", "3 +", "X3.", "+gp", "3plus", "Age 3+", ">=3"])
def test_a_plus_group_is_noticed(oldest):
    contents = accepted({"catage.csv": CATCH_CSV.replace("2,3\n", f"2,{oldest}\n")}).contents
    assert (contents.tables["catch_n"], contents.plus_group) == (CATCH, True)


def test_the_plus_group_of_a_longer_table_says_nothing_about_f():
    files = {"f.csv": "year,1,2\n2019,0.1,0.2\n", "catage.csv": CATCH_CSV.replace("2,3\n", "2,3+\n")}
    assert accepted(files).contents.plus_group is None


def test_each_column_of_a_long_table_covers_its_own_years_and_ages():
    text = "year,age,Catch numbers,harvest,discards.n\n2019,1,5,NA,\n2019,2,6,0.2,\n2020,1,7,NA,\n2020,2,8,NA,\n"
    assert tables({"stock.csv": text}) == {
        "catch_n": AgeTable.of([1, 2], [[5, 6], [7, 8]], [2019, 2020]),
        "f": AgeTable.of([2], [0.2], [2019]),
    }


def test_a_table_at_age_holds_for_all_years():
    reading = accepted({"biology.txt": "Age M Maturity Weight\n1 0.3 10% 0.5\n2+ 0.2 100% 1.5\n"})
    weights = AgeTable.of([1, 2], [0.5, 1.5])
    assert reading.contents.tables == {
        "m": AgeTable.of([1, 2], [0.3, 0.2]),
        "mat": AgeTable.of([1, 2], [0.1, 1]),
        "stock_wt": weights,
        "catch_wt": weights,
    }
    assert is_fault(reading.notices[0], "plain-weight", column="Weight")


@pytest.mark.parametrize("text", ["1,2,3,4+\n0.4,0.3,0.2,0.1\n", "Cod\nAge 1 2 3 4\nall 0.4 0.3 0.2 0.1\n"])
def test_one_row_under_its_ages_holds_for_all_years(text):
    assert tables({"natmort.csv": text}) == {"m": AgeTable.of([1, 2, 3, 4], [0.4, 0.3, 0.2, 0.1])}


def test_ages_may_carry_the_quantitys_letter():
    assert tables({"f.csv": "year,F0,F1,F2,F3\n2019,0,1,2,3\n"})["f"] == AgeTable.of(range(4), range(4), [2019])
    assert is_fault(
        accepted({"cn.csv": CATCH_CSV, "m.csv": "year,V1,V2\n2019,1,2\n"}).warnings[0], "no-ages", file="m.csv"
    )


def test_a_series_needs_no_header():
    series = accepted({"ssb.txt": "2018 5\n2019 6\n2020 7\n"}).contents.series
    assert series == {"ssb": Series.of([2018, 2019, 2020], [5, 6, 7])}


def test_an_flr_stock_as_a_data_frame():
    rows = [("catch", "all", 500), ("stock", "all", 9), ("harvest", 1, 0.1), ("harvest", 2, 0.3), ("m.spwn", 1, 0)]
    text = '"","slot","age","year","unit","season","area","iter","data"\n' + "".join(
        f'"{n}","{slot}","{age}",2019,"unique","all","unique","1",{value}\n'
        for n, (slot, age, value) in enumerate(rows)
    )
    contents = accepted({"ple4.csv": text}).contents
    assert contents.tables == {"f": AgeTable.of([1, 2], [0.1, 0.3], [2019]), "m_spwn": AgeTable.of([1], [0], [2019])}
    assert contents.series == {"catch": Series.of([2019], [500])}


def test_flr_harvest_rates_are_not_taken_for_f():
    assert has_fault(errors_of({"stock.csv": "slot,age,year,data,units\nharvest,1,2019,0.1,hr\n"}), "harvest-rates")


def test_quantities_may_run_down_the_side():
    assert tables({"inputs.csv": ",age1,age2\nM,0.3,0.2\nmat,0,1\n"}).keys() == {"m", "mat"}
    assert tables({"inputs.csv": "quantity,year,1,2\nm,2019,0.3,0.2\nf,2019,0,1\n"}).keys() == {"m", "f"}
    series = accepted({"totals.csv": "Year,2019,2020\nCatch,5,6\nCPUE,1,2\n"}).contents.series
    assert series == {"catch": Series.of([2019, 2020], [5, 6]), "cpue": Series.of([2019, 2020], [1, 2])}


def test_tables_one_below_another_are_told_apart_by_their_titles():
    text = f"Cod\n\nCatch numbers at age\n{CATCH_CSV}\nNatural mortality\nYear,1,2\n2019,0.3,0.2\n"
    assert tables({"report.csv": text}) == {"catch_n": CATCH, "m": AgeTable.of([1, 2], [0.3, 0.2], [2019])}


def test_a_summary_gives_its_estimates_and_fbar_ages_but_not_its_bounds():
    reading = accepted({"sam.csv": '"","R(age 1)","Low","SSB","Low","Fbar(2-4)"\n"2019",5,4,60,50,0.3\n'})
    assert taken(reading) == {"sam.csv:R(age 1)": "recruits", "sam.csv:SSB": "ssb", "sam.csv:Fbar(2-4)": "fbar"}
    assert reading.contents.fbar == (2, 4)
    assert len({part.key for part in reading.parts}) == 5


def test_lagged_pairs_are_not_read_as_one_year():
    assert has_fault(errors_of({"pairs.csv": "ssb_year,rec_year,ssb,rec\n2018,2019,5,6\n"}), "nothing-to-import")


def test_a_workbook_has_one_sheet_a_quantity():
    book = xlsx(Notes=[["From the 2021 report"]], **{"Catch at age": ROWS, "Sheet3": [["Stock numbers"], *ROWS]})
    assert tables({"cod.xlsx": book}) == {"catch_n": CATCH, "stock_n": CATCH}
    assert tables({"canum.xlsx": xlsx(Sheet1=ROWS)}) == {"catch_n": CATCH}


@pytest.mark.parametrize(
    ("value", "code"),
    [
        ("#DIV/0!", "spreadsheet-error"),
        ("=B2*2", "formula-without-result"),
        (datetime.date(2024, 2, 1), "not-a-number"),
        (True, "not-a-number"),
    ],
)
def test_a_workbook_cell_that_is_no_number_is_never_a_blank(value, code):
    (error,) = errors_of({"cod.xlsx": xlsx(canum=[ROWS[0], [2019, 1, value, 3]])})
    assert is_fault(error, code, file="cod.xlsx", sheet="canum", line=2, column="C", year=2019, age=2)


@pytest.mark.parametrize(("result", "read"), [(b"<v>21</v>", True), (b"<v>0</v>", False)])
def test_a_formula_counts_by_its_result_unless_that_is_a_placeholder(result, read):
    parts = unzipped(xlsx(canum=[ROWS[0], [2019, 10.5, "=B2*2", 3]]))
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"<v></v>", result).replace(b"<v />", result).replace(b"<v/>", result)
    reading = attempt({"cod.xlsx": zipped(parts)})
    assert reading.contents.tables == ({"catch_n": AgeTable.of([1, 2, 3], [10.5, 21, 3], [2019])} if read else {})


def test_the_errors_of_all_files_come_together():
    errors = errors_of({"catage.csv": CATCH_CSV.replace("2000", "x"), "maturity.csv": CATCH_CSV})
    assert has_fault(errors, "not-a-number", file="catage.csv", line=2)
    assert has_fault(errors, "impossible-value", file="maturity.csv", quantity="mat", year=2019, age=1)


@pytest.mark.parametrize(
    ("headings", "series", "warned"),
    [
        (["Annual catch (t)", "Relative abundance"], {"catch": 0, "cpue": 1}, False),
        (["Reported landings (mt)", "Trawl CPUE kg/hr"], {"catch": 0, "cpue_Trawl": 1}, False),
        (["Catch", "Longline CPUE", "Longline CPUE CV", "Survey index"], {"cpue_Longline": 1, "cpue": 3}, False),
        (["Catch", "Acoustic biomass index (t)", "Price index", "Predicted CPUE"], {"cpue_Acoustic": 1}, False),
        (["Catch", "Pot catch rate", "Recruit CPUE", "ln CPUE"], {"cpue_Pot": 1}, False),
        (["Catch", "Nominal CPUE (kg/day)", "Std. CPUE"], {"cpue_standardised": 2}, True),
        (["Catch", "CPUE", "Standardized CPUE"], {"cpue": 1}, True),
    ],
)
def test_catch_and_indices_as_people_head_them(headings, series, warned):
    rows = [[year, *range(100, 100 + len(headings))] for year in (2019, 2020, 2021)]
    reading = accepted({"snapper.xlsx": xlsx(Sheet1=[["Red snapper"], [], ["Year", *headings], *rows])})
    assert {name: each.values[0] - 100 for name, each in reading.contents.series.items()} == {"catch": 0} | series
    assert has_fault(reading.warnings, "same-index", sheet="Sheet1") == warned
