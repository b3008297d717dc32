"""Biology that differs between paths. A path keeps its errors through all its years, or draws a past year for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from simulations.data.tables import Array
from simulations.dynamics.year import Year
from simulations.dynamics.year_on_basis import AnyYear
from simulations.numerics.lognormal import sigma_of_cv
from simulations.population.biology.at_age import Biology
from simulations.random_paths.settings import RandomSettings

# The quantities that a projected year copies from one past year, and those that it copies from another.
_OF_THE_STOCK = ("m", "stock_wt", "mat", "landings_wt")
_OF_THE_FISHERY = ("selectivity", "landed")


@dataclass(frozen=True, eq=False)
class ResampledBiology:
    """Each past year's values over their means, as ages x years. Quantities that never varied are left out."""

    of_the_stock: dict[str, Array]
    of_the_fishery: dict[str, Array]

    @classmethod
    def of(cls, yearly: Biology, means: Biology) -> "ResampledBiology | None":
        """`yearly` holds years x ages. It is None where all those years are alike."""

        def ratios(names: Sequence[str]) -> dict[str, Array]:
            pairs = {name: (getattr(yearly, name).T, getattr(means, name)[:, None]) for name in names}
            return {
                name: np.divide(values, mean, out=np.ones_like(values), where=mean > 0)
                for name, (values, mean) in pairs.items()
                if not np.allclose(values, values[:, :1], rtol=1e-12, atol=0)
            }

        drawn = cls(ratios(_OF_THE_STOCK), ratios(_OF_THE_FISHERY))
        return drawn if drawn.of_the_stock or drawn.of_the_fishery else None

    def draw(self, year: Year, paths: int, rng: np.random.Generator) -> Year:
        """The year with a column for each path. Its overrides stay, since a past year only multiplies it."""
        changed: dict[str, Any] = {}
        for ratios in filter(None, (self.of_the_stock, self.of_the_fishery)):
            picks = rng.integers(next(iter(ratios.values())).shape[1], size=paths)
            changed |= {name: getattr(year, name) * values.take(picks, axis=1) for name, values in ratios.items()}
        for share in changed.keys() & {"mat", "landed"}:
            changed[share] = np.minimum(changed[share], 1)
        return replace(year, **changed)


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
    sigma = sigma_of_cv(np.broadcast_to(cv, len(means)))[:, None]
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
