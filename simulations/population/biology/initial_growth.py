"""A first growth model for a stock, read from its assessment's tables."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from simulations.data.quantities import MAX_AGE, describe
from simulations.data.tables import AgeTable, Array
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.growth import (
    DAYS_A_STEP,
    LENGTH_CV,
    STEPS_A_YEAR,
    GrowthModel,
    clean_growth,
    length_at_weight,
    mean_length_at_age,
)
from simulations.population.biology.recent_means import recent_means
from simulations.population.biology.selectivity import logistic

# The tables that give size at age, best first, and the time of year at which each holds. A fish is caught at the
# length that it had at the start of the quarter.
_SIZES = {"catch_wt": 0.375, "landings_wt": 0.375, "stock_wt": 0.0, "length": 0.0}
_LEAST_AGES = 3
_LEFT_AT_THE_END = 0.01  # of an unfished plus group
_MOST_YEARS_ADDED = 60


class InitialGrowth(NamedTuple):
    """A growth model, and the tables that it came from. What none of them gives is Icelandic cod's."""

    model: dict[str, Any]
    tables: tuple[str, ...] = ()


def initial_growth_model(inputs: Inputs) -> InitialGrowth:
    """Von Bertalanffy growth through the recent sizes at age, with the assessment's ages, M and maturity."""
    means = recent_means(inputs, [*_SIZES, "m", "mat", "length_sd"])
    paper = clean_growth({})
    model, used = dict(paper), []
    sizes = next((name for name in _SIZES if name in means and _known(means[name])[0].size >= _LEAST_AGES), None)
    if lead := means.get("m") or means.get(sizes or ""):
        model |= {"first_age": lead.ages[0], "last_age": lead.ages[-1]}
    if sizes:
        model |= _weight_a(model, means)
        model |= _growth(model, means, sizes, inputs.plus_group)
        used += [sizes, *(name for name in ("length", "length_sd") if name in means and name != sizes)]
    if "m" in means:
        model |= _mortality(model, means["m"], inputs.fbar)
        used.append("m")
    if sizes and "mat" in means:
        model |= _maturity(model, means["mat"])
        used.append("mat")
    if lead and inputs.plus_group:
        added = min(math.ceil(-math.log(_LEFT_AT_THE_END) / model["m"]), _MOST_YEARS_ADDED)
        model["last_age"] = min(model["last_age"] + added, MAX_AGE)
    fitted = {name: value for name, value in model.items() if value != paper[name]}
    rounded = {name: float(f"{value:.3g}") if isinstance(value, float) else value for name, value in fitted.items()}
    try:
        return InitialGrowth(clean_growth(rounded), tuple(map(describe, used)))
    except InputError:  # sizes or rates that no fish has
        return InitialGrowth(paper)


def _known(table: AgeTable) -> tuple[Array, Array]:
    """The ages that have a value, and those values."""
    known = np.isfinite(table.values[0])
    return np.array(table.ages, dtype=float)[known], table.values[0, known]


def _weight_a(model: GrowthModel, means: dict[str, AgeTable]) -> dict[str, float]:
    """Where there are both lengths and stock weights, the condition that they show."""
    if "length" not in means or "stock_wt" not in means:
        return {}
    length = means["length"]
    ratios = (length_at_weight(model, means["stock_wt"].at([0], length.ages)) / length.values) ** model["weight_b"]
    return {"weight_a": model["weight_a"] * float(np.nanmedian(ratios))} if np.isfinite(ratios).any() else {}


def _growth(model: GrowthModel, means: dict[str, AgeTable], sizes: str, plus_group: bool) -> dict[str, Any]:
    from scipy.optimize import least_squares

    ages, values = _known(means[sizes])
    if plus_group and len(ages) > _LEAST_AGES and ages[-1] == means[sizes].ages[-1]:
        ages, values = ages[:-1], values[:-1]
    length = values if sizes == "length" else length_at_weight(model, values)
    years, longest = np.maximum(ages + _SIZES[sizes] - model["first_age"], 0), float(length.max())

    def misses(x: Array) -> Array:
        l_inf, k, first = x
        return np.log(longest * l_inf * (1 - (1 - first) * np.exp(-k * years)) / length)

    l_inf, k, share = least_squares(misses, [1.1, 0.3, 0.3], bounds=([0.8, 0.02, 0.02], [1.6, 3, 0.9])).x.tolist()
    l_inf, first, cv = longest * l_inf, longest * l_inf * share, _length_cv(means)
    # A lifelong departure of s mm a step moves L∞ by s over the share of the way to it that a step covers.
    a_step, cut = -math.expm1(-k / STEPS_A_YEAR), model["truncation"]
    narrowed = math.sqrt(1 - cut * math.sqrt(2 / math.pi) * math.exp(-(cut**2) / 2) / (2 * ndtr(cut) - 1))
    return {
        "kind": "von-bertalanffy",
        "l_inf": l_inf,
        "k": k,
        "first_length": first,
        "first_length_sd": cv * first,
        "min_length": max(min(model["min_length"], first / 2), 0.1),
        "growth_sd": cv * l_inf * a_step / DAYS_A_STEP / narrowed,
        "max_growth": 2 * STEPS_A_YEAR * a_step * l_inf,
        "max_length": 2 * l_inf,
    }


def _length_cv(means: dict[str, AgeTable]) -> float:
    if "length" not in means or "length_sd" not in means:
        return LENGTH_CV
    cv = means["length_sd"].at([0], means["length"].ages) / means["length"].values
    return float(np.nanmedian(cv)) if np.isfinite(cv).any() else LENGTH_CV


def length_during(model: GrowthModel, ages: Array) -> Array:
    """The average fish's length in mm while it is fished at each of these ages."""
    return np.interp(ages + _SIZES["catch_wt"], *mean_length_at_age({**model, "last_age": model["last_age"] + 1}))


def _mortality(model: GrowthModel, table: AgeTable, fbar: tuple[int, int] | None) -> dict[str, float]:
    """The best broken line that bends at one of the ages' lengths. The fished ages count for most."""
    ages, m = _known(table)
    length, weight = length_during(model, ages), np.where(ages >= (fbar[0] if fbar else 0), 1, 0.3) / m
    level = float((weight**2 * m).sum() / (weight**2).sum())
    best, least = {"m": level, "m_small": level, "m_length": 0.0}, ((weight * (m - level)) ** 2).sum() - 1e-9
    for bend in length[1:].tolist():
        design = np.array([np.ones_like(m), np.maximum(1 - length / bend, 0)]).T
        large, more = np.linalg.lstsq(weight[:, None] * design, weight * m)[0].tolist()
        miss = ((weight * (m - design @ [large, more])) ** 2).sum()
        if miss < least and large > 0.01 and 0 < more < 40:
            best, least = {"m": large, "m_small": large + more, "m_length": bend}, miss
    return best


def _maturity(model: GrowthModel, table: AgeTable) -> dict[str, float]:
    ages, mature = _known(table)
    length = np.interp(ages, *mean_length_at_age(model))
    l50, width = length.max() * np.array(np.meshgrid(np.linspace(0.02, 1.2, 119), np.geomspace(0.02, 0.6, 30)))
    misses = ((logistic((length[:, None, None] - l50) / width, 0, 1) - mature[:, None, None]) ** 2).sum(axis=0)
    return {"maturity_l50": float(l50.flat[misses.argmin()]), "maturity_range": float(width.flat[misses.argmin()])}
