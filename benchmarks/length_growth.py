"""A growth fit beside TropFishR's genetic search, on one core, with the same samples, bounds and score.

    python -m benchmarks.length_growth --tropfishr FOLDER [--rscript PROGRAM] [--seeds N] [--case NAME]

FOLDER is TropFishR's source, and R needs the packages GA and reshape2. The search has its default size: 50 curves for
100 generations. Times are CPU seconds, without loading R or the kernel. The goal is 30 times the speed, with a score
at least as high.
"""

import argparse
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np

from simulations import get_analysis
from simulations.results import Result
from tests.length_cases import case_inputs
from tests.shared_data import DATA


class Case(NamedTuple):
    """The bounds of L∞ are in cm, as the samples are."""

    linf: tuple[float, float]
    window: int
    seasonal: bool


CASES = {"elefan-clam": Case((7, 20), 5, False), "elefan-seasonal": Case((60, 120), 11, True)}
K = (0.1, 4.0)

R_SCRIPT = """
given <- commandArgs(TRUE)
suppressMessages({library(GA); library(reshape2)})
for (file in list.files(file.path(given[1], "R"), full.names = TRUE)) source(file)
table <- read.csv(given[2], check.names = FALSE)
numbers <- as.numeric(given[-(1:2)])
samples <- list(dates = as.Date(names(table)[-1]), midLengths = table[[1]], catch = as.matrix(table[-1]))
class(samples) <- "lfq"
low <- list(Linf = numbers[1], K = numbers[3], t_anchor = 0, C = 0, ts = 0)
high <- list(Linf = numbers[2], K = numbers[4], t_anchor = 1, C = 1, ts = 1)
pdf(NULL)
invisible(capture.output(used <- system.time(fit <- ELEFAN_GA(
  samples, seasonalised = numbers[6] > 0, low_par = low, up_par = high, MA = numbers[5], seed = numbers[7],
  plot.score = FALSE
))))
cat(used[["user.self"]] + used[["sys.self"]], fit$Rn_max)
"""


def genetic_search(rscript: str, source: str, name: str, seed: int) -> tuple[float, float]:
    """Its seconds and its score."""
    linf, window, seasonal = CASES[name]
    given = [source, DATA / "lengths" / name / "lengths.csv", *linf, *K, window, int(seasonal), seed]
    done = subprocess.run([rscript, "-e", R_SCRIPT, *map(str, given)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"TropFishR failed:\n{done.stderr}")
    seconds, score = map(float, done.stdout.split()[-2:])
    return seconds, score


def our_fit(name: str) -> tuple[float, Result]:
    """The median seconds of the whole analysis without draws, with its surface and charts, and its result."""
    (least, most), window, seasonal = CASES[name]
    _, inputs = case_inputs(name)
    settings = {"linf_min": 10 * least, "linf_max": 10 * most, "k_min": K[0], "k_max": K[1]}
    seconds = []
    for _ in range(4):
        start = time.process_time()
        result = get_analysis("length-growth").run(inputs, window=window, seasonal=seasonal, draws=0, **settings)
        seconds.append(time.process_time() - start)
    return float(np.median(seconds[1:])), result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tropfishr", required=True, metavar="FOLDER")
    parser.add_argument("--rscript", default="Rscript", metavar="PROGRAM")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--case", choices=list(CASES))
    arguments = parser.parse_args()
    if not (DATA / "lengths").exists():
        print("Skipped: the public test data ../shared/data/lengths is absent.")
        return
    for name in [arguments.case] if arguments.case else CASES:
        seconds, result = our_fit(name)
        print(f"{name}\n  Baranov    {seconds:7.3f} s, Rn {result['Rn'].value:.4f}", flush=True)
        seeds = range(1, arguments.seeds + 1)
        times, scores = np.array([genetic_search(arguments.rscript, arguments.tropfishr, name, s) for s in seeds]).T
        print(f"  TropFishR  {np.median(times):7.3f} s, Rn {scores.min():.4f} to {scores.max():.4f}")
        print(f"  {np.median(times) / seconds:.0f} times as fast", flush=True)


if __name__ == "__main__":
    main()
