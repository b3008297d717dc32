"""One replicate: draw a cohort's fish, follow them through life at each F, and return their tally."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from simulations.analyses.ibm.tally import INHERITED, INHERITED_BY_SSB, SUMS
from simulations.population.growth import DAYS_A_STEP, STEPS_A_YEAR, Model, ages_of, mean_increments, weight_at_length
from simulations.population.selectivity import Curve
from simulations.tables import Array

if TYPE_CHECKING:
    from simulations.analyses.ibm.kernels import Biology, GrowthTables

# Fish are drawn a batch at a time, which keeps memory flat, and followed in blocks that fit the processor's cache.
SOBOL_BITS = 13
BATCH = 2**SOBOL_BITS
EXPECTED_BLOCK = 256
INDIVIDUAL_BLOCK = 4096
# Recruits' lengths are drawn this much too widely and weighted back, as the few largest give much of the yield.
WIDENING = 1.35


@dataclass(frozen=True)
class Cohort:
    """A growth model under a selectivity curve. `pace` multiplies all growth, for density dependence."""

    model: Model
    curve: Curve
    pace: float = 1.0

    @property
    def years(self) -> int:
        return len(ages_of(self.model))


def expected(cohort: Cohort, f: Array, individuals: int, random: np.random.Generator) -> Array:
    """The tally at each rising asymptotic `f` of fish that carry their chance of survival.

    All that is random about a fish is one point of a randomised Sobol sequence: first length, inherited growth, and
    one dimension for each step. Each point is uniform, so the tally is unbiased and replicates are independent.
    """
    from simulations.analyses.ibm import kernels

    constants = constants_of(cohort)
    tally = np.zeros((len(f), cohort.years + 1, SUMS))
    leading, levels = _sobol(STEPS_A_YEAR * cohort.years)
    for first in range(0, individuals, BATCH):
        n = min(BATCH, individuals - first)
        u = _scramble(leading[:, :n], random)
        z = WIDENING * ndtri(u[0])
        share = WIDENING * np.exp(-0.5 * z**2 * (1 - WIDENING**-2))
        length = _first_length(cohort.model, z)
        inherited = _sigma(cohort) * _cut_normal(cohort.model["truncation"], u[1])
        shifts = random.integers(2**kernels.NOISE_BITS, size=levels.shape[1], dtype=np.uint16)
        for block, start in enumerate(range(0, n, EXPECTED_BLOCK)):
            fish = slice(start, start + EXPECTED_BLOCK)
            alive = np.tile(share[fish], (len(f), 1))
            kernels.expected(*constants, f, length[fish], inherited[fish], alive, levels[block], shifts, tally)
    return _per_recruit(tally, cohort, individuals)


def individual(cohort: Cohort, f: Array, individuals: int, random: np.random.Generator) -> Array:
    """The tally at each rising asymptotic `f` of fish whose fate is tossed for, as in the paper."""
    from simulations.analyses.ibm import kernels

    constants = constants_of(cohort)
    inheritances = _sigma(cohort) * _equally_likely(cohort.model["truncation"])
    changes = np.zeros((len(f) + 1, cohort.years + 1, SUMS))
    for first in range(0, individuals, INDIVIDUAL_BLOCK):
        n = min(INDIVIDUAL_BLOCK, individuals - first)
        length = _first_length(cohort.model, random.standard_normal(n))
        streams = random.bit_generator.random_raw(n)
        # The kernel hashes each stream's state before use, so its raw bits are free to pick the inherited growth.
        inherited = inheritances.take(streams.view(np.int64) & (len(inheritances) - 1))
        kernels.individual(*constants, f, length, inherited, streams, changes)
    return _per_recruit(changes[:0:-1].cumsum(axis=0)[::-1], cohort, individuals)


ESTIMATORS = {"expected": expected, "individual": individual}


def _per_recruit(tally: Array, cohort: Cohort, individuals: int) -> Array:
    tally[..., [INHERITED, INHERITED_BY_SSB]] /= DAYS_A_STEP * cohort.pace  # back to the model's mm a day
    return tally / individuals


def _first_length(model: Model, z: Array) -> Array:
    return np.clip(model["first_length"] + model["first_length_sd"] * z, model["min_length"], model["max_length"])


def _sigma(cohort: Cohort) -> float:
    """The paper's σ in mm a step."""
    return float(cohort.pace * DAYS_A_STEP * cohort.model["growth_sd"])


def _cut_normal(cut: float, u: Array) -> Array:
    """Quantiles of the standard normal distribution, cut off at ±`cut`."""
    tail = ndtr(-cut)
    return np.asarray(ndtri(tail + u * (1 - 2 * tail)))


@lru_cache(maxsize=4)
def _equally_likely(cut: float) -> Array:
    """That distribution as a table, from which a few random bits pick."""
    from simulations.analyses.ibm.kernels import NOISE_BITS

    return _cut_normal(cut, (np.arange(2**NOISE_BITS) + 0.5) / 2**NOISE_BITS)


def constants_of(cohort: Cohort) -> tuple["Biology", "GrowthTables"]:
    """The leading arguments of both kernels."""
    from simulations.analyses.ibm.kernels import Biology, GrowthTables

    model = cohort.model
    limits, increments, slope = mean_increments(model)
    matures = model["maturity_l50"] is not None
    biology = Biology(
        float(cohort.pace * increments[0]),
        float(cohort.pace * slope),
        model["max_growth"] / STEPS_A_YEAR,
        model["max_length"],
        model["m"],
        (model["m_small"] - model["m"]) / model["m_length"] if model["m_length"] else 0.0,
        model["m_length"],
        math.log(weight_at_length(model, 1.0)),
        model["weight_b"],
        model["maturity_l50"] if matures else 0.0,
        2 * math.log(3) / model["maturity_range"] if matures else 0.0,
        *_selectivity(cohort.curve),
    )
    noise = model["step_sd"] * _sigma(cohort) * _equally_likely(model["truncation"])
    return biology, GrowthTables(limits, cohort.pace * np.diff(increments), noise)


def _selectivity(curve: Curve) -> tuple[int, float, float, float]:
    from simulations.analyses.ibm.kernels import DOME, KNIFE_EDGE, LOGISTIC

    match curve["kind"]:
        case "logistic-length":
            rate = 2 * math.log(3) / curve["length_range"]
            return LOGISTIC, float(curve["l50"]), rate, rate
        case "knife-edge-length":
            return KNIFE_EDGE, float(curve["length"]), 0.0, 0.0
        case _:
            return DOME, float(curve["peak"]), 1 / curve["left_sd"], 1 / curve["right_sd"]


@lru_cache(maxsize=4)
def _sobol(steps: int) -> tuple[NDArray[Any], NDArray[np.uint16]]:
    """A batch of unscrambled Sobol points as integers: 2 x fish, and the other dimensions as block x step x fish."""
    from scipy.stats import qmc

    from simulations.analyses.ibm.kernels import NOISE_BITS

    points = qmc.Sobol(2 + steps, scramble=False).random_base2(SOBOL_BITS)
    levels = (points[:, 2:] * 2**NOISE_BITS).astype(np.uint16).reshape(-1, EXPECTED_BLOCK, steps)
    return (points[:, :2].T * BATCH).astype(np.intp), np.ascontiguousarray(levels.transpose(0, 2, 1))


def _scramble(points: NDArray[Any], random: np.random.Generator) -> Array:
    """Owen's nested scramble of the first Sobol points, which SciPy would take longer to set up than a run takes.

    Each binary digit is flipped or not by a coin that depends on the digits before it. From the digit at which the
    points all differ, that comes to a uniform draw.
    """
    dimensions, n = points.shape
    digits = (n - 1).bit_length()
    coins = random.integers(2, size=(dimensions, 2**digits))
    cells = np.zeros((dimensions, 1), dtype=np.intp)
    for digit in range(digits):
        left = 2 * cells + coins[:, 2**digit : 2 ** (digit + 1)]
        cells = np.stack([left, left ^ 1], axis=2).reshape(dimensions, -1)
    scrambled = np.take_along_axis(cells, points >> (SOBOL_BITS - digits), axis=1)
    return np.clip((scrambled + random.random(points.shape)) / 2**digits, 1e-16, 1 - 1e-16)
