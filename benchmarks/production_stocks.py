"""Stocks of known status that no production model was built for: ICES's assessments, and simulated stocks with ages."""

import math
import random
from dataclasses import dataclass

import numpy as np

from benchmarks.production_coverage import HISTORIES
from simulations.data.tables import Array, Series
from simulations.inputs import Inputs
from simulations.population.history import observed_history, stock_history
from tests.ices_stocks import ices_stocks


@dataclass(frozen=True)
class KnownStock:
    """A catch and an index of the biomass at the start of the year, and the truth behind them.

    `biomass` (t) is the mean of what the index follows. `f_ratio` is the last year's F over Fmsy. `is_low` says whether
    the stock ends below its trigger. What is not known is NaN.
    """

    name: str
    inputs: Inputs
    biomass: float
    f_ratio: float
    is_low: float
    b_ratio: float = math.nan
    msy: float = math.nan
    # The catch that Fmsy would take in the year after next, if F stays as it is until then.
    catch_at_fmsy: float = math.nan


def _observed(years: range, catch: Array, biomass: Array, error: float, rng: random.Random) -> Inputs:
    index = [value * rng.lognormvariate(0, error) for value in biomass]
    return Inputs(series={"catch": Series.of(years, catch), "cpue": Series.of(years, index)})


def from_ices() -> list[KnownStock]:
    """Each stock's last unbroken run of catches, and its total biomass with 20% noise, against its official points."""
    stocks = []
    for code, stock in ices_stocks().items():
        history, tables = stock_history(stock.inputs) | observed_history(stock.inputs), stock.inputs.tables
        has_catch = {year for year, value in zip(history["catch"].years, history["catch"].values, strict=True) if value}
        first = last = max(has_catch & set(history["fbar"].years))
        while first - 1 in has_catch:
            first -= 1
        years, ages = range(first, last + 1), tables["stock_n"].ages
        biomass = np.nansum(tables["stock_n"].at(years, ages) * tables["stock_wt"].at(years, ages), axis=1)
        if len(years) >= 10:
            inputs = _observed(years, history["catch"].at(years), biomass, 0.2, random.Random(code))
            f_ratio = history["fbar"].at([last])[0] / stock.official.get("Fmsy", math.nan)
            trigger = stock.official.get("Btrigger")
            is_low = float(history["ssb"].at([last])[0] < trigger) if trigger else math.nan
            stocks.append(KnownStock(code, inputs, float(biomass.mean()), float(f_ratio), is_low))
    return stocks


@dataclass(frozen=True)
class _AgedStock:
    """By age from 1, with a plus group. Recruits follow Beverton and Holt's curve, and are 1 when unfished."""

    m: float
    weight: Array
    maturity: Array
    selectivity: Array
    steepness: float

    def survivors(self, f: float) -> Array:
        z = self.m + f * self.selectivity
        alive = np.exp(-np.concatenate([[0], z[:-1].cumsum()]))
        alive[-1] /= -np.expm1(-z[-1])
        return np.asarray(alive)

    def spawning(self, numbers: Array) -> float:
        """As a share of the unfished."""
        return float(numbers @ (self.weight * self.maturity) / (self.survivors(0) @ (self.weight * self.maturity)))

    def equilibrium(self, f: float) -> Array:
        spr, h = self.spawning(self.survivors(f)), self.steepness
        return self.survivors(f) * max((4 * h * spr - (1 - h)) / ((5 * h - 1) * spr), 0)

    def exploitable(self, numbers: Array) -> float:
        return float(numbers @ (self.weight * self.selectivity))

    def catch(self, numbers: Array, f: float) -> float:
        z = self.m + f * self.selectivity
        return f * self.exploitable(numbers * -np.expm1(-z) / z)

    def next_year(self, numbers: Array, f: float, year_class: float) -> Array:
        spawning, h = self.spawning(numbers), self.steepness
        left = numbers * np.exp(-self.m - f * self.selectivity)
        recruits = year_class * 4 * h * spawning / (1 - h + (5 * h - 1) * spawning)
        return np.concatenate([[recruits], left[:-2], [left[-2:].sum()]])


def with_ages(number: int, seed: int = 1) -> KnownStock:
    """25 to 50 years of a stock with M from 0.1 to 0.5, steepness from 0.5 to 0.9, and correlated year classes.

    Half of the fisheries set their effort, and the others take a quota from a poor guess of the stock. The index
    follows the exploitable biomass, with an error of 0.1 to 0.3. The catch has an error of 0.05.
    The trigger is 0.5 Bmsy.
    """
    rng = random.Random(f"ages-{seed}-{number}")
    ages, m = np.arange(1, 31), rng.uniform(0.1, 0.5)
    growth = m / rng.uniform(1, 2)
    mature = math.log(3) / growth * rng.uniform(0.6, 1)
    maturity, selectivity = (1 / (1 + np.exp(-6 * (ages / age - 1))) for age in (mature, mature * rng.uniform(0.5, 1)))
    stock = _AgedStock(m, 1e5 * (1 - np.exp(-growth * ages)) ** 3, maturity, selectivity, rng.uniform(0.5, 0.9))
    msy, fmsy = max((stock.catch(stock.equilibrium(f), f), f) for f in np.geomspace(0.02, 3, 200))

    years = range(1970, 1970 + rng.randint(25, 50))
    history = list(HISTORIES.values())[number % len(HISTORIES)]
    pressure = np.interp(np.linspace(0, 4, len(years)), range(5), history) * rng.uniform(0.7, 1.4)
    takes_quota, term, sigma = number // len(HISTORIES) % 2, rng.randint(2, 4), rng.uniform(0.3, 0.7)
    numbers, deviation, quota, f = stock.equilibrium(fmsy * pressure[0] * rng.uniform(0, 1)), 0.0, 0.0, 0.0
    catch, biomass = [], []
    for year, relative in enumerate(pressure):
        f = fmsy * relative * rng.lognormvariate(0, 0.15)
        if takes_quota:
            quota = quota if year % term else stock.catch(numbers, f) * rng.lognormvariate(0, 0.2)
            grid = np.linspace(0, 4 * fmsy, 30)
            f = float(np.interp(quota, [stock.catch(numbers, each) for each in grid], grid))
        catch.append(stock.catch(numbers, f) * rng.lognormvariate(0, 0.05))
        biomass.append(stock.exploitable(numbers))
        deviation = 0.4 * deviation + rng.gauss(0, sigma * math.sqrt(1 - 0.4**2))
        numbers = stock.next_year(numbers, f, math.exp(deviation - sigma**2 / 2))
    b_ratio = stock.exploitable(numbers) / stock.exploitable(stock.equilibrium(fmsy))
    return KnownStock(
        name=f"ages-{number}",
        inputs=_observed(years, np.array(catch), np.array(biomass), rng.uniform(0.1, 0.3), rng),
        biomass=float(np.mean(biomass)),
        f_ratio=f / fmsy,
        is_low=float(b_ratio < 0.5),
        b_ratio=b_ratio,
        msy=msy,
        catch_at_fmsy=stock.catch(stock.next_year(numbers, f, 1.0), fmsy),
    )
