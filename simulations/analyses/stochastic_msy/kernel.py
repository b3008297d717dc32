"""The compiled year loop. `long_term` states the model and prepares these arrays.

Every innermost loop runs over a block of `LANES` draws without a branch or a call, so the compiler turns it into
vector instructions. Single precision doubles the draws in each of those, and its rounding is a thousand times smaller
than the Monte Carlo error. There is no fastmath: every processor does the same arithmetic in the same order.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Single = NDArray[np.float32]

LANES = 128
ONE = np.float32(1)
# Numbers are in units of typical recruitment. A collapsed stock stops here, short of slow subnormal arithmetic.
FEWEST = np.float32(1e-20)

_inlined = njit(inline="always", error_model="numpy")


@_inlined
def survival(z: np.float32) -> np.float32:
    """exp(-z) for z >= 0 to within 1e-5, as exp(-z/64)^64 by Taylor's series. The library's exp does not vectorise."""
    x = min(z, np.float32(32)) * np.float32(-1 / 64)
    y = ONE + x * (ONE + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * np.float32(1 / 24))))
    for _ in range(6):
        y *= y
    return y


@njit(nogil=True, cache=True, error_model="numpy")
def run_years(
    targets: Single,
    btrigger: np.float32,
    start: Single,
    lag: int,
    fished_first: bool,
    biology: Single,
    fishery: Single,
    curves: Single,
    picks: NDArray[np.uint8],
    errors: Single,
    kept: Single,
) -> None:
    """Fill `kept`: (landings, SSB, recruits) x target F x last years x draws.

    `biology` is years x ages x (M, spawning weight, share of F before spawning, landings weight), and `fishery` years
    x ages x (selectivity, landed share). `picks` holds the rows of those two, and `errors` the multipliers of recruits
    and of F, each as 2 x years x draws. `curves` is 4 x draws. `start` holds the first numbers at age.
    `fished_first` says whether any fishing precedes spawning.
    """
    ages, years, draws = len(start), errors.shape[1], errors.shape[2]
    first_kept = years - kept.shape[2]
    # Reading one array and writing another lets the compiler see that the lanes are independent.
    numbers = np.empty((len(targets), ages + 1, LANES), np.float32)
    older = np.empty(numbers.shape, np.float32)
    past_ssb = np.empty((len(targets), max(lag, 1), LANES), np.float32)
    m, selectivity, landed_wt = _by_lane(ages), _by_lane(ages), _by_lane(ages)
    spawning_wt, last_spawning_wt = _by_lane(ages), _by_lane(ages)
    early_selectivity, last_early_selectivity = _by_lane(ages), _by_lane(ages)
    curve, error, fbar = _by_lane(4), _by_lane(2), _by_lane(len(targets))
    ssb, landings = np.empty(LANES, np.float32), np.empty(LANES, np.float32)
    draw = np.empty(LANES, np.uint32)
    biology_row, fishery_row = np.empty(LANES, np.uint32), np.empty(LANES, np.uint32)

    for block in range(0, draws, LANES):
        # Spare lanes of the last block repeat its last draw.
        for i in range(LANES):
            draw[i] = min(block + i, draws - 1)
            for row in range(4):
                curve[row, i] = curves[row, draw[i]]
        first_ssb = np.float32(0)
        for age in range(ages):
            numbers[:, age], spawning_wt[age] = start[age], biology[-1, age, 1]
            first_ssb += start[age] * biology[-1, age, 1]
        past_ssb[:], fbar[:], early_selectivity[:] = first_ssb, 0, 0

        for year in range(years):
            spawning_wt, last_spawning_wt = last_spawning_wt, spawning_wt
            early_selectivity, last_early_selectivity = last_early_selectivity, early_selectivity
            for i in range(LANES):
                error[0, i], error[1, i] = errors[0, year, draw[i]], errors[1, year, draw[i]]
                biology_row[i], fishery_row[i] = picks[0, year, draw[i]], picks[1, year, draw[i]]
            for age in range(ages):
                for i in range(LANES):
                    m[age, i], spawning_wt[age, i] = biology[biology_row[i], age, 0], biology[biology_row[i], age, 1]
                    selectivity[age, i] = fishery[fishery_row[i], age, 0]
                if fished_first:
                    for i in range(LANES):
                        early_selectivity[age, i] = selectivity[age, i] * biology[biology_row[i], age, 2]
                if year >= first_kept:
                    for i in range(LANES):
                        landed_wt[age, i] = fishery[fishery_row[i], age, 1] * biology[biology_row[i], age, 3]
            # Past SSB lies in a ring: this slot holds that of `lag` years ago, until this year's replaces it.
            slot = year % max(lag, 1)

            for k in range(len(targets)):
                now, then, f, target = numbers[k], older[k], fbar[k], targets[k]
                if lag > 0:
                    _recruit(now[0], curve, past_ssb[k, slot], error[0])

                if btrigger > 0:
                    # Here f is still last year's.
                    _sum_ssb(ssb, now, last_spawning_wt, f, last_early_selectivity, lag == 0, fished_first)
                    for i in range(LANES):
                        f[i] = target * min(ONE, ssb[i] / btrigger) * error[1, i]
                else:
                    for i in range(LANES):
                        f[i] = target * error[1, i]

                _sum_ssb(ssb, now, spawning_wt, f, early_selectivity, lag == 0, fished_first)
                _copy(past_ssb[k, slot], ssb)
                if lag == 0:
                    _recruit(now[0], curve, ssb, error[0])

                for age in range(ages):
                    _survive(then[age + 1], now[age], m[age], f, selectivity[age])
                if year >= first_kept:
                    landings[:] = 0
                    for age in range(ages):
                        _land(landings, now[age], then[age + 1], m[age], f, selectivity[age], landed_wt[age])
                    for quantity, values in enumerate((landings, ssb, now[0])):
                        _copy(kept[quantity, k, year - first_kept, block : block + LANES], values)
                for i in range(LANES):
                    then[ages - 1, i] += then[ages, i]
            numbers, older = older, numbers


@_inlined
def _by_lane(rows: int) -> Single:
    return np.empty((rows, LANES), np.float32)


@_inlined
def _copy(into: Single, values: Single) -> None:
    for i in range(len(into)):
        into[i] = values[i]


@_inlined
def _recruit(recruits: Single, curve: Single, ssb: Single, error: Single) -> None:
    """slope min(S, breakpoint) exp(-ricker S) / (1 + beverton S), which holds all three models."""
    for i in range(LANES):
        slope, breakpoint, ricker, beverton = curve[0, i], curve[1, i], curve[2, i], curve[3, i]
        expected = slope * min(ssb[i], breakpoint) * survival(ricker * ssb[i]) / (ONE + beverton * ssb[i])
        recruits[i] = max(expected * error[i], FEWEST)


@_inlined
def _sum_ssb(
    ssb: Single, numbers: Single, weight: Single, f: Single, selectivity: Single, unborn: bool, fished_first: bool
) -> None:
    """Fill `ssb`, without the first age if it is `unborn`. A stock that spawns before any fishing needs no exp."""
    ssb[:] = FEWEST
    for age in range(1 if unborn else 0, len(weight)):
        if fished_first:
            for i in range(LANES):
                ssb[i] += numbers[age, i] * weight[age, i] * survival(f[i] * selectivity[age, i])
        else:
            for i in range(LANES):
                ssb[i] += numbers[age, i] * weight[age, i]


@_inlined
def _survive(survivors: Single, numbers: Single, m: Single, f: Single, selectivity: Single) -> None:
    for i in range(LANES):
        survivors[i] = max(numbers[i] * survival(m[i] + f[i] * selectivity[i]), FEWEST)


@_inlined
def _land(
    landings: Single, numbers: Single, survivors: Single, m: Single, f: Single, selectivity: Single, weight: Single
) -> None:
    """The Baranov equation: fishing takes F / Z of the fish that die."""
    for i in range(LANES):
        fishing = f[i] * selectivity[i]
        landings[i] += (numbers[i] - survivors[i]) * fishing / max(m[i] + fishing, FEWEST) * weight[i]
