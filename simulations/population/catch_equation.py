"""Baranov's catch equation, solved for each of its terms:

    C = N (F/Z)(1 - exp(-Z))        Z = F + M

C is the catch in numbers during a year, and N the numbers at its start, in the same unit. F and M are per year.
Arrays may have any shapes that broadcast. `exprel(-Z)` is (1 - exp(-Z)) / Z, and is exact at Z = 0 too.
"""

import numpy as np
import scipy  # It loads its parts on first use, which spares a command that only reads results a third of its time.

from simulations.data.tables import Array


def catch_from_numbers(numbers: Array | float, f: Array | float, m: Array | float) -> Array:
    """The catch C that `f` takes from `numbers` fish at the start of the year."""
    catch: Array = numbers * f * scipy.special.exprel(-(f + m))
    return catch


def numbers_from_catch(catch: Array, f: Array, m: Array) -> Array:
    """The numbers N at the start of the year from which `f` takes this catch. They are NaN where F is 0."""
    share_caught = catch_from_numbers(1.0, f, m)
    return catch / np.where(share_caught > 0, share_caught, np.nan)


def f_from_survivors(catch: float, survivors: float, m: float) -> float:
    """The F that takes this catch and leaves `survivors` at the end of the year: C / survivors = (F/Z)(exp(Z) - 1)."""
    ratio = catch / survivors
    # Without natural mortality F is ln(1 + ratio), and M only lowers it.
    upper = 2 * np.log1p(ratio)
    return float(
        scipy.optimize.brentq(lambda f: f * scipy.special.exprel(f + m) - ratio, 0, upper, xtol=1e-300, rtol=1e-14)
    )


def f_from_numbers(catch: float, numbers: float, m: float) -> float:
    """The F that takes this catch from `numbers` fish at the start of the year. The catch must be the smaller."""
    share = catch / numbers
    # The share that escapes is below M/F + exp(-F), and so below (M + 1)/F.
    upper = (m + 2) / (1 - share)
    return float(
        scipy.optimize.brentq(lambda f: catch_from_numbers(1.0, f, m) - share, 0, upper, xtol=1e-300, maxiter=500)
    )
