"""The compiled Laplace approximation of the model's likelihood, and its exact gradient.

With f the negative log density of the data and the states u, and H its Hessian in u, the states are integrated out as

    L = f(u) + ln det H / 2        at the u that minimises f

less a constant. With S the inverse of H, and the shift v = S d(ln det H / 2)/du, the gradient of L in the parameters is
that of f + trace(S H) / 2 - v df/du, with u, S and v held fixed.
`model.joint_density` is f written plainly, and a test compares the two.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulations.analyses.surplus_production.spict import band
from simulations.analyses.surplus_production.spict.band import (
    CURVATURE,
    OF_YEAR,
    STEPS_A_YEAR,
    WEIGHT,
    WITH_YEAR,
    Y_NEXT_Y,
    Y_NEXT_Z,
    YY,
    Z_NEXT_Z,
    ZY,
    ZZ,
    Y,
    Z,
)
from simulations.data.tables import Array
from simulations.numerics.compiled import inner, kernel

Positions = NDArray[np.intp]
STEP = 1 / STEPS_A_YEAR

# The parameters of the dynamics. BEND is n - 1.
LOG_R, BEND, LOG_SD_B, LOG_SD_F = range(4)
# The columns of the observations. VALUE is ln(C/K) for a catch, and ln(I/qK) for an index.
VALUE, LOG_SD = 0, 1
# What `_density` notes of each step: the error of its growth, its production and that's slope in z, and its fishing.
ERROR, GROWTH, SLOPE, FISHING = range(4)
# In a year's first step it also notes the log of the fitted catch over the observed.
MISFIT = 4

_MOST_ITERATIONS = 100
# Newton's method doubles the right digits, so after a step this short the states are exact to rounding.
_SETTLED = 1e-6
_LONGEST_MOVE = 2.0


class Observations(NamedTuple):
    """`catch` has a row for each year, with a blank VALUE where there is none. `indices` has a row for each value of
    any index, seen in the step `index_steps`. `first` has the mean and the SD of the prior of the first z, and of y.
    """

    catch: Array
    indices: Array
    index_steps: Positions
    first: Array


class Integral(NamedTuple):
    """L, the states at which it is taken and their covariance, and L's gradient in the dynamics and observations."""

    value: float
    states: Array
    covariance: Array
    by_dynamics: Array
    by_catch: Array
    by_index: Array


@inner()
def _density(
    dynamics: Array, seen: Observations, states: Array, exact: float, slope: Array, hessian: Array, noted: Array
) -> float:
    """Return f, and fill its `slope` and `hessian` in the states.

    With `exact` 0 instead of 1 the Hessian is Gauss and Newton's, which is always positive definite.
    """
    r, bend, variance = math.exp(dynamics[LOG_R]), dynamics[BEND], math.exp(2 * dynamics[LOG_SD_B])
    precision_b, precision_f = 1 / (variance * STEP), math.exp(-2 * dynamics[LOG_SD_F]) / STEP
    last = len(states) - 1
    total = last * (dynamics[LOG_SD_B] + dynamics[LOG_SD_F] + math.log(STEP))
    for step in range(last + 1):
        slope[step, Z] = slope[step, Y] = 0.0
        for column in range(band.COLUMNS):
            hessian[step, column] = 0.0
    for state in range(2):
        precision, error = 1 / (seen.first[state, 1] * seen.first[state, 1]), states[0, state] - seen.first[state, 0]
        total += precision * error * error / 2 + math.log(seen.first[state, 1])
        slope[0, state] = precision * error
        hessian[0, ZZ if state == Z else YY] = precision

    for step in range(last):
        z, y = states[step, Z], states[step, Y]
        crowding = math.expm1(bend * z)
        noted[step, GROWTH] = growth = -r * STEP * (crowding / bend if bend != 0 else z)
        noted[step, SLOPE] = growth_slope = -r * STEP * (1 + crowding)
        noted[step, FISHING] = fishing = math.exp(y) * STEP
        noted[step, ERROR] = error = states[step + 1, Z] - z - growth + fishing + variance * STEP / 2
        walk, by_z = states[step + 1, Y] - y, -1 - growth_slope
        total += (precision_b * error * error + precision_f * walk * walk) / 2
        slope[step, Z] += precision_b * error * by_z
        slope[step, Y] += precision_b * error * fishing - precision_f * walk
        slope[step + 1, Z], slope[step + 1, Y] = precision_b * error, precision_f * walk
        hessian[step, ZZ] += precision_b * (by_z * by_z - exact * error * bend * growth_slope)
        hessian[step, ZY] = precision_b * by_z * fishing
        hessian[step, YY] += precision_b * fishing * (fishing + exact * error) + precision_f
        hessian[step, Z_NEXT_Z], hessian[step, Y_NEXT_Z] = precision_b * by_z, precision_b * fishing
        hessian[step, Y_NEXT_Y] = -precision_f
        hessian[step + 1, ZZ], hessian[step + 1, YY] = precision_b, precision_f
        hessian[step, WEIGHT] = fishing * math.exp(z)

    for year in range(len(seen.catch)):
        first, catch = year * STEPS_A_YEAR, 0.0
        for step in range(first, first + STEPS_A_YEAR):
            catch += hessian[step, WEIGHT]
        precision = error = 0.0
        if not math.isnan(seen.catch[year, VALUE]):
            precision, error = math.exp(-2 * seen.catch[year, LOG_SD]), math.log(catch) - seen.catch[year, VALUE]
            total += precision * error * error / 2 + seen.catch[year, LOG_SD]
        noted[first, MISFIT], hessian[first, CURVATURE] = error, precision * (1 - exact * error)
        for step in range(first, first + STEPS_A_YEAR):
            hessian[step, WEIGHT] /= catch
            pull = precision * error * hessian[step, WEIGHT]
            slope[step, Z] += pull
            slope[step, Y] += pull
            for column in range(YY + 1):
                hessian[step, column] += exact * pull

    for row in range(len(seen.indices)):
        step = seen.index_steps[row]
        precision, error = math.exp(-2 * seen.indices[row, LOG_SD]), states[step, Z] - seen.indices[row, VALUE]
        total += precision * error * error / 2 + seen.indices[row, LOG_SD]
        slope[step, Z] += precision * error
        hessian[step, ZZ] += precision
    return float(total)


@inner()
def _find_mode(
    dynamics: Array, seen: Observations, states: Array, slope: Array, move: Array, work: tuple[Array, Array, Array]
) -> float:
    """Move the states to the minimum of f by Newton's method, and return L. It is NaN if they find no minimum."""
    hessian, factor, noted = work
    value, is_settled = _density(dynamics, seen, states, 1.0, slope, hessian, noted), False
    for _ in range(_MOST_ITERATIONS):
        log_determinant = band.factorise(hessian, factor)
        if is_settled:
            return float(value + log_determinant / 2)
        if math.isnan(log_determinant):
            _density(dynamics, seen, states, 0.0, slope, hessian, noted)
            if math.isnan(band.factorise(hessian, factor)):
                break
        band.solve(hessian, factor, slope, move)
        longest = _SETTLED / 2
        for step in range(len(states)):
            for state in range(2):
                longest = abs(move[step, state]) if abs(move[step, state]) > longest else longest
        is_settled = longest < _SETTLED
        before, taken, share = value, 0.0, _LONGEST_MOVE / longest if longest > _LONGEST_MOVE else 1.0
        while taken == 0 or not value <= before + 1e-9 * (1 + abs(before)):
            if share < 1e-8:
                return math.nan
            for step in range(len(states)):
                for state in range(2):
                    states[step, state] -= (share - taken) * move[step, state]
            value = _density(dynamics, seen, states, 1.0, slope, hessian, noted)
            taken, share = share, share / 2
    return math.nan


@inner()
def _spread_of_catch(hessian: Array, covariance: Array, first: int) -> float:
    """The weighted mean variance of z + y over the year that begins with this step, less the variance of its a."""
    spread = -covariance[first, OF_YEAR]
    for step in range(first, first + STEPS_A_YEAR):
        spread += hessian[step, WEIGHT] * (covariance[step, ZZ] + 2 * covariance[step, ZY] + covariance[step, YY])
    return float(spread)


@inner()
def _error_moments(covariance: Array, noted: Array, step: int, bend: float) -> tuple[float, float, float, float]:
    """For the error of a step's growth: its covariances with z and y, its variance, and its mean less its mode."""
    by_z, by_y = -1 - noted[step, SLOPE], noted[step, FISHING]
    with_z = by_z * covariance[step, ZZ] + by_y * covariance[step, ZY] + covariance[step, Z_NEXT_Z]
    with_y = by_z * covariance[step, ZY] + by_y * covariance[step, YY] + covariance[step, Y_NEXT_Z]
    with_next = by_z * covariance[step, Z_NEXT_Z] + by_y * covariance[step, Y_NEXT_Z] + covariance[step + 1, ZZ]
    bias = (by_y * covariance[step, YY] - bend * noted[step, SLOPE] * covariance[step, ZZ]) / 2
    return with_z, with_y, by_z * with_z + by_y * with_y + with_next, bias


@inner()
def _slope_of_determinant(
    dynamics: Array, seen: Observations, hessian: Array, covariance: Array, noted: Array, slope: Array
) -> None:
    """Fill `slope` with the gradient of ln det H / 2 in the states."""
    bend, precision = dynamics[BEND], math.exp(-2 * dynamics[LOG_SD_B]) / STEP
    slope[0, Z] = slope[len(slope) - 1, Y] = 0.0
    for step in range(len(slope) - 1):
        with_z, with_y, _, bias = _error_moments(covariance, noted, step, bend)
        half_error, growth_slope = noted[step, ERROR] / 2, noted[step, SLOPE]
        through_curve = bend * growth_slope * (with_z + half_error * bend * covariance[step, ZZ])
        slope[step, Z] -= precision * (through_curve + bias * (1 + growth_slope))
        slope[step, Y] = precision * noted[step, FISHING] * (with_y + bias + half_error * covariance[step, YY])
        slope[step + 1, Z] = precision * bias
    for year in range(len(seen.catch)):
        if not math.isnan(seen.catch[year, VALUE]):
            first, precision = year * STEPS_A_YEAR, math.exp(-2 * seen.catch[year, LOG_SD])
            error, of_year = noted[first, MISFIT], covariance[first, OF_YEAR]
            spread = _spread_of_catch(hessian, covariance, first)
            for step in range(first, first + STEPS_A_YEAR):
                own = covariance[step, ZZ] + 2 * covariance[step, ZY] + covariance[step, YY]
                shared = (1 - error) * (covariance[step, WITH_YEAR] - of_year)
                pull = precision * hessian[step, WEIGHT] * (shared + (spread + error * (own - spread - of_year)) / 2)
                slope[step, Z] += pull
                slope[step, Y] += pull


@inner()
def _gradient(dynamics: Array, seen: Observations, hessian: Array, noted: Array, shift: Array, out: Integral) -> None:
    """Fill the gradients of `out`, from its states and covariance."""
    states, covariance = out.states, out.covariance
    r, bend, variance = math.exp(dynamics[LOG_R]), dynamics[BEND], math.exp(2 * dynamics[LOG_SD_B])
    precision_b, precision_f = 1 / (variance * STEP), math.exp(-2 * dynamics[LOG_SD_F]) / STEP
    for step in range(len(states) - 1):
        z, error, growth, growth_slope = states[step, Z], noted[step, ERROR], noted[step, GROWTH], noted[step, SLOPE]
        with_z, _, error_variance, bias = _error_moments(covariance, noted, step, bend)
        moved = shift[step + 1, Z] - (1 + growth_slope) * shift[step, Z] + noted[step, FISHING] * shift[step, Y]
        # The derivatives in the error, and in its first and second derivatives in z.
        by_error = precision_b * (error + bias - moved)
        by_slope = precision_b * (with_z - error * shift[step, Z])
        by_curve = precision_b * error * covariance[step, ZZ] / 2
        if abs(bend * z) > 1e-4:
            growth_by_bend = (growth_slope * z - growth) / bend
        else:  # Near Fox's curve that difference loses its digits.
            growth_by_bend = -r * STEP * z * z * (1 / 2 + bend * z / 3)
        out.by_dynamics[LOG_R] -= by_error * growth + growth_slope * (by_slope + by_curve * bend)
        out.by_dynamics[BEND] -= by_error * growth_by_bend + growth_slope * (by_slope * z + by_curve * (1 + bend * z))
        squares = error * (error + 2 * bias - 2 * moved) + error_variance
        out.by_dynamics[LOG_SD_B] += 1 - precision_b * squares + by_error * variance * STEP
        walk, moved = states[step + 1, Y] - states[step, Y], shift[step + 1, Y] - shift[step, Y]
        walk_variance = covariance[step, YY] - 2 * covariance[step, Y_NEXT_Y] + covariance[step + 1, YY]
        out.by_dynamics[LOG_SD_F] += 1 - precision_f * (walk * (walk - 2 * moved) + walk_variance)

    for year in range(len(seen.catch)):
        if not math.isnan(seen.catch[year, VALUE]):
            first, precision = year * STEPS_A_YEAR, math.exp(-2 * seen.catch[year, LOG_SD])
            error, moved = noted[first, MISFIT], -_spread_of_catch(hessian, covariance, first) / 2
            for step in range(first, first + STEPS_A_YEAR):
                moved += hessian[step, WEIGHT] * (shift[step, Z] + shift[step, Y])
            out.by_catch[year, VALUE] = precision * (moved - error)
            out.by_catch[year, LOG_SD] = 1 - precision * (error * (error - 2 * moved) + covariance[first, OF_YEAR])

    for row in range(len(seen.indices)):
        step, precision = seen.index_steps[row], math.exp(-2 * seen.indices[row, LOG_SD])
        error, moved = states[step, Z] - seen.indices[row, VALUE], shift[step, Z]
        out.by_index[row, VALUE] = precision * (moved - error)
        out.by_index[row, LOG_SD] = 1 - precision * (error * (error - 2 * moved) + covariance[step, ZZ])


@kernel(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
def _integrate(
    dynamics: Array, seen: Observations, slope: Array, move: Array, work: tuple[Array, Array, Array], out: Integral
) -> float:
    hessian, factor, noted = work
    value = _find_mode(dynamics, seen, out.states, slope, move, work)
    if not math.isnan(value):
        band.invert(hessian, factor, out.covariance)
        _slope_of_determinant(dynamics, seen, hessian, out.covariance, noted, slope)
        band.solve(hessian, factor, slope, move)
        _gradient(dynamics, seen, hessian, noted, move, out)
    return float(value)


def integrate(dynamics: Array, seen: Observations, guess: Array) -> Integral | None:
    """Laplace's approximation, from a `guess` of the states as (steps, 2). None if the states have no mode near it."""
    steps = len(guess)
    covariance, hessian, factor, noted = np.empty((4, steps, band.COLUMNS))
    slope, move = np.empty((2, steps, 2))
    arrays = guess.copy(), covariance, np.zeros(4), np.zeros(seen.catch.shape), np.zeros(seen.indices.shape)
    value = _integrate(dynamics, seen, slope, move, (hessian, factor, noted), Integral(0.0, *arrays))
    return Integral(value, *arrays) if math.isfinite(value) else None
