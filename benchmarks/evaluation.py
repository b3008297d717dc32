"""The closed loop beside frasyr's, and a large grid on two cores.

``python -m benchmarks.evaluation frasyr`` times one rule with a lag on frasyr's example stock, 200 paths, on one core.
Both times leave out reading the data and fitting recruitment. The goal is 1,000 times frasyr's speed. FRASYR names a
checkout of frasyr, whose R files are loaded as they are.

``python -m benchmarks.evaluation grid`` runs 315 rules on 10,000 paths of 20 years for North Sea cod, in two processes.
The goal is about a minute. It then gives the peak memory of one process for fewer and more paths and rules.

Both need the public test data beside the checkout.
"""

import argparse
import os
import statistics
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from simulations import get_analysis
from simulations.analyses.evaluation.statistics import Measuring
from simulations.analyses.evaluation.tasks import evaluate
from simulations.analysis import in_turn
from tests.evaluation_cases import COD_SETTINGS, cod_stock, frasyr_case
from tests.simulations.small_stocks import frozen_run

FRASYR = """
suppressMessages({library(dplyr); library(tidyr); library(purrr); library(tibble); library(stringr)
  library(magrittr); library(assertthat)})
setwd(commandArgs(TRUE)[1])
for (file in list.files("R", full.names = TRUE)) try(source(file), silent = TRUE)
for (name in c("res_vpa_org", "res_sr_HSL2")) load(file.path("data", paste0(name, ".rda")))
f <- res_vpa_org$faa[, "2017"]
data <- make_future_data(res_vpa_org, nsim = 200, nyear = 13, waa_year = 2015:2017, waa_catch_year = 2015:2017,
  maa_year = 2015:2017, M_year = 2015:2017, currentF = f, futureF = 0.5369 * f, HCR_beta = 0.8, HCR_Blimit = 34471,
  HCR_Bban = 5096, Pope = FALSE, res_SR = res_sr_HSL2, silent = TRUE)
seconds <- system.time(made <- future_vpa(data$data, do_MSE = TRUE, MSE_input_data = data, MSE_sd = 0))
cat("\\n", seconds[["user.self"]], median(apply(made$wcaa, c(2, 3), sum)[as.character(2021:2030), ]), "\\n")
"""


def beside_frasyr() -> None:
    world, rule = frasyr_case(assumed_fishing="true-f")
    times = []
    for _ in range(21):
        start = time.process_time()
        ((summary,),) = evaluate([world], [rule.steps], Measuring(34471, 1), in_turn, (0, 1))
        times.append(time.process_time() - start)
    ours = statistics.median(times)
    print(f"Baranov: {1000 * ours:.1f} ms, median catch {summary['catch'][0]:,.0f}")
    if "FRASYR" not in os.environ:
        print("frasyr is skipped: set FRASYR to its checkout.")
        return
    command = ["Rscript", "-e", FRASYR, os.environ["FRASYR"]]
    seconds, catch = map(float, subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-2:])
    print(f"frasyr: {seconds:.1f} s, median catch {catch:,.0f}. The ratio is {seconds / ours:,.0f}; the goal is 1,000.")


def large_grid() -> None:
    analysis = get_analysis("evaluation")
    axes = {"targets": "0.25 to 0.45 by 0.01", "triggers": "110000 to 250000 by 10000"}
    for label, settings in (("A plan's rule", {}), ("ICES's rule, with its step for Blim", {"rule": "ices"})):
        with ProcessPoolExecutor(2) as pool:

            def spread(task: Callable[..., Any], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[Any]:
                return list(pool.map(task, *zip(*arguments, strict=True)))

            start = time.perf_counter()
            result = analysis.run_frozen(
                *frozen_run("evaluation", cod_stock(), **COD_SETTINGS | axes | settings), spread
            )
        print(f"{label}: {len(result.curves['grid']['target'])} rules in {time.perf_counter() - start:.0f} s")
    for paths, targets in ((4000, "0.3; 0.4"), (40_000, "0.3; 0.4"), (4000, "0.1 to 0.6 by 0.01")):
        tracemalloc.start()
        result = analysis.run(cod_stock(), **COD_SETTINGS, paths=paths, targets=targets, triggers=150000)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{len(result.curves['grid']['target'])} rules on {paths:,} paths peak at {peak:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("frasyr", "grid"))
    {"frasyr": beside_frasyr, "grid": large_grid}[parser.parse_args().part]()
