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
    """Equation 13: the paper's c, the yield (kg) of one recruit at each age.

    `f`, `m` and `weight` (kg landed for each fish caught) are by age. An infinite F takes all the fish that are left.
    """
    z = f + m
    z_of_age_before = np.concatenate([np.zeros_like(z[..., :1]), z[..., :-1]], axis=-1)
    survivorship = np.exp(-np.cumsum(z_of_age_before, axis=-1))
    share_caught = np.multiply(f, exprel(-z), out=np.ones_like(z), where=np.isfinite(f))
    return weight * survivorship * share_caught


def factors(yields: Array, survival: Array | float = 0.0) -> tuple[Array, Array, Array]:
    """Equations 17, 14 and 18: yield per recruit (kg), H1 and H2, from the `yields` of one recruit at each age.

    The differences of H2 run from zero before the first age to zero after the last. The paper has no plus group;
    with one, the yields go on for ever, falling by its yearly `survival`, and the sums are geometric series.
    """
    younger, last = yields[..., :-1], yields[..., -1]
    total = younger.sum(axis=-1) + last / (1 - survival)
    squares = (younger**2).sum(axis=-1) + last**2 / (1 - survival**2)
    changes = (np.diff(yields, prepend=0) ** 2).sum(axis=-1) + last**2 * (1 - survival) / (1 + survival)
    return total, np.sqrt(squares) / total, np.sqrt(changes) / total


def shot_factors(f: Array, g_minus_m: float) -> tuple[Array, Array]:
    """Equations 6 and 9: H1 and H2 of the SHOT model, whose hangover factor is h = exp(G - M - F).

    `f` holds values of F on the exploited biomass, and `g_minus_m` is growth less natural mortality. The factors are
    blank where h is above 1, as such a stock grows without limit.
    """
    hangover = np.exp(np.where(f >= g_minus_m, g_minus_m - f, np.nan))
    return np.sqrt((1 - hangover) / (1 + hangover)), (1 - hangover) * np.sqrt(2 / (1 + hangover))


def growth_minus_mortality(yields: Array, m: Array, weight: Array) -> float | None:
    """G - M of the SHOT model: the log weight ratio of consecutive ages less M, averaged by each age's yield.

    All three arguments are by age. The result is per year, and is None if no age has both a yield and a next weight.
    """
    usable = (yields[:-1] > 0) & (weight[1:] > 0)
    if not usable.any():
        return None
    growth = np.log(weight[1:][usable] / weight[:-1][usable])
    return float(np.average(growth - m[:-1][usable], weights=yields[:-1][usable]))


def stable_yields(k: int, factor: str = "H2") -> Array:
    """The c_n / c_0 that minimise a factor over k year classes: equation 20 for H2, and equal yields for H1."""
    n = np.arange(k)
    return 1 + n * (k - n - 1) / k if factor == "H2" else np.ones(k)


def heaviest_pattern(ratios: Array, m: Array, weight: Array) -> Array:
    """The F at age that gives yields in these ratios from the largest possible first F.

    `ratios`, `m` and `weight` have one value for each age fished.
    That pattern leaves no survivors, so its last F is infinite, and the others follow backwards as in a VPA.
    """
    catch = ratios / weight
    f, numbers = np.full(len(catch), np.inf), catch[-1]
    for age in reversed(range(len(catch) - 1)):
        f[age] = f_from_survivors(catch[age], numbers, m[age])
        numbers *= np.exp(f[age] + m[age])
    return f


def pattern_from(first_f: float, ratios: Array, m: Array, weight: Array) -> Array | None:
    """Equations 22 and 23: the F at age that gives yields in these ratios, or None if the fish run out first.

    `first_f` is the F at the first age. `ratios`, `m` and `weight` have one value for each age fished.
    """
    catch = ratios / weight
    catch *= catch_from_numbers(1.0, first_f, m[0]) / catch[0]
    f, numbers = np.full(len(catch), first_f), 1.0
    for age in range(1, len(catch)):
        numbers *= np.exp(-f[age - 1] - m[age - 1])
        if catch[age] >= numbers:
            return None
        f[age] = f_from_numbers(catch[age], numbers, m[age])
    return f
