"""LBSPR fitted to each year on its own, for the best life history and for each draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.data.kinds.life_history import LifeHistory
from simulations.data.tables import Array
from simulations.population.lengths.draws import Parameters, UncertainLifeHistory
from simulations.population.lengths.lbspr import GROUP_SPAN, Fishing, Form, LengthStock, Spawning, group_count
from simulations.population.lengths.lbspr_fit import LbsprFit, best_of_starts, fit_lbspr
from simulations.population.lengths.points import ratio_in_draws, ratio_name, spr_names
from simulations.population.lengths.samples import Samples, WholeYears, padded, width_of

# Classes are added up to this many times L∞.
_REACH = 1.3
# More groups than this move SPR by less than 0.01%, and draws need not be so exact.
_MOST_GROUPS_IN_DRAWS = 41
_TOLERANCE_IN_DRAWS = 1e-3
# Without an L95, maturity is as good as a step.
_STEP = 1 + 1e-6


@dataclass(frozen=True)
class YearlyFits:
    """`values` has the points as (draws, years), and the ratios to F%SPR as (draws,), for the last year alone.

    `fit` has a row for each year of each draw, in the classes with these `edges`, whose fish are the `counts`.
    """

    edges: Array
    counts: Array
    fit: LbsprFit
    values: dict[str, Array]


@dataclass(frozen=True)
class Lbspr:
    """`edges` are in mm, and `cv` is the share by which the L∞ of fish vary."""

    edges: Array
    years: WholeYears
    history: LifeHistory
    form: Form
    cv: float
    fecundity_power: float
    percents: list[float]

    def yearly_counts(self, samples: Samples) -> Array:
        return np.asarray(self.years.members @ samples.counts_in(self.edges))

    def fit(self, counts: Array, parameters: Parameters, start: Fishing | None = None) -> YearlyFits:
        """`counts` is (draws, years, classes). Draws are given the best fit of each year as their `start`."""
        draws, years, _ = counts.shape
        reach = _REACH if self.form == "package" else max(_REACH, 1 + GROUP_SPAN * self.cv)
        edges = padded(self.edges, reach * float(parameters.linf.max()))
        below = int(np.searchsorted(edges, self.edges[0]))
        counts = np.pad(counts.reshape(draws * years, -1), ((0, 0), (below, len(edges) - len(self.edges) - below)))
        linf, k, m, maturity_factor = (np.repeat(values, years) for values in parameters)
        groups = group_count(self.history["linf"], self.cv, width_of(edges))
        stock = LengthStock(edges, linf, m / k, self.cv, groups, self.form)
        if start is None:
            # The package has one start, and its form is there to give its answers.
            fit = (best_of_starts if self.form == "plain" else fit_lbspr)(stock, counts)
        else:
            stock = replace(stock, groups=min(groups, _MOST_GROUPS_IN_DRAWS))
            # From an F/M near 0 or very high, the likelihood is too flat for the search to leave.
            starts = Fishing(*np.tile([start.sl50, start.sl95, start.f_over_m.clip(0.3, 10)], draws))
            fit = fit_lbspr(stock, counts, starts, _TOLERANCE_IN_DRAWS)
        by_year = dict(zip(("SL50", "SL95", "F_over_M"), fit.fishing, strict=True))
        by_year["SPRcurrent"] = np.full(len(counts), np.nan)
        ratios = {ratio_name(name): np.full(draws, np.nan) for name in spr_names(self.percents)}
        if "l50" in self.history:
            l50 = self.history["l50"] * maturity_factor
            l95 = (self.history.get("l95") or _STEP * self.history["l50"]) * maturity_factor
            # One year at a time, since the arrays have a cell for every group and class.
            for year in range(years):
                rows = np.arange(year, len(counts), years)
                spawning = Spawning(stock.of(rows), l50[rows], l95[rows], self.fecundity_power)
                fishing = Fishing(*(values[rows] for values in fit.fishing))
                by_year["SPRcurrent"][rows] = 100 * spawning.ratio(fishing)
            # The loop ends on the last year.
            for name, percent in spr_names(self.percents).items():
                ratios[ratio_name(name)] = fishing.f_over_m / spawning.f_over_m_at(fishing, percent / 100)
        values = {name: each.reshape(draws, years) for name, each in by_year.items()}
        return YearlyFits(edges, counts, fit, values | ratios)


def fit_both_forms(method: Lbspr, counts: Array, best: Parameters) -> tuple[YearlyFits, Array]:
    """The task that fits the samples themselves. It also gives each year's SPR (%) in the other form."""
    other = replace(method, form="package" if method.form == "plain" else "plain", percents=[])
    return method.fit(counts[None], best), other.fit(counts[None], best).values["SPRcurrent"][0]


def solve_draws(
    method: Lbspr,
    uncertain: UncertainLifeHistory,
    start: Fishing,
    resamples: Sequence[Samples],
    rng: np.random.Generator,
) -> dict[str, Array]:
    parameters, resamples = uncertain.draw(resamples, rng)
    values = method.fit(np.array([method.yearly_counts(each) for each in resamples]), parameters, start).values
    for name in map(ratio_name, spr_names(method.percents)):
        values[name] = ratio_in_draws(values[name], values["SPRcurrent"][:, -1])
    return values | {"K": parameters.k}
