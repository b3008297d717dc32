"""The curves and charts of a surplus production fit."""

from typing import Any

import numpy as np

from simulations.analyses.surplus_production.equations import Stocks, growth_rate, percentile
from simulations.analyses.surplus_production.estimate import residuals
from simulations.analyses.surplus_production.inputs import Observations, label
from simulations.data.tables import Array
from simulations.results import Chart, Mark, Trace

Drawn = tuple[dict[str, dict[str, Any]], list[Chart]]

_CATCH = Trace("Catch", "years", "year", "catch", "bars")


def _column(kind: str, index: str) -> str:
    """`fitted` belongs to `cpue`, and `fitted:trawl` to `cpue_trawl`. No index's name can clash with these."""
    return kind if index == "cpue" else f"{kind}:{index.removeprefix('cpue_')}"


def _observed(data: Observations) -> dict[str, Any]:
    return {"catch": data.catch, **dict(zip(data.names, data.index, strict=True))}


def _dots(index: str) -> Trace:
    return Trace("Observed", "years", "year", index, "dots")


def _heading(index: str) -> str:
    return label(index)[0].upper() + label(index)[1:]


def data_only(data: Observations) -> Drawn:
    """What can be shown where there is no fit."""
    charts = [Chart(_heading(name), "Year", _heading(name), [_dots(name)]) for name in data.names]
    return {"years": {"year": data.years, **_observed(data)}}, [*charts, Chart("Catch", "Year", "Catch (t)", [_CATCH])]


def fitted(model: str, data: Observations, stock: Stocks, draws: Stocks | None) -> Drawn:
    columns = {name: values[:, 0] for name, values in _by_year(data, stock).items()}
    limits = {}
    for name, values in ({} if draws is None else _by_year(data, draws)).items():
        limits[name] = (f"{name}_lower", f"{name}_upper") if ":" not in name else (f"{name}:lower", f"{name}:upper")
        columns.update(zip(limits[name], (percentile(values, end)[:, 0] for end in (2.5, 97.5)), strict=True))
    misfit = residuals(data, stock)
    columns |= _observed(data) | {_column("residual", name): row for name, row in zip(data.names, misfit, strict=True)}
    depletion = np.linspace(0, 1, 101)[1:]
    biomass, f = stock.k * depletion, stock.r * growth_rate(stock.shape, depletion)
    production = {"biomass": np.append(0, biomass), "yield": np.append(0, f * biomass)}
    fmsy, bmsy = float(stock.fmsy[0]), float(stock.bmsy[0])
    reach = 1.2 * max(float(np.nanmax(np.abs(misfit))), 0.01)

    def line(name: str, y: str, colour: int) -> Trace:
        lower, upper = limits.get(y, (None, None))
        return Trace(name, "years", "year", y, lower=lower, upper=upper, colour=colour)

    bands = "" if draws is None else " Bands are 95% intervals."
    charts = [
        *(
            Chart(
                f"The fit to {label(name)}",
                "Year",
                _heading(name),
                [_dots(name), line(model.title(), _column("fitted", name), 1)],
                caption=bands.strip(),
            )
            for name in data.names
        ),
        Chart(
            "Status over time",
            "Year",
            "Ratio to the MSY level",
            [line("B / Bmsy", "b_ratio", 0), line("F / Fmsy", "f_ratio", 1)],
            [Mark("MSY level", y=1)],
            f"Biomass is that at the start of each year.{bands}",
            key="status",
        ),
        Chart(
            "Surplus production and catch",
            "Exploitable biomass (t)",
            "Yield (t per year)",
            [
                Trace("Surplus production", "production", "biomass", "yield"),
                Trace("Catch", "years", "biomass", "catch", "line+dots"),
            ],
            [Mark("MSY", bmsy, fmsy * bmsy)],
            "The stock falls in a year whose catch lies above the curve.",
        ),
        Chart(
            "Kobe plot",
            "B / Bmsy",
            "F / Fmsy",
            [Trace("", "years", "b_ratio", "f_ratio", "line+dots")],
            [
                Mark("Bmsy", x=1),
                Mark("Fmsy", y=1),
                *(Mark(str(data.years[end]), columns["b_ratio"][end], columns["f_ratio"][end]) for end in (0, -1)),
            ],
        ),
        Chart("Catch", "Year", "Catch (t)", [_CATCH], [Mark("MSY", y=fmsy * bmsy)]),
        Chart(
            "Residuals",
            "Year",
            "ln(observed / fitted)",
            [
                Trace(_heading(name) if len(data.names) > 1 else "", "years", "year", _column("residual", name), "bars")
                for name in data.names
            ],
            y_range=(-reach, reach),
        ),
    ]
    return {"years": {"year": data.years, **columns}, "production": production}, charts


def _by_year(data: Observations, stocks: Stocks) -> dict[str, Array]:
    biomass = stocks.biomass[:-1]
    return {
        "biomass": biomass,
        **{_column("fitted", name): q * biomass for name, q in zip(data.names, stocks.q, strict=True)},
        "b_ratio": stocks.b_ratio[:-1],
        "f_ratio": stocks.f_ratio(data.catch),
    }
