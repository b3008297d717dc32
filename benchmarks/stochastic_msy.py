"""Stochastic MSY of North Sea saithe: against EqSim, as draws and workers grow, and the split of a change.

python -m benchmarks.stochastic_msy [--quick] [MEASURE ...]

It needs the public test data beside the checkout. `eqsim` needs Linux, and is skipped without R's package msy. R looks
for that in its own libraries and in those of the variable R_LIBS.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from simulations import reproduce
from simulations.analyses.stochastic_msy import ANALYSIS
from simulations.analysis import Spread, in_turn
from simulations.attribution import attribute
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import resolve

BLIM = 106_000

EQSIM = """
suppressMessages(library(msy))
data(icesStocks)
set.seed(1)
seconds <- system.time({{
  fit <- eqsr_fit(icesStocks$saiNS, nsamp = {draws}, models = c("Ricker", "Segreg", "Bevholt"))
  run <- eqsim_run(fit, bio.years = c(2004, 2013), sel.years = c(2004, 2013), Fcv = 0.212, Fphi = 0.423,
                   Blim = {blim}, Bpa = 200000, Fscan = seq(0, 1.2, length.out = 41), Nrun = 200, verbose = FALSE)
}})[["elapsed"]]
cat("\\n", seconds, run$Refs2["lanF", "medianMSY"], run$Refs2["catF", "F05"], "\\n")
"""


def saithe() -> Inputs:
    from tests.shared_data import DATA, peer_inputs

    if not (DATA / "answers" / "saiNS").exists():
        sys.exit("The public test data, ../shared/data, are absent.")
    return peer_inputs("saiNS")


def solve(inputs: Inputs, draws: int, spread: Spread = in_turn, f_max: float | None = None) -> Result:
    """All of a run: freezing, fits, simulation, points and charts."""
    settings = resolve(ANALYSIS.settings, {"blim": BLIM, "draws": draws, "f_max": f_max})
    return ANALYSIS.run_frozen(ANALYSIS.freeze(inputs, settings), settings, spread)


def median_seconds(calls: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """After one call each to warm up, they take turns, so that a change in the machine's speed hits all alike."""
    seconds: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, times in zip(calls, seconds, strict=True):
            start = time.perf_counter()
            call()
            times.append(time.perf_counter() - start)
    return [statistics.median(times[1:]) for times in seconds]


def on_one_core(command: Sequence[str], given: str = "") -> tuple[list[float], float]:
    """The numbers on the last line that a new process prints, and its peak memory in MB."""
    pin = partial(os.sched_setaffinity, 0, {max(os.sched_getaffinity(0))})
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, preexec_fn=pin) as child:
        assert child.stdin and child.stdout
        child.stdin.write(given)
        child.stdin.close()
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command[0]} failed:\n{output}")
    return [float(word.replace("NA", "nan")) for word in output.strip().splitlines()[-1].split()], usage.ru_maxrss / 1e3


def as_child(draws: int) -> None:
    """Our side of `eqsim`, in a process that holds nothing else. The stock comes on standard input."""
    call = partial(solve, Inputs.from_json(json.load(sys.stdin)), draws)
    start = time.perf_counter()
    result = call()
    first = time.perf_counter() - start
    chosen, even = median_seconds([call, partial(call, f_max=1.2)], 9)
    print(chosen, even, result["Fmsy"].value, result["Fp05"].value, first)


def eqsim(quick: bool) -> None:
    draws = 20 if quick else 1000
    print(f"Fit and simulation on one core: {draws:,} draws, 200 years")
    command = [sys.executable, "-m", "benchmarks.stochastic_msy", "--child", str(draws)]
    (ours, even, fmsy, fp05, first), memory = on_one_core(command, json.dumps(saithe().to_json()))
    print(f"  Baranov: {ours:8.3f} s, peak {memory:4.0f} MB, Fmsy {fmsy:.3f}, Fp05 {fp05:.3f}")
    print(f"           {even:8.3f} s on EqSim's 41 values of F (f_max=1.2), in place of those that it chooses")
    print(f"           {first:8.3f} s for a new process's first run, which loads (or once compiles) the kernel")
    check = ["Rscript", "-e", "library(msy)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        print("  EqSim: skipped, as R or its package msy is not installed")
        return
    (theirs, fmsy, fp05), memory = on_one_core(["Rscript", "-e", EQSIM.format(draws=draws, blim=BLIM)])
    print(f"  EqSim:   {theirs:8.3f} s, peak {memory:4.0f} MB, Fmsy {fmsy:.3f}, Fp05 {fp05:.3f} (without loading R)")
    print(f"  ratio: {theirs / ours:.0f} times as fast, {theirs / even:.0f} on the same values of F (target 800)")


def command(quick: bool) -> None:
    """As a user meets it: a new process with no server, which starts Django and Dask, and stores the result."""
    from tests.processes import Installation
    from tests.shared_data import DATA

    first, last = saithe().fbar or ()
    print("A whole command: recalculate --wait")
    with tempfile.TemporaryDirectory() as home, Installation(home) as installation:
        installation.environment["NUMBA_CACHE_DIR"] = f"{home}/kernels"
        installation.run("migrate")
        place = ("--stock", "saithe", "--year", 2014, "--fbar", f"{first}-{last}")
        installation.run("import_assessment", DATA / "answers" / "saiNS" / "data.csv", *place)
        run = ("recalculate", "saithe", "--analysis", "stochastic-msy", "--set", f"blim={BLIM}", "--force", "--wait")
        start = time.perf_counter()
        installation.run(*run)
        print(f"  the first after installing, which compiles the kernel: {time.perf_counter() - start:.1f} s")
        print(f"  later ones: {median_seconds([partial(installation.run, *run)], 1 if quick else 3)[0]:.1f} s")


def draws(quick: bool) -> None:
    few, inputs = 250 if quick else 1000, saithe()
    small, large = median_seconds([partial(solve, inputs, count) for count in (few, 10 * few)], 1 if quick else 7)
    print("Ten times the draws, in one process")
    print(f"  {few:,} draws {small:.3f} s, {10 * few:,} draws {large:.3f} s: {large / small:.1f} times as long")


def workers(quick: bool) -> None:
    from benchmarks.cluster import computing_on

    inputs = saithe()
    print("One Dask worker against two (a run of less than 1.5 s is one task, and gains nothing)")
    with computing_on(1) as one, computing_on(2) as two:
        for count in (1000,) if quick else (50_000, 200_000):
            settings = resolve(ANALYSIS.settings, {"blim": BLIM, "draws": count})
            frozen = ANALYSIS.freeze(inputs, settings).to_json()
            run = {"analysis": ANALYSIS.name, "inputs": frozen, "settings": settings}
            calls = [partial(compute, reproduce, run) for compute in (one, two)]
            slow, fast = median_seconds(calls, 1 if quick else 7)
            same = "identical" if calls[0]().to_json() == calls[1]().to_json() else "DIFFERENT"
            print(f"  {count:,} draws: {slow:.3f} s and {fast:.3f} s, {slow / fast:.2f} times as fast, results {same}")


def attribution(quick: bool) -> None:
    """North Sea cod, whose M, weights, maturity, selectivity and recruitment all change from year to year."""
    from benchmarks.cluster import computing_on
    from tests.ices_stocks import ices_stocks

    saithe()
    after = ices_stocks()["cod.27.47d20"].inputs
    tables = {name: AgeTable.of(t.ages, t.values[:-3], (t.years or ())[:-3]) for name, t in after.tables.items()}
    before = replace(after, tables=tables, series={})
    print("Why it changed: North Sea cod against itself three years earlier, on two Dask workers (target 10 s)")
    with computing_on(2) as two:
        for procedure in ("single", "ices"):
            settings = resolve(ANALYSIS.settings, {"procedure": procedure} | ({"draws": 100} if quick else {}))
            runs = [(ANALYSIS.freeze(each, settings), settings) for each in (before, after)]
            [seconds] = median_seconds([partial(two, attribute, ANALYSIS.name, *runs)], 1 if quick else 3)
            print(f"  procedure={procedure}: {seconds:.1f} s")


MEASURES = {measure.__name__: measure for measure in (eqsim, command, draws, workers, attribution)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help=f"any of {', '.join(MEASURES)}; by default all")
    parser.add_argument("--quick", action="store_true", help="small sizes, only to see that it runs")
    parser.add_argument("--child", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        as_child(options.child)
        return
    if unknown := set(options.measures) - set(MEASURES):
        parser.error(f"there is no measure {', '.join(sorted(unknown))}")
    for name, measure in MEASURES.items():
        if name in (options.measures or MEASURES):
            measure(options.quick)


if __name__ == "__main__":
    main()
