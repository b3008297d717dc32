"""The figures and tables of MacLennan et al. (1991), drawn for any stock. Each chart comes with its one curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulations.analyses.variability import equations
from simulations.analyses.variability.patterns import ExploitationPattern
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.results import Chart, Mark, Table, Trace, fbar_label

ChartAndCurve = tuple[Chart, dict[str, Any]]

_FACTOR_AXIS = "Variability of yield / CV of recruitment"


def against_effort(fbar: Array, h1: Array, h2: Array, present: float, ages: tuple[int, int]) -> ChartAndCurve:
    chart = Chart(
        "Variability of yield against effort",
        fbar_label(ages),
        _FACTOR_AXIS,
        [Trace("H1, about the mean", "effort", "fbar", "h1"), Trace("H2, year to year", "effort", "fbar", "h2")],
        [Mark("Present F", x=present)],
        "F changes by the same factor at every age.",
        key="effort",
    )
    return chart, {"fbar": fbar, "effort": fbar / present, "h1": h1, "h2": h2}


def yield_by_age(
    ages: Sequence[int], yields: Array, stable_pattern: ExploitationPattern, ratios: Array
) -> ChartAndCurve:
    chart = Chart(
        "Yield by age",
        "Age (years)",
        "Yield per recruit (kg)",
        [
            Trace("Present pattern", "yield_at_age", "age", "present", "bars"),
            Trace("Most stable pattern", "yield_at_age", "age", "stable", "line+dots"),
        ],
        caption="The more evenly the yield is spread over year classes, the less it depends on any one of them.",
        key="yield_at_age",
    )
    stable_yields = stable_pattern.yield_ * ratios / ratios.sum()
    return chart, {"age": ages, "present": yields, "stable": stable_pattern.on_ages(stable_yields, ages)}


def patterns(
    ages: Sequence[int],
    f: Array,
    stable_pattern: ExploitationPattern,
    family: Sequence[ExploitationPattern],
    factor: str,
) -> ChartAndCurve:
    shown = _by_heading(family, stable_pattern)
    columns, traces = {}, []
    for name, pattern in shown.items():
        column = f"k_{len(pattern.f)}" if np.isinf(pattern.f[-1]) else "given"
        columns[column] = pattern.on_ages(pattern.f, ages)
        traces.append(Trace(name, "patterns", "age", column, "line+dots"))
    chart = Chart(
        f"Exploitation patterns that minimise {factor}",
        "Age (years)",
        "F (per year)",
        [*traces, Trace("Present pattern", "patterns", "age", "present", "dashed")],
        caption="For k year classes, from the largest possible first F. The last F of each is infinite, and is not "
        "drawn. As in Figure 2 of MacLennan et al. (1991).",
        key="patterns",
    )
    return chart, {"age": ages, "present": f, **columns}


def shot_model(g_minus_m: float) -> ChartAndCurve:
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
        "The model has one pool of biomass, of which a fraction exp(G − M − F) carries over to the next year. It has "
        "no equilibrium where F is below G − M. As in Figure 1 of MacLennan et al. (1991).",
        key="shot",
    )
    return chart, {"f": f, "h1": h1, "h2": h2, "ratio": h2 / np.where(h1 > 0, h1, np.nan)}


def stable_yields_table() -> Table:
    columns = [equations.stable_yields(k) for k in range(1, 13)]
    rows: list[list[Any]] = []
    for year in range(len(columns)):
        rows.append([year, *(yields[year] if year < len(yields) else None for yields in columns)])
    return Table(
        "Relative yields that minimise H2",
        ["Years after recruitment", *(f"k = {len(yields)}" for yields in columns)],
        [*rows, ["H2", *(equations.factors(yields)[2] for yields in columns)]],
        "For a fishery on k year classes, of any stock. As in Table 1 of MacLennan et al. (1991).",
        key="stable_yields",
    )


def inputs_table(biology: Biology, f: Array, yields: Array) -> Table:
    first = np.flatnonzero(yields)[0]
    plus_group_remark = (
        " The last age is a plus group, and its yield is that of its first year." if biology.plus_group else ""
    )
    columns = (biology.ages, biology.m, biology.landings_wt, biology.landed, f, yields, yields / yields[first])
    return Table(
        "Biological and fishing data",
        [
            "Age",
            "M",
            "Weight (kg)",
            "Share landed",
            "F",
            "Yield per recruit (kg)",
            f"Relative to age {biology.ages[first]}",
        ],
        list(zip(*columns, strict=True)),
        f"As in Table 2 of MacLennan et al. (1991).{plus_group_remark}",
        key="inputs",
    )


def effort_table(efforts: Array, present: float, ypr: Array, h1: Array, h2: Array) -> Table:
    return Table(
        "Variability against effort",
        ["F / present F", "Fbar", "H1", "H2", "Yield per recruit (kg)"],
        list(zip(efforts, efforts * present, h1, h2, ypr, strict=True)),
        "As in Table 3 of MacLennan et al. (1991).",
        key="factors_by_effort",
    )


def patterns_table(family: Sequence[ExploitationPattern], stable_pattern: ExploitationPattern, factor: str) -> Table:
    shown = _by_heading(family, stable_pattern)
    cells = [_f_by_age(pattern) for pattern in shown.values()]
    return Table(
        f"F at age that minimises {factor}",
        ["Age", *shown],
        [
            *([age, *(column.get(age) for column in cells)] for age in family[-1].ages),
            ["H1", *(pattern.h1 for pattern in shown.values())],
            ["H2", *(pattern.h2 for pattern in shown.values())],
            ["Yield per recruit (kg)", *(pattern.yield_ for pattern in shown.values())],
        ],
        "For k year classes, from the largest possible first F. As in Table 4 of MacLennan et al. (1991).",
        key="stable_patterns",
    )


def _f_by_age(pattern: ExploitationPattern) -> dict[int, float | str]:
    return {age: "∞" if np.isinf(f) else f for age, f in zip(pattern.ages, pattern.f, strict=True)}


def _by_heading(
    family: Sequence[ExploitationPattern], stable_pattern: ExploitationPattern
) -> dict[str, ExploitationPattern]:
    """The patterns for each k, and the one that was asked for unless it is among them."""
    given = "" if np.isinf(stable_pattern.f[-1]) else ", given first F"
    return {f"k = {len(pattern.f)}": pattern for pattern in family} | {
        f"k = {len(stable_pattern.f)}{given}": stable_pattern
    }
