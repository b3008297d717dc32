"""The estimate with observation error alone, from a given first biomass, with intervals by the bootstrap."""

from functools import lru_cache

import numpy as np
from scipy.special import fdtrc

from simulations.analyses.surplus_production.equations import R_RANGE, SHAPES, Stocks
from simulations.analyses.surplus_production.estimate import NO_CONTRAST, Candidate, Estimate, possible_peels
from simulations.analyses.surplus_production.inputs import Choices, Observations
from simulations.analyses.surplus_production.least_squares import Fits, fit_series, refit, resampled
from simulations.analysis import Spread, in_turn
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious

_YEARS_A_TASK = 12_000
_OTHER_STARTS = (0.3, 0.6)
_USE_DEFAULT = "Use method=state-space."


def estimate(data: Observations, choices: Choices, spread: Spread) -> Estimate:
    model, cpue, depletion = choices.model, data.index[0], choices.depletion or 1.0
    peeled = range(1, possible_peels(data, choices.retrospective) + 1)
    tasks = [(name, data.catch, cpue, depletion) for name in SHAPES]
    fitted = spread(fit_series, tasks + [(model, data.catch[:-n], cpue[:-n], depletion) for n in peeled], 0.3)
    fits = dict(zip(SHAPES, fitted, strict=False))
    candidates = {name: _candidate(name, fit, np.log(cpue[cpue > 0])) for name, fit in fits.items()}
    warnings = []
    if depletion == 1 and (better := _better_start(model, data.catch, cpue, fits[model], spread)):
        problem = f"The data reject an unfished start: a first biomass of {better:g} K fits far better."
        warnings.append(serious("unfished-start-rejected", problem, "Use method=state-space with depletion blank."))
    if candidates[model].stock is None:
        return Estimate(candidates[model], list(candidates.values()), warnings=warnings)

    draws, share = None, None
    if choices.draws:
        series, width = resampled(fits[model], cpue, choices.draws, choices.seed), _YEARS_A_TASK // len(cpue)
        parts = [series[:, start : start + width] for start in range(0, choices.draws, width)]
        refits = [(model, data.catch, cpue, depletion, part, fits[model]) for part in parts]
        draws = Stocks.pooled(spread(refit, refits, 0.95))
        share = len(draws.r) / choices.draws
        warnings += _interval_doubts(share)
    return Estimate(
        candidates[model],
        list(candidates.values()),
        np.array([depletion]),
        draws if share and share >= 0.5 else None,
        share,
        peels=[fit.stocks(model) for fit in fitted[len(SHAPES) :] if fit.determined[0]],
        warnings=warnings,
        notes=[f"The fit is by least squares, with the biomass of {data.years[0]} set at {depletion:g} K."],
    )


@lru_cache(maxsize=256)
def rejects_unfished_start(model: str, catch: tuple[float, ...], cpue: tuple[float, ...]) -> bool:
    """`cpue` has 0 for a blank. Remembered, as each look at an old run asks again."""
    series = np.array(catch), np.array(cpue)
    return _better_start(model, *series, fit_series(model, *series, 1.0), in_turn) is not None


def _better_start(model: str, catch: Array, cpue: Array, unfished: Fits, spread: Spread) -> float | None:
    """A first biomass over K that fits better than an unfished start does, by an F test at 1%."""
    fits = spread(fit_series, [(model, catch, cpue, start) for start in _OTHER_STARTS], 0.5)
    sse, start = min((float(fit.sse[0]), start) for fit, start in zip(fits, _OTHER_STARTS, strict=True))
    freedom, gain = int((cpue > 0).sum()) - 4, float(unfished.sse[0]) - sse
    return start if gain > 1e-9 and fdtrc(1, freedom, gain / max(sse / freedom, 1e-30)) < 0.01 else None


def _candidate(model: str, fit: Fits, log_cpue: Array) -> Candidate:
    fault = _fault(fit, log_cpue)
    return Candidate(model, None if fault else fit.stocks(model), len(log_cpue) * np.log(max(fit.sse[0], 1e-18)), fault)


def _fault(fit: Fits, log_cpue: Array) -> Doubt | None:
    freedom, sse = len(log_cpue) - 3, float(fit.sse[0])
    flat = float(np.var(log_cpue)) * len(log_cpue)
    if flat < 1e-18 or sse >= flat or fdtrc(2, freedom, (flat - sse) / 2 / max(sse / freedom, 1e-30)) > 0.05:
        return NO_CONTRAST
    if fit.determined[0]:
        return None
    problem = "The fit lies on a boundary or does not settle: the data do not determine the size of the stock."
    if fit.r[0] < R_RANGE[0] * 1.001:
        problem = "The fit lies on a boundary: it has the stock being mined, with no production (r runs down to 0)."
    if fit.r[0] > R_RANGE[1] * 0.999:
        problem = f"The fit lies on a boundary: r runs up to {R_RANGE[1]:g}, beyond which the stock would cycle."
    return serious("no-fit", problem, "Use method=state-space, with r_prior if r is roughly known.")


def _interval_doubts(share: float) -> list[Doubt]:
    if share < 0.5:
        problem = f"There are no intervals: only {share:.0%} of the bootstrap draws determine a fit."
        return [serious("draws-left-out", problem, _USE_DEFAULT)]
    problem = "The intervals leave out process error and doubt about the first biomass, and so are often too narrow."
    doubts = [caution("no-process-error", problem, _USE_DEFAULT)]
    if share < 0.975:
        problem = (
            f"{1 - share:.0%} of the bootstrap draws determine no fit, and are left out: the true uncertainty is "
            "wider than the intervals."
        )
        doubts.append(caution("draws-left-out", problem, _USE_DEFAULT))
    return doubts
