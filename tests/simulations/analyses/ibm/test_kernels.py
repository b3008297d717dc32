"""The tuned kernels against plain versions."""

import math
import tracemalloc

import numpy as np
import pytest

from benchmarks import ibm_baseline
from simulations.analyses.ibm import kernels, tally
from simulations.analyses.ibm.cohort import estimators
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.cohort.statistics import f_grid
from simulations.population.biology.growth import DAYS_A_STEP, clean_growth, natural_mortality, weight_at_length
from simulations.population.biology.selectivity import logistic, selected

MATURING = {"maturity_l50": 500, "maturity_range": 120}
TRAWL = {"kind": "logistic-length", "l50": 570, "length_range": 200}
COHORTS = {
    "classes, logistic": ModelCohort(clean_growth(MATURING), TRAWL),
    "von Bertalanffy, dome": ModelCohort(
        clean_growth(MATURING | {"kind": "von-bertalanffy", "l_inf": 700, "k": 0.7, "weight_b": 3.14, "m_length": 0}),
        {"kind": "dome-length", "peak": 400, "left_sd": 60, "right_sd": 200},
    ),
    "caps, knife edge": ModelCohort(
        clean_growth(MATURING | {"growth_sd": 0.4, "max_length": 800, "last_age": 6}),
        {"kind": "knife-edge-length", "length": 300},
    ),
}
each_cohort = pytest.mark.parametrize("fish", COHORTS.values(), ids=COHORTS)


def census(model, length, inherited):
    weight = weight_at_length(model, length)
    spawning = weight * logistic(length, model["maturity_l50"], model["maturity_range"])
    return np.array([np.ones_like(length), length, length**2, weight, spawning, inherited, inherited * spawning])


def catch(model, length):
    return np.array([np.ones_like(length), length, weight_at_length(model, length)])


@each_cohort
@pytest.mark.parametrize("f", [f_grid(11), np.array([0.07, 0.1, 0.9]), np.array([0.4])], ids=["grid", "uneven", "one"])
def test_the_expected_kernel_agrees_with_plain_numpy(fish, f):
    random, steps, n = np.random.default_rng(1), 4 * fish.years, 37
    constants = fish.constants()
    length, inherited = random.uniform(10, 250, n), DAYS_A_STEP * fish.model["growth_sd"] * random.normal(size=n)
    levels, shifts = (random.integers(4096, size=size, dtype=np.uint16) for size in ((steps, n), steps))
    got = np.zeros((len(f), fish.years + 1, tally.SUMS))
    kernels.expected(*constants, f, length.copy(), inherited, np.ones((len(f), n)), levels, shifts, got)

    departures = (inherited + constants[1].noise[levels ^ shifts[:, None]]) / DAYS_A_STEP
    lengths, alive, caught = ibm_baseline.expected(fish.model, fish.curve, f, length, departures)
    plain = np.zeros_like(got)
    for step in range(steps):
        plain[:, step // 4, tally.CAUGHT :] += caught[step] @ catch(fish.model, lengths[step]).T
    for age in range(fish.years + 1):
        plain[:, age, : tally.CAUGHT] = alive[4 * age] @ census(fish.model, lengths[4 * age], inherited).T
    np.testing.assert_allclose(got, plain, rtol=1e-9, atol=1e-250)


def split_mix(state):
    """The next output of SplitMix64, in Python's own integers."""
    z = state % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def live_one_life(fish, f, length, inherited, stream, noise, into):
    """The paper's loop, for one fish at one F."""
    for step in range(4 * fish.years + 1):
        if step % 4 == 0:
            into[step // 4, : tally.CAUGHT] += census(fish.model, length, inherited)
        if step == 4 * fish.years:
            return
        bits = split_mix(stream + (step + 1) * 0x9E3779B97F4A7C15)
        r1, r2 = (((bits >> shift) % 2**26 + 0.5) / 2**26 for shift in (0, 26))
        fishing = f * selected(fish.curve, length)
        z = fishing + natural_mortality(fish.model, length)
        if r1 > math.exp(-z / 4):
            into[step // 4, tally.CAUGHT :] += (r2 <= fishing / z) * catch(fish.model, length)
            return
        length = ibm_baseline.grown(fish.model, length, (inherited + noise[bits >> 52]) / DAYS_A_STEP)


@each_cohort
@pytest.mark.parametrize("f", [np.array([0, 0.2, 0.6, 4]), np.array([0.3])], ids=["several", "one"])
def test_the_individual_kernel_gives_each_fish_the_fate_that_the_papers_loop_does(fish, f):
    random, n = np.random.default_rng(2), 70
    constants = fish.constants()
    length, inherited, streams = random.uniform(100, 400, n), random.normal(0, 7, n), random.bit_generator.random_raw(n)
    changes = np.zeros((len(f) + 1, fish.years + 1, tally.SUMS))
    kernels.individual(*constants, f, length.copy(), inherited.copy(), streams.copy(), changes)

    for j, each in enumerate(f):
        plain = np.zeros_like(changes[0])
        for i in range(n):
            live_one_life(fish, each, length[i], inherited[i], int(streams[i]), constants[1].noise, plain)
        assert plain[:, tally.CAUGHT].any() == (each > 0)
        np.testing.assert_allclose(changes[j + 1 :].sum(axis=0), plain, rtol=1e-10, atol=1e-8)


@each_cohort
def test_both_estimators_agree_with_the_baseline(fish):
    random, f = np.random.default_rng(3), np.array([0.4])
    precise = estimators.expected(fish, f, 8192, random)[..., tally.YIELD].sum()
    plain = [ibm_baseline.individual(fish.model, fish.curve, 0.4, 10_000, random) for _ in range(20)]
    tossed = [estimators.individual(fish, f, 50_000, random)[..., tally.YIELD].sum() for _ in range(20)]
    for runs in (plain, tossed):
        assert np.mean(runs) == pytest.approx(precise, abs=3.5 * np.std(runs) / math.sqrt(20))


def test_a_replicate_of_2048_expected_fish_varies_far_less_than_the_papers_10000():
    random, fish = np.random.default_rng(4), COHORTS["classes, logistic"]
    runs = [estimators.expected(fish, np.array([0.33]), 2048, random)[..., tally.YIELD].sum() for _ in range(60)]
    assert np.std(runs) / np.mean(runs) < 0.07 / 300


@pytest.mark.parametrize(("method", "few"), [("individual", 20_000), ("expected", 10_000)])
def test_memory_does_not_grow_with_the_number_of_fish(method, few):
    def peak(individuals):
        tracemalloc.start()
        estimators.ESTIMATORS[method](
            COHORTS["classes, logistic"], np.array([0.3]), individuals, np.random.default_rng(5)
        )
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(few)  # the first call compiles and fills caches
    assert peak(20 * few) < 2 * peak(few)


def test_kernels_release_the_gil():
    assert all(kernel.targetoptions["nogil"] for kernel in (kernels.expected, kernels.individual))
