"""Advice from a production model. Least squares finds a stock without noise exactly, so its catches are known."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from benchmarks.production_stocks import with_ages
from simulations import get_analysis
from simulations.analyses.surplus_production import ANALYSIS
from simulations.attribution import attribute
from simulations.management.frameworks import get_framework
from simulations.settings import resolve, resolve_stored
from tests.errors import refused
from tests.simulations.analyses.surplus_production.known_stocks import EFFORT, K, Q, fishery, of
from tests.simulations.checked_runs import codes, demo, run

EXACT = {"method": "least-squares", "draws": 0, "percentile": 50, "retrospective": 0}
FMSY, BMSY = 0.2, K / 2


def stock(years, effort=EFFORT):
    """The series of these many years, and the true biomass of the next two, in which F stays as it was."""
    series = fishery(effort=np.append(effort[:years], [effort[years - 1]] * 2))
    return of(catch=series["catch"][:years], cpue=series["cpue"][:years]), series["cpue"][years:] / Q


def advise(inputs, **given):
    return run(ANALYSIS, inputs, **EXACT | given)


def test_the_advice_and_each_option_follow_the_true_stock():
    inputs, (_, biomass) = stock(30)
    options = "F = 0.1; Half: F/Fmsy = 0.5; catch = 1e6; advice = -10%; TAC = +5%; multiplier = 2"
    result = advise(replace(inputs, adopted={"Advice 2010": 8000}), options=options, horizon=20)
    assert (result["Catch_advice"].value, result["Catch_advice"].year) == (approx(FMSY * biomass, rel=1e-4), 2011)
    rows = result.curves["options"]
    assert [catch for catch in rows["catch"][-6:] if catch] == approx(
        [biomass / 10] * 2 + [7200, 0.24 * biomass], rel=1e-4
    )
    assert rows["note"][-4] and rows["note"][-2]
    unfished = biomass * (1 + 0.4 * (1 - biomass / K))
    assert rows["b_ratio_after"][rows["basis"].index("F = 0")] == approx(unfished / BMSY, rel=1e-4)
    assert result.curves["projection"]["catch"][-1] == approx(FMSY * BMSY, rel=0.01)


@pytest.mark.parametrize(
    ("intermediate", "year"), [({"intermediate_years": 0}, 2010), ({"intermediate_catch": "0; 5000"}, 2012)]
)
def test_the_intermediate_years_can_be_set(intermediate, year):
    inputs, (biomass, _) = stock(30)
    for catch in (0, 5000)[: year - 2010]:
        biomass += 0.4 * biomass * (1 - biomass / K) - catch
    advice = advise(inputs, **intermediate)["Catch_advice"]
    assert (advice.value, advice.year) == (approx(FMSY * biomass, rel=1e-4), year)


@pytest.mark.parametrize(
    ("given", "share_of_fmsy"),
    [
        ({"trigger": 2}, lambda ratio: ratio / 2),
        ({"trigger": 2, "cutoff": 1.9}, lambda ratio: 0),
        ({"trigger": 2, "cutoff": 1, "rule": "line", "target": 0.5}, lambda ratio: (ratio - 1) / 2),
    ],
)
def test_the_rule_lowers_f_for_a_small_stock(given, share_of_fmsy):
    inputs, (_, biomass) = stock(30)
    expected = share_of_fmsy(biomass / BMSY) * FMSY * biomass
    assert advise(inputs, **given)["Catch_advice"].value == approx(expected, rel=1e-4)


def test_the_rule_is_that_of_the_framework():
    inputs, (_, biomass) = stock(14, np.append(EFFORT[:8], [2.2] * 6))
    assert 0.3 < biomass / BMSY < 0.5
    catches = {
        code: advise(replace(inputs, framework=get_framework(code)))["Catch_advice"].value / (FMSY * biomass)
        for code in ("general", "kobe", "canada")
    }
    expected = {"general": biomass / BMSY / 0.5, "kobe": 1, "canada": max(biomass / BMSY - 0.4, 0) / 0.4}
    assert catches == approx(expected, abs=1e-3)


def test_a_limit_on_change_holds_above_the_trigger_and_never_opens_a_closed_fishery():
    inputs, _ = stock(30)
    limited = advise(inputs, tac=5000, tac_up=20)
    assert limited.curves["projection"]["catch"][1:3] == approx([6000, 7200])
    assert advise(inputs, tac=5000, tac_up=20, trigger=2)["Catch_advice"].value > 6000
    closed = advise(inputs, tac=5000, tac_down=20, limit_below_trigger=True, trigger=2, cutoff=2)
    assert closed["Catch_advice"].value == 0
    assert "limit-not-applied" in codes(advise(inputs, tac_up=20))


def test_the_bayesian_advice_is_below_the_median_and_near_the_truth():
    series = fishery(noise=0.1)
    result = run(ANALYSIS, of(catch=series["catch"], cpue=series["cpue"]), method="state-space", retrospective=0)
    advised, at_fmsy = result.curves["options"]["catch"][:2]
    assert 0.9 * at_fmsy < advised < at_fmsy == approx(FMSY * stock(30)[1][1], rel=0.15)
    assert "methods-disagree" not in codes(result)
    assert result["B_over_Bmsy_after"].lower < result["B_over_Bmsy_after"].value < result["B_over_Bmsy_after"].upper


@pytest.mark.parametrize(
    ("given", "code"), [({"percentile": 35}, "no-percentile"), ({"intermediate_catch": 1e6}, "no-advice")]
)
def test_advice_that_cannot_be_given_as_asked_is_serious(given, code):
    assert codes(advise(stock(30)[0], **given))[code] == "serious"


def test_bayesian_advice_is_doubted_where_spict_finds_the_stock_fished_far_harder():
    known = with_ages(19)
    result = run(ANALYSIS, known.inputs, method="state-space", retrospective=0)
    assert result["F_over_Fmsy"].value < known.f_ratio / 2
    doubt = next(doubt for doubt in result.doubts if doubt.code == "methods-disagree")
    assert doubt.is_serious and doubt.touches("Catch_advice") and not doubt.touches("MSY")
    assert doubt.touches("F_over_Fmsy")


def test_an_old_run_has_no_advice():
    settings = resolve_stored(ANALYSIS.settings, {"draws": 0})
    result = ANALYSIS.run_frozen(ANALYSIS.freeze(stock(30)[0], settings), settings)
    assert "Catch_advice" not in {point.name for point in result.points} and result["MSY"].value


def split(before, after):
    runs = []
    for inputs, given in (before, after):
        settings = resolve(ANALYSIS.settings, EXACT | given)
        runs.append((ANALYSIS.freeze(inputs, settings), settings))
    return attribute("surplus-production", *runs)[0]


def test_a_change_in_the_advice_is_put_down_to_its_cause():
    # With a steady F and exact data, only the stock moves from one year's advice to the next.
    effort = np.append(EFFORT[:20], [0.5] * 5)
    (earlier, (_, before)), (later, (_, after)) = stock(22, effort), stock(23, effort)
    shares = split((earlier, {}), (later, {})).shares
    assert shares.pop("Change in the stock") == approx(FMSY * (after - before), rel=1e-3)
    assert list(shares.values()) == approx([0] * 4, abs=1)
    shares = split((later, {}), (later, {"target": 0.5})).shares
    assert shares["Advice rule and last TAC"] == approx(-FMSY * after / 2, rel=1e-3)
    assert split((later, {"advice": False}), (later, {})).shares is None


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ({"cutoff": 0.6}, "out-of-order"),
        ({"options": "SSB = 3"}, "unknown-name"),
        ({"intermediate_catch": "9,000"}, "not-a-number"),
        ({"intermediate_catch": 5, "intermediate_years": 0}, "conflicting-settings"),
    ],
)
def test_settings_that_cannot_be_followed_are_refused(given, code):
    with refused(code, setting=next(iter(given))):
        ANALYSIS.freeze(stock(30)[0], resolve(ANALYSIS.settings, given))


def test_a_forecast_points_a_stock_without_ages_to_this_analysis():
    with refused("missing-quantity", quantity="stock_n") as caught:
        get_analysis("forecast").run(demo("albacore-south-atlantic")[0], fmsy=0.2)
    assert ANALYSIS.name in str(caught.value)
