"""The Pacific Council's buffer between the OFL and the ABC, which widens as an assessment grows old.

For an assessment that was made in year Y, the sigma of ln OFL in year y is sigma0 (1 + 0.075 (y - Y - 1)), and the
buffer is exp(sigma z(P*)), where z is the standard normal quantile. docs/methods/structured-forecast.md has the checks.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from scipy.special import ndtri

_SIGMA_GROWTH = 0.075
MOST_SIGMA = 2.0
# The council's sigmas for the three categories of assessment, and the P* that it chooses among.
_CATEGORY_SIGMAS = (0.5, 1.0, 2.0)
_USUAL_P_STARS = (0.45, 0.4, 0.35, 0.3, 0.25)
# The council rounds a buffer to this many decimals.
_DECIMALS = 3


def sigma_in(year: int, base_sigma: float, assessed_in: int) -> float:
    """The sigma of ln OFL in a year. It is `base_sigma` up to the year after the assessment."""
    return min(base_sigma * (1 + _SIGMA_GROWTH * max(year - assessed_in - 1, 0)), MOST_SIGMA)


def abc_over_ofl(p_star: float, sigma: float) -> float:
    """The share of the OFL that is overfishing with the probability `p_star`, if ln OFL has this `sigma`."""
    return math.exp(sigma * ndtri(p_star))


class PStar(NamedTuple):
    """The probability of overfishing that an ABC accepts, and the sigma of an assessment made in `assessed_in`."""

    p_star: float
    sigma: float
    assessed_in: int

    def buffer(self, year: int) -> float:
        """The ABC as a share of the OFL."""
        return round(abc_over_ofl(self.p_star, sigma_in(year, self.sigma, self.assessed_in)), _DECIMALS)


def p_star_behind(buffers: Mapping[int, float], assessed_in: int) -> PStar | None:
    """The council's choice that gives these buffers by year, if one does. Years with a buffer of 1 say nothing."""
    reduced = {year: buffer for year, buffer in buffers.items() if buffer != 1}
    choices = (PStar(p_star, sigma, assessed_in) for p_star in _USUAL_P_STARS for sigma in _CATEGORY_SIGMAS)

    def gives_them(choice: PStar) -> bool:
        return all(abs(choice.buffer(year) - buffer) < 1.5 * 10**-_DECIMALS for year, buffer in reduced.items())

    return next(filter(gives_them, choices), None) if len(reduced) > 1 else None
