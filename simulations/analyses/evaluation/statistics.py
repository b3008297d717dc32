"""What is measured of a rule on a block of paths, and how blocks are pooled in a fixed amount of memory.

A median is over paths and years together. Its Monte Carlo error treats each path as one draw, since a path's years
are alike. A figure of a run is the mean of its blocks'.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from simulations.analyses.evaluation.loop import ClosedLoop
from simulations.data.tables import Array
from simulations.numerics.percentiles import MonteCarloEstimate, share_error
from simulations.numerics.quantiles import influence, quantile

FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
SINGLE_PATHS = 3
_LONG_TERM_YEARS = 10
_SHORT_TERM_YEARS = 5


def periods_of(horizon: int) -> list[range]:
    """The years of the short, medium and long term, counted from the advice year. A short run has fewer periods."""
    long_term = range(max(horizon - _LONG_TERM_YEARS, 0), horizon)
    edges = sorted({0, min(_SHORT_TERM_YEARS, long_term.start), long_term.start})
    return [*map(range, edges, edges[1:]), long_term]


@dataclass(frozen=True)
class Measuring:
    """`first_at_risk` is the first year, counted from the advice year, whose SSB a rule can change.

    With `in_detail`, every period and year is measured, and each rule is compared with the first.
    """

    blim: float
    first_at_risk: int
    in_detail: bool = False


@dataclass
class Summary:
    """The sums, over so many `blocks` and `paths`, of each figure and its variance; and a few single paths."""

    paths: int
    blocks: int = 1
    sums: dict[str, Array] = field(default_factory=dict)
    variances: dict[str, Array] = field(default_factory=dict)
    singles: dict[str, Array] = field(default_factory=dict)

    def add(self, other: "Summary") -> None:
        self.paths, self.blocks = self.paths + other.paths, self.blocks + other.blocks
        for own, added in ((self.sums, other.sums), (self.variances, other.variances)):
            for name, values in added.items():
                own[name] = own[name] + values

    def __getitem__(self, name: str) -> Array:
        return self.sums[name] / self.blocks

    def estimate(self, name: str, period: int = -1) -> MonteCarloEstimate:
        """A figure that is held by period. The last period is the long term."""
        return MonteCarloEstimate(float(self[name][period]), float(np.sqrt(self.variances[name][period])) / self.blocks)

    def highest_risk(self, years: range, first_at_risk: int) -> MonteCarloEstimate:
        """ICES's risk 3, in percent: the highest yearly share of paths below Blim."""
        share = float(self["below_blim"][max(years.start, first_at_risk) : years.stop].max(initial=0))
        return MonteCarloEstimate(100 * share, 100 * float(share_error(share, self.paths)))


def summarise(loops: Iterable[ClosedLoop], measuring: Measuring) -> list[Summary]:
    """The loops have been run on one block."""
    summaries: list[Summary] = []
    first_influences = None
    for loop in loops:
        summary, catch_influences = _summary_of(loop, measuring)
        if measuring.in_detail:
            first_influences = catch_influences if first_influences is None else first_influences
            summary.variances["catch_difference"] = (catch_influences - first_influences).var(axis=1) / summary.paths
            summary.sums["catch_difference"] = summary.sums["catch"] - (summaries or [summary])[0].sums["catch"]
        summaries.append(summary)
    return summaries


def _summary_of(loop: ClosedLoop, measuring: Measuring) -> tuple[Summary, Array]:
    """The summary, and each path's influence on the median catch, as periods x paths."""
    paths, first = loop.block.paths.path_count, loop.block.paths.model.intermediate.count
    years, quotas = loop.history[first:], list(loop.quotas.values())

    def by_year(values: Sequence[Array]) -> Array:
        return np.array([np.broadcast_to(each, paths) for each in values])

    values = {
        "catch": by_year([year.catch for year in years]),
        "ssb": by_year([year.ssb for year in years]),
        "fbar": by_year([year.fished.fbar for year in years]),
    }
    catch_before = loop.history[first - 1].catch if first else np.zeros(paths)
    values["change"] = _changes(catch_before, values["catch"])
    if measuring.in_detail:
        values["tac_change"] = _changes(np.zeros(paths), by_year([quota.tac for quota in quotas]))
    is_below = values["ssb"] < measuring.blim
    is_below[: measuring.first_at_risk] = False
    events = {
        "mean_risk": is_below,
        "limited": by_year([quota.is_limited for quota in quotas]),
        "at_ceiling": values["fbar"] >= loop.block.management.f_ceiling,
    }

    summary, influences = Summary(paths), {}
    periods = periods_of(len(years))[0 if measuring.in_detail else -1 :]
    for name, by_path in values.items():
        medians = [_median_with_influence(by_path[period.start : period.stop]) for period in periods]
        summary.sums[name] = np.array([median for median, _ in medians])
        influences[name] = np.array([of_paths for _, of_paths in medians])
    at_risk = [range(max(period.start, measuring.first_at_risk), period.stop) for period in periods]
    for name, happens in events.items():
        counted = at_risk if name == "mean_risk" else periods
        influences[name] = 100 * np.array(
            [happens[years.start : years.stop].sum(axis=0) / max(len(years), 1) for years in counted]
        )
        summary.sums[name] = influences[name].mean(axis=1)
    influences["risk_once"] = np.array([100.0 * is_below[period.start : period.stop].any(axis=0) for period in periods])
    summary.sums["risk_once"] = influences["risk_once"].mean(axis=1)
    summary.variances = {name: of_paths.var(axis=1) / paths for name, of_paths in influences.items()}
    summary.sums["below_blim"] = (values["ssb"] < measuring.blim).mean(axis=1)
    if measuring.in_detail:
        for name in ("ssb", "catch"):
            summary.sums[f"{name}_fan"] = np.quantile(values[name], FAN, axis=1)
            summary.singles[name] = values[name][:, :SINGLE_PATHS].T.copy()
    return summary, influences["catch"]


def _changes(before_first: Array, by_year: Array) -> Array:
    """|this year's / last year's - 1| in percent, as years x paths. It is blank where last year's is 0."""
    before = np.vstack([np.broadcast_to(before_first, by_year.shape[1:]), by_year[:-1]])
    changes: Array = 100 * np.abs(by_year / np.where(before > 0, before, np.nan) - 1)
    return changes


def _median_with_influence(values: Array) -> tuple[float, Array]:
    """From years x paths with blanks. Where all are blank, as are the changes of no catch, the median is 0."""
    is_known = ~np.isnan(values)
    known = values[is_known]
    if known.size < 2:
        return 0.0, np.zeros(values.shape[1])
    by_value = np.zeros(values.shape)
    by_value[is_known] = influence(known)
    return quantile(known), by_value.sum(axis=0) * values.shape[1] / known.size
