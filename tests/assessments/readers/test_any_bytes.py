"""Whatever arrives, the result is sound tables or an error, and the cost grows with the size."""

import sys
import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assessments.readers import TAKE_CHOICES, Contents, Source, unit_warnings
from assessments.readers.published import read_published
from simulations.data.quantities import STANDARD_UNITS
from simulations.errors import OTHER, InputError
from tests.assessments.readers.reading_aids import (
    CATCH_CSV,
    accepted,
    attempt,
    lowestoft,
    messages,
    unzipped,
    xlsx,
    zipped,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=250)

SAMPLES = {
    "catage.csv": CATCH_CSV,
    "weca.csv": "Weights (g)\nAge;2019;2020\n1;10,5;11\n2+;20;21\n",
    "cn.dat": lowestoft("10.5 2000 3\n11 -1 4.25"),
    "lf.dat": lowestoft("0.5 1 1", layout=2),
    "caton.txt": lowestoft("5\n6", code=1, layout=5),
    "index.txt": "Cod\n1\ncn.dat\n****\nlf.dat\n",
    "long.txt": "#year age n swt ssbwt\n2019 1 5 1 2\n2019 2 6 3 4\n",
    "flr.csv": "slot,age,year,data,units\ncatch,all,2019,5,t\nharvest,1,2019,0.2,f\n",
    "summary.csv": "Year,SSB,Rec,F1_2\n2019,5,6,0.3\n",
    "stack.csv": "Maturity\nYear,1\n2019,1\nNatural mortality\nYear,1\n2019,0.2\n",
    "about.csv": "section,name,key,value\nassessment,,fbar,1-2\nselectivity,a,kind,knife-edge\nselectivity,a,age,2\n",
    "assessment.toml": "[assessment]\nfbar = [1, 2]\n[units]\nweight = 'g'\n[growth.a]\n[scenarios.msy.b]\nyears = 3\n",
    "points.csv": "stock,year,point,value,role\ncod,2019,Fmsy,0.3,\n",
    "sag.csv": "StockKeyLabel,AssessmentYear,FMSY\ncod,2019,0.3\n",
}
PIECES = [*"\n\n,,;\t |\"'#+-.=[]%019", "", "NA", "all", "year", "age", "2019", "1e308", "1,234", "²", "\0", "value"]
BOOK = unzipped(xlsx(canum=[["Year", 1, "2+"], [2019, 10.5, "=B2"]], m=[["age", "m"], [1, 0.2]]))


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(0, 4))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(PIECES)) + text[at + draw(st.sampled_from([0, 0, 1, 2, 9])) :]
    return text


names = st.sampled_from(sorted(SAMPLES))


def check(files, **options):
    reading = attempt(files, **options)
    if not reading.errors:
        found = reading.contents.tables | reading.contents.series
        assert reading.contents != Contents()
        assert [fault for name, each in found.items() for fault in each.faults(name)] == []
        unit_warnings(reading.contents, STANDARD_UNITS | reading.contents.units, reading.contents.tables)
    assert [message for message in [*reading.errors, *messages(reading)] if message.code == OTHER] == []
    assert len({part.key for part in reading.parts}) == len(reading.parts)
    for name, data in files.items():
        with suppress(InputError):
            assert read_published(Source(name, data.encode() if isinstance(data, str) else data)).values


@SEEDED
@given(names | st.sampled_from(["a.zip", "a.xlsx", ""]), st.sampled_from([b"", b"\xff\xfe", b"PK\3\4"]), st.binary())
def test_any_bytes(name, start, data):
    check({name: start + data})


@SEEDED
@given(names, st.lists(st.sampled_from(PIECES), max_size=40))
def test_any_jumble_of_table_pieces(name, pieces):
    check({name: "".join(pieces)})


@SEEDED
@given(st.data(), st.sets(names, min_size=1, max_size=4), st.sampled_from([None, "point", "comma"]))
def test_damaged_files_with_any_correction(data, chosen, decimal):
    files = {name: data.draw(damaged(SAMPLES[name])) for name in sorted(chosen)}
    take = data.draw(st.dictionaries(st.sampled_from(sorted(chosen)), st.sampled_from(list(TAKE_CHOICES)), max_size=1))
    check(files, take=take, decimal=decimal)


@settings(SEEDED, max_examples=60)
@given(st.data(), st.sampled_from(["xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/worksheets/sheet2.xml"]))
def test_damaged_workbooks(data, part):
    check({"cod.xlsx": zipped(BOOK | {part: data.draw(damaged(BOOK[part].decode()))})})


@SEEDED
@given(st.data())
def test_damaged_zips(data):
    archive = bytearray(zipped({"catage.csv": CATCH_CSV}))
    archive[data.draw(st.integers(0, len(archive) - 1))] = data.draw(st.integers(0, 255))
    check({"cod.zip": bytes(archive)})


def of_size(kind, count):
    years, row = range(1900, 1900 + count), [0.25] * 15
    if kind == "lowestoft":
        return {"nm.dat": lowestoft(("0.25 " * 15 + "\n") * count, years=f"1900 {years[-1]}", ages="1 15")}
    if kind == "workbook":
        return {"a.xlsx": xlsx(m=[["year", *range(15)], *([year, *row] for year in years)])}
    return {"a.csv": "year,age,m,f\n" + "".join(f"{year},{age},0.2,0.3\n" for year in years for age in range(15))}


def cost(files):
    """Function calls, which stand in for time without depending on the machine, and peak memory."""
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    tracemalloc.start()
    sys.setprofile(count)
    try:
        accepted(files)
    finally:
        sys.setprofile(None)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return calls, peak


@pytest.mark.parametrize("kind", ["lowestoft", "long", "workbook"])
def test_ten_times_the_years_cost_about_ten_times_as_much_at_most(kind):
    small, large = (cost(of_size(kind, count)) for count in (20, 200))
    assert large[0] < 11 * small[0]
    assert large[1] < 13 * small[1]
