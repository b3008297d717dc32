"""The figures and tables of MacLennan et al. (1991), drawn for any stock. Each chart comes with its one curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulations.analyses.variability import equations
from simulations.analyses.variability.patterns import Pattern
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.results import Chart, Mark, Table, Trace, fbar_label

Figure = tuple[Chart, dict[str, Any]]

_FACTOR_AXIS = "Variability of yield / CV of recruitment"


def against_effort(fbar: Array, h1: Array, h2: Array, present: float, ages: tuple[int, int]) -> Figure:
    chart = Chart(
        "Variability of yield against effort",
        fbar_label(ages),
        _FACTOR_AXIS,
        [Trace("H1, about the mean", "effort", "fbar", "h1"), Trace("H2, year to year", "effort", "fbar", "h2")],
        [Mark("Present F", x=present)],
        "F changes by the same factor at every age.",
    )
    return chart, {"fbar": fbar, "effort": fbar / present, "h1": h1, "h2": h2}


def yield_by_age(ages: Sequence[int], c: Array, stable: Pattern, ratios: Array) -> Figure:
    chart = Chart(
        "Yield by age",
        "Age (years)",
        "Yield per recruit (kg)",
        [
            Trace("Present pattern", "yield_at_age", "age", "present", "bars"),
            Trace("Most stable pattern", "yield_at_age", "age", "stable", "line+dots"),
        ],
        caption="The more evenly the yield is spread over year classes, the less one recruitment moves it.",
    )
    return chart, {"age": ages, "present": c, "stable": stable.spread(stable.yield_ * ratios / ratios.sum(), ages)}


def patterns(ages: Sequence[int], f: Array, stable: Pattern, family: Sequence[Pattern], factor: str) -> Figure:
    shown = _named(family, stable)
    keys = {name: f"k_{len(pattern.f)}" if np.isinf(pattern.f[-1]) else "given" for name, pattern in shown.items()}
    columns = {keys[name]: pattern.spread(pattern.f, ages) for name, pattern in shown.items()}
    traces = [Trace(name, "patterns", "age", key, "line+dots") for name, key in keys.items()]
    chart = Chart(
        f"Exploitation patterns that minimise {factor}",
        "Age (years)",
        "F (per year)",
        [*traces, Trace("Present pattern", "patterns", "age", "present", "dashed")],
        caption="For k year classes, from the largest possible first F. The last F of each is infinite, and is not "
        "drawn. As Figure 2 of MacLennan et al. (1991).",
    )
    return chart, {"age": ages, "present": f, **columns}


def shot_model(g_minus_m: float) -> Figure:
    f = max(g_minus_m, 0) + np.arange(76) / 50
    h1, h2 = equations.shot_factors(f, g_minus_m)
    crossing = g_minus_m + np.log(2)
    chart = Chart(
        f"The SHOT model, with G − M = {g_minus_m:.3g}",
        "F on the exploited biomass (per year)",
        _FACTOR_AXIS,
        [
            Trace("H1", "shot", "f", "h1"),
            Trace("H2", "shot", "f", "h2"),
            Trace("H2 / H1", "shot", "f", "ratio", "dashed"),
        ],
        [Mark("H2 = H1", x=crossing)] if crossing >= 0 else [],
        "One pool of biomass, of which a share exp(G − M − F) hangs over to the next year. It has no equilibrium where "
        "F is below G − M. As Figure 1 of MacLennan et al. (1991).",
    )
    return chart, {"f": f, "h1": h1, "h2": h2, "ratio": h2 / np.where(h1 > 0, h1, np.nan)}


def stable_yields_table() -> Table:
    columns = [equations.stable_yields(k) for k in range(1, 13)]
    rows: list[list[Any]] = [[n, *(c[n] if n < len(c) else None for c in columns)] for n in range(len(columns))]
    return Table(
        "Relative yields that minimise H2",
        ["Years after recruitment", *(f"k = {len(c)}" for c in columns)],
        [*rows, ["H2", *(equations.factors(c)[2] for c in columns)]],
        "For a fishery on k year classes, of any stock. As Table 1 of MacLennan et al. (1991).",
    )


def inputs_table(biology: Biology, f: Array, c: Array) -> Table:
    first = np.flatnonzero(c)[0]
    plus = " The last age is a plus group, and its yield is that of its first year." if biology.plus_group else ""
    columns = (biology.ages, biology.m, biology.landings_wt, biology.landed, f, c, c / c[first])
    return Table(
        "Biological and fishing data",
        [
            "Age",
            "M",
            "Weight (kg)",
            "Share landed",
            "F",
            "Yield per recruit (kg)",
            f"Relative to age {columns[0][first]}",
        ],
        list(zip(*columns, strict=True)),
        f"As Table 2 of MacLennan et al. (1991).{plus}",
    )


def effort_table(efforts: Array, present: float, total: Array, h1: Array, h2: Array) -> Table:
    return Table(
        "Variability against effort",
        ["F / present F", "Fbar", "H1", "H2", "Yield per recruit (kg)"],
        list(zip(efforts, efforts * present, h1, h2, total, strict=True)),
        "As Table 3 of MacLennan et al. (1991).",
    )


def patterns_table(family: Sequence[Pattern], stable: Pattern, factor: str) -> Table:
    shown = _named(family, stable)
    cells = [dict(zip(p.ages, ("∞" if np.isinf(f) else f for f in p.f), strict=True)) for p in shown.values()]
    return Table(
        f"F at age that minimises {factor}",
        ["Age", *shown],
        [
            *([age, *(column.get(age) for column in cells)] for age in family[-1].ages),
            ["H1", *(pattern.h1 for pattern in shown.values())],
            ["H2", *(pattern.h2 for pattern in shown.values())],
            ["Yield per recruit (kg)", *(pattern.yield_ for pattern in shown.values())],
        ],
        "For k year classes, from the largest possible first F. As Table 4 of MacLennan et al. (1991).",
    )


def _named(family: Sequence[Pattern], stable: Pattern) -> dict[str, Pattern]:
    """The patterns for each k, and the one that was asked for unless it is among them."""
    given = "" if np.isinf(stable.f[-1]) else ", given first F"
    return {f"k = {len(pattern.f)}": pattern for pattern in family} | {f"k = {len(stable.f)}{given}": stable}
