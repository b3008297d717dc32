"""Two runs' biologies on one set of ages, so that each quantity can be taken from either."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.mixes import EARLIER, LATER
from simulations.population.biology.at_age import AT_AGE, Biology

# Arrays over ages, by the names that they have in a `Biology`.
Quantities = dict[str, Array]

_PROPORTIONS = ("landed", "mat", "m_spwn", "f_spwn")


def all_ages(biologies: Sequence[Biology]) -> NDArray[np.int_]:
    """From the youngest age of any of them to the oldest."""
    youngest = min(biology.ages[0] for biology in biologies)
    oldest = max(biology.ages[-1] for biology in biologies)
    return np.arange(youngest, oldest + 1)


def on_common_ages(pair: Sequence[Biology], fbar: tuple[int, int], ages_side: int) -> list[Quantities]:
    """The earlier and the later biology's quantities over `all_ages`, each with its `f_current` (per year).

    Selectivity and F are scaled to a mean over the first to the last age of `fbar`. Where one biology has no value it
    takes the other's, so that the quantity has not changed there. The oldest ages are resolved as finely as in
    `pair[ages_side]`.
    """
    ages = all_ages(pair)
    earlier, later = ({name: _padded(biology, name, ages) for name in AT_AGE} for biology in pair)
    both = [_filled_from(earlier, later), _filled_from(later, earlier)]

    coarse, fine = (LATER, EARLIER) if pair[LATER].ages[-1] < pair[EARLIER].ages[-1] else (EARLIER, LATER)
    if pair[coarse].plus_group and pair[coarse].ages[-1] < ages[-1]:
        in_plus_group = ages >= pair[coarse].ages[-1]
        _regroup(both[coarse], both[fine], pair[fine], in_plus_group, merge=ages_side == coarse)

    is_fbar_age = (ages >= fbar[0]) & (ages <= fbar[1])
    for biology, quantities in zip(pair, both, strict=True):
        mean_selectivity = quantities["selectivity"][is_fbar_age].mean() or np.nan
        quantities["selectivity"] /= mean_selectivity
        quantities["f_current"] = np.array((biology.f_current or np.nan) * mean_selectivity)
    return both


def _padded(biology: Biology, name: str, ages: NDArray[np.int_]) -> Array:
    """NaN where there is no value. A plus group is the same as its values repeated at every older age."""
    padded = np.full(len(ages), np.nan)
    values = getattr(biology, name)
    if values is None:
        return padded
    start = biology.ages[0] - int(ages[0])
    end = start + len(values)
    padded[start:end] = np.where(biology.blank.get(name, False), np.nan, values)
    if biology.plus_group:
        padded[end:] = padded[end - 1]
    return padded


def _filled_from(quantities: Quantities, other: Quantities) -> Quantities:
    """With each gap filled from the other run, or else with 0. The other's selectivity is first scaled to match."""
    in_both = ~np.isnan(quantities["selectivity"] + other["selectivity"])
    total, other_total = quantities["selectivity"][in_both].sum(), other["selectivity"][in_both].sum()
    if total and other_total:
        other = other | {"selectivity": other["selectivity"] * (total / other_total)}
    return {name: np.nan_to_num(np.where(np.isnan(values), other[name], values)) for name, values in quantities.items()}


def _regroup(
    coarse: Quantities, fine: Quantities, fine_biology: Biology, in_plus_group: NDArray[np.bool_], merge: bool
) -> None:
    """Either `merge` the fine run's oldest ages as the coarse run's plus group does, or give that group their pattern.

    The mean over those ages is weighted by the fine run's equilibrium numbers at its present F.
    """
    z = (fine["m"] + (fine_biology.f_current or 0) * fine["selectivity"])[in_plus_group]
    numbers = np.exp(z - np.cumsum(z))
    if fine_biology.plus_group:
        numbers[-1] /= -np.expm1(-z[-1])
    for name in AT_AGE:
        mean = np.average(fine[name][in_plus_group], weights=numbers)
        if merge:
            fine[name][in_plus_group] = mean
        elif mean > 0:
            patterned = coarse[name][in_plus_group] * fine[name][in_plus_group] / mean
            coarse[name][in_plus_group] = patterned.clip(max=1) if name in _PROPORTIONS else patterned
