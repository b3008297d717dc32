"""Projections of Gulf of Maine haddock, 10,000 paths of 7 years, beside AGEPRO on one core.

Run as ``python -m benchmarks.projection --agepro PROGRAM``. Baranov's time is that of a whole run, from the assessment
to the result's JSON, and AGEPRO's that of its process, which also writes its files. The goals are 100 times AGEPRO's
speed for Frebuild, 20 times for a constant F, and memory that does not grow with the paths.
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from simulations.analyses.projection import ANALYSIS
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.stored import to_text
from tests.agepro_haddock import FOLDER, SCENARIOS, haddock
from tests.shared_data import DATA

GOALS = {"constant_f": 20, "rebuild": 100}


def run_baranov(inputs: Inputs, settings: dict[str, Any]) -> Result:
    result = ANALYSIS.run(inputs, **settings)
    to_text(result.to_json())
    return result


def write_case(folder: Path, inputs: Inputs, settings: dict[str, Any]) -> None:
    """The same case as AGEPRO 4 reads it."""

    def line(values: Iterable[float]) -> str:
        return "  ".join(f"{value:.10g}" for value in values)

    def at_age(name: str) -> list[str]:
        if name == "selectivity":
            f = inputs.tables["f"].values[-1]
            means = f / f.max()
        else:
            means = inputs.tables[name].values[-1]
        return ["0  0", line(means), line(settings[f"cv_{name}"])]

    assert inputs.start_draws is not None
    draws, recruits = inputs.start_draws.values, inputs.tables["stock_n"].values[1:-1, 0]
    sections = {
        "CASEID": ["Haddock"],
        "GENERAL": [line([2014, 2020, 1, 9, settings["paths"] // len(draws), 1, 1, 0, 30076])],
        "BOOTSTRAP": [line([len(draws), 1000]), "case.BSN"],
        "STOCK_WEIGHT": at_age("stock_wt"),
        "SSB_WEIGHT": ["-1  0"],
        "MEAN_WEIGHT": at_age("catch_wt"),
        "CATCH_WEIGHT": ["-3  0"],
        "NATMORT": at_age("m"),
        "BIOLOGICAL": ["0", "0.25", "0.25"],
        "MATURITY": at_age("mat"),
        "FISHERY": at_age("selectivity"),
        "RECRUIT": ["1000  1000  50", "14", *["1"] * 7, str(len(recruits)), line(recruits)],
        "HARVEST": [line([1, *[0] * 6]), line([settings["intermediate_catch"], *[settings.get("f", 0.3)] * 6])],
    }
    if "target_year" in settings:
        aim = [settings["target_year"], settings["target_biomass"], 0, 100 * settings["probability"]]
        sections["REBUILD"] = [line(aim)]
    sections |= {"BOUNDS": ["10  0.6"], "OPTIONS": ["1  0  0"], "SCALE": ["1000  1000  1000"], "PERC": ["90"]}
    lines = ["AGEPRO VERSION 4.0", *(row for name, rows in sections.items() for row in (f"[{name}]", *rows))]
    (folder / "case.INP").write_text("\n".join(lines) + "\n")
    (folder / "case.BSN").write_text("\n".join(map(line, draws)) + "\n")


def run_agepro(program: str, folder: Path) -> float:
    """AGEPRO's median SSB (t) in 2020."""
    done = subprocess.run([program, "case.INP"], cwd=folder, capture_output=True, text=True)
    report = (folder / "case.out").read_text() if (folder / "case.out").exists() else ""
    row = re.search(r"Spawning Stock Biomass Distribution.*?^2020\s+(.*?)$", report, re.DOTALL | re.MULTILINE)
    if row is None:
        sys.exit(f"AGEPRO failed:\n{done.stdout[-500:]}{done.stderr}")
    # The row has nine percentiles in thousands of tonnes, with the median in the middle.
    return 1000 * float(row[1].split()[4])


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = work(*arguments)
    return time.perf_counter() - start, answer


def compare(name: str, inputs: Inputs, settings: dict[str, Any], program: str | None, rounds: int) -> None:
    """The two take turns, so that a busy machine slows both."""
    result = run_baranov(inputs, settings)
    our_times, their_times = [], []
    their_ssb = 0.0
    with tempfile.TemporaryDirectory() as folder:
        write_case(Path(folder), inputs, settings)
        for _ in range(rounds):
            our_times += [timed(run_baranov, inputs, settings)[0] for _ in range(5)]
            if program:
                seconds, their_ssb = timed(run_agepro, program, Path(folder))
                their_times.append(seconds)
    seconds, ssb = statistics.median(our_times), result.curves["rule_1"]["ssb_p50"][-1]
    print(f"{name}: Baranov {1000 * seconds:.1f} ms, median SSB in 2020 {ssb:,.0f} t")
    if their_times:
        ratio = statistics.median(their_times) / seconds
        print(f"{name}: AGEPRO {1000 * ratio * seconds:.0f} ms, median SSB in 2020 {their_ssb:,.0f} t")
        print(f"{name}: {ratio:.0f} times as fast (the goal is {GOALS[name]})")
        if abs(ssb / their_ssb - 1) > 2 / settings["paths"] ** 0.5:
            sys.exit("The two differ by more than Monte Carlo error.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--agepro", default="agepro", help="AGEPRO's program; without it only Baranov is timed")
    parser.add_argument("--quick", action="store_true", help="1,000 paths, once")
    arguments = parser.parse_args()
    if not (folder := DATA.joinpath(*FOLDER)).exists():
        print(f"Skipped: the public test data ../shared/data/{'/'.join(FOLDER)} is absent.")
        return
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    if program := shutil.which(arguments.agepro):
        program = str(Path(program).resolve())
    else:
        print("AGEPRO skipped: its program was not found.")

    inputs, shared = haddock(folder)
    if arguments.quick:
        paths, rounds, sizes = 1000, 1, [10_000, 20_000]
    else:
        paths, rounds, sizes = 10_000, 3, [10_000, 100_000, 1_000_000]
    for name in GOALS:
        compare(name, inputs, shared | SCENARIOS[name] | {"paths": paths}, program, rounds)
    for size in sizes:
        tracemalloc.start()
        run_baranov(inputs, shared | SCENARIOS["rebuild"] | {"paths": size})
        print(f"rebuild, {size:,} paths: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB at the peak")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
