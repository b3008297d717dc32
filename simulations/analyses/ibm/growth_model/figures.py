"""The charts and tables of a run on a growth model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simulations.analyses.ibm.cohort.curves import CohortCurves
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.points import SolvedPoint
from simulations.analyses.ibm.growth_model.calibration import Calibration
from simulations.analyses.ibm.growth_model.single_runs import PAPER_FISH
from simulations.analyses.ibm.growth_model.traditional import TraditionalCurve
from simulations.analyses.ibm.growth_model.variants import PLACED_BY, VariantYield
from simulations.analyses.ibm.labels import AGE, YPR
from simulations.analyses.ibm.replication.plan import ReplicatePlan
from simulations.analyses.ibm.replication.pooling import PooledReplicates, jackknife
from simulations.data.tables import Array
from simulations.population.biology.growth import ages_of
from simulations.results import Chart, Mark, Point, Table, Trace, fbar_label

STEPS = 80


def _cells(values: Any) -> list[float | None]:
    return [float(value) if value is not None and np.isfinite(value) else None for value in values]


@dataclass
class GrowthModelFigures:
    """Gathers a result's curves, charts and tables. Curves are drawn at the evenly spaced `fbar`."""

    cohort: ModelCohort
    pooled: PooledReplicates
    points: list[Point]
    fbar: Array
    curves: dict[str, dict[str, Any]] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def plan(self) -> ReplicatePlan:
        return self.pooled.plan

    @property
    def solved(self) -> CohortCurves:
        return self.pooled.curves

    def _against_fbar(self, title: str, y_label: str, traces: list[Trace], **more: Any) -> None:
        x_range = (0.0, float(self.fbar[-1]))
        self.charts.append(Chart(title, fbar_label(self.plan.fbar), y_label, traces, x_range=x_range, **more))

    def _along(self, values: Array, f: Array) -> Array:
        return np.array([self.solved.near(values, each) for each in f])

    def yield_curves(self, usual: list[TraditionalCurve], runs: Array) -> None:
        """The paper's Figure 4."""
        f = self.solved.f_at(self.fbar)
        ypr = jackknife(self.solved.at("yield_", f), self.pooled.count)
        curve = {"fbar": self.fbar, "f": f[:, 0], "ypr": ypr.value, "lower": ypr.lower, "upper": ypr.upper}
        traces = [Trace("Individual-based", "yield", "fbar", "ypr", lower="lower", upper="upper", colour=0)]
        for number, each in enumerate(usual, 1):
            column = f"traditional_{each.fbar:g}"
            curve[column] = each.ypr(self.fbar)
            name = f"Traditional, sizes at Fbar {each.fbar:g}"
            traces.append(Trace(name, "yield", "fbar", column, "dashed" if number % 2 else "dotted", colour=number))
        traces.append(Trace(f"Single runs of {PAPER_FISH:,} fish", "single_runs", "fbar", "ypr", "dots", colour=0))
        self.curves["yield"] = curve
        self.curves["single_runs"] = {"fbar": np.linspace(0, self.fbar[-1], len(runs) + 1)[1:], "ypr": runs}
        self._against_fbar(
            "Yield per recruit",
            YPR,
            traces,
            marks=[Mark(point.name, point.value, point.yield_) for point in self.points[:2] if point.value],
            caption="The individual-based curve with its 95% interval, which may be thinner than the line. A "
            "traditional curve holds size at age fixed whatever F is. As in Figure 4 of Thordarson et al.",
        )

    def comparison(self, f_max: SolvedPoint, usual: list[TraditionalCurve]) -> None:
        """Both sets of points, and the gain in yield from moving to Fmax."""
        historical = self.plan.historical_fbar
        names = [point.name for point in self.points if self.cohort.matures or "SPR" not in point.name]

        def row(label: str, points: list[Any], best: float, now: float) -> list[Any]:
            return [label, *_cells([*points, best, now, 100 * (best / now - 1) if historical else None])]

        best, now = self.solved.at("yield_", np.array([f_max.f, self.solved.f_at([historical])[0]]))[:, 0]
        rows = [row("Individual-based", [point.value for point in self.points if point.name in names], best, now)]
        for each in usual:
            best, now = each.ypr(np.array([each.points["Fmax"], historical]))
            rows.append(row(f"Traditional, sizes at Fbar {each.fbar:g}", [each.points[n] for n in names], best, now))
        columns = ["Curve", *names, "Y/R at Fmax (kg)", f"Y/R at Fbar {historical:g} (kg)", "Gain (%)"]
        caption = f"The gain is that in yield per recruit from moving from Fbar {historical:g} to the curve's own Fmax."
        if not np.isnan(f := self.solved.f_at([historical])[0, 0]):
            caption += f" Fbar {historical:g} needs an asymptotic F of {f:.3f}."
        self.tables.append(Table("Individual-based and traditional points", columns, rows, caption))

    def yield_table(self, asymptotic: Sequence[float]) -> None:
        f = np.array(asymptotic, dtype=float)[:, None]
        ypr = jackknife(self.solved.at("yield_", f), self.pooled.count)
        columns = {
            "Asymptotic F": f[:, 0],
            "Fbar {}-{}".format(*self.plan.fbar): self.solved.at("fbar", f)[:, 0],
            "Y/R (kg)": ypr.value,
            "Y/R, lower 95%": ypr.lower,
            "Y/R, upper 95%": ypr.upper,
        }
        if self.cohort.matures:
            columns["SSB per recruit (kg)"] = self.solved.at("ssb", f)[:, 0]
        caption = "Asymptotic F is that of a fully selected fish."
        if (f > self.solved.f[-1]).any():
            caption += f" The curves end at {self.solved.end}."
        rows = [_cells(row) for row in zip(*columns.values(), strict=True)]
        self.tables.append(Table("Yield per recruit by asymptotic F", list(columns), rows, caption))

    def lengths(self, levels: Sequence[float]) -> None:
        """The paper's Figure 3."""
        statistics, curve, traces = self.solved.statistics, {"age": ages_of(self.cohort.model)}, []
        for colour, fbar in enumerate(dict.fromkeys(levels)):
            f = self.solved.f_at([fbar])[0, 0]
            if np.isnan(f):
                self.notes.append(f"Length at age is not drawn at Fbar {fbar:g}: the curves end at {self.solved.end}.")
                continue
            stock, catch = f"stock_{fbar:g}", f"catch_{fbar:g}"
            curve[stock] = self.solved.near(statistics.length, f)[:-1]
            traces.append(Trace(f"Stock, Fbar {fbar:g}", "lengths", "age", stock, colour=colour))
            if fbar:
                curve[catch] = self.solved.near(statistics.catch_length, f)
                traces.append(Trace(f"Catch, Fbar {fbar:g}", "lengths", "age", catch, "dotted", colour=colour))
        if traces:
            self.curves["lengths"] = curve
            caption = (
                "Growth itself is the same under every F, unless it depends on density: the curves bend because "
                "fishing takes the fast growers first. The stock is measured at the start of each age, and the catch "
                "through the year. As in Figure 3 of Thordarson et al."
            )
            self.charts.append(Chart("Length at age under fishing", AGE, "Mean length (mm)", traces, caption=caption))

    def selection(self) -> None:
        """What fishing does to the stock that is left: its inherited growth, its SSB and its pace of growth."""
        statistics, f = self.solved.statistics, self.curves["yield"]["f"]
        curve = {"fbar": self.fbar, "survivors": self._along(statistics.inherited_in_survivors, f)}
        traces = [Trace("Survivors at ages {}-{}".format(*self.plan.fbar), "stock", "fbar", "survivors")]
        if self.cohort.matures:
            curve["spawners"] = self._along(statistics.inherited_in_spawners, f)
            traces.append(Trace("Spawners, weighted by biomass", "stock", "fbar", "spawners"))
        shifts = np.nan_to_num([0, *(value for trace in traces for value in curve[trace.y])])
        margin = 0.1 * np.ptp(shifts) or 0.01
        self._against_fbar(
            "Shift in inherited growth",
            "Mean departure from recruits' growth (mm a day)",
            traces,
            marks=[Mark("Recruits", y=0.0)],
            y_range=(float(shifts.min() - margin), float(shifts.max() + margin)),
            caption="Predators take slow growers and fishing takes fast ones. This is selection within one generation.",
        )
        if self.cohort.matures:
            curve["ssb"] = self.solved.at("ssb", f[:, None])[:, 0]
            marks = [Mark(point.name, point.value, point.ssb) for point in self.points[2:] if point.value]
            trace = Trace("", "stock", "fbar", "ssb")
            self._against_fbar("Spawning biomass per recruit", "SSB per recruit (kg)", [trace], marks=marks)
        if self.plan.density_strength:
            curve["pace"] = self._along(statistics.pace, f)
            curve["biomass"] = self.solved.at("biomass", f[:, None])[:, 0]
            self._against_fbar(
                "Density-dependent growth",
                "Growth at equilibrium (multiple of the model's)",
                [Trace("", "stock", "fbar", "pace")],
                marks=[Mark("Historical Fbar", self.plan.historical_fbar, 1.0)],
                caption="Recruitment is taken as constant, so biomass per recruit stands for density.",
            )
        self.curves["stock"] = curve

    def calibration(self, fit: Calibration) -> None:
        self.curves["calibration"] = {
            "age": ages_of(fit.model),
            "observed": fit.observed.length,
            "observed_lower": fit.observed.length - fit.observed.sd,
            "observed_upper": fit.observed.length + fit.observed.sd,
            "before": fit.before,
            "fitted": fit.after,
            "lower": fit.after - fit.after_sd,
            "upper": fit.after + fit.after_sd,
        }
        bars: dict[str, Any] = {"lower": "observed_lower", "upper": "observed_upper"}
        traces = [
            Trace("Fitted", "calibration", "age", "fitted", lower="lower", upper="upper"),
            Trace("Before fitting", "calibration", "age", "before", "dashed"),
            Trace("Observed", "calibration", "age", "observed", "dots", **(bars if any(fit.observed.sd > 0) else {})),
        ]
        y_label = "Length at the mean weight (mm)" if fit.observed.by_weight else "Mean length (mm)"
        caption = (
            f"In a stock fished at Fbar {self.plan.historical_fbar:g}, give or take one standard deviation of length. "
            f"The fit misses by {fit.misfit:.1%} (root mean square)."
        )
        self.charts.append(Chart("Calibration", AGE, y_label, traces, caption=caption))
        rows = [[each.label, each.start, each.value, each.value * each.log_error] for each in fit.parameters]
        self.tables.append(Table("Calibrated growth", ["Parameter", "Before", "Fitted", "Standard error"], rows))

    def isopleth(self, lengths: list[float], fbar: Array, slices: list[VariantYield]) -> None:
        curve = self.cohort.curve
        parameter, name = PLACED_BY[curve["kind"]]
        self.curves["isopleth"] = {
            "fbar": np.tile(fbar, len(lengths)),
            "length": np.repeat(lengths, len(fbar)),
            "ypr": np.concatenate([each.ypr for each in slices]),
        }
        self.curves["ridge"] = {"length": lengths, "fmax": np.array([each.points["Fmax"] for each in slices])}
        self._against_fbar(
            "Yield isopleth",
            f"{name} (mm)",
            [
                Trace(YPR, "isopleth", "fbar", "length", "contour", z="ypr"),
                Trace("Fmax", "ridge", "fmax", "length", "line+dots"),
            ],
            marks=[Mark("Historical", self.plan.historical_fbar, curve[parameter])],
            y_range=(lengths[0], lengths[-1]),
            caption="By the expected method. A blank is an Fbar that the gear cannot reach.",
        )
        rows = [
            _cells([length, each.points["Fmax"], each.points["F0.1"], each.ypr_at_f_max])
            for length, each in zip(lengths, slices, strict=True)
        ]
        self.tables.append(Table("Points by selectivity", [f"{name} (mm)", "Fmax", "F0.1", "Y/R at Fmax (kg)"], rows))
