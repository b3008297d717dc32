"""Tier 3 and the decision table, against a plain loop and against flathead sole's published limits."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simulations import get_analysis
from simulations.attribution import attribute
from simulations.errors import InputError
from tests.simulations.analyses.council_stocks import mean_recruits, plain_years, stock, taking, tier_3
from tests.simulations.analyses.forecast.structured_stocks import forecast, frozen_run, invented, real_case
from tests.simulations.checked_runs import codes, table


def refusal(inputs, **given):
    with pytest.raises(InputError) as raised:
        get_analysis("forecast").run(inputs, **given)
    return raised.value.code, raised.value.place["setting"]


@pytest.mark.parametrize("on", ["structure", "tables"])
@pytest.mark.parametrize(("size", "tier"), [(1.0, "3b"), (8.0, "3a")])
def test_tier_3_gives_the_limits_of_a_plain_loop(on, size, tier):
    result = forecast(stock(size, on), rule="tier3", intermediate_catch=200)
    for name, spr in (("OFL", 0.35), ("ABC", 0.4)):
        (*_, first), (*_, _) = plain_years(size, mean_recruits(), [tier_3(spr)] * 2)
        *_, (*_, second) = plain_years(size, mean_recruits(), [taking(200), tier_3(spr)])
        assert (result[name].value, result[f"{name}_after"].value) == approx((first, second), rel=1e-4)
    assert (result["OFL"].year, result["Catch_advice"].value) == (2021, result["ABC"].value)
    assert table(result, "Harvest")["2021"][0] == tier


def test_a_closure_stops_the_abc_and_not_the_ofl_and_a_share_lowers_only_the_abc():
    largest, closed, halved = (forecast(stock(), rule=f"tier3 {words}") for words in ("", "closure=30", "share=50"))
    assert largest["SSB_advice_year"].value < 0.3 * largest["B100"].value
    assert closed["ABC"].value == 0 and closed["OFL"].value == halved["OFL"].value == largest["OFL"].value
    assert halved["F_advice"].value == approx(halved["F_ABC"].value / 2, rel=0.03)


def test_flathead_soles_published_limits():
    inputs, answers = real_case("flathead-sole-tier3")
    published, result = answers["tier3"], forecast(inputs, rule="tier3")
    assert (result["OFL"].year, result["OFL"].value) == (2025, approx(101_621, rel=1e-3))
    assert result["ABC"].value == approx(published["ABC"]["2025"], rel=1e-3)
    assert "abc-assumed-caught" in codes(result)
    # The assessment counts its recruits at age 3, in 1977-2024.
    result = forecast(inputs, rule="tier3", recruit_years="1974-2021", intermediate_catch=11148)
    assert [result[name].value for name in ("B100", "B40", "B35")] == approx([243287.5, 97315, 85150.5], rel=2e-4)
    assert result["OFL_after"].value == approx(published["from_the_report"]["OFL"]["2026"], rel=1e-3)


@pytest.mark.parametrize(
    ("given", "refused"),
    [
        ({"rule": "tier3", "fmsy": 0.2}, ("conflicting-settings", "fmsy")),
        ({"rule": "tier3", "intermediate_f": 0.2}, ("conflicting-settings", "intermediate_f")),
        ({"rule": "tier3", "intermediate_catch": 1e6}, ("catch-unreachable", "intermediate_catch")),
        ({"rule": "tier3", "recruit_years": "1990-2010"}, ("missing-value", "recruit_years")),
        ({"rule": "tier3 share=0.8"}, ("out-of-range", "rule")),
        ({"rule": "tier3", "states": "low"}, ("unknown-name", "states")),
        ({"rule": "tier3", "catch_streams": "100"}, ("missing-value", "states")),
    ],
)
def test_what_does_not_fit_is_refused_by_its_setting(given, refused):
    assert refusal(stock(), **given) == refused


def test_a_change_in_tier_3s_limits_is_split_among_its_causes():
    runs = [frozen_run(stock(size), rule="tier3") for size in (1.0, 8.0)]
    split = next(each for each in attribute("forecast", *runs) if each.point == "OFL")
    shares = {name: share for name, share in split.shares.items() if share}
    assert shares == {"Stock size": approx(forecast(stock(8.0), rule="tier3")["OFL"].value - split.before)}


@pytest.mark.parametrize("on", ["structure", "tables"])
def test_a_share_of_the_limit_is_new_englands_rule(on):
    assert forecast(stock(on=on), rule="share=75", flim=0.4)["F_advice"].value == approx(0.3)


@pytest.mark.parametrize("on", ["structure", "tables"])
@pytest.mark.parametrize("rule", ["f=0.2", "tier3"])
def test_a_decision_table_forces_the_same_catches_on_each_state(on, rule):
    inputs = replace(stock(on=on), states={"High": stock(2.0, on), "low": stock(0.7, on), "unused": stock(on=on)})
    result = forecast(inputs, rule=rule, recruits=2000, states="high; low", catch_streams="Flat: 100/150")
    curve = {name: np.array(column) for name, column in result.curves["by_state"].items()}
    assert list(dict.fromkeys(curve["state"])) == ["low", "Base", "High"]
    for stream in ("This forecast", "Flat"):
        for state, size in (("low", 0.7), ("Base", 1.0), ("High", 2.0)):
            rows = (curve["stream"] == stream) & (curve["state"] == state)
            catches = curve["catch"][rows][:-1]
            expected = [ssb for _, _, ssb, _ in plain_years(size, 2000, map(taking, catches))]
            assert curve["ssb"][rows][:-1] == approx(expected, rel=1e-5)
    in_advice_year = (curve["year"] == result["Catch_advice"].year) & (curve["state"] == "Base")
    assert curve["catch"][in_advice_year] == approx([result["Catch_advice"].value, 100])


def test_the_base_of_a_decision_table_is_the_models_own_forecast_and_a_stream_may_be_another_p_star():
    result = forecast(replace(invented(), states={"same": invented()}), states="same", catch_streams="P: p_star=0.3")
    own, curve = result.curves["by_year"], result.curves["by_state"]
    assert curve["ssb"][: len(own["ssb"])] == approx(own["ssb"], rel=1e-4)
    cautious = forecast(invented(), p_star=0.3).curves["by_year"]["catch"]
    assert curve["catch"][curve["stream"].index("P") :][: len(cautious)] == approx(cautious)


def test_a_state_that_cannot_yield_a_catch_says_so():
    inputs = replace(stock(8.0), states={"low": stock(0.1)})
    result = forecast(inputs, rule="f=0.5", states="low", horizon=2)
    assert "state-cannot-yield" in codes(result) and "low" in table(result, "Decision")["Remark"][0]
