"""The curves and charts of an evaluation. Catch and SSB are in tonnes, and risks and changes in percent."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulations.analyses.evaluation.findings import ACCEPTED_RISK, Findings, Outcome
from simulations.analyses.evaluation.messages import long_term
from simulations.analyses.evaluation.statistics import FAN
from simulations.data.measures import PER_YEAR
from simulations.data.tables import Array
from simulations.numerics.percentiles import share_error
from simulations.population.history import past_ssb_and_catch
from simulations.population.reference_points.figures import Curves
from simulations.results import Chart, Mark, Trace

GRID = "grid"
# The marks on the grid: a name, and the number of the colour and symbol.
_MARKED = {"fails": ("Fails", 4), "borderline": ("Borderline", 1), "passes": ("Passes", 0)}


def grid_curve(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """A row for each rule, with its figures in the long term."""
    curve: dict[str, Any] = {
        "target": [outcome.rule.target for outcome in outcomes],
        "trigger": [outcome.rule.trigger or 0.0 for outcome in outcomes],
    }
    errors = {}
    for name in ("catch", "ssb", "risk", "change", "fbar", "mean_risk", "risk_once", "limited", "at_ceiling"):
        estimates = [each.risk if name == "risk" else each.summary.estimate(name) for each in outcomes]
        curve[name], errors[f"{name}_error"] = np.array(estimates).reshape(-1, 2).T
    labels = {
        "verdict": [outcome.verdict for outcome in outcomes],
        "label": [outcome.rule.label for outcome in outcomes],
        "rule": [outcome.rule.typed for outcome in outcomes],
    }
    return curve | errors | labels


def curves(findings: Findings) -> Curves:
    setup, scan = findings.setup, findings.scan
    assumptions, years = setup.stock.assumptions, np.array(setup.years)
    all_curves: Curves = {
        GRID: grid_curve(scan.cells or scan.candidates),
        "past": past_ssb_and_catch(assumptions.history, assumptions.first_year),
    }
    for verdict in _MARKED:
        marked = grid_curve([outcome for outcome in scan.cells if outcome.verdict == verdict])
        all_curves[verdict] = {name: marked[name] for name in ("target", "trigger", "catch", "change", "label")}

    in_detail = [outcome for _, outcome in findings.leading]
    names = [*(f"rule_{number}" for number in range(1, len(in_detail) + 1)), "no_fishing"]
    for name, outcome in zip(names, [*in_detail, scan.no_fishing], strict=True):
        summary = outcome.summary
        risk, error = summary["below_blim"], share_error(summary["below_blim"], summary.paths)
        curve = {"year": years, "risk": 100 * risk, "risk_error": 100 * error}
        for quantity, singles in summary.singles.items():
            curve |= {f"{quantity}_p{100 * p:g}": row for p, row in zip(FAN, summary[f"{quantity}_fan"], strict=True)}
            curve |= {f"{quantity}_path_{number}": row for number, row in enumerate(singles, start=1)}
        all_curves[name] = curve
    return all_curves


def charts(findings: Findings, all_curves: Curves) -> list[Chart]:
    scan, drawn = findings.scan, []
    if len(scan.cells) > 1:
        drawn += [_grid_chart(findings, all_curves), _trade_off_chart(findings, all_curves)]
    return [
        *drawn,
        _risk_chart(findings),
        *(_fan(findings, all_curves, *each) for each in (("ssb", "SSB"), ("catch", "Catch"))),
    ]


def _verdict_traces(all_curves: Curves, verdicts: Sequence[str], x: str, y: str) -> list[Trace]:
    return [
        Trace(_MARKED[verdict][0], verdict, x, y, "dots", colour=_MARKED[verdict][1])
        for verdict in verdicts
        if len(all_curves[verdict]["label"])
    ]


def _grid_chart(findings: Findings, all_curves: Curves) -> Chart:
    cells = findings.scan.cells
    traces = [Trace("Catch (t)", GRID, "target", "trigger", "heatmap", z="catch")]
    traces += _verdict_traces(all_curves, ("fails", "borderline"), "target", "trigger")
    marks = [
        Mark(reason, outcome.rule.target, outcome.rule.trigger or 0.0)
        for reason, outcome in findings.leading
        if any(cell.rule.is_like(outcome.rule) for cell in cells)
    ]
    return Chart(
        f"Catch in {long_term(findings)}, by target and trigger",
        x_label=f"Target F ({PER_YEAR})" if findings.setup.grid.is_f else "Target",
        y_label="Trigger (t)",
        traces=traces,
        marks=marks,
        caption="A cross marks a rule that fails, and a square one that is borderline. Click a cell to see that rule.",
        y_range=_range_of_cells(all_curves[GRID]["trigger"]),
        key=GRID,
    )


def _range_of_cells(values: Array) -> tuple[float, float]:
    """From the lower edge of the first cell to the upper edge of the last."""
    centres = np.unique(values)
    if len(centres) == 1:
        return float(centres[0] - 0.5), float(centres[0] + 0.5)
    return float(1.5 * centres[0] - 0.5 * centres[1]), float(1.5 * centres[-1] - 0.5 * centres[-2])


def _trade_off_chart(findings: Findings, all_curves: Curves) -> Chart:
    marks = [
        Mark(reason, outcome.summary.estimate("change").value, outcome.catch.value)
        for reason, outcome in findings.leading
    ]
    catches = [*all_curves[GRID]["catch"], *(mark.y or 0 for mark in marks)]
    margin = 0.1 * (max(catches) - min(catches)) or 1.0
    return Chart(
        "Catch against its yearly change",
        "Median yearly change in catch (%)",
        "Median catch (t)",
        _verdict_traces(all_curves, ("passes", "borderline", "fails"), "change", "catch"),
        marks,
        caption=f"Each point is one rule, in {long_term(findings)}.",
        y_range=(max(min(catches) - margin, 0.0), max(catches) + margin),
        key="catch_by_change",
    )


def _risk_chart(findings: Findings) -> Chart:
    traces = [
        Trace(outcome.rule.label, f"rule_{number}", "year", "risk", "line+dots")
        for number, (_, outcome) in enumerate(findings.leading, start=1)
    ]
    traces.append(Trace("No fishing", "no_fishing", "year", "risk", "dashed"))
    marks = [Mark(f"{ACCEPTED_RISK:g}%", y=ACCEPTED_RISK)]
    return Chart(
        "Risk by year", "Year", f"Paths below {findings.setup.blim_name} (%)", traces, marks, key="risk_by_year"
    )


def _fan(findings: Findings, all_curves: Curves, quantity: str, title: str) -> Chart:
    traces = [
        Trace(
            "90% of paths", "rule_1", "year", f"{quantity}_p50", "band", f"{quantity}_p5", f"{quantity}_p95", colour=0
        ),
        Trace("50%", "rule_1", "year", f"{quantity}_p50", "band", f"{quantity}_p25", f"{quantity}_p75", colour=0),
        Trace("Median", "rule_1", "year", f"{quantity}_p50", colour=0),
    ]
    singles = range(1, len(findings.leading[0].outcome.summary.singles[quantity]) + 1)
    traces += [
        Trace("Single paths" if number == 1 else "", "rule_1", "year", f"{quantity}_path_{number}", "dotted", colour=6)
        for number in singles
    ]
    if quantity in all_curves["past"]:
        traces.append(Trace("Assessment", "past", "year", quantity, colour=1))
    marks = [Mark(findings.setup.blim_name, y=findings.setup.blim)] if quantity == "ssb" else []
    label = findings.leading[0].outcome.rule.label
    return Chart(f"{title} under {label}", "Year", f"{title} (t)", traces, marks, key=f"{quantity}_fan")
