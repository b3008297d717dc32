"""The `forecast` analysis: the advised catch, and the table of catch options.

`inputs` gathers the assumptions and adopted values, `equations` runs the stock forward and solves for a target, `rule`
gives the advice, and `options` the rows of the table.
"""

from simulations.analyses.forecast import charts, messages, options
from simulations.analyses.forecast.attribution import attribution_hook
from simulations.analyses.forecast.inputs import ForecastSettings, OptionSettings, freeze_forecast, set_up_forecast
from simulations.analyses.forecast.rule import RuleSettings, advise
from simulations.analysis import Analysis, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Role
from simulations.data.standard_points import standard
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
from simulations.population.reference_points.biomass_limits import BLIM_FROM
from simulations.results import Point, Result
from simulations.settings import Setting, Settings, grouped, unpack


def unpack_settings(settings: Settings) -> ForecastSettings:
    return ForecastSettings(
        unpack(Averaging, settings),
        unpack(AssumptionSettings, settings),
        unpack(GivenValues, settings),
        unpack(RuleSettings, settings),
        unpack(OptionSettings, settings),
    )


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    request = unpack_settings(settings)
    frozen = freeze_forecast(inputs, request)
    # What would fail is refused before it is queued.
    options.own_options(request.extras.options, set_up_forecast(frozen, request))
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    request = unpack_settings(settings)
    case = set_up_forecast(frozen, request)
    advice, year = (
        advise(case.forecast, case.points, case.rule_settings, case.change_limit_base),
        case.assumptions.advice_year,
    )
    basis = messages.basis(case, advice)
    rows = [
        options.Option(basis, "fbar", advice.fbar),
        *options.standard_options(case),
        *options.own_options(request.extras.options, case),
        *(options.grid_options(case) if request.extras.f_grid else ()),
    ]
    table = options.options_curve(case, rows)
    catch, ssb, after = (float(table[name][0]) for name in ("catch", "ssb_advice_year", "ssb_after"))
    curves, figures = charts.figures(case, advice.fbar)
    return Result(
        [
            Point("Catch_advice", catch, "t", f"For {year}. {basis}.", year=year),
            Point("F_advice", advice.fbar, note=messages.steps(case, advice), year=year),
            Point("SSB_advice_year", ssb, "t", f"In {year}.", year=year),
            Point("SSB_after", after, "t", f"In {year + 1}.", year=year + 1),
        ],
        {options.KEY: table, **curves},
        figures,
        [
            options.options_table(case, table),
            assumptions_table(list(messages.assumed(case, advice, request.extras))),
            at_age_table(case.assumptions),
        ],
        warnings=[*messages.doubts(case, advice), *table_doubts(frozen, case.assumptions.first_year)],
        notes=case.assumptions.biology.notes,
        fbar=case.assumptions.biology.fbar,
    )


_RULE = (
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
        "Lower F until SSB after the advice year reaches Blim, if need be to 0.",
    ),
    Setting("round_f", "bool", False, "Round the reduced F", "By ICES’s rules, before the catch is worked out."),
    Setting("tac_up", "float", None, "Largest rise (%)", "A plan’s limit on change. Left blank, none.", 0, 1000),
    Setting("tac_down", "float", None, "Largest fall (%)", "Left blank, none.", 0, 100),
    Setting("limit_from", "choice", "tac", "Measured from", "The last TAC, or advice.", choices=("tac", "advice")),
    Setting("limit_below_trigger", "bool", False, "Limit change below the trigger", "Usually it is suspended there."),
)
_ROWS = (
    Setting("options", "text", None, "Own rows", f"Such as “{options.EXAMPLE}”."),
    Setting("f_grid", "bool", False, "Add a grid of F", "In steps of 0.01."),
    Setting(
        "f_after",
        "float",
        None,
        "Fbar after the advice year",
        "For a stock that is fished before it spawns. Left blank, each row’s own.",
        0,
        F_CEILING,
        one_year=True,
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
    summary="The advised catch by the ICES MSY rule, and the table of catch options.",
    needs="Stock numbers, F, M, maturity and weights at age, and an adopted Fmsy.",
    settings=(
        YEARS,
        RECRUITS,
        INTERMEDIATE_F,
        INTERMEDIATE_CATCH,
        *grouped("Instead of the adopted values", FMSY, BTRIGGER, BLIM_OR_NONE, BLIM_FROM, TAC, _LAST_ADVICE),
        *grouped("Rows of the table", *_ROWS),
        *grouped("Advice rule", *_RULE),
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
    },
    usual_order=4,
    leading_table=options.KEY,
    freeze=freeze,
    compute=compute,
    attribution=attribution_hook(unpack_settings),
)
