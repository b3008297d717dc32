"""The curves and charts of a per-recruit run."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np

from simulations.analyses.per_recruit.points import is_f_at_spr
from simulations.data.measures import TONNES
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.cohort import Cohort
from simulations.population.reference_points.figures import Curves, f_axis
from simulations.population.reference_points.per_recruit import (
    Cohorts,
    SolvedPoints,
    isopleth,
    total_biomass,
)
from simulations.population.structured.cells import Cells
from simulations.results import Chart, Mark, Point, Trace

# The curve that holds every quantity that is drawn against F.
_AGAINST_F = "per_recruit"


def figures(
    biology: Biology, cohorts: Cohorts, solution: SolvedPoints, points: Sequence[Point], eggs: bool
) -> tuple[Curves, list[Chart]]:
    """Each chart is drawn only if the biology has the quantities for it."""
    drawing = _Drawing(biology, cohorts.in_weight, solution, points)
    drawing.add_yield()
    drawing.add_spawning(cohorts.spawning, eggs)
    # The other charts need one line of ages, and one selectivity.
    if not isinstance(biology, Cells):
        drawing.add_value(cohorts.in_value)
        drawing.add_total_biomass()
        drawing.add_isopleth()
        drawing.add_cohort_biomass()
    return drawing.curves, drawing.charts


class _Drawing:
    """Collects the curves and the charts."""

    def __init__(self, biology: Biology, cohort: Cohort, solution: SolvedPoints, points: Sequence[Point]) -> None:
        self.biology, self.cohort = biology, cohort
        self.f_points = [point for point in points if point.yield_ is not None and point.name != "SPRcurrent"]
        # F as it was solved. On a structure that is a multiplier of effort, and not the F that is reported.
        self.f_at = {point.name: solution.values[point.name].item() for point in self.f_points}
        self.axis = f_axis(1.5 * max(self.f_at.values(), default=1))
        self.columns = {"fbar": biology.reported(self.axis[:, None])[:, 0]}
        self.curves: Curves = {_AGAINST_F: self.columns}
        self.charts: list[Chart] = []

    def add_yield(self) -> None:
        self.columns["ypr"] = self.cohort.ypr(self.axis[:, None])[:, 0]
        marks = [Mark(point.name, point.value, point.yield_) for point in self.f_points if point.name != "Fmax_value"]
        y_label = f"{self.biology.yield_name.capitalize()} per recruit (kg)"
        self._add_against_f("ypr", "Yield per recruit", y_label, marks, key="yield_per_recruit")

    def add_spawning(self, spawning: Cohort, eggs: bool) -> None:
        biology = self.biology
        if biology.mat is not None and biology.stock_wt is not None:
            self.columns["ssb"] = self.cohort.spr(self.axis[:, None])[:, 0]
        on_axis, at_points = self._evaluate(spawning.spr)
        unfished = spawning.unfished_spr(on_axis[:1]).item()
        if not unfished > 0:
            return
        self.columns["spr_percent"] = 100 * on_axis / unfished
        if biology.ssb_unit != TONNES:
            spawners, caption = "Eggs", f"Without fishing, a thousand recruits give {unfished:.4g} {biology.ssb_unit}."
        elif eggs:
            spawners, caption = "Eggs", f"Without fishing, one recruit gives {unfished:.4g} eggs."
        else:
            spawners, caption = "SSB", f"Without fishing, one recruit gives {unfished:.4g} kg of SSB."
        marks = self._marks(100 * at_points / unfished, [*filter(is_f_at_spr, self.f_at), "Fcurrent"])
        y_label = f"{spawners} per recruit (% of unfished)"
        self._add_against_f("spr_percent", "Spawning potential ratio", y_label, marks, key="spr", caption=caption)

    def add_value(self, valued: Cohort | None) -> None:
        if valued is None:
            return
        self.columns["value"], at_points = self._evaluate(valued.ypr)
        marks = self._marks(at_points, ("Fmax_value", "Fmax", "Fcurrent"))
        y_label = "Landed value per recruit (currency of the prices)"
        self._add_against_f("value", "Value per recruit", y_label, marks, key="value_per_recruit")

    def add_total_biomass(self) -> None:
        if self.biology.stock_wt is None or np.any(self.biology.blank.get("stock_wt", False)):
            return
        self.columns["biomass"], at_points = self._evaluate(partial(total_biomass, self.biology))
        marks = self._marks(at_points, ("Fmax", "F0.1", "Fcurrent"))
        self._add_against_f(
            "biomass",
            "Total biomass per recruit",
            "Biomass per recruit (kg)",
            [Mark(f"{mark.label}: {mark.y:.3g} kg", mark.x, mark.y) for mark in marks],
            key="biomass_per_recruit",
            caption="Fish of all ages, mature or not, at the start of the year.",
        )

    def add_isopleth(self) -> None:
        f = self.axis[::5]
        ages, ypr = isopleth(self.biology, f, most_ages=15)
        if len(ages) < 2 or not ypr.any():
            return
        # Five figures are plenty for contours, and keep the stored run small.
        decimals = 4 - int(np.floor(np.log10(ypr.max())))
        self.curves["isopleth"] = {
            "f": f.repeat(len(ages)),
            "age": np.tile(ages, len(f)),
            "ypr": ypr.ravel().round(decimals),
        }
        chart = Chart(
            title="Yield isopleth",
            x_label="F on the ages caught (per year)",
            y_label="Age at first capture (years)",
            traces=[Trace("Landings per recruit (kg)", "isopleth", "f", "age", "contour", z="ypr")],
            caption="Landings per recruit (kg) with knife-edge selection, and the present proportion landed at age.",
            y_range=(float(ages[0]), float(ages[-1])),
            key="isopleth",
        )
        self.charts.append(chart)

    def add_cohort_biomass(self) -> None:
        biology = self.biology
        if biology.stock_wt is None:
            source, whose_weight = "landings_wt", "in the landings, as there are no stock weights"
        else:
            source, whose_weight = "stock_wt", "in the stock"
        weight = np.where(biology.blank.get(source, False), np.nan, getattr(biology, source))

        # The label and the F of each column.
        lines = {"unfished": ("Unfished", 0.0)}
        if fished_at := next((name for name in ("Fcurrent", "F0.1") if name in self.f_at), None):
            lines["fished"] = (f"Fished at {fished_at}", self.f_at[fished_at])
        if spr_level := next(filter(is_f_at_spr, self.f_at), None):
            lines["at_spr"] = (f"Fished at {spr_level}", self.f_at[spr_level])

        self.curves["cohort"] = {"age": np.array(biology.ages)}
        traces, marks = [], []
        for column, (label, f) in lines.items():
            biomass = weight * self.cohort.numbers(np.array([[f]]))[:, 0, 0]
            self.curves["cohort"][column] = biomass
            traces.append(Trace(label, "cohort", "age", column, "line+dots"))
            peak = int(np.fmax(biomass, 0).argmax())
            if biomass[peak] > 0 and column != "at_spr":
                words = "Highest at the last age," if peak == len(biomass) - 1 else "Peak at age"
                marks.append(Mark(f"{words} {biology.ages[peak]}", biology.ages[peak], float(biomass[peak])))
        chart = Chart(
            title="Biomass of a cohort",
            x_label="Age (years)",
            y_label="Biomass per recruit (kg)",
            traces=traces,
            marks=marks,
            caption="The survivors of one recruit at the start of each age, multiplied by their mean weight "
            f"{whose_weight}.",
            key="cohort_biomass",
        )
        self.charts.append(chart)

    def _evaluate(self, of_f: Callable[[Array], Array]) -> tuple[Array, Array]:
        """A function of F along the axis, and at each of the points."""
        values = of_f(np.array([*self.axis, *self.f_at.values()])[:, None])[:, 0]
        return values[: len(self.axis)], values[len(self.axis) :]

    def _marks(self, at_points: Array, names: Collection[str]) -> list[Mark]:
        heights = zip(self.f_points, at_points.tolist(), strict=True)
        return [Mark(point.name, point.value, height) for point, height in heights if point.name in names]

    def _add_against_f(
        self, column: str, title: str, y_label: str, marks: list[Mark], key: str, caption: str = ""
    ) -> None:
        trace = Trace(title, _AGAINST_F, "fbar", column)
        self.charts.append(Chart(title, self.biology.f_label, y_label, [trace], marks, caption, key=key))
