"""Random recruitment: from fitted curves with autocorrelated lognormal error, or from the recruits observed.

docs/methods/projection.md sets out each kind.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.data.forecast_plan import ForecastCurve, Recruits
from simulations.data.tables import Array
from simulations.dynamics.structured_stock import curve_recruits
from simulations.numerics.autocorrelation import ar1
from simulations.numerics.quantiles import many_quantiles
from simulations.population.recruitment.curves import RecruitmentCurve
from simulations.population.recruitment.fitting import TIE, fit_resamples, resample

# Gives each path's recruits (thousands) in the projected year of this index, from the SSB (t) that spawned them.
RecruitsOfYear = Callable[[int, Array], Array]

RESAMPLES = 500
# Deviations are cut at this many sigmas, as in `stochastic-msy`.
_MOST_SIGMAS = 3


@dataclass(frozen=True, eq=False)
class CurveRecruitment:
    """R = curve(SSB) exp(sigma e), where e is a standard normal AR(1) series with autocorrelation `rho`.

    Each array has one column for each curve, and each path takes one curve. `parameters` has the rows a, b and c of
    `RecruitmentCurve`. `last_deviation` is the e that is expected in the year before the first projected one.

    With `residuals` (curves x year classes, in logs), each error is one of the curve's own instead, plus normal noise
    of Silverman's bandwidth, 0.9 min(sd, IQR / 1.34) n^-0.2.
    """

    models: NDArray[np.str_]
    parameters: Array
    sigma: Array
    rho: Array
    last_deviation: Array
    residuals: Array | None = None

    def without_errors(self) -> "CurveRecruitment":
        """The same random numbers give each path the same curve as before."""
        return replace(self, sigma=0 * self.sigma, residuals=None)

    def _log_errors(self, years: int, picks: NDArray[np.int64], rng: np.random.Generator) -> Array:
        shape = (years, len(picks))
        if self.residuals is None:
            deviations = ar1(self.rho[picks], shape, rng, self.last_deviation[picks])
            return np.asarray(self.sigma[picks] * deviations.clip(-_MOST_SIGMAS, _MOST_SIGMAS))
        count = self.residuals.shape[1]
        lower, upper = np.quantile(self.residuals, [0.25, 0.75], axis=1)
        bandwidth = 0.9 * np.minimum(self.residuals.std(axis=1, ddof=1), (upper - lower) / 1.34) * count**-0.2
        drawn = self.residuals[picks, rng.integers(count, size=shape)]
        return np.asarray(drawn + bandwidth[picks] * rng.standard_normal(shape))

    def draw(self, years: int, paths: int, rng: np.random.Generator) -> RecruitsOfYear:
        """Draw a curve for each of so many paths, and its errors for so many years."""
        picks = rng.integers(len(self.models), size=paths)
        errors = np.exp(self._log_errors(years, picks, rng))
        curves = []
        for model in np.unique(self.models):
            its_paths = np.flatnonzero(self.models[picks] == model)
            curves.append((its_paths, RecruitmentCurve(str(model), *self.parameters[:, picks[its_paths]])))

        def recruits_of_year(index: int, ssb: Array) -> Array:
            expected = np.empty(paths)
            for its_paths, curve in curves:
                expected[its_paths] = curve.recruits(ssb[its_paths])
            recruits: Array = expected * errors[index]
            return recruits

        return recruits_of_year


@dataclass(frozen=True, eq=False)
class EmpiricalRecruitment:
    """Recruits drawn by linear interpolation between the sorted `observed` ones (thousands), as in AGEPRO.

    Where SSB is at most `cutoff` (t), they are drawn from `observed_below` instead. Without those, recruits below the
    cutoff fall in proportion to SSB.
    """

    observed: Array
    cutoff: float | None = None
    observed_below: Array | None = None

    def draw(self, years: int, paths: int, rng: np.random.Generator) -> RecruitsOfYear:
        """Draw the recruits of so many years and paths."""
        probabilities = rng.random((years, paths))
        above = many_quantiles(self.observed, probabilities)
        below = None if self.observed_below is None else many_quantiles(self.observed_below, probabilities)

        def recruits_of_year(index: int, ssb: Array) -> Array:
            if self.cutoff is None:
                return np.asarray(above[index])
            if below is None:
                return np.asarray(above[index] * np.minimum(ssb / self.cutoff, 1))
            return np.where(ssb > self.cutoff, above[index], below[index])

        return recruits_of_year


@dataclass(frozen=True, eq=False)
class InverseGaussianRecruitment:
    """Recruits that do not depend on SSB, as the North Pacific Council's projections have them.

    The distribution is the one most likely to have given the `observed` recruits (thousands). Its mean is their
    arithmetic mean A, and its shape is A / (A / G - 1), where G is their harmonic mean.
    """

    observed: Array

    def draw(self, years: int, paths: int, rng: np.random.Generator) -> RecruitsOfYear:
        mean = self.observed.mean()
        spread = max(mean * (1 / self.observed).mean() - 1, 1e-12)
        recruits = rng.wald(mean, mean / spread, (years, paths))
        return lambda index, ssb: np.asarray(recruits[index])


@dataclass(frozen=True, eq=False)
class ModelsOwnRecruitment:
    """R = expected exp(sigma e - sigma^2 / 2), where e is a standard normal AR(1) series with autocorrelation `rho`.

    The `expected` recruits of each projected year are a number, or a multiple of the `curve`. A model's curve gives the
    mean of the recruits, so the error has a mean of 1.
    """

    curve: ForecastCurve | None
    expected: tuple[Recruits, ...]
    sigma: float
    rho: float

    def draw(self, years: int, paths: int, rng: np.random.Generator) -> RecruitsOfYear:
        errors = np.exp(self.sigma * ar1(self.rho, (years, paths), rng) - self.sigma**2 / 2)

        def recruits_of_year(index: int, ssb: Array) -> Array:
            number, factor = self.expected[index]
            if number is not None:
                return np.asarray(number * errors[index])
            assert self.curve is not None
            return np.asarray(factor * curve_recruits(self.curve, ssb) * errors[index])

        return recruits_of_year


@dataclass(frozen=True, eq=False)
class RecruitmentByPeriod:
    """The projected years at each range of positions draw from their own `periods`, and all others from the `usual`."""

    usual: "RandomRecruitment"
    periods: tuple[tuple[range, EmpiricalRecruitment], ...]

    def draw(self, years: int, paths: int, rng: np.random.Generator) -> RecruitsOfYear:
        # A generator for each, so that no period's numbers depend on how many years are projected.
        usual_rng, *generators = rng.spawn(1 + len(self.periods))
        by_year = [self.usual.draw(years, paths, usual_rng)] * years
        for (positions, source), generator in zip(self.periods, generators, strict=True):
            drawn = source.draw(years, paths, generator)
            by_year = [drawn if index in positions else other for index, other in enumerate(by_year)]
        return lambda index, ssb: by_year[index](index, ssb)


RandomRecruitment = (
    CurveRecruitment | EmpiricalRecruitment | InverseGaussianRecruitment | ModelsOwnRecruitment | RecruitmentByPeriod
)


def constant_recruitment(recruits: float, sigma: float, rho: float) -> CurveRecruitment:
    """Recruits with a median of `recruits` (thousands) at any SSB."""
    return CurveRecruitment(
        models=np.array(["constant"]),
        parameters=np.array([[recruits], [np.nan], [np.nan]]),
        sigma=np.array([sigma]),
        rho=np.array([rho]),
        last_deviation=np.zeros(1),
    )


@dataclass(frozen=True, eq=False)
class CurvesToFit:
    """Pairs of SSB (t) and recruits (thousands) by year of recruitment, and the models to fit to them.

    `first_year` is the first projected year. `sigma` and `rho`, if given, take the place of their estimates.
    """

    years: NDArray[np.int_]
    ssb: Array
    recruits: Array
    models: Sequence[str]
    first_year: int
    sigma: float | None = None
    rho: float | None = None
    resamples_errors: bool = False


def fit_curves(data: CurvesToFit, seed: int) -> CurveRecruitment:
    """Keep the model with the best AICc in each of many resamples of the pairs. A tie goes to the segmented curve."""
    counts = resample(len(data.years), RESAMPLES, np.random.default_rng(seed))
    fits = [fit_resamples(model, data.ssb, data.recruits, counts) for model in data.models]
    scores = [fit.aicc - TIE if fit.curve.model == "segmented" else fit.aicc for fit in fits]
    best = np.argmin(scores, axis=0)

    def of_best(by_model: Sequence[Array | float]) -> Array:
        """From models x resamples, each resample's value under its best model."""
        values: Array = np.array(by_model)[best, np.arange(RESAMPLES)]
        return values

    parameters = np.array([of_best([getattr(fit.curve, name) for fit in fits]) for name in ("a", "b", "c")])
    expected = of_best([fit.curve[:, None].recruits(data.ssb) for fit in fits])
    residuals = np.log(data.recruits) - np.log(expected.clip(min=1e-300))
    fitted_sigma = of_best([fit.sigma for fit in fits])
    rho = _autocorrelation(residuals, data.years) if data.rho is None else np.full(RESAMPLES, data.rho)

    # The last residual fades by rho in each year from its own to the one before the projection.
    last_residual = (residuals[:, -1] / np.maximum(fitted_sigma, 1e-9)).clip(-_MOST_SIGMAS, _MOST_SIGMAS)
    years_since = int(data.first_year - 1 - data.years[-1])
    return CurveRecruitment(
        models=np.array(data.models)[best],
        parameters=parameters,
        sigma=fitted_sigma if data.sigma is None else np.full(RESAMPLES, data.sigma),
        rho=rho,
        last_deviation=last_residual * rho**years_since,
        residuals=residuals if data.resamples_errors else None,
    )


def _autocorrelation(residuals: Array, years: NDArray[np.int_]) -> Array:
    """For each row of resamples x years, the autocorrelation at a lag of one year. A gap in the years is skipped."""
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    consecutive = np.diff(years) == 1
    products = (centred[:, 1:] * centred[:, :-1])[:, consecutive].sum(axis=1)
    rho: Array = products / np.maximum((centred**2).sum(axis=1), 1e-20)
    return rho
