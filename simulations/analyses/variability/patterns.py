"""The exploitation patterns that make a stock's yield most stable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.variability import equations
from simulations.analyses.variability.inputs import Choices
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.population.biology.at_age import Biology
from simulations.results import Proposal, Result

# Stands for an infinite F in a saved curve: under 1% of the fish survive it.
LARGEST_F = 5.0


@dataclass(frozen=True)
class Pattern:
    """F at these ages, with its yield per recruit (kg) and variability factors."""

    ages: tuple[int, ...]
    f: Array
    yield_: float
    h1: float
    h2: float

    def spread(self, values: Array, ages: Sequence[int]) -> Array:
        """One value for each of the pattern's ages, laid on a wider run of ages; blank elsewhere and where infinite."""
        column = np.full(len(ages), np.nan)
        column[np.isin(ages, self.ages)] = np.where(np.isinf(values), np.nan, values)
        return column


@dataclass(frozen=True)
class Fishable:
    """The run of true ages over which a pattern can be laid, with the kg landed for each fish caught."""

    ages: tuple[int, ...]
    m: Array
    weight: Array

    def heaviest(self, k: int, factor: str) -> Pattern:
        return self.pattern(equations.heaviest_pattern(*self._problem(k, factor)))

    def starting_at(self, first_f: float, k: int, factor: str) -> Pattern:
        f = equations.pattern_from(first_f, *self._problem(k, factor))
        if f is None:
            raise InputError(
                f"first_f: with an F of {first_f:g} at age {self.ages[0]}, too few fish are left to minimise {factor} "
                f"over {k} year classes. Keep it below {self.heaviest(k, factor).f[0]:.4g}, or leave it blank."
            )
        return self.pattern(f)

    def pattern(self, f: Array) -> Pattern:
        k = len(f)
        total, h1, h2 = equations.factors(equations.yield_at_age(f, self.m[:k], self.weight[:k]))
        return Pattern(self.ages[:k], f, float(total), float(h1), float(h2))

    def _problem(self, k: int, factor: str) -> tuple[Array, Array, Array]:
        return equations.stable_yields(k, factor), self.m[:k], self.weight[:k]


def fishable_ages(biology: Biology, choices: Choices) -> Fishable:
    ages, weight = np.array(biology.ages), biology.landed * biology.landings_wt
    yielding = ages[weight * biology.selectivity > 0]
    if not len(yielding):
        raise InputError("Nothing is landed at any age, so there is no yield to vary.")
    first = int(yielding[0]) if choices.first_age is None else choices.first_age
    usable = ages[: len(ages) - biology.plus_group][weight[: len(ages) - biology.plus_group] > 0].tolist()
    if first not in usable:
        raise InputError(
            f"The most stable pattern cannot start at age {first}: it needs a true age whose catch is landed and has "
            f"a weight (here {span(usable) or 'none'})."
        )
    last = next(age for age in usable if age >= first and age + 1 not in usable)
    run = (ages >= first) & (ages <= last)
    return Fishable(tuple(ages[run].tolist()), biology.m[run], weight[run])


def most_stable(fishable: Fishable, choices: Choices) -> Pattern:
    k = choices.k or len(fishable.ages)
    if k > len(fishable.ages):
        raise InputError(f"k: {k} is more than the true ages that can be landed, {span(fishable.ages)}.")
    if choices.first_f is None:
        return fishable.heaviest(k, choices.minimise)
    return fishable.starting_at(choices.first_f, k, choices.minimise)


def year_classes_shown(most: int) -> list[int]:
    """Up to eight values of k, from the paper's least to all that the stock has."""
    return sorted(set(np.linspace(min(4, most), most, 8).round().astype(int).tolist()))


def offer(result: Result, stable: Pattern, biology: Biology, factor: str) -> Result:
    """Add the most stable pattern as a selectivity curve over all the assessment's ages."""
    ages = np.array(biology.ages)
    endless = bool(np.isinf(stable.f[-1]))
    f = np.where((ages > stable.ages[-1]) & endless, LARGEST_F, 0.0)
    f[np.isin(ages, stable.ages)] = np.where(np.isinf(stable.f), LARGEST_F, stable.f)
    fbar = f[biology.fbar_columns].mean()
    if fbar == 0:
        reason = "The most stable pattern fishes none of the Fbar ages, so it cannot be saved as a selectivity curve."
        return replace(result, notes=[*result.notes, reason])
    note = f"The curve on offer holds the most stable pattern's F at age, whose Fbar is {fbar:.4g}."
    if endless:
        note += f" From age {stable.ages[-1]} on, an F of {LARGEST_F:g} stands for the infinite one."
    name = f"stable-{factor.lower()}-ages-{span(stable.ages)}"
    curve = {"kind": "at-age", "first_age": biology.ages[0], "values": f.tolist()}
    proposal = Proposal(f"Save the most stable pattern as the selectivity curve “{name}”", selectivity={name: curve})
    return replace(result, notes=[*result.notes, note], proposal=proposal)
