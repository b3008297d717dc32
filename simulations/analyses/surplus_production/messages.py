"""What is doubtful in a production model's data and fit, and the tables that show it."""

import numpy as np

from simulations.analyses.surplus_production.equations import Stocks
from simulations.analyses.surplus_production.estimate import Estimate, residuals
from simulations.analyses.surplus_production.inputs import Observations, label
from simulations.analyses.surplus_production.points import RULED_OUT, plausible, values_of
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.results import Table, tonnes

_STATUS = {"B_over_Bmsy": "B/Bmsy", "F_over_Fmsy": "F/Fmsy"}
_SCALED = ("Fmsy", "Bmsy", "Fcrash", "B20%", "r", "K")
_FAR_APART = 1.25
# Ratios of the 90th percentile to the 10th, which the seed moves less than the 95% interval. MSY's prior has 10.
_VAGUE_BIOMASS, _UNKNOWN_BIOMASS, _UNKNOWN_MSY = 6, 15, 5
_SLIP = 20


def data_doubts(data: Observations) -> list[Doubt]:
    doubts = []
    logs = [np.log(row[row > 0]) for row in data.index]
    # A running mean, so that noise does not pass for contrast.
    fold = np.exp(max(np.ptp(np.convolve(each, np.ones(3) / 3, mode="valid")) for each in logs))
    if fold < 2:
        problem = (
            f"The CPUE has little contrast: its highest three-year mean is {fold:.2f} times its lowest. Below about "
            "2, a large, slow stock is hard to tell from a small, productive one."
        )
        doubts.append(caution("little-contrast", problem, "Add earlier years, or give r_prior."))
    if data.years[-1] - data.indexed[-1] > 2:
        problem = f"No index goes beyond {data.indexed[-1]}, so the present status is projected from the catches."
        doubts.append(caution("index-ends-early", problem, "Add the later years of an index.", _STATUS))
    for name, row in zip(("catch", *map(label, data.names)), (data.catch, *data.index), strict=True):
        years, values = np.compress(row > 0, data.years), row[row > 0]
        jumps = np.abs(np.diff(np.log(values))) > np.log(_SLIP)
        # A fishery may well open or close, so of the catches only a lone peak is odd.
        if name == "catch" and len(values) > 2:
            jumps = values[1:] > _SLIP * np.sort(values)[-2]
        if jumps.any():
            problem = f"The {name} changes over {_SLIP}-fold in {span(years[1:][jumps].tolist())}."
            doubts.append(caution("series-jumps", problem, "Check for a slipped decimal point or a change of unit."))
    return doubts


def fit_doubts(data: Observations, estimate: Estimate, stock: Stocks) -> list[Doubt]:
    biomass, doubts = stock.biomass[:-1, 0], []
    seen = biomass[(data.index > 0).any(axis=0)]
    if (seen / np.minimum.accumulate(seen)).max() < 1.2:
        problem = (
            "The data are a one-way trip: the stock is never seen to recover, so r and K trade off against each "
            "other. Fmsy and Bmsy are less certain than MSY."
        )
        doubts.append(caution("one-way-trip", problem, "Give r_prior if r is roughly known.", _SCALED))
    for name, row in zip(data.names, residuals(data, stock), strict=True):
        if (correlation := _runs(row[np.isfinite(row)])) > 0.5:
            problem = (
                f"The residuals of the {label(name)} come in runs (lag-1 correlation {correlation:.2f}): the model "
                "misses something, and the intervals, which take them as independent, are too narrow."
            )
            remedy = "Look for a change in catchability, or for indices that disagree, and fit without each in turn."
            doubts.append(caution("residual-runs", problem, remedy))
    if (emptied := data.catch > biomass).any():
        problem = f"The catch exceeds the fitted biomass in {span(np.compress(emptied, data.years))}."
        doubts.append(serious("catch-exceeds-biomass", problem, "Check those catches, or give r_prior."))
    return doubts + ([] if estimate.draws is None else _size_doubts(estimate.draws))


def _size_doubts(draws: Stocks) -> list[Doubt]:
    """Only the catches' effect on the indices tells the stock's size. Where that is faint, it comes out too large."""
    biomass = draws.biomass.mean(axis=0)
    spread, msy_spread = (np.divide(*np.percentile(each, [90, 10])) for each in (biomass, draws.msy))
    if spread < _VAGUE_BIOMASS and msy_spread < _UNKNOWN_MSY:
        return []
    lower, upper = map(tonnes, np.percentile(biomass, [2.5, 97.5]))
    problem = (
        f"The catches explain too little of the indices to give the size of the stock: its mean biomass may be "
        f"anything from {lower} to {upper}. Such a fit tends to overstate biomass, and to understate Fmsy."
    )
    grade = serious if spread > _UNKNOWN_BIOMASS or msy_spread > _UNKNOWN_MSY else caution
    points = [*_SCALED, *(("MSY", "Emsy", "F_over_Fmsy") if msy_spread > _UNKNOWN_MSY else ())]
    return [grade("size-undetermined", problem, "Give r_prior, or rely on the ratios and not on tonnes.", points)]


def _runs(residuals: Array) -> float:
    """The lag-1 correlation. Residuals of a few percent are too small to matter."""
    return float(residuals[1:] @ residuals[:-1] / (residuals @ residuals)) if residuals.std() > 0.03 else 0.0


def comparison(data: Observations, estimate: Estimate) -> tuple[list[Doubt], list[str]]:
    """Where the models that the data allow disagree. They nearly always do on Fmsy and Bmsy, so that is a note."""
    models = {model.title(): values_of(data, stock) for model, stock in plausible(estimate).items()}
    apart, decisive = {}, []
    for name in ("MSY", "Fmsy", "Bmsy", *_STATUS):
        over = [float(values[name][0]) for values in models.values()]
        # A status that differs by a hair across 1 is no disagreement.
        sides = name in _STATUS and min(over) < 1 < max(over) and max(over) > 1.1 * min(over)
        if sides or max(over) > _FAR_APART * min(over):
            shown = (tonnes(value) if name in ("MSY", "Bmsy") else f"{value:.3g}" for value in over)
            apart[name] = f"{_STATUS.get(name, name)} is {' against '.join(shown)}"
            decisive += [name] * (sides or name == "MSY")
    doubts = [
        caution(
            "model-ruled-out",
            f"The data favour {each.model.title()}'s model over {estimate.chosen.model.title()}'s by over 20 to 1.",
            f"Use model={each.model}.",
        )
        for each in estimate.candidates
        if each.stock is not None and each.deviance < estimate.chosen.deviance - RULED_OUT
    ]
    text = f"{' and '.join(models)} disagree: {'; '.join(apart.values())}."
    if decisive:
        return [*doubts, caution("models-disagree", text, "Report the range, and not one model's status.", apart)], []
    return doubts, [text] if apart else []


def models_table(data: Observations, estimate: Estimate, *, least_squares: bool) -> Table:
    best, rows = min(np.nan_to_num(each.deviance, nan=np.inf) for each in estimate.candidates), []
    for each in estimate.candidates:
        cells: list[float | None] = [None] * 7
        status: list[float | None] = [None] * 2
        if (stock := each.stock) is not None:
            misfit = residuals(data, stock)
            freedom = np.isfinite(misfit).sum() - 3 * least_squares
            cells = [float(x[0]) for x in (stock.r, stock.k, stock.q[0], stock.msy, stock.fmsy, stock.bmsy)]
            cells.append(float(np.sqrt(np.nansum(misfit**2) / freedom)))
            status = [float(values_of(data, stock)[name][0]) for name in _STATUS]
        rows.append([each.model.title(), *cells, each.deviance - best, *status])
    measure = "ΔAIC" if least_squares else "Δ deviance"
    meaning = "" if least_squares else " Deviance is −2 ln of a model's marginal likelihood."
    return Table(
        "The two models" if len(rows) == 2 else "The three models",
        [
            *("Model", "r (per year)", "K (t)", "q", "MSY (t)", "Fmsy", "Bmsy (t)", "SD of log residuals"),
            *(measure, *_STATUS.values()),
        ],
        rows,
        f"q is the {label(data.names[0])} per tonne of biomass. Parameters that the data do not determine are blank."
        f"{meaning} The data seldom tell the models apart where {measure} is below 2.",
    )


def indices_table(data: Observations, stock: Stocks, index_error: Array) -> Table:
    rows = [
        [name, span(np.compress(values > 0, data.years)), q, error]
        for name, values, q, error in zip(data.names, data.index, stock.q[:, 0], index_error, strict=True)
    ]
    caption = "An index counts for less the larger its error, which is the deviation of its logarithm."
    return Table("The indices", ["Index", "Years", "Catchability q (per tonne)", "Error"], rows, caption)
