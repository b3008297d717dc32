from dataclasses import replace

import numpy as np
import pytest

from simulations.data.tables import AgeTable
from simulations.dynamics.forecast_assumptions import AssumptionSettings, build_assumptions, freeze_assumptions
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from tests.simulations.forecast_stocks import cod, with_row
from tests.simulations.small_stocks import AGES, F_AT_AGE, WEIGHTS, changed, random_stock

SURVIVORS = cod(range(2001, 2022)).tables["stock_n"].at([2021])[0]


def ahead(inputs, **assumptions):
    return build_assumptions(
        freeze_assumptions(inputs, Averaging()), Averaging(), AssumptionSettings(**assumptions), years_after=1
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_year_settles_at_the_equilibrium_per_recruit(seed):
    stock = random_stock(seed)
    ages = stock.tables["m"].ages
    stock = changed(stock, stock_n=AgeTable.of(ages, np.ones(len(ages)), [2020]))
    start, f = ahead(stock), np.array([0, 0.1, 0.7])
    fished, numbers = start.years[0].at(f), start.numbers
    for _ in range(500):
        numbers = fished.survivors(numbers, 1)
    cohort = Cohort.in_weight(mean_biology(freeze_assumptions(stock, Averaging()), Averaging()))
    assert fished.landings(numbers) == pytest.approx(cohort.ypr(f[:, None])[:, 0], rel=1e-8)
    assert fished.ssb(numbers) == pytest.approx(cohort.spr(f[:, None])[:, 0], rel=1e-8)


def test_a_catch_is_solved_for_f_up_to_the_ceiling():
    start, f = ahead(cod()), np.array([0, 1e-6, 0.3, 4.9])
    year = start.years[0]
    assert year.f_for_catch(start.numbers, year.at(f).catch(start.numbers)) == pytest.approx(f, rel=1e-9)
    assert year.f_for_catch(start.numbers, 1e9) == year.f_for_catch(0 * start.numbers, 1) == F_CEILING


@pytest.mark.parametrize("row", [np.nan, 0, [5000, *[np.nan] * 5]])
def test_a_row_that_only_holds_the_next_years_place_is_passed_over(row):
    start = ahead(with_row(with_row(cod(), "stock_n", 2021, row), "f", 2021, 0), recruits=7)
    assert start.first_year == 2021 and start.numbers[:, 0] == pytest.approx([7, *SURVIVORS[1:]])


def test_the_assessments_own_next_numbers_are_used_but_not_its_recruits():
    stock = with_row(cod(), "stock_n", 2021, 1.1 * SURVIVORS)
    assert ahead(stock, recruits=7).numbers[:, 0] == pytest.approx([7, *1.1 * SURVIVORS[1:]])
    assert ahead(stock, recruits=7, own_recruits=True).recruits == pytest.approx([1.1 * SURVIVORS[0], 7, 7])
    far = ahead(with_row(cod(), "stock_n", 2021, 3 * SURVIVORS))
    assert "start-not-survivors" in {doubt.code for doubt in far.doubts}


def test_years_after_the_last_catch_are_no_data():
    stock = with_row(with_row(cod(range(2001, 2023)), "catch_n", 2021, np.nan), "catch_n", 2022, np.nan)
    start = ahead(with_row(stock, "f", 2021, 0.01))
    assert (start.first_year, start.intermediate.f) == (2021, pytest.approx(0.5))


def test_a_closed_fishery_does_not_hold_the_start_back():
    stock = cod()
    for year in (2018, 2019, 2020):
        stock = with_row(with_row(stock, "f", year, 0), "catch_n", year, 0)
    start = ahead(stock)
    assert (start.first_year, start.f_status_quo) == (2021, 0)


def test_inputs_prepared_for_a_forecast_start_where_their_numbers_do():
    f, numbers = AgeTable.of(AGES, [F_AT_AGE] * 3, range(2021, 2024)), AgeTable.of(AGES, SURVIVORS, [2021])
    start = ahead(cod(f=f, stock_n=numbers, catch_n=None))
    assert start.first_year == 2021 and start.numbers[:, 0] == pytest.approx(SURVIVORS)


def test_status_quo_is_the_last_f_or_the_mean():
    stock = with_row(cod(), "f", 2020, np.multiply(F_AT_AGE, 0.4))
    assert [ahead(stock, status_quo=kind).intermediate.f for kind in ("last", "mean")] == pytest.approx([0.2, 0.4])


def test_recruits_are_a_geometric_mean_that_may_replace_the_latest():
    recruits = cod().tables["stock_n"].values[:, 0]
    assert ahead(cod(), recruit_years=[2001, 2002]).recruits == pytest.approx(np.sqrt(recruits[0] * recruits[1]))
    start = ahead(cod(), replace_recruits=2, recent_recruits=1)
    assert start.numbers[:4, 0] == pytest.approx(
        [recruits[-3], *(SURVIVORS[1:3] * recruits[-3] / recruits[:-3:-1]), SURVIVORS[3]]
    )


def test_overrides_touch_just_their_years_and_ages():
    start = ahead(
        cod(), overrides="M * 2; stock_wt 2022 ages 5-6 = 7, 8; selectivity 2023 age 3 = 0; stock_n age 2 = 9"
    )
    assert [year.m[0, 0] for year in start.years] == pytest.approx([0.4] * 3)
    assert [year.stock_wt[-1, 0] for year in start.years] == pytest.approx([WEIGHTS[-1], 8, WEIGHTS[-1]])
    assert start.years[2].selectivity[2:5, 0] == pytest.approx(np.array([0, 5, 6]) * 3 / 11)
    assert start.numbers[1] == 9


def test_other_units_give_the_same_start():
    grams = replace(cod(stock_wt=np.multiply(WEIGHTS, 1e3), catch_wt=np.multiply(WEIGHTS, 1e3)), units={"weight": "g"})
    assert ahead(grams).years[0].catch_wt[:, 0] == pytest.approx(WEIGHTS)


@pytest.mark.parametrize(
    ("stock", "assumptions", "message"),
    [
        (cod(stock_n=None), {}, "no stock numbers"),
        (cod(stock_n=100), {}, "has no years"),
        (with_row(cod(), "stock_n", 2020, [9, 9, np.nan, 9, 9, 9]), {}, "survivors of 2020.*blank there at age 3"),
        (cod(mat=0), {}, "No fish spawn"),
        (cod(), {"recruit_years": [1999, 2001]}, "no estimate of recruits in 1999"),
        (cod(), {"replace_recruits": 5}, "only 4 year classes"),
        (cod(), {"overrides": "m 2020 = 0.1"}, "projected years are 2021-2023"),
        (cod(), {"overrides": "m age 9 = 0.1"}, "ages are 1-6"),
        (cod(), {"overrides": "m age 1-2 = 0,1"}, "decimal point"),
        (cod(), {"overrides": "m = 0.1 0.2"}, "2 values for age 1-6"),
        (cod(), {"overrides": "mat * 2"}, "above 1"),
        (cod(), {"overrides": "stock_n 2022 age 3 = 5"}, "only the recruits"),
        (cod(), {"overrides": "selectivity = 0"}, "no fish of the Fbar ages"),
        (cod(), {"overrides": "weights = 2"}, "is not one of"),
    ],
)
def test_refusals_name_the_cause(stock, assumptions, message):
    with pytest.raises(InputError, match=message):
        ahead(stock, **assumptions)
