"""Other worlds in which the leading rules are repeated. The true stock or the errors change, and the rules do not."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from simulations.analyses.evaluation.inputs import EvaluationSetup, TrueStock, true_stock
from simulations.analyses.evaluation.tasks import World
from simulations.data.tables import span
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.errors import InputError

_OVERSHOOT = 0.2
_FAILURE_YEARS = 5
_FAILURE_FACTOR = 0.1
_RECENT_YEARS = 10

WorldOf = Callable[[TrueStock], World]


def scenarios(setup: EvaluationSetup, base: World, world_of: WorldOf) -> Iterator[tuple[str, World]]:
    """Each with its name. `world_of` fits another true stock's recruitment, and gives it the run's own errors."""
    if setup.settings.run.scenarios:
        yield from _other_management(setup, base)
        yield _recruitment_failure(setup, base)
        yield from _other_recruit_years(setup, base, world_of)
    for label, state in setup.states.items():
        yield f"Assessment “{label}” is true", world_of(state)


def _other_management(setup: EvaluationSetup, base: World) -> Iterator[tuple[str, World]]:
    management = base.management

    def changed(**changes: float) -> World:
        return replace(base, management=replace(management, **changes))  # type: ignore[arg-type]

    for factor in (0.5, 1.5) if management.sigma else ():
        sigma = factor * management.sigma
        yield f"Assessment error of sigma {sigma:.2g}", changed(sigma=sigma)
    if (bias := setup.evidence.bias) is not None:
        yield f"SSB is misjudged by {np.expm1(bias):+.0%}, as in the earlier assessments", changed(bias=bias)
    overshoot = max(management.overshoot, 0) + _OVERSHOOT
    yield f"The catch is {overshoot:.0%} above the TAC", changed(overshoot=overshoot)


def _recruitment_failure(setup: EvaluationSetup, base: World) -> tuple[str, World]:
    years, first = setup.years[:_FAILURE_YEARS], setup.stock.assumptions.advice_index
    factors = np.ones(base.length)
    factors[first : first + len(years)] = _FAILURE_FACTOR
    name = f"Recruits fall to {_FAILURE_FACTOR:.0%} in {span(years)}"
    return name, replace(base, model=replace(base.model, recruit_factors=factors))


def _other_recruit_years(setup: EvaluationSetup, base: World, world_of: WorldOf) -> Iterator[tuple[str, World]]:
    """The latest ten years, and all years, unless the run has those already."""
    settings, stock = setup.settings, setup.stock
    if stock.recruitment.kind == "constant":
        return
    known = past_recruits(stock.assumptions.history).years
    used = list(settings.assumptions.recruit_years or ())
    if not used:
        used = list(known[-settings.recruitment.recent_pairs :] if stock.recruitment.kind == "curves" else known)
    for years in dict.fromkeys((known[-_RECENT_YEARS:], known)):
        if list(years) == used:
            continue
        other = replace(settings, assumptions=replace(settings.assumptions, recruit_years=years))
        try:
            world = world_of(true_stock(setup.frozen, other, setup.blim))
        except InputError:  # these years are too few for that kind of recruitment
            continue
        yield f"Recruitment is as in {span(years)}", replace(world, management=base.management)
