"""The random part of a projection: a recruitment curve for each draw, and its deviations year by year."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.numerics.autocorrelation import ar1
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import USUAL_MODELS, Curve
from simulations.population.recruitment.fitting import TIE, Fit, fit_resamples, resample


@dataclass(frozen=True, eq=False)
class RecruitmentModels:
    """What to fit. `breakpoint` (t) fixes that of the segmented curve, and `bounds` (t) confine a free one.

    A `given` curve is used in place of the `models`. `sigma` and `rho` fix the scatter and its autocorrelation.
    """

    pairs: Pairs
    models: tuple[str, ...] = USUAL_MODELS
    breakpoint: float | None = None
    rho: float | None = None
    bounds: tuple[float, float] = (0.0, np.inf)
    given: Curve | None = None
    sigma: float | None = None

    def broken_at(self, ssb: float) -> "RecruitmentModels":
        return replace(self, models=("segmented",), breakpoint=ssb, given=None)

    def fits(self, counts: Array) -> list[Fit]:
        """Each model's fit to each resample, which is a row of how often it holds each pair."""
        if self.given is not None:
            return [_about(self.given, self.pairs, counts)]
        ssb, recruits = self.pairs.ssb, self.pairs.recruits
        models = [model for model in USUAL_MODELS if model in self.models]
        fits = [fit_resamples(model, ssb, recruits, counts, self.breakpoint) for model in models]
        if "segmented" in models and self.breakpoint is None:
            index = models.index("segmented")
            fits[index] = _bounded(fits[index], self.pairs, counts, self.bounds)
        return fits

    def whole_fits(self) -> list[Fit]:
        """Each model's fit to all the pairs."""
        return [
            Fit(Curve(each.curve.model, each.curve.a[0], each.curve.b[0]), each.sse[0], each.n, each.on_boundary[0])  # type: ignore[index]
            for each in self.fits(np.ones((1, len(self.pairs))))
        ]


@dataclass(frozen=True, eq=False)
class RecruitmentDraws:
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


def draw_curves(recruitment: RecruitmentModels, count: int, rng: np.random.Generator) -> RecruitmentDraws:
    return best_curves(recruitment, resample(len(recruitment.pairs), count, rng))


def best_curves(recruitment: RecruitmentModels, counts: Array) -> RecruitmentDraws:
    """The model that fits each resample best. Ties go to segmented."""
    pairs, count, fits = recruitment.pairs, len(counts), recruitment.fits(counts)
    models = [each.curve.model for each in fits]
    best = np.argmin([each.sse * (1 - TIE * (each.curve.model == "segmented")) for each in fits], axis=0)
    columns = np.array([(each.curve.a, each.curve.b, each.sigma, each.on_boundary) for each in fits])
    a, b, sigma, on_boundary = columns[best, :, np.arange(count)].T
    if recruitment.sigma is not None:
        sigma = np.full(count, recruitment.sigma)
    draws = RecruitmentDraws(
        np.array(models)[best], a, b, sigma, np.full(count, recruitment.rho or 0.0), on_boundary > 0
    )
    if recruitment.rho is None:
        residuals = np.log(pairs.recruits) - np.log(draws.recruits(pairs.ssb).clip(min=1e-300))
        draws.rho[:] = lag_correlation(residuals, np.array(pairs.years))
    return draws


def _moments(residuals: Array, counts: Array) -> tuple[Array, Array]:
    """Resamples x rows: the mean of each row of `residuals` in each resample, and the sum of squares about it."""
    total, squares = (np.einsum("ij,kj->ik", counts, each) for each in (residuals, residuals**2))
    mean = total / counts.shape[1]
    return mean, (squares - total * mean).clip(min=0)


def _about(curve: Curve, pairs: Pairs, counts: Array) -> Fit:
    """A given curve with the scatter about it. That it runs above or below the pairs is no part of the scatter."""
    sse = _moments(np.log(pairs.recruits / curve.recruits(pairs.ssb))[None], counts)[1][:, 0]
    ones = np.ones(len(counts))
    return Fit(Curve(curve.model, curve.a * ones, curve.b * ones), sse, len(pairs), ones < 0)


def _bounded(free: Fit, pairs: Pairs, counts: Array, bounds: tuple[float, float]) -> Fit:
    """Where a segmented fit breaks out of bounds, the best breakpoint within them, which need not be the nearest."""
    a, b = np.asarray(free.curve.a), np.asarray(free.curve.b)
    if not (outside := (b < bounds[0]) | (b > bounds[1])).any():
        return free
    ends = np.clip([pairs.ssb.min(), pairs.ssb.max()], *bounds)
    nodes = np.unique(np.append(np.geomspace(ends[0], ends[1], 200), pairs.ssb).clip(*bounds))
    log_a, sse = _moments(np.log(pairs.recruits / np.minimum(pairs.ssb, nodes[:, None])), counts)
    # Beyond a resample's own SSB all breakpoints fit alike, and the one nearest to the data is taken.
    best = (sse + TIE * np.abs(np.log(nodes / b[:, None]))).argmin(axis=1)
    rows = np.arange(len(b))
    curve = Curve("segmented", np.where(outside, np.exp(log_a[rows, best]), a), np.where(outside, nodes[best], b))
    return Fit(curve, np.where(outside, sse[rows, best], free.sse), free.n, free.on_boundary & ~outside)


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


def recruitment_deviations(draws: RecruitmentDraws, years: int, rng: np.random.Generator) -> Array:
    """Years x draws of e: an AR(1) of stationary deviation sigma, clipped at 3 sigma, with no bias correction."""
    return draws.sigma * ar1(draws.rho, (years, len(draws)), rng).clip(-3, 3)


def f_deviations(fcv: float, fphi: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Years x draws of d = fphi d' + fcv z, started at its stationary spread."""
    deviations: Array = fcv / np.sqrt(1 - fphi**2) * ar1(fphi, shape, rng)
    return deviations
