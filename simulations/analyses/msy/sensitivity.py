"""What an MSY run is varied in."""

from collections.abc import Iterator

from simulations.analyses.msy.settings import MsySettings
from simulations.analysis import Baseline, SensitivityHook, Variant
from simulations.settings import unpack
from simulations.studies.variants import (
    last_recruits_variants,
    recruitment_model_variants,
    vary_blim,
    vary_fleet_shares,
    vary_given_steepness,
    vary_natural_mortality,
    vary_years,
)


def _vary_fitted_curve(baseline: Baseline) -> Iterator[Variant]:
    if not unpack(MsySettings, baseline.settings).curve_is_given:
        yield from recruitment_model_variants(baseline, lambda model: {"model": model})
        yield from last_recruits_variants(baseline)


SENSITIVITY = SensitivityHook(
    variations=(
        vary_natural_mortality,
        vary_fleet_shares,
        vary_years(),
        vary_given_steepness,
        vary_blim,
        _vary_fitted_curve,
    ),
    charted=("Fmsy", "MSY"),
    fixed_settings={"draws": 0},
)
