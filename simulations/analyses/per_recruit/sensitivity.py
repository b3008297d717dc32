"""What a per-recruit run is varied in."""

from simulations.analysis import SensitivityHook
from simulations.studies.variants import vary_fleet_shares, vary_natural_mortality, vary_years

SENSITIVITY = SensitivityHook(
    variations=(vary_natural_mortality, vary_fleet_shares, vary_years()),
    charted=("F0.1", "Fmax", "Fx%SPR"),
    left_out=("Fcurrent", "SPRcurrent"),
    fixed_settings={"draws": 0},
)
