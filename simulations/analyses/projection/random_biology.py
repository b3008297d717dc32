"""Biology that differs between paths. Each path keeps one error for each quantity and age through all its years."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from simulations.analyses.projection.settings import RandomSettings
from simulations.data.tables import Array
from simulations.dynamics.year import Year
from simulations.dynamics.year_on_basis import AnyYear


def vary_biology(
    years: Sequence[AnyYear], settings: RandomSettings, paths: int, rng: np.random.Generator
) -> Sequence[AnyYear]:
    """The same years, with a column for each path in every quantity that has a CV. A structure's have none."""
    on_tables = [year for year in years if isinstance(year, Year)]
    return _varied(on_tables, settings, paths, rng) if on_tables else years


def _varied(years: Sequence[Year], settings: RandomSettings, paths: int, rng: np.random.Generator) -> list[Year]:
    """Like years stay one object."""
    first = years[0]
    m = _errors(settings.cv_m, first.m, paths, rng)
    stock_wt = _errors(settings.cv_stock_wt, first.stock_wt, paths, rng)
    catch_wt = _errors(settings.cv_catch_wt, first.catch_wt, paths, rng)
    mat = _errors(settings.cv_mat, first.mat, paths, rng, maximum=1)
    selectivity = _errors(settings.cv_selectivity, first.selectivity, paths, rng, maximum=first.selectivity.max())
    varied = {
        year: replace(
            year,
            m=year.m * m,
            stock_wt=year.stock_wt * stock_wt,
            landings_wt=year.landings_wt * catch_wt,
            discards_wt=year.discards_wt * catch_wt,
            mat=np.minimum(year.mat * mat, 1),
            selectivity=year.selectivity * selectivity,
        )
        for year in set(years)
    }
    return [varied[year] for year in years]


def _errors(
    cv: Sequence[float] | None, means: Array, paths: int, rng: np.random.Generator, maximum: float | None = None
) -> Array | float:
    """Lognormal factors with a mean of 1, exp(sigma z - sigma^2 / 2), as ages x paths. Without a CV it is just 1.

    With a `maximum`, they are truncated so that `means` (ages x 1) times the factor stays below it.
    """
    if not cv or not any(cv):
        return 1.0
    sigma = np.sqrt(np.log1p(np.broadcast_to(cv, len(means)) ** 2))[:, None]
    # Half the paths mirror the others' errors, which halves the drawing and steadies the result.
    half = rng.standard_normal((len(means), (paths + 1) // 2))
    z = np.hstack([half, -half[:, : paths // 2]])
    if maximum is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            highest_z = np.log(maximum / means) / sigma + sigma / 2
        # The inverse of the normal distribution does in one step what drawing again would do in many.
        too_high = np.flatnonzero(z > highest_z)
        their_ages = too_high // paths
        z.flat[too_high] = ndtri((1 - rng.random(len(too_high))) * ndtr(highest_z[:, 0])[their_ages])
    z -= sigma / 2
    z *= sigma
    return np.exp(z, out=z)
