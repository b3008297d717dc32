"""The bias of the length-based methods, and how often their 95% intervals hold the truth, over simulated stocks.

    python -m benchmarks.length_coverage [--stocks N] [--seed N] [--only coverage|limits]

Each stock is sampled monthly for two years. Unless her life history is exact, the analyst's M is wrong by a CV of 32%,
and her L50 by 5%. Her growth is either borrowed, with CVs of 5% on L∞ and 15% on K, or fitted to the samples. A stock
that gets no interval counts as a miss. For the limits, recruitment is constant and all else is exact.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.length_stocks import LengthStock
from simulations import get_analysis
from simulations.data.kinds.life_history import LifeHistory
from simulations.inputs import Inputs
from simulations.results import Point

TARGET = 0.85
RECRUITMENT_SD = 0.6
# Half of the default, to save time. Fewer draws give slightly narrower intervals.
DRAWS = 100
# Each estimate, with the level that its verdict turns on.
ESTIMATES = {
    ("length-yield", "F_over_Fmax"): 1.0,
    ("length-yield", "SPRcurrent"): 40.0,
    ("length-spr", "SPRcurrent"): 40.0,
}
GROWTH_ESTIMATES = (("length-growth", "Linf"), ("length-growth", "K"))


class Trial(NamedTuple):
    truth: float
    point: Point


Trials = dict[tuple[str, str], list[Trial]]
# From a stock and a generator: the stock as it truly is, and the life history that the analyst uses.
Scenario = Callable[[LengthStock, np.random.Generator], tuple[LengthStock, dict[str, float]]]


def exact(stock: LengthStock, _: object = None) -> tuple[LengthStock, dict[str, float]]:
    return stock, {name: getattr(stock, name) for name in ("linf", "k", "m", "l50", "l95")}


def borrowed(stock: LengthStock, rng: np.random.Generator) -> tuple[LengthStock, dict[str, float]]:
    """The errors of L∞ and K are less closely tied than the analyses assume."""
    on_linf, on_k = rng.multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], method="cholesky")
    on_maturity = rng.normal(0, 0.05)
    errors = {
        "linf": 0.05 * on_linf,
        "k": 0.15 * on_k,
        "m": rng.normal(0, 0.31),
        "l50": on_maturity,
        "l95": on_maturity,
    }
    return stock, {name: getattr(stock, name) * math.exp(error) for name, error in errors.items()}


def fitted(stock: LengthStock, rng: np.random.Generator) -> tuple[LengthStock, dict[str, float]]:
    return stock, {name: value for name, value in borrowed(stock, rng)[1].items() if name not in ("linf", "k")}


def domed(selected_at_linf: float) -> Scenario:
    return lambda stock, _: exact(replace(stock, selected_at_linf=selected_at_linf))


def wrong_linf(factor: float) -> Scenario:
    return lambda stock, _: (stock, exact(stock)[1] | {"linf": factor * stock.linf})


_NO_ERROR = dict.fromkeys(("linf_cv", "k_cv", "m_cv", "l50_cv"), 0)
# Each with the settings that differ from the defaults.
COVERAGE: dict[str, tuple[Scenario, dict[str, int]]] = {
    "borrowed growth": (borrowed, {}),
    "exact life history": (exact, _NO_ERROR),
    "exact life history, and draws that only resample the fish": (exact, _NO_ERROR | {"recruitment_cv": 0}),
    "fitted growth": (fitted, {}),
}
LIMITS: dict[str, Scenario] = {
    "all exact": exact,
    "selectivity falls to 50% at L∞": domed(0.5),
    "selectivity falls to 20% at L∞": domed(0.2),
    "L∞ 10% too high": wrong_linf(1.1),
    "L∞ 10% too low": wrong_linf(0.9),
}


def try_on_stocks(scenario: Scenario, stocks: int, seed: int, recruitment_sd: float, **settings: int) -> Trials:
    trials: Trials = {estimate: [] for estimate in (*ESTIMATES, *(GROWTH_ESTIMATES if scenario is fitted else ()))}
    analyses = dict.fromkeys(analysis for analysis, _ in trials)
    for number in range(stocks):
        rng = np.random.default_rng([seed, number])
        stock, history = scenario(LengthStock.random(rng), rng)
        inputs = Inputs().with_input("length_frequencies", stock.samples(rng, years=2, recruitment_sd=recruitment_sd))
        inputs = inputs.with_input("life_history", LifeHistory.of(**history))
        results = {name: get_analysis(name).run(inputs, **settings) for name in analyses}
        truth = stock.truth()
        for analysis, point in trials:
            trials[analysis, point].append(Trial(truth[point], results[analysis][point]))
    return trials


def bias(trials: list[Trial]) -> str:
    """The median and the quartiles of the relative error, where both values exist."""
    errors = [point.value / truth - 1 for truth, point in trials if truth and point.value is not None]
    low, median, high = np.quantile(errors, [0.25, 0.5, 0.75])
    return f"bias {median:+4.0%} (quartiles {low:+4.0%} to {high:+4.0%}, of {len(errors)})"


def coverage(trials: list[Trial], level: float | None) -> str:
    ends = [(truth, point.lower, point.upper) for truth, point in trials]
    given = [(truth, lower, upper) for truth, lower, upper in ends if lower is not None and upper is not None]
    held = sum(lower <= truth <= upper for truth, lower, upper in given)
    covered = f"coverage {held / len(trials):.1%} ({held} of the {len(given)} with an interval)"
    if level is None:
        return covered
    firm = [(truth > level) == (lower > level) for truth, lower, upper in given if not lower <= level <= upper]
    wrong_alone = sum((truth > level) != (point.value > level) for truth, point in trials if point.value is not None)
    return f"{covered}; {len(firm)} firm verdicts, {firm.count(False)} wrong; the estimate alone, {wrong_alone} wrong"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stocks", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=("coverage", "limits"))
    arguments = parser.parse_args()
    for name, scenario in LIMITS.items() if arguments.only != "coverage" else ():
        print(name)
        for estimate, trials in try_on_stocks(scenario, arguments.stocks, arguments.seed, 0, draws=0).items():
            print(f"  {' '.join(estimate):26}{bias(trials)}", flush=True)
    for name, (scenario, settings) in COVERAGE.items() if arguments.only != "limits" else ():
        print(f"{name}, aiming at a coverage of {TARGET:.0%}")
        results = try_on_stocks(scenario, arguments.stocks, arguments.seed, RECRUITMENT_SD, draws=DRAWS, **settings)
        for estimate, trials in results.items():
            print(f"  {' '.join(estimate):26}{bias(trials)}; {coverage(trials, ESTIMATES.get(estimate))}", flush=True)


if __name__ == "__main__":
    main()
