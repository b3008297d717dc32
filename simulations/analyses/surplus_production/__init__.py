"""The `surplus-production` analysis: a production model fitted to catch and indices of abundance."""

from dataclasses import replace

import numpy as np

from simulations.analyses.surplus_production import by_least_squares, by_spict
from simulations.analyses.surplus_production.advice.attribution import attribution_hook
from simulations.analyses.surplus_production.advice.plan import advise, freeze_advice
from simulations.analyses.surplus_production.advice.result import ADVICE_POINTS, OPTIONS, with_advice
from simulations.analyses.surplus_production.advice.settings import ADVICE_SETTINGS, AdviceSettings
from simulations.analyses.surplus_production.equations import MODELS
from simulations.analyses.surplus_production.inputs import (
    FEWEST_DRAWS,
    ProductionSettings,
    freeze_series,
    index_names,
    read_data,
)
from simulations.analyses.surplus_production.methods import fit_stock
from simulations.analyses.surplus_production.points import POINTS, with_measure
from simulations.analyses.surplus_production.second_opinion import second_opinion
from simulations.analyses.surplus_production.spict.acceptance import ACCEPTANCE
from simulations.analyses.surplus_production.spict.priors import EXAMPLE, QUANTITIES, prior_rows
from simulations.analyses.surplus_production.spict.setup import check_dated_indices, spict_model
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.data.stock_data import StockData
from simulations.data.tables import Series
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import SEED, Setting, Settings, grouped, unpack

SETTINGS = (
    Setting(
        "method",
        "choice",
        "state-space",
        "Method",
        "The state-space method is a Bayesian model in yearly steps. SPiCT is the model that ICES uses. Least "
        "squares has no process error.",
        choices=("state-space", "spict", "least-squares"),
        choice_labels={"state-space": "State-space (Bayesian)", "spict": "SPiCT", "least-squares": "Least squares"},
        was="least-squares",
    ),
    Setting(
        "model",
        "choice",
        None,
        "Model",
        "The shape of the production curve. If left blank, SPiCT estimates the shape, and the other methods use "
        "Schaefer’s.",
        choices=MODELS,
        choice_labels={"schaefer": "Schaefer", "fox": "Fox", "pella-tomlinson": "Pella-Tomlinson"},
        was="schaefer",
    ),
    Setting(
        "depletion",
        "float",
        None,
        "Initial biomass / K",
        "Leave blank to estimate it. Enter 1 if the stock was unfished when the catch series begins.",
        0.05,
        1,
        was=1.0,
    ),
    Setting(
        "catch_years", "years", None, "Years to use", "Such as 1970-2020. Leave blank to use all years with a catch."
    ),
    *grouped(
        "Fitting",
        Setting(
            "draws", "int", 500, "Draws", f"Use 0 for no intervals. Otherwise use {FEWEST_DRAWS} or more.", 0, 5000
        ),
        SEED,
        Setting(
            "indices",
            "text",
            None,
            "Indices to fit",
            "The names of the indices, as in your file, with commas between them: for example “cpue, cpue_survey”. "
            "Leave blank to use all of them.",
        ),
        Setting(
            "index_timing",
            "text",
            None,
            "Dates of the indices",
            "For SPiCT, as a fraction of the year: “0.25” for all, or “survey=0.75; trawl=0.5”. Leave blank for "
            "mid-year.",
        ),
        Setting(
            "retrospective",
            "int",
            5,
            "Retrospective",
            "The number of peels. The model is refitted without the last year, the last two years, and so on up to "
            "this number.",
            0,
            10,
            was=0,
        ),
    ),
    *grouped(
        "Prior knowledge of the stock",
        Setting("r_prior", "float", None, "Prior median of r", "Per year. Leave blank to use a wide prior.", 0.01, 1.9),
        Setting("r_prior_cv", "float", 0.5, "CV of the prior on r", "The prior is lognormal.", 0.01, 3),
        Setting(
            "process_error",
            "float",
            None,
            "Process error",
            "The standard deviation of the yearly error in log biomass. Leave blank to estimate it.",
            0,
            1,
        ),
        Setting(
            "shape",
            "float",
            None,
            "Shape n of Pella-Tomlinson",
            "1 is Fox's curve and 2 is Schaefer's. Leave blank to estimate it.",
            0.2,
            8,
        ),
        Setting(
            "priors",
            "text",
            None,
            "SPiCT’s priors",
            f"Each is a median and the SD of its logarithm, as in “{EXAMPLE}”. Names: {', '.join(QUANTITIES)}.",
            rows=prior_rows,
        ),
    ),
    *ADVICE_SETTINGS,
)
_POINTS = {**POINTS, **ADVICE_POINTS}


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    production_settings = unpack(ProductionSettings, settings)
    frozen = freeze_series(inputs, production_settings)
    data = read_data(frozen, production_settings)
    if production_settings.spict:
        # This refuses priors and dates that cannot be read, before the run is queued.
        check_dated_indices(production_settings.index_timing, index_names(inputs))
        spict_model(data, production_settings)
    return freeze_advice(inputs, frozen, data, unpack(AdviceSettings, settings))


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    production_settings, advice_settings = unpack(ProductionSettings, settings), unpack(AdviceSettings, settings)
    data = read_data(frozen, production_settings)
    fitted = fit_stock(data, production_settings, spread)
    result = fitted.result
    if advice_settings.advice:
        result = with_advice(result, data, advise(frozen, data, fitted, advice_settings))
        if production_settings.method == "state-space" and result["F_advice"].value:
            [doubts] = spread(second_opinion, [(data, production_settings, result["F_over_Fmsy"].value)])
            result = replace(result, warnings=[*result.warnings, *doubts])
    points = [with_measure(point, _POINTS[point.name], data, fitted.f_basis) for point in result.points]
    return replace(result, points=points)


def warm_up() -> None:
    """Fit a toy stock, which compiles the kernels."""
    years = range(2000, 2008)
    series = {"catch": [2, 4, 6, 6, 4, 2, 1, 1], "cpue": [9, 8, 6, 4, 3, 3, 4, 6]}
    inputs = Inputs(series={name: Series.of(years, values) for name, values in series.items()})
    ANALYSIS.run(inputs, retrospective=0)
    ANALYSIS.run(inputs, retrospective=0, method="least-squares", depletion=0.9, draws=0)
    by_spict.warm_up()


def _began_depleted(then: Frozen, now: Frozen) -> bool:
    """Whether an old run assumed an unfished start that its data reject, and a new run would estimate it."""
    old, new = unpack(ProductionSettings, then.settings), unpack(ProductionSettings, now.settings)
    if old.depletion != 1 or new.depletion is not None or new.least_squares:
        return False
    data = read_data(then.inputs, old)
    return by_least_squares.rejects_unfished_start(
        old.chosen_model, tuple(data.catch), tuple(np.nan_to_num(data.index[0]))
    )


ANALYSIS = Analysis(
    name="surplus-production",
    title="Surplus production",
    summary="MSY, stock status and catch advice from catch and indices of abundance alone, by SPiCT or a yearly model.",
    needs="A year series of catch, in weight or numbers, with effort or one or more indices (cpue, cpue_survey, ...).",
    settings=SETTINGS,
    points=_POINTS,
    precedence=30,
    # Its curves agree with one another far better than its data know any of them.
    interval_widens_range=True,
    for_catch_alone=True,
    usual_for={StockData.CATCH: 1},
    leading_table=OPTIONS,
    also_leading=(ACCEPTANCE,),
    trend_chart="status",
    attribution=attribution_hook(),
    freeze=freeze,
    compute=compute,
    splits=True,
    warm_up=warm_up,
    corrections=(
        Correction(
            "0.2.0",
            "The initial biomass is estimated, as the data reject an unfished start.",
            _began_depleted,
            "method=least-squares",
        ),
    ),
)
