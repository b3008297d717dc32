"""What is doubtful in a production model's data and fit, and the tables that show it."""

import numpy as np

from simulations.analyses.surplus_production.equations import ProductionStocks
from simulations.analyses.surplus_production.estimate import ProductionEstimate, residuals
from simulations.analyses.surplus_production.inputs import ProductionData, index_label
from simulations.analyses.surplus_production.points import RULED_OUT, plausible, values_of
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.results import Table, tonnes

# The points that give the status, with their labels in sentences.
_STATUS = {"B_over_Bmsy": "B/Bmsy", "F_over_Fmsy": "F/Fmsy"}
# The points that rest on the stock's size and productivity.
_SCALED = ("Fmsy", "Bmsy", "Fcrash", "B20%", "r", "K")
# Models disagree on a point if their values differ by more than this factor.
_FAR_APART = 1.25
# Ratios of the 90th percentile to the 10th, which the seed moves less than the 95% interval. MSY's prior has 10.
_VAGUE_BIOMASS, _UNKNOWN_BIOMASS, _UNKNOWN_MSY = 6, 15, 5
# A change by this factor from one year to the next may be a typing error.
_SLIP = 20


def data_doubts(data: ProductionData) -> list[Doubt]:
    """Warnings about the series themselves, whatever the fit."""
    doubts = []
    logs = [np.log(row[row > 0]) for row in data.index]
    # A running mean, so that noise does not pass for contrast.
    contrast = np.exp(max(np.ptp(np.convolve(log_index, np.ones(3) / 3, mode="valid")) for log_index in logs))
    if contrast < 2:
        problem = (
            f"The CPUE has little contrast: its highest three-year mean is {contrast:.2f} times its lowest. Below "
            "about 2, it is hard to distinguish a large, unproductive stock from a small, productive one."
        )
        doubts.append(caution("little-contrast", problem, "Add earlier years, or give r_prior."))
    if data.years_with_catch[-1] - data.years_with_index[-1] > 2:
        problem = (
            f"No index goes beyond {data.years_with_index[-1]}, so the present status is projected from the catches."
        )
        doubts.append(caution("index-ends-early", problem, "Add the later years of an index.", _STATUS))
    doubts += _jump_doubts("catch", data.years, data.catch, only_peaks=True)
    for name, values in zip(data.names, data.index, strict=True):
        doubts += _jump_doubts(index_label(name), data.years, values, only_peaks=False)
    return doubts


def _jump_doubts(label: str, years: tuple[int, ...], series: Array, *, only_peaks: bool) -> list[Doubt]:
    """Warn of a sudden change in a series. A fishery may well open or close, so for catches only a lone peak counts."""
    values = series[series > 0]
    if only_peaks and len(values) > 2:
        jumps = values[1:] > _SLIP * np.sort(values)[-2]
    else:
        jumps = np.abs(np.diff(np.log(values))) > np.log(_SLIP)
    if not jumps.any():
        return []
    jump_years = np.compress(series > 0, years)[1:][jumps].tolist()
    problem = f"The {label} changes by a factor of more than {_SLIP} in {span(jump_years)}."
    return [caution("series-jumps", problem, "Check for a misplaced decimal point or a change of unit.")]


def status_doubts(data: ProductionData, above_fmsy: float, below_bmsy: float, below_limit: float) -> list[Doubt]:
    """Warn where the 95% interval of a ratio spans the level that it is judged by. The arguments are probabilities."""
    events = [
        (f"F was above Fmsy in {data.years_with_catch[-1]}", above_fmsy, "F_over_Fmsy"),
        ("the biomass is below Bmsy", below_bmsy, "B_over_Bmsy"),
        ("the biomass is below B20%", below_limit, "B_over_Bmsy"),
    ]
    unsettled = [(event, chance, point) for event, chance, point in events if 0.025 < chance < 0.975]
    if not unsettled:
        return []
    chances = ", and ".join(f"{chance:.0%} that {event}" for event, chance, _ in unsettled)
    problem = f"The stock status is uncertain: the probability is {chances}."
    points = dict.fromkeys(point for _, _, point in unsettled)
    return [caution("status-uncertain", problem, "Quote the probability or the interval with each ratio.", points)]


def fit_doubts(data: ProductionData, estimate: ProductionEstimate, stock: ProductionStocks) -> list[Doubt]:
    """Warnings about the fitted stock and its residuals."""
    biomass = stock.biomass[:-1, 0]
    doubts = []
    seen = biomass[(data.index > 0).any(axis=0)]
    if (seen / np.minimum.accumulate(seen)).max() < 1.2:
        problem = (
            "The data are a one-way trip: the stock is never seen to recover, so r and K trade off against each "
            "other. Fmsy and Bmsy are less certain than MSY."
        )
        doubts.append(caution("one-way-trip", problem, "Give r_prior if r is roughly known.", _SCALED))
    for name, row in zip(data.names, residuals(data, stock), strict=True):
        correlation = _lag_one_correlation(row[np.isfinite(row)])
        if correlation > 0.5:
            problem = (
                f"The residuals of the {index_label(name)} are autocorrelated (lag-1 correlation {correlation:.2f}): "
                "the model misses something, and the intervals, which assume independent residuals, are too narrow."
            )
            remedy = "Look for a change in catchability, or for indices that disagree, and fit without each in turn."
            doubts.append(caution("residual-runs", problem, remedy))
    emptied = data.catch > biomass
    if emptied.any():
        problem = f"The catch exceeds the fitted {data.stock_size} in {span(np.compress(emptied, data.years))}."
        doubts.append(serious("catch-exceeds-biomass", problem, "Check those catches, or give r_prior."))
    if estimate.draws is not None:
        doubts += _size_doubts(data, estimate.draws)
    return doubts


def _size_doubts(data: ProductionData, draws: ProductionStocks) -> list[Doubt]:
    """Only the catches' effect on the indices tells the stock's size. Where that is faint, it comes out too large."""
    biomass = draws.biomass.mean(axis=0)
    spread = np.percentile(biomass, 90) / np.percentile(biomass, 10)
    msy_spread = np.percentile(draws.msy, 90) / np.percentile(draws.msy, 10)
    if spread < _VAGUE_BIOMASS and msy_spread < _UNKNOWN_MSY:
        return []
    lower, upper = (tonnes(end, data.unit) for end in np.percentile(biomass, [2.5, 97.5]))
    problem = (
        f"The catches explain too little of the indices to give the size of the stock: its mean {data.stock_size} "
        f"may be anything from {lower} to {upper}. Such a fit tends to overstate {data.stock_size}, and to "
        "understate Fmsy."
    )
    grade = serious if spread > _UNKNOWN_BIOMASS or msy_spread > _UNKNOWN_MSY else caution
    points = list(_SCALED)
    if msy_spread > _UNKNOWN_MSY:
        points += ["MSY", "Emsy", "F_over_Fmsy"]
    remedy = f"Give r_prior, or rely on the ratios and not on {'numbers' if data.in_numbers else 'tonnes'}."
    return [grade("size-undetermined", problem, remedy, points)]


def _lag_one_correlation(residuals: Array) -> float:
    """The lag-1 correlation. Residuals of a few percent are too small to matter."""
    return float(residuals[1:] @ residuals[:-1] / (residuals @ residuals)) if residuals.std() > 0.03 else 0.0


def comparison(data: ProductionData, estimate: ProductionEstimate) -> tuple[list[Doubt], list[str]]:
    """Where the models that the data allow disagree. They nearly always do on Fmsy and Bmsy, so that is a note."""
    models = {model.title(): values_of(data, stock) for model, stock in plausible(estimate).items()}
    disagreements = {}
    affects_advice = False
    for name in ("MSY", "Fmsy", "Bmsy", *_STATUS):
        by_model = [float(values[name][0]) for values in models.values()]
        lowest, highest = min(by_model), max(by_model)
        # A status that differs only slightly across 1 is no disagreement.
        verdicts_differ = name in _STATUS and lowest < 1 < highest and highest > 1.1 * lowest
        if verdicts_differ or highest > _FAR_APART * lowest:
            shown = [tonnes(value, data.unit) if name in ("MSY", "Bmsy") else f"{value:.3g}" for value in by_model]
            disagreements[name] = f"{_STATUS.get(name, name)} is {' against '.join(shown)}"
            if verdicts_differ or name == "MSY":
                affects_advice = True
    doubts = _ruled_out_doubts(estimate)
    if not disagreements:
        return doubts, []
    text = f"{' and '.join(models)} disagree: {'; '.join(disagreements.values())}."
    if affects_advice:
        remedy = "Report the range of results, rather than the status from one model."
        return [*doubts, caution("models-disagree", text, remedy, disagreements)], []
    return doubts, [text]


def _ruled_out_doubts(estimate: ProductionEstimate) -> list[Doubt]:
    """A warning for each model that the data strongly favour over the chosen one."""
    chosen, doubts = estimate.chosen, []
    for rival in estimate.candidates:
        if rival.stock is not None and rival.deviance < chosen.deviance - RULED_OUT:
            problem = f"The data favour {rival.model.title()}'s model over {chosen.model.title()}'s by over 20 to 1."
            doubts.append(caution("model-ruled-out", problem, f"Use model={rival.model}."))
    return doubts


def models_table(data: ProductionData, estimate: ProductionEstimate, *, least_squares: bool) -> Table:
    least_deviance = min(np.nan_to_num(candidate.deviance, nan=np.inf) for candidate in estimate.candidates)
    fitted_parameters = 3 if least_squares else 0
    rows = []
    for candidate in estimate.candidates:
        cells: list[float | None] = [None] * 7
        status: list[float | None] = [None] * 2
        stock = candidate.stock
        if stock is not None:
            log_residuals = residuals(data, stock)
            freedom = np.isfinite(log_residuals).sum() - fitted_parameters
            cells = [float(value[0]) for value in (stock.r, stock.k, stock.q[0], stock.msy, stock.fmsy, stock.bmsy)]
            cells.append(float(np.sqrt(np.nansum(log_residuals**2) / freedom)))
            status = [float(values_of(data, stock)[name][0]) for name in _STATUS]
        rows.append([candidate.model.title(), *cells, candidate.deviance - least_deviance, *status])
    unit, per_unit = data.unit, "fish" if data.in_numbers else "tonne of biomass"
    measure = "ΔAIC" if least_squares else "Δ deviance"
    meaning = "" if least_squares else " Deviance is −2 ln of a model's marginal likelihood."
    return Table(
        "The two models" if len(rows) == 2 else "The three models",
        [
            *("Model", "r (per year)", f"K ({unit})", "q", f"MSY ({unit})", "Fmsy", f"Bmsy ({unit})"),
            *("SD of log residuals", measure, *_STATUS.values()),
        ],
        rows,
        f"q is the {index_label(data.names[0])} per {per_unit}. Parameters that the data do not determine are "
        f"blank.{meaning} The data can seldom distinguish the models when {measure} is below 2.",
        key="models",
    )


def indices_table(data: ProductionData, stock: ProductionStocks, index_error: Array) -> Table:
    rows = [
        [name, span(np.compress(values > 0, data.years)), q, error]
        for name, values, q, error in zip(data.names, data.index, stock.q[:, 0], index_error, strict=True)
    ]
    caption = (
        "An index with a larger error has less weight in the fit. The error is a standard deviation on the log scale."
    )
    return Table(
        "The indices",
        ["Index", "Years", f"Catchability q (per {data.one_unit})", "Error"],
        rows,
        caption,
        key="indices",
    )
