"""The points and tables of the dynamic pool model, and the doubts about its size."""

from collections.abc import Mapping, Sequence

import numpy as np

from simulations.analyses.dynamic_pool.equations import Pool, beta_shapes
from simulations.analyses.dynamic_pool.inputs import Given, Parameters
from simulations.doubts import Doubt, caution, serious
from simulations.population.reference_points.scan import F_LIMIT
from simulations.results import Point, Table, tonnes

# Multiples of the SSB seen: an extrapolation, one that cannot be trusted, and one that means nothing.
_BEYOND, _FAR_BEYOND, _ENDLESS = 2.0, 10.0, 1e6
# Heavy fishing may well hold a stock under all that was seen, but not by this much.
_VANISHING = 20.0
# Tonnes. No fished stock is smaller or larger.
_POSSIBLE = (0.1, 1e9)
_HIGH_F = 2.0


def point(name: str, pool: Pool, f: float | None, reason: str) -> Point:
    if f is None or f > F_LIMIT:
        return Point(name, None, note=reason if f is None else f"The peak lies beyond an F of {F_LIMIT:g}.")
    biomass = 1000 * float(pool.biomass(f))
    return Point(name, f, yield_=f * biomass, ssb=biomass, at_unit="t")


def unsized(found: Parameters) -> Doubt | None:
    """Why a fitted curve gives the stock no size, if it does not. With q near 1, any error in p grows without limit."""
    if found.pairs is None:
        return None
    unfished, ssb = 1000 * float(found.pool.biomass(0)), found.pairs.ssb
    if ssb.min() / _ENDLESS < unfished < ssb.max() * _ENDLESS:
        return None
    size = "over a million times the largest" if unfished > ssb.max() else "under a millionth of the smallest"
    problem = (
        f"Recruits rise almost in proportion to SSB (q = {found.pool.q:.2f}), so the data do not show how large the "
        f"stock could grow: unfished, it would be {size} SSB seen."
    )
    return serious("no-ceiling", problem, "Give a lower q from similar stocks, or use per-recruit's points.")


def extrapolation(found: Parameters, points: Sequence[Point]) -> list[Doubt]:
    """Cushing's curve never levels off, so it can promise a stock far larger than any that was seen."""
    doubts, remedy = [], "Do not use its yield or biomass, and compare its F with msy's."
    for each in points:
        if each.ssb is None or each.value is None:
            continue
        at, touched = f"The biomass at {each.name} is", [each.name]
        if found.pairs is None and not _POSSIBLE[0] < each.ssb < _POSSIBLE[1]:
            problem = f"{at} {tonnes(each.ssb)}, which no stock has."
            doubts.append(serious("impossible-size", problem, "p is for biomass in thousand tonnes.", touched))
        if found.pairs is not None:
            above, below = each.ssb / found.pairs.ssb.max(), found.pairs.ssb.min() / each.ssb
            times = max(above, below)
            if above > _BEYOND or below > _VANISHING:
                shown = f"{times:.1f}" if times < 100 else f"{float(f'{times:.2g}'):,.0f}"
                size = f"{shown} times the largest" if above > below else f"1/{shown} of the smallest"
                problem = (
                    f"{at} {size} SSB seen, so it and its yield rest on the recruitment curve far beyond the data."
                )
                doubts.append((serious if times > _FAR_BEYOND else caution)("extrapolation", problem, remedy, touched))
        if each.value > _HIGH_F:
            problem = f"{each.name} is {each.value:.2g}, which takes most fish in their first year in the fishery."
            advice = "Yield is nearly flat there, so it is no target: use F0.1 or an F%SPR."
            doubts.append(serious("extreme-f", problem, advice, touched))
    return doubts


def rates_table(pool: Pool, rates: dict[str, float]) -> Table:
    f = np.array(list(rates.values()))
    biomass, z = 1000 * pool.biomass(f), f + pool.m
    columns = (rates, f, f * biomass, biomass, f * biomass / -np.expm1(-f), z * biomass / -np.expm1(-z))
    return Table(
        "Yield and biomass at each reference point",
        ["Point", "F (per year)", "Yield (t)", "Biomass (t)", "Yield / (1 − e^−F) (t)", "Yield / (F/Z)(1 − e^−Z) (t)"],
        list(zip(*columns, strict=True)),
        "As Table 1 of Brodziak and Overholtz (1995). Their stock biomass is not the model's, but yield over an "
        "exploitation rate, as in the last two columns: the first for yellowtail, and the second for mackerel.",
    )


def parameters_table(
    found: Parameters, given: Given, moments: tuple[float, float] | None, labels: Mapping[str, str]
) -> Table:
    def source(name: str) -> str:
        return "given" if name in given.names else "from the assessment"

    rows = [[labels[name], value, source(name)] for name, value in vars(found.pool).items()]
    rows.append(["K = 1 / (M (age of recruitment − a0))", found.pool.k, "derived"])
    if found.slope is not None:
        rows.append(["Variance of q", found.slope.variance, source("q_variance")])
        rows.append(["Stock-recruit pairs", found.slope.pairs, source("pairs")])
    if moments is not None:
        how = "Student's t, cut to 0 < q < 1" if given.beta_mean is None else "given"
        alpha, beta = beta_shapes(*moments)
        rows += [["Mean of q's beta distribution (m)", moments[0], how], ["Its variance (v)", moments[1], how]]
        rows += [["Its α", alpha, "derived"], ["Its β", beta, "derived"]]
    return Table("Parameters", ["Parameter", "Value", "Source"], rows, "p is for biomass in thousand tonnes.")
