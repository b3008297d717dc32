import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.production_coverage import simulate
from simulations.analyses.surplus_production import ANALYSIS, exponential, kalman, sampler
from simulations.analyses.surplus_production.equations import ProductionStocks
from simulations.analyses.surplus_production.inputs import ProductionSettings, read_data
from simulations.analyses.surplus_production.retrospective import Peel, retrospective
from simulations.analysis import Frozen
from simulations.settings import resolve, resolve_stored, unpack
from tests.errors import refused
from tests.simulations.analyses.surplus_production.known_stocks import EFFORT, K, Q, fishery, of, values
from tests.simulations.checked_runs import codes, demo, fault, run, table


def fit(inputs, **given):
    return run(ANALYSIS, inputs, **{"retrospective": 0} | given)


def holds(point, truth):
    return point.lower < truth < point.upper


def test_a_depleted_start_is_estimated_and_said():
    result = fit(fault("sp-first-biomass"))
    assert values(result, "MSY", "Fmsy", "B_over_Bmsy", "B1_over_K") == approx([1000, 0.2, 1.01, 0.4], rel=0.1)
    assert holds(result["B_over_Bmsy"], 1.01)
    assert codes(result)["depleted-start"] == "caution"
    assert result["MSY"].value == approx(result["Fmsy"].value * result["Bmsy"].value)


def test_intervals_allow_for_process_error_and_show_where_the_models_part():
    result = fit(fault("sp-intervals"))
    assert holds(result["Fmsy"], 0.2)
    assert "depleted-start" not in codes(result)
    assert result["B_over_Bmsy"].range_lower < 1 < result["B_over_Bmsy"].range_upper
    assert next(doubt for doubt in result.doubts if doubt.code == "models-disagree").touches("B_over_Bmsy")


@pytest.mark.parametrize(("last_effort", "warned"), [(1, True), (0.3, False)])
def test_a_status_that_the_interval_leaves_open_is_given_as_a_chance(last_effort, warned):
    result = fit(of(**fishery(noise=0.1, effort=np.append(EFFORT[:20], [last_effort] * 15))))
    assert holds(result["F_over_Fmsy"], 1) == warned
    said = [doubt for doubt in result.doubts if doubt.code == "status-uncertain" and doubt.touches("F_over_Fmsy")]
    assert ["% that F was above Fmsy in 2014" in doubt for doubt in said] == [True] * warned


def test_each_index_has_its_own_catchability_error_and_gaps():
    survey = 50 * fishery(noise=0.05, seed=2)["cpue"]
    survey[:8], survey[9::4] = np.nan, np.nan
    data = fishery(noise=0.3)
    inputs = of(catch=data["catch"], cpue_trawl=data["cpue"], cpue_survey=survey, cpue_new=[1, 2])
    result = fit(inputs, depletion=1)
    indices = table(result, "The indices")
    assert indices["Index"] == ("cpue_survey", "cpue_trawl")
    assert indices["Catchability q (per tonne)"] == approx((50 * Q, Q), rel=0.25)
    assert indices["Error"] == approx((0.05, 0.3), abs=0.05)
    assert result["MSY"].value == approx(10_000, rel=0.05)
    assert codes(result)["index-left-out"] == "caution"
    chosen = ANALYSIS.freeze(inputs, resolve(ANALYSIS.settings, {"indices": "Trawl"}))
    assert list(chosen.series) == ["catch", "cpue_trawl"]


def test_an_index_that_outruns_the_catches_is_said_to():
    data = fishery()
    frozen = ANALYSIS.freeze(of(catch=data["catch"][:28], cpue=data["cpue"]), resolve(ANALYSIS.settings, {}))
    assert frozen.notes == ("The CPUE of 2008-2009 is not used, as the catches cover only 1980-2007.",)


def test_pella_tomlinson_finds_the_shape_and_the_wrong_model_is_ruled_out():
    inputs = of(**fishery("fox", r=0.25, noise=0.01))
    result = fit(inputs, model="pella-tomlinson", depletion=1)
    assert result["Bmsy"].value / result["K"].value == approx(1 / np.e, abs=0.02)
    assert result["Fmsy"].value == approx(0.25, rel=0.06)
    assert result["Fcrash"].value is None
    assert table(result, "The three models")["Δ deviance"][0] > 6


def test_a_prior_on_r_narrows_a_one_way_trip():
    result = fit(demo("albacore-south-atlantic")[0], r_prior=0.45, r_prior_cv=0.05)
    assert (result["r"].lower, result["r"].upper) == approx((0.408, 0.496), rel=0.04)
    assert codes(result)["one-way-trip"] == "caution"


def test_a_peel_is_the_fit_to_the_shorter_series():
    data = fishery(noise=0.05, effort=EFFORT[:24])
    data["cpue"][19:] *= 1.35 ** np.arange(1, 6)
    result = fit(of(**data), retrospective=5, depletion=1)
    peels, shorter = table(result, "Retrospective"), fit(of(**data), catch_years="1980-1998", depletion=1)
    assert peels["Data to"][:-1] == tuple(range(2003, 1997, -1))
    assert peels["B / Bmsy in that year"][-2] == approx(shorter.curves["years"]["b_ratio"][-1], rel=0.1)
    assert peels["MSY (t)"][-2] == approx(shorter["MSY"].value, rel=0.1)


@pytest.mark.parametrize(("bias", "warned"), [(1.5, True), (1.1, False)])
def test_mohns_rho_measures_how_far_the_peels_stood_off(bias, warned):
    settings = resolve(ANALYSIS.settings, {})
    data = read_data(ANALYSIS.freeze(of(**fishery()), settings), unpack(ProductionSettings, settings))
    full = ProductionStocks(
        np.array([0.4]), np.array([K]), np.array([2.0]), np.array([[Q]]), np.linspace(K, K / 2, 31)[:, None]
    )
    peels = [Peel.of(data, replace(full, biomass=bias * full.biomass[:-n])) for n in (1, 2)]
    result = retrospective(data, Peel.of(data, full), peels, "")
    assert result.tables[0].rows[-1][-2:] == approx([bias - 1, 1 / bias - 1])
    assert ("retrospective-pattern" in codes(result)) == warned


def test_the_result_is_the_same_across_processes_and_units():
    def elsewhere(task, arguments, until=1.0):
        return [pickle.loads(pickle.dumps(task(*pickle.loads(pickle.dumps(each))))) for each in arguments]

    data = fishery(noise=0.1, effort=EFFORT[::2])
    settings = resolve(ANALYSIS.settings, {"retrospective": 1})
    frozen = ANALYSIS.freeze(of(**data), settings)
    here = ANALYSIS.run_frozen(frozen, settings)
    assert here.to_json() == ANALYSIS.run_frozen(frozen, settings, elsewhere).to_json()
    # The rounding differs, as it would on another processor.
    other = replace(of(catch=data["catch"] / 1000, cpue=data["cpue"] * 77), units={"biomass": "thousand t"})
    assert values(fit(other), "MSY", "Fmsy") == approx(values(here, "MSY", "Fmsy"), rel=1e-7)


def test_warming_up_compiles_all_that_a_run_needs():
    ANALYSIS.warm_up()
    fit(of(**fishery(noise=0.1), cpue_survey=fishery()["cpue"]), model="pella-tomlinson", retrospective=1)
    kernels = (kalman._run, sampler._propose, sampler._take, exponential._fill)
    assert [len(each.signatures) for each in kernels] == [1, 1, 1, 1]


@pytest.mark.parametrize("cpue", [np.ones(12), np.random.default_rng(1).lognormal(0, 0.1, 12)])
def test_an_index_without_contrast_gives_no_points(cpue):
    result = fit(of(catch=np.full(12, 1000), cpue=cpue))
    assert all(point.value is None and "do not explain any change" in point.note for point in result.points)


def test_a_stock_that_moves_without_regard_to_its_catches_has_no_known_size():
    wandering = np.exp(np.random.default_rng(3).normal(0, 0.25, 25).cumsum())
    assert "size-undetermined" in codes(fit(of(catch=1000 * wandering, cpue=wandering)))


def test_the_benchmarks_stocks_can_be_fitted():
    stock = simulate(0, seed=1)
    assert holds(fit(stock.inputs)["B_over_Bmsy"], stock.truth["B_over_Bmsy"])


@pytest.mark.parametrize(("inputs", "stale"), [(fault("sp-first-biomass"), True), (fault("sp-intervals"), False)])
def test_an_old_run_is_corrected_only_where_its_unfished_start_is_rejected(inputs, stale):
    then, now = resolve_stored(ANALYSIS.settings, {"depletion": 1.0}), resolve(ANALYSIS.settings, {})
    frozen = [Frozen(ANALYSIS.freeze(inputs, each), each) for each in (then, now)]
    assert bool(ANALYSIS.corrections_to("0.1.0", *frozen)) == stale


@pytest.mark.parametrize(
    ("settings", "code", "place", "fact"),
    [
        ({"indices": "acoustic"}, "unknown-name", {"setting": "indices", "name": "acoustic"}, "cpue"),
        ({"shape": 3, "model": "fox"}, "conflicting-settings", {"setting": "shape"}, "pella-tomlinson"),
        ({"method": "least-squares", "r_prior": 0.3}, "conflicting-settings", {"setting": "r_prior"}, "state-space"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(settings, code, place, fact):
    with refused(code, **place) as caught:
        fit(of(**fishery()), **settings)
    assert fact in str(caught.value)
