"""The reference points of a fit, with their intervals and their range over the models."""

from dataclasses import replace

import numpy as np

from simulations.analyses.surplus_production.equations import ProductionStocks
from simulations.analyses.surplus_production.estimate import ProductionEstimate
from simulations.analyses.surplus_production.inputs import ProductionData, index_label
from simulations.data.basis import (
    EXPLOITABLE_BIOMASS,
    EXPLOITABLE_NUMBERS,
    HARVEST_RATE,
    HARVEST_RATE_IN_NUMBERS,
    INSTANTANEOUS,
    INSTANTANEOUS_IN_NUMBERS,
    Basis,
)
from simulations.data.measures import PER_YEAR, Kind, Measure
from simulations.data.points import PointDefinition
from simulations.data.roles import Indicator, Role
from simulations.data.standard_points import standard
from simulations.data.tables import Array
from simulations.results import Point

POINTS = {
    "MSY": standard("MSY", "The largest surplus that the stock can produce each year.", leads=True),
    "Fmsy": standard(
        "Fmsy",
        "The F that gives MSY: in SPiCT an instantaneous rate, and otherwise catch / biomass at the start of the year.",
        basis=HARVEST_RATE,
        leads=True,
    ),
    "Bmsy": standard("Bmsy", "The exploitable biomass that produces MSY.", basis=EXPLOITABLE_BIOMASS),
    "Emsy": PointDefinition("The effort that gives Fmsy.", "Emsy", Kind.OTHER),
    "Fcrash": standard("Fcrash", "The F above which the stock dies out.", basis=HARVEST_RATE),
    "B20%": standard("B20%", "20% of the unfished biomass.", basis=EXPLOITABLE_BIOMASS, status_role=Role.B_LIMIT),
    "r": PointDefinition("The growth parameter of the production curve.", "r", Kind.OTHER),
    "K": PointDefinition(
        "The unfished exploitable biomass.",
        "K",
        Kind.STOCK_SIZE,
        basis=EXPLOITABLE_BIOMASS,
        status_role=Indicator.UNFISHED,
    ),
    "B_over_Bmsy": standard(
        "B_over_Bmsy", "The biomass left after the last year's catch, divided by Bmsy.", status_role=Indicator.B_RATIO
    ),
    "F_over_Fmsy": standard(
        "F_over_Fmsy", "F divided by Fmsy in the last year; in SPiCT, at its end.", status_role=Indicator.F_RATIO
    ),
    "B1_over_K": PointDefinition(
        "The biomass of the first year, divided by the unfished biomass.", "Initial biomass / K", Kind.SHARE
    ),
}
_BASES_IN_NUMBERS = {
    EXPLOITABLE_BIOMASS: EXPLOITABLE_NUMBERS,
    HARVEST_RATE: HARVEST_RATE_IN_NUMBERS,
    INSTANTANEOUS: INSTANTANEOUS_IN_NUMBERS,
}
# A deviance that is higher by this much gives odds of 20 to 1 against a model.
RULED_OUT = 6.0


def plausible(estimate: ProductionEstimate) -> dict[str, ProductionStocks]:
    """The chosen model's stock, and those of the others that the data do not rule out beside it."""
    limit = estimate.chosen.deviance + RULED_OUT
    return {fit.model: fit.stock for fit in estimate.candidates if fit.stock is not None and fit.deviance < limit}


def values_of(data: ProductionData, stocks: ProductionStocks) -> dict[str, Array]:
    """The value of each point for each stock. Fcrash is infinite where some biomass remains at any F."""
    f = data.catch[:, None] / stocks.biomass[:-1]
    catchability = stocks.q[0]
    if data.effort is not None:
        # CPUE may be an index on any scale, so F per unit of effort comes from the effort itself.
        fished = data.effort * data.catch > 0
        catchability = np.exp(np.log(f[fished] / data.effort[fished, None]).mean(axis=0))
    return {
        "MSY": stocks.msy,
        "Fmsy": stocks.fmsy,
        "Bmsy": stocks.bmsy,
        "Emsy": stocks.fmsy / catchability,
        "Fcrash": np.divide(stocks.r, stocks.shape - 1, out=np.full_like(stocks.r, np.inf), where=stocks.shape > 1),
        "B20%": 0.2 * stocks.k,
        "r": stocks.r,
        "K": stocks.k,
        "B_over_Bmsy": stocks.b_ratio[-1],
        "F_over_Fmsy": f[-1] / stocks.fmsy,
    }


def with_measure(point: Point, definition: PointDefinition, data: ProductionData, f_basis: Basis) -> Point:
    """The definitions are those of a harvest rate on a catch in weight. A fit may have another F, or be in numbers."""
    if definition.basis is None:
        return point
    basis = f_basis if definition.kind is Kind.FISHING_PRESSURE else definition.basis
    return replace(
        point, measure=Measure(definition.kind, point.unit, _BASES_IN_NUMBERS[basis] if data.in_numbers else basis)
    )


def units_of(data: ProductionData) -> dict[str, str]:
    units_by_kind = {Kind.CATCH: data.unit, Kind.STOCK_SIZE: data.unit, Kind.SHARE: "ratio"}
    effort = f"{data.unit} / unit of {index_label(data.names[0])}" if data.effort is None else "units of effort"
    return {name: units_by_kind.get(point.kind, PER_YEAR) for name, point in POINTS.items()} | {"Emsy": effort}


def points_of(data: ProductionData, estimate: ProductionEstimate, *, intervals: bool) -> list[Point]:
    """The chosen model's points, in the order of `POINTS`."""
    units = units_of(data)
    stock = estimate.chosen.stock
    if stock is None:
        return [Point(name, None, units[name], str(estimate.chosen.fault)) for name in POINTS]
    values = {name: float(value[0]) for name, value in values_of(data, stock).items()}
    values["B1_over_K"] = float(np.median(estimate.depletion))
    # Beyond a harvest rate of 1 the formula only says that the crash is out of reach.
    if stock.shape[0] < 2 and values["Fcrash"] > 1:
        del values["Fcrash"]
    points = {name: Point(name, value, units[name], share=estimate.share) for name, value in values.items()}
    drawn = values_of(data, estimate.draws) if intervals and estimate.draws else {}
    depletion_is_estimated = np.ptp(estimate.depletion) > 0
    if drawn and depletion_is_estimated:
        drawn["B1_over_K"] = estimate.depletion
    models = {model: values_of(data, rival) for model, rival in plausible(estimate).items()}
    for name in points:
        if name in drawn and np.isfinite(drawn[name]).all():
            lower, upper = np.percentile(drawn[name], [2.5, 97.5]).tolist()
            points[name] = replace(points[name], lower=lower, upper=upper)
        # r and Fcrash mean something else in each model.
        if len(models) > 1 and name not in ("r", "Fcrash", "B1_over_K"):
            by_model = [float(model_values[name][0]) for model_values in models.values()]
            points[name] = replace(
                points[name], range_lower=min(by_model), range_upper=max(by_model), range_of="production models"
            )
    # Fmsy carries no SSB: the model knows only exploitable biomass.
    points["Fmsy"] = replace(
        points["Fmsy"], note="A harvest rate, not an Fbar.", yield_=values["MSY"], at_unit=data.unit
    )
    points["Bmsy"] = replace(points["Bmsy"], note=f"Exploitable {data.stock_size}, not SSB.")
    if not depletion_is_estimated:
        points["B1_over_K"] = replace(points["B1_over_K"], note="Assumed, not estimated.", share=None)
    model_phrase = "In Fox's model" if estimate.chosen.model == "fox" else f"With a shape of {stock.shape[0]:.2g}"
    points.setdefault("Fcrash", Point("Fcrash", None, note=f"{model_phrase} some biomass remains at any F."))
    return [points[name] for name in POINTS]
