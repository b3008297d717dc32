"""The settings of a per-recruit run."""

from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS
from simulations.population.reference_points.uncertainty import DRAW_SETTINGS
from simulations.population.structured.changes import STRUCTURE_SETTINGS
from simulations.settings import Setting, Settings, for_tables

SETTINGS = (
    *for_tables(YEARS),
    Setting(
        "spr",
        "floats",
        (30.0, 35.0, 40.0),
        "SPR levels (%)",
        "An F%SPR is solved for each, and a cohort is drawn at the first.",
        minimum=1,
        maximum=99,
    ),
    Setting(
        "spr_in",
        "choice",
        "biomass",
        "SPR is in",
        "Spawning biomass, or eggs, which needs fecundity at age.",
        choices=("biomass", "eggs"),
        only="tables",
    ),
    *for_tables(*AVERAGING_SETTINGS),
    *DRAW_SETTINGS,
    *STRUCTURE_SETTINGS,
)


def spr_is_in_eggs(settings: Settings) -> bool:
    return bool(settings["spr_in"] == "eggs")
