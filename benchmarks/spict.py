"""A fit with intervals on one core, against the R package spict: python -m benchmarks.spict [--all]

Ours is a whole run: eight starts, intervals, residuals, five peels and the advice. SPiCT's is `fit.spict` alone, which
is one start and its intervals. The series is the demo's albacore. `--all` adds the other four of the public test data,
on which SPiCT takes some minutes. R finds the package in its usual libraries, or in R_LIBS.
"""

import argparse
import csv
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.stochastic_msy import median_seconds, on_one_core
from simulations import Inputs, get_analysis
from simulations.data.tables import Series
from tests.shared_data import DATA, ROOT

TARGET = 10
# With the date of each one's indices.
_PUBLIC = {"hake-namibia": 0, "plaice-7e": 0.5, "bigeye-atlantic": 0.5, "swordfish-south-atlantic": 0.5}
_SPICT = """
suppressMessages(library(spict))
given <- commandArgs(TRUE); d <- read.csv(given[1]); indices <- unname(as.list(d[-(1:2)]))
inp <- list(timeC = d$year, obsC = d$catch, obsI = lapply(indices, function(i) i[!is.na(i)]),
            timeI = lapply(indices, function(i) d$year[!is.na(i)] + as.numeric(given[2])))
seconds <- system.time(fit <- fit.spict(inp, verbose = FALSE))[["elapsed"]]
cat("\\n", seconds, get.par("logMSY", fit, exp = TRUE)[1, 1:3], "\\n")
"""


def as_child(path: str, timing: str) -> None:
    """Our side, in a process that holds nothing else."""
    with Path(path).open() as file:
        rows = list(csv.DictReader(file))
    columns = {name: [float(row[name] or "nan") for row in rows] for name in rows[0]}
    years = [int(year) for year in columns.pop("year")]
    inputs = Inputs(series={name: Series.of(years, values) for name, values in columns.items()})
    run = partial(get_analysis("surplus-production").run, inputs, method="spict", index_timing=timing)
    msy = run()["MSY"]
    print(*median_seconds([run], 5), msy.lower, msy.value, msy.upper)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--quick", action="store_true", help="leave SPiCT out, to see that it runs")
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        as_child(*arguments.child)
        return
    cases: dict[str, tuple[Path, float]] = {"albacore": (ROOT / "fixtures/albacore-south-atlantic/1990/series.csv", 0)}
    if arguments.all:
        cases |= {name: (DATA / "lengths" / f"spict-{name}" / "series.csv", timing) for name, timing in _PUBLIC.items()}
    check = ["Rscript", "-e", "library(spict)"]
    has_peer = (
        not arguments.quick and shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode
    )
    for name, (path, timing) in cases.items():
        given = [str(path), str(timing)]
        (ours, *our_msy), _ = on_one_core([sys.executable, "-m", "benchmarks.spict", "--child", *given])
        if not has_peer:
            print(f"{name}: {ours:.3f} s. SPiCT is left out, or is not installed.")
            continue
        (theirs, *their_msy), _ = on_one_core(["Rscript", "-e", _SPICT, *given])
        gap = max(abs(a / b - 1) for a, b in zip(our_msy, their_msy, strict=True))
        print(
            f"{name}: {ours:.3f} s against {theirs:.1f} s, {theirs / ours:.0f} times as fast (target {TARGET}). "
            f"MSY and its interval are within {gap:.2%}.",
            flush=True,
        )


if __name__ == "__main__":
    main()
