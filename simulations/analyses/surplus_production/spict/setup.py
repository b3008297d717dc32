"""From a run's data and settings to the model that is fitted."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simulations.analyses.surplus_production.equations import SHAPES
from simulations.analyses.surplus_production.inputs import ProductionData, ProductionSettings, indices_named, is_named
from simulations.analyses.surplus_production.spict.model import SD_B, N, SpictModel
from simulations.analyses.surplus_production.spict.priors import DEFAULT_PRIORS, LEAST_SD, Prior, typed_priors
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution
from simulations.dynamics.clauses import Clause, clauses_of
from simulations.errors import InputError
from simulations.numerics.lognormal import sigma_of_cv
from simulations.results import tonnes

MID_YEAR = 0.5
# A catch of 0 has no logarithm, so it is fitted as this share of the smallest other catch.
_FOR_ZERO_CATCH = 0.1


def spict_model(data: ProductionData, production_settings: ProductionSettings) -> SpictModel:
    fixed = {}
    if shape := SHAPES.get(production_settings.chosen_model, production_settings.shape):
        fixed[N] = math.log(shape)
    if (process_error := production_settings.process_error) is not None:
        if process_error < LEAST_SD:
            raise InputError(
                f"process_error: SPiCT needs at least {LEAST_SD}. Give that, or leave it blank.",
                code="out-of-range",
                setting="process_error",
            )
        fixed[SD_B] = math.log(process_error)
    timing = index_timing(production_settings.index_timing, data.names)
    return SpictModel(_fitted_catch(data), data.index, timing, _priors(production_settings), fixed)


def _fitted_catch(data: ProductionData) -> Array:
    return np.where(data.catch == 0, _FOR_ZERO_CATCH * data.catch[data.catch > 0].min(), data.catch)


def catch_doubts(data: ProductionData) -> list[Doubt]:
    """Warnings of the years whose catch is 0, or is missing between others."""
    doubts = []
    if (is_zero := data.catch == 0).any():
        problem = (
            f"The catch of {span(np.compress(is_zero, data.years))} is 0, which has no logarithm, so it is fitted as "
            f"{tonnes(_fitted_catch(data)[is_zero][0], data.unit)}. Such a large drop makes F look very variable."
        )
        doubts.append(caution("zero-catch", problem, "If that catch is in fact unknown, leave it blank."))
    with_catch = data.years_with_catch
    if gaps := set(range(with_catch[0], with_catch[-1])) - set(with_catch):
        problem = f"There is no catch for {span(gaps)}, so the model estimates it from the neighbouring years."
        doubts.append(caution("catch-missing", problem, "Enter it if it is known, or 0 if nothing was caught."))
    return doubts


def _priors(production_settings: ProductionSettings) -> dict[str, Prior]:
    """The defaults, but for those that are typed or that follow from other settings."""
    typed = typed_priors(production_settings.priors)
    given: dict[str, Prior | None] = {}
    if production_settings.r_prior is not None:
        given["r"] = Prior(production_settings.r_prior, sigma_of_cv(production_settings.r_prior_cv))
    if production_settings.depletion is not None:
        given["depletion"] = Prior(production_settings.depletion, LEAST_SD)
    set_elsewhere = {
        "r": "r" in given and "r_prior",
        "depletion": "depletion" in given and "depletion",
        "n": (production_settings.chosen_model in SHAPES and "model") or (production_settings.shape and "shape"),
        "sdb": production_settings.process_error and "process_error",
    }
    for name, setting in set_elsewhere.items():
        if setting and name in typed:
            raise InputError(
                f"`priors`: {name} is already given in `{setting}`. Leave one of the two blank.",
                code="conflicting-settings",
                setting="priors",
            )
    return {name: prior for name, prior in (DEFAULT_PRIORS | given | typed).items() if prior is not None}


def _typed_dates(text: str | None) -> Iterator[tuple[str, float]]:
    """Each date of the setting, with the name before it. That is blank where there is none."""
    for clause in clauses_of("index_timing", text):
        name, _, value = (part.strip() for part in clause.text.rpartition("="))
        yield name, _share_of_year(clause, value)


def check_dated_indices(text: str | None, available: Sequence[str]) -> None:
    """Refuse a date for an index that the assessment does not have. One that is only not fitted may have one."""
    for name, _ in _typed_dates(text):
        if name:
            indices_named(name, available or ["cpue"], "index_timing")


def index_timing(text: str | None, names: Sequence[str]) -> tuple[float, ...]:
    """Each index's date as a share of the year, from "0.5", "0.25; 0.75" (in order) or "0.5; survey=0.75"."""
    dates = list(_typed_dates(text))
    by_name = {name: share for word, share in dates for name in names if word and is_named(name, word)}
    unnamed = [share for word, share in dates if not word]
    if len(unnamed) <= 1:
        unnamed = (unnamed or [MID_YEAR]) * len(names)
    if len(unnamed) != len(names):
        raise InputError(
            f"index_timing: there are {len(unnamed)} dates for the indices {', '.join(names)}. Give one date for all, "
            "or one for each.",
            code="bad-syntax",
            setting="index_timing",
        )
    return tuple(by_name.get(name, share) for name, share in zip(names, unnamed, strict=True))


def _share_of_year(clause: Clause, word: str) -> float:
    share = clause.number(word)
    if share > 1:
        raise clause.error("give a fraction of the year from 0 to 1, such as 0.75 for 1 October.", "out-of-range")
    return share
