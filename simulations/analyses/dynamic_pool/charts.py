"""The curves and charts of the dynamic pool model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import betaln

from simulations.analyses.dynamic_pool.equations import DynamicPool, beta_shapes
from simulations.analyses.dynamic_pool.inputs import PoolFit
from simulations.results import Chart, Mark, Trace

CurvesAndCharts = tuple[dict[str, Any], list[Chart]]


def equilibrium(pool: DynamicPool, rates: Mapping[str, float]) -> CurvesAndCharts:
    """Equilibrium yield and biomass against F. `rates` are the F to mark, by name."""
    # Closer together at low F, where the curves bend.
    f = np.linspace(0, 1, 121) ** 2 * max([5 * pool.m, *(1.25 * rate for rate in rates.values())])
    biomass = 1000 * pool.biomass(f)
    biomass_at = {name: 1000 * float(pool.biomass(rate)) for name, rate in rates.items()}
    curves: dict[str, Any] = {"equilibrium": {"f": f, "yield": f * biomass, "biomass": biomass}}
    charts = [
        Chart(
            "Equilibrium yield",
            "F (per year)",
            "Yield (t per year)",
            [Trace("", "equilibrium", "f", "yield")],
            [Mark(name, rate, rate * biomass_at[name]) for name, rate in rates.items()],
            key="yield",
        ),
        Chart(
            "Equilibrium biomass",
            "F (per year)",
            "Biomass of recruited fish (t)",
            [Trace("", "equilibrium", "f", "biomass")],
            [Mark(name, rate, biomass_at[name]) for name, rate in rates.items()],
            key="biomass",
        ),
    ]
    return curves, charts


def fits(pool_fit: PoolFit, moments: tuple[float, float] | None) -> CurvesAndCharts:
    """The distribution of q, and the data to which parameters were fitted. `moments` are the mean and variance of q."""
    pool = pool_fit.pool
    curves: dict[str, Any] = {}
    charts = []
    if moments is not None:
        curves["q"], chart = _distribution(*moments, pool.q)
        charts.append(chart)
    if pool_fit.pairs is not None:
        ssb = np.linspace(0, 1.05 * pool_fit.pairs.ssb.max(), 61)
        curves["pairs"] = {
            "year_class": pool_fit.pairs.years,
            "ssb": pool_fit.pairs.ssb,
            "recruit_biomass": pool_fit.pairs.recruits * pool_fit.recruit_weight,
        }
        curves["cushing"] = {"ssb": ssb, "recruit_biomass": 1000 * pool.p * (ssb / 1000) ** pool.q}
        traces = [
            Trace("Observed", "pairs", "ssb", "recruit_biomass", "dots"),
            Trace("Cushing", "cushing", "ssb", "recruit_biomass"),
        ]
        charts.append(
            Chart(
                "Stock and recruits",
                "SSB (t)",
                f"Recruits at age {pool.recruitment_age:g} (t)",
                traces,
                key="stock_recruit",
            )
        )
    if pool_fit.weights is not None:
        curves["weights"] = pool_fit.weights
        traces = [Trace("Observed", "weights", "age", "weight", "dots"), Trace("Line", "weights", "age", "fitted")]
        charts.append(Chart("Weight at age", "Age (years)", "Stock weight (kg)", traces, key="weights"))
    return curves, charts


def _distribution(mean: float, variance: float, estimate: float) -> tuple[dict[str, Any], Chart]:
    alpha, beta = beta_shapes(mean, variance)
    reach = 6 * np.sqrt(variance)
    q = np.linspace(max(mean - reach, 0), min(mean + reach, 1), 122)[1:-1]
    density = np.exp((alpha - 1) * np.log(q) + (beta - 1) * np.log1p(-q) - betaln(alpha, beta))
    marks = [Mark("q for Fmsy", x=estimate)]
    if beta > 1:
        marks.append(Mark("q for Fmelsy", x=alpha / (alpha + beta - 1)))
    return {"q": q, "density": density}, Chart(
        "The distribution of q",
        "Cushing's q",
        "Probability density",
        [Trace("", "q", "q", "density")],
        marks,
        "Recruitment is constant at q = 0, and proportional to the stock at q = 1. Fmelsy is the Fmsy of a stock with "
        "the second q marked, α / (α + β − 1).",
        x_range=(0, 1),
        key="q",
    )
