"""The 78 stocks of ICES's WKREF1 collection, read by the product's own reader. Skips where ../shared is absent."""

from dataclasses import dataclass
from functools import cache

from assessments.readers.formats.r.container import load
from assessments.readers.formats.r.flstock import read_flstock
from assessments.readers.limits import Allowance
from simulations.inputs import Inputs
from tests.shared_data import shared


@dataclass(frozen=True)
class IcesStock:
    """`official` has those of Fmsy, Flim, Fpa, Blim, Bpa and Btrigger that ICES gives. `inputs.adopted` is empty."""

    inputs: Inputs
    official: dict[str, float]


def ices_file():
    return shared("models", "flstock", "ices-78-stocks", "ices.stks.n78.Rdata")


@cache
def ices_stocks():
    """By stock code, in kg, thousands and tonnes. Tests share the result, so none may change it."""
    path = ices_file()
    stocks = {}
    for code, stock in load(path.name, path.read_bytes(), Allowance())["stks"].items():
        read = read_flstock(code, stock).in_one_set_of_units({}).contents
        inputs = Inputs(read.tables, read.series, read.fbar, read.plus_group, read.units)
        stocks[code] = IcesStock(inputs, stock.attribute("benchmark").named_numbers())
    return stocks
