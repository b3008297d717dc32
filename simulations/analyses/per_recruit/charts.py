"""The curves and charts of a per-recruit run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.population.reference_points.per_recruit import (
    SolvedPoints,
    isopleth,
    spawning_cohort,
    total_biomass,
    value_cohort,
)
from simulations.population.structured.cells import Cells
from simulations.results import Chart, Mark, Point, Trace


def figures(
    biology: Biology, cohort: Cohort, solution: SolvedPoints, points: Sequence[Point], eggs: bool
) -> tuple[Curves, list[Chart]]:
    found = {point.name: point for point in points if point.yield_ is not None and point.name != "SPRcurrent"}
    f = {name: solution.values[name].item() for name in found}
    axis = f_axis(1.5 * max(f.values(), default=1))
    main = {"fbar": biology.reported(axis[:, None])[:, 0], "ypr": cohort.ypr(axis[:, None])[:, 0]}
    if biology.mat is not None and biology.stock_wt is not None:
        main["ssb"] = cohort.spr(axis[:, None])[:, 0]
    curves = {"per_recruit": main}

    def chart(title: str, y_label: str, column: str, marks: list[Mark], caption: str = "") -> Chart:
        trace = Trace(title, "per_recruit", "fbar", column)
        return Chart(title, biology.f_label, y_label, [trace], marks, caption)

    def marks_on(heights: Array, *endings: str) -> list[Mark]:
        pairs = zip(found.values(), heights[:, 0].tolist(), strict=True)
        return [Mark(point.name, point.value, y) for point, y in pairs if point.name.endswith(endings)]

    at_points = np.array([*f.values()]).reshape(-1, 1)
    on_yield = [Mark(name, point.value, point.yield_) for name, point in found.items() if name != "Fmax_value"]
    charts = [chart("Yield per recruit", f"{biology.yield_name.capitalize()} per recruit (kg)", "ypr", on_yield)]
    spawning = spawning_cohort(biology, eggs) if eggs else cohort
    output = spawning.spr(np.vstack([axis[:, None], at_points]))
    if (unfished := output[0, 0]) > 0:
        percent = 100 * output / unfished
        main["spr_percent"] = percent[: len(axis), 0]
        caption = f"Unfished, one recruit gives {unfished:.4g} {'eggs' if eggs else 'kg of SSB'}."
        if biology.ssb_unit != "t":
            caption = f"Unfished, a thousand recruits give {unfished:.4g} {biology.ssb_unit}."
        marks = marks_on(percent[len(axis) :], "%SPR", "Fcurrent")
        label = f"{'Eggs' if eggs or biology.ssb_unit != 't' else 'SSB'} per recruit (% of unfished)"
        charts.append(chart("Spawning potential ratio", label, "spr_percent", marks, caption))
    if isinstance(biology, Cells):  # the other charts have one line of ages, and one selectivity
        return curves, charts
    if valued := value_cohort(biology):
        main["value"] = valued.ypr(axis[:, None])[:, 0]
        marks = marks_on(valued.ypr(at_points), "Fmax_value", "Fmax", "Fcurrent")
        charts.append(chart("Value per recruit", "Landed value per recruit (currency of the prices)", "value", marks))
    if biology.stock_wt is not None and not np.any(biology.blank.get("stock_wt", False)):
        totals = total_biomass(biology, np.vstack([axis[:, None], at_points]))
        main["biomass"] = totals[: len(axis), 0]
        marks = [
            replace(mark, label=f"{mark.label}: {mark.y:.3g} kg")
            for mark in marks_on(totals[len(axis) :], "Fmax", "F0.1", "Fcurrent")
        ]
        caption = "Fish of all ages, mature or not, at the start of the year."
        charts.append(chart("Total biomass per recruit", "Biomass per recruit (kg)", "biomass", marks, caption))
    charts += _isopleth(biology, axis[::5], curves)
    charts.append(_cohort_biomass(biology, cohort, f, curves))
    return curves, charts


def _isopleth(biology: Biology, f: Array, curves: Curves) -> list[Chart]:
    ages, ypr = isopleth(biology, f, most_ages=15)
    if len(ages) < 2 or not ypr.any():
        return []
    # Five figures are plenty for contours, and keep the stored run small.
    decimals = 4 - int(np.floor(np.log10(ypr.max())))
    curves["isopleth"] = {"f": f.repeat(len(ages)), "age": np.tile(ages, len(f)), "ypr": ypr.ravel().round(decimals)}
    return [
        Chart(
            "Yield isopleth",
            "F on the ages caught (per year)",
            "Age at first capture (years)",
            [Trace("Landings per recruit (kg)", "isopleth", "f", "age", "contour", z="ypr")],
            caption="Landings per recruit (kg) with knife-edge selection, and the present landed share at age.",
            y_range=(float(ages[0]), float(ages[-1])),
        )
    ]


def _cohort_biomass(biology: Biology, cohort: Cohort, f: dict[str, float], curves: Curves) -> Chart:
    source = "landings_wt" if biology.stock_wt is None else "stock_wt"
    weight = np.where(biology.blank.get(source, False), np.nan, getattr(biology, source))
    fished = next((name for name in ("Fcurrent", "F0.1") if name in f), None)
    lines = {"unfished": ("Unfished", 0.0)} | ({"fished": (f"Fished at {fished}", f[fished])} if fished else {})
    if level := next((name for name in f if name.endswith("%SPR")), None):
        lines["at_spr"] = (f"Fished at {level}", f[level])
    curves["cohort"] = {"age": np.array(biology.ages)}
    traces, marks = [], []
    for column, (label, fbar) in lines.items():
        biomass = curves["cohort"][column] = weight * cohort.numbers(np.array([[fbar]]))[:, 0, 0]
        traces.append(Trace(label, "cohort", "age", column, "line+dots"))
        peak = int(np.fmax(biomass, 0).argmax())
        if biomass[peak] > 0 and column != "at_spr":
            words = "Highest at the last age," if peak == len(biomass) - 1 else "Peak at age"
            marks.append(Mark(f"{words} {biology.ages[peak]}", biology.ages[peak], float(biomass[peak])))
    caption = "One recruit's survivors at the start of each age, times their weight"
    caption += " in the stock." if source == "stock_wt" else " in the landings, as there are no stock weights."
    return Chart("Biomass of a cohort", "Age (years)", "Biomass per recruit (kg)", traces, marks, caption)
