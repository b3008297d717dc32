"""`ibm` on an assessment with no growth model."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import truncnorm

from simulations.analyses import get_analysis
from simulations.analyses.ibm import ANALYSIS
from simulations.analyses.ibm.anchored.inputs import read_stock
from simulations.analyses.ibm.anchored.run import points_at, prepare
from simulations.analyses.ibm.settings import IbmSettings
from simulations.data.tables import AgeTable
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import resolve, unpack
from simulations.stored import differences, reproduce
from tests.errors import refused
from tests.ices_stocks import ices_stocks
from tests.simulations.analyses.ibm.tables import assert_keys_are_unique, table
from tests.simulations.checked_runs import demo

pytestmark = pytest.mark.filterwarnings("error")

PER_RECRUIT = get_analysis("per-recruit")
AGES = range(1, 9)
POINTS = ("Fmax", "F0.1", "F30%SPR", "F35%SPR", "F40%SPR")
WEIGHTS = [0.1, 0.45, 1.0, 1.7, 2.4, 3.1, 3.7, 4.6]
TABLES = {
    "f": [0.02, 0.15, 0.35, 0.47, 0.5, 0.5, 0.45, 0.45],
    "m": [0.5, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2],
    "catch_wt": WEIGHTS,
    "stock_wt": [0.8 * each for each in WEIGHTS],
    "mat": [0, 0.2, 0.7, 1, 1, 1, 1, 1],
    "f_spwn": [0.4] * 8,
    "m_spwn": [0.3] * 8,
    "landings_n": [0, 50, 90, 100, 100, 100, 100, 100],
    "discards_n": [100, 50, 10, 0, 0, 0, 0, 0],
}


def stock(plus_group=True, **changed):
    tables = {name: AgeTable.of(AGES, values) for name, values in (TABLES | changed).items() if values is not None}
    return Inputs(tables, fbar=(3, 6), plus_group=plus_group)


@cache
def default_run():
    return ANALYSIS.run(stock())


def values(result):
    return [result[name].value for name in POINTS]


def codes(result):
    return {doubt.code: doubt for doubt in result.doubts}


@pytest.mark.parametrize("plus_group", [True, False])
def test_without_a_spread_of_growth_the_points_are_per_recruits(plus_group):
    result, usual = ANALYSIS.run(stock(plus_group), length_cv=0), PER_RECRUIT.run(stock(plus_group))
    assert values(result) == pytest.approx(values(usual), rel=1e-5)
    assert (result["F0.1"].yield_, result["F0.1"].ssb) == pytest.approx((usual["F0.1"].yield_, usual["F0.1"].ssb), 1e-3)


def test_at_the_present_f_the_replicates_have_the_assessments_yield_and_ssb():
    usual = PER_RECRUIT.run(stock())["Fcurrent"]
    curves = ANALYSIS.run(stock(), f_max=usual.value).curves
    assert curves["yield"]["f"][-1] == pytest.approx(usual.value, rel=1e-3)
    assert (curves["yield"]["ypr"][-1], curves["stock"]["ssb"][-1]) == pytest.approx((usual.yield_, usual.ssb), 3e-3)
    shown = table(default_run(), "anchoring")
    assert shown["F, model"] == pytest.approx(TABLES["f"], rel=1e-6)
    assert shown["M, model"] == pytest.approx(TABLES["m"], rel=0.01)
    assert shown["Landings weight (kg), model"][1:] == pytest.approx(WEIGHTS[1:], rel=1e-6)


def true_stock(multiplier, cv=0.12):
    """The tables at age, and the yield per recruit, of fish of known growth under a known gear. Plain NumPy."""
    z = truncnorm.ppf((np.arange(2000) + 0.5) / 2000, -3, 3)[:, None]
    length = 900 * (1 - np.exp(-0.22 * np.array(AGES))) * np.exp(cv * z)
    f = multiplier / (1 + np.exp(-(length - 420) / 55))
    alive = np.exp(-np.cumsum(f + 0.2, axis=1) + f + 0.2)
    left = alive * np.exp(-f - 0.2)
    caught, weight = (alive - left) * f / (f + 0.2), 1e-8 * length**3
    n, mean = alive.sum(axis=0), (alive * length).sum(axis=0) / alive.sum(axis=0)
    return {
        "f": np.log(n / left.sum(axis=0)) * caught.sum(axis=0) / (alive - left).sum(axis=0),
        "catch_wt": (caught * weight).sum(axis=0) / caught.sum(axis=0),
        "length": mean,
        "length_sd": np.sqrt((alive * (length - mean) ** 2).sum(axis=0) / n),
        "m": np.full(8, 0.2),
    }, (caught * weight).sum() / len(z)


def test_from_the_tables_of_a_known_stock_it_finds_the_spread_and_the_fmax_that_per_recruit_misses():
    tables = {name: AgeTable.of(AGES, each) for name, each in true_stock(0.9)[0].items()}
    inputs = Inputs(tables, fbar=(3, 6), plus_group=False)
    best = max(np.arange(0.3, 0.8, 0.005), key=lambda multiplier: true_stock(multiplier)[1])
    truth, result = true_stock(best)[0]["f"][2:6].mean(), ANALYSIS.run(inputs)
    settings = resolve(ANALYSIS.settings, {})
    anchoring = prepare(ANALYSIS.freeze(inputs, settings), unpack(IbmSettings, settings))
    assert anchoring.cv.value == pytest.approx(0.12, rel=0.02)
    assert f"{anchoring.cv.value:g}" in result.notes[0]
    assert result["Fmax"].value == pytest.approx(truth, rel=0.04)
    assert result["Fmax"].lower < truth < result["Fmax"].upper < 1.15 * result["Fmax"].lower
    assert PER_RECRUIT.run(inputs)["Fmax"].value > 1.15 * truth


def test_the_interval_runs_over_the_likely_spreads_and_the_monte_carlo_error_stays_apart():
    result, narrow, wide = default_run(), *(ANALYSIS.run(stock(), length_cv=cv) for cv in (0.05, 0.15))
    for name in POINTS:
        point = result[name]
        assert (point.lower, point.upper) == pytest.approx((wide[name].value, narrow[name].value), rel=5e-4)
        assert 0 < point.error < 1e-4
        assert point.range_of == "length_cv from 0.05 to 0.15"
    assert not result.warnings
    assert table(result, "points_by_model")["Per-recruit"] == pytest.approx(values(PER_RECRUIT.run(stock())))
    assert (np.diff(result.curves["shift"]["F0.1"]) < 0).all()
    alone = ANALYSIS.run(stock(), interval="simulation")["F0.1"]
    assert alone.upper - alone.lower < 1e-4
    assert (alone.range_lower, alone.range_upper) == (result["F0.1"].range_lower, result["F0.1"].range_upper)


def test_tossed_fish_agree_with_expected_ones_in_a_plus_group_that_spawns_after_fishing():
    tossed = ANALYSIS.run(stock(), method="individual", individuals=50_000, replicates=16)
    for name in POINTS:
        assert abs(tossed[name].value - default_run()[name].value) < 4 * tossed[name].error < 0.02
        assert tossed[name].ssb == pytest.approx(default_run()[name].ssb, rel=0.03)


def test_the_unit_of_weight_does_not_matter():
    grams = {name: [1000 * each for each in TABLES[name]] for name in ("catch_wt", "stock_wt")}
    assert values(ANALYSIS.run(stock(**grams))) == pytest.approx(values(default_run()), rel=1e-6)


@pytest.mark.parametrize(
    "changed",
    [
        {"catch_wt": [0.1, 0.45, 1.0, 1.7, 1.5, 3.1, 2.7, 2.6]},
        {"catch_wt": [None, *WEIGHTS[1:]], "f": [0, *TABLES["f"][1:]]},
        {"catch_wt": [0.1, 0.45, 1.0, 0, 2.4, 3.1, 3.7, 4.6]},
        {"f": [1e-7 * each for each in TABLES["f"]]},
        {"f": [4 * each for each in TABLES["f"]]},
        {"f": [0, 0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]},
        {"f": [0.02, 0.15, 0.35, 0.5, 0.4, 0.2, 0.05, 0]},
        {"m": [0, *TABLES["m"][1:]]},
        {"m": [0.02] * 8},
    ],
)
def test_awkward_tables_are_anchored_on_and_keep_per_recruits_doubts(changed):
    inputs = stock(**changed)
    result, usual = ANALYSIS.run(inputs), PER_RECRUIT.run(inputs)
    assert ANALYSIS.run(inputs, length_cv=0.001)["F0.1"].value == pytest.approx(usual["F0.1"].value, rel=1e-3)
    assert 0.6 < result["F0.1"].value / usual["F0.1"].value < 1.05
    assert set(usual.warnings) <= set(result.warnings)


def test_where_f_does_not_rise_with_size_nothing_moves_and_it_says_so():
    inputs = stock(f=[0.5, 0.5, 0.4, 0.4, 0.3, 0.3, 0.3, 0.3])
    result = ANALYSIS.run(inputs)
    assert values(result) == pytest.approx(values(PER_RECRUIT.run(inputs)), rel=1e-4)
    assert "no-size-selection" in codes(result)


def test_values_that_rest_on_the_assumption_are_marked():
    wide = codes(ANALYSIS.run(stock(f=[4 * each for each in TABLES["f"]]), length_cv=0.3))
    assert wide["unseen-weights"].is_serious
    result = ANALYSIS.run(stock(m=[0.6] * 8, f=[0.002, 0.01, 0.05, 0.2, 0.5, 0.5, 0.5, 0.5]), length_cv=0.15)
    assert codes(result)["large-shift"].is_serious
    assert "Fmax" in codes(result)["large-shift"].points


def test_without_maturity_only_the_spr_points_are_missing():
    result = ANALYSIS.run(stock(mat=None))
    assert values(result)[:2] == pytest.approx(values(default_run())[:2])
    assert (result["F40%SPR"].value, result["F40%SPR"].note) == (None, "The assessment has no maturity (mat).")


def test_length_cv_sets_a_growth_model_aside():
    assert values(ANALYSIS.run(replace(stock(), growth={"cod": {}}), length_cv=0.1)) == values(default_run())


@pytest.mark.parametrize("given", [{}, {"years": 5}, {"biology_years": "2010-2012"}, {"selectivity": "larger-mesh"}])
def test_it_averages_as_per_recruit_does_and_its_stored_run_reproduces(given):
    inputs, settings = demo("simulated-cod")[0], resolve(ANALYSIS.settings, given)
    result = ANALYSIS.run(inputs, **given)
    assert table(result, "points_by_model")["Per-recruit"] == pytest.approx(values(PER_RECRUIT.run(inputs, **given)))
    run = {"analysis": "ibm", "settings": settings, "inputs": ANALYSIS.freeze(inputs, settings).to_json()}
    assert_keys_are_unique(result.to_json())
    assert not differences(result.to_json(), reproduce(json.loads(json.dumps(run, allow_nan=False))).to_json())


LENGTHS = [200, 340, 450, 540, 610, 670, 710, 760]


@pytest.mark.parametrize(
    ("inputs", "given", "code", "place"),
    [
        (stock(m=None), {}, "missing-quantity", {"quantity": "m"}),
        (stock(), {"calibrate": True}, "needs-growth-model", {"setting": "calibrate"}),
        (stock(), {"density_dependence": 0.1}, "needs-growth-model", {"setting": "density_dependence"}),
        (stock(), {"sweep_l50": "400,500"}, "needs-growth-model", {"setting": "sweep_l50"}),
        (
            replace(stock(), growth={"cod": {}}),
            {"growth": "cod", "length_cv": 0.1},
            "conflicting-settings",
            {"setting": "length_cv"},
        ),
        (stock(f=[0, 0, 1e-4, 1e-4, 1e-4, 1e-4, 0.5, 0.5]), {}, "implausible-selectivity", {"quantity": "f", "age": 7}),
        (stock(catch_wt=[0, 0, 0, 0, 0, 0, 0, 2]), {}, "too-few-ages", {"quantity": "catch_wt"}),
        (stock(landings_n=[0] * 8, discards_n=[1] * 8), {}, "nothing-landed", {}),
        (
            stock(length=[each / 10 for each in LENGTHS], length_sd=[40] * 8),
            {},
            "out-of-range",
            {"quantity": "length_sd"},
        ),
        (stock(length=LENGTHS, length_sd=[2] * 8), {}, "out-of-range", {"quantity": "length_sd"}),
        (stock(), {"individuals": 10**10, "replicates": 1000}, "too-large", {"setting": "individuals"}),
    ],
)
def test_what_cannot_be_anchored_is_refused_with_the_cause_before_it_is_queued(inputs, given, code, place):
    with refused(code, **place):
        ANALYSIS.freeze(inputs, resolve(ANALYSIS.settings, given))


def test_a_refusal_of_selectivity_says_how_far_it_is_from_fbar():
    with refused("implausible-selectivity") as caught:
        ANALYSIS.run(stock(f=[0, 0, 1e-4, 1e-4, 1e-4, 1e-4, 0.5, 0.5]))
    assert "5,000" in str(caught.value)


def test_the_ices_stocks_run_with_no_settings_and_no_absurd_value_passes_unmarked():
    refusals, ratios, marked, defaults = {}, {}, [], resolve(ANALYSIS.settings, {})
    for code, each in ices_stocks().items():
        try:
            result = ANALYSIS.run(each.inputs)
        except InputError as error:
            refusals[code] = error.code
            continue
        usual = PER_RECRUIT.run(each.inputs)
        ratios[code] = result["F0.1"].value / usual["F0.1"].value
        target = read_stock(ANALYSIS.freeze(each.inputs, defaults), unpack(IbmSettings, defaults))
        assert points_at(target, 0.001, ())["F0.1"] == pytest.approx(usual["F0.1"].value, rel=1e-3), code
        for point in (point for point in result.points if point.value):
            if any(doubt.is_serious and doubt.touches(point.name) for doubt in result.doubts):
                marked.append(point.name)
            else:
                assert 0.25 < point.value / usual[point.name].value < 1.2, code
                assert 0.03 < point.value < 3, code
    assert len(refusals) <= 4
    assert set(refusals.values()) <= {"implausible-selectivity"}
    assert marked.count("F0.1") <= 3
    # An independent prototype gave a median of 0.87, and 0.129 / 0.148 for Icelandic cod.
    assert (np.median(list(ratios.values())), ratios["cod.27.5a"]) == pytest.approx((0.87, 0.87), abs=0.02)
