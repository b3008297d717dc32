"""Stocks for the tests of forecasts and projections."""

from dataclasses import replace

import numpy as np

from simulations.data.tables import AgeTable
from simulations.inputs import Inputs
from tests.ices_stocks import ices_stocks
from tests.simulations.small_stocks import AGES, F_AT_AGE, WEIGHTS, changed

YEARS = range(2001, 2021)
ADOPTED = {"Fmsy": 0.3, "MSYBtrigger": 1200.0, "Blim": 800.0}


def cod(years=YEARS, adopted=ADOPTED, **tables):
    """Twenty years that obey the catch equation, with an SSB of about 3,000 t and an Fbar of 0.5."""
    f = np.array(F_AT_AGE)
    survival, numbers, rows = np.exp(-f - 0.2), 1000 * np.exp(-0.45 * np.arange(6)), []
    for year in years:
        numbers[0] = 1000 * np.exp(0.4 * np.sin(2.4 * year))
        rows.append(numbers.copy())
        alive = numbers * survival
        numbers = np.array([0, *alive[:-2], alive[-2:].sum()])
    yearly = {"stock_n": rows, "f": [f] * len(years), "catch_n": rows * (f / (f + 0.2) * (1 - survival))}
    base = Inputs({name: AgeTable.of(AGES, values, years) for name, values in yearly.items()}, fbar=(3, 5))
    usual = {"m": 0.2, "catch_wt": WEIGHTS, "stock_wt": WEIGHTS, "mat": [0, 0.2, 0.7, 1, 1, 1]}
    return replace(changed(base, **usual | tables), adopted=dict(adopted))


def with_row(inputs, name, year, values):
    """The inputs with one year of a table set or added."""
    table = inputs.tables[name]
    rows = dict(zip(table.years, table.values, strict=True)) | {year: np.broadcast_to(values, len(table.ages))}
    return changed(inputs, **{name: AgeTable.of(table.ages, [rows[year] for year in sorted(rows)], sorted(rows))})


def adopting(inputs, **values):
    """``TAC_2021`` stands for "TAC 2021"."""
    return replace(inputs, adopted=inputs.adopted | {name.replace("_2", " 2"): value for name, value in values.items()})


def official_stocks():
    """The 78 ICES stocks, with their official points adopted."""
    return {
        code: replace(stock.inputs, adopted={n.replace("Btr", "MSYBtr"): v for n, v in stock.official.items()})
        for code, stock in ices_stocks().items()
    }
