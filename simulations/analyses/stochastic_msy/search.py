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
    """What a scan is to find: perhaps the `peak` of landings with its range, and the F at each level of `risks`."""

    peak: bool
    risks: tuple[float, ...]

    def crossings(self, scan_points: ScanPoints) -> dict[float, float]:
        by_risk = {0.05: scan_points.fp05, 0.5: scan_points.f50}
        return {risk: float(by_risk[risk][0]) for risk in self.risks}


ALL_POINTS = SoughtPoints(peak=True, risks=(0.05, 0.5))


class Scanner(Protocol):
    """Runs operating models over F. When a call returns, the whole run is `until` (0 to 1) complete.

    `find` chooses the values of F that the sought points need, and `at` runs the given ones.
    """

    def find(self, model: OperatingModel, sought: SoughtPoints, until: float) -> ScanPoints: ...

    def at(self, model: OperatingModel, targets: Array, until: float) -> Scan: ...


@dataclass
class SpreadScanner:
    """The `Scanner` of a run, which leaves the work to tasks."""

    draws: int
    seed: int
    f_max: float | None
    spread: Spread
    done: float = 0.0

    def find(self, model: OperatingModel, sought: SoughtPoints, until: float) -> ScanPoints:
        run = partial(scan, model, draws=self.draws, seed=self.seed, with_recruits=sought.peak, spread=self.spread)
        start, self.done = self.done, until
        if self.f_max is not None:
            return read_points(run(np.linspace(0, self.f_max, EVEN_VALUES), until=until))
        arguments = [(model, sought, self.seed)]
        [(rough, targets)] = self.spread(survey, arguments, start + (until - start) * 0.05)
        run = partial(run, until=until)
        return replace(refined(read_points(run(targets)), sought, run), survey=rough)

    def at(self, model: OperatingModel, targets: Array, until: float) -> Scan:
        self.done = until
        return scan(model, targets, self.draws, self.seed, with_recruits=False, spread=self.spread, until=until)


def survey(model: OperatingModel, sought: SoughtPoints, seed: int) -> tuple[Scan, Array]:
    """The task that runs a few draws over all of F. It returns their scan, and the values of F for the full one."""
    targets = np.append(0, _ladder(_LOWEST_SURVEYED, F_LIMIT, WIDE))
    rough = DrawnPaths.drawn(model, SURVEY_DRAWS, (seed, 0)).scan(targets, batches=4)
    return rough, plan([read_points(rough)], sought)


def plan(earlier_scans: Sequence[ScanPoints], sought: SoughtPoints, margin: float = 1.12) -> Array:
    """Return rising values of Fbar (per year), from 0, that should resolve the sought points.

    The points are expected among those of the `earlier_scans`, or within a factor of `margin` of them.
    """
    ladders: list[Array] = []
    reach: list[float] = []

    def cover(values: Sequence[float], density: int, beyond: float = margin) -> None:
        if known := [value for value in values if math.isfinite(value)]:
            ladders.append(_ladder(min(known) / beyond, max(known) * beyond, density))
        reach.extend(min(value, F_LIMIT) for value in values if not math.isnan(value))

    for risk in sought.risks:
        cover([sought.crossings(points)[risk] for points in earlier_scans], SHORT)
    if sought.peak:
        cover(
            [f[0] for points in earlier_scans for f in (points.fp05, points.lower, points.fmsy, points.upper)], MIDDLING
        )
        cover([f[0] for points in earlier_scans if _is_sharp(points) for f in (points.fmsy, points.upper)], SHORT)
        for rival in (f for points in earlier_scans for f in _rival_peaks(points)):
            cover([rival], MIDDLING, _ratio(MIDDLING))
    if not reach:
        return np.append(0, _ladder(_LOWEST_SURVEYED, F_LIMIT, WIDE))
    # It is wide enough for the five values that smoothing needs.
    end = min(max(*reach, _LOWEST_SURVEYED) * 1.2, F_LIMIT)
    whole = _ladder(min(min(reach) / (3 if sought.peak else 1.5), end / 2.5), end, WIDE)
    return np.unique(np.concatenate([[0], whole, *ladders]))


def refined(scan_points: ScanPoints, sought: SoughtPoints, run: Callable[[Array], Scan]) -> ScanPoints:
    """Add values of F until the sought points are resolved. `run` scans more values with the same draws."""
    for _ in range(MOST_ROUNDS):
        more = _values_to_add(scan_points, sought)
        if not len(more):
            break
        scan_points = read_points(scan_points.scan.joined(run(more)))
    return scan_points


def _values_to_add(scan_points: ScanPoints, sought: SoughtPoints) -> Array:
    """Return more values of F: beyond the end if a point lies there, and within steps too long for a point."""
    f = scan_points.scan.f
    more: list[float] = []
    for point, longest in _longest_steps(scan_points, sought):
        if math.isinf(point):
            more += [value for value in _ladder(f[-1], F_LIMIT, WIDE) if value > f[-1]]
        elif not math.isnan(point):
            step = _step(f, point)
            if f[step + 1] > longest * f[step]:
                for neighbour in range(max(step - 1, 0), step + 2):
                    more += _split(f[neighbour : neighbour + 2])
    return np.setdiff1d(np.round(more, _DECIMALS), f)


def _longest_steps(scan_points: ScanPoints, sought: SoughtPoints) -> list[tuple[float, float]]:
    """Return the F of each point, with the longest step that still resolves it, as a ratio."""
    f, risk = scan_points.scan.f, scan_points.scan.risk[:, 0]
    longest = []
    for level, crossing in sought.crossings(scan_points).items():
        step = _step(f, crossing)
        is_steep = risk[step + 1] - risk[step] > _RISE[level]
        longest.append((crossing, _SHORTEST if is_steep else _ratio(SHORT)))
    if sought.peak:
        lower, peak, upper = float(scan_points.lower[0]), float(scan_points.fmsy[0]), float(scan_points.upper[0])
        # The sooner landings fall after their peak, the shorter the steps must be.
        near_peak = min(max((upper / peak) ** 0.6, _SHORTEST), _ratio(MIDDLING))
        longest += [(lower, _ratio(MIDDLING)), (peak, near_peak), (upper, near_peak)]
    return longest


def _rival_peaks(scan_points: ScanPoints) -> list[float]:
    """Return the F of other peaks of landings, or of the scan's end, that might prove highest in finer steps."""
    f, landings = scan_points.scan.f, scan_points.scan.landings[:, 0]
    tops = (landings > np.append(np.inf, landings[:-1])) & (landings >= np.append(landings[1:], 0))
    outside = (f < scan_points.lower[0]) | (f > scan_points.upper[0])
    return list(f[tops & outside & (landings > 0.7 * landings.max())])


def _is_sharp(scan_points: ScanPoints) -> bool:
    return bool(scan_points.upper[0] < 1.45 * scan_points.fmsy[0])


def _step(f: Array, value: float) -> int:
    """Return the position of the step of `f` that holds this value, or of the nearest step."""
    return int(np.clip(np.searchsorted(f, value) - 1, 0, len(f) - 2))


def _ratio(density: int) -> float:
    """Return the ratio of neighbouring values of F, with `density` values to a doubling and room for rounding."""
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
    """Return rising values that span `low` to `high`, with `density` values to a doubling.

    All ladders count down from `F_LIMIT`, so that they share values where they overlap.
    """
    first = density * math.log2(F_LIMIT / min(max(low, _LOWEST), F_LIMIT))
    last = density * math.log2(F_LIMIT / min(max(high, _LOWEST), F_LIMIT))
    return np.round(F_LIMIT / 2 ** (np.arange(math.ceil(first), math.floor(last) - 1, -1) / density), _DECIMALS)
