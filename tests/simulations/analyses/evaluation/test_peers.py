"""The closed loop against frasyr's own paths and a published full evaluation. Skips where ../shared is absent."""

import json

import numpy as np
import pytest

from simulations import get_analysis
from simulations.analyses.evaluation.loop import ClosedLoop, ManagedBlock
from simulations.analyses.evaluation.statistics import Measuring
from simulations.analyses.evaluation.tasks import evaluate
from simulations.analysis import in_turn
from simulations.random_paths.paths import PathBlock
from tests.evaluation_cases import (
    COD,
    COD_SETTINGS,
    FRASYR,
    cod_recruitment,
    cod_rule_settings,
    cod_stock,
    columns,
    frasyr_case,
    set_up,
)
from tests.shared_data import shared

LIMITS = {"tac_up": 15, "tac_down": 15, "limit_below_trigger": True}


@pytest.mark.parametrize(
    ("name", "settings", "tolerance"),
    [
        ("nolag", {"lag": 0}, 1e-4),
        ("lag", {"assumed_fishing": "true-f"}, 1e-4),
        ("lag_tac", {"assumed_fishing": "tac"}, 1e-4),
        ("lag_tac_limits", {"assumed_fishing": "tac", **LIMITS}, 2e-3),
        ("lag_tac_high", {"assumed_fishing": "tac", "beta": 1.5}, 1e-3),
    ],
)
def test_on_frasyrs_random_numbers_each_path_is_frasyrs(name, settings, tolerance):
    world, rule = frasyr_case(**settings)
    loop = ClosedLoop(ManagedBlock(PathBlock(world.model, 0, world.length), world.management), rule.steps).run()
    theirs = columns(FRASYR, "paths.csv")
    for quantity in ("ssb", "catch"):
        expected = theirs[quantity][theirs["rule"] == name].astype(float).reshape(10, -1)[:, 1:]
        ours = np.array([getattr(year, quantity)[:10] for year in loop.history]).T
        np.testing.assert_allclose(ours, expected, rtol=tolerance)


@pytest.mark.parametrize(("shape", "is_stabilised"), [("A", False), ("B", False), ("C", False), ("A", True)])
def test_north_sea_cod_comes_near_the_published_table(shape, is_stabilised):
    table = columns(COD, "rules.csv")
    rows = np.flatnonzero((table["shape"] == shape) & (table["stabilised"] == str(int(is_stabilised))))
    row = rows[len(rows) // 2]
    settings = COD_SETTINGS | cod_rule_settings(shape, is_stabilised)
    axes = {"targets": table["target"][row], "triggers": table["trigger"][row]}
    setup = set_up(cod_stock(), **settings, **axes, paths=2000)
    world, rule = setup.stock.world(cod_recruitment(), setup.observation_sigma), setup.grid.cells[0]
    ((summary,),) = evaluate([world], [rule.steps], Measuring(setup.blim, 1), in_turn, (0, 1))
    differences = {
        "catch_%": 100 * (summary["catch"][0] / float(table["catch"][row]) - 1),
        "ssb_%": 100 * (summary["ssb"][0] / float(table["ssb"][row]) - 1),
        "risk3_points": 100 * (summary["below_blim"][10:].max() - float(table["risk3"][row])),
    }
    answers = json.loads(shared("evaluation", COD, "answers.json").read_text(encoding="utf-8"))[
        "shortcut_minus_published"
    ]
    for name, difference in differences.items():
        least, most = answers["stabilised" if is_stabilised else "unstabilised"][name]
        assert least - 1 <= difference <= most + 1, name


def test_with_our_own_fitted_curves_cods_chosen_rule_is_near_the_published_one():
    """They are fitted to resamples of one series of pairs, where the study had a curve for each draw of its model."""
    result = get_analysis("evaluation").run(cod_stock(), **COD_SETTINGS, targets=0.38, triggers=170000, paths=2000)
    assert result["Catch_long_term"].value == pytest.approx(54596.5, rel=0.1)
    # The shortcut is known to understate the published risk.
    assert 0 < result["Risk_chosen"].value < 3.6
