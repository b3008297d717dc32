"""Least-squares fits of stock-recruit curves to log recruits, for one series or many resamples of it at once.

A resample is a row of counts, which say how often it holds each pair. `searches` finds each model's parameters.
SSB is in tonnes and recruits are in thousands, with one value for each pair.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.recruitment import searches
from simulations.population.recruitment.curves import PARAMETERS, TITLES, USUAL_MODELS, RecruitmentCurve
from simulations.population.recruitment.searches import SHEPHERD_C, weighted_mean

# Fits whose sums of squares or AICc differ by less than this are the same line through the data.
TIE = 1e-7


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted curve, with `sse`, the sum of squared log residuals over its `n` pairs.

    A fit is `on_boundary` if the data push a parameter to the end of its range. In a fit to resamples, the parameters,
    `sse` and `on_boundary` have one value for each resample.
    """

    curve: RecruitmentCurve
    sse: Any
    n: int
    on_boundary: Any

    @property
    def sigma(self) -> Any:
        """The maximum-likelihood standard deviation of log residuals."""
        return np.sqrt(self.sse / self.n)

    @property
    def aicc(self) -> Any:
        """AICc (Hurvich and Tsai 1989, not consulted), with sigma counted as a parameter."""
        k = len(PARAMETERS[self.curve.model]) + 1
        penalty = 2 * k * self.n / (self.n - k - 1) if self.n > k + 1 else math.inf
        return self.n * (np.log(2 * np.pi * np.maximum(self.sse / self.n, 1e-24)) + 1) + penalty


def fewest_pairs(model: str) -> int:
    """The number of pairs below which a model has no AICc."""
    return len(PARAMETERS[model]) + 3


def fit(model: str, ssb: ArrayLike, recruits: ArrayLike, breakpoint: float | None = None) -> Fit:
    """The best fit with positive parameters. `breakpoint` fixes b of a segmented curve; other models ignore it."""
    fits = fit_resamples(model, ssb, recruits, np.ones((1, np.size(ssb))), breakpoint)
    first = fits.curve[0]
    curve = RecruitmentCurve(model, float(first.a), float(first.b), float(first.c))
    return Fit(curve, float(fits.sse[0]), fits.n, bool(fits.on_boundary[0]))


def rank_models(ssb: ArrayLike, recruits: ArrayLike, models: Sequence[str] = USUAL_MODELS) -> list[Fit]:
    """A fit of each model, best AICc first. Of fits that tie, a segmented one leads: it alone keeps to the data.

    Ties are common. Beverton-Holt with b at 0 and a breakpoint at the lowest SSB are one flat line through the pairs,
    but the first claims that recruitment holds up at any SSB.
    """

    def score(fitted: Fit) -> float:
        return float(fitted.aicc - TIE if fitted.curve.model == "segmented" else fitted.aicc)

    return sorted((fit(model, ssb, recruits) for model in models), key=score)


def boundary_note(fitted: Fit, ssb: Array) -> str:
    """What it means that this single fit lies on a boundary, or nothing if it does not."""
    if not fitted.on_boundary:
        return ""
    model, b, c = fitted.curve.model, fitted.curve.b, fitted.curve.c
    flat = "recruitment does not fall at low SSB, so the data do not show where the stock would collapse"
    straight = "recruitment rises in proportion to SSB, so the data do not show how large the stock could grow"
    if model == "shepherd" and not SHEPHERD_C[0] * 1.001 < c < SHEPHERD_C[1] * 0.999:
        meaning = f"its shape c is at the limit of {c:.3g}, so the data do not determine it"
    elif model == "shepherd":
        meaning = "b lies far outside the observed SSB, so the data do not determine it"
    elif model == "segmented" and b < ssb.mean():
        meaning = f"the breakpoint is the lowest observed SSB; {flat}"
    elif model == "segmented":
        meaning = f"the breakpoint is the highest observed SSB; {straight}"
    elif model == "ricker":
        meaning = straight
    elif model == "cushing":
        meaning = flat if b < 0.5 else straight
    else:
        meaning = flat if b < ssb.min() else straight
    return f"The {TITLES[model]} fit is at a parameter bound: {meaning}."


def resample(pairs: int, draws: int, rng: np.random.Generator) -> Array:
    """Pick `pairs` pairs with replacement in each draw. Return how often each was picked, as (draws, pairs)."""
    picks = rng.integers(pairs, size=(draws, pairs)) + pairs * np.arange(draws)[:, None]
    return np.bincount(picks.ravel(), minlength=draws * pairs).reshape(draws, pairs).astype(float)


def fit_resamples(
    model: str, ssb: ArrayLike, recruits: ArrayLike, counts: Array, breakpoint: float | None = None
) -> Fit:
    """The best fit to each row of `counts` (resamples, pairs), with lognormal errors.

    `breakpoint` (t) fixes b of a segmented curve. A free one stays within the SSB that its own resample holds.
    """
    ssb, recruits = np.asarray(ssb, dtype=float), np.asarray(recruits, dtype=float)
    needed = len(PARAMETERS[model])
    if ssb.size < needed or not ((ssb > 0) & (recruits > 0)).all():
        raise InputError(
            f"A {model} fit needs {needed} or more pairs of SSB and recruits above 0.",
            code="too-few-pairs" if ssb.size < needed else "impossible-value",
            name=model,
        )
    order = np.argsort(ssb, kind="stable")
    ssb, recruits = ssb[order], recruits[order]
    weights = counts[:, order] / ssb.size
    log_ssb, log_recruits = np.log(ssb), np.log(recruits)
    b = c = np.full(len(weights), np.nan)
    on_boundary = np.zeros(len(weights), dtype=bool)
    match model:
        case "beverton-holt":
            b, on_boundary = searches.beverton_holt(log_ssb, log_recruits, weights)
        case "ricker":
            b, on_boundary = searches.ricker(ssb, log_recruits, weights)
        case "segmented" if breakpoint is not None:
            b = np.full(len(weights), float(breakpoint))
        case "segmented":
            b, on_boundary = searches.segmented(ssb, log_recruits, weights)
        case "cushing":
            b, on_boundary = searches.cushing(log_ssb, log_recruits, weights)
        case "shepherd":
            b, c, on_boundary = searches.shepherd(log_ssb, log_recruits, weights)
    # Every curve is proportional to a, so the best ln a is the mean residual from the curve with a = 1.
    unit_recruits = RecruitmentCurve(model, 1.0, b, c)[:, None].recruits(ssb)
    residuals = log_recruits - np.log(unit_recruits.clip(min=1e-300))
    log_a = weighted_mean(weights, residuals)
    sse = ssb.size * weighted_mean(weights, (residuals - log_a[:, None]) ** 2)
    return Fit(RecruitmentCurve(model, np.exp(log_a.clip(max=700)), b, c), sse, ssb.size, on_boundary)
