"""How long after a change of a setting the what-if page shows its result, in Chromium, on the simulated cod.

The target is half a second until the points, the warnings and the charts in view are drawn. The times include the
page's wait for further keys. The last column is the same change made by Keep, until the new version's page is drawn.
"""

import os
import shutil
from pathlib import Path
from statistics import median
from time import perf_counter

from playwright.sync_api import Page, sync_playwright

from benchmarks.installation import Browser, arguments, scratch, warm_server

# The setting that is changed, its first value and its step.
Change = tuple[str, float, float]
P_STAR: Change = ("p_star", 0.3, 0.01)
CHANGES: dict[str, Change] = {
    "per-recruit": ("years", 4, 1),
    "msy": ("leave_out", 1990, 1),
    "stochastic-msy": ("leave_out", 1990, 1),
    "dynamic-pool": ("years", 4, 1),
    "variability": ("years", 4, 1),
    "vpa": ("terminal_f", 0.25, 0.01),
    "forecast": ("fmsy", 0.25, 0.01),
    "projection": ("fmsy", 0.25, 0.01),
    "surplus-production": ("seed", 2, 1),
    "ibm": ("seed", 2, 1),
}

# Milliseconds from the key to the first frame after the charts in view are drawn, and after all of them are.
TYPE = """async ([name, value]) => {
  const [field, tried] = [document.getElementById("settings").elements[name], document.getElementById("tried")];
  const until = async (drawn) => {
    do await new Promise(requestAnimationFrame);
    while (tried.dataset.state === "working" || (tried.dataset.state === "done" && !drawn()));
    if (tried.dataset.state !== "done") throw new Error(document.getElementById("trouble").textContent);
    return performance.now() - start;
  };
  const start = performance.now();
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  return [await until(() => tried.dataset.drawn !== "none"), await until(() => tried.ariaBusy === "false")];
}"""


def keep(page: Page) -> float:
    start = perf_counter()
    page.get_by_role("button", name="Keep").click()
    page.wait_for_selector("[data-figures] .main-svg")
    return 1000 * (perf_counter() - start)


def measure(page: Page, address: str, change: Change, repeats: int) -> tuple[float, float, float, float]:
    name, first, step = change
    page.goto(address)
    page.evaluate(TYPE, [name, f"{first:g}"])
    keep(page)
    page.goto(address)
    page.wait_for_selector("#tried[data-state=done][aria-busy=false]")
    times = [page.evaluate(TYPE, [name, f"{first + step * n:g}"]) for n in range(1, repeats + 1)]
    in_view, everything = zip(*times, strict=True)
    return median(in_view), max(in_view), median(everything), keep(page)


def analyses_of_cod(quick: bool) -> dict[str, tuple[str, Change]]:
    """By the name of a row: the path of a what-if page, and what is changed on it."""
    from tests.records import demo_assessment

    cod = demo_assessment("simulated-cod", 2026)
    return {
        name: (f"/assessments/{cod.pk}/analyses/{name}/", CHANGES[name]) for name in (["msy"] if quick else CHANGES)
    }


def forecasts_of(runs: list[Path]) -> dict[str, tuple[str, Change]]:
    """Ten years under the 40-10 rule, on the structure of each run."""
    from assessments.models import Scenario
    from assessments.readers import sources_at
    from assessments.records.contents import put
    from assessments.records.importing import ImportRequest, import_assessment

    pages = {}
    for number, run in enumerate(runs):
        outcome = import_assessment(sources_at([run]), ImportRequest(stock=f"run{number}"))
        if outcome.saved is None:
            raise SystemExit(outcome.errors[0])
        put(Scenario, outcome.saved, {"rule": "40-10", "horizon": 10}, analysis="forecast", name="base")
        pages[run.name] = f"/assessments/{outcome.saved.pk}/analyses/forecast/", P_STAR
    return pages


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("runs", nargs="*", type=Path, help="folders of Stock Synthesis, whose P* is changed instead")
    options = parser.parse_args()
    program = shutil.which(os.environ.get("BARANOV_TEST_CHROMIUM", "chromium"))
    with scratch(options.postgres) as installation:
        pages = forecasts_of(options.runs) if options.runs else analyses_of_cod(options.quick)
        url = (installation.serve() if options.quick else warm_server(installation)).url
        cookies = [pair.split("=") for pair in Browser(url).headers["Cookie"].split("; ")]
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(300_000)
            page.context.add_cookies([{"name": name, "value": value, "url": url} for name, value in cookies])
            print(f"{'ms':20}{'in view':>9}{'at worst':>10}{'all charts':>12}{'by Keep':>9}")
            for name, (path, change) in pages.items():
                usual, worst, everything, kept = measure(page, url + path, change, 2 if options.quick else 9)
                verdict = "" if usual <= 500 else "  over half a second"
                print(f"{name[:19]:20}{usual:9.0f}{worst:10.0f}{everything:12.0f}{kept:9.0f}{verdict}", flush=True)


if __name__ == "__main__":
    main()
