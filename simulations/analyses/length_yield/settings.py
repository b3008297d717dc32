"""The settings of a length-yield run."""

from simulations.population.biology.life_history import life_history_settings
from simulations.population.lengths.assumptions import CV_SETTINGS
from simulations.population.lengths.draws import DRAW_SETTINGS
from simulations.population.lengths.points import SPR_LEVELS
from simulations.population.lengths.samples import CLASS_WIDTH
from simulations.settings import Setting, grouped

YEARS_POOLED = 3
WEIGHT = ("length_weight_a", "length_weight_b")

FIRST_LENGTH = Setting(
    "first_length",
    "float",
    None,
    "First length on the line (mm)",
    "The midpoint of the first class that is fully selected. Leave blank to use the class after the highest point.",
    0,
    1e5,
)
LAST_LENGTH = Setting(
    "last_length",
    "float",
    None,
    "Last length on the line (mm)",
    "The midpoint of the last class with enough fish. Leave blank to use the last class up to 90% of L∞.",
    0,
    1e5,
)
SETTINGS = (
    FIRST_LENGTH,
    LAST_LENGTH,
    Setting(
        "length_years",
        "years",
        None,
        "Years to pool",
        f"Such as 2020-2023. Leave blank to use the last {YEARS_POOLED} years.",
    ),
    SPR_LEVELS,
    *life_history_settings("linf", "k", "m", "max_age", "l50", "l95", *WEIGHT),
    *grouped(
        "Classes and the plus group",
        CLASS_WIDTH,
        Setting(
            "plus_group",
            "float",
            None,
            "Plus group from (mm)",
            "The plus group starts with the class that contains this length. Leave blank to use the last class with "
            "fish, but not one that starts above 90% of L∞.",
            0,
            1e5,
        ),
        Setting(
            "terminal_e",
            "float",
            0.5,
            "F/Z of the plus group",
            "Cohort analysis starts from this value and works back to the smaller classes.",
            0.01,
            0.99,
        ),
    ),
    *DRAW_SETTINGS,
    *CV_SETTINGS,
)
