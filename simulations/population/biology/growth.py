"""Growth models: how a fish grows, dies, weighs and matures by length.

They are Thordarson et al.'s, after Kristiansen and Svåsand (1998, not consulted). Lengths are in mm and weights in kg.
The defaults are the paper's Icelandic cod. See docs/methods/ibm.md.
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
CALIBRATED = "-calibrated"  # The end of the name under which a calibrated model is saved.
LONGEST = 1e5  # mm
# The CV of length within an age, where nobody has measured it.
LENGTH_CV = 0.1

# fmt: off
PARAMETERS = (
    Setting("kind", "choice", "length-classes", "Growth curve",
            "A constant daily rate within each length class, or a von Bertalanffy curve.",
            choices=("length-classes", "von-bertalanffy"), group="Mean growth",
            choice_labels={"length-classes": "By length class", "von-bertalanffy": "Von Bertalanffy"}),
    Setting("class_limits", "floats", (250.0, 350.0, 450.0, 900.0), "Limits between length classes (mm)",
            "In increasing order. Only for growth by length class.", 0, LONGEST, group="Mean growth"),
    Setting("growth_rates", "floats", (0.34, 0.34, 0.31, 0.2635, 0.2635), "Growth rates (mm a day)",
            "One for each length class, so one more than there are limits.", 0, 100, group="Mean growth"),
    Setting("l_inf", "float", None, "L∞ (mm)",
            "The asymptotic length of the average fish. Only for von Bertalanffy growth.", 1, LONGEST,
            group="Mean growth"),
    Setting("k", "float", None, "K (per year)",
            "How fast L∞ is approached. Only for von Bertalanffy growth.", 1e-3, 20, group="Mean growth"),
    Setting("max_growth", "float", 250.0, "Fastest growth (mm a year)",
            "No fish grows more than a quarter of this in a step.", 1e-3, LONGEST, group="Mean growth"),
    Setting("max_length", "float", 1400.0, "Maximum length (mm)",
            "Growth stops here.", 1, LONGEST, group="Mean growth"),
    Setting("growth_sd", "float", 0.08, "Spread of inherited growth, σ (mm a day)",
            "The standard deviation of each fish's lifelong deviation from the mean rate.", 0, 100,
            group="Spread of growth"),
    Setting("step_sd", "float", 0.25, "Spread from step to step (share of σ)",
            "The standard deviation of a further deviation, drawn again each quarter.", 0, 10,
            group="Spread of growth"),
    Setting("truncation", "float", 1.6, "Largest deviation (standard deviations)",
            "Both deviations are drawn from a normal distribution that is truncated at this value.", 0.1, 4,
            group="Spread of growth"),
    Setting("first_age", "int", 1, "First age", "Fish recruit at the start of this age.", 0, MAX_AGE,
            group="Recruits and life span"),
    Setting("last_age", "int", 11, "Last age", "Life ends at the end of this age; there is no plus group.", 0, MAX_AGE,
            group="Recruits and life span"),
    Setting("first_length", "float", 130.0, "Mean length of recruits (mm)",
            "Lengths at the first age are normally distributed.", 0.1, LONGEST, group="Recruits and life span"),
    Setting("first_length_sd", "float", 34.0, "Spread of recruits' lengths (mm)",
            "Their standard deviation.", 0, LONGEST, group="Recruits and life span"),
    Setting("min_length", "float", 10.0, "Minimum length (mm)",
            "A recruit drawn shorter than this is given this length.", 0.1, LONGEST, group="Recruits and life span"),
    Setting("m", "float", 0.2, "M of large fish (per year)",
            "Natural mortality once a fish has outgrown its predators.", 1e-3, 50, group="Natural mortality"),
    Setting("m_small", "float", 4.325, "M at length 0 (per year)",
            "M changes linearly from this value to that of large fish.", 1e-3, 50, group="Natural mortality"),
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
    if model["kind"] == "von-bertalanffy":
        _check_von_bertalanffy(model)
    else:
        _check_length_classes(model["class_limits"], model["growth_rates"])
    if model["last_age"] < model["first_age"]:
        message = f"last_age: {model['last_age']} is below the first age, {model['first_age']}"
        raise InputError(message, code="out-of-range", setting="last_age")
    if not model["min_length"] <= model["first_length"] < model["max_length"]:
        raise InputError(
            f"first_length: {model['first_length']:g} mm is not between the minimum length, {model['min_length']:g} "
            f"mm, and the maximum, {model['max_length']:g} mm",
            code="out-of-range",
            setting="first_length",
        )
    missing = [name for name in ("maturity_l50", "maturity_range") if model[name] is None]
    if len(missing) == 1:
        message = "Maturity at length needs both maturity_l50 and maturity_range, or neither."
        raise InputError(message, code="missing-value", setting=missing[0])
    return model


def _check_von_bertalanffy(model: GrowthModel) -> None:
    if missing := [name for name in ("l_inf", "k") if model[name] is None]:
        message = f"Von Bertalanffy growth needs {' and '.join(missing)}."
        raise InputError(message, code="missing-value", setting=missing[0])
    if model["l_inf"] <= model["first_length"]:
        message = f"l_inf: {model['l_inf']:g} mm is not above the length of recruits; is it in cm?"
        raise InputError(message, code="out-of-range", setting="l_inf")


def _check_length_classes(limits: list[float], rates: list[float]) -> None:
    if limits != sorted(set(limits)):
        raise InputError("class_limits: each must be above the one before", code="not-rising", setting="class_limits")
    if len(rates) != len(limits) + 1:
        message = f"growth_rates: {len(limits)} class limits need {len(limits) + 1} rates, not {len(rates)}"
        raise InputError(message, code="wrong-length", setting="growth_rates")


def named_growth(inputs: Inputs, name: str | None) -> tuple[str, dict[str, Any]]:
    """The growth model of this name, with its name. Without a name, the only one.

    Models saved from a calibration are passed over then, so that saving one changes no other result.
    """
    names = sorted(inputs.growth)
    listed = ", ".join(names)
    if not names:
        raise InputError("The assessment has no growth model.", code="not-found", setting="growth")
    if name is None:
        uncalibrated = [candidate for candidate in names if not candidate.endswith(CALIBRATED)]
        candidates = uncalibrated or names
        if len(candidates) > 1:
            message = f"The assessment has several growth models ({listed}): choose one in `growth`."
            raise InputError(message, code="missing-value", setting="growth")
        name = candidates[0]
    if name not in names:
        message = f"The assessment has no growth model “{name}” (it has {listed})."
        raise InputError(message, code="unknown-name", setting="growth", name=name)
    try:
        return name, clean_growth(inputs.growth[name])
    except InputError as error:
        raise error.reworded(f"Growth model “{name}”: {error}", name=name) from None


def ages_of(model: GrowthModel) -> Array:
    """All ages (years) from the model's first to its last."""
    return np.arange(model["first_age"], model["last_age"] + 1)


def weight_at_length(model: GrowthModel, mm: ArrayLike) -> Array:
    """Weight (kg) at lengths `mm` of any shape, from W = a L^b with W in g and L in cm."""
    centimetres = np.asarray(mm, dtype=float) / 10
    grams = model["weight_a"] * centimetres ** model["weight_b"]
    return np.asarray(grams / 1000)


def length_at_weight(model: GrowthModel, kg: ArrayLike) -> Array:
    """Length (mm) at weights `kg` of any shape: the inverse of `weight_at_length`."""
    grams = 1000 * np.asarray(kg, dtype=float)
    centimetres = (grams / model["weight_a"]) ** (1 / model["weight_b"])
    return np.asarray(10 * centimetres)


def natural_mortality(model: GrowthModel, mm: ArrayLike) -> Array:
    """M (per year) at lengths `mm` of any shape.

    It runs in a straight line from `m_small` at length 0 to `m` at `m_length`, and is constant from there.
    """
    return np.interp(np.asarray(mm, dtype=float), [0, model["m_length"]], [model["m_small"], model["m"]])


def share_grown_in_a_step(k: float) -> float:
    """The share of the way to L∞ that a fish grows in one step, with von Bertalanffy's `k` (per year)."""
    return -math.expm1(-k / STEPS_A_YEAR)


def mean_increments(model: GrowthModel) -> tuple[Array, Array, float]:
    """Mean growth in one step, in mm, as (limits, increments, slope): increments[length class] + slope L.

    Von Bertalanffy's (L∞ - L)(1 - exp(-K / 4)) is the case of one class and a negative slope.
    """
    if model["kind"] == "von-bertalanffy":
        share = share_grown_in_a_step(model["k"])
        return np.empty(0), np.array([share * model["l_inf"]]), -share
    return np.array(model["class_limits"], dtype=float), DAYS_A_STEP * np.array(model["growth_rates"], dtype=float), 0.0


def mean_length_at_age(model: GrowthModel) -> tuple[Array, Array]:
    """The ages, and the length (mm) at the start of each age, for a fish that recruits and grows exactly at the mean.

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
