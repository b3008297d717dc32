"""Reading a large Report.sso, beside merely splitting its lines into words.

Run as ``python -m benchmarks.stock_synthesis REPORT``. The report is padded to 100 MB with copies of its own numbers at
age, under a heading that is not read, as most of a real one of that size is not.
"""

import argparse
import gzip
import io
import time
import tracemalloc
from pathlib import Path

from assessments.readers import Source, read


def padded(report: bytes, size: int) -> bytes:
    rows = b"".join(line for line in io.BytesIO(report) if b" B TIME " in line)
    return report + b"\nNUMBERS_AT_LENGTH report:37\n" + rows * max((size - len(report)) // len(rows), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="a Report.sso, which may be gzipped")
    parser.add_argument("--quick", action="store_true", help="pad to 10 MB")
    options = parser.parse_args()
    report = options.report.read_bytes()
    data = padded(gzip.decompress(report) if options.report.suffix == ".gz" else report, 10 ** (8 - options.quick))
    read([Source("Report.sso", report)])  # the first reading loads every format
    start = time.perf_counter()
    words = sum(len(line.split()) for line in io.BytesIO(data))
    split = time.perf_counter() - start
    if errors := read([Source("Report.sso", data)]).errors:
        raise SystemExit(errors[0])
    whole = time.perf_counter() - start - split
    tracemalloc.start()
    read([Source("Report.sso", data)])
    peak = tracemalloc.get_traced_memory()[1]
    print(f"{len(data) / 1e6:.0f} MB, {words:,} words: read in {whole:.2f} s, {whole / split:.1f} times splitting them")
    print(f"Memory beyond the file itself: {peak / 1e6:.0f} MB, {peak / len(data):.2f} of its size")


if __name__ == "__main__":
    main()
