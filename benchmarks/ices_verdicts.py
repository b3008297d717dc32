"""The defaults on ICES's 78 stocks, against their official points: python -m benchmarks.ices_verdicts

Prints the tables of docs/validation.md. It needs the public test data, and times nothing.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from simulations import Inputs, Result, get_analysis
from simulations.management.estimates import Estimate, Latest
from simulations.management.frameworks.general import GENERAL
from simulations.management.verdicts import judge_ssb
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

    @property
    def verdict(self) -> str:
        others = {rule: Estimate(rule, value, "") for rule, value in self.candidates.items()}
        return judge_ssb(GENERAL.limit, Latest("SSB", self.ssb), [others.pop("empirical")], list(others.values())).word


def biomasses() -> dict[str, Biomass]:
    """Of the stocks that have an official Blim."""
    found = {}
    for code, stock in ices_stocks().items():
        if "Blim" in stock.official:
            frozen = freeze_history(stock.inputs, Inputs(last_catch_year=last_catch_year(stock.inputs)))
            ssb = float(observed_history(stock.inputs)["ssb"].values[-1])
            found[code] = Biomass(ssb, stock.official["Blim"], BlimCandidates(stock_recruit_pairs(frozen)).values)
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
        row(name, *(words[word] for word in ("below", "depends", "above")))
    print("Under, but above:", listed(code for code in sorted(under) if stocks[code].verdict == "above"))
    serious = {code for code, stock in ices_stocks().items() if any(d.is_serious for d in check_data(stock.inputs))}
    print("Serious in the data:", listed(sorted(serious)))
    for name, (analysis, settings) in RUNS.items():
        found = results(analysis, **settings)
        high = too_high(found) if analysis != "per-recruit" else {}
        serious |= with_serious(found)
        unmarked = listed(code for code, marked in high.items() if not marked)
        row(name, len(with_serious(found)), sum(bool(each.doubts) for each in found.values()), len(high), unmarked)
    print(f"Any serious warning: {len(serious)} of {len(ices_stocks())}")


if __name__ == "__main__":
    main()
