"""How far selection by size moves per-recruit's points, over the 78 stocks of ICES's WKREF1 collection.

python -m benchmarks.ibm_shifts [--quick] [--stocks]

It prints the tables of docs/methods/ibm.md, and needs the collection in ../shared/data.
"""

import argparse
from collections import Counter
from collections.abc import Iterable

import numpy as np

from simulations.analyses.ibm import ANALYSIS
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.results import Result
from tests.ices_stocks import ices_stocks

POINTS = ("F0.1", "Fmax", "F40%SPR")
CVS = (0.05, 0.1, 0.15)
# By the first letters of a stock's code. The rest are in none of these.
GROUPS = {
    "Cod, haddock, saithe, whiting": ("cod", "had", "pok", "whg"),
    "Flatfish": ("ldb", "meg", "ple", "sol", "tur", "wit"),
    "Herring, sprat, sardine, mackerels, blue whiting": ("her", "spr", "pil", "mac", "hom", "whb"),
}


def ratios(results: Iterable[Result], point: str, cv: float) -> Array:
    """The point over per-recruit's, in the stocks where both exist."""
    curves = [each.curves["shift"] for each in results if f"{point}_ratio" in each.curves["shift"]]
    found = np.array([curve[f"{point}_ratio"][list(curve["length_cv"]).index(cv)] for curve in curves])
    return np.asarray(found[np.isfinite(found)])


def summary(values: Array) -> str:
    return "{:.2f} ({:.2f} to {:.2f})".format(*np.percentile(values, [50, 10, 90])) if len(values) else ""


def print_table(heading: list[str], rows: Iterable[Iterable[object]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that the script runs")
    parser.add_argument("--stocks", action="store_true", help="list each stock too")
    arguments = parser.parse_args()
    stocks, results, alike = list(ices_stocks().items())[: 6 if arguments.quick else None], {}, []
    for code, stock in stocks:
        try:
            results[code] = ANALYSIS.run(stock.inputs)
            alike.append(ANALYSIS.run(stock.inputs, length_cv=0.001))
        except InputError as error:
            print(f"{code} is refused: {error}")
    runs = list(results.values())
    counts = ", ".join(f"{point} in {len(ratios(runs, point, 0.1))}" for point in POINTS)
    print(f"{len(runs)} of {len(stocks)} stocks run. Both models have {counts}.")
    apart = max(abs(each["F0.1"].value / each.curves["shift"]["F0.1"][0] - 1) for each in alike)
    print(f"With length_cv=0.001, F0.1 is within {apart:.3%} of per-recruit's.\n")

    print("Multiples of per-recruit's value: the median, with the 10th to 90th percentile\n")
    print_table(["length_cv", *POINTS], ([cv, *(summary(ratios(runs, point, cv)) for point in POINTS)] for cv in CVS))
    groups = {name: [each for code, each in results.items() if code.startswith(of)] for name, of in GROUPS.items()}
    print_table(
        ["At 0.1", "Stocks", *POINTS],
        ([name, len(some), *(summary(ratios(some, point, 0.1)) for point in POINTS)] for name, some in groups.items()),
    )
    raised = {point: int((ratios(runs, point, 0.1) > 1).sum()) for point in POINTS}
    gained = sum(each["Fmax"].value is not None and "Fmax_ratio" not in each.curves["shift"] for each in runs)
    print(f"Stocks in which a point rises: {raised}. With an Fmax that per-recruit lacks: {gained}.\n")
    doubts = Counter((doubt.code, doubt.grade, ", ".join(doubt.points)) for each in runs for doubt in each.doubts)
    print_table(["Warning", "Grade", "Points", "Stocks"], ([*doubt, count] for doubt, count in doubts.most_common()))
    if arguments.stocks:
        print_table(
            ["Stock", *POINTS],
            (
                [code, *(f"{each[point].value or np.nan:.3f} {each[point].note}" for point in POINTS)]
                for code, each in results.items()
            ),
        )


if __name__ == "__main__":
    main()
