"""The two estimators of a cohort's tally. Each draws fish, and follows them through life at every F."""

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


def expected(cohort: AnyCohort, f: Array, individuals: int, rng: np.random.Generator) -> Array:
    """Return the tally per recruit (F x age x sums), from fish that each carry their chance of being alive.

    `f` holds rising values of asymptotic F (per year), and `individuals` is the number of fish.

    All that is random about a fish is one point of a randomised Sobol sequence, with a dimension for first length, one
    for inherited growth, and one for each step. Each point is uniform, so the tally is unbiased and replicates are
    independent.
    """
    from simulations.analyses.ibm import kernels

    constants = cohort.constants()
    tally = np.zeros((len(f), cohort.years + 1, SUMS))
    first_dimensions, levels = _sobol(cohort.steps)
    for first in range(0, individuals, BATCH):
        fish_count = min(BATCH, individuals - first)
        coins, jitter, shifts = _draw_batch(fish_count, cohort.steps, rng)
        length, inherited, statistical_weight = cohort.recruits(
            _scramble(first_dimensions[:, :fish_count], coins, jitter)
        )
        for block, start in enumerate(range(0, fish_count, EXPECTED_BLOCK)):
            fish = slice(start, start + EXPECTED_BLOCK)
            alive = np.tile(statistical_weight[fish], (len(f), 1))
            kernels.expected(*constants, f, length[fish], inherited[fish], alive, levels[block], shifts, tally)
    return cohort.in_units(tally) / individuals


def individual(cohort: AnyCohort, f: Array, individuals: int, rng: np.random.Generator) -> Array:
    """Return the tally per recruit (F x age x sums), from fish that each live or die by random numbers.

    This is the procedure of Thordarson et al. The arguments are those of `expected`.
    """
    from simulations.analyses.ibm import kernels

    constants = cohort.constants()
    changes = np.zeros((len(f) + 1, cohort.years + 1, SUMS))
    for first in range(0, individuals, INDIVIDUAL_BLOCK):
        normal, streams = _draw_block(min(INDIVIDUAL_BLOCK, individuals - first), rng)
        # The kernel hashes each stream's state before use, so its raw bits are free to pick the inherited growth.
        length, inherited = cohort.individual_recruits(normal, streams.view(np.int64) & (2**kernels.NOISE_BITS - 1))
        kernels.individual(*constants, f, length, inherited, streams, changes)
    # Row i + 1 of `changes` holds what counts at the first i + 1 values of F, so the tally is the sum from the end.
    tally = changes[:0:-1].cumsum(axis=0)[::-1]
    return cohort.in_units(tally) / individuals


ESTIMATORS = {"expected": expected, "individual": individual}


def skip_batches(method: str, cohort: AnyCohort, batches: int, rng: np.random.Generator) -> None:
    """Advance `rng` as the estimator would in so many batches of fish, without following the fish."""
    for _ in range(batches):
        if method == "expected":
            _draw_batch(BATCH, cohort.steps, rng)
        else:
            for _ in range(BATCH // INDIVIDUAL_BLOCK):
                _draw_block(INDIVIDUAL_BLOCK, rng)


def _draw_batch(
    fish_count: int, steps: int, rng: np.random.Generator
) -> tuple[NDArray[Any], Array, NDArray[np.uint16]]:
    """Draw what randomises a batch of Sobol points: coins and jitter for `_scramble`, and a shift for each step."""
    from simulations.analyses.ibm.kernels import NOISE_BITS

    coins = rng.integers(2, size=(2, 2 ** (fish_count - 1).bit_length()))
    jitter = rng.random((2, fish_count))
    shifts = rng.integers(2**NOISE_BITS, size=steps, dtype=np.uint16)
    return coins, jitter, shifts


def _draw_block(fish_count: int, rng: np.random.Generator) -> tuple[Array, NDArray[np.uint64]]:
    """Draw a normal deviate for each fish, and the state of its own stream of random numbers."""
    return rng.standard_normal(fish_count), rng.bit_generator.random_raw(fish_count)


@lru_cache(maxsize=16)
def _sobol(steps: int) -> tuple[NDArray[Any], NDArray[np.uint16]]:
    """A batch of unscrambled Sobol points as integers: 2 x fish, and the other dimensions as block x step x fish."""
    from scipy.stats import qmc

    from simulations.analyses.ibm.kernels import NOISE_BITS

    points = qmc.Sobol(2 + steps, scramble=False).random_base2(SOBOL_BITS)
    levels = (points[:, 2:] * 2**NOISE_BITS).astype(np.uint16).reshape(-1, EXPECTED_BLOCK, steps)
    return (points[:, :2].T * BATCH).astype(np.intp), np.ascontiguousarray(levels.transpose(0, 2, 1))


def _scramble(points: NDArray[Any], coins: NDArray[Any], jitter: Array) -> Array:
    """Return Owen's nested scramble of the first Sobol `points` (dimensions x fish), between 0 and 1.

    Each binary digit is flipped or not by a coin that depends on the digits before it. Beyond the digit at which all
    points differ, that is the same as adding the uniform `jitter`. SciPy's scramble takes longer to set up than a whole
    run takes.
    """
    dimensions, fish_count = points.shape
    digits = (fish_count - 1).bit_length()
    cells = np.zeros((dimensions, 1), dtype=np.intp)
    for digit in range(digits):
        left = 2 * cells + coins[:, 2**digit : 2 ** (digit + 1)]
        cells = np.stack([left, left ^ 1], axis=2).reshape(dimensions, -1)
    scrambled = np.take_along_axis(cells, points >> (SOBOL_BITS - digits), axis=1)
    return np.clip((scrambled + jitter) / 2**digits, 1e-16, 1 - 1e-16)
