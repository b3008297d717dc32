"""The two production methods on stocks that neither was built for: python -m benchmarks.production_methods

Prints the tables of docs/validation.md, and times nothing. The ICES stocks need the public test data.
`--stocks N` is the number of simulated stocks. `--causes` prints instead the Fmsy of the real series under the settings
that show why the methods differ.
"""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pytest

from benchmarks.production_stocks import KnownStock, from_ices, with_ages
from simulations import get_analysis
from tests.shared_data import shared
from tests.simulations.checked_runs import load

# The indices are of the biomass at the start of the year. The rule is Fmsy's median catch, which has a true value.
METHODS: dict[str, dict[str, Any]] = {
    "state-space": {"method": "state-space"},
    "spict": {"method": "spict", "index_timing": 0},
    "spict, Schaefer": {"method": "spict", "index_timing": 0, "model": "schaefer"},
}
# The three priors on r have the same median as the default, and a log SD of 1.5, 1 and 0.5.
CAUSES: dict[str, dict[str, Any]] = {
    "state-space, wider prior": {"method": "state-space", "r_prior": 0.4, "r_prior_cv": 2.9},
    "state-space": METHODS["state-space"],
    "state-space, tighter prior": {"method": "state-space", "r_prior": 0.4, "r_prior_cv": 0.53},
    "spict, Schaefer": METHODS["spict, Schaefer"],
    "spict": METHODS["spict"],
}


class Found(NamedTuple):
    """What a run gives, with NaN for what it does not. The ratios are an estimate and the ends of its interval."""

    biomass: float
    b_ratio: np.ndarray
    f_ratio: np.ndarray
    msy: float
    catch_at_fmsy: float
    is_serious: bool


def run(stock: KnownStock, settings: dict[str, Any]) -> Found:
    result = get_analysis("surplus-production").run(stock.inputs, rule="fmsy", horizon=1, **settings)
    b_ratio, f_ratio, msy, catch = (
        np.array([result[name].value, result[name].lower, result[name].upper], dtype=float)
        for name in ("B_over_Bmsy", "F_over_Fmsy", "MSY", "Catch_advice")
    )
    biomass = float(np.mean(result.curves["years"].get("biomass", math.nan)))
    return Found(biomass, b_ratio, f_ratio, msy[0], catch[0], any(doubt.is_serious for doubt in result.doubts))


def of_all(outcomes: Sequence[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)}"


def summary(stocks: Sequence[KnownStock], found: Sequence[Found]) -> dict[str, str]:
    """A stock without an estimate counts as a miss."""
    pairs = list(zip(stocks, found, strict=True))
    rows = {
        "Has points": of_all([not math.isnan(each.msy) for each in found]),
        "Has no serious warning": of_all([not each.is_serious for each in found]),
    }

    def ratios(label: str, ratio: Callable[[KnownStock, Found], float], known: str) -> None:
        values = np.array([ratio(stock, each) for stock, each in pairs if math.isfinite(getattr(stock, known))])
        if len(values):
            rows[f"{label}: median of the estimate over the truth"] = f"{np.nanmedian(values):.2f}"
            rows[f"{label}: within a factor of 1.5 of the truth"] = of_all((values > 1 / 1.5) & (values < 1.5))

    ratios("Biomass", lambda stock, each: each.biomass / stock.biomass, "biomass")
    ratios("F/Fmsy", lambda stock, each: each.f_ratio[0] / stock.f_ratio, "f_ratio")
    ratios("B/Bmsy", lambda stock, each: each.b_ratio[0] / stock.b_ratio, "b_ratio")
    ratios("MSY", lambda stock, each: each.msy / stock.msy, "msy")
    ratios("Catch at Fmsy", lambda stock, each: each.catch_at_fmsy / stock.catch_at_fmsy, "catch_at_fmsy")
    with_f = [(stock.f_ratio, each) for stock, each in pairs if math.isfinite(stock.f_ratio)]
    low = [(stock.is_low, each.b_ratio[0]) for stock, each in pairs if math.isfinite(stock.is_low)]
    rows |= {
        "The interval holds the true F/Fmsy": of_all([each.f_ratio[1] <= f <= each.f_ratio[2] for f, each in with_f]),
        "F above Fmsy is found": of_all([each.f_ratio[0] > 1 for f, each in with_f if f > 1]),
        "F below Fmsy is found": of_all([each.f_ratio[0] <= 1 for f, each in with_f if f <= 1]),
        "A stock below its trigger is put below 0.5 Bmsy": of_all([ratio < 0.5 for is_low, ratio in low if is_low]),
        "A stock above it is put above": of_all([ratio >= 0.5 for is_low, ratio in low if not is_low]),
        "With no serious warning: on the wrong side of Fmsy": of_all(
            [(each.f_ratio[0] > 1) != (f > 1) for f, each in with_f if not each.is_serious]
        ),
        "With no serious warning: F/Fmsy is under half of the truth": of_all(
            [each.f_ratio[0] < f / 2 for f, each in with_f if not each.is_serious]
        ),
        "With no serious warning: the whole interval is on the wrong side": of_all(
            [each.f_ratio[2] < 1 if f > 1 else each.f_ratio[1] > 1 for f, each in with_f if not each.is_serious]
        ),
    }
    return rows


def compare(title: str, stocks: Sequence[KnownStock], methods: dict[str, dict[str, Any]]) -> None:
    columns = [summary(stocks, [run(stock, settings) for stock in stocks]) for settings in methods.values()]
    print(f"\n| {title} | {' | '.join(f'`{name}`' for name in methods)} |\n|{'---|' * (1 + len(methods))}")
    for label in columns[0]:
        print(f"| {label} | {' | '.join(column[label] for column in columns)} |", flush=True)


def causes() -> None:
    print(f"| Fmsy | {' | '.join(CAUSES)} |\n|{'---|' * (1 + len(CAUSES))}")
    for folder in sorted(shared("lengths").glob("spict-*")):
        inputs = load(folder / "series.csv")[0]
        runs = (get_analysis("surplus-production").run(inputs, retrospective=0, **each) for each in CAUSES.values())
        cells = " | ".join(f"{result['Fmsy'].value or math.nan:.2f}" for result in runs)
        print(f"| {folder.name.removeprefix('spict-')} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only three simulated stocks, to see that it runs")
    parser.add_argument("--stocks", type=int, default=100)
    parser.add_argument("--causes", action="store_true")
    arguments = parser.parse_args()
    if arguments.causes:
        causes()
        return
    count = 3 if arguments.quick else arguments.stocks
    compare("Simulated stocks with ages", [with_ages(number) for number in range(count)], METHODS)
    if not arguments.quick:
        try:
            compare("ICES stocks", from_ices(), METHODS)
        except pytest.skip.Exception:
            print("The ICES stocks need the public test data beside the checkout.")


if __name__ == "__main__":
    main()
