"""Fits growth to the sizes at age seen in a fished stock, as Thordarson et al. did by hand.

Fishing has already taken the fast growers from what was observed, so the model is fished at the historical Fbar
while it is fitted. The fit is least squares on log lengths, with the same fish in every trial.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.estimators import BATCH, expected
from simulations.analyses.ibm.cohort.statistics import cohort_statistics
from simulations.analyses.ibm.replication.tasks import in_tasks, seconds_for
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.biology.growth import GrowthModel, clean_growth, length_at_weight

# Mean lengths alone say little about some parameters, such as the rate of a class that few fish reach. A weak pull
# to the starting values, a standard deviation in logs, keeps those sensible and leaves the others free.
PULL = 0.7
_FARTHEST = np.log(30)
_SD_WEIGHT = 0.2  # a sample's standard deviation is known less well than its mean
_FBAR_WEIGHT = 10.0
_DIFFERENCE = 0.01  # wide enough to step over the jolt as one fish changes length class
# Standard deviations of log length about the fit.
_FIRST_NOISE, _LEAST_NOISE, _USUAL_NOISE, _MOST_NOISE = 3e-3, 3e-4, 0.02, 0.15
_MOST_TRIALS = 40


class ObservedSizes(NamedTuple):
    """Lengths in mm at the start of each of the model's ages, NaN where unknown.

    With `by_weight`, each is the length of a fish of the mean weight, which is a little above the mean length.
    """

    length: Array
    sd: Array
    by_weight: bool = False


class FittedParameter(NamedTuple):
    """A parameter's fit, with the standard error of its logarithm."""

    label: str
    start: float
    value: float
    log_error: float


@dataclass(frozen=True)
class Calibration:
    """The fitted model, and the lengths that it and the starting model give at the historical Fbar.

    `variants` are models one standard error to either side, in pairs, along independent directions of the fit's
    uncertainty. `spare` is the number of observations less that of parameters.
    """

    model: dict[str, Any]
    parameters: list[FittedParameter]
    observed: ObservedSizes
    before: Array
    after: Array
    after_sd: Array
    converged: bool
    variants: list[dict[str, Any]]
    spare: int

    def margin(self, point: str, variant_points: Sequence[Mapping[str, float]]) -> float:
        """The 95% margin that the fit's uncertainty puts on a point, from the points of each of the `variants`.

        This is the delta method, with central differences.
        """
        values = np.array([points[point] for points in variant_points])
        error = np.linalg.norm(values[::2] - values[1::2]) / 2
        return float(error * (stdtrit(self.spare, 0.975) if self.spare > 0 else ndtri(0.975)))

    @property
    def misfit(self) -> float:
        """The root mean square of ln(fitted / observed length)."""
        return float(np.sqrt(np.nanmean(np.log(self.after / self.observed.length) ** 2)))


class _FreeParameter(NamedTuple):
    name: str
    label: str
    position: int | None = None

    def get(self, model: GrowthModel) -> float:
        return float(model[self.name] if self.position is None else model[self.name][self.position])


def _free_parameters(model: GrowthModel, observed: ObservedSizes) -> list[_FreeParameter]:
    if model["kind"] == "von-bertalanffy":
        free = [_FreeParameter("l_inf", "L∞ (mm)"), _FreeParameter("k", "K (per year)")]
    else:
        free = [
            _FreeParameter("growth_rates", f"Growth from {limit:g} mm (mm a day)", position)
            for position, limit in enumerate([0, *model["class_limits"]])
        ]
    free.append(_FreeParameter("growth_sd", "Spread of inherited growth, σ (mm a day)"))
    if np.isfinite(observed.length[0]):
        free.append(_FreeParameter("first_length", "Mean length of recruits (mm)"))
    if np.isfinite(observed.sd[0]):
        free.append(_FreeParameter("first_length_sd", "Spread of recruits' lengths (mm)"))
    return [each for each in free if each.get(model) > 0]


def _scaled(model: GrowthModel, free: list[_FreeParameter], log_factors: Array) -> dict[str, Any]:
    scaled = {**model, "growth_rates": list(model["growth_rates"])}
    for each, factor in zip(free, np.exp(log_factors).tolist(), strict=True):
        if each.position is None:
            scaled[each.name] *= factor
        else:
            scaled[each.name][each.position] *= factor
    return scaled


class SimulatedSizes(NamedTuple):
    """Mean length at age, its standard deviation and Fbar, under one set of parameters."""

    length: Array
    sd: Array
    fbar: float


def simulate_sizes(cohort: ModelCohort, f: Array, fbar_ages: slice, by_weight: bool, seed: int) -> SimulatedSizes:
    """The task."""
    seen = cohort_statistics(expected(cohort, f, BATCH, np.random.default_rng([seed, 0, 2]))[None], fbar_ages)
    length = length_at_weight(cohort.model, seen.weight) if by_weight else seen.length
    return SimulatedSizes(length[0, :-1], seen.length_sd[0, :-1], seen.fbar[0, 0])


def calibrate(
    cohort: ModelCohort, fbar_ages: slice, fbar: float, observed: ObservedSizes, seed: int, spread: Spread, until: float
) -> Calibration:
    """The unknowns are log factors on the parameters and, last, ln(asymptotic F / Fbar). Trials run as tasks."""
    free = _free_parameters(cohort.model, observed)
    if not free:
        raise InputError("There is nothing to calibrate: give the growth model rates above 0 to start from.")
    has_length, has_sd = np.isfinite(observed.length), np.isfinite(observed.sd)

    def simulate(xs: Iterable[Array]) -> list[SimulatedSizes]:
        cohorts = ((replace(cohort, model=_scaled(cohort.model, free, x[:-1])), fbar * np.exp(x[-1:])) for x in xs)
        calls = [(*each, fbar_ages, observed.by_weight, seed) for each in cohorts]
        return in_tasks(spread, simulate_sizes, calls, seconds_for("expected", cohort, 1, BATCH), until)

    def miss(trial: SimulatedSizes) -> Array:
        parts: list[Any] = [
            np.log(trial.length / observed.length)[has_length],
            _SD_WEIGHT * np.log((trial.sd + 1e-6) / observed.sd)[has_sd],
            [_FBAR_WEIGHT * (trial.fbar / fbar - 1) if fbar else 0.0],
        ]
        return np.nan_to_num(np.concatenate(parts), nan=10.0)

    def misses(xs: Array) -> Array:
        return np.array([miss(trial) for trial in simulate(xs)])

    def in_fbar_alone(xs: Array) -> Array:
        return misses(np.pad(xs, ((0, 0), (len(free), 0))))[:, -1:]

    start = np.append(np.zeros(len(free)), _least_squares(in_fbar_alone, np.zeros(1), _LEAST_NOISE).x)
    # The first fit shows how noisy the observations are, and so how much the pull should count beside them.
    first = _least_squares(misses, start, _FIRST_NOISE)
    count = int(has_length.sum() + has_sd.sum())
    spare = count - len(free)
    noise = max(np.sqrt((first.fun[:count] ** 2).sum() / spare), _LEAST_NOISE) if spare > 0 else _USUAL_NOISE
    best = _least_squares(misses, first.x, min(noise, _MOST_NOISE))
    before, (after, after_sd, reached) = simulate([start, best.x])
    if not abs(reached - fbar) <= 0.02 * fbar:
        raise InputError(
            f"historical_f: fish of the observed sizes cannot be fished at Fbar {fbar:g} with this selectivity curve. "
            "Check that lengths are in mm."
        )
    try:
        model = clean_growth(_scaled(cohort.model, free, best.x[:-1]))
    except InputError as error:
        raise InputError(
            f"The calibration gave no usable growth model; check that lengths are in mm ({error})."
        ) from None
    covariance = min(noise, _MOST_NOISE) ** 2 * np.linalg.inv(best.jac.T @ best.jac)[:-1, :-1]
    fitted = [
        FittedParameter(each.label, each.get(cohort.model), each.get(model), float(error))
        for each, error in zip(free, np.sqrt(np.diag(covariance)), strict=True)
    ]
    variants = [_scaled(model, free, side * axis) for axis in np.linalg.cholesky(covariance).T for side in (1, -1)]
    converged = best.success and not best.active_mask.any()
    fit = Calibration(model, fitted, observed, before.length, after, after_sd, converged, variants, spare)
    if not fit.misfit <= _MOST_NOISE:
        raise InputError(
            f"The calibration cannot come near the observed sizes: it misses them by {fit.misfit:.0%}. Check that "
            "lengths are in mm, the length-weight relation, and the fastest growth that the model allows."
        )
    return fit


def _least_squares(misses: Callable[[Array], Array], start: Array, noise: float) -> Any:
    """`misses` takes and gives a row for each trial."""
    from scipy.optimize import least_squares

    def residuals(xs: Array) -> Array:
        return np.hstack([misses(xs), noise * xs / PULL])

    def jacobian(x: Array) -> Array:
        steps = _DIFFERENCE * np.eye(len(x))
        above, below = np.split(residuals(np.vstack([x + steps, x - steps])), 2)
        return (above - below).T / (2 * _DIFFERENCE)

    bounds = (-_FARTHEST, _FARTHEST)
    return least_squares(
        lambda x: residuals(x[None])[0],
        start,
        jacobian,
        bounds,
        x_scale=0.3,
        ftol=1e-3,
        xtol=1e-4,
        max_nfev=_MOST_TRIALS,
    )
