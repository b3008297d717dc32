"""The random part of a projection: a recruitment curve for each draw, and its deviations year by year."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.numerics.autocorrelation import ar1
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import USUAL_MODELS, RecruitmentCurve
from simulations.population.recruitment.fitting import TIE, Fit, fit_resamples, resample


@dataclass(frozen=True, eq=False)
class RecruitmentModels:
    """The `models` to fit to the `pairs` of SSB and recruits, or else a `given` curve.

    `breakpoint` (t) fixes the breakpoint of the segmented curve, and `bounds` (t) confine a fitted one. `sigma` and
    `rho` fix the standard deviation and the autocorrelation of log recruits about the curve. By default both are
    estimated.
    """

    pairs: Pairs
    models: tuple[str, ...] = USUAL_MODELS
    breakpoint: float | None = None
    rho: float | None = None
    bounds: tuple[float, float] = (0.0, np.inf)
    given: RecruitmentCurve | None = None
    sigma: float | None = None

    def broken_at(self, ssb: float) -> "RecruitmentModels":
        """Return the segmented model alone, with its breakpoint fixed at this `ssb` (t)."""
        return replace(self, models=("segmented",), breakpoint=ssb, given=None)

    def fits(self, counts: Array) -> list[Fit]:
        """Fit each model to each resample. `counts` (resamples x pairs) says how often a resample holds each pair."""
        if self.given is not None:
            return [_fit_of_given_curve(self.given, self.pairs, counts)]
        ssb, recruits = self.pairs.ssb, self.pairs.recruits
        models = [model for model in USUAL_MODELS if model in self.models]
        fits = [fit_resamples(model, ssb, recruits, counts, self.breakpoint) for model in models]
        if "segmented" in models and self.breakpoint is None:
            index = models.index("segmented")
            fits[index] = _within_bounds(fits[index], self.pairs, counts, self.bounds)
        return fits

    def whole_fits(self) -> list[Fit]:
        """Each model's fit to all the pairs."""
        return [
            Fit(
                RecruitmentCurve(fit.curve.model, fit.curve.a[0], fit.curve.b[0]),  # type: ignore[index]
                fit.sse[0],
                fit.n,
                fit.on_boundary[0],
            )
            for fit in self.fits(np.ones((1, len(self.pairs))))
        ]


@dataclass(frozen=True, eq=False)
class RecruitmentDraws:
    """A recruitment curve for each draw. Every array has one value for each draw.

    `a` and `b` are the parameters of the named `model`, for SSB in tonnes and recruits in thousands. `sigma` and `rho`
    are the standard deviation and autocorrelation of log recruits about the curve. `on_boundary` marks a fit that ended
    at a limit of its parameters.
    """

    model: NDArray[np.str_]
    a: Array
    b: Array
    sigma: Array
    rho: Array
    on_boundary: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.a)

    def recruits(self, ssb: Array) -> Array:
        """Return the recruits (thousands, draws x SSB) that each draw's curve gives at each `ssb` (t)."""
        recruits = np.empty((len(self), len(ssb)))
        for model in USUAL_MODELS:
            has_model = self.model == model
            recruits[has_model] = RecruitmentCurve(model, self.a[has_model, None], self.b[has_model, None]).recruits(
                ssb
            )
        return recruits


def draw_curves(recruitment: RecruitmentModels, count: int, rng: np.random.Generator) -> RecruitmentDraws:
    """Resample the pairs `count` times with replacement, and keep the best fit to each resample, as EqSim does."""
    return best_curves(recruitment, resample(len(recruitment.pairs), count, rng))


def best_curves(recruitment: RecruitmentModels, counts: Array) -> RecruitmentDraws:
    """Return the model that fits each resample best, by least squares on log recruits.

    `counts` (resamples x pairs) says how often a resample holds each pair. A tie goes to the segmented curve, since a
    flat Beverton-Holt curve fits as well but could never collapse.
    """
    pairs, count = recruitment.pairs, len(counts)
    fits = recruitment.fits(counts)
    models = [fit.curve.model for fit in fits]
    sums_of_squares = [fit.sse * (1 - TIE) if fit.curve.model == "segmented" else fit.sse for fit in fits]
    best = np.argmin(sums_of_squares, axis=0)
    columns = np.array([(fit.curve.a, fit.curve.b, fit.sigma, fit.on_boundary) for fit in fits])
    a, b, sigma, on_boundary = columns[best, :, np.arange(count)].T
    if recruitment.sigma is not None:
        sigma = np.full(count, recruitment.sigma)
    rho = np.full(count, recruitment.rho or 0.0)
    draws = RecruitmentDraws(np.array(models)[best], a=a, b=b, sigma=sigma, rho=rho, on_boundary=on_boundary > 0)
    if recruitment.rho is None:
        residuals = np.log(pairs.recruits) - np.log(draws.recruits(pairs.ssb).clip(min=1e-300))
        draws.rho[:] = lag_correlation(residuals, np.array(pairs.years))
    return draws


def _moments(residuals: Array, counts: Array) -> tuple[Array, Array]:
    """Return the mean of each row of `residuals` in each resample, and the sum of squares about it (resamples x
    rows).
    """
    total = np.einsum("ij,kj->ik", counts, residuals)
    squares = np.einsum("ij,kj->ik", counts, residuals**2)
    mean = total / counts.shape[1]
    return mean, (squares - total * mean).clip(min=0)


def _fit_of_given_curve(curve: RecruitmentCurve, pairs: Pairs, counts: Array) -> Fit:
    """Return a given curve with the scatter about it. Its mean distance from the pairs does not count as scatter."""
    residuals = np.log(pairs.recruits / curve.recruits(pairs.ssb))
    _, sums_of_squares = _moments(residuals[None], counts)
    sse = sums_of_squares[:, 0]
    ones = np.ones(len(counts))
    return Fit(
        RecruitmentCurve(curve.model, curve.a * ones, curve.b * ones),
        sse,
        len(pairs),
        np.zeros(len(counts), dtype=bool),
    )


def _within_bounds(unbounded: Fit, pairs: Pairs, counts: Array, bounds: tuple[float, float]) -> Fit:
    """Refit each breakpoint that lies outside the `bounds` (t). The best one within them need not be the nearest."""
    a, b = np.asarray(unbounded.curve.a), np.asarray(unbounded.curve.b)
    outside = (b < bounds[0]) | (b > bounds[1])
    if not outside.any():
        return unbounded
    ends = np.clip([pairs.ssb.min(), pairs.ssb.max()], *bounds)
    nodes = np.unique(np.append(np.geomspace(ends[0], ends[1], 200), pairs.ssb).clip(*bounds))
    log_a, sse = _moments(np.log(pairs.recruits / np.minimum(pairs.ssb, nodes[:, None])), counts)
    # Beyond a resample's own SSB all breakpoints fit alike, and the one nearest to the data is taken.
    best = (sse + TIE * np.abs(np.log(nodes / b[:, None]))).argmin(axis=1)
    rows = np.arange(len(b))
    curve = RecruitmentCurve(
        "segmented", np.where(outside, np.exp(log_a[rows, best]), a), np.where(outside, nodes[best], b)
    )
    return Fit(curve, np.where(outside, sse[rows, best], unbounded.sse), unbounded.n, unbounded.on_boundary & ~outside)


def lag_correlation(residuals: Array, years: NDArray[np.int_]) -> Array:
    """Return Pearson's correlation of each row of `residuals` (draws x years) with itself a year later.

    Years on either side of a gap in `years` are not neighbours. With fewer than three pairs of neighbours it is 0. It
    is kept between -0.99 and 0.99, so that the AR(1) process stays stationary.
    """
    first = np.flatnonzero(np.diff(years) == 1)
    if len(first) < 3:
        return np.zeros(len(residuals))
    earlier, later = residuals[:, first], residuals[:, first + 1]
    earlier = earlier - earlier.mean(axis=1, keepdims=True)
    later = later - later.mean(axis=1, keepdims=True)
    spread = np.sqrt((earlier**2).sum(axis=1) * (later**2).sum(axis=1))
    correlation: Array = (earlier * later).sum(axis=1) / np.where(spread > 1e-20, spread, np.inf)
    return correlation.clip(-0.99, 0.99)


def recruitment_deviations(draws: RecruitmentDraws, years: int, rng: np.random.Generator) -> Array:
    """Return e, the deviations of log recruits from the curve, as years x draws.

    As in EqSim, e is an AR(1) process with each draw's rho and stationary standard deviation sigma. It is clipped at 3
    sigma, and has no bias correction.
    """
    return draws.sigma * ar1(draws.rho, (years, len(draws)), rng).clip(-3, 3)


def f_deviations(fcv: float, fphi: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Return d, the error in ln F, in this `shape` (years x draws).

    As in EqSim, d = `fphi` x last year's d + `fcv` z, where z is standard normal. It starts at its stationary spread.
    """
    deviations: Array = fcv / np.sqrt(1 - fphi**2) * ar1(fphi, shape, rng)
    return deviations
