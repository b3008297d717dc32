"""A stochastic forecast of blue whiting, 15 rows of 1,001 paths, beside SAM's own on one core.

Run as ``python -m benchmarks.forecast``. Baranov's time is that of a whole run, from the assessment to the result's
JSON. SAM's is that of its function `forecast`, called once for each row as working groups do, without loading R or the
fit. The goals are 200 times SAM's speed, and memory that does not grow with the paths.

It needs the public test data beside the checkout. SAM is skipped without R's package stockassessment, which R looks
for in its own libraries and in those of the variable R_LIBS.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
import tracemalloc
from typing import Any

import numpy as np

from simulations.analyses.forecast import ANALYSIS, unpack_settings
from simulations.analyses.forecast.inputs import set_up_forecast
from simulations.analyses.forecast.options import standard_options
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import resolve
from simulations.stored import to_text
from tests.advice_cases import stock
from tests.shared_data import DATA

GOAL = 200
ROWS = 15
FIT = ("models", "sam", "blue-whiting-2024", "model.RData")
# SAM's own default of five years, and ICES's reference points. The last advice gives the rows of a change in catch.
SETTINGS: dict[str, Any] = {
    "intermediate_years": 0,
    "years": 5,
    "fmsy": 0.32,
    "btrigger": 2_250_000,
    "blim": 1_500_000,
    "last_advice": 1_529_754,
}
# The argument of SAM's `forecast` that takes each kind of target.
ARGUMENTS = {"fbar": "fval", "catch": "catchval", "ssb_after": "nextssb"}

SAM = """
suppressMessages(library(stockassessment))
load(commandArgs(TRUE)[1])
# The saved fit has lost its compiled object, of which a forecast with given biology needs only the parameters.
fit$obj <- list(env = list(parList = function(...) fit$pl, map = list()))
rows <- read.table("stdin", col.names = c("argument", "target"))
median_catch <- function(argument, target) {
  set.seed(1)
  targets <- list(fscale = c(1, NA, 1))
  targets[[argument]] <- c(NA, target, NA)
  made <- do.call(forecast, c(list(quote(fit), nosim = as.integer(commandArgs(TRUE)[2])), targets))
  attr(made, "tab")[2, "catch:median"]
}
seconds <- system.time(catches <- mapply(median_catch, rows$argument, rows$target))[["elapsed"]]
cat("\\n", seconds, catches, "\\n")
"""


def run_baranov(inputs: Inputs, settings: dict[str, Any]) -> Result:
    result = ANALYSIS.run(inputs, **settings)
    to_text(result.to_json())
    return result


def with_all_rows(inputs: Inputs, settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with as many rows of a given F as bring the usual ones up to `ROWS`."""
    usual = len(run_baranov(inputs, settings).curves["options"]["basis"])
    return settings | {"options": "; ".join(f"F = {0.1 * (row + 1):.1f}" for row in range(ROWS - usual))}


def targets_for_sam(inputs: Inputs, settings: dict[str, Any], result: Result) -> list[tuple[str, float]]:
    """One for each row. SAM has no rule and no target of risk, so for those rows it is given the F that we solved."""
    resolved = resolve(ANALYSIS.settings, settings)
    setup = set_up_forecast(ANALYSIS.freeze(inputs, resolved), unpack_settings(resolved))
    by_basis = {option.basis: option for option in standard_options(setup)}
    solved, targets = result.curves["options"], []
    for row, basis in enumerate(solved["basis"]):
        option = by_basis.get(basis)
        quantity = "fbar"
        if option and option.probability == 0.5:
            quantity = "ssb_after" if option.quantity == "ssb_ratio" else option.quantity
        # SAM takes the logarithm of F.
        targets.append((ARGUMENTS[quantity], max(float(solved[quantity][row]), 1e-6)))
    return targets


def run_sam(targets: list[tuple[str, float]], paths: int) -> tuple[float, list[float]]:
    """Its seconds, and each row's median catch (t)."""
    rows = "".join(f"{argument} {target!r}\n" for argument, target in targets)
    command = ["Rscript", "-e", SAM, str(DATA.joinpath(*FIT)), str(paths)]
    done = subprocess.run(command, input=rows, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"SAM failed:\n{done.stdout[-500:]}{done.stderr}")
    seconds, *catches = map(float, done.stdout.strip().splitlines()[-1].split())
    return seconds, catches


def has_sam() -> bool:
    check = ["Rscript", "-e", "library(stockassessment)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode


def seconds_of_runs(inputs: Inputs, settings: dict[str, Any], count: int) -> list[float]:
    seconds = []
    for _ in range(count):
        start = time.perf_counter()
        run_baranov(inputs, settings)
        seconds.append(time.perf_counter() - start)
    return seconds


def compare(inputs: Inputs, settings: dict[str, Any], runs: int) -> None:
    """Baranov is timed before and after SAM, so that a change in the machine's speed hits both."""
    result = run_baranov(inputs, settings)
    options, paths = result.curves["options"], settings["paths"]
    ours = seconds_of_runs(inputs, settings, runs)
    theirs = run_sam(targets_for_sam(inputs, settings, result), paths) if has_sam() else None
    seconds = statistics.median(ours + seconds_of_runs(inputs, settings, runs))
    print(f"{len(options['basis'])} rows of {paths:,} paths: Baranov {1000 * seconds:.0f} ms")
    if theirs is None:
        print("SAM skipped: R or its package stockassessment is not installed.")
        return
    their_seconds, their_catches = theirs
    print(f"SAM {their_seconds:.1f} s: {their_seconds / seconds:.0f} times as fast (the goal is {GOAL})")
    difference = float(np.max(np.abs(options["catch"] - their_catches) / np.maximum(options["catch"], 1e4)))
    print(f"The median catches differ by at most {difference:.1%}, on other random numbers")
    if not difference < 3 / paths**0.5:
        sys.exit("The two differ by more than Monte Carlo error.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="101 paths, once")
    quick = parser.parse_args().quick
    if not DATA.joinpath(*FIT).exists():
        print(f"Skipped: the public test data ../shared/data/{'/'.join(FIT)} is absent.")
        return
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    inputs = stock(*FIT)
    settings = with_all_rows(inputs, SETTINGS | {"paths": 101 if quick else 1001})
    compare(inputs, settings, runs=1 if quick else 10)
    for paths in (1001,) if quick else (1001, 10_001, 100_001):
        tracemalloc.start()
        (seconds,) = seconds_of_runs(inputs, settings | {"paths": paths}, 1)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        print(f"{paths:,} paths: {peak:.1f} MB at the peak, and {seconds:.2f} s while memory is traced")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
