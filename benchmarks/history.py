"""Looking up and exporting among 1,000 stocks and a million points, through a real server.

python -m benchmarks.history [--postgres URL] [--quick]
"""

import random
import time
from typing import Any

from benchmarks.installation import Browser, arguments, percentile, scratch

YEARS = range(2002, 2027)
POINTS = ("Fmax", "F0.1", "F30%SPR", "F35%SPR", "F40%SPR", "Fmax_value", "Fcurrent", "SPRcurrent")
VERSIONS = 5
QUERIES = {
    "page, all points": "/history/?stock={}",
    "page, F0.1": "/history/?stock={}&point=F0.1",
    "page, all versions": "/history/?stock={}&values=all",
    "page, as of a date": "/history/?stock={}&as_of=2100-01-01",
    "API, latest": "/api/points/?stock={}",
    "API, all versions": "/api/points/?stock={}&all_versions=true",
}


def fill(first: int, last: int) -> None:
    """Stocks with 25 years of five versions of eight points each. The values are random; only their number matters."""
    from django.db import connection, transaction
    from django.utils import timezone

    from assessments.models import Assessment, FrozenInputs, Lineage, ReferencePoint, Run, Stock

    inputs, _ = FrozenInputs.objects.get_or_create(digest="none", text="{}")
    same = {
        "inputs": inputs,
        "revision": 0,
        "settings": {},
        "state": "finished",
        "fbar_ages": "2-6",
        "basis_code": "mean:2-6",
        "requested_by": "analyst",
    }
    for number in range(first, last):
        with transaction.atomic():
            (stock,) = Stock.objects.bulk_create([Stock(code=f"s{number}", name=f"Stock {number}")])
            years = Assessment.objects.bulk_create(Assessment(stock=stock, year=year) for year in YEARS)
            lineages = Lineage.objects.bulk_create(
                Lineage(assessment=each, analysis="per-recruit", scenario="base", versions=VERSIONS) for each in years
            )
            runs = Run.objects.bulk_create(
                Run(lineage=lineage, version=version + 1, ended_at=timezone.now(), **same)
                for lineage in lineages
                for version in range(VERSIONS)
            )
            ReferencePoint.objects.bulk_create(
                ReferencePoint(run=run, position=position, name=name, value=random.random(), unit="per year")
                for run in runs
                for position, name in enumerate(POINTS)
            )
    if connection.vendor == "postgresql":  # as its own background vacuum would before long
        connection.cursor().execute("ANALYZE")


def measure(server: Any, stocks: int, requests: int) -> None:
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    browser = Browser(server.url)
    print(f"{stocks:,} stocks, {stocks * len(YEARS) * VERSIONS * len(POINTS):,} points (target 200 ms)")
    for name, path in QUERIES.items():
        seconds = []
        for _ in range(requests + 1):
            start = time.perf_counter()
            browser.get(path.format(f"s{random.randrange(stocks)}"))
            seconds.append(time.perf_counter() - start)
        with CaptureQueriesContext(connection) as queries:
            Client(headers={"host": "localhost"}).get(path.format("s0"), headers=browser.headers).getvalue()
        print(f"  {name}: {1000 * percentile(seconds[1:], 0.95):.0f} ms at the 95th percentile, {len(queries)} queries")

    start, peak, rows = time.perf_counter(), 0, -1
    response = browser.open("/history/?values=all&format=csv")
    while chunk := response.read(2**18):
        rows += chunk.count(b"\n")
        peak = max(peak, server.memory_info().rss)
    print(f"  full CSV export: {rows:,} rows in {time.perf_counter() - start:.1f} s, server at {peak / 1e6:.0f} MB")


def main() -> None:
    options = arguments(__doc__).parse_args()
    random.seed(1)
    few, many = (2, 20) if options.quick else (100, 1000)
    with scratch(options.postgres) as installation:
        server = installation.serve("--no-dispatcher")
        for first, last in ((0, few), (few, many)):
            fill(first, last)
            measure(server, last, 5 if options.quick else 100)


if __name__ == "__main__":
    main()
