"""A whole forecast as the rule and the table see it: without noise, or on any number of random paths.

Paths are run in blocks, one at a time, so memory does not grow with their number. Each block is a forecast of its own,
that meets every target by itself. A figure is the mean of the blocks'.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from simulations.analyses.forecast.equations import (
    Forecast,
    IntermediateYearResult,
    Quantity,
    Target,
    TargetQuantity,
    Unreachable,
)
from simulations.analyses.forecast.figures import ERROR_SUFFIX, Figures, range_of, row_figures
from simulations.data.tables import Array

# Working groups use up to this many, which are thus one block.
_PATHS_PER_BLOCK = 10_001


class PathErrors(NamedTuple):
    """How each path differs from the forecast without noise, as factors. Arrays are ages x paths, or by path.

    The sequences have one item for each projected year. `selectivity` and `survival` may be empty.
    """

    numbers: Array
    recruits: Sequence[Array]
    selectivity: Sequence[Array] = ()
    survival: Sequence[Array] = ()


class Noise(Protocol):
    def draw(self, forecast: Forecast, paths: range, all_paths: int, rng: np.random.Generator) -> PathErrors:
        """The errors of these paths, out of `all_paths`, for this forecast without noise."""


def with_errors(forecast: Forecast, errors: PathErrors) -> Forecast:
    years = forecast.years
    if errors.selectivity:
        by_year = zip(years, errors.selectivity, strict=True)
        years = [replace(year, selectivity=year.selectivity * factors) for year, factors in by_year]
    survival = errors.survival or forecast.survival_errors
    if errors.survival and forecast.survival_errors:
        survival = [own * drawn for own, drawn in zip(forecast.survival_errors, errors.survival, strict=True)]
    return replace(
        forecast,
        numbers=forecast.numbers * errors.numbers,
        years=years,
        recruits=[number * factors for number, factors in zip(forecast.recruits, errors.recruits, strict=True)],
        survival_errors=survival,
    )


@dataclass(frozen=True, eq=False)
class Outlook:
    """`forecast` has no noise. With a `noise`, there are so many `paths`, whose random numbers follow from `seed`."""

    forecast: Forecast
    noise: Noise | None = None
    paths: int = 0
    seed: int = 1

    @property
    def is_random(self) -> bool:
        return self.noise is not None

    @property
    def spawns_late(self) -> bool:
        return self.forecast.spawns_late

    @cached_property
    def intermediate_results(self) -> list[IntermediateYearResult]:
        by_year = self._mean(lambda block: block.intermediate_results)
        return [IntermediateYearResult(*values) for values in by_year.tolist()]

    @property
    def ssb_before(self) -> float | None:
        """The SSB (t) of the year before the advice year, if it is known."""
        return self.intermediate_results[-1].ssb if self.forecast.intermediate.count else self.forecast.last_ssb

    def biomass_before(self, first_row: int) -> float:
        return float(self._mean(lambda block: block.biomass_before(first_row)))

    def value(self, quantity: Quantity, fbar: float) -> float:
        """One quantity of the advice year at this Fbar (per year)."""
        return float(self._mean(lambda block: block.value(quantity, fbar)))

    def values(self, quantities: Sequence[Quantity], fbars: Array) -> Array:
        """As quantities x Fs."""

        def of_block(block: Forecast) -> Array:
            if block.path_count > 1:
                return np.array([list(map(block.at(fbar).value, quantities)) for fbar in fbars]).T
            return np.array(np.broadcast_arrays(*map(block.at(fbars).by_path, quantities)))

        return self._mean(of_block)

    def solve(self, quantity: TargetQuantity, target: float) -> float:
        """The Fbar (per year) at which the quantity equals `target`. It raises `Unreachable` if there is none."""
        return float(self._mean(lambda block: block.solve(quantity, target)))

    def rows(self, targets: Sequence[tuple[Target, float]], blim: float | None) -> list[Figures | Unreachable]:
        """The figures for each target and its `f_per_ssb`, or the reason why it cannot be met."""
        by_row: list[list[Figures]] = [[] for _ in targets]
        failures: dict[int, Unreachable] = {}
        for block in self._blocks():
            for row, (target, f_per_ssb) in enumerate(targets):
                try:
                    by_row[row].append(row_figures(block, target, blim, f_per_ssb))
                except Unreachable as reason:
                    # A new exception holds no traceback, and so does not keep the block in memory.
                    failures.setdefault(row, Unreachable(str(reason)))
        return [failures.get(row) or _pooled(parts) for row, parts in enumerate(by_row)]

    @cached_property
    def intermediate_figures(self) -> list[Figures]:
        """For each intermediate year, the ranges of its SSB and catch, and the catch of each fleet by its position."""

        def of_block(block: Forecast) -> Iterator[Figures]:
            for year in block.intermediate_outcomes:
                fleets = range(len(block.fleets.names)) if block.fleets else ()
                by_fleet = {str(fleet): year.value("catch", fleet=fleet) for fleet in fleets}
                yield range_of("ssb", year.ssb) | range_of("catch", year.catch) | by_fleet

        by_block = [list(of_block(block)) for block in self._blocks()]
        return [_pooled(parts) for parts in zip(*by_block, strict=True)]

    def _mean(self, of_block: Callable[[Forecast], object]) -> Array:
        values = [of_block(block) for block in self._blocks()]
        return np.asarray(values[0] if len(values) == 1 else np.mean(np.array(values), axis=0), dtype=float)

    def _blocks(self) -> Iterator[Forecast]:
        yield self._first_block
        for block in map(self._block, range(1, self._block_count)):
            yield block
            block.forget_outcomes()

    @property
    def _block_count(self) -> int:
        return max(math.ceil(self.paths / _PATHS_PER_BLOCK), 1)

    @cached_property
    def _first_block(self) -> Forecast:
        return self._block(0)

    def _block(self, number: int) -> Forecast:
        if self.noise is None:
            return self.forecast
        paths = range(number * self.paths // self._block_count, (number + 1) * self.paths // self._block_count)
        rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(number,))))
        return with_errors(self.forecast, self.noise.draw(self.forecast, paths, self.paths, rng))


def _pooled(parts: Sequence[Figures]) -> Figures:
    """The mean of each figure over blocks of like size. Their errors are independent."""
    if len(parts) == 1:
        return parts[0]
    columns = {name: [part[name] for part in parts] for name in parts[0]}
    return {
        name: (math.hypot(*values) if name.endswith(ERROR_SUFFIX) else sum(values)) / len(parts)
        for name, values in columns.items()
    }
