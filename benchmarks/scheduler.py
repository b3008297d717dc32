"""Runs a second through a real server, and the time from a click to its result.

python -m benchmarks.scheduler [--postgres URL] [--quick]
"""

import json
import shutil
import statistics
import subprocess
import time
from itertools import count
from typing import Any

from benchmarks.installation import Browser, arguments, copies_of_simulated_cod, megabytes, scratch, warm_server
from tests.processes import ROOT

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


def batch(server: Any, browser: Browser, size: int, clicking: int | None = None) -> float:
    """Runs a second, from posting the batch to its last stored version. With `clicking`, a user is at work too."""
    from assessments.models import Run, Stock, Unsynced

    Stock.objects.update(archived=True)
    copies_of_simulated_cod(size, f"batch{next(_scenarios)}-")
    finished = Run.objects.filter(state="finished", background=True)
    goal, peak, clicks = finished.count() + size, 0.0, []
    start = time.perf_counter()
    browser.post("/batches/new/", {"scope": "newest", "analyses": "per-recruit"})
    while finished.count() < goal:
        peak = max(peak, megabytes(server.family))
        if clicking:
            clicks.append(click(browser, clicking, "per-recruit"))
        time.sleep(0.5)
    seconds = time.perf_counter() - start
    print(
        f"{size:,} per-recruit runs{' with clicks' if clicking else ''}: {seconds:.1f} s, {size / seconds:.0f} a second"
    )
    print(f"  all processes together {peak:.0f} MB; the warehouse {Unsynced.objects.count()} changes behind at the end")
    if clicks:
        print(f"  click to result meanwhile: {spread_of(clicks)} (target 3 s)")
    return size / seconds


def main() -> None:
    options = arguments(__doc__).parse_args()
    with scratch(options.postgres) as installation:
        from assessments.models import Assessment

        for bundle in ("cod-iceland/2006", "simulated-cod/2026"):
            installation.run("import_assessment", ROOT / "fixtures" / bundle)
        iceland, cod = Assessment.objects.order_by("pk").values_list("pk", flat=True)
        server = warm_server(installation)
        browser = Browser(server.url)
        for assessment, analysis in ((cod, "per-recruit"), (cod, "stochastic-msy"), (iceland, "ibm")):
            first, *seconds = (click(browser, assessment, analysis) for _ in range(3 if options.quick else 11))
            print(f"Click to result, {analysis}: {spread_of(seconds)}; the first after a start {first:.2f} s")
        size = 50 if options.quick else 1000
        rate = batch(server, browser, size)
        batch(server, browser, size, clicking=cod)
        batch(server, browser, 10 * size)
    peer = shutil.which("Rscript") and subprocess.run(["Rscript", "-e", FLBRP], capture_output=True, text=True)
    if peer and not peer.returncode:
        seconds_each = float(peer.stdout)
        print(
            f"FLBRP sets up and solves one in {1000 * seconds_each:.0f} ms on one core. "
            f"Baranov stores {rate * seconds_each:.1f} times as many a second."
        )
    else:
        print("FLBRP: skipped, as R or the package is not installed")


if __name__ == "__main__":
    main()
