"""The `ibm` analysis. Expected values are for the Icelandic cod of Thordarson et al., recomputed independently."""

import json
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

from simulations.analyses.ibm import ANALYSIS
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.estimators import expected
from simulations.analyses.ibm.cohort.points import solve
from simulations.analyses.ibm.cohort.statistics import cohort_statistics
from simulations.analyses.ibm.replication.plan import ReplicatePlan
from simulations.analyses.ibm.replication.pooling import jackknife
from simulations.analyses.ibm.replication.replicates import Replicates
from simulations.analysis import in_turn
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from simulations.population.biology.growth import clean_growth
from simulations.settings import resolve
from tests.errors import refused
from tests.simulations.analyses.ibm.tables import assert_keys_are_unique, table

pytestmark = pytest.mark.filterwarnings("error")

TRAWL = {"kind": "logistic-length", "l50": 570, "length_range": 200}
MATURING = {"maturity_l50": 650, "maturity_range": 150}
QUICK = {"individuals": 512, "replicates": 8}


def cod(gear=TRAWL, fbar=(5, 10), **growth):
    return Inputs(fbar=fbar, selectivity={"trawl": gear}, growth={"paper": growth})


@cache
def default_run():
    return ANALYSIS.run(cod())


def column(result, key, heading):
    return list(table(result, key)[heading])


def directly(inputs, f, pace=1.0):
    """The outcome of the fish of a QUICK run at one asymptotic F, with no grid and no spline."""
    fish = ModelCohort(clean_growth(inputs.growth["paper"]), inputs.selectivity["trawl"], pace)
    runs = [expected(fish, np.array([f]), 512, np.random.default_rng([1, each])) for each in range(8)]
    return cohort_statistics(np.mean(runs, axis=0)[None], slice(inputs.fbar[0] - 1, inputs.fbar[1]))


def test_default_settings_give_the_checked_table_and_points():
    result = default_run()
    fbar, ypr = (column(result, "yield_by_asymptotic_f", name) for name in ("Fbar 5-10", "Y/R (kg)"))
    assert fbar == pytest.approx([0.0885, 0.1759, 0.2623, 0.4313, 0.6748, 0.9780], abs=1e-4)
    assert ypr == pytest.approx([0.15164, 0.20820, 0.22318, 0.21221, 0.18228, 0.15457], abs=3e-5)
    assert (result["Fmax"].value, result["Fmax"].yield_) == pytest.approx((0.2846, 0.2237), abs=1e-4)
    assert result["F0.1"].value == pytest.approx(0.193, abs=5e-4)
    assert result["Fmax"].upper - result["Fmax"].lower < 1e-4
    assert "“paper”" in result.notes[0]
    assert not result.warnings


def test_the_traditional_curve_puts_the_points_higher_and_the_gain_lower():
    result = default_run()
    assert column(result, "points_by_model", "Fmax")[2] == pytest.approx(0.358, abs=1e-3)
    assert column(result, "points_by_model", "F0.1")[2] == pytest.approx(0.228, abs=1e-3)
    assert column(result, "points_by_model", "Gain (%)")[::2] == pytest.approx([20.8, 8], abs=0.1)
    assert "asymptotic F of 0.769" in result.tables[0].caption


def test_forty_steps_give_the_papers_traditional_gain_but_not_its_own():
    own, _, usual = column(ANALYSIS.run(cod(last_age=10), **QUICK), "points_by_model", "Gain (%)")
    assert own == pytest.approx(15, abs=0.5)
    assert usual == pytest.approx(4.9, abs=0.1)


def test_the_estimators_agree_within_their_intervals():
    tossed = ANALYSIS.run(cod(), method="individual")
    for name in ("Fmax", "F0.1"):
        assert tossed[name].lower < default_run()[name].value < tossed[name].upper < tossed[name].lower + 0.02


def test_single_runs_scatter_about_the_curve_by_about_seven_per_cent():
    curves = default_run().curves
    runs = curves["single_runs"]
    errors = runs["ypr"] / np.interp(runs["fbar"], curves["yield"]["fbar"], curves["yield"]["ypr"]) - 1
    assert abs(errors.mean()) < 0.03
    assert 0.04 < errors.std() < 0.1


def test_fishing_bends_the_growth_curve_and_the_catch_is_longer_than_the_stock():
    lengths = default_run().curves["lengths"]
    assert lengths["stock_0"][-1] > lengths["stock_0.26"][-1] > lengths["stock_0.65"][-1] > lengths["stock_1"][-1]
    assert lengths["stock_1"][1] == pytest.approx(lengths["stock_0"][1], rel=2e-3)
    assert (lengths["catch_0.65"] > lengths["stock_0.65"]).all()


def test_fishing_leaves_slow_growers_to_survive_and_spawn():
    stock = ANALYSIS.run(cod(**MATURING), **QUICK).curves["stock"]
    assert (np.diff(stock["survivors"]) < 0).all()
    assert stock["spawners"][-1] < stock["spawners"][0]
    assert (stock["spawners"] > stock["survivors"]).all()


LONG_LIVED = {"kind": "von-bertalanffy", "l_inf": 900, "k": 0.08, "last_age": 40, "m": 0.06, "growth_sd": 0.02}


@pytest.mark.parametrize("inputs", [cod(**MATURING), cod(fbar=(12, 20), **MATURING, **LONG_LIVED)])
def test_points_are_roots_of_the_model_itself_and_not_of_a_grid(inputs):
    def slope(f, step=1e-5):
        return (directly(inputs, f + step).yield_ - directly(inputs, f - step).yield_).item() / (2 * step)

    result, origin, unfished = ANALYSIS.run(inputs, **QUICK), slope(0), directly(inputs, 0).ssb.item()
    conditions = {
        "Fmax": slope,
        "F0.1": lambda f: slope(f) - origin / 10,
        "F35%SPR": lambda f: directly(inputs, f).ssb.item() - 0.35 * unfished,
    }
    for name, condition in conditions.items():
        root = directly(inputs, brentq(condition, result[name].value, 2 * result[name].value, xtol=1e-10))
        assert result[name].value == pytest.approx(root.fbar.item(), rel=2e-7)
        assert result[name].ssb == pytest.approx(root.ssb.item(), rel=2e-7)


def test_a_point_that_does_not_exist_is_null_with_a_reason():
    assert default_run()["F30%SPR"].value is None
    assert "no maturity" in default_run()["F30%SPR"].note
    result = ANALYSIS.run(cod(m=1, maturity_l50=100, maturity_range=10), **QUICK)
    assert (result["Fmax"].value, result["F30%SPR"].value) == (None, None)
    assert "no peak up to Fbar 10" in result["Fmax"].note
    assert "SPR is still" in result["F30%SPR"].note
    assert result["F0.1"].value > 1


def test_too_few_tossed_fish_give_no_point_and_say_why():
    result = ANALYSIS.run(cod(), method="individual", individuals=700, replicates=2)
    assert result["Fmax"].value is None
    assert "Use more fish" in result["Fmax"].note
    assert "too few fish survive" in result.tables[1].caption
    with refused("too-few-survivors"):
        ANALYSIS.run(cod(), method="individual", individuals=16, replicates=2)


@pytest.mark.parametrize(("method", "individuals", "count"), [("expected", 128, 8), ("individual", 8000, 10)])
def test_intervals_cover_a_long_runs_value_in_about_95_of_100_seeds(method, individuals, count):
    truth, covered = np.array([default_run()[name].value for name in ("Fmax", "F0.1")]), []
    for seed in range(100, 300):
        replicates = Replicates(ReplicatePlan(ModelCohort(clean_growth({}), TRAWL), (5, 10), method, individuals, seed))
        replicates.extend(count, in_turn)
        curves = replicates.curves()
        found = jackknife(curves.at("fbar", np.array([each.f for each in solve(curves, (), False).values()])), count)
        covered.append((found.lower <= truth) & (truth <= found.upper))
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.04)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"method": "individual", "individuals": 5000, "sweep_l50": "500,600"},
        {"individuals": 64, "target_width": 4e-4},
        {"density_dependence": 0.1, **QUICK},
    ],
)
def test_a_result_does_not_depend_on_where_or_in_what_order_tasks_run(given):
    sizes, progress = [], []

    def backwards(task, arguments, until=1.0):
        sizes.append(len(arguments))
        progress.append(until)
        return in_turn(task, pickle.loads(pickle.dumps(arguments))[::-1])[::-1]

    settings = resolve(ANALYSIS.settings, given)
    frozen = ANALYSIS.freeze(cod(), settings)
    thawed = Inputs.from_json(json.loads(json.dumps(frozen.to_json(), sort_keys=True)))
    stored = ANALYSIS.run_frozen(thawed, settings, backwards).to_json()
    assert stored == ANALYSIS.run_frozen(frozen, settings).to_json()
    assert_keys_are_unique(stored)
    assert max(sizes) >= 4
    assert progress == sorted(progress)
    assert len(json.dumps(stored, allow_nan=False)) < 50_000
    for trace in (trace for chart in stored["charts"] for trace in chart["traces"]):
        columns = {trace[key] for key in ("x", "y", "z", "lower", "upper")} - {None}
        assert len({len(stored["curves"][trace["curve"]][name]) for name in columns}) == 1


def test_replicates_are_added_until_the_interval_is_as_narrow_as_asked():
    result = ANALYSIS.run(cod(), individuals=64, replicates=8, target_width=2e-4)
    count = int(result.notes[1].split()[0])
    assert count > 64
    assert 1e-4 < result["Fmax"].upper - result["Fmax"].lower <= 2e-4
    at_once = ANALYSIS.run(cod(), individuals=64, replicates=count)["Fmax"]
    assert (at_once.value, at_once.upper) == pytest.approx((result["Fmax"].value, result["Fmax"].upper), rel=1e-8)


def test_adding_stops_at_the_cap_with_a_warning():
    result = ANALYSIS.run(cod(), individuals=64, target_width=1e-6, max_replicates=70)
    assert result.doubts[0].code == "target-not-met"
    assert "70" in result.doubts[0].problem


def test_density_dependent_growth_is_at_its_fixed_point_and_raises_fmax():
    result = ANALYSIS.run(cod(), density_dependence=0.2, table_f="0.1,1.2", **QUICK)
    historical = brentq(lambda f: directly(cod(), f).fbar.item() - 0.65, 0.7, 0.9)
    reference = directly(cod(), historical).biomass.item()

    def balanced_yield(f):
        pace = brentq(lambda p: np.exp(-0.2 * (directly(cod(), f, p).biomass.item() / reference - 1)) - p, 0.5, 1.3)
        return directly(cod(), f, pace).yield_.item()

    assert column(result, "yield_by_asymptotic_f", "Y/R (kg)") == pytest.approx(
        [balanced_yield(0.1), balanced_yield(1.2)], 3e-4
    )
    assert result["Fmax"].value > 1.5 * default_run()["Fmax"].value
    assert (np.diff(result.curves["stock"]["pace"]) > 0).all()


def test_each_row_of_the_sweep_is_the_run_of_that_selectivity():
    swept = ANALYSIS.run(cod(), sweep_l50="700,450,9000", **QUICK)
    alone = [ANALYSIS.run(cod(TRAWL | {"l50": l50}), **QUICK)["Fmax"] for l50 in (450, 700)]
    assert column(swept, "points_by_selectivity", "Fmax") == pytest.approx([alone[0].value, alone[1].value, None])
    ridge = np.nanmax(swept.curves["isopleth"]["ypr"].reshape(3, -1)[:2], axis=1)
    assert ridge == pytest.approx([point.yield_ for point in alone], rel=2e-3)


def survey(fbar, **growth):
    """The sizes at the start of each age in a stock of known growth, from other fish than a calibration uses."""
    fish = ModelCohort(clean_growth(growth), TRAWL)

    def sample(f):
        return cohort_statistics(expected(fish, np.array([f]), 8192, np.random.default_rng(77))[None], slice(4, 10))

    seen = sample(brentq(lambda f: sample(f).fbar.item() - fbar, fbar, 3 * fbar, xtol=1e-6))
    return seen.length[0, :-1], seen.length_sd[0, :-1], seen.weight[0, :-1]


def test_calibration_recovers_growth_by_length_class_from_mean_lengths():
    truth = {"growth_rates": [0.4, 0.3, 0.36, 0.22, 0.2], "growth_sd": 0.06, "first_length": 145}
    result = ANALYSIS.run(cod(), calibrate=True, observed_lengths=list(survey(0.65, **truth)[0]), **QUICK)
    fitted = result.proposal.growth["paper-calibrated"]
    for name, value in truth.items():
        assert fitted[name] == pytest.approx(value, rel=0.04)
    assert result["Fmax"].value == pytest.approx(ANALYSIS.run(cod(**truth), **QUICK)["Fmax"].value, rel=0.01)

    saved = replace(cod(), growth={**cod().growth, **result.proposal.growth})
    assert ANALYSIS.run(saved, growth="paper-calibrated", **QUICK)["Fmax"].value == result["Fmax"].value
    settings = resolve(ANALYSIS.settings, {})
    assert ANALYSIS.freeze(saved, settings) == ANALYSIS.freeze(cod(), settings)


def test_calibration_to_a_noisy_survey_says_how_uncertain_it_leaves_fmax():
    truth = {"kind": "von-bertalanffy", "l_inf": 1300, "k": 0.12, "growth_sd": 0.05}
    length, sd, _ = survey(0.4, **truth) * np.exp(np.random.default_rng(1).normal(0, [[0.015], [0.075], [0]], (3, 11)))
    start = cod(kind="von-bertalanffy", l_inf=1000, k=0.2)
    given = {"observed_lengths": list(length), "observed_sd": list(sd), "historical_f": 0.4}
    result = ANALYSIS.run(start, calibrate=True, **given, **QUICK)
    assert result.proposal.growth["paper-calibrated"]["growth_sd"] == pytest.approx(0.05, rel=0.15)
    margin = float(result["Fmax"].note.split("±")[1].split()[0])
    assert abs(result["Fmax"].value - ANALYSIS.run(cod(**truth), **QUICK)["Fmax"].value) < margin < 0.05


def test_calibration_takes_stock_weights_in_any_unit_but_not_the_plus_group_or_a_zero():
    grams = 1000 * survey(0.65, kind="von-bertalanffy", l_inf=1300, k=0.12)[2][:10]
    grams[-1] *= 3
    table = AgeTable.of(range(1, 11), [5 * grams, grams, np.where(np.arange(10) == 3, 0, grams)], [2000, 2001, 2002])
    start = cod(kind="von-bertalanffy", l_inf=1000, k=0.2)
    inputs = replace(start, tables={"stock_wt": table}, units=start.units | {"weight": "g"}, plus_group=True)
    fitted = ANALYSIS.run(inputs, calibrate=True, years=2, **QUICK).proposal.growth["paper-calibrated"]
    assert (fitted["l_inf"], fitted["k"], fitted["growth_sd"]) == pytest.approx((1300, 0.12, 0.08), rel=0.02)


def test_lengths_in_cm_are_caught():
    with refused("out-of-range", setting="first_length"):
        ANALYSIS.run(cod(kind="von-bertalanffy", l_inf=1000, k=0.2), calibrate=True, observed_lengths="13,25,37,48,57")
    assert ANALYSIS.run(cod(TRAWL | {"l50": 57, "length_range": 20}), **QUICK).doubts[0].code == "recruits-selected"


@pytest.mark.parametrize(
    ("inputs", "given", "code", "place"),
    [
        (replace(cod(), growth={}), {}, "missing-quantity", {}),
        (cod({"kind": "knife-edge", "age": 3}), {}, "missing-quantity", {"quantity": "f"}),
        (
            cod({"kind": "knife-edge", "age": 3}),
            {"selectivity": "trawl"},
            "selectivity-by-age",
            {"setting": "selectivity", "name": "trawl"},
        ),
        (replace(cod(), selectivity={"a": TRAWL, "b": TRAWL}), {}, "missing-value", {"setting": "selectivity"}),
        (cod(fbar=None), {}, "missing-value", {"field": "fbar"}),
        (cod(fbar=(5, 12)), {}, "out-of-range", {"field": "fbar", "name": "paper"}),
        (cod(), {"calibrate": True}, "missing-quantity", {"quantity": "stock_wt"}),
        (cod(), {"observed_lengths": "130,250,370"}, "conflicting-settings", {"setting": "calibrate"}),
        (cod(), {"calibrate": True, "observed_lengths": "130,0,370"}, "too-few-ages", {"setting": "observed_lengths"}),
        (
            cod(),
            {"calibrate": True, "observed_lengths": "130,250,3700"},
            "out-of-range",
            {"setting": "observed_lengths", "age": 3},
        ),
        (
            cod(),
            {"calibrate": True, "observed_lengths": "900,950,990", "observed_first_age": 10},
            "out-of-range",
            {"setting": "observed_lengths", "age": 12},
        ),
        (cod(), {"sweep_l50": "500"}, "wrong-length", {"setting": "sweep_l50"}),
        (
            cod(),
            {"method": "individual", "density_dependence": 0.1},
            "conflicting-settings",
            {"setting": "density_dependence"},
        ),
        (cod(), {"individuals": 10**6, "replicates": 10**4}, "too-large", {"setting": "individuals"}),
        (cod(), {"individuals": 10**7, "target_width": 1e-6}, "too-large", {"setting": "individuals"}),
        (cod(last_age=200), {"density_dependence": 1}, "too-large", {"setting": "replicates"}),
    ],
)
def test_a_run_that_cannot_work_is_refused_before_it_is_queued(inputs, given, code, place):
    with refused(code, **place):
        ANALYSIS.freeze(inputs, resolve(ANALYSIS.settings, given))


def test_a_gear_that_misses_the_stock_is_an_error():
    with refused("fbar-ages-unfished", setting="selectivity"):
        ANALYSIS.run(cod({"kind": "knife-edge-length", "length": 2000}), **QUICK)
