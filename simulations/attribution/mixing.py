"""Two runs' biologies on one set of ages, so that each quantity can be taken from either."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import AT_AGE, Biology
from simulations.population.biology.averaging import Mask
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.settings import Settings, unpack

Run = tuple[Inputs, Settings]
Values = dict[str, Array]

_PROPORTIONS = ("landed", "mat", "m_spwn", "f_spwn")


def all_ages(biologies: Sequence[Biology]) -> NDArray[np.int_]:
    return np.arange(min(each.ages[0] for each in biologies), max(each.ages[-1] for each in biologies) + 1)


def biology_over(run: Run, fbar: tuple[int, int], years: int | None = None) -> Biology:
    """A run's biology as it would be with these Fbar ages, if it has those ages, and perhaps over fewer years."""
    frozen, settings = run
    settings = settings | {"years": years or settings["years"]}
    with suppress(InputError):
        return mean_biology(replace(frozen, fbar=fbar), unpack(Averaging, settings))
    return mean_biology(frozen, unpack(Averaging, settings))


def on_common_ages(pair: Sequence[Biology], fbar: tuple[int, int], grouped_as: int) -> list[Values]:
    """Each biology's quantities over the ages of both, and its `f_current`, with F as a mean over the ages `fbar`.

    Where one has no value, it takes the other's: that quantity has then not changed. The oldest ages are resolved as
    finely as in `pair[grouped_as]`.
    """
    ages = all_ages(pair)
    own = [{name: _padded(biology, name, ages) for name in AT_AGE} for biology in pair]
    both = [_filled(own[0], own[1]), _filled(own[1], own[0])]
    short = int(pair[1].ages[-1] < pair[0].ages[-1])
    if pair[short].plus_group and pair[short].ages[-1] < ages[-1]:
        tail = ages >= pair[short].ages[-1]
        _regroup(both[short], both[1 - short], pair[1 - short], tail, merge=grouped_as == short)
    for biology, values in zip(pair, both, strict=True):
        level = values["selectivity"][(ages >= fbar[0]) & (ages <= fbar[1])].mean() or np.nan
        values["selectivity"] /= level
        values["f_current"] = np.array((biology.f_current or np.nan) * level)
    return both


def _padded(biology: Biology, name: str, ages: NDArray[np.int_]) -> Array:
    """NaN where there is no value. A plus group is the same as its values repeated at every older age."""
    padded = np.full(len(ages), np.nan)
    if (values := getattr(biology, name)) is not None:
        start = biology.ages[0] - int(ages[0])
        end = start + len(values)
        padded[start:end] = np.where(biology.blank.get(name, False), np.nan, values)
        if biology.plus_group:
            padded[end:] = padded[end - 1]
    return padded


def _filled(own: Values, other: Values) -> Values:
    shared = ~np.isnan(own["selectivity"] + other["selectivity"])
    mine, theirs = own["selectivity"][shared].sum(), other["selectivity"][shared].sum()
    other = other | {"selectivity": other["selectivity"] * (mine / theirs if mine and theirs else 1)}
    return {name: np.nan_to_num(np.where(np.isnan(own[name]), other[name], own[name])) for name in own}


def _regroup(short: Values, long: Values, finer: Biology, tail: Mask, merge: bool) -> None:
    """Either merge the finer run's oldest ages as the other's plus group does, or give that group their pattern.

    The mean over those ages is weighted by the finer run's equilibrium numbers at its present F.
    """
    z = (long["m"] + (finer.f_current or 0) * long["selectivity"])[tail]
    numbers = np.exp(z - np.cumsum(z))
    if finer.plus_group:
        numbers[-1] /= -np.expm1(-z[-1])
    for name in AT_AGE:
        mean = np.average(long[name][tail], weights=numbers)
        if merge:
            long[name][tail] = mean
        elif mean > 0:
            patterned = short[name][tail] * long[name][tail] / mean
            short[name][tail] = patterned.clip(max=1) if name in _PROPORTIONS else patterned
