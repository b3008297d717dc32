"""Attribution for any analysis that is not simulated: swap parts of two runs' frozen inputs, and run it again."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.errors import InputError
from simulations.mixes import EARLIER, LATER, Cause, Mix, Mixer, MixValues
from simulations.results import Point
from simulations.studies.causes import OTHER_INPUTS, SETTINGS
from simulations.studies.splitting import why_on_other_scales


def by_rerunning(quantities: Mapping[Cause, Collection[str]]) -> AttributionHook:
    """The hook of an analysis that is quick to run. `quantities` names the tables and series that each cause holds.

    The settings are one more cause, and so is all the rest of the inputs.
    """
    return AttributionHook(partial(RerunningMixer, quantities))


class RerunningMixer(Mixer):
    """Where the analysis refuses a mix, the causes that do not fit together count as one."""

    def __init__(
        self,
        quantities: Mapping[Cause, Collection[str]],
        analysis: Analysis,
        runs: Sequence[Frozen],
        spread: Spread,
    ) -> None:
        self.analysis, self.runs, self.spread = analysis, runs, spread
        self.causes = (*quantities, OTHER_INPUTS, SETTINGS)
        self.cause_of = {name: cause for cause, names in quantities.items() for name in names}
        self.results = [analysis.run_frozen(*run, spread) for run in runs]

    def points(self, side: int) -> Sequence[Point]:
        return self.results[side].points

    def why_incomparable(self, point: str) -> str:
        return why_on_other_scales(point, self.results)

    def differs(self, cause: Cause) -> bool:
        earlier = self.runs[EARLIER]
        switched = self._mixed_run(dict.fromkeys(self.causes, EARLIER) | {cause: LATER})
        return switched.settings != earlier.settings or switched.inputs.to_json() != earlier.inputs.to_json()

    def solve(self, mixes: Sequence[Mix]) -> list[MixValues]:
        return [self._solve_mix(mix) for mix in mixes]

    def _solve_mix(self, mix: Mix) -> MixValues:
        inputs, settings = self._mixed_run(mix)
        try:
            # Freezing again lines up the quantities, or refuses them if they do not fit together.
            result = self.analysis.run_frozen(self.analysis.freeze(inputs, settings), settings, self.spread)
        except InputError:
            return {}
        return {point.name: point.value for point in result.points if point.value is not None}

    def _mixed_run(self, mix: Mix) -> Frozen:
        inputs = replace(
            self.runs[mix[OTHER_INPUTS]].inputs,
            tables=self._mixed_quantities([run.inputs.tables for run in self.runs], mix),
            series=self._mixed_quantities([run.inputs.series for run in self.runs], mix),
        )
        return Frozen(inputs, self.runs[mix[SETTINGS]].settings)

    def _mixed_quantities(self, by_side: Sequence[Mapping[str, Any]], mix: Mix) -> dict[str, Any]:
        return {
            name: quantity
            for side, quantities in enumerate(by_side)
            for name, quantity in quantities.items()
            if mix[self.cause_of.get(name, OTHER_INPUTS)] == side
        }
