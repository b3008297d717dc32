"""The compiled loops of both estimators. Each takes a block of fish through life at every F at once.

A step of a quarter year, for a fish of length L at its start:

    Z = M(L) + F R(L)       survival S = exp(-Z / 4)       P(caught | dead) = F R(L) / Z
    L <- L + (mean increment at L + inherited departure + this step's departure), kept between 0 and the cap

A cohort that is anchored on an assessment takes steps of a year, and has its rates and growth from `AtAge`.

Inner loops run over fish without branches or library calls, so that they compile to SIMD instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.ibm.tally import ALIVE, CAUGHT, CAUGHT_LENGTH, CENSUS_SUMS, SSB, SUMS, YIELD
from simulations.data.tables import Array
from simulations.numerics.compiled import inner, kernel
from simulations.numerics.fast_math import exp, log

LOGISTIC, KNIFE_EDGE, DOME = range(3)
NOISE_BITS = 12
FATE_BITS = 26
GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)

_kernel = kernel(nogil=True, error_model="numpy", fastmath={"contract"})
_inline = inner(inline=True)
_loop = inner()
_summing_loop = inner(reorder_sums=True)


class Biology(NamedTuple):
    """A growth model and a selectivity curve as plain numbers. Lengths are in mm, and growth in mm a step."""

    first_increment: float
    increment_slope: float
    max_increment: float
    max_length: float
    m: float
    m_slope: float  # the rise in M for each mm below m_length
    m_length: float
    log_weight_a: float  # for kg and mm
    weight_b: float
    maturity_l50: float
    maturity_rate: float
    shape: int
    centre: float  # L50, the knife edge, or the dome's peak
    rate_below: float  # the logistic r, or 1 / standard deviation of a dome
    rate_above: float
    steps_a_year: int
    plus_group: bool  # fish stay at the last age until they die; it needs steps of a year


class GrowthTables(NamedTuple):
    """The limits of the length classes, the change in mean growth at each, and equally likely departures in a step."""

    limits: Array
    jumps: Array
    noise: Array


class AtAge(NamedTuple):
    """What goes by age and not by length, with one more value for those who outlive the last age."""

    m: Array  # added to M(L)
    availability: Array  # multiplies R(L)
    stretch: Array  # multiplies length in each step
    f_spwn: Array  # the share of the year's F that comes before spawning


@_inline
def _weight(biology: Biology, length: float) -> float:
    """The weight (kg) at this length (mm), W = a L^b."""
    weight: float = exp(biology.log_weight_a + biology.weight_b * log(length))
    return weight


@_loop
def _rates(
    biology: Biology, m: float, availability: float, n: int, length: Array, natural: Array, retained: Array
) -> None:
    """Fill `natural` with M(L) (per year) and `retained` with the selectivity R(L), for the first `n` fish."""
    for i in range(n):
        shortfall = biology.m_length - length[i]
        natural[i] = m + biology.m + biology.m_slope * (shortfall if shortfall > 0 else 0.0)
        x = length[i] - biology.centre
        z = x * (biology.rate_below if x < 0 else biology.rate_above)
        e = exp(-0.5 * z * z if biology.shape == DOME else -z)
        smooth = e if biology.shape == DOME else 1 / (1 + e)
        knife_edge = 0.0 if x < 0 else 1.0
        retained[i] = availability * (knife_edge if biology.shape == KNIFE_EDGE else smooth)


@_loop
def _grow(
    biology: Biology, limits: Array, jumps: Array, stretch: float, n: int, length: Array, increment: Array
) -> None:
    """Add a step's growth. `increment` comes holding each fish's departure from the mean."""
    for c in range(len(limits)):
        limit, jump = limits[c], jumps[c]
        for i in range(n):
            increment[i] += jump if length[i] >= limit else 0.0
    for i in range(n):
        step = increment[i] + biology.first_increment + biology.increment_slope * length[i]
        step = step if step > 0 else 0.0
        grown = stretch * length[i] + (step if step < biology.max_increment else biology.max_increment)
        length[i] = grown if grown < biology.max_length else biology.max_length


@_loop
def _weigh(biology: Biology, n: int, length: Array, weight: Array, spawning: Array) -> None:
    """Each fish's weight, and that weight times its chance of being mature."""
    for i in range(n):
        weight[i] = _weight(biology, length[i])
        spawning[i] = weight[i] / (1 + exp(-biology.maturity_rate * (length[i] - biology.maturity_l50)))


@_inline
def _census_terms(length: float, inherited: float, weight: float, spawning: float) -> tuple[float, ...]:
    """What one fish adds to the sums from ALIVE to INHERITED_BY_SSB."""
    return 1.0, length, length * length, weight, spawning, inherited, inherited * spawning


@_summing_loop
def _census(n: int, alive: Array, length: Array, inherited: Array, weight: Array, spawning: Array, sums: Array) -> None:
    """Add all fish to `sums`, each weighted by its chance of being `alive`. Separate totals let the loop vectorise."""
    numbers = lengths = squared_lengths = biomass = ssb = inherited_total = inherited_by_ssb = 0.0
    for i in range(n):
        terms = _census_terms(length[i], inherited[i], weight[i], spawning[i])
        chance = alive[i]
        numbers += chance * terms[0]
        lengths += chance * terms[1]
        squared_lengths += chance * terms[2]
        biomass += chance * terms[3]
        ssb += chance * terms[4]
        inherited_total += chance * terms[5]
        inherited_by_ssb += chance * terms[6]
    totals = (numbers, lengths, squared_lengths, biomass, ssb, inherited_total, inherited_by_ssb)
    for position, total in enumerate(totals):
        sums[ALIVE + position] += total


@_summing_loop
def _apply_mortality(
    n: int,
    f: float,
    alive: Array,
    survival: Array,
    ratio: Array,
    natural: Array,
    retained: Array,
    length: Array,
    weight: Array,
    sums: Array,
) -> None:
    """Apply a step's mortality at one F, tally the catch, and move `survival` on to the next F."""
    numbers = lengths = weights = 0.0
    for i in range(n):
        left = alive[i] * survival[i]
        fishing = f * retained[i]
        caught = (alive[i] - left) * fishing / (fishing + natural[i])
        numbers += caught
        lengths += caught * length[i]
        weights += caught * weight[i]
        alive[i] = left
        survival[i] *= ratio[i]
    sums[CAUGHT] += numbers
    sums[CAUGHT_LENGTH] += lengths
    sums[YIELD] += weights


@_loop
def _accumulate_plus_group(n: int, f: float, natural: Array, retained: Array, alive: Array) -> None:
    """Turn those who enter a plus group into all who are in it."""
    for i in range(n):
        alive[i] /= 1 - exp(-natural[i] - f * retained[i])


@_loop
def _spawning_after_fishing(n: int, f: float, retained: Array, spawning: Array, spared: Array) -> None:
    """What is left of each fish's spawning after fishing at `f`."""
    for i in range(n):
        spared[i] = spawning[i] * exp(-f * retained[i])


@_kernel
def expected(
    biology: Biology,
    tables: GrowthTables,
    at_age: AtAge,
    f: Array,
    length: Array,
    inherited: Array,
    alive: Array,
    levels: NDArray[np.uint16],
    shifts: NDArray[np.uint16],
    tally: Array,
) -> None:
    """Add to `tally` fish that carry their chance of being alive, `alive[F, fish]`, instead of tossing for it.

    `f` holds rising values of full F (per year). `length` (mm) and `inherited` (mm a step) have a value for each
    fish. `tally` is (F, ages, sums).

    A fish's departure in a step is `noise[levels[step, fish] ^ shifts[step]]`. Survival at the next F is survival
    at this one times exp(-ΔF R / 4), so an exponential is needed only where the spacing of `f` changes.
    """
    n, (limits, jumps, noise) = len(length), tables
    per_year, work = biology.steps_a_year, np.empty((8, n))
    natural, retained, weight, spawning = work[0], work[1], work[2], work[3]
    survival, ratio, increment, spared = work[4], work[5], work[6], work[7]
    duration = 1 / per_year
    for step in range(len(shifts) + 1):
        age = step // per_year
        _weigh(biology, n, length, weight, spawning)
        _rates(biology, at_age.m[age], at_age.availability[age], n, length, natural, retained)
        if step % per_year == 0:
            f_spwn = at_age.f_spwn[age]
            spawners = spared if f_spwn else spawning
            for j in range(len(f)):
                if biology.plus_group and step == len(shifts) - 1:
                    _accumulate_plus_group(n, f[j], natural, retained, alive[j])
                if f_spwn:
                    _spawning_after_fishing(n, f_spwn * f[j], retained, spawning, spared)
                _census(n, alive[j], length, inherited, weight, spawners, tally[j, age])
        if step == len(shifts):
            break
        lowest, level, shift = f[0], levels[step], shifts[step]
        for i in range(n):
            survival[i] = exp(-(natural[i] + lowest * retained[i]) * duration)
        spacing = 0.0
        for j in range(len(f)):
            gap = f[j + 1] - f[j] if j + 1 < len(f) else spacing
            if j == 0 or abs(gap - spacing) > 1e-12 * gap:
                spacing = gap
                for i in range(n):
                    ratio[i] = exp(-spacing * duration * retained[i])
            _apply_mortality(n, f[j], alive[j], survival, ratio, natural, retained, length, weight, tally[j, age])
        for i in range(n):
            increment[i] = inherited[i] + noise[np.uint32(level[i] ^ shift)]
        _grow(biology, limits, jumps, at_age.stretch[age], n, length, increment)


@_inline
def _random_bits(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014, not consulted)."""
    z = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@_inline
def _uniform(bits: np.uint64) -> float:
    return (np.int32(bits & np.uint64(2**FATE_BITS - 1)) + 0.5) / 2**FATE_BITS


@_loop
def _draw_fates(
    per_year: int,
    n: int,
    streams: NDArray[np.uint64],
    natural: Array,
    retained: Array,
    lethal_f: Array,
    caught_from: Array,
    level: NDArray[np.uint32],
) -> None:
    """Draw the paper's R1 and R2, and find the F above which each fish dies, and that above which it is caught.

    It dies if R1 > S, that is if F > (-4 ln R1 - M) / R. It is then caught if R2 < F R / Z, that is if
    F > M R2 / ((1 - R2) R).
    """
    for i in range(n):
        streams[i] += GOLDEN_GAMMA
        bits = _random_bits(streams[i])
        r1, r2 = _uniform(bits), _uniform(bits >> np.uint64(FATE_BITS))
        level[i] = bits >> np.uint64(64 - NOISE_BITS)
        per_retained = 1 / (retained[i] + 1e-200)
        dies = (-per_year * log(r1) - natural[i]) * per_retained
        fished = natural[i] * r2 / (1 - r2) * per_retained
        lethal_f[i] = dies
        caught_from[i] = fished if fished > dies else dies


@_inline
def _count_up_to(f: Array, value: float) -> int:
    """How many of `f` are at most `value`. On so short an array, a vectorised count beats a binary search."""
    count = 0
    for j in range(len(f)):
        count += f[j] <= value
    return count


@_loop
def _take_before_spawning(
    n: int,
    f: Array,
    f_spwn: float,
    streams: NDArray[np.uint64],
    reach: NDArray[np.uint32],
    retained: Array,
    spawning: Array,
    changes: Array,
) -> None:
    """Toss for the F above which each fish is caught before it spawns, and take it out of the SSB from there."""
    for i in range(n):
        start = _count_up_to(f, -log(_uniform(_random_bits(~streams[i]))) / (f_spwn * retained[i] + 1e-200))
        if start < reach[i]:
            changes[reach[i]] -= spawning[i]
            changes[start] += spawning[i]


@_kernel
def individual(
    biology: Biology,
    tables: GrowthTables,
    at_age: AtAge,
    f: Array,
    length: Array,
    inherited: Array,
    streams: NDArray[np.uint64],
    changes: Array,
) -> None:
    """Toss for each fish's fate, as the paper does, with its own stream of random numbers at every F.

    `f`, `length` and `inherited` are as for `expected`, and `streams` holds each fish's random state.

    A fish that dies at one F dies at all higher ones, so it lives at `f[:reach]`, and is followed until it has died
    at the lowest. It counts over a range of F, so only the ends are marked: the tally at `f[j]` is the sum of
    `changes[j + 1:]`.
    """
    n, (limits, jumps, noise) = len(length), tables
    work = np.empty((8, n))
    natural, retained, weight, spawning = work[0], work[1], work[2], work[3]
    lethal_f, caught_from, tally_changes_from, increment = work[4], work[5], work[6], work[7]
    counts = np.empty((2, n), np.uint32)
    level, reach = counts[0], counts[1]
    for i in range(n):
        reach[i] = len(f)
    lowest, per_year = f[0], biology.steps_a_year
    years = changes.shape[1] - 1
    step = 0
    while n:
        stays = biology.plus_group and step >= years
        age = years - 1 if stays else step // per_year
        _rates(biology, at_age.m[age], at_age.availability[age], n, length, natural, retained)
        if step % per_year == 0:
            _weigh(biology, n, length, weight, spawning)
            # One who stays in the plus group has also outlived a year of it.
            last_row = age + 1 if stays else age
            for row in range(age, last_row + 1):
                for i in range(n):
                    terms = _census_terms(length[i], inherited[i], weight[i], spawning[i])
                    for position in range(CENSUS_SUMS):
                        changes[reach[i], row, ALIVE + position] += terms[position]
            if at_age.f_spwn[age]:
                ssb = changes[:, age, SSB]
                _take_before_spawning(n, f, at_age.f_spwn[age], streams, reach, retained, spawning, ssb)
        if age == years:
            break
        _draw_fates(per_year, n, streams, natural, retained, lethal_f, caught_from, level)
        # Most steps change no tally: the fish lives on, or dies of natural causes, at every F alike.
        for i in range(n):
            dies, fished = lethal_f[i], caught_from[i]
            tally_changes_from[i] = dies if dies >= lowest else fished
        kept = np.uint64(0)
        for i in range(n):
            end = reach[i]
            highest = f[np.uint32(end - 1)]
            survives = lethal_f[i] >= lowest
            if tally_changes_from[i] < highest:
                if caught_from[i] < highest:
                    start = _count_up_to(f, caught_from[i])
                    catch = (1.0, length[i], _weight(biology, length[i]))
                    for position in range(SUMS - CAUGHT):
                        changes[end, age, CAUGHT + position] += catch[position]
                        changes[start, age, CAUGHT + position] -= catch[position]
                end = np.uint32(_count_up_to(f, lethal_f[i]))
            # Copying every fish and advancing only past survivors avoids a branch that no processor could predict.
            length[kept], inherited[kept], streams[kept], reach[kept] = length[i], inherited[i], streams[i], end
            increment[kept] = inherited[i] + noise[level[i]]
            kept += np.uint64(survives)
        n = int(np.int64(kept))
        _grow(biology, limits, jumps, at_age.stretch[age], n, length, increment)
        step += 1
