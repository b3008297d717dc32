"""The `projection` analysis: the stock over the medium term on many random paths, under one harvest rule or several.

`first_numbers` and `year_classes` make the random part, `paths` runs it forward under a rule from `harvest`, `tallies`
splits that into tasks and pools them, and `rebuilding` and `outcomes` read the points off.
"""

from dataclasses import replace

from simulations.analyses.projection import charts, messages
from simulations.analyses.projection.harvest_text import EXAMPLE
from simulations.analyses.projection.inputs import LONGEST, Aims, Brief, freeze_study, read_study
from simulations.analyses.projection.outcomes import investigate
from simulations.analyses.projection.paths import Chance
from simulations.analyses.projection.recruit_choice import KINDS, Wanted
from simulations.analysis import Analysis, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.data.roles import Role, usually
from simulations.dynamics.assumption_tables import assumptions_table, at_age_table
from simulations.dynamics.forecast_assumptions import (
    INTERMEDIATE_CATCH,
    INTERMEDIATE_F,
    RECRUITS,
    START_SETTINGS,
    AssumptionSettings,
    table_doubts,
)
from simulations.dynamics.year import F_CEILING
from simulations.inputs import Inputs
from simulations.management.values_in_force import BLIM_OR_NONE, BTRIGGER, FMSY, TAC, GivenValues
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS, Averaging
from simulations.population.recruitment.curves import USUAL_MODELS
from simulations.population.reference_points.biomass_limits import BLIM_FROM
from simulations.results import Result
from simulations.settings import SEED, Setting, Settings, grouped, unpack


def brief_of(settings: Settings) -> Brief:
    return Brief(
        unpack(Averaging, settings),
        unpack(AssumptionSettings, settings),
        unpack(GivenValues, settings),
        unpack(Wanted, settings),
        unpack(Chance, settings),
        unpack(Aims, settings),
    )


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    brief = brief_of(settings)
    frozen = freeze_study(inputs, brief)
    # What would fail is refused before it is queued.
    read_study(frozen, brief)
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    study = read_study(frozen, brief_of(settings))
    found = investigate(study, spread)
    curves = charts.curves(found)
    return Result(
        found.points,
        curves,
        charts.charts(found),
        [*charts.tables(found, curves), assumptions_table(list(messages.assumed(found))), at_age_table(study.ahead)],
        warnings=[*messages.doubts(found), *table_doubts(frozen, study.ahead.first_year)],
        notes=[*study.ahead.biology.notes, *study.pairs.notes],
        fbar=study.ahead.biology.fbar,
    )


_HARVEST = (
    Setting("f", "float", None, "Constant Fbar", "From the advice year on.", 0, F_CEILING),
    Setting("catch", "float", None, "Constant catch (t)", "With discards.", 0, 1e20),
    Setting(
        "rules", "text", None, "Harvest rules", f"Such as “{EXAMPLE}”. With none of these three, ICES’s and status quo."
    ),
    Setting("horizon", "int", 10, "Years to project", "From the advice year, and at least to any target.", 2, LONGEST),
)
_REBUILDING = (
    Setting(
        "target_biomass",
        "float",
        None,
        "Target SSB (t)",
        "Left blank, the adopted one, else MSY Btrigger.",
        1e-9,
        1e20,
        role=Role.B_TARGET,
    ),
    Setting("target_year", "int", None, "Target year", "Left blank, the end of Tmax.", FIRST_YEAR, LAST_YEAR),
    Setting("probability", "float", 0.5, "Probability", "Of SSB at or above the target in that year.", 0.01, 0.99),
)
_OVERFISHING = (
    Setting("p_star", "float", 0.4, "P*", "The probability that the ABC needs an F above Fmsy.", 0.01, 0.5),
    Setting(
        "ofl_year", "int", None, "Year of the OFL", "Left blank, the advice year.", FIRST_YEAR, LAST_YEAR, one_year=True
    ),
    Setting(
        "abc_sigma", "float", None, "Sigma of ln OFL", "As a council sets it, such as 0.5; blank uses the paths.", 0, 2
    ),
)
_RECRUITMENT = (
    Setting(
        "recruitment",
        "choice",
        None,
        "Recruitment",
        "Left blank, fitted curves; or constant, if recruits are given.",
        choices=KINDS,
    ),
    Setting(
        "models",
        "choices",
        USUAL_MODELS,
        "Curves",
        "Each resample of the pairs takes the one that fits it best.",
        choices=(*USUAL_MODELS, "shepherd"),
    ),
    Setting("recent_pairs", "int", 25, "Year classes to fit", "The latest, unless recruit_years are given.", 8, 500),
    Setting("cutoff", "float", None, "Cut-off SSB (t)", "For two-stage and hinge. Left blank, Blim.", 1e-9, 1e20),
    replace(RECRUITS, help="One number for every projected year."),
    Setting("recruit_sigma", "float", None, "Sigma of ln recruits", "Blank is the fit’s; for constant, 0.", 0, 3),
    Setting("rho", "float", None, "Its autocorrelation", "Blank is the fit’s; for constant, 0.", -0.99, 0.99),
)
_UNCERTAINTY = (
    Setting("paths", "int", 10_000, "Paths", "Four times as many halve the Monte Carlo error.", 10, 5_000_000),
    Setting(
        "start_cv",
        "float",
        None,
        "CV of starting numbers",
        "Left blank, the imported draws, else the assessment’s intervals, else 0.2.",
        0,
        2,
    ),
    Setting(
        "reading_sigma",
        "float",
        0.2,
        "Error in what rules read",
        "The standard deviation of its log.",
        0,
        2,
        aliases=("observation_sigma",),
    ),
    Setting(
        "reading_rho",
        "float",
        0.5,
        "Its autocorrelation",
        "The share of last year’s error that stays.",
        0,
        0.99,
        aliases=("observation_rho",),
    ),
    *(
        Setting(f"cv_{name}", "floats", None, f"CV of {label}", "One value, or one for each age.", 0, 2)
        for name, label in (
            ("m", "natural mortality"),
            ("stock_wt", "stock weights"),
            ("catch_wt", "catch weights"),
            ("mat", "maturity"),
            ("selectivity", "selectivity"),
        )
    ),
    SEED,
)

ANALYSIS = Analysis(
    name="projection",
    title="Stochastic projection",
    summary="SSB, catch and risk over the medium term under harvest rules, with Frebuild, Tmin, OFL and ABC.",
    needs="Stock numbers, F, M, maturity and weights at age.",
    settings=(
        *_HARVEST,
        *grouped("Rebuilding", *_REBUILDING),
        *grouped("OFL and ABC", *_OVERFISHING),
        *grouped("Recruitment", *_RECRUITMENT),
        *grouped("Uncertainty", *_UNCERTAINTY),
        *grouped("Instead of the adopted values", FMSY, BTRIGGER, BLIM_OR_NONE, BLIM_FROM, TAC),
        *grouped("Start", INTERMEDIATE_F, INTERMEDIATE_CATCH, *START_SETTINGS),
        *grouped(AVERAGING_SETTINGS[0].group, YEARS, *AVERAGING_SETTINGS),
    ),
    points={
        "Frebuild": PointDefinition(
            "The constant Fbar at which SSB meets the target in the target year, with the probability asked.",
            "Frebuild",
            Kind.FISHING_PRESSURE,
            roles=usually(Role.F_TARGET),
        ),
        "Tmin": PointDefinition(
            "The years from the advice year until median SSB reaches the target without fishing.", "Tmin", Kind.OTHER
        ),
        "OFL": PointDefinition("The overfishing limit: the median catch at Fmsy.", "OFL", Kind.CATCH),
        "ABC": PointDefinition(
            "The acceptable biological catch: the one that needs an F above Fmsy with probability P*.",
            "ABC",
            Kind.CATCH,
        ),
        "Tmax": PointDefinition(
            "The years allowed for rebuilding: 10, or Tmin and one generation where Tmin is above 10.",
            "Tmax",
            Kind.OTHER,
        ),
        "Risk": PointDefinition(
            "The highest yearly probability of an SSB below Blim, under the first rule.", "Risk", Kind.SHARE
        ),
    },
    freeze=freeze,
    compute=compute,
    uses_draws=True,
    splits=True,
)
