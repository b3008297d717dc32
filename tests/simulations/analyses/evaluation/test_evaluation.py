"""The closed loop on a stock that is made to order."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from simulations import get_analysis
from simulations.analyses.evaluation.findings import verdict_on
from simulations.analyses.evaluation.statistics import periods_of
from simulations.data.kinds import past_ssb
from simulations.errors import InputError
from simulations.management.frameworks import get_framework
from simulations.numerics.percentiles import MonteCarloEstimate
from tests.simulations.checked_runs import codes, run, table
from tests.simulations.forecast_stocks import cod, with_row
from tests.simulations.small_stocks import changed, frozen_run

EVALUATION, FORECAST, PROJECTION = map(get_analysis, ("evaluation", "forecast", "projection"))
ONE_RULE = {"targets": 0.3, "triggers": 1200}
WITHOUT_NOISE = {"recruitment": "constant", "start_cv": 0, "observation_sigma": 0, "paths": 10}
QUICK = {"paths": 200, "horizon": 12, "recruitment": "constant", "recruit_sigma": 0.5}


def evaluate(inputs=None, **settings):
    return run(EVALUATION, inputs or cod(), **settings)


def by_year(quantity, inputs=None, **settings):
    return evaluate(inputs, **WITHOUT_NOISE | ONE_RULE | settings).curves["rule_1"][f"{quantity}_p50"]


def a_year_later(stock, recruits, fbar=None, catch=None):
    """The assessment with one more year of data, in which this Fbar or this catch was taken."""
    year, pattern = (
        stock.tables["f"].years[-1] + 1,
        stock.tables["f"].values[-1] / stock.tables["f"].values[-1, 2:5].mean(),
    )
    alive = stock.tables["stock_n"].values[-1] * np.exp(-0.2 - stock.tables["f"].values[-1])
    numbers, fbar = np.array([recruits, *alive[:-2], alive[-2:].sum()]), fbar or 0.3

    def caught():
        return numbers * fbar * pattern / (fbar * pattern + 0.2) * (1 - np.exp(-fbar * pattern - 0.2))

    for _ in range(200 if catch else 0):
        fbar *= catch / (caught() @ stock.tables["catch_wt"].values[0])
    for name, row in (("stock_n", numbers), ("f", fbar * pattern), ("catch_n", caught())):
        stock = with_row(stock, name, year, row)
    return stock


@pytest.mark.parametrize("late", [{}, {"m_spwn": 0.6, "f_spwn": 0.6}])
@pytest.mark.parametrize(
    "settings",
    [
        {"fmsy": 0.3, "btrigger": 4000},
        {"fmsy": 0.6, "btrigger": 1000, "blim": 2900, "recruits": 1000},
        {"fmsy": 0.15, "btrigger": 1000, "tac_down": 10, "tac_up": 10, "tac": 1500},
    ],
)
def test_without_noise_it_is_the_forecast_repeated_year_by_year(settings, late):
    stock = changed(cod(), **late)
    axes = {"targets": settings["fmsy"], "triggers": settings["btrigger"]}
    catches = by_year("catch", stock, **settings, **axes, horizon=6)
    recruits = settings.get("recruits", math.exp(np.log(stock.tables["stock_n"].values[-10:, 0]).mean()))
    advised = []
    for _ in catches:
        last_tac = {"tac": advised[-1]} if advised else {}
        advised.append(FORECAST.run(stock, **settings | last_tac)["Catch_advice"].value)
        stock = a_year_later(stock, recruits, fbar=0.5, catch=advised[-2] if len(advised) > 1 else None)
    assert catches == pytest.approx(advised, rel=1e-6)


def test_with_no_settings_it_scans_around_the_rule_in_force_and_names_the_best_that_passes():
    result = evaluate(cod(adopted={"Fmsy": 0.4, "MSYBtrigger": 2500, "Blim": 1500}), **QUICK)
    grid = result.curves["grid"]
    assert len(grid["target"]) == 77 and (0.4, 2500) in zip(grid["target"], grid["trigger"], strict=True)
    passing = grid["risk"] <= 5
    assert passing.any() and not passing.all()
    best = np.where(passing, grid["catch"], 0).argmax()
    assert (result["Ftarget"].value, result["Btrigger"].value) == (grid["target"][best], grid["trigger"][best])
    assert result["Risk"].value == grid["risk"][grid["label"].index("F 0.4, trigger 2,500 t")]
    assert FORECAST.run(cod(), rule=grid["rule"][best])["Catch_advice"].value > 0


def test_a_rule_meets_the_same_paths_whatever_runs_beside_it_and_in_whichever_order():
    def backwards(task, arguments, until=1.0):
        return [task(*each) for each in reversed(arguments)][::-1]

    settings = QUICK | {"paths": 4100}
    alone = evaluate(**settings, **ONE_RULE).curves["grid"]
    frozen = frozen_run("evaluation", cod(), **settings, targets="0.2; 0.3", triggers=1200)
    beside = EVALUATION.run_frozen(*frozen, backwards).curves["grid"]
    assert [beside[name][1] for name in ("catch", "risk", "change")] == [
        alone[name][0] for name in ("catch", "risk", "change")
    ]


def test_banking_moves_catch_between_years_and_overshoot_adds_to_it():
    fixed = {"rule": "catch=800", "targets": None, "triggers": None, "horizon": 4}
    assert by_year("catch", **fixed, banking=10) == pytest.approx([720, 960, 640, 960])
    assert by_year("catch", **fixed, overshoot=25) == pytest.approx([1000] * 4)


def test_an_error_in_the_numbers_moves_the_catch_and_one_in_ssb_only_the_rule():
    exact, high = by_year("catch")[0], {"observation_bias": math.log(1.2), "lag": 0}
    assert by_year("catch", **high)[0] == pytest.approx(1.2 * by_year("catch", lag=0)[0])
    assert by_year("catch", **high, error_on="ssb")[0] == pytest.approx(exact)


def test_the_true_f_varies_as_the_errors_are_said_to():
    settings = WITHOUT_NOISE | {"paths": 4000, "lag": 0, "targets": 0.01, "triggers": 0, "horizon": 15}
    for error in ({"observation_sigma": 0.2, "observation_rho": 0.7}, {"f_error_sigma": 0.2, "f_error_rho": 0.7}):
        catch = evaluate(**settings | error).curves["rule_1"]
        assert np.log(catch["catch_p95"][-1] / catch["catch_p5"][-1]) / 3.29 == pytest.approx(0.2, rel=0.05)


def test_assessment_error_comes_from_the_earlier_assessments_shrunk_towards_the_usual():
    stock = cod()
    ssb = (stock.tables["stock_n"].values * stock.tables["stock_wt"].values * stock.tables["mat"].values).sum(axis=1)
    then = [
        (2011, 2010, ssb[9] * math.exp(0.6)),
        (2016, 2015, ssb[14] * math.exp(-0.2)),
        (2019, 2018, 1.0),
        (2013, 2012, 1e9),
    ]
    with_past = stock.with_input("past_ssb", past_ssb.KIND.table(then))
    result = evaluate(with_past, **QUICK, **ONE_RULE, scenarios=True)
    sigma = math.sqrt((0.36 + 0.04 + 5 * 0.09) / 7)
    given = evaluate(**QUICK, **ONE_RULE, observation_sigma=sigma)
    assert result["Catch_long_term"].value == pytest.approx(given["Catch_long_term"].value)
    assert table(result, "How earlier")["ln(then / now)"] == pytest.approx((0.6, -0.2))
    assert "past-ssb-scale" in codes(result) and "error-assumed" not in codes(result)
    assert "error-assumed" in codes(evaluate(with_past, **QUICK, **ONE_RULE, past_assessments=False))
    assert len(table(result, "The scenarios")["Scenario"]) == 6


def test_another_assessment_is_true_while_the_rule_stays():
    stock = replace(cod(), states={"high M": changed(cod(), m=0.55)})
    verdicts = table(evaluate(stock, **QUICK, **ONE_RULE, blim=1200, states="all"), "The scenarios")["Verdict"]
    assert verdicts == ("Passes", "Fails")


def test_monte_carlo_errors_are_the_spread_over_seeds():
    grids = [evaluate(**QUICK, **ONE_RULE, seed=seed).curves["grid"] for seed in range(30)]
    for name in ("catch", "ssb", "change"):
        spread = np.std([grid[name][0] for grid in grids], ddof=1)
        assert np.mean([grid[f"{name}_error"][0] for grid in grids]) == pytest.approx(spread, rel=0.35)


@pytest.mark.parametrize(
    ("risk", "verdict"), [(4.5, "passes"), (4.7, "borderline"), (5.3, "borderline"), (5.5, "fails")]
)
def test_a_risk_within_two_errors_of_five_percent_is_borderline(risk, verdict):
    assert verdict_on(MonteCarloEstimate(risk, 0.2)) == verdict


def test_the_long_term_is_the_last_ten_years():
    assert periods_of(20) == [range(5), range(5, 10), range(10, 20)]
    assert (periods_of(12), periods_of(6)) == ([range(2), range(2, 12)], [range(6)])


def test_a_rule_that_fails_is_a_serious_warning_and_a_grid_that_fails_gives_no_rule():
    hard = QUICK | {"blim": 2800, "keep_above_blim": False}
    assert codes(evaluate(**hard, targets=0.8, triggers=0))["rule-fails"] == "serious"
    assert evaluate(**hard, targets="0.7; 0.8", triggers=0)["Ftarget"].value is None


def test_under_us_the_rule_in_force_is_the_constant_f_limit():
    stock = replace(cod(), framework=get_framework("us"))
    result = evaluate(stock, **QUICK, targets=0.3)
    grid = result.curves["grid"]
    assert len(grid["trigger"]) == 7
    assert result["Risk"].value is not None and all(rule.startswith("plan ") for rule in grid["rule"])


def test_memory_is_flat_in_the_paths_and_the_rules():
    def peak(**settings):
        tracemalloc.start()
        EVALUATION.run(cod(), **QUICK | {"triggers": 1200, "horizon": 5} | settings)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(paths=12_000, targets="0.1 to 0.5 by 0.05") < 1.1 * peak(paths=4000, targets="0.2; 0.3")


@pytest.mark.parametrize(
    ("settings", "code", "setting"),
    [
        (
            {"targets": "0.01 to 0.5 by 0.01", "triggers": "1000 to 5000 by 100", "paths": 5_000_000},
            "too-large",
            "paths",
        ),
        ({"triggers": "9,000"}, "not-a-number", "triggers"),
        ({"blim": 0}, "missing-value", "blim"),
        ({"rule": "catch=500", "targets": 0.2}, "conflicting-settings", "targets"),
        ({"states": "other"}, "unknown-name", "states"),
    ],
)
def test_what_cannot_be_run_is_refused(settings, code, setting):
    with pytest.raises(InputError) as caught:
        EVALUATION.run(cod(), **settings)
    assert (caught.value.code, caught.value.place["setting"]) == (code, setting)


def test_drift_widens_a_projections_recruits_by_its_sigma_and_is_the_default_for_curves():
    def spread(**settings):
        curve = PROJECTION.run(cod(), f=0.3, paths=4000, horizon=2, recruit_sigma=0, **settings).curves["rule_1"]
        return math.log(curve["recruits_p95"][0] / curve["recruits_p5"][0]) / 3.29

    assert spread(recruitment="constant") == pytest.approx(0, abs=1e-6)
    assert spread(recruitment="constant", drift=0.5) == pytest.approx(0.5, rel=0.05)
    assert spread() ** 2 - spread(drift=0) ** 2 == pytest.approx(0.35**2, rel=0.1)
