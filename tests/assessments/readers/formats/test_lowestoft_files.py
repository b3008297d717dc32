import pytest

from simulations.data.tables import AgeTable, Series
from tests.assessments.readers.reading_aids import CATCH, accepted, lowestoft, refusal, tables, taken, xlsx

BODY = "10.5 2000 3\n11 -1 4.25"
CLEAN = lowestoft(BODY)
YEARS = [2019, 2020]

MESS = {
    "tabs and padding": CLEAN.replace(" ", "\t\t").replace("\n", "\t\r\n"),
    "comments": lowestoft("10.5 2000 3 #2019\n# revised\n11 -1 4.25#2020", years="2019 2020 # years\n# ages next"),
    "words after the header's numbers": lowestoft(BODY, years="2019 2020 first and last year"),
    "no title": CLEAN.partition("\n")[2],
    "a remark at the end": lowestoft(f"{BODY}\n\nUpdated in May"),
    "wrapped rows": lowestoft("10.5 2000\n3\n11 -1\n4.25"),
    "one long line": lowestoft(BODY.replace("\n", " ")),
    "years before the rows": lowestoft("2019 10.5 2000 3\n2020 11 -1 4.25"),
    "years after the rows": lowestoft("10.5 2000 3 2019\n11 -1 4.25 2020"),
    "Fortran's commas": lowestoft("10.5, 2000, 3,\n11, -1, 4.25"),
    "decimal commas": CLEAN.replace(".", ","),
    "saved by Excel as CSV": '"Cod, catch",,\n1,2,\n2019,2020,\n1,3,\n1,,\n10.5,2000,3\n11,,4.25\n',
    "saved by a German Excel": "Cod;;\n1;2;\n2019;2020;\n1;3;\n1;;\n10,5;2000;3\n11;-1;4,25\n;;\n",
    "saved as a workbook": xlsx(canum=[["Cod"], [1, 2], YEARS, [1, 3], [1], [10.5, 2000, 3], [11, None, 4.25]]),
    "a line to a cell": xlsx(canum=[[line] for line in CLEAN.splitlines()]),
    "UTF-16": CLEAN.encode("utf-16"),
}


@pytest.mark.parametrize("kind", MESS)
def test_ordinary_mess_reads_as_the_clean_file(kind):
    assert tables({"CANUM.DAT": MESS[kind]}) == {"catch_n": CATCH}


@pytest.mark.parametrize(
    ("layout", "body", "table"),
    [
        (2, "0.3 0.2 0.1", AgeTable.of([1, 2, 3], [0.3, 0.2, 0.1])),
        (2, "0.3 0.2 0.1\n0.3 0.2 0.1", AgeTable.of([1, 2, 3], [0.3, 0.2, 0.1])),
        (2, "0.3\n0.2\n0.1", AgeTable.of([1, 2, 3], [0.3, 0.2, 0.1])),
        (3, "0.2", AgeTable.of([1, 2, 3], [0.2] * 3)),
        (5, "0.2\n0.4", AgeTable.of([1, 2, 3], [[0.2] * 3, [0.4] * 3], YEARS)),
        (5, "0.2 0.4", AgeTable.of([1, 2, 3], [[0.2] * 3, [0.4] * 3], YEARS)),
    ],
)
def test_the_format_codes(layout, body, table):
    assert tables({"natmor.txt": lowestoft(body, code=5, layout=layout)}) == {"m": table}


def test_total_landings_are_the_catch_series():
    text = lowestoft("2718,5\n3000", "Landings (tonnes)", code=1, layout=5)
    contents = accepted({"caton.txt": text}).contents
    assert (contents.series, contents.units) == ({"catch": Series.of(YEARS, [2718.5, 3000])}, {"biomass": "t"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lowestoft(BODY, years="2019 2021"), "promises 3 years (2019-2021), but there are only 2 rows"),
        (lowestoft("10.5 2000\n3 11 -1 4.25"), "line 6: the row is too short"),
        (lowestoft("\t2000\t3\n11\t-1\t4.25"), "line 6: the row is too short"),
        (lowestoft("10.5 11\n2000 -1\n3 4.25"), "every row has 2 values"),
        (lowestoft(BODY, ages="1 2"), "every row has 3 values"),
        (lowestoft("10.5 2000\n3\n11\n4.25"), "wrapped row is not whole"),
        (lowestoft(BODY.replace("2000", "#REF!")), "line 6, age 2: “#REF!” is a spreadsheet error"),
        (lowestoft(BODY, years="2020 2019"), "must rise"),
        (lowestoft(BODY, years="1 999999999"), "within 1500 to 2500"),
        (lowestoft(BODY, ages="0 999999999"), "within 0 to 200"),
        (lowestoft(BODY, layout=4), "format code is 4"),
        (lowestoft("1\n2", layout=3), "one number for all years, but there are 2 that differ"),
        (lowestoft(BODY, layout=""), "one with the format code"),
        (lowestoft("", layout=2), "only 0 rows"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(text, cause):
    assert cause in refusal({"canum.txt": text})


def test_a_row_too_many_is_left_out_with_a_warning():
    reading = accepted({"canum.txt": lowestoft(f"{BODY}\n1 2 3")})
    assert reading.contents.tables == {"catch_n": CATCH}
    assert "has 3 rows" in reading.warnings[0]


def test_differing_rows_under_format_2_are_all_read_with_a_warning():
    reading = accepted({"canum.txt": lowestoft(BODY, layout=2)})
    assert reading.contents.tables == {"catch_n": CATCH}
    assert "format code 2" in reading.warnings[0]


@pytest.mark.parametrize(
    ("title", "code", "quantity"),
    [
        ("Cod: Mean weight in the stock (kg), discards included", 3, "stock_wt"),
        ("Cod stock: catch weights", 4, "catch_wt"),
        ("Discard Catch Weights", 3, "discards_wt"),
        ("H Cons Catch Numbers", 2, "landings_n"),
        ("Catch at age including discards", 2, "catch_n"),
        ("Fishing mortality", 12, "f"),
        ("Stock numbers", 12, "stock_n"),
        ("p(M) before spawning", 7, "m_spwn"),
        ("Cod", 6, "mat"),
        ("Cod", 25, "catch_n"),
    ],
)
def test_without_a_known_name_the_title_decides_and_then_the_code(title, code, quantity):
    assert tables({"cod7x.dat": lowestoft("0.5", title, code, layout=3)}).keys() == {quantity}


def test_starting_values_of_f_are_not_the_assessments_f():
    files = {
        "canum.txt": CLEAN,
        "codfo.dat": lowestoft("0.5\n0.6", "F on oldest age", 9, layout=5),
        "codfn.dat": lowestoft("0.1 0.2 0.3", "Fishing mortality", 10, layout=2),
    }
    assert taken(accepted(files)) == {"canum.txt": "catch_n"}


def test_beside_discards_type_2_means_landings():
    files = {"a.dat": lowestoft(BODY, code=2), "b.dat": lowestoft(BODY, code=22)}
    assert taken(accepted(files)) == {"a.dat": "landings_n", "b.dat": "discards_n"}


@pytest.mark.parametrize("landed", ["0.5 1 0.25\n0 1 1", "4 6 1\n0 2 0"])
def test_lf_may_hold_shares_or_numbers(landed):
    found = tables({"cn.dat": lowestoft("8 6 4\n3 2 0"), "lf.dat": lowestoft(landed)})
    assert found["landings_n"] == AgeTable.of([1, 2, 3], [[4, 6, 1], [0, 2, 0]], YEARS)
    assert found["discards_n"] == AgeTable.of([1, 2, 3], [[4, 0, 3], [3, 0, 0]], YEARS)


def test_a_landed_share_needs_the_catch_and_must_be_a_share():
    assert "only with the catch numbers" in refusal({"lf.dat": lowestoft("1", layout=3)})
    assert "between 0 and 1" in refusal({"cn.dat": CLEAN, "lf.dat": lowestoft("50 100 100", layout=2)})


def test_the_index_picks_among_rivals_in_any_case_and_from_any_path():
    index = "Cod\n1\nC:\\VPA\\NEW.DAT\n****\ngone.dat\n"
    title = "Catch numbers"
    files = {"index.txt": index, "old.dat": lowestoft("1", title, layout=3), "new.dat": lowestoft(BODY, title)}
    reading = accepted(files)
    assert reading.contents.tables == {"catch_n": CATCH}
    assert "gone.dat" in reading.warnings[0]
    assert "old.dat also seems to hold" in reading.warnings[1]
