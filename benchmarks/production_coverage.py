"""How often the production model's 95% intervals hold the truth, over simulated stocks with a depleted start.

    python -m benchmarks.production_coverage [--quick] [--stocks N] [--seed N] [--truth fox] [--set NAME=VALUE ...]

The stocks share no code with the fit, and their parameters are not drawn from its priors. A stock that gets no
interval counts as a miss.
"""

import argparse
import math
import random
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from simulations import get_analysis
from simulations.data.tables import Series
from simulations.inputs import Inputs

TARGET = 0.88
POINTS = ("Fmsy", "B_over_Bmsy", "MSY", "F_over_Fmsy")
# F over Fmsy, at equal steps from the first year to the last.
HISTORIES = {
    "fished down, rebuilt": (0.6, 1.4, 1.8, 0.6, 0.6),
    "one-way trip": (0.4, 0.8, 1.2, 1.5, 1.7),
    "recovery": (1.6, 1.3, 0.7, 0.4, 0.5),
    "two pulses": (0.5, 1.8, 0.4, 1.7, 0.6),
    "steady": (1.0, 1.0, 1.0, 1.0, 1.0),
}


@dataclass(frozen=True)
class Simulated:
    inputs: Inputs
    truth: dict[str, float]
    history: str
    control: str


def simulate(number: int, seed: int, model: str = "schaefer") -> Simulated:
    """25 to 50 years, with process error of 0.05 to 0.15, and one to three indices with errors of 0.1 to 0.3.

    Half of the fisheries set their effort. The others take a quota, set every few years from a poor guess of biomass.
    """
    rng = random.Random(f"{seed}-{number}")
    history = list(HISTORIES)[number % len(HISTORIES)]
    years = range(1970, 1970 + rng.randint(25, 50))
    fmsy, k, process_error = rng.uniform(0.06, 0.4), 10 ** rng.uniform(3, 6), rng.uniform(0.05, 0.15)
    bmsy = k / 2 if model == "schaefer" else k / math.e
    pressure = np.interp(np.linspace(0, 4, len(years)), range(5), HISTORIES[history]) * rng.uniform(0.8, 1.15)
    biomass, catch = [k * rng.uniform(0.2, 0.8)], []
    control, term, quota = ("effort", "quota")[number // len(HISTORIES) % 2], rng.randint(2, 5), 0.0
    for year, relative in enumerate(pressure):
        now = biomass[-1]
        if control == "effort":
            wanted = now * fmsy * relative * rng.lognormvariate(0, 0.15)
        else:
            quota = quota if year % term else now * fmsy * relative * rng.lognormvariate(0, 0.25)
            wanted = quota * rng.lognormvariate(0, 0.05)
        catch.append(min(wanted, 0.7 * now))
        surplus = 2 * fmsy * now * (1 - now / k) if model == "schaefer" else fmsy * now * math.log(k / now)
        biomass.append((now + surplus - catch[-1]) * rng.lognormvariate(0, process_error))

    series = {"catch": Series.of(years, catch)}
    for position, name in enumerate(("cpue_trawl", "cpue_survey", "cpue_longline")[: rng.choice((1, 1, 2, 3))]):
        q, error = 10 ** rng.uniform(-5, 0), rng.uniform(0.1, 0.3)
        start = rng.randint(0, len(years) // 2) if position else rng.choice((0, 0, 5))
        seen = [year for year in range(start, len(years)) if rng.random() > 0.1]
        values = [q * biomass[year] * rng.lognormvariate(0, error) for year in seen]
        series[name] = Series.of([years[year] for year in seen], values)
    truth = (fmsy, biomass[-1] / bmsy, fmsy * bmsy, catch[-1] / biomass[-2] / fmsy)
    return Simulated(Inputs(series=series), dict(zip(POINTS, truth, strict=True)), history, control)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only ten stocks, to see that it runs")
    parser.add_argument("--stocks", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--truth", choices=("schaefer", "fox"), default="schaefer", help="the simulated stocks' curve")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args()
    # The retrospective changes no point.
    settings = {"retrospective": 0} | dict(each.split("=", 1) for each in arguments.set)

    held: dict[str, list[list[bool]]] = defaultdict(list)
    ratios, widths, serious = [], [], 0
    count = 10 if arguments.quick else arguments.stocks
    for number in range(count):
        stock = simulate(number, arguments.seed, arguments.truth)
        result = get_analysis("surplus-production").run(stock.inputs, **settings)
        truth = np.array([stock.truth[name] for name in POINTS])
        value, lower, upper = (
            np.array([getattr(result[name], part) for name in POINTS], dtype=float)
            for part in ("value", "lower", "upper")
        )
        for group in (stock.history, stock.control, "all"):
            held[group].append(((lower <= truth) & (truth <= upper)).tolist())
        ratios.append(value / truth)
        widths.append(upper / lower)
        serious += any(doubt.is_serious for doubt in result.doubts)

    print(f"{'Truth within the interval':<34}" + "".join(f"{name:>13}" for name in POINTS))
    for group in (*HISTORIES, "effort", "quota", "all"):
        print(f"{f'{group} ({len(held[group])})':<34}" + "".join(f"{x:>13.1%}" for x in np.mean(held[group], axis=0)))
    for label, values in (("Median estimate / truth", ratios), ("Median upper / lower", widths)):
        print(f"{label:<34}" + "".join(f"{x:>13.2f}" for x in np.nanmedian(values, axis=0)))
    print(f"No interval: {np.isnan(widths)[:, 0].sum()} of {count}. A serious warning: {serious}.")
    met = np.mean(held["all"], axis=0)[:2].min() >= TARGET
    print(f"The target of {TARGET:.0%} for Fmsy and B/Bmsy is {'met' if met else 'missed'}.")


if __name__ == "__main__":
    main()
