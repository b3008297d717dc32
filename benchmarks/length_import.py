"""Importing a field sheet with a row for each of a million fish, beside merely parsing its rows with `csv`.

Run as ``python -m benchmarks.length_import``. The fish were measured to the mm, on 120 dates. The import is whole:
from the file's bytes to the audited record in a scratch database.
"""

import csv
import io
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from benchmarks.installation import arguments, scratch

T = TypeVar("T")


def field_sheet(fish: int) -> bytes:
    rng = np.random.default_rng(1)
    months, lengths = np.sort(rng.integers(0, 120, fish)), rng.normal(300, 70, fish).clip(50).astype(int)
    rows = (
        f"{2015 + month // 12}-{month % 12 + 1:02}-15,trawl,{'FM'[length % 2]},{length},{1e-5 * length**3:.0f}\n"
        for month, length in zip(months.tolist(), lengths.tolist(), strict=True)
    )
    return f"date,gear,sex,total length (mm),weight (g)\n{''.join(rows)}".encode()


def timed(work: Callable[[], T]) -> tuple[T, float, float]:
    """The result, and the seconds that it took on the clock and of the processor."""
    clock, processor = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - clock, time.process_time() - processor


def main() -> None:
    options = arguments(__doc__).parse_args()
    fish = 100_000 if options.quick else 1_000_000
    data = field_sheet(fish)
    with scratch(options.postgres):
        from assessments.readers import Source
        from assessments.records.contents import inputs_of
        from assessments.records.importing import ImportRequest, import_assessment

        # The first import loads every format and every analysis.
        import_assessment([Source("fish.csv", field_sheet(1000))], ImportRequest(stock="first", year=2025))
        *_, parsing = timed(lambda: sum(1 for _ in csv.reader(io.StringIO(data.decode()))))
        request = ImportRequest(stock="many", year=2025)
        outcome, clock, processor = timed(lambda: import_assessment([Source("fish.csv", data)], request))
        if outcome.saved is None:
            raise SystemExit(outcome.errors[0])
        stored = inputs_of(outcome.saved).get("length_frequencies").counts.sum()
    print(f"{stored:,.0f} of {fish:,} fish ({len(data) / 1e6:.0f} MB) imported in {clock:.1f} s")
    print(f"That is {processor:.1f} s of the processor, and {processor / parsing:.0f} times parsing the rows")


if __name__ == "__main__":
    main()
