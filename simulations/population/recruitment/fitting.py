"""Least-squares fits of stock-recruit curves to log recruits, for one series or many resamples of it at once.

A resample is a row of counts: how often it holds each pair. In every model ln a is the mean residual, which leaves a
closed form (Ricker, segmented, Cushing, constant) or a search in one (Beverton-Holt) or two dimensions (Shepherd).
The searches start from a grid over the whole range, so they reach the global best. Sums use einsum and not BLAS,
whose last digits can depend on its number of threads.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.recruitment.curves import PARAMETERS, TITLES, USUAL_MODELS, Curve

Flags = NDArray[np.bool_]

# A parameter that the data push to 0 or infinity stops at this multiple of its natural scale, or at its inverse.
EDGE = 1e-9
SHEPHERD_C = (0.05, 20.0)
# Fits whose sums of squares or AICc differ by less than this are the same line through the data.
TIE = 1e-7


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted curve, with the sum of squared log residuals over its `n` pairs. For resamples, one value each."""

    curve: Curve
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
    many = fit_resamples(model, ssb, recruits, np.ones((1, np.size(ssb))), breakpoint)
    one = many.curve[0]
    curve = Curve(model, float(one.a), float(one.b), float(one.c))
    return Fit(curve, float(many.sse[0]), many.n, bool(many.on_boundary[0]))


def rank_models(ssb: ArrayLike, recruits: ArrayLike, models: Sequence[str] = USUAL_MODELS) -> list[Fit]:
    """A fit of each model, best AICc first. Of fits that tie, a segmented one leads: it alone keeps to the data.

    Ties are common. Beverton-Holt with b at 0 and a breakpoint at the lowest SSB are one flat line through the pairs,
    but the first claims that recruitment holds up at any SSB.
    """
    fits = [fit(model, ssb, recruits) for model in models]
    return sorted(fits, key=lambda each: each.aicc - TIE * (each.curve.model == "segmented"))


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
    elif model == "segmented":
        lowest = b < ssb.mean()
        meaning = f"the breakpoint is the {'lowest' if lowest else 'highest'} SSB seen; {flat if lowest else straight}"
    elif model == "ricker":
        meaning = straight
    else:
        meaning = flat if b < (0.5 if model == "cushing" else ssb.min()) else straight
    return f"The {TITLES[model]} fit lies on a boundary: {meaning}."


def resample(pairs: int, draws: int, rng: np.random.Generator) -> Array:
    """Draws x pairs counts of how often each pair is picked, with replacement."""
    picks = rng.integers(pairs, size=(draws, pairs)) + pairs * np.arange(draws)[:, None]
    return np.bincount(picks.ravel(), minlength=draws * pairs).reshape(draws, pairs).astype(float)


def fit_resamples(
    model: str, ssb: ArrayLike, recruits: ArrayLike, counts: Array, breakpoint: float | None = None
) -> Fit:
    """The best fit to each row of `counts`. A free breakpoint stays within the SSB that its own resample holds."""
    ssb, recruits = np.asarray(ssb, dtype=float), np.asarray(recruits, dtype=float)
    if ssb.size < len(PARAMETERS[model]) or not ((ssb > 0) & (recruits > 0)).all():
        raise InputError(f"A {model} fit needs {len(PARAMETERS[model])} or more pairs of SSB and recruits above 0.")
    order = np.argsort(ssb, kind="stable")
    ssb, recruits, w = ssb[order], recruits[order], counts[:, order] / ssb.size
    s, r = np.log(ssb), np.log(recruits)
    b = c = np.full(len(w), np.nan)
    edge = np.zeros(len(w), dtype=bool)
    match model:
        case "beverton-holt":
            b, edge = _beverton_holt(s, r, w)
        case "ricker":
            b = np.maximum(-_regression(ssb, r - s, w), EDGE / ssb[-1])
            edge = b == EDGE / ssb[-1]
        case "segmented" if breakpoint is not None:
            b = np.full(len(w), float(breakpoint))
        case "segmented":
            b, edge = _segmented(ssb, r, w)
        case "cushing":
            b = np.clip(_regression(s, r, w), EDGE, 1 - EDGE)
            edge = (b == EDGE) | (b == 1 - EDGE)
        case "shepherd":
            b, c, edge = _shepherd(s, r, w)
    residuals = r - np.log(Curve(model, 1.0, b, c)[:, None].recruits(ssb).clip(min=1e-300))
    log_a = _mean(w, residuals)
    sse = ssb.size * _mean(w, (residuals - log_a[:, None]) ** 2)
    return Fit(Curve(model, np.exp(log_a.clip(max=700)), b, c), sse, ssb.size, edge)


def _mean(w: Array, x: Array) -> Array:
    """Each resample's mean of x, which has a value a pair or a row of them a resample."""
    mean: Array = np.einsum("ij,j->i" if x.ndim == 1 else "ij,ij->i", w, x)
    return mean


def _centred(w: Array, x: Array) -> Array:
    return x - _mean(w, x)[:, None]


def _regression(x: Array, y: Array, w: Array) -> Array:
    """The slope of y on x, or 0 for a resample with a single value of x."""
    dx = _centred(w, x)
    variance = _mean(w, dx * dx)
    return _mean(w, dx * _centred(w, y)) / np.where(variance > 1e-20 * np.mean(x * x), variance, np.inf)


def _grid_variance(residuals: Array, w: Array) -> Array:
    """Resamples x nodes: the variance in each resample of each row of `residuals`."""
    residuals = residuals - residuals.mean(axis=1, keepdims=True)
    variance: Array = np.einsum("ij,kj->ik", w, residuals**2) - np.einsum("ij,kj->ik", w, residuals) ** 2
    return variance


def _log_b_grid(s: Array, step: float) -> Array:
    """Nodes of ln b: `step` apart among the data, where the fit changes fast, and wider out to the edges."""
    beyond = np.array([*np.arange(0.5, 4, 0.5), 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, -math.log(EDGE)])
    among = np.linspace(s[0], s[-1], min(math.ceil((s[-1] - s[0]) / step), 200) + 1)
    return np.concatenate([s[0] - beyond[::-1], among, s[-1] + beyond])


def _segmented(ssb: Array, r: Array, w: Array) -> tuple[Array, Flags]:
    """With the breakpoint between two given neighbours the sum of squares is a parabola in ln b; try every gap."""
    s = np.log(ssb)
    held = w > 0
    lowest, highest = ssb[held.argmax(axis=1)], ssb[::-1][held[:, ::-1].argmax(axis=1)]
    slope, level = r - s - np.mean(r - s), r - np.mean(r)
    below, sum_below, squares_below = (np.cumsum(w * x, axis=1)[:, :-1] for x in (1, slope, slope**2))
    above, sum_above, squares_above = (np.cumsum((w * x)[:, ::-1], axis=1)[:, -2::-1] for x in (1, level, level**2))
    split = (below > 0) & (above > 0)
    mean_below, mean_above = sum_below / np.where(split, below, 1), sum_above / np.where(split, above, 1)
    free = mean_above - mean_below + np.mean(s)
    log_b = np.clip(free, s[:-1], s[1:])
    variance = squares_below - sum_below * mean_below + squares_above - sum_above * mean_above
    variance += below * above * (free - log_b) ** 2
    b = np.exp(log_b[np.arange(len(w)), np.where(split, variance, np.inf).argmin(axis=1)])
    b = np.where(b < lowest * (1 + 1e-12), lowest, np.where(b > highest * (1 - 1e-12), highest, b))
    return b, (b == lowest) | (b == highest)


def _beverton_holt(s: Array, r: Array, w: Array) -> tuple[Array, Flags]:
    """Newton's method on t = ln b, kept between the neighbours of the best grid node by bisection."""
    grid = _log_b_grid(s, 0.25)
    best = _grid_variance(r + np.log1p(np.exp(grid[:, None] - s)), w).argmin(axis=1)
    t, low, high = grid[best], grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    edge = (best == 0) | (best == len(grid) - 1)
    rows = np.flatnonzero(~edge)
    for _ in range(60):
        if not rows.size:
            break
        weights, now = w[rows], t[rows]
        ratio = np.exp(now)[:, None] * np.exp(-s)
        residuals, share = _centred(weights, r + np.log1p(ratio)), ratio / (1 + ratio)
        slope = _mean(weights, residuals * share)
        curvature = _mean(weights, _centred(weights, share) ** 2 + residuals * share * (1 - share))
        low[rows], high[rows] = np.where(slope < 0, now, low[rows]), np.where(slope > 0, now, high[rows])
        step = now - slope / np.where(curvature > 0, curvature, np.nan)
        t[rows] = np.where((step >= low[rows]) & (step <= high[rows]), step, (low[rows] + high[rows]) / 2)
        rows = rows[np.abs(t[rows] - now) > 1e-7]
    return np.exp(t), edge


def _shepherd(s: Array, r: Array, w: Array) -> tuple[Array, Array, Flags]:
    """Descend from the best node of each of several bands of c, since the surface can have more than one valley."""
    log_b = _log_b_grid(s, 0.05)
    limits = np.array([(log_b[0], log_b[-1]), np.log(SHEPHERD_C)]).T
    found, variances = [], []
    for band in np.array_split(np.linspace(limits[0, 1], limits[1, 1], 25), [12, 16, 20]):
        nodes = np.stack(np.meshgrid(log_b, band), axis=-1).reshape(-1, 2)
        start = nodes[_grid_variance(_shepherd_residuals(s, r, nodes), w).argmin(axis=1)]
        point, variance = _descend(s, r, w, start, limits)
        found.append(point)
        variances.append(variance)
    t, log_c = np.array(found)[np.argmin(variances, axis=0), np.arange(len(w))].T
    # Far from the data the curve is a power law whatever b is, and the descent may stall short of the limit.
    c = np.exp(log_c)
    remote = np.maximum(s[0] - t, t - s[-1]) * c > 9
    return np.exp(t), c, remote | np.isin(t, limits[:, 0]) | np.isin(log_c, limits[:, 1])


def _shepherd_residuals(s: Array, r: Array, points: Array) -> Array:
    """ln R - ln S + ln(1 + (S/b)^c), a row for each point (ln b, ln c)."""
    residuals: Array = r - s + np.logaddexp(0, np.exp(points[:, 1:]) * (s - points[:, :1]))
    return residuals


def _descend(s: Array, r: Array, w: Array, points: Array, limits: Array) -> tuple[Array, Array]:
    """Levenberg-Marquardt in (ln b, ln c) for every resample at once, holding a parameter that presses on a limit."""
    residuals = _centred(w, _shepherd_residuals(s, r, points))
    variance, damping, rows = _mean(w, residuals**2), np.full(len(w), 1e-3), np.arange(len(w))
    for _ in range(300):
        if not rows.size:
            break
        weights, now = w[rows], points[rows]
        c = np.exp(now[:, 1:])
        z = c * (s - now[:, :1])
        share = 0.5 + 0.5 * np.tanh(z / 2)
        jacobian = np.stack([_centred(weights, -c * share), _centred(weights, z * share)], axis=1)
        slope = np.einsum("ipj,ij->ip", jacobian, weights * residuals[rows])
        free = ~(((now <= limits[0]) & (slope > 0)) | ((now >= limits[1]) & (slope < 0)))
        jacobian *= free[:, :, None]
        normal = np.einsum("ipj,iqj->ipq", jacobian * weights[:, None], jacobian)
        normal += np.eye(2) * (damping[rows, None, None] * normal + 1e-30)
        trial = np.clip(now - np.linalg.solve(normal, (slope * free)[:, :, None])[:, :, 0], limits[0], limits[1])
        tried = _centred(weights, _shepherd_residuals(s, r, trial))
        gain = variance[rows] - _mean(weights, tried**2)
        better = gain > 0
        moved = rows[better]
        points[moved], residuals[moved], variance[moved] = trial[better], tried[better], (variance[rows] - gain)[better]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 0.2, 8), 1e-10)
        rows = rows[np.where(better, gain > 1e-13 * variance[rows], damping[rows] < 1e10)]
    return points, variance
