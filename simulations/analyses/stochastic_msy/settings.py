"""The settings of `stochastic-msy`: the usual choices first, and the rest in groups that the form folds away."""

from dataclasses import replace

from simulations.analyses.stochastic_msy.ices_procedure import TEST_YEARS
from simulations.analyses.stochastic_msy.search import EVEN_VALUES
from simulations.data.roles import Role
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS
from simulations.population.pairs import LEAVE_OUT
from simulations.population.recruitment.curves import CHOICE_LABELS, USUAL_MODELS
from simulations.population.reference_points.biomass_limits import BLIM, BLIM_FROM, RULES
from simulations.population.reference_points.ssb_error import SIGMA
from simulations.settings import SEED, Setting, grouped


def _choice(name: str, label: str, help: str, choices: dict[str, str]) -> Setting:
    """A choice whose first option is the default. `choices` has each option with its label."""
    return Setting(name, "choice", next(iter(choices)), label, help, choices=tuple(choices), choice_labels=choices)


def _amount(name: str, label: str, help: str, role: Role | None = None) -> Setting:
    """A number above 0 that may be left blank."""
    return Setting(name, "float", None, label, help, minimum=1e-9, maximum=1e20, role=role)


_USUAL = (
    _choice(
        "procedure",
        "Procedure",
        "A single simulation over a range of F, or the sequence of simulations that ICES working groups use to set "
        "all their reference points.",
        {"single": "Single simulation", "ices": "ICES procedure"},
    ),
    BLIM,
    replace(
        BLIM_FROM,
        help=f"{BLIM_FROM.help} It can also be derived from a given Bpa.",
        choices=(*RULES, "bpa"),
        choice_labels={**BLIM_FROM.choice_labels, "bpa": "From a given Bpa"},
        was="bloss",
    ),
    Setting(
        "btrigger",
        "float",
        0.0,
        "Btrigger (t)",
        "Below this SSB, F is reduced in proportion to SSB. With 0, a single simulation has no trigger, and the ICES "
        "procedure calculates its own.",
        0,
        1e20,
        role=Role.B_TRIGGER,
    ),
    replace(
        YEARS,
        default=10,
        label="Years to resample",
        help="Each projected year draws its biology and selectivity at random from this number of recent years.",
    ),
    Setting("draws", "int", 1000, "Draws", "Using four times as many draws halves the Monte Carlo error.", 10, 200_000),
)
_RECRUITMENT = (
    Setting(
        "models",
        "choices",
        USUAL_MODELS,
        "Models",
        "Each draw uses the model that best fits its resample of the stock-recruit pairs.",
        choices=USUAL_MODELS,
        choice_labels=CHOICE_LABELS,
    ),
    Setting(
        "year_classes",
        "years",
        None,
        "Year classes to use",
        "Name them by their year of spawning. Leave blank to use all of them.",
    ),
    LEAVE_OUT,
    _amount("breakpoint", "Fixed breakpoint (t)", "The breakpoint of the segmented curve. Leave blank to estimate it."),
    _amount("breakpoint_min", "Lowest breakpoint (t)", "A bound on the estimated breakpoint."),
    _amount("breakpoint_max", "Highest breakpoint (t)", "A bound on the estimated breakpoint."),
    Setting(
        "rho",
        "float",
        None,
        "Autocorrelation",
        "The autocorrelation of recruitment deviations. Leave blank to estimate it in each draw, or enter 0 for none.",
        -0.99,
        0.99,
    ),
    Setting("sigma_r", "float", None, "Sigma of ln recruits", "Leave blank to estimate it in each draw.", 0, 3),
)
_GIVEN_CURVE = (
    _amount(
        "a",
        "a (thousands)",
        "The parameter a of a Beverton-Holt curve, aS / (b + S). This curve is then used in every draw instead of a "
        "fitted one.",
    ),
    _amount("b", "b (t)", "The SSB at which recruitment is half of a."),
    Setting(
        "steepness",
        "float",
        None,
        "Steepness",
        "Recruitment at 20% of B0, as a fraction of R0. Enter it instead of a and b.",
        0.2,
        1,
    ),
    _amount("R0", "R0 (thousands)", "Unfished recruitment. Enter it together with steepness."),
)
_ICES = (
    SIGMA,
    _amount("bpa", "Given Bpa (t)", "Used instead of calculating Bpa from Blim and sigma.", role=Role.B_PRECAUTIONARY),
    replace(
        _choice(
            "trigger_from",
            "MSY Btrigger",
            "How MSY Btrigger is calculated. The 5th percentile of SSB at Fmsy is used only after five years of "
            "fishing at or below Fmsy. MSY Btrigger is never below Bpa.",
            {
                "bpa": "Bpa",
                "percentile": "5th percentile of SSB at Fmsy, without error in F",
                "percentile-with-error": "5th percentile of SSB at Fmsy, with error in F",
                "risk": "Median SSB at the F of 5% risk",
                # This is percentile-with-error, except that it ignores a given trigger and the one in force.
                "0.1.0": "As in release 0.1.0",
            },
        ),
        default="percentile",
        was="0.1.0",
    ),
    Setting(
        "fished_at_fmsy",
        "bool",
        None,
        "Already fished at Fmsy",
        "By default, yes if Fbar was at or below Fmsy in enough of the last five years.",
        was=False,
    ),
    Setting(
        "years_at_fmsy",
        "int",
        TEST_YEARS,
        "Years needed at or below Fmsy",
        "In how many of the last five years Fbar must have been at or below Fmsy. ICES’s standard script requires "
        "three.",
        1,
        TEST_YEARS,
    ),
    Setting(
        "hold_trigger",
        "bool",
        False,
        "Limit the trigger by current SSB",
        "Keep MSY Btrigger at or below the larger of Bpa and the 5th percentile of current SSB, as ICES’s standard "
        "script does.",
    ),
    _choice(
        "flim_curve",
        "Curve for Flim",
        "The stock-recruit curve that is used to calculate Flim.",
        {"blim": "Segmented, with its breakpoint at Blim", "same": "The same as for Fmsy"},
    ),
    _choice(
        "flim_biology",
        "Biology for Flim",
        "The biology and selectivity that are used to calculate Flim.",
        {"same": "The same as for Fmsy", "mean": "The mean of the years"},
    ),
    _choice(
        "flim_when",
        "Give Flim",
        "Some working groups give no Flim, or give none when it is below Fpa.",
        {"always": "Always", "above-fpa": "Only if it is above Fpa", "never": "Never"},
    ),
    _choice(
        "fpa_from",
        "Fpa",
        "Fpa is Fp05 under the advice rule. Before 2021 it was Flim × exp(−1.645 sigma). With that choice, Fpa also "
        "caps Fmsy.",
        {"fp05": "Fp05 under the advice rule", "flim": "From Flim and sigma"},
    ),
    Setting(
        "sigma_f",
        "float",
        0.2,
        "Sigma of ln F",
        "Used only to calculate Fpa from Flim. A value of 0.2045 gives Fpa = Flim / 1.4.",
        0,
        2,
    ),
    replace(
        _choice(
            "range_after_cap",
            "Lower end of the Fmsy range after a cap",
            "When Fmsy is capped, the lower end can be kept unless the range would vanish, recalculated at 95% of "
            "the yield at the capped Fmsy, or only limited to the cap.",
            {"keep": "Keep it", "find-again": "Recalculate it", "cut": "Limit it to the cap"},
        ),
        was="cut",
    ),
)
_SIMULATION = (
    Setting(
        "fcv", "float", 0.212, "Error in F (Fcv)", "The standard deviation of each year's new error in ln F.", 0, 2
    ),
    Setting(
        "fphi",
        "float",
        0.423,
        "Autocorrelation of the error in F (Fphi)",
        "The fraction of last year's error that carries over to this year.",
        0,
        0.99,
    ),
    Setting(
        "ssb_cv",
        "float",
        0.0,
        "Error in SSB (SSBcv)",
        "The standard deviation of the error in ln SSB, when SSB is compared with the trigger.",
        0,
        2,
    ),
    replace(
        _choice(
            "timing",
            "Mortality before spawning",
            "Assessments calculate SSB with the mortality of the same year. EqSim uses that of the year before. In "
            "release 0.1.0, the SSB compared with the trigger also used the previous year’s weights and maturity.",
            {
                "same-year": "Of the same year",
                "eqsim": "Of the year before, as in EqSim",
                "0.1.0": "As in release 0.1.0",
            },
        ),
        was="0.1.0",
    ),
    _choice(
        "maximise",
        "Yield",
        "The yield that Fmsy maximises: landings, or catch including discards.",
        {"landings": "Landings", "catch": "Catch, including discards"},
    ),
    _choice(
        "hold_constant",
        "Hold at the mean",
        "Use the mean values in every projected year, instead of drawing a past year at random.",
        {"nothing": "Nothing", "biology": "Biology", "selectivity": "Selectivity", "both": "Biology and selectivity"},
    ),
    Setting(
        "f_max",
        "float",
        None,
        "Highest F",
        f"Leave blank to choose the values of Fbar automatically. Otherwise {EVEN_VALUES} values from 0 to this "
        "value are simulated.",
        0.01,
        10,
        was=1.2,
    ),
    Setting("run_years", "int", 200, "Years to project", "The results use the last 50 years.", 60, 2000),
    SEED,
)

SETTINGS = (
    *_USUAL,
    *AVERAGING_SETTINGS,
    *grouped("Recruitment", *_RECRUITMENT),
    *grouped("Given recruitment curve", *_GIVEN_CURVE),
    *grouped("ICES procedure", *_ICES),
    *grouped("Simulation", *_SIMULATION),
)
