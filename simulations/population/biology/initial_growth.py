"""A first growth model for a stock, read from its assessment's tables."""

import math
from typing import Any, NamedTuple

import numpy as np

from simulations.data.precision import to_figures
from simulations.data.quantities import MAX_AGE, describe
from simulations.data.tables import AgeTable, Array
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.growth import (
    LENGTH_CV,
    GrowthModel,
    clean_growth,
    length_at_weight,
    mean_length_at_age,
)
from simulations.population.biology.own_growth import growth_from_life_history, sized_for
from simulations.population.biology.recent_means import recent_means
from simulations.population.biology.selectivity import logistic

# The tables that give size at age, best first, and the time of year at which each holds. A fish is caught at the
# length that it had at the start of the quarter.
_TIME_OF_SIZE = {"catch_wt": 0.375, "landings_wt": 0.375, "stock_wt": 0.0, "length": 0.0}
_FEWEST_AGES = 3
# The model has no plus group, so life goes on until only this share of an unfished one is left.
_SHARE_LEFT_AT_THE_END = 0.01
_MOST_YEARS_ADDED = 60
# In the fit of M, an age below the Fbar ages counts for this much.
_WEIGHT_OF_YOUNG_AGES = 0.3


class InitialGrowth(NamedTuple):
    """A growth model, and the tables that it came from. What none of them gives is Icelandic cod's."""

    model: dict[str, Any]
    tables: tuple[str, ...] = ()


def initial_growth_model(inputs: Inputs) -> InitialGrowth:
    """Von Bertalanffy growth through the recent sizes at age, with the assessment's ages, M and maturity."""
    means = recent_means(inputs, [*_TIME_OF_SIZE, "m", "mat", "length_sd"])
    defaults = clean_growth({})
    model = dict(defaults)
    tables_used = []
    size_table = _best_size_table(means)
    history = inputs.get("life_history")
    if size_table is None and history and all(name in history for name in ("linf", "k", "m")):
        return InitialGrowth(clean_growth(_to_three_figures(growth_from_life_history(history))), ("life history",))
    age_table = "m" if "m" in means else size_table
    if age_table:
        model |= {"first_age": means[age_table].ages[0], "last_age": means[age_table].ages[-1]}
    if size_table:
        model |= _fit_weight_a(model, means)
        model |= _fit_growth(model, means, size_table, inputs.plus_group)
        tables_used.append(size_table)
        tables_used += [name for name in ("length", "length_sd") if name in means and name != size_table]
    if "m" in means:
        model |= _fit_mortality(model, means["m"], inputs.fbar)
        tables_used.append("m")
    if size_table and "mat" in means:
        model |= _fit_maturity(model, means["mat"])
        tables_used.append("mat")
    if age_table and inputs.plus_group:
        years_added = min(math.ceil(-math.log(_SHARE_LEFT_AT_THE_END) / model["m"]), _MOST_YEARS_ADDED)
        model["last_age"] = min(model["last_age"] + years_added, MAX_AGE)

    fitted = {name: value for name, value in model.items() if value != defaults[name]}
    try:
        return InitialGrowth(clean_growth(_to_three_figures(fitted)), tuple(map(describe, tables_used)))
    except InputError:
        # The tables gave sizes or rates that no fish has.
        return InitialGrowth(defaults)


def _to_three_figures(model: GrowthModel) -> dict[str, Any]:
    return {name: to_figures(value, 3) if isinstance(value, float) else value for name, value in model.items()}


def _best_size_table(means: dict[str, AgeTable]) -> str | None:
    for name in _TIME_OF_SIZE:
        if name in means and np.isfinite(means[name].values).sum() >= _FEWEST_AGES:
            return name
    return None


def _ages_and_values(table: AgeTable) -> tuple[Array, Array]:
    """The ages that have a value, and those values."""
    known = np.isfinite(table.values[0])
    return np.array(table.ages, dtype=float)[known], table.values[0, known]


def _fit_weight_a(model: GrowthModel, means: dict[str, AgeTable]) -> dict[str, float]:
    """The a of W = a L^b, as the median over ages, where there are both lengths and stock weights."""
    if "length" not in means or "stock_wt" not in means:
        return {}
    length = means["length"]
    implied_length = length_at_weight(model, means["stock_wt"].at([0], length.ages))
    ratios = (implied_length / length.values) ** model["weight_b"]
    if not np.isfinite(ratios).any():
        return {}
    return {"weight_a": model["weight_a"] * float(np.nanmedian(ratios))}


def _fit_growth(model: GrowthModel, means: dict[str, AgeTable], size_table: str, plus_group: bool) -> dict[str, Any]:
    """Von Bertalanffy's curve by least squares on log length, and the spread of growth that gives the CV of length."""
    from scipy.optimize import least_squares

    ages, sizes = _ages_and_values(means[size_table])
    # The size of a plus group is not that of its first age.
    if plus_group and len(ages) > _FEWEST_AGES and ages[-1] == means[size_table].ages[-1]:
        ages, sizes = ages[:-1], sizes[:-1]
    length = sizes if size_table == "length" else length_at_weight(model, sizes)
    years_grown = np.maximum(ages + _TIME_OF_SIZE[size_table] - model["first_age"], 0)
    longest = float(length.max())

    # The parameters are L∞ over the longest length, K, and the first length over L∞.
    def residuals(parameters: Array) -> Array:
        relative_l_inf, k, first_share = parameters
        return np.log(longest * relative_l_inf * (1 - (1 - first_share) * np.exp(-k * years_grown)) / length)

    solution = least_squares(residuals, [1.1, 0.3, 0.3], bounds=([0.8, 0.02, 0.02], [1.6, 3, 0.9]))
    relative_l_inf, k, first_share = solution.x.tolist()
    l_inf = longest * relative_l_inf
    return sized_for(l_inf, k, l_inf * first_share, _length_cv(means))


def _length_cv(means: dict[str, AgeTable]) -> float:
    if "length" not in means or "length_sd" not in means:
        return LENGTH_CV
    cv = means["length_sd"].at([0], means["length"].ages) / means["length"].values
    return float(np.nanmedian(cv)) if np.isfinite(cv).any() else LENGTH_CV


def length_during(model: GrowthModel, ages: Array) -> Array:
    """The average fish's length (mm) while it is fished at each of these ages (years)."""
    model_ages, lengths = mean_length_at_age({**model, "last_age": model["last_age"] + 1})
    return np.interp(ages + _TIME_OF_SIZE["catch_wt"], model_ages, lengths)


def _fit_mortality(model: GrowthModel, table: AgeTable, fbar: tuple[int, int] | None) -> dict[str, float]:
    """M at length: a constant, or the best broken line that bends at one of the ages' lengths.

    The fit is by least squares on relative errors, and the fished ages count for most.
    """
    ages, m = _ages_and_values(table)
    length = length_during(model, ages)
    first_fished_age = fbar[0] if fbar else 0
    weight = np.where(ages >= first_fished_age, 1, _WEIGHT_OF_YOUNG_AGES) / m
    constant = float((weight**2 * m).sum() / (weight**2).sum())
    best = {"m": constant, "m_small": constant, "m_length": 0.0}
    # A broken line must beat the constant by more than rounding error.
    least_squared_error = ((weight * (m - constant)) ** 2).sum() - 1e-9
    for bend in length[1:].tolist():
        design = np.array([np.ones_like(m), np.maximum(1 - length / bend, 0)]).T
        m_large, extra_at_zero = np.linalg.lstsq(weight[:, None] * design, weight * m)[0].tolist()
        squared_error = ((weight * (m - design @ [m_large, extra_at_zero])) ** 2).sum()
        if squared_error < least_squared_error and m_large > 0.01 and 0 < extra_at_zero < 40:
            best = {"m": m_large, "m_small": m_large + extra_at_zero, "m_length": bend}
            least_squared_error = squared_error
    return best


def _fit_maturity(model: GrowthModel, table: AgeTable) -> dict[str, float]:
    """The logistic curve of maturity at length that fits best, on a grid of its L50 and its range."""
    ages, mature = _ages_and_values(table)
    length = np.interp(ages, *mean_length_at_age(model))
    l50, width = length.max() * np.array(np.meshgrid(np.linspace(0.02, 1.2, 119), np.geomspace(0.02, 0.6, 30)))
    predicted = logistic((length[:, None, None] - l50) / width, half=0, quartile_range=1)
    best = ((predicted - mature[:, None, None]) ** 2).sum(axis=0).argmin()
    return {"maturity_l50": float(l50.flat[best]), "maturity_range": float(width.flat[best])}
