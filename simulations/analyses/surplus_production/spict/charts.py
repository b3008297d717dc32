"""The curves and charts of a fit. Most are those of the other methods."""

from dataclasses import replace

import numpy as np

from simulations.analyses.surplus_production.charts import (
    CurvesAndCharts,
    band_columns,
    column_of,
    index_heading,
    of_columns,
)
from simulations.analyses.surplus_production.equations import ProductionStocks
from simulations.analyses.surplus_production.inputs import ProductionData
from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR
from simulations.analyses.surplus_production.spict.estimates import Estimates
from simulations.data.tables import Array
from simulations.results import Chart, Mark, Trace

_YEAR_STARTS = slice(0, -1, STEPS_A_YEAR)


def fitted(data: ProductionData, estimates: Estimates, one_step_ahead: Array) -> CurvesAndCharts:
    """Biomass is that at the start of each year, and F is the year's mean."""
    by_year = {
        "biomass": estimates.biomass().at(_YEAR_STARTS),
        **{column_of("fitted", name): estimates.index(position) for position, name in enumerate(data.names)},
        "b_ratio": estimates.biomass("Bmsy").at(_YEAR_STARTS),
        "f_ratio": estimates.yearly_mean(estimates.f("Fmsy")),
        "f": estimates.yearly_mean(estimates.f()),
    }
    columns = {"catch_fitted": estimates.catch()}
    for name, series in by_year.items():
        lower, upper = band_columns(name)
        columns |= {name: series.value, lower: series.lower, upper: series.upper}
    ahead_columns = ["catch_one_step", *(column_of("one_step", name) for name in data.names)]
    columns |= dict(zip(ahead_columns, one_step_ahead, strict=True))
    log_residuals = np.log(data.index / [columns[column_of("fitted", name)] for name in data.names])
    r, k, n, bmsy, msy = (np.exp([estimates.logs[name]]) for name in ("r", "K", "n", "Bmsy", "MSY"))
    curve = ProductionStocks(r, k, n, q=np.empty((0, 1)), biomass=columns["biomass"][:, None])
    curves, charts = of_columns("SPiCT", data, columns, log_residuals, curve, (bmsy[0], msy[0]))

    by_key = {chart.key: chart for chart in charts}
    fitted_catch = Trace("SPiCT", "years", "year", "catch_fitted", colour=1)
    by_key["catch"] = replace(by_key["catch"], traces=[*by_key["catch"].traces, fitted_catch])
    by_key["residuals"] = _residuals_chart(data, ahead_columns, one_step_ahead)
    return curves, list(by_key.values())


def _residuals_chart(data: ProductionData, columns: list[str], residuals: Array) -> Chart:
    legends = ["Catch", *map(index_heading, data.names)]
    traces = [Trace(legend, "years", "year", column, "dots") for legend, column in zip(legends, columns, strict=True)]
    reach = 1.1 * float(np.nanmax(np.abs(residuals), initial=2.5))
    return Chart(
        "One-step-ahead residuals",
        "Year",
        "Standardised residual",
        traces,
        [Mark("", y=0)],
        "Each value is predicted from those before it. About 95% should lie between −2 and 2, with no pattern.",
        y_range=(-reach, reach),
        key="residuals",
    )
