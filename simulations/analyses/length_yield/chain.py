"""From pooled lengths to F and its reference points: the catch curve, Jones's cohort analysis, Thompson and Bell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from simulations.data.kinds.life_history import Estimate, LifeHistory
from simulations.data.tables import Array
from simulations.population.biology.life_history import maturity_at_length, weight_at_length
from simulations.population.biology.von_bertalanffy import length_at_relative_age
from simulations.population.lengths.catch_curve import CatchCurve, catch_curve
from simulations.population.lengths.cohort_analysis import YieldModel, jones
from simulations.population.lengths.draws import Parameters, UncertainLifeHistory
from simulations.population.lengths.points import ratio_in_draws, ratio_name, spr_names
from simulations.population.lengths.samples import Samples, WholeYears, padded
from simulations.population.reference_points.scan import COARSE_SCAN

# The plus group's F/Z is a guess. With this SD of its logit, 95% of the draws of 0.5 lie between 0.2 and 0.8.
TERMINAL_E_SD = 0.7
# No F depends on the length-weight a, so any serves where the life history has none.
_ANY_A = Estimate(0.01)


@dataclass(frozen=True)
class Solution:
    """Arrays have one value for each draw, and NaN where it does not exist.

    `multipliers` are those of the present F at each reference point, by its name. `values` has every point.
    """

    curves: list[CatchCurve]
    model: YieldModel
    multipliers: dict[str, Array]
    values: dict[str, Array]


@dataclass(frozen=True)
class Chain:
    """The `edges` of the classes, the ends of the line, and the start of the `plus_group` are in mm."""

    edges: Array
    years: WholeYears
    history: LifeHistory
    first_length: float | None
    last_length: float | None
    plus_group: float | None
    terminal_e: float
    percents: list[float]

    def pooled(self, samples: Samples) -> Array:
        """The mean year's count in each class."""
        return np.asarray((self.years.members @ samples.counts_in(self.edges)).mean(axis=0))

    def solve(self, counts: Array, parameters: Parameters, terminal_e: Array, usual_scan: Array) -> Solution:
        """`counts` is (draws, classes)."""
        linf, k, m, _ = parameters
        curves = [
            catch_curve(self.edges, *each, self.first_length, self.last_length)
            for each in zip(counts, linf, k, strict=True)
        ]
        z = np.array([curve.z for curve in curves])
        ages = np.array([curve.selection_ages() or (np.nan, np.nan) for curve in curves]).T
        sl50, sl95 = np.where(ages[0] > 0, length_at_relative_age(ages, linf, k), np.nan)

        model = self._yield_model(counts, parameters, terminal_e)
        scan = model.scan(usual_scan)
        multipliers = dict(zip(("Fmax", "F0.1"), model.multipliers_at_yield_points(scan), strict=True))
        levels = spr_names(self.percents)
        multipliers |= dict(zip(levels, model.multipliers_at_spr(scan, levels.values()), strict=True))

        f = np.where(z > m, z - m, np.nan)
        values = {"Z": np.where(z > 0, z, np.nan), "Fcurrent": f}
        values |= {name: f * multiplier for name, multiplier in multipliers.items()}
        values |= {ratio_name(name): 1 / multiplier for name, multiplier in multipliers.items()}
        values |= {"SPRcurrent": 100 * model.spr(np.ones((1, 1)))[0], "SL50": sl50, "SL95": sl95}
        return Solution(curves, model, multipliers, values)

    def _yield_model(self, counts: Array, parameters: Parameters, terminal_e: Array) -> YieldModel:
        # The cohort starts near length 0, since fish may spawn before any is caught.
        edges = padded(self.edges)
        counts = np.pad(counts, ((0, 0), (len(edges) - len(self.edges), 0)))
        cohort = jones(edges, counts, *parameters[:3], terminal_e, self.plus_group)
        history = LifeHistory({"length_weight_a": _ANY_A}).updated(self.history.estimates)
        weights = weight_at_length(history, cohort.lengths)
        mature = np.zeros_like(weights)
        if "l50" in history:
            mature = maturity_at_length(history, cohort.lengths / parameters.maturity_factor[:, None])
        return YieldModel(cohort, weights, weights * mature)


def solve_draws(
    chain: Chain, uncertain: UncertainLifeHistory, resamples: Sequence[Samples], rng: np.random.Generator
) -> dict[str, Array]:
    """Every point in each draw. Leaving out the draws that find little fishing would overstate the fishing."""
    parameters, resamples = uncertain.draw(resamples, rng)
    terminal_e = expit(logit(chain.terminal_e) + TERMINAL_E_SD * rng.standard_normal(len(resamples)))
    solution = chain.solve(np.array([chain.pooled(each) for each in resamples]), parameters, terminal_e, COARSE_SCAN)
    values = solution.values | {"K": parameters.k}
    z = np.array([curve.z for curve in solution.curves])
    values["Z"], values["Fcurrent"] = np.maximum(z, 0), np.maximum(z - parameters.m, 0)
    for name in solution.multipliers:
        spr = values["SPRcurrent"] if name in spr_names(chain.percents) else None
        values[ratio_name(name)] = ratio_in_draws(values[ratio_name(name)], spr)
    return values
