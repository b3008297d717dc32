"""The individual-based model against its plain NumPy baseline, on Icelandic cod.

python -m benchmarks.ibm [--quick] [MEASURE ...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import psutil

from benchmarks import ibm_baseline
from simulations import reproduce
from simulations.analyses.ibm import ANALYSIS, warm_up
from simulations.analyses.ibm.cohort import estimators
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.replication.replicates import run_pieces
from simulations.analyses.ibm.tally import YIELD
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from simulations.population.biology.growth import clean_growth
from simulations.population.biology.selectivity import clean_curve
from simulations.results import Result
from simulations.settings import resolve

MODEL = clean_growth({})
TRAWL = clean_curve({"kind": "logistic-length", "l50": 570, "length_range": 200})
COD = Inputs(fbar=(5, 10), selectivity={"trawl": TRAWL}, growth={"paper": MODEL})
COHORT = ModelCohort(MODEL, TRAWL)
CURVE_F = np.linspace(0.03, 1.2, 40)
REFUSED = ("san.sa.2r", "san.sa.4")
NEAR_FMAX = 10  # asymptotic F 0.33


def cpu_seconds(calls: Iterable[Callable[[], object]], rounds: int) -> list[float]:
    """The median CPU time of each call. They take turns, so that a change in the machine's speed hits all alike."""
    calls = list(calls)
    seconds = np.empty((rounds, len(calls)))
    for turn, position in np.ndindex(seconds.shape):
        start = time.process_time()
        calls[position]()
        seconds[turn, position] = time.process_time() - start
    return list(np.median(seconds, axis=0))


def baseline_curve(fish: int, random: np.random.Generator, f: Any = CURVE_F) -> list[float]:
    return [ibm_baseline.individual(MODEL, TRAWL, each, fish, random) for each in f]


def efficiency(quick: bool) -> None:
    random, runs = np.random.default_rng(1), 30 if quick else 500
    plain = np.var(baseline_curve(10_000, random, [CURVE_F[NEAR_FMAX]] * runs), ddof=1)
    replicate = partial(estimators.expected, COHORT, CURVE_F, 2048, random)
    tuned = np.var([replicate()[NEAR_FMAX, :, YIELD].sum() for _ in range(runs)], ddof=1)
    slow, fast = cpu_seconds([partial(baseline_curve, 10_000, random), replicate], 1 if quick else 15)
    print("Efficiency, 1 / (variance x CPU time), of Y/R near Fmax on a 40-point curve")
    print(f"  baseline, 10,000 fish at each F: standard deviation {plain**0.5:.2e} kg, {1000 * slow:.1f} ms")
    print(f"  expected, 2,048 fish:            standard deviation {tuned**0.5:.2e} kg, {1000 * fast:.1f} ms")
    print(f"  {plain * slow / (tuned * fast):,.0f} times the baseline (target 250,000)")


def throughput(quick: bool) -> None:
    random, rounds, one_f = np.random.default_rng(2), 1 if quick else 9, CURVE_F[NEAR_FMAX : NEAR_FMAX + 1]
    print("Fish a second on one core, `individual` (target 3 times the baseline)")
    for what, f, fish in (("one F", one_f, 10_000), ("one F", one_f, 200_000), ("all 40 F", CURVE_F, 10_000)):
        plain, tuned = partial(baseline_curve, fish, random, f), partial(estimators.individual, COHORT, f, fish, random)
        slow, fast = cpu_seconds([plain, tuned], rounds)
        print(
            f"  {what}, runs of {fish:,} fish: baseline {fish / slow:,.0f}, tuned {fish / fast:,.0f}, "
            f"{slow / fast:.1f} times"
        )


def default_run(quick: bool) -> None:
    f_max = ANALYSIS.run(COD)["Fmax"]
    (seconds,) = cpu_seconds([partial(ANALYSIS.run, COD)], 1 if quick else 9)
    print(f"Default run, with its charts: {seconds:.2f} s of CPU; Fmax {f_max.lower:.6f} to {f_max.upper:.6f}")


def scaling(quick: bool) -> None:
    from benchmarks.cluster import computing_on  # here, so that the memory measure does not load Dask

    (for_two,) = cpu_seconds([partial(ANALYSIS.run, COD, individuals=65_536, replicates=2)], 1)
    replicates = 8 if quick else 64 * int(np.ceil(25 / (32 * for_two)))
    settings = resolve(ANALYSIS.settings, {"individuals": 65_536, "replicates": replicates})
    run = {"analysis": ANALYSIS.name, "inputs": ANALYSIS.freeze(COD, settings).to_json(), "settings": settings}
    seconds, results = [], []
    for workers in (1, 2):
        with computing_on(workers) as compute:
            start = time.perf_counter()
            results.append(compute(reproduce, run).to_json())
            seconds.append(time.perf_counter() - start)
    print(
        f"{replicates} replicates of 65,536 fish: one worker {seconds[0]:.1f} s, two {seconds[1]:.1f} s, "
        f"{seconds[0] / seconds[1]:.2f} times (target 1.7); identical results: {results[0] == results[1]}"
    )


def memory(quick: bool) -> None:
    print("Peak memory of a process that runs `individual` (target 500 MB)")
    for fish in (100_000, 1_000_000) if quick else (1_000_000, 100_000_000):
        run = f"ANALYSIS.run(COD, method='individual', individuals={fish // 2}, replicates=2)"
        child, peak = psutil.Popen([sys.executable, "-c", f"from benchmarks.ibm import ANALYSIS, COD; {run}"]), 0
        while child.poll() is None:
            peak = max(peak, child.memory_info().rss)
            time.sleep(0.005)
        if child.returncode:
            raise SystemExit("The run failed.")
        print(f"  {fish:,} fish: {peak / 1e6:.0f} MB")


def start_up(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as cache:
        for state in ("compiling them", "from the disk cache"):
            start = time.perf_counter()
            command = [sys.executable, "-c", "from simulations.analyses.ibm import warm_up; warm_up()"]
            subprocess.run(command, env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True)
            print(f"A new process has its kernels, {state}, in {time.perf_counter() - start:.1f} s")


def intervals(result: Result) -> dict[str, tuple[Any, Any, Any]]:
    """Value, lower and upper of both points, and of the table's Y/R at an asymptotic F of 0.3."""
    found = {name: (result[name].value, result[name].lower, result[name].upper) for name in ("Fmax", "F0.1")}
    ypr, lower, upper = result.tables[1].rows[2][2:5]
    return found | {"Y/R": (ypr, lower, upper)}


def covered(truth: Result, seeds: Iterable[int], **settings: Any) -> dict[str, float]:
    """The share of these seeds whose intervals hold the values of `truth`."""
    bare: dict[str, Any] = {"traditional_f": [], "lengths_f": []}
    runs = [intervals(ANALYSIS.run(COD, seed=seed, **bare, **settings)) for seed in seeds]
    return {
        name: float(np.mean([run[name][1] <= value <= run[name][2] for run in runs]))
        for name, (value, _, _) in intervals(truth).items()
    }


def coverage(quick: bool) -> None:
    seeds = range(1, 4 if quick else 201)
    truth = ANALYSIS.run(COD, seed=0, individuals=8192, replicates=16 if quick else 1024)
    print(f"Share of {len(seeds)} seeds whose 95% interval covers a long run's value (Fmax {truth['Fmax'].value:.6f})")
    for method in estimators.ESTIMATORS:
        shares = covered(truth, seeds, method=method)
        print(f"  {method}, default settings: " + ", ".join(f"{name} {share:.1%}" for name, share in shares.items()))


def anchored_run(quick: bool) -> None:
    from tests.ices_stocks import ices_stocks  # here, so that the memory measure does not load the readers

    stocks = [stock.inputs for code, stock in ices_stocks().items() if code not in REFUSED][: 3 if quick else None]
    seconds = cpu_seconds([partial(ANALYSIS.run, each) for each in stocks], 1 if quick else 3)
    print(f"Default anchored run of {len(stocks)} ICES stocks: median {np.median(seconds):.3f} s of CPU, ", end="")
    print(f"longest {max(seconds):.3f} s (target 0.25)")


def task_seconds(inputs: Inputs, given: dict[str, Any], most: int) -> tuple[dict[str, float], float]:
    """The longest task of each kind, and the CPU time outside tasks. Of a call's many like tasks, `most` are run."""
    longest: dict[str, float] = {}
    inside = []

    def spread(task: Callable[..., Any], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[Any]:
        results: list[Any] = []
        for number, each in enumerate(arguments):
            if task is run_pieces and number >= most and not each[0].density_strength:
                results.append([results[0][0]] * len(each[1]))
                continue
            start = time.process_time()
            results.append(task(*each))
            inside.append(time.process_time() - start)
            longest[task.__name__] = max(longest.get(task.__name__, 0), inside[-1])
        return results

    settings = resolve(ANALYSIS.settings, given)
    frozen, start = ANALYSIS.freeze(inputs, settings), time.process_time()
    ANALYSIS.run_frozen(frozen, settings, spread)
    return longest, time.process_time() - start - sum(inside)


def tasks(quick: bool) -> None:
    slow = {"last_age": 200, "m": 0.001, "m_small": 0.001, "maturity_l50": 600, "maturity_range": 100}
    classes = {"class_limits": list(range(5, 1250, 5)), "growth_rates": [0.3] * 250}
    old, finely = (replace(COD, growth={"a": each}) for each in (slow, slow | classes))
    ages, levels = np.arange(201), list(np.linspace(1, 99, 250))
    weights = (1 - np.exp(-0.05 * (ages + 1))) ** 3
    at_age = {"f": 0.05 * weights, "m": 0 * ages + 0.02, "catch_wt": weights, "stock_wt": weights, "mat": weights}
    anchored = Inputs({name: AgeTable.of(ages, each) for name, each in at_age.items()}, fbar=(20, 60))
    cases: dict[str, tuple[Inputs, dict[str, Any]]] = {
        "30 million fish": (COD, {"individuals": 3 * 10**7, "replicates": 2}),
        "100 million tossed fish": (COD, {"individuals": 10**8, "replicates": 2, "method": "individual"}),
        "100,000 replicates": (COD, {"replicates": 100_000}),
        "a sweep of large replicates": (COD, {"individuals": 10**6, "sweep_l50": "400,500"}),
        "the strongest density dependence": (COD, {"density_dependence": 1, "replicates": 40}),
        "200 ages, 250 classes and 250 SPR levels": (
            finely,
            {"spr": levels, "table_f": np.linspace(0, 5, 250).tolist()},
        ),
        "the same, tossed": (finely, {"method": "individual"}),
        "200 ages with density dependence": (old, {"density_dependence": 0.05, "replicates": 8, "historical_f": 0.01}),
        "200 ages, calibrated": (old, {"calibrate": True, "observed_lengths": "130,250,370,480,570,650"}),
        "200 ages, anchored": (anchored, {"spr": levels, "replicates": 64, "individuals": 10**5}),
    }
    print("The longest task in CPU seconds (target 2), and the run's CPU time in the dispatcher's thread")
    for name, (inputs, given) in list(cases.items())[: 1 if quick else None]:
        longest, outside = task_seconds(inputs, given, 2)
        worst = max(longest, key=longest.__getitem__)
        print(f"  {name}: {longest[worst]:.2f} ({worst}); {outside:.2f}")


MEASURES = {
    each.__name__: each
    for each in (efficiency, throughput, default_run, anchored_run, tasks, scaling, memory, start_up, coverage)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help=f"any of {', '.join(MEASURES)}; by default all")
    parser.add_argument("--quick", action="store_true", help="only check that the benchmark runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.measures) - set(MEASURES):
        parser.error(f"there is no measure {', '.join(sorted(unknown))}")
    warm_up()
    for name in arguments.measures or MEASURES:
        MEASURES[name](arguments.quick)


if __name__ == "__main__":
    main()
