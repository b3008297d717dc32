"""SPiCT's model through the analysis. Typed figures are those of the R package spict 1.3.9, on the demo's albacore."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.production_stocks import with_ages
from simulations.analyses.surplus_production import ANALYSIS
from simulations.data.basis import INSTANTANEOUS
from simulations.data.tables import Series
from simulations.settings import resolve
from tests.errors import refused
from tests.shared_data import shared
from tests.simulations.analyses.surplus_production.known_stocks import fishery, of, values
from tests.simulations.checked_runs import codes, demo, load, run, table

ALBACORE = demo("albacore-south-atlantic")[0]
CASES = ("albacore", "bigeye-atlantic", "hake-namibia", "plaice-7e", "swordfish-south-atlantic")


def fit(inputs=ALBACORE, **given):
    return run(ANALYSIS, inputs, **{"method": "spict", "index_timing": 0, "retrospective": 0} | given)


def changed(inputs=ALBACORE, **by_series):
    """With other values in some years. NaN is a blank."""
    series = dict(inputs.series)
    for name, changes in by_series.items():
        by_year = dict(zip(series[name].years, series[name].values, strict=True)) | changes
        series[name] = Series.of(sorted(by_year), [by_year[year] for year in sorted(by_year)])
    return replace(inputs, series=series)


def interval(point):
    return [point.value, point.lower, point.upper]


def verdicts(result):
    return table(result, "Acceptance")["Result"]


def test_the_albacore_has_spicts_points_advice_and_tests():
    result = fit(retrospective=5)
    assert interval(result["Fmsy"]) == approx([0.371781, 0.0722809, 1.91228], rel=1e-3)
    assert interval(result["MSY"]) == approx([22580.7, 17062.7, 29883.1], rel=1e-3)
    assert interval(result["B_over_Bmsy_advice_year"]) == approx([0.894124, 0.249862, 3.19960], rel=1e-3)
    assert (result["Catch_advice"].value, result["Catch_advice"].year) == (approx(18013.8, rel=1e-3), 1991)
    assert result["Fmsy"].measure.basis == result["F_advice"].measure.basis == INSTANTANEOUS

    assert result.curves["years"]["catch_one_step"][1:4] == approx([1.870909, 0.284356, -0.403316], abs=1e-4)
    p_values = table(result, "Tests of the one-step")
    assert p_values["Bias"] == approx([0.398639, 0.838305], abs=1e-4)
    assert p_values["Autocorrelation"] == approx([0.272741, 0.530499], abs=1e-4)
    assert p_values["Normality"] == approx([0.120789, 0.357713], abs=1e-4)
    assert [column[-1] for column in table(result, "Retrospective").values()][-2:] == approx(
        [-0.3397, 0.6484], abs=2e-3
    )
    assert verdicts(result) == ("Passes", "Passes", "Fails", "Passes", "Fails", "Passes")
    serious = [doubt.code for doubt in result.doubts if doubt.is_serious and doubt.touches("Catch_advice")]
    assert serious == ["retrospective-fails", "intervals-too-wide"]


def test_priors_and_a_late_index_are_as_in_spict():
    priors = "n=2 sd 0.5; bkfrac=0.8, 0.25; alpha=none; beta=none; sdb=0.1 0.5; sdi=0.2 0.5; sdc=0.1 0.2; sdf=0.3 1"
    result = fit(priors=priors, r_prior=0.3, r_prior_cv=math.sqrt(math.expm1(0.3**2)), index_timing="cpue=0.8")
    assert interval(result["Fmsy"]) == approx([0.271376, 0.120231, 0.612531], rel=1e-3)
    assert result["Catch_advice"].value == approx(13064.1, rel=1e-3)


def test_an_index_of_the_intermediate_year_is_fitted_as_in_spict():
    result = fit(changed(catch={1989: np.nan}, cpue={1971: np.nan, 1972: np.nan}), index_timing=0.25)
    assert interval(result["B_over_Bmsy_advice_year"]) == approx([1.016333, 0.335781, 3.076211], rel=1e-3)
    assert (result["Catch_advice"].value, result["Catch_advice"].year) == (approx(20351.4, rel=1e-3), 1990)


def test_the_catch_of_an_unchanged_f_gives_the_same_advice_as_that_f():
    unchanged = fit()
    given = fit(intermediate_catch=unchanged.curves["projection"]["catch"][0])
    assert given["Catch_advice"].value == approx(unchanged["Catch_advice"].value, rel=1e-9)
    assert fit(intermediate_catch=10_000)["Catch_advice"].value > 1.1 * unchanged["Catch_advice"].value


@pytest.mark.parametrize("given", [{"model": "schaefer"}, {"shape": 2}])
def test_the_shape_can_be_fixed(given):
    assert interval(fit(**given)["Bmsy"]) == approx([110612.7, 73916.3, 165527.3], rel=1e-3)


def test_foxs_curve_is_the_limit_of_its_neighbours():
    names = ("MSY", "Fmsy", "Catch_advice")
    assert values(fit(model="fox"), *names) == approx(values(fit(shape=1.001), *names), rel=2e-3)


def test_a_given_first_biomass_and_process_error_are_kept():
    result = fit(depletion=0.9, process_error=0.05)
    assert result["B1_over_K"].value == approx(0.9, rel=1e-3)
    assert [row[1:] for row in result.tables[4].rows if row[0].endswith("sdb")] == [[approx(0.05), None, None]]


@pytest.mark.parametrize("case", CASES)
def test_the_shared_cases(case):
    folder = shared("lengths", f"spict-{case}")
    answers = json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    expected, settings = answers["answers"]["default"], answers["settings"]
    result = fit(load(folder / "series.csv")[0], index_timing=settings["index_time"].removeprefix("year + "))
    names = {name: name for name in ("Fmsy", "Bmsy", "MSY", "K", "r")}
    names |= {name: f"{name}_after_last_year" for name in ("B_over_Bmsy", "F_over_Fmsy")}
    for ours, theirs in names.items():
        assert interval(result[ours]) == approx(list(expected[theirs].values()), rel=0.01)
    advice = result["Catch_advice"]
    assert advice.year == settings["advice_year"]
    if case == "plaice-7e":
        assert advice.value is None and codes(result)["intervals-too-wide"] == "serious"
    else:
        assert advice.value == approx(expected["advice_35th_percentile"], rel=1e-3)


def test_a_clean_stock_passes_all_six_tests():
    series = fishery(noise=0.1, seed=2, effort=np.exp(np.random.default_rng(4).normal(0, 0.3, 35).cumsum()).clip(0, 2))
    result = fit(of(catch=series["catch"], cpue=series["cpue"]), model="schaefer", retrospective=3)
    assert verdicts(result) == ("Passes",) * 6 and "serious" not in codes(result).values()
    assert result["MSY"].lower < 10_000 < result["MSY"].upper


@pytest.mark.parametrize(
    ("inputs", "given", "code"),
    [
        (changed(cpue={1980: 200}), {}, "residuals-fail"),
        (ALBACORE, {"priors": "n=0.05 sd 0.01"}, "curve-skewed"),
        # This stock has two optima that are about as likely. On the next, SPiCT does not converge.
        (with_ages(4).inputs, {}, "starts-disagree"),
        (with_ages(5).inputs, {}, "not-converged"),
    ],
)
def test_each_failed_test_is_a_serious_warning(inputs, given, code):
    result = fit(inputs, **given)
    assert codes(result)[code] == "serious" and result["MSY"].value


def test_of_two_optima_that_are_about_as_likely_spicts_is_given():
    assert table(fit(with_ages(4).inputs), "Parameters")["Estimate"][0] == approx(9432.19, rel=1e-3)


def test_an_index_that_is_left_out_may_keep_its_date():
    inputs = replace(ALBACORE, series={**ALBACORE.series, "cpue_survey": ALBACORE.series["cpue"]})
    assert fit(inputs, indices="cpue", index_timing="0; survey=0.7")["MSY"].value == approx(22580.7, rel=1e-3)


def test_a_test_that_was_not_made_is_not_passed():
    result = fit()
    assert verdicts(result)[2] == "Not made" and "test-not-made" in codes(result)


def test_data_that_say_nothing_give_no_advice():
    result = fit(of(catch=np.full(8, 1000), cpue=np.ones(8)), model="schaefer")
    assert result["Catch_advice"].value is None and "serious" in codes(result).values()


def test_zeros_and_gaps_are_fitted_and_said():
    result = fit(changed(catch={1965: 0, 1966: 0, 1975: np.nan, 1989: 0}, cpue={1970: 0}))
    assert {"zero-catch", "catch-missing", "zero-for-blank"} <= codes(result).keys()
    assert result.curves["years"]["year"][0] == 1967
    assert result.curves["years"]["catch_fitted"][8] == approx(20_000, rel=0.5)


def test_the_result_does_not_hang_on_rounding_or_on_processes():
    def elsewhere(task, arguments, until=1.0):
        return [pickle.loads(pickle.dumps(task(*pickle.loads(pickle.dumps(each))))) for each in arguments]

    settings = resolve(ANALYSIS.settings, {"method": "spict", "index_timing": 0, "retrospective": 1})
    # Another scale of the index changes the rounding, as another processor would.
    other = changed(cpue={year: 77 * ALBACORE.series["cpue"].at([year])[0] for year in ALBACORE.series["cpue"].years})
    there, here = ANALYSIS.run_frozen(ANALYSIS.freeze(other, settings), settings, elsewhere), fit()
    for name in ("MSY", "Fmsy", "B_over_Bmsy", "B_over_Bmsy_after"):
        assert interval(there[name]) == approx(interval(here[name]), rel=1e-7)


@pytest.mark.parametrize(
    ("given", "code", "setting"),
    [
        ({"priors": "logn=0.69 sd 2"}, "unknown-name", "priors"),
        ({"priors": "n=2"}, "bad-syntax", "priors"),
        ({"priors": "n=2 sd 0,5"}, "not-a-number", "priors"),
        ({"priors": "n=0 sd 1"}, "out-of-range", "priors"),
        ({"priors": "n=2 sd 1; n=1 sd 1"}, "duplicate", "priors"),
        ({"priors": "n=2 sd 1", "model": "fox"}, "conflicting-settings", "priors"),
        ({"priors": "n=2 sd 1", "method": "state-space"}, "conflicting-settings", "priors"),
        ({"index_timing": 7}, "out-of-range", "index_timing"),
        ({"index_timing": "0.2; 0.3"}, "bad-syntax", "index_timing"),
        ({"index_timing": "trawl=0.3"}, "unknown-name", "index_timing"),
        ({"process_error": 0}, "out-of-range", "process_error"),
        ({"catch_years": "1967-1971"}, "too-few-years", None),
        ({"catch_years": "2000-2010"}, "missing-value", "catch_years"),
    ],
)
def test_what_cannot_be_fitted_is_refused_before_it_is_queued(given, code, setting):
    with refused(code) as caught:
        ANALYSIS.freeze(ALBACORE, resolve(ANALYSIS.settings, {"method": "spict"} | given))
    assert caught.value.place.get("setting") == setting
