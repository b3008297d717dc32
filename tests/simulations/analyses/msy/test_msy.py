import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulations.analyses import explain
from simulations.analyses.msy import ANALYSIS
from simulations.analyses.msy.equations import solve_msy
from simulations.analyses.msy.recruitment import recruitment_of, resampled
from simulations.analyses.msy.settings import MsySettings
from simulations.analyses.per_recruit import ANALYSIS as PER_RECRUIT
from simulations.inputs import Inputs
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from simulations.population.recruitment.curves import MODELS, RecruitmentCurve
from simulations.population.recruitment.fitting import resample
from simulations.population.reference_points import uncertainty
from simulations.population.reference_points.equilibrium import Equilibrium
from simulations.population.reference_points.scan import COARSE_SCAN
from simulations.population.reference_points.uncertainty import Uncertainty, vary
from simulations.settings import unpack
from simulations.stored import differences
from tests.errors import refused
from tests.shared_data import PEER_STOCKS, peer_inputs, rows
from tests.simulations.checked_runs import codes, demo
from tests.simulations.small_stocks import (
    WEIGHTS,
    check_charts,
    demo_stock,
    frozen_run,
    random_stock,
    small_stock,
    with_pairs,
)

pytestmark = pytest.mark.filterwarnings("error")

FLR_MODELS = {"bevholt": "beverton-holt", "ricker": "ricker", "segreg": "segmented", "constant": "constant"}
GIVEN = {
    "beverton-holt": {"a": 1000, "b": 800},
    "ricker": {"a": 1.2, "b": 3e-4},
    "segmented": {"a": 0.8, "b": 1000},
    "cushing": {"a": 60, "b": 0.3},
    "shepherd": {"a": 1.0, "b": 1500, "c": 1.8},
    "constant": {"a": 1000},
}
BEVERTON_HOLT = {"model": "beverton-holt", **GIVEN["beverton-holt"]}
SSB = np.linspace(300, 6000, 40)


def values(result):
    return {point.name: point.value for point in result.points}


def observed(model="beverton-holt", sigma=0.3, ssb=SSB):
    noise = np.random.default_rng(4).lognormal(0, sigma, len(ssb))
    return with_pairs(small_stock(), ssb, RecruitmentCurve(model, **GIVEN[model]).recruits(ssb) * noise)


def flr_runs(stock):
    """A run under each of FLCore's fits that has positive parameters."""
    fits = [row for row in rows(stock, "sr_params.csv") if not row["b"].startswith("-")]
    inputs = peer_inputs(stock)
    return {
        row["sr_model"]: ANALYSIS.run(inputs, model=FLR_MODELS[row["sr_model"]], a=row["a"], b=row["b"]) for row in fits
    }


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_points_agree_with_independent_solutions_and_with_flbrp_where_it_is_right(stock):
    results = flr_runs(stock)
    flbrp = {(row["sr_model"], row["refpt"]): row for row in rows(stock, "flbrp_refpts.csv")}
    for row in (row for row in rows(stock, "right_f.csv") if row["refpt"] in ("msy", "crash")):
        result = results[row["sr_model"]]
        point = result[f"F{row['refpt']}"]
        assert point.value == (pytest.approx(float(row["right_f"]), rel=1e-8) if row["right_f"] else None)
        if row["refpt"] == "msy" and row["status"] == "agree":
            msy, virgin = (flbrp[row["sr_model"], name] for name in ("msy", "virgin"))
            theirs = [float(msy["yield"]), float(msy["ssb"]), float(virgin["ssb"])]
            assert [result[name].value for name in ("MSY", "Bmsy", "B0")] == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_the_compared_fits_are_as_good_as_the_best_known(stock):
    result = ANALYSIS.run(peer_inputs(stock))
    squares = {row[0].lower(): row[4] for row in result.tables[0].rows}
    assert set(squares) == set(MODELS)
    for row in rows(stock, "best_sr_fit.csv"):
        assert squares[FLR_MODELS[row["sr_model"]]] <= float(row["sse_log"]) + 1e-6
    check_charts(result)


def test_a_segmented_fmsy_at_the_crash_edge_says_so_and_keeps_its_yield():
    result = flr_runs("saiFO")["segreg"]
    assert result["Fmsy"].value == result["Fcrash"].value == result["Fmsy_upper"].value
    assert "equals Fcrash" in result["Fmsy"].note and codes(result)["crash-edge"] == "serious"
    assert result["Bmsy"].value == pytest.approx(59642.362, rel=1e-7)
    assert result["Fmsy"].yield_ == pytest.approx(result["MSY"].value) and result["MSY"].value > 0


def test_the_crash_edge_is_where_a_recruit_just_replaces_itself():
    result = ANALYSIS.run(small_stock(), model="segmented", a=0.2, b=1000)
    share = 100 / 0.2 / PER_RECRUIT.run(small_stock()).curves["per_recruit"]["ssb"][0]
    (edge,) = (point for point in PER_RECRUIT.run(small_stock(), spr=[share]).points if point.name.endswith("%SPR"))
    assert [result[name].value for name in ("Fmsy", "Fcrash")] == pytest.approx([edge.value] * 2, rel=1e-6)
    assert [result[name].value for name in ("Bmsy", "MSY")] == pytest.approx([1000, 200 * edge.yield_], rel=1e-6)
    assert "equals Fcrash" in result["Fmsy"].note


@pytest.mark.parametrize("model", MODELS)
def test_a_stock_projected_at_fmsy_settles_at_msy_and_bmsy(model):
    result = ANALYSIS.run(small_stock(), model=model, **GIVEN[model])
    biology, curve = (
        mean_biology(frozen_run("per-recruit", small_stock())[0], Averaging()),
        RecruitmentCurve(model, **GIVEN[model]),
    )
    f = result["Fmsy"].value * np.array([[1], [0.98], [1.02]]) * biology.selectivity
    z, numbers = f + biology.m, np.full((3, 6), 500.0)
    for _ in range(400):
        ssb, survivors = numbers @ (biology.mat * WEIGHTS), numbers * np.exp(-z)
        landings = (f / z * (numbers - survivors)) @ WEIGHTS
        numbers = np.column_stack([curve.recruits(ssb), survivors[:, :-2], survivors[:, -2:].sum(axis=1)])
    assert [landings[0], ssb[0]] == pytest.approx([result["MSY"].value, result["Bmsy"].value], rel=1e-8)
    assert landings.argmax() == 0
    for name in ("Fmsy_lower", "Fmsy_upper"):
        assert result[name].yield_ == pytest.approx(0.95 * landings[0])
    assert result["Fmsy_lower"].value < result["Fmsy"].value < result["Fmsy_upper"].value
    assert (result["Fcrash"].value is None) == (model in ("cushing", "constant"))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(5))
def test_the_three_terms_sum_to_the_numerical_slope(model, seed):
    cohort = Cohort.in_weight(mean_biology(frozen_run("per-recruit", random_stock(seed))[0], Averaging()))
    f, step = np.array([[0.02], [0.2], [0.6]]), 1e-6
    curve = RecruitmentCurve(model, **GIVEN[model])
    stock = Equilibrium(cohort, replace(curve, a=curve.a * 3 / cohort.spr(f)[-1, 0]))
    landings, catch, survival, recruitment = stock.terms(f)
    assert (landings > 0).all() and (catch > 0).all() and (survival < 0).all()
    numerical = (stock.landings(f + step) - stock.landings(f - step)) / (2 * step)
    assert_allclose(catch + survival + recruitment, numerical, atol=1e-7 * catch.max())


def test_the_terms_cancel_at_a_unique_maximum():
    table = ANALYSIS.run(small_stock(), **BEVERTON_HOLT).tables[0]
    catch, survival, recruitment, total = (row[1] for row in table.rows)
    assert catch > 0 > max(survival, recruitment) and total == 0
    assert "is unique" in table.caption


def test_a_maximum_that_is_not_unique_says_so():
    stock = small_stock(f=[0.05, 0.05, 1, 1, 1, 1], catch_wt=[2, 2, 0.2, 1, 3, 6], mat=1)
    result = ANALYSIS.run(stock, model="beverton-holt", a=1000, b=1000)
    assert "another peak" in result["Fmsy"].note
    assert "not unique" in result.tables[0].caption


def test_constant_recruitment_puts_fmsy_at_fmax():
    fmax = PER_RECRUIT.run(small_stock())["Fmax"]
    result = ANALYSIS.run(small_stock(), model="constant", a=1000)
    assert [result["Fmsy"].value, result["MSY"].value] == pytest.approx([fmax.value, 1000 * fmax.yield_])


@pytest.mark.parametrize("model", MODELS[:3])
def test_the_true_model_and_its_points_are_recovered_from_simulated_pairs(model):
    fitted = ANALYSIS.run(observed(model, sigma=0.02), draws=200, cv_m=0, cv_weight=0, cv_selectivity=0)
    truth = ANALYSIS.run(small_stock(), model=model, **GIVEN[model])
    assert any(f"Recruitment is {model.title()}" in note for note in fitted.notes)
    for name in ("Fmsy", "MSY", "Fcrash"):
        assert fitted[name].value == pytest.approx(truth[name].value, rel=0.04)
    assert fitted["MSY"].lower < truth["MSY"].value < fitted["MSY"].upper


def test_a_change_of_units_changes_no_f():
    stock = observed()
    grams = np.multiply(WEIGHTS, 1000)
    ssb, recruits = stock.series["ssb"].values, stock.series["recruits"].values
    other = with_pairs(small_stock(catch_wt=grams, stock_wt=grams), ssb * 1e6, recruits * 1e3)
    expected = values(ANALYSIS.run(stock))
    scaled = {
        name: value * (1 if name.startswith(("F", "B_over", "Blim_over")) else 1e6) for name, value in expected.items()
    }
    assert values(ANALYSIS.run(other)) == pytest.approx(scaled, rel=1e-6)
    declared = replace(other, units={"weight": "g", "numbers": "individuals", "biomass": "kg"})
    declared = with_pairs(declared, ssb * 1e3, recruits * 1e3)
    assert values(ANALYSIS.run(declared)) == pytest.approx(expected, rel=1e-6)


def test_fmed_is_the_f_at_which_the_median_year_class_replaces_its_parents():
    at_30 = PER_RECRUIT.run(small_stock())["F30%SPR"]
    stock = with_pairs(small_stock(), SSB[:5], SSB[:5] / at_30.ssb * np.array([4, 1.5, 1, 0.9, 0.2]))
    assert ANALYSIS.run(stock, **BEVERTON_HOLT)["Fmed"].value == pytest.approx(at_30.value)


def test_blim_is_the_breakpoint_or_bloss_or_given():
    stock = observed("segmented", sigma=0.01)
    assert ANALYSIS.run(stock, model="ricker", blim_from="breakpoint")["Blim"].value == pytest.approx(1000, rel=0.02)
    assert ANALYSIS.run(stock, blim_from="bloss")["Blim"].value == 300
    assert ANALYSIS.run(small_stock(), model="segmented", a=1, b=700)["Blim"].value == 700
    given = ANALYSIS.run(stock, blim=1000, draws=20)
    assert given["Bpa"].value == pytest.approx(1390, abs=0.5)
    assert given["Blim"].lower is given["Bloss"].lower is None


def test_steepness_and_r0_give_that_curve():
    result = ANALYSIS.run(small_stock(), steepness=0.75, R0=1000)
    unfished = PER_RECRUIT.run(small_stock()).curves["per_recruit"]["ssb"][0]
    assert result["B0"].value == pytest.approx(1000 * unfished)
    # Steepness h crashes a stock at an SPR of (1 - h) / 4h.
    assert result["Fcrash"].value == pytest.approx(PER_RECRUIT.run(small_stock(), spr=[100 / 12]).points[2].value)
    assert result["Fmed"].value is result["Bloss"].value is result["Blim"].value is None


def test_fmey_maximises_profit_and_fbe_breaks_even():
    result = ANALYSIS.run(small_stock(), **BEVERTON_HOLT, price=2, cost=3e6, fixed_cost=2e5)
    mey, even, curve = result["Fmey"], result["Fbe"], result.curves["equilibrium"]
    assert 2000 * even.yield_ == pytest.approx(2e5 + 3e6 * even.value)
    assert 2000 * mey.yield_ - 2e5 - 3e6 * mey.value >= (curve["revenue"] - curve["cost"]).max()
    assert mey.value < result["Fmsy"].value < even.value
    free = ANALYSIS.run(small_stock(price=2), **BEVERTON_HOLT, cost=0)
    assert [free["Fmey"].value, free["Fbe"].value] == pytest.approx([free["Fmsy"].value, free["Fcrash"].value])
    assert all(explain("msy", point.name) for point in result.points)
    check_charts(result)


@pytest.mark.parametrize("costs", [{"cost": 1e9}, {"cost": 0, "fixed_cost": 1e9}])
def test_a_fishery_that_never_pays_has_no_fmey(costs):
    result = ANALYSIS.run(small_stock(), **BEVERTON_HOLT, price=2, **costs)
    assert result["Fmey"].note == result["Fbe"].note == "Costs exceed revenue at every F."


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"model": "ricker", "a": 0.01, "b": 1e-4}, "cannot replace itself"),
        ({"model": "segmented", "a": 0.01, "b": 100}, "cannot replace itself"),
        ({"model": "cushing", "a": 5, "b": 0.9999}, "grows without limit"),
    ],
)
def test_a_stock_without_an_equilibrium_has_null_points_with_the_reason(given, reason):
    result = ANALYSIS.run(small_stock(), **given, draws=10, price=1, cost=1)
    for name in ("Fmsy", "MSY", "Bmsy", "Fmsy_upper", "B0", "Fmey"):
        assert result[name].value is None and reason in result[name].note


@pytest.mark.parametrize("model", ["beverton-holt", "ricker", "cushing", "shepherd"])
def test_recruits_that_never_level_off_give_no_msy(model):
    result = ANALYSIS.run(with_pairs(small_stock(), SSB, 1e-3 * SSB**1.7), model=model)
    assert "fit-on-boundary" in codes(result)
    for name in ("MSY", "Bmsy", "B0"):
        assert result[name].value is None and "how large" in result[name].note


@pytest.mark.parametrize("recruits", [1e-3 * SSB**1.7, 2e4 * SSB**-0.4])
def test_a_shepherd_fit_that_never_bends_gives_no_fmsy(recruits):
    result = ANALYSIS.run(with_pairs(small_stock(f=0.5, mat=[0, 0, 0, 0, 1, 1]), SSB, recruits), model="shepherd")
    for name in ("Fmsy", "Fmsy_lower", "Fmsy_upper"):
        assert result[name].value is None and "parameter bound" in result[name].note


def test_a_fit_that_is_all_but_straight_gives_no_astronomical_msy():
    result = ANALYSIS.run(with_pairs(small_stock(), SSB, SSB**0.98), model="cushing")
    for name in ("MSY", "Bmsy", "B0"):
        assert result[name].value is None and "nearly straight" in result[name].note
    assert result["Fmsy"].yield_ is None and "no-equilibrium" in codes(result)


def test_an_msy_far_beyond_the_data_says_so_beside_its_value():
    result = ANALYSIS.run(with_pairs(small_stock(), SSB, SSB**0.8), model="cushing")
    assert "extrapolation" in result["MSY"].note


def test_a_bmsy_below_blim_gets_a_warning():
    b_msy = ANALYSIS.run(small_stock(), **BEVERTON_HOLT)["Bmsy"].value
    assert not ANALYSIS.run(small_stock(), **BEVERTON_HOLT, blim=b_msy).warnings
    assert codes(ANALYSIS.run(small_stock(), **BEVERTON_HOLT, blim=1.1 * b_msy)) == {"bmsy-below-blim": "serious"}


def test_recruits_that_never_fall_give_no_fcrash():
    result = ANALYSIS.run(with_pairs(small_stock(), SSB, 1000 - SSB / 100), model="beverton-holt")
    assert result["Fcrash"].value is None and "parameter bound" in result["Fcrash"].note
    assert result["Fmsy"].value == pytest.approx(PER_RECRUIT.run(small_stock())["Fmax"].value)


@pytest.mark.parametrize(
    ("stock", "given", "code", "place"),
    [
        (small_stock(), {}, "missing-quantity", {"quantity": "stock_n"}),
        (small_stock(mat=None), BEVERTON_HOLT, "missing-quantity", {"quantity": "mat"}),
        (small_stock(), {"a": 1, "b": 2}, "missing-value", {"setting": "model"}),
        (small_stock(), {"model": "ricker", "a": 1}, "wrong-parameters", {"name": "ricker"}),
        (small_stock(), {"steepness": 0.7}, "missing-value", {"setting": "R0"}),
        (
            small_stock(),
            {"steepness": 0.7, "R0": 1, "model": "ricker"},
            "conflicting-settings",
            {"setting": "steepness"},
        ),
        (observed(), {"cost": 5}, "missing-quantity", {"quantity": "price"}),
        (observed(), {"price": 5}, "missing-value", {"setting": "cost"}),
    ],
)
def test_thin_or_contradictory_input_is_refused_before_it_is_queued(stock, given, code, place):
    with refused(code, **place):
        frozen_run("msy", stock, **given)


@pytest.mark.parametrize(
    ("stock", "given", "count"), [(observed(ssb=SSB[:3]), {}, "3"), (observed(), {"leave_out": "1900-2017"}, "2")]
)
def test_too_few_pairs_are_refused_with_the_number_needed_and_found(stock, given, count):
    with refused("too-few-pairs") as caught:
        frozen_run("msy", stock, **given)
    assert re.findall(r"\d+", str(caught.value))[:2] == ["5", count]


def test_each_chart_and_table_has_a_key_of_its_own():
    result = ANALYSIS.run(observed(), cost=5, price=1)
    assert len({chart.key for chart in result.charts} - {""}) == len(result.charts) == 5
    assert len({table.key for table in result.tables} - {""}) == len(result.tables) == 4


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", ["simulated-cod", "saiFO"])
def test_draws_solved_at_once_equal_those_solved_singly(name, model):
    stock = demo_stock(name, 2026) if name == "simulated-cod" else peer_inputs(name)
    frozen, settings = frozen_run("msy", stock, model=model, price=1, cost=2e7)
    rng = np.random.default_rng(2)
    drawn = vary(mean_biology(frozen, unpack(Averaging, settings)), unpack(Uncertainty, settings), 12, rng)
    recruitment = recruitment_of(frozen, unpack(MsySettings, settings))
    refitted = resampled(recruitment, resample(len(recruitment.pairs), 12, rng))
    together = solve_msy(drawn, refitted, unpack(MsySettings, settings), COARSE_SCAN).values
    for draw in range(12):
        one = {name: getattr(drawn, name)[draw] for name in ("m", "selectivity", "landings_wt", "stock_wt")}
        curve = replace(refitted, curve=refitted.curve[draw], median_survival=refitted.median_survival[draw])
        curve = replace(curve, segmented=None, no_ceiling=False, no_floor=False)
        alone = solve_msy(replace(drawn, **one), curve, unpack(MsySettings, settings)).values
        for name in ("Fmsy", "Fmsy_lower", "Fmsy_upper", "Fmed", "Bmsy", "Fmey", "Fbe"):
            assert_allclose(together[name][draw], alone[name][0], rtol=1e-7, err_msg=name)


def test_the_simulated_cod_runs_untyped_and_repeats_exactly_from_its_stored_inputs():
    frozen, settings = frozen_run("msy", demo_stock("simulated-cod", 2026), draws=200)
    stored = Inputs.from_json(json.loads(json.dumps(frozen.to_json(), sort_keys=True)))
    result = ANALYSIS.run_frozen(frozen, settings)
    assert ANALYSIS.run_frozen(stored, settings).to_json() == result.to_json()
    assert all(
        point.lower <= point.value <= point.upper
        for point in result.points
        if point.name not in ("Bloss", "Blim", "Bpa")
    )
    assert len(json.dumps(result.to_json(), allow_nan=False)) < 45_000


def test_the_size_of_the_tasks_changes_no_interval(monkeypatch):
    counts = []

    def elsewhere(task, arguments, until=1.0):
        counts.append(len(arguments))
        return [task(*pickle.loads(pickle.dumps(each))) for each in reversed(arguments)][::-1]

    frozen, settings = frozen_run("msy", demo("simulated-cod")[0], model="ricker", draws=1600)
    whole = ANALYSIS.run_frozen(frozen, settings, elsewhere).to_json()
    monkeypatch.setattr(uncertainty, "_WORK_A_TASK", 40_000)
    assert not differences(whole, ANALYSIS.run_frozen(frozen, settings, elsewhere).to_json())
    assert counts[0] == 2 < counts[1]
    assert ANALYSIS.splits_when(settings) and not ANALYSIS.splits_when(settings | {"draws": 1000})
