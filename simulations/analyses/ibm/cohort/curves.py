"""Smooth curves through an outcome, and the reference points solved on them, for all draws at once.

The curves run in asymptotic F, of which Fbar is one more curve.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from simulations.analyses.ibm.cohort.statistics import FIELDS_WITH_DRAWS, CohortStatistics
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.reference_points.scan import F_LIMIT, at, first_fall

SPLINE_DEGREE = 7
LEAST_SURVIVORS = 10  # of the last Fbar age, for its Z to mean something
_LEAST_NODES = 12


class CohortCurves:
    """Splines through an outcome's values at the grid `f`, for as far as Fbar is known and rising.

    With `tossed`, the number of fish behind an `individual` outcome, values are jagged and are smoothed first.
    `end` says in words where and why the curves stop.
    """

    def __init__(self, f: Array, statistics: CohortStatistics, fbar_ages: slice, tossed: int | None = None) -> None:
        from scipy.interpolate import make_interp_spline

        values = dict(zip(CohortStatistics._fields[:FIELDS_WITH_DRAWS], statistics, strict=False))
        known = np.isfinite(statistics.fbar).all(axis=1)
        if tossed:
            known &= statistics.alive[:, fbar_ages.stop] * tossed >= LEAST_SURVIVORS
        count = _leading(known)
        if count < _LEAST_NODES:
            advice = "Use more fish, or the expected method." if tossed else "Check natural mortality and the ages."
            raise InputError(f"Too few fish outlive the Fbar ages to measure Fbar. {advice}")
        if tossed:
            values = _smoothed(
                f[:count], {name: each[:count] for name, each in values.items()}, statistics, fbar_ages, tossed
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
        self.f, self.statistics, self.smoothed = f[:rising], statistics, bool(tossed)
        self._splines = {
            name: make_interp_spline(self.f, each[:rising], k=SPLINE_DEGREE) for name, each in values.items()
        }
        self.draws = statistics.fbar.shape[1]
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


def _smoothed(
    f: Array, values: dict[str, Array], statistics: CohortStatistics, fbar_ages: slice, fish: int
) -> dict[str, Array]:
    """Least-squares polynomials in ln(1 + F years / 3), a scale on which curves per recruit bend slowly.

    The same fish are fished at every F, so it is the changes from one F to the next whose errors are about
    independent, and those are fitted. The degree grows with the range and with the number of fish: tried on exact
    curves of short- and long-lived stocks, that kept the bias of Fmax and F0.1 below half their standard error.
    """
    u = np.log1p(f * statistics.z.shape[1] / 3)
    degree = min(max(round((1 + 0.8 * math.log10(fish)) * math.sqrt(u[-1])), 4), len(f) // 2)
    polynomials = np.polynomial.chebyshev.chebvander(2 * u / u[-1] - 1, degree)
    rises = polynomials[:, 1:] - polynomials[0, 1:]
    smoothed = {name: _fit(rises, np.diff(u) ** -0.5, each) for name, each in values.items()}
    # Fbar is nearly proportional to F, and is measured on ever fewer fish as F rises.
    weights = np.sqrt(statistics.alive[1 : len(f), fbar_ages.stop] / np.diff(f))
    smoothed["fbar"] = _fit(f[:, None] * polynomials[:, :-2], weights, values["fbar"])
    return smoothed


def _fit(basis: Array, weights: Array, values: Array) -> Array:
    weights = weights[:, None]
    coefficients = np.linalg.lstsq(weights * np.diff(basis, axis=0), weights * np.diff(values, axis=0))[0]
    return np.asarray(values[0] + basis @ coefficients)
