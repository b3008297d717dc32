"""The year's step on seasons, areas and fleets, against cases that can be worked out another way."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simulations.dynamics.season import FleetPattern, Season
from simulations.dynamics.seasonal_year import SeasonalYear
from simulations.dynamics.year import Year


def column(*values):
    return np.array(values, dtype=float)[:, None]


NUMBERS = np.array([[1000.0, 400], [500, 700], [200, 90]])
YEAR = Year(
    m=column(0.4, 0.3, 0.2),
    selectivity=column(0.2, 0.8, 1.2),
    landed=column(0.3, 0.9, 1),
    landings_wt=column(0.5, 1, 2),
    discards_wt=column(0.2, 0.6, 1),
    stock_wt=column(0.3, 0.9, 1.9),
    mat=column(0, 0.5, 1),
    m_spwn=column(0.5, 0.5, 0.5),
    f_spwn=column(0.5, 0.5, 0.5),
    plus_group=True,
)
FLEET = YEAR.season.fleets[0]


def part(share):
    return replace(FLEET, selectivity=share * FLEET.selectivity)


def test_a_year_cut_into_like_seasons_and_fleets_is_the_same_year():
    half = Season(YEAR.m / 2, (part(0.1), part(0.4)), 0 * YEAR.m, 0 * YEAR.m)
    divided = SeasonalYear((half, replace(half, spawning_wt=YEAR.stock_wt * YEAR.mat)), plus_group=True)
    whole, cut = YEAR.at([0.3, 0.7]), divided.at([0.3, 0.7])
    assert divided.spawns_late
    for method in ("catch", "landings", "discards", "ssb"):
        np.testing.assert_allclose(getattr(cut, method)(NUMBERS), getattr(whole, method)(NUMBERS))
    np.testing.assert_allclose(cut.survivors(NUMBERS, [5, 6]), whole.survivors(NUMBERS, [5, 6]))
    np.testing.assert_allclose(cut.fleet_catches(NUMBERS).sum(axis=0), np.outer([0.2, 0.8], whole.catch(NUMBERS)))


def test_two_fleets_catch_what_the_differential_equation_gives():
    other = FleetPattern(column(0.5, 0.1, 0), column(1, 1, 1), column(0.4, 0.7, 1), column(0, 0, 0))
    season = replace(YEAR.season, fleets=(FLEET, other))
    f = np.hstack([0.3 * FLEET.selectivity, 2 * other.selectivity]).T
    weights = np.hstack([FLEET.catch_wt, other.catch_wt]).T

    def change(_, state):
        return [*(-(YEAR.m[:, 0] + f.sum(axis=0)) * state[:3]), *((f * weights) @ state[:3])]

    end = solve_ivp(change, (0, 1), [*NUMBERS[:, 0], 0, 0], rtol=1e-10).y[:, -1]
    np.testing.assert_allclose(season.at(column(0.3, 2)).fleet_catches(NUMBERS)[:, 0], end[3:], rtol=1e-7)


def test_popes_catch_is_taken_in_the_middle_of_the_season_and_never_exceeds_the_stock():
    fleet = FleetPattern(column(1), column(1), column(2), column(0))
    season = Season(column(2 * np.log(2)), (fleet,), column(0), column(0), is_pope=True)
    fished = season.at(column(0.2))
    assert fished.catch(column(100)).item() == pytest.approx(20)
    assert fished.survival.item() == pytest.approx(0.2)
    assert 49 < season.at(column(3)).catch(column(100), "catch_n").item() < 50


def test_fish_move_after_the_season_and_recruits_are_shared_among_the_areas():
    ones = np.ones((4, 1))
    in_first_area = FleetPattern(column(1, 0, 1, 0), ones, ones, ones)
    to_second_area = np.broadcast_to([[0.75, 0], [0.25, 1]], (1, 2, 2, 2))
    year = SeasonalYear(
        (Season(0 * ones, (in_first_area,), ones, 0 * ones),), True, np.array([0.9, 0.1]), to_second_area
    )
    survivors = year.at(np.log(2)).survivors(column(80, 10, 160, 20), recruits=1000)
    np.testing.assert_allclose(survivors[:, 0], [900, 100, 90, 60], rtol=1e-8)


def test_fleets_with_a_catch_take_it_and_the_others_keep_their_effort():
    half = Season(YEAR.m / 2, (part(0.5), part(0.2), part(1)), YEAR.spawning_wt, 0 * YEAR.m)
    year = SeasonalYear((half, half), plus_group=True, fixed_fleets=(False, False, True))
    wanted = np.array([[100, np.nan, np.nan], [50, 30, np.nan]])[:, :, None]
    start = year.at(0.0).efforts
    efforts = year.efforts_for_seasonal_catches(NUMBERS, start, wanted, ["catch", "landings_n", "catch"])
    fished = year.at_efforts(efforts)
    np.testing.assert_allclose(fished.fleet_catches(NUMBERS)[:, 0], [[100, 100], [50, 50]], rtol=1e-9)
    np.testing.assert_allclose(fished.fleet_catches(NUMBERS, "landings_n")[1, 1], 30, rtol=1e-9)
    assert (efforts[0, 1] == 0).all() and (efforts[:, 2] == 1).all()


def test_a_catch_beyond_the_stock_leaves_its_fleet_at_the_ceiling():
    year = SeasonalYear((YEAR.season,), plus_group=True)
    efforts = year.efforts_for_seasonal_catches(NUMBERS, year.at(1).efforts, np.full((1, 1, 1), 1e9))
    assert (efforts == year.highest_efforts).all()
