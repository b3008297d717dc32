"""The compiled year loop and sort. `long_term` states the model and prepares these arrays.

Every innermost loop runs over a block of `LANES` draws without a branch or a call, so the compiler turns it into
vector instructions. Single precision doubles the draws in each of those, and its rounding is a thousand times smaller
than the Monte Carlo error. There is no fastmath: every processor does the same arithmetic in the same order.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from simulations.numerics.compiled import kernel
from simulations.numerics.fast_math import single_precision_decay

Single = NDArray[np.float32]

LANES = 128
ONE = np.float32(1)
# Numbers are in units of typical recruitment. A collapsed stock stops here, short of slow subnormal arithmetic.
FEWEST = np.float32(1e-20)

_inlined = njit(inline="always", error_model="numpy")


@_inlined
def survival(z: np.float32) -> np.float32:
    """The share of fish that survive a total mortality of z."""
    share: np.float32 = single_precision_decay(z)
    return share


@kernel(nogil=True, error_model="numpy")
def run_years(
    targets: Single,
    btrigger: np.float32,
    start: Single,
    lag: int,
    fished_first: bool,
    spawn_late: bool,
    see_late: bool,
    biology: Single,
    fishery: Single,
    curves: Single,
    picks: NDArray[np.uint16],
    errors: Single,
    kept: Single,
) -> None:
    """Fill `kept`: (landings, SSB, recruits) x target F x last years x draws.

    `biology` is years x ages x (M, spawning weight, share of F before spawning, landings weight, survival that is
    left out of the spawning weight), and `fishery` years x ages x (selectivity, landed share). `picks` holds the rows
    of those two as 2 x years x draws, and `errors` the multipliers of recruits, of F and of the SSB that the trigger
    sees as 3 x years x draws. `curves` is 4 x draws. `start` holds the first numbers at age.

    `targets` are the Fbar to try (per year). `btrigger` is in the unit of SSB, and is 0 without a trigger. `lag` is
    the years from spawning to recruitment.

    `fished_first` says whether any fishing precedes spawning. With `spawn_late`, SSB has last year's mortality before
    spawning. With `see_late`, the trigger sees last year's weights and maturity.
    """
    ages, years, draws = len(start), errors.shape[1], errors.shape[2]
    first_kept = years - kept.shape[2]
    # Reading one array and writing another lets the compiler see that the lanes are independent.
    numbers = np.empty((len(targets), ages + 1, LANES), np.float32)
    next_numbers = np.empty(numbers.shape, np.float32)
    past_ssb = np.empty((len(targets), max(lag, 1), LANES), np.float32)
    m, selectivity, landed_wt = _lane_rows(ages), _lane_rows(ages), _lane_rows(ages)
    spawning_wt, last_spawning_wt = _lane_rows(ages), _lane_rows(ages)
    early_selectivity, last_early_selectivity = _lane_rows(ages), _lane_rows(ages)
    curve, error, fbar = _lane_rows(4), _lane_rows(3), _lane_rows(len(targets))
    ssb, landings = np.empty(LANES, np.float32), np.empty(LANES, np.float32)
    draw = np.empty(LANES, np.uint32)
    biology_row, fishery_row = np.empty(LANES, np.uint32), np.empty(LANES, np.uint32)
    last_row = np.empty(LANES, np.uint32)
    # Whether SSB is already known when F is set, so that one sum serves both.
    known_first = spawn_late or not (fished_first or see_late)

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
        biology_row[:] = len(biology) - 1

        for year in range(years):
            spawning_wt, last_spawning_wt = last_spawning_wt, spawning_wt
            early_selectivity, last_early_selectivity = last_early_selectivity, early_selectivity
            for i in range(LANES):
                error[0, i], error[1, i] = errors[0, year, draw[i]], errors[1, year, draw[i]]
                error[2, i], last_row[i] = errors[2, year, draw[i]], biology_row[i]
                biology_row[i], fishery_row[i] = picks[0, year, draw[i]], picks[1, year, draw[i]]
            for age in range(ages):
                for i in range(LANES):
                    m[age, i], spawning_wt[age, i] = biology[biology_row[i], age, 0], biology[biology_row[i], age, 1]
                    selectivity[age, i] = fishery[fishery_row[i], age, 0]
                if spawn_late:
                    for i in range(LANES):
                        spawning_wt[age, i] *= biology[last_row[i], age, 4]
                if fished_first:
                    for i in range(LANES):
                        early_selectivity[age, i] = selectivity[age, i] * biology[biology_row[i], age, 2]
                if year >= first_kept:
                    for i in range(LANES):
                        landed_wt[age, i] = fishery[fishery_row[i], age, 1] * biology[biology_row[i], age, 3]
            # Past SSB lies in a ring: this slot holds that of `lag` years ago, until this year's replaces it.
            slot = year % max(lag, 1)
            seen_wt = last_spawning_wt if see_late else spawning_wt

            for k in range(len(targets)):
                this_year, next_year, f, target = numbers[k], next_numbers[k], fbar[k], targets[k]
                if lag > 0:
                    _recruit(this_year[0], curve, past_ssb[k, slot], error[0])

                if btrigger > 0 or known_first:
                    # Here f is still last year's.
                    _sum_ssb(ssb, this_year, seen_wt, f, last_early_selectivity, lag == 0, fished_first)
                if btrigger > 0:
                    for i in range(LANES):
                        f[i] = target * min(ONE, ssb[i] * error[2, i] / btrigger) * error[1, i]
                else:
                    for i in range(LANES):
                        f[i] = target * error[1, i]

                if not known_first:
                    _sum_ssb(ssb, this_year, spawning_wt, f, early_selectivity, lag == 0, fished_first)
                _copy(past_ssb[k, slot], ssb)
                if lag == 0:
                    _recruit(this_year[0], curve, ssb, error[0])

                for age in range(ages):
                    _survive(next_year[age + 1], this_year[age], m[age], f, selectivity[age])
                if year >= first_kept:
                    landings[:] = 0
                    for age in range(ages):
                        _land(landings, this_year[age], next_year[age + 1], m[age], f, selectivity[age], landed_wt[age])
                    for quantity, values in enumerate((landings, ssb, this_year[0])):
                        _copy(kept[quantity, k, year - first_kept, block : block + LANES], values)
                for i in range(LANES):
                    next_year[ages - 1, i] += next_year[ages, i]
            numbers, next_numbers = next_numbers, numbers


@kernel(nogil=True)
def ranked(rows: Single, ranks: NDArray[np.int64]) -> Single:
    """The values at these ranks in each row, which holds no negative number.

    Such numbers are in the order of their bits, so a radix sort takes three passes. On processors for which NumPy has
    no fast sort, its own took longer than the whole projection.
    """
    at_ranks = np.empty((len(rows), len(ranks)), np.float32)
    first, second = np.empty(rows.shape[1], np.uint32), np.empty(rows.shape[1], np.uint32)
    starts, one = np.empty((3, 2048), np.uint32), np.uint32(1)
    for row in range(len(rows)):
        bits = rows[row].view(np.uint32)
        starts[:] = 0
        for value in bits:
            starts[0, _digit(value, 0)] += one
            starts[1, _digit(value, 1)] += one
            starts[2, _digit(value, 2)] += one
        for place in range(3):
            total = np.uint32(0)
            for digit in range(2048):
                starts[place, digit], total = total, np.uint32(total + starts[place, digit])
        _sort_by_digit(bits, first, starts[0], 0)
        _sort_by_digit(first, second, starts[1], 1)
        _sort_by_digit(second, first, starts[2], 2)
        at_ranks[row] = first.view(np.float32)[ranks]
    return at_ranks


@_inlined
def _digit(value: np.uint32, place: int) -> np.uint32:
    """The lowest 9 bits, the next 11, or the highest 11 under the sign."""
    return np.uint32((value >> np.uint32(max(11 * place - 2, 0))) & np.uint32(2047 if place else 511))


@_inlined
def _sort_by_digit(
    values: NDArray[np.uint32], into: NDArray[np.uint32], starts: NDArray[np.uint32], place: int
) -> None:
    """One pass of the radix sort. `starts` holds the next free position for each digit."""
    for value in values:
        digit = _digit(value, place)
        into[starts[digit]] = value
        starts[digit] += np.uint32(1)


@_inlined
def _lane_rows(rows: int) -> Single:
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
    """Fill `survivors` with N exp(-M - F s), for one age."""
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
