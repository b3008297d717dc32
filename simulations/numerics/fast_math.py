"""exp and log for use inside compiled loops.

A loop that calls the C library's versions cannot be turned into vector instructions. These have no branch or call.

Do not rearrange their arithmetic. The calibration of `ibm` magnifies a change in the last digit up to ten million
times, which is near the tolerance within which stored runs must verify.
"""

import math

import numpy as np
from numba import njit

from simulations.numerics.compiled import inner

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN_2 = 0.6931471805599453
_PER_LN_2 = 1.4426950408889634
# ln 2 in two parts. The first has so few bits that its product with a whole number is exact.
_LN_2_HIGH = 0.6931471803691238
_LN_2_LOW = 1.9082149292705877e-10
_ONE = np.float32(1)


@inner(inline=True)
def exp(x: float) -> float:
    """exp(x) to about 1e-14, as 2^n exp(r) with r small. An x beyond -700 or 700 is taken as that limit."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    n = np.rint(x * _PER_LN_2)
    r = x - n * _LN_2_HIGH - n * _LN_2_LOW
    tail = 1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800))))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r * tail))))))
    power_of_two = np.int64((np.int64(np.int32(n)) + 1023) << 52).view(np.float64)
    return series * power_of_two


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
    q = s * s
    series = 1 + q * (1 / 3 + q * (1 / 5 + q * (1 / 7 + q * (1 / 9 + q * (1 / 11 + q * (1 / 13 + q * (1 / 15)))))))
    return np.int32(n) * _LN_2 + 2 * s * series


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
