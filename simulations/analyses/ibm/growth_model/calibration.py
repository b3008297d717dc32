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
    uncertainty. `degrees_of_freedom` is the number of observations less that of parameters.
    """

    model: dict[str, Any]
    parameters: list[FittedParameter]
    observed: ObservedSizes
    before: Array
    after: Array
    after_sd: Array
    converged: bool
    variants: list[dict[str, Any]]
    degrees_of_freedom: int

    def margin(self, point: str, variant_points: Sequence[Mapping[str, float]]) -> float:
        """The 95% margin that the fit's uncertainty puts on a point, from the points of each of the `variants`.

        This is the delta method, with central differences.
        """
        values = np.array([points[point] for points in variant_points])
        error = np.linalg.norm(values[::2] - values[1::2]) / 2
        return float(error * (stdtrit(self.degrees_of_freedom, 0.975) if self.degrees_of_freedom > 0 else ndtri(0.975)))

    @property
    def misfit(self) -> float:
        """The root mean square of ln(fitted / observed length)."""
        return float(np.sqrt(np.nanmean(np.log(self.after / self.observed.length) ** 2)))


class _FreeParameter(NamedTuple):
    """A parameter of the growth model that is fitted. `position` is its place, if it is one of a list."""

    name: str
    label: str
    position: int | None = None

    def get(self, model: GrowthModel) -> float:
        if self.position is None:
            return float(model[self.name])
        return float(model[self.name][self.position])


def _free_parameters(model: GrowthModel, observed: ObservedSizes) -> list[_FreeParameter]:
    """List the parameters to fit. They are fitted as factors, so one that starts at 0 is left out."""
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
    return [parameter for parameter in free if parameter.get(model) > 0]


def _scaled(model: GrowthModel, free: list[_FreeParameter], log_factors: Array) -> dict[str, Any]:
    """Return a copy of the model, with each free parameter multiplied by its factor."""
    scaled = {**model, "growth_rates": list(model["growth_rates"])}
    for parameter, factor in zip(free, np.exp(log_factors).tolist(), strict=True):
        if parameter.position is None:
            scaled[parameter.name] *= factor
        else:
            scaled[parameter.name][parameter.position] *= factor
    return scaled


class SimulatedSizes(NamedTuple):
    """Mean length at age and its standard deviation (mm), and Fbar (per year), under one set of parameters."""

    length: Array
    sd: Array
    fbar: float


def simulate_sizes(cohort: ModelCohort, f: Array, fbar_ages: slice, by_weight: bool, seed: int) -> SimulatedSizes:
    """The task that follows one batch of fish at the one asymptotic F (per year) in `f`."""
    statistics = cohort_statistics(expected(cohort, f, BATCH, np.random.default_rng([seed, 0, 2]))[None], fbar_ages)
    length = length_at_weight(cohort.model, statistics.weight) if by_weight else statistics.length
    return SimulatedSizes(length[0, :-1], statistics.length_sd[0, :-1], statistics.fbar[0, 0])


def calibrate(
    cohort: ModelCohort, fbar_ages: slice, fbar: float, observed: ObservedSizes, seed: int, spread: Spread, until: float
) -> Calibration:
    """Fit the cohort's growth to the `observed` sizes of a stock that is fished at `fbar` (per year).

    `fbar_ages` gives the positions of the Fbar ages. The unknowns are the logarithms of factors on the free parameters
    and, last, ln(asymptotic F / Fbar). Each trial of them runs in a task.
    """
    free = _free_parameters(cohort.model, observed)
    if not free:
        raise InputError(
            "There is nothing to calibrate: give the growth model rates above 0 to start from.",
            code="nothing-to-calibrate",
            setting="calibrate",
        )

    def simulate(trials: Iterable[Array]) -> list[SimulatedSizes]:
        calls = []
        for unknowns in trials:
            scaled = replace(cohort, model=_scaled(cohort.model, free, unknowns[:-1]))
            f = fbar * np.exp(unknowns[-1:])
            calls.append((scaled, f, fbar_ages, observed.by_weight, seed))
        return in_tasks(spread, simulate_sizes, calls, seconds_for("expected", cohort, 1, BATCH), until)

    def residuals(trials: Array) -> Array:
        return np.array([_residuals(sizes, observed, fbar) for sizes in simulate(trials)])

    def fbar_residuals(log_efforts: Array) -> Array:
        return residuals(np.pad(log_efforts, ((0, 0), (len(free), 0))))[:, -1:]

    # The start has the given growth, and the effort that gives the historical Fbar with it.
    start = np.append(np.zeros(len(free)), _least_squares(fbar_residuals, np.zeros(1), _LEAST_NOISE).x)
    # The first fit shows how noisy the observations are, and so how much the pull should count beside them.
    first = _least_squares(residuals, start, _FIRST_NOISE)
    count = int(np.isfinite(observed.length).sum() + np.isfinite(observed.sd).sum())
    degrees_of_freedom = count - len(free)
    noise = _USUAL_NOISE
    if degrees_of_freedom > 0:
        noise = max(np.sqrt((first.fun[:count] ** 2).sum() / degrees_of_freedom), _LEAST_NOISE)
    noise = min(noise, _MOST_NOISE)
    best = _least_squares(residuals, first.x, noise)

    before, after = simulate([start, best.x])
    if not abs(after.fbar - fbar) <= 0.02 * fbar:
        raise InputError(
            f"historical_f: fish of the observed sizes cannot be fished at Fbar {fbar:g} with this selectivity curve. "
            "Check that lengths are in mm.",
            code="out-of-range",
            setting="historical_f",
        )
    try:
        model = clean_growth(_scaled(cohort.model, free, best.x[:-1]))
    except InputError as error:
        raise error.reworded(
            f"The calibration gave no usable growth model; check that lengths are in mm ({error}).", setting="calibrate"
        ) from None
    covariance = noise**2 * np.linalg.inv(best.jac.T @ best.jac)[:-1, :-1]
    fitted = [
        FittedParameter(parameter.label, parameter.get(cohort.model), parameter.get(model), float(error))
        for parameter, error in zip(free, np.sqrt(np.diag(covariance)), strict=True)
    ]
    variants = [_scaled(model, free, side * axis) for axis in np.linalg.cholesky(covariance).T for side in (1, -1)]
    fit = Calibration(
        model=model,
        parameters=fitted,
        observed=observed,
        before=before.length,
        after=after.length,
        after_sd=after.sd,
        converged=best.success and not best.active_mask.any(),
        variants=variants,
        degrees_of_freedom=degrees_of_freedom,
    )
    if not fit.misfit <= _MOST_NOISE:
        raise InputError(
            f"The calibration cannot come near the observed sizes: it misses them by {fit.misfit:.0%}. Check that "
            "lengths are in mm, the length-weight relation, and the fastest growth that the model allows.",
            code="calibration-failed",
            setting="calibrate",
        )
    return fit


def _residuals(sizes: SimulatedSizes, observed: ObservedSizes, fbar: float) -> Array:
    """Return the weighted residuals of the observed lengths, of their standard deviations, and last of Fbar."""
    of_length = np.log(sizes.length / observed.length)[np.isfinite(observed.length)]
    of_sd = _SD_WEIGHT * np.log((sizes.sd + 1e-6) / observed.sd)[np.isfinite(observed.sd)]
    of_fbar = _FBAR_WEIGHT * (sizes.fbar / fbar - 1) if fbar else 0.0
    return np.nan_to_num(np.concatenate([of_length, of_sd, [of_fbar]]), nan=10.0)


def _least_squares(residuals: Callable[[Array], Array], start: Array, noise: float) -> Any:
    """Minimise the squared residuals together with the pull to the starting values, and return SciPy's result.

    `residuals` takes and returns a row for each trial, so that all trials of a Jacobian run together. `noise` is the
    standard deviation of a residual.
    """
    from scipy.optimize import least_squares

    def with_pull(trials: Array) -> Array:
        return np.hstack([residuals(trials), noise * trials / PULL])

    def jacobian(unknowns: Array) -> Array:
        steps = _DIFFERENCE * np.eye(len(unknowns))
        above, below = np.split(with_pull(np.vstack([unknowns + steps, unknowns - steps])), 2)
        return (above - below).T / (2 * _DIFFERENCE)

    bounds = (-_FARTHEST, _FARTHEST)
    return least_squares(
        lambda unknowns: with_pull(unknowns[None])[0],
        start,
        jac=jacobian,
        bounds=bounds,
        x_scale=0.3,
        ftol=1e-3,
        xtol=1e-4,
        max_nfev=_MOST_TRIALS,
    )
