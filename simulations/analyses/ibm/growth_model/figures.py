"""The charts and tables of a run on a growth model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.points import YIELD_POINTS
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
    """Return numbers as the cells of a table, with None for any that does not exist."""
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

    def _add_chart_against_fbar(self, title: str, y_label: str, traces: list[Trace], *, key: str, **more: Any) -> None:
        x_range = (0.0, float(self.fbar[-1]))
        self.charts.append(Chart(title, fbar_label(self.plan.fbar), y_label, traces, x_range=x_range, key=key, **more))

    def _interpolated(self, values: Array, f: Array) -> Array:
        return np.array([self.pooled.curves.near(values, one_f) for one_f in f])

    def add_yield_curves(self, traditional_curves: list[TraditionalCurve], single_runs: Array) -> None:
        """Chart yield per recruit with the traditional curves and single runs, as in Figure 4 of Thordarson et al."""
        curve = self.pooled.yield_curve(self.fbar)
        traces = [Trace("Individual-based", "yield", "fbar", "ypr", lower="lower", upper="upper", colour=0)]
        for number, traditional in enumerate(traditional_curves, 1):
            column = f"traditional_{traditional.fbar:g}"
            curve[column] = traditional.ypr(self.fbar)
            style: Literal["dashed", "dotted"] = "dashed" if number % 2 else "dotted"
            traces.append(Trace(traditional.label, "yield", "fbar", column, style, colour=number))
        traces.append(Trace(f"Single runs of {PAPER_FISH:,} fish", "single_runs", "fbar", "ypr", "dots", colour=0))
        self.curves["yield"] = curve
        self.curves["single_runs"] = {
            "fbar": np.linspace(0, self.fbar[-1], len(single_runs) + 1)[1:],
            "ypr": single_runs,
        }
        yield_points = [point for point in self.points if point.name in YIELD_POINTS]
        self._add_chart_against_fbar(
            "Yield per recruit",
            YPR,
            traces,
            marks=[Mark(point.name, point.value, point.yield_) for point in yield_points if point.value],
            caption="The individual-based curve with its 95% interval, which may be thinner than the line. A "
            "traditional "
            "curve uses the same size at age at every F. As in Figure 4 of Thordarson et al.",
            key="yield_per_recruit",
        )

    def add_points_table(self, traditional_curves: list[TraditionalCurve]) -> None:
        """List each curve's points, and its gain in yield from moving from the historical Fbar to Fmax."""
        curves, historical = self.pooled.curves, self.plan.historical_fbar
        points = [point for point in self.points if self.cohort.matures or point.name in YIELD_POINTS]
        names = [point.name for point in points]

        def row(label: str, fbars: Sequence[float | None], yields: Array) -> list[Any]:
            at_f_max, at_historical = yields
            gain = 100 * (at_f_max / at_historical - 1) if historical else None
            return [label, *_cells([*fbars, at_f_max, at_historical, gain])]

        historical_f = curves.f_at([historical])[0]
        yields = curves.at("yield_", np.array([self.pooled.solved["Fmax"].f, historical_f]))[:, 0]
        rows = [row("Individual-based", [point.value for point in points], yields)]
        for traditional in traditional_curves:
            yields = traditional.ypr(np.array([traditional.points["Fmax"], historical]))
            rows.append(row(traditional.label, [traditional.points[name] for name in names], yields))
        columns = ["Curve", *names, "Y/R at Fmax (kg)", f"Y/R at Fbar {historical:g} (kg)", "Gain (%)"]
        caption = (
            f"The gain is the change in yield per recruit from moving from Fbar {historical:g} to the curve's own Fmax."
        )
        if not np.isnan(historical_f[0]):
            caption += f" Fbar {historical:g} needs an asymptotic F of {historical_f[0]:.3f}."
        self.tables.append(
            Table("Individual-based and traditional points", columns, rows, caption, key="points_by_model")
        )

    def add_yield_table(self, asymptotic: Sequence[float]) -> None:
        """List Fbar, yield and SSB per recruit at each of these values of asymptotic F."""
        f = np.array(asymptotic, dtype=float)[:, None]
        ypr = jackknife(self.pooled.curves.at("yield_", f), self.pooled.count)
        columns = {
            "Asymptotic F": f[:, 0],
            "Fbar {}-{}".format(*self.plan.fbar): self.pooled.curves.at("fbar", f)[:, 0],
            "Y/R (kg)": ypr.value,
            "Y/R, lower 95%": ypr.lower,
            "Y/R, upper 95%": ypr.upper,
        }
        if self.cohort.matures:
            columns["SSB per recruit (kg)"] = self.pooled.curves.at("ssb", f)[:, 0]
        caption = "Asymptotic F is that of a fully selected fish."
        if (f > self.pooled.curves.f[-1]).any():
            caption += f" The curves end at {self.pooled.curves.end}."
        rows = [_cells(row) for row in zip(*columns.values(), strict=True)]
        self.tables.append(
            Table("Yield per recruit by asymptotic F", list(columns), rows, caption, key="yield_by_asymptotic_f")
        )

    def add_lengths(self, levels: Sequence[float]) -> None:
        """Chart length at age under each of these levels of Fbar, as in Figure 3 of Thordarson et al."""
        statistics = self.pooled.curves.statistics
        curve = {"age": ages_of(self.cohort.model)}
        traces = []
        for colour, fbar in enumerate(dict.fromkeys(levels)):
            f = self.pooled.curves.f_at([fbar])[0, 0]
            if np.isnan(f):
                end = self.pooled.curves.end
                self.notes.append(f"Length at age is not drawn at Fbar {fbar:g}: the curves end at {end}.")
                continue
            stock, catch = f"stock_{fbar:g}", f"catch_{fbar:g}"
            curve[stock] = self.pooled.curves.near(statistics.length, f)[:-1]
            traces.append(Trace(f"Stock, Fbar {fbar:g}", "lengths", "age", stock, colour=colour))
            if fbar:
                curve[catch] = self.pooled.curves.near(statistics.catch_length, f)
                traces.append(Trace(f"Catch, Fbar {fbar:g}", "lengths", "age", catch, "dotted", colour=colour))
        if traces:
            self.curves["lengths"] = curve
            caption = (
                "Growth itself is the same under every F, unless it depends on density: the curves bend because "
                "fishing takes the fast growers first. The stock is measured at the start of each age, and the catch "
                "through the year. As in Figure 3 of Thordarson et al."
            )
            self.charts.append(
                Chart(
                    "Length at age under fishing", AGE, "Mean length (mm)", traces, caption=caption, key="length_at_age"
                )
            )

    def add_effects_on_stock(self) -> None:
        """Chart what fishing does to the survivors: their inherited growth, their SSB and their pace of growth."""
        statistics, f = self.pooled.curves.statistics, self.curves["yield"]["f"]
        curve = {"fbar": self.fbar, "survivors": self._interpolated(statistics.inherited_in_survivors, f)}
        traces = [Trace("Survivors at ages {}-{}".format(*self.plan.fbar), "stock", "fbar", "survivors")]
        if self.cohort.matures:
            curve["spawners"] = self._interpolated(statistics.inherited_in_spawners, f)
            traces.append(Trace("Spawners, weighted by biomass", "stock", "fbar", "spawners"))
        shifts = np.nan_to_num([0, *(value for trace in traces for value in curve[trace.y])])
        margin = 0.1 * np.ptp(shifts) or 0.01
        self._add_chart_against_fbar(
            "Shift in inherited growth",
            "Mean deviation from recruits' growth (mm a day)",
            traces,
            marks=[Mark("Recruits", y=0.0)],
            y_range=(float(shifts.min() - margin), float(shifts.max() + margin)),
            caption="Predators take slow growers and fishing takes fast ones. This is selection within one generation.",
            key="inherited_growth",
        )
        if self.cohort.matures:
            curve["ssb"] = self.pooled.curves.at("ssb", f[:, None])[:, 0]
            spr_points = [point for point in self.points if point.name not in YIELD_POINTS]
            marks = [Mark(point.name, point.value, point.ssb) for point in spr_points if point.value]
            trace = Trace("", "stock", "fbar", "ssb")
            self._add_chart_against_fbar(
                "Spawning biomass per recruit", "SSB per recruit (kg)", [trace], marks=marks, key="ssb_per_recruit"
            )
        if self.plan.density_strength:
            curve["pace"] = self._interpolated(statistics.pace, f)
            curve["biomass"] = self.pooled.curves.at("biomass", f[:, None])[:, 0]
            self._add_chart_against_fbar(
                "Density-dependent growth",
                "Growth at equilibrium (multiple of the model's)",
                [Trace("", "stock", "fbar", "pace")],
                marks=[Mark("Historical Fbar", self.plan.historical_fbar, 1.0)],
                caption="Recruitment is taken as constant, so biomass per recruit is used as a measure of density.",
                key="density_dependence",
            )
        self.curves["stock"] = curve

    def add_calibration(self, fit: Calibration) -> None:
        """Chart the fitted and observed lengths, and list the fitted parameters."""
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
        observed = Trace("Observed", "calibration", "age", "observed", "dots")
        if any(fit.observed.sd > 0):
            observed = replace(observed, lower="observed_lower", upper="observed_upper")
        traces = [
            Trace("Fitted", "calibration", "age", "fitted", lower="lower", upper="upper"),
            Trace("Before fitting", "calibration", "age", "before", "dashed"),
            observed,
        ]
        y_label = "Length at the mean weight (mm)" if fit.observed.by_weight else "Mean length (mm)"
        caption = (
            f"In a stock fished at Fbar {self.plan.historical_fbar:g}, plus or minus one standard deviation of "
            f"length. The fit differs from the observations by {fit.misfit:.1%} (root mean square)."
        )
        self.charts.append(Chart("Calibration", AGE, y_label, traces, caption=caption, key="calibration"))
        rows = [
            [parameter.label, parameter.start, parameter.value, parameter.value * parameter.log_error]
            for parameter in fit.parameters
        ]
        self.tables.append(
            Table(
                "Calibrated growth", ["Parameter", "Before", "Fitted", "Standard error"], rows, key="calibrated_growth"
            )
        )

    def add_isopleth(self, lengths: list[float], fbar: Array, swept: list[VariantYield]) -> None:
        """Chart yield over `fbar` and the `lengths` (mm) to which the gear was moved, and list each length's points."""
        curve = self.cohort.curve
        parameter, name = PLACED_BY[curve["kind"]]
        self.curves["isopleth"] = {
            "fbar": np.tile(fbar, len(lengths)),
            "length": np.repeat(lengths, len(fbar)),
            "ypr": np.concatenate([variant.ypr for variant in swept]),
        }
        self.curves["ridge"] = {"length": lengths, "fmax": np.array([variant.points["Fmax"] for variant in swept])}
        self._add_chart_against_fbar(
            "Yield isopleth",
            f"{name} (mm)",
            [
                Trace(YPR, "isopleth", "fbar", "length", "contour", z="ypr"),
                Trace("Fmax", "ridge", "fmax", "length", "line+dots"),
            ],
            marks=[Mark("Historical", self.plan.historical_fbar, curve[parameter])],
            y_range=(lengths[0], lengths[-1]),
            caption="Calculated with expected survival. A blank cell means that the gear cannot reach that Fbar.",
            key="isopleth",
        )
        rows = [
            _cells([length, variant.points["Fmax"], variant.points["F0.1"], variant.ypr_at_f_max])
            for length, variant in zip(lengths, swept, strict=True)
        ]
        self.tables.append(
            Table(
                "Points by selectivity",
                [f"{name} (mm)", "Fmax", "F0.1", "Y/R at Fmax (kg)"],
                rows,
                key="points_by_selectivity",
            )
        )
