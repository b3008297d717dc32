"""Smooth curves through an outcome, and the reference points solved on them, for all draws at once.

The curves run in asymptotic F, of which Fbar is one more curve.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simulations.analyses.ibm.outcome import PER_DRAW, Outcome
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.reference_points.per_recruit import spr_name
from simulations.population.reference_points.scan import F_LIMIT, Curve, at, find_peaks, first_fall

SPLINE_DEGREE = 7
LEAST_SURVIVORS = 10  # of the last Fbar age, for its Z to mean something
_LEAST_NODES = 12
_TRUSTED_SHARE = 0.55  # of a smoothed curve's range: nearer to its end, noise alone can bend it into a peak
_DOUBT = "Simulation noise hides whether this point exists. Use more fish, or the expected method."


class Curves:
    """Splines through an outcome's values at the grid `f`, for as far as Fbar is known and rising.

    With `tossed`, the number of fish behind an `individual` outcome, values are jagged and are smoothed first.
    `end` says in words where and why the curves stop.
    """

    def __init__(self, f: Array, outcome: Outcome, fbar_ages: slice, tossed: int | None = None) -> None:
        from scipy.interpolate import make_interp_spline

        values = dict(zip(Outcome._fields[:PER_DRAW], outcome, strict=False))
        known = np.isfinite(outcome.fbar).all(axis=1)
        if tossed:
            known &= outcome.alive[:, fbar_ages.stop] * tossed >= LEAST_SURVIVORS
        count = _leading(known)
        if count < _LEAST_NODES:
            advice = "Use more fish, or the expected method." if tossed else "Check natural mortality and the ages."
            raise InputError(f"Too few fish outlive the Fbar ages to measure Fbar. {advice}")
        if tossed:
            values = _smoothed(
                f[:count], {name: each[:count] for name, each in values.items()}, outcome, fbar_ages, tossed
            )
        fbar = values["fbar"][:count, 0]
        rising = 1 + _leading(np.diff(fbar) > 1e-9 * np.diff(f[:count]))
        if rising < _LEAST_NODES:
            raise InputError("The gear takes next to no fish of the Fbar ages. Check the selectivity curve (in mm).")
        why = (
            "beyond which too few fish survive to measure it" if count < len(f) else f"at an asymptotic F of {f[-1]:g}"
        )
        if rising < count:
            why = "beyond which more fishing does not raise Fbar"
        self.f, self.outcome, self.smoothed = f[:rising], outcome, bool(tossed)
        self._splines = {
            name: make_interp_spline(self.f, each[:rising], k=SPLINE_DEGREE) for name, each in values.items()
        }
        self.draws = outcome.fbar.shape[1]
        self.highest_fbar = min(float(fbar[rising - 1]), F_LIMIT)
        self.end = f"Fbar {F_LIMIT:g}" if self.highest_fbar == F_LIMIT else f"Fbar {self.highest_fbar:.3g}, {why}"
        self.scan = self.f[:, None]
        if self.highest_fbar == F_LIMIT:
            last = self.f_at([F_LIMIT])[0, 0]
            self.scan = np.append(self.f[self.f < last], last)[:, None]

    def value(self, name: str, f: Array, slope: bool = False) -> Array:
        """A quantity, or its slope, at asymptotic F given as (points, draws) or as (points, 1) for all draws."""
        spline = self._splines[name]
        if f.shape[1] == 1:
            return np.asarray(spline(f[:, 0], int(slope)))
        return np.asarray(np.diagonal(spline(f, int(slope)), axis1=1, axis2=2))

    def at(self, name: str, f: Array) -> Array:
        """As `value`, but NaN where F is NaN or beyond the curves."""
        return at(lambda each: self.value(name, each), np.where(f <= self.f[-1], f, np.nan))

    def f_at(self, fbar: ArrayLike) -> Array:
        """The asymptotic F that gives each Fbar, as (points, draws); NaN where none does."""
        targets, scan = np.asarray(fbar, dtype=float)[:, None], self.f[:, None]
        shortfall = targets - self.value("fbar", scan)[:, None]
        f = first_fall(lambda each: targets - self.value("fbar", each), scan[:, None], shortfall)
        return np.where(targets == 0, 0, f)

    def near(self, values: Array, f: float) -> Array:
        """One of the outcome's arrays between grid points: a cubic through the four nearest, so NaN stays local."""
        if not f <= self.f[-1]:
            return np.full(values.shape[1:], np.nan)
        first = int(np.clip(np.searchsorted(self.f, f) - 2, 0, len(self.f) - 4))
        powers = np.vander(self.f[first : first + 4] - f, increasing=True)
        return np.tensordot(np.linalg.inv(powers)[0], values[first : first + 4], axes=1)


def _leading(mask: ArrayLike) -> int:
    """How many values are true before the first that is false."""
    return int(np.logical_and.accumulate(mask).sum())


def _smoothed(f: Array, values: dict[str, Array], outcome: Outcome, fbar_ages: slice, fish: int) -> dict[str, Array]:
    """Least-squares polynomials in ln(1 + F years / 3), a scale on which curves per recruit bend slowly.

    The same fish are fished at every F, so it is the changes from one F to the next whose errors are about
    independent, and those are fitted. The degree grows with the range and with the number of fish: tried on exact
    curves of short- and long-lived stocks, that kept the bias of Fmax and F0.1 below half their standard error.
    """
    u = np.log1p(f * outcome.z.shape[1] / 3)
    degree = min(max(round((1 + 0.8 * math.log10(fish)) * math.sqrt(u[-1])), 4), len(f) // 2)
    polynomials = np.polynomial.chebyshev.chebvander(2 * u / u[-1] - 1, degree)
    rises = polynomials[:, 1:] - polynomials[0, 1:]
    smoothed = {name: _fit(rises, np.diff(u) ** -0.5, each) for name, each in values.items()}
    # Fbar is nearly proportional to F, and is measured on ever fewer fish as F rises.
    weights = np.sqrt(outcome.alive[1 : len(f), fbar_ages.stop] / np.diff(f))
    smoothed["fbar"] = _fit(f[:, None] * polynomials[:, :-2], weights, values["fbar"])
    return smoothed


def _fit(basis: Array, weights: Array, values: Array) -> Array:
    weights = weights[:, None]
    coefficients = np.linalg.lstsq(weights * np.diff(basis, axis=0), weights * np.diff(values, axis=0))[0]
    return np.asarray(values[0] + basis @ coefficients)


@dataclass(frozen=True)
class Solved:
    """A point's asymptotic F in each draw, NaN where it does not exist, and what a reader must know of it."""

    f: Array
    note: str = ""


def solve(curves: Curves, percents: Iterable[float], matures: bool) -> dict[str, Solved]:
    """Fmax, F0.1 and F at each percentage of the unfished SSB per recruit."""
    points = {"Fmax": _f_max(curves), "F0.1": _f_tenth(curves)}
    levels = list(dict.fromkeys(percents))
    absent = Solved(np.full(curves.draws, np.nan), "The growth model has no maturity at length.")
    found = _f_spr(curves, levels) if matures and levels else [absent] * len(levels)
    points.update(zip(map(spr_name, levels), found, strict=True))
    return {name: _unless_doubtful(point) for name, point in points.items()}


def fbars_of(curves: Curves, solved: Mapping[str, Solved]) -> dict[str, float]:
    """Each point's Fbar in the first draw, NaN where it does not exist."""
    fbars = curves.at("fbar", np.array([each.f for each in solved.values()]))[:, 0]
    return dict(zip(solved, fbars.tolist(), strict=True))


def _unless_doubtful(point: Solved) -> Solved:
    """A point that vanishes when some replicates are left out may be no more than their noise."""
    if np.isnan(point.f[0]) or not np.isnan(point.f).any():
        return point
    return Solved(np.full_like(point.f, np.nan), _DOUBT)


def _f_max(curves: Curves) -> Solved:
    def slope(f: Array) -> Array:
        return curves.value("yield_", f, slope=True)

    peaks = find_peaks(lambda f: curves.value("yield_", f), slope, curves.scan, slope(curves.scan))
    f, (best, height) = peaks.f, peaks.highest()
    if np.isnan(best[0]):
        return Solved(best, f"Yield per recruit has no peak up to {curves.end}.")
    if curves.smoothed and best[0] > _TRUSTED_SHARE * curves.f[-1]:
        return Solved(np.full_like(best, np.nan), f"{_DOUBT} The curve is known only up to {curves.end}.")
    remarks = [
        f"Yield per recruit has another peak at Fbar {fbar:.3g}, {level / height[0]:.1%} as high."
        for other, fbar, level in zip(f[:, 0], curves.at("fbar", f)[:, 0], peaks.height[:, 0], strict=True)
        if other != best[0] and not np.isnan(other)
    ]
    if peaks.end[0] > height[0]:
        remarks.append(f"Yield per recruit rises again after this peak, and is higher at {curves.end}.")
    return Solved(best, " ".join(remarks))


def _f_tenth(curves: Curves) -> Solved:
    """F0.1 is a rule on the marginal yield of effort, so slopes are in asymptotic F, which is proportional to it."""
    tenth = 0.1 * curves.value("yield_", curves.scan[:1], slope=True)
    f = _root(curves, lambda f: curves.value("yield_", f, slope=True) - tenth)
    why_not = f"The slope of yield per recruit stays above a tenth of that at the origin up to {curves.end}."
    return Solved(f, why_not if np.isnan(f[0]) else "")


def _f_spr(curves: Curves, percents: list[float]) -> list[Solved]:
    ssb = curves.value("ssb", curves.scan)
    if ssb[0, 0] <= 1e-9 * curves.outcome.biomass[0, 0]:
        return [Solved(np.full(curves.draws, np.nan), "No fish matures, even without fishing.")] * len(percents)
    targets = np.array(percents)[:, None] / 100 * ssb[0]
    f = first_fall(lambda f: curves.value("ssb", f) - targets, curves.scan[:, None], ssb[:, None] - targets)
    why_not = f"SPR is still {ssb[-1, 0] / ssb[0, 0]:.1%} at {curves.end}."
    return [Solved(each, why_not if np.isnan(each[0]) else "") for each in f]


def _root(curves: Curves, curve: Curve) -> Array:
    return np.asarray(first_fall(curve, curves.scan[:, None], curve(curves.scan)[:, None])[0])
