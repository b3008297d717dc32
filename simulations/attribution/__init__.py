"""Why a point changed between two runs: the change split among its causes, as the analysis's hook declares."""

from simulations.analyses import NAMES, get_analysis
from simulations.analysis import Frozen, Spread, in_turn
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import Settings, resolve_stored
from simulations.studies.shapley import shapley
from simulations.studies.splitting import Attribution, split_changes

__all__ = [
    "ATTRIBUTABLE",
    "ATTRIBUTABLE_BY_SIMULATION",
    "Attribution",
    "attribute",
    "attribute_advice",
    "attribute_equilibrium",
    "attribute_stochastic",
    "attribute_structured",
    "shapley",
    "takes_seconds",
]

# A run's frozen inputs and its settings.
Run = tuple[Inputs, Settings]

# The analyses whose changes are usually split in a moment, and those that always take seconds. `__getattr__` finds
# them when they are asked for, since that loads every analysis.
ATTRIBUTABLE: tuple[str, ...]
ATTRIBUTABLE_BY_SIMULATION: tuple[str, ...]


def __getattr__(name: str) -> tuple[str, ...]:
    if name == "ATTRIBUTABLE":
        return _with_hook(always_slow=False)
    if name == "ATTRIBUTABLE_BY_SIMULATION":
        return _with_hook(always_slow=True)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _with_hook(always_slow: bool) -> tuple[str, ...]:
    hooks = {name: get_analysis(name).attribution for name in NAMES}
    return tuple(name for name, hook in hooks.items() if hook and hook.always_slow == always_slow)


def analyses_with_attribution() -> tuple[str, ...]:
    """The quick ones first. This loads every analysis."""
    return (*_with_hook(always_slow=False), *_with_hook(always_slow=True))


def takes_seconds(analysis_name: str, *frozen: Inputs) -> bool:
    """Whether `attribute` is too slow for a request, on runs with these inputs."""
    hook = get_analysis(analysis_name).attribution if analysis_name in NAMES else None
    return hook is not None and hook.is_slow(*frozen)


def attribute(analysis_name: str, before: Run, after: Run, spread: Spread = in_turn) -> list[Attribution]:
    """The split of every point of two runs, each given as its frozen inputs and resolved settings."""
    analysis = get_analysis(analysis_name)
    if analysis.attribution is None:
        *others, last = analyses_with_attribution()
        raise InputError(
            f"Only changes in {', '.join(others)} and {last} can be split among causes.",
            code="no-attribution",
            analysis=analysis_name,
        )
    runs = [Frozen(inputs, resolve_stored(analysis.settings, settings)) for inputs, settings in (before, after)]
    if analysis.attribution.is_slow(*(run.inputs for run in runs)):
        return _split(analysis_name, runs, spread)
    return spread(_split, [(analysis_name, runs)])[0]


def _split(analysis_name: str, runs: list[Frozen], spread: Spread = in_turn) -> list[Attribution]:
    analysis = get_analysis(analysis_name)
    assert analysis.attribution is not None
    return split_changes(analysis.attribution.mixer(analysis, runs, spread))


# Release 0.2.0 offered the four functions below. `attribute` does the work of each.


def attribute_equilibrium(analysis_name: str, before: Run, after: Run) -> list[Attribution]:
    return attribute(analysis_name, before, after)


def attribute_structured(analysis_name: str, before: Run, after: Run, spread: Spread) -> list[Attribution]:
    return attribute(analysis_name, before, after, spread)


def attribute_advice(before: Run, after: Run) -> list[Attribution]:
    return attribute("forecast", before, after)


def attribute_stochastic(before: Run, after: Run, spread: Spread) -> list[Attribution]:
    return attribute("stochastic-msy", before, after, spread)
