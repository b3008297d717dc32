"""Selectivity curves: the share of full fishing mortality at each age or length."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.quantities import MAX_AGE
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import Setting, resolve

PARAMETERS = {
    setting.name: setting
    for setting in (
        Setting("first_age", "int", None, "First age", "The age of the first value.", 0, MAX_AGE),
        Setting("values", "floats", None, "Values", "One for each age, on any scale, such as 0.1, 0.6, 1.", 0, 1e6),
        Setting("age", "float", None, "Age at first capture", "Fish of this age and older are selected.", 0, MAX_AGE),
        Setting("a50", "float", None, "A50 (years)", "The age at which half are selected.", 0, MAX_AGE),
        Setting(
            "age_range",
            "float",
            None,
            "A75 − A25 (years)",
            "The range of ages between 25% and 75% selection.",
            1e-3,
            MAX_AGE,
        ),
        Setting("length", "float", None, "Length at first capture (mm)", "Longer fish are selected.", 0, 1e5),
        Setting("l50", "float", None, "L50 (mm)", "The length at which half are selected.", 0, 1e5),
        Setting(
            "length_range",
            "float",
            None,
            "L75 − L25 (mm)",
            "The range of lengths between 25% and 75% selection.",
            1e-3,
            1e5,
        ),
        Setting("peak", "float", None, "Peak", "The age (years) or length (mm) of full selection.", 0, 1e5),
        Setting(
            "left_sd",
            "float",
            None,
            "Width below the peak",
            "A standard deviation, in the same unit as the peak.",
            1e-3,
            1e6,
        ),
        Setting(
            "right_sd",
            "float",
            None,
            "Width above the peak",
            "A standard deviation, in the same unit as the peak.",
            1e-3,
            1e6,
        ),
    )
}

# Each kind of curve, with its label and the names of its parameters.
KINDS = {
    "at-age": ("Values at age", ("first_age", "values")),
    "knife-edge": ("Knife-edge by age", ("age",)),
    "logistic-age": ("Logistic by age", ("a50", "age_range")),
    "dome": ("Dome by age", ("peak", "left_sd", "right_sd")),
    "knife-edge-length": ("Knife-edge by length", ("length",)),
    "logistic-length": ("Logistic by length", ("l50", "length_range")),
    "dome-length": ("Dome by length", ("peak", "left_sd", "right_sd")),
}
_KINDS_BY_LENGTH = ("knife-edge-length", "logistic-length", "dome-length")

SelectivityCurve = Mapping[str, Any]


def clean_curve(curve: SelectivityCurve) -> dict[str, Any]:
    """A curve, ``{"kind": ..., parameter: ...}``, checked and in its stored form."""
    kind = curve.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"kind: “{kind}” is not one of {', '.join(KINDS)}", code="unknown-choice", setting="kind")
    given = {name: value for name, value in curve.items() if name != "kind"}
    _, parameter_names = KINDS[kind]
    parameters = resolve([PARAMETERS[name] for name in parameter_names], given)
    if missing := [name for name, value in parameters.items() if value is None]:
        raise InputError(f"A {kind} curve needs {' and '.join(missing)}.", code="missing-value", setting=missing[0])
    if kind == "at-age" and not any(parameters["values"]):
        raise InputError("values: at least one must be above 0", code="impossible-value", setting="values")
    return {"kind": kind, **parameters}


def by_length(curve: SelectivityCurve) -> bool:
    """Whether the curve is a function of length, and not of age."""
    return curve["kind"] in _KINDS_BY_LENGTH


def named_curve(inputs: Inputs, name: str) -> dict[str, Any]:
    if name not in inputs.selectivity:
        listed = ", ".join(inputs.selectivity) or "none"
        message = f"The assessment has no selectivity curve “{name}” (it has {listed})."
        raise InputError(message, code="unknown-name", setting="selectivity", name=name)
    return inputs.selectivity[name]


def selected(curve: SelectivityCurve, at: ArrayLike) -> Array:
    """Selectivity at the ages (years) in `at`, or at those lengths (mm) for a curve by length, in the same shape.

    Logistic: 1 / (1 + exp(-r (x - x50))) with r = 2 ln 3 / (x75 - x25). Dome: two half normals that meet at 1.
    """
    x = np.asarray(at, dtype=float)
    match curve["kind"]:
        case "at-age":
            return _at_age(curve["first_age"], curve["values"], x)
        case "knife-edge":
            return (x >= curve["age"]).astype(float)
        case "knife-edge-length":
            return (x >= curve["length"]).astype(float)
        case "logistic-age":
            return logistic(x, curve["a50"], curve["age_range"])
        case "logistic-length":
            return logistic(x, curve["l50"], curve["length_range"])
        case _:
            width = np.where(x < curve["peak"], curve["left_sd"], curve["right_sd"])
            return np.exp(-0.5 * ((x - curve["peak"]) / width) ** 2)


def logistic(x: Array, half: float, quartile_range: float) -> Array:
    """The logistic curve at `x`. It is 0.5 at `half`, and rises from 0.25 to 0.75 over `quartile_range`.

    All three are in one unit, of age or of length.
    """
    return np.exp(-np.logaddexp(0, -2 * np.log(3) * (x - half) / quartile_range))


def _at_age(first_age: int, values: Sequence[float], ages: Array) -> Array:
    positions = ages.astype(int) - first_age
    lacking = ages[(positions < 0) | (positions >= len(values))].astype(int).tolist()
    if lacking:
        message = f"The selectivity curve has no value at age {span(lacking)}."
        raise InputError(message, code="missing-value", setting="selectivity", age=min(lacking))
    return np.asarray(values, dtype=float)[positions]


def quartile_range_of(at_50: float, at_95: float) -> float:
    """The `quartile_range` of the logistic curve that is 0.5 at one place and 0.95 at another."""
    return (at_95 - at_50) * math.log(9) / math.log(19)
