"""Mixes and variants of runs that rest on a life history."""

from collections.abc import Iterator, Sequence

from simulations.analysis import Analysis, Baseline, Frozen, Variant
from simulations.data.kinds.life_history import PARAMETERS
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.mixes import EARLIER, LATER, Cause, Mix, Mixer, MixValues
from simulations.population.biology.life_history import life_history_of
from simulations.results import Point
from simulations.studies.causes import GROWTH, MATURITY, NATURAL_MORTALITY, SELECTIVITY, WEIGHTS
from simulations.studies.variants import K_CHANGE, LINF_CHANGE, M_CHANGE, with_settings

_PARAMETERS_OF = {
    GROWTH: ("linf", "k", "t0"),
    NATURAL_MORTALITY: ("m",),
    MATURITY: ("l50", "l95"),
    WEIGHTS: ("length_weight_a", "length_weight_b", "recruit_age"),
}
_CHANGES = {"m": M_CHANGE, "linf": LINF_CHANGE, "k": K_CHANGE}


def vary_growth_and_m(baseline: Baseline) -> Iterator[Variant]:
    """M, L∞ and K lower and higher, each with the others as they are."""
    history = life_history_of(baseline.frozen, baseline.settings)
    for name, size in _CHANGES.items():
        symbol = PARAMETERS[name].symbol
        factor = NATURAL_MORTALITY if name == "m" else Cause(symbol, symbol)
        for change in (-size, size) if name in history else ():
            yield with_settings(baseline, factor, f"{symbol} {change:+.0%}", {name: history[name] * (1 + change)})


class LifeHistoryMixer(Mixer):
    """For an analysis that is quick, and whose frozen inputs are a life history and one selectivity curve."""

    causes = (*_PARAMETERS_OF, SELECTIVITY)

    def __init__(self, analysis: Analysis, runs: Sequence[Frozen]) -> None:
        self.analysis = analysis
        self.runs = [Frozen(run.inputs, run.settings | {"draws": 0}) for run in runs]
        self.histories = [life_history_of(*run) for run in runs]
        if any(run.inputs.has_rates_at_age for run in runs):
            self.obstacle = "Only one of the runs uses a life history, so the change cannot be split."

    def points(self, side: int) -> Sequence[Point]:
        return self.analysis.run_frozen(*self.runs[side]).points

    def _part(self, cause: Cause, side: int) -> object:
        if cause == SELECTIVITY:
            return list(self.runs[side].inputs.selectivity.values())
        return [self.histories[side].get(name) for name in _PARAMETERS_OF[cause]]

    def differs(self, cause: Cause) -> bool:
        return self._part(cause, EARLIER) != self._part(cause, LATER)

    def solve(self, mixes: Sequence[Mix]) -> list[MixValues]:
        return [self._solve_one(mix) for mix in mixes]

    def _solve_one(self, mix: Mix) -> MixValues:
        gear = self.runs[mix[SELECTIVITY]]
        given = {
            name: self.histories[mix[cause]].get(name) for cause, names in _PARAMETERS_OF.items() for name in names
        }
        settings = self.runs[LATER].settings | given | {"selectivity": None}
        try:
            frozen = self.analysis.freeze(Inputs(selectivity=gear.inputs.selectivity), settings)
        except InputError:
            return {}
        points = self.analysis.run_frozen(frozen, settings).points
        return {point.name: point.value for point in points if point.value is not None}
