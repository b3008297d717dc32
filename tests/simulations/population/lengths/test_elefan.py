from dataclasses import replace

import numpy as np
import pytest

from simulations.population.lengths.elefan import GrowthCurve, Restructured, explained_sum, restructure
from simulations.population.lengths.elefan_kernel import explained_sums
from simulations.population.lengths.growth_search import QUICK, Bounds, search_growth
from tests.length_cases import case
from tests.shared_data import shared


def test_a_sample_with_one_class_or_no_peak_scores_nothing():
    assert not restructure(np.array([0.0, 7, 0])).any()
    assert not restructure(np.zeros(3)).any()


@pytest.mark.parametrize("name", ["elefan-clam", "elefan-seasonal"])
def test_samples_are_restructured_as_in_tropfishr(name):
    about, _, _, counts = case(name)
    peer = np.loadtxt(shared("lengths", name, "peer_restructured.csv"), delimiter=",", skiprows=1)[:, 1:].T
    ours = [restructure(sample, about["settings"]["window"]) for sample in counts]
    np.testing.assert_allclose(ours, peer, atol=1e-7)


def test_a_peak_that_two_cohorts_hit_scores_its_height_once():
    # At the new year this curve has cohorts of 0, 63.2 and 86.5 mm.
    curve, edges = GrowthCurve(100, 1), np.array([50.0, 70, 80, 90])
    scores, one_peak = np.array([[1.0, 5, 2]]), np.ones((1, 3), dtype=np.int64)
    joined = Restructured(np.zeros(1), edges, scores, one_peak, 5.0 * one_peak, 5.0)
    apart = replace(joined, peaks=np.array([[1, 2, 2]]))
    assert (explained_sum(joined, curve), explained_sum(apart, curve)) == (5, 3)


def test_the_kernel_gives_the_plain_score():
    rng = np.random.default_rng(1)
    samples = Restructured.of(2020 + rng.uniform(0, 2, 6), 10.0 * np.arange(2, 27), rng.poisson(3, (6, 24)) * 1.0)
    curves = Bounds((150, 350), (0.1, 4), (0, 1), (0, 1), (0, 1)).curves(rng.uniform(size=(60, 5)))
    curves[::2, 3] = 0
    plain = [explained_sum(samples, GrowthCurve(*curve)) for curve in curves]
    np.testing.assert_allclose(explained_sums(samples, curves), plain, atol=1e-12)

    search = search_growth(samples, Bounds((150, 350), (0.7, 0.7)), QUICK[False])
    assert search.best.k == 0.7 and search.surface.shape[1] == 1
    assert search.explained == pytest.approx(explained_sum(samples, search.best))
    assert search.goodness == pytest.approx(search.surface.max())
