"""Von Bertalanffy's (1938) growth in length, L = L∞ (1 - exp(-K t)), and its inverse.

Lengths are in the unit of `linf`, and `k` is per year. The relative age t is in years since length 0: it is the age
less t₀. Arguments may have any shapes that broadcast.
"""

import numpy as np

from simulations.data.tables import Array


def length_at_relative_age(age: Array | float, linf: Array | float, k: Array | float) -> Array:
    """It is 0 for an age below 0."""
    return np.asarray(-linf * np.expm1(-k * np.maximum(age, 0)))


def relative_age(length: Array | float, linf: Array | float, k: Array | float) -> Array:
    """The age at which the curve reaches `length`. It is not finite from L∞ on."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(-np.log1p(-np.asarray(length) / linf) / k)
