"""The values of F that a scan runs: evenly spaced up to a given highest one, or chosen as the stock needs.

A survey of a few draws spans all of F in wide steps. The scan then takes short steps where the survey puts the points,
and adds values until each point lies between two close ones. Steps are ratios, so they suit a slow stock as a fast one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from simulations.analyses.stochastic_msy.points import ScanPoints, read_points
from simulations.analyses.stochastic_msy.scan import DrawnPaths, OperatingModel, Scan, scan
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.population.reference_points.scan import F_LIMIT

EVEN_VALUES = 41
SURVEY_DRAWS = 128
MOST_ROUNDS = 6
# Values to a doubling of F: steps of 41%, 19% and 9%.
WIDE, MIDDLING, SHORT = 2, 4, 8
_LOWEST_SURVEYED, _LOWEST = 0.01, 1e-4
# Values are rounded, so that one reached in two ways is one value.
_DECIMALS = 8
# No step is split below this ratio.
_SHORTEST = 1.01
# The most that risk may rise in the step in which it crosses each level.
_RISE = {0.05: 0.12, 0.5: 0.35}


@dataclass(frozen=True)
class SoughtPoints:
    """What a scan is to find: the peak of landings with its range, and where risk crosses these levels."""

    peak: bool
    risks: tuple[float, ...]

    def crossings(self, outcome: ScanPoints) -> dict[float, float]:
        found = {0.05: outcome.fp05, 0.5: outcome.f50}
        return {risk: float(found[risk][0]) for risk in self.risks}


ALL_POINTS = SoughtPoints(True, (0.05, 0.5))


class Scanner(Protocol):
    """Runs trials. When a call returns, the whole run is `until` (0 to 1) complete."""

    def find(self, trial: OperatingModel, aim: SoughtPoints, until: float) -> ScanPoints: ...

    def at(self, trial: OperatingModel, targets: Array, until: float) -> Scan: ...


@dataclass
class SpreadScanner:
    """The `Scanner` of a run, which leaves the work to tasks."""

    draws: int
    seed: int
    f_max: float | None
    spread: Spread
    done: float = 0.0

    def find(self, trial: OperatingModel, aim: SoughtPoints, until: float) -> ScanPoints:
        run = partial(scan, trial, draws=self.draws, seed=self.seed, with_recruits=aim.peak, spread=self.spread)
        start, self.done = self.done, until
        if self.f_max is not None:
            return read_points(run(np.linspace(0, self.f_max, EVEN_VALUES), until=until))
        arguments = [(trial, aim, self.seed)]
        [(rough, targets)] = self.spread(survey, arguments, start + (until - start) * 0.05)
        run = partial(run, until=until)
        return replace(refined(read_points(run(targets)), aim, run), survey=rough)

    def at(self, trial: OperatingModel, targets: Array, until: float) -> Scan:
        self.done = until
        return scan(trial, targets, self.draws, self.seed, False, self.spread, until)


def survey(trial: OperatingModel, aim: SoughtPoints, seed: int) -> tuple[Scan, Array]:
    """The task that looks over all of F, and the values of F that it proposes."""
    targets = np.append(0, _ladder(_LOWEST_SURVEYED, F_LIMIT, WIDE))
    rough = DrawnPaths.drawn(trial, SURVEY_DRAWS, (seed, 0)).scan(targets, batches=4)
    return rough, plan([read_points(rough)], aim)


def plan(outcomes: Sequence[ScanPoints], aim: SoughtPoints, margin: float = 1.12) -> Array:
    """Values of F that should resolve points lying among those of these outcomes, or within `margin` times them."""
    ladders: list[Array] = []
    reach: list[float] = []

    def cover(values: Sequence[float], density: int, beyond: float = margin) -> None:
        if known := [value for value in values if math.isfinite(value)]:
            ladders.append(_ladder(min(known) / beyond, max(known) * beyond, density))
        reach.extend(min(value, F_LIMIT) for value in values if not math.isnan(value))

    for risk in aim.risks:
        cover([aim.crossings(each)[risk] for each in outcomes], SHORT)
    if aim.peak:
        cover([f[0] for each in outcomes for f in (each.fp05, each.lower, each.fmsy, each.upper)], MIDDLING)
        cover([f[0] for each in outcomes if _is_sharp(each) for f in (each.fmsy, each.upper)], SHORT)
        for rival in (f for each in outcomes for f in _rivals(each)):
            cover([rival], MIDDLING, _ratio(MIDDLING))
    if not reach:
        return np.append(0, _ladder(_LOWEST_SURVEYED, F_LIMIT, WIDE))
    # It is wide enough for the five values that smoothing needs.
    end = min(max(*reach, _LOWEST_SURVEYED) * 1.2, F_LIMIT)
    whole = _ladder(min(min(reach) / (3 if aim.peak else 1.5), end / 2.5), end, WIDE)
    return np.unique(np.concatenate([[0], whole, *ladders]))


def refined(outcome: ScanPoints, aim: SoughtPoints, run: Callable[[Array], Scan]) -> ScanPoints:
    """`run` scans more values of F with the same draws."""
    for _ in range(MOST_ROUNDS):
        if not len(more := _lacking(outcome, aim)):
            break
        outcome = read_points(outcome.scan.joined(run(more)))
    return outcome


def _lacking(outcome: ScanPoints, aim: SoughtPoints) -> Array:
    """Values beyond the end where a point lies there, and within the steps that are too long for a point."""
    f, risk = outcome.scan.f, outcome.scan.risk[:, 0]
    # Each point, with the longest step that it can bear as a ratio.
    sought = []
    for level, crossing in aim.crossings(outcome).items():
        step = _step(f, crossing)
        sought.append((crossing, _SHORTEST if risk[step + 1] - risk[step] > _RISE[level] else _ratio(SHORT)))
    if aim.peak:
        lower, peak, upper = (float(each[0]) for each in (outcome.lower, outcome.fmsy, outcome.upper))
        # Landings that fall soon after their peak need steps in proportion.
        near = min(max((upper / peak) ** 0.6, _SHORTEST), _ratio(MIDDLING))
        sought += [(lower, _ratio(MIDDLING)), (peak, near), (upper, near)]
    more: list[float] = []
    for value, longest in sought:
        if math.isinf(value):
            more += [each for each in _ladder(f[-1], F_LIMIT, WIDE) if each > f[-1]]
        elif not math.isnan(value):
            step = _step(f, value)
            if f[step + 1] > longest * f[step]:
                more += [new for each in range(max(step - 1, 0), step + 2) for new in _split(f[each : each + 2])]
    return np.setdiff1d(np.round(more, _DECIMALS), f)


def _rivals(outcome: ScanPoints) -> list[float]:
    """The other peaks of landings, or their end, that in finer steps might prove to be the highest."""
    f, landings = outcome.scan.f, outcome.scan.landings[:, 0]
    tops = (landings > np.append(np.inf, landings[:-1])) & (landings >= np.append(landings[1:], 0))
    outside = (f < outcome.lower[0]) | (f > outcome.upper[0])
    return list(f[tops & outside & (landings > 0.7 * landings.max())])


def _is_sharp(outcome: ScanPoints) -> bool:
    return bool(outcome.upper[0] < 1.45 * outcome.fmsy[0])


def _step(f: Array, value: float) -> int:
    return int(np.clip(np.searchsorted(f, value) - 1, 0, len(f) - 2))


def _ratio(density: int) -> float:
    return 1.001 * math.pow(2, 1 / density)


def _split(step: Array) -> list[float]:
    """Values within a step, which shorten it to half or to `SHORT`, whichever is less."""
    if len(step) < 2 or step[1] < max(_SHORTEST * step[0], _LOWEST):
        return []
    if not step[0]:
        return list(step[1] / 2 ** (np.arange(1, 7) / WIDE))
    parts = max(round(SHORT * math.log2(step[1] / step[0])), 2)
    return list(np.geomspace(step[0], step[1], parts + 1)[1:-1])


def _ladder(low: float, high: float, density: int) -> Array:
    """Rising values that span `low` to `high`. All ladders hang from `F_LIMIT`, so their rungs coincide."""
    first, last = (density * math.log2(F_LIMIT / min(max(each, _LOWEST), F_LIMIT)) for each in (low, high))
    return np.round(F_LIMIT / 2 ** (np.arange(math.ceil(first), math.floor(last) - 1, -1) / density), _DECIMALS)
