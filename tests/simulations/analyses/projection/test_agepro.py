"""AGEPRO 4.2's answers for Gulf of Maine haddock, and the 78 ICES stocks, through the analysis."""

import csv

import numpy as np
import pytest

from simulations.analyses.projection import ANALYSIS
from tests.agepro_haddock import FOLDER, SCENARIOS, haddock
from tests.shared_data import shared
from tests.simulations.checked_runs import run, table
from tests.simulations.forecast_stocks import official_stocks

PATHS = 50_000


def z_scores(scenario, **changes):
    """Each of AGEPRO's values against ours, in Monte Carlo standard deviations of their difference."""
    inputs, settings = haddock(shared(*FOLDER))
    result = run(
        ANALYSIS, inputs, **settings | SCENARIOS[scenario] | {"paths": PATHS, "target_biomass": 11000} | changes
    )
    with shared(*FOLDER, "answers.csv").open(encoding="utf-8", newline="") as file:
        answers = [row for row in csv.DictReader(file) if row["scenario"] == scenario]
    scores = []
    for row in answers:
        if row["quantity"] == "frebuild":
            ours = result["Frebuild"].value
        elif scenario == "pstar":
            by_p_star = table(result, "Catch in 2018 by P*")
            ours = by_p_star["Catch (t)"][by_p_star["P*"].index(float(row["statistic"][3:]))]
        else:
            column = f"{row['quantity']}_{row['statistic']}" if row["statistic"] else "above_target"
            ours = result.curves["rule_1"][column][int(row["year"]) - 2014]
        # The catch of 2014 and the share rebuilt in 2020 are set, and have no spread.
        if (spread := float(row["monte_carlo_sd"])) < 1e-6:
            assert ours == pytest.approx(float(row["value"]), rel=2e-3)
        else:
            scores.append((ours - float(row["value"])) / (spread * np.sqrt(1 + 10_000 / PATHS)))
    return np.array(scores)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_scenario_is_within_monte_carlo_error(scenario):
    scores = z_scores(scenario)
    assert len(scores) >= 5 and np.sqrt((scores**2).mean()) < 1.5 and np.abs(scores).max() < 3.5


def test_that_comparison_would_notice_an_f_that_is_out_by_a_thirtieth():
    assert np.abs(z_scores("constant_f", f=0.31)).max() > 6


def test_the_78_stocks_are_projected_without_settings():
    results = [run(ANALYSIS, inputs, paths=100) for inputs in official_stocks().values()]
    assert all(np.isfinite(result.curves["rule_1"]["ssb_p99"]).all() for result in results)
    assert sum(any(doubt.is_serious for doubt in result.doubts) for result in results) <= 4
