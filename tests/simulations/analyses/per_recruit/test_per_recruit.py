import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from simulations.analyses import explain
from simulations.analyses.per_recruit import ANALYSIS
from simulations.inputs import Inputs
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from simulations.population.reference_points.per_recruit import solve_per_recruit
from simulations.population.reference_points.scan import COARSE_SCAN
from simulations.population.reference_points.uncertainty import Uncertainty, vary
from simulations.settings import unpack
from tests.errors import refused
from tests.shared_data import PEER_STOCKS, peer_inputs, rows
from tests.simulations.small_stocks import (
    F_AT_AGE,
    WEIGHTS,
    changed,
    check_charts,
    demo_stock,
    frozen_run,
    random_stock,
    real_stock,
    small_stock,
    table,
)

pytestmark = pytest.mark.filterwarnings("error")


def biology_of(inputs):
    return mean_biology(frozen_run("per-recruit", inputs)[0], Averaging())


def values(result):
    return {point.name: point.value for point in result.points}


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_curves_agree_with_flbrp(stock):
    f, ypr, spr = np.array([list(row.values()) for row in rows(stock, "flbrp_curves.csv")], dtype=float).T
    cohort = Cohort.in_weight(biology_of(peer_inputs(stock)))
    assert_allclose(cohort.ypr(f[:, None])[:, 0], ypr, rtol=1e-10)
    assert_allclose(cohort.spr(f[:, None])[:, 0], spr, rtol=1e-10)
    stored = ANALYSIS.run(peer_inputs(stock)).curves["per_recruit"]
    _, ours, theirs = np.intersect1d(stored["fbar"], f.round(3), return_indices=True)
    assert len(ours) > 30
    assert_allclose([stored["ypr"][ours], stored["ssb"][ours]], [ypr[theirs], spr[theirs]], rtol=1e-10)


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_points_agree_with_independent_solutions(stock):
    result, names = ANALYSIS.run(peer_inputs(stock)), {"fmax": "Fmax", "f0.1": "F0.1", "spr.30": "F30%SPR"}
    for row in (row for row in rows(stock, "right_f.csv") if row["refpt"] in names):
        point = result[names[row["refpt"]]]
        if row["right_f"]:
            assert point.value == pytest.approx(float(row["right_f"]), rel=1e-8)
        else:
            assert point.value is None and "no peak" in point.note
    check_charts(result)


def test_points_agree_with_a_cohort_followed_year_by_year():
    m, landed = [0.4, 0.3, 0.25, 0.2, 0.2, 0.2], np.array([0.1, 0.6, 0.9, 1, 1, 1])
    landed_wt, mat = np.add(WEIGHTS, 0.15), [0, 0.2, 0.7, 1, 1, 1]
    stock = small_stock(m=m, landings_n=landed, discards_n=1 - landed, landings_wt=landed_wt, m_spwn=0.3, f_spwn=0.2)

    def follow(fbar):
        alive, landings, ssb = 1.0, 0.0, 0.0
        for age in [0, 1, 2, 3, 4] + [5] * 200:
            f = fbar * F_AT_AGE[age] / 0.5
            ssb += alive * np.exp(-0.3 * m[age] - 0.2 * f) * mat[age] * WEIGHTS[age]
            dead = alive * (1 - np.exp(-f - m[age]))
            landings += dead * f / (f + m[age]) * landed[age] * landed_wt[age]
            alive -= dead
        return landings, ssb

    def slope(fbar):
        return (follow(fbar + 1e-6)[0] - follow(fbar - 1e-6)[0]) / 2e-6

    result = ANALYSIS.run(stock)
    for name, condition in {
        "Fmax": slope,
        "F0.1": lambda fbar: slope(fbar) - slope(0) / 10,
        "F30%SPR": lambda fbar: follow(fbar)[1] - 0.3 * follow(0)[1],
    }.items():
        root, point = brentq(condition, 0.01, 2), result[name]
        assert [point.value, point.yield_, point.ssb] == pytest.approx([root, *follow(root)], rel=1e-7)
    check_charts(result)


def test_herring_agrees_with_asap():
    given = {row[""]: list(row.values())[1:] for row in rows("herring-us", "AGEPRO_ave_params.csv")}
    names = {"m": "M.age", "mat": "mat.age", "stock_wt": "SSB.waa", "catch_wt": "catch.waa", "f": "sel.age"}
    at_age = {name: given[theirs] for name, theirs in names.items()} | {"m_spwn": 0.85, "f_spwn": 0.85}
    herring = Inputs({name: table(row, range(1, 9)) for name, row in at_age.items()}, fbar=(5, 5))
    targets = rows("herring-us", "SPR.Target.Table.csv")
    result = ANALYSIS.run(herring, spr=list(range(20, 85, 5)))
    for row in targets:
        point = result[f"F{float(row['%SPR']) * 100:.0f}%SPR"]
        theirs = [float(row[column]) for column in ("F(%SPR)", "YPR", "SSB.PR")]
        assert [point.value, point.yield_, point.ssb] == pytest.approx(theirs, rel=1e-6)


def test_north_sea_cod_has_its_yield_points_and_no_spr():
    result = ANALYSIS.run(demo_stock("cod-north-sea", 1991))
    found = [result["Fmax"].value, result["F0.1"].value, result["Fmax"].yield_]
    assert found == pytest.approx([0.245886, 0.167016, 0.690054], abs=5e-7)
    assert result["Fcurrent"].yield_ == pytest.approx(0.485, abs=5e-4)  # MacLennan and others (1991), Table 2
    assert result["Fmax"].ssb is None
    for name in ("F30%SPR", "SPRcurrent"):
        assert result[name].value is None and "no maturity" in result[name].note


@pytest.mark.parametrize("seed", range(30))
def test_any_stock_keeps_the_order_of_its_points(seed):
    result = ANALYSIS.run(random_stock(seed))
    found = values(result)
    assert found["F0.1"] < (found["Fmax"] or np.inf)
    levels = [found[name] for name in ("F40%SPR", "F35%SPR", "F30%SPR") if found[name]]
    assert levels == sorted(levels)
    assert (np.diff(result.curves["per_recruit"]["ssb"]) < 0).all()


@pytest.mark.parametrize("seed", range(10))
def test_analytic_slopes_are_the_numerical_ones(seed):
    cohort, f, step = Cohort.in_weight(biology_of(random_stock(seed))), np.array([[0.01], [0.3], [2.0]]), 1e-6
    for curve, slope in ((cohort.ypr, cohort.ypr_slope(f)), (cohort.spr, cohort.spawning_terms(f)[1])):
        assert_allclose(slope, (curve(f + step) - curve(f - step)) / (2 * step), rtol=1e-6, atol=1e-8)


def test_a_plus_group_is_the_same_as_many_equal_ages():
    grouped = small_stock(f=[0.05, 0.2, 0.4, 0.5, 0.6, 0.6], m_spwn=0.3, f_spwn=0.5)
    long = {name: table(np.pad(t.values[0], (0, 190), "edge"), range(1, 197)) for name, t in grouped.tables.items()}
    spelt_out = ANALYSIS.run(replace(grouped, tables=long, plus_group=False))
    assert values(spelt_out) == pytest.approx(values(ANALYSIS.run(grouped)), rel=1e-9)


def test_a_change_of_units_changes_no_point():
    grams = np.multiply(WEIGHTS, 1000)
    expected = ANALYSIS.run(small_stock())
    undeclared = small_stock(catch_wt=grams, stock_wt=grams)
    assert values(ANALYSIS.run(undeclared)) == pytest.approx(values(expected), rel=1e-9)
    declared = ANALYSIS.run(replace(undeclared, units=undeclared.units | {"weight": "g"}))
    assert declared["Fmax"].yield_ == pytest.approx(expected["Fmax"].yield_)


def test_a_curve_that_dips_and_ends_higher_keeps_its_peak_with_a_note():
    stock = small_stock(f=[0.05, 0.05, 1, 1, 1, 1], catch_wt=[2, 2, 0.2, 1, 3, 6])
    point = ANALYSIS.run(stock)["Fmax"]
    assert point.value < 1
    assert "higher at Fbar 10" in point.note


@pytest.mark.parametrize(
    ("tables", "name", "reason"),
    [
        ({"landings_n": 0, "discards_n": 1}, "Fmax", "never above 0"),
        ({"landings_n": 0, "discards_n": 1}, "F0.1", "Nothing is landed"),
        ({"mat": 0}, "F30%SPR", "No age spawns"),
        ({"stock_wt": None}, "F30%SPR", "no stock weight"),
        ({"mat": 1, "stock_wt": 1, "m": 0.7}, "F30%SPR", "SPR is still"),
        ({"catch_wt": 1, "m": 9, "f": 1}, "F0.1", "stays above 10%"),
    ],
)
def test_a_point_that_does_not_exist_is_null_with_its_reason(tables, name, reason):
    result = ANALYSIS.run(small_stock(**tables), draws=20)
    assert result[name].value is None and reason in result[name].note
    assert result[name].lower is None


def test_an_age_without_any_mortality_is_no_trouble():
    f = [0, 0.2, 0.4, 0.5, 0.6, 0.6]
    without, slight = (ANALYSIS.run(small_stock(f=f, m=[m] + [0.2] * 5)) for m in (0, 1e-10))
    assert values(without) == pytest.approx(values(slight))


def test_a_named_curve_without_f_gives_all_but_the_present_state():
    curves = {"same": {"kind": "at-age", "first_age": 1, "values": [1, 4, 8, 10, 12, 12]}}
    result = ANALYSIS.run(replace(small_stock(f=None), selectivity=curves), selectivity="same")
    assert values(result) == pytest.approx(values(ANALYSIS.run(small_stock())) | {"Fcurrent": None, "SPRcurrent": None})


def test_the_present_spr_names_the_level_whose_f_is_the_present_one():
    level = ANALYSIS.run(small_stock())["SPRcurrent"].value
    result = ANALYSIS.run(small_stock(), spr=[level, level])
    assert [point.value for point in result.points if point.name.endswith("%SPR")] == pytest.approx([0.5])
    assert all(explain("per-recruit", point.name) for point in result.points)


def test_spr_in_eggs_uses_fecundity_and_still_reports_ssb():
    eggs = np.power(WEIGHTS, 1.3) * 1e5
    result = ANALYSIS.run(small_stock(fecundity=eggs), spr_in="eggs")
    assert result["F30%SPR"].value == pytest.approx(ANALYSIS.run(small_stock(stock_wt=eggs))["F30%SPR"].value)
    assert result["F30%SPR"].value < ANALYSIS.run(small_stock())["F30%SPR"].value
    assert result["Fmax"].ssb == ANALYSIS.run(small_stock())["Fmax"].ssb
    with refused("missing-quantity", quantity="fecundity"):
        ANALYSIS.run(small_stock(), spr_in="eggs")


def test_a_premium_on_large_fish_lowers_the_best_f():
    flat, premium = (ANALYSIS.run(small_stock(price=price)) for price in (3, [1, 1, 2, 3, 4, 5]))
    assert flat["Fmax_value"].value == pytest.approx(flat["Fmax"].value)
    assert_allclose(flat.curves["per_recruit"]["value"], 3 * flat.curves["per_recruit"]["ypr"])
    assert premium["Fmax_value"].value < premium["Fmax"].value


def test_a_row_of_the_isopleth_is_the_yield_curve_of_that_knife_edge():
    stock = replace(small_stock(), selectivity={"knife": {"kind": "knife-edge", "age": 2}})
    curves = ANALYSIS.run(stock, selectivity="knife").curves
    row = curves["isopleth"]["age"] == 2
    assert_allclose(curves["isopleth"]["ypr"][row], curves["per_recruit"]["ypr"][::5], atol=1e-4)


@pytest.mark.parametrize("name", ["invented", "taf-cod-faroe-plateau"])
def test_ages_without_weights_are_not_drawn(name):
    weights = [np.nan, *WEIGHTS[1:]]
    invented = small_stock(f=[0, *F_AT_AGE[1:]], catch_wt=weights, stock_wt=weights)
    curves = ANALYSIS.run(invented if name == "invented" else real_stock(name, (3, 7))).curves
    assert curves["isopleth"]["age"].min() == 2
    assert np.isnan(curves["cohort"]["unfished"][0])


def test_a_cohort_peaks_where_mortality_overtakes_growth_and_earlier_when_fished():
    chart = ANALYSIS.run(small_stock(m=0.4)).charts[-1]
    assert [mark.label for mark in chart.marks] == ["Peak at age 4", "Peak at age 3"]


@pytest.fixture(params=["invented", "saiFO"])
def flat_topped(request):
    """A stock whose yield has no peak if M is somewhat higher."""
    return small_stock(m=0.6) if request.param == "invented" else peer_inputs(request.param)


def test_draws_solved_at_once_equal_those_solved_singly(flat_topped):
    frozen, settings = frozen_run("per-recruit", flat_topped, cv_m=0.5)
    drawn = vary(
        mean_biology(frozen, unpack(Averaging, settings)), unpack(Uncertainty, settings), 40, np.random.default_rng(1)
    )
    together = solve_per_recruit(drawn, [30], scan=COARSE_SCAN).values
    assert 0 < np.isnan(together["Fmax"]).sum() < 40
    for draw in range(40):
        one = {name: getattr(drawn, name)[draw] for name in ("m", "selectivity", "landings_wt", "stock_wt")}
        for name, value in solve_per_recruit(replace(drawn, **one), [30]).values.items():
            assert_allclose(together[name][draw], value[0], rtol=1e-8)


def test_the_interval_from_m_alone_is_the_point_at_the_quantiles_of_m():
    point = ANALYSIS.run(small_stock(), draws=4500, cv_m=0.3, cv_weight=0, cv_selectivity=0)["F0.1"]
    ends = [ANALYSIS.run(small_stock(m=0.2 * factor))["F0.1"].value for factor in (0.5625, 1.7778)]
    assert [point.lower, point.upper] == pytest.approx(ends, rel=0.03)
    assert point.share == 1


def test_a_point_missing_from_some_draws_says_so(flat_topped):
    point = ANALYSIS.run(flat_topped, draws=300, cv_m=0.5)["Fmax"]
    assert 0.3 < point.share < 1
    assert "of 300 draws" in point.note


@pytest.mark.parametrize("name", ["invented", "ple4"])
def test_a_run_repeats_exactly_from_its_stored_inputs_and_stays_small(name):
    stock = small_stock() if name == "invented" else peer_inputs(name)
    stock = changed(stock, price=table(2, stock.tables["f"].ages))
    frozen, settings = frozen_run("per-recruit", stock, draws=50)
    stored = Inputs.from_json(json.loads(json.dumps(frozen.to_json(), sort_keys=True)))
    first = ANALYSIS.run_frozen(frozen, settings).to_json()
    assert ANALYSIS.run_frozen(stored, settings).to_json() == first
    assert ANALYSIS.run_frozen(stored, settings | {"seed": 2}).to_json() != first
    assert len(json.dumps(first, allow_nan=False)) < 26_000


def test_each_chart_has_a_key_of_its_own():
    charts = ANALYSIS.run(small_stock(price=WEIGHTS)).charts
    assert len({chart.key for chart in charts} - {""}) == len(charts) == 6
