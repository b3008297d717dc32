"""The curves, charts and table of a per-recruit run on a life history."""

from collections.abc import Sequence

import numpy as np

from simulations.analyses.per_recruit.points import is_f_at_spr
from simulations.data.kinds.life_history import PARAMETERS, LifeHistory
from simulations.data.tables import Array
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.population.reference_points.life_history_cohort import LifeHistoryCohort
from simulations.results import Chart, Mark, Point, Table, Trace

_F_LABEL = "F of fully selected fish (per year)"
# The lengths at first capture of the isopleth, as shares of L∞.
_CAPTURE_SHARES = np.linspace(0.1, 0.9, 17)


def figures(history: LifeHistory, cohort: LifeHistoryCohort, points: Sequence[Point]) -> tuple[Curves, list[Chart]]:
    """The curves have the names and the columns of a run on tables."""
    unit = "kg" if "length_weight_a" in history else "share of W∞"
    existing = [point for point in points if point.value is not None]
    f = f_axis(max([2 * history["m"], *(1.5 * (point.value or 0) for point in existing)]))
    columns = {"fbar": f, "ypr": cohort.ypr(f[:, None])[:, 0], "biomass": cohort.exploitable_biomass(f[:, None])[:, 0]}

    def against_f(column: str, title: str, y_label: str, marks: list[Mark], key: str) -> Chart:
        return Chart(title, _F_LABEL, y_label, [Trace(title, "per_recruit", "fbar", column)], marks, key=key)

    marks = [Mark(point.name, point.value, point.yield_) for point in existing]
    charts = [against_f("ypr", "Yield per recruit", f"Yield per recruit ({unit})", marks, "yield_per_recruit")]
    if cohort.maturity is not None:
        columns["ssb"] = cohort.spr(f[:, None])[:, 0]
        columns["spr_percent"] = 100 * columns["ssb"] / columns["ssb"][0]
        at_spr = [point for point in existing if is_f_at_spr(point.name)]
        marks = [Mark(point.name, point.value, 100 * (point.ssb or 0) / columns["ssb"][0]) for point in at_spr]
        y_label = "SSB per recruit (% of unfished)"
        charts.append(against_f("spr_percent", "Spawning potential ratio", y_label, marks, "spr"))
    y_label = f"Biomass per recruit ({unit})"
    charts.append(against_f("biomass", "Exploitable biomass per recruit", y_label, [], "biomass_per_recruit"))
    isopleth = _isopleth(history, f[::5])
    charts.append(
        Chart(
            title="Yield isopleth",
            x_label=_F_LABEL,
            y_label="Length at first capture (mm)",
            traces=[Trace(f"Yield per recruit ({unit})", "isopleth", "f", "length", "contour", z="ypr")],
            caption=f"Yield per recruit ({unit}) with knife-edge selection.",
            y_range=(float(isopleth["length"].min()), float(isopleth["length"].max())),
            key="isopleth",
        )
    )
    return {"per_recruit": columns, "isopleth": isopleth}, charts


def _isopleth(history: LifeHistory, f: Array) -> dict[str, Array]:
    lengths = (_CAPTURE_SHARES * history["linf"]).round(3)
    cohorts = (LifeHistoryCohort.of(history, {"kind": "knife-edge-length", "length": length}) for length in lengths)
    ypr = np.hstack([cohort.ypr(f[:, None]) for cohort in cohorts])
    return {"f": f.repeat(len(lengths)), "length": np.tile(lengths, len(f)), "ypr": ypr.ravel()}


def life_history_table(history: LifeHistory) -> Table:
    rows = [(PARAMETERS[name].label, *history.estimates[name]) for name in PARAMETERS if name in history]
    return Table("Life history", ["Parameter", "Value", "CV (%)", "Source"], rows, key="life_history")
