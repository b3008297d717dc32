"""A simulated stock for the tests of stochastic MSY, and short ways to run it and read the result."""

from dataclasses import replace
from functools import cache

import numpy as np

from simulations.analyses.stochastic_msy import ANALYSIS
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from simulations.population.recruitment.curves import RecruitmentCurve
from tests.shared_data import ROOT
from tests.simulations.checked_runs import load


@cache
def simulated(first_age=1, years=40, m=0.2, sigma=0.4):
    """A stock with Beverton-Holt recruitment, fished down and rebuilt."""
    rng, step = np.random.default_rng(5), np.arange(8)
    weight, mat = 6 * (1 - np.exp(-0.25 * (step + 1))) ** 3, np.clip((step - 1) / 3, 0, 1)
    f = (0.15 + 0.7 * np.sin(np.linspace(0, np.pi, years)) ** 2)[:, None] * np.clip(step / 3, 0.05, 1)
    numbers, ssb = [10000 * np.exp(-0.35 * step)], [40000.0] * first_age
    for year in range(years):
        ssb.append(numbers[-1] @ (weight * mat))
        scatter = np.exp(sigma * rng.standard_normal())
        numbers[-1][0] = RecruitmentCurve("beverton-holt", 12000.0, 6000.0).recruits(ssb[-1 - first_age]) * scatter
        survivors = numbers[-1] * np.exp(-m - f[year])
        numbers.append(np.array([0, *survivors[:-2], survivors[-2:].sum()]))
    ages, when = step + first_age, range(1980, 1980 + years)
    tables = {"stock_n": AgeTable.of(ages, numbers[:-1], when), "f": AgeTable.of(ages, f, when)}
    for name, values in {"m": [m] * 8, "mat": mat, "stock_wt": weight, "catch_wt": weight}.items():
        tables[name] = AgeTable.of(ages, values)
    return Inputs(tables, fbar=(first_age + 3, first_age + 5))


def case(name):
    return load(ROOT / "tests" / "cases" / "numbers" / name)[0]


def run(inputs=None, **settings):
    return ANALYSIS.run(inputs or simulated(), **{"draws": 120} | settings)


def changed(**tables):
    inputs = simulated()
    kept = {name: table for name, table in inputs.tables.items() if name not in tables}
    new = {name: AgeTable.of(range(1, 9), values) for name, values in tables.items() if values is not None}
    return replace(inputs, tables=kept | new)


def said(text, lines):
    return any(text in line for line in lines)


def codes(result):
    return {doubt.code: doubt for doubt in result.doubts}
