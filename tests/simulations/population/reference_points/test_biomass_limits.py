import re
from dataclasses import replace

import numpy as np
import pytest

from simulations import Inputs, get_analysis
from simulations.population.pairs import freeze_history, stock_recruit_pairs
from simulations.population.reference_points.biomass_limits import BlimCandidates
from tests.simulations.small_stocks import small_stock, with_pairs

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
