"""What follows from a fit, with lognormal intervals by the delta method."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from simulations.analyses.surplus_production.equations import bmsy_over_k
from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR, YY, ZZ, Y, Z
from simulations.analyses.surplus_production.spict.fitting import SpictFit
from simulations.analyses.surplus_production.spict.laplace import Positions
from simulations.analyses.surplus_production.spict.model import SD_B, SD_C, SD_F, K, M, N, log_r
from simulations.data.tables import Array

_DIFFERENCE = 1e-5
# Larger logarithms would overflow, and mean no more than this one does.
_LARGEST_LOG = 200


class Lognormal(NamedTuple):
    """An estimate, or a series of them: the mean and the SD of the logarithm."""

    log: Array
    sd: Array

    def percentile(self, percent: float) -> Array:
        value: Array = np.exp(np.clip(self.log + ndtri(percent / 100) * self.sd, -_LARGEST_LOG, _LARGEST_LOG))
        return value

    @property
    def value(self) -> Array:
        return self.percentile(50)

    @property
    def lower(self) -> Array:
        return self.percentile(2.5)

    @property
    def upper(self) -> Array:
        return self.percentile(97.5)

    def chance_below(self, value: float) -> float:
        return float(ndtr((math.log(value) - self.log) / self.sd))

    def at(self, where: int | slice | Positions) -> "Lognormal":
        return Lognormal(self.log[where], self.sd[where])


def log_quantities(parameters: Array) -> dict[str, float]:
    """The logarithms of the reference points and parameters. A point that comes out below 0 is NaN.

    Process error lowers the points from their deterministic values (Pedersen and Berg 2017).
    """
    m, k, n, variance = np.exp([parameters[M], parameters[K], parameters[N], 2 * parameters[SD_B]])
    b = k * bmsy_over_k(n)
    f = m / b
    points = {
        "Bmsy": b * (1 - (1 + f * (n - 2) / 2) * variance / (f * (2 - f) ** 2)),
        "Fmsy": f - (n - 1) * (1 - f) * variance / (2 - f) ** 2,
        "MSY": m * (1 - n * variance / (2 * (1 - (1 - f) ** 2))),
        "deterministic Bmsy": b,
        "deterministic Fmsy": f,
        "deterministic MSY": m,
    }
    return {name: math.log(value) if value > 0 else math.nan for name, value in points.items()} | {
        "K": parameters[K],
        "r": log_r(parameters)[0],
        "n": parameters[N],
        "sdb": parameters[SD_B],
        "sdf": parameters[SD_F],
        "sdc": parameters[SD_C],
    }


class Estimates:
    """The estimates of one fit. `logs` and `slopes` are those of `log_quantities`, and their gradients."""

    def __init__(self, fit: SpictFit) -> None:
        self.fit = fit
        self.logs = log_quantities(fit.parameters)
        steps = _DIFFERENCE * np.eye(fit.model.size)
        sides = [(log_quantities(fit.parameters + step), log_quantities(fit.parameters - step)) for step in steps]
        self.slopes = {
            name: np.array([above[name] - below[name] for above, below in sides]) / (2 * _DIFFERENCE)
            for name in self.logs
        }

    @property
    def has_points(self) -> bool:
        """Whether the reference points exist, which a large process error may prevent."""
        return all(np.isfinite(slope).all() for slope in self.slopes.values())

    def _lognormal(self, log: Array | float, slope: Array, own_variance: Array | float = 0.0) -> Lognormal:
        variance = ((slope @ self.fit.covariance) * slope).sum(axis=-1) + own_variance
        return Lognormal(np.asarray(log), np.sqrt(variance))

    def quantity(self, name: str) -> Lognormal:
        return self._lognormal(self.logs[name], self.slopes[name])

    def parameter(self, position: int) -> Lognormal:
        return self._lognormal(self.fit.parameters[position], np.eye(self.fit.model.size)[position])

    def catchability(self, index: int) -> Lognormal:
        position = self.fit.model.levels.start + index
        slope = np.eye(self.fit.model.size)[position] - self.slopes["K"]
        return self._lognormal(self.fit.parameters[position] - self.logs["K"], slope)

    def fmsy_over_catchability(self, index: int) -> Lognormal:
        position = self.fit.model.levels.start + index
        slope = self.slopes["Fmsy"] + self.slopes["K"] - np.eye(self.fit.model.size)[position]
        return self._lognormal(self.logs["Fmsy"] + self.logs["K"] - self.fit.parameters[position], slope)

    def _state(self, state: int, log_scale: float, slope: Array | float) -> Lognormal:
        own_variance = self.fit.best.integral.covariance[:, ZZ if state == Z else YY]
        slopes = self.fit.sensitivity[:, state] + slope
        return self._lognormal(self.fit.states[:, state] + log_scale, slopes, own_variance)

    def biomass(self, over: str = "") -> Lognormal:
        """The biomass in each step, in tonnes or `over` one of the quantities."""
        log_scale = self.logs["K"] - self.logs.get(over, 0.0)
        return self._state(Z, log_scale, self.slopes["K"] - self.slopes.get(over, 0.0))

    def f(self, over: str = "") -> Lognormal:
        """F in each step, per year or `over` one of the quantities."""
        return self._state(Y, -self.logs.get(over, 0.0), -self.slopes.get(over, 0.0))

    @staticmethod
    def yearly_mean(by_step: Lognormal) -> Lognormal:
        """Each year's mean, with the uncertainty that the series has in mid-year."""
        means = by_step.value[:-1].reshape(-1, STEPS_A_YEAR).mean(axis=1)
        return Lognormal(np.log(means), by_step.sd[STEPS_A_YEAR // 2 :: STEPS_A_YEAR])

    def yearly_ratios(self) -> tuple[Lognormal, Lognormal]:
        """The yearly means of B/Bmsy and of F/Fmsy."""
        return self.yearly_mean(self.biomass("Bmsy")), self.yearly_mean(self.f("Fmsy"))

    def index(self, index: int) -> Lognormal:
        """The fitted value of an index in each year."""
        model = self.fit.model
        position = model.levels.start + index
        by_step = self._state(Z, self.fit.parameters[position], np.eye(model.size)[position])
        return by_step.at(model.index_steps[index])

    def catch(self) -> Array:
        """The fitted catch of each year, in tonnes."""
        by_step = np.exp(self.fit.states[:-1].sum(axis=1) + self.logs["K"])
        return np.asarray(by_step.reshape(-1, STEPS_A_YEAR).mean(axis=1))
