"""Forecasts on random paths, for a plain stock and for a SAM fit that is made to order."""

import tracemalloc

import numpy as np
import pytest
from scipy.stats import norm

from simulations import get_analysis
from simulations.data.kinds.sam_state import SamState
from simulations.errors import InputError
from tests.simulations.checked_runs import run
from tests.simulations.forecast_stocks import cod, with_row
from tests.simulations.small_stocks import AGES, F_AT_AGE

FORECAST = get_analysis("forecast")
ONLY_THE_START = {"intermediate_years": 0, "recruits": 0, "recruit_sigma": 0, "start_cv": 0.3, "btrigger": 0}


def sam_fit(n_sd=0.2, f_sd=0.15, process_sd=0.1, f_step_sd=0.2):
    state = SamState.of(
        AGES,
        f_keys=np.arange(6)[None],
        log_f=dict.fromkeys((2019, 2020), np.log(F_AT_AGE)),
        covariance=dict.fromkeys((2019, 2020), np.diag([n_sd**2] * 6 + [f_sd**2] * 6)),
        process_sd=np.full(6, process_sd),
        f_noise=f_step_sd**2 * np.ones((6, 6)),
    )
    return cod().with_input("sam_state", state)


def options(inputs=None, **settings):
    return run(FORECAST, inputs or cod(), **settings).curves["options"]


def test_a_lognormal_start_gives_the_ranges_and_risks_of_that_distribution():
    exact = options(**ONLY_THE_START)
    blim, sigma = 0.8 * exact["ssb_after"][0], np.sqrt(np.log(1.09))
    result = run(FORECAST, cod(), **ONLY_THE_START, blim=blim, paths=10001)
    drawn, advice = result.curves["options"], result["Catch_advice"]
    expected = exact["catch"][0] * np.exp(sigma * norm.ppf([0.025, 0.5, 0.975]))
    assert [advice.lower, advice.value, advice.upper] == pytest.approx(expected, rel=0.025)
    assert advice.error == pytest.approx(expected[1] * 1.2533 * sigma / 100, rel=0.1)
    assert drawn["risk"][0] == pytest.approx(100 * norm.cdf(np.log(0.8) / sigma), abs=3 * drawn["risk_error"][0])
    assert not np.isnan(drawn["risk"][~np.isnan(drawn["catch"])]).any()
    assert np.isnan(exact["risk"]).all()


def test_the_row_for_a_risk_has_that_risk_or_says_why_not():
    drawn = options(paths=1001, blim=2000, options="Ten: risk = 10%")
    assert drawn["risk"][drawn["basis"].index("P(SSB (2023) < Blim) = 5%")] == pytest.approx(5, abs=0.1)
    assert drawn["risk"][-1] == pytest.approx(10, abs=0.1)
    for blank in (options(paths=1001, blim=4500, options="risk = 5"), options(options="risk = 5")):
        assert np.isnan(blank["catch"][-1]) and blank["note"][-1]


def test_a_sam_fit_without_noise_is_its_deterministic_forecast():
    fit = sam_fit(0, 0, 0, 0)
    drawn, exact = options(fit, paths=21, recruits=900, recruit_sigma=0), options(fit, sam_steps="always", recruits=900)
    for position, basis in enumerate(exact["basis"]):
        same = drawn["basis"].index(basis)
        assert drawn["catch"][same] == pytest.approx(exact["catch"][position], rel=1e-7, nan_ok=True)
    np.testing.assert_allclose(exact["catch"], options(recruits=900)["catch"])


def test_the_noise_on_f_widens_with_each_year_and_can_be_turned_off():
    def spread(**settings):
        drawn = options(sam_fit(0, 0, 0, 0.2), paths=5001, **settings)
        return np.log(drawn["fbar_upper"][0] / drawn["fbar_lower"][0]) / (2 * 1.96)

    assert spread() == pytest.approx(0.2 * np.sqrt(2), rel=0.05)
    assert spread(intermediate_years=0) == pytest.approx(0.2, rel=0.05)
    assert spread(noise_on_f=False) == pytest.approx(0, abs=1e-9) == spread(selectivity_years="2018-2020")


def test_a_catch_is_met_by_the_median_or_on_every_path():
    median, exact = (options(sam_fit(), paths=1001, options="catch = 900", exact_catch=flag) for flag in (False, True))
    assert median["catch"][-1] == pytest.approx(900) and median["catch_lower"][-1] < 700
    assert (exact["catch_lower"][-1], exact["catch_upper"][-1]) == pytest.approx((900, 900))
    nearly_all = options(sam_fit(), paths=1001, options="catch = 3500", exact_catch=True)
    assert nearly_all["catch_lower"][-1] < 3500 and nearly_all["note"][-1]


def test_monte_carlo_errors_are_the_spread_over_seeds():
    settings = {"paths": 501, "btrigger": 4000, "blim": 3000, "keep_above_blim": False, "options": "catch = 900"}
    tables = [options(sam_fit(), seed=seed, **settings) for seed in range(40)]
    for column, row in (("catch", 0), ("ssb_after", 0), ("risk", 0), ("fbar", -1), ("ssb_after", -1), ("risk", -1)):
        spread = np.std([table[column][row] for table in tables], ddof=1)
        assert np.mean([table[f"{column}_error"][row] for table in tables]) == pytest.approx(spread, rel=0.3)


def test_more_paths_take_no_more_memory_and_still_meet_each_target():
    def peak_and_table(paths):
        tracemalloc.start()
        table = FORECAST.run(cod(), paths=paths, blim=0, btrigger=0, options="catch = 900").curves["options"]
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak, table

    (three_blocks, fewer), (six_blocks, more) = peak_and_table(30_003), peak_and_table(60_006)
    assert six_blocks < 1.1 * three_blocks
    assert more["catch"][-1] == pytest.approx(900)
    assert more["catch_error"][0] == pytest.approx(fewer["catch_error"][0] / np.sqrt(2), rel=0.1)


def test_a_fit_whose_f_was_edited_is_forecast_as_any_other_stock():
    edited = with_row(sam_fit(), "f", 2020, 0.3)
    assert "sam-state-not-used" in [doubt.code for doubt in FORECAST.run(edited, paths=101).doubts]


@pytest.mark.parametrize(
    ("inputs", "settings", "setting"),
    [
        (cod(), {"paths": 5}, "paths"),
        (cod(), {"sam_steps": "always"}, "sam_steps"),
        (sam_fit(), {"base_year": 2021}, "base_year"),
    ],
)
def test_settings_that_do_not_fit_are_refused(inputs, settings, setting):
    with pytest.raises(InputError) as caught:
        FORECAST.run(inputs, **settings)
    assert caught.value.place["setting"] == setting
