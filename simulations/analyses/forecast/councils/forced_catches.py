"""What becomes of one state of nature when it has to yield a stream of catches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simulations.analyses.forecast.councils import tier3
from simulations.analyses.forecast.councils.expected_path import expected_path
from simulations.analyses.forecast.structured.catch_limits import LimitF, WithoutLimits
from simulations.analyses.forecast.structured.inputs import Calendar, choose_recruitment
from simulations.analyses.forecast.structured.settings import StructuredSettings
from simulations.analyses.forecast.structured.years import StructuredForecast
from simulations.data.tables import Array
from simulations.dynamics.forecast_assumptions import YearsAhead, build_assumptions
from simulations.dynamics.given_catches import YearsCatch, total_of
from simulations.dynamics.settings import AssumptionSettings
from simulations.dynamics.starting_numbers import first_year
from simulations.dynamics.structured_stock import StructuredStock
from simulations.dynamics.year_on_basis import AnyYear
from simulations.inputs import Inputs
from simulations.management.advice_year import advice_framework
from simulations.management.north_pacific import without_intermediate_years
from simulations.management.rule_kinds import MODELS_RULE
from simulations.population.biology.settings import Averaging
from simulations.settings import Settings, unpack

# A total is shared among the fleets as their catches are at this effort, where the model has no limit F of its own.
_USUAL_EFFORT = 0.1


class Outcome(NamedTuple):
    """By year, with one more year than the stream has. In that year the last catch is taken again, and is not listed.

    `catch` (t) is what was taken, and `depletion` is the SSB as a percentage of the unfished, or NaN.
    """

    catch: Array
    ssb: Array
    depletion: Array


def first_year_of(frozen: Inputs) -> int:
    return first_year(frozen) if frozen.structure is None else StructuredStock.of(frozen).first_year


def forced(state: Inputs, settings: Settings, catches: Sequence[YearsCatch]) -> Outcome:
    """`catches` (t) start in the first projected year. The recruits are those that the forecast would assume."""
    # The SSB of the year after depends on its catch too, where the stock is fished before it spawns.
    catches = [*catches, catches[-1]]
    if tier3.is_asked_for(settings):
        setup = tier3.set_up(state, settings | {"horizon": len(catches)})
        taken, ssb = _on_expected_path(setup.ahead, [setup.yearly_recruits] * len(catches), catches)
        unfished: float | None = setup.tier.b100
    elif state.structure is None:
        given = without_intermediate_years(unpack(AssumptionSettings, settings))
        keeps_last_catch = advice_framework(state).rho_keeps_last_catch
        ahead = build_assumptions(state, unpack(Averaging, settings), given, len(catches) + 3, keeps_last_catch)
        taken, ssb = _on_expected_path(ahead, ahead.recruits[: len(catches)].tolist(), catches)
        unfished = None
    else:
        stock = StructuredStock.of(state, settings["fleet_shares"])
        taken, ssb = _on_structure(stock, unpack(StructuredSettings, settings), catches)
        unfished = stock.unfished_ssb
    return Outcome(np.append(taken[:-1], np.nan), ssb, 100 * ssb / (unfished or np.nan))


def _on_expected_path(ahead: YearsAhead[AnyYear], recruits: list[float], catches: Sequence[YearsCatch]) -> Array:
    path = expected_path(
        ahead, recruits, lambda index, year, numbers: year.f_for_catch(numbers, total_of(catches[index]))
    )
    return np.array([(year.catch, year.ssb) for year in path]).T


def _on_structure(stock: StructuredStock, settings: StructuredSettings, catches: Sequence[YearsCatch]) -> Array:
    """Each fleet takes its own catch where the state has the same fleets. A bycatch fleet keeps its F."""
    fleets = stock.structure.fleets

    def for_this_state(catch: YearsCatch) -> YearsCatch:
        if not isinstance(catch, dict) or set(catch) != {fleet.name for fleet in fleets}:
            return total_of(catch)
        return {fleet.name: catch[fleet.name] for fleet in fleets if fleet.fixed_f is None}

    recruits, _, _ = choose_recruitment(stock, settings, follows_model=False)
    forecast = StructuredForecast(
        stock,
        WithoutLimits(None, LimitF("", "", effort=stock.limit_effort or _USUAL_EFFORT), None),
        stock.first_year,
        recruits,
        # They only say how a year's catch is spread over the seasons and fleets.
        fixed=Calendar(stock, settings, MODELS_RULE).fixed,
        typed=dict(enumerate(map(for_this_state, catches), stock.first_year)),
    )
    return np.array([(year.catch, year.ssb) for year in forecast.run(stock.first_year + len(catches) - 1)]).T
