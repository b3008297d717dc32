"""Turning a standard normal number into an exponential one of the same rank, which is -ln Phi(-z).

The sampler asks for a million of these in a run. Cubics between exact values are several times quicker than the
library, and within 1e-11 of it.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from simulations.data.tables import Array
from simulations.numerics.compiled import kernel

_REACH, _STEPS_A_UNIT = 8, 128


def _cubics() -> Array:
    """The coefficients in each step, from the values and slopes at its ends."""
    z = np.linspace(-_REACH, _REACH, 2 * _REACH * _STEPS_A_UNIT + 1)
    value = -log_ndtr(-z)
    slope = np.exp(value - z**2 / 2) / math.sqrt(2 * math.pi) / _STEPS_A_UNIT
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


_CUBICS = _cubics()


@kernel(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
def _fill(z: Array, cubics: Array, out: Array) -> None:
    for i in range(len(z)):
        position = (z[i] + _REACH) * _STEPS_A_UNIT
        if 0 <= position < len(cubics):
            step = np.uint32(position)
            t = position - step
            out[i] = cubics[step, 0] + t * (cubics[step, 1] + t * (cubics[step, 2] + t * cubics[step, 3]))
        else:
            out[i] = -math.log(math.erfc(z[i] / math.sqrt(2)) / 2)


def exponential(z: Array) -> Array:
    """The exponential numbers of mean 1 that have the same ranks as the standard normal numbers `z`."""
    out = np.empty(z.size)
    _fill(z.flatten(), _CUBICS, out)
    return out.reshape(z.shape)
