"""One block of random paths. Its random numbers follow from the seed and its place, so every rule meets the same."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from simulations.analyses.projection.first_numbers import FirstNumbers
from simulations.analyses.projection.year_classes import FromCurves, FromObserved
from simulations.data.tables import Array
from simulations.dynamics.forecast_assumptions import IntermediateYears
from simulations.dynamics.year import FishedYear, Year
from simulations.numerics.autocorrelation import ar1

# A block's arrays hold at most this many numbers, and so stay in the processor's cache.
_CELLS, _MOST_PATHS = 20_000, 2000


@dataclass(frozen=True)
class Chance:
    """The settings of these names. A CV of biology is one value, or one for each age."""

    paths: int = 10_000
    seed: int = 1
    start_cv: float | None = None
    reading_sigma: float = 0.2
    reading_rho: float = 0.5
    cv_m: Sequence[float] | None = None
    cv_stock_wt: Sequence[float] | None = None
    cv_catch_wt: Sequence[float] | None = None
    cv_mat: Sequence[float] | None = None
    cv_selectivity: Sequence[float] | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """`years` and `set_recruits` run from the first projected year; the latter is blank where recruits are random.

    `past_ssb` ends with the year before, and goes back at least `lag` years. `last_f` is that year's Fbar.
    """

    years: tuple[Year, ...]
    intermediate: IntermediateYears
    start: FirstNumbers
    recruitment: FromCurves | FromObserved
    set_recruits: Array
    lag: int
    past_ssb: tuple[float, ...]
    last_f: float
    chance: Chance

    @property
    def blocks(self) -> int:
        return math.ceil(self.chance.paths / min(_CELLS // len(self.start.numbers), _MOST_PATHS))

    def paths_of(self, block: int) -> range:
        return range(block * self.chance.paths // self.blocks, (block + 1) * self.chance.paths // self.blocks)


@dataclass(frozen=True, eq=False)
class Step:
    """One year of every path. `ssbs` ends with its own."""

    fished: FishedYear
    numbers: Array
    ssbs: tuple[Array, ...]

    @cached_property
    def catch(self) -> Array:
        return self.fished.catch(self.numbers)


@dataclass(frozen=True, eq=False)
class Now:
    """What is there to decide a year's F on. `before` is None in the first projected year."""

    paths: "Paths"
    index: int
    numbers: Array
    before: Step | None

    @property
    def year(self) -> Year:
        return self.paths.years[self.index]

    @property
    def is_advice_year(self) -> bool:
        return self.index == self.paths.model.intermediate.count

    @property
    def error(self) -> Array:
        """What the managers see, over what is there."""
        return np.asarray(self.paths.reading_errors[self.index])

    @property
    def last_ssb(self) -> Array:
        return self.before.ssbs[-1] if self.before else np.array(self.paths.model.past_ssb[-1:])

    @property
    def at_last_f(self) -> FishedYear:
        return self.year.at(self.before.fished.fbar if self.before else self.paths.model.last_f)


Decide = Callable[[Now], Array]


class Paths:
    """The paths of one block, over the first `length` projected years."""

    def __init__(self, model: Model, block: int, length: int) -> None:
        own, chance = model.paths_of(block), model.chance
        seeds = np.random.SeedSequence(chance.seed, spawn_key=(block,)).spawn(4)
        start, biology, recruits, self._reading = (np.random.Generator(np.random.SFC64(seed)) for seed in seeds)
        self.model, self.count = model, len(own)
        self.years = _varied(model.years[:length], chance, self.count, biology)
        self._start = model.start.draw(own, chance.paths, start)
        self._recruit = model.recruitment.draw(length, self.count, recruits)
        self._bridge: list[Step] = []
        for index in range(model.intermediate.count):
            before = self._bridge[-1] if self._bridge else None
            self._bridge.append(self.step(index, before, lambda now: model.intermediate.fbar(now.year, now.numbers)))

    @cached_property
    def reading_errors(self) -> Array:
        chance = self.model.chance
        return np.exp(chance.reading_sigma * ar1(chance.reading_rho, (len(self.years), self.count), self._reading))

    def walk(self, decide: Decide, length: int) -> Iterator[Step]:
        """The first `length` years, with `decide` setting F from the advice year on."""
        yield from self._bridge
        step = self._bridge[-1] if self._bridge else None
        for index in range(len(self._bridge), length):
            yield (step := self.step(index, step, decide))

    def step(self, index: int, before: Step | None, decide: Decide) -> Step:
        model = self.model
        numbers = before.fished.survivors(before.numbers) if before else self._start.copy()
        ssbs = before.ssbs if before else tuple(np.full(self.count, ssb) for ssb in model.past_ssb)
        now = Now(self, index, numbers, before)
        if index == 0 and model.start.has_recruits:
            pass
        elif not np.isnan(model.set_recruits[index]):
            numbers[0] = model.set_recruits[index]
        elif model.lag:
            numbers[0] = self._recruit(index, ssbs[-model.lag])
        else:
            # This year's own spawning gives them. Where F comes first, last year's F gives a first guess.
            numbers[0] = 0
            numbers[0] = self._recruit(index, now.at_last_f.ssb(numbers))
            if now.year.spawns_late:
                fished, numbers[0] = now.year.at(decide(now)), 0
                numbers[0] = self._recruit(index, fished.ssb(numbers))
        fbar = decide(now)
        alike = before is not None and before.fished.year is now.year and before.fished.fbar is fbar
        fished = before.fished if before and alike else now.year.at(fbar)
        return Step(fished, numbers, (*ssbs[1:], fished.ssb(numbers)))


def _varied(years: Sequence[Year], chance: Chance, count: int, rng: np.random.Generator) -> list[Year]:
    """Each path keeps one error for each quantity and age through all its years."""
    first = years[0]

    def errors(cv: Sequence[float] | None, means: Array, most: float | None = None) -> Array | float:
        if not cv or not any(cv):
            return 1.0
        sigma = np.sqrt(np.log1p(np.broadcast_to(cv, len(means)) ** 2))[:, None]
        # Half the paths mirror the others' errors, which halves the drawing and steadies the result.
        half = rng.standard_normal((len(means), (count + 1) // 2))
        z = np.hstack([half, -half[:, : count // 2]])
        if most is not None:
            with np.errstate(divide="ignore", invalid="ignore"):
                highest = np.log(most / means) / sigma + sigma / 2
            # An inverse of the normal distribution does in one step what drawing again would do in many.
            over = np.flatnonzero(z > highest)
            z.flat[over] = ndtri((1 - rng.random(len(over))) * ndtr(highest[:, 0])[over // count])
        z -= sigma / 2
        z *= sigma
        return np.exp(z, out=z)

    m, stock_wt = errors(chance.cv_m, first.m), errors(chance.cv_stock_wt, first.stock_wt)
    catch_wt, mat = errors(chance.cv_catch_wt, first.catch_wt), errors(chance.cv_mat, first.mat, 1)
    selectivity = errors(chance.cv_selectivity, first.selectivity, first.selectivity.max())
    varied = {
        year: replace(
            year,
            m=year.m * m,
            stock_wt=year.stock_wt * stock_wt,
            landings_wt=year.landings_wt * catch_wt,
            discards_wt=year.discards_wt * catch_wt,
            mat=np.minimum(year.mat * mat, 1),
            selectivity=year.selectivity * selectivity,
        )
        for year in set(years)
    }
    return [varied[year] for year in years]
