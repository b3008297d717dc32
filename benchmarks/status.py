"""`baranov status` and the front page for 2,000 stocks, beside a checkout of an earlier release.

python -m benchmarks.status [--against CHECKOUT] [--postgres URL] [--quick]
"""

import json
import os
import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.installation import Browser, arguments, scratch
from benchmarks.portfolio import fill, timed


def measure(count: int, postgres: str | None) -> dict[str, float]:
    """Seconds. It uses only what release 0.2.0 has too, so that it can run in that checkout."""
    random.seed(1)
    with scratch(postgres) as installation:
        fill(count)
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            lines = installation.run("status", "--format", "csv").stdout.splitlines()
            seconds.append(time.perf_counter() - start)
            assert len(lines) == count + 1
        browser = Browser(installation.serve("--no-dispatcher").url)
        while b"Still working out" in browser.get("/"):
            pass
        return {
            "status, when every stock has changed": seconds[0],
            "status": min(seconds[1:]),
            "the front page": statistics.median(timed(browser, "/") for _ in range(30)),
        }


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of an earlier release")
    parser.add_argument("--json", action="store_true", help="print the seconds alone")
    options = parser.parse_args()
    ours = measure(20 if options.quick else 2000, options.postgres)
    if options.json:
        print(json.dumps(ours))
        return
    theirs = {}
    if options.against:
        given = [
            *(["--quick"] if options.quick else []),
            *(["--postgres", options.postgres] if options.postgres else []),
        ]
        environment = os.environ | {"PYTHONPATH": str(options.against.resolve())}
        command = [sys.executable, "-P", str(Path(__file__).resolve()), "--json", *given]
        theirs = json.loads(subprocess.check_output(command, cwd=options.against, env=environment))
    for name, seconds in ours.items():
        beside = f", {seconds / theirs[name]:.2f} of the earlier release's {theirs[name]:.3g} s" if theirs else ""
        print(f"{name}: {seconds:.3g} s{beside}")


if __name__ == "__main__":
    main()
