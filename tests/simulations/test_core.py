"""Settings, tables, their lining up, selectivity curves and results."""

import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulations.align import line_up
from simulations.data.tables import AgeTable, Series, place, span
from simulations.errors import Fault, InputError
from simulations.inputs import Inputs
from simulations.population.biology.selectivity import clean_curve, selected
from simulations.results import Point, Result, Table
from simulations.settings import Setting, resolve
from tests.errors import is_fault, refused

NAN = np.nan


def setting(kind, default=None):
    return Setting("level", kind, default, "Level", "", 0, 100, choices=("ricker", "segmented"))


@pytest.mark.parametrize(
    ("kind", "typed", "value"),
    [
        ("int", " 1e2 ", 100),
        ("float", "0", 0.0),
        ("bool", "Off", False),
        ("choice", "RICKER", "ricker"),
        ("choices", "segmented, ricker", ["ricker", "segmented"]),
        ("floats", "30; 35.5 40", [30.0, 35.5, 40.0]),
        ("years", "2001, 1990 - 1992", [1990, 1991, 1992, 2001]),
    ],
)
def test_a_setting_reads_typed_text_json_and_its_own_display(kind, typed, value):
    one = setting(kind)
    assert one.parse(typed) == one.parse(value) == one.parse(one.show(value)) == value


@pytest.mark.parametrize(
    ("kind", "typed", "code"),
    [
        ("int", "2.5", "not-whole"),
        ("int", True, "not-a-number"),
        ("float", "nan", "not-a-number"),
        ("float", "0,2", "not-a-number"),
        ("float", -1, "out-of-range"),
        ("floats", "30,101", "out-of-range"),
        ("floats", "1," * 251, "too-many"),
        ("bool", "maybe", "unknown-choice"),
        ("choices", [], "missing-value"),
        ("years", "2020-2010", "not-a-year"),
    ],
)
def test_a_bad_value_is_refused_under_its_settings_name(kind, typed, code):
    with refused(code, setting="level") as caught:
        setting(kind).parse(typed)
    assert str(caught.value).startswith("level: ")


def test_a_decimal_comma_gets_a_hint():
    with refused("not-a-number") as caught:
        setting("float").parse("0,2")
    assert "decimal point" in str(caught.value)


def test_errors_and_faults_keep_their_code_and_place_through_pickling():
    fault = Fault("M is blank.", "blank-cells", quantity="m", year=2020)
    for original in (fault, InputError(fault), InputError("M is blank.", code="blank-cells", quantity="m", year=2020)):
        copy = pickle.loads(pickle.dumps(original))
        assert (type(copy), str(copy)) == (type(original), "M is blank.")
        assert is_fault(copy, "blank-cells", quantity="m", year=2020)


def test_a_blank_takes_the_default_and_a_misspelt_name_gets_a_hint():
    declared = [setting("floats", (30.0,))]
    assert resolve(declared, {"level": " "}) == resolve(declared, {}) == {"level": [30.0]}
    with refused("unknown-setting", setting="levle") as caught:
        resolve(declared, {"levle": 1})
    assert "level" in str(caught.value)


def test_blanks_stay_blank_through_json_and_look_ups():
    table = AgeTable.of([1, 2], [[0, None]], [2000])
    assert table.to_json()["values"] == [[0, None]]
    assert AgeTable.from_json(json.loads(json.dumps(table.to_json(), allow_nan=False))) == table
    assert_allclose(table.at([1999, 2000], [0, 1, 2]), [[NAN] * 3, [NAN, 0, NAN]])
    assert_allclose(AgeTable.of([1], [7]).at([1999, 2000]), [[7], [7]])
    assert Series.of([2000, 2001], [None, 0]) == Series.of([2001], [0])


def test_faults_and_cells_are_named_by_year_and_age():
    assert AgeTable.of([1, 2], [[None, 1.5]], [2000]).faults("mat") == [
        "maturity (mat), year 2000, age 2: 1.5 is above 1"
    ]
    assert "rising order" in Series.of([2001, 2000], [1, 1]).faults("catch")[0]
    assert span([7, 1, 2, 3, 3]) == "1-3, 7"
    cells = np.array([[1, 1], [1, 1], [0, 1]], dtype=bool)
    assert place(cells, (2000, 2001, 2002), (1, 2)) == "age 1-2 in 2000-2001; age 2 in 2002"
    assert place(cells, (2000, 2001, 2002), (1, 2), most=1) == "age 1-2 in 2000-2001; and more"


def lined_up(plus_group=True, **rows):
    """Tables of ages 0 to 3 in two years, on the ages 1 and 2 of F."""
    tables = {name: AgeTable.of(range(4), values, [2000, 2001]) for name, values in rows.items()}
    return line_up(Inputs(tables | {"f": AgeTable.of([1, 2], [0.1, 0.2])}, plus_group=plus_group), rows)


def test_older_ages_join_the_plus_group_weighted_by_their_own_numbers():
    weights = [[0.1, 1, 2, 6]] * 2
    lined = lined_up(
        stock_n=[[9, 9, 3, 1], [9, 9, 0, 0]], catch_n=[[9, 9, 1, 1], [9, 9, 1, NAN]], stock_wt=weights, catch_wt=weights
    )
    assert_allclose(lined.tables["stock_n"].values, [[9, 4], [9, 0]])
    assert_allclose(lined.tables["stock_wt"].values, [[1, 3], [1, NAN]])
    assert_allclose(lined.tables["catch_wt"].values, [[1, 4], [1, 2]])
    assert [note for note in lined.notes if "leaving out blanks" in note] == [
        "Merged ages 2-3 of catch numbers (catch_n) into the plus group: summed, leaving out blanks at the older ages."
    ]


def test_ages_that_differ_are_not_merged_without_numbers_or_a_plus_group():
    rising = [[0.1, 1, 2, 6]] * 2
    assert_allclose(lined_up(m=[[1, 0.5, 0.2, 0.2]] * 2).tables["m"].values, [[0.5, 0.2]] * 2)
    assert_allclose(lined_up(False, stock_wt=rising).tables["stock_wt"].values, [[1, 2]] * 2)
    with refused("cannot-merge-ages", quantity="stock_wt", age=2):
        lined_up(stock_wt=rising)


def test_units_become_kg_thousands_and_tonnes():
    tables = {name: AgeTable.of([1], [500]) for name in ("stock_wt", "stock_n", "fecundity")}
    units = {"weight": "g", "numbers": "millions", "biomass": "thousand t"}
    lined = line_up(Inputs(tables, {"ssb": Series.of([2000], [2])}, units=units), [*tables, "ssb"], lead=None)
    assert [table.values.item() for table in lined.tables.values()] == [0.5, 500_000, 500]
    assert lined.series["ssb"].values.item() == 2000


@pytest.mark.parametrize(
    ("curve", "at", "expected"),
    [
        ({"kind": "at-age", "first_age": 2, "values": "0.1, 1"}, [2, 3], [0.1, 1]),
        ({"kind": "knife-edge", "age": 3}, [2, 3], [0, 1]),
        ({"kind": "knife-edge-length", "length": 400}, [399, 400], [0, 1]),
        ({"kind": "logistic-age", "a50": 3, "age_range": 2}, [2, 3, 4], [0.25, 0.5, 0.75]),
        ({"kind": "logistic-length", "l50": 500, "length_range": 0.1}, [0, 500.05], [0, 0.75]),
        ({"kind": "dome", "peak": 4, "left_sd": 1, "right_sd": 3}, [3, 4, 7], [0.60653066, 1, 0.60653066]),
    ],
)
def test_selectivity_curves_pass_through_their_defining_points(curve, at, expected):
    assert_allclose(selected(clean_curve(curve), at), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("curve", "code", "where"),
    [
        ({"kind": "spline"}, "unknown-choice", {"setting": "kind"}),
        ({"kind": "logistic-age", "a50": 3}, "missing-value", {"setting": "age_range"}),
        ({"kind": "at-age", "first_age": 1, "values": [0, 0]}, "impossible-value", {"setting": "values"}),
        ({"kind": "at-age", "first_age": 2, "values": [1]}, "missing-value", {"age": 1}),
    ],
)
def test_an_incomplete_selectivity_curve_is_refused(curve, code, where):
    with refused(code, **where):
        selected(clean_curve(curve), [1, 2])


@pytest.mark.parametrize("value", [None, NAN, np.inf])
def test_a_point_is_a_number_or_has_a_reason(value):
    with pytest.raises(ValueError, match="Fmax"):
        Point("Fmax", value)


def test_a_result_becomes_strict_json():
    curves = {"c": {"age": np.arange(2), "y": np.array([np.inf, 1])}}
    result = Result([Point("Fmax", 0.2, yield_=NAN)], curves, tables=[Table("T", ["x"], [[np.float32(NAN)]])])
    stored = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert stored["points"][0]["yield"] is None
    assert (stored["curves"], stored["tables"][0]["rows"]) == ({"c": {"age": [0, 1], "y": [None, 1]}}, [[None]])


@pytest.mark.parametrize("text", ["0,1\t0,5\t1", "0,1 0,5 1", "0,1; 0,5"])
def test_decimal_commas_in_a_list_are_refused_and_not_split(text):
    with refused("ambiguous-number", setting="values") as caught:
        Setting("values", "floats", None, "Values", "").parse(text)
    assert "“0,1”" in str(caught.value)
