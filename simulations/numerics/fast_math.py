"""exp and log for use inside compiled loops.

A loop that calls the C library's versions cannot be turned into vector instructions. These have no branch or call.
"""

import math

import numpy as np
from numba import njit

from simulations.numerics.compiled import inner

# Adding this rounds a number to a whole one, and leaves that whole number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN_2 = 0.6931471805599453
_PER_LN_2 = 1.4426950408889634
# ln 2 in two parts. The first has so few bits that its product with a whole number is exact.
_LN_2_HIGH = 0.693145751953125
_LN_2_LOW = 1.4286068203094173e-06
_ONE = np.float32(1)


@inner(inline=True)
def exp(x: float) -> float:
    """exp(x) to about 1e-14, as 2^n exp(r) with r small. An x beyond -700 or 700 is taken as that limit."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    rounded = x * _PER_LN_2 + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LN_2_HIGH - n * _LN_2_LOW
    # Two short series, which the processor sums side by side.
    q = r * r
    cosh = 1 + q * (1 / 2 + q * (1 / 24 + q * (1 / 720 + q * (1 / 40320 + q * (1 / 3628800)))))
    sinh = r * (1 + q * (1 / 6 + q * (1 / 120 + q * (1 / 5040 + q * (1 / 362880 + q * (1 / 39916800))))))
    power_of_two = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return (cosh + sinh) * power_of_two


@inner(inline=True)
def log(x: float) -> float:
    """ln(x) to about 1e-14, as n ln 2 + 2 artanh((y - 1) / (y + 1)), where y = x / 2^n lies between √½ and √2.

    For 0 it gives about -709, the logarithm of the smallest normal number. For a negative or infinite x the result
    means nothing: use `checked_log` where those can occur.
    """
    bits = np.float64(x).view(np.int64)
    n = (bits - _ROOT_HALF_BITS) >> 52
    y = np.int64(bits - (n << 52)).view(np.float64)
    s = (y - 1) / (y + 1)
    q = s * s * (s * s)
    even_terms = 2 + q * (2 / 5 + q * (2 / 9 + q * (2 / 13 + q * (2 / 17))))
    odd_terms = 2 / 3 + q * (2 / 7 + q * (2 / 11 + q * (2 / 15)))
    n_as_float = np.int64(n + _ROUNDER_BITS).view(np.float64) - _ROUNDER
    return n_as_float * _LN_2 + s * (even_terms + s * s * odd_terms)


@inner(inline=True)
def checked_log(x: float) -> float:
    """`log`, but NaN unless x is positive and finite."""
    value: float = log(x)
    return value if (x > 0) & (x < np.inf) else np.nan


@njit(inline="always", error_model="numpy")
def single_precision_decay(z: np.float32) -> np.float32:
    """exp(-z) for z >= 0 to within 1e-5, as exp(-z/64)^64 by Taylor's series.

    It is kept apart from `exp`. Single precision puts twice as many numbers in each vector instruction. Also, stored
    runs were made with this series, and its error is larger than the tolerance within which they must verify.
    """
    x = min(z, np.float32(32)) * np.float32(-1 / 64)
    y = _ONE + x * (_ONE + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * np.float32(1 / 24))))
    for _ in range(6):
        y *= y
    return y
