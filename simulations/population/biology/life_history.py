"""How an analysis uses the stock's life history, and takes a setting in place of any stored value.

Declare `life_history_settings(...)`, call `freeze_life_history` in `freeze`, and `life_history_of` in `compute`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from simulations.data.kinds import length_frequencies
from simulations.data.kinds.life_history import KIND, NAME, PARAMETERS, Estimate, LifeHistory
from simulations.data.tables import Array
from simulations.doubts import Doubt, caution
from simulations.errors import Fault, InputError
from simulations.inputs import Inputs
from simulations.population.biology.selectivity import logistic, quartile_range_of
from simulations.population.biology.von_bertalanffy import length_at_relative_age
from simulations.settings import Setting, Settings

GIVEN_AS_SETTING = "Given as a setting"
# A mistake between cm and mm is a factor of 10. The longest fish of real samples are within about 2.5 of L∞.
_UNIT_MISTAKE = 4
# The weight in g of a fish of 10 cm, over 10³, is above this even for an eel.
_LEAST_CONDITION = 5e-4


def life_history_settings(*names: str, group: str = "Life history") -> tuple[Setting, ...]:
    """A setting for each of these parameters. Left blank, it means the stored value."""

    def setting(name: str) -> Setting:
        parameter = PARAMETERS[name]
        explanation = f"{parameter.meaning} Leave blank to use the stock's life history."
        limits = parameter.minimum, parameter.maximum
        return Setting(name, "float", None, parameter.label, explanation, *limits, group=group)

    return tuple(map(setting, names))


def life_history_of(inputs: Inputs, settings: Settings) -> LifeHistory:
    """The stored life history, with each setting that is given in place of the value of its name.

    Such a value has no CV. A stored M/K gives way to an M or a K that is given, if both are then known.
    """
    given = {
        name: Estimate(settings[name], source=GIVEN_AS_SETTING) for name in PARAMETERS if settings.get(name) is not None
    }
    history: LifeHistory = (inputs.get(NAME) or LifeHistory()).updated(given)
    if "m_over_k" not in given and given.keys() & {"m", "k"} and "m" in history and "k" in history:
        return LifeHistory({name: each for name, each in history.estimates.items() if name != "m_over_k"})
    return history


def has_life_history(inputs: Inputs, settings: Settings) -> bool:
    """Whether any parameter is stored, or is given as a setting."""
    return bool(life_history_of(inputs, settings).estimates)


def refuse_life_history_settings(settings: Settings, names: Sequence[str], why: str) -> None:
    """For a run that uses no life history, and so would pass over such a setting. `why` is a clause."""
    for name in names:
        if settings.get(name) is not None:
            message = f"`{name}`: {why}, so no life history is used. Leave it blank."
            raise InputError(message, code="conflicting-settings", setting=name)


def freeze_life_history(
    frozen: Inputs, inputs: Inputs, settings: Settings, required: Sequence[str] = (), optional: Sequence[str] = ()
) -> Inputs:
    """`frozen`, with those stored parameters of `inputs` that are named here and that no setting replaces.

    So a change of any other parameter does not put the run out of date. It refuses if a `required` one is missing,
    if the parameters contradict each other, or if they are in another unit than the length frequencies of `frozen`.
    """
    whole = life_history_of(inputs, settings)
    if missing := [name for name in required if name not in whole]:
        raise missing_parameters(missing)
    used = LifeHistory({name: whole.estimates[name] for name in (*required, *optional) if name in whole})
    faults = [KIND.fault_in("", fault) for fault in KIND.check(used)]
    if (lengths := frozen.get(length_frequencies.NAME)) and (fault := unit_mistake(used, lengths)):
        faults.append(fault)
    if faults:
        raise InputError.listing(faults)
    stored = {name: estimate for name, estimate in used.estimates.items() if settings.get(name) is None}
    frozen = replace(frozen, warnings=(*frozen.warnings, *_weight_doubts(used)))
    return frozen.with_input(NAME, LifeHistory(stored)) if stored else frozen


def missing_parameters(names: Sequence[str]) -> InputError:
    symbols = " and no ".join(PARAMETERS[name].symbol for name in names)
    remedy = f"Add {'it' if len(names) == 1 else 'them'} there, or set {' and '.join(f'`{name}`' for name in names)}."
    message = f"The life history has no {symbols}. {remedy}"
    return InputError(message, code="missing-quantity", quantity=NAME, setting=names[0])


def unit_mistake(history: LifeHistory, lengths: length_frequencies.LengthFrequencies) -> Fault | None:
    """Why L∞ or L50 cannot be in the same unit as the samples, or None."""
    for name, least_share in (("linf", 1 / _UNIT_MISTAKE), ("l50", 0.5 / _UNIT_MISTAKE)):
        if name in history and not least_share < history[name] / lengths.longest < _UNIT_MISTAKE:
            message = (
                f"{PARAMETERS[name].symbol} is {history[name]:g} mm, but the longest fish in the samples is "
                f"{lengths.longest:g} mm. One of them is probably in cm and was taken as mm, or the reverse."
            )
            return Fault(message, "length-unit-mistake", quantity=NAME, setting=name)
    return None


def length_at_age(history: LifeHistory, age: ArrayLike) -> Array:
    """Length (mm) at each `age` (years), by von Bertalanffy (1938). A missing t₀ is 0, and no length is negative."""
    return length_at_relative_age(
        np.asarray(age, dtype=float) - (history.get("t0") or 0), history["linf"], history["k"]
    )


def maturity_at_length(history: LifeHistory, mm: ArrayLike) -> Array:
    """The share that is mature at lengths `mm`: logistic through L50 and L95, or a step at L50 without an L95."""
    lengths, l50 = np.asarray(mm, dtype=float), history["l50"]
    if "l95" not in history:
        return np.asarray(lengths >= l50, dtype=float)
    return logistic(lengths, l50, quartile_range_of(l50, history["l95"]))


def weight_at_length(history: LifeHistory, mm: ArrayLike) -> Array:
    """Weight (kg) at lengths `mm`, from W = a L^b. It needs a. A missing b is 3."""
    a, b = length_weight(history)
    return np.asarray(a * (np.asarray(mm, dtype=float) / 10) ** b / 1000)


def length_weight(history: LifeHistory) -> tuple[float, float]:
    """a and b of W = a L^b, for W in g and L in cm."""
    return history["length_weight_a"] * _units_of_a(history)[1], history.get("length_weight_b") or 3.0


def _units_of_a(history: LifeHistory) -> tuple[str, float]:
    """The units in which a gives a possible animal, and the factor that brings it to g and cm.

    Sources give a in any of these units, which lie a thousand times apart.
    """
    b = history.get("length_weight_b") or 3.0
    condition = history["length_weight_a"] * 10 ** (b - 3)
    if condition >= _LEAST_CONDITION:
        return "g and cm", 1.0
    return ("kg and cm", 1000.0) if 1000 * condition >= _LEAST_CONDITION else ("kg and mm", 1000 * 10**b)


def _weight_doubts(history: LifeHistory) -> Iterable[Doubt]:
    if "length_weight_a" not in history:
        return
    units, factor = _units_of_a(history)
    if factor != 1:
        given, converted = f"{history['length_weight_a']:.4g}", f"{length_weight(history)[0]:.4g}"
        remedy = f"If that is right, give it as {converted}."
        # Unless b is 3, an a for g and mm is near one for kg and cm, but is not the same.
        from_mm = f"{history['length_weight_a'] * 10 ** length_weight(history)[1]:.4g}"
        if units == "kg and cm" and from_mm != converted:
            remedy += f" If it is for g and mm, give it as {from_mm}."
        yield caution(
            "length-weight-units",
            f"The length-weight a, {given}, is too small for g and cm. It was taken to be for {units}.",
            f"{remedy} It changes yield and biomass, but no F.",
            facts={"a": given},
        )
