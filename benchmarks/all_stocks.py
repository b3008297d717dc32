"""The 78 ICES stocks from their file to stored reference points, against one scan of saithe by EqSim.

python -m benchmarks.all_stocks [--postgres URL] [--quick] [--costs]

A server with two workers is running. The clock starts with the import command, and stops with the last stored
version of per-recruit, msy, the ICES chain and ibm. It needs the public test data beside the checkout, and for the
comparison R's package msy. `--quick` computes only four of the stocks.

`--costs` then runs each analysis again by itself, for what one run costs each process, and the disk.
"""

import shutil
import sqlite3
import subprocess
import time
from collections import Counter
from contextlib import closing
from typing import Any

import numpy as np
from django.db import connection

from benchmarks.batch import cpu_seconds
from benchmarks.installation import arguments, scratch, warm_server
from benchmarks.stochastic_msy import BLIM, EQSIM, on_one_core
from tests.ices_stocks import ices_file
from tests.processes import Installation, until

WORK = {"per-recruit": {}, "msy": {}, "stochastic-msy": {"procedure": "ices"}, "ibm": {}}


def kilobytes(installation: Installation) -> np.ndarray:
    """Of the main database and the warehouse on SQLite, once the warehouse has caught up."""
    from assessments.models import Unsynced

    until(lambda: not Unsynced.objects.exists(), 600, "the warehouse")
    sizes = []
    for name in (connection.settings_dict["NAME"], installation.home / "warehouse.sqlite3"):
        with closing(sqlite3.connect(name)) as file:
            sizes += file.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchone()
    return np.array(sizes) / 1000


def costs(installation: Installation, server: Any, stocks: Any) -> None:
    from assessments.jobs import batches

    before = kilobytes(installation)
    print(f"  All of it takes {(before / stocks.count()).round()} kB a stock, in the main database and the warehouse")
    for name, given in WORK.items():
        spent = cpu_seconds(server)
        batch = batches.start_batch(name, batches.items_for(stocks, [name], overrides=given), force=True)
        assert batch
        until(lambda batch=batch: time.sleep(0.2) or not batches.progress_of(batch).left, 1800, "the batch")
        after, runs = kilobytes(installation), batches.progress_of(batch).counts["finished"]
        each = {role: 1000 * seconds / runs for role, seconds in (cpu_seconds(server) - spent).items()}
        print(
            f"  One {name}: dispatcher {each['dispatcher']:.0f} ms, workers {each['workers']:.0f} ms, "
            f"so it feeds {each['workers'] / each['dispatcher']:.1f} workers; {((after - before) / runs).round()} kB"
        )
        before = after


def ours(postgres: str | None, most: int | None, with_costs: bool) -> float:
    with scratch(postgres) as installation:
        from assessments.jobs import batches
        from assessments.models import Assessment

        server = warm_server(installation)
        before, start = cpu_seconds(server), time.perf_counter()
        installation.run("import_assessment", ices_file(), "--all-stocks")
        imported = time.perf_counter() - start
        stocks = Assessment.objects.filter(pk__in=list(Assessment.objects.values_list("pk", flat=True)[:most]))
        items = (item for name, given in WORK.items() for item in batches.items_for(stocks, [name], overrides=given))
        batch = batches.start_batch("All stocks", items)
        assert batch
        until(lambda: time.sleep(0.2) or not batches.progress_of(batch).left, 1800, "the batch")
        seconds, spent = time.perf_counter() - start, cpu_seconds(server) - before
        print(f"{stocks.count()} stocks: {seconds:.1f} s, of which the import took {imported:.1f} s")
        print(f"  CPU seconds: {', '.join(f'{role} {each:.1f}' for role, each in spent.items())}")
        for name in WORK:
            ends = batch.items.filter(analysis=name).values_list("run__state", "step", "message", "run__message")
            print(f"  {name}: {dict(Counter(state or step for state, step, _, _ in ends))}")
            for cause, count in Counter(refusal or failure for _, _, refusal, failure in ends).most_common():
                if cause:
                    print(f"    {count}: {cause[:150]}")
        if with_costs:
            costs(installation, server, stocks)
    return seconds


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--costs", action="store_true", help="on SQLite, also what one run of each analysis costs")
    options = parser.parse_args()
    if options.costs and options.postgres:
        parser.error("--costs measures SQLite's files")
    seconds = ours(options.postgres, 4 if options.quick else None, options.costs)
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(msy)"], capture_output=True).returncode:
        print("EqSim: skipped, as R or its package msy is not installed")
        return
    draws = 20 if options.quick else 1000
    (theirs, *_), _ = on_one_core(["Rscript", "-e", EQSIM.format(draws=draws, blim=BLIM)])
    print(f"EqSim, one scan of saithe with {draws:,} draws: {theirs:.1f} s")
    print(f"  ratio: all the stocks take {seconds / theirs:.2f} of that (target below 1)")


if __name__ == "__main__":
    main()
