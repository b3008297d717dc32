"""The random part of a stochastic forecast: the starting state, recruits and, for a SAM fit, its process noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.outlook import PathErrors
from simulations.data.tables import Array
from simulations.dynamics.sam_steps import SamSteps
from simulations.dynamics.uncertain_start import UncertainStart


@dataclass(frozen=True, eq=False)
class RecruitNoise:
    """Factors on the assumed recruits: drawn from `resampled`, or else lognormal with a median of 1 and this `sigma`.

    The years that are marked in `are_set` keep their recruits.
    """

    are_set: Sequence[bool]
    basis: str
    resampled: Array | None = None
    sigma: float = 0.0

    def draw(self, index: int, paths: int, rng: np.random.Generator) -> Array:
        """For the projected year at this index."""
        if self.resampled is None:
            factors = rng.lognormal(0, self.sigma, paths)
        else:
            factors = self.resampled[rng.integers(len(self.resampled), size=paths)]
        return np.ones(paths) if self.are_set[index] else factors


@dataclass(frozen=True, eq=False)
class StartNoise:
    """For any stock: uncertain starting numbers, as in a projection, and random recruits."""

    start: UncertainStart
    recruits: RecruitNoise

    def draw(self, forecast: Forecast, paths: range, all_paths: int, rng: np.random.Generator) -> PathErrors:
        numbers = self.start.draw(paths, all_paths, rng) / np.where(forecast.numbers > 0, forecast.numbers, 1)
        recruits = [self.recruits.draw(index, len(paths), rng) for index in range(len(forecast.years))]
        if not self.start.has_recruits:
            numbers[0] = recruits[0]
        return PathErrors(numbers, recruits)


@dataclass(frozen=True, eq=False)
class SamNoise:
    """A SAM fit's own: the covariance of its state, noise on survival and, if `on_f`, noise on log F.

    With `is_start_a_mean`, the state is lowered by half its variances, so that the estimates are the paths' means.
    """

    steps: SamSteps
    recruits: RecruitNoise
    on_f: bool
    is_start_a_mean: bool = False

    @property
    def moves_f(self) -> bool:
        return self.on_f and not self.steps.has_fixed_pattern

    def draw(self, forecast: Forecast, paths: range, all_paths: int, rng: np.random.Generator) -> PathErrors:
        steps, count, ages = self.steps, len(paths), len(forecast.numbers)
        covariance = steps.state.covariance(steps.base_year)
        start = _square_root(covariance) @ rng.standard_normal((len(covariance), count))
        if self.is_start_a_mean:
            start -= np.diag(covariance)[:, None] / 2
        numbers, f_errors = np.exp(start[:ages]), start[ages:]

        recruits, selectivity, survival = [], [], []
        for index, year in enumerate(range(steps.first_year, steps.first_year + len(forecast.years))):
            if year == steps.base_year:
                recruits.append(numbers[0])
                survival.append(np.ones((1, 1)))
            else:
                recruits.append(self.recruits.draw(index, count, rng))
                z = rng.standard_normal(start.shape)
                survival.append(np.exp(np.append(0, steps.state.process_sd[1:])[:, None] * z[:ages]))
                if index == 0:
                    numbers = self._after_base_year(numbers, f_errors) * survival[0]
                    numbers[0] = recruits[0]
                f_errors = self._next_f_errors(f_errors, z[ages:])
            selectivity.append(self._factors_on_f(year, f_errors))
        return PathErrors(numbers, recruits, selectivity, survival)

    def _after_base_year(self, factors: Array, f_errors: Array) -> Array:
        """The factors on the base year's survivors, from those on its numbers and the errors in its log F."""
        steps, log_f = self.steps, self.steps.log_f(self.steps.base_year)
        on_paths = steps.carried_forward(steps.base_numbers * factors, steps.f_at_age(log_f + f_errors))
        return on_paths / np.maximum(steps.carried_forward(steps.base_numbers, steps.f_at_age(log_f)), 1e-200)

    def _next_f_errors(self, errors: Array, z: Array) -> Array:
        """Next year's errors in log F (keys x paths), from this year's and from standard normal numbers."""
        state = self.steps.state
        if state.drift is None or self.steps.has_fixed_pattern:
            return errors + _square_root(state.f_noise) @ z if self.moves_f and state.f_noise is not None else errors
        # The drift is linear, so the errors follow its equations without their constants.
        (shape_rho, level_rho), (shape_sd, level_sd) = state.drift.rho, state.drift.sd * self.moves_f
        level = errors.mean(axis=0)
        shape = shape_rho * (errors - level)[:-1] + shape_sd * z[:-1]
        return np.vstack([shape, -shape.sum(axis=0)]) + level_rho * level + level_sd * z[-1]

    def _factors_on_f(self, year: int, errors: Array) -> Array:
        steps, log_f = self.steps, self.steps.log_f(year)
        on_paths, usual = steps.f_at_age(log_f + errors), steps.f_at_age(log_f)
        if steps.has_fixed_pattern and year != steps.base_year:
            return (steps.fbar_of(on_paths) / steps.fbar_of(usual))[None]
        return np.divide(on_paths, usual, out=np.ones_like(on_paths), where=usual > 0)


def _square_root(covariance: Array) -> Array:
    """The lower Cholesky factor, as SAM takes it. A singular matrix has none, and gets its symmetric root."""
    try:
        return np.asarray(np.linalg.cholesky(covariance), dtype=float)
    except np.linalg.LinAlgError:
        variances, axes = np.linalg.eigh(covariance)
        return np.asarray(axes * np.sqrt(variances.clip(0)) @ axes.T)
