"""How the estimate of a year's status moved as later years came in."""

from collections.abc import Sequence

import numpy as np

from simulations.analyses.surplus_production.equations import Stocks
from simulations.analyses.surplus_production.inputs import Observations
from simulations.data.tables import Array
from simulations.doubts import caution
from simulations.results import Chart, Mark, Result, Table, Trace

_RATIOS = {"b_ratio": ("B / Bmsy", "B_over_Bmsy"), "f_ratio": ("F / Fmsy", "F_over_Fmsy")}
# Mohn's rho beyond a factor of this, either way, is a pattern.
_PATTERN = 1.3


def mohns_rho(full: Array, peels: Sequence[Array]) -> float | None:
    """The mean relative difference of each peel's last value from the full fit's. A year with a 0 has none."""
    moved = [peel[-1] / full[len(peel) - 1] - 1 for peel in peels if full[len(peel) - 1] > 0]
    return float(np.mean(moved)) if moved else None


def retrospective(data: Observations, stock: Stocks, peels: Sequence[Stocks]) -> Result:
    if not peels:
        return Result([])
    fits = {data.years[len(each.biomass) - 2]: each for each in (stock, *peels)}
    series = {
        "b_ratio": {year: each.b_ratio[:-1, 0] for year, each in fits.items()},
        "f_ratio": {year: each.f_ratio(data.catch)[:, 0] for year, each in fits.items()},
    }
    columns: dict[str, Sequence[int] | Array] = {"year": data.years}
    charts, warnings, rhos = [], [], []
    for name, (title, point) in _RATIOS.items():
        for year, values in series[name].items():
            columns[f"{name}_{year}"] = np.pad(values, (0, len(data.years) - len(values)), constant_values=np.nan)
        full, *shorter = series[name].values()
        rhos.append(rho := mohns_rho(full, shorter))
        traces = [Trace(f"To {year}", "retrospective", "year", f"{name}_{year}") for year in fits]
        caption = "Each line is a fit to the data up to its year." + (
            "" if rho is None else f" Mohn's rho is {rho:.2f}."
        )
        charts.append(Chart(f"Retrospective of {title}", "Year", title, traces, [Mark("MSY level", y=1)], caption))
        if rho is not None and not 1 / _PATTERN < 1 + rho < _PATTERN:
            problem = f"{title} has been revised {'down' if rho > 0 else 'up'} as years came in (Mohn's rho {rho:.2f})."
            remedy = "Expect the same of this estimate, and look for a change in catchability or productivity."
            warnings.append(caution("retrospective-pattern", problem, remedy, [point]))
    rows: list[list[object]] = [
        [year, each.msy[0], each.fmsy[0], each.bmsy[0], *(series[name][year][-1] for name in _RATIOS)]
        for year, each in fits.items()
    ]
    table = Table(
        "Retrospective",
        ["Data to", "MSY (t)", "Fmsy", "Bmsy (t)", "B / Bmsy in that year", "F / Fmsy in that year"],
        [*rows, ["Mohn's rho", None, None, None, *rhos]],
        "Biomass is that at the start of the year.",
    )
    return Result([], {"retrospective": columns}, charts, [table], warnings)
