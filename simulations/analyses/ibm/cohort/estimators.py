"""One replicate: draw a cohort's fish, follow them through life at each F, and return their tally."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.ibm.cohort.definitions import AnyCohort
from simulations.analyses.ibm.tally import SUMS
from simulations.data.tables import Array

# Fish are drawn a batch at a time, which keeps memory flat, and followed in blocks that fit the processor's cache.
SOBOL_BITS = 13
BATCH = 2**SOBOL_BITS
EXPECTED_BLOCK = 256
INDIVIDUAL_BLOCK = 4096


def expected(cohort: AnyCohort, f: Array, individuals: int, random: np.random.Generator) -> Array:
    """The tally at each rising asymptotic `f` of fish that carry their chance of survival.

    All that is random about a fish is one point of a randomised Sobol sequence: first length, inherited growth, and
    one dimension for each step. Each point is uniform, so the tally is unbiased and replicates are independent.
    """
    from simulations.analyses.ibm import kernels

    constants = cohort.constants()
    tally = np.zeros((len(f), cohort.years + 1, SUMS))
    leading, levels = _sobol(cohort.steps)
    for first in range(0, individuals, BATCH):
        n = min(BATCH, individuals - first)
        coins, jitter, shifts = _draw_batch(n, cohort.steps, random)
        length, inherited, share = cohort.recruits(_scramble(leading[:, :n], coins, jitter))
        for block, start in enumerate(range(0, n, EXPECTED_BLOCK)):
            fish = slice(start, start + EXPECTED_BLOCK)
            alive = np.tile(share[fish], (len(f), 1))
            kernels.expected(*constants, f, length[fish], inherited[fish], alive, levels[block], shifts, tally)
    return cohort.in_units(tally) / individuals


def individual(cohort: AnyCohort, f: Array, individuals: int, random: np.random.Generator) -> Array:
    """The tally at each rising asymptotic `f` of fish whose fate is tossed for, as in the paper."""
    from simulations.analyses.ibm import kernels

    constants = cohort.constants()
    changes = np.zeros((len(f) + 1, cohort.years + 1, SUMS))
    for first in range(0, individuals, INDIVIDUAL_BLOCK):
        normal, streams = _draw_block(min(INDIVIDUAL_BLOCK, individuals - first), random)
        # The kernel hashes each stream's state before use, so its raw bits are free to pick the inherited growth.
        length, inherited = cohort.individual_recruits(normal, streams.view(np.int64) & (2**kernels.NOISE_BITS - 1))
        kernels.individual(*constants, f, length, inherited, streams, changes)
    return cohort.in_units(changes[:0:-1].cumsum(axis=0)[::-1]) / individuals


ESTIMATORS = {"expected": expected, "individual": individual}


def skip_batches(method: str, cohort: AnyCohort, batches: int, random: np.random.Generator) -> None:
    """Leave `random` as the estimator would after so many batches of fish, without following them."""
    for _ in range(batches):
        if method == "expected":
            _draw_batch(BATCH, cohort.steps, random)
        else:
            for _ in range(BATCH // INDIVIDUAL_BLOCK):
                _draw_block(INDIVIDUAL_BLOCK, random)


def _draw_batch(n: int, steps: int, random: np.random.Generator) -> tuple[NDArray[Any], Array, NDArray[np.uint16]]:
    from simulations.analyses.ibm.kernels import NOISE_BITS

    coins = random.integers(2, size=(2, 2 ** (n - 1).bit_length()))
    return coins, random.random((2, n)), random.integers(2**NOISE_BITS, size=steps, dtype=np.uint16)


def _draw_block(n: int, random: np.random.Generator) -> tuple[Array, NDArray[np.uint64]]:
    return random.standard_normal(n), random.bit_generator.random_raw(n)


@lru_cache(maxsize=16)
def _sobol(steps: int) -> tuple[NDArray[Any], NDArray[np.uint16]]:
    """A batch of unscrambled Sobol points as integers: 2 x fish, and the other dimensions as block x step x fish."""
    from scipy.stats import qmc

    from simulations.analyses.ibm.kernels import NOISE_BITS

    points = qmc.Sobol(2 + steps, scramble=False).random_base2(SOBOL_BITS)
    levels = (points[:, 2:] * 2**NOISE_BITS).astype(np.uint16).reshape(-1, EXPECTED_BLOCK, steps)
    return (points[:, :2].T * BATCH).astype(np.intp), np.ascontiguousarray(levels.transpose(0, 2, 1))


def _scramble(points: NDArray[Any], coins: NDArray[Any], jitter: Array) -> Array:
    """Owen's nested scramble of the first Sobol points, which SciPy would take longer to set up than a run takes.

    Each binary digit is flipped or not by a coin that depends on the digits before it. From the digit at which the
    points all differ, that comes to a uniform draw.
    """
    dimensions, n = points.shape
    digits = (n - 1).bit_length()
    cells = np.zeros((dimensions, 1), dtype=np.intp)
    for digit in range(digits):
        left = 2 * cells + coins[:, 2**digit : 2 ** (digit + 1)]
        cells = np.stack([left, left ^ 1], axis=2).reshape(dimensions, -1)
    scrambled = np.take_along_axis(cells, points >> (SOBOL_BITS - digits), axis=1)
    return np.clip((scrambled + jitter) / 2**digits, 1e-16, 1 - 1e-16)
