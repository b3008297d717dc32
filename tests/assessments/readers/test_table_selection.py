import pytest

from assessments.readers import TAKE_CHOICES, Contents, unit_warnings
from assessments.readers.names import quantity_named
from assessments.readers.unit_names import stated_unit
from simulations.data.quantities import AGE_QUANTITIES, STANDARD_UNITS, YEAR_QUANTITIES
from simulations.data.tables import AgeTable, Series
from tests.assessments.readers.reading_aids import (
    CATCH,
    CATCH_CSV,
    accepted,
    attempt,
    errors_of,
    refusal,
    tables,
    taken,
)
from tests.errors import has_fault, is_fault

SMALL = "Year,1,2\n2019,0.1,0.2\n"


def test_every_quantity_is_known_by_its_own_name_and_can_be_chosen():
    for name in AGE_QUANTITIES | YEAR_QUANTITIES:
        assert quantity_named(name, at_age=name in AGE_QUANTITIES) == name
        assert name in TAKE_CHOICES


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("Mean weight in the catch (kg)", "catch_wt"),
        ("stockWeights", "stock_wt"),
        ("ple4-CANUM", "catch_n"),
        ("cod_maturity_2016", "mat"),
        ("F-at-age", "f"),
        ("prop_m", "m_spwn"),
        ("catch_mean_weight", "catch_wt"),
        ("catage_fit", None),
        ("catch_f", None),
        ("catch_composition", None),
        ("catch_length", None),
        ("catch (tonnes)", None),
        ("discard_rate", None),
        ("harvest_rate", None),
        ("survey_n", None),
        ("sel_f", None),
        ("retro_fatage", None),
    ],
)
def test_what_a_file_is_taken_for(name, quantity):
    assert attempt({f"{name}.csv": SMALL}).parts[0].taken_for == quantity


def test_an_unknown_table_is_passed_over_with_a_warning_until_it_is_named():
    files = {"m.csv": SMALL, "data/Table 3.csv": CATCH_CSV}
    reading = accepted(files)
    assert is_fault(reading.warnings[0], "unknown-name", file="data/Table 3.csv")
    assert '--take "data/Table 3.csv=QUANTITY"' in reading.warnings[0]
    assert (reading.parts[1].years, reading.parts[1].ages) == ("2019-2020", "1-3")
    for key in ("data/Table 3.csv", "DATA\\table 3.CSV", "table 3.csv", "Table 3"):
        assert tables(files, take={key: "Stock_N"})["stock_n"] == CATCH


def test_a_column_is_named_with_or_without_its_file():
    files = {"long.csv": "year,age,m,q\n2019,1,0.2,0.5\n"}
    for key in ("long.csv:q", "long:Q", "q"):
        assert tables(files, take={key: "f"}).keys() == {"m", "f"}


@pytest.mark.parametrize(
    ("take", "code", "place"),
    [
        ({"catge.csv": "f"}, "not-found", {"name": "catge.csv"}),
        ({"catage.csv": "weights"}, "unknown-choice", {"name": "catage.csv"}),
        ({"catage.csv": "ssb"}, "not-a-series", {"file": "a/catage.csv", "quantity": "ssb"}),
        ({"totals.csv:catch": "f"}, "no-ages", {"file": "totals.csv", "column": "catch", "quantity": "f"}),
        ({"totals.csv": "ssb"}, "ambiguous-name", {"name": "totals.csv"}),
        ({"report.pdf": "f"}, "impossible-choice", {"file": "report.pdf", "quantity": "f"}),
    ],
)
def test_a_correction_that_cannot_hold_is_refused(take, code, place):
    files = {"a/catage.csv": CATCH_CSV, "totals.csv": "year,catch,cpue\n2019,5,6\n", "report.pdf": b"%PDF"}
    assert has_fault(errors_of(files, take=take), code, **place)


def test_a_mistyped_key_is_answered_with_the_nearest():
    assert "a/catage.csv" in refusal({"a/catage.csv": CATCH_CSV}, take={"catge.csv": "f"})


def test_a_broken_file_can_be_skipped():
    files = {"catage.csv": CATCH_CSV, "natage.csv": b"\0\1\2", "f.xlsx": b"PK\3\4"}
    assert len(attempt(files).errors) == 2
    assert tables(files, take={"natage.csv": "skip", "f.xlsx": "skip"}) == {"catch_n": CATCH}


def test_two_different_tables_of_one_quantity_are_not_chosen_between():
    files = {"2019/catage.csv": SMALL, "2020/catage.csv": CATCH_CSV}
    assert "2019/catage.csv" in refusal(files)
    assert has_fault(errors_of(files), "rivals-differ", file="2020/catage.csv", quantity="catch_n")
    assert tables(files, take={"2020/catage.csv": "catch_n"}) == {"catch_n": CATCH}
    assert tables({"catage.csv": CATCH_CSV, "canum.csv": CATCH_CSV}) == {"catch_n": CATCH}


def test_a_taf_folder_prefers_data_for_inputs_and_output_for_estimates():
    names = ["report/catage", "output/catage", "data/catage_full", "data/catage", "data/fatage", "output/fatage"]
    reading = accepted({f"cod/{name}.csv": f"Year,1\n2019,{number}\n" for number, name in enumerate(names)})
    assert taken(reading) == {"cod/data/catage.csv": "catch_n", "cod/output/fatage.csv": "f"}
    assert reading.warnings == []


def test_confirming_every_guess_changes_nothing():
    files = {"long.csv": "year,age,cno,swt,ssbwt,landfrac\n2019,1,8,1,2,0.5\n", "t.csv": "year,landings\n2019,5\n"}
    first = accepted(files)
    assert accepted(files, take={part.key: part.taken_for or "skip" for part in first.parts}).contents == first.contents


def test_landings_stand_in_for_the_catch_only_without_discards():
    assert accepted({"t.csv": "year,landings\n2019,5\n"}).contents.series.keys() == {"catch"}
    assert accepted({"t.csv": "year,landings,discards,ssb\n2019,5,1,9\n"}).contents.series.keys() == {"ssb"}


def test_two_bundles_are_not_mixed():
    described = "[assessment]\nyear = 2020\n"
    assert has_fault(errors_of({"a/assessment.toml": described, "b/assessment.toml": described}), "several-assessments")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Catch numbers ('000)", "thousands"),
        ("SSB (1000 t)", "thousand t"),
        ("weight_g", "g"),
        ("Weights in grams", "g"),
        ("Numbers*10**-3", "thousands"),
        ("Sole in 7.f-g", None),
        ("Cod (7.f, g) in 2000", None),
    ],
)
def test_stated_units(text, unit):
    assert stated_unit(text) == unit


def test_values_stay_in_the_unit_that_the_files_state():
    contents = accepted({"w.csv": "year,age,catch_wt,stock_wt\n,,g,g\n2019,1,500,400\n"}).contents
    assert (contents.units, contents.tables["catch_wt"].values[0, 0]) == ({"weight": "g"}, 500)
    assert accepted({"weca.csv": SMALL}).contents.units == {}


def test_files_in_different_units_are_brought_to_one_with_a_warning():
    reading = accepted({"weca.csv": "Weights (g)\nYear,1\n2019,500\n", "west.csv": "Weights (kg)\nYear,1\n2019,0.4\n"})
    assert (reading.contents.units, reading.contents.tables["catch_wt"].values[0, 0]) == ({"weight": "kg"}, 0.5)
    assert is_fault(reading.warnings[0], "unit-converted", file="weca.csv", quantity="catch_wt")


def test_a_series_in_millions_does_not_put_the_tables_in_millions():
    contents = accepted({"natage.csv": "Year,1\n2019,5000\n", "s.csv": "Year,Recruits (millions)\n2019,5\n"}).contents
    assert (contents.units, contents.series["recruits"].values[0]) == ({"numbers": "thousands"}, 5000)


@pytest.mark.parametrize(
    ("first_age", "weights", "grams"),
    [
        (1, [300, 900, 2500, 9000], True),  # cod
        (1, [95, 130, 160, 200], True),  # herring
        (0, [4, 5, 9, 14, 16], True),  # sandeel
        (1, [12, 20, 28, 35, 40], True),  # Baltic herring
        (1, [0.3, 0.9, 2.5, 9, 20], False),  # cod
        (1, [4.5, 11, 21, 35, 53, 75, 100, 128, 158, 300], False),  # bluefin tuna
        (0, [2, 9, 28, 55, 80], False),  # yellowfin tuna
        (8, [130, 160, 190, 220], False),  # old bluefin only
    ],
)
def test_weights_that_look_like_grams(first_age, weights, grams):
    contents = Contents({"stock_wt": AgeTable.of(range(first_age, first_age + len(weights)), weights)})
    assert has_fault(unit_warnings(contents, STANDARD_UNITS, {}), "weights-like-grams", quantity="stock_wt") == grams
    if grams:
        assert unit_warnings(contents, STANDARD_UNITS | {"weight": "g"}, {}) == []


@pytest.mark.parametrize(("factor", "size"), [(1000, "1,000 times larger"), (1e-3, "1,000 times smaller"), (3, None)])
@pytest.mark.parametrize("years", [CATCH.years, (1990, 1991)])
def test_a_thousandfold_jump_from_the_last_assessment(factor, size, years):
    contents = Contents({"catch_n": AgeTable(CATCH.ages, years, CATCH.values * factor)})
    warnings = unit_warnings(contents, STANDARD_UNITS, {"catch_n": CATCH})
    assert [warning.code for warning in warnings] == (["jump-from-last-assessment"] if size else [])
    assert all(size in warning for warning in warnings)


def test_numbers_times_weights_are_held_against_the_catch():
    found = {"catch_n": AgeTable.of([1], [5e6], [2019]), "catch_wt": AgeTable.of([1], [2])}
    contents = Contents(found, {"catch": Series.of([2019], [10_000])})
    (warning,) = unit_warnings(contents, STANDARD_UNITS, {})
    assert is_fault(warning, "sum-of-products") and "1,000 times larger" in warning
    assert unit_warnings(contents, STANDARD_UNITS | {"numbers": "individuals"}, {}) == []
