"""The settings of the `ibm` analysis."""

from simulations.settings import SEED, Setting

MOST_REPLICATES = 100_000

# fmt: off
SETTINGS = (
    Setting("growth", "growth", None, "Growth model",
            "Blank takes the assessment's only one, passing over any that a calibration saved."),
    Setting("selectivity", "selectivity", None, "Selectivity curve",
            "A curve by length. Blank takes the assessment's only one."),
    Setting("method", "choice", "expected", "Estimator",
            "Two ways to the same answer. With “expected” each fish carries its chance of survival, which is far more "
            "precise. With “individual” its fate is tossed for, as in the paper.", choices=("expected", "individual")),
    Setting("historical_f", "float", 0.65, "Historical Fbar",
            "The Fbar under which the stock's growth was observed. Gains in yield are measured from it, and "
            "calibration and density dependence refer to it. The default is Icelandic cod's.", 0, 10),
    Setting("spr", "floats", (30.0, 35.0, 40.0), "SPR levels (%)",
            "An F%SPR is solved for each, if the growth model has maturity at length.", 1, 99),

    Setting("individuals", "int", None, "Fish in a replicate",
            "Blank takes 2,048 for “expected”, which does best with a power of 2, and 100,000 for “individual”.",
            16, 1e10, group="Precision"),
    Setting("replicates", "int", 32, "Replicates",
            "Independent cohorts, whose spread gives the intervals.", 2, MOST_REPLICATES, group="Precision"),
    Setting("target_width", "float", None, "Target width of Fmax's interval",
            "Replicates are added until the 95% interval, upper less lower, is this narrow. Blank adds none.",
            1e-7, 10, group="Precision"),
    Setting("max_replicates", "int", 4096, "Most replicates",
            "Adding stops here, even if the target is not met.", 2, MOST_REPLICATES, group="Precision"),
    SEED,

    Setting("calibrate", "bool", False, "Calibrate growth first",
            "Fit growth rates and their spread to observed size at age under the historical Fbar. The points then "
            "come from the fitted model, which you may save.", group="Calibration"),
    Setting("observed_lengths", "floats", None, "Observed mean lengths (mm)",
            "In the stock at the start of each age, in order; 0 skips an age. Blank takes the assessment's stock "
            "weights, through the length-weight relation.", 0, 1e5, group="Calibration"),
    Setting("observed_sd", "floats", None, "Their standard deviations (mm)",
            "The spread of length within each of those ages, if known; 0 skips an age. It pins down the spread of "
            "growth far better than means do.", 0, 1e5, group="Calibration"),
    Setting("observed_first_age", "int", None, "First observed age",
            "The age of the first observed length. Blank takes the growth model's first age.", 0, 200,
            group="Calibration"),
    Setting("years", "int", 10, "Years of stock weights",
            "Without observed lengths, stock weights are averaged over this many last years.", 1, 1000,
            group="Calibration"),

    Setting("density_dependence", "float", 0.0, "Strength of density dependence",
            "Near the historical Fbar, growth slows by this many per cent for each 1% more biomass. 0 turns it off.",
            0, 1, group="Density-dependent growth"),

    Setting("sweep_l50", "floats", None, "L50 values for an isopleth (mm)",
            "Such as 400,450,500,550,600,650,700,750. The selectivity curve keeps its shape and is moved to each; a "
            "dome is placed by its peak. Blank draws no isopleth.", 0, 1e5, group="Selectivity sweep"),

    Setting("traditional_f", "floats", (0.26, 0.65), "Fbar of the traditional curves",
            "Each gives an age-based curve, from mean length at age in a stock fished at that Fbar.", 0, 10,
            group="Charts and tables"),
    Setting("lengths_f", "floats", (0.0, 0.26, 0.65, 1.0), "Fbar for length at age",
            "Length at age in the stock and the catch is drawn under each.", 0, 10, group="Charts and tables"),
    Setting("table_f", "floats", (0.1, 0.2, 0.3, 0.5, 0.8, 1.2), "Asymptotic F of the table",
            "Yield per recruit and Fbar are listed at each.", 0, 25, group="Charts and tables"),
    Setting("f_max", "float", None, "Highest Fbar drawn",
            "Blank shows all the points and the historical Fbar. Points are sought beyond it.", 0.01, 10,
            group="Charts and tables"),
)
# fmt: on
