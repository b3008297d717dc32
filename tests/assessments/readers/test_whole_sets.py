"""One invented stock as whole sets of files. No two tables are alike, so a quantity taken for another shows."""

import csv

import numpy as np
import pytest

from assessments.readers import unit_warnings
from assessments.readers.contents import Contents
from assessments.readers.flr_table import flr_table, r_script
from simulations.data.quantities import STANDARD_UNITS
from simulations.data.tables import AgeTable, Series
from tests.assessments.readers.reading_aids import accepted, lowestoft, xlsx
from tests.errors import refused

YEARS, AGES = [2018, 2019, 2020], [1, 2, 3]
STOCK = {
    "stock_n": [[1000, 600, 500], [1200, 670, 560], [900, 810, 640]],
    "f": [[0.1, 0.3, 0.5], [0.09, 0.28, 0.46], [0.12, 0.32, 0.52]],
    "m": [[0.3, 0.25, 0.2], [0.31, 0.26, 0.21], [0.32, 0.27, 0.22]],
    "mat": [[0.1, 0.6, 1], [0.15, 0.65, 1], [0.2, 0.7, 1]],
    "stock_wt": [[0.3, 1.1, 2.6], [0.32, 1.2, 2.7], [0.34, 1.3, 2.8]],
    "m_spwn": [[0.25] * 3] * 3,
    "f_spwn": [[0.2] * 3] * 3,
    "catch_n": [[80, 140, 180], [88, 144, 188], [84, 196, 236]],
    "landings_n": [[20, 105, 180], [22, 108, 188], [21, 147, 236]],
    "discards_n": [[60, 35, 0], [66, 36, 0], [63, 49, 0]],
    "catch_wt": [[0.5, 1.4, 3], [0.6, 1.5, 3.1], [0.7, 1.6, 3.2]],
    "landings_wt": [[0.8, 1.6, 3], [0.9, 1.7, 3.1], [1, 1.8, 3.2]],
    "discards_wt": [[0.4, 0.8, 1.5], [0.5, 0.9, 1.6], [0.6, 1, 1.7]],
}
TABLES = {name: AgeTable.of(AGES, rows, YEARS) for name, rows in STOCK.items()}
CATCH = [776, 851.6, 1127.6]


def pairs(text):
    return dict(pair.split("=") for pair in text.split())


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def wide(quantity):
    return [["Year", 1, 2, "3+"], *([year, *row] for year, row in zip(YEARS, STOCK[quantity], strict=True))]


def dat(rows, **header):
    return lowestoft(lines(rows, " "), years="2018 2020", **header)


def assert_holds(contents, quantities):
    assert contents.tables.keys() == set(quantities)
    for name, table in contents.tables.items():
        np.testing.assert_allclose(table.at(YEARS, AGES), STOCK[name], rtol=1e-12, err_msg=name)
    assert unit_warnings(contents, STANDARD_UNITS, {}) == []


TAF = pairs(
    "data/catage=catch_n data/latage=landings_n data/datage=discards_n data/natmort=m data/maturity=mat "
    "data/wcatch=catch_wt data/wlandings=landings_wt data/wdiscards=discards_wt data/wstock=stock_wt "
    "data/propf=f_spwn data/propm=m_spwn output/natage=stock_n output/fatage=f"
)


def test_a_taf_folder():
    series = {"recruits": [1000, 1200, 900], "ssb": [1726, 2092.2, 2590.3], "catch": CATCH, "fbar": [0.4, 0.37, 0.42]}
    files = {f"cod/{name}.csv": lines(wide(quantity)) for name, quantity in TAF.items()}
    files["cod/output/summary.csv"] = lines(
        [["Year", "Rec", "SSB", "Catch", "F2_3"], *zip(YEARS, *series.values(), strict=True)]
    )
    files["cod/report/fatage.csv"] = "Year,1,2,3+\n2018,0.1,0.3,0.5\n2019,0.1,0.3,0.5\n2020,0.1,0.3,0.5\n"
    files["cod/model.R"] = "library(icesTAF)\n"
    contents = accepted(files).contents
    assert_holds(contents, STOCK)
    assert contents.series == {name: Series.of(YEARS, values) for name, values in series.items()}
    assert (contents.fbar, contents.plus_group) == ((2, 3), True)


def test_a_workbook_with_a_sheet_for_each_table():
    book = xlsx(**{name.partition("/")[2]: wide(quantity) for name, quantity in TAF.items()})
    assert_holds(accepted({"cod.xlsx": book}).contents, STOCK)


@pytest.mark.parametrize(
    "names",
    [
        "canum=catch_n weca=catch_wt west=stock_wt natmor=m matprop=mat fprop=f_spwn mprop=m_spwn f=f n=stock_n",
        "lanum=landings_n dinum=discards_n wela=landings_wt wedi=discards_wt west=stock_wt natmor=m matprop=mat",
    ],
    ids=["plain", "with discards"],
)
def test_a_lowestoft_set(names):
    files = {f"{stem}.txt": dat(STOCK[quantity]) for stem, quantity in pairs(names).items()}
    contents = accepted(files | {"caton.txt": dat(zip(CATCH), code=1, layout=5)}).contents
    assert_holds(contents, pairs(names).values())
    assert list(contents.series.values()) == [Series.of(YEARS, CATCH)]


def test_a_lowestoft_set_known_only_by_its_type_codes():
    codes = dict(enumerate(["catch_n", "catch_wt", "stock_wt", "m", "mat", "f_spwn", "m_spwn"], 2))
    files = {f"cod{code}.dat": dat(STOCK[quantity], code=code) for code, quantity in codes.items()}
    assert_holds(accepted(files | {"index.dat": "Cod\n1\n" + "\n".join(files)}).contents, codes.values())


def test_sams_input_files():
    names = pairs("cn=catch_n cw=catch_wt dw=discards_wt lw=landings_wt sw=stock_wt nm=m mo=mat pf=f_spwn pm=m_spwn")
    files = {f"{stem}.dat": dat(STOCK[quantity]) for stem, quantity in names.items()}
    contents = accepted(files | {"lf.dat": dat([[0.25, 0.75, 1]] * 3)}).contents
    assert_holds(contents, [*names.values(), "landings_n", "discards_n"])


def test_a_long_table():
    rows = [
        [year, age, *(table[row][column] for table in STOCK.values())]
        for row, year in enumerate(YEARS)
        for column, age in enumerate(AGES)
    ]
    assert_holds(accepted({"data.csv": lines([["year", "age", *STOCK], *rows])}).contents, STOCK)


def for_flr(*without, **about):
    """Each slot's numbers, by year and then by age."""
    contents = Contents(tables={name: table for name, table in TABLES.items() if name not in without}, **about)
    slots = {}
    for row in csv.DictReader(flr_table(contents).decode().splitlines()):
        slots.setdefault(row["slot"], []).append(None if row["data"] == "NA" else float(row["data"]))
    return slots


def test_the_table_for_flr_reads_back_and_has_the_totals():
    assert_holds(accepted({"cod.csv": flr_table(Contents(tables=TABLES))}).contents, STOCK)
    slots = for_flr()
    assert slots["catch"] == pytest.approx(CATCH)
    assert [slots[total][0] for total in ("landings", "discards", "stock")] == pytest.approx([724, 52, 2260])
    assert for_flr(series={"catch": Series.of(YEARS[1:], [850, 1130])})["catch"] == [None, 850, 1130]


@pytest.mark.parametrize("missing", ["catch_n", "landings_n", "discards_n", "catch_wt"])
def test_a_slot_for_flr_that_follows_from_the_others_is_worked_out(missing):
    assert for_flr(missing)[missing.replace("_", ".")] == pytest.approx(np.ravel(STOCK[missing]))


def test_other_slots_for_flr_are_blank_or_as_the_analyses_assume():
    slots = for_flr("landings_n", "discards_n", "landings_wt", "m_spwn", "f_spwn", "mat")
    assert (slots["landings.n"], slots["landings.wt"]) == (slots["catch.n"], slots["catch.wt"])
    assert slots["discards.n"] == slots["m.spwn"] == slots["harvest.spwn"] == [0] * 9
    assert slots["mat"] == [None] * 9
    assert r_script(Contents(plus_group=False), "cod.csv").endswith('range(stock)["plusgroup"] <- NA')
    with refused("missing-quantity", quantity="f"):
        for_flr("f", "catch_n", "stock_n")
