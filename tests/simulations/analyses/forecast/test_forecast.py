from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.forecast import ANALYSIS
from simulations.analysis import Frozen
from simulations.data.tables import AgeTable
from tests.errors import refused
from tests.simulations.checked_runs import codes, run, table
from tests.simulations.forecast_stocks import adopting, cod, with_row
from tests.simulations.small_stocks import WEIGHTS, changed, frozen_run, random_stock


def forecast(inputs=None, **settings):
    return run(ANALYSIS, inputs or cod(), **settings)


def rows(result):
    curve = result.curves["options"]
    return {basis: {name: values[row] for name, values in curve.items()} for row, basis in enumerate(curve["basis"])}


def test_it_runs_without_settings_and_says_what_it_assumed():
    result = forecast()
    assert result["F_advice"].value == 0.3 and result["Catch_advice"].note.startswith("For 2022.")
    assert not result.warnings
    columns = table(result, "Assumptions")
    assumed = dict(zip(columns["Assumption"], columns["Basis"], strict=True))
    assert assumed["Fbar in 2021"] == "Status quo: the Fbar of 2020"
    assert assumed["Recruits (thousands)"] == "At age 1. The geometric mean of 2011-2020"
    assert assumed["Numbers on 1 January 2021"] == "The survivors of 2020"
    assert assumed["Fmsy"] == assumed["Blim (t)"] == "Adopted"


def test_it_foretells_a_stock_whose_recruits_and_f_it_is_told():
    later = cod(range(2001, 2024)).tables
    numbers = later["stock_n"].at([2021, 2022, 2023])
    own = "; ".join(f"stock_n {year} age 1 = {row[0]}" for year, row in zip((2021, 2022, 2023), numbers, strict=True))
    result = forecast(fmsy=0.5, overrides=own)
    assert result["Catch_advice"].value == pytest.approx(later["catch_n"].at([2022])[0] @ WEIGHTS)
    assert result["SSB_after"].value == pytest.approx(numbers[2] * WEIGHTS @ later["mat"].values[0])


def test_without_fmsy_it_says_so():
    with refused("missing-value", setting="fmsy"):
        forecast(cod(adopted={}))


def test_it_freezes_just_the_adopted_values_that_it_uses():
    stock = adopting(cod(), TAC_2021=900.0, Advice_2021=850.0)
    frozen = frozen_run("forecast", stock)[0]
    assert frozen_run("forecast", adopting(stock, TAC_2022=1.0, Advice_2022=1.0, Bmsy=1.0))[0] == frozen
    for name in ("Fmsy", "Blim", "MSYBtrigger", "Fpa", "TAC_2021", "Advice_2021"):
        assert frozen_run("forecast", adopting(stock, **{name: 0.4}))[0] != frozen
    assert "Fmsy" not in frozen_run("forecast", stock, fmsy=0.2)[0].adopted


@pytest.mark.parametrize("seed", range(12))
def test_catch_rises_and_ssb_falls_with_f_and_targets_are_met(seed):
    stock = random_stock(seed)
    ages = stock.tables["m"].ages
    numbers = np.random.default_rng(seed).lognormal(8, 1, len(ages))
    stock = changed(stock, stock_n=AgeTable.of(ages, numbers, [2020]))
    result = forecast(stock, fmsy=0.4)
    by_f = result.curves["by_f"]
    assert (np.diff(by_f["catch"]) > 0).all() and (np.diff(by_f["ssb_after"]) < 0).all()
    catch, ssb, f = (by_f[name][37] for name in ("catch", "ssb_after", "fbar"))
    solved = rows(forecast(stock, fmsy=0.4, options=f"a: catch = {catch}; b: SSB = {ssb}"))
    assert [solved["a"]["fbar"], solved["b"]["fbar"]] == pytest.approx([f, f], rel=1e-9)
    assert solved["a"]["f_landings"] + solved["a"]["f_discards"] == pytest.approx(f)


def test_a_target_out_of_reach_is_blank_with_the_reason():
    result = forecast(options="a: catch = 1e9; b: SSB = 1e9; c: SSB = 0.001; d: SSB_advice_year = 5; e: TAC = +5%")
    reasons = {"a": "takes only", "b": "without fishing", "c": "is still", "d": "at any F", "e": "No TAC for 2021"}
    for basis, reason in reasons.items():
        row = rows(result)[basis]
        assert reason in row["note"] and np.isnan([row["fbar"], row["catch"], row["ssb_after"]]).all()
    assert result.to_json()["curves"]["options"]["catch"][-1] is None


def test_the_standard_rows_and_their_rounding():
    stock = adopting(cod(), Fmsy_lower=0.2, Fmsy_upper=0.4, Fpa=0.6, Bpa=1200.0, TAC_2021=1000.0, Advice_2021=800.0)
    result = forecast(stock, btrigger=4000, f_grid=True, options="multiplier = 0.5")
    found = rows(result)
    share = result["SSB_advice_year"].value / 4000
    assert found["F = Fmsy lower × SSB / MSY Btrigger"]["fbar"] == pytest.approx(0.2 * share)
    assert "only above MSY Btrigger" in found["F = Fmsy upper"]["note"]
    assert found["SSB (2023) = Bpa"]["ssb_after"] == pytest.approx(1200)
    assert found["SSB (2023) = SSB (2022)"]["ssb_change"] == 0
    assert found["multiplier = 0.5"]["fbar"] == pytest.approx(0.25)
    assert list(found)[-1] == "F = 0.60"
    shown = table(result, "Catch options for 2022")
    row = shown["Basis"].index("Catch = TAC (2021) +15%")
    assert [shown[name][row] for name in ("Catch 2022 (t)", "% TAC change", "% advice change")] == [
        1150,
        "+15.0",
        "+44",
    ]


def test_discards_have_their_own_weights():
    whole = forecast()["Catch_advice"].value
    parts = {"catch_n": None, "landings_n": 3, "discards_n": 1, "landings_wt": WEIGHTS}
    row = rows(forecast(cod(**parts, discards_wt=np.divide(WEIGHTS, 2))))["F = Fmsy"]
    assert [row["landings"], row["discards"], row["f_discards"]] == pytest.approx([0.75 * whole, whole / 8, 0.075])
    from_catch_wt = rows(forecast(cod(**parts, catch_wt=np.multiply(WEIGHTS, 0.875))))["F = Fmsy"]
    assert from_catch_wt["discards"] == pytest.approx(whole / 8)
    assert "no-discard-weights" in codes(forecast(cod(**parts, catch_wt=None)))


def test_the_intermediate_year_takes_an_f_or_a_catch():
    by_f = forecast(intermediate_f=0.2)
    by_catch = forecast(intermediate_catch=by_f.curves["advised"]["catch"][0])
    assert by_catch["Catch_advice"].value == pytest.approx(by_f["Catch_advice"].value, rel=1e-10)
    assert by_f["Catch_advice"].value > forecast()["Catch_advice"].value
    assert forecast(intermediate_years=0).curves["options"]["year"][0] == 2021


@pytest.mark.parametrize(
    ("settings", "basis", "column", "value"),
    [
        ({"tac": 400, "tac_up": 25}, "Limit on change: TAC +25%", "catch", 500),
        ({"tac": 1500, "tac_down": 20}, "Limit on change: TAC -20%", "catch", 1200),
        ({"last_advice": 400, "tac_up": 25, "limit_from": "advice"}, "advice +25%", "catch", 500),
        ({"tac": 0, "tac_up": 25}, "MSY approach: Fmsy", "fbar", 0.3),
        ({"tac": 100, "tac_up": 0, "btrigger": 4000, "limit_below_trigger": True}, "TAC +0%", "catch", 100),
        ({"blim": 4000, "btrigger": 0}, "SSB (2023) = Blim", "ssb_after", 4000),
        ({"tac": 1500, "tac_down": 0, "blim": 3500, "btrigger": 0}, "SSB (2023) = Blim", "ssb_after", 3500),
        ({"blim": 9000, "btrigger": 9000}, "zero catch", "catch", 0),
        ({"blim": 9000, "btrigger": 0, "keep_above_blim": False}, "MSY approach: Fmsy", "fbar", 0.3),
    ],
)
def test_the_rule_says_which_step_bound(settings, basis, column, value):
    options = forecast(**settings).curves["options"]
    assert options["basis"][0].endswith(basis) and options[column][0] == pytest.approx(value)


def test_the_limit_on_change_is_suspended_below_the_trigger():
    result = forecast(tac=100, tac_up=0, btrigger=4000)
    assert result["F_advice"].value == pytest.approx(0.3 * result["SSB_advice_year"].value / 4000)
    assert "not applied, because SSB is below the trigger" in result["F_advice"].note


def test_a_late_spawner():
    stock = cod(f_spwn=0.6, m_spwn=0.6)
    usual = forecast(stock, btrigger=4000, options="a: SSB_advice_year = 1500")
    assert usual["F_advice"].value == pytest.approx(0.3 * usual.curves["advised"]["ssb"][0] / 4000)
    assert rows(usual)["a"]["ssb_advice_year"] == pytest.approx(1500)
    assert "SSB 2022 (t)" in table(usual, "Catch options")
    both_sides = forecast(stock, btrigger=4000, rule_ssb="advice-year")
    assert both_sides["F_advice"].value == pytest.approx(0.3 * both_sides["SSB_advice_year"].value / 4000)
    assert forecast(stock, btrigger=4000, f_after=0)["SSB_after"].value > usual["SSB_after"].value


@pytest.mark.parametrize(
    ("stock", "settings", "code", "grade"),
    [
        (cod(adopted={"Fmsy": 0.3}), {"blim": 0}, "no-trigger", "caution"),
        (cod(adopted={"Fmsy": 0.9}), {}, "blim-not-adopted", "serious"),
        (cod(), {"btrigger": 1.2}, "trigger-scale", "serious"),
        (cod(), {"btrigger": 700}, "points-out-of-order", "caution"),
        (cod(), {"tac": 300}, "intermediate-not-tac", "caution"),
        (cod(), {"intermediate_catch": 2800}, "intermediate-f-high", "caution"),
        (cod(), {"tac": 1e6, "tac_down": 10}, "limit-unreachable", "serious"),
        (adopting(cod(), Flim=0.25), {}, "above-f-limit", "serious"),
        (cod(), {"recruits": 5000}, "recruits-assumed", "caution"),
        (cod(), {"overrides": "stock_n * 10"}, "advice-unprecedented", "serious"),
        (with_row(cod(), "stock_n", 2020, [9000, 600, 400, 200, 100, 100]), {}, "last-class-strong", "caution"),
        (replace(cod(), units={"weight": "t"}), {}, "units-disagree", "serious"),
    ],
)
def test_doubts(stock, settings, code, grade):
    assert codes(forecast(stock, **settings))[code] == grade


@pytest.mark.parametrize(
    ("settings", "code", "place"),
    [
        ({"intermediate_f": 0.2, "intermediate_catch": 5}, "conflicting-settings", {"setting": "intermediate_catch"}),
        ({"intermediate_catch": 1e7}, "catch-unreachable", {"setting": "intermediate_catch"}),
        ({"tac_up": 20}, "missing-value", {"setting": "tac", "year": 2021}),
        ({"tac_up": 20, "limit_from": "advice"}, "missing-value", {"setting": "last_advice", "year": 2021}),
        ({"options": "F = 0,2"}, "not-a-number", {"setting": "options"}),
        ({"options": "effort = 2"}, "unknown-name", {"setting": "options", "name": "effort"}),
        ({"options": "F 2"}, "bad-syntax", {"setting": "options"}),
        ({"options": "TAC = 500"}, "not-a-percentage", {"setting": "options"}),
        ({"options": "TAC = -101%"}, "out-of-range", {"setting": "options"}),
    ],
)
def test_bad_settings_are_refused_before_a_run_is_queued(settings, code, place):
    with refused(code, **place):
        frozen_run("forecast", cod(), **settings)


@pytest.mark.parametrize(("discarded", "shown"), [(1e-9, False), (0.01, True)])
def test_discards_get_columns_unless_they_are_only_rounding(discarded, shown):
    stock = cod()
    like = stock.tables["f"]
    numbers = {
        name: AgeTable.of(like.ages, np.full(like.values.shape, value), like.years)
        for name, value in (("catch_n", 1.0), ("landings_n", 1 - discarded))
    }
    result = forecast(replace(stock, tables=stock.tables | numbers))
    assert ("F discards" in result.tables[0].columns) == shown


@pytest.mark.parametrize(("key", "value", "point"), [("Fpa", 6.0, "Fpa"), ("TAC_2021", -1.0, "TAC")])
def test_an_impossible_adopted_value_is_refused(key, value, point):
    with refused("impossible-value", point=point):
        frozen_run("forecast", adopting(cod(), **{key: value}))


def test_every_chart_and_table_has_its_own_key():
    result = forecast()
    assert [chart.key for chart in result.charts] == [
        "ssb_by_year",
        "catch_by_year",
        "catch_by_f",
        "ssb_after_by_f",
        "rule:f",
    ]
    assert [table.key for table in result.tables] == ["options", "assumptions", "assumptions_at_age"]


@pytest.mark.parametrize(
    ("reduced_f", "round_f", "is_corrected"), [(0.215, True, True), (0.216, True, False), (0.215, False, False)]
)
def test_an_old_forecast_is_corrected_only_where_it_rounded_a_half(monkeypatch, reduced_f, round_f, is_corrected):
    # A stock whose F is an exact half cannot be made to order.
    monkeypatch.setattr("simulations.management.harvest_rules.BrokenLine.fbar", lambda *_: np.asarray(reduced_f))
    old_run = Frozen(*frozen_run("forecast", cod(), btrigger=1e5, round_f=round_f))
    assert bool(ANALYSIS.corrections_to("0.2.0+0", old_run, old_run)) is is_corrected
