"""Schaefer's and Fox's models with observation error alone: CPUE[t] = q B[t] exp(e[t]).

The fit is by least squares on log CPUE (Polacheck, Hilborn and Punt 1993). Years are the first axis, and many fits run
at once along the second.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.surplus_production.equations import R_RANGE, SHAPES, ProductionStocks
from simulations.data.tables import Array
from simulations.numerics import roots
from simulations.numerics.compiled import kernel
from simulations.numerics.least_squares import (
    Linearisation,
    SearchRule,
    StepOutcome,
    levenberg_marquardt,
    solve_by_cramers_rule,
)

# The biomass after the last catch, in multiples of the largest catch.
FINAL_RANGE = (0.001, 1000.0)
# A row of lower and a row of upper bounds, for ln r and ln(final biomass).
_BOUNDS = np.log([R_RANGE, FINAL_RANGE]).T
# The numbers of values of r and of the final biomass among the starting points.
_GRID = (16, 60)


def _has_converged(outcome: StepOutcome) -> NDArray[np.bool_]:
    is_short = np.abs(outcome.step).max(axis=1) < 1e-7
    converged: NDArray[np.bool_] = is_short | (np.abs(outcome.gain) < 1e-11 * outcome.sse)
    return converged


_SEARCH = SearchRule(
    damping_after_success=0.25,
    damping_after_failure=10,
    most_steps=100,
    has_converged=_has_converged,
    longest_step=1,
    least_damping=0,
    solve=solve_by_cramers_rule,
)


@dataclass(frozen=True)
class LeastSquaresFits:
    """One fit in each column: `r` (per year), `k` (t), `q` (CPUE per t), and the sum of squares of log CPUE.

    `biomass` (t) has a row for each year, up to the start of the year after the last catch. A fit is not `determined`
    if it lies on a bound, or was still moving when the search ended.
    """

    r: Array
    k: Array
    q: Array
    biomass: Array
    sse: Array
    determined: NDArray[np.bool_]

    def stocks(self, model: str, columns: NDArray[np.bool_] | slice = slice(None)) -> ProductionStocks:
        r = self.r[columns]
        return ProductionStocks(
            r, self.k[columns], np.full_like(r, SHAPES[model]), self.q[None, columns], self.biomass[:, columns]
        )


class LeastSquaresProblem:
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
        log_r, log_final = np.meshgrid(*map(np.linspace, _BOUNDS[0], _BOUNDS[1], _GRID), indexing="ij")
        self.starts = self._with_k(np.array([log_r.ravel(), log_final.ravel(), np.full(log_r.size, 3.0)]))

    def fit(self, log_cpue: Array) -> LeastSquaresFits:
        """The best fit to one series, sought from the best start at each r of the grid."""
        best = self._misfit_of_starts(log_cpue[:, None]).reshape(_GRID).argmin(axis=1)
        theta = self.starts.reshape(3, *_GRID)[:, np.arange(len(best)), best]
        theta, sse, settled = self._descend(theta, np.repeat(log_cpue[:, None], len(best), axis=1))
        winner = [sse.argmin()]
        return self._fits(theta[:, winner], log_cpue[:, None], settled[winner])

    def fit_each(self, log_cpue: Array, near: LeastSquaresFits) -> LeastSquaresFits:
        """A fit to each column, from the better of `near` and the best start of the grid."""
        theta = self.starts[:, self._misfit_of_starts(log_cpue).argmin(axis=0)]
        known = np.log([near.r, near.biomass[-1] / self.unit, near.k / self.unit])
        is_nearer = self._linearise(known, log_cpue).sse < self._linearise(theta, log_cpue).sse
        theta = np.where(is_nearer, known, theta)
        theta, _, settled = self._descend(theta, log_cpue)
        return self._fits(theta, log_cpue, settled)

    def _relative_biomass(self, log_r: Array, log_k: Array) -> tuple[Array, Array]:
        """B/K by year, and its derivatives by ln r and ln K. It is blank once the catches have exhausted the stock."""
        b_over_k = np.full((len(self.catch) + 1, len(log_r)), float(self.depletion))
        slopes = np.zeros((2, *b_over_k.shape))
        _grow(self.model == "schaefer", np.exp(log_r), self.catch[:, None] * np.exp(-log_k), b_over_k, slopes)
        return b_over_k, slopes

    def _project(self, log_r: Array, log_k: Array) -> tuple[Array, Array]:
        """ln B by year, and its derivatives by ln r and ln K."""
        b_over_k, slopes = self._relative_biomass(log_r, log_k)
        slopes /= b_over_k
        slopes[1] += 1
        return np.log(b_over_k) + log_k, slopes

    def _with_k(self, theta: Array) -> Array:
        """Correct ln K so that the stock ends at the final biomass."""
        log_r, log_final, first_guess = theta

        def excess_and_slope(log_k: Array, which: NDArray[np.intp]) -> tuple[Array, Array]:
            b_over_k, slopes = self._relative_biomass(log_r[which], log_k)
            log_biomass = np.log(b_over_k[-1]) + log_k
            # The final biomass is more nearly linear in ln K than its logarithm is. Both the excess and its slope
            # are therefore those of the biomass itself, divided by that biomass.
            return -np.expm1(log_final[which] - log_biomass), slopes[1, -1] / b_over_k[-1] + 1

        low, high = np.full_like(first_guess, -10), np.full_like(first_guess, 20)
        log_k = roots.newton(excess_and_slope, first_guess, low, high, value_tolerance=1e-6)
        return np.array([log_r, log_final, log_k])

    def _misfit_of_starts(self, log_cpue: Array) -> Array:
        """Starts x series: the sum of squares, less a constant for each series."""
        log_biomass = self._project(self.starts[0], self.starts[2])[0]
        shape = _centred(log_biomass[self.observed])
        # einsum, as a matrix product's rounding would depend on the number of threads.
        misfit = (shape**2).sum(axis=0)[:, None] - 2 * np.einsum("ys,yd->sd", shape, _centred(log_cpue))
        return np.where(np.isnan(log_biomass[-1, :, None]), np.inf, misfit)

    def _linearise(self, theta: Array, log_cpue: Array) -> Linearisation:
        """The problem in ln r and ln final. It carries ln K, and the derivatives of ln K by those two.

        Centring the residuals stands for taking the best q.
        """
        log_biomass, (by_r, by_k) = self._project(theta[0], theta[2])
        k_slopes = np.array([-by_r[-1], np.ones_like(by_r[-1])]) / by_k[-1]
        slopes = _centred(np.array([by_r + by_k * k_slopes[0], by_k * k_slopes[1]])[:, self.observed])
        residuals = _centred(log_cpue - log_biomass[self.observed])
        sse = np.where(np.isnan(log_biomass[-1]), np.inf, (residuals**2).sum(axis=0))
        # Indexing puts each fit's values together in memory, which fixes the order in which NumPy sums them. Another
        # order moves the last step of the search, and with it small residuals by more than Verify allows.
        slopes = slopes[..., np.arange(slopes.shape[-1])]
        residuals = residuals[:, np.arange(len(sse))]
        squares = (slopes**2).sum(axis=1)
        cross = (slopes[0] * slopes[1]).sum(axis=0)
        return Linearisation(
            parameters=theta[:2].T,
            sse=sse,
            gradient=-(slopes * residuals).sum(axis=1).T,
            normal=np.array([[squares[0], cross], [cross, squares[1]]]).T,
            carried=np.column_stack([theta[2], *k_slopes]),
        )

    def _descend(self, theta: Array, log_cpue: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Search from each column of `theta`. Return the best theta, its sum of squares, and whether it settled."""

        def linearise(parameters: Array, which: NDArray[np.intp], current: Linearisation) -> Linearisation:
            log_k, k_slopes = current.carried[:, 0], current.carried[:, 1:]
            guess = log_k + (k_slopes * (parameters - current.parameters)).sum(axis=1)
            trial = self._with_k(np.array([*parameters.T, guess.clip(-9, 19)]))
            return self._linearise(trial, log_cpue[:, which])

        best, settled = levenberg_marquardt(linearise, self._linearise(theta, log_cpue), _BOUNDS, _SEARCH)
        return np.array([*best.parameters.T, best.carried[:, 0]]), best.sse, settled

    def _fits(self, theta: Array, log_cpue: Array, settled: NDArray[np.bool_]) -> LeastSquaresFits:
        log_biomass = self._project(theta[0], theta[2])[0] + np.log(self.unit)
        log_ratio = log_cpue - log_biomass[self.observed]
        parameters = theta[:2].T
        is_inside = (parameters > _BOUNDS[0] + 1e-6) & (parameters < _BOUNDS[1] - 1e-6)
        return LeastSquaresFits(
            r=np.exp(theta[0]),
            k=np.exp(theta[2]) * self.unit,
            q=np.exp(log_ratio.mean(axis=0)),
            biomass=np.exp(log_biomass),
            sse=(_centred(log_ratio) ** 2).sum(axis=0),
            determined=settled & is_inside.all(axis=1),
        )


@kernel(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
def _grow(schaefer: bool, r: Array, catch_over_k: Array, b_over_k: Array, slopes: Array) -> None:
    """From their first years, fill in B/K and its derivatives by ln r and ln K."""
    for year in range(len(catch_over_k)):
        for i in range(len(r)):
            now = b_over_k[year, i]
            rate = r[i] * (1 - now if schaefer else -math.log(now))
            after = now + now * rate - catch_over_k[year, i]
            b_over_k[year + 1, i] = after if after > 0 else math.nan
            carried = 1 + rate - (r[i] * now if schaefer else r[i])
            slopes[0, year + 1, i] = slopes[0, year, i] * carried + now * rate
            slopes[1, year + 1, i] = slopes[1, year, i] * carried + catch_over_k[year, i]


def _centred(values: Array) -> Array:
    return values - values.mean(axis=-2, keepdims=True)


def fit_series(model: str, catch: Array, cpue: Array, depletion: float) -> LeastSquaresFits:
    """The best fit of "schaefer" or "fox" to `catch` (t) and `cpue`, which have one value for each year.

    `cpue` is blank in a year without one. `depletion` is the first year's biomass over K.
    """
    return LeastSquaresProblem(model, catch, cpue > 0, depletion).fit(np.log(cpue[cpue > 0]))


def resampled(fit: LeastSquaresFits, cpue: Array, draws: int, seed: int) -> Array:
    """Bootstrap series of log CPUE, as (years with CPUE, draws).

    Each is the fitted log CPUE plus resampled residuals, which are widened to allow for the three fitted parameters.
    """
    fitted = np.log(fit.q * fit.biomass[:-1][cpue > 0])
    count = len(fitted)
    residuals = (np.log(cpue[cpue > 0]) - fitted[:, 0]) * np.sqrt(count / (count - 3))
    series: Array = fitted + np.random.default_rng(seed).choice(residuals, (count, draws))
    return series


def refit(
    model: str, catch: Array, cpue: Array, depletion: float, series: Array, near: LeastSquaresFits
) -> ProductionStocks:
    """The fits that these `resampled` series determine."""
    fits = LeastSquaresProblem(model, catch, cpue > 0, depletion).fit_each(series, near)
    return fits.stocks(model, fits.determined)
