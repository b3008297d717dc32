"""Stocks for the tests of the equilibrium analyses."""

from dataclasses import replace

import numpy as np

from assessments.readers import sources_at
from simulations.analyses import get_analysis
from simulations.data.tables import AgeTable, Series
from simulations.inputs import Inputs
from simulations.settings import resolve
from tests.demo_files import read_once
from tests.shared_data import ROOT, shared

AGES = range(1, 7)
YEARS = range(2015, 2021)
WEIGHTS = [0.2, 0.8, 1.8, 3.0, 4.1, 5.5]
F_AT_AGE = [0.05, 0.2, 0.4, 0.5, 0.6, 0.6]


def table(values, ages=AGES):
    """One row for all years, or a row for each of the last years."""
    values = np.array(values, dtype=float)
    if values.ndim == 2:
        return AgeTable.of(ages, values, YEARS[-len(values) :])
    return AgeTable.of(ages, np.broadcast_to(values, len(ages)))


def changed(inputs, **tables):
    """The inputs with these tables replaced, or taken out by None."""
    merged = inputs.tables | {
        name: values if values is None or isinstance(values, AgeTable) else table(values)
        for name, values in tables.items()
    }
    return replace(inputs, tables={name: each for name, each in merged.items() if each is not None})


def small_stock(**tables):
    base = {
        "m": 0.2,
        "f": [F_AT_AGE] * len(YEARS),
        "catch_wt": WEIGHTS,
        "stock_wt": WEIGHTS,
        "mat": [0, 0.2, 0.7, 1, 1, 1],
    }
    return changed(Inputs(fbar=(3, 5)), **base | tables)


def with_pairs(inputs, ssb, recruits):
    """Year series whose recruits at age 1 follow the SSB by a year, up to 2020."""
    first = 2020 - len(ssb)
    series = {"ssb": Series.of(range(first, 2020), ssb), "recruits": Series.of(range(first + 1, 2021), recruits)}
    return replace(inputs, series=series)


def random_stock(seed):
    """Von Bertalanffy growth, and logistic maturity and selectivity, over 5 to 25 ages."""
    rng = np.random.default_rng(seed)
    first, count = int(rng.integers(0, 3)), int(rng.integers(5, 26))
    ages = range(first, first + count)
    t = np.arange(1.0, count + 1)

    def ogive():
        return 1 / (1 + np.exp(-rng.uniform(1, 4) * (t - rng.uniform(1, count / 2))))

    weights = rng.uniform(0.1, 20) * (1 - np.exp(-rng.uniform(0.1, 0.6) * t)) ** 3
    rows = {
        "m": rng.uniform(0.05, 0.4) * (1 + 1 / t),
        "f": rng.uniform(0.1, 1) * ogive(),
        "mat": ogive(),
        "catch_wt": weights,
        "stock_wt": weights * rng.uniform(0.8, 1, count),
        "landings_n": ogive(),
        "discards_n": rng.uniform(0, 0.2, count),
        "m_spwn": rng.uniform(),
        "f_spwn": rng.uniform(),
    }
    tables = {name: table(values, ages) for name, values in rows.items()}
    return Inputs(tables, fbar=(ages[count // 2], ages[-2]), plus_group=bool(rng.integers(2)))


def _read(path, fbar=None):
    contents = read_once(sources_at([path])).contents
    return Inputs(contents.tables, contents.series, fbar or contents.fbar, contents.plus_group is not False)


def real_stock(folder, fbar):
    return _read(shared("files", folder), fbar)


def demo_stock(code, year):
    return _read(ROOT / "fixtures" / code / str(year))


def frozen_run(name, inputs, **given):
    analysis = get_analysis(name)
    settings = resolve(analysis.settings, given)
    return analysis.freeze(inputs, settings), settings


def check_charts(result):
    """Every trace reads columns that the result holds, and each curve's columns are of one length."""
    for chart in result.charts:
        for trace in chart.traces:
            assert {trace.x, trace.y, trace.z or trace.y} <= set(result.curves[trace.curve])
    assert all(len({len(column) for column in curve.values()}) == 1 for curve in result.curves.values())
