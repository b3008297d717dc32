"""How the estimate of a year's status moved as later years came in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simulations.analyses.surplus_production.equations import ProductionStocks
from simulations.analyses.surplus_production.inputs import ProductionData
from simulations.data.tables import Array
from simulations.doubts import caution
from simulations.results import Chart, Mark, Result, Table, Trace

_RATIOS = {"b_ratio": ("B / Bmsy", "B_over_Bmsy"), "f_ratio": ("F / Fmsy", "F_over_Fmsy")}
# Mohn's rho beyond a factor of this, either way, is a pattern.
_PATTERN = 1.3


class Peel(NamedTuple):
    """A fit to the data up to some year: its points, and its two ratios in each year up to that one."""

    msy: float
    fmsy: float
    bmsy: float
    b_ratio: Array
    f_ratio: Array

    @classmethod
    def of(cls, data: ProductionData, stock: ProductionStocks) -> "Peel":
        return cls(stock.msy[0], stock.fmsy[0], stock.bmsy[0], stock.b_ratio[:-1, 0], stock.f_ratio(data.catch)[:, 0])


def is_pattern(rho: float | None) -> bool:
    return rho is not None and not 1 / _PATTERN < 1 + rho < _PATTERN


def mohns_rho(full: Array, peels: Sequence[Array]) -> float | None:
    """The mean relative difference of each peel's last value from the full fit's. A year with a 0 has none.

    `full` is a series by year from the fit to all years. Each of `peels` is the same series from a shorter fit.
    """
    differences = [peel[-1] / full[len(peel) - 1] - 1 for peel in peels if full[len(peel) - 1] > 0]
    return float(np.mean(differences)) if differences else None


def retrospective(data: ProductionData, whole: Peel, peels: Sequence[Peel], about_ratios: str) -> Result:
    """The charts, table and warnings that compare the fit to all years with the fits to fewer."""
    if not peels:
        return Result([])
    fits = {data.years[len(fit.b_ratio) - 1]: fit for fit in (whole, *peels)}
    series = {name: {year: getattr(fit, name) for year, fit in fits.items()} for name in _RATIOS}
    columns: dict[str, Sequence[int] | Array] = {"year": data.years}
    charts, warnings, rhos = [], [], []
    for name, (title, point) in _RATIOS.items():
        for year, values in series[name].items():
            columns[f"{name}_{year}"] = np.pad(values, (0, len(data.years) - len(values)), constant_values=np.nan)
        full, *shorter = series[name].values()
        rho = mohns_rho(full, shorter)
        rhos.append(rho)
        traces = [Trace(f"To {year}", "retrospective", "year", f"{name}_{year}") for year in fits]
        caption = "Each line is a fit to the data up to its year."
        if rho is not None:
            caption += f" Mohn's rho is {rho:.2f}."
        marks = [Mark("MSY level", y=1)]
        charts.append(
            Chart(f"Retrospective of {title}", "Year", title, traces, marks, caption, key=f"retrospective:{name}")
        )
        if rho is not None and is_pattern(rho):
            problem = (
                f"{title} has been revised {'down' if rho > 0 else 'up'} as years of data were added (Mohn's rho "
                f"{rho:.2f})."
            )
            remedy = "This estimate is likely to have the same bias. Look for a change in catchability or productivity."
            warnings.append(caution("retrospective-pattern", problem, remedy, [point]))
    rows: list[list[object]] = [
        [year, fit.msy, fit.fmsy, fit.bmsy, *(series[name][year][-1] for name in _RATIOS)] for year, fit in fits.items()
    ]
    table = Table(
        "Retrospective",
        [
            "Data to",
            f"MSY ({data.unit})",
            "Fmsy",
            f"Bmsy ({data.unit})",
            "B / Bmsy in that year",
            "F / Fmsy in that year",
        ],
        [*rows, ["Mohn's rho", None, None, None, *rhos]],
        about_ratios,
        key="peels",
    )
    return Result([], curves={"retrospective": columns}, charts=charts, tables=[table], warnings=warnings)
