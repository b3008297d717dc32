"""A growth model from a stock's own L∞, K and M, with nothing left over from the default cod."""

import math
from collections.abc import Mapping
from typing import Any

from scipy.special import ndtr

from simulations.data.kinds.life_history import LifeHistory
from simulations.data.quantities import MAX_AGE
from simulations.doubts import Doubt, serious
from simulations.errors import InputError
from simulations.population.biology.growth import (
    DAYS_A_STEP,
    LENGTH_CV,
    PARAMETERS,
    STEPS_A_YEAR,
    GrowthModel,
    clean_growth,
    share_grown_in_a_step,
)
from simulations.population.biology.life_history import length_at_age, length_weight
from simulations.population.biology.selectivity import quartile_range_of
from simulations.settings import resolve

# The model has no plus group, so life goes on until only this share of an unfished cohort is left.
_SHARE_LEFT_AT_THE_END = 0.001
_MOST_YEARS_OF_LIFE = 100
# A curve that begins at length 0 is entered at this share of L∞, since a recruit must have some length.
_LEAST_FIRST_SHARE = 0.005
# The parameters that describe cod, and no fish in general.
_OF_COD = ("m", "m_small", "first_length", "max_growth", "max_length", "growth_sd", "last_age")
# A fish with L∞ (mm) and K (per year) in these ranges is enough like a cod for those values to do little harm.
_COD_LINF, _COD_FASTEST_K = (600, 2000), 0.35


def sized_for(l_inf: float, k: float, first_length: float, cv: float = LENGTH_CV) -> dict[str, Any]:
    """Von Bertalanffy growth from `first_length` to `l_inf` (mm) at `k` (per year), with this CV of length at age."""
    defaults, step_share = clean_growth({}), share_grown_in_a_step(k)
    return {
        "kind": "von-bertalanffy",
        "l_inf": l_inf,
        "k": k,
        "first_length": first_length,
        "first_length_sd": cv * first_length,
        "min_length": max(min(defaults["min_length"], first_length / 2), 0.1),
        # A lifelong departure of s mm a step moves L∞ by s over the share of the way to it that a step covers.
        "growth_sd": cv * l_inf * step_share / DAYS_A_STEP / _truncated_normal_sd(defaults["truncation"]),
        "max_growth": 2 * STEPS_A_YEAR * step_share * l_inf,
        "max_length": 2 * l_inf,
    }


def _truncated_normal_sd(cut: float) -> float:
    """The standard deviation of a standard normal that is cut off at `cut` on both sides."""
    return math.sqrt(1 - cut * math.sqrt(2 / math.pi) * math.exp(-(cut**2) / 2) / (2 * ndtr(cut) - 1))


def growth_from_life_history(history: LifeHistory, first_age: int = 0, cv: float = LENGTH_CV) -> dict[str, Any]:
    """It needs L∞, K and M, which is the same at all lengths. Without a length-weight a, W is 0.01 L³ in g and cm."""
    linf, m = history["linf"], history["m"]
    first_length = max(float(length_at_age(history, first_age)), _LEAST_FIRST_SHARE * linf, 0.2)
    years_of_life = min(math.ceil(-math.log(_SHARE_LEFT_AT_THE_END) / m), _MOST_YEARS_OF_LIFE)
    model = sized_for(linf, history["k"], first_length, cv)
    model |= {"first_age": first_age, "last_age": min(first_age + years_of_life, MAX_AGE)}
    model |= {"m": m, "m_small": m, "m_length": 0.0, "weight_b": history.get("length_weight_b")}
    if "length_weight_a" in history:
        model["weight_a"] = length_weight(history)[0]
    if "l50" in history:
        l50 = history["l50"]
        model |= {"maturity_l50": l50, "maturity_range": quartile_range_of(l50, history.get("l95") or 1.01 * l50)}
    return model


def completed_growth(given: GrowthModel) -> dict[str, Any]:
    """As `clean_growth`, but a von Bertalanffy model takes what is left out from its own L∞, K and M.

    It must state its M. A model by length classes is the paper's cod, and takes that cod's values.
    """
    stated = {name: value for name, value in given.items() if value not in (None, "")}
    model = resolve(PARAMETERS, stated)
    if model["kind"] != "von-bertalanffy" or None in (model["l_inf"], model["k"]):
        return clean_growth(stated)
    if "m" not in stated:
        raise InputError("Von Bertalanffy growth needs the stock’s own M, in `m`.", code="missing-value", setting="m")
    first_age = model["first_age"] if stated.keys() & {"first_age", "first_length"} else 0
    own = growth_from_life_history(LifeHistory.of(linf=model["l_inf"], k=model["k"], m=model["m"]), first_age)
    if "first_length" in stated:
        own |= sized_for(model["l_inf"], model["k"], model["first_length"])
    if stated.keys() & {"m_small", "m_length"}:
        del own["m_small"], own["m_length"]
    return clean_growth(own | stated)


def is_like_cod(l_inf: float, k: float) -> bool:
    """By its L∞ (mm) and K (per year)."""
    return _COD_LINF[0] <= l_inf <= _COD_LINF[1] and k <= _COD_FASTEST_K


def cod_doubts(name: str, model: GrowthModel, history: LifeHistory | None) -> list[Doubt]:
    """Warn where the growth model `name` has values of the default cod, though the stock is nothing like one."""
    own: Mapping[str, Any] = {"l_inf": model["l_inf"], "k": model["k"]}
    if model["kind"] != "von-bertalanffy":
        own = {"l_inf": history.get("linf"), "k": history.get("k")} if history else {}
    l_inf, k = own.get("l_inf"), own.get("k") or 0
    if l_inf is None or is_like_cod(l_inf, k):
        return []
    defaults = clean_growth({})
    kept = [each for each in _OF_COD if model[each] == defaults[each] and (each != "m_small" or model["m_length"])]
    if len(kept) < 3 and not {"m_small", "first_length"} & set(kept):
        return []
    labels = "; ".join(setting.label for setting in PARAMETERS if setting.name in kept)
    problem = f"This stock’s L∞ is {l_inf:g} mm, but growth model “{name}” has Icelandic cod’s values for: {labels}."
    remedy = "Give the stock’s own, or remove the growth model and add a life history."
    return [serious("cod-defaults", problem, remedy)]
