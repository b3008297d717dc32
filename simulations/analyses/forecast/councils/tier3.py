"""A forecast under the North Pacific Council's Tier 3: the OFL and the ABC of each year, with mean recruits."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulations.analyses.forecast.councils.expected_path import ExpectedYear, expected_path
from simulations.analyses.forecast.structured.settings import FORECAST_ON
from simulations.data.tables import Array
from simulations.doubts import caution
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.dynamics.forecast_assumptions import YearsAhead, build_assumptions
from simulations.dynamics.inputs import freeze_stock
from simulations.dynamics.rho_adjustment import freeze_rho
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.structured_assumptions import ONLY_FOR_TABLES, build_structured_assumptions
from simulations.dynamics.structured_stock import StructuredStock, freeze_structured_stock, has_structured_start
from simulations.dynamics.year import F_CEILING
from simulations.dynamics.year_on_basis import AnyYear
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.harvest_rules import BrokenLine, settled_ssb
from simulations.management.north_pacific import TIER_3, Tier3, expected_catches, without_intermediate_years
from simulations.management.typed_rules import keyword_of, tier_3_parameters
from simulations.population.biology.settings import Averaging
from simulations.population.structured.frozen import require_verified
from simulations.results import tonnes
from simulations.settings import Setting, Settings, unpack

# The council sets its limits for two years at a time.
YEARS_SPECIFIED = 2
_FOR_TABLES = {*ONLY_FOR_TABLES, *(field.name for field in fields(Averaging))} - {"status_quo"}
_USED = {
    *_FOR_TABLES, "rule", "recruits", "recruit_years", "intermediate_catch", "intermediate_years", "intermediate_f",
    "mohns_rho", "horizon", "fleet_shares", "seed", FORECAST_ON.name,
}  # fmt: skip


def is_asked_for(settings: Settings) -> bool:
    return bool(settings["rule"]) and keyword_of(settings["rule"]) == TIER_3


class Limit(NamedTuple):
    """A rule's F (per year), and the catch (t) that it takes."""

    f: float
    catch: float


class SpecifiedYear(NamedTuple):
    """`taken` is the year as it is fished: at its expected catch if it has one, and otherwise at the ABC."""

    year: int
    taken: ExpectedYear
    ofl: Limit
    largest_abc: Limit
    abc: Limit


@dataclass(frozen=True, eq=False)
class Tier3Setup:
    """The ABC is at this `share` (%) of its largest F. `recruits` (thousands) are each year's, if they are given.

    `catches` (t) are expected in the first years, and `catches_basis` says where they come from.
    """

    ahead: YearsAhead[AnyYear]
    tier: Tier3
    share: float
    recruits: float | None
    catches: tuple[float, ...]
    catches_basis: str
    year_count: int

    @property
    def yearly_recruits(self) -> float:
        return self.tier.mean_recruits if self.recruits is None else self.recruits

    @cached_property
    def years(self) -> list[SpecifiedYear]:
        rules = self.tier.ofl_rule, self.tier.abc_rule(), self.tier.abc_rule(self.share)

        def set_f(index: int, year: AnyYear, numbers: Array) -> Array:
            if index < len(self.catches):
                return year.f_for_catch(numbers, self.catches[index])
            return np.array([_limit(rules[-1], year, numbers).f])

        path = expected_path(self.ahead, [self.yearly_recruits] * self.year_count, set_f)
        return [
            SpecifiedYear(year, taken, *(_limit(rule, taken.fished.year, taken.numbers) for rule in rules))
            for year, taken in enumerate(path, self.ahead.first_year)
        ]


def _limit(rule: BrokenLine, year: AnyYear, numbers: Array) -> Limit:
    """The rule reads the SSB that its own F leaves, which matters where fishing comes before spawning."""

    def ssb_at(f: Array) -> Array:
        return year.at(f).ssb(numbers)

    f = rule.fbar(settled_ssb(ssb_at, rule.fbar, first_guess=ssb_at(np.zeros(1))))
    return Limit(f.item(), year.at(f).catch(numbers).item())


def freeze(inputs: Inputs, settings: Settings, declared: Sequence[Setting]) -> Inputs:
    given = [each.name for each in declared if settings[each.name] != each.parse(None)]
    if unused := [name for name in given if name not in _USED]:
        raise InputError(
            f"`{unused[0]}` is not used under Tier 3, which calculates its own reference points and catch limits. "
            "Leave it blank.",
            code="conflicting-settings",
            setting=unused[0],
        )
    choice, for_tables = settings[FORECAST_ON.name], [name for name in given if name in _FOR_TABLES]
    is_on_structure = has_structured_start(inputs) and choice != "tables" and not for_tables
    if not is_on_structure and (choice == "structure" or settings["fleet_shares"]):
        setting = "fleet_shares" if settings["fleet_shares"] else FORECAST_ON.name
        message = f"`{setting}` applies only to a forecast on the structure, and this forecast uses the yearly tables."
        raise InputError(message, code="needs-structure", setting=setting)
    frozen = freeze_stock_of(inputs, settings, is_on_structure)
    if inputs.structure is not None and not is_on_structure:
        problem = "This run uses the yearly tables, which simplify the structure to one sex, season and fleet."
        doubt = caution(
            "collapsed",
            problem,
            "Its F is Fbar, and its catch limits differ somewhat from those that the structure would give.",
        )
        frozen = replace(frozen, warnings=(*frozen.warnings, doubt))
    setup = set_up(frozen, settings)
    for catch, year in zip(setup.catches, setup.years, strict=False):
        if year.taken.fished.fbar.item() >= F_CEILING:
            raise InputError(
                f"intermediate_catch: the stock is too small to give {tonnes(catch)} in {year.year}. Check that the "
                "catch is in tonnes.",
                code="catch-unreachable",
                setting="intermediate_catch",
                year=year.year,
            )
    return frozen


def freeze_stock_of(inputs: Inputs, settings: Settings, is_on_structure: bool) -> Inputs:
    """The stock alone, without any official value."""
    if is_on_structure:
        frozen = freeze_structured_stock(inputs)
    else:
        if inputs.structure is not None:
            require_verified(inputs.structure)
        frozen = freeze_stock(replace(inputs, structure=None), unpack(Averaging, settings))
    return freeze_rho(inputs, frozen, settings["mohns_rho"])


def set_up(frozen: Inputs, settings: Settings) -> Tier3Setup:
    given = unpack(AssumptionSettings, settings)
    stock = None if frozen.structure is None else StructuredStock.of(frozen, settings["fleet_shares"])
    catches, catches_basis = expected_catches(given, stock)
    count = max(settings["horizon"] or 0, YEARS_SPECIFIED, len(catches))
    ahead: YearsAhead[AnyYear]
    if stock is None:
        averaging = unpack(Averaging, settings)
        ahead = build_assumptions(frozen, averaging, without_intermediate_years(given), count, False)
    else:
        ahead = build_structured_assumptions(frozen, stock, without_intermediate_years(given), count)
    share, closure = tier_3_parameters(settings["rule"], "rule")
    tier = Tier3.of(ahead.biology, past_recruits(ahead.history), given.recruit_years, "rule", closure)
    return Tier3Setup(ahead, tier, share, given.recruits, catches, catches_basis, count)
