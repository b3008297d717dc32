"""The stock through the intermediate years, the advice year and the next spawning; and the F that meets a target.

Each year is the step of `simulations.dynamics.year`. docs/methods/forecast.md sets out the method.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from simulations.data.tables import Array
from simulations.dynamics.intermediate_years import IntermediateYears
from simulations.dynamics.year import F_CEILING, Year
from simulations.errors import InputError
from simulations.results import tonnes

# The attributes of `AdviceYearResult` that an F can be solved for.
TargetQuantity = Literal["fbar", "catch", "ssb_advice_year", "ssb_after", "ssb_ratio"]


class Unreachable(Exception):
    """No Fbar from 0 to the ceiling meets a target. The message says how near it comes."""


class IntermediateYearResult(NamedTuple):
    """An intermediate year's Fbar (per year), and its catch, landings and SSB (t)."""

    fbar: float
    catch: float
    landings: float
    ssb: float


class AdviceYearResult(NamedTuple):
    """The advice year's catches, and SSB in that year and the next (t), with one value for each Fbar (per year)."""

    fbar: Array
    catch: Array
    landings: Array
    discards: Array
    ssb_advice_year: Array
    ssb_after: Array

    @property
    def ssb_ratio(self) -> Array:
        return self.ssb_after / np.maximum(self.ssb_advice_year, 1e-200)


def solve_for_f(equation: Callable[[float], float], highest: float) -> float:
    """The Fbar from 0 to `highest` at which `equation` is 0, by Brent's method. Its sign must differ at the ends."""
    return float(brentq(equation, 0, highest, xtol=1e-14, rtol=1e-13))


@dataclass(frozen=True, eq=False)
class Forecast:
    """A stock that starts from `numbers` (thousands, ages x 1), with the first year's recruits among them.

    `years` and `recruits` (thousands) run from the first projected year to the one after the advice year. `f_after`
    is the Fbar (per year) of that last year, which matters only to a stock that is fished before it spawns. If it is
    None, the advice year's Fbar goes on. `last_ssb` (t) is that of the last year with data.
    """

    numbers: Array
    years: Sequence[Year]
    recruits: Array
    intermediate: IntermediateYears
    f_after: float | None = None
    last_ssb: float | None = None

    @property
    def advice_year(self) -> Year:
        return self.years[-2]

    @property
    def year_after(self) -> Year:
        return self.years[-1]

    @property
    def intermediate_results(self) -> list[IntermediateYearResult]:
        results, _ = self._up_to_advice_year
        return results

    @property
    def advice_numbers(self) -> Array:
        """The numbers (thousands, ages x 1) on 1 January of the advice year."""
        _, numbers = self._up_to_advice_year
        return numbers

    @property
    def spawns_late(self) -> bool:
        """Whether fishing in the advice year lowers that year's SSB."""
        return self.advice_year.spawns_late

    @property
    def ssb_before(self) -> float | None:
        """The SSB (t) of the year before the advice year, if it is known."""
        return self.intermediate_results[-1].ssb if self.intermediate_results else self.last_ssb

    def at(self, fbar: ArrayLike) -> AdviceYearResult:
        """The result of fishing the advice year at one Fbar (per year), or at each of several."""
        numbers = self.advice_numbers
        fished = self.advice_year.at(fbar)
        fished_after = self.year_after.at(fbar if self.f_after is None else self.f_after)
        landings, discards = fished.landings(numbers), fished.discards(numbers)
        return AdviceYearResult(
            fbar=fished.fbar,
            catch=landings + discards,
            landings=landings,
            discards=discards,
            ssb_advice_year=np.broadcast_to(fished.ssb(numbers), landings.shape),
            ssb_after=fished_after.ssb(fished.survivors(numbers, self.recruits[-1])),
        )

    def value(self, quantity: TargetQuantity, fbar: float) -> float:
        """One quantity of the result at this Fbar (per year)."""
        return float(getattr(self.at(fbar), quantity)[0])

    def solve(self, quantity: TargetQuantity, target: float) -> float:
        """The Fbar (per year) at which the quantity equals `target`, which is in tonnes for a catch or an SSB.

        Catch rises and SSB falls with F, so there is at most one. If there is none, it raises `Unreachable`.
        """
        if quantity == "fbar":
            if target > F_CEILING:
                raise Unreachable(f"An Fbar of {target:.3g} is above the ceiling of {F_CEILING:g}.")
            return target
        unfished, at_ceiling = getattr(self.at([0, F_CEILING]), quantity).tolist()
        if np.isclose(target, unfished, rtol=1e-12, atol=0):
            return 0.0
        self._check_reachable(quantity, target, unfished, at_ceiling)
        return solve_for_f(lambda fbar: self.value(quantity, fbar) - target, F_CEILING)

    def _check_reachable(self, quantity: TargetQuantity, target: float, unfished: float, at_ceiling: float) -> None:
        if quantity == "catch":
            if target > at_ceiling:
                raise Unreachable(f"Even an Fbar of {F_CEILING:g} takes only {tonnes(at_ceiling)}.")
        elif quantity == "ssb_ratio":
            if target > unfished:
                raise Unreachable(f"Even without fishing, SSB changes by {100 * (unfished - 1):+.3g}%.")
            if not target >= at_ceiling:
                raise Unreachable(f"Even at Fbar {F_CEILING:g}, SSB changes by {100 * (at_ceiling - 1):+.3g}%.")
        elif quantity == "ssb_advice_year" and not self.spawns_late:
            raise Unreachable(f"The stock spawns before it is fished, so that SSB is {tonnes(unfished)} at any F.")
        elif target > unfished:
            raise Unreachable(f"Even without fishing, SSB reaches only {tonnes(unfished)}.")
        elif target < at_ceiling:
            raise Unreachable(f"Even at an Fbar of {F_CEILING:g}, SSB is still {tonnes(at_ceiling)}.")

    @cached_property
    def _up_to_advice_year(self) -> tuple[list[IntermediateYearResult], Array]:
        """Each intermediate year's result, and the numbers that the last of them leaves."""
        numbers = self.numbers
        wanted_catch = self.intermediate.catch
        results = []
        for year, next_recruits in zip(self.years[:-2], self.recruits[1:], strict=False):
            fished = year.at(self.intermediate.fbar(year, numbers))
            result = IntermediateYearResult(
                fbar=fished.fbar.item(),
                catch=fished.catch(numbers).item(),
                landings=fished.landings(numbers).item(),
                ssb=fished.ssb(numbers).item(),
            )
            if wanted_catch is not None and result.catch < wanted_catch * (1 - 1e-9):
                raise InputError(
                    f"intermediate_catch: the stock cannot yield {tonnes(wanted_catch)}. An Fbar of {F_CEILING:g} "
                    f"takes {tonnes(result.catch)}.",
                    code="catch-unreachable",
                    setting="intermediate_catch",
                )
            results.append(result)
            numbers = fished.survivors(numbers, next_recruits)
        return results, numbers
