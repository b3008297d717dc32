"""Sequential Monte Carlo: a population of particles is led from the prior to the posterior.

Every parameter has a standard normal prior, and the model maps it to its own scale. Particles are columns, so one
call of the likelihood serves them all.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import expit, gammaln

from simulations.tables import Array

LogLikelihood = Callable[[Array], Array]

PARTICLES = 1000
_MOST_STAGES = 40
# Of the Student's t that proposes moves. Its tails must be heavier than the posterior's.
_FREEDOM = 6


@dataclass
class Population:
    """Particles, with the log likelihood of each. They stand for prior x likelihood^`power`.

    `step` is the share of a fresh draw in each proposal.
    """

    likelihood: LogLikelihood
    z: Array
    fit: Array
    rng: Generator
    power: float = 1.0
    step: float = 0.7
    stages: int = 0

    @classmethod
    def from_prior(cls, likelihood: LogLikelihood, size: int, rng: Generator) -> "Population":
        z = rng.standard_normal((size, 2 * PARTICLES))
        return cls(likelihood, z, likelihood(z), rng, power=0.0)

    @property
    def lost(self) -> bool:
        """Whether the posterior is out of reach."""
        return self.stages >= _MOST_STAGES or bool(np.isfinite(self.fit).sum() < 4 * len(self.z))

    def temper(self, sweeps: int) -> None:
        """One stage, which raises the power by as much as leaves half of the particles effective."""
        rise = _rise(self.fit[np.isfinite(self.fit)], 1 - self.power)
        self.resample(rise * self.fit)
        self.power, self.stages = 1.0 if rise == 1 - self.power else self.power + rise, self.stages + 1
        self.move(sweeps)

    def resample(self, log_weight: Array) -> None:
        """Systematic resampling."""
        weight = np.exp(log_weight - log_weight.max())
        marks = (np.arange(PARTICLES) + self.rng.random()) / PARTICLES
        total = np.cumsum(weight)
        kept = np.searchsorted(total, marks * total[-1])
        self.z, self.fit = self.z[:, kept], self.fit[kept]

    def move(self, sweeps: int) -> None:
        """Metropolis steps that leave the particles' distribution as it is.

        They are Crank-Nicolson steps about a t distribution fitted to the population, which unlike a random walk's
        need not shrink as indices add parameters.
        """
        size, rng, power = len(self.z), self.rng, self.power
        mean, root, white = _whitened(self.z)

        now = _excess(self.z, white, power * self.fit)
        for _ in range(sweeps):
            # Steps of mixed lengths, as a posterior may have a narrow ridge beside a wide tail.
            step = np.minimum(self.step * np.exp(rng.normal(0, 0.6, PARTICLES)), 1)
            scale = np.sqrt((_FREEDOM + (white**2).sum(axis=0)) / rng.chisquare(size + _FREEDOM, PARTICLES))
            ahead = np.sqrt(1 - step**2) * white + step * scale * rng.standard_normal(white.shape)
            z = mean + _product(root, ahead)
            fit = self.likelihood(z)
            then = _excess(z, ahead, power * fit)
            taken = then - now > -rng.standard_exponential(PARTICLES)
            self.z, white = np.where(taken, z, self.z), np.where(taken, ahead, white)
            self.fit, now = np.where(taken, fit, self.fit), np.where(taken, then, now)
            self.step = min(self.step * float(np.exp(taken.mean() - 0.3)), 2.0)


def _whitened(z: Array) -> tuple[Array, Array, Array]:
    """The mean of the particles, the root of their covariance, and the particles with both taken out."""
    mean = z.mean(axis=1, keepdims=True)
    root = np.linalg.cholesky(_product(z - mean, (z - mean).T) / z.shape[1] + 1e-10 * np.eye(len(z)))
    return mean, root, _product(np.linalg.inv(root), z - mean)


def _excess(z: Array, white: Array, fit: Array) -> Array:
    """ln(prior x likelihood / the t distribution's density), less a constant."""
    excess: Array = fit - (z**2).sum(axis=0) / 2 + (len(z) + _FREEDOM) / 2 * np.log1p((white**2).sum(axis=0) / _FREEDOM)
    return excess


def log_evidence(likelihood: LogLikelihood, z: Array, rng: Generator) -> float:
    """The log of the likelihood's mean over the prior, by bridge sampling between posterior draws and their t."""
    size, count = z.shape
    mean, root, white = _whitened(z)
    fresh = rng.standard_normal(z.shape) * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, count))
    proposed = mean + _product(root, fresh)
    inside, outside = _excess(z, white, likelihood(z)), _excess(proposed, fresh, likelihood(proposed))
    reach = inside.min() - 100, inside.max() + 100
    bridge = brentq(lambda level: expit(outside - level).sum() - expit(level - inside).sum(), *reach)
    constant = size / 2 * np.log(_FREEDOM / 2) + gammaln(_FREEDOM / 2) - gammaln((size + _FREEDOM) / 2)
    return float(bridge + constant + np.log(np.diag(root)).sum())


def _product(left: Array, right: Array) -> Array:
    # A matrix product's rounding would depend on the number of threads.
    product: Array = np.einsum("ij,jk->ik", left, right)
    return product


def _rise(fit: Array, most: float) -> float:
    def spare(log_rise: float) -> float:
        weight = np.exp(np.exp(log_rise) * (fit - fit.max()))
        return float(weight.mean() ** 2 / (weight**2).mean() - 0.5)

    return most if spare(np.log(most)) >= 0 else float(np.exp(brentq(spare, -700, np.log(most), xtol=1e-10)))
