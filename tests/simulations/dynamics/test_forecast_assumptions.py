from dataclasses import replace

import numpy as np
import pytest

from simulations.data.tables import AgeTable
from simulations.dynamics.forecast_assumptions import build_assumptions
from simulations.dynamics.inputs import freeze_stock
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.year import F_CEILING
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from tests.errors import refused
from tests.simulations.forecast_stocks import cod, with_row
from tests.simulations.small_stocks import AGES, F_AT_AGE, WEIGHTS, changed, random_stock

SURVIVORS = cod(range(2001, 2022)).tables["stock_n"].at([2021])[0]


def assume(inputs, **assumptions):
    return build_assumptions(
        freeze_stock(inputs, Averaging()), Averaging(), AssumptionSettings(**assumptions), years_after=1
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_year_settles_at_the_equilibrium_per_recruit(seed):
    stock = random_stock(seed)
    ages = stock.tables["m"].ages
    stock = changed(stock, stock_n=AgeTable.of(ages, np.ones(len(ages)), [2020]))
    start, f = assume(stock), np.array([0, 0.1, 0.7])
    fished, numbers = start.years[0].at(f), start.numbers
    for _ in range(500):
        numbers = fished.survivors(numbers, 1)
    cohort = Cohort.in_weight(mean_biology(freeze_stock(stock, Averaging()), Averaging()))
    assert fished.landings(numbers) == pytest.approx(cohort.ypr(f[:, None])[:, 0], rel=1e-8)
    assert fished.ssb(numbers) == pytest.approx(cohort.spr(f[:, None])[:, 0], rel=1e-8)


def test_a_catch_is_solved_for_f_up_to_the_ceiling():
    start, f = assume(cod()), np.array([0, 1e-6, 0.3, 4.9])
    year = start.years[0]
    assert year.f_for_catch(start.numbers, year.at(f).catch(start.numbers)) == pytest.approx(f, rel=1e-9)
    assert year.f_for_catch(start.numbers, 1e9) == year.f_for_catch(0 * start.numbers, 1) == F_CEILING


@pytest.mark.parametrize("row", [np.nan, 0, [5000, *[np.nan] * 5]])
def test_a_row_that_only_holds_the_next_years_place_is_passed_over(row):
    start = assume(with_row(with_row(cod(), "stock_n", 2021, row), "f", 2021, 0), recruits=7)
    assert start.first_year == 2021 and start.numbers[:, 0] == pytest.approx([7, *SURVIVORS[1:]])


def test_the_assessments_own_next_numbers_are_used_but_not_its_recruits():
    stock = with_row(cod(), "stock_n", 2021, 1.1 * SURVIVORS)
    assert assume(stock, recruits=7).numbers[:, 0] == pytest.approx([7, *1.1 * SURVIVORS[1:]])
    assert assume(stock, recruits=7, own_recruits=True).recruits == pytest.approx([1.1 * SURVIVORS[0], 7, 7])
    far = assume(with_row(cod(), "stock_n", 2021, 3 * SURVIVORS))
    assert "start-not-survivors" in {doubt.code for doubt in far.doubts}


def test_years_after_the_last_catch_are_no_data():
    stock = with_row(with_row(cod(range(2001, 2023)), "catch_n", 2021, np.nan), "catch_n", 2022, np.nan)
    start = assume(with_row(stock, "f", 2021, 0.01))
    assert (start.first_year, start.intermediate.f) == (2021, pytest.approx(0.5))


def test_a_closed_fishery_does_not_hold_the_start_back():
    stock = cod()
    for year in (2018, 2019, 2020):
        stock = with_row(with_row(stock, "f", year, 0), "catch_n", year, 0)
    start = assume(stock)
    assert (start.first_year, start.f_status_quo) == (2021, 0)


def test_inputs_prepared_for_a_forecast_start_where_their_numbers_do():
    f, numbers = AgeTable.of(AGES, [F_AT_AGE] * 3, range(2021, 2024)), AgeTable.of(AGES, SURVIVORS, [2021])
    start = assume(cod(f=f, stock_n=numbers, catch_n=None))
    assert start.first_year == 2021 and start.numbers[:, 0] == pytest.approx(SURVIVORS)


def test_status_quo_is_the_last_f_or_the_mean():
    stock = with_row(cod(), "f", 2020, np.multiply(F_AT_AGE, 0.4))
    assert [assume(stock, status_quo=kind).intermediate.f for kind in ("last", "mean")] == pytest.approx([0.2, 0.4])


def test_recruits_are_a_geometric_mean_that_may_replace_the_latest():
    recruits = cod().tables["stock_n"].values[:, 0]
    assert assume(cod(), recruit_years=[2001, 2002]).recruits == pytest.approx(np.sqrt(recruits[0] * recruits[1]))
    start = assume(cod(), replace_recruits=2, recent_recruits=1)
    assert start.numbers[:4, 0] == pytest.approx(
        [recruits[-3], *(SURVIVORS[1:3] * recruits[-3] / recruits[:-3:-1]), SURVIVORS[3]]
    )


def test_overrides_touch_just_their_years_and_ages():
    start = assume(
        cod(), overrides="M * 2; stock_wt 2022 ages 5-6 = 7, 8; selectivity 2023 age 3 = 0; stock_n age 2 = 9"
    )
    assert [year.m[0, 0] for year in start.years] == pytest.approx([0.4] * 3)
    assert [year.stock_wt[-1, 0] for year in start.years] == pytest.approx([WEIGHTS[-1], 8, WEIGHTS[-1]])
    assert start.years[2].selectivity[2:5, 0] == pytest.approx(np.array([0, 5, 6]) * 3 / 11)
    assert start.numbers[1] == 9


def test_other_units_give_the_same_start():
    grams = replace(cod(stock_wt=np.multiply(WEIGHTS, 1e3), catch_wt=np.multiply(WEIGHTS, 1e3)), units={"weight": "g"})
    assert assume(grams).years[0].catch_wt[:, 0] == pytest.approx(WEIGHTS)


@pytest.mark.parametrize(
    ("stock", "settings", "code", "place"),
    [
        (cod(stock_n=100), {}, "too-few-years", {"quantity": "stock_n"}),
        (
            with_row(cod(), "stock_n", 2020, [9, 9, np.nan, 9, 9, 9]),
            {},
            "blank-cells",
            {"quantity": "stock_n", "year": 2020, "age": 3},
        ),
        (cod(mat=0), {}, "no-spawners", {}),
        (cod(), {"recruit_years": [1999, 2001]}, "missing-value", {"setting": "recruit_years", "year": 1999}),
        (
            cod(),
            {"intermediate_years": 0, "intermediate_f": 0.1},
            "conflicting-settings",
            {"setting": "intermediate_years"},
        ),
    ],
)
def test_refusals_name_the_cause(stock, settings, code, place):
    with refused(code, **place):
        assume(stock, **settings)


def test_an_assessment_without_stock_numbers_is_refused():
    with refused("missing-quantity", quantity="stock_n"):
        assume(cod(stock_n=None))


def test_only_year_classes_outside_the_plus_group_can_be_replaced():
    assert assume(cod(), replace_recruits=4).numbers[4, 0] != pytest.approx(SURVIVORS[4])
    with refused("out-of-range", setting="replace_recruits"):
        assume(cod(), replace_recruits=5)


@pytest.mark.parametrize(
    ("overrides", "code", "place"),
    [
        ("m 2020 = 0.1", "out-of-range", {"year": 2020}),
        ("m 2021-2024 = 0.1", "out-of-range", {"year": 2024}),
        ("m 2022-2021 = 0.1", "not-a-year", {}),
        ("m age 0 = 0.1", "out-of-range", {"age": 0}),
        ("m age 7 = 0.1", "out-of-range", {"age": 7}),
        ("m age 1-2 = 0,1", "not-a-number", {}),
        ("m = 0.1 0.2", "wrong-length", {"quantity": "m"}),
        ("mat * 2", "impossible-value", {"quantity": "mat"}),
        ("stock_n 2022 age 3 = 5", "only-recruits", {"year": 2022, "age": 3}),
        ("selectivity = 0", "nothing-selected", {"year": 2021}),
        ("weights = 2", "unknown-name", {"name": "weights"}),
        ("m 0.1", "bad-syntax", {}),
    ],
)
def test_a_faulty_override_is_refused(overrides, code, place):
    with refused(code, setting="overrides", **place):
        assume(cod(), overrides=overrides)
