"""Growth models: how a fish grows, dies, weighs and matures by length.

They are Thordarson et al.'s, after Kristiansen and Svåsand (1998, not consulted). Lengths are in mm and weights in kg.
The defaults are the paper's Icelandic cod.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.quantities import MAX_AGE
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import Setting, resolve

GrowthModel = Mapping[str, Any]

STEPS_A_YEAR = 4
DAYS_A_STEP = 90
CALIBRATED = "-calibrated"  # ends the name of a fitted model
LONGEST = 1e5
LENGTH_CV = 0.1  # of length within an age, where nobody has measured it

# fmt: off
PARAMETERS = (
    Setting("kind", "choice", "length-classes", "Growth curve",
            "A constant daily rate within each length class, or von Bertalanffy's curve.",
            choices=("length-classes", "von-bertalanffy"), group="Mean growth"),
    Setting("class_limits", "floats", (250.0, 350.0, 450.0, 900.0), "Limits between length classes (mm)",
            "In rising order. Only for growth by length class.", 0, LONGEST, group="Mean growth"),
    Setting("growth_rates", "floats", (0.34, 0.34, 0.31, 0.2635, 0.2635), "Growth rates (mm a day)",
            "One for each length class, so one more than there are limits.", 0, 100, group="Mean growth"),
    Setting("l_inf", "float", None, "L∞ (mm)",
            "The asymptotic length of the average fish. Only for von Bertalanffy growth.", 1, LONGEST,
            group="Mean growth"),
    Setting("k", "float", None, "K (per year)",
            "How fast L∞ is approached. Only for von Bertalanffy growth.", 1e-3, 20, group="Mean growth"),
    Setting("max_growth", "float", 250.0, "Fastest growth (mm a year)",
            "No fish grows more than a quarter of this in a step.", 1e-3, LONGEST, group="Mean growth"),
    Setting("max_length", "float", 1400.0, "Greatest length (mm)",
            "Growth stops here.", 1, LONGEST, group="Mean growth"),
    Setting("growth_sd", "float", 0.08, "Spread of inherited growth, σ (mm a day)",
            "The standard deviation of each fish's lifelong departure from the mean rate.", 0, 100,
            group="Spread of growth"),
    Setting("step_sd", "float", 0.25, "Spread from step to step (share of σ)",
            "The standard deviation of a further departure, drawn anew each quarter.", 0, 10,
            group="Spread of growth"),
    Setting("truncation", "float", 1.6, "Largest departure (standard deviations)",
            "Both departures are drawn from a normal distribution cut off here.", 0.1, 4, group="Spread of growth"),
    Setting("first_age", "int", 1, "First age", "Fish recruit at the start of this age.", 0, MAX_AGE,
            group="Recruits and life span"),
    Setting("last_age", "int", 11, "Last age", "Life ends at the end of this age; there is no plus group.", 0, MAX_AGE,
            group="Recruits and life span"),
    Setting("first_length", "float", 130.0, "Mean length of recruits (mm)",
            "Lengths at the first age are normally distributed.", 0.1, LONGEST, group="Recruits and life span"),
    Setting("first_length_sd", "float", 34.0, "Spread of recruits' lengths (mm)",
            "Their standard deviation.", 0, LONGEST, group="Recruits and life span"),
    Setting("min_length", "float", 10.0, "Least length (mm)",
            "A recruit drawn shorter than this is given this length.", 0.1, LONGEST, group="Recruits and life span"),
    Setting("m", "float", 0.2, "M of large fish (per year)",
            "Natural mortality once a fish has outgrown its predators.", 1e-3, 50, group="Natural mortality"),
    Setting("m_small", "float", 4.325, "M at length 0 (per year)",
            "M runs in a straight line from this value to that of large fish.", 1e-3, 50, group="Natural mortality"),
    Setting("m_length", "float", 300.0, "Length from which M is constant (mm)",
            "Give 0 for the same M at every length.", 0, LONGEST, group="Natural mortality"),
    Setting("weight_a", "float", 0.01, "Length-weight a",
            "W = a L^b, with W in g and L in cm.", 1e-9, 1e3, group="Weight and maturity"),
    Setting("weight_b", "float", 3.0, "Length-weight b",
            "The exponent.", 1, 5, group="Weight and maturity"),
    Setting("maturity_l50", "float", None, "Length at 50% maturity (mm)",
            "Leave blank if unknown; there is then no SSB and no F%SPR.", 0, LONGEST, group="Weight and maturity"),
    Setting("maturity_range", "float", None, "Maturity L75 − L25 (mm)",
            "Lengths from 25% to 75% mature, on a logistic curve.", 1e-3, LONGEST, group="Weight and maturity"),
)
# fmt: on


def clean_growth(given: GrowthModel) -> dict[str, Any]:
    """A growth model, checked and complete: parameters that are left out take their defaults."""
    model = resolve(PARAMETERS, given)
    limits, rates = model["class_limits"], model["growth_rates"]
    if model["kind"] == "von-bertalanffy":
        if missing := [name for name in ("l_inf", "k") if model[name] is None]:
            raise InputError(f"Von Bertalanffy growth needs {' and '.join(missing)}.")
        if model["l_inf"] <= model["first_length"]:
            raise InputError(f"l_inf: {model['l_inf']:g} mm is not above the length of recruits; is it in cm?")
    elif limits != sorted(set(limits)):
        raise InputError("class_limits: each must be above the one before")
    elif len(rates) != len(limits) + 1:
        raise InputError(f"growth_rates: {len(limits)} class limits need {len(limits) + 1} rates, not {len(rates)}")
    if model["last_age"] < model["first_age"]:
        raise InputError(f"last_age: {model['last_age']} is below the first age, {model['first_age']}")
    if not model["min_length"] <= model["first_length"] < model["max_length"]:
        raise InputError(
            f"first_length: {model['first_length']:g} mm is not between the least length, {model['min_length']:g} mm, "
            f"and the greatest, {model['max_length']:g} mm"
        )
    if (model["maturity_l50"] is None) != (model["maturity_range"] is None):
        raise InputError("Maturity at length needs both maturity_l50 and maturity_range, or neither.")
    return model


def named_growth(inputs: Inputs, name: str | None) -> tuple[str, dict[str, Any]]:
    """The growth model of this name, with its name. Without a name, the only one.

    Models saved from a calibration are passed over then, so that saving one changes no other result.
    """
    have = sorted(inputs.growth)
    if not have:
        raise InputError("The assessment has no growth model.")
    if name is None:
        candidates = [each for each in have if not each.endswith(CALIBRATED)] or have
        if len(candidates) > 1:
            raise InputError(f"The assessment has several growth models ({', '.join(have)}): choose one as “growth”.")
        name = candidates[0]
    if name not in have:
        raise InputError(f"The assessment has no growth model “{name}” (it has {', '.join(have)}).")
    try:
        return name, clean_growth(inputs.growth[name])
    except InputError as error:
        raise InputError(f"Growth model “{name}”: {error}") from None


def ages_of(model: GrowthModel) -> Array:
    return np.arange(model["first_age"], model["last_age"] + 1)


def weight_at_length(model: GrowthModel, mm: ArrayLike) -> Array:
    """Weight in kg, from W = a L^b with W in g and L in cm."""
    return np.asarray(model["weight_a"] * (np.asarray(mm, dtype=float) / 10) ** model["weight_b"] / 1000)


def length_at_weight(model: GrowthModel, kg: ArrayLike) -> Array:
    """Length in mm: the inverse of `weight_at_length`."""
    return np.asarray(10 * (1000 * np.asarray(kg, dtype=float) / model["weight_a"]) ** (1 / model["weight_b"]))


def natural_mortality(model: GrowthModel, mm: ArrayLike) -> Array:
    """M per year: a straight line from `m_small` at length 0 to `m` at `m_length`, and constant from there."""
    return np.interp(np.asarray(mm, dtype=float), [0, model["m_length"]], [model["m_small"], model["m"]])


def mean_increments(model: GrowthModel) -> tuple[Array, Array, float]:
    """Mean growth in one step, in mm, as (limits, increments, slope): increments[length class] + slope L.

    Von Bertalanffy's (L∞ - L)(1 - exp(-K / 4)) is the case of one class and a negative slope.
    """
    if model["kind"] == "von-bertalanffy":
        share = -math.expm1(-model["k"] / STEPS_A_YEAR)
        return np.empty(0), np.array([share * model["l_inf"]]), -share
    return np.array(model["class_limits"], dtype=float), DAYS_A_STEP * np.array(model["growth_rates"], dtype=float), 0.0


def mean_length_at_age(model: GrowthModel) -> tuple[Array, Array]:
    """Ages, and the length in mm at the start of each of a fish that recruits and grows exactly at the mean.

    The mean of a real cohort differs, since mortality selects by length; the individual-based model gives that.
    """
    limits, increments, slope = mean_increments(model)
    ages = ages_of(model)
    lengths = [model["first_length"]]
    for _ in range(STEPS_A_YEAR * (len(ages) - 1)):
        increment = increments[np.searchsorted(limits, lengths[-1], side="right")] + slope * lengths[-1]
        increment = min(max(increment, 0), model["max_growth"] / STEPS_A_YEAR)
        lengths.append(min(lengths[-1] + increment, model["max_length"]))
    return ages, np.array(lengths[::STEPS_A_YEAR])
