"""The fitted stock in the years to come, by the delta method.

The means follow the model without its noise. Their covariance follows it along the tangent, and gains the noise of each
step. A new F is a fixed multiple of the uncertain old one, which keeps its random walk.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from simulations.analyses.surplus_production.advice.stock_ahead import Interval
from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR, YY, ZY, ZZ, Y, Z
from simulations.analyses.surplus_production.spict.estimates import Estimates, Lognormal
from simulations.analyses.surplus_production.spict.laplace import STEP
from simulations.data.tables import Array

# The covariance is that of the two states, and then of the logarithms of these.
_CARRIED = ("r", "n", "sdb", "K", "Bmsy")
_R, _N, _SD_B, _K, _BMSY = range(2, 7)


@dataclass(frozen=True)
class SpictStock:
    """The `StockAhead` of a fit. `z` is ln(B/K), and `logs` are the fit's `log_quantities`."""

    z: float
    last_f: float
    covariance: Array
    logs: dict[str, float]
    # Hardly a fish survives a year at this F, and the steps of the model are too long for a higher one.
    highest_f: float = 5.0

    @classmethod
    def at_start_of(cls, estimates: Estimates, year: int) -> "SpictStock":
        """`year` counts from 0, the first of the fit, up to the one after its last."""
        fit, step = estimates.fit, year * STEPS_A_YEAR
        slopes = np.vstack([fit.sensitivity[step], *(estimates.slopes[name] for name in _CARRIED)])
        covariance = slopes @ fit.covariance @ slopes.T
        covariance[:2, :2] += fit.best.integral.covariance[step, [ZZ, ZY, ZY, YY]].reshape(2, 2)
        return cls(float(fit.states[step, Z]), math.exp(fit.states[step, Y]), covariance, estimates.logs)

    @property
    def fmsy(self) -> float:
        return math.exp(self.logs["Fmsy"])

    @property
    def bmsy(self) -> float:
        return math.exp(self.logs["Bmsy"])

    @property
    def _b_ratio(self) -> Lognormal:
        slope = np.zeros(len(self.covariance))
        slope[[Z, _K, _BMSY]] = 1, 1, -1
        log = self.z + self.logs["K"] - self.logs["Bmsy"]
        return Lognormal(np.asarray(log), np.sqrt(slope @ self.covariance @ slope))

    @property
    def b_ratio(self) -> Interval:
        ratio = self._b_ratio
        return Interval(float(ratio.value), float(ratio.lower), float(ratio.upper))

    def chance_below(self, b_ratio: float) -> float:
        return self._b_ratio.chance_below(b_ratio)

    def _growth(self, z: float) -> tuple[float, float, float]:
        """A step's production per unit of biomass, and its derivatives in z and in ln n."""
        r, bend = math.exp(self.logs["r"]) * STEP, math.expm1(self.logs["n"])
        slope = -r * math.exp(bend * z)
        if abs(bend) < 1e-7:
            return -r * z, slope, -r * z * z / 2
        growth = -r * math.expm1(bend * z) / bend
        return growth, slope, (slope * z - growth) / bend * (bend + 1)

    def _path(self, f: float) -> list[float]:
        """z in each step of the year, and at the start of the next."""
        path, loss = [self.z], (f + math.exp(2 * self.logs["sdb"]) / 2) * STEP
        for _ in range(STEPS_A_YEAR):
            path.append(path[-1] + self._growth(path[-1])[0] - loss)
        return path

    def _through_year(self, f: float) -> tuple["SpictStock", float]:
        """The stock a year later, and the SD of the logarithm of the year's catch."""
        path, size = self._path(f), len(self.covariance)
        shares = np.exp(path[:-1]) / np.exp(path[:-1]).sum()
        variance_b, variance_f = (math.exp(2 * self.logs[name]) * STEP for name in ("sdb", "sdf"))
        # One more row adds up the log of the catch.
        covariance, tangent = np.pad(self.covariance, (0, 1)), np.eye(size + 1)
        for z, share in zip(path, shares, strict=False):
            growth, by_z, by_n = self._growth(z)
            tangent[Z, [Z, Y, _R, _N, _SD_B]] = 1 + by_z, -f * STEP, growth, by_n, -variance_b
            tangent[size, [Z, Y, _K]] = share
            covariance = tangent @ covariance @ tangent.T
            covariance[Z, Z] += variance_b
            covariance[Y, Y] += variance_f
        return replace(self, z=path[-1], last_f=f, covariance=covariance[:size, :size]), math.sqrt(covariance[-1, -1])

    def catch_at(self, f: float, percentile: float = 50) -> float:
        median = f * math.exp(self.logs["K"]) * STEP * sum(map(math.exp, self._path(f)[:-1]))
        if percentile == 50:
            return median
        return median * float(Lognormal(np.zeros(()), np.asarray(self._through_year(f)[1])).percentile(percentile))

    def f_for(self, catch: float) -> float | None:
        if catch > self.catch_at(self.highest_f):
            return None
        return float(brentq(lambda f: self.catch_at(f) - catch, 0, self.highest_f, xtol=1e-14)) if catch else 0.0

    def fished_at(self, f: float) -> "SpictStock":
        return self._through_year(f)[0]

    def fished_as_before(self) -> "SpictStock":
        return self.fished_at(self.last_f)
