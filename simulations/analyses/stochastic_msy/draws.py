"""The random part of a projection: a recruitment curve for each draw, and its deviations year by year."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.population.past import Pairs
from simulations.population.recruitment import USUAL_MODELS, Curve
from simulations.population.recruitment_fit import TIE, fit_resamples, resample
from simulations.tables import Array


@dataclass(frozen=True, eq=False)
class Recruitment:
    """What to fit. `breakpoint` (t) fixes that of the segmented curve, and `rho` the autocorrelation."""

    pairs: Pairs
    models: tuple[str, ...] = USUAL_MODELS
    breakpoint: float | None = None
    rho: float | None = None


@dataclass(frozen=True, eq=False)
class Draws:
    """One value a draw: the name of its model, that curve's a and b, and sigma and rho of log recruits about it."""

    model: NDArray[np.str_]
    a: Array
    b: Array
    sigma: Array
    rho: Array
    on_boundary: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.a)

    def recruits(self, ssb: Array) -> Array:
        """Draws x SSB: each draw's curve."""
        recruits = np.empty((len(self), len(ssb)))
        for model in USUAL_MODELS:
            own = self.model == model
            recruits[own] = Curve(model, self.a[own, None], self.b[own, None]).recruits(ssb)
        return recruits


def draw_curves(recruitment: Recruitment, count: int, rng: np.random.Generator) -> Draws:
    """Resample the pairs `count` times, and keep the model that fits each resample best. Ties go to segmented."""
    pairs = recruitment.pairs
    models = [model for model in USUAL_MODELS if model in recruitment.models]
    counts = resample(len(pairs), count, rng)
    fits = [fit_resamples(model, pairs.ssb, pairs.recruits, counts, recruitment.breakpoint) for model in models]
    best = np.argmin([each.sse * (1 - TIE * (each.curve.model == "segmented")) for each in fits], axis=0)
    columns = np.array([(each.curve.a, each.curve.b, each.sigma, each.on_boundary) for each in fits])
    a, b, sigma, on_boundary = columns[best, :, np.arange(count)].T
    draws = Draws(np.array(models)[best], a, b, sigma, np.full(count, recruitment.rho or 0.0), on_boundary > 0)
    if recruitment.rho is None:
        residuals = np.log(pairs.recruits) - np.log(draws.recruits(pairs.ssb).clip(min=1e-300))
        draws.rho[:] = lag_correlation(residuals, np.array(pairs.years))
    return draws


def lag_correlation(residuals: Array, years: NDArray[np.int_]) -> Array:
    """Pearson's correlation of each row with itself a year later. Years either side of a gap are not neighbours.

    It is 0 with fewer than three neighbours, and is kept within 0.99 of 0 so that the AR(1) stays stationary.
    """
    first = np.flatnonzero(np.diff(years) == 1)
    if len(first) < 3:
        return np.zeros(len(residuals))
    now, then = (each - each.mean(axis=1, keepdims=True) for each in (residuals[:, first], residuals[:, first + 1]))
    spread = np.sqrt((now**2).sum(axis=1) * (then**2).sum(axis=1))
    correlation: Array = (now * then).sum(axis=1) / np.where(spread > 1e-20, spread, np.inf)
    return correlation.clip(-0.99, 0.99)


def recruitment_deviations(draws: Draws, years: int, rng: np.random.Generator) -> Array:
    """Years x draws of e: an AR(1) of stationary deviation sigma, clipped at 3 sigma, with no bias correction."""
    return draws.sigma * _standard_ar1(draws.rho, (years, len(draws)), rng).clip(-3, 3)


def f_deviations(fcv: float, fphi: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Years x draws of d = fphi d' + fcv z, started at its stationary spread."""
    deviations: Array = fcv / np.sqrt(1 - fphi**2) * _standard_ar1(fphi, shape, rng)
    return deviations


def _standard_ar1(rho: float | Array, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    series = rng.standard_normal(shape)
    series[1:] *= np.sqrt(1 - rho**2)
    for year in range(1, len(series)):
        series[year] += rho * series[year - 1]
    return series
