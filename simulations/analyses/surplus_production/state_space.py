"""The production model with error in the stock's growth as well as in each index i:

    B[t+1] = (B[t] + P(B[t]) - C[t]) exp(e[t] - s^2/2)        I[i,t] = q[i] B[t] exp(u[i,t])

e and u are normal, with deviations s and s[i]. Catches are exact, but not independent of the stock: a fleet catches
less when there is less. A model that ignores this takes a depleted stock's steadiness as proof that fishing hardly
moves it, and finds it large and slow. So, with x = ln(B/K),

    ln C[t] = c x[t] + w[t] + v[t]

where w is a random walk and v is noise. c is estimated: it is 0 under a fixed quota, and 1 under a steady effort. An
extended Kalman filter integrates x and w out, which leaves a likelihood of a few parameters for `sampler`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, logsumexp

from simulations.analyses.surplus_production.equations import R_RANGE, Stocks, bmsy_over_k
from simulations.analyses.surplus_production.kalman import Belief
from simulations.tables import Array

# Lognormal priors, as a median and the deviation of the logarithm.
FMSY_PRIOR = (0.2, 1.0)
MSY_PRIOR = (0.7, 0.9)  # over the largest catch
SHAPE_PRIOR = (1.5, 0.5)
# Cut at 1, which leaves a chance of 30% that the stock began unfished.
DEPLETION_PRIOR = (0.65, 0.8)
# The deviation of the log of the mean biomass in an index's years, over the first biomass. This stands for q.
_LEVEL_SD = 2.0
# Means of exponential priors.
PROCESS_ERROR_PRIOR, ERROR_PRIOR = 0.1, 0.25
LEAST_ERROR = 0.01
# The variance of w before any catch is seen.
_UNKNOWN = 100.0


@dataclass(frozen=True)
class Assumed:
    """What is given, where None is estimated. `r_prior` is a median and a CV."""

    shape: float | None
    depletion: float | None = None
    process_error: float | None = None
    r_prior: tuple[float, float] | None = None


@dataclass(frozen=True)
class Parameters:
    """A column for each particle. `level` is the mean of ln(B/K) in each index's years.

    `following` is c, and `catch_error` has the deviations of v and of w's steps.
    """

    r: Array
    k: Array
    shape: Array
    depletion: Array
    process_error: Array
    index_error: Array
    level: Array
    following: Array
    catch_error: Array


class _Step(NamedTuple):
    """The belief once a year's data are in, that for the next year, and the slope of the one x on the other."""

    now: Belief
    ahead: Belief
    slope: Array


@dataclass(frozen=True)
class Model:
    """`log_index` is indices x years, blank where there is no value. Only the first `years` years are fitted."""

    catch: Array
    log_index: Array
    assumed: Assumed
    years: int

    @property
    def size(self) -> int:
        estimated = (self.assumed.shape, self.assumed.depletion, self.assumed.process_error).count(None)
        return 5 + estimated + 2 * len(self.log_index)

    @cached_property
    def _observed(self) -> tuple[Array, Array, Array]:
        """Each index's mean, where it is seen (as 0 or 1), and its departures from the mean."""
        mean = np.nanmean(self.log_index, axis=1, keepdims=True)
        departure = (self.log_index - mean)[:, : self.years]
        return mean, np.isfinite(departure).astype(float), np.nan_to_num(departure)

    def parameters(self, z: Array) -> Parameters:
        count, assumed, rows = len(self.log_index), self.assumed, iter(z)

        def lognormal(median: float, deviation: float) -> Array:
            return np.asarray(median * np.exp(deviation * next(rows)))

        def given(value: float) -> Array:
            return np.full(z.shape[1], value)

        shape = lognormal(*SHAPE_PRIOR) if assumed.shape is None else given(assumed.shape)
        if assumed.r_prior is None:
            r = shape * lognormal(*FMSY_PRIOR)
        else:
            r = lognormal(assumed.r_prior[0], np.sqrt(np.log1p(assumed.r_prior[1] ** 2)))
        k = self.catch.max() * lognormal(*MSY_PRIOR) * shape / r / bmsy_over_k(shape)
        depletion = lognormal(*DEPLETION_PRIOR).clip(max=1) if assumed.depletion is None else given(assumed.depletion)
        if assumed.process_error is None:
            process_error = -PROCESS_ERROR_PRIOR * log_ndtr(-next(rows))
        else:
            process_error = given(assumed.process_error)
        level = np.log(depletion) + _LEVEL_SD * z[-count:]
        following, catch_error = np.clip(0.6 + 0.6 * next(rows), 0, 1), _error(np.array([next(rows), next(rows)]))
        index_error = _error(z[-2 * count : -count])
        return Parameters(r, k, shape, depletion, process_error, index_error, level, following, catch_error)

    def log_likelihood(self, z: Array) -> Array:
        """Less a constant. It is minus infinity where the catches would have exhausted the stock."""
        with np.errstate(all="ignore"):
            parameters = self.parameters(z)
            deviance = self._filter(parameters)
        possible = np.isfinite(deviance) & (parameters.r > R_RANGE[0]) & (parameters.r < R_RANGE[1])
        return np.where(possible, -deviance / 2, -np.inf)

    def _filter(self, p: Parameters, steps: list[_Step] | None = None) -> Array:
        """The deviance. `steps` gains each year's."""
        _, seen, departure = self._observed
        # A year's indices count as one, their mean weighted by precision. Their scatter about it needs no filter.
        precision = p.index_error**-2
        weight = np.einsum("iy,ip->yp", seen, precision)
        total = np.einsum("iy,ip->yp", departure, precision) + np.einsum("iy,ip->yp", seen, precision * p.level)
        error = 1 / np.where(weight > 0, weight, 1)
        observed = total * error
        count, first, second = (each.sum(axis=1, keepdims=True) for each in (seen, departure, departure**2))
        squares = precision * (second + 2 * first * p.level + count * p.level**2)
        deviance: Array = (squares - count * np.log(precision)).sum(axis=0) - (total * observed + np.log(error)).sum(
            axis=0
        )

        noise = p.process_error**2
        # Fox's curve is the limit as this goes to 0.
        bend = np.where(np.abs(p.shape - 1) < 1e-7, 1e-7, p.shape - 1)
        rate, per_k, drift = p.r / bend, 1 / p.k, noise / 2
        scatter, wander = p.catch_error**2
        zero = np.zeros_like(noise)
        now = Belief(np.log(p.depletion), zero, noise, zero, zero + _UNKNOWN)
        for year, catch in enumerate(self.catch[: self.years]):
            if seen[:, year].any():
                now, misfit = now.given_x(observed[year], error[year])
                deviance += misfit
            if catch > 0:
                now, misfit = now.given_w(np.log(catch / self.catch.max()), scatter, p.following)
                deviance += misfit
            crowding, harvest = np.expm1(bend * now.x), catch * per_k * np.exp(-now.x)
            change = 1 - rate * crowding - harvest
            slope = 1 + (harvest - p.r * (1 + crowding)) / change
            x = now.x + np.log(change) - drift
            ahead = Belief(x, now.w, slope * slope * now.xx + noise, slope * now.xw, now.ww + wander)
            if steps is not None:
                steps.append(_Step(now, ahead, slope))
            now = ahead
        return np.where(np.isfinite(now.x + now.xx), deviance, np.inf)

    def stocks(self, z: Array, rng: Generator) -> Stocks:
        """A history of biomass for each particle, drawn backwards through the filter's steps."""
        p = self.parameters(z)
        steps: list[_Step] = []
        self._filter(p, steps)
        x, w = steps[-1].ahead.draw(rng.standard_normal((2, z.shape[1])))
        path = [x]
        for now, ahead, slope in reversed(steps):
            known, _ = now.given_x(x - ahead.x + slope * now.x, p.process_error**2 + 1e-16, slope)
            known, _ = known.given_w(w, p.catch_error[1] ** 2)
            x, w = known.draw(rng.standard_normal((2, z.shape[1])))
            path.append(x)
        # The filter's straight line can run far out where no index holds it.
        biomass = p.k * np.exp(np.clip(path[::-1], -12, 3))
        return Stocks(p.r, p.k, p.shape, np.exp(self._observed[0] - p.level) / p.k, biomass)


def _error(z: Array) -> Array:
    error: Array = LEAST_ERROR - ERROR_PRIOR * log_ndtr(-z)
    return error


def log_evidence_of_constant(catch: Array, log_index: Array) -> float:
    """That of a stock which never changes, with the model's own priors on the levels and errors."""
    z = np.linspace(-6, 6, 601)
    error, evidence = _error(z), 0.0
    for values in (row[np.isfinite(row)] for row in log_index):
        count = len(values)
        deviance = count * (values.var() / error**2 + 2 * np.log(error)) + np.log1p(count * (_LEVEL_SD / error) ** 2)
        evidence += _log_mean(deviance, z[None])
    grid = np.array(np.meshgrid(z[::10], z[::10])).reshape(2, -1)
    (scatter, wander), deviance = _error(grid) ** 2, np.zeros(grid.shape[1])
    now = Belief(deviance, deviance, deviance, deviance, deviance + _UNKNOWN)
    for each in catch:
        if each > 0:
            now, misfit = now.given_w(np.log(each / catch.max()), scatter)
            deviance = deviance + misfit
        now = now._replace(ww=now.ww + wander)
    return evidence + _log_mean(deviance, grid)


def _log_mean(deviance: Array, grid: Array) -> float:
    """The log of the likelihood's mean over a standard normal prior, from an even grid."""
    prior = -(grid**2).sum(axis=0) / 2
    return float(logsumexp(prior - deviance / 2) - logsumexp(prior))
