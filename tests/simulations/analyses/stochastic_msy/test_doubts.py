"""Stocks for which release 0.1.0 gave a wrong number with confidence."""

import pytest

from simulations.analyses.msy import ANALYSIS as EQUILIBRIUM
from tests.simulations.analyses.stochastic_msy.stocks import case, codes, run

pytestmark = pytest.mark.filterwarnings("error")

either_procedure = pytest.mark.parametrize("procedure", ["single", "ices"])


@either_procedure
def test_a_collapsed_stock_has_the_blim_of_the_equilibrium_analysis(procedure):
    collapsed = case("blim-default")
    result = run(collapsed, procedure=procedure)
    assert result["Blim"].value == EQUILIBRIUM.run(collapsed)["Blim"].value > 900
    chart = result.charts[-1]
    assert [mark.label for mark in chart.marks] == ["Blim = Empirical", "Breakpoint", "Bloss"]
    assert "favour the breakpoint" in chart.caption


@pytest.mark.parametrize(("flim_when", "code"), [("always", "fpa-above-flim"), ("never", "fpa-needs-trigger")])
def test_only_the_advice_rule_lets_fp05_exceed_fcrash_and_that_is_said(flim_when, code):
    collapsed = case("blim-default")
    chain = run(collapsed, procedure="ices", flim_when=flim_when, draws=1000)
    assert run(collapsed)["Fp05"].value < EQUILIBRIUM.run(collapsed)["Fcrash"].value < chain["Fpa"].value
    assert codes(chain)[code].touches("Fpa")


def test_bloss_is_seriously_doubted_where_recruitment_falls():
    doubt = codes(run(case("blim-default"), procedure="ices", blim_from="bloss"))["bloss-impaired"]
    assert doubt.is_serious and all(map(doubt.touches, ("Blim", "Bpa", "Fpa", "Fmsy")))
    assert not codes(run(case("blim-default"), blim_from="bloss"))["bloss-impaired"].touches("Fmsy")


def test_an_fmsy_above_fp05_says_so():
    doubt = codes(run(case("unsafe-fmsy")))["fmsy-above-fp05"]
    assert doubt.touches("Fmsy") and not doubt.touches("Fp05") and not doubt.is_serious


@either_procedure
def test_models_that_disagree_give_a_range_down_to_the_true_fmsy(procedure):
    result = run(case("methods-disagree"), procedure=procedure, draws=1000)
    assert result["Fmsy"].range_lower == pytest.approx(0.331, abs=0.001) and result["Fmsy"].value > 0.6
    assert codes(result)["models-disagree"].touches("Fmsy")


def test_a_chosen_model_keeps_the_range_and_asks_for_no_choice():
    result = run(case("methods-disagree"), models="ricker")
    assert result["Fmsy"].range_lower < 0.34 and "models-disagree" not in codes(result)


@either_procedure
def test_a_bmsy_far_beyond_the_data_is_an_extrapolation(procedure):
    doubt = codes(run(case("stochastic-extrapolation"), procedure=procedure))["extrapolation"]
    assert doubt.points == ("MSY", "Bmsy", "Blim_over_B0")
