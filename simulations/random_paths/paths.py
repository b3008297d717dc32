"""One block of random paths. Its random numbers follow from the seed and its place, so every rule meets the same."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulations.data.tables import Array
from simulations.dynamics.intermediate_years import IntermediateYears
from simulations.dynamics.uncertain_start import UncertainStart
from simulations.dynamics.year import Year
from simulations.dynamics.year_on_basis import AnyFishedYear, AnyYear
from simulations.numerics.autocorrelation import ar1
from simulations.random_paths.random_biology import ResampledBiology, vary_biology
from simulations.random_paths.random_recruitment import RandomRecruitment, RecruitsOfYear
from simulations.random_paths.settings import RandomSettings

# A block's arrays hold at most this many numbers, and so stay in the processor's cache.
_MOST_CELLS = 20_000
_MOST_PATHS = 2000


@dataclass(frozen=True, eq=False)
class ProjectionModel:
    """All that a worker needs to make any block of paths.

    `years` and `set_recruits` (thousands) run from the first projected year. The latter is blank where recruits are
    random. Recruits come from the SSB of `lag` years before. `past_ssb` (t) ends with the year before the first, and
    goes back at least `lag` years. `last_f` is that year's Fbar (per year).

    Recruits that are drawn are multiplied by a path's `drift`, which is lognormal with this sigma, and by the year's
    `recruit_factors`. On each 1 January, the numbers above the first age get a lognormal error of `survival_sigma`.
    """

    years: tuple[AnyYear, ...]
    intermediate: IntermediateYears
    start: UncertainStart
    recruitment: RandomRecruitment
    set_recruits: Array
    lag: int
    past_ssb: tuple[float, ...]
    last_f: float
    random: RandomSettings
    drift: float = 0.0
    recruit_factors: Array | None = None
    resampled_biology: ResampledBiology | None = None
    survival_sigma: Array | None = None

    @property
    def block_count(self) -> int:
        paths_per_block = min(_MOST_CELLS // len(self.start.numbers), _MOST_PATHS)
        return math.ceil(self.random.paths / paths_per_block)

    def paths_of(self, block: int) -> range:
        """The positions of this block's paths among all the paths of the run."""
        paths, blocks = self.random.paths, self.block_count
        return range(block * paths // blocks, (block + 1) * paths // blocks)


@dataclass(frozen=True, eq=False)
class CompletedYear:
    """One year of every path, with its `numbers` on 1 January (thousands, ages x paths).

    `recent_ssb` (t, by path) goes back as far as recruitment needs, and ends with this year's.
    """

    fished: AnyFishedYear
    numbers: Array
    recent_ssb: tuple[Array, ...]

    @property
    def ssb(self) -> Array:
        return self.recent_ssb[-1]

    @cached_property
    def catch(self) -> Array:
        return self.fished.catch(self.numbers)


@dataclass(frozen=True, eq=False)
class StockState:
    """The stock on 1 January of the projected year of this `index`, when its F is to be set.

    `numbers` (thousands) is ages x paths. `previous` is None in the first projected year.
    """

    block: "PathBlock"
    index: int
    numbers: Array
    previous: CompletedYear | None

    @property
    def year(self) -> AnyYear:
        return self.block.years[self.index]

    @property
    def observation_error(self) -> Array:
        """By path, the stock size that managers see, divided by the true one."""
        return np.asarray(self.block.observation_errors[self.index])

    @property
    def last_ssb(self) -> Array:
        """Last year's SSB (t)."""
        if self.previous is None:
            return np.array(self.block.model.past_ssb[-1:])
        return self.previous.ssb

    def ssb_at_last_f(self) -> Array:
        """This year's SSB (t, by path) if it were fished as last year was."""
        fbar = self.block.model.last_f if self.previous is None else self.previous.fished.fbar
        return self.year.at(fbar).ssb(self.numbers)


# Gives the year's Fbar (per year): one for each path, or one for all.
SetF = Callable[[StockState], Array]


class PathBlock:
    """The paths of one block, over the first `length` projected years."""

    def __init__(self, model: ProjectionModel, block: int, length: int) -> None:
        paths = model.paths_of(block)
        seeds = np.random.SeedSequence(model.random.seed, spawn_key=(block,)).spawn(7)
        self._recruits_seed = seeds[2]
        generators = [np.random.Generator(np.random.SFC64(seed)) for seed in seeds]
        start_rng, biology_rng, _, self.observation_rng, drift_rng, resampling_rng, survival_rng = generators
        self.model = model
        self.path_count = count = len(paths)
        self.years = vary_biology(model.years[:length], model.random, count, biology_rng)
        if (resampled := model.resampled_biology) is not None:
            self.years = [resampled.draw(year, count, resampling_rng) for year in self.years if isinstance(year, Year)]
        self.first_numbers = model.start.draw(paths, model.random.paths, start_rng)
        self._recruits_before_drift = self.draw_recruits(model.recruitment)
        self._drift = drift_rng.lognormal(0, model.drift, count) if model.drift else 1.0
        self._survival_errors: list[Array] = []
        if model.survival_sigma is not None and model.survival_sigma[1:].any():
            sigma = model.survival_sigma[:, None]
            self._survival_errors = [survival_rng.lognormal(0, sigma, (len(sigma), count)) for _ in self.years]

        # The intermediate years are the same under every rule, so they are run once.
        self._intermediate_years: list[CompletedYear] = []
        completed = None
        for index in range(model.intermediate.count):
            completed = self._run_year(index, completed, self._intermediate_f)
            self._intermediate_years.append(completed)

    def draw_recruits(self, recruitment: RandomRecruitment) -> RecruitsOfYear:
        """From the block's own random numbers, which are the same at every call."""
        seed = np.random.SeedSequence(self._recruits_seed.entropy, spawn_key=self._recruits_seed.spawn_key)
        return recruitment.draw(len(self.years), self.path_count, np.random.Generator(np.random.SFC64(seed)))

    def _recruits_of_year(self, index: int, ssb: Array) -> Array:
        factor = 1.0 if self.model.recruit_factors is None else self.model.recruit_factors[index]
        return self._recruits_before_drift(index, ssb) * (self._drift * factor)

    @cached_property
    def observation_errors(self) -> Array:
        """Lognormal AR(1) factors with a median of 1, as years x paths."""
        settings = self.model.random
        deviations = ar1(settings.observation_rho, (len(self.years), self.path_count), self.observation_rng)
        return np.exp(settings.observation_sigma * deviations)

    def run(self, set_f: SetF, length: int) -> Iterator[CompletedYear]:
        """The first `length` years, with `set_f` setting F from the advice year on."""
        yield from self._intermediate_years
        completed = self._intermediate_years[-1] if self._intermediate_years else None
        for index in range(len(self._intermediate_years), length):
            completed = self._run_year(index, completed, set_f)
            yield completed

    def last_year(self, set_f: SetF, length: int) -> CompletedYear:
        """The last year of `run`. The others are not kept in memory."""
        return deque(self.run(set_f, length), maxlen=1).pop()

    def _intermediate_f(self, state: StockState) -> Array:
        return self.model.intermediate.fbar(state.index, state.year, state.numbers)

    def _run_year(self, index: int, previous: CompletedYear | None, set_f: SetF) -> CompletedYear:
        if previous is None:
            numbers = self.first_numbers.copy()
            recent_ssb = tuple(np.full(self.path_count, ssb) for ssb in self.model.past_ssb)
        else:
            numbers = previous.fished.survivors(previous.numbers)
            if self._survival_errors:
                numbers *= self._survival_errors[index]
            recent_ssb = previous.recent_ssb
        state = StockState(self, index, numbers, previous)
        if index > 0 or not self.model.start.has_recruits:
            self._add_recruits(state, recent_ssb, set_f)

        fbar = set_f(state)
        if previous is not None and previous.fished.year is state.year and previous.fished.fbar is fbar:
            # The same biology at the same F: last year's rates serve again.
            fished = previous.fished
        else:
            fished = state.year.at(fbar)
        return CompletedYear(fished, numbers, (*recent_ssb[1:], fished.ssb(numbers)))

    def _add_recruits(self, state: StockState, recent_ssb: tuple[Array, ...], set_f: SetF) -> None:
        """Fill in the first age of `state.numbers`."""
        model, index, numbers, year = self.model, state.index, state.numbers, state.year
        if not np.isnan(model.set_recruits[index]):
            year.set_recruits(numbers, model.set_recruits[index])
        elif model.lag:
            year.set_recruits(numbers, self._recruits_of_year(index, recent_ssb[-model.lag]))
        else:
            # This year's own spawning gives them, and they take no part in it.
            year.set_recruits(numbers, 0)
            year.set_recruits(numbers, self._recruits_of_year(index, state.ssb_at_last_f()))
            if year.spawns_late:
                # Here fishing comes before spawning, so those were a first guess from which to set this year's F.
                fished = year.at(set_f(state))
                year.set_recruits(numbers, 0)
                year.set_recruits(numbers, self._recruits_of_year(index, fished.ssb(numbers)))
