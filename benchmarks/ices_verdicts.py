"""The defaults on ICES's 78 stocks, against their official points: python -m benchmarks.ices_verdicts

Prints the tables of docs/validation.md. It needs the public test data, and times nothing.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from statistics import median
from typing import Any

from simulations import Inputs, Result, get_analysis
from simulations.doubts import Doubt
from simulations.management.estimates import Estimate, Latest
from simulations.management.frameworks.general import GENERAL
from simulations.management.status import Evidence, judge
from simulations.population.checks import check_data
from simulations.population.history import last_catch_year, observed_history
from simulations.population.pairs import freeze_history, stock_recruit_pairs
from simulations.population.reference_points.biomass_limits import RULES, BlimCandidates
from tests.ices_stocks import ices_stocks

RUNS: dict[str, tuple[str, dict[str, Any]]] = {
    "`per-recruit`": ("per-recruit", {}),
    "`msy`": ("msy", {}),
    "`stochastic-msy`": ("stochastic-msy", {}),
    "`stochastic-msy`, ICES procedure": ("stochastic-msy", {"procedure": "ices"}),
}


@dataclass(frozen=True)
class Biomass:
    ssb: float
    official: float
    candidates: dict[str, float]
    doubts: list[Doubt]

    @property
    def verdict(self) -> str:
        candidates = {rule: Estimate(rule, value, "", doubts=self.doubts) for rule, value in self.candidates.items()}
        return judge(GENERAL, Evidence(ssb=Latest("SSB", self.ssb), candidates=candidates)).biomass.word


def biomasses() -> dict[str, Biomass]:
    """Of the stocks that have an official Blim."""
    found = {}
    for code, stock in ices_stocks().items():
        if "Blim" in stock.official:
            frozen = freeze_history(stock.inputs, Inputs(last_catch_year=last_catch_year(stock.inputs)))
            ssb = float(observed_history(stock.inputs)["ssb"].values[-1])
            candidates = BlimCandidates(stock_recruit_pairs(frozen))
            found[code] = Biomass(ssb, stock.official["Blim"], candidates.values, candidates.doubts)
    return found


def results(analysis: str, **settings: Any) -> dict[str, Result]:
    return {code: get_analysis(analysis).run(stock.inputs, **settings) for code, stock in ices_stocks().items()}


def too_high(found: Mapping[str, Result]) -> dict[str, bool]:
    """The stocks whose Fmsy is over twice the official one, and whether a warning or its range says so."""
    marked = {}
    for code, result in found.items():
        point, official = result["Fmsy"], ices_stocks()[code].official.get("Fmsy")
        if official and point.value and point.value > 2 * official:
            warned = any("Fmsy" in doubt.points for doubt in result.doubts)
            marked[code] = warned or (point.range_lower or point.value) <= official
    return marked


def with_serious(found: Mapping[str, Result]) -> set[str]:
    return {code for code, result in found.items() if any(doubt.is_serious for doubt in result.doubts)}


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def listed(codes: Iterable[str]) -> str:
    return ", ".join(f"`{code}`" for code in codes) or "None"


def print_blim_warnings(stocks: Mapping[str, Biomass]) -> None:
    """How far the empirical Blim is from the official one, by the warning that the data can give none."""
    ratios_by_warning: dict[str, dict[str, float]] = {}
    for code, stock in stocks.items():
        warning = stock.doubts[0].code if stock.doubts else ""
        ratios_by_warning.setdefault(warning, {})[code] = stock.candidates["empirical"] / stock.official
    for warning, ratios in sorted(ratios_by_warning.items()):
        near = sum(abs(ratio - 1) <= 0.25 for ratio in ratios.values())
        far = sum(not 0.5 <= ratio <= 2 for ratio in ratios.values())
        distance = median(abs(ratio - 1) for ratio in ratios.values())
        row(warning or "None", len(ratios), f"{distance:.0%}", near, far, listed(ratios) if warning else "")


def print_triggers() -> None:
    """The rules for MSY Btrigger against the official one, with the official Blim and Bpa given."""
    stocks = [stock for stock in ices_stocks().values() if {"Blim", "Bpa", "Btrigger"} <= set(stock.official)]
    stocks = [stock for stock in stocks if stock.official["Bpa"] >= stock.official["Blim"]]
    print(f"{len(stocks)} stocks with an official Blim, Bpa and MSY Btrigger")
    for years, hold in product((5, 3), (False, True)):
        rules = {"procedure": "ices", "draws": 256, "flim_when": "never", "years_at_fmsy": years, "hold_trigger": hold}
        ratios, warned = [], 0
        for stock in stocks:
            limits = {"blim": stock.official["Blim"], "bpa": stock.official["Bpa"]}
            result = get_analysis("stochastic-msy").run(stock.inputs, **rules, **limits)
            ratios.append((result["MSYBtrigger"].value or 0) / stock.official["Btrigger"])
            warned += any(doubt.code == "trigger-above-ssb" for doubt in result.doubts)
        row(years, hold, sum(abs(ratio - 1) <= 0.1 for ratio in ratios), sum(ratio > 1.5 for ratio in ratios), warned)


def main() -> None:
    stocks = biomasses()
    under = {code for code, each in stocks.items() if each.ssb < each.official}
    print(f"{len(stocks)} stocks with an official Blim, {len(under)} under it")
    for rule in RULES:
        ratios = [each.candidates[rule] / each.official for each in stocks.values()]
        below = {code for code, each in stocks.items() if each.ssb < each.candidates[rule]}
        near, far = sum(abs(ratio - 1) <= 0.25 for ratio in ratios), sum(not 0.5 <= ratio <= 2 for ratio in ratios)
        row(f"`{rule}`", near, far, len(below & under), len(below - under))
    for name, codes in (("Under", under), ("Not under", set(stocks) - under)):
        words = Counter(stocks[code].verdict for code in codes)
        row(name, *(words[word] for word in ("below", "depends", "above", "unknown")))
    print("Under, but above:", listed(code for code in sorted(under) if stocks[code].verdict == "above"))
    print_blim_warnings(stocks)
    serious = {code for code, stock in ices_stocks().items() if any(d.is_serious for d in check_data(stock.inputs))}
    print("Serious in the data:", listed(sorted(serious)))
    for name, (analysis, settings) in RUNS.items():
        found = results(analysis, **settings)
        high = too_high(found) if analysis != "per-recruit" else {}
        serious |= with_serious(found)
        unmarked = listed(code for code, marked in high.items() if not marked)
        warned = sum(bool(each.doubts) for each in found.values())
        low_share = sum(doubt.code == "blim-low-share" for each in found.values() for doubt in each.doubts)
        row(name, len(with_serious(found)), warned, low_share, len(high), unmarked)
    print(f"Any serious warning: {len(serious)} of {len(ices_stocks())}")
    print_triggers()


if __name__ == "__main__":
    main()
