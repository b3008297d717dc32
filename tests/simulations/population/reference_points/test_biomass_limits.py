import re
from dataclasses import replace

import numpy as np
import pytest

from simulations import Inputs, get_analysis
from simulations.population.pairs import freeze_history, stock_recruit_pairs
from simulations.population.reference_points.biomass_limits import BlimCandidates
from tests.simulations.forecast_stocks import cod
from tests.simulations.small_stocks import WEIGHTS, small_stock, with_pairs

SSB = np.arange(1, 31) * 100.0
NOISE = np.random.default_rng(3).normal(size=30)


def candidates(recruits):
    return BlimCandidates(stock_recruit_pairs(freeze_history(with_pairs(small_stock(), SSB, recruits), Inputs())))


def test_the_empirical_blim_is_the_mean_of_the_three_lowest_ssbs_with_good_recruitment():
    recruits = np.r_[1, 9, 1, 9, 1, 1, 1, 1, 9, [1] * 10, [9] * 11]
    assert candidates(recruits).value("empirical") == 500


PATTERNS = [
    (np.minimum(SSB, 1000) * np.exp(0.1 * NOISE), "has-breakpoint"),
    (SSB**1.3, "rises-throughout"),
    (1000 * np.exp(1.5 * NOISE), "spasmodic"),
    (1000 * np.exp(0.2 * NOISE), "no-clear-fall"),
]


def test_each_pattern_has_its_own_line_on_what_the_data_favour():
    lines = [candidates(recruits).favoured() for recruits, _ in PATTERNS]
    assert len({re.sub(r"[\d.]", "", line) for line in lines}) == len(PATTERNS)


@pytest.mark.parametrize(("recruits", "pattern"), PATTERNS)
def test_the_pattern_of_recruitment_is_recognised(recruits, pattern):
    assert candidates(recruits).pattern == pattern


@pytest.mark.parametrize("analysis", ["msy", "stochastic-msy"])
def test_every_analysis_takes_the_given_then_the_adopted_then_the_rule(analysis):
    recruits = np.minimum(SSB, 1000) * np.exp(0.1 * NOISE)
    stock, expected = with_pairs(small_stock(), SSB, recruits), candidates(recruits).values

    def run(inputs, **given):
        return get_analysis(analysis).run(inputs, draws=20, **given)

    assert {rule: run(stock, blim_from=rule)["Blim"].value for rule in expected} == expected
    assert run(stock)["Blim"].value == expected["empirical"]
    adopted = replace(stock, adopted={"Blim": 1234.0})
    assert (run(adopted)["Blim"].value, run(adopted, blim=900)["Blim"].value) == (1234, 900)
    marks = next(chart for chart in run(adopted).charts if chart.title.startswith("Stock and")).marks
    assert {mark.label for mark in marks} >= {"Blim", "Empirical", "Breakpoint", "Bloss"}


NO_BLIM = {
    "blim-narrow-range": (np.linspace(1000, 1950, 30), 1000 * np.exp(0.2 * NOISE)),
    "blim-inverse-relation": (SSB, 1e4 * SSB**-0.4 * np.exp(0.2 * NOISE)),
}


def no_blim_codes(ssb, recruits):
    pairs = stock_recruit_pairs(freeze_history(with_pairs(small_stock(), ssb, recruits), Inputs()))
    return [doubt.code for doubt in BlimCandidates(pairs).doubts]


@pytest.mark.filterwarnings("error")
def test_the_data_give_a_blim_unless_the_range_is_narrow_or_the_fall_is_beyond_chance():
    assert [no_blim_codes(*pairs) for pairs in NO_BLIM.values()] == [[code] for code in NO_BLIM]
    assert no_blim_codes(np.linspace(1000, 2050, 30), np.full(30, 1000.0)) == []
    assert no_blim_codes(SSB, 1000 * SSB**-0.05 * np.exp(0.5 * NOISE)) == []
    assert no_blim_codes(SSB, 1e6 / SSB) == ["blim-inverse-relation"]
    assert all(no_blim_codes(SSB, recruits) == [] for recruits, _ in PATTERNS)


@pytest.mark.parametrize("code", NO_BLIM)
@pytest.mark.parametrize(
    ("analysis", "settings", "touched", "spared"),
    [
        ("msy", {}, {"Blim", "Bpa", "Blim_over_B0"}, {"Fmsy", "Bloss"}),
        ("stochastic-msy", {"draws": 20}, {"Blim", "Fp05", "F50"}, {"Fmsy"}),
        ("stochastic-msy", {"draws": 20, "procedure": "ices"}, {"Bpa", "MSYBtrigger", "Fpa", "Flim", "Fmsy"}, set()),
        ("stochastic-msy", {"draws": 20, "procedure": "ices", "bpa": 2500}, {"Fpa"}, {"Bpa", "MSYBtrigger"}),
    ],
)
def test_where_the_data_give_no_blim_all_that_rests_on_theirs_is_warned_of(code, analysis, settings, touched, spared):
    stock = with_pairs(small_stock(), *NO_BLIM[code])

    def doubts(inputs, **given):
        return {doubt.code: doubt for doubt in get_analysis(analysis).run(inputs, **settings | given).doubts}

    doubt = doubts(stock)[code]
    assert doubt.is_serious and touched <= set(doubt.points) and not spared & set(doubt.points)
    assert code not in doubts(stock, blim=900) | doubts(replace(stock, adopted={"Blim": 900.0}))


@pytest.mark.parametrize(
    ("analysis", "settings", "point"), [("forecast", {}, "Catch_advice"), ("projection", {"paths": 100}, "Risk")]
)
def test_advice_on_such_a_blim_is_warned_of_too(analysis, settings, point):
    def points_warned_of(**given):
        result = get_analysis(analysis).run(cod(adopted={"Fmsy": 0.3}), **settings | given)
        return [name for doubt in result.doubts if doubt.code == "blim-narrow-range" for name in doubt.points]

    assert point in points_warned_of() and points_warned_of(blim=800) == []


@pytest.mark.parametrize(
    ("analysis", "settings"), [("msy", {"model": "beverton-holt"}), ("stochastic-msy", {"sigma_r": 0, "draws": 20})]
)
@pytest.mark.parametrize(("percent", "is_low"), [(14, True), (16, False)])
def test_blim_is_given_as_a_share_of_b0(analysis, settings, percent, is_low):
    # Unfished, each recruit gives exp(-0.2 t) survivors at age 1 + t, and the last age holds all the older ones.
    survivors = np.exp(-0.2 * np.arange(6)) / [1, 1, 1, 1, 1, 1 - np.exp(-0.2)]
    b0 = 1000 * survivors @ np.multiply(WEIGHTS, [0, 0.2, 0.7, 1, 1, 1])
    stock = with_pairs(small_stock(), SSB, 1000 * np.exp(0.2 * NOISE))
    result = get_analysis(analysis).run(stock, steepness=0.8, R0=1000, blim=percent / 100 * b0, **settings)
    assert (result["Blim_over_B0"].value, result["Blim_over_B0"].unit) == (pytest.approx(percent, rel=1e-4), "%")
    grades = [doubt.grade for doubt in result.doubts if doubt.code == "blim-low-share"]
    assert grades == (["caution"] if is_low else [])
