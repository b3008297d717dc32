"""The biology and selectivity of each projected year: the recent means, as the user's overrides change them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution
from simulations.dynamics.overrides import Override, apply_overrides
from simulations.dynamics.year import Year
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.averaging import mean_of_known
from simulations.population.biology.means import mean_biology, yearly_biology
from simulations.population.biology.settings import Averaging

# The fields that `Year` takes from `Biology`.
_FROM_BIOLOGY = ("m", "selectivity", "landed", "landings_wt", "stock_wt", "mat", "m_spwn", "f_spwn")
# Discards below this share, of the catch or of Fbar, are too few for their weight to be worked out or to matter.
_FEW_DISCARDS = 0.01


def discards_weights(frozen: Inputs, biology: Biology) -> tuple[Array, list[Doubt]]:
    """The weight (kg) of a discarded fish at each age, and a warning where it is only guessed.

    It is the mean of `discards_wt` over the years that have one. Else it follows from
    catch_wt = landed landings_wt + (1 - landed) discards_wt. Else it is the weight of the landings.
    """
    discarded = 1 - biology.landed
    recorded = _mean_weight(frozen, biology, "discards_wt")
    not_landed_wt = _mean_weight(frozen, biology, "catch_wt") - biology.landed * biology.landings_wt
    implied = not_landed_wt / np.where(discarded > _FEW_DISCARDS, discarded, np.nan)
    implied = np.where(implied > 0, implied, np.nan)
    weights = np.where(recorded > 0, recorded, implied)

    doubts = []
    guessed = np.isnan(weights) & (discarded * biology.selectivity > _FEW_DISCARDS)
    if guessed.any():
        ages = span(np.compress(guessed, biology.ages).tolist())
        problem = f"Discards of age {ages} have no weight, so the landings weight is used for them."
        doubts.append(
            caution(
                "no-discard-weights", problem, "Add discard weights at age, because discarded fish are usually lighter."
            )
        )
    return np.where(np.isnan(weights), biology.landings_wt, weights), doubts


def averaged_as_flr(frozen: Inputs, biology: Biology, averaging: Averaging) -> Biology:
    """The biology with the selectivity that FLR and SAM take: the mean F at age, scaled afterwards.

    The share landed is then averaged over the years of the biology, as it is there.
    """
    if averaging.selectivity or not biology.selectivity_years:
        return biology
    f = frozen.tables["f"].at(biology.selectivity_years)
    mean_f = mean_of_known(f[:, biology.fbar_columns], axis=1) @ yearly_biology(frozen, averaging).selectivity
    biology = replace(biology, selectivity=mean_f / mean_f[biology.fbar_columns].mean())
    if biology.years == biology.selectivity_years:
        return biology
    return replace(biology, landed=mean_biology(frozen, replace(averaging, selectivity_years=biology.years)).landed)


def usual_means(biology: Biology, discards_wt: Array) -> dict[str, Array]:
    """The fields of every projected `Year`, by age and before any override."""
    return {name: getattr(biology, name) for name in _FROM_BIOLOGY} | {"discards_wt": discards_wt}


def build_years(
    biology: Biology, means_by_year: Mapping[int, dict[str, Array]], overrides: Sequence[Override]
) -> tuple[Year, ...]:
    """One `Year` for each projected year. Years with the same means and overrides are one object, and share rates."""
    distinct_years: dict[tuple[int, ...], Year] = {}
    years = []
    for year, means in means_by_year.items():
        alike = (id(means), *(override.holds_in(year) for override in overrides))
        if alike not in distinct_years:
            distinct_years[alike] = _build_year(biology, means, overrides, year)
        years.append(distinct_years[alike])
    if not all(year.spawning_wt.any() for year in distinct_years.values()):
        raise InputError("No fish spawn: maturity or stock weight is 0 at every age.", code="no-spawners")
    return tuple(years)


def _build_year(biology: Biology, means: dict[str, Array], overrides: Sequence[Override], year: int) -> Year:
    columns = {name: apply_overrides(overrides, name, year, by_age)[:, None] for name, by_age in means.items()}
    mean_selectivity = columns["selectivity"][biology.fbar_columns].mean()
    if not mean_selectivity > 0:
        raise InputError(
            f"`overrides`: no fish of the Fbar ages are selected in {year}.",
            code="nothing-selected",
            setting="overrides",
            year=year,
        )
    columns["selectivity"] = columns["selectivity"] / mean_selectivity
    return Year(**columns, plus_group=biology.plus_group)


def _mean_weight(frozen: Inputs, biology: Biology, quantity: str) -> Array:
    """The mean at each age over the averaged years with a weight above 0. It is blank where there is none."""
    if quantity not in frozen.tables:
        return np.full(len(biology.ages), np.nan)
    # A table without years gives its one row for any year.
    weights = frozen.tables[quantity].at(biology.years or (0,))
    return mean_of_known(np.where(weights > 0, weights, np.nan), axis=0)
