"""Draws for the intervals of a stock without ages. Each resamples the fish, and has its own growth, M and maturity."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution
from simulations.population.biology.von_bertalanffy import relative_age
from simulations.population.lengths.fitted_growth import Elefan
from simulations.population.lengths.samples import Samples
from simulations.population.reference_points.uncertainty import with_intervals
from simulations.results import Point
from simulations.settings import SEED, Setting, grouped

USUAL_DRAWS = 200
GROUP = "Uncertainty"
DRAW_SETTINGS = grouped(
    GROUP,
    Setting(
        "draws",
        "int",
        USUAL_DRAWS,
        "Draws",
        "The number of resamples for the 95% intervals. Use 0 for no intervals.",
        0,
        10_000,
    ),
    SEED,
)
# Published estimates of L∞ and K lie along a ridge. This is our own choice for the correlation of their logarithms.
GROWTH_CORRELATION = -0.8
_CV_OF_LENGTH_AT_AGE = 0.1
_OLDEST_SHARE_OF_LINF = 0.95
# Each task has its own stream of random numbers, so stored runs depend on this number.
_DRAWS_A_TASK = 25


class Parameters(NamedTuple):
    """L∞ (mm), K and M (per year), and the factor on the lengths of maturity. Each is (draws,)."""

    linf: Array
    k: Array
    m: Array
    maturity_factor: Array


class LogSds(NamedTuple):
    """The standard deviations of the logarithms of the `Parameters`."""

    linf: float
    k: float
    m: float
    maturity: float


@dataclass(frozen=True)
class UncertainLifeHistory:
    """The best values, and how draws vary about them.

    With `elefan`, growth is fitted again to each resample, in place of being drawn. `m_powers` are those of L∞ and K
    to which M is proportional, where it was worked out from them. `recruitment_log_sd` is that of the year classes.
    """

    linf: float
    k: float
    m: float
    log_sds: LogSds
    m_powers: tuple[float, float] = (0.0, 0.0)
    elefan: Elefan | None = None
    recruitment_log_sd: float = 0.0

    @property
    def best(self) -> Parameters:
        """As a single draw."""
        return Parameters(*np.array([[self.linf], [self.k], [self.m], [1.0]]))

    def draw(self, resamples: Sequence[Samples], rng: np.random.Generator) -> tuple[Parameters, list[Samples]]:
        """Each resample's life history, and the resample as it might have been with other year classes."""
        parameters = self._parameters(resamples, rng)
        # The cohorts are placed by the best growth, since the samples were grown by one curve, whatever a draw finds.
        return parameters, [
            with_other_year_classes(each, self.linf, self.k, self.recruitment_log_sd, rng) for each in resamples
        ]

    def _parameters(self, resamples: Sequence[Samples], rng: np.random.Generator) -> Parameters:
        on_linf, on_k, on_m, on_maturity = rng.standard_normal((4, len(resamples)))
        if self.elefan is None:
            on_k = GROWTH_CORRELATION * on_linf + np.sqrt(1 - GROWTH_CORRELATION**2) * on_k
            linf, k = self.linf * np.exp(self.log_sds.linf * on_linf), self.k * np.exp(self.log_sds.k * on_k)
        else:
            linf, k = np.array([self.elefan.refit(each)[:2] for each in resamples]).T
        m = self.m * (linf / self.linf) ** self.m_powers[0] * (k / self.k) ** self.m_powers[1]
        return Parameters(linf, k, m * np.exp(self.log_sds.m * on_m), np.exp(self.log_sds.maturity * on_maturity))


def with_other_year_classes(
    samples: Samples, linf: float, k: float, log_sd: float, rng: np.random.Generator
) -> Samples:
    """The counts, each times a lognormal strength of the year class that it comes from. L∞ is in mm, and K per year.

    The methods assume constant recruitment, and resampling the fish does not show what that costs. This is our own
    device. A class of large fish holds several year classes, whose strengths partly cancel.
    """
    share_of_linf = np.minimum((samples.edges[:-1] + samples.edges[1:]) / (2 * linf), _OLDEST_SHARE_OF_LINF)
    born = np.nan_to_num(samples.times)[:, None] - relative_age(share_of_linf, 1.0, k)
    years = np.arange(np.floor(born.min()), np.ceil(born.max()) + 1)
    sd_of_age = _CV_OF_LENGTH_AT_AGE * share_of_linf / (k * (1 - share_of_linf))
    # An average with normal weights is as variable as a plain one over 2√π standard deviations.
    year_classes_mixed = np.maximum(2 * np.sqrt(np.pi) * sd_of_age, 1)
    deviations = np.interp(born, years, rng.standard_normal(len(years))) / np.sqrt(year_classes_mixed)
    return replace(samples, counts=samples.counts * np.exp(log_sd * deviations))


# Gives named values, each with the draws as its first axis, from resamples and a generator. It must pickle.
Solve = Callable[[Sequence[Samples], np.random.Generator], Mapping[str, Array]]


def run_draws(solve: Solve, samples: Samples, draws: int, seed: int, spread: Spread) -> dict[str, Array]:
    """What `solve` gives in every draw. It is empty without draws."""
    firsts = range(0, draws, _DRAWS_A_TASK)
    parts = spread(solve_resamples, [(solve, samples, min(_DRAWS_A_TASK, draws - at), seed, at) for at in firsts])
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else {}


def solve_resamples(solve: Solve, samples: Samples, count: int, seed: int, first: int) -> Mapping[str, Array]:
    """The task for `count` draws from the one numbered `first`."""
    rng = np.random.default_rng([seed, first])
    return solve([samples.resampled(rng) for _ in range(count)], rng)


def with_drawn_intervals(points: Sequence[Point], drawn: Mapping[str, Array]) -> list[Point]:
    """The points with the middle 95% of their draws, widened where need be to hold the point itself."""
    return [
        point
        if point.value is None or point.lower is None or point.upper is None
        else replace(point, lower=min(point.lower, point.value), upper=max(point.upper, point.value))
        for point in with_intervals(points, drawn)
    ]


def draw_doubts(draws: int) -> list[Doubt]:
    if draws >= USUAL_DRAWS:
        return []
    remedy = f"Use {USUAL_DRAWS} draws or more."
    if draws:
        return [caution("few-draws", f"The limits of a 95% interval are imprecise with only {draws} draws.", remedy)]
    return [caution("no-draws", "There are no intervals, and estimates from lengths alone are never precise.", remedy)]
