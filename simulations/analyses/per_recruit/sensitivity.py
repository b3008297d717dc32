"""What a per-recruit run is varied in."""

from simulations.analyses.per_recruit.points import CURRENT_POINTS
from simulations.analysis import SensitivityHook
from simulations.studies.variants import vary_fleet_shares, vary_natural_mortality, vary_years

SENSITIVITY = SensitivityHook(
    variations=(vary_natural_mortality, vary_fleet_shares, vary_years()),
    charted=("F0.1", "Fmax", "Fx%SPR"),
    left_out=CURRENT_POINTS,
    fixed_settings={"draws": 0},
)
