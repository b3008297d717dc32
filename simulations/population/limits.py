"""Limits on spawning biomass."""

import math

from simulations.settings import Setting
from simulations.tables import Array

SIGMA = Setting("sigma", "float", 0.2, "Sigma of ln SSB", "Bpa is Blim times exp(1.645 sigma).", 0, 2)


def b_pa(b_lim: float | Array, sigma: float) -> float | Array:
    """1.645 is the 95th percentile of the standard normal, as ICES rounds it."""
    return b_lim * math.exp(1.645 * sigma)
