"""The published evaluation of North Sea cod (ICES WKNSMSE 2019) beside our shortcut, rule by rule.

python -m benchmarks.evaluation_cod [PATHS]
"""

import sys

import numpy as np

from simulations.analyses.evaluation.findings import Outcome
from simulations.analyses.evaluation.statistics import Measuring
from simulations.analyses.evaluation.tasks import evaluate
from simulations.analysis import in_turn
from tests.evaluation_cases import COD, COD_SETTINGS, cod_recruitment, cod_rule_settings, cod_stock, columns, set_up


def compare(paths: int, is_stabilised: bool) -> None:
    table, stock, differences, passed = columns(COD, "rules.csv"), cod_stock(), [], []
    for row in np.flatnonzero((table["stabilised"] == str(int(is_stabilised))) & (table["shape"] != "F0")):
        settings = COD_SETTINGS | cod_rule_settings(table["shape"][row], is_stabilised)
        setup = set_up(stock, **settings, paths=paths, targets=table["target"][row], triggers=table["trigger"][row])
        world, rule = setup.stock.world(cod_recruitment(), setup.observation_sigma), setup.grid.cells[0]
        ((summary,),) = evaluate([world], [rule.steps], Measuring(setup.blim, 1), in_turn, (0, 1))
        risk = Outcome(rule, summary, 1).risk.value
        theirs = {name: float(table[name][row]) for name in ("catch", "ssb", "risk3", "change")}
        in_percent = [100 * (summary[name][0] / theirs[name] - 1) for name in ("catch", "ssb")]
        differences.append([*in_percent, risk - 100 * theirs["risk3"], summary["change"][0] - 100 * theirs["change"]])
        if theirs["risk3"] > 0.05:
            passed.append(risk <= 5)
    print(f"{len(differences)} rules {'with' if is_stabilised else 'without'} limits and banking. Ours less theirs:")
    names = ("catch (%)", "SSB (%)", "risk 3 (points)", "change (points)")
    for name, values in zip(names, np.transpose(differences), strict=True):
        print(f"  {name:16} mean {values.mean():+.1f}, from {values.min():+.1f} to {values.max():+.1f}")
    print(f"  Of the {len(passed)} that fail there, {sum(passed)} pass here.")


if __name__ == "__main__":
    for stabilised in (False, True):
        compare(int(sys.argv[1]) if len(sys.argv) > 1 else 1000, stabilised)
