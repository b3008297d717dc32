"""The projection of a structure, and the councils' standard projections, against a plain loop."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simulations import get_analysis
from simulations.data.basis import Basis
from simulations.data.tables import Series
from simulations.errors import InputError
from simulations.management.north_pacific import Standing, Tier3
from simulations.random_paths.random_recruitment import InverseGaussianRecruitment
from tests.assessments.readers.formats import small_bam
from tests.simulations.analyses.council_stocks import f_at_spr, mean_recruits, parts, plain_years, stock, taking, tier_3
from tests.simulations.analyses.forecast.structured_stocks import forecast, invented, real_case
from tests.simulations.checked_runs import codes, run, table

WITHOUT_ERROR = {"paths": 10, "start_cv": 0, "recruit_sigma": 0, "observation_sigma": 0}


def project(inputs, **given):
    return run(get_analysis("projection"), inputs, **given)


def test_a_structure_is_projected_in_the_models_own_measures_with_its_mean_recruits():
    result = project(stock(), f=0.3, mohns_rho=0, **WITHOUT_ERROR)
    expected = list(plain_years(1.0, small_bam.BIAS * 2000, [lambda numbers: 0.6, *[lambda numbers: 0.3] * 10]))
    assert result.curves["rule_1"]["ssb_p50"] == approx([ssb for _, _, ssb, _ in expected], rel=1e-5)
    assert result.curves["rule_1"]["catch_p50"] == approx([catch for *_, catch in expected], rel=1e-5)
    assert result.f_basis == Basis("highest") and "collapsed" not in codes(result)


@pytest.mark.parametrize("rule", ["f=0.1", "broken ssb1=1 f1=0 ssb2=2000 f2=0.2", "catch=300"])
def test_without_error_a_projection_of_sexes_and_fleets_is_the_forecast(rule):
    given = {"intermediate_f": 0.1, "recruits": 900, "horizon": 4}
    projected = project(invented(), rules=rule, **given, **WITHOUT_ERROR).curves["rule_1"]
    by_year = forecast(invented(), rule=rule, **given).curves["by_year"]
    for ours, theirs in (("ssb", "ssb"), ("catch", "catch"), ("fbar", "f"), ("recruits", "recruits")):
        assert projected[f"{ours}_p50"] == approx(by_year[theirs], rel=2e-4)


def test_a_catch_over_biomass_that_no_effort_gives_is_refused():
    with pytest.raises(InputError) as raised:
        project(invented(), rules="f=3")
    assert (raised.value.code, raised.value.place["setting"]) == ("out-of-range", "rules")


def test_the_models_own_recruits_have_the_curve_as_their_mean():
    curve = project(stock(), f=0, recruit_sigma=0.6, paths=4000, horizon=2).curves["rule_1"]
    assert curve["recruits_p50"] == approx(small_bam.BIAS * 2000 * np.exp(-0.18), rel=0.04)


def test_a_setting_of_the_tables_takes_the_run_there_and_says_so():
    assert "projection-on-tables" in codes(project(stock(), f=0.3, paths=10, cv_m=0.1))
    with pytest.raises(InputError) as raised:
        project(stock(), f=0.3, cv_m=0.1, project_on="structure")
    assert (raised.value.code, raised.value.place["setting"]) == ("conflicting-settings", "project_on")


@pytest.mark.parametrize("on", ["structure", "tables"])
def test_the_seven_scenarios_are_those_of_a_plain_loop(on):
    given = {"council": "north-pacific", "recruits": mean_recruits(), "intermediate_catch": "200; 210", "paths": 10}
    result = project(stock(on=on), **given)
    expected_catches = [taking(200), taking(210)]
    scenarios = {
        1: [*expected_catches, *[tier_3(0.4)] * 12],
        3: [*expected_catches, *[lambda numbers: small_bam.F[-5:].mean()] * 12],
        4: [*expected_catches, *[lambda numbers: min(f_at_spr(0.75), tier_3(0.4)(numbers))] * 12],
        5: [*expected_catches, *[lambda numbers: 0.0] * 12],
        6: [tier_3(0.35)] * 14,
        7: [*[tier_3(0.4)] * 2, *[tier_3(0.35)] * 12],
    }
    ssb = {}
    for number, set_fs in scenarios.items():
        *_, ssb[number], catch = zip(*plain_years(1.0, mean_recruits(), set_fs), strict=True)
        assert result.curves["scenarios_ssb"][f"scenario_{number}"] == approx(ssb[number], rel=1e-4)
        assert result.curves["scenarios_catch"][f"scenario_{number}"] == approx(catch, rel=1e-4)
    tests = table(result, "Tests of status")
    assert tests["Year"] == (2020, 2022)
    assert tests["SSB (t)"] == approx((parts()["t.series"]["SSB"][-1], ssb[7][1]), rel=1e-4)
    assert tests["Ten years later"] == approx((ssb[6][9], ssb[7][11]), rel=1e-4)


def test_between_half_of_b35_and_b35_the_stock_must_recover_in_ten_years():
    tier = Tier3(Series.of([2000, 2001], [1, 1]), spawning_per_recruit=1000, f35=0.3, f40=0.25)
    cases = [(351, 0), (349, 351), (349, 349), (174, 900)]
    assert [tier.test(*ssb) for ssb in cases] == list(Standing)
    assert [tier.test(*ssb).is_below_msst for ssb in cases] == [False, False, True, True]


def test_inverse_gaussian_recruits_have_the_observed_arithmetic_and_harmonic_means():
    observed = np.array([100.0, 300, 1400])
    drawn = InverseGaussianRecruitment(observed).draw(1, 100_000, np.random.default_rng(1))(0, np.zeros(1))
    assert (drawn.mean(), (1 / drawn).mean()) == approx((observed.mean(), (1 / observed).mean()), rel=0.02)


def test_flathead_soles_published_scenarios_with_the_doubled_recruits_that_they_had():
    inputs, answers = real_case("flathead-sole-tier3")
    recruits = inputs.series["recruits"]
    doubled = replace(inputs, series=inputs.series | {"recruits": Series(recruits.years, 2 * recruits.values)})
    result = project(
        doubled, council="north-pacific", recruit_years="1974-2021", intermediate_catch="11148; 11148", paths=100
    )
    # Their doubled recruits entered at age 3, and so are caught three years before ours.
    for name, published in answers["tier3"]["scenarios"]["catch"].items():
        if name != "years":
            assert result.curves["scenarios_catch"][name][:3] == approx(published[1:4], rel=0.015)


@pytest.mark.parametrize("on", ["structure", "tables"])
def test_the_northeasts_proxies_are_the_equilibrium_of_the_last_periods_recruits(on):
    inputs = stock(on=on)
    # Two equal year classes leave nothing to chance.
    numbers = inputs.tables["stock_n"].values.copy()
    numbers[:2, 0] = 1500
    inputs = replace(
        inputs,
        tables=inputs.tables | {"stock_n": replace(inputs.tables["stock_n"], values=numbers)},
        series=inputs.series | {"recruits": Series(inputs.series["recruits"].years, numbers[:, 0])},
    )
    result = project(inputs, council="northeast", recruit_periods="2024-: 2001-2002", paths=200, start_cv=0)
    f40 = f_at_spr(0.4)
    *_, (_, _, ssb, catch) = plain_years(1.0, 1500, [lambda numbers: f40] * 100)
    assert [result[name].value for name in ("Fmsy_proxy", "Bmsy", "MSY")] == approx([f40, ssb, catch], rel=1e-4)
    curve = result.curves["rule_1"]
    assert curve["fbar_p50"][1:] == approx(0.75 * f40, rel=1e-4)
    assert (curve["recruits_p5"][:3] > 1400).all() and (curve["recruits_p95"][:3] > 2000).all()
    assert curve["recruits_p95"][3:] == approx(1500)
    assert (result["OFL"].value, result["ABC"].value) == approx((curve["ofl_p50"][1], curve["catch_p50"][1]))


def test_the_northeast_divides_the_first_projected_years_numbers_by_one_plus_rho():
    given = {"council": "northeast", "recruits": 0, "intermediate_years": 0, "flim": 0.3, "target_biomass": 1}
    plain, adjusted = (project(stock(on="tables"), mohns_rho=rho, **given, **WITHOUT_ERROR) for rho in (None, 0.25))
    assert adjusted["OFL"].value == approx(plain["OFL"].value / 1.25)


@pytest.mark.parametrize(
    ("given", "refused"),
    [
        ({"recruit_periods": "2021-2025: 2001-2005; 2025-: 2006-2010"}, ("duplicate", "recruit_periods")),
        ({"recruit_periods": "2015-2025: 2001-2005"}, ("out-of-range", "recruit_periods")),
        ({"recruit_periods": "2021-2025: 1990-2005"}, ("missing-value", "recruit_periods")),
        ({"recruit_periods": "2001-2005"}, ("bad-syntax", "recruit_periods")),
        ({"council": "north-pacific", "f": 0.2}, ("conflicting-settings", "f")),
        ({"council": "north-pacific", "rules": "ices"}, ("conflicting-settings", "rules")),
        ({"council_spr": 40}, ("missing-value", "council")),
    ],
)
def test_what_does_not_fit_is_refused_by_its_setting(given, refused):
    with pytest.raises(InputError) as raised:
        project(stock(), **given)
    assert (raised.value.code, raised.value.place["setting"]) == refused
