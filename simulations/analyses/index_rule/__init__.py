"""The `index-rule` analysis: catch advice from an index of biomass, by ICES's rules rfb, rb and chr.

`inputs` chooses the rule and freezes its data, `references` fixes what is kept from year to year, `calculation` gives
the terms, and `equations` the advice.
"""

from simulations.analyses.index_rule import charts, tables
from simulations.analyses.index_rule.attribution import ATTRIBUTION
from simulations.analyses.index_rule.calculation import Calculation
from simulations.analyses.index_rule.doubts import rule_doubts
from simulations.analyses.index_rule.inputs import freeze
from simulations.analyses.index_rule.points import DEFINITIONS, describe_points
from simulations.analyses.index_rule.settings import SETTINGS
from simulations.analysis import Analysis, Spread
from simulations.data.stock_data import StockData
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import Settings


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    run = Calculation.of(frozen, settings)
    yearly = tables.yearly_curve(run)
    curves, drawn = charts.figures(run)
    return Result(
        points=describe_points(run),
        curves={tables.BY_YEAR: yearly, **curves},
        charts=drawn,
        tables=[tables.terms_table(run), tables.yearly_table(yearly)],
        warnings=rule_doubts(run),
    )


ANALYSIS = Analysis(
    name="index-rule",
    title="Advice from an index",
    summary="The advised catch by ICES’s rule rfb, rb or chr, for a stock without a model.",
    needs="An index of biomass and the last advice. For rfb and chr, lengths by year, L∞ and K too.",
    settings=SETTINGS,
    points=DEFINITIONS,
    precedence=35,
    for_catch_alone=True,
    usual_for={StockData.INDEX_AND_ADVICE: 1},
    leading_table=tables.TERMS,
    trend_chart=charts.INDEX,
    more_trend_charts=(charts.MEAN_LENGTH, charts.HARVEST_RATE),
    remembers=True,
    freeze=freeze,
    compute=compute,
    attribution=ATTRIBUTION,
)
