"""The growth model of a stock that has a life history, and neither a growth model nor rates at age."""

from dataclasses import replace

import numpy as np

from simulations.analyses.ibm.growth_model.inputs import FROM_LIFE_HISTORY, choose_gear, freeze_model
from simulations.analyses.ibm.settings import LIFE_HISTORY, IbmSettings
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.growth import LENGTH_CV, GrowthModel, clean_growth, mean_length_at_age
from simulations.population.biology.life_history import freeze_life_history, life_history_of
from simulations.population.biology.own_growth import growth_from_life_history
from simulations.population.biology.selectivity import SelectivityCurve, by_length, selected
from simulations.settings import Settings

_REQUIRED = ("linf", "k", "m")
# An age counts as fully selected if its mean fish is selected this much, compared with the most selected age.
_NEARLY_FULL = 0.99
_MOST_FBAR_AGES = 3


def freeze_from_life_history(inputs: Inputs, given: Settings, settings: IbmSettings) -> Inputs:
    """`given` holds the same settings by name, with those of the life history."""
    optional = [name for name in LIFE_HISTORY if name not in _REQUIRED]
    used = freeze_life_history(Inputs(), inputs, given, _REQUIRED, optional)
    history = life_history_of(used, given)
    if not settings.selectivity and not any(map(by_length, inputs.selectivity.values())):
        message = "The assessment has a life history, but no selectivity curve by length. Add one."
        raise InputError(message, code="missing-quantity", quantity="selectivity")
    cv = LENGTH_CV if settings.length_cv is None else settings.length_cv
    model = clean_growth(growth_from_life_history(history, cv=cv))
    notes = [f"Growth, M and maturity come from the life history. Length at age has a CV of {cv:g}."]
    if "length_weight_a" not in history:
        notes.append(
            "The life history has no length-weight a, so 0.01 was assumed, for g and cm. This changes the yield, but "
            "not any F."
        )
    if (fbar := inputs.fbar) is None:
        fbar = _fully_selected_ages(model, choose_gear(inputs, settings, model)[1])
        notes.append(f"The assessment has no Fbar ages, so the fully selected ages {fbar[0]}-{fbar[1]} were taken.")
    if settings.historical_f is None:
        notes.append("The historical Fbar, from which gains are measured, was taken to equal M.")
    frozen = freeze_model(replace(inputs, growth={FROM_LIFE_HISTORY: model}, fbar=fbar), settings)
    return replace(frozen, notes=(*notes, *frozen.notes), warnings=used.warnings)


def _fully_selected_ages(model: GrowthModel, curve: SelectivityCurve) -> tuple[int, int]:
    """The first few at which even a slow grower is fully selected, so that Fbar is the F of fully selected fish."""
    ages, lengths = mean_length_at_age(model)
    selectivity = np.minimum(selected(curve, lengths), selected(curve, (1 - 2 * LENGTH_CV) * lengths))
    if not selectivity.any():
        selectivity = selected(curve, lengths)
    full = ages[selectivity >= _NEARLY_FULL * selectivity.max()][:_MOST_FBAR_AGES]
    return int(full[0]), int(full[-1])
