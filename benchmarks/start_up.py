"""How long `history` and `status` take for one stock, beside a checkout of an earlier release.

python -m benchmarks.start_up [--against CHECKOUT] [--quick]

Nearly all of that time is the start. The releases take turns, each with its own data folder and compiled bytecode.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from tests.processes import ROOT, Installation

COMMANDS = ("history", "status")


def prepared(tree: Path, stack: ExitStack) -> Installation:
    home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    installation = stack.enter_context(Installation(home, program=[sys.executable, str(tree / "manage.py")]))
    installation.environment.pop("PYTHONDONTWRITEBYTECODE", None)
    installation.environment.setdefault("PYTHONPYCACHEPREFIX", str(home / "bytecode"))
    installation.run("migrate")
    installation.run("import_assessment", tree / "fixtures" / "simulated-cod" / "2026")
    installation.run("recalculate", "simulated-cod", "--analysis", "msy", "--wait")
    for command in COMMANDS:
        installation.run(command, "simulated-cod")
    return installation


def seconds_of(installation: Installation, command: str) -> tuple[float, float]:
    """By the clock, and of the processor."""
    start, before = time.perf_counter(), os.times()
    installation.run(command, "simulated-cod")
    after = os.times()
    spent = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - start, spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--against", type=Path, help="a checkout of an earlier release")
    parser.add_argument("--quick", action="store_true", help="three rounds instead of ten")
    options = parser.parse_args()
    with ExitStack() as stack:
        trees = [ROOT, *([options.against.resolve()] if options.against else [])]
        installations = [prepared(tree, stack) for tree in trees]
        for command in COMMANDS:
            timings = defaultdict(list)
            for _ in range(3 if options.quick else 10):
                for installation in installations:
                    timings[installation].append(seconds_of(installation, command))
            for column, measure in enumerate(("by the clock", "of CPU")):
                ours, *theirs = (statistics.median(row[column] for row in rows) for rows in timings.values())
                beside = f", {ours / theirs[0]:.2f} of the earlier release's {theirs[0]:.2f} s" if theirs else ""
                print(f"{command}: {ours:.2f} s {measure}{beside}")


if __name__ == "__main__":
    main()
