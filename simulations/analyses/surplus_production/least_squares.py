"""Schaefer's and Fox's models with observation error alone: CPUE[t] = q B[t] exp(e[t]).

The fit is by least squares on log CPUE (Polacheck, Hilborn and Punt 1993). Years are the first axis, and many fits run
at once along the second.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.surplus_production.equations import R_RANGE, SHAPES, Stocks
from simulations.data.tables import Array
from simulations.numerics.compiled import kernel

# The biomass after the last catch, in multiples of the largest catch.
FINAL_RANGE = (0.001, 1000.0)
_LOWER, _UPPER = np.log([R_RANGE, FINAL_RANGE]).T[:, :, None]
_GRID = (16, 60)
_MOST_STEPS = 100


@dataclass(frozen=True)
class Fits:
    """One fit in each column. `biomass` runs to the start of the year after the last catch.

    A fit that is not `found` lies on a bound or was still moving: the data do not determine it.
    """

    r: Array
    k: Array
    q: Array
    biomass: Array
    sse: Array
    found: NDArray[np.bool_]

    def stocks(self, model: str, columns: NDArray[np.bool_] | slice = slice(None)) -> Stocks:
        r = self.r[columns]
        return Stocks(
            r, self.k[columns], np.full_like(r, SHAPES[model]), self.q[None, columns], self.biomass[:, columns]
        )


class Fishery:
    """A model with its catches. `depletion` is the first biomass over K, and `observed` marks the years with CPUE.

    The search is in r and the final biomass, from which K follows. In r and K, the good fits of a depleted stock lie
    in a curved strip, a millionth wide, beside the K that its catches would exhaust, and optimisers stall there.
    Inside this class biomass is in units of the largest catch, and `theta` holds the rows ln r, ln final and ln K.
    """

    def __init__(self, model: str, catch: Array, observed: NDArray[np.bool_], depletion: float = 1.0) -> None:
        self.model, self.depletion = model, depletion
        self.unit = catch.max()
        self.catch = catch / self.unit
        self.observed = np.flatnonzero(observed)
        log_r, log_final = np.meshgrid(*map(np.linspace, _LOWER[:, 0], _UPPER[:, 0], _GRID), indexing="ij")
        self.starts = self._with_k(np.array([log_r.ravel(), log_final.ravel(), np.full(log_r.size, 3.0)]))

    def fit(self, log_cpue: Array) -> Fits:
        """The best fit to one series, sought from the best start at each r of the grid."""
        best = self._misfit_of_starts(log_cpue[:, None]).reshape(_GRID).argmin(axis=1)
        theta = self.starts.reshape(3, *_GRID)[:, np.arange(len(best)), best]
        theta, sse, settled = self._descend(theta, np.repeat(log_cpue[:, None], len(best), axis=1))
        winner = [sse.argmin()]
        return self._fits(theta[:, winner], log_cpue[:, None], settled[winner])

    def fit_each(self, log_cpue: Array, near: Fits) -> Fits:
        """A fit to each column, from the better of `near` and the best start of the grid."""
        theta = self.starts[:, self._misfit_of_starts(log_cpue).argmin(axis=0)]
        known = np.log([near.r, near.biomass[-1] / self.unit, near.k / self.unit])
        theta = np.where(self._residuals(known, log_cpue)[2] < self._residuals(theta, log_cpue)[2], known, theta)
        theta, _, settled = self._descend(theta, log_cpue)
        return self._fits(theta, log_cpue, settled)

    def _project(self, log_r: Array, log_k: Array) -> tuple[Array, Array]:
        """ln B by year, and its derivatives by ln r and ln K. Blank once the catches have exhausted the stock."""
        state = np.full((len(self.catch) + 1, len(log_r)), float(self.depletion))
        slopes = np.zeros((2, *state.shape))
        _grow(self.model == "schaefer", np.exp(log_r), self.catch[:, None] * np.exp(-log_k), state, slopes)
        slopes /= state
        slopes[1] += 1
        return np.log(state) + log_k, slopes

    def _with_k(self, theta: Array) -> Array:
        """Correct K so that the stock ends at the final biomass: Newton's method, kept in a bracket by bisection."""
        log_r, log_final, log_k = theta.copy()
        low, high = np.full_like(log_k, -10), np.full_like(log_k, 20)
        rows = np.arange(len(log_k))
        for _ in range(80):
            now = log_k[rows]
            log_biomass, slopes = self._project(log_r[rows], now)
            excess = log_biomass[-1] - log_final[rows]
            low[rows], high[rows] = np.where(excess > 0, low[rows], now), np.where(excess > 0, now, high[rows])
            newton = now + np.expm1(-excess) / np.where(slopes[1, -1] > 0, slopes[1, -1], np.nan)
            inside = (newton >= low[rows]) & (newton <= high[rows])
            log_k[rows] = np.where(inside, newton, (low[rows] + high[rows]) / 2)
            rows = rows[~(inside & (np.abs(excess) < 1e-6)) & (high[rows] - low[rows] > 1e-14)]
            if not len(rows):
                break
        return np.array([log_r, log_final, log_k])

    def _misfit_of_starts(self, log_cpue: Array) -> Array:
        """Starts x series: the sum of squares, less a constant for each series."""
        log_biomass = self._project(self.starts[0], self.starts[2])[0]
        shape = _centred(log_biomass[self.observed])
        # einsum, as a matrix product's rounding would depend on the number of threads.
        misfit = (shape**2).sum(axis=0)[:, None] - 2 * np.einsum("ys,yd->sd", shape, _centred(log_cpue))
        return np.where(np.isnan(log_biomass[-1, :, None]), np.inf, misfit)

    def _residuals(self, theta: Array, log_cpue: Array) -> tuple[Array, Array, Array, Array]:
        """Residuals, the fit's derivatives by ln r and ln final, the sum of squares, and the derivatives of ln K.

        Centring stands for the best q.
        """
        log_biomass, (by_r, by_k) = self._project(theta[0], theta[2])
        k_slopes = np.array([-by_r[-1], np.ones_like(by_r[-1])]) / by_k[-1]
        slopes = np.array([by_r + by_k * k_slopes[0], by_k * k_slopes[1]])[:, self.observed]
        residuals = _centred(log_cpue - log_biomass[self.observed])
        sse = np.where(np.isnan(log_biomass[-1]), np.inf, (residuals**2).sum(axis=0))
        return residuals, _centred(slopes), sse, k_slopes

    def _descend(self, theta: Array, log_cpue: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Levenberg-Marquardt within the bounds, on all columns at once, which SciPy cannot do."""
        theta = theta.copy()
        residuals, slopes, sse, k_slopes = state = self._residuals(theta, log_cpue)
        damping, settled = np.full(len(sse), 1e-3), np.isinf(sse)
        for _ in range(_MOST_STEPS):
            rows = np.flatnonzero(~settled)
            if not len(rows):
                break
            now = theta[:2, rows]
            step = _step(now, residuals[:, rows], slopes[..., rows], damping[rows])
            ahead = np.clip(now + step, _LOWER, _UPPER)
            guess = theta[2, rows] + (k_slopes[:, rows] * (ahead - now)).sum(axis=0)
            trial = self._with_k(np.array([*ahead, guess.clip(-9, 19)]))
            tried = self._residuals(trial, log_cpue[:, rows])
            gain = sse[rows] - tried[2]
            better = gain > 0
            settled[rows] = (np.abs(step).max(axis=0) < 1e-7) | (np.abs(gain) < 1e-11 * sse[rows])
            for kept, new in zip((theta, *state), (trial, *tried), strict=True):
                kept[..., rows[better]] = new[..., better]
            damping[rows] *= np.where(better, 0.25, 10)
        return theta, sse, settled

    def _fits(self, theta: Array, log_cpue: Array, settled: NDArray[np.bool_]) -> Fits:
        log_biomass = self._project(theta[0], theta[2])[0] + np.log(self.unit)
        log_ratio = log_cpue - log_biomass[self.observed]
        return Fits(
            r=np.exp(theta[0]),
            k=np.exp(theta[2]) * self.unit,
            q=np.exp(log_ratio.mean(axis=0)),
            biomass=np.exp(log_biomass),
            sse=(_centred(log_ratio) ** 2).sum(axis=0),
            found=settled & ((theta[:2] > _LOWER + 1e-6) & (theta[:2] < _UPPER - 1e-6)).all(axis=0),
        )


@kernel(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
def _grow(schaefer: bool, r: Array, taken: Array, state: Array, slopes: Array) -> None:
    """From their first years, fill in B/K and its derivatives by ln r and ln K. `taken` is the catch over K."""
    for year in range(len(taken)):
        for i in range(len(r)):
            now = state[year, i]
            rate = r[i] * (1 - now if schaefer else -math.log(now))
            after = now + now * rate - taken[year, i]
            state[year + 1, i] = after if after > 0 else math.nan
            carried = 1 + rate - (r[i] * now if schaefer else r[i])
            slopes[0, year + 1, i] = slopes[0, year, i] * carried + now * rate
            slopes[1, year + 1, i] = slopes[1, year, i] * carried + taken[year, i]


def _centred(values: Array) -> Array:
    return values - values.mean(axis=-2, keepdims=True)


def _step(theta: Array, residuals: Array, slopes: Array, damping: Array) -> Array:
    """The damped Gauss-Newton step, of at most 1. A parameter that presses on its bound stays there."""
    pull = (slopes * residuals).sum(axis=1)
    free = ~(((theta <= _LOWER) & (pull < 0)) | ((theta >= _UPPER) & (pull > 0)))
    pull = pull * free
    diagonal = (slopes**2).sum(axis=1) * (1 + damping + 1e-14) + 1e-30
    cross = (slopes[0] * slopes[1]).sum(axis=0) * free.all(axis=0)
    step = (diagonal[::-1] * pull - cross * pull[::-1]) / (diagonal.prod(axis=0) - cross**2)
    return step / np.maximum(1, np.abs(step).max(axis=0))


def fit_series(model: str, catch: Array, cpue: Array, depletion: float) -> Fits:
    """`cpue` is blank in a year without one."""
    return Fishery(model, catch, cpue > 0, depletion).fit(np.log(cpue[cpue > 0]))


def resampled(fit: Fits, cpue: Array, draws: int, seed: int) -> Array:
    """Series of the fitted log CPUE plus resampled residuals, widened for the three fitted parameters."""
    fitted = np.log(fit.q * fit.biomass[:-1][cpue > 0])
    count = len(fitted)
    residuals = (np.log(cpue[cpue > 0]) - fitted[:, 0]) * np.sqrt(count / (count - 3))
    series: Array = fitted + np.random.default_rng(seed).choice(residuals, (count, draws))
    return series


def refit(model: str, catch: Array, cpue: Array, depletion: float, series: Array, near: Fits) -> Stocks:
    """The fits that these `resampled` series determine."""
    fits = Fishery(model, catch, cpue > 0, depletion).fit_each(series, near)
    return fits.stocks(model, fits.found)
