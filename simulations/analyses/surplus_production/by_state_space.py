"""The default estimate: each model's posterior, from runs of the sampler that are spread over the cluster."""

import math

import numpy as np

from simulations.analyses.surplus_production import posterior, state_space
from simulations.analyses.surplus_production.equations import MODELS, SHAPES, ProductionStocks
from simulations.analyses.surplus_production.estimate import NO_CONTRAST, ModelFit, ProductionEstimate, possible_peels
from simulations.analyses.surplus_production.inputs import ProductionData, ProductionSettings
from simulations.analyses.surplus_production.messages import status_doubts
from simulations.analyses.surplus_production.posterior import Chain, Posterior
from simulations.analyses.surplus_production.state_space import FixedParameters, StateSpaceModel
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious

_DRAWS_A_RUN = 500
# An unfished start is rejected if its posterior probability is below this.
_REJECTED = 0.05
# Sweeps between kept draws. A model that is only compared gives no intervals, and its medians need fewer.
_THINNING, _THINNING_TO_COMPARE = 10, 3
# Where the deviation of ln Fmsy is still this share of the prior's, the data have added little.
_PRIOR_LED = 0.75
_UNSETTLED = serious(
    "no-fit",
    "The fit does not converge: almost no parameter values of this model could have produced these catches and "
    "indices.",
    "Check the series for typing errors and changes of unit, and leave `process_error`, `depletion` and `r_prior` "
    "blank.",
)


def estimate(data: ProductionData, production_settings: ProductionSettings, spread: Spread) -> ProductionEstimate:
    """Sample Schaefer's, Fox's and the chosen model, and the chosen one also without its last years."""
    chosen_name = production_settings.chosen_model
    models = {name: _model(name, data, production_settings) for name in dict.fromkeys([*SHAPES, chosen_name])}
    posteriors = _sample(models, production_settings, spread)
    evidence_of_constant = state_space.log_evidence_of_constant(data.catch, np.log(data.index))
    candidates = {name: _model_fit(name, runs, evidence_of_constant) for name, runs in posteriors.items()}
    chosen, runs = candidates[chosen_name], posteriors[chosen_name]
    if chosen.stock is None:
        return ProductionEstimate(chosen, list(candidates.values()))

    draws = ProductionStocks.pooled([run.stocks for run in runs])
    depletion = np.concatenate([run.parameters.depletion for run in runs])
    process_error = np.concatenate([run.parameters.process_error for run in runs])
    index_error = np.concatenate([run.parameters.index_error for run in runs], axis=1)
    peels = []
    peel_count = possible_peels(data, production_settings.retrospective)
    if peel_count:
        task = (models[chosen_name], runs[0].particles, peel_count, (production_settings.seed, len(MODELS)))
        [peels] = spread(posterior.peel, [task], 0.95)
    warnings, notes = _first_biomass(depletion, data.years[0], production_settings.depletion)
    return ProductionEstimate(
        chosen=chosen,
        candidates=list(candidates.values()),
        depletion=depletion,
        draws=draws,
        peels=peels,
        process_error=process_error,
        index_error=np.median(index_error, axis=1),
        warnings=[*warnings, *_status_doubts(draws, data), *_assumption_doubts(draws, production_settings)],
        notes=[*notes, *_method_notes(process_error, draws, production_settings)],
    )


def _model(name: str, data: ProductionData, production_settings: ProductionSettings) -> StateSpaceModel:
    r_prior = None
    if production_settings.r_prior is not None:
        r_prior = (production_settings.r_prior, production_settings.r_prior_cv)
    fixed = FixedParameters(
        shape=SHAPES.get(name, production_settings.shape),
        depletion=production_settings.depletion,
        process_error=production_settings.process_error,
        r_prior=r_prior,
    )
    return StateSpaceModel(data.catch, np.log(data.index), fixed, len(data.years))


def _sample(
    models: dict[str, StateSpaceModel], production_settings: ProductionSettings, spread: Spread
) -> dict[str, list[Posterior]]:
    """The runs of each model that settle. Each has one run, and the chosen model more if its draws need them."""
    chosen_name = production_settings.chosen_model
    planned = [(name, 0) for name in models]
    planned += [(chosen_name, number) for number in range(1, math.ceil(production_settings.draws / _DRAWS_A_RUN))]
    chains = []
    for name, number in planned:
        seed = (production_settings.seed, MODELS.index(name), number)
        chains.append(Chain(models[name], seed, _THINNING if name == chosen_name else _THINNING_TO_COMPARE))
    posteriors: dict[str, list[Posterior]] = {name: [] for name in models}
    for (name, _), run in zip(planned, posterior.sample(chains, spread), strict=True):
        if run is not None:
            posteriors[name].append(run)
    return posteriors


def _model_fit(model: str, runs: list[Posterior], evidence_of_constant: float) -> ModelFit:
    if not runs:
        return ModelFit(model, None, math.nan, _UNSETTLED)
    evidence = float(np.mean([run.log_evidence for run in runs]))
    if evidence < evidence_of_constant + 1:
        return ModelFit(model, None, -2 * evidence, NO_CONTRAST)
    return ModelFit(model, ProductionStocks.pooled([run.stocks for run in runs]).median_stock(), -2 * evidence)


def _median_and_interval(draws: Array) -> str:
    return "{:.2g} (95% interval {:.2g} to {:.2g})".format(*np.percentile(draws, [50, 2.5, 97.5]))


def _first_biomass(depletion: Array, year: int, given: float | None) -> tuple[list[Doubt], list[str]]:
    if given is not None:
        return [], [
            f"The biomass of {year} is set at {given:g} K, so the intervals leave out any uncertainty in that value."
        ]
    estimated = f"the biomass of {year} is estimated, as a share of K, at {_median_and_interval(depletion)}"
    unfished = float((depletion == 1).mean())
    if unfished < _REJECTED:
        remedy = "Add earlier catches if there are any, or give `depletion` if it is known."
        problem = f"The data reject an unfished start, so {estimated}."
        return [caution("depleted-start", problem, remedy, ["B1_over_K", "B_over_Bmsy", "Bmsy", "K", "B20%"])], []
    return [], [
        f"The data allow an unfished start (probability {unfished:.0%}) as well as a depleted one, so {estimated}. "
        "Set `depletion` to 1 if the fishery is known to have begun then."
    ]


def _status_doubts(draws: ProductionStocks, data: ProductionData) -> list[Doubt]:
    above_fmsy = data.catch[-1] / draws.biomass[-2] > draws.fmsy
    below_bmsy, below_limit = draws.biomass[-1] < draws.bmsy, draws.biomass[-1] < 0.2 * draws.k
    return status_doubts(data, above_fmsy.mean(), below_bmsy.mean(), below_limit.mean())


def _assumption_doubts(draws: ProductionStocks, production_settings: ProductionSettings) -> list[Doubt]:
    doubts = []
    if production_settings.r_prior is None and np.log(draws.fmsy).std() > _PRIOR_LED * state_space.FMSY_PRIOR[1]:
        problem = (
            "The data give little information on the stock's productivity, so Fmsy is mostly determined by the "
            "default prior."
        )
        remedy = "Give r_prior from the species' life history."
        doubts.append(caution("prior-led", problem, remedy, ["Fmsy", "Fcrash", "r", "Bmsy", "K", "B20%"]))
    if production_settings.process_error == 0:
        problem = "Process error is left out, so the intervals are too narrow if the stock's growth varies."
        doubts.append(caution("no-process-error", problem, "Leave process_error blank to estimate it."))
    return doubts


def _method_notes(process_error: Array, draws: ProductionStocks, production_settings: ProductionSettings) -> list[str]:
    given = production_settings.process_error
    amount = f"estimated at {_median_and_interval(process_error)}" if given is None else f"set at {given:g}"
    notes = [
        "The fit is Bayesian, and its intervals include the error of the indices, of the stock's growth and of the "
        "parameters, but not of the catches. Process error, the standard deviation of the yearly error in log "
        f"biomass, is {amount}."
    ]
    if production_settings.r_prior is not None:
        median, cv = production_settings.r_prior, production_settings.r_prior_cv
        notes.append(f"r has a lognormal prior with median {median:g} and CV {cv:g}.")
    if production_settings.chosen_model not in SHAPES and production_settings.shape is None:
        shape = _median_and_interval(draws.shape)
        notes.append(f"The shape n is estimated at {shape}; Fox's is 1 and Schaefer's 2.")
    return notes
