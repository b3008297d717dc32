"""Length-based indicators, as ICES defines them (ICES 2015, WKLIFE V).

In each function `lengths` labels the classes in rising order, and `counts` is the number of fish in each. All lengths
are in one unit, which is that of the result. A value that does not exist, as for a sample without fish, is NaN.
"""

import math

import numpy as np

from simulations.data.tables import Array

# The ratio of M to K that Beverton and Holt's life-history invariants give (Jensen 1996).
USUAL_M_OVER_K = 1.5


def length_at_first_capture(lengths: Array, counts: Array, *, first_peak: bool = False) -> float:
    """Lc: the smallest class with at least half the count of the fullest.

    With `first_peak`, the count that is halved is that of the first local peak, searching from the second class, as
    in ICES's LBI application. A few small fish can move that far.
    """
    if not counts.sum() > 0:
        return math.nan
    peak = _first_peak(counts) if first_peak else counts.max()
    return float(lengths[np.argmax(counts >= peak / 2)])


def _first_peak(counts: Array) -> float:
    """The count of the first class, from the second on, that is fuller than the next."""
    falls = np.flatnonzero(counts[1:-1] > counts[2:])
    return float(counts[falls[0] + 1] if falls.size else counts.max())


def mean_length_above(lengths: Array, counts: Array, lc: float, *, inclusive: bool = True) -> float:
    """Lmean: the mean length of the fish in the classes from `lc` up, or only above it if not `inclusive`."""
    # A length that was converted from cm may differ from its class's label in the last digit.
    is_at_lc = np.isclose(lengths, lc, rtol=1e-9, atol=0)
    used = (lengths > lc) | is_at_lc if inclusive else (lengths > lc) & ~is_at_lc
    total = counts[used].sum()
    return float(lengths[used] @ counts[used] / total) if total > 0 else math.nan


def length_at_f_equal_m(linf: float, lc: float, m_over_k: float = USUAL_M_OVER_K) -> float:
    """LF=M: the mean length above `lc` of a stock in equilibrium that is fished at F = M (Jardim et al. 2015)."""
    return (linf + 2 * m_over_k * lc) / (1 + 2 * m_over_k)


def optimal_length(linf: float, m_over_k: float = USUAL_M_OVER_K) -> float:
    """Lopt: the length at which an unfished cohort has the most biomass (Beverton 1992)."""
    return 3 * linf / (3 + m_over_k)


def length_quantile(lengths: Array, counts: Array, share: float) -> float:
    """The first class at which the cumulative share of the fish reaches `share` (0 to 1)."""
    if not counts.sum() > 0:
        return math.nan
    return float(lengths[np.argmax(np.cumsum(counts) >= share * counts.sum() * (1 - 1e-12))])


def mean_of_largest(lengths: Array, counts: Array, share: float = 0.05) -> float:
    """Lmax5: the mean length of the largest `share` of the fish. The class on the boundary counts in part."""
    wanted = share * counts.sum()
    if not wanted > 0:
        return math.nan
    larger = counts.sum() - np.cumsum(counts)
    return float(lengths @ np.clip(wanted - larger, 0, counts) / wanted)


def share_of_megaspawners(lengths: Array, counts: Array, lopt: float) -> float:
    """Pmega: the share (0 to 1) of the fish that are at least 10% longer than Lopt (Froese 2004)."""
    total = counts.sum()
    return float(counts[lengths >= 1.1 * lopt * (1 - 1e-12)].sum() / total) if total > 0 else math.nan
