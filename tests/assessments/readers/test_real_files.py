"""The public files, each cell held against a plain reading of the raw text."""

import csv

import numpy as np
import pytest

from assessments.readers import ReadingOptions, read, sources_at, unit_warnings
from simulations.data.quantities import STANDARD_UNITS
from tests.errors import has_fault, is_fault
from tests.shared_data import PEER_STOCKS, peer_inputs, shared


def pairs(text):
    return dict(pair.split("=") for pair in text.split())


HERRING = "canum=catch_n weca=catch_wt west=stock_wt natmor=m matprop=mat fprop=f_spwn mprop=m_spwn caton=catch"
SAM = "cn=catch_n cw=catch_wt dw=discards_wt lw=landings_wt sw=stock_wt nm=m pf=f_spwn pm=m_spwn"
LOWESTOFT = {
    "lowestoft-herring-irlw": f"{HERRING} f=f n=stock_n",
    "lowestoft-herring-celtic": f"{HERRING} F=f N=stock_n",
    "lowestoft-haddock-north-sea": "hadivca=catch hadivcn=catch_n hadivcw=catch_wt hadivsw=stock_wt hadivnm=m "
    "hadivmo=mat hadivpf=f_spwn hadivpm=m_spwn f=f n=stock_n",
    "lowestoft-plaice-north-sea": "lanum=landings_n dinum=discards_n wela=landings_wt wedi=discards_wt west=stock_wt "
    "natmor=m matprop=mat fprop=f_spwn mprop=m_spwn",
    "sam-blue-whiting": f"{SAM} mo=mat la=catch",
    "sam-cod-north-sea": f"{SAM} mo_raw=mat lf=landings_n",
}
TAF_FILES = pairs(
    "catage=catch_n latage=landings_n datage=discards_n natage=stock_n fatage=f natmort=m maturity=mat "
    "wcatch=catch_wt wlandings=landings_wt wdiscards=discards_wt wstock=stock_wt propf=f_spwn propm=m_spwn"
)
TAF = {
    "taf-cod-faroe-plateau": (3, 7),
    "taf-cod-georges-bank": (5, 8),
    "taf-cod-gulf-of-maine": (7, 9),
    "taf-cod-gulf-of-maine-2017": None,
    "taf-cod-iceland": (5, 10),
    "taf-cod-nafo-3m": (3, 5),
    "taf-cod-nafo-3m-2015": None,
    "taf-cod-north-sea": (2, 4),
    "taf-cod-north-sea-2016": None,
    "taf-plaice-7d": None,
}


def reading_of(*parts, **options):
    return read(sources_at([shared(*parts)]), ReadingOptions(**options))


def raw_csv(path):
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return header, np.array([[float("nan" if cell in ("", "NA") else cell) for cell in row] for row in rows])


@pytest.mark.parametrize("folder", LOWESTOFT)
def test_lowestoft_and_sam_sets(folder):
    reading = reading_of("files", folder)
    found, expected = reading.contents.tables | reading.contents.series, pairs(LOWESTOFT[folder])
    assert reading.errors == unit_warnings(reading.contents, STANDARD_UNITS, {}) == []
    assert found.keys() == {*expected.values(), *(("landings_n", "discards_n") if "sam" in folder else ())}
    for stem, quantity in expected.items():
        (path,) = shared("files", folder).glob(f"{stem}.*")
        _, (first, last), (young, old), _, *rows = (
            cells
            for line in path.read_text(encoding="utf-8").splitlines()[1:]
            if (cells := line.partition("#")[0].split())
        )
        years, ages = range(int(first), int(last) + 1), range(int(young), int(old) + 1)
        raw = np.array(rows, dtype=float)[: len(years)]
        if quantity == "catch":
            np.testing.assert_array_equal(found[quantity].at(years), raw[:, 0])
        else:
            assert (found[quantity].ages, found[quantity].years or tuple(years)) == (tuple(ages), tuple(years))
            np.testing.assert_array_equal(found[quantity].at(years), np.broadcast_to(raw, (len(years), len(ages))))


def test_discards_derived_from_sam_files_match_those_that_taf_published():
    derived = reading_of("files", "sam-cod-north-sea").contents.tables["discards_n"]
    _, raw = raw_csv(shared("files", "taf-cod-north-sea-2016", "data", "datage_full.csv"))
    np.testing.assert_allclose(derived.values, raw[:, 1:], atol=1e-6)


@pytest.mark.parametrize("folder", TAF)
def test_taf_folders(folder):
    reading = reading_of("files", folder)
    contents = reading.contents
    paths = {TAF_FILES[path.stem]: path for path in shared("files", folder).rglob("*.csv") if path.stem in TAF_FILES}
    assert reading.errors == unit_warnings(contents, STANDARD_UNITS, {}) == []
    assert contents.tables.keys() == paths.keys()
    assert (contents.fbar, contents.plus_group) == (TAF[folder], None if folder == "taf-cod-iceland" else True)
    for quantity, path in paths.items():
        header, raw = raw_csv(path)
        table = contents.tables[quantity]
        assert (table.ages, table.years) == (tuple(int(age.rstrip("+")) for age in header[1:]), tuple(raw[:, 0]))
        np.testing.assert_array_equal(table.values, raw[:, 1:])


@pytest.mark.parametrize(
    ("folder", "quantity", "file", "column"),
    [
        ("taf-cod-georges-bank", "recruits", "recruit.csv", "gb"),
        ("taf-cod-georges-bank", "catch", "landings.csv", "catch"),
        ("taf-cod-nafo-3m", "catch", "landings.csv", "Landings"),
        ("taf-cod-iceland", "fbar", "fbar.csv", "F5_10"),
        ("taf-cod-north-sea-2016", "catch", "data/catch_sop.csv", "Catch"),
        ("taf-cod-north-sea-2016", "ssb", "output/summary.csv", "SSB"),
        ("taf-plaice-7d", "recruits", "output/summary.csv", "Rec"),
    ],
)
def test_taf_series(folder, quantity, file, column):
    header, raw = raw_csv(shared("files", folder, file))
    series = reading_of("files", folder).contents.series[quantity]
    np.testing.assert_array_equal(series.at(raw[:, 0].astype(int).tolist()), raw[:, header.index(column)])


@pytest.mark.parametrize(("take", "weights"), [({}, 6), ({"swt": "stock_wt"}, 4)])
def test_the_icelandic_long_table(take, weights):
    contents = reading_of("files", "long-cod-iceland", take=take).contents
    raw = np.loadtxt(shared("files", "long-cod-iceland", "catchandstockdata.dat"))
    raw[raw == -1] = np.nan
    for quantity, column in {"catch_n": 2, "catch_wt": 3, "mat": 5, "stock_wt": weights}.items():
        np.testing.assert_array_equal(
            contents.tables[quantity].at(range(1955, 2021), range(1, 15)).flat, raw[:, column]
        )
    assert is_fault(unit_warnings(contents, STANDARD_UNITS, {})[0], "weights-like-grams")


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_tidy_tables(stock):
    found, expected = reading_of("answers", stock, "data.csv").contents.tables, peer_inputs(stock).tables
    assert found.keys() == expected.keys()
    for name, table in expected.items():
        np.testing.assert_array_equal(found[name].at(table.years, table.ages), table.values)


def test_the_broken_herring_is_refused_with_every_cause():
    errors = reading_of("files", "lowestoft-herring-broken").errors
    (short,) = [error for error in errors if is_fault(error, "too-few-rows", file="canum.txt")]
    assert "1957-2017" in short and "48" in short
    assert has_fault(errors, "row-too-short", file="weca.txt", line=24)


def test_half_years_are_refused():
    errors = reading_of("files", "taf-sandeel-half-years").errors
    (advice,) = [error for error in errors if not is_fault(error, "seasonal-rows")]
    assert is_fault(advice, "how-to-combine-seasons")


@pytest.mark.parametrize(
    ("folder", "code", "place"),
    [
        ("lowestoft-herring-celtic", "surplus-rows", {"file": "N.txt"}),
        ("lowestoft-herring-celtic", "listed-file-missing", {"name": "control.txt"}),
        ("taf-cod-georges-bank", "units-differ", {"quantity": "recruits"}),
        ("taf-cod-nafo-3m", "ssb-like-recruits", {}),
    ],
)
def test_doubtful_files_get_a_warning(folder, code, place):
    assert has_fault(reading_of("files", folder).warnings, code, **place)


def test_an_index_alone_brings_only_what_it_lists():
    found = reading_of("files", "lowestoft-herring-irlw", "index.txt").contents
    assert {*found.tables, *found.series} == set(pairs(HERRING).values())
