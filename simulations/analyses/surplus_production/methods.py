"""The choice among the methods of fitting, and the result of the two that work in yearly steps."""

from simulations.analyses.surplus_production import by_least_squares, by_spict, by_state_space, charts, messages
from simulations.analyses.surplus_production.advice.stock_ahead import DrawnStock
from simulations.analyses.surplus_production.estimate import FittedStock
from simulations.analyses.surplus_production.inputs import ProductionData, ProductionSettings
from simulations.analyses.surplus_production.points import points_of
from simulations.analyses.surplus_production.retrospective import Peel, retrospective
from simulations.analysis import Spread
from simulations.data.basis import HARVEST_RATE
from simulations.results import Result


def fit_stock(data: ProductionData, production_settings: ProductionSettings, spread: Spread) -> FittedStock:
    method = by_spict.fit_stock if production_settings.spict else _fit_in_yearly_steps
    return method(data, production_settings, spread)


def _fit_in_yearly_steps(data: ProductionData, production_settings: ProductionSettings, spread: Spread) -> FittedStock:
    model = production_settings.chosen_model
    method = by_least_squares if production_settings.least_squares else by_state_space
    estimate = method.estimate(data, production_settings, spread)
    points = points_of(data, estimate, intervals=production_settings.draws > 0)
    tables = [messages.models_table(data, estimate, least_squares=production_settings.least_squares)]
    warnings = [*data.warnings, *estimate.warnings, *messages.data_doubts(data)]
    notes = [
        *data.notes,
        f"{model.title()}'s model. F is the harvest rate: the catch divided by the exploitable {data.stock_size} at "
        "the start of the year.",
        *estimate.notes,
    ]
    if production_settings.index_timing is not None:
        notes.append(
            "Only SPiCT uses the dates of the indices. This method assumes that each is measured at the start of its "
            "year."
        )
    stock = estimate.chosen.stock
    if stock is None:
        curves, figures = charts.data_only(data)
        if estimate.chosen.fault is not None:
            warnings.insert(0, estimate.chosen.fault)
        result = Result(points, curves=curves, charts=figures, tables=tables, warnings=warnings, notes=notes)
        return FittedStock(result, HARVEST_RATE, no_advice=str(estimate.chosen.fault))

    curves, figures = charts.fitted(model, data, stock, estimate.draws if production_settings.draws else None)
    if estimate.index_error is not None:
        tables.append(messages.indices_table(data, stock, estimate.index_error))
    about_ratios = f"{data.stock_size.capitalize()} is that at the start of the year."
    peeled = retrospective(data, Peel.of(data, stock), [Peel.of(data, peel) for peel in estimate.peels], about_ratios)
    comparison_doubts, comparison_notes = messages.comparison(data, estimate)
    result = Result(
        points,
        curves={**curves, **peeled.curves},
        charts=[*figures, *peeled.charts],
        tables=[*tables, *peeled.tables],
        warnings=[*warnings, *messages.fit_doubts(data, estimate, stock), *comparison_doubts, *peeled.warnings],
        notes=[*notes, *comparison_notes],
    )
    draws = estimate.draws or stock
    ahead = DrawnStock.after_data(stock, draws, estimate.process_error, data.catch[-1], production_settings.seed)
    return FittedStock(result, HARVEST_RATE, [ahead])
