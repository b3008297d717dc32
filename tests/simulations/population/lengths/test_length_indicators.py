import math

import numpy as np
import pytest

from simulations.population.lengths import indicators
from tests.length_cases import case

LENGTHS = np.array([10.0, 20, 30, 40, 50, 60])
COUNTS = np.array([1.0, 4, 2, 30, 60, 3])


def test_a_few_small_fish_move_only_the_lc_of_the_first_peak():
    assert indicators.length_at_first_capture(LENGTHS, COUNTS) == 40
    assert indicators.length_at_first_capture(LENGTHS, COUNTS, first_peak=True) == 20


def test_the_mean_length_takes_in_the_class_of_lc_unless_told_not_to():
    assert indicators.mean_length_above(LENGTHS, COUNTS, 40) == pytest.approx(4380 / 93)
    assert indicators.mean_length_above(LENGTHS, COUNTS, 40, inclusive=False) == pytest.approx(3180 / 63)
    assert math.isnan(indicators.mean_length_above(LENGTHS, COUNTS, 70))


def test_the_largest_fish_take_part_of_the_boundary_class():
    assert indicators.mean_of_largest(LENGTHS, COUNTS) == pytest.approx((3 * 60 + 2 * 50) / 5)


def test_the_indicators_of_a_gadoid_are_those_of_ices():
    about, lengths, _, samples = case("lbi-gadoid")
    for counts, peer in zip(samples, about["answers"], strict=True):
        lc = indicators.length_at_first_capture(lengths, counts, first_peak=True)
        lopt = indicators.optimal_length(700)
        ours = {
            "Lc": lc,
            "L25": indicators.length_quantile(lengths, counts, 0.25),
            "Lmean": indicators.mean_length_above(lengths, counts, lc),
            "LFeM": indicators.length_at_f_equal_m(700, lc),
            "Lopt": lopt,
            "Lmax5": indicators.mean_of_largest(lengths, counts),
            "Pmega": indicators.share_of_megaspawners(lengths, counts, lopt),
        }
        assert ours == pytest.approx({name: peer[name] for name in ours}, rel=2e-5)
