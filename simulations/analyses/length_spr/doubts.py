"""When a fit of LBSPR should not be trusted."""

from collections.abc import Iterator

import numpy as np

from simulations.analyses.length_spr.yearly_fits import Lbspr, YearlyFits
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, serious_if
from simulations.population.lengths.samples import FEWEST_CLASSES

_HIGH_F_OVER_M = 5
_NO_F_OVER_M = 0.01
_HIGH_SELECTION = 0.85
_FEW_FISH = 100
# The share of the catch that would have to change class for the fit to be exact, beyond what sampling explains.
_POOR_FIT = 0.15


def fit_doubts(method: Lbspr, fits: YearlyFits, fish: Array) -> Iterator[Doubt]:
    """`fish` were measured in each year. A fault that voids a fit is serious in the last year, whose points lead."""
    sl50, _, f_over_m = fits.fit.fishing
    shares = fits.fit.shares
    misplaced = np.abs(fits.counts / fits.counts.sum(axis=1, keepdims=True) - shares).sum(axis=1) / 2
    by_chance = np.sqrt(shares / (2 * np.pi * fish[:, None])).sum(axis=1)
    check_life_history = "Check L∞ and M/K, and whether the gear misses large fish."
    checks = [
        (
            "not-converged",
            ~fits.fit.has_converged,
            True,
            "The fit did not converge{when}.",
            "Look at the fit to the lengths, and try wider classes.",
        ),
        (
            "few-classes",
            (fits.counts > 0).sum(axis=1) < FEWEST_CLASSES,
            True,
            f"Fewer than {FEWEST_CLASSES} classes contain fish{{when}}, which is too few for three parameters.",
            "Use narrower classes, or leave the year out with length_years.",
        ),
        (
            "selection-near-linf",
            sl50 > _HIGH_SELECTION * method.history["linf"],
            True,
            f"SL50 is above {_HIGH_SELECTION:.0%} of L∞{{when}}, where the lengths give almost no information on F.",
            "Check that L∞ is not too low.",
        ),
        (
            "high-f-over-m",
            f_over_m > _HIGH_F_OVER_M,
            False,
            f"F is more than {_HIGH_F_OVER_M} times M{{when}}, which few stocks could sustain for long.",
            check_life_history,
        ),
        (
            "no-fishing-found",
            f_over_m < _NO_F_OVER_M,
            True,
            "F/M goes to 0{when}: there are more large fish than an unfished stock would have.",
            "Check that L∞ is not too low, and that M/K is not too high.",
        ),
        (
            "poor-fit",
            misplaced - by_chance > _POOR_FIT,
            False,
            "The model does not fit the shape of the length distribution{when}.",
            "Look for a strong year class or a second gear. Either can change SPR a lot.",
        ),
        (
            "few-fish",
            fish < _FEW_FISH,
            False,
            f"Fewer than {_FEW_FISH} fish were measured{{when}}.",
            "Base your conclusion on the interval rather than the point estimate.",
        ),
    ]
    for code, applies, voids_fit, problem, remedy in checks:
        if applies.any():
            years = [year for year, flag in zip(method.years.years, applies, strict=True) if flag and year]
            when = f" in {span(years)}" if years else ""
            grade = serious_if(voids_fit and applies[-1])
            yield Doubt(code, grade, problem.format(when=when), remedy, facts={"years": years})
