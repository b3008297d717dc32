"""The settings of the `ibm` analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulations.population.biology.life_history import life_history_settings
from simulations.population.biology.settings import BIOLOGY_YEARS, PROJECTED_YEARS, SELECTIVITY_YEARS
from simulations.settings import SEED, Setting, for_ages, grouped

MOST_REPLICATES = 100_000
WIDEST_CV = 0.3
LIFE_HISTORY = ("linf", "k", "t0", "m", "l50", "l95", "length_weight_a", "length_weight_b")
_YEARS = "Years"


@dataclass(frozen=True)
class IbmSettings:
    """The values of a run's settings, under the names that `SETTINGS` declares."""

    growth: str | None
    selectivity: str | None
    method: str
    historical_f: float | None
    spr: Sequence[float]
    individuals: int | None
    replicates: int
    target_width: float | None
    max_replicates: int
    seed: int
    calibrate: bool
    observed_lengths: Sequence[float] | None
    observed_sd: Sequence[float] | None
    observed_first_age: int | None
    years: int | None
    density_dependence: float
    sweep_l50: Sequence[float] | None
    traditional_f: Sequence[float]
    lengths_f: Sequence[float]
    table_f: Sequence[float]
    f_max: float | None
    length_cv: float | None
    biology_years: Sequence[int] | None
    selectivity_years: Sequence[int] | None
    projected_years: bool
    interval: str | None
    check_model: bool

    @property
    def most_replicates(self) -> int:
        """The number of replicates that the run may reach, with those added to meet `target_width`."""
        return max(self.replicates, self.max_replicates if self.target_width else 0)


SETTINGS = (
    Setting(
        "growth",
        "growth",
        None,
        "Growth model",
        "Leave blank to use the assessment's only growth model, not counting any that a calibration saved. If "
        "there is none, the model is matched to the assessment's F, M and weights at age, or else built from the "
        "life history.",
    ),
    Setting(
        "selectivity",
        "selectivity",
        None,
        "Selectivity curve",
        "A growth model needs a curve by length. Leave blank to use the assessment's only one, or else to fit "
        "one to F at age.",
    ),
    Setting(
        "method",
        "choice",
        "expected",
        "Estimator",
        "Both estimate the same values. With expected survival, each fish carries its probability of survival, "
        "which is far more precise. With random survival, each fish lives or dies at random, as in the original "
        "paper.",
        choices=("expected", "individual"),
        choice_labels={"expected": "Expected survival", "individual": "Random survival"},
        group="Precision",
    ),
    Setting(
        "historical_f",
        "float",
        None,
        "Historical Fbar",
        "The Fbar under which the stock's growth was observed. It is the reference for gains in yield, for "
        "matching the assessment, for calibration and for density dependence. Leave blank to use the "
        "assessment's Fbar. Without F at age, the default is M for a life history, and Icelandic cod's 0.65 for "
        "a growth model.",
        0,
        10,
        was=0.65,
    ),
    Setting(
        "spr",
        "floats",
        (30.0, 35.0, 40.0),
        "SPR levels (%)",
        "An F%SPR is calculated for each level, if the assessment or its growth model has maturity.",
        1,
        99,
    ),
    Setting(
        "individuals",
        "int",
        None,
        "Fish in a replicate",
        "Leave blank to use 2,048 with expected survival (256 if the model is matched to the assessment), and "
        "100,000 with random survival. Expected survival works best with a power of 2.",
        16,
        1e10,
        group="Precision",
    ),
    Setting(
        "replicates",
        "int",
        32,
        "Replicates",
        "The number of independent cohorts. The variation among them gives the simulation error.",
        2,
        MOST_REPLICATES,
        group="Precision",
    ),
    Setting(
        "target_width",
        "float",
        None,
        "Target width of Fmax's interval",
        "Replicates are added until the 95% interval of the simulation error is no wider than this. Leave blank "
        "to add none.",
        1e-7,
        10,
        group="Precision",
    ),
    Setting(
        "max_replicates",
        "int",
        4096,
        "Maximum replicates",
        "No more replicates are added after this number, even if the target is not met.",
        2,
        MOST_REPLICATES,
        group="Precision",
    ),
    SEED,
    Setting(
        "calibrate",
        "bool",
        False,
        "Calibrate growth first",
        "Fit growth rates and their spread to observed size at age under the historical Fbar. The points then "
        "come from the fitted model, which you may save.",
        group="Calibration",
    ),
    Setting(
        "observed_lengths",
        "floats",
        None,
        "Observed mean lengths (mm)",
        "Mean length in the stock at the start of each age, in order of age. Enter 0 to skip an age. Leave blank "
        "to use the assessment's table of lengths, or else its stock weights and the length-weight relation.",
        0,
        1e5,
        group="Calibration",
    ),
    Setting(
        "observed_sd",
        "floats",
        None,
        "Their standard deviations (mm)",
        "The standard deviation of length at each of those ages, if known. Enter 0 to skip an age. These "
        "determine the variation in growth far better than means do.",
        0,
        1e5,
        group="Calibration",
    ),
    Setting(
        "observed_first_age",
        "int",
        None,
        "First observed age",
        "The age of the first observed length. Leave blank to use the growth model's first age.",
        0,
        200,
        group="Calibration",
    ),
    Setting(
        "years",
        "int",
        None,
        "Years to average",
        "Tables are averaged over this number of the latest years. Leave blank to use 3 years for matching the "
        "assessment, or 10 for a calibration.",
        1,
        1000,
        group=_YEARS,
        was=10,
    ),
    Setting(
        "density_dependence",
        "float",
        0.0,
        "Strength of density dependence",
        "Near the historical Fbar, growth slows by this many per cent for each 1% more biomass. 0 turns it off.",
        0,
        1,
        group="Density-dependent growth",
    ),
    Setting(
        "sweep_l50",
        "floats",
        None,
        "L50 values for an isopleth (mm)",
        "Such as 400,450,500,550,600,650,700,750. The selectivity curve keeps its shape and is moved to each; a "
        "dome is placed by its peak. Leave blank for no isopleth.",
        0,
        1e5,
        group="Selectivity sweep",
    ),
    Setting(
        "traditional_f",
        "floats",
        (0.26, 0.65),
        "Fbar of the traditional curves",
        "With a growth model, each value gives an age-based curve, from mean length at age in a stock fished at "
        "that Fbar.",
        0,
        10,
        group="Charts and tables",
    ),
    Setting(
        "lengths_f",
        "floats",
        (0.0, 0.26, 0.65, 1.0),
        "Fbar for length at age",
        "With a growth model, length at age in the stock and the catch is drawn for each value.",
        0,
        10,
        group="Charts and tables",
    ),
    Setting(
        "table_f",
        "floats",
        (0.1, 0.2, 0.3, 0.5, 0.8, 1.2),
        "Asymptotic F of the table",
        "With a growth model, yield per recruit and Fbar are listed for each value.",
        0,
        25,
        group="Charts and tables",
    ),
    Setting(
        "f_max",
        "float",
        None,
        "Highest Fbar drawn",
        "Leave blank to show all reference points and the historical Fbar. This does not limit the search for "
        "reference points.",
        0.01,
        10,
        group="Charts and tables",
    ),
    Setting(
        "length_cv",
        "float",
        None,
        "Spread of length within an age (CV)",
        "Leave blank to use the tables of length and its standard deviation, or else 0.1. If you enter a value, "
        "the model is matched to the assessment even if there is a growth model.",
        0,
        WIDEST_CV,
    ),
    *grouped(_YEARS, BIOLOGY_YEARS, SELECTIVITY_YEARS, PROJECTED_YEARS),
    Setting(
        "interval",
        "choice",
        None,
        "Intervals include",
        "The uncertainty in growth is its variation among fish, or the error of a calibration. Leave blank to "
        "include it, unless there is a growth model and no tables, in which case the model is treated as exact.",
        choices=("growth", "simulation"),
        choice_labels={"growth": "Uncertainty in growth", "simulation": "Only the simulation error"},
        group="Precision",
        was="simulation",
    ),
    Setting(
        "check_model",
        "bool",
        True,
        "Compare the growth model with the assessment",
        "Warns where its weights, M or F at age are far from the assessment's.",
        group="Calibration",
        was=False,
    ),
    *for_ages(*life_history_settings(*LIFE_HISTORY), wanted=False),
)
