"""The catch curve, F by length, the curves of yield and spawning, and the table of the cohort analysis."""

from typing import Any

import numpy as np

from simulations.analyses.length_yield.chain import Chain, Solution
from simulations.analyses.length_yield.settings import FIRST_LENGTH, LAST_LENGTH
from simulations.data.tables import Array, exact
from simulations.population.lengths.catch_curve import CatchCurve
from simulations.results import Chart, Handle, Mark, Table, Trace

Curves = dict[str, dict[str, Any]]

_GREY = 6
_STEPS_TO_PRESENT_F = 40
_MOST_MULTIPLIER = 10


def figures(chain: Chain, solution: Solution) -> tuple[Curves, list[Chart], list[Table]]:
    curves: Curves = {}
    charts = [*_catch_curve(solution.curves[0], curves), _f_by_length(solution, curves)]
    charts += _predictions(chain, solution, curves)
    return curves, charts, [_cohort_table(curves["cohort"])]


def _catch_curve(curve: CatchCurve, curves: Curves) -> list[Chart]:
    if not curve.lengths.size:
        return []
    used = curve.is_used
    curves["catch_curve"] = {
        "length": curve.lengths,
        "relative_age": curve.ages,
        "log_rate": curve.log_rates,
        "on_line": np.where(used, curve.log_rates, np.nan),
        "left_out": np.where(used, np.nan, curve.log_rates),
    }
    traces = [
        Trace("Used in the regression", "catch_curve", "relative_age", "on_line", "dots", colour=0),
        Trace("Left out", "catch_curve", "relative_age", "left_out", "dots", colour=_GREY),
    ]
    caption = "Each point is a length class, at its age according to the growth curve."
    positions = np.flatnonzero(used) if used.any() else [0, len(used) - 1]
    if curve.line is not None:
        ends = curve.ages[positions][[0, -1]]
        curves["line"] = {"relative_age": ends, "log_rate": curve.line.at(ends)}
        traces.append(Trace(f"Slope {curve.line.slope:.3g}", "line", "relative_age", "log_rate", colour=1))
        first, last = (exact(round(float(length), 3)) for length in curve.lengths[positions][[0, -1]])
        caption += f" The line runs from {first} to {last} mm, and its slope is −Z."
    stops, lengths = curve.ages.tolist(), curve.lengths.round(6).tolist()
    handles = [
        Handle(FIRST_LENGTH.name, "First length", stops, lengths, int(positions[0])),
        Handle(LAST_LENGTH.name, "Last length", stops, lengths, int(positions[-1])),
    ]
    margin = 0.05 * float(np.ptp(curve.log_rates)) + 0.1
    chart = Chart(
        "Catch curve",
        "Relative age (years)",
        "ln(catch / years in the class)",
        traces,
        caption=caption,
        y_range=(float(curve.log_rates.min()) - margin, float(curve.log_rates.max()) + margin),
        key="catch_curve",
        handles=handles,
    )
    return [chart]


def _classes_shown(solution: Solution) -> Array:
    """Those from the first with a catch to the plus group."""
    cohort = solution.model.cohort
    return np.asarray((np.cumsum(cohort.catches[0]) > 0) & (cohort.numbers[0] > 0))


def _f_by_length(solution: Solution, curves: Curves) -> Chart:
    cohort, shown = solution.model.cohort, _classes_shown(solution)
    columns = {"length": cohort.lengths, "catch": cohort.catches, "numbers": cohort.numbers, "f": cohort.f}
    curves["cohort"] = {name: values[0][shown] for name, values in columns.items()}
    f_current = float(solution.values["Fcurrent"][0])
    return Chart(
        "F by length",
        "Length (mm)",
        "F (per year)",
        [Trace("Cohort analysis", "cohort", "length", "f", "line+dots")],
        [Mark("Catch curve", y=f_current)] if np.isfinite(f_current) else [],
        "From Jones’s cohort analysis. The last point is the plus group, whose F is assumed.",
        key="f_by_length",
    )


def _predictions(chain: Chain, solution: Solution, curves: Curves) -> list[Chart]:
    model = solution.model
    at = {name: float(value[0]) for name, value in solution.multipliers.items() if value[0] < _MOST_MULTIPLIER}
    reach = np.ceil(max([2.0, *(1.2 * multiplier for multiplier in at.values())]))
    multipliers = np.arange(_STEPS_TO_PRESENT_F * reach + 1)[:, None] / _STEPS_TO_PRESENT_F
    present_yield = float(model.yields(np.ones((1, 1))).item())
    yields = model.yields(multipliers)[:, 0]
    curves["prediction"] = {"multiplier": multipliers[:, 0], "relative_yield": 100 * yields / present_yield}
    if "length_weight_a" in chain.history:
        biomass = model.biomass(multipliers, model.weights * _classes_shown(solution))[:, 0]
        curves["prediction"] |= {"yield": yields, "biomass": biomass}

    x_label = "F as a multiple of the present F"
    marks = [Mark(name, x, 100 * model.yields(np.array([[x]])).item() / present_yield) for name, x in at.items()]
    charts = [
        Chart(
            "Yield",
            x_label,
            "Yield (% of the present)",
            [Trace("Yield", "prediction", "multiplier", "relative_yield")],
            [*marks, Mark("Present", 1.0, 100.0)],
            "Thompson and Bell’s prediction in equilibrium, with the present recruitment and selectivity.",
            key="yield",
        )
    ]
    if np.isfinite(present_spr := float(solution.values["SPRcurrent"][0])):
        curves["prediction"]["spr"] = 100 * model.spr(multipliers)[:, 0]
        marks = [Mark(name, x, 100 * model.spr(np.array([[x]])).item()) for name, x in at.items()]
        trace = Trace("SPR", "prediction", "multiplier", "spr")
        marks.append(Mark("Present", 1.0, present_spr))
        charts.append(Chart("Spawning per recruit", x_label, "SPR (% of unfished)", [trace], marks, key="spr"))
    return charts


def _cohort_table(cohort: dict[str, Array]) -> Table:
    return Table(
        "Cohort analysis",
        ["Length (mm)", "Catch in a year", "Fish that reach the class", "F (per year)"],
        np.column_stack(list(cohort.values())).tolist(),
        "The numbers are the stock’s own only if the counts are a whole year’s catch. F is the same either way. The "
        "last row is the plus group, at the length halfway to L∞.",
        key="cohort",
    )
