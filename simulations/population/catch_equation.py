"""Baranov's catch equation, C = N (F/Z)(1 - exp(-Z)), solved for each of its terms. Rates are per year."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import exprel

from simulations.data.tables import Array


def numbers_from_catch(catch: Array, f: Array, m: Array) -> Array:
    """N at the start of the year. Blank where F is 0."""
    caught: Array = f * exprel(-(f + m))
    return catch / np.where(caught > 0, caught, np.nan)


def exact_f(catch: float, survivors: float, m: float) -> float:
    """The F for which C / survivors = (F/Z)(exp(Z) - 1)."""
    ratio = catch / survivors
    # Without natural mortality F is ln(1 + ratio), and M only lowers it.
    return float(brentq(lambda f: f * exprel(f + m) - ratio, 0, 2 * np.log1p(ratio), xtol=1e-300, rtol=1e-14))


def catch_from_numbers(numbers: Array, f: Array, m: Array) -> Array:
    catch: Array = numbers * f * exprel(-(f + m))
    return catch
