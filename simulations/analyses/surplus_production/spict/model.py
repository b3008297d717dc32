"""The model, its priors, and the objective that a fit minimises. In steps of h = 1/16 year:

    ln B' = ln B + (r (1 - (B/K)^(n-1)) / (n - 1) - F - sB^2/2) h + Normal(0, sB^2 h)
    ln F' = ln F + Normal(0, sF^2 h)
    ln C  = ln sum(F B h) + Normal(0, sC^2)        over the steps of the year
    ln I  = ln q + ln B + Normal(0, sI^2)          in the step nearest to the index's date

B, K and C are in tonnes, and F is an instantaneous rate per year. With m the deterministic MSY, r = (m/K) n^(n/(n-1)).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulations.analyses.surplus_production.equations import growth_rate
from simulations.analyses.surplus_production.spict import laplace
from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR
from simulations.analyses.surplus_production.spict.laplace import LOG_SD, STEP, VALUE, Integral, Observations, Positions
from simulations.analyses.surplus_production.spict.priors import DEFAULT_PRIORS, Prior
from simulations.data.tables import Array

# The parameters are logarithms, in this order. Then come each index's qK, and then each index's sI.
M, K, N, SD_B, SD_F, SD_C, INDICES = range(7)


def log_r(parameters: Array) -> tuple[float, float]:
    """ln r, and its derivative in ln n. Both hold at n = 1 too."""
    log_n = float(parameters[N])
    if abs(log_n) < 1e-5:
        exponent, slope = 1 + log_n / 2 + log_n**2 / 12, 1 / 2 + log_n / 6
    else:
        exponent = -log_n / math.expm1(-log_n)
        slope = exponent * (1 / log_n - 1 / math.expm1(log_n))
    return float(parameters[M] - parameters[K]) + exponent, slope


class Evaluation(NamedTuple):
    """The negative log posterior at these `parameters`, less a constant, and its gradient in those that are free."""

    parameters: Array
    value: float
    gradient: Array
    integral: Integral


@dataclass(frozen=True)
class SpictModel:
    """`catch` (t) is by year, and `index` is (indices, years). Both are blank where there is no value.

    `timing` is each index's date, as a share of the year. `priors` are keyed as in `priors.QUANTITIES`. `fixed` has the
    logarithms of the parameters that are given, by their position.
    """

    catch: Array
    index: Array
    timing: tuple[float, ...]
    priors: Mapping[str, Prior] = field(default_factory=DEFAULT_PRIORS.copy)
    fixed: Mapping[int, float] = field(default_factory=dict)

    @property
    def steps(self) -> int:
        """The last step is the start of the year after the data."""
        return len(self.catch) * STEPS_A_YEAR + 1

    @property
    def size(self) -> int:
        return INDICES + 2 * len(self.index)

    @cached_property
    def levels(self) -> slice:
        """Where the parameters hold each index's ln qK."""
        return slice(INDICES, INDICES + len(self.index))

    @cached_property
    def index_errors(self) -> slice:
        return slice(INDICES + len(self.index), self.size)

    @cached_property
    def free(self) -> Positions:
        """The positions of the parameters that are estimated. An index without values has none."""
        is_free = np.concatenate([np.ones(INDICES, bool), np.tile(np.isfinite(self.index).any(axis=1), 2)])
        is_free[list(self.fixed)] = False
        return np.flatnonzero(is_free)

    @cached_property
    def index_steps(self) -> Positions:
        """The step nearest to each index's date in each year, as (indices, years)."""
        within_year = np.floor(np.array(self.timing) * STEPS_A_YEAR + 0.5).astype(np.int64)
        return within_year[:, None] + STEPS_A_YEAR * np.arange(len(self.catch))

    @cached_property
    def _index_of_row(self) -> Positions:
        return np.nonzero(np.isfinite(self.index))[0]

    @cached_property
    def _unscaled(self) -> Observations:
        is_seen = np.isfinite(self.index)
        first = [self.priors["depletion"], self.priors["first_f"]]
        return Observations(
            catch=np.column_stack([np.log(self.catch), np.zeros(len(self.catch))]),
            indices=np.column_stack([np.log(self.index[is_seen]), np.zeros(is_seen.sum())]),
            index_steps=self.index_steps[is_seen],
            first=np.array([[math.log(prior.median), prior.sd] for prior in first]),
        )

    def observations(self, parameters: Array) -> Observations:
        """The data on the scale of the states. The rows of the indices follow one index after another."""
        catch, index, index_steps, first = self._unscaled
        catch, index = catch + np.array([-parameters[K], parameters[SD_C]]), index.copy()
        index[:, VALUE] -= parameters[self.levels][self._index_of_row]
        index[:, LOG_SD] = parameters[self.index_errors][self._index_of_row]
        return Observations(catch, index, index_steps, first)

    def without_last(self, years: int) -> "SpictModel":
        return replace(self, catch=self.catch[:-years], index=self.index[:, :-years])

    @cached_property
    def _linear_priors(self) -> tuple[Array, Array]:
        """The priors on sums of parameters, as A and b, where A @ parameters - b is standard normal."""
        unit = np.eye(self.size)
        index_errors = [unit[position] for position in self.free if position >= self.index_errors.start]
        sums = {
            "n": [unit[N]],
            "k": [unit[K]],
            "msy": [unit[M]],
            "sdb": [unit[SD_B]],
            "sdf": [unit[SD_F]],
            "sdc": [unit[SD_C]],
            "sdi": index_errors,
            "alpha": [error - unit[SD_B] for error in index_errors],
            "beta": [unit[SD_C] - unit[SD_F]],
        }
        rows = [(row, prior) for name, prior in self.priors.items() for row in sums.get(name, [])]
        matrix = np.array([row / prior.sd for row, prior in rows]).reshape(-1, self.size)
        return matrix, np.array([math.log(prior.median) / prior.sd for _, prior in rows])

    def evaluate(self, parameters: Array, guess: Array) -> Evaluation | None:
        """The objective, from a `guess` of the states. None where Laplace's approximation does not exist."""
        if not np.abs(parameters).max() < 100:
            return None
        integral = laplace.integrate(dynamics_of(parameters), self.observations(parameters), guess)
        if integral is None:
            return None
        matrix, means = self._linear_priors
        deviations = matrix @ parameters - means
        value, gradient = integral.value + deviations @ deviations / 2, deviations @ matrix
        (r, r_by_n), by_r = log_r(parameters), integral.by_dynamics[laplace.LOG_R]
        if prior := self.priors.get("r"):
            deviation = (r - math.log(prior.median)) / prior.sd
            value, by_r = value + deviation**2 / 2, by_r + deviation / prior.sd
        by_catch, count = integral.by_catch.sum(axis=0), len(self.index)
        gradient[M] += by_r
        gradient[K] -= by_r + by_catch[VALUE]
        gradient[N] += by_r * r_by_n + integral.by_dynamics[laplace.BEND] * math.exp(parameters[N])
        gradient[SD_B] += integral.by_dynamics[laplace.LOG_SD_B]
        gradient[SD_F] += integral.by_dynamics[laplace.LOG_SD_F]
        gradient[SD_C] += by_catch[LOG_SD]
        gradient[self.levels] -= np.bincount(self._index_of_row, integral.by_index[:, VALUE], count)
        gradient[self.index_errors] += np.bincount(self._index_of_row, integral.by_index[:, LOG_SD], count)
        return Evaluation(parameters, float(value), gradient[self.free], integral)


def dynamics_of(parameters: Array) -> Array:
    """The parameters as `laplace` takes them."""
    return np.array([log_r(parameters)[0], math.expm1(parameters[N]), parameters[SD_B], parameters[SD_F]])


def joint_density(model: SpictModel, parameters: Array, states: Array) -> float:
    """The negative log density of the data and the states, less a constant: the equations above, written plainly.

    `states` has ln(B/K) and ln F for each step. No fit calls this, but the compiled version is tested against it.
    """

    def normal(error: Array, sd: Array | float) -> float:
        return float(np.nansum((error / sd) ** 2 / 2 + np.log(sd)))

    _, k, n, sd_b, sd_f, sd_c = np.exp(parameters[:INDICES])
    r, q = math.exp(log_r(parameters)[0]), np.exp(parameters[model.levels, None]) / k
    biomass, f = k * np.exp(states[:, 0]), np.exp(states[:, 1])
    growth = (r * growth_rate(n, biomass / k) - f - sd_b**2 / 2) * STEP
    catch = (f * biomass * STEP)[:-1].reshape(-1, STEPS_A_YEAR).sum(axis=1)
    first = model.observations(parameters).first
    return (
        normal(states[0] - first[:, 0], first[:, 1])
        + normal(np.diff(np.log(biomass)) - growth[:-1], sd_b * math.sqrt(STEP))
        + normal(np.diff(np.log(f)), sd_f * math.sqrt(STEP))
        + normal(np.log(model.catch / catch), sd_c)
        + normal(np.log(model.index / (q * biomass[model.index_steps])), np.exp(parameters[model.index_errors, None]))
    )
