"""The settings of a per-recruit run."""

from dataclasses import replace

from simulations.population.biology.life_history import life_history_settings
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS
from simulations.population.reference_points.uncertainty import DRAW_SETTINGS
from simulations.population.structured.changes import STRUCTURE_SETTINGS
from simulations.settings import Setting, Settings, for_ages, for_tables

LIFE_HISTORY = ("linf", "k", "t0", "m", "l50", "l95", "length_weight_a", "length_weight_b", "recruit_age")
# A run on a life history has no use for these.
_FOR_AGES = {
    "years", "spr_in", "biology_years", "selectivity_years", "projected_years", "growth", "cv_weight", "cv_selectivity"
}  # fmt: skip

_ON_AGES = (
    *for_tables(YEARS),
    Setting(
        "spr",
        "floats",
        (30.0, 35.0, 40.0),
        "SPR levels (%)",
        "An F%SPR is calculated for each level. The chart of a cohort uses the first level.",
        minimum=1,
        maximum=99,
    ),
    Setting(
        "spr_in",
        "choice",
        "biomass",
        "Measure of spawning for SPR",
        "Spawning biomass or egg production. Egg production needs fecundity at age.",
        choices=("biomass", "eggs"),
        choice_labels={"biomass": "Spawning biomass", "eggs": "Egg production"},
        only="tables",
    ),
    *for_tables(*AVERAGING_SETTINGS),
    *DRAW_SETTINGS,
    *STRUCTURE_SETTINGS,
)
SETTINGS = (
    *(replace(setting, for_ages=True) if setting.name in _FOR_AGES else setting for setting in _ON_AGES),
    *for_ages(*life_history_settings(*LIFE_HISTORY), wanted=False),
)


def spr_is_in_eggs(settings: Settings) -> bool:
    return bool(settings["spr_in"] == "eggs")
