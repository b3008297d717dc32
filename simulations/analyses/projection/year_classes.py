"""Random recruitment: from fitted curves with autocorrelated lognormal error, or from the recruits observed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.numerics.autocorrelation import ar1
from simulations.population.recruitment.curves import Curve
from simulations.population.recruitment.fitting import TIE, fit_resamples, resample

# Each path's recruits (thousands) in the projected year of this index, from the SSB (t) that spawned them.
Recruit = Callable[[int, Array], Array]

RESAMPLES = 500


@dataclass(frozen=True, eq=False)
class FromCurves:
    """One column a curve, of which each path takes one.

    `parameters` has rows a, b and c. Log recruits scatter about a curve by `sigma`, with autocorrelation `rho`. `last`
    is the deviation, in sigmas, that is expected in the year before the first.
    """

    models: NDArray[np.str_]
    parameters: Array
    sigma: Array
    rho: Array
    last: Array

    def draw(self, years: int, paths: int, rng: np.random.Generator) -> Recruit:
        picks = rng.integers(len(self.models), size=paths)
        # Cut at three sigmas, as in `stochastic-msy`.
        errors = np.exp(self.sigma[picks] * ar1(self.rho[picks], (years, paths), rng, self.last[picks]).clip(-3, 3))
        groups = [(str(model), np.flatnonzero(self.models[picks] == model)) for model in np.unique(self.models)]
        curves = [(own, Curve(model, *self.parameters[:, picks[own]])) for model, own in groups]

        def recruit(year: int, ssb: Array) -> Array:
            expected = np.empty(paths)
            for own, curve in curves:
                expected[own] = curve.recruits(ssb[own])
            recruits: Array = expected * errors[year]
            return recruits

        return recruit


@dataclass(frozen=True, eq=False)
class FromObserved:
    """Linear interpolation between sorted observations, as in AGEPRO.

    `low`, if given, serves where SSB is at most `cutoff`. Without it, recruits below `cutoff` fall in step with SSB.
    """

    observed: Array
    cutoff: float | None = None
    low: Array | None = None

    def draw(self, years: int, paths: int, rng: np.random.Generator) -> Recruit:
        chance = rng.random((years, paths))
        usual = _between(self.observed, chance)
        poor = None if self.low is None else _between(self.low, chance)

        def recruit(year: int, ssb: Array) -> Array:
            if self.cutoff is None:
                return np.asarray(usual[year])
            if poor is None:
                return np.asarray(usual[year] * np.minimum(ssb / self.cutoff, 1))
            return np.where(ssb > self.cutoff, usual[year], poor[year])

        return recruit


def _between(observed: Array, chance: Array) -> Array:
    ordered = np.sort(observed)
    position = chance * (len(ordered) - 1)
    below = position.astype(np.intp)
    drawn: Array = ordered[below] + np.diff(ordered, append=0)[below] * (position - below)
    return drawn


def constant(recruits: float, sigma: float, rho: float) -> FromCurves:
    parameters = np.array([[recruits], [np.nan], [np.nan]])
    return FromCurves(np.array(["constant"]), parameters, np.array([sigma]), np.array([rho]), np.zeros(1))


@dataclass(frozen=True, eq=False)
class ToFit:
    """Pairs by year of recruitment, and the first year to be drawn. `sigma` and `rho`, if given, are not estimated."""

    years: NDArray[np.int_]
    ssb: Array
    recruits: Array
    models: Sequence[str]
    first_year: int
    sigma: float | None = None
    rho: float | None = None


def fit_curves(data: ToFit, seed: int) -> FromCurves:
    """The model with the best AICc in each of many resamples of the pairs. A tie goes to the segmented curve."""
    counts = resample(len(data.years), RESAMPLES, np.random.default_rng(seed))
    fits = [fit_resamples(model, data.ssb, data.recruits, counts) for model in data.models]
    best = np.argmin([each.aicc - TIE * (each.curve.model == "segmented") for each in fits], axis=0)
    each_own = (best, np.arange(RESAMPLES))
    parameters = np.array([[getattr(each.curve, name) for each in fits] for name in "abc"])[:, *each_own]
    expected = np.array([each.curve[:, None].recruits(data.ssb) for each in fits])[each_own]
    residuals = np.log(data.recruits) - np.log(expected.clip(min=1e-300))
    sigma = np.array([each.sigma for each in fits])[each_own]

    centred = residuals - residuals.mean(axis=1, keepdims=True)
    together = (centred[:, 1:] * centred[:, :-1])[:, np.diff(data.years) == 1].sum(axis=1)
    rho = together / np.maximum((centred**2).sum(axis=1), 1e-20) if data.rho is None else np.full(RESAMPLES, data.rho)
    last = (residuals[:, -1] / np.maximum(sigma, 1e-9)).clip(-3, 3) * rho ** int(data.first_year - 1 - data.years[-1])
    sigma = sigma if data.sigma is None else np.full(RESAMPLES, data.sigma)
    return FromCurves(np.array(data.models)[best], parameters, sigma, rho, last)
