"""What runs cost a dispatcher on an outside Dask scheduler, and how many workers it keeps busy.

python -m benchmarks.dispatcher [--against CHECKOUT] [--postgres URL] [--quick] [MEASURE ...]

costs     the CPU time of a batch's default runs in the dispatcher, the scheduler and two workers
memory    the dispatcher's memory over 300 runs of `surplus-production`
busy      the share of time for which 64 workers are busy with the ICES procedure. They are real Dask workers, but
          their tasks sleep for the time that they were measured to take, so that two cores are enough.

The stocks are copies of six of ICES's, from the public test data. `surplus-production` has the simulated cod.
Take them on a quiet machine. A dispatcher also polls by the clock, and on a busy one that is most of its time.
`--against` then runs the same in a checkout of release 0.2.0, so this file uses only what that release has too.
"""

import os
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.installation import arguments, copies_of_simulated_cod, scratch
from tests.processes import ROOT, Installation, free_port, until

ICES_PROCEDURE = ("stochastic-msy", {"procedure": "ices"})
# With the number of runs that are timed.
WORK: list[tuple[str, dict[str, Any], int]] = [
    (*ICES_PROCEDURE, 120),
    ("per-recruit", {}, 400),
    ("msy", {}, 100),
    ("ibm", {}, 40),
    ("projection", {"rules": "f=0.2"}, 60),
    ("surplus-production", {}, 20),
]
MANY_WORKERS = 64
# Cod, haddock, plaice, saithe, sole and herring of the North Sea.
ICES_STOCKS = ("cod.27.47d20", "had.27.46a20", "ple.27.420", "pok.27.3a46", "sol.27.4", "her.27.3a47d")
_prefixes = (f"batch{number}-" for number in count())


def start_cluster(installation: Installation) -> tuple[str, Any, Any]:
    """The scheduler's address, the scheduler and a dispatcher."""
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    installation.environment["BARANOV_DASK_ADDRESS"] = address
    return address, installation.dask("scheduler", "--port", port), installation.start("dispatch")


def start_two_workers(installation: Installation, address: str) -> list[Any]:
    """With their kernels compiled, and the allocator's settings that the manual gives."""
    installation.environment |= {"MALLOC_MMAP_THRESHOLD_": "33554432", "MALLOC_TRIM_THRESHOLD_": "134217728"}
    workers = [installation.dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
    wait_for_workers(2)
    until(lambda: sum(worker.cpu_percent(0.5) for worker in workers) < 12, 600, "the workers to warm up")
    return workers


def wait_for_workers(number: int) -> None:
    from assessments.models import Heartbeat

    def usable() -> int:
        return sum(not worker["refusal"] for beat in Heartbeat.alive() for worker in beat.workers)

    until(lambda: usable() == number, 300, "the workers")


def copies_of_ices_stocks(count: int, prefix: str) -> None:
    """Assessments of the `ICES_STOCKS` in turn, each of its own stock, written in bulk."""
    from assessments.models import AgeTable, Assessment, Stock
    from tests.ices_stocks import ices_stocks

    for number, code in enumerate(ICES_STOCKS):
        inputs = ices_stocks()[code].inputs
        assert inputs.fbar
        numbers = range(number, count, len(ICES_STOCKS))
        stocks = Stock.objects.bulk_create(Stock(code=f"{prefix}{n}", name=code) for n in numbers)
        facts = {"year": 2021, "fbar_min": inputs.fbar[0], "fbar_max": inputs.fbar[1], "plus_group": inputs.plus_group}
        made = Assessment.objects.bulk_create(Assessment(stock=stock, **facts) for stock in stocks)
        for quantity, table in inputs.tables.items():
            data = table.to_json()
            AgeTable.objects.bulk_create(AgeTable(assessment=each, quantity=quantity, data=data) for each in made)


def prepared_batch(analysis: str, given: dict[str, Any], size: int) -> Callable[[], None]:
    """Returns a function that starts the batch, and returns when the warehouse has all its results."""
    from assessments.jobs import batches
    from assessments.models import Assessment, Unsynced, YearSeries
    from assessments.readers import read, sources_at

    stocks = Assessment.objects.filter(stock__code__startswith=(prefix := next(_prefixes)))
    if analysis == "surplus-production":
        series = read(sources_at([ROOT / "fixtures" / "simulated-cod" / "2026"])).contents.series
        for pk in copies_of_simulated_cod(size, prefix):
            rows = (YearSeries(assessment_id=pk, quantity=name, data=each.to_json()) for name, each in series.items())
            YearSeries.objects.bulk_create(rows)
    else:
        copies_of_ices_stocks(size, prefix)

    def run() -> None:
        batch = batches.start_batch(analysis, batches.items_for(stocks, [analysis], overrides=given))
        assert batch
        until(lambda: time.sleep(0.4) or not batches.progress_of(batch).left, 1800, "the batch")
        ends = set(batch.items.values_list("run__state", "message", "run__message"))
        assert ends == {("finished", "", "")}, ends
        until(lambda: not Unsynced.objects.exists(), 600, "the warehouse")

    return run


def cpu_seconds(processes: Sequence[Any]) -> Any:
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


def costs(installation: Installation, quick: bool) -> None:
    address, scheduler, dispatcher = start_cluster(installation)
    processes = [dispatcher, scheduler, *start_two_workers(installation, address)]
    for analysis, given, size in WORK[:1] if quick else WORK:
        prepared_batch(analysis, given, 2)()  # loads what the first run needs
        run = prepared_batch(analysis, given, size)
        before = cpu_seconds(processes)
        run()
        ours, schedulers, *workers = 1000 * (cpu_seconds(processes) - before) / size
        print(
            f"  {analysis} {given or ''}: dispatcher {ours:.1f} ms, scheduler {schedulers:.1f} ms, "
            f"workers {sum(workers):.0f} ms, which is {sum(workers) / ours:.1f} times the dispatcher's",
            flush=True,
        )


def memory(installation: Installation, quick: bool) -> None:
    address, _, dispatcher = start_cluster(installation)
    workers = start_two_workers(installation, address)
    size = 10 if quick else 100
    for batch in (1, 2, 3):
        prepared_batch("surplus-production", {}, size)()
        ours, *theirs = (process.memory_info().rss / 1e6 for process in (dispatcher, *workers))
        print(f"  after {batch * size} runs: dispatcher {ours:.0f} MB, a worker {max(theirs):.0f} MB", flush=True)


def busy(installation: Installation, quick: bool) -> None:
    address, scheduler, dispatcher = start_cluster(installation)
    log = installation.home / "slept.txt"
    command = [sys.executable, "-P", Path(__file__).with_name("sleeping_workers.py"), address, MANY_WORKERS, log]
    workers = installation.spawn(command, PYTHONPATH=str(Path.cwd()))
    wait_for_workers(MANY_WORKERS)
    prepared_batch(*ICES_PROCEDURE, len(ICES_STOCKS))()  # which are computed and timed
    size = 400 if quick else 5000
    run, processes = prepared_batch(*ICES_PROCEDURE, size), [dispatcher, scheduler, workers]
    before, start = cpu_seconds(processes), time.time()
    run()
    spent = 1000 * (cpu_seconds(processes) - before) / size
    starts, ends = np.loadtxt(log).T
    # From the first task's start to the last one's. After that there is no work left to give out.
    first, last = starts.min(), starts.max()
    share = (ends.clip(max=last) - starts).sum() / (last - first) / MANY_WORKERS
    print(
        f"  {size:,} runs of {(ends - starts).sum() / size:.2f} s took {ends.max() - start:.0f} s: "
        f"{MANY_WORKERS} sleeping workers were {share:.0%} busy (target 90%)\n"
        f"  CPU a run: dispatcher {spent[0]:.1f} ms, scheduler {spent[1]:.1f} ms, Dask in the workers {spent[2]:.1f} ms"
    )


MEASURES = {measure.__name__: measure for measure in (costs, memory, busy)}


def in_new_process(tree: Path, name: str, options: Namespace) -> None:
    """Django can be set up only once in a process."""
    given = ["--postgres", options.postgres] if options.postgres else []
    # Release 0.2.0 would need ten minutes for the whole batch.
    if options.quick or (name == "busy" and tree == options.against):
        given.append("--quick")
    command = [sys.executable, "-P", str(Path(__file__).resolve()), "--here", *given, name]
    subprocess.run(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree.resolve())}, check=True)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="a checkout of release 0.2.0")
    parser.add_argument("--here", action="store_true", help="take one measure in this process")
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help=f"of {', '.join(MEASURES)}; by default all")
    options = parser.parse_args()
    if unknown := set(options.measures) - set(MEASURES):
        parser.error(f"there is no measure {', '.join(unknown)}")
    if options.here:
        with scratch(options.postgres) as installation:
            MEASURES[options.measures[0]](installation, options.quick)
        return
    for name in options.measures or MEASURES:
        for tree in filter(None, [Path(__file__).parents[1], options.against]):
            print(f"{name}, {'the earlier release' if tree == options.against else 'this checkout'}:", flush=True)
            in_new_process(tree, name, options)


if __name__ == "__main__":
    main()
