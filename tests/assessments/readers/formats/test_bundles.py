import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assessments.readers import Contents, read, sources_at
from assessments.readers.writers import bundle_files, template_workbook, workbook
from simulations.data.tables import AgeTable, Series
from simulations.population.biology.growth import clean_growth
from tests.assessments.readers.reading_aids import accepted, attempt, saved, zipped
from tests.errors import has_fault, is_fault
from tests.shared_data import ROOT

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=25)
WRITERS = {
    "bundle": bundle_files,
    "zipped bundle": lambda contents: {"cod.zip": zipped(bundle_files(contents))},
    "workbook": lambda contents: {"cod.xlsx": workbook(contents)},
}
each_writer = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


def whole_assessment():
    return Contents(
        tables={
            "m": AgeTable.of([1, 2, 5], [0.1 + 0.2, 1 / 3, None]),
            "catch_n": AgeTable.of(
                [0, 1], [[1.234, 1e-300], [None, None], [123456789.12345679, 0]], [1990, 1991, 2000]
            ),
        },
        series={"catch": Series.of([1990, 1992], [1e22, 2 / 3]), "fbar": Series.of([1991], [0.3])},
        stock={"code": "007", "name": "=1+1", "species": "#N/A", "area": "", "simulated": False},
        year=2020,
        label="",
        notes="  Two\r\nlines, with “quotes”, _x000D_ and \x07. " + "Long. " * 6000,
        fbar=(2, 5),
        plus_group=False,
        units={"weight": "g", "numbers": "millions", "biomass": "thousand t"},
        selectivity={"120 mm. mesh": {"kind": "at-age", "first_age": 1, "values": [0.1 + 0.2, 1.0]}},
        growth={"=slow": clean_growth({})},
        scenarios={
            ("per-recruit", "base"): {"spr": [20.0, 40.0], "selectivity": "120 mm. mesh"},
            ("per-recruit", "blank"): {"selectivity": None},
            ("msy", "2"): {},
        },
    )


@each_writer
def test_everything_reads_back_unchanged(write):
    reading = accepted(write(whole_assessment()))
    assert reading.contents == whole_assessment()
    assert reading.warnings == []


@each_writer
def test_the_demo_stocks_read_back_unchanged(write):
    for stock in sorted(path for path in (ROOT / "fixtures").iterdir() if any(path.glob("*/assessment.toml"))):
        reading = read(sources_at([max(stock.glob("*/assessment.toml")).parent]))
        assert reading.errors == reading.warnings == []
        assert accepted(write(reading.contents)).contents == reading.contents


@each_writer
@SEEDED
@given(
    values=st.lists(st.floats(0, 1e30), min_size=2, max_size=6),
    text=st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0")),
)
def test_any_number_and_any_text_read_back_unchanged(write, values, text):
    table = AgeTable.of(range(len(values)), values, [2020])
    contents = Contents({"stock_n": table}, stock={"name": text}, notes=text)
    assert accepted(write(contents)).contents == contents


def test_text_in_a_workbook_is_never_a_formula_and_numbers_are_numbers():
    book = openpyxl.load_workbook(io.BytesIO(workbook(whole_assessment())))
    assert {cell.data_type for page in book for row in page for cell in row} <= {"s", "n", "inlineStr"}
    assert "=1+1" in [cell.value for cell in book["assessment"]["D"]]
    assert book["m"]["B2"].value == 0.1 + 0.2


def test_the_template_imports_once_it_is_filled_in():
    assert has_fault(attempt({"template.xlsx": template_workbook()}).errors, "nothing-to-import")
    book = openpyxl.load_workbook(io.BytesIO(template_workbook()))
    answers = {"code": "cod", "year": 2021, "fbar": "1-2", "plus_group": "Yes", "weight": "G"}
    for _, _, key, value, _ in book["assessment"].iter_rows(min_row=2):
        value.value = answers.get(key.value)
    book["f"].append([2020, None, 0.1, 0.3])
    book["m"].append(["all", None, 0.2, 0.2])
    book["series"].append([2020, 500])
    reading = accepted({"template.xlsx": saved(book)})
    assert reading.warnings == []
    assert reading.contents == Contents(
        {"f": AgeTable.of([1, 2], [0.1, 0.3], [2020]), "m": AgeTable.of([1, 2], [0.2, 0.2])},
        {"catch": Series.of([2020], [500])},
        stock={"code": "cod"},
        year=2021,
        fbar=(1, 2),
        plus_group=True,
        units={"weight": "g"},
    )


def test_the_description_outranks_what_the_tables_suggest():
    files = {"assessment.toml": "[assessment]\nplus_group = false\nfbar = [1, 1]", "f.csv": "year,1,2+\nall,0.1,0.2\n"}
    contents = accepted(files | {"fbar.csv": "year,F1_2\n2020,0.15\n"}).contents
    assert (contents.plus_group, contents.fbar) == (False, (1, 1))


@pytest.mark.parametrize(
    ("toml", "code", "place"),
    [
        ("[stock", "bad-syntax", {}),
        ("[stok]", "unknown-name", {"object": "stok"}),
        ("stock = 5", "bad-syntax", {"object": "stock"}),
        ("[stock]\nnam = 'x'", "unknown-name", {"object": "stock", "field": "nam"}),
        ("[assessment]\nyear = 20", "out-of-range", {"object": "assessment", "field": "year"}),
        ("[assessment]\nfbar = [6, 2]", "bad-syntax", {"field": "fbar"}),
        ("[units]\nweight = 'oz'", "unknown-choice", {"field": "weight"}),
        ("[selectivity.trawl]\nkind = 'logistic-age'\na50 = 2", "missing-value", {"field": "trawl"}),
        ("[growth.slow]\nspeed = 1", "unknown-setting", {"field": "slow", "setting": "speed"}),
        ("[scenarios.sam.base]", "unknown-analysis", {"analysis": "sam"}),
        ("[scenarios.per-recruit.base]\nyears = -1", "out-of-range", {"field": "base", "setting": "years"}),
        ("[scenarios.per-recruit]\nyears = 3", "bad-syntax", {"object": "scenarios.per-recruit", "field": "years"}),
    ],
)
def test_a_faulty_description_is_refused_with_its_place(toml, code, place):
    errors = attempt({"assessment.toml": toml}).errors
    assert has_fault(errors, code, file="assessment.toml", **place), [error.to_json() for error in errors]


def test_a_description_in_a_code_page_is_read_with_a_warning_or_as_told():
    files = {"assessment.toml": "[stock]\nname = 'Треска'".encode("cp1251")}
    assert is_fault(accepted(files).warnings[0], "encoding-guessed")
    assert accepted(files, encoding="cp1251").contents.stock == {"name": "Треска"}
