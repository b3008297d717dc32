"""The curves and charts of a surplus production fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulations.analyses.surplus_production.equations import Fits, growth_rate, optimum
from simulations.results import Chart, Mark, Trace
from simulations.tables import Array

Drawn = tuple[dict[str, dict[str, Any]], list[Chart]]

_CPUE = Trace("Observed", "years", "year", "cpue", "dots")
_CATCH = Trace("Catch", "years", "year", "catch", "bars")


def data_only(years: Sequence[int], catch: Array, cpue: Array) -> Drawn:
    """What can be shown where there is no fit."""
    charts = [Chart("Catch per unit effort", "Year", "CPUE", [_CPUE]), Chart("Catch", "Year", "Catch (t)", [_CATCH])]
    return {"years": {"year": years, "catch": catch, "cpue": cpue}}, charts


def fitted(model: str, years: Sequence[int], catch: Array, cpue: Array, fit: Fits, draws: Fits | None) -> Drawn:
    columns = {name: values[:, 0] for name, values in _by_year(model, catch, fit).items()}
    for name, values in ({} if draws is None else _by_year(model, catch, draws)).items():
        columns[f"{name}_lower"], columns[f"{name}_upper"] = np.percentile(values, [2.5, 97.5], axis=1)
    columns |= {"catch": catch, "cpue": cpue, "residual": np.log(cpue / columns["fitted"])}
    depletion = np.linspace(0, 1, 101)[1:]
    f = fit.r * growth_rate(model, depletion)
    production = {"biomass": np.append(0, fit.k * depletion), "yield": np.append(0, f * fit.k * depletion)}
    fmsy, bmsy = (float(value[0]) for value in optimum(model, fit.r, fit.k))
    reach = 1.2 * max(float(np.nanmax(np.abs(columns["residual"]))), 0.01)

    def line(name: str, y: str, colour: int) -> Trace:
        lower, upper = (None, None) if draws is None else (f"{y}_lower", f"{y}_upper")
        return Trace(name, "years", "year", y, lower=lower, upper=upper, colour=colour)

    bands = "" if draws is None else " Bands are 95% bootstrap intervals."
    charts = [
        Chart("The fit to CPUE", "Year", "CPUE", [_CPUE, line(model.title(), "fitted", 1)], caption=bands.strip()),
        Chart(
            "Status over time",
            "Year",
            "Ratio to the MSY level",
            [line("B / Bmsy", "b_ratio", 0), line("F / Fmsy", "f_ratio", 1)],
            [Mark("MSY level", y=1)],
            f"Biomass is that at the start of each year.{bands}",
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
                *(Mark(str(years[end]), columns["b_ratio"][end], columns["f_ratio"][end]) for end in (0, -1)),
            ],
        ),
        Chart("Catch", "Year", "Catch (t)", [_CATCH], [Mark("MSY", y=fmsy * bmsy)]),
        Chart(
            "Residuals",
            "Year",
            "ln(observed / fitted CPUE)",
            [Trace("", "years", "year", "residual", "bars")],
            y_range=(-reach, reach),
        ),
    ]
    return {"years": {"year": years, **columns}, "production": production}, charts


def _by_year(model: str, catch: Array, fits: Fits) -> dict[str, Array]:
    fmsy, bmsy = optimum(model, fits.r, fits.k)
    biomass = fits.biomass[:-1]
    return {
        "biomass": biomass,
        "fitted": fits.q * biomass,
        "b_ratio": biomass / bmsy,
        "f_ratio": catch[:, None] / biomass / fmsy,
    }
