"""Harvest rules drawn as lines over SSB, with the stock on them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simulations.data.forecast_plan import ModelRule
from simulations.data.kinds.forecast_settings import NO_RAMP
from simulations.data.tables import Array
from simulations.management.harvest_rules import (
    BrokenLine,
    ConstantF,
    Escapement,
    FortyTen,
    HarvestRule,
    ShareOfBiomass,
)
from simulations.management.model_rule import model_ramp
from simulations.population.reference_points.figures import Curves
from simulations.results import Chart, Mark, Trace

# The keys of these charts begin with this.
RULE_CHARTS = "rule:"
# A line goes on this far beyond its last corner, or beyond the stock.
_MARGIN = 1.3
_STEPS_OF_A_CURVE = 30
_HIGHEST_F_DRAWN = 3.0
# What a rule sets, by a key: the label of its axis. That of F is the caller's.
_Y_LABELS = {
    "share": "Share of the catch at its F",
    "ramp": "Share of the limit F, before any buffer",
    "rate": "Share of the biomass",
}


class RuleLine(NamedTuple):
    """The corners of a line. It stays level beyond the last. `sets` is a key for what `values` holds."""

    sets: str
    ssb: Array
    values: Array


class DrawnRule(NamedTuple):
    """`ssb` is the stock's in `year`, in the unit of the rule's own biomasses.

    `fbar` (per year) is the F that was advised in the end, where that is known. A limit on change may move it off the
    line. Escapement is drawn over the SSB that is left in the year after, and so has its `ssb_after`.
    """

    name: str
    rule: HarvestRule | ModelRule
    year: int
    ssb: float
    ssb_after: float
    fbar: float | None = None


def rule_line(rule: HarvestRule | ModelRule) -> RuleLine | None:
    """None for a rule that does not go by SSB, as a given catch does not."""
    match rule:
        case ConstantF():
            return _line("f", [(0, rule.f)])
        case BrokenLine():
            return _line("f", [(0, rule.points[0][1]), *rule.points])
        case Escapement():
            return _line("escapement", [(0, 0), (rule.ssb, 0), (rule.ssb, rule.cap)])
        case FortyTen():
            ssb = rule.b0 * np.append(0, np.linspace(rule.bottom, rule.top, _STEPS_OF_A_CURVE))
            return RuleLine("share", ssb, rule.buffer * rule.share(ssb))
        case ModelRule(top=float(top), bottom=float(bottom), anchor=float(anchor)) if (
            rule.is_known and rule.ramp != NO_RAMP
        ):
            # A closure is a step, so the line needs a point on each side of it.
            closure = (rule.closure or 0) * np.array([1 - 1e-9, 1 + 1e-9])
            ssb = anchor * np.unique([0, *closure, *np.linspace(bottom, top, _STEPS_OF_A_CURVE)])
            return RuleLine("ramp", ssb, model_ramp(rule, ssb))
        case ShareOfBiomass():
            return _line("rate", [(0, 0), (rule.trigger, rule.rate)] if rule.trigger else [(0, rule.rate)])
    return None


def _line(sets: str, corners: Sequence[tuple[float, float]]) -> RuleLine:
    ssb, values = np.array(corners, dtype=float).T
    return RuleLine(sets, ssb, values)


def rule_figures(
    rules: Sequence[DrawnRule], f_label: str, limits: Mapping[str, float], ssb_label: str = "SSB (t)"
) -> tuple[Curves, list[Chart]]:
    """One chart for all the rules that set the same quantity. The stock is marked on the first of them.

    `limits` are values of SSB to mark, by name.
    """
    by_quantity: dict[str, list[tuple[int, DrawnRule, RuleLine]]] = {}
    for position, drawn in enumerate(rules):
        if (line := rule_line(drawn.rule)) and np.isfinite(drawn.ssb_after if line.sets == "escapement" else drawn.ssb):
            by_quantity.setdefault(line.sets, []).append((position, drawn, line))
    curves: Curves = {}
    charts = []
    for sets, members in by_quantity.items():
        marks = _marks(*members[0][1:])
        right = _MARGIN * max(marks[0].x or 0, *(line.ssb[-1] for _, _, line in members))
        marks += [Mark(name, x=ssb) for name, ssb in limits.items() if ssb < right]
        traces = []
        for position, drawn, line in members:
            values = line.values
            if sets == "escapement":
                # Without a cap the line would rise to the ceiling of F, far above anything of interest.
                values = np.minimum(values, max(_HIGHEST_F_DRAWN, _MARGIN * (drawn.fbar or 0)))
            curve = f"line_of_rule_{position}"
            curves[curve] = {"ssb": np.append(line.ssb, right), "value": np.append(values, values[-1])}
            traces.append(Trace(drawn.name, curve, "ssb", "value", colour=position))
        title = "The harvest rule" if len(members) == 1 else "The harvest rules"
        x_label = f"{ssb_label}, left in the year after" if sets == "escapement" else ssb_label
        y_label = _Y_LABELS.get(sets, f_label)
        charts.append(Chart(title, x_label, y_label, traces, marks, x_range=(0, right), key=f"{RULE_CHARTS}{sets}"))
    return curves, charts


def _marks(drawn: DrawnRule, line: RuleLine) -> list[Mark]:
    if line.sets == "escapement":
        return [Mark(f"Stock in {drawn.year + 1}", drawn.ssb_after, drawn.fbar)]
    on_line = float(np.interp(drawn.ssb, line.ssb, line.values))
    marks = [Mark(f"Stock in {drawn.year}", drawn.ssb, on_line)]
    if line.sets == "f" and drawn.fbar is not None and not np.isclose(drawn.fbar, on_line, rtol=0.01):
        marks.append(Mark("Advice", drawn.ssb, drawn.fbar))
    return marks
