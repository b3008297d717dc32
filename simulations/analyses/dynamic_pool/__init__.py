"""The `dynamic-pool` analysis: Fmsy, and the Fmelsy that allows for doubt about the stock-recruit curve."""

from dataclasses import replace

import numpy as np

from simulations.analyses.dynamic_pool import charts
from simulations.analyses.dynamic_pool.equations import Pool, beta_shapes, cut_t_moments, fmelsy, fmsy
from simulations.analyses.dynamic_pool.inputs import LARGEST_Q, Parameters, freeze, parameters
from simulations.analysis import Analysis, Spread
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology import PROJECTED_YEARS, PROJECTIONS_LEFT_OUT, YEARS
from simulations.population.solving import F_LIMIT
from simulations.quantities import LARGEST_VALUE, MAX_AGE
from simulations.results import Point, Result, Table
from simulations.settings import Setting, Settings, grouped

_DOUBT, _COMPARE = "Uncertainty of q", "Other F to compare"
SETTINGS = (
    Setting(
        "m", "float", None, "Natural mortality M", "Per year. Left blank, the mean of the recruited ages.", 1e-3, 10
    ),
    Setting(
        "recruitment_age",
        "float",
        None,
        "Age of recruitment",
        "All fish of this age and older are fished alike. Left blank, the first age with half of the largest F.",
        0,
        MAX_AGE,
    ),
    Setting(
        "a0",
        "float",
        None,
        "Age at zero weight, a0",
        "Of a straight line of weight at age. Left blank, it is fitted to the stock weights.",
        -MAX_AGE,
        MAX_AGE,
    ),
    Setting(
        "p",
        "float",
        None,
        "Cushing's p",
        "The biomass that recruits is p B^q, with both in thousand tonnes. Left blank, it is fitted.",
        1e-9,
        1e9,
    ),
    Setting("q", "float", None, "Cushing's q", "Left blank, it is fitted to SSB and recruits.", 0, LARGEST_Q),
    Setting("q_variance", "float", None, "Variance of q", "Of a given q; Fmelsy needs it.", 1e-10, 100, group=_DOUBT),
    Setting("pairs", "int", None, "Stock-recruit pairs", "How many a given q was fitted to.", 3, 1000, group=_DOUBT),
    Setting(
        "beta_mean",
        "float",
        None,
        "Mean of the beta distribution (m)",
        "Give this and its variance to set the distribution of q directly.",
        1e-3,
        LARGEST_Q,
        group=_DOUBT,
    ),
    Setting(
        "beta_variance",
        "float",
        None,
        "Variance of the beta distribution (v)",
        "Left blank, both come from Student's t about q, cut to 0 < q < 1.",
        1e-10,
        0.25,
        group=_DOUBT,
    ),
    Setting("f01", "float", None, "F0.1", "From elsewhere, to show its yield and biomass.", 1e-6, 10, group=_COMPARE),
    Setting("fmax", "float", None, "Fmax", "From elsewhere, to show its yield and biomass.", 1e-6, 10, group=_COMPARE),
    Setting("f", "floats", None, "Any other F", "A list, such as 0.1, 0.2.", 1e-6, F_LIMIT, group=_COMPARE),
    replace(YEARS, help="What is left blank comes from the tables of this many of the last years with F."),
)


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    found = parameters(frozen, settings)
    pool = found.pool
    if not 1 / LARGEST_VALUE < pool.biomass(0) < LARGEST_VALUE:
        raise InputError(
            f"With p = {pool.p:.4g} and q = {pool.q:.4g} the unfished biomass is out of all range. Check them: p is "
            "for biomass in thousand tonnes."
        )
    moments = _moments(found, settings)
    rising = "Yield rises with F without a peak: recruitment does not fall, and growth adds less than M takes."
    points = [_point("Fmsy", pool, fmsy(pool.m, pool.k, pool.q), rising)]
    if moments is None:
        reason = "It needs the uncertainty of q: give q_variance and pairs, or beta_mean and beta_variance."
        points.append(_point("Fmelsy", pool, None, reason))
    else:
        reason = "So much of q's distribution lies near 1 that the expected log yield has no peak above an F of 0."
        points.append(_point("Fmelsy", pool, fmelsy(pool.m, pool.k, *moments), reason))

    compared = [(point.name, point.value) for point in points[::-1]]
    compared += [("F0.1", settings["f01"]), ("Fmax", settings["fmax"])]
    compared += [(f"F = {f:g}", f) for f in settings["f"] or ()]
    rates = {name: f for name, f in compared if f is not None}
    curves, figures = charts.draw(found, rates, moments)
    return Result(
        points,
        curves,
        figures,
        [_rates_table(pool, rates), _parameters_table(found, settings, moments)],
        [*found.warnings, *_extrapolation(found, points)],
        [*found.notes, "F is the same at every recruited age, and the biomass is that of all recruited fish."],
    )


def _moments(found: Parameters, settings: Settings) -> tuple[float, float] | None:
    if settings["beta_mean"] is not None:
        return settings["beta_mean"], settings["beta_variance"]
    slope = found.slope
    return None if slope is None else cut_t_moments(slope.estimate, slope.variance, slope.pairs)


def _point(name: str, pool: Pool, f: float | None, reason: str) -> Point:
    if f is None or f > F_LIMIT:
        return Point(name, None, note=reason if f is None else f"The peak lies beyond an F of {F_LIMIT:g}.")
    biomass = 1000 * float(pool.biomass(f))
    return Point(name, f, yield_=f * biomass, ssb=biomass, at_unit="t")


def _extrapolation(found: Parameters, points: list[Point]) -> list[str]:
    """Cushing's curve never levels off, so it can promise a stock far larger than any that was seen."""
    if found.pairs is None:
        return []
    return [
        f"The biomass at {point.name} is {point.ssb / found.pairs.ssb.max():,.1f} times the largest SSB seen, so it "
        "and its yield rest on the recruitment curve far beyond the data."
        for point in points
        if point.ssb is not None and point.ssb > 2 * found.pairs.ssb.max()
    ]


def _rates_table(pool: Pool, rates: dict[str, float]) -> Table:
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


def _parameters_table(found: Parameters, settings: Settings, moments: tuple[float, float] | None) -> Table:
    def source(name: str) -> str:
        return "from the assessment" if settings[name] is None else "given"

    rows = [[s.label, getattr(found.pool, s.name), source(s.name)] for s in SETTINGS if hasattr(found.pool, s.name)]
    rows.append(["K = 1 / (M (age of recruitment − a0))", found.pool.k, "derived"])
    if found.slope is not None:
        rows.append(["Variance of q", found.slope.variance, source("q_variance")])
        rows.append(["Stock-recruit pairs", found.slope.pairs, source("pairs")])
    if moments is not None:
        how = "Student's t, cut to 0 < q < 1" if settings["beta_mean"] is None else "given"
        alpha, beta = beta_shapes(*moments)
        rows += [["Mean of q's beta distribution (m)", moments[0], how], ["Its variance (v)", moments[1], how]]
        rows += [["Its α", alpha, "derived"], ["Its β", beta, "derived"]]
    return Table("Parameters", ["Parameter", "Value", "Source"], rows, "p is for biomass in thousand tonnes.")


ANALYSIS = Analysis(
    name="dynamic-pool",
    title="Dynamic pool and Fmelsy",
    summary="Fmsy in Thompson's dynamic pool model, and the lower F that allows for doubt about recruitment.",
    needs="Its parameters as settings, or the F, M, weights, maturity and stock numbers to fit them to.",
    settings=(*SETTINGS, *grouped("Years", PROJECTED_YEARS)),
    points={
        "Fmsy": "The F of the largest equilibrium yield, if Cushing's q is known.",
        "Fmelsy": "The F of the largest expected log yield, given the uncertainty of q.",
    },
    freeze=freeze,
    compute=compute,
    corrections=(PROJECTIONS_LEFT_OUT,),
)
