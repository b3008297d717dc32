"""The settings of a length-spr run."""

from simulations.population.biology.life_history import life_history_settings
from simulations.population.lengths.assumptions import CV_SETTINGS
from simulations.population.lengths.draws import DRAW_SETTINGS
from simulations.population.lengths.points import SPR_LEVELS
from simulations.population.lengths.samples import CLASS_WIDTH
from simulations.settings import Setting, grouped

SETTINGS = (
    Setting(
        "length_years",
        "years",
        None,
        "Years",
        "Such as 2015-2023. Leave blank to use all years. The reported values are for the last year.",
    ),
    SPR_LEVELS,
    Setting("spr_limit", "float", 20.0, "SPR limit (%)", "The stock status compares SPR with this limit.", 1, 99),
    *life_history_settings("linf", "m_over_k", "k", "m", "max_age", "l50", "l95"),
    *grouped(
        "Method",
        Setting(
            "form",
            "choice",
            "plain",
            "Form of the equations",
            "The LBSPR package's form overestimates SPR when classes are wide. The table by year gives SPR in both "
            "forms.",
            choices=("plain", "package"),
            choice_labels={"plain": "Plain form", "package": "As in the LBSPR package"},
        ),
        Setting("length_cv", "float", 10.0, "Spread of L∞ among fish (CV, %)", "It is seldom known.", 1, 30),
        Setting(
            "fecundity_power",
            "float",
            3.0,
            "Fecundity power",
            "Egg production is proportional to length raised to this power.",
            0,
            6,
        ),
        Setting(
            "lc_from",
            "choice",
            "fullest-class",
            "Peak that defines Lc",
            "Lc is the length at which the count reaches half of this peak. ICES's LBI application uses the first "
            "peak, but a few small fish can then change Lc a lot.",
            choices=("fullest-class", "first-peak"),
            choice_labels={"fullest-class": "The most frequent length class", "first-peak": "The first peak"},
        ),
        CLASS_WIDTH,
    ),
    *DRAW_SETTINGS,
    *CV_SETTINGS,
)
