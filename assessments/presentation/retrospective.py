"""A model's retrospective analysis, as the pages and the report show it: its peels, and Mohn's rho."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from assessments.presentation.charts import Faint, Figures, PageChart, figures
from assessments.presentation.formatting import number
from assessments.presentation.sheet.graphs import Axis, axes_of
from simulations.data.kinds import peels as peels_kind
from simulations.data.kinds.peels import Peels
from simulations.data.tables import Series, span
from simulations.doubts import Doubt
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population import mohn
from simulations.population.history import last_catch_year
from simulations.population.mohn import Rho
from simulations.population.structured.frozen import history_on_scale
from simulations.results import Trace

# Years that are drawn before the end of the shortest peel.
_LEAD_IN = 10


@dataclass(frozen=True)
class RhoRow:
    """`with_lag` is rho with a lag of 1, where the fit's last year has no catch and no lag is set.

    `last` is the assessment's estimate for `year`, the last that rho speaks of.
    """

    axis: Axis
    rho: Rho
    is_large: bool
    with_lag: float | None
    year: int | None
    last: float | None

    @property
    def value(self) -> str:
        return rho_text(self.rho.value)

    @property
    def value_with_lag(self) -> str:
        return "" if self.with_lag is None else rho_text(self.with_lag)

    @property
    def basis(self) -> str:
        return self.rho.basis

    @property
    def estimate(self) -> str:
        return "" if self.last is None else number(self.last, 3)

    @property
    def adjusted(self) -> str:
        """The estimate over 1 + rho."""
        return "" if self.last is None or self.rho.value <= -1 else number(self.last / (1 + self.rho.value), 3)


@dataclass(frozen=True)
class Retrospective:
    """`limits` are the usual ones of SSB's rho. `year_without_catch` is the full fit's last, if it has no catch."""

    rows: list[RhoRow]
    figures: Figures
    limits: tuple[float, float]
    year_without_catch: int | None
    doubts: list[Doubt]

    @property
    def explanation(self) -> str:
        low, high = self.limits
        return (
            "The model is fitted again without its last years of data. Mohn’s rho is the mean relative difference "
            "between those fits’ last years and the full fit. Above 0, the last year tends to be overestimated. "
            f"For SSB, {low:.2f} to {high:.2f} is usual. An adjusted estimate is divided by 1 + rho. "
            "The status says so if it uses adjusted values."
        )

    @property
    def offers_lag(self) -> bool:
        return any(row.with_lag is not None for row in self.rows)


def rho_text(rho: float) -> str:
    return f"{rho:.3f}"


def retrospective_of(inputs: Inputs, doubts: Sequence[Doubt] = ()) -> Retrospective | None:
    """None where the assessment has neither peels nor a stated rho. `doubts` are all that stand about its data."""
    try:
        rhos, peels = mohn.all_rhos(inputs), inputs.get(peels_kind.KIND.name)
        history = history_on_scale(inputs) if rhos else {}
    except InputError:
        return None
    if not rhos:
        return None
    axes, limits = axes_of(inputs.scale), mohn.usual_limits(inputs)
    last_catch = last_catch_year(inputs)
    without_catch = peels.full.last_year if peels and last_catch and peels.full.last_year > last_catch else None
    if peels:
        last_year = peels.full.last_year
    else:
        last_year = history["fbar"].years[-1] if "fbar" in history and history["fbar"].years else None
    rows = []
    for name, rho in rhos.items():
        year = last_year and last_year - rho.lag
        last = float(history[name].at([year])[0]) if year and name in history else np.nan
        offers_lag = without_catch and not rho.lag and not rho.is_stated
        rows.append(
            RhoRow(
                axes[name],
                rho,
                is_large=name == "ssb" and not limits[0] <= rho.value <= limits[1],
                with_lag=mohn.mohns_rho(inputs, name, lag=1) if offers_lag else None,
                year=year,
                last=None if np.isnan(last) else last,
            )
        )
    drawn = _peel_graphs(peels, rhos, history, axes) if peels else figures([], {})
    return Retrospective(rows, drawn, limits, without_catch, [each for each in doubts if each.code in mohn.CODES])


def _peel_graphs(
    peels: Peels, rhos: Mapping[str, Rho], history: Mapping[str, Series], axes: Mapping[str, Axis]
) -> Figures:
    charts: list[PageChart] = []
    curves = {}
    first_year = peels.shorter[-1].last_year - _LEAD_IN
    for name, full in peels.full.series.items():
        # The peels are in the model's own units, and F has only one.
        factor = mohn.unit_factor(full, history[name]) if name in history and name != "fbar" else 1.0
        traces: list[Trace] = []
        for peel, fit in reversed(peels.by_number.items()):
            if (series := fit.series.get(name)) is None:
                continue
            years = [year for year in series.years if year >= first_year]
            curves[key := f"{name} to {fit.last_year}"] = {"year": years, "value": series.at(years) * factor}
            title = f"Data to {fit.last_year}" if peel else "Full fit"
            traces.append((Faint if peel else Trace)(title, key, "year", "value", colour=0))
        caption = f"Mohn’s rho is {rho_text(rhos[name].value)} ({rhos[name].basis})." if name in rhos else ""
        if not charts:
            ends = span(fit.last_year for fit in peels.shorter)
            caption += f" The full fit is blue. Each peel is grey, and ends in a dot ({ends})."
        title = f"{axes[name].title}, by peel"
        charts.append(
            PageChart(title, "Year", axes[name].label, traces, (), caption, key=f"peels:{name}", legend=False)
        )
    return figures(charts, curves)
