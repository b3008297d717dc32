import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simulations import AgeTable, Series, get_analysis
from simulations.population.checks import check_data
from simulations.population.history import stock_history
from tests.errors import refused
from tests.records import CASES
from tests.simulations.checked_runs import fault, load
from tests.simulations.small_stocks import demo_stock


@pytest.fixture(scope="module")
def cod():
    return demo_stock("simulated-cod", 2026)


def graded(doubts):
    return [(doubt.code, doubt.grade) for doubt in doubts]


def edited(inputs, name, rows, columns, factor):
    values = inputs.tables[name].values.copy()
    values[rows, columns] *= factor
    return replace(inputs, tables=inputs.tables | {name: replace(inputs.tables[name], values=values)})


def test_sound_data_raise_no_doubt(cod):
    assert check_data(cod) == []


def test_a_broken_catch_equation_says_by_how_much_and_when():
    (doubt,) = check_data(fault("vpa-catch-mismatch"))
    assert doubt.is_serious and doubt.facts["shares"] == {"2018": "50%", "2019": "25%", "2020": "10%"}


@pytest.mark.parametrize("name", ["f", "mat"])
def test_a_zero_in_the_plus_group_is_doubted_in_the_data_and_in_the_run(name):
    inputs, _ = load(CASES / "placeholder-zero" / name)
    for doubts in (check_data(inputs), get_analysis("per-recruit").run(inputs).doubts):
        assert graded(doubts) == [("zero-for-blank", "serious")]
        assert doubts[0].facts["quantity"] == name and {age for _, age in doubts[0].facts["cells"]} == {6}


@pytest.mark.parametrize("analysis", ["per-recruit", "msy", "stochastic-msy", "variability"])
@pytest.mark.parametrize("name", ["f", "m", "landings_wt"])
def test_every_analysis_doubts_a_hole_at_a_middle_age(cod, analysis, name):
    given = {"draws": 20} if analysis == "stochastic-msy" else {}
    doubts = get_analysis(analysis).run(edited(cod, name, slice(None), 5, 0), **given).doubts
    assert ("zero-for-blank", "serious") in graded(doubts)


def test_young_fish_and_a_dome_that_falls_away_may_be_unfished(cod):
    dome = edited(cod, "f", slice(None), slice(None), np.array([0, 0, 1, 1, 1, 1, 0.5, 0.1, 0, 0]))
    assert get_analysis("per-recruit").run(dome).doubts == []


@pytest.mark.parametrize(("name", "factor"), [("stock_wt", 1000), ("catch_n", 1000), ("catch_wt", 0.001)])
def test_a_table_in_another_unit_is_serious(cod, name, factor):
    assert ("units-disagree", "serious") in graded(check_data(edited(cod, name, slice(None), slice(None), factor)))


def test_years_after_the_last_catch_stay_out_of_means_and_pairs(cod):
    projected = cod
    for name in ("catch_n", "landings_n", "discards_n"):
        projected = edited(projected, name, slice(-2, None), slice(None), np.nan)
    projected = replace(edited(projected, "f", slice(-2, None), slice(0, 3), 5), series={})
    assert graded(check_data(projected)) == [("projected-years", "caution")]
    msy, years = get_analysis("msy"), {"biology_years": "2021-2023", "selectivity_years": "2021-2023"}
    expected = msy.run(replace(cod, series={}), **years, leave_out="2023-2024")["Fmsy"].value
    assert msy.run(projected)["Fmsy"].value == approx(expected, rel=1e-9)
    assert msy.run(projected, projected_years=True)["Fmsy"].value != approx(expected, rel=0.01)


def test_chosen_years_pick_biology_and_selectivity_apart(cod):
    run = get_analysis("per-recruit").run
    years = {"biology_years": "2000-2004", "selectivity_years": "2010-2012"}
    expected = run(cod, **years)["F0.1"].value
    for name, year, moves in (("m", 2002, True), ("m", 2011, False), ("f", 2011, True), ("f", 2002, False)):
        other = edited(cod, name, cod.tables[name].years.index(year), 2, 1.5)
        assert (run(other, **years)["F0.1"].value != expected) == moves
    assert run(cod, **years)["Fcurrent"].value == run(cod)["Fcurrent"].value
    with refused("out-of-range", setting="biology_years", quantity="m", year=2026):
        run(cod, biology_years="2020-2030")


def test_late_spawners_that_recruit_at_age_0_are_offered_an_extra_lag(cod):
    tables = {name: replace(table, ages=tuple(age - 1 for age in table.ages)) for name, table in cod.tables.items()}
    late = replace(cod, tables=tables | {"m_spwn": AgeTable.of(range(10), [0.67] * 10)}, series={})
    assert graded(check_data(late)) == [("late-spawning", "caution")]
    lagged = replace(late, extra_lag=1)
    assert check_data(lagged) == []
    before, after = (get_analysis("msy").run(each).curves["pairs"] for each in (late, lagged))
    assert after["recruits"].tolist() == before["recruits"][1:].tolist()
    assert after["ssb"].tolist() == before["ssb"][:-1].tolist()


def test_recruits_of_an_older_age_are_taken_back_along_their_cohorts(cod):
    numbers = cod.tables["stock_n"]
    series = {"ssb": stock_history(cod)["ssb"], "recruits": Series.of(numbers.years, numbers.values[:, 2])}
    older = replace(cod, tables={k: v for k, v in cod.tables.items() if k != "stock_n"}, series=series, recruit_age=3)
    own, converted = (get_analysis("msy").run(each).curves["pairs"]["recruits"] for each in (cod, older))
    assert converted == approx(own[: len(converted)], rel=2e-3) and len(converted) > 40


def test_points_in_force_must_be_in_order(cod):
    (doubt,) = check_data(replace(cod, adopted={"Blim": 5000, "Bpa": 3000, "Fmsy": 0.2, "Flim": 0.5}))
    assert (doubt.code, doubt.facts) == ("points-out-of-order", {"b-limit": "5000", "b-precautionary": "3000"})


def test_facts_travel_with_a_warning_but_stay_out_of_its_json():
    (doubt,) = check_data(fault("vpa-catch-mismatch"))
    assert pickle.loads(pickle.dumps(doubt)).facts == doubt.on(["Fmsy"]).facts == doubt.facts != {}
    assert list(doubt.to_json()) == ["code", "grade", "problem", "remedy", "points"]
