"""ELEFAN's score for many growth curves at once. `elefan.explained_sum` is the plain form."""

import math

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.numerics import fast_math
from simulations.numerics.compiled import kernel
from simulations.population.lengths.elefan import LN_20, Restructured

_TWO_PI = 2 * math.pi


def explained_sums(samples: Restructured, curves: Array) -> Array:
    """ESP of each row of `curves`, whose columns are the fields of a `GrowthCurve`."""
    # Fresh arrays of one type and layout, so that the kernel is compiled only once.
    times, edges = np.array(samples.times % 1, dtype=float), np.array(samples.edges, dtype=float)
    rows = np.ascontiguousarray(curves, dtype=float)
    sums: Array = _explained_sums(times, edges, samples.scores, samples.peaks, samples.heights, rows)
    return sums


@kernel(error_model="numpy", nogil=True)
def _explained_sums(
    times: Array, edges: Array, scores: Array, peaks: NDArray[np.int64], heights: Array, curves: Array
) -> Array:
    """`times` are fractions of the year. Seasons repeat, so each older cohort is exp(-K) times as far from L∞."""
    sample_count, class_count = scores.shape
    smallest, largest = edges[0], edges[class_count]
    classes_per_length = class_count / (largest - smallest)
    sines, cosines = np.sin(_TWO_PI * times), np.cos(_TWO_PI * times)
    youngest_gaps = np.empty(sample_count)
    sums = np.empty(len(curves))
    for row in range(len(curves)):
        linf, k, t_anchor = curves[row, 0], curves[row, 1], curves[row, 2]
        swing, phase = curves[row, 3] * k / _TWO_PI, curves[row, 4]
        with_sine = with_cosine = at_birth = 0.0
        if swing > 0:
            with_sine, with_cosine = swing * math.cos(_TWO_PI * phase), swing * math.sin(_TWO_PI * phase)
            at_birth = swing * math.sin(_TWO_PI * (t_anchor - phase))
        for sample in range(sample_count):
            age = times[sample] - t_anchor
            age -= np.floor(age)
            season = with_sine * sines[sample] - with_cosine * cosines[sample]
            youngest_gaps[sample] = linf * fast_math.exp(at_birth - season - k * age)

        yearly_shrinking, cohorts = fast_math.exp(-k), math.ceil(LN_20 / k)
        total = 0.0
        for sample in range(sample_count):
            gap = youngest_gaps[sample]
            last_peak, last_score = 0, 0.0
            for _ in range(cohorts):
                length = linf - gap
                gap *= yearly_shrinking
                if length < smallest:
                    continue
                if length >= largest:
                    break
                hit = min(int((length - smallest) * classes_per_length), class_count - 1)
                # The guess is right where the classes have one width.
                while length < edges[hit]:
                    hit -= 1
                while length >= edges[hit + 1]:
                    hit += 1
                peak = peaks[sample, hit]
                # Cohorts come in order of length, so those that hit one peak follow each other.
                is_again = (peak > 0) & (peak == last_peak)
                score = heights[sample, hit] if is_again else scores[sample, hit]
                total += score - last_score if is_again else score
                last_peak, last_score = peak, score
        sums[row] = total
    return sums
