"""Typed rules, catches by year and fleet, weighted F and Mohn's rho, on a stock that is made to order."""

from dataclasses import replace

import numpy as np
import pytest

from simulations import get_analysis
from simulations.analyses.projection.curves import MAIN_CURVE
from simulations.analysis import Frozen
from simulations.attribution.advice import attribute_advice
from simulations.data.kinds import fleets, mohns_rho
from simulations.errors import InputError
from simulations.management.frameworks import get_framework
from tests.simulations.checked_runs import run
from tests.simulations.forecast_stocks import cod, with_row
from tests.simulations.small_stocks import AGES, F_AT_AGE, WEIGHTS, changed, frozen_run

FORECAST, PROJECTION = get_analysis("forecast"), get_analysis("projection")
WITHOUT_NOISE = {"recruitment": "constant", "start_cv": 0, "observation_sigma": 0, "paths": 10, "horizon": 3}
RULES = [
    "ices trigger=4000",
    "line limit=1000 trigger=5000",
    "fmsy",
    "broken ssb1=2000 f1=0.05 ssb2=4000 f2=0.2",
    "escapement ssb=3500 cap=0.6",
    "japan limit=4000 ban=500",
    "40-10 b0=10000",
    "25-5 b0=20000 buffer=0.9",
    "iceland rate=0.25",
    "f=0.21",
    "catch=900/700",
]


def forecast(inputs=None, **settings):
    return run(FORECAST, inputs or cod(), **settings)


def refusal(inputs=None, **settings):
    with pytest.raises(InputError) as caught:
        forecast(inputs, **settings)
    return caught.value.code, caught.value.place.get("setting")


def with_fleets(young_share=(0.9, 0.6, 0.3, 0.1, 0, 0)):
    """The fleet "Young fish" takes this share of each age's F, and its fish weigh half as much as the other's."""
    rows = []
    for age, f, weight, share in zip(AGES, F_AT_AGE, WEIGHTS, young_share, strict=True):
        rows += [
            (None, 1, "Young fish", age, share * f, weight / 2, None),
            (None, 1, "A", age, (1 - share) * f, weight, None),
        ]
    return cod().with_input("fleets", fleets.KIND.table(rows))


@pytest.mark.parametrize("limits", ["", " up=5 down=5"])
@pytest.mark.parametrize("rule", RULES)
def test_a_forecast_and_a_projection_without_noise_advise_the_same_catch(rule, limits):
    shared = {"tac": 1000, "limit_below_trigger": True, "recruits": 1000}
    advised = forecast(rule=rule + limits, **shared)["Catch_advice"].value
    projected = PROJECTION.run(cod(), rules=rule + limits, **shared, **WITHOUT_NOISE).curves[MAIN_CURVE]
    assert projected["catch_p50"][1] == pytest.approx(advised, rel=1e-6)
    assert not limits or 950 - 1e-6 <= advised <= 1050 + 1e-6


def test_a_projection_has_the_step_for_blim_and_an_old_one_has_not():
    settings = {"blim": 3700, "btrigger": 0, "recruits": 1000}
    advice = forecast(**settings)
    assert advice["SSB_after"].value == pytest.approx(3700)
    projected = PROJECTION.run(cod(), rules="ices", **settings, **WITHOUT_NOISE).curves[MAIN_CURVE]
    assert projected["catch_p50"][1] == pytest.approx(advice["Catch_advice"].value, rel=1e-6)
    assert next(setting for setting in PROJECTION.settings if setting.name == "keep_above_blim").was is False


@pytest.mark.parametrize(("ssb1", "ssb2", "expected"), [(5000, 6000, 0.05), (100, 200, 0.2)])
def test_a_broken_line_is_level_beyond_its_ends(ssb1, ssb2, expected):
    assert forecast(rule=f"broken ssb1={ssb1} f1=0.05 ssb2={ssb2} f2=0.2")["F_advice"].value == expected


def test_escapement_leaves_its_ssb_or_stops_at_the_cap_or_closes_the_fishery():
    assert forecast(rule="escapement ssb=3500 cap=0.6")["SSB_after"].value == pytest.approx(3500)
    assert forecast(rule="escapement ssb=100 cap=0.6")["F_advice"].value == 0.6
    assert forecast(rule="escapement ssb=9000")["Catch_advice"].value == 0


def test_a_rule_whose_catch_the_stock_cannot_yield_gives_null_with_the_reason():
    result = forecast(rule="catch=1e6")
    assert result["Catch_advice"].value is None and result["F_advice"].value is None
    assert result.doubts[0].code == "rule-unreachable"
    assert result.curves["options"]["catch"][1] > 0


@pytest.mark.parametrize(
    ("rule", "code"),
    [
        ("broken ssb1=10 f1=0.1", "missing-value"),
        ("broken ssb1=10 f1=0.1 ssb2=5 f2=0.2", "out-of-order"),
        ("escapement cap=9", "out-of-range"),
        ("ices; fmsy", "too-many"),
        ("hockey", "unknown-choice"),
    ],
)
def test_a_rule_that_is_typed_wrongly_is_refused(rule, code):
    assert refusal(rule=rule) == (code, "rule")


@pytest.mark.parametrize("typed", ["1200; 1500", "1200,1500", "1200, 1500", [1200, 1500]])
def test_each_intermediate_year_takes_its_own_catch(typed):
    result = forecast(intermediate_years=2, intermediate_catch=typed)
    assert result.curves["advised"]["catch"][:2] == pytest.approx([1200, 1500])


@pytest.mark.parametrize(
    ("typed", "code"),
    [("9,000", "not-a-number"), ("900; 800", "wrong-length"), ("A=900", "no-fleets"), ("900; x", "not-a-number")],
)
def test_catches_that_could_be_misread_are_refused(typed, code):
    assert refusal(intermediate_catch=typed) == (code, "intermediate_catch")


def test_a_projection_takes_a_stream_of_catches():
    for settings in ({"catch": "900; 800"}, {"rules": "catch=900/800"}):
        projected = PROJECTION.run(cod(), **settings, **WITHOUT_NOISE).curves[MAIN_CURVE]
        assert projected["catch_p50"][1:] == pytest.approx([900, 800, 800], rel=1e-6)


def test_weighted_f_is_the_mean_over_the_fish_and_needs_its_own_reference_points():
    result = forecast(f_measure="weighted", intermediate_years=0, rule="f=0.3")
    numbers, selectivity = (np.array(column[2:5]) for column in list(zip(*result.tables[-1].rows, strict=True))[1:4:2])
    plain = forecast(intermediate_years=0, rule=f"f={0.3 * numbers.sum() / (numbers @ selectivity)}")
    assert result["Catch_advice"].value == pytest.approx(plain["Catch_advice"].value)
    assert result["F_advice"].measure.basis.code == "weighted:3-5"


def test_fleets_that_share_a_multiplier_take_the_stocks_catch_between_them():
    options = forecast(with_fleets()).curves["options"]
    np.testing.assert_allclose(options["catch_A"] + options["catch_Young fish"], forecast().curves["options"]["catch"])


def test_fleets_meet_their_own_catches_and_the_others_meet_the_rule():
    result = forecast(
        with_fleets(), intermediate_catch="young fish=50", fleets="Young fish catch=20", options="catch A = 700"
    )
    options = result.curves["options"]
    assert options["fbar"][0] == 0.3 and options["catch_Young fish"][0] == pytest.approx(20)
    assert (options["catch_A"][-1], options["catch_Young fish"][-1]) == pytest.approx((700, 20))
    assert options["catch"][options["basis"].index("F = 0")] == 0


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"fleets": "B catch=1"}, ("unknown-name", "fleets")),
        ({"fleets": "A catch=1; Young fish catch=1"}, ("conflicting-settings", "fleets")),
        ({"fleets": "Young fish f=0.1 ages=5-6"}, ("no-fishing", "fleets")),
        ({"fleets": "A"}, ("bad-syntax", "fleets")),
        ({"intermediate_catch": "Young fish=1e6"}, ("catch-unreachable", "intermediate_catch")),
    ],
)
def test_conditions_on_fleets_that_cannot_hold_are_refused(settings, expected):
    assert refusal(with_fleets(), **settings) == expected


def test_flrs_mean_gives_a_year_of_heavy_fishing_more_weight():
    heavy_on_the_young = with_row(cod(), "f", 2019, 3 * np.array(F_AT_AGE[::-1]))
    mean_f = (2 * np.array(F_AT_AGE) + 3 * np.array(F_AT_AGE[::-1])) / 3
    at_age = forecast(heavy_on_the_young, selectivity_mean="flr").tables[-1]
    assert [row[3] for row in at_age.rows] == pytest.approx(mean_f / mean_f[2:5].mean())


def test_rho_shrinks_last_years_numbers_and_keeps_its_catch():
    stock = cod()
    numbers, catch = (stock.tables[name].at([2020])[0] for name in ("stock_n", "catch_n"))
    f = np.array(F_AT_AGE)
    for _ in range(300):
        f *= catch / (numbers / 1.25 * f / (f + 0.2) * (1 - np.exp(-f - 0.2)))
    by_hand = with_row(with_row(stock, "stock_n", 2020, numbers / 1.25), "f", 2020, f)
    same = {"recruits": 1000, "selectivity_years": "2019"}
    expected = forecast(by_hand, **same)["Catch_advice"].value
    assert forecast(mohns_rho=0.25, **same)["Catch_advice"].value == pytest.approx(expected)
    stated = stock.with_input("mohns_rho", mohns_rho.KIND.table([("ssb", 5, 0, 0.25)]))
    assert forecast(stated, mohns_rho="yes", **same)["Catch_advice"].value == pytest.approx(expected)
    assert refusal(mohns_rho="yes") == ("missing-value", "mohns_rho")
    assert refusal(mohns_rho=9) == ("catch-unreachable", "mohns_rho")


def test_under_us_rho_divides_the_starting_numbers():
    stock = replace(cod(), framework=get_framework("us"))
    settings = {"intermediate_years": 0, "recruits": 0}
    plain, adjusted = forecast(stock, **settings), forecast(stock, **settings, mohns_rho=0.25)
    assert adjusted["Catch_advice"].value == pytest.approx(plain["Catch_advice"].value / 1.25)


@pytest.mark.parametrize(
    ("stock", "earlier", "later", "cause"),
    [
        (cod(), {}, {"mohns_rho": 0.25, "intermediate_f": 0.5}, "Adjustment for Mohn’s rho"),
        (cod(), {}, {"paths": 1001}, "Random paths"),
        (cod(), {}, {"rule": "escapement ssb=3500 cap=0.6"}, "Advice rule and last TAC"),
        (
            cod(),
            {"rule": "f=0.3"},
            {"rule": "f=0.3", "f_measure": "weighted", "intermediate_f": 0.5},
            "Reference points",
        ),
        (with_fleets(), {}, {"fleets": "Young fish catch=20"}, "Advice rule and last TAC"),
        (with_fleets(), {}, {"intermediate_catch": "A=300"}, "Intermediate year"),
    ],
)
def test_a_change_in_the_advice_is_put_down_to_its_cause(stock, earlier, later, cause):
    runs = [Frozen(*frozen_run("forecast", stock, **settings)) for settings in (earlier, later)]
    change = forecast(stock, **later)["Catch_advice"].value - forecast(stock, **earlier)["Catch_advice"].value
    shares = attribute_advice(*runs)[0].shares
    assert sum(shares.values()) == pytest.approx(change) and change != 0
    assert max(shares, key=lambda name: abs(shares[name])) == cause


def test_a_late_spawner_keeps_its_ssb_with_fleets():
    late = {"m_spwn": 0.5, "f_spwn": 0.5}
    whole, split = forecast(changed(cod(), **late)), forecast(changed(with_fleets(), **late))
    np.testing.assert_allclose(split.curves["options"]["ssb_after"], whole.curves["options"]["ssb_after"])


def test_icelands_rule_is_refused_without_the_tac_that_it_averages_with():
    assert refusal(rule="iceland") == ("missing-value", "tac")
    halves = [forecast(rule="iceland", tac=tac)["Catch_advice"].value for tac in (500, 900)]
    assert halves[1] - halves[0] == pytest.approx(200)


def test_a_late_spawner_is_judged_under_40_10_by_the_ssb_that_the_rules_f_would_leave():
    late = cod(f_spwn=0.6, m_spwn=0.5)
    at_f = forecast(late, rule="f=0.3")
    depletion = at_f["SSB_advice_year"].value / 10000
    share = 0.4 / depletion * (depletion - 0.1) / 0.3
    assert 0 < share < 1
    advice = forecast(late, rule="40-10 f=0.3 b0=10000")["Catch_advice"].value
    assert advice == pytest.approx(share * at_f["Catch_advice"].value)
