"""The charts and tables of an anchored run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simulations.analyses.ibm import tally as sums
from simulations.analyses.ibm.anchored.anchoring import AssessedStock, exact_tally
from simulations.analyses.ibm.cohort.definitions import AnchoredCohort
from simulations.analyses.ibm.cohort.points import YIELD_POINTS
from simulations.analyses.ibm.cohort.size_selection import STEEPEST
from simulations.analyses.ibm.cohort.statistics import mortality
from simulations.analyses.ibm.labels import AGE, YPR
from simulations.analyses.ibm.replication.pooling import PooledReplicates
from simulations.data.tables import Array
from simulations.population.biology.selectivity import selected
from simulations.population.cohort import Cohort
from simulations.population.reference_points.figures import age_labels, f_axis
from simulations.results import Chart, Mark, Point, Table, Trace, fbar_label

_MOST_TRACES = 6
_MOST_SPR_MARKS = 4
_INDIVIDUAL_BASED, _PER_RECRUIT = "Individual-based", "Per-recruit"


@dataclass
class AnchoredFigures:
    """Gathers a result's curves, charts and tables. `per_recruit` has that analysis's points, or NaN."""

    stock: AssessedStock
    cohort: AnchoredCohort
    pooled: PooledReplicates
    points: list[Point]
    per_recruit: Mapping[str, float]
    curves: dict[str, dict[str, Any]] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    def add_yield_and_ssb(self, f_max: float | None) -> None:
        """Chart yield and SSB per recruit beside those of per-recruit. The two meet at the present F."""
        by_age = Cohort.in_weight(self.stock.biology)
        fbar = np.linspace(0, self._highest_fbar(f_max), 51)
        self.curves["yield"] = self.pooled.yield_curve(fbar) | {"per_recruit": by_age.ypr(fbar[:, None])[:, 0]}
        caption = (
            "The traditional analysis uses the same weight at age at every F. Here lighter fishing spares the fast "
            "growers, so fish of each age weigh more, and heavier fishing leaves the slow ones."
        )
        yield_points = [point for point in self.points if point.name in YIELD_POINTS]
        marks = [Mark(point.name, point.value, point.yield_) for point in yield_points if point.value]
        self._add_against_per_recruit(
            "Yield per recruit", YPR, key="yield_per_recruit", curve="yield", column="ypr", marks=marks, caption=caption
        )
        if not self.cohort.matures:
            return
        ssb = self.pooled.curves.at("ssb", self.curves["yield"]["f"][:, None])[:, 0]
        self.curves["stock"] = {"fbar": fbar, "ssb": ssb, "per_recruit": by_age.spr(fbar[:, None])[:, 0]}
        spr_points = [point for point in self.points if point.name not in YIELD_POINTS][:_MOST_SPR_MARKS]
        self._add_against_per_recruit(
            "Spawning biomass per recruit",
            "SSB per recruit (kg)",
            key="ssb_per_recruit",
            curve="stock",
            column="ssb",
            marks=[Mark(point.name, point.value, point.ssb) for point in spr_points if point.value],
            caption="Without fishing, the fast growers survive to spawn, so SPR is measured against a larger unfished "
            "stock.",
        )

    def _highest_fbar(self, f_max: float | None) -> float:
        """Return the Fbar at which the charts end: `f_max` if it is given, or else somewhat beyond the points."""
        shown = [point.value for point in self.points if point.value]
        # A far Fmax on a flat top would squeeze all else into a corner.
        per_recruit_fmax = min(np.nan_to_num(self.per_recruit["Fmax"]), 2 * max(shown, default=0))
        reach = max(self.stock.fbar, *shown, per_recruit_fmax)
        return float(min(f_max or f_axis(1.2 * reach)[-1], 0.999 * self.pooled.curves.highest_fbar))

    def _add_against_per_recruit(
        self, title: str, y_label: str, *, key: str, curve: str, column: str, marks: list[Mark], caption: str
    ) -> None:
        chart = Chart(
            title,
            fbar_label(self.stock.biology.fbar),
            y_label,
            traces=[
                Trace(_INDIVIDUAL_BASED, curve, "fbar", column),
                Trace(_PER_RECRUIT, curve, "fbar", "per_recruit", "dashed"),
            ],
            marks=[*marks, Mark("Present F", self.stock.fbar)],
            caption=caption,
            x_range=(0, float(self.curves[curve]["fbar"][-1])),
            key=key,
        )
        self.charts.append(chart)

    def add_shifts(self, by_cv: Mapping[float, Mapping[str, float]], cv: float) -> None:
        """Add both models' points at this run's `cv`, and show how the shift grows with the CV of length."""
        rows = []
        for point in self.points:
            per_recruit = self.per_recruit[point.name]
            shift = 100 * ((point.value or np.nan) / per_recruit - 1)
            rows.append([point.name, point.value, per_recruit, shift])
        columns = ["Point", _INDIVIDUAL_BASED, _PER_RECRUIT, "Shift (%)"]
        caption = (
            f"With a length CV of {cv:g}. The two models agree at the present F, so the difference is due only to "
            "selection by size."
        )
        self.tables.append(Table("Beside per-recruit", columns, rows, caption, key="points_by_model"))

        fbars, ratios, traces = {}, {}, []
        for name in self.per_recruit:
            fbar = np.array([points[name] for points in by_cv.values()])
            if np.isfinite(fbar).any():
                fbars[name] = fbar
            # The first CV is 0, where the point is per-recruit's.
            if np.isfinite(fbar[0]):
                ratios[f"{name}_ratio"] = fbar / fbar[0]
                traces.append(Trace(name, "shift", "length_cv", f"{name}_ratio", "line+dots"))
        self.curves["shift"] = {"length_cv": np.array(list(by_cv)), **fbars, **ratios}
        table = Table(
            "Points by spread of growth",
            ["Length CV", *fbars],
            rows=list(zip(by_cv, *(fbar.tolist() for fbar in fbars.values()), strict=True)),
            caption="For each row, the model is matched to the assessment again. With no variation in growth, the "
            "points "
            "equal those of `per-recruit`.",
            key="points_by_length_cv",
        )
        self.tables.append(table)
        if traces:
            chart = Chart(
                "The shift, by spread of growth",
                "CV of length within an age",
                "Ratio to the traditional value",
                traces[:_MOST_TRACES],
                marks=[Mark("This run", cv)],
                caption="Mean weights give no information on the variation in growth, and the difference from the "
                "traditional value depends on it.",
                key="shift",
            )
            self.charts.insert(1, chart)

    def add_weights(self) -> None:
        """Chart weight at age under three levels of fishing, as Figure 3 of Thordarson et al. does length."""
        biology, present = self.stock.biology, self.stock.fbar
        life = exact_tally(self.cohort, present * np.array([1e-6, 1, 2]))[:, :-1]
        unfished, now, doubled = self._landings_weights(life)
        observed = np.where(np.isnan(now), np.nan, biology.landings_wt)
        curve = {"unfished": unfished, "present": now, "doubled": doubled, "assessment": observed}
        self.curves["weights"] = {"age": np.array(biology.ages), **curve}
        traces = [
            Trace("Next to no fishing", "weights", "age", "unfished", "dashed", colour=1),
            Trace("Present F", "weights", "age", "present", colour=0),
            Trace("Twice the effort", "weights", "age", "doubled", "dotted", colour=2),
            Trace("Assessment", "weights", "age", "assessment", "dots", colour=0),
        ]
        caption = "Growth is the same under every F: the curves diverge because fishing takes the fast growers first."
        self.charts.append(
            Chart(
                "Weight at age under fishing", AGE, "Landings weight (kg)", traces, caption=caption, key="weight_at_age"
            )
        )

    def _landings_weights(self, life: Array) -> Array:
        """Return the mean weight (kg) of the landings at each age of a tally, NaN where none are landed."""
        landed = life[..., sums.CAUGHT] * self.stock.biology.landed
        return life[..., sums.YIELD] / np.where(landed > 0, landed, np.nan)

    def add_anchoring_table(self) -> None:
        """List what the simulated fish show at the present F, beside what they were anchored on."""
        stock, biology, curves = self.stock, self.stock.biology, self.pooled.curves
        tally = exact_tally(self.cohort, np.array([stock.fbar]))[0]
        z, f = mortality(tally, biology.plus_group)
        weight = self._landings_weights(tally[:-1])
        columns = {
            "F, model": f,
            "F, assessment": stock.fbar * biology.selectivity,
            "M, model": z - f,
            "M, assessment": biology.m,
            "Landings weight (kg), model": weight,
            "Landings weight (kg), assessment": np.where(np.isnan(weight), np.nan, biology.landings_wt),
        }
        ages = age_labels(biology.ages, biology.plus_group)
        rows = list(zip(ages, *(column.tolist() for column in columns.values()), strict=True))
        present_effort = np.array([[stock.fbar]])
        caption = (
            f"At Fbar {stock.fbar:.3g}. Each fish has the assessment's M; the mean M of an age differs a little, "
            "because the most heavily fished individuals have the least time to die naturally."
        )
        simulated = curves.at("yield_", present_effort)[0, 0]
        if np.isfinite(simulated):
            per_recruit = Cohort.in_weight(biology).ypr(present_effort)[0, 0]
            caption += (
                f" The replicates yield {simulated:.4g} kg per recruit there, and the traditional analysis "
                f"{per_recruit:.4g} kg."
            )
        self.tables.append(Table("The anchoring", ["Age", *columns], rows, caption, key="anchoring"))

    def add_size_selection(self) -> None:
        """Chart the fitted selectivity by size, with the F at age that it was fitted to."""
        stock, selectivity = self.stock, self.stock.biology.selectivity
        length = np.linspace(0.8 * stock.length[0], 1.05 * stock.length[-1], 60)
        self.curves["selectivity"] = {"weight": length**3, "selected": selected(stock.size_selection.curve, length)}
        self.curves["f_at_age"] = {"weight": stock.length**3, "share": selectivity / selectivity.max()}
        traces = [
            Trace("Selection by size", "selectivity", "weight", "selected", colour=0),
            Trace("F at age", "f_at_age", "weight", "share", "dots", colour=0),
        ]
        first = stock.biology.ages[0]
        last = first + stock.size_selection.age_count - 1
        caption = (
            f"A logistic curve of length, fitted to ages {first}-{last}. It determines which fish of an age are "
            "caught. The part of F at age that it does not explain is treated as an effect of age."
        )
        if stock.size_selection.too_steep:
            caption += f" F rises faster than the steepest curve allowed, whose L75 − L25 is {STEEPEST:.0%} of L50."
        chart = Chart(
            "Selection by size",
            "Catch weight (kg)",
            "Share of the highest F",
            traces,
            caption=caption,
            key="size_selection",
        )
        self.charts.append(chart)
