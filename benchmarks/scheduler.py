"""Runs a second through a real server, against an earlier release's, and the time from a click to its result.

python -m benchmarks.scheduler [--baseline PATH] [--postgres URL] [--quick] [MEASURE ...]

`--baseline` names a tree of an earlier release, such as `git worktree` makes. The two then take turns.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from argparse import Namespace
from itertools import count
from pathlib import Path
from typing import Any

from benchmarks.installation import Browser, arguments, copies_of_simulated_cod, scratch, warm_server
from tests.processes import ROOT, until

# Tasks as long as any analysis makes them, and enough of them to outlast the benchmark.
LONG_RUN = {"individuals": 10**9, "replicates": 2}
FLBRP = """
suppressMessages(library(FLBRP))
data(ple4)
invisible(brp(FLBRP(ple4)))
cat(system.time(for (i in 1:20) brp(FLBRP(ple4)))[["elapsed"]] / 20)
"""
_scenarios = count()


def click(browser: Browser, assessment: int, analysis: str) -> float:
    """Seconds from posting Recalculate to having the result's page, asking for progress as the page does."""
    start = time.perf_counter()
    run = browser.post(
        f"/assessments/{assessment}/analyses/{analysis}/recalculate/", {"scenario": f"s{next(_scenarios)}"}
    )
    browser.get(run)
    while json.loads(browser.get(f"{run}progress/"))["active"]:
        time.sleep(0.06)
    if b'id="points"' not in browser.get(run):
        raise RuntimeError(f"{run} has no result")
    return time.perf_counter() - start


def spread_of(seconds: list[float]) -> str:
    return f"median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s of {len(seconds)}"


def one_batch(tree: Path, size: int, postgres: str | None) -> dict[str, Any]:
    command = [sys.executable, "-P", str(ROOT / "benchmarks" / "batch.py"), str(size)]
    command += ["--postgres", postgres] if postgres else []
    environment = os.environ | {"PYTHONPATH": str(tree)}
    return dict(json.loads(subprocess.check_output(command, env=environment, cwd=tree)))


def describe(batch: dict[str, Any]) -> str:
    costs = ", ".join(f"{role} {ms:.1f}" for role, ms in batch["cpu_ms"].items() if ms >= 0.05)
    return (
        f"{batch['rate']:.0f} a second ({batch['rate_copied']:.0f} with the warehouse), {batch['megabytes']:.0f} MB; "
        f"CPU ms a run: {costs}"
    )


def rate(options: Namespace) -> None:
    size, rounds = (200, 1) if options.quick else (1000, 5)
    trees = {"now": ROOT} | ({"baseline": options.baseline.resolve()} if options.baseline else {})
    print(f"Batches of {size:,} per-recruit runs, from posting the form to the last stored version")
    rates: dict[str, list[float]] = {name: [] for name in trees}
    for _ in range(rounds):
        for name, tree in trees.items():
            rates[name].append((batch := one_batch(tree, size, options.postgres))["rate"])
            print(f"  {name:8} {describe(batch)}", flush=True)
    if options.baseline:
        ratios = [now / then for now, then in zip(rates["now"], rates["baseline"], strict=True)]
        each = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        print(f"  ratio: {statistics.median(ratios):.2f} times the baseline's rate, the median of {each}")
        print("  (target: 3 times release 0.1.0's, and no less than 0.2.0's)")
    peer = shutil.which("Rscript") and subprocess.run(["Rscript", "-e", FLBRP], capture_output=True, text=True)
    if peer and not peer.returncode:
        print(f"  FLBRP sets up and solves one in {1000 * float(peer.stdout):.0f} ms on one core, and stores nothing")
    else:
        print("  FLBRP: skipped, as R or the package is not installed")


def large(options: Namespace) -> None:
    size = 400 if options.quick else 10_000
    print(f"A batch of {size:,}: {describe(one_batch(ROOT, size, options.postgres))}")


def clicks(options: Namespace) -> None:
    with scratch(options.postgres) as installation:
        from assessments.jobs.queue import cancel, queue_run
        from assessments.models import ACTIVE, Assessment, Run, Stock

        for bundle in ("cod-iceland/2006", "simulated-cod/2026"):
            installation.run("import_assessment", ROOT / "fixtures" / bundle)
        iceland, cod = Assessment.objects.order_by("pk")
        server = warm_server(installation)
        browser, times = Browser(server.url), 2 if options.quick else 10

        def each_analysis(title: str) -> None:
            print(f"Click to result, {title}")
            for assessment, analysis in ((cod, "per-recruit"), (cod, "stochastic-msy"), (iceland, "ibm")):
                seconds = []
                for _ in range(times):
                    time.sleep(0.3)  # long tasks take the workers again
                    seconds.append(click(browser, assessment.pk, analysis))
                print(f"  {analysis}: {spread_of(seconds)}", flush=True)

        each_analysis("from the first after a start")
        for user, runs in (("another", 1), ("another", 30), ("user", 30)):
            for _ in range(runs):
                last = queue_run(iceland, "ibm", f"s{next(_scenarios)}", LONG_RUN, requested_by=user).run
            until(Run.objects.filter(pk=last.pk, progress__gt=0).exists, what="the long run")
            each_analysis(
                f"behind {runs} long run(s) of {'her own' if user == 'user' else 'another user'} (target 3 s)"
            )
            cancel(Run.objects.all())
            start = time.perf_counter()
            until(lambda: sum(worker.cpu_percent(0.1) for worker in server.dask_workers()) < 15)
            print(f"  Cancel freed the workers in {time.perf_counter() - start:.1f} s (target 5 s)")

        Stock.objects.update(archived=True)
        copies_of_simulated_cod(200 if options.quick else 2000, "batch")
        browser.post("/batches/new/", {"scope": "newest", "analyses": "per-recruit"})
        seconds, batch = [], Run.objects.filter(background=True, state__in=ACTIVE)
        while not seconds or batch.exists():
            time.sleep(0.5)
            seconds.append(click(browser, cod.pk, "per-recruit"))
        print(f"Click to result, during a batch: {spread_of(seconds)} (target 3 s)")


MEASURES = {measure.__name__: measure for measure in (rate, large, clicks)}


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--baseline", type=Path, metavar="PATH", help="a tree of an earlier release")
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help=f"of {', '.join(MEASURES)}; by default all")
    options = parser.parse_args()
    if unknown := set(options.measures) - set(MEASURES):
        parser.error(f"there is no measure {', '.join(unknown)}")
    for name, measure in MEASURES.items():
        if name in options.measures or not options.measures:
            measure(options)


if __name__ == "__main__":
    main()
