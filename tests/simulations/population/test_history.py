from dataclasses import replace

import numpy as np
import pytest

from simulations.data.tables import AgeTable, Series
from simulations.inputs import Inputs
from simulations.population.history import stock_history
from simulations.population.pairs import freeze_history, stock_recruit_pairs
from tests.errors import refused
from tests.shared_data import PEER_STOCKS, peer_inputs, rows

pytestmark = pytest.mark.filterwarnings("error")

YEARS = range(2000, 2008)


def stock(first_age=1, **changed):
    """Recruits equal their year, and SSB is 10 times its year. A change is a row, or a matrix from 2000 on."""
    ages = range(first_age, first_age + 3)
    values = {
        "stock_n": [[year, 2 * year, 2 * year] for year in YEARS],
        "f": [[0.1, 0.2, 0.4]] * len(YEARS),
        "stock_wt": [1, 2, 4],
        "mat": [0, 0.5, 1],
        "m": [0.2] * 3,
    } | changed
    tables = {
        name: AgeTable.of(ages, cells, YEARS[: len(cells)] if np.ndim(cells) == 2 else None)
        for name, cells in values.items()
        if cells is not None
    }
    return Inputs(tables, fbar=(first_age + 1, first_age + 2))


def pairs_of(inputs, **options):
    return stock_recruit_pairs(freeze_history(inputs, Inputs()), **options)


@pytest.mark.parametrize("name", PEER_STOCKS)
def test_pairs_match_flcore(name):
    pairs, theirs = pairs_of(peer_inputs(name)), rows(name, "sr_pairs.csv")
    assert list(pairs.years) == [int(row["ssb_year"]) for row in theirs]
    assert pairs.ssb == pytest.approx([float(row["ssb"]) for row in theirs], rel=1e-12)
    assert pairs.recruits == pytest.approx([float(row["rec"]) for row in theirs], rel=1e-12)


@pytest.mark.parametrize("age", [0, 1, 2, 3])
@pytest.mark.parametrize("from_series", [False, True])
def test_recruits_are_paired_with_the_ssb_that_spawned_them(age, from_series):
    inputs = stock(age)
    if from_series:
        inputs = replace(stock(age, stock_n=None), series=stock_history(inputs))
    pairs = pairs_of(inputs)
    assert pairs.years == tuple(range(2000, 2008 - age))
    assert (pairs.recruits - pairs.ssb / 10).tolist() == [age] * len(pairs)
    assert not pairs.warnings


@pytest.mark.parametrize("last_f", [[], [[0, 0, 0]], [[None] * 3]])
def test_the_year_past_f_gives_an_ssb_but_no_recruitment(last_f):
    pairs = pairs_of(stock(f=[[0.1, 0.2, 0.4]] * 7 + last_f))
    assert (pairs.years[-1], pairs.all_ssb.years[-1]) == (2005, 2007)
    assert "2007" in pairs.notes[0]


def test_blanks_that_are_not_needed_cost_no_year():
    pairs = pairs_of(stock(stock_wt=[None, 2, 4], f=[[None, 0.2, None]] * 8, f_spwn=[0, 0, 0]))
    assert (len(pairs), pairs.warnings) == (7, ())


def test_a_year_whose_ssb_needs_a_blank_is_left_out_and_said():
    weights = [[1, 2, None if year == 2003 else 4] for year in YEARS]
    pairs = pairs_of(stock(stock_wt=weights))
    assert 2003 not in pairs.years and len(pairs) == 6
    (doubt,) = pairs.warnings
    assert doubt.code == "pairs-left-out" and all(fact in doubt for fact in ("2003", "age 3", "(stock_wt)"))


@pytest.mark.parametrize(("value", "year_named"), [(0, "2002"), (None, "2003")])
def test_zero_and_blank_recruits_are_left_out_and_said(value, year_named):
    pairs = pairs_of(stock(stock_n=[[value if year == 2003 else 5, 4, 3] for year in YEARS]))
    (doubt,) = pairs.warnings
    assert 2002 not in pairs.years and doubt.code == "pairs-left-out" and year_named in doubt


def test_year_classes_can_be_left_out_without_changing_bloss():
    pairs = pairs_of(stock(), leave_out=[2000, 2001])
    assert (pairs.years[0], pairs.all_ssb.values.min()) == (2002, 20000)


def test_a_series_in_other_units_is_reported_and_not_used():
    series = {"recruits": Series.of(YEARS, np.array(YEARS) * 1000), "ssb": Series.of(YEARS, np.array(YEARS) * 10.1)}
    pairs = pairs_of(replace(stock(), series=series))
    assert pairs.recruits[0] == 2001
    (doubt,) = pairs.warnings
    assert (doubt.code, doubt.facts["quantity"], doubt.facts["ratio"]) == ("units-disagree", "recruits", "1000")


def test_missing_data_and_too_few_pairs_are_refused():
    with refused("missing-quantity", quantity="stock_n"):
        pairs_of(stock(stock_n=None))
    with refused("too-few-pairs") as caught:
        pairs_of(stock(mat=[0, None, 1])).require(5)
    assert "(mat)" in str(caught.value)


@pytest.mark.parametrize(
    ("recruit_age", "code"), [(9, "recruit-age-outside-tables"), (2, "recruit-age-needs-yearly-f")]
)
def test_recruits_that_cannot_be_taken_back_to_the_first_age_are_refused(recruit_age, code):
    inputs = replace(stock(stock_n=None, f=[0.1, 0.2, 0.4]), series=stock_history(stock()), recruit_age=recruit_age)
    with refused(code, quantity="recruits", age=recruit_age):
        pairs_of(inputs)


def test_history_is_in_standard_units():
    inputs = stock(catch_n=[[0, 10, 20]] * 8, catch_wt=[None, 2, 3])
    history = stock_history(replace(inputs, units={"weight": "g", "numbers": "millions", "biomass": "t"}))
    first = {name: series.values[0] for name, series in history.items()}
    assert first == pytest.approx({"ssb": 20000, "recruits": 2e6, "fbar": 0.3, "catch": 80})


def test_catch_falls_back_on_landings_plus_discards_then_on_the_series():
    parts = stock(landings_n=[[1, 1, 1]] * 8, landings_wt=[1, 2, 3], discards_n=[[4, 0, 0]] * 8, discards_wt=[1, 0, 0])
    assert stock_history(parts)["catch"].values[0] == 10
    given = {"catch": Series.of([2000], [7])}
    assert stock_history(Inputs(series=given)) == given


@pytest.mark.parametrize("change", [{"mat": None}, {"stock_n": [1, 2, 3]}, {"stock_n": None, "f": None, "m": None}])
def test_history_leaves_out_what_cannot_be_had(change):
    assert "ssb" not in stock_history(stock(**change))
