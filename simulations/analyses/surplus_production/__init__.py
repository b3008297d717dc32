"""The `surplus-production` analysis: a production model fitted to catch and indices of abundance."""

import numpy as np

from simulations.analyses.surplus_production import by_least_squares, by_state_space, charts, messages
from simulations.analyses.surplus_production.equations import MODELS
from simulations.analyses.surplus_production.inputs import FEWEST_DRAWS, ProductionSettings, freeze_series, read_data
from simulations.analyses.surplus_production.points import POINTS, points_of
from simulations.analyses.surplus_production.retrospective import retrospective
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.tables import Series
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import SEED, Setting, Settings, grouped, unpack

SETTINGS = (
    Setting(
        "model",
        "choice",
        "schaefer",
        "Model",
        "The points are this model's; Schaefer's and Fox's are always compared.",
        choices=MODELS,
    ),
    Setting(
        "depletion",
        "float",
        None,
        "First biomass / K",
        "Left blank, it is estimated. Give 1 if the stock was unfished when the catch series begins.",
        0.05,
        1,
        was=1.0,
    ),
    Setting("catch_years", "years", None, "Years to use", "Such as 1970-2020. Left blank, all years with a catch."),
    *grouped(
        "Fitting",
        Setting("draws", "int", 500, "Draws", f"0 gives no intervals; otherwise {FEWEST_DRAWS} or more.", 0, 5000),
        SEED,
        Setting(
            "method",
            "choice",
            "state-space",
            "Method",
            "Least squares has no process error, fits one index, and takes a blank first biomass as K.",
            choices=("state-space", "least-squares"),
            was="least-squares",
        ),
        Setting("indices", "text", None, "Indices to fit", "Such as cpue, cpue_survey. Left blank, all of them."),
        Setting("retrospective", "int", 5, "Retrospective", "Refit without up to this many last years.", 0, 10, was=0),
    ),
    *grouped(
        "What is known of the stock",
        Setting("r_prior", "float", None, "Prior median of r", "Per year. Left blank, r has a wide prior.", 0.01, 1.9),
        Setting("r_prior_cv", "float", 0.5, "CV of that prior", "It is lognormal.", 0.01, 3),
        Setting(
            "process_error",
            "float",
            None,
            "Process error",
            "The yearly deviation of log biomass from the model. Left blank, it is estimated.",
            0,
            1,
        ),
        Setting(
            "shape",
            "float",
            None,
            "Shape n of Pella-Tomlinson",
            "1 is Fox's curve and 2 is Schaefer's. Left blank, it is estimated.",
            0.2,
            8,
        ),
    ),
)


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    return freeze_series(inputs, unpack(ProductionSettings, settings))


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    production_settings = unpack(ProductionSettings, settings)
    data = read_data(frozen, production_settings)
    method = by_least_squares if production_settings.least_squares else by_state_space
    estimate = method.estimate(data, production_settings, spread)
    points = points_of(data, estimate, intervals=production_settings.draws > 0)
    tables = [messages.models_table(data, estimate, least_squares=production_settings.least_squares)]
    warnings = [*data.warnings, *estimate.warnings, *messages.data_doubts(data)]
    notes = [
        *data.notes,
        f"{production_settings.model.title()}'s model. F is the harvest rate: the catch over the exploitable "
        f"{data.stock_size} at the start of the year.",
        *estimate.notes,
    ]
    stock = estimate.chosen.stock
    if stock is None:
        curves, figures = charts.data_only(data)
        if estimate.chosen.fault is not None:
            warnings.insert(0, estimate.chosen.fault)
        return Result(points, curves=curves, charts=figures, tables=tables, warnings=warnings, notes=notes)

    draws = estimate.draws if production_settings.draws else None
    curves, figures = charts.fitted(production_settings.model, data, stock, draws)
    if estimate.index_error is not None:
        tables.append(messages.indices_table(data, stock, estimate.index_error))
    peeled = retrospective(data, stock, estimate.peels)
    comparison_doubts, comparison_notes = messages.comparison(data, estimate)
    return Result(
        points,
        curves={**curves, **peeled.curves},
        charts=[*figures, *peeled.charts],
        tables=[*tables, *peeled.tables],
        warnings=[*warnings, *messages.fit_doubts(data, estimate, stock), *comparison_doubts, *peeled.warnings],
        notes=[*notes, *comparison_notes],
    )


def warm_up() -> None:
    """Fit a toy stock, which compiles the kernels."""
    years = range(2000, 2008)
    series = {"catch": [2, 4, 6, 6, 4, 2, 1, 1], "cpue": [9, 8, 6, 4, 3, 3, 4, 6]}
    inputs = Inputs(series={name: Series.of(years, values) for name, values in series.items()})
    ANALYSIS.run(inputs, retrospective=0)
    ANALYSIS.run(inputs, retrospective=0, method="least-squares", depletion=0.9, draws=0)


def _began_depleted(then: Frozen, now: Frozen) -> bool:
    """Whether an old run assumed an unfished start that its data reject, and a new run would estimate it."""
    old, new = unpack(ProductionSettings, then.settings), unpack(ProductionSettings, now.settings)
    if old.depletion != 1 or new.depletion is not None or new.least_squares:
        return False
    data = read_data(then.inputs, old)
    return by_least_squares.rejects_unfished_start(old.model, tuple(data.catch), tuple(np.nan_to_num(data.index[0])))


ANALYSIS = Analysis(
    name="surplus-production",
    title="Surplus production",
    summary="MSY and stock status from catch and indices of abundance alone, by Schaefer's, Fox's or a general model.",
    needs="A year series of catch, in weight or numbers, with effort or one or more indices (cpue, cpue_survey, ...).",
    settings=SETTINGS,
    points=POINTS,
    precedence=30,
    # Its curves agree with one another far better than its data know any of them.
    interval_widens_range=True,
    for_catch_alone=True,
    trend_chart="status",
    freeze=freeze,
    compute=compute,
    splits=True,
    warm_up=warm_up,
    corrections=(
        Correction(
            "0.2.0",
            "The first biomass is estimated, as the data reject an unfished start.",
            _began_depleted,
            "method=least-squares",
        ),
    ),
)
