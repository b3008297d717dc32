"""What is measured on a block of paths, and how blocks are split into tasks and pooled.

A task returns percentiles and counts, never paths, and tasks are pooled in rounds: memory does not grow with the paths.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from simulations.analyses.projection.harvest import ConstantF, Rule
from simulations.analyses.projection.paths import Decide, Model, Paths, Step
from simulations.analyses.projection.percentiles import Percentiles
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING
from simulations.population.reference_points.scan import first_fall

# The most shares of the blocks, and years x probes x shares, that the dispatcher pools at a time.
_SHARES_A_ROUND, _YEARS_A_ROUND = 32, 8000
# Years x probes that share a block's paths, and the years that a task walks over all its blocks: about a second.
_YEARS_A_GROUP, _YEARS_A_TASK = 100, 400


@dataclass(frozen=True, eq=False)
class Tally:
    """`counts` are of paths, by year."""

    paths: int
    spreads: Mapping[str, Percentiles]
    counts: Mapping[str, Array]

    def share(self, name: str) -> Array:
        return self.counts[name] / self.paths


class Probe(Protocol):
    """A measurement over the first `length` projected years, which it goes through about `walks` times."""

    walks: ClassVar[int]

    @property
    def length(self) -> int: ...

    def __call__(self, paths: Paths) -> Tally: ...


@dataclass(frozen=True)
class Course:
    """The stock under a rule. The catch's mean and its mean yearly change (%) are from the advice year on."""

    walks: ClassVar[int] = 1
    rule: Rule
    length: int
    blim: float | None
    target: float | None

    def __call__(self, paths: Paths) -> Tally:
        ssb, catch, fbar, recruits = np.empty((4, self.length, paths.count))
        for row, step in enumerate(paths.walk(self.rule, self.length)):
            ssb[row], catch[row], fbar[row], recruits[row] = (
                step.ssbs[-1],
                step.catch,
                step.fished.fbar,
                step.numbers[0],
            )
        first = paths.model.intermediate.count
        counts = {"at_ceiling": (fbar >= F_CEILING).sum(axis=1)}
        for name, met in (("below_blim", ssb < (self.blim or 0)), ("above_target", ssb >= (self.target or np.inf))):
            counts[name], counts[f"{name}_once"] = met.sum(axis=1), np.logical_or.accumulate(met).sum(axis=1)
        ruled = catch[first:]
        # The sum of changes over the sum of catches stays finite through a closure.
        change = 100 * np.abs(np.diff(ruled, axis=0)).sum(axis=0) / np.maximum(ruled[1:].sum(axis=0), ruled[0] + 1e-200)
        values = {"overall": np.array([ruled.mean(axis=0), change]), "ssb": ssb, "catch": catch, "fbar": fbar}
        spreads = {name: Percentiles.of(rows) for name, rows in (values | {"recruits": recruits}).items()}
        return Tally(paths.count, spreads, counts)


@dataclass(frozen=True)
class Recovery:
    """How many paths are at or above the target in each year, without fishing."""

    walks: ClassVar[int] = 1
    length: int
    target: float

    def __call__(self, paths: Paths) -> Tally:
        reached = [(step.ssbs[-1] >= self.target).sum() for step in paths.walk(ConstantF(0), self.length)]
        return Tally(paths.count, {}, {"above_target": np.array(reached)})


@dataclass(frozen=True)
class CriticalF:
    """Each path's constant F that leaves SSB at the target in the last year: 0 if none does, or the ceiling if all do.

    A path meets the target at any F up to its own, so the F that a share p of paths allow is the (1 - p) quantile of
    these. That needs one pass, and no search over all the paths at once.
    """

    walks: ClassVar[int] = 6
    length: int
    target: float

    def __call__(self, paths: Paths) -> Tally:
        def surplus(fbar: Array) -> Array:
            own = fbar.ravel()
            ssb = _last(paths, lambda now: own, self.length).ssbs[-1]
            return np.log(np.maximum(ssb / self.target, 1e-200))[None]

        scan = np.array([0, 0.3, 1, F_CEILING])[:, None, None]
        values = np.array([surplus(fbar) for fbar in scan])
        found = first_fall(surplus, scan, values)
        critical = np.where(values[0] <= 0, 0, np.nan_to_num(found, nan=F_CEILING))
        return Tally(paths.count, {"f": Percentiles.of(critical)}, {"unfished": (values[0] >= 0).sum(axis=1)})


@dataclass(frozen=True)
class Overfishing:
    """The catch at F in the last year, after a rule has set the years before."""

    walks: ClassVar[int] = 1
    rule: Rule
    length: int
    f: float

    def __call__(self, paths: Paths) -> Tally:
        limit = ConstantF(self.f)
        step = _last(paths, lambda now: (limit if now.index == self.length - 1 else self.rule)(now), self.length)
        return Tally(paths.count, {"catch": Percentiles.of(step.catch[None])}, {})


def measure_blocks(model: Model, blocks: range, probes: Sequence[Probe]) -> list[Tally]:
    """The task."""
    # Once glibc has freed a block this large, it keeps the memory of our smaller arrays instead of returning each.
    np.empty(500_000)
    length = max(probe.length for probe in probes)
    found = [[probe(paths) for probe in probes] for paths in (Paths(model, block, length) for block in blocks)]
    return found[0] if len(found) == 1 else [_pool(parts) for parts in zip(*found, strict=True)]


def measure(model: Model, probes: Sequence[Probe], spread: Spread, done: tuple[float, float]) -> list[Tally]:
    """Each probe's tally over all paths. The run goes from `done[0]` to `done[1]` complete."""
    size = max(_YEARS_A_GROUP // max(probe.length for probe in probes), 1)
    groups = [probes[first : first + size] for first in range(0, len(probes), size)]
    years = max(sum(probe.length * probe.walks for probe in group) for group in groups)
    # A long run's tasks pool several blocks each, which leaves the dispatcher that much less to receive and pool.
    width = min(math.ceil(model.blocks / _SHARES_A_ROUND), max(_YEARS_A_TASK // years, 1))
    shares = [range(model.blocks)[first : first + width] for first in range(0, model.blocks, width)]
    pooled: list[Tally] = []
    at_once = min(_SHARES_A_ROUND, _YEARS_A_ROUND // sum(probe.length for probe in probes))
    for first in range(0, len(shares), at_once):
        some = shares[first : first + at_once]
        until = done[0] + (done[1] - done[0]) * some[-1].stop / model.blocks
        tasks = spread(measure_blocks, [(model, blocks, group) for blocks in some for group in groups], until)
        tallies = [*pooled, *(tally for task in tasks for tally in task)]
        pooled = [_pool(tallies[index :: len(probes)]) for index in range(len(probes))]
    return pooled


def _pool(parts: Sequence[Tally]) -> Tally:
    return Tally(
        sum(part.paths for part in parts),
        {name: Percentiles.pooled([part.spreads[name] for part in parts]) for name in parts[0].spreads},
        {name: np.sum([part.counts[name] for part in parts], axis=0) for name in parts[0].counts},
    )


def _last(paths: Paths, decide: Decide, length: int) -> Step:
    return deque(paths.walk(decide, length), maxlen=1)[0]
