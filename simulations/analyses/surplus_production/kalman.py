"""The compiled Kalman filter of the states x and w, and draws back through it. `state_space` states the model.

Every innermost loop runs over a block of `LANES` particles without a branch or a library call, so the compiler turns it
into vector instructions. Precision is double: were the sampler's path to hang on rounding, a run would not reproduce.
"""

import math

import numpy as np

from simulations.data.tables import Array
from simulations.numerics.compiled import inner, kernel
from simulations.numerics.fast_math import checked_log, exp

LANES = 72
# The variance of w before any catch is seen.
UNKNOWN = 100.0

# A block is one flat array, so that the compiler can see that its rows do not overlap. These are their starts.
# First the states: their means, their variances and their covariance. SLOPE is that of next year's x on this year's.
X, W, XX, XW, WW, SLOPE, NEXT_X = range(0, 7 * LANES, LANES)
# The deviance is MISFIT + ln(VARIANCES), since a product is cheaper than a logarithm for each observation.
MISFIT, VARIANCES, B_OVER_K, CROWDING, LEVEL, ERROR, DRAWN_X, DRAWN_W = range(7 * LANES, 15 * LANES, LANES)
# `run`'s parameters. BEND is n - 1, the last three are variances, and each index adds its level and its variance.
R, PER_K, BEND, FIRST_X, FOLLOWING, PROCESS, SCATTER, WANDER, INDICES = range(15 * LANES, 24 * LANES, LANES)

# So many variances cannot overflow their product.
_MOST_FACTORS = 16
# A bend nearer to 0 than this is Fox's curve.
_FOX = 1e-7
# A variance that stands for none.
_TINY = 1e-16


@inner(inline=True)
def _update(block: Array, i: int, surprise: float, with_x: float, with_w: float, variance: float) -> None:
    """Update particle i by one observation. `surprise` is observed less expected, and has this `variance`.

    `with_x` and `with_w` are its covariances with the two states.
    """
    precision = 1 / variance
    gain_x, gain_w = with_x * precision, with_w * precision
    block[X + i] += gain_x * surprise
    block[W + i] += gain_w * surprise
    block[XX + i] -= gain_x * with_x
    block[XW + i] -= gain_x * with_w
    block[WW + i] -= gain_w * with_w
    block[MISFIT + i] += surprise * surprise * precision
    block[VARIANCES + i] *= variance


@inner()
def _grow(block: Array, catch: float, shape: float) -> None:
    """Find NEXT_X and SLOPE. CROWDING is ((B/K)^bend - 1) / bend, which Schaefer and Fox have more cheaply."""
    for i in range(LANES):
        block[B_OVER_K + i] = exp(block[X + i])
        block[CROWDING + i] = block[X + i] if shape == 1 else block[B_OVER_K + i] - 1
    if shape != 1 and shape != 2:
        for i in range(LANES):
            bend, x = block[BEND + i], block[X + i]
            block[CROWDING + i] = x if abs(bend) < _FOX else (exp(bend * x) - 1) / bend
    for i in range(LANES):
        now, r, crowding = block[B_OVER_K + i], block[R + i], block[CROWDING + i]
        grown = now * (1 - r * crowding)
        block[NEXT_X + i] = left = grown - catch * block[PER_K + i]
        block[SLOPE + i] = (grown - now * r * (1 + block[BEND + i] * crowding)) / left
    for i in range(LANES):
        block[NEXT_X + i] = checked_log(block[NEXT_X + i]) - block[PROCESS + i] / 2


@inner()
def _filter(block: Array, shape: float, catch: Array, log_index: Array, steps: Array) -> None:
    """Take a block through the years. `steps` gains the rows up to NEXT_X, as they stand once a year's data are in."""
    for i in range(LANES):
        block[X + i], block[W + i], block[XX + i], block[XW + i], block[WW + i] = (
            block[FIRST_X + i],
            0.0,
            block[PROCESS + i],
            0.0,
            UNKNOWN,
        )
        block[MISFIT + i], block[VARIANCES + i] = 0.0, 1.0
    factors = 0
    for year in range(len(catch)):
        for index in range(len(log_index)):
            observed = log_index[index, year]
            if not math.isnan(observed):
                index_rows = block[INDICES + 2 * index * LANES :]
                # Copied, so that the loop below reads only rows that are known not to overlap.
                for i in range(2 * LANES):
                    block[LEVEL + i] = index_rows[i]
                for i in range(LANES):
                    _update(
                        block,
                        i,
                        observed + block[LEVEL + i] - block[X + i],
                        block[XX + i],
                        block[XW + i],
                        block[XX + i] + block[ERROR + i],
                    )
                factors += 1
        if catch[year] > 0:
            observed = math.log(catch[year])
            for i in range(LANES):
                c = block[FOLLOWING + i]
                with_x, with_w = c * block[XX + i] + block[XW + i], c * block[XW + i] + block[WW + i]
                _update(
                    block,
                    i,
                    observed - c * block[X + i] - block[W + i],
                    with_x,
                    with_w,
                    c * with_x + with_w + block[SCATTER + i],
                )
            factors += 1
        if factors >= _MOST_FACTORS or year == len(catch) - 1:
            for i in range(LANES):
                block[MISFIT + i], block[VARIANCES + i] = block[MISFIT + i] + checked_log(block[VARIANCES + i]), 1.0
            factors = 0
        _grow(block, catch[year], shape)
        for i in range(steps.shape[1]):
            steps[year, i] = block[i]
        for i in range(LANES):
            slope = block[SLOPE + i]
            block[X + i], block[XX + i] = block[NEXT_X + i], slope * slope * block[XX + i] + block[PROCESS + i]
            block[XW + i], block[WW + i] = slope * block[XW + i], block[WW + i] + block[WANDER + i]


@inner()
def _step_back(block: Array, steps: Array, year: int) -> None:
    """The distribution of a year's states, given the states that were drawn for the next."""
    for i in range(steps.shape[1]):
        block[i] = steps[year, i]
    for i in range(LANES):
        slope = block[SLOPE + i]
        with_x = slope * block[XX + i]
        variance = slope * with_x + block[PROCESS + i] + _TINY
        _update(block, i, block[DRAWN_X + i] - block[NEXT_X + i], with_x, slope * block[XW + i], variance)
        _update(
            block, i, block[DRAWN_W + i] - block[W + i], block[XW + i], block[WW + i], block[WW + i] + block[WANDER + i]
        )


@kernel(nogil=True, error_model="numpy", fastmath={"contract"}, no_cfunc_wrapper=True)
def _run(
    parameters: Array,
    shape: float,
    catch: Array,
    log_index: Array,
    block: Array,
    steps: Array,
    normal: Array,
    out: Array,
) -> None:
    """Fill the first row of `out` with the deviance, and a further row with x for each pair of rows of `normal`."""
    count = parameters.shape[1]
    for first in range(0, count, LANES):
        # Spare lanes of the last block keep the particles of the one before.
        used = min(LANES, count - first)
        for row in range(len(parameters)):
            into, values = block[R + row * LANES :], parameters[row, first:]
            for i in range(used):
                into[i] = values[i]
        _filter(block, shape, catch, log_index, steps)
        for i in range(used):
            out[0, first + i] = block[MISFIT + i] if abs(block[X + i] + block[XX + i]) < np.inf else np.nan
        for back in range(len(normal)):
            if back:
                _step_back(block, steps, len(catch) - back)
            of_x, of_w, drawn = normal[back, 0, first:], normal[back, 1, first:], out[len(normal) - back, first:]
            for i in range(used):
                spread = math.sqrt(block[XX + i] if block[XX + i] > _TINY else _TINY)
                shared = block[XW + i] / spread
                unshared = block[WW + i] - shared * shared
                block[DRAWN_W + i] = (
                    block[W + i] + shared * of_x[i] + math.sqrt(unshared if unshared > 0 else 0.0) * of_w[i]
                )
                block[DRAWN_X + i] = drawn[i] = block[X + i] + spread * of_x[i]


def run(
    parameters: Array, shape: float | None, catch: Array, log_index: Array, normal: Array | None = None
) -> tuple[Array, Array]:
    """Each particle's deviance, which is NaN where the catches exhaust the stock, and a history of x for each.

    `shape` is n, if the particles share it. `catch` is over the largest, as is K, and `log_index` is indices x years,
    blank where there is no value. Histories need standard `normal` numbers, as (years + 1) x 2 x particles.
    """
    steps = np.empty((len(catch), 0 if normal is None else NEXT_X + LANES))
    normal = np.empty((0, 0, 0)) if normal is None else normal
    block, out = np.ones(R + len(parameters) * LANES + 8), np.empty((1 + len(normal), parameters.shape[1]))
    # Vectors load faster from the start of a cache line.
    block = block[-block.ctypes.data % 64 // 8 :]
    # A copy, since an array that is strided or read-only would have the kernel compiled again.
    _run(parameters, float(shape or np.nan), catch, log_index.copy(), block, steps, normal, out)
    return out[0], out[1:]
