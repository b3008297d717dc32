import re

import pytest

from simulations.data.tables import AgeTable, Series
from tests.assessments.readers.reading_aids import CATCH, accepted, errors_of, lowestoft, refusal, tables, taken, xlsx
from tests.errors import has_fault, is_fault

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
    ("text", "code", "place"),
    [
        (lowestoft(BODY, years="2019 2021"), "too-few-rows", {}),
        (lowestoft("10.5 2000\n3 11 -1 4.25"), "row-too-short", {"line": 6}),
        (lowestoft("\t2000\t3\n11\t-1\t4.25"), "row-too-short", {"line": 6}),
        (lowestoft("10.5 11\n2000 -1\n3 4.25"), "wrong-length", {}),
        (lowestoft(BODY, ages="1 2"), "wrong-length", {}),
        (lowestoft("10.5 2000\n3\n11\n4.25"), "broken-wrapped-row", {"line": 8}),
        (lowestoft(BODY.replace("2000", "#REF!")), "spreadsheet-error", {"line": 6, "year": 2019, "age": 2}),
        (lowestoft(BODY, years="2020 2019"), "out-of-range", {"field": "years"}),
        (lowestoft(BODY, years="1 999999999"), "out-of-range", {"field": "years"}),
        (lowestoft(BODY, ages="0 999999999"), "out-of-range", {"field": "ages"}),
        (lowestoft(BODY, layout=4), "unknown-format-code", {}),
        (lowestoft("1\n2", layout=3), "rows-differ", {}),
        (lowestoft(BODY, layout=""), "incomplete-header", {}),
        (lowestoft("", layout=2), "too-few-rows", {}),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(text, code, place):
    assert has_fault(errors_of({"canum.txt": text}), code, file="canum.txt", **place)


def test_a_file_that_differs_from_its_header_is_told_both_counts():
    def numbers(text):
        return re.findall(r"\d+", refusal({"canum.txt": text}))

    assert numbers(lowestoft(BODY, years="2019 2021")) == ["3", "2019", "2021", "2"]
    assert numbers(lowestoft(BODY, ages="1 2")) == ["3", "1", "2", "2"]


def test_a_row_too_many_is_left_out_with_a_warning():
    reading = accepted({"canum.txt": lowestoft(f"{BODY}\n1 2 3")})
    assert reading.contents.tables == {"catch_n": CATCH}
    assert is_fault(reading.warnings[0], "surplus-rows", file="canum.txt")


def test_differing_rows_under_format_2_are_all_read_with_a_warning():
    reading = accepted({"canum.txt": lowestoft(BODY, layout=2)})
    assert reading.contents.tables == {"catch_n": CATCH}
    assert is_fault(reading.warnings[0], "rows-differ", file="canum.txt")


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
    assert has_fault(
        errors_of({"lf.dat": lowestoft("1", layout=3)}), "missing-quantity", file="lf.dat", quantity="catch_n"
    )
    assert has_fault(
        errors_of({"cn.dat": CLEAN, "lf.dat": lowestoft("50 100 100", layout=2)}), "out-of-range", file="lf.dat"
    )


def test_the_index_picks_among_rivals_in_any_case_and_from_any_path():
    index = "Cod\n1\nC:\\VPA\\NEW.DAT\n****\ngone.dat\n"
    title = "Catch numbers"
    files = {"index.txt": index, "old.dat": lowestoft("1", title, layout=3), "new.dat": lowestoft(BODY, title)}
    reading = accepted(files)
    assert reading.contents.tables == {"catch_n": CATCH}
    assert is_fault(reading.warnings[0], "listed-file-missing", file="index.txt", name="gone.dat")
    assert is_fault(reading.warnings[1], "rival-passed-over", file="old.dat")
