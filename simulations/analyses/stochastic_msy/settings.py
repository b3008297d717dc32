"""The settings of `stochastic-msy`: the usual choices first, and the rest in groups that the form folds away."""

from dataclasses import replace

from simulations.analyses.stochastic_msy.ices_procedure import TEST_YEARS, TRIGGER_RULES
from simulations.analyses.stochastic_msy.inputs import HELD
from simulations.analyses.stochastic_msy.long_term import TIMINGS
from simulations.analyses.stochastic_msy.search import EVEN_VALUES
from simulations.data.roles import Role
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS
from simulations.population.pairs import LEAVE_OUT
from simulations.population.recruitment.curves import USUAL_MODELS
from simulations.population.reference_points.biomass_limits import BLIM, BLIM_FROM, RULES
from simulations.population.reference_points.ssb_error import SIGMA
from simulations.settings import SEED, Setting, grouped


def _choice(name: str, label: str, help: str, *choices: str) -> Setting:
    """A choice whose first option is the default."""
    return Setting(name, "choice", choices[0], label, help, choices=choices)


def _amount(name: str, label: str, help: str, role: Role | None = None) -> Setting:
    """A number above 0 that may be left blank."""
    return Setting(name, "float", None, label, help, minimum=1e-9, maximum=1e20, role=role)


_USUAL = (
    _choice(
        "procedure",
        "Procedure",
        "One scan over F, or the chain of scans by which ICES working groups set all their points.",
        "single",
        "ices",
    ),
    BLIM,
    replace(BLIM_FROM, help=f"{BLIM_FROM.help} Or derive it from a given Bpa.", choices=(*RULES, "bpa"), was="bloss"),
    Setting(
        "btrigger",
        "float",
        0.0,
        "Btrigger (t)",
        "Below it F falls in step with SSB. With 0, one scan has no trigger and the ICES procedure sets its own.",
        0,
        1e20,
        role=Role.B_TRIGGER,
    ),
    replace(
        YEARS,
        default=10,
        label="Years to resample",
        help="Each projected year takes its biology and selectivity from among this many of the last years.",
    ),
    Setting("draws", "int", 1000, "Draws", "Four times as many halve the Monte Carlo error.", 10, 200_000),
)
_RECRUITMENT = (
    Setting(
        "models",
        "choices",
        USUAL_MODELS,
        "Models",
        "Each draw takes the one that fits its resample best.",
        choices=USUAL_MODELS,
    ),
    Setting("year_classes", "years", None, "Year classes to use", "By year of spawning. Left blank, all of them."),
    LEAVE_OUT,
    _amount("breakpoint", "Fixed breakpoint (t)", "Of the segmented curve; blank fits it."),
    _amount("breakpoint_min", "Lowest breakpoint (t)", "A bound on a fitted breakpoint."),
    _amount("breakpoint_max", "Highest breakpoint (t)", "A bound on a fitted breakpoint."),
    Setting("rho", "float", None, "Autocorrelation", "Blank estimates it in each draw; 0 turns it off.", -0.99, 0.99),
    Setting("sigma_r", "float", None, "Sigma of ln recruits", "Blank estimates it in each draw.", 0, 3),
)
_GIVEN_CURVE = (
    _amount("a", "a (thousands)", "Of the Beverton-Holt curve aS / (b + S), used in every draw in place of a fit."),
    _amount("b", "b (t)", "The SSB that gives half of a."),
    Setting("steepness", "float", None, "Steepness", "Instead of a and b: the share of R0 at 20% of B0.", 0.2, 1),
    _amount("R0", "R0 (thousands)", "Unfished recruitment, to go with steepness."),
)
_ICES = (
    SIGMA,
    _amount("bpa", "Given Bpa (t)", "Used instead of Blim and sigma.", role=Role.B_PRECAUTIONARY),
    replace(
        _choice(
            "trigger_from",
            "MSY Btrigger",
            "Bpa; the 5th percentile of SSB at Fmsy, without or with error in F, after five years at or below Fmsy; "
            "or median SSB at the F of 5% risk. It is never below Bpa. 0.1.0 is that release’s rule.",
            *TRIGGER_RULES,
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
        "Years at Fmsy",
        "How many of the last five are enough. ICES’s standard script asks for three.",
        1,
        TEST_YEARS,
    ),
    Setting(
        "hold_trigger",
        "bool",
        False,
        "Hold the trigger to present SSB",
        "Keep MSY Btrigger at or below the larger of Bpa and the 5th percentile of present SSB, as ICES’s standard "
        "script does.",
    ),
    _choice("flim_curve", "Curve for Flim", "Segmented and broken at Blim, or the same as for Fmsy.", "blim", "same"),
    _choice("flim_biology", "Biology for Flim", "With selectivity: as for Fmsy, or their mean.", "same", "mean"),
    _choice("flim_when", "Give Flim", "Some groups give none, or none under Fpa.", "always", "above-fpa", "never"),
    _choice(
        "fpa_from",
        "Fpa",
        "Fp05 under the advice rule, or as before 2021 Flim × exp(−1.645 sigma), which then caps Fmsy too.",
        "fp05",
        "flim",
    ),
    Setting("sigma_f", "float", 0.2, "Sigma of ln F", "For Fpa from Flim. With 0.2045 it is Flim / 1.4.", 0, 2),
    replace(
        _choice(
            "range_after_cap",
            "Lower end after a cap",
            "Keep it unless the range would collapse; always find it again, at 95% of the capped yield; or only cut "
            "it at the cap.",
            "keep",
            "find-again",
            "cut",
        ),
        was="cut",
    ),
)
_SIMULATION = (
    Setting(
        "fcv", "float", 0.212, "Error in F (Fcv)", "The standard deviation of each year's new error in ln F.", 0, 2
    ),
    Setting(
        "fphi", "float", 0.423, "Its autocorrelation (Fphi)", "The share of last year's error that stays.", 0, 0.99
    ),
    Setting("ssb_cv", "float", 0.0, "Error in SSB (SSBcv)", "The deviation of ln SSB as the trigger sees it.", 0, 2),
    replace(
        _choice(
            "timing",
            "Mortality before spawning",
            "That of the same year, as assessments define SSB, or of the year before, as in EqSim. With 0.1.0 the "
            "trigger also sees last year’s weights and maturity.",
            *TIMINGS,
        ),
        was="0.1.0",
    ),
    _choice("maximise", "Yield", "What Fmsy maximises: landings, or catch with its discards.", "landings", "catch"),
    _choice("hold_constant", "Hold at the mean", "Instead of drawing a year for it.", *HELD),
    Setting(
        "f_max",
        "float",
        None,
        "Highest F",
        f"Left blank, the scan chooses its own values of Fbar. Otherwise it has {EVEN_VALUES} from 0 to this.",
        0.01,
        10,
        was=1.2,
    ),
    Setting("run_years", "int", 200, "Years to project", "The last 50 are kept.", 60, 2000),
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
