"""Public data that lies beside the checkout. Tests that need it skip where it is absent."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from simulations.data.quantities import AGE_QUANTITIES
from simulations.data.tables import AgeTable
from simulations.inputs import Inputs

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
PEER_STOCKS = ["codCS", "codIS", "ple4", "saiFO", "saiNS", "solKA", "synthetic_ple4_spawn"]


def shared(*parts):
    path = DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"the public test data ../shared/data/{'/'.join(parts)} is absent")
    return path


def rows(*parts):
    """A CSV file under answers/, as dictionaries of text."""
    with shared("answers", *parts).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def meta(stock):
    return json.loads(shared("answers", stock, "meta.json").read_text(encoding="utf-8"))


def long_tables(records):
    """Tables from a tidy file, read without the product's own readers."""
    years, ages = (sorted({int(record[key]) for record in records}) for key in ("year", "age"))
    tables = {}
    for name in (column for column in records[0] if column in AGE_QUANTITIES):
        cells = {(int(record["year"]), int(record["age"])): float(record[name] or "nan") for record in records}
        table = AgeTable.of(ages, [[cells.get((year, age)) for age in ages] for year in years], years)
        if not np.isnan(table.values).all():
            tables[name] = table
    return tables


def peer_inputs(stock):
    about = meta(stock)
    tables = long_tables(rows(stock, "data.csv"))
    return Inputs(tables, fbar=tuple(about["fbar_ages"]), plus_group=about["plus_group"] is not None)
