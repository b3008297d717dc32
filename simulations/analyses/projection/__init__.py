"""The `projection` analysis: the stock over the medium term on many random paths, under one harvest rule or several.

`simulations.random_paths` makes the random part, and runs it forward as `following_rules`
says. `measurements` summarises a block of paths, and `tasks` shares the blocks out and pools them.
`rebuilding` and `simulation` read the points off. `on_structure` chooses between a structure and its tables.
`seven_scenarios` has the North Pacific's projections, and `northeast` and `long_term` the Northeast's.
"""

from simulations.analyses.projection import charts, curves, seven_scenarios, tables
from simulations.analyses.projection.doubts import projection_doubts
from simulations.analyses.projection.inputs import freeze_projection, set_up_projection
from simulations.analyses.projection.long_term import LONG_TERM, LONG_TERM_POINTS
from simulations.analyses.projection.northeast import with_northeast_defaults
from simulations.analyses.projection.on_structure import also_on_structure
from simulations.analyses.projection.rule_charts import rule_charts
from simulations.analyses.projection.settings import NORTH_PACIFIC, SETTINGS, unpack_settings
from simulations.analyses.projection.simulation import simulate
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.measures import Kind
from simulations.data.points import OVER_PATHS, PointDefinition
from simulations.data.roles import Role, usually
from simulations.dynamics.assumption_rows import notes_beside_table
from simulations.dynamics.forecast_assumptions import RECRUITS_FROM_SERIES
from simulations.dynamics.structured_assumptions import on_measure_of, stock_doubts
from simulations.dynamics.uncertain_start import SYMMETRIC_INTERVALS
from simulations.inputs import Inputs
from simulations.management.advice_year import OVERFISHING_LIMIT
from simulations.management.north_pacific import TIER_3_POINTS
from simulations.management.pacific import MOST_SIGMA
from simulations.population.structured.on_tables import UNFISHED
from simulations.results import Result
from simulations.settings import Settings


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    unpacked = unpack_settings(settings)
    if unpacked.council.council == NORTH_PACIFIC:
        return seven_scenarios.freeze(inputs, unpacked)
    frozen = freeze_projection(inputs, with_northeast_defaults(unpacked))
    # Setting up now refuses a run that would fail before it is queued.
    set_up_projection(frozen, with_northeast_defaults(unpacked))
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    unpacked = unpack_settings(settings)
    if unpacked.council.council == NORTH_PACIFIC:
        return seven_scenarios.compute(frozen, unpacked, spread)
    setup = set_up_projection(frozen, with_northeast_defaults(unpacked))
    projection = simulate(setup, spread)
    all_curves = curves.curves(projection)
    rule_curves, drawn_rules = rule_charts(projection, all_curves)
    result = Result(
        points=projection.points,
        curves=all_curves | rule_curves,
        charts=[*charts.charts(projection), *drawn_rules],
        tables=tables.tables(projection, all_curves),
        warnings=[*projection_doubts(projection), *stock_doubts(frozen, setup.assumptions.first_year)],
        notes=[*notes_beside_table(setup.assumptions.biology), *setup.pairs.notes],
    )
    return on_measure_of(setup.assumptions.biology, result)


def _sigma_grew(then: Frozen, now: Frozen) -> bool:
    settings = then.settings
    is_later_year = settings["intermediate_years"] > 0 or settings["ofl_year"] is not None
    return 0 < (settings["abc_sigma"] or 0) < MOST_SIGMA and is_later_year


_ANALYSIS = Analysis(
    name="projection",
    title="Stochastic projection",
    summary="SSB, catch and risk over the medium term under harvest rules, with Frebuild, Tmin, OFL and ABC.",
    needs="Stock numbers, F, M, maturity and weights at age.",
    settings=SETTINGS,
    points={
        "Frebuild": PointDefinition(
            "The constant F at which SSB meets the target in the target year, with the required probability.",
            "Frebuild",
            Kind.FISHING_PRESSURE,
            roles=usually(Role.F_TARGET),
        ),
        "Tmin": PointDefinition(
            "The years from the advice year until median SSB reaches the target without fishing.", "Tmin", Kind.OTHER
        ),
        "OFL": PointDefinition(
            "The overfishing limit: the median catch at the F limit, or else at Fmsy.",
            "OFL",
            Kind.CATCH,
            roles=(Role.OFL, Role.ADVICE, Role.TAC),
            interval_of=OVER_PATHS,
        ),
        "ABC": PointDefinition(
            "The acceptable biological catch: the catch at which the probability of overfishing is P*, or the catch "
            "under the Northeast’s rule.",
            "ABC",
            Kind.CATCH,
            roles=(Role.ABC, Role.ADVICE, Role.TAC),
        ),
        "Tmax": PointDefinition(
            "The years allowed for rebuilding: 10, or Tmin plus one generation time if Tmin is above 10.",
            "Tmax",
            Kind.OTHER,
        ),
        "Risk": PointDefinition(
            "The highest yearly probability of an SSB below Blim, under the first rule.", "Risk", Kind.SHARE
        ),
        **LONG_TERM_POINTS,
        **TIER_3_POINTS,
    },
    freeze=freeze,
    compute=compute,
    corrections=(
        RECRUITS_FROM_SERIES,
        SYMMETRIC_INTERVALS,
        Correction(
            "0.3.0",
            "The OFL and the ABC are based on the F limit, if there is one that defines overfishing.",
            lambda then, now: OVERFISHING_LIMIT in now.inputs.adopted,
            "flim",
        ),
        Correction(
            "0.3.0",
            "A rule’s default biomasses are based on the model’s own B0, instead of a refitted curve.",
            lambda then, now: UNFISHED in now.inputs.adopted,
            "rules",
        ),
        Correction(
            "0.3.0", "The sigma of the ABC starts to grow two years after the assessment, not one.", _sigma_grew
        ),
    ),
    also_leading=(seven_scenarios.STATUS,),
    reported_tables=(LONG_TERM, tables.CATCH_LIMITS, *seven_scenarios.TABLES),
    uses_draws=True,
    splits=True,
)
ANALYSIS = also_on_structure(_ANALYSIS)
