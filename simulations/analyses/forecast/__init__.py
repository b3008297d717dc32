"""The `forecast` analysis: the advised catch, and the table of catch options.

`inputs` gathers the assumptions and adopted values, `equations` runs the stock forward and solves for a target, `rule`
gives the advice, and `options` lists the rows that `options_table` solves.
"""

from simulations.analyses.forecast import charts, messages, options
from simulations.analyses.forecast.attribution import attribution_hook
from simulations.analyses.forecast.corrections import rounding_correction
from simulations.analyses.forecast.doubts import forecast_doubts
from simulations.analyses.forecast.inputs import (
    ForecastSettings,
    ForecastSetup,
    OptionSettings,
    freeze_forecast,
    set_up_forecast,
)
from simulations.analyses.forecast.options_table import OPTIONS, options_curve, options_table
from simulations.analyses.forecast.rule import RuleSettings, advise
from simulations.analysis import Analysis, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Role
from simulations.data.standard_points import standard
from simulations.dynamics.assumption_tables import assumptions_table, at_age_table
from simulations.dynamics.inputs import table_doubts
from simulations.dynamics.settings import (
    INTERMEDIATE_CATCH,
    INTERMEDIATE_F,
    RECRUITS,
    START_SETTINGS,
    AssumptionSettings,
)
from simulations.dynamics.year import F_CEILING
from simulations.inputs import Inputs
from simulations.management.advice_rules import ADVICE_RULES
from simulations.management.values_in_force import BLIM_OR_NONE, BTRIGGER, FLIM, FMSY, TAC, GivenValues
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS, Averaging
from simulations.population.reference_points.biomass_limits import BLIM_FROM
from simulations.population.structured.conversion import Conversion, MeasuredSetting
from simulations.results import Point, Result
from simulations.settings import Setting, Settings, grouped, unpack


def unpack_settings(settings: Settings) -> ForecastSettings:
    return ForecastSettings(
        averaging=unpack(Averaging, settings),
        assumptions=unpack(AssumptionSettings, settings),
        given=unpack(GivenValues, settings),
        rule=unpack(RuleSettings, settings),
        table=unpack(OptionSettings, settings),
    )


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    unpacked = unpack_settings(settings)
    frozen = freeze_forecast(inputs, unpacked)
    # Setting up now refuses a run that would fail before it is queued.
    setup = set_up_forecast(frozen, unpacked)
    options.typed_options(unpacked.table.options, setup)
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    unpacked = unpack_settings(settings)
    setup = set_up_forecast(frozen, unpacked)
    assumptions, year = setup.assumptions, setup.advice_year
    advice = advise(setup.forecast, setup.rule, setup.points.blim, setup.rule_settings, setup.change_limit_base)
    basis = messages.advice_basis(setup, advice)
    rows = [
        options.CatchOption(basis, "fbar", advice.fbar),
        *options.standard_options(setup),
        *options.typed_options(unpacked.table.options, setup),
    ]
    if unpacked.table.f_grid:
        rows += options.grid_options(setup)
    solved = options_curve(setup, rows)
    return Result(
        # The advice is the first row of the table.
        points=[
            Point("Catch_advice", float(solved["catch"][0]), "t", f"For {year}. {basis}.", year=year),
            Point("F_advice", advice.fbar, note=messages.describe_steps(setup, advice), year=year),
            Point("SSB_advice_year", float(solved["ssb_advice_year"][0]), "t", f"In {year}.", year=year),
            Point("SSB_after", float(solved["ssb_after"][0]), "t", f"In {year + 1}.", year=year + 1),
            _intermediate_ssb(setup),
        ],
        curves={OPTIONS: solved, **charts.curves(setup, advice.fbar)},
        charts=charts.charts(setup, advice.fbar),
        tables=[
            options_table(setup, solved),
            assumptions_table(messages.assumption_rows(setup, advice, unpacked.table)),
            at_age_table(assumptions),
        ],
        warnings=[*forecast_doubts(setup, advice), *table_doubts(frozen, assumptions.first_year)],
        notes=assumptions.biology.notes,
        fbar=assumptions.biology.fbar,
    )


def _intermediate_ssb(setup: ForecastSetup) -> Point:
    if not setup.forecast.intermediate_results:
        return Point("SSB_intermediate", None, "t", messages.NO_INTERMEDIATE_YEAR)
    year = setup.assumptions.first_year
    return Point("SSB_intermediate", setup.forecast.intermediate_results[0].ssb, "t", f"In {year}.", year=year)


_RULE_SETTINGS = (
    Setting(
        "rule",
        "choice",
        None,
        "Rule",
        "Left blank, that of the stock’s framework. ICES’s MSY rule; the OFL, at the F limit; a line from 0 at the "
        "biomass limit to the F limit at the trigger; or constant Fmsy.",
        choices=ADVICE_RULES,
        was="ices",
    ),
    Setting(
        "rule_ssb",
        "choice",
        "usual",
        "SSB that the rule reads",
        "Usually the advice year’s; for a stock that is fished before it spawns, that of the year before.",
        choices=("usual", "advice-year", "year-before"),
    ),
    Setting(
        "keep_above_blim",
        "bool",
        True,
        "Keep SSB above Blim",
        "Under ICES’s rule, lower F until SSB after the advice year reaches Blim, if need be to 0.",
    ),
    Setting("round_f", "bool", False, "Round the reduced F", "By ICES’s rules, before the catch is worked out."),
    Setting("tac_up", "float", None, "Largest rise (%)", "A plan’s limit on change. Left blank, none.", 0, 1000),
    Setting("tac_down", "float", None, "Largest fall (%)", "Left blank, none.", 0, 100),
    Setting("limit_from", "choice", "tac", "Measured from", "The last TAC, or advice.", choices=("tac", "advice")),
    Setting("limit_below_trigger", "bool", False, "Limit change below the trigger", "Usually it is suspended there."),
)
_ROW_SETTINGS = (
    MeasuredSetting(
        "options", "text", None, "Own rows", f"Such as “{options.EXAMPLE}”.", convert=options.options_on_tables
    ),
    Setting("f_grid", "bool", False, "Add a grid of F", "In steps of 0.01."),
    MeasuredSetting(
        "f_after",
        "float",
        None,
        "F after the advice year",
        "For a stock that is fished before it spawns. Left blank, each row’s own.",
        0,
        F_CEILING,
        one_year=True,
        convert=Conversion.one_years_f,
    ),
)
_LAST_ADVICE = Setting(
    "last_advice",
    "float",
    None,
    "Last advice (t)",
    "Left blank, the one adopted.",
    0,
    1e20,
    one_year=True,
    role=Role.ADVICE,
)

ANALYSIS = Analysis(
    name="forecast",
    title="Catch forecast",
    summary="The advised catch by the rule of the stock’s framework, and the table of catch options.",
    needs="Stock numbers, F, M, maturity and weights at age, and an adopted Fmsy or F limit.",
    settings=(
        YEARS,
        RECRUITS,
        INTERMEDIATE_F,
        INTERMEDIATE_CATCH,
        *grouped("Instead of the adopted values", FMSY, FLIM, BTRIGGER, BLIM_OR_NONE, BLIM_FROM, TAC, _LAST_ADVICE),
        *grouped("Rows of the table", *_ROW_SETTINGS),
        *grouped("Advice rule", *_RULE_SETTINGS),
        *grouped("Start and recruits", *START_SETTINGS),
        *AVERAGING_SETTINGS,
    ),
    points={
        "Catch_advice": standard("Catch_advice", leads=True),
        "F_advice": PointDefinition(
            "The Fbar that takes the advised catch.", "Advised F", Kind.FISHING_PRESSURE, leads=True
        ),
        "SSB_advice_year": PointDefinition(
            "SSB at spawning time in the advice year.", "SSB in the advice year", Kind.STOCK_SIZE
        ),
        "SSB_after": PointDefinition(
            "SSB at spawning time in the year after, if the advised catch is taken.",
            "SSB in the year after",
            Kind.STOCK_SIZE,
        ),
        "SSB_intermediate": PointDefinition(
            "SSB at spawning time in the first year after the data.", "SSB in the intermediate year", Kind.STOCK_SIZE
        ),
    },
    usual_order=4,
    leading_table=OPTIONS,
    freeze=freeze,
    compute=compute,
    corrections=(rounding_correction(unpack_settings),),
    attribution=attribution_hook(unpack_settings),
)
