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

import numpy as np
from numpy.random import Generator
from scipy.special import logsumexp

from simulations.analyses.surplus_production import kalman
from simulations.analyses.surplus_production.equations import R_RANGE, ProductionStocks, bmsy_over_k
from simulations.analyses.surplus_production.exponential import exponential
from simulations.data.tables import Array
from simulations.numerics.lognormal import sigma_of_cv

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


@dataclass(frozen=True)
class FixedParameters:
    """The parameters that are given. Those that are None are estimated. `r_prior` is a median (per year) and a CV."""

    shape: float | None
    depletion: float | None = None
    process_error: float | None = None
    r_prior: tuple[float, float] | None = None


@dataclass(frozen=True)
class ParticleParameters:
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


@dataclass(frozen=True)
class StateSpaceModel:
    """`catch` (t) is by year. `log_index` is (indices, years), blank where there is no value.

    Only the first `years` years are fitted. In all methods `z` holds standard normal numbers, as (size, particles).
    """

    catch: Array
    log_index: Array
    fixed: FixedParameters
    years: int

    @property
    def size(self) -> int:
        """The number of parameters that are estimated."""
        estimated = (self.fixed.shape, self.fixed.depletion, self.fixed.process_error).count(None)
        return 5 + estimated + 2 * len(self.log_index)

    @cached_property
    def _observed(self) -> tuple[Array, Array]:
        """Each index's mean, and its departures from that."""
        mean = np.nanmean(self.log_index, axis=1, keepdims=True)
        return mean, (self.log_index - mean)[:, : self.years]

    @cached_property
    def _bmsy_over_k(self) -> Array:
        return bmsy_over_k(np.array(self.fixed.shape))

    def parameters(self, z: Array) -> ParticleParameters:
        """Turn each row of `z` into a parameter, through that parameter's prior."""
        count = len(self.log_index)
        fixed = self.fixed
        rows = iter(z)

        def lognormal(median: float, deviation: float) -> Array:
            return np.asarray(median * np.exp(deviation * next(rows)))

        def given(value: float) -> Array:
            return np.full(z.shape[1], value)

        shape = lognormal(*SHAPE_PRIOR) if fixed.shape is None else given(fixed.shape)
        if fixed.r_prior is None:
            r = shape * lognormal(*FMSY_PRIOR)
        else:
            r = lognormal(fixed.r_prior[0], sigma_of_cv(fixed.r_prior[1]))
        share = bmsy_over_k(shape) if fixed.shape is None else self._bmsy_over_k
        k = self.catch.max() * lognormal(*MSY_PRIOR) * shape / r / share
        if fixed.depletion is None:
            uncut = lognormal(*DEPLETION_PRIOR)
            depletion = np.minimum(uncut, 1)
        else:
            depletion = given(fixed.depletion)
        if fixed.process_error is None:
            process_error = PROCESS_ERROR_PRIOR * exponential(next(rows))
        else:
            process_error = given(fixed.process_error)
        level = np.log(depletion) + _LEVEL_SD * z[-count:]
        following = np.clip(0.6 + 0.6 * next(rows), 0, 1)
        errors = _error_sd(z[-2 * count - 2 : -count])
        return ParticleParameters(
            r=r,
            k=k,
            shape=shape,
            depletion=depletion,
            process_error=process_error,
            index_error=errors[2:],
            level=level,
            following=following,
            catch_error=errors[:2],
        )

    def log_likelihood(self, z: Array) -> Array:
        """That of each particle, less a constant. It is minus infinity where the catches would exhaust the stock."""
        with np.errstate(all="ignore"):
            parameters = self.parameters(z)
            deviance, _ = self._filter(parameters)
        possible = np.isfinite(deviance) & (parameters.r > R_RANGE[0]) & (parameters.r < R_RANGE[1])
        return np.where(possible, -deviance / 2, -np.inf)

    def _filter(self, parameters: ParticleParameters, normal: Array | None = None) -> tuple[Array, Array]:
        largest = self.catch.max()
        # In the order of the rows from `kalman.R` on.
        rows = [
            parameters.r,
            largest / parameters.k,
            parameters.shape - 1,
            np.log(parameters.depletion),
            parameters.following,
            parameters.process_error**2,
            *parameters.catch_error**2,
        ]
        for level, index_error in zip(parameters.level, parameters.index_error, strict=True):
            rows += [level, index_error**2]
        catch = self.catch[: self.years] / largest
        return kalman.run(np.array(rows), self.fixed.shape, catch, self._observed[1], normal)

    def stocks(self, z: Array, rng: Generator) -> ProductionStocks:
        """A history of biomass for each particle, drawn backwards through the filter's steps."""
        parameters = self.parameters(z)
        _, path = self._filter(parameters, rng.standard_normal((self.years + 1, 2, z.shape[1])))
        # The filter's straight line can run far out where no index holds it.
        biomass = parameters.k * np.exp(np.clip(path, -12, 3))
        return ProductionStocks(
            parameters.r,
            parameters.k,
            parameters.shape,
            np.exp(self._observed[0] - parameters.level) / parameters.k,
            biomass,
        )


def _error_sd(z: Array) -> Array:
    error: Array = LEAST_ERROR + ERROR_PRIOR * exponential(z)
    return error


def log_evidence_of_constant(catch: Array, log_index: Array) -> float:
    """The log evidence for a stock that never changes, with the model's own priors on the levels and errors."""
    z = np.linspace(-6, 6, 601)
    error, evidence = _error_sd(z), 0.0
    for values in (row[np.isfinite(row)] for row in log_index):
        count = len(values)
        deviance = count * (values.var() / error**2 + 2 * np.log(error)) + np.log1p(count * (_LEVEL_SD / error) ** 2)
        evidence += _log_mean(deviance, z[None])
    grid = np.array(np.meshgrid(z[::10], z[::10])).reshape(2, -1)
    scatter, wander = _error_sd(grid) ** 2
    deviance = np.zeros(grid.shape[1])
    w, variance = np.zeros_like(deviance), np.full_like(deviance, kalman.UNKNOWN)
    for year_catch in catch:
        if year_catch > 0:
            surprise, total = np.log(year_catch / catch.max()) - w, variance + scatter
            deviance += np.log(total) + surprise**2 / total
            w, variance = w + variance / total * surprise, variance / total * scatter
        variance += wander
    return evidence + _log_mean(deviance, grid)


def _log_mean(deviance: Array, grid: Array) -> float:
    """The log of the likelihood's mean over a standard normal prior, from an even grid."""
    prior = -(grid**2).sum(axis=0) / 2
    return float(logsumexp(prior - deviance / 2) - logsumexp(prior))
