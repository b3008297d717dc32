"""ELEFAN: how well a growth curve runs through the peaks of dated length samples (Pauly and David 1981).

This is the plain form of the equations. `elefan_kernel` gives the same score for many curves at once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.population.lengths.catch_curve import NEAR_LINF

# Cohorts are followed until they have 95% of L∞, which is at the age ln(20) / K.
LN_20 = math.log(20)


class GrowthCurve(NamedTuple):
    """Von Bertalanffy's growth, with Somers's (1988) seasons, of cohorts that are born at one time of every year.

    `linf` is in the unit of the lengths, and `k` is per year. `t_anchor` is the fraction of the year at which a cohort
    has length 0. `amplitude` is C, from 0 for no seasons to 1 for a yearly halt. `phase` is ts, the fraction of the
    year at which growth is fastest.
    """

    linf: float
    k: float
    t_anchor: float = 0.0
    amplitude: float = 0.0
    phase: float = 0.0

    @property
    def oldest_age(self) -> int:
        return math.ceil(LN_20 / self.k)

    @property
    def performance(self) -> float:
        """Pauly and Munro's (1984) φ′, for an L∞ in mm. By custom it is worked out in cm."""
        return math.log10(self.k) + 2 * math.log10(self.linf / 10)

    def length(self, time: Array | float, born: Array | float) -> Array:
        """The length at `time` of the cohort that has length 0 at `born`. Both are in decimal years."""

        def season(t: Array | float) -> Array:
            return np.asarray(self.amplitude * self.k * np.sin(2 * np.pi * (t - self.phase)) / (2 * np.pi))

        return np.asarray(self.linf * (1 - np.exp(-self.k * (time - born) - season(time) + season(born))))

    def cohort_lines(self, first: float, last: float) -> dict[str, Array]:
        """Every cohort that lives between these times, with a blank after each."""
        times, lengths = [], []
        for year in range(math.floor(first) - self.oldest_age - 1, math.ceil(last)):
            born = year + self.t_anchor
            start, end = max(born, first), min(born + self.oldest_age, last)
            if start < end:
                shown = np.linspace(start, end, math.ceil(24 * (end - start)) + 2)
                times += [*shown, np.nan]
                lengths += [*self.length(shown, born), np.nan]
        return {"time": np.round(times, 4), "length": np.round(lengths, 2)}


def restructure(counts: Array, window: int = 5) -> Array:
    """One sample's counts as scores: positive in a peak, and negative in a trough.

    `window` is the odd number of classes in the moving average. Classes outside the occupied range score 0.
    """
    scores = np.zeros(len(counts))
    occupied = np.flatnonzero(counts)
    if not occupied.size:
        return scores
    span = slice(occupied[0], occupied[-1] + 1)
    beyond = np.zeros(window // 2)
    padded = np.concatenate([beyond, counts[span], beyond])
    moving_mean = np.convolve(padded, np.ones(window), "valid") / window
    empty_classes = np.convolve(padded == 0, np.ones(window), "valid")

    ratios = np.divide(counts[span], moving_mean, out=np.zeros_like(moving_mean), where=moving_mean > 0)
    values = ratios / ratios.mean() - 1
    values = np.where(values > 0, values / 2**empty_classes, values)
    if values[-1] < 0:
        values[-1] = 0
    if len(values) > 1 and values[-2] < 0:
        values[-2] /= 2
    positive, negative = values[values > 0].sum(), -values[values < 0].sum()
    values[values == -1] = 0
    if negative > 0:
        values[values < 0] *= positive / negative
    scores[span] = values
    return scores


@dataclass(frozen=True)
class Restructured:
    """Samples as ELEFAN scores them. `times` is in decimal years, and `edges` bounds the classes.

    The other arrays are (samples, classes). A peak is a run of positive `scores` in one sample. `peaks` numbers them
    from 1, with 0 elsewhere, and `heights` has the highest score of the peak that a class is in. `available` is ASP,
    the sum of all peaks' heights.
    """

    times: Array
    edges: Array
    scores: Array
    peaks: NDArray[np.int64]
    heights: Array
    available: float

    @classmethod
    def of(cls, times: Array, edges: Array, counts: Array, window: int = 5) -> "Restructured":
        """From `counts`, as (samples, classes)."""
        scores = np.array([restructure(sample, window) for sample in counts])
        is_positive = scores > 0
        starts_peak = is_positive & ~np.pad(is_positive, ((0, 0), (1, 0)))[:, :-1]
        peaks = np.where(is_positive, np.cumsum(starts_peak).reshape(scores.shape), 0).astype(np.int64)
        height_of_peak = np.zeros(peaks.max() + 1)
        np.maximum.at(height_of_peak, peaks[is_positive], scores[is_positive])
        return cls(times, edges, scores, peaks, height_of_peak[peaks], float(height_of_peak.sum()))

    def goodness(self, explained: Array | float) -> Array:
        """Rn, from ESP. It is 1 for a curve that hits the top of every peak and no trough."""
        return np.asarray(10 ** (explained / self.available) / 10)


def classes_hit(samples: Restructured, curve: GrowthCurve) -> Iterator[NDArray[np.intp]]:
    """For each sample, the class that each cohort is in, if it is in any."""
    for time in samples.times:
        ages = (time - curve.t_anchor) % 1 + np.arange(curve.oldest_age)
        classes = np.searchsorted(samples.edges, curve.length(time, time - ages), side="right") - 1
        yield classes[(classes >= 0) & (classes < len(samples.edges) - 1)]


def explained_sum(samples: Restructured, curve: GrowthCurve) -> float:
    """ESP: the sum of the scores of the classes that the cohorts hit. A peak hit twice scores its height, once."""
    total = 0.0
    for row, hit in enumerate(classes_hit(samples, curve)):
        scores, peaks, heights = samples.scores[row, hit], samples.peaks[row, hit], samples.heights[row, hit]
        total += scores[peaks == 0].sum()
        for peak in set(peaks) - {0}:
            in_peak = peaks == peak
            total += scores[in_peak][0] if in_peak.sum() == 1 else heights[in_peak][0]
    return float(total)


def crowded_share(samples: Restructured, curve: GrowthCurve) -> float:
    """Of the peaks that the curve hits, the share (0 to 1, by height) that more than one cohort runs through.

    The cohorts near L∞ are not counted, since they merge in any stock.
    """
    crowded = total = 0.0
    for row, all_hit in enumerate(classes_hit(samples, curve)):
        hit = all_hit[samples.edges[all_hit + 1] < NEAR_LINF * curve.linf]
        _, firsts, cohorts = np.unique(samples.peaks[row, hit], return_index=True, return_counts=True)
        heights = samples.heights[row, hit[firsts]]
        crowded, total = crowded + heights[cohorts > 1].sum(), total + heights.sum()
    return float(crowded / total) if total else 0.0
