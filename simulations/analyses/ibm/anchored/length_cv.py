"""The spread of length within an age for an anchored run: given, measured or assumed."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from simulations.analyses.ibm.anchored.anchoring import AssessedStock, anchor, exact_tally
from simulations.analyses.ibm.cohort.statistics import cohort_statistics
from simulations.analyses.ibm.replication.intervals import UNMEASURED_SPREAD
from simulations.analyses.ibm.settings import WIDEST_CV
from simulations.data.precision import to_figures
from simulations.data.tables import Array, span
from simulations.population.biology.growth import LENGTH_CV

_ROUNDS = 4
# In logs. The ages of one survey share their errors, so the scatter between them understates the margin.
_LEAST_MARGIN = 0.1


class LengthCV(NamedTuple):
    """The CV among recruits, the least and most that it may well be, and where it came from."""

    value: float
    low: float
    high: float
    note: str


def length_cv(stock: AssessedStock, given: float | None, observed: Array | None) -> LengthCV:
    """Return the `given` CV if there is one, else the one that fits the `observed`, else the usual one.

    `observed` is the CV of length at each age, NaN where it was not measured.
    """
    if given is not None:
        return _unmeasured(given, f"The CV of length within an age is {given:g}, as given.")
    if observed is None:
        note = (
            f"The CV of length within an age is assumed to be {LENGTH_CV:g}. Tables of mean length and its standard "
            "deviation would allow it to be estimated."
        )
        return _unmeasured(LENGTH_CV, note)
    return _measured(stock, observed)


def _unmeasured(cv: float, note: str) -> LengthCV:
    return LengthCV(cv, round(UNMEASURED_SPREAD[0] * cv, 12), round(UNMEASURED_SPREAD[1] * cv, 12), note)


def _measured(stock: AssessedStock, observed: Array) -> LengthCV:
    """Find the CV among recruits that leaves the survivors with the observed CV, which fishing has narrowed."""
    known = np.isfinite(observed)
    cv = mean_observed = float(np.exp(np.log(observed[known]).mean()))
    for _ in range(_ROUNDS):
        cohort = anchor(stock, cv)
        statistics = cohort_statistics(exact_tally(cohort, np.array([stock.fbar]))[None], stock.biology.fbar_columns)
        residuals = np.log(observed / (statistics.length_sd / statistics.length)[0, :-1])[known]
        cv = min(cv * float(np.exp(residuals.mean())), WIDEST_CV)
    cv = to_figures(cv, 3)
    count = len(residuals)
    ages = np.compress(known, stock.biology.ages).tolist()
    note = (
        f"The CV of length is {mean_observed:.3g} at age {span(ages)} of the fished stock, as measured, which "
        f"requires a CV of {cv:g} among recruits."
    )
    if count == 1:
        return _unmeasured(cv, note)
    margin = float(np.hypot(stdtrit(count - 1, 0.975) * residuals.std(ddof=1) / np.sqrt(count), _LEAST_MARGIN))
    low, high = np.clip(np.exp([-margin, margin]), *UNMEASURED_SPREAD)
    return LengthCV(cv, to_figures(cv * low, 3), to_figures(cv * high, 3), note)
