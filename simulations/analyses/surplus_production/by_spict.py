"""The estimate by SPiCT's model: the searches, spread over the cluster, and the result with its acceptance tests."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.surplus_production import messages
from simulations.analyses.surplus_production.charts import data_only
from simulations.analyses.surplus_production.estimate import FittedStock, possible_peels
from simulations.analyses.surplus_production.inputs import ProductionData, ProductionSettings, index_label
from simulations.analyses.surplus_production.retrospective import Peel, retrospective
from simulations.analyses.surplus_production.spict import acceptance, charts, fitting, tables
from simulations.analyses.surplus_production.spict.band import STEPS_A_YEAR
from simulations.analyses.surplus_production.spict.estimates import Estimates
from simulations.analyses.surplus_production.spict.fitting import RESTARTS, STARTS, SpictFit
from simulations.analyses.surplus_production.spict.model import Evaluation, N, SpictModel
from simulations.analyses.surplus_production.spict.outlook import SpictStock
from simulations.analyses.surplus_production.spict.points import catch_year_count, last_ratios, no_points, points_of
from simulations.analyses.surplus_production.spict.priors import DEFAULT_PRIORS, Prior
from simulations.analyses.surplus_production.spict.residuals import one_step_ahead, residual_tests
from simulations.analyses.surplus_production.spict.setup import catch_doubts, spict_model
from simulations.analysis import Spread
from simulations.data.basis import INSTANTANEOUS
from simulations.doubts import Doubt, serious
from simulations.results import Result, Table

# Where the default prior lets the shape run away, these are tried in turn, as SPiCT's guidelines suggest.
_TIGHTER_SHAPES = (Prior(2, 0.5), Prior(2, 0.1))
# With an interval that spans more than this factor the status is unknown, and no catch is advised at all.
_HOPELESS_INTERVAL = 1000
_USE_PRIORS = "Add priors on r and the initial depletion, try `method=state-space`, or base the advice on `index-rule`."
_NO_FIT = serious(
    "no-fit",
    "The fit fails acceptance test 1: it does not converge from any of its starting values. The data do not "
    "determine the size and productivity of the stock.",
    _USE_PRIORS,
)
_NO_POINTS = serious(
    "no-points",
    "The process error is so large compared with the stock’s productivity that MSY, Bmsy or Fmsy is below 0.",
    _USE_PRIORS,
)


def fit_stock(data: ProductionData, production_settings: ProductionSettings, spread: Spread) -> FittedStock:
    asked = spict_model(data, production_settings)
    notes = [*data.notes, *_method_notes(data, asked)]
    warnings = [*data.warnings, *catch_doubts(data), *messages.data_doubts(data)]
    for model in _models_to_try(asked):
        fit, ends = _search(model, spread)
        if fit is not None:
            break
    else:
        return _without_points(data, _NO_FIT, warnings, notes, [tables.priors_table(asked)])
    estimates = Estimates(fit)
    about_model = [tables.parameters_table(data, estimates), tables.priors_table(model)]
    if not estimates.has_points:
        return _without_points(data, _NO_POINTS, warnings, notes, about_model)

    years = catch_year_count(data)
    peel_count = possible_peels(data, production_settings.retrospective)
    peels = spread(_peel, [(fit, years, dropped) for dropped in range(1, peel_count + 1)], 0.9)
    [residuals] = spread(one_step_ahead, [(fit,)], 0.95)
    labels = ["catch", *map(index_label, data.names)]
    tests = {label: residual_tests(row) for label, row in zip(labels, residuals, strict=True)}
    ratios, shape_prior = last_ratios(data, estimates), model.priors["n"]
    outcomes = [
        acceptance.convergence("" if model is asked else f"the prior “n={shape_prior.median:g} sd {shape_prior.sd:g}”"),
        acceptance.residuals(tests),
        acceptance.retrospective(estimates.yearly_ratios(), peels),
        acceptance.curve(estimates),
        acceptance.uncertainty(ratios),
        acceptance.starts(fit.best, ends),
    ]
    peeled = retrospective(data, _as_peel(estimates, years), list(filter(None, peels)), "The ratios are yearly means.")
    curves, figures = charts.fitted(data, estimates, residuals)
    result = Result(
        points_of(data, estimates),
        curves={**curves, **peeled.curves},
        charts=[*figures, *peeled.charts],
        tables=[acceptance.acceptance_table(outcomes), *about_model, tables.residuals_table(tests), *peeled.tables],
        warnings=[*filter(None, (each.doubt for each in outcomes)), *warnings, *_status_doubts(data, estimates)],
        notes=notes,
    )
    if max(acceptance.spans(ratios)) > _HOPELESS_INTERVAL:
        reason = (
            "The fit gives no information on the stock’s status: an interval spans more than three orders of magnitude."
        )
        return FittedStock(result, INSTANTANEOUS, no_advice=reason)
    stocks = [SpictStock.at_start_of(estimates, year) for year in range(years, len(data.years) + 1)]
    return FittedStock(result, INSTANTANEOUS, stocks)


def _models_to_try(model: SpictModel) -> Iterator[SpictModel]:
    yield model
    if N not in model.fixed and model.priors["n"] == DEFAULT_PRIORS["n"]:
        for prior in _TIGHTER_SHAPES:
            yield replace(model, priors={**model.priors, "n": prior})


def _search(model: SpictModel, spread: Spread) -> tuple[SpictFit | None, list[Evaluation | None]]:
    """The best fit, and the end of each search. There are more searches if fewer than two of the first converge."""
    ends = spread(fitting.search_from, [(model, start) for start in STARTS], 0.5)
    if sum(end is not None for end in ends) < 2:
        ends += spread(fitting.search_from, [(model, start) for start in RESTARTS], 0.5)
    [fit] = spread(fitting.best_fit, [(model, ends)], 0.6)
    return fit, ends


def _peel(fit: SpictFit, years: int, dropped: int) -> Peel | None:
    """The fit without the `dropped` last of its `years` of catch, and as many of its last years of indices."""
    shorter = fitting.refit_without(fit, dropped)
    if shorter is None or not (estimates := Estimates(shorter)).has_points:
        return None
    return _as_peel(estimates, years - dropped)


def _as_peel(estimates: Estimates, years: int) -> Peel:
    msy, fmsy, bmsy = (float(np.exp(estimates.logs[name])) for name in ("MSY", "Fmsy", "Bmsy"))
    b_ratio, f_ratio = (ratio.value[:years] for ratio in estimates.yearly_ratios())
    return Peel(msy, fmsy, bmsy, b_ratio, f_ratio)


def _without_points(
    data: ProductionData, fault: Doubt, warnings: Sequence[Doubt], notes: Sequence[str], shown: Sequence[Table]
) -> FittedStock:
    curves, figures = data_only(data)
    result = Result(no_points(data, fault.problem), curves, figures, shown, [fault, *warnings], notes)
    return FittedStock(result, INSTANTANEOUS, no_advice=fault.problem)


def _method_notes(data: ProductionData, model: SpictModel) -> list[str]:
    dates = "; ".join(f"{index_label(name)} {share:g}" for name, share in zip(data.names, model.timing, strict=True))
    return [
        f"SPiCT’s model, in 16 steps a year. F is an instantaneous rate on the exploitable {data.stock_size}. MSY, "
        "Bmsy and Fmsy allow for process error.",
        f"The indices are dated at these fractions of the year: {dates}.",
    ]


def _status_doubts(data: ProductionData, estimates: Estimates) -> list[Doubt]:
    b_ratio, f_ratio = last_ratios(data, estimates)
    depletion = estimates.biomass("K").at(catch_year_count(data) * STEPS_A_YEAR)
    return messages.status_doubts(
        data, 1 - f_ratio.chance_below(1), b_ratio.chance_below(1), depletion.chance_below(0.2)
    )


def warm_up() -> None:
    """Evaluate a toy model once, which compiles the kernel."""
    model = SpictModel(np.ones(3), np.ones((1, 3)), (0.0,))
    model.evaluate(*fitting.starting_point(model, STARTS[0]))
