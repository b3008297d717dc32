"""The charts and tables of an anchored run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simulations.analyses.ibm import tally as sums
from simulations.analyses.ibm.anchored.anchoring import AssessedStock, exact_tally
from simulations.analyses.ibm.cohort.definitions import AnchoredCohort
from simulations.analyses.ibm.cohort.size_selection import STEEPEST
from simulations.analyses.ibm.cohort.statistics import mortality
from simulations.analyses.ibm.labels import AGE, YPR
from simulations.analyses.ibm.replication.pooling import PooledReplicates, jackknife
from simulations.data.tables import Array
from simulations.population.biology.selectivity import selected
from simulations.population.cohort import Cohort
from simulations.population.reference_points.figures import age_labels, f_axis
from simulations.results import Chart, Mark, Point, Table, Trace, fbar_label

_MOST_TRACES = 6
_OWN, _USUAL = "Individual-based", "Per-recruit"


@dataclass
class AnchoredFigures:
    """Gathers a result's curves, charts and tables. `usual` holds per-recruit's points, NaN where there is none."""

    stock: AssessedStock
    cohort: AnchoredCohort
    pooled: PooledReplicates
    points: list[Point]
    usual: Mapping[str, float]
    curves: dict[str, dict[str, Any]] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    def yield_curves(self, f_max: float | None) -> None:
        """Yield and SSB per recruit beside per-recruit's. The two meet at the present F."""
        solved, present, by_age = self.pooled.curves, self.stock.fbar, Cohort.in_weight(self.stock.biology)
        # A far Fmax on a flat top would squeeze all else into a corner.
        shown = [point.value for point in self.points if point.value]
        reach = max(present, *shown, min(np.nan_to_num(self.usual["Fmax"]), 2 * max(shown, default=0)))
        top = min(f_max or f_axis(1.2 * reach)[-1], 0.999 * solved.highest_fbar)
        fbar = np.linspace(0, top, 51)
        f = solved.f_at(fbar)
        ypr = jackknife(solved.at("yield_", f), self.pooled.count)
        self.curves["yield"] = {"fbar": fbar, "f": f[:, 0], "ypr": ypr.value, "lower": ypr.lower, "upper": ypr.upper}
        self.curves["yield"]["per_recruit"] = by_age.ypr(fbar[:, None])[:, 0]
        caption = (
            "Per-recruit holds weight at age fixed whatever F is. Here lighter fishing spares the fast growers, so "
            "fish of each age weigh more, and harder fishing leaves the slow ones."
        )
        marks = [Mark(point.name, point.value, point.yield_) for point in self.points[:2] if point.value]
        self._beside("Yield per recruit", YPR, "yield", "ypr", marks, caption)
        if self.cohort.matures:
            ssb = solved.at("ssb", f[:, :1])[:, 0]
            self.curves["stock"] = {"fbar": fbar, "ssb": ssb, "per_recruit": by_age.spr(fbar[:, None])[:, 0]}
            marks = [Mark(point.name, point.value, point.ssb) for point in self.points[2:_MOST_TRACES] if point.value]
            caption = "Unfished, the fast growers live to spawn, so each SPR is a share of a larger stock."
            self._beside("Spawning biomass per recruit", "SSB per recruit (kg)", "stock", "ssb", marks, caption)

    def _beside(self, title: str, y_label: str, curve: str, column: str, marks: list[Mark], caption: str) -> None:
        traces = [Trace(_OWN, curve, "fbar", column), Trace(_USUAL, curve, "fbar", "per_recruit", "dashed")]
        marks, top = [*marks, Mark("Present F", self.stock.fbar)], float(self.curves[curve]["fbar"][-1])
        x_label = fbar_label(self.stock.biology.fbar)
        self.charts.append(Chart(title, x_label, y_label, traces, marks, caption, x_range=(0, top)))

    def shifts(self, by_cv: Mapping[float, Mapping[str, float]], cv: float) -> None:
        """Both sets of points, and how the shift grows with the spread."""
        rows = [
            [point.name, point.value, usual, 100 * ((point.value or np.nan) / usual - 1)]
            for point, usual in zip(self.points, self.usual.values(), strict=True)
        ]
        caption = f"With a length CV of {cv:g}. The two models agree at the present F, so the shift is selection alone."
        self.tables.append(Table("Beside per-recruit", ["Point", _OWN, _USUAL, "Shift (%)"], rows, caption))

        values = {name: np.array([each[name] for each in by_cv.values()]) for name in self.usual}
        values = {name: each for name, each in values.items() if np.isfinite(each).any()}
        caption = "Each row is anchored anew. With no spread, the points are per-recruit's."
        by_row = list(zip(by_cv, *(each.tolist() for each in values.values()), strict=True))
        self.tables.append(Table("Points by spread of growth", ["Length CV", *values], by_row, caption))
        shares = {f"{name}_ratio": each / each[0] for name, each in values.items() if np.isfinite(each[0])}
        self.curves["shift"] = {"length_cv": np.array(list(by_cv)), **values, **shares}
        traces = [Trace(name.removesuffix("_ratio"), "shift", "length_cv", name, "line+dots") for name in shares]
        if traces:
            chart = Chart(
                "The shift, by spread of growth",
                "CV of length within an age",
                "Multiple of per-recruit's value",
                traces[:_MOST_TRACES],
                [Mark("This run", cv)],
                "Mean weights cannot tell the spread of growth, and the shift depends on it.",
            )
            self.charts.insert(1, chart)

    def weights(self) -> None:
        """The paper's Figure 3, in weight."""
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
        caption = "Growth is the same under every F: the curves part because fishing takes the fast growers first."
        self.charts.append(Chart("Weight at age under fishing", AGE, "Landings weight (kg)", traces, caption=caption))

    def _landings_weights(self, life: Array) -> Array:
        landed = life[..., sums.CAUGHT] * self.stock.biology.landed
        return life[..., sums.YIELD] / np.where(landed > 0, landed, np.nan)

    def evidence(self) -> None:
        """What the simulated fish show at the present F, beside what they were anchored on."""
        stock, biology, solved = self.stock, self.stock.biology, self.pooled.curves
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
        rows = list(zip(ages, *(each.tolist() for each in columns.values()), strict=True))
        at = np.array([[stock.fbar]])
        caption = (
            f"At Fbar {stock.fbar:.3g}. Each fish has the assessment's M; the age's own differs a little, as the "
            "hardest fished have least time to die of it."
        )
        if np.isfinite(own := solved.at("yield_", at)[0, 0]):
            usual = Cohort.in_weight(biology).ypr(at)[0, 0]
            caption += f" The replicates yield {own:.4g} kg per recruit there, and per-recruit {usual:.4g} kg."
        self.tables.append(Table("The anchoring", ["Age", *columns], rows, caption))
        if stock.size_selection.selects:
            self._limb()

    def _limb(self) -> None:
        stock, selectivity = self.stock, self.stock.biology.selectivity
        length = np.linspace(0.8 * stock.length[0], 1.05 * stock.length[-1], 60)
        self.curves["selectivity"] = {"weight": length**3, "selected": selected(stock.size_selection.curve, length)}
        self.curves["f_at_age"] = {"weight": stock.length**3, "share": selectivity / selectivity.max()}
        traces = [
            Trace("Selection by size", "selectivity", "weight", "selected", colour=0),
            Trace("F at age", "f_at_age", "weight", "share", "dots", colour=0),
        ]
        first = stock.biology.ages[0]
        last = first + stock.size_selection.ages - 1
        caption = (
            f"A logistic in length, fitted to ages {first}-{last}. It decides which fish of an "
            "age are taken; what it leaves of F at age is put down to age."
        )
        if stock.size_selection.too_steep:
            caption += f" F rises faster than the steepest curve allowed, whose L75 − L25 is {STEEPEST:.0%} of L50."
        chart = Chart("Selection by size", "Catch weight (kg)", "Share of the highest F", traces, caption=caption)
        self.charts.append(chart)
