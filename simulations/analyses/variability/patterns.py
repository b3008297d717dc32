"""The exploitation patterns that make a stock's yield most stable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.variability import equations
from simulations.analyses.variability.inputs import VariabilitySettings
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.population.biology.at_age import Biology
from simulations.results import Proposal, Result

# Stands for an infinite F in a saved curve: under 1% of the fish survive it.
LARGEST_F = 5.0


@dataclass(frozen=True)
class ExploitationPattern:
    """F at these ages, with its yield per recruit (kg) and variability factors."""

    ages: tuple[int, ...]
    f: Array
    yield_: float
    h1: float
    h2: float

    def on_ages(self, values: Array, ages: Sequence[int]) -> Array:
        """One value for each of the pattern's ages, laid on a wider run of ages; blank elsewhere and where infinite."""
        column = np.full(len(ages), np.nan)
        column[np.isin(ages, self.ages)] = np.where(np.isinf(values), np.nan, values)
        return column


@dataclass(frozen=True)
class FishableAges:
    """The run of true ages over which a pattern can be laid, with the kg landed for each fish caught."""

    ages: tuple[int, ...]
    m: Array
    weight: Array

    def heaviest(self, k: int, factor: str) -> ExploitationPattern:
        """The pattern over the first `k` ages that minimises `factor` ("H1" or "H2"), with the largest first F."""
        ratios = equations.stable_yields(k, factor)
        return self.pattern(equations.heaviest_pattern(ratios, self.m[:k], self.weight[:k]))

    def starting_at(self, first_f: float, k: int, factor: str) -> ExploitationPattern:
        """As `heaviest`, but with `first_f` (per year) at the first age."""
        ratios = equations.stable_yields(k, factor)
        f = equations.pattern_from(first_f, ratios, self.m[:k], self.weight[:k])
        if f is None:
            raise InputError(
                f"first_f: with an F of {first_f:g} at age {self.ages[0]}, too few fish are left to minimise {factor} "
                f"over {k} year classes. Keep it below {self.heaviest(k, factor).f[0]:.4g}, or leave it blank.",
                code="out-of-range",
                setting="first_f",
                age=self.ages[0],
            )
        return self.pattern(f)

    def pattern(self, f: Array) -> ExploitationPattern:
        k = len(f)
        total, h1, h2 = equations.factors(equations.yield_at_age(f, self.m[:k], self.weight[:k]))
        return ExploitationPattern(self.ages[:k], f, float(total), float(h1), float(h2))


def fishable_ages(biology: Biology, variability_settings: VariabilitySettings) -> FishableAges:
    """The unbroken run of true ages that are landed, from the first age fished."""
    ages, weight = np.array(biology.ages), biology.landed * biology.landings_wt
    landed_ages = ages[weight * biology.selectivity > 0]
    if not len(landed_ages):
        raise InputError("Nothing is landed at any age, so there is no yield to vary.", code="no-landings")
    first = int(landed_ages[0]) if variability_settings.first_age is None else variability_settings.first_age
    true_ages = slice(-1) if biology.plus_group else slice(None)
    usable = ages[true_ages][weight[true_ages] > 0].tolist()
    if first not in usable:
        raise InputError(
            f"The most stable pattern cannot start at age {first}: it needs a true age whose catch is landed and has "
            f"a weight (here {span(usable) or 'none'}).",
            code="out-of-range",
            setting="first_age",
            age=first,
        )
    last = next(age for age in usable if age >= first and age + 1 not in usable)
    in_run = (ages >= first) & (ages <= last)
    return FishableAges(tuple(ages[in_run].tolist()), biology.m[in_run], weight[in_run])


def most_stable(fishable: FishableAges, variability_settings: VariabilitySettings) -> ExploitationPattern:
    """The pattern that the settings ask for."""
    k = variability_settings.k or len(fishable.ages)
    if k > len(fishable.ages):
        raise InputError(
            f"`k`: {k} is more than the number of true ages that can be landed, {span(fishable.ages)}.",
            code="out-of-range",
            setting="k",
        )
    if variability_settings.first_f is None:
        return fishable.heaviest(k, variability_settings.minimise)
    return fishable.starting_at(variability_settings.first_f, k, variability_settings.minimise)


def year_classes_shown(most: int) -> list[int]:
    """Up to eight values of k, from the paper's least to all that the stock has."""
    return sorted(set(np.linspace(min(4, most), most, 8).round().astype(int).tolist()))


def with_proposal(result: Result, stable_pattern: ExploitationPattern, biology: Biology, factor: str) -> Result:
    """Add the most stable pattern as a selectivity curve over all the assessment's ages."""
    ages = np.array(biology.ages)
    ends_with_infinite_f = bool(np.isinf(stable_pattern.f[-1]))
    f = np.where((ages > stable_pattern.ages[-1]) & ends_with_infinite_f, LARGEST_F, 0.0)
    f[np.isin(ages, stable_pattern.ages)] = np.where(np.isinf(stable_pattern.f), LARGEST_F, stable_pattern.f)
    fbar = f[biology.fbar_columns].mean()
    if fbar == 0:
        reason = "The most stable pattern fishes none of the Fbar ages, so it cannot be saved as a selectivity curve."
        return replace(result, notes=[*result.notes, reason])
    note = f"The selectivity curve that you can save has the most stable pattern's F at age, whose Fbar is {fbar:.4g}."
    if ends_with_infinite_f:
        note += f" From age {stable_pattern.ages[-1]} on, an F of {LARGEST_F:g} is used instead of an infinite F."
    name = f"stable-{factor.lower()}-ages-{span(stable_pattern.ages)}"
    curve = {"kind": "at-age", "first_age": biology.ages[0], "values": f.tolist()}
    proposal = Proposal(f"Save the most stable pattern as the selectivity curve “{name}”", selectivity={name: curve})
    return replace(result, notes=[*result.notes, note], proposal=proposal)
