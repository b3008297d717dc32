import pytest

from tests.assessments.readers.reading_aids import CATCH, accepted, errors_of, saved_by_r, unzipped, zipped
from tests.errors import has_fault


@pytest.mark.parametrize("name", ["sound.xls", "sound.ods"])
def test_values_formulas_and_percentages_are_read(name):
    contents = accepted(saved_by_r(name)).contents
    assert contents.tables["catch_n"] == CATCH and contents.units == {"numbers": "thousands"}
    assert contents.tables["mat"].values.tolist() == [[0, 0.5, 0.5]] * 2


@pytest.mark.parametrize("name", ["errors.xls", "errors.ods"])
def test_an_error_or_a_date_is_never_a_blank_or_a_number(name):
    errors = errors_of(saved_by_r(name))
    assert has_fault(errors, "spreadsheet-error", column="C", line=2)
    assert has_fault(errors, "spreadsheet-error", column="B", line=3)
    assert has_fault(errors, "not-a-number", column="C", line=3)


def ods(*rows):
    files = unzipped(saved_by_r("sound.ods")["sound.ods"])
    head = files["content.xml"].partition(b"<office:body>")[0].decode()
    table = f'<table:table table:name="catage">{"".join(rows)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body></office:document-content>"
    return {"book.ods": zipped(files | {"content.xml": head + body})}


def row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def cell(value, repeats=1):
    typed = "" if value is None else f'office:value-type="float" office:value="{value}"'
    return f'<table:table-cell table:number-columns-repeated="{repeats}" {typed}/>'


HEADER = row(cell(None), cell(1), cell(2))


def test_the_empty_rest_of_an_ods_sheet_costs_nothing():
    book = ods(HEADER, row(cell(2019), cell(5, 2), cell(None, 16000)), row(cell(None, 16384), repeats=1_048_000))
    assert accepted(book).contents.tables["catch_n"].values.tolist() == [[5, 5]]


def test_repeated_ods_cells_count_against_the_limit():
    assert has_fault(errors_of(ods(row(cell(1, 1000), repeats=10_000))), "too-many-cells", file="book.ods")


def test_an_ods_formula_without_its_result_is_an_error():
    formula = '<table:table-cell table:formula="of:=1+1"/>'
    assert has_fault(
        errors_of(ods(HEADER, row(cell(2019), cell(5), formula))),
        "formula-without-result",
        sheet="catage",
        column="C",
        line=2,
    )
