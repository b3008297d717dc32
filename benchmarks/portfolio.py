"""The front page with 1,000 stocks, through a real server.

python -m benchmarks.portfolio [--postgres URL] [--quick]
"""

import random
import time

from benchmarks.installation import Browser, arguments, copies_of_simulated_cod, percentile, scratch

EARLIER_YEARS = range(2017, 2026)
PAGES = {
    "as it opens": "/",
    "sorted by F, last page": "/?sort=f&page=10",
    "filtered to overfishing": "/?only=over&sort=ssb",
    "searched": "/?q=stock+7",
}


def fill(count: int) -> None:
    """Each stock has a full newest assessment, nine empty earlier ones, and points and advice for all ten years."""
    from django.db import connection

    from assessments.models import Adoption, Assessment, Lineage
    from simulations.data.measures import PER_YEAR, TONNES, Kind
    from simulations.data.roles import Role

    stocks = list(Assessment.objects.filter(pk__in=copies_of_simulated_cod(count, "s")).values_list("stock", flat=True))
    earlier = Assessment.objects.bulk_create(
        Assessment(stock_id=s, year=year) for s in stocks for year in EARLIER_YEARS
    )
    Lineage.objects.bulk_create(
        Lineage(assessment=each, analysis=name, scenario="base", versions=3)
        for each in earlier
        for name in ("per-recruit", "msy", "forecast")
    )
    typical = {Role.F_TARGET: 0.25, Role.B_LIMIT: 1e5, Role.B_TRIGGER: 1.5e5, Role.ADVICE: 5e4, Role.TAC: 5e4}
    Adoption.objects.bulk_create(
        (
            Adoption(
                stock_id=stock,
                year=year,
                role=role,
                point=role.point,
                value=value * random.lognormvariate(0, 0.4),
                unit=PER_YEAR if role.kind is Kind.FISHING_PRESSURE else TONNES,
                kind=role.kind,
            )
            for stock in stocks
            for year in (*EARLIER_YEARS, 2026)
            for role, value in typical.items()
        ),
        batch_size=500,
    )
    if connection.vendor == "postgresql":  # as its own background vacuum would before long
        connection.cursor().execute("ANALYZE")


def timed(browser: Browser, path: str) -> float:
    start = time.perf_counter()
    browser.get(path)
    return time.perf_counter() - start


def main() -> None:
    options = arguments(__doc__).parse_args()
    random.seed(1)
    count, requests = (20, 3) if options.quick else (1000, 50)
    with scratch(options.postgres) as installation:
        from assessments.models import Stock
        from assessments.records.adopting import adopt
        from simulations.data.roles import Role

        fill(count)
        browser = Browser(installation.serve("--no-dispatcher").url)
        start, visits = time.perf_counter(), 1
        while b"Still working out" in browser.get("/"):
            visits += 1
        print(f"{count:,} stocks (target 300 ms)")
        print(f"  every summary made, as after an upgrade: {time.perf_counter() - start:.1f} s, in {visits} visits")
        seconds = {name: [timed(browser, path) for _ in range(requests)] for name, path in PAGES.items()}
        seconds["just after an adoption"] = []
        for stock in random.sample(list(Stock.objects.all()), requests):
            adopt(stock, 2026, Role.F_TARGET, "benchmark", point="Fmsy", value=0.3)
            seconds["just after an adoption"].append(timed(browser, "/"))
        for name, each in seconds.items():
            median, slow = (1000 * percentile(each, share) for share in (0.5, 0.95))
            print(f"  {name}: {median:.0f} ms, and {slow:.0f} ms at the 95th percentile")


if __name__ == "__main__":
    main()
