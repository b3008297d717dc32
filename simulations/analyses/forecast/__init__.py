"""The `forecast` analysis: the advised catch, and the table of catch options.

`inputs` gathers the assumptions and adopted values, `equations` runs the stock forward and solves for a target, `rule`
gives the advice, and `options` lists the rows that `options_table` solves. `uncertainty` chooses the `noise` of a
stochastic forecast, and `outlook` runs its paths. A stock with a structure is forecast by `structured` instead.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from simulations.analyses.forecast import charts, messages, options
from simulations.analyses.forecast.attribution import attribution_hook
from simulations.analyses.forecast.corrections import rounding_correction
from simulations.analyses.forecast.councils import with_councils_tables
from simulations.analyses.forecast.doubts import forecast_doubts
from simulations.analyses.forecast.figures import ERROR_SUFFIX
from simulations.analyses.forecast.fleet_conditions import FLEETS
from simulations.analyses.forecast.inputs import (
    ForecastSettings,
    ForecastSetup,
    OptionSettings,
    freeze_forecast,
    set_up_forecast,
)
from simulations.analyses.forecast.options_table import OPTIONS, options_curve, options_table, ranges_table
from simulations.analyses.forecast.rule import Advice, RuleSettings, advise
from simulations.analyses.forecast.structured import also_on_structure
from simulations.analyses.forecast.uncertainty import PATHS, UNCERTAINTY_SETTINGS, UncertaintySettings
from simulations.analysis import Analysis, Spread
from simulations.data.measures import PER_YEAR, Kind
from simulations.data.points import OVER_PATHS, PointDefinition
from simulations.data.roles import Role
from simulations.data.standard_points import standard
from simulations.dynamics.assumption_rows import notes_beside_table
from simulations.dynamics.assumption_tables import assumptions_table, at_age_table
from simulations.dynamics.forecast_assumptions import RECRUITS_FROM_SERIES
from simulations.dynamics.inputs import table_doubts
from simulations.dynamics.settings import (
    INTERMEDIATE_CATCH,
    INTERMEDIATE_F,
    INTERMEDIATE_YEARS,
    RECRUITS,
    START_SETTINGS,
    AssumptionSettings,
)
from simulations.dynamics.year import F_CEILING
from simulations.inputs import Inputs
from simulations.management.advice_steps import KEEP_ABOVE_BLIM, LIMIT_BELOW_TRIGGER, TAC_DOWN, TAC_UP
from simulations.management.rule_rows import one_rule_rows
from simulations.management.typed_rules import RuleSetting, rules_on_tables
from simulations.management.values_in_force import (
    BLIM_OR_NONE,
    BTRIGGER,
    FLIM,
    FMSY,
    LAST_ADVICE,
    LIMIT_FROM,
    TAC,
    GivenValues,
)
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
        uncertainty=unpack(UncertaintySettings, settings),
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
    assumptions = setup.assumptions
    advice = advise(setup.outlook, setup.steps, setup.rule_settings.rule_ssb)
    basis = messages.advice_basis(setup, advice)
    rows = [
        options.CatchOption.of_advice(basis, advice),
        *options.standard_options(setup),
        *options.typed_options(unpacked.table.options, setup),
    ]
    if unpacked.table.f_grid:
        rows += options.grid_options(setup)
    solved = options_curve(setup, rows)
    # The advice is the first row of the table.
    advised = {name: float(column[0]) for name, column in solved.items() if isinstance(column, np.ndarray)}
    tables = [options_table(setup, solved), *([ranges_table(setup, solved)] if setup.outlook.is_random else [])]
    return Result(
        points=[*_advice_points(setup, advice, advised, basis, solved["note"][0]), _intermediate_ssb(setup)],
        curves={OPTIONS: solved, **charts.curves(setup, advice, solved)},
        charts=charts.charts(setup, advice, solved),
        tables=[
            *tables,
            assumptions_table(messages.assumption_rows(setup, advice, unpacked.table)),
            at_age_table(assumptions),
        ],
        warnings=[*forecast_doubts(setup, advice, advised), *table_doubts(frozen, assumptions.first_year)],
        notes=[
            *messages.advice_year_notes(setup),
            *([] if assumptions.sam else notes_beside_table(assumptions.biology)),
        ],
        fbar=assumptions.biology.fbar,
        f_basis=setup.f_basis,
    )


def _advice_points(
    setup: ForecastSetup, advice: Advice, advised: dict[str, float], basis: str, why_blank: str
) -> Iterator[Point]:
    year = setup.advice_year

    def point(name: str, column: str, unit: str, note: str, its_year: int) -> Point:
        if math.isnan(advised[column]):
            return Point(name, None, unit, why_blank, year=its_year)
        lower, upper, error = (advised.get(f"{column}{end}") for end in ("_lower", "_upper", ERROR_SUFFIX))
        return Point(name, advised[column], unit, note, lower, upper, error=error, year=its_year)

    yield point("Catch_advice", "catch", "t", f"For {year}. {basis}.", year)
    yield point("F_advice", "fbar", PER_YEAR, messages.describe_steps(setup, advice), year)
    yield point("SSB_advice_year", "ssb_advice_year", "t", f"In {year}.", year)
    note = f"In {year + 1}."
    if not math.isnan(advised["risk"]):
        note += f" It is below {setup.values.name_of(Role.B_LIMIT)} on {advised['risk']:.1f}% of the paths."
    yield point("SSB_after", "ssb_after", "t", note, year + 1)


def _intermediate_ssb(setup: ForecastSetup) -> Point:
    if not setup.outlook.intermediate_results:
        return Point("SSB_intermediate", None, "t", messages.NO_INTERMEDIATE_YEAR)
    year = setup.assumptions.first_year
    return Point("SSB_intermediate", setup.outlook.intermediate_results[0].ssb, "t", f"In {year}.", year=year)


_RULE_SETTINGS = (
    RuleSetting(
        "rule",
        "text",
        None,
        "Rule",
        "Leave blank to use the rule of the stock’s framework. Examples: “ices”, “escapement ssb=27757 cap=0.52” or "
        "“broken ssb1=2500000 f1=0.05 ssb2=3184000 f2=0.14”.",
        was="ices",
        convert=partial(rules_on_tables, setting="rule"),
        rows=one_rule_rows,
    ),
    Setting(
        "f_measure",
        "choice",
        "fbar",
        "Measure of F",
        "F is either the simple mean over the Fbar ages, or the mean weighted by stock numbers. Reference points "
        "must be on the same measure.",
        choices=("fbar", "weighted"),
        choice_labels={"fbar": "Fbar (simple mean)", "weighted": "Mean weighted by stock numbers"},
    ),
    Setting(
        "rule_ssb",
        "choice",
        "usual",
        "SSB used by the rule",
        "The rule usually uses SSB in the advice year. For a stock that is fished before it spawns, it uses SSB in "
        "the year before.",
        choices=("usual", "advice-year", "year-before"),
        choice_labels={
            "usual": "According to the time of spawning",
            "advice-year": "SSB in the advice year",
            "year-before": "SSB in the year before",
        },
    ),
    KEEP_ABOVE_BLIM,
    Setting(
        "round_f",
        "bool",
        False,
        "Round the reduced F",
        "Round an F that the rule has reduced, by ICES’s rounding rules, before the catch is calculated.",
    ),
    TAC_UP,
    TAC_DOWN,
    LIMIT_FROM,
    LIMIT_BELOW_TRIGGER,
)
_ROW_SETTINGS = (
    MeasuredSetting(
        "options",
        "text",
        None,
        "Your own catch options",
        f"Add your own rows to the table of catch options, such as “{options.EXAMPLE}”.",
        convert=options.options_on_tables,
        rows=options.form_rows,
    ),
    FLEETS,
    Setting("f_grid", "bool", False, "Add a range of F values", "Adds catch options for F in steps of 0.01."),
    MeasuredSetting(
        "f_after",
        "float",
        None,
        "F after the advice year",
        "Needed only for a stock that is fished before it spawns. Leave blank to continue the F of each catch option.",
        0,
        F_CEILING,
        one_year=True,
        convert=Conversion.one_years_f,
    ),
)

_ON_TABLES = Analysis(
    name="forecast",
    title="Catch forecast",
    summary="The advised catch by the rule of the stock’s framework, and the table of catch options.",
    needs="Stock numbers, F, M, maturity and weights at age, and an adopted Fmsy or F limit.",
    settings=(
        YEARS,
        RECRUITS,
        INTERMEDIATE_YEARS,
        INTERMEDIATE_F,
        INTERMEDIATE_CATCH,
        PATHS,
        *grouped(
            "Values to use instead of the adopted ones", FMSY, FLIM, BTRIGGER, BLIM_OR_NONE, BLIM_FROM, TAC, LAST_ADVICE
        ),
        *grouped("Table of catch options", *_ROW_SETTINGS),
        *grouped("Advice rule", *_RULE_SETTINGS),
        *grouped("Starting numbers and recruitment", *(each for each in START_SETTINGS if each != INTERMEDIATE_YEARS)),
        *AVERAGING_SETTINGS,
        *UNCERTAINTY_SETTINGS,
    ),
    points={
        "Catch_advice": standard("Catch_advice", leads=True, interval_of=OVER_PATHS),
        "F_advice": PointDefinition(
            "The F that gives the advised catch.",
            "Advised F",
            Kind.FISHING_PRESSURE,
            leads=True,
            interval_of=OVER_PATHS,
        ),
        "SSB_advice_year": PointDefinition(
            "SSB at spawning time in the advice year.",
            "SSB in the advice year",
            Kind.STOCK_SIZE,
            interval_of=OVER_PATHS,
            dated_label="SSB in {year}",
        ),
        "SSB_after": PointDefinition(
            "SSB at spawning time in the year after, if the advised catch is taken.",
            "SSB in the year after",
            Kind.STOCK_SIZE,
            interval_of=OVER_PATHS,
            dated_label="SSB in {year}",
        ),
        "SSB_intermediate": PointDefinition(
            "SSB at spawning time in the first year after the data.",
            "SSB in the intermediate year",
            Kind.STOCK_SIZE,
            dated_label="SSB in {year}",
        ),
    },
    uses_draws=True,
    precedence=25,
    usual_order=2,
    leading_table=OPTIONS,
    freeze=freeze,
    compute=compute,
    corrections=(rounding_correction(unpack_settings), RECRUITS_FROM_SERIES),
    attribution=attribution_hook(unpack_settings),
)
ANALYSIS = with_councils_tables(also_on_structure(_ON_TABLES))
