"""The spread of a lognormal quantity: from its CV or its 95% interval to the sigma of its logarithm, and back."""

import math
from typing import overload

import numpy as np

from simulations.data.tables import Array

# The middle 95% of a normal distribution lie within so many standard deviations of its mean.
Z_95 = 1.959963984540054


@overload
def sigma_of_cv(cv: float) -> float: ...
@overload
def sigma_of_cv(cv: Array) -> Array: ...
def sigma_of_cv(cv: float | Array) -> float | Array:
    """The standard deviation of the logarithm, sqrt(ln(1 + cv^2)). The CV is a share, such as 0.2."""
    return np.sqrt(np.log1p(cv**2)) if isinstance(cv, np.ndarray) else math.sqrt(math.log1p(cv**2))


def cv_of_sigma(sigma: float) -> float:
    """The inverse of `sigma_of_cv`."""
    return math.sqrt(math.expm1(sigma**2))


def sigma_of_interval(lower: float, estimate: float, upper: float) -> float:
    """The standard error of the logarithm, from a 95% interval in any unit. The `estimate` is NaN if it is not known.

    SAM's intervals are symmetric in the logarithm. Those of Stock Synthesis and ASAP are symmetric in the quantity
    itself, and are cut at 0. The error of the logarithm is then the CV.
    """
    middle = (lower + upper) / 2
    if lower <= 0:
        centre = estimate if 0 < estimate < middle else middle
        return (upper / centre - 1) / Z_95
    if abs(estimate - middle) < abs(estimate - math.sqrt(lower * upper)):
        return (upper / middle - 1) / Z_95
    return math.log(upper / lower) / (2 * Z_95)
