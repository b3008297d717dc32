"""The settings of a length-spr run."""

from simulations.population.biology.life_history import life_history_settings
from simulations.population.lengths.assumptions import CV_SETTINGS
from simulations.population.lengths.draws import DRAW_SETTINGS
from simulations.population.lengths.points import SPR_LEVELS
from simulations.population.lengths.samples import CLASS_WIDTH
from simulations.settings import Setting, grouped

SETTINGS = (
    Setting(
        "length_years", "years", None, "Years", "Such as 2015-2023. Left blank, all. The points are those of the last."
    ),
    SPR_LEVELS,
    Setting("spr_limit", "float", 20.0, "SPR limit (%)", "The status tests SPR against it.", 1, 99),
    *life_history_settings("linf", "m_over_k", "k", "m", "max_age", "l50", "l95"),
    *grouped(
        "Method",
        Setting(
            "form",
            "choice",
            "plain",
            "Form of the equations",
            "The LBSPR package's form overstates SPR as classes widen. The table by year gives SPR in both.",
            choices=("plain", "package"),
        ),
        Setting("length_cv", "float", 10.0, "Spread of L∞ among fish (CV, %)", "It is seldom known.", 1, 30),
        Setting("fecundity_power", "float", 3.0, "Fecundity power", "Eggs rise with length to this power.", 0, 6),
        Setting(
            "lc_from",
            "choice",
            "fullest-class",
            "Lc halves the count of",
            "The first peak is what ICES's LBI application uses. A few small fish can move it far.",
            choices=("fullest-class", "first-peak"),
        ),
        CLASS_WIDTH,
    ),
    *DRAW_SETTINGS,
    *CV_SETTINGS,
)
