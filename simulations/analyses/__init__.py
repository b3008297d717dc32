"""The analyses, each declared as `ANALYSIS` in a folder of its own."""

import re
from functools import cache
from importlib import import_module

from simulations.analysis import Analysis
from simulations.errors import InputError
from simulations.population.later_years import noting_later_years
from simulations.population.structured.collapsing import on_collapsed_tables

NAMES = (
    "per-recruit",
    "ibm",
    "msy",
    "stochastic-msy",
    "dynamic-pool",
    "variability",
    "surplus-production",
    "vpa",
    "forecast",
    "projection",
)


@cache
def get_analysis(name: str) -> Analysis:
    """The analysis of this name. Its module loads on first use, since some bring in the compiler."""
    if name not in NAMES:
        raise InputError(f"There is no analysis “{name}”. The analyses are {', '.join(NAMES)}.")
    analysis: Analysis = import_module(f"{__name__}.{name.replace('-', '_')}").ANALYSIS
    return noting_later_years(on_collapsed_tables(analysis))


def explain(analysis: str, point: str) -> str:
    """A line on what a point means. Every F%SPR shares the entry ``Fx%SPR``, and each fleet's MSY another."""
    entry = "MSY_fleet" if point.startswith("MSY_") else re.sub(r"^F[\d.]+%SPR", "Fx%SPR", point)
    return get_analysis(analysis).points.get(point) or get_analysis(analysis).points.get(entry, "")
