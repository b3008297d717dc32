"""The curves of a projection: each rule by year, the rules side by side, and the stock's past."""

from typing import Any

import numpy as np

from simulations.analyses.projection.measurements import PathSummary
from simulations.analyses.projection.simulation import ProjectionResult
from simulations.data.tables import Array
from simulations.numerics.percentiles import MonteCarloEstimate, share_error

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_QUANTITIES = ("ssb", "catch", "fbar", "recruits")
_PAST_YEARS = 15


def rule_curve_name(index: int) -> str:
    """The name of the curve of the rule at this position. The names count from 1."""
    return f"rule_{index + 1}"


MAIN_CURVE = rule_curve_name(0)


def curves(projection: ProjectionResult) -> dict[str, dict[str, Any]]:
    assumptions = projection.setup.assumptions
    past_years = range(assumptions.first_year - _PAST_YEARS, assumptions.first_year)
    past = {name: series.at(past_years) for name, series in assumptions.history.items()}
    return {
        **{rule_curve_name(index): _by_year(projection, summary) for index, summary in enumerate(projection.summaries)},
        "rules": _side_by_side(projection),
        "past": {"year": np.array(past_years), **past},
    }


def _by_year(projection: ProjectionResult, summary: PathSummary) -> dict[str, Array]:
    columns: dict[str, Any] = {"year": np.array(projection.years)}
    for quantity in _QUANTITIES:
        distribution = summary.percentiles[quantity]
        values = distribution.at(np.divide(PERCENTILES, 100))
        for percent, column in zip(PERCENTILES, values.T, strict=True):
            columns[f"{quantity}_p{percent}"] = column
        columns[f"{quantity}_p50_error"] = distribution.error(0.5)
    thresholds = {"below_blim": projection.setup.values.blim, "above_target": projection.setup.target}
    for condition, threshold in thresholds.items():
        if threshold is not None:
            columns[condition] = summary.share(condition)
            columns[f"{condition}_once"] = summary.share(f"{condition}_once")
            columns[f"{condition}_error"] = share_error(columns[condition], summary.paths)
    columns["at_ceiling"] = summary.share("at_ceiling")
    for quantity in ("landings", "ofl"):
        if quantity in summary.percentiles:
            columns[f"{quantity}_p50"] = summary.percentiles[quantity].at(0.5)[:, 0]
    return columns


def _side_by_side(projection: ProjectionResult) -> dict[str, Any]:
    by_rule = [_performance(projection, summary) for summary in projection.summaries]
    columns: dict[str, Any] = {"rule": [rule.name for rule in projection.rules]}
    for name in by_rule[0]:
        columns[name] = np.array([performance[name].value for performance in by_rule])
        columns[f"{name}_error"] = np.array([performance[name].error for performance in by_rule])
    return columns


def _performance(projection: ProjectionResult, summary: PathSummary) -> dict[str, MonteCarloEstimate]:
    """The figures by which rules are compared."""

    def median(quantity: str, row: int) -> MonteCarloEstimate:
        distribution = summary.percentiles[quantity]
        return MonteCarloEstimate(distribution.at(0.5)[row, 0], distribution.error(0.5)[row])

    risk = MonteCarloEstimate(np.nan, np.nan)
    if projection.setup.values.blim:
        risk, _ = projection.risk(summary)
    return {
        "catch": median("overall", row=0),
        "catch_change": median("overall", row=1),
        "risk": risk,
        "last_ssb": median("ssb", row=-1),
    }
