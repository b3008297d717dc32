"""The curves and charts of a surplus production fit."""

from typing import Any

import numpy as np

from simulations.analyses.surplus_production.equations import ProductionStocks, growth_rate
from simulations.analyses.surplus_production.estimate import residuals
from simulations.analyses.surplus_production.inputs import ProductionData, index_label
from simulations.data.tables import Array
from simulations.numerics.quantiles import percentile_of_rows
from simulations.results import Chart, Mark, Trace

CurvesAndCharts = tuple[dict[str, dict[str, Any]], list[Chart]]

_CATCH = Trace("Catch", "years", "year", "catch", "bars")


def column_of(kind: str, index: str) -> str:
    """`fitted` belongs to `cpue`, and `fitted:trawl` to `cpue_trawl`. No index's name can clash with these."""
    return kind if index == "cpue" else f"{kind}:{index.removeprefix('cpue_')}"


def _observed(data: ProductionData) -> dict[str, Any]:
    return {"catch": data.catch, **dict(zip(data.names, data.index, strict=True))}


def _dots(index: str) -> Trace:
    return Trace("Observed", "years", "year", index, "dots")


def index_heading(index: str) -> str:
    """The index's label, with a capital letter."""
    label = index_label(index)
    return label[:1].upper() + label[1:]


def _catch_chart(data: ProductionData, marks: list[Mark]) -> Chart:
    return Chart("Catch", "Year", f"Catch ({data.unit})", [_CATCH], marks, key="catch")


def data_only(data: ProductionData) -> CurvesAndCharts:
    """The indices and the catch, which can be shown even where there is no fit."""
    charts = [
        Chart(index_heading(name), "Year", index_heading(name), [_dots(name)], key=f"index:{name}")
        for name in data.names
    ]
    return {"years": {"year": data.years, **_observed(data)}}, [*charts, _catch_chart(data, [])]


def fitted(
    model: str, data: ProductionData, stock: ProductionStocks, draws: ProductionStocks | None
) -> CurvesAndCharts:
    """The curves and charts of the fitted `stock`, with 95% bands if there are `draws`."""
    columns = {name: values[:, 0] for name, values in _by_year(data, stock).items()}
    if draws is not None:
        for name, values in _by_year(data, draws).items():
            lower, upper = band_columns(name)
            columns[lower] = percentile_of_rows(values, 2.5)[:, 0]
            columns[upper] = percentile_of_rows(values, 97.5)[:, 0]
    return of_columns(model.title(), data, columns, residuals(data, stock), stock)


def of_columns(
    model: str,
    data: ProductionData,
    columns: dict[str, Array],
    log_residuals: Array,
    stock: ProductionStocks,
    bmsy_and_msy: tuple[float, float] | None = None,
) -> CurvesAndCharts:
    """The curves and charts of a fit that has these `columns` by year, of which some have `band_columns`.

    `stock` gives the curve of production, and Bmsy and MSY too unless those are given.
    """
    bands = {name: band_columns(name) for name in columns if band_columns(name)[0] in columns}
    columns = columns | _observed(data)
    for name, row in zip(data.names, log_residuals, strict=True):
        columns[column_of("residual", name)] = row
    bmsy, msy = bmsy_and_msy or (float(stock.bmsy[0]), float(stock.msy[0]))

    def line(name: str, column: str, colour: int) -> Trace:
        lower, upper = bands.get(column, (None, None))
        return Trace(name, "years", "year", column, lower=lower, upper=upper, colour=colour)

    about_bands = " Bands are 95% intervals." if bands else ""
    fit_charts = [
        Chart(
            f"The fit to {index_label(name)}",
            "Year",
            index_heading(name),
            [_dots(name), line(model, column_of("fitted", name), 1)],
            caption=about_bands.strip(),
            key=f"fit:{name}",
        )
        for name in data.names
    ]
    status_chart = Chart(
        "Status over time",
        "Year",
        "Ratio to the MSY level",
        [line("B / Bmsy", "b_ratio", 0), line("F / Fmsy", "f_ratio", 1)],
        [Mark("MSY level", y=1)],
        f"{data.stock_size.capitalize()} is that at the start of each year.{about_bands}",
        key="status",
    )
    charts = [
        *fit_charts,
        status_chart,
        _production_chart(data, bmsy, msy),
        _kobe_chart(data.years, columns["b_ratio"], columns["f_ratio"]),
        _catch_chart(data, [Mark("MSY", y=msy)]),
        _residuals_chart(data.names, log_residuals),
    ]
    return {"years": {"year": data.years, **columns}, "production": _production_curve(stock)}, charts


def band_columns(column: str) -> tuple[str, str]:
    """A named index's columns are joined by colons, so that `fitted:trawl` cannot clash with an index `trawl_lower`."""
    separator = ":" if ":" in column else "_"
    return f"{column}{separator}lower", f"{column}{separator}upper"


def _production_curve(stock: ProductionStocks) -> dict[str, Array]:
    depletion = np.linspace(0, 1, 101)[1:]
    biomass = stock.k * depletion
    harvest_rate = stock.r * growth_rate(stock.shape, depletion)
    return {"biomass": np.append(0, biomass), "yield": np.append(0, harvest_rate * biomass)}


def _production_chart(data: ProductionData, bmsy: float, msy: float) -> Chart:
    return Chart(
        "Surplus production and catch",
        f"Exploitable {data.stock_size} ({data.unit})",
        f"Yield ({data.unit} per year)",
        [
            Trace("Surplus production", "production", "biomass", "yield"),
            Trace("Catch", "years", "biomass", "catch", "line+dots"),
        ],
        [Mark("MSY", bmsy, msy)],
        "The stock declines in any year in which the catch is above the curve.",
        key="production",
    )


def _kobe_chart(years: tuple[int, ...], b_ratio: Array, f_ratio: Array) -> Chart:
    first_and_last = [Mark(str(years[end]), b_ratio[end], f_ratio[end]) for end in (0, -1)]
    return Chart(
        "Kobe plot",
        "B / Bmsy",
        "F / Fmsy",
        [Trace("", "years", "b_ratio", "f_ratio", "line+dots")],
        [Mark("Bmsy", x=1), Mark("Fmsy", y=1), *first_and_last],
        key="kobe",
    )


def _residuals_chart(indices: tuple[str, ...], log_residuals: Array) -> Chart:
    traces = []
    for index in indices:
        legend = index_heading(index) if len(indices) > 1 else ""
        traces.append(Trace(legend, "years", "year", column_of("residual", index), "bars"))
    reach = 1.2 * max(float(np.nanmax(np.abs(log_residuals))), 0.01)
    return Chart("Residuals", "Year", "ln(observed / fitted)", traces, y_range=(-reach, reach), key="residuals")


def _by_year(data: ProductionData, stocks: ProductionStocks) -> dict[str, Array]:
    biomass = stocks.biomass[:-1]
    return {
        "biomass": biomass,
        **{column_of("fitted", name): q * biomass for name, q in zip(data.names, stocks.q, strict=True)},
        "b_ratio": stocks.b_ratio[:-1],
        "f_ratio": stocks.f_ratio(data.catch),
    }
