"""The default estimate: each model's posterior, from runs of the sampler that are spread over the cluster."""

import math

import numpy as np

from simulations.analyses.surplus_production import posterior, state_space
from simulations.analyses.surplus_production.equations import MODELS, SHAPES, Stocks
from simulations.analyses.surplus_production.estimate import NO_CONTRAST, Candidate, Estimate, possible_peels
from simulations.analyses.surplus_production.inputs import Choices, Observations
from simulations.analyses.surplus_production.posterior import Chain, Posterior
from simulations.analyses.surplus_production.state_space import Assumed, Model
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious

_DRAWS_A_RUN = 500
_REJECTED = 0.05
# Where the deviation of ln Fmsy is still this share of the prior's, the data have added little.
_PRIOR_LED = 0.75
_UNSETTLED = serious(
    "no-fit",
    "The fit does not settle: hardly any stock of this model could have given these catches and indices.",
    "Check the series for slips and changes of unit, and leave process_error, depletion and r_prior blank.",
)


def estimate(data: Observations, choices: Choices, spread: Spread) -> Estimate:
    prior = None if choices.r_prior is None else (choices.r_prior, choices.r_prior_cv)
    models = {
        name: Model(
            data.catch,
            np.log(data.index),
            Assumed(SHAPES.get(name, choices.shape), choices.depletion, choices.process_error, prior),
            len(data.years),
        )
        for name in dict.fromkeys([*SHAPES, choices.model])
    }
    names = [*models, *[choices.model] * (math.ceil(choices.draws / _DRAWS_A_RUN) - 1)]
    # A model that is only compared gives no intervals, and its medians need fewer sweeps.
    chains = [
        Chain(
            models[name], (choices.seed, MODELS.index(name), names[:at].count(name)), 10 if name == choices.model else 3
        )
        for at, name in enumerate(names)
    ]
    runs: dict[str, list[Posterior]] = {name: [] for name in models}
    for name, run in zip(names, posterior.sample(chains, spread), strict=True):
        runs[name] += [run] if run else []
    constant = state_space.log_evidence_of_constant(data.catch, np.log(data.index))
    candidates = {name: _candidate(name, each, constant) for name, each in runs.items()}
    chosen, own = candidates[choices.model], runs[choices.model]
    if chosen.stock is None:
        return Estimate(chosen, list(candidates.values()))

    def pooled(parameter: str) -> Array:
        return np.concatenate([getattr(run.parameters, parameter) for run in own], axis=-1)

    draws, peels = Stocks.pooled([run.stocks for run in own]), []
    if count := possible_peels(data, choices.retrospective):
        task = (models[choices.model], own[0].particles, count, (choices.seed, len(MODELS)))
        [peels] = spread(posterior.peel, [task], 0.95)
    warnings, notes = _first_biomass(pooled("depletion"), data.years[0], choices.depletion)
    return Estimate(
        chosen,
        list(candidates.values()),
        pooled("depletion"),
        draws,
        peels=peels,
        index_error=np.median(pooled("index_error"), axis=1),
        warnings=[*warnings, *_status(draws, data), *_assumptions(draws, choices)],
        notes=[*notes, *_method(pooled("process_error"), draws, choices)],
    )


def _candidate(model: str, runs: list[Posterior], constant: float) -> Candidate:
    if not runs:
        return Candidate(model, None, math.nan, _UNSETTLED)
    evidence = float(np.mean([run.log_evidence for run in runs]))
    if evidence < constant + 1:
        return Candidate(model, None, -2 * evidence, NO_CONTRAST)
    return Candidate(model, Stocks.pooled([run.stocks for run in runs]).middle(), -2 * evidence)


def _spread_of(draws: Array) -> str:
    return "{:.2g} (95% interval {:.2g} to {:.2g})".format(*np.percentile(draws, [50, 2.5, 97.5]))


def _first_biomass(depletion: Array, year: int, given: float | None) -> tuple[list[Doubt], list[str]]:
    if given is not None:
        return [], [f"The biomass of {year} is set at {given:g} K, so the intervals leave out any doubt about that."]
    found = f"the biomass of {year} is estimated, as a share of K, at {_spread_of(depletion)}"
    if (unfished := float((depletion == 1).mean())) < _REJECTED:
        remedy = "Add earlier catches if there are any, or give depletion if it is known."
        problem = f"The data reject an unfished start, so {found}."
        return [caution("depleted-start", problem, remedy, ["B1_over_K", "B_over_Bmsy", "Bmsy", "K", "B20%"])], []
    return [], [
        f"The data allow an unfished start (probability {unfished:.0%}) as well as a depleted one, so {found}. Set "
        "depletion to 1 if the fishery is known to have begun then."
    ]


def _status(draws: Stocks, data: Observations) -> list[Doubt]:
    """Where a 95% interval spans the level that its ratio is judged by."""
    events = {
        f"F was above Fmsy in {data.years[-1]}": (data.catch[-1] / draws.biomass[-2] > draws.fmsy, "F_over_Fmsy"),
        "the biomass is below Bmsy": (draws.biomass[-1] < draws.bmsy, "B_over_Bmsy"),
        "the biomass is below B20%": (draws.biomass[-1] < 0.2 * draws.k, "B_over_Bmsy"),
    }
    unsettled = {event: each for event, each in events.items() if 0.025 < each[0].mean() < 0.975}
    if not unsettled:
        return []
    chances = ", and ".join(f"{happened.mean():.0%} that {event}" for event, (happened, _) in unsettled.items())
    points = dict.fromkeys(point for _, point in unsettled.values())
    problem = f"The data do not settle the status: the chance is {chances}."
    return [caution("status-uncertain", problem, "Quote the chance or the interval beside each ratio.", points)]


def _assumptions(draws: Stocks, choices: Choices) -> list[Doubt]:
    doubts = []
    if choices.r_prior is None and np.log(draws.fmsy).std() > _PRIOR_LED * state_space.FMSY_PRIOR[1]:
        problem = "The data say little of the stock's productivity, so Fmsy is mostly that of the default prior."
        remedy = "Give r_prior from the species' life history."
        doubts.append(caution("prior-led", problem, remedy, ["Fmsy", "Fcrash", "r", "Bmsy", "K", "B20%"]))
    if choices.process_error == 0:
        problem = "Process error is left out, so the intervals are too narrow if the stock's growth varies."
        doubts.append(caution("no-process-error", problem, "Leave process_error blank to estimate it."))
    return doubts


def _method(process_error: Array, draws: Stocks, choices: Choices) -> list[str]:
    given = choices.process_error
    notes = [
        "The fit is Bayesian, and its intervals hold the error of the indices, of the stock's growth and of the "
        "parameters, but not of the catches. Process error, the deviation of log biomass each year, is "
        + (f"estimated at {_spread_of(process_error)}." if given is None else f"set at {given:g}.")
    ]
    if choices.r_prior is not None:
        notes.append(f"r has a lognormal prior with median {choices.r_prior:g} and CV {choices.r_prior_cv:g}.")
    if choices.model not in SHAPES and choices.shape is None:
        notes.append(f"The shape n is estimated at {_spread_of(draws.shape)}; Fox's is 1 and Schaefer's 2.")
    return notes
