"""The points and tables of the dynamic pool model, and the doubts about its size."""

from collections.abc import Mapping, Sequence

import numpy as np

from simulations.analyses.dynamic_pool.equations import DynamicPool, beta_shapes
from simulations.analyses.dynamic_pool.inputs import PoolFit, PoolSettings
from simulations.data.precision import to_figures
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


def point(name: str, pool: DynamicPool, f: float | None, reason: str) -> Point:
    """The point at this F (per year), with its yield and biomass in tonnes. `reason` says why there may be no F."""
    if f is None:
        return Point(name, None, note=reason)
    if f > F_LIMIT:
        return Point(name, None, note=f"The peak lies beyond an F of {F_LIMIT:g}.")
    biomass = 1000 * float(pool.biomass(f))
    return Point(name, f, yield_=f * biomass, ssb=biomass, at_unit="t")


def no_ceiling_doubt(pool_fit: PoolFit) -> Doubt | None:
    """Warn if the fitted curve gives the stock an absurd size. With q near 1, any error in p grows without limit."""
    if pool_fit.pairs is None:
        return None
    unfished, ssb = 1000 * float(pool_fit.pool.biomass(0)), pool_fit.pairs.ssb
    if ssb.min() / _ENDLESS < unfished < ssb.max() * _ENDLESS:
        return None
    size = "over a million times the largest" if unfished > ssb.max() else "under a millionth of the smallest"
    problem = (
        f"Recruits rise almost in proportion to SSB (q = {pool_fit.pool.q:.2f}), so the data do not show how large "
        f"the stock could grow. Without fishing, it would be {size} observed SSB."
    )
    return serious(
        "no-ceiling", problem, "Give a lower q from similar stocks, or use the reference points of `per-recruit`."
    )


def extrapolation(pool_fit: PoolFit, points: Sequence[Point]) -> list[Doubt]:
    """Cushing's curve never levels off, so it can promise a stock far larger than any that was seen."""
    doubts = []
    for reference in points:
        if reference.ssb is None or reference.value is None:
            continue
        doubts += _biomass_doubts(pool_fit, reference.name, reference.ssb)
        if reference.value > _HIGH_F:
            problem = (
                f"{reference.name} is {reference.value:.2g}, which takes most fish in their first year in the fishery."
            )
            remedy = "Yield is nearly flat there, so it is not a suitable target. Use F0.1 or an F%SPR."
            doubts.append(serious("extreme-f", problem, remedy, [reference.name]))
    return doubts


def _biomass_doubts(pool_fit: PoolFit, name: str, biomass: float) -> list[Doubt]:
    """Compare the biomass (t) at a point with the SSB seen, or without data with that of any real stock."""
    if pool_fit.pairs is None:
        if _POSSIBLE[0] < biomass < _POSSIBLE[1]:
            return []
        problem = f"The biomass at {name} is {tonnes(biomass)}, which is not realistic."
        return [serious("impossible-size", problem, "Check that p is for biomass in thousand tonnes.", [name])]
    times_above = biomass / pool_fit.pairs.ssb.max()
    times_below = pool_fit.pairs.ssb.min() / biomass
    if times_above <= _BEYOND and times_below <= _VANISHING:
        return []
    times = max(times_above, times_below)
    if times < 100:
        shown = f"{times:.1f}"
    else:
        two_digits = to_figures(times, 2)
        shown = f"{two_digits:,.0f}"
    size = f"{shown} times the largest" if times_above > times_below else f"1/{shown} of the smallest"
    problem = (
        f"The biomass at {name} is {size} observed SSB, so this biomass and its yield extrapolate the recruitment "
        "curve far beyond the data."
    )
    grade = serious if times > _FAR_BEYOND else caution
    return [
        grade(
            "extrapolation",
            problem,
            "Do not use its yield or biomass, and compare its F with the result of `msy`.",
            [name],
        )
    ]


def rates_table(pool: DynamicPool, rates: dict[str, float]) -> Table:
    f = np.array(list(rates.values()))
    biomass, z = 1000 * pool.biomass(f), f + pool.m
    columns = (rates, f, f * biomass, biomass, f * biomass / -np.expm1(-f), z * biomass / -np.expm1(-z))
    return Table(
        "Yield and biomass at each reference point",
        ["Point", "F (per year)", "Yield (t)", "Biomass (t)", "Yield / (1 − e^−F) (t)", "Yield / (F/Z)(1 − e^−Z) (t)"],
        list(zip(*columns, strict=True)),
        "As in Table 1 of Brodziak and Overholtz (1995). Their stock biomass is not the model's, but yield divided "
        "by an exploitation rate, as in the last two columns: the first for yellowtail, and the second for mackerel.",
        key="reference_points",
    )


def parameters_table(
    pool_fit: PoolFit, pool_settings: PoolSettings, moments: tuple[float, float] | None, labels: Mapping[str, str]
) -> Table:
    def source(name: str) -> str:
        return "given" if name in pool_settings.given_names else "from the assessment"

    rows = [[labels[name], value, source(name)] for name, value in vars(pool_fit.pool).items()]
    rows.append(["K = 1 / (M (age of recruitment − a0))", pool_fit.pool.k, "derived"])
    if pool_fit.slope is not None:
        rows.append(["Variance of q", pool_fit.slope.variance, source("q_variance")])
        rows.append(["Stock-recruit pairs", pool_fit.slope.pairs, source("pairs")])
    if moments is not None:
        moments_source = "Student's t, truncated to 0 < q < 1" if pool_settings.beta_mean is None else "given"
        alpha, beta = beta_shapes(*moments)
        rows += [
            ["Mean of q's beta distribution (m)", moments[0], moments_source],
            ["Its variance (v)", moments[1], moments_source],
        ]
        rows += [["Its α", alpha, "derived"], ["Its β", beta, "derived"]]
    return Table(
        "Parameters",
        ["Parameter", "Value", "Source"],
        rows,
        "The parameter p is for biomass in thousand tonnes.",
        key="parameters",
    )
