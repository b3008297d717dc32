"""What a stochastic MSY run is varied in."""

from collections.abc import Iterator

from simulations.analysis import Baseline, SensitivityHook, Variant
from simulations.settings import Settings
from simulations.studies.variants import (
    last_recruits_variants,
    recruitment_model_variants,
    vary_blim,
    vary_given_steepness,
    vary_natural_mortality,
    vary_years,
)

# These apply only to a segmented curve.
_BREAKPOINT_SETTINGS = ("breakpoint", "breakpoint_min", "breakpoint_max")


def _only_model(model: str) -> Settings:
    if model == "segmented":
        return {"models": [model]}
    return {"models": [model], **dict.fromkeys(_BREAKPOINT_SETTINGS)}


def _vary_fitted_curves(baseline: Baseline) -> Iterator[Variant]:
    curve_is_given = baseline.settings["a"] is not None or baseline.settings["steepness"] is not None
    if not curve_is_given:
        yield from recruitment_model_variants(baseline, _only_model)
        yield from last_recruits_variants(baseline, baseline.settings["year_classes"])


SENSITIVITY = SensitivityHook(
    # The years are resampled, so a single year would make it another method.
    variations=(
        vary_natural_mortality,
        vary_years((3, 5, 10, 20)),
        vary_given_steepness,
        vary_blim,
        _vary_fitted_curves,
    ),
    charted=("Fmsy", "Fp05", "MSYBtrigger"),
)
