"""The analyses. Each folder or module here is one, and declares it as `ANALYSIS`."""

import pkgutil
from functools import cache
from importlib import import_module

from simulations.analysis import Analysis
from simulations.data.points import find_definition
from simulations.errors import InputError

# The order in which release 0.2.0 listed its analyses. Any other follows them, by its name.
_FIRST = (
    "per-recruit", "ibm", "msy", "stochastic-msy", "dynamic-pool", "variability", "surplus-production", "vpa",
    "forecast", "projection",
)  # fmt: skip
_FOUND = sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))
NAMES = (*_FIRST, *(name for name in _FOUND if name not in _FIRST))


@cache
def get_analysis(name: str) -> Analysis:
    """The analysis of this name. Its module loads on first use, since some bring in the compiler."""
    if name not in NAMES:
        raise InputError(
            f"There is no analysis “{name}”. The analyses are {', '.join(NAMES)}.",
            code="unknown-analysis",
            analysis=name,
        )
    # A command that needs no analysis should not load the equilibrium science either.
    from simulations.population.biology.omitted_years import noting_later_years
    from simulations.population.structured.collapsing import on_collapsed_tables

    analysis: Analysis = import_module(f"{__name__}.{name.replace('-', '_')}").ANALYSIS
    return noting_later_years(on_collapsed_tables(analysis))


def explain(analysis: str, point: str) -> str:
    """A line on what a point means. It is blank for one that the analysis does not declare."""
    declared = get_analysis(analysis)
    definition = find_definition(declared.definitions, point)
    return declared.points.get(point, "") if definition is None else definition.meaning
