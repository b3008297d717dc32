"""The US councils' tables that a forecast gives: the North Pacific's `tier3`, and the `decision_table`.

docs/methods/us-councils.md has the methods. The Pacific Council's OFL, ABC and ACL are in `forecast.structured`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from simulations.analyses.forecast.councils import decision_table, tier3, tier3_results
from simulations.analyses.forecast.councils.tier3_attribution import Tier3Mixer
from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.inputs import Inputs
from simulations.mixes import Mixer
from simulations.results import Result
from simulations.settings import Settings


def with_councils_tables(forecast: Analysis) -> Analysis:
    hook = forecast.attribution
    assert hook is not None
    return replace(
        forecast,
        settings=(*forecast.settings, *decision_table.SETTINGS),
        points={**forecast.points, **tier3_results.POINTS},
        also_leading=(*forecast.also_leading, tier3_results.SUMMARY, decision_table.TABLE),
        freeze=partial(_freeze, forecast),
        compute=partial(_compute, forecast),
        attribution=replace(hook, mixer=partial(_mixer, hook)),
    )


def _freeze(forecast: Analysis, inputs: Inputs, settings: Settings) -> Inputs:
    if tier3.is_asked_for(settings):
        frozen = tier3.freeze(inputs, settings, forecast.settings)
    else:
        frozen = forecast.freeze(inputs, settings)
    return decision_table.freeze(inputs, frozen, settings)


def _compute(forecast: Analysis, frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    def of_base(its_settings: Settings) -> Result:
        if tier3.is_asked_for(its_settings):
            return tier3_results.result(tier3.set_up(frozen, its_settings), frozen)
        return forecast.compute(frozen, its_settings, spread)

    result = of_base(settings)
    return decision_table.added_to(result, frozen, settings, of_base) if frozen.states else result


def _mixer(hook: AttributionHook, analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> Mixer:
    if any(tier3.is_asked_for(run.settings) for run in runs):
        return Tier3Mixer(analysis, runs)
    return hook.mixer(analysis, runs, spread)
