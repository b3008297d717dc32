import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from simulations.analyses import forecast
from simulations.analyses.projection import ANALYSIS
from simulations.analyses.projection.inputs import set_up_projection
from simulations.analyses.projection.rebuilding import generation_time
from simulations.analyses.projection.settings import unpack_settings
from simulations.analysis import Frozen
from simulations.data.tables import AgeTable, Series
from simulations.dynamics.uncertain_start import SYMMETRIC_INTERVALS
from simulations.dynamics.year import Year
from simulations.inputs import Inputs, StartDraws
from simulations.numerics.percentiles import Percentiles
from tests.errors import refused
from tests.simulations.checked_runs import codes, run
from tests.simulations.forecast_stocks import adopting, cod, with_row
from tests.simulations.small_stocks import AGES, WEIGHTS, frozen_run

STILL = {"recruitment": "constant", "start_cv": 0, "observation_sigma": 0, "paths": 10}
SURVIVORS = cod(range(2001, 2022)).tables["stock_n"].at([2021])[0]


def project(inputs=None, **settings):
    return run(ANALYSIS, inputs or cod(), **{"paths": 2000} | settings)


def still(inputs=None, **settings):
    """The first rule's years without any noise. The advice year is the second."""
    curve = project(inputs, **STILL | settings).curves["rule_1"]
    return {name: curve[f"{name}_p50"] for name in ("ssb", "catch", "fbar", "recruits")}


@pytest.mark.parametrize("stock", [cod(), cod(f_spwn=0.6, m_spwn=0.5), cod(catch_n=None, landings_n=3, discards_n=1)])
@pytest.mark.parametrize(
    "settings", [{}, {"btrigger": 4000}, {"intermediate_catch": 700}, {"intermediate_years": 0, "overrides": "m * 2"}]
)
def test_without_noise_it_is_the_forecast(stock, settings):
    advice = forecast.ANALYSIS.run(stock, **settings)
    row, years = settings.get("intermediate_years", 1), still(stock, **settings)
    ours = [years["catch"][row], years["fbar"][row], years["ssb"][row]]
    assert ours == pytest.approx([point.value for point in advice.points[:3]], rel=1e-9)
    after = still(stock, **settings, f=advice["F_advice"].value)["ssb"][row + 1]
    assert after == pytest.approx(advice["SSB_after"].value, rel=1e-9)


def test_catch_rises_and_ssb_falls_with_f_in_every_percentile():
    result = project(rules="f=0.1; f=0.2; f=0.4", models="beverton-holt,segmented", cv_m=0.2, cv_selectivity=0.2)
    for percent in (5, 50, 95):
        assert (np.diff([result.curves[f"rule_{n}"][f"catch_p{percent}"][1] for n in (1, 2, 3)]) > 0).all()
        assert (np.diff([result.curves[f"rule_{n}"][f"ssb_p{percent}"][2:] for n in (1, 2, 3)], axis=0) < 0).all()


def test_a_catch_is_taken_on_every_path_or_the_failures_are_counted():
    curve = project(catch=500).curves["rule_1"]
    assert np.array([curve["catch_p1"][1:], curve["catch_p99"][1:]]) == pytest.approx(500)
    greedy = project(catch=2500, drift=0)
    assert greedy.curves["rule_1"]["at_ceiling"][-1] > 0.9 and "catch-not-taken" in codes(greedy)
    assert greedy["Risk"].value > 90
    assert codes(project(intermediate_catch=1e5))["intermediate-not-taken"] == "serious"


def test_the_result_depends_on_the_seed_and_not_on_who_does_the_tasks():
    def elsewhere(task, arguments, until=1.0):
        """Each task on a copy of its arguments, last first."""
        return [task(*pickle.loads(pickle.dumps(each))) for each in reversed(arguments)][::-1]

    frozen, settings = frozen_run("projection", cod(), paths=7001, target_biomass=5000, cv_mat=0.1)
    result = ANALYSIS.run_frozen(frozen, settings)
    assert ANALYSIS.run_frozen(frozen, settings, elsewhere).to_json() == result.to_json()
    assert ANALYSIS.run_frozen(frozen, settings | {"seed": 2})["OFL"].value != result["OFL"].value


def test_a_rule_meets_the_same_paths_whatever_runs_beside_it():
    alone, beside = project(rules="ices").curves["rule_1"], project(rules="f=0; ices", horizon=60).curves["rule_2"]
    assert (alone["catch_p25"] == beside["catch_p25"][:11]).all()


def test_memory_does_not_grow_with_the_paths():
    peaks = []
    for paths in (220_000, 660_000):
        tracemalloc.start()
        ANALYSIS.run(cod(adopted={}), paths=paths, f=0.2, horizon=2, recruitment="empirical")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_pooled_percentiles_are_those_of_all_the_values():
    values = np.random.default_rng(1).normal(np.linspace(0, 3, 30_001))[None]
    pooled = Percentiles.pooled([Percentiles.of(part) for part in np.split(values, [500, 9000, 22_000], axis=1)])
    levels = [0.01, 0.25, 0.5, 0.95]
    assert pooled.at(levels)[0] == pytest.approx(np.quantile(values, levels), abs=0.02)


def test_the_stated_errors_are_the_scatter_between_seeds():
    settings = {"paths": 500, "target_biomass": 4500, "target_year": 2025, "blim": 2500, "f": 0.5, "horizon": 4}
    results = [ANALYSIS.run(cod(), **settings, recruitment="empirical", seed=seed) for seed in range(40)]
    for name in ("Frebuild", "OFL", "ABC", "Risk"):
        scatter, stated = np.std([r[name].value for r in results]), np.mean([r[name].error for r in results])
        assert 0.65 < scatter / stated < 1.4


@pytest.mark.parametrize("recruitment", ["curves", "empirical", "hinge"])
def test_frebuild_meets_its_probability(recruitment):
    result = project(recruitment=recruitment, target_biomass=5000, target_year=2028, probability=0.7)
    assert result.curves["rules"]["rule"] == ["Frebuild"]
    assert result.curves["rule_1"]["above_target"][2028 - 2021] == pytest.approx(0.7, abs=0.003)
    assert result.curves["rule_1"]["above_target_once"][2028 - 2021] > 0.72
    assert "frebuild-inexact" not in codes(result)


def test_without_noise_frebuild_ends_on_the_target_and_tmin_is_the_first_year_above_it():
    unfished = still(f=0)["ssb"]
    result = project(**STILL, target_biomass=(target := (unfished[3] + unfished[4]) / 2))
    assert (result["Tmin"].value, result["Tmax"].value) == (3, 10)
    assert result.curves["rule_3"]["ssb_p50"][2032 - 2021] == pytest.approx(target, rel=1e-8)
    assert list(codes(result)) == ["few-paths"]


def test_a_slow_recovery_is_allowed_a_generation_more():
    unfished = still(f=0, horizon=20)["ssb"]
    result = project(**STILL, target_biomass=unfished[15] - 1e-6)
    assert result["Tmin"].value == 14 and result["Tmax"].value == 14 + 9


def test_generation_time_counts_the_ages_within_a_plus_group():
    def year(count, plus_group):
        ones = np.ones((count, 1))
        return Year(0.3 * ones, *[ones] * 5, np.minimum(np.arange(count), 1)[:, None], ones, ones, plus_group)

    assert generation_time(year(3, True), 1) == pytest.approx(generation_time(year(200, False), 1))


@pytest.mark.parametrize(
    ("stock", "settings", "name", "reason"),
    [
        (cod(), {"target_biomass": 9000, "target_year": 2023}, "Frebuild", "Even without fishing"),
        (cod(), {"target_biomass": 1e-3, "target_year": 2023}, "Frebuild", "even at an Fbar of 5"),
        (cod(), {"target_biomass": 1e9}, "Tmin", "for 100 years"),
        (cod(), {}, "Frebuild", "needs no rebuilding"),
        (cod(adopted={}), {}, "Tmin", "No biomass target"),
        (cod(adopted={}), {}, "ABC", "No Fmsy"),
    ],
)
def test_a_point_that_does_not_exist_says_why(stock, settings, name, reason):
    point = project(stock, **settings, paths=100)[name]
    assert point.value is None and reason in point.note


def test_ofl_abc_and_risk_follow_from_a_lognormal_stock():
    settings, exact = {"recruits": 0, "f": 0.3}, still(recruits=0, f=0.3)
    result = project(**settings, start_cv=0.3, paths=20_000, p_star=0.25, blim=0.8 * exact["ssb"][2], horizon=2)
    sigma = np.sqrt(np.log(1.09))
    expected = {"OFL": exact["catch"][1], "ABC": exact["catch"][1] * np.exp(sigma * ndtri(0.25))}
    for name, value in (expected | {"Risk": 100 * ndtr(np.log(0.8) / sigma)}).items():
        assert result[name].value == pytest.approx(value, abs=3.5 * result[name].error)
    council = project(**STILL, abc_sigma=0.5, p_star=0.45, ofl_year=2023)
    assert council["ABC"].value / council["OFL"].value == pytest.approx(0.935, abs=5e-4)


def test_japans_rule_runs_to_a_ban():
    years = still(rules="japan f=0.5 limit=5000 ban=1000")
    assert years["fbar"][1:] == pytest.approx(0.4 * np.minimum((years["ssb"][1:] - 1000) / 4000, 1))
    assert still(rules="japan limit=9000 ban=8000")["catch"][1] == 0


def test_forty_ten_lowers_the_catch_and_not_f():
    at_fmsy = still(f=0.3)
    for depletion, share in ((0.5, 1), (0.25, 0.8), (0.09, 0)):
        catch = still(rules=f"40-10 b0={at_fmsy['ssb'][1] / depletion} buffer=0.9")["catch"][1]
        assert catch == pytest.approx(0.9 * share * at_fmsy["catch"][1])


def test_icelands_rule_averages_a_share_of_last_years_biomass_with_the_last_tac():
    years = still(adopting(cod(), TAC_2021=900.0), rules="iceland")
    assert years["catch"][1] == pytest.approx((0.2 * SURVIVORS[3:] @ WEIGHTS[3:] + 900) / 2)
    # All fish of age 4 and over are mature, and none younger.
    years = still(cod(mat=[0, 0, 0, 1, 1, 1]), rules="iceland rate=0.3 trigger=9000")
    ssb, catch = years["ssb"], years["catch"]
    assert catch[1:] == pytest.approx((0.3 * ssb[:-1] * np.minimum(ssb[:-1] / 9000, 1) + catch[:-1]) / 2)


def test_rules_take_their_missing_biomasses_from_the_equilibrium():
    stock = cod()
    stock.tables["stock_n"].values[:, 0] = 1000
    frozen, settings = frozen_run("projection", stock, rules="japan; 40-10")
    japan, forty_ten = (each.rule for each in set_up_projection(frozen, unpack_settings(settings)).rules)
    assert forty_ten.b0 == pytest.approx(still(stock, f=0, horizon=100)["ssb"][-1])
    # Below a segmented curve's breakpoint, yield is in proportion to SSB.
    assert japan.trigger / japan.ban == pytest.approx(6) and japan.trigger < forty_ten.b0 / 5


def test_an_error_in_observing_the_stock_moves_the_catch_and_the_true_f():
    exact, settings = still(), STILL | {"paths": 5000, "observation_sigma": 0.3}
    result = project(**settings)
    curve = result.curves["rule_1"]
    assert curve["catch_p75"][1] / exact["catch"][1] == pytest.approx(np.exp(0.3 * ndtri(0.75)), rel=0.02)
    assert curve["fbar_p5"][1] < 0.2 < 0.45 < curve["fbar_p95"][1]
    assert result.curves["rules"]["catch_change"][0] > 10 > result.curves["rules"]["catch_change"][1]


@pytest.mark.parametrize(("first_age", "extra_lag"), [(0, 0), (0, 1), (1, 0), (2, 1)])
def test_recruits_come_from_the_ssb_of_their_own_year_class(first_age, extra_lag):
    stock, ages, lag = cod(f_spwn=0.5), range(first_age, first_age + 6), first_age + extra_lag
    tables = {name: AgeTable.of(ages, table.values, table.years) for name, table in stock.tables.items()}
    tables["stock_n"].values[:, 0] = 1000
    stock = replace(stock, tables=tables, fbar=(ages[2], ages[4]), extra_lag=extra_lag)
    result = project(stock, **STILL | {"recruitment": "hinge", "cutoff": 1e4, "f": 0.2})
    ssb = np.append(result.curves["past"]["ssb"], result.curves["rule_1"]["ssb_p50"])
    assert result.curves["rule_1"]["recruits_p50"] == pytest.approx(ssb[15 - lag :][:11] / 10)


def test_fitted_curves_give_back_the_spread_of_the_recruits():
    recruits = np.log(cod().tables["stock_n"].values[1:, 0])
    curve = project(f=0.5, start_cv=0, models="segmented", rho=0, drift=0).curves["rule_1"]
    assert np.log(curve["recruits_p50"][-1]) == pytest.approx(recruits.mean(), abs=0.06)
    assert np.log(curve["recruits_p75"][-1] / curve["recruits_p25"][-1]) / 1.349 == pytest.approx(
        recruits.std(), rel=0.2
    )


def test_curves_are_fitted_to_recent_year_classes_unless_years_are_given():
    stock = cod(range(1961, 2021))
    stock.tables["stock_n"].values[:35, 0] *= 10
    recent, early = (project(stock, f=0.5, recruit_years=years).curves["rule_1"] for years in (None, "1962-1990"))
    assert recent["recruits_p50"][0] < 1500 and early["recruits_p50"][0] > 7000


def test_a_run_of_poor_year_classes_carries_on_at_first():
    stock = with_row(cod(), "stock_n", 2020, [400, *cod().tables["stock_n"].values[-1, 1:]])
    recruits = project(stock, f=0.3, rho=0.8, models="segmented").curves["rule_1"]["recruits_p50"]
    assert recruits[0] < 0.6 * recruits[-1]


@pytest.mark.parametrize(
    ("stock", "settings", "code"),
    [
        (cod(), {"f": 0, "recruitment": "empirical"}, "beyond-the-data"),
        (cod(), {"f": 2, "models": "segmented"}, "recruits-unlike-recent"),
        (cod(range(2015, 2021)), {}, "few-pairs"),
        (cod(), {"recruitment": "hinge", "cutoff": 1e5, "intermediate_years": 3}, "ofl-unlike-forecast"),
        (cod(adopted={}), {}, "blim-not-adopted"),
        (cod(), {"blim": 9000, "btrigger": 9000}, "blim-never-reached"),
        (cod(), {"target_biomass": 2000}, "frebuild-above-fmsy"),
        (cod(), {"target_biomass": 4000, "target_year": 2034, "models": "ricker"}, "frebuild-inexact"),
    ],
)
def test_doubts(stock, settings, code):
    assert code in codes(project(stock, **settings))


def spread_of_first_ssb(stock, **settings):
    curve = project(stock, **settings, paths=8000, horizon=2).curves["rule_1"]
    return np.log(curve["ssb_p95"][0] / curve["ssb_p5"][0]) / (2 * ndtri(0.95))


def test_the_start_is_uncertain_by_a_stated_cv_else_draws_else_intervals():
    bands = {"ssb_lower": Series.of([2020], [np.exp(-0.196)]), "ssb_upper": Series.of([2020], [np.exp(0.196)])}
    with_bands = replace(cod(), series=bands)
    draws = SURVIVORS * np.exp(0.4 * ndtri((np.arange(500) + 0.5) / 500))[:, None]
    with_draws = replace(with_bands, start_draws=StartDraws.of(2021, AGES, draws))
    assert spread_of_first_ssb(with_bands) == pytest.approx(0.1, rel=0.04)
    assert spread_of_first_ssb(with_draws) == pytest.approx(0.4, rel=0.01)
    assert spread_of_first_ssb(with_draws, start_cv=0.05) == pytest.approx(0.05, rel=0.04)
    assert "start-cv-assumed" in codes(project()) and "start-cv-assumed" not in codes(project(with_bands))


def with_symmetric_interval(cv):
    """As Stock Synthesis and ASAP give it."""
    ends = {"ssb_lower": max(1 - 1.96 * cv, 0), "ssb": 1, "ssb_upper": 1 + 1.96 * cv}
    return replace(cod(), series={name: Series.of([2020], [5000 * value]) for name, value in ends.items()})


@pytest.mark.parametrize("cv", [0.45, 0.6])
def test_a_symmetric_interval_gives_the_start_its_cv_even_where_it_is_cut_at_zero(cv):
    assert spread_of_first_ssb(with_symmetric_interval(cv)) == pytest.approx(cv, rel=0.04)


def test_only_an_earlier_run_on_a_symmetric_interval_is_corrected():
    def is_corrected(inputs):
        frozen = Frozen(*frozen_run("projection", inputs))
        return SYMMETRIC_INTERVALS in ANALYSIS.corrections_to("0.2.0+00000000", frozen, frozen)

    ends = {"ssb_lower": np.exp(-0.4), "ssb": 1, "ssb_upper": np.exp(0.4)}
    lognormal = replace(cod(), series={name: Series.of([2020], [5000 * value]) for name, value in ends.items()})
    assert is_corrected(with_symmetric_interval(0.2)) and is_corrected(with_symmetric_interval(0.6))
    assert not is_corrected(lognormal) and not is_corrected(cod())


def test_draws_are_carried_forward_converted_and_checked():
    settings = {"start_cv": None, "recruits": 900}
    last = cod().tables["stock_n"].values[-1]
    split = StartDraws.of(2020, range(1, 8), [[*last[:-1], last[-1] - 5, 5]] * 2)
    expected = still(recruits=900, overrides="stock_n age 3 * 2")["catch"]
    assert still(replace(cod(), start_draws=split), **settings, overrides="stock_n age 3 * 2")[
        "catch"
    ] == pytest.approx(expected)
    millions = replace(cod(), start_draws=split, units={"numbers": "millions"})
    assert still(millions, **settings)["ssb"][0] == pytest.approx(1000 * still()["ssb"][0])
    wrong = replace(cod(), start_draws=StartDraws.of(2021, AGES, 1000 * SURVIVORS))
    assert codes(project(wrong))["draws-disagree"] == "serious"
    assert Inputs.from_json(wrong.to_json()) == wrong and "start_draws" not in cod().to_json()


def test_it_freezes_the_tac_only_for_a_rule_that_reads_it():
    stock = adopting(cod(), TAC_2021=900.0, Bmsy=4000.0, Fpa=0.5)
    assert set(frozen_run("projection", stock)[0].adopted) == {"Fmsy", "Blim", "MSYBtrigger", "Bmsy"}
    assert "TAC 2021" in frozen_run("projection", stock, rules="iceland")[0].adopted


@pytest.mark.parametrize(
    ("stock", "settings", "code", "setting"),
    [
        (cod(), {"target_year": 2022}, "out-of-range", "target_year"),
        (cod(), {"target_year": 2123}, "out-of-range", "target_year"),
        (cod(), {"ofl_year": 2021}, "out-of-range", "ofl_year"),
        (cod(adopted={}), {"target_year": 2030}, "missing-value", "target_biomass"),
        (cod(), {"cv_m": "0.1, 0.2"}, "wrong-length", "cv_m"),
        (cod(), {"recruitment": "two-stage"}, "too-few-pairs", "cutoff"),
        (cod(), {"recruitment": "hinge", "recruits": 5}, "conflicting-settings", "recruits"),
        (cod(range(2016, 2021)), {"recruitment": "curves"}, "too-few-pairs", "recruitment"),
        (cod(), {"paths": 5_000_000, "horizon": 100}, "too-large", "paths"),
    ],
)
def test_bad_settings_are_refused_before_a_run_is_queued(stock, settings, code, setting):
    with refused(code, setting=setting):
        frozen_run("projection", stock, **settings)


@pytest.mark.parametrize("year", [2023, 2122])
def test_a_target_year_may_lie_at_either_end_of_its_range(year):
    _, settings = frozen_run("projection", cod(), target_year=year)
    assert settings["target_year"] == year


@pytest.mark.parametrize(
    ("stock", "rules", "code", "place"),
    [
        (cod(adopted={}), "ices", "missing-value", {"name": "f"}),
        (cod(), "catch", "missing-value", {"name": "catch"}),
        (cod(), "norway", "unknown-choice", {"name": "norway"}),
        (cod(), "ices f=0,2", "not-a-number", {}),
        (cod(), "ices beta=1", "unknown-name", {"name": "beta"}),
        (cod(), "ices f=0.1 f=0.2", "duplicate", {"name": "f"}),
        (cod(), "japan limit=5 ban=9", "out-of-range", {"name": "ban"}),
        (cod(), "iceland age=9", "out-of-range", {"name": "age"}),
    ],
)
def test_a_faulty_rule_is_refused(stock, rules, code, place):
    with refused(code, setting="rules", **place):
        frozen_run("projection", stock, rules=rules)


@pytest.mark.parametrize(
    ("draws", "code", "place"),
    [
        (StartDraws.of(2019, AGES, SURVIVORS), "out-of-range", {"year": 2019}),
        (StartDraws.of(2021, [1, 2], [1, 1]), "missing-value", {"age": 3}),
        (StartDraws.of(2021, AGES, [1, 1, None, 1, 1, 1]), "impossible-value", {"line": 1, "age": 3}),
    ],
)
def test_faulty_draws_are_refused(draws, code, place):
    with refused(code, field="start_draws", **place):
        frozen_run("projection", replace(cod(), start_draws=draws))


def test_every_chart_and_table_has_its_own_key():
    result = project(paths=100)
    for figures, count in ((result.charts, 9), (result.tables, 5)):
        keys = {figure.key for figure in figures}
        assert len(keys) == count and not keys & {"", *result.curves}


def test_a_long_run_pools_its_blocks_in_the_tasks(monkeypatch):
    counts = []

    def counting(task, arguments, until=1.0):
        counts.append(len(arguments))
        return [task(*each) for each in arguments]

    frozen, settings = frozen_run(
        "projection", cod(adopted={}), paths=133_000, f=0.2, horizon=2, recruitment="empirical"
    )
    pooled = ANALYSIS.run_frozen(frozen, settings, counting).curves["rule_1"]
    monkeypatch.setattr("simulations.analyses.projection.tasks._YEARS_PER_TASK", 1)
    singly = ANALYSIS.run_frozen(frozen, settings, counting).curves["rule_1"]
    assert counts == [23, 32, 32, 3]
    assert (pooled["below_blim"] == singly["below_blim"]).all()
    assert pooled["ssb_p5"] == pytest.approx(singly["ssb_p5"], rel=1e-3)
