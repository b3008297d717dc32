import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulations.population.reference_points.scan import COARSE_SCAN, FINE_SCAN, find_peaks, first_fall


@pytest.mark.parametrize("shape", [np.negative, np.sign, np.cbrt, lambda gap: gap**9])
def test_roots_are_solved_whatever_the_shape_of_the_curve(shape):
    roots = np.array([1e-4, 0.01, 0.3, 9.99, 10.5])
    sign = np.sign(shape(1.0))

    def curve(f):
        return sign * shape(roots - f)

    found = first_fall(curve, COARSE_SCAN[:, None], curve(COARSE_SCAN)[:, None])
    assert_allclose(found[0], [*roots[:-1], np.nan], rtol=1e-8)


def peaks_of(curve, slope):
    return find_peaks(curve, slope, FINE_SCAN, slope(FINE_SCAN))


def test_the_highest_of_several_peaks_is_taken_and_the_other_named():
    peaks = peaks_of(lambda f: np.sin(f) + f / 2, lambda f: np.cos(f) + 0.5)
    assert peaks.highest()[0] == pytest.approx(8 * np.pi / 3, rel=1e-9)
    assert "another peak at Fbar 2.09" in peaks.remark("Yield")


def test_a_curve_that_levels_off_has_no_peak():
    peaks = peaks_of(lambda f: -np.expm1(-9 * f), lambda f: 9 * np.exp(-9 * f) - 1e-16)
    assert np.isnan(peaks.highest()[0])
    assert "no peak" in peaks.remark("Yield")
