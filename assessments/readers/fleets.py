"""Several fleets as one. Arrays are fleets x years x ages."""

import numpy as np
from scipy.special import exprel

from simulations.data.tables import Array


def caught(f: Array, n: Array, z: Array) -> Array:
    """Baranov's catch equation, for any part `f` of the total mortality `z`."""
    catch: Array = f * n * exprel(-z)
    return catch


def mean_over_fleets(values: Array, weights: Array) -> Array:
    """Weighted by each fleet's catch or F. Where no fleet fishes, it is the plain mean."""
    if len(values) == 1:
        return np.array(values[0])
    total = weights.sum(axis=0)
    weighted = np.where(weights == 0, 0, values * weights).sum(axis=0) / total
    return np.where(total > 0, weighted, np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0))
