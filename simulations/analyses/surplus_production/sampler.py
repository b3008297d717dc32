"""Sequential Monte Carlo: a population of particles is led from the prior to the posterior.

Every parameter has a standard normal prior, and the model maps it to its own scale. Particles are columns, so one
call of the likelihood serves them all.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, gammaln

from simulations.data.tables import Array
from simulations.numerics.compiled import kernel

LogLikelihood = Callable[[Array], Array]

PARTICLES = 1000
_MOST_STAGES = 40
# Of the Student's t that proposes moves. Its tails must be heavier than the posterior's.
_FREEDOM = 6

_kernel = kernel(nogil=True, error_model="numpy", no_cfunc_wrapper=True)


@dataclass
class ParticlePopulation:
    """Particles, with the log likelihood of each. They stand for prior x likelihood^`power`.

    `z` is (parameters, particles). `step` is the share of a fresh draw in each proposal.
    """

    likelihood: LogLikelihood
    z: Array
    log_likelihoods: Array
    rng: Generator
    power: float = 1.0
    step: float = 0.7
    stages: int = 0

    @classmethod
    def from_prior(cls, likelihood: LogLikelihood, size: int, rng: Generator) -> "ParticlePopulation":
        z = rng.standard_normal((size, 2 * PARTICLES))
        return cls(likelihood, z, likelihood(z), rng, power=0.0)

    @property
    def has_failed(self) -> bool:
        """Whether the posterior is out of reach."""
        return self.stages >= _MOST_STAGES or bool(np.isfinite(self.log_likelihoods).sum() < 4 * len(self.z))

    def temper(self, sweeps: int) -> None:
        """One stage, which raises the power by as much as leaves half of the particles effective."""
        rise = _next_rise(self.log_likelihoods[np.isfinite(self.log_likelihoods)], 1 - self.power)
        self.resample(rise * self.log_likelihoods)
        is_last_stage = rise == 1 - self.power
        self.power = 1.0 if is_last_stage else self.power + rise
        self.stages += 1
        self.move(sweeps)

    def resample(self, log_weight: Array) -> None:
        """Systematic resampling."""
        weight = np.exp(log_weight - log_weight.max())
        positions = (np.arange(PARTICLES) + self.rng.random()) / PARTICLES
        total = np.cumsum(weight)
        kept = np.searchsorted(total, positions * total[-1])
        self.z, self.log_likelihoods = self.z.take(kept, axis=1), self.log_likelihoods[kept]

    def move(self, sweeps: int) -> None:
        """Metropolis steps that leave the particles' distribution as it is.

        They are Crank-Nicolson steps about a t distribution fitted to the population, which unlike a random walk's
        need not shrink as indices add parameters.
        """
        size, rng = len(self.z), self.rng
        self.z, self.log_likelihoods = self.z.copy(), self.log_likelihoods.copy()
        mean, root, white = _whitened(self.z)
        log_ratio, z = _log_ratio_to_t(self.z, white, self.power * self.log_likelihoods), np.empty_like(white)
        for _ in range(sweeps):
            # Steps of mixed lengths, as a posterior may have a narrow ridge beside a wide tail.
            step = np.minimum(self.step * np.exp(0.6 * rng.standard_normal(PARTICLES)), 1)
            chi_square, proposed_white = rng.chisquare(size + _FREEDOM, PARTICLES), rng.standard_normal(white.shape)
            _propose(white, step, chi_square, mean, root, proposed_white, z)
            log_likelihoods = self.likelihood(z)
            proposed_log_ratio = _log_ratio_to_t(z, proposed_white, self.power * log_likelihoods)
            accepted = np.flatnonzero(proposed_log_ratio - log_ratio > -rng.standard_exponential(PARTICLES))
            _take(accepted, z, self.z)
            _take(accepted, proposed_white, white)
            self.log_likelihoods[accepted], log_ratio[accepted] = (
                log_likelihoods[accepted],
                proposed_log_ratio[accepted],
            )
            self.step = min(self.step * math.exp(len(accepted) / PARTICLES - 0.3), 2.0)


@_kernel
def _propose(
    white: Array, step: Array, chi_square: Array, mean: Array, root: Array, proposed_white: Array, z: Array
) -> None:
    """Turn `proposed_white` from standard normal numbers into whitened proposals, and put the proposals in `z`."""
    size, count = white.shape
    # Until the last loop reaches them, two rows of z hold the shares of the old and the new.
    kept, fresh = z[0], z[1]
    for i in range(count):
        fresh[i] = _FREEDOM
    for row in range(size):
        for i in range(count):
            fresh[i] += white[row, i] * white[row, i]
    for i in range(count):
        kept[i], fresh[i] = math.sqrt(1 - step[i] * step[i]), step[i] * math.sqrt(fresh[i] / chi_square[i])
    for row in range(size):
        for i in range(count):
            proposed_white[row, i] = kept[i] * white[row, i] + fresh[i] * proposed_white[row, i]
    for row in range(size):
        centre = mean[row, 0]
        for i in range(count):
            z[row, i] = centre
        for column in range(row + 1):
            weight = root[row, column]
            for i in range(count):
                z[row, i] += weight * proposed_white[column, i]


@_kernel
def _take(columns: NDArray[np.intp], new: Array, into: Array) -> None:
    for row in range(len(new)):
        for i in columns:
            into[row, i] = new[row, i]


def _whitened(z: Array) -> tuple[Array, Array, Array]:
    """The mean of the particles, the root of their covariance, and the particles with both taken out."""
    mean = z.mean(axis=1, keepdims=True)
    root = np.linalg.cholesky(_product(z - mean, (z - mean).T) / z.shape[1] + 1e-10 * np.eye(len(z)))
    return mean, root, _product(np.linalg.inv(root), z - mean)


def _log_ratio_to_t(z: Array, white: Array, log_likelihoods: Array) -> Array:
    """ln(prior x likelihood / the t distribution's density), less a constant."""
    from_prior, from_t = np.einsum("ij,ij->j", z, z), np.einsum("ij,ij->j", white, white)
    log_ratio: Array = log_likelihoods - from_prior / 2 + (len(z) + _FREEDOM) / 2 * np.log(1 + from_t / _FREEDOM)
    return log_ratio


def log_evidence(likelihood: LogLikelihood, z: Array, log_likelihoods: Array, rng: Generator) -> float:
    """The log of the likelihood's mean over the prior, by bridge sampling between posterior draws and their t.

    `log_likelihoods` holds the log likelihood of the draws `z`.
    """
    size, count = z.shape
    mean, root, white = _whitened(z)
    fresh = rng.standard_normal(z.shape) * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, count))
    proposed = mean + _product(root, fresh)
    at_posterior, at_proposals = (
        _log_ratio_to_t(z, white, log_likelihoods),
        _log_ratio_to_t(proposed, fresh, likelihood(proposed)),
    )
    reach = at_posterior.min() - 100, at_posterior.max() + 100
    bridge = brentq(lambda level: expit(at_proposals - level).sum() - expit(level - at_posterior).sum(), *reach)
    constant = size / 2 * np.log(_FREEDOM / 2) + gammaln(_FREEDOM / 2) - gammaln((size + _FREEDOM) / 2)
    return float(bridge + constant + np.log(np.diag(root)).sum())


def _product(left: Array, right: Array) -> Array:
    # A matrix product's rounding would depend on the number of threads.
    product: Array = np.einsum("ij,jk->ik", left, right)
    return product


def _next_rise(log_likelihoods: Array, most: float) -> float:
    """The rise in the power, up to `most`, after which half of the particles are still effective."""
    below_best = log_likelihoods - log_likelihoods.max()

    def spare_effective_share(log_rise: float) -> float:
        # The floor spares exp its slow path.
        weight = np.exp(np.maximum(math.exp(log_rise) * below_best, -300))
        return float(weight.sum() ** 2 / (weight * weight).sum() / len(log_likelihoods) - 0.5)

    if spare_effective_share(np.log(most)) >= 0:
        return most
    return float(np.exp(brentq(spare_effective_share, -700, np.log(most), xtol=1e-10)))
