"""The 78 ICES stocks from their file to stored reference points, against one scan of saithe by EqSim.

python -m benchmarks.all_stocks [--postgres URL] [--quick]

A server with two workers is running. The clock starts with the import command, and stops with the last stored
version of per-recruit, msy, the ICES chain and ibm. It needs the public test data beside the checkout, and for the
comparison R's package msy. `--quick` computes only four of the stocks.
"""

import shutil
import subprocess
import time
from collections import Counter

from benchmarks.batch import cpu_seconds
from benchmarks.installation import arguments, scratch, warm_server
from benchmarks.stochastic_msy import BLIM, EQSIM, on_one_core
from tests.ices_stocks import ices_file
from tests.processes import until

WORK = {"per-recruit": {}, "msy": {}, "stochastic-msy": {"procedure": "ices"}, "ibm": {}}


def ours(postgres: str | None, most: int | None) -> float:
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
    return seconds


def main() -> None:
    options = arguments(__doc__).parse_args()
    seconds = ours(options.postgres, 4 if options.quick else None)
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(msy)"], capture_output=True).returncode:
        print("EqSim: skipped, as R or its package msy is not installed")
        return
    draws = 20 if options.quick else 1000
    (theirs, *_), _ = on_one_core(["Rscript", "-e", EQSIM.format(draws=draws, blim=BLIM)])
    print(f"EqSim, one scan of saithe with {draws:,} draws: {theirs:.1f} s")
    print(f"  ratio: all the stocks take {seconds / theirs:.2f} of that (target below 1)")


if __name__ == "__main__":
    main()
