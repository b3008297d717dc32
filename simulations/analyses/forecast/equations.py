"""The stock through the intermediate years, the advice year and the next spawning; and the F that meets a target."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from simulations.data.tables import Array
from simulations.dynamics.forecast_assumptions import IntermediateYears
from simulations.dynamics.year import F_CEILING, Year
from simulations.errors import InputError
from simulations.results import tonnes

TargetQuantity = Literal["fbar", "catch", "ssb_advice_year", "ssb_after", "ssb_ratio"]


class Unreachable(Exception):
    """No Fbar from 0 to the ceiling meets a target. The message says how near it comes."""


class IntermediateYearResult(NamedTuple):
    """An intermediate year."""

    fbar: float
    catch: float
    landings: float
    ssb: float


class AdviceYearResult(NamedTuple):
    """The advice year at each Fbar. Biomass is in tonnes."""

    fbar: Array
    catch: Array
    landings: Array
    discards: Array
    ssb_advice_year: Array
    ssb_after: Array

    @property
    def ssb_ratio(self) -> Array:
        return self.ssb_after / np.maximum(self.ssb_advice_year, 1e-200)


@dataclass(frozen=True, eq=False)
class Forecast:
    """`years` and `recruits` run from the first intermediate year to the one after the advice year.

    `f_after` is the Fbar of that last year, which matters to a late spawner; None is the option's own. `last_ssb` is
    that of the last year with data.
    """

    numbers: Array
    years: Sequence[Year]
    recruits: Array
    intermediate: IntermediateYears
    f_after: float | None = None
    last_ssb: float | None = None

    @cached_property
    def _bridge(self) -> tuple[list[IntermediateYearResult], Array]:
        numbers, intermediate_results = self.numbers, []
        for year, recruits in zip(self.years[:-2], self.recruits[1:], strict=False):
            fished = year.at(self.intermediate.fbar(year, numbers))
            parts = (fished.fbar, fished.catch(numbers), fished.landings(numbers), fished.ssb(numbers))
            intermediate_results.append(now := IntermediateYearResult(*(part.item() for part in parts)))
            if (wanted := self.intermediate.catch) is not None and now.catch < wanted * (1 - 1e-9):
                raise InputError(
                    f"intermediate_catch: the stock cannot yield {tonnes(wanted)}. An Fbar of {F_CEILING:g} takes "
                    f"{tonnes(now.catch)}."
                )
            numbers = fished.survivors(numbers, recruits)
        return intermediate_results, numbers

    @property
    def intermediate_results(self) -> list[IntermediateYearResult]:
        return self._bridge[0]

    @property
    def advice_numbers(self) -> Array:
        """On 1 January of the advice year."""
        return self._bridge[1]

    @property
    def spawns_late(self) -> bool:
        return self.years[-2].spawns_late

    @property
    def ssb_before(self) -> float | None:
        """That of the year before the advice year."""
        return self.intermediate_results[-1].ssb if self.intermediate_results else self.last_ssb

    def at(self, fbar: ArrayLike) -> AdviceYearResult:
        fished, numbers = self.years[-2].at(fbar), self.advice_numbers
        after = self.years[-1].at(fbar if self.f_after is None else self.f_after)
        landings, discards = fished.landings(numbers), fished.discards(numbers)
        ssb = np.broadcast_to(fished.ssb(numbers), landings.shape)
        ssb_after = after.ssb(fished.survivors(numbers, self.recruits[-1]))
        return AdviceYearResult(fished.fbar, landings + discards, landings, discards, ssb, ssb_after)

    def value(self, aim: TargetQuantity, fbar: float) -> float:
        return float(getattr(self.at(fbar), aim)[0])

    def solve(self, aim: TargetQuantity, target: float) -> float:
        """The Fbar that meets the target. Catch rises and SSB falls with F, so there is at most one."""
        if aim == "fbar":
            if target > F_CEILING:
                raise Unreachable(f"An Fbar of {target:.3g} is above the ceiling of {F_CEILING:g}.")
            return target
        unfished, hardest = getattr(self.at([0, F_CEILING]), aim).tolist()
        if np.isclose(target, unfished, rtol=1e-12, atol=0):
            return 0.0
        if aim == "catch" and target > hardest:
            raise Unreachable(f"Even an Fbar of {F_CEILING:g} takes only {tonnes(hardest)}.")
        if aim == "ssb_advice_year" and not self.spawns_late:
            raise Unreachable(f"The stock spawns before it is fished, so that SSB is {tonnes(unfished)} at any F.")
        if aim == "ssb_ratio" and not hardest <= target <= unfished:
            when, ratio = ("without fishing", unfished) if target > unfished else (f"at Fbar {F_CEILING:g}", hardest)
            raise Unreachable(f"Even {when}, SSB changes by {100 * (ratio - 1):+.3g}%.")
        if aim != "catch" and target > unfished:
            raise Unreachable(f"Even without fishing, SSB reaches only {tonnes(unfished)}.")
        if aim != "catch" and target < hardest:
            raise Unreachable(f"Even at an Fbar of {F_CEILING:g}, SSB is still {tonnes(hardest)}.")
        return float(brentq(lambda f: self.value(aim, f) - target, 0, F_CEILING, xtol=1e-14, rtol=1e-13))
