"""Hindcasts of ten years' mean recruitment, with and without drift, on stocks that did not choose the drift.

Run as ``python -m benchmarks.recruitment_drift FILE``, where FILE is ``stock_assessment_data.rda`` of NOAA's R package
stocksmart. It needs R to read that file. Each stock's newest series are cut ten and twenty years before their end,
less the last three, which are uncertain. Curves are fitted to the 25 year classes before the cut, as `projection`
fits them, and are given the SSB that followed. A hindcast is held if the mean that followed lies in its 90% range.
"""

import csv
import subprocess
import sys
from collections import defaultdict

import numpy as np

from simulations.population.recruitment.curves import USUAL_MODELS
from simulations.random_paths.random_recruitment import CurvesToFit, fit_curves
from simulations.random_paths.settings import USUAL_DRIFT

YEARS, FITTED, FEWEST_FITTED, UNCERTAIN, PATHS = 10, 25, 15, 3, 2000
EXPORT = """
data <- get(load(commandArgs(TRUE)[1]))
names(data) <- tolower(gsub("_", "", names(data)))
data <- data[data$assessmentyear == ave(data$assessmentyear, data$stockname, FUN = max), ]
write.csv(data[c("stockname", "metric", "description", "year", "value")], row.names = FALSE)
"""


def pairs_by_stock(path: str) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Years of recruitment, SSB and recruits, for the stocks that state the age of their recruits."""
    text = subprocess.run(["Rscript", "-e", EXPORT, path], capture_output=True, text=True, check=True).stdout
    series: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    ages = {}
    for row in csv.DictReader(text.splitlines()):
        words = row["description"].lower().replace("-", " ").split()
        if row["value"] == "NA" or float(row["value"]) <= 0:
            continue
        if row["metric"] == "Recruitment" and "age" in words[:-1] and words[words.index("age") + 1].isdecimal():
            ages[row["stockname"]] = int(words[words.index("age") + 1])
            series[row["stockname"], "recruits"][int(row["year"])] = float(row["value"])
        elif row["metric"] == "Abundance" and {"spawning", "mature"} & set(words):
            series[row["stockname"], "ssb"][int(row["year"])] = float(row["value"])
    pairs = {}
    for stock, age in ages.items():
        ssb, recruits = series[stock, "ssb"], series[stock, "recruits"]
        years = [year for year in sorted(recruits) if year - age in ssb][:-UNCERTAIN]
        columns = years, [ssb[year - age] for year in years], [recruits[year] for year in years]
        pairs[stock] = (np.array(columns[0]), np.array(columns[1]), np.array(columns[2]))
    return pairs


def main(path: str) -> None:
    held: dict[float, list[bool]] = {0.0: [], USUAL_DRIFT: []}
    stocks, rng = set(), np.random.default_rng(1)
    for stock, (years, ssb, recruits) in pairs_by_stock(path).items():
        for cut in (len(years) - YEARS, len(years) - 2 * YEARS):
            fitted, after = slice(max(cut - FITTED, 0), cut), slice(cut, cut + YEARS)
            # Some models have no deviations in their early years, and those recruits lie on the curve itself.
            if cut < FEWEST_FITTED or np.diff(np.log(recruits[fitted])).std() < 0.1:
                continue
            data = CurvesToFit(years[fitted], ssb[fitted], recruits[fitted], USUAL_MODELS, int(years[cut]))
            recruits_of = fit_curves(data, seed=1).draw(YEARS, PATHS, rng)
            means = np.mean([recruits_of(index, np.full(PATHS, each)) for index, each in enumerate(ssb[after])], axis=0)
            stocks.add(stock)
            for drift, outcomes in held.items():
                lower, upper = np.quantile(means * rng.lognormal(0, drift, PATHS), [0.05, 0.95])
                outcomes.append(bool(lower <= recruits[after].mean() <= upper))
    for drift, outcomes in held.items():
        print(f"Drift {drift}: {np.mean(outcomes):.0%} of {len(outcomes)} hindcasts of {len(stocks)} stocks are held")


if __name__ == "__main__":
    main(sys.argv[1])
