"""The curves and charts of the dynamic pool model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import betaln

from simulations.analyses.dynamic_pool.equations import Pool, beta_shapes
from simulations.analyses.dynamic_pool.inputs import Parameters
from simulations.results import Chart, Mark, Trace

Drawn = tuple[dict[str, Any], list[Chart]]


def equilibrium(pool: Pool, rates: Mapping[str, float]) -> Drawn:
    """`rates` are the F to mark, by name."""
    # Closer together at low F, where the curves bend.
    f = np.linspace(0, 1, 121) ** 2 * max([5 * pool.m, *(1.25 * rate for rate in rates.values())])
    biomass = 1000 * pool.biomass(f)
    marked = [(name, rate, 1000 * float(pool.biomass(rate))) for name, rate in rates.items()]
    curves: dict[str, Any] = {"equilibrium": {"f": f, "yield": f * biomass, "biomass": biomass}}
    charts = [
        Chart(
            "Equilibrium yield",
            "F (per year)",
            "Yield (t per year)",
            [Trace("", "equilibrium", "f", "yield")],
            [Mark(name, rate, rate * there) for name, rate, there in marked],
        ),
        Chart(
            "Equilibrium biomass",
            "F (per year)",
            "Biomass of recruited fish (t)",
            [Trace("", "equilibrium", "f", "biomass")],
            [Mark(*mark) for mark in marked],
        ),
    ]
    return curves, charts


def fits(found: Parameters, moments: tuple[float, float] | None) -> Drawn:
    """What the parameters rest on. `moments` are the mean and variance of q."""
    pool = found.pool
    curves: dict[str, Any] = {}
    charts = []
    if moments is not None:
        curves["q"], chart = _distribution(*moments, pool.q)
        charts.append(chart)
    if found.pairs is not None:
        ssb = np.linspace(0, 1.05 * found.pairs.ssb.max(), 61)
        curves["pairs"] = {
            "year_class": found.pairs.years,
            "ssb": found.pairs.ssb,
            "recruit_biomass": found.pairs.recruits * found.recruit_weight,
        }
        curves["cushing"] = {"ssb": ssb, "recruit_biomass": 1000 * pool.p * (ssb / 1000) ** pool.q}
        traces = [
            Trace("Observed", "pairs", "ssb", "recruit_biomass", "dots"),
            Trace("Cushing", "cushing", "ssb", "recruit_biomass"),
        ]
        charts.append(Chart("Stock and recruits", "SSB (t)", f"Recruits at age {pool.recruitment_age:g} (t)", traces))
    if found.weights is not None:
        curves["weights"] = found.weights
        traces = [Trace("Observed", "weights", "age", "weight", "dots"), Trace("Line", "weights", "age", "fitted")]
        charts.append(Chart("Weight at age", "Age (years)", "Stock weight (kg)", traces))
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
    )
