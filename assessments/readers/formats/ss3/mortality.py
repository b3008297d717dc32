"""Each year's natural and fishing mortality, as years x morphs x seasons x ages, for the season's length."""

from collections.abc import Sequence

import numpy as np
from scipy.special import exprel

from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.tables import Array

_NEWTON_STEPS = 40
_MOST_CAUGHT = 1 - 1e-6


def dead_at_age(run: SynthesisRun, years: Sequence[int]) -> Array | None:
    """The dead catch in numbers, as years x fleets x morphs x seasons x ages, if the report has it."""
    rows = run.report.table("catch_at_age", "0", ["type"]).having("type", "dead")
    return run.grid(rows, {"yr": years, "fleet": list(run.fleets), **run.cells}, add=True) if len(rows) else None


def natural_and_fishing(run: SynthesisRun, years: Sequence[int], numbers: Array, dead: Array | None) -> Array:
    """M and F, stacked. `numbers` are at the start of each season, and `dead` is that of `dead_at_age`."""
    is_born = np.ones(numbers.shape[1:])
    for morph, season in enumerate(run.birth_seasons):
        is_born[morph, :season, 0] = 0
    m = is_born * run.m_by_year(years) * run.seasons[:, None]
    if dead is None:
        return np.array([m, np.zeros_like(m)])
    caught = np.where(numbers > 0, dead.sum(axis=1) / numbers, 0).clip(0, _MOST_CAUGHT)
    if run.m_changes and not run.has_m_by_year:
        m = _m_from_survivors(run, years, numbers, caught, m)
    if run.uses_popes_approximation:
        return np.array([m, -np.log1p(-np.minimum(caught * np.exp(m / 2), _MOST_CAUGHT))])
    return np.array([m, _solved_f(caught, m)])


def _solved_f(caught: Array, m: Array) -> Array:
    """Baranov's equation solved for F. Catch is concave in F, so Newton's steps from below never overshoot."""
    f = caught
    for _ in range(_NEWTON_STEPS):
        z = np.maximum(f + m, 1e-300)
        f = f + (caught - f * exprel(-z)) / np.maximum(m / z * exprel(-z) + f / z * np.exp(-z), 1e-9)
        f = f.clip(0, 50)
    return f


def _m_from_survivors(run: SynthesisRun, years: Sequence[int], numbers: Array, caught: Array, last_m: Array) -> Array:
    """M where it changes and is not printed by year: the deaths that the catch does not explain.

    The two oldest ages merge in the plus group, so their M changes as does that of the age before them. `last_m`, that
    of the last year, stands where there are no fish.
    """
    next_year = run.grid(run.numbers, {"yr": [year + 1 for year in years], **run.cells})[:, :, :1]
    survivors = np.concatenate([numbers[:, :, 1:], np.roll(next_year, -1, axis=-1)], axis=2)
    survival = survivors / numbers
    if run.uses_popes_approximation:
        # Survival is y^2 - caught y, where y = exp(-M / 2).
        m = -2 * np.log((caught + np.sqrt(caught**2 + 4 * survival)) / 2)
    else:
        m = -np.log(survival) * (1 - caught / (1 - survival))
    m[..., -2:] = last_m[..., -2:] * (m / last_m)[..., -3:-2]
    return np.where(np.isfinite(m) & (m > 0) & (last_m > 0), m, last_m)
