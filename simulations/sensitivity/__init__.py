"""What a result rests on: the analysis run again with one thing changed at a time."""

from simulations.analyses import get_analysis
from simulations.analysis import Spread, in_turn
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.progress import part_of
from simulations.results import Result
from simulations.sensitivity.tornado import Outcome, report
from simulations.sensitivity.variants import Variant, variants
from simulations.settings import Settings, resolve

# The analyses that can be studied, and the points that get a chart.
CHARTED = {
    "per-recruit": ("F0.1", "Fmax", "%SPR"),
    "msy": ("Fmsy", "MSY"),
    "stochastic-msy": ("Fmsy", "Fp05", "MSYBtrigger"),
}


def sensitivity(analysis: str, inputs: Inputs, settings: Settings, spread: Spread = in_turn) -> Result:
    """`inputs` are an assessment's own, not a run's frozen ones, since other years may be averaged."""
    if analysis not in CHARTED:
        raise InputError(f"Sensitivity is for {', '.join(CHARTED)}.")
    declared = get_analysis(analysis)
    settings = resolve(declared.settings, settings)
    if not declared.splits:
        settings["draws"] = 0
    cases = [Variant("", "as run", inputs, settings), *variants(declared, inputs, settings)]
    if declared.splits:
        share = 1 / len(cases)
        outcomes = [run_variant(analysis, each, part_of(spread, i * share, share)) for i, each in enumerate(cases)]
    else:
        outcomes = spread(run_variant, [(analysis, each) for each in cases])
    if outcomes[0].refusal:
        raise InputError(outcomes[0].refusal)
    return report(outcomes[0], outcomes[1:], CHARTED[analysis])


def run_variant(analysis: str, variant: Variant, spread: Spread = in_turn) -> Outcome:
    declared = get_analysis(analysis)
    try:
        settings = resolve(declared.settings, variant.settings)
        result = declared.run_frozen(declared.freeze(variant.inputs, settings), settings, spread)
    except InputError as error:
        return Outcome(variant.factor, variant.label, [], str(error))
    return Outcome(variant.factor, variant.label, list(result.points))
