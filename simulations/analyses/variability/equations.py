"""How much of the variation of recruitment reaches the yield.

After MacLennan, Shepherd, Pope and Gislason (1991), ICES CM 1991/D:23, whose equations these are. H1 is the CV of
yield, and H2 the standard deviation of its year-to-year change over its mean; both are relative to the CV of
recruitment, which is taken to be uncorrelated. Age is the last axis, rates are per year, and weights are in kg.
"""

import numpy as np
from scipy.special import exprel

from simulations.data.tables import Array
from simulations.population.catch_equation import catch_from_numbers, f_from_numbers, f_from_survivors


def yield_at_age(f: Array, m: Array, weight: Array) -> Array:
    """Equation 13: c, what one recruit yields at each age. An infinite F takes all that are left."""
    z = f + m
    entering = np.exp(-np.cumsum(np.concatenate([np.zeros_like(z[..., :1]), z[..., :-1]], axis=-1), axis=-1))
    caught = np.multiply(f, exprel(-z), out=np.ones_like(z), where=np.isfinite(f))
    return weight * entering * caught


def factors(c: Array, survival: Array | float = 0.0) -> tuple[Array, Array, Array]:
    """Equations 17, 14 and 18: yield per recruit, H1 and H2.

    The differences of H2 run from zero before the first age to zero after the last. The paper has no plus group;
    with one, c goes on for ever, falling by the group's `survival` each year, and the sums are geometric series.
    """
    younger, last = c[..., :-1], c[..., -1]
    total = younger.sum(axis=-1) + last / (1 - survival)
    squares = (younger**2).sum(axis=-1) + last**2 / (1 - survival**2)
    changes = (np.diff(c, prepend=0) ** 2).sum(axis=-1) + last**2 * (1 - survival) / (1 + survival)
    return total, np.sqrt(squares) / total, np.sqrt(changes) / total


def shot_factors(f: Array, g_minus_m: float) -> tuple[Array, Array]:
    """Equations 6 and 9: H1 and H2 of the SHOT model, whose hangover factor is h = exp(G - M - F).

    Blank where h is above 1, as such a stock grows without limit.
    """
    h = np.exp(np.where(f >= g_minus_m, g_minus_m - f, np.nan))
    return np.sqrt((1 - h) / (1 + h)), (1 - h) * np.sqrt(2 / (1 + h))


def growth_minus_mortality(c: Array, m: Array, weight: Array) -> float | None:
    """G - M of the SHOT model: the log weight ratio of consecutive ages less M, averaged by each age's yield."""
    usable = (c[:-1] > 0) & (weight[1:] > 0)
    if not usable.any():
        return None
    growth = np.log(weight[1:][usable] / weight[:-1][usable])
    return float(np.average(growth - m[:-1][usable], weights=c[:-1][usable]))


def stable_yields(k: int, factor: str = "H2") -> Array:
    """The c_n / c_0 that minimise a factor over k year classes: equation 20 for H2, and equal yields for H1."""
    n = np.arange(k)
    return 1 + n * (k - n - 1) / k if factor == "H2" else np.ones(k)


def heaviest_pattern(ratios: Array, m: Array, weight: Array) -> Array:
    """The F at age that gives yields in these ratios from the largest possible first F.

    That pattern leaves no survivors, so its last F is infinite, and the others follow backwards as in a VPA.
    """
    catch = ratios / weight
    f, numbers = np.full(len(catch), np.inf), catch[-1]
    for age in reversed(range(len(catch) - 1)):
        f[age] = f_from_survivors(catch[age], numbers, m[age])
        numbers *= np.exp(f[age] + m[age])
    return f


def pattern_from(first_f: float, ratios: Array, m: Array, weight: Array) -> Array | None:
    """Equations 22 and 23: the F at age that gives yields in these ratios, or None if the fish run out first."""
    catch = ratios / weight
    catch *= catch_from_numbers(1.0, first_f, m[0]) / catch[0]
    f, numbers = np.full(len(catch), first_f), 1.0
    for age in range(1, len(catch)):
        numbers *= np.exp(-f[age - 1] - m[age - 1])
        if catch[age] >= numbers:
            return None
        f[age] = f_from_numbers(catch[age], numbers, m[age])
    return f
