"""Smooth curves through a cohort's statistics. They run in asymptotic F, and Fbar is one of them."""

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
    """Splines through the `statistics` at the grid `f` (asymptotic F, per year), as far as Fbar is known and rising.

    `fbar_ages` gives the positions of the Fbar ages. `fish_count` is given only for the `individual` estimator, whose
    values are jagged and are smoothed first.

    Points are sought over `scan` (F x 1), which reaches `highest_fbar`. `end` says in words where and why it stops.
    """

    def __init__(self, f: Array, statistics: CohortStatistics, fbar_ages: slice, fish_count: int | None = None) -> None:
        from scipy.interpolate import make_interp_spline

        measured = _count_measured(statistics, fbar_ages, fish_count)
        values = {name: getattr(statistics, name)[:measured] for name in CohortStatistics._fields[:FIELDS_WITH_DRAWS]}
        if fish_count:
            values = _smoothed(f[:measured], values, statistics, fbar_ages, fish_count)
        fbar = values["fbar"][:, 0]
        rising = 1 + _count_leading(np.diff(fbar) > 1e-9 * np.diff(f[:measured]))
        if rising < _LEAST_NODES:
            raise InputError(
                "The gear takes almost no fish of the Fbar ages. Check the selectivity curve (in mm).",
                code="fbar-ages-unfished",
                setting="selectivity",
            )

        self.f = f[:rising]
        self.statistics = statistics
        self.smoothed = bool(fish_count)
        self.draws = statistics.fbar.shape[1]
        self.highest_fbar = min(float(fbar[rising - 1]), F_LIMIT)
        self._splines = {
            name: make_interp_spline(self.f, by_f[:rising], k=SPLINE_DEGREE) for name, by_f in values.items()
        }
        if self.highest_fbar == F_LIMIT:
            last_f = self.f_at([F_LIMIT])[0, 0]
            self.scan = np.append(self.f[self.f < last_f], last_f)[:, None]
            self.end = f"Fbar {F_LIMIT:g}"
        else:
            self.scan = self.f[:, None]
            self.end = f"Fbar {self.highest_fbar:.3g}, {_why_curves_end(f, measured, rising)}"

    def value(self, name: str, f: Array, slope: bool = False) -> Array:
        """Return ``yield_``, ``fbar``, ``ssb`` or ``biomass``, or its slope in F, as points x draws.

        `f` is asymptotic F, as points x draws, or as points x 1 where it is the same in all draws.
        """
        spline = self._splines[name]
        if f.shape[1] == 1:
            return np.asarray(spline(f[:, 0], int(slope)))
        return np.asarray(np.diagonal(spline(f, int(slope)), axis1=1, axis2=2))

    def at(self, name: str, f: Array) -> Array:
        """As `value`, but NaN where F is NaN or beyond the curves."""
        return at(lambda tried_f: self.value(name, tried_f), np.where(f <= self.f[-1], f, np.nan))

    def f_at(self, fbar: ArrayLike) -> Array:
        """The asymptotic F that gives each Fbar, as (points, draws); NaN where none does."""
        targets, scan = np.asarray(fbar, dtype=float)[:, None], self.f[:, None]
        shortfall = targets - self.value("fbar", scan)[:, None]
        f = first_fall(lambda tried_f: targets - self.value("fbar", tried_f), scan[:, None], shortfall)
        return np.where(targets == 0, 0, f)

    def near(self, values: Array, f: float) -> Array:
        """Interpolate one of the statistics (F x ...) at the asymptotic `f`.

        It takes a cubic through the four nearest values of the grid, so that a NaN elsewhere does no harm.
        """
        if not f <= self.f[-1]:
            return np.full(values.shape[1:], np.nan)
        first = int(np.clip(np.searchsorted(self.f, f) - 2, 0, len(self.f) - 4))
        powers = np.vander(self.f[first : first + 4] - f, increasing=True)
        return np.tensordot(np.linalg.inv(powers)[0], values[first : first + 4], axes=1)


def _count_measured(statistics: CohortStatistics, fbar_ages: slice, fish_count: int | None) -> int:
    """Count the values of F, from the lowest, at which enough fish survive to measure Fbar."""
    is_measured = np.isfinite(statistics.fbar).all(axis=1)
    if fish_count:
        is_measured &= statistics.alive[:, fbar_ages.stop] * fish_count >= LEAST_SURVIVORS
    count = _count_leading(is_measured)
    if count < _LEAST_NODES:
        advice = "Use more fish, or set `method=expected`." if fish_count else "Check natural mortality and the ages."
        raise InputError(
            f"Too few fish survive beyond the Fbar ages to measure Fbar. {advice}", code="too-few-survivors"
        )
    return count


def _why_curves_end(f: Array, measured: int, rising: int) -> str:
    """Fbar is known at the first `measured` values of `f`, and rises over the first `rising` of them."""
    if rising < measured:
        return "beyond which more fishing does not raise Fbar"
    if measured < len(f):
        return "beyond which too few fish survive to measure it"
    return f"at an asymptotic F of {f[-1]:g}"


def _count_leading(mask: ArrayLike) -> int:
    """Count the values that are true before the first that is false."""
    return int(np.logical_and.accumulate(mask).sum())


def _smoothed(
    f: Array, values: dict[str, Array], statistics: CohortStatistics, fbar_ages: slice, fish_count: int
) -> dict[str, Array]:
    """Least-squares polynomials in ln(1 + F years / 3), a scale on which curves per recruit bend slowly.

    The same fish are fished at every F, so it is the changes from one F to the next whose errors are about
    independent, and those are fitted. The degree grows with the range and with the number of fish: tried on exact
    curves of short- and long-lived stocks, that kept the bias of Fmax and F0.1 below half their standard error.
    """
    scaled_f = np.log1p(f * statistics.z.shape[1] / 3)
    degree = min(max(round((1 + 0.8 * math.log10(fish_count)) * math.sqrt(scaled_f[-1])), 4), len(f) // 2)
    polynomials = np.polynomial.chebyshev.chebvander(2 * scaled_f / scaled_f[-1] - 1, degree)
    rises = polynomials[:, 1:] - polynomials[0, 1:]
    smoothed = {name: _fit_differences(rises, np.diff(scaled_f) ** -0.5, by_f) for name, by_f in values.items()}
    # Fbar is nearly proportional to F, and is measured on ever fewer fish as F rises.
    weights = np.sqrt(statistics.alive[1 : len(f), fbar_ages.stop] / np.diff(f))
    smoothed["fbar"] = _fit_differences(f[:, None] * polynomials[:, :-2], weights, values["fbar"])
    return smoothed


def _fit_differences(basis: Array, weights: Array, values: Array) -> Array:
    """Fit the changes in `values` from one F to the next by weighted least squares, and return the fitted values."""
    weights = weights[:, None]
    coefficients = np.linalg.lstsq(weights * np.diff(basis, axis=0), weights * np.diff(values, axis=0))[0]
    return np.asarray(values[0] + basis @ coefficients)
