"""What is measured on a block of paths. A measurement returns percentiles and counts, and never the paths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from simulations.analyses.projection.following_rules import following
from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING
from simulations.management.advice_steps import AdviceSteps
from simulations.management.harvest_rules import ConstantF
from simulations.numerics.percentiles import Percentiles
from simulations.population.reference_points.scan import first_fall
from simulations.random_paths.paths import PathBlock, StockState


@dataclass(frozen=True, eq=False)
class PathSummary:
    """What was measured on so many `paths`: distributions, and the number of paths that meet each condition."""

    paths: int
    percentiles: Mapping[str, Percentiles]
    counts: Mapping[str, Array]

    @classmethod
    def pooled(cls, parts: Sequence["PathSummary"]) -> "PathSummary":
        first = parts[0]
        return cls(
            sum(part.paths for part in parts),
            {name: Percentiles.pooled([part.percentiles[name] for part in parts]) for name in first.percentiles},
            {name: np.sum([part.counts[name] for part in parts], axis=0) for name in first.counts},
        )

    def share(self, condition: str) -> Array:
        """The share (0 to 1) of paths that meet this condition, by year."""
        return self.counts[condition] / self.paths


class Measurement(Protocol):
    """Summarises a block over the first `length` projected years, which it runs through about `passes` times."""

    passes: ClassVar[int]

    @property
    def length(self) -> int: ...

    def __call__(self, block: PathBlock) -> PathSummary: ...


@dataclass(frozen=True)
class StockUnderRule:
    """SSB, catch, Fbar and recruits by year, and how often SSB is below `blim` or at or above `target` (t).

    The two rows of "overall" are the mean catch (t) and its mean yearly change (%), from the advice year on. With
    an `f_limit` (per year), "ofl" is what that F would catch in each year, after the rule has set the years before.
    """

    passes: ClassVar[int] = 1
    rule: AdviceSteps
    length: int
    blim: float | None
    target: float | None
    with_landings: bool = False
    f_limit: float | None = None

    def __call__(self, block: PathBlock) -> PathSummary:
        ssb, catch, fbar, recruits, landings, ofl = np.empty((6, self.length, block.path_count))
        at_ceiling = np.empty(ssb.shape, dtype=bool)
        for index, year in enumerate(block.run(following(self.rule), self.length)):
            ssb[index] = year.ssb
            catch[index] = year.catch
            fbar[index] = year.fished.reported_f(year.numbers)
            recruits[index] = year.fished.year.recruits_in(year.numbers)
            at_ceiling[index] = year.fished.fbar >= F_CEILING
            if self.with_landings:
                landings[index] = year.fished.landings(year.numbers)
            if self.f_limit is not None:
                ofl[index] = year.fished.year.at(self.f_limit).catch(year.numbers)

        counts = {"at_ceiling": at_ceiling.sum(axis=1)}
        conditions = {"below_blim": ssb < (self.blim or 0), "above_target": ssb >= (self.target or np.inf)}
        for name, is_met in conditions.items():
            counts[name] = is_met.sum(axis=1)
            counts[f"{name}_once"] = np.logical_or.accumulate(is_met).sum(axis=1)

        advised = catch[block.model.intermediate.count :]
        overall = np.array([advised.mean(axis=0), _yearly_change(advised)])
        values = {"overall": overall, "ssb": ssb, "catch": catch, "fbar": fbar, "recruits": recruits}
        if self.with_landings:
            values["landings"] = landings
        if self.f_limit is not None:
            values["ofl"] = ofl
        return PathSummary(block.path_count, {name: Percentiles.of(rows) for name, rows in values.items()}, counts)


def _yearly_change(catch: Array) -> Array:
    """From years x paths, the sum of the changes over the sum of the catches (%). It stays finite through a closure."""
    changes = np.abs(np.diff(catch, axis=0)).sum(axis=0)
    percent: Array = 100 * changes / np.maximum(catch[1:].sum(axis=0), catch[0] + 1e-200)
    return percent


@dataclass(frozen=True)
class MeansUnderRule:
    """The sums over paths of SSB, catch and F by year, so that `PathSummary.share` gives their means."""

    passes: ClassVar[int] = 1
    rule: AdviceSteps
    length: int

    def __call__(self, block: PathBlock) -> PathSummary:
        ssb, catch, fbar, at_ceiling = np.empty((4, self.length, block.path_count))
        for index, year in enumerate(block.run(following(self.rule, settles_late_ssb=True), self.length)):
            ssb[index], catch[index], fbar[index] = year.ssb, year.catch, year.fished.reported_f(year.numbers)
            at_ceiling[index] = year.fished.fbar >= F_CEILING
        values = {"ssb": ssb, "catch": catch, "fbar": fbar, "at_ceiling": at_ceiling, "ssb_squared": ssb**2}
        return PathSummary(block.path_count, {}, {name: rows.sum(axis=1) for name, rows in values.items()})


@dataclass(frozen=True)
class UnfishedRecovery:
    """How many paths have an SSB at or above `target` (t) in each year, without fishing from the advice year on."""

    passes: ClassVar[int] = 1
    length: int
    target: float

    def __call__(self, block: PathBlock) -> PathSummary:
        unfished = block.run(following(AdviceSteps(ConstantF(0))), self.length)
        reached = [(year.ssb >= self.target).sum() for year in unfished]
        return PathSummary(block.path_count, {}, {"above_target": np.array(reached)})


@dataclass(frozen=True)
class CriticalF:
    """Each path's constant Fbar that leaves SSB at `target` (t) in the last year.

    It is 0 if no F meets the target, and the ceiling if all do. A path meets the target at any F up to its own, so
    the F that a share p of paths allow is the (1 - p) quantile of these. No search over all paths at once is needed.
    """

    passes: ClassVar[int] = 6
    length: int
    target: float

    def __call__(self, block: PathBlock) -> PathSummary:
        def log_ssb_over_target(fbar: Array) -> Array:
            by_path = fbar.ravel()
            ssb = block.last_year(lambda state: by_path, self.length).ssb
            return np.log(np.maximum(ssb / self.target, 1e-200))[None]

        scan = np.array([0, 0.3, 1, F_CEILING])[:, None, None]
        scanned = np.array([log_ssb_over_target(fbar) for fbar in scan])
        roots = first_fall(log_ssb_over_target, scan, scanned)
        unfished = scanned[0]
        critical = np.where(unfished <= 0, 0, np.nan_to_num(roots, nan=F_CEILING))
        counts = {"above_target_unfished": (unfished >= 0).sum(axis=1)}
        return PathSummary(block.path_count, {"f": Percentiles.of(critical)}, counts)


@dataclass(frozen=True)
class CatchAtLimit:
    """The catch (t) at an Fbar of `f_limit` in the last year, after `rule` has set the years before."""

    passes: ClassVar[int] = 1
    rule: AdviceSteps
    length: int
    f_limit: float

    def __call__(self, block: PathBlock) -> PathSummary:
        under_rule = following(self.rule)

        def set_f(state: StockState) -> Array:
            is_last_year = state.index == self.length - 1
            return np.array([self.f_limit]) if is_last_year else under_rule(state)

        catch = block.last_year(set_f, self.length).catch
        return PathSummary(block.path_count, {"catch": Percentiles.of(catch[None])}, {})
