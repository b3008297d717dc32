"""What a result rests on: the analysis run again with one thing changed at a time, as its hook declares."""

from collections.abc import Iterator
from dataclasses import replace

from simulations.analyses import NAMES, get_analysis
from simulations.analysis import Baseline, SensitivityHook, Spread, Variant, in_turn
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.mixes import Cause
from simulations.results import Result
from simulations.settings import Settings, resolve
from simulations.studies.progress import part_of
from simulations.studies.tornado import VariantResult, sensitivity_result

_NOTHING_CHANGED = Cause("", "")


def analyses_with_sensitivity() -> list[str]:
    """This loads every analysis."""
    return [name for name in NAMES if get_analysis(name).sensitivity]


def sensitivity(analysis: str, inputs: Inputs, settings: Settings, spread: Spread = in_turn) -> Result:
    """`inputs` are all of an assessment's, not a run's frozen ones, since a variant may use other years."""
    declared = get_analysis(analysis)
    hook = declared.sensitivity
    if hook is None:
        able = ", ".join(analyses_with_sensitivity())
        raise InputError(f"Sensitivity is for {able}.", code="no-sensitivity", analysis=analysis)
    settings = resolve(declared.settings, settings) | dict(hook.fixed_settings)
    baseline = Baseline(inputs, declared.freeze(inputs, settings), settings)
    variants = [Variant(_NOTHING_CHANGED, "as run", inputs, settings), *_variants(hook, baseline)]

    if declared.splits or (declared.splits_when and declared.splits_when(settings)):
        # Each variant makes tasks of its own, so they run one after another.
        share = 1 / len(variants)
        results = [
            run_variant(analysis, variant, part_of(spread, position * share, share))
            for position, variant in enumerate(variants)
        ]
    else:
        results = spread(run_variant, [(analysis, variant) for variant in variants])
    as_run, *varied = results
    if as_run.refusal:
        raise InputError(as_run.refusal)
    return sensitivity_result(declared, hook, as_run, varied)


def _variants(hook: SensitivityHook, baseline: Baseline) -> Iterator[Variant]:
    """Without those that are the run itself."""
    for variation in hook.variations:
        for variant in variation(baseline):
            if variant.inputs is not baseline.inputs or variant.settings != baseline.settings:
                yield variant


def run_variant(analysis: str, variant: Variant, spread: Spread = in_turn) -> VariantResult:
    """The task for one variant."""
    declared = get_analysis(analysis)
    blank = VariantResult(variant.factor, variant.label, variant.caveat)
    try:
        settings = resolve(declared.settings, variant.settings)
        result = declared.run_frozen(declared.freeze(variant.inputs, settings), settings, spread)
    except InputError as error:
        return replace(blank, refusal=error.fault)
    return replace(blank, points=list(result.points))
