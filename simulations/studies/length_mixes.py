"""Why a point of an analysis of lengths changed: the samples, the life history or the settings."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.data.kinds import length_frequencies
from simulations.data.kinds.life_history import PARAMETERS
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.mixes import EARLIER, LATER, Cause, Mix, Mixer, MixValues
from simulations.population.lengths.assumptions import assumptions_of
from simulations.population.lengths.draws import GROUP
from simulations.results import Point
from simulations.studies.causes import GROWTH, MATURITY, NATURAL_MORTALITY, SETTINGS, WEIGHTS

LENGTHS = Cause("Length samples", "the length samples")


def length_attribution(*, needs_k: bool) -> AttributionHook:
    """Unless the analysis `needs_k`, its natural mortality is M/K, and its growth is L∞ alone."""
    return AttributionHook(partial(LengthMixer, needs_k), always_slow=True)


class LengthMixer(Mixer):
    """Growth is that which each run used. It is not fitted again to the other run's samples."""

    def __init__(self, needs_k: bool, analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> None:
        self.analysis, self.spread = analysis, spread
        self.parts = [_parts(analysis, run, needs_k, spread) for run in runs]
        self.causes = tuple(self.parts[LATER])
        self.settings = runs[LATER].settings | dict.fromkeys(PARAMETERS.keys() & runs[LATER].settings) | {"draws": 0}

    def points(self, side: int) -> Sequence[Point]:
        return self._points_of(dict.fromkeys(self.causes, side))

    def differs(self, cause: Cause) -> bool:
        return self.parts[EARLIER][cause] != self.parts[LATER][cause]

    def solve(self, mixes: Sequence[Mix]) -> list[MixValues]:
        return [{each.name: each.value for each in self._points_of(mix) if each.value is not None} for mix in mixes]

    def _points_of(self, mix: Mix) -> Sequence[Point]:
        """There are none if the parts of the mix do not fit together."""
        settings = dict(self.settings)
        for cause in self.causes:
            settings |= self.parts[mix[cause]][cause]
        inputs = Inputs().with_input(length_frequencies.NAME, settings.pop(length_frequencies.NAME))
        try:
            return self.analysis.run_frozen(self.analysis.freeze(inputs, settings), settings, self.spread).points
        except InputError:
            return []


def _parts(analysis: Analysis, run: Frozen, needs_k: bool, spread: Spread) -> dict[Cause, dict[str, Any]]:
    """What each cause holds, as settings. The samples stand among them under the name of their kind."""
    assumed = assumptions_of(*run, spread, needs_k=needs_k)
    best, history = assumed.uncertain, assumed.history
    samples = run.inputs.get(length_frequencies.NAME)
    parts: dict[Cause, dict[str, Any]] = {
        LENGTHS: {length_frequencies.NAME: samples, "length_years": run.settings["length_years"]},
        GROWTH: {"linf": best.linf, "k": best.k} if needs_k else {"linf": best.linf},
        NATURAL_MORTALITY: {"m": best.m} if needs_k else {"m_over_k": round(best.m / best.k, 12)},
        MATURITY: {name: history.get(name) for name in ("l50", "l95")},
    }
    if "length_weight_b" in run.settings:
        parts[WEIGHTS] = {name: history.get(name) for name in ("length_weight_a", "length_weight_b")}
    others = [each.name for each in analysis.settings if each.group != GROUP and each.name not in PARAMETERS]
    return parts | {SETTINGS: {name: run.settings[name] for name in others if name != "length_years"}}
