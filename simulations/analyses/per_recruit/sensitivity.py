"""What a per-recruit run is varied in."""

from collections.abc import Iterator

from simulations.analyses.per_recruit.points import CURRENT_POINTS
from simulations.analysis import Baseline, SensitivityHook, Variant
from simulations.studies.life_histories import vary_growth_and_m
from simulations.studies.variants import vary_fleet_shares, vary_natural_mortality, vary_years


def _variants(baseline: Baseline) -> Iterator[Variant]:
    on_ages = (vary_natural_mortality, vary_fleet_shares, vary_years())
    for variation in on_ages if baseline.frozen.has_rates_at_age else (vary_growth_and_m,):
        yield from variation(baseline)


SENSITIVITY = SensitivityHook(
    variations=(_variants,),
    charted=("F0.1", "Fmax", "Fx%SPR"),
    left_out=CURRENT_POINTS,
    fixed_settings={"draws": 0},
)
