"""The estimate with observation error alone, from a given first biomass, with intervals by the bootstrap."""

from functools import lru_cache

import numpy as np
from scipy.special import fdtrc

from simulations.analyses.surplus_production.equations import R_RANGE, SHAPES, ProductionStocks
from simulations.analyses.surplus_production.estimate import NO_CONTRAST, ModelFit, ProductionEstimate, possible_peels
from simulations.analyses.surplus_production.inputs import ProductionData, ProductionSettings
from simulations.analyses.surplus_production.least_squares import LeastSquaresFits, fit_series, refit, resampled
from simulations.analysis import Spread, in_turn
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution, serious

# Years times draws that one task of the bootstrap fits.
_YEARS_A_TASK = 12_000
# First biomasses over K that are tried against an unfished start.
_OTHER_STARTS = (0.3, 0.6)
# There are no intervals unless this share of the bootstrap draws determines a fit.
_LEAST_SHARE = 0.5
_USE_DEFAULT = "Use method=state-space."


def estimate(data: ProductionData, production_settings: ProductionSettings, spread: Spread) -> ProductionEstimate:
    """Fit both models, and the chosen one also without its last years and to bootstrap series."""
    model = production_settings.chosen_model
    cpue = data.index[0]
    depletion = production_settings.depletion or 1.0
    tasks = [(name, data.catch, cpue, depletion) for name in SHAPES]
    for years_dropped in range(1, possible_peels(data, production_settings.retrospective) + 1):
        tasks.append((model, data.catch[:-years_dropped], cpue[:-years_dropped], depletion))
    all_fits = spread(fit_series, tasks, 0.3)
    fits = dict(zip(SHAPES, all_fits, strict=False))
    peel_fits = all_fits[len(SHAPES) :]
    candidates = {name: _model_fit(name, fit, np.log(cpue[cpue > 0])) for name, fit in fits.items()}
    warnings = []
    better_start = _better_start(model, data.catch, cpue, fits[model], spread) if depletion == 1 else None
    if better_start is not None:
        problem = f"The data reject an unfished start: an initial biomass of {better_start:g} K fits far better."
        warnings.append(
            serious("unfished-start-rejected", problem, "Set `method=state-space`, and leave `depletion` blank.")
        )
    if candidates[model].stock is None:
        return ProductionEstimate(candidates[model], list(candidates.values()), warnings=warnings)

    draws, share = None, None
    if production_settings.draws:
        series = resampled(fits[model], cpue, production_settings.draws, production_settings.seed)
        draws_a_task = _YEARS_A_TASK // len(cpue)
        parts = [series[:, start : start + draws_a_task] for start in range(0, production_settings.draws, draws_a_task)]
        refits = [(model, data.catch, cpue, depletion, part, fits[model]) for part in parts]
        determined = ProductionStocks.pooled(spread(refit, refits, 0.95))
        share = len(determined.r) / production_settings.draws
        warnings += _interval_doubts(share)
        if share >= _LEAST_SHARE:
            draws = determined
    return ProductionEstimate(
        chosen=candidates[model],
        candidates=list(candidates.values()),
        depletion=np.array([depletion]),
        draws=draws,
        share=share,
        peels=[fit.stocks(model) for fit in peel_fits if fit.determined[0]],
        warnings=warnings,
        notes=[f"The fit is by least squares, with the biomass of {data.years[0]} set at {depletion:g} K."],
    )


@lru_cache(maxsize=256)
def rejects_unfished_start(model: str, catch: tuple[float, ...], cpue: tuple[float, ...]) -> bool:
    """`cpue` has 0 for a blank. The answer is cached, because it is needed whenever an old run is shown."""
    series = np.array(catch), np.array(cpue)
    return _better_start(model, *series, fit_series(model, *series, 1.0), in_turn) is not None


def _better_start(model: str, catch: Array, cpue: Array, unfished: LeastSquaresFits, spread: Spread) -> float | None:
    """A first biomass over K that fits better than an unfished start does, by an F test at 1%."""
    fits = spread(fit_series, [(model, catch, cpue, start) for start in _OTHER_STARTS], 0.5)
    sse, start = min((float(fit.sse[0]), start) for fit, start in zip(fits, _OTHER_STARTS, strict=True))
    gain = float(unfished.sse[0]) - sse
    if gain > 1e-9 and _p_value(gain, sse, added=1, freedom=int((cpue > 0).sum()) - 4) < 0.01:
        return start
    return None


def _p_value(gain: float, sse: float, *, added: int, freedom: int) -> float:
    """The F test of `added` parameters that lower the sum of squares by `gain`, to `sse`."""
    return float(fdtrc(added, freedom, gain / added / max(sse / freedom, 1e-30)))


def _model_fit(model: str, fit: LeastSquaresFits, log_cpue: Array) -> ModelFit:
    fault = _fault(fit, log_cpue)
    deviance = len(log_cpue) * np.log(max(fit.sse[0], 1e-18))
    return ModelFit(model, None if fault else fit.stocks(model), deviance, fault)


def _fault(fit: LeastSquaresFits, log_cpue: Array) -> Doubt | None:
    """Why the fit gives no stock: it is no better than a constant, or the data do not determine it."""
    freedom, sse = len(log_cpue) - 3, float(fit.sse[0])
    sse_of_constant = float(np.var(log_cpue)) * len(log_cpue)
    if (
        sse_of_constant < 1e-18
        or sse >= sse_of_constant
        or _p_value(sse_of_constant - sse, sse, added=2, freedom=freedom) > 0.05
    ):
        return NO_CONTRAST
    if fit.determined[0]:
        return None
    problem = "The fit is at a parameter bound or does not converge: the data do not determine the size of the stock."
    if fit.r[0] < R_RANGE[0] * 1.001:
        problem = (
            "The fit is at a parameter bound: r goes to 0, so the stock has no production and the catches only "
            "deplete it."
        )
    if fit.r[0] > R_RANGE[1] * 0.999:
        problem = f"The fit is at a parameter bound: r goes to {R_RANGE[1]:g}, above which the stock would oscillate."
    return serious("no-fit", problem, "Set `method=state-space`, and give `r_prior` if r is roughly known.")


def _interval_doubts(share: float) -> list[Doubt]:
    if share < _LEAST_SHARE:
        problem = f"There are no intervals: only {share:.0%} of the bootstrap draws give a usable fit."
        return [serious("draws-left-out", problem, _USE_DEFAULT)]
    problem = (
        "The intervals leave out process error and uncertainty in the initial biomass, and so are often too narrow."
    )
    doubts = [caution("no-process-error", problem, _USE_DEFAULT)]
    if share < 0.975:
        problem = (
            f"{1 - share:.0%} of the bootstrap draws give no usable fit, and are left out: the true uncertainty is "
            "wider than the intervals."
        )
        doubts.append(caution("draws-left-out", problem, _USE_DEFAULT))
    return doubts
