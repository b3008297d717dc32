"""Telling a new fit from a correction or an addition, and removing what belonged to the fit before it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assessments.models import Adoption, Assessment
from assessments.models.origins import Origin
from assessments.readers.contents import Contents
from assessments.records import structures
from assessments.records.contents import inputs_of, remove_input
from assessments.records.origins import InputKey, Origins, origins_of, restate
from assessments.records.units import converted
from simulations.data.kinds import get_kind, inputs_in
from simulations.data.quantities import Nature
from simulations.data.tables import AgeTable, Series, years_above_zero

_F, _N = InputKey("tables", "f"), InputKey("tables", "stock_n")
_STRUCTURE = InputKey("structure", "")
# Files round, and so does a conversion of units. Values that are this close are the same.
_ROUNDING = 1e-6

Values = Mapping[InputKey, Any]


@dataclass(frozen=True)
class OldFit:
    """What a new fit does to the stored inputs that it does not bring.

    Those `going` are removed. Those `left_over` stay, but came with the old fit and must be confirmed. `model` is the
    model whose output the old fit was imported from, if it was.
    """

    going: list[InputKey] = field(default_factory=list)
    left_over: dict[InputKey, Origin] = field(default_factory=dict)
    model: str = ""


def values_in(holder: Any) -> dict[InputKey, Any]:
    return {InputKey(member.kind.name, member.name): member.value for member in inputs_in(holder)}


def main_estimates(values: Values) -> list[InputKey]:
    """Bands, draws and other results only say how sure these are, so they make no fit by themselves."""
    estimates = [key for key in values if key.nature is Nature.ESTIMATE]
    return [key for key in estimates if key == _STRUCTURE or (key.quantity and not key.quantity.band_of)]


def _leading(values: Values) -> list[InputKey]:
    """The estimates by which a fit is known: F and N at age, or else any others."""
    return [key for key in (_F, _N) if key in values] or main_estimates(values)


def _is_same(old: Any, new: Any) -> bool:
    if not isinstance(old, AgeTable | Series):
        return bool(old == new)
    if old.years != new.years or (isinstance(old, AgeTable) and old.ages != new.ages):
        return False
    return np.allclose(old.values, new.values, rtol=_ROUNDING, atol=0, equal_nan=True)


def _replaces_whole_fit(stored: Values, brought: Values, is_model_output: bool) -> bool:
    """Plain tables must change both F and N, since one file alone may be a correction."""
    if is_model_output:
        if _STRUCTURE in stored and _STRUCTURE not in brought:
            return True
        compared = _leading({key: value for key, value in stored.items() if key in brought})
    else:
        compared = [_F, _N] if {_F, _N} <= set(stored) & set(brought) else []
    return bool(compared) and not any(_is_same(stored[key], brought[key]) for key in compared)


def _last_year_of_f(values: Values) -> int | None:
    return max(years_above_zero(values.get(_F)), default=None)


def replaced_fit(
    assessment: Assessment, contents: Contents, units: dict[str, str], is_model_output: bool = False
) -> OldFit | None:
    """What is to be done if `contents`, which is in these units, is a new fit. None if it is not.

    Over a fit that was carried over from an earlier year, any estimate with other values begins a new fit. Over this
    year's own fit, it takes a whole one.
    """
    tables = converted(contents.tables, units, assessment.units)
    series = converted(contents.series, units, assessment.units)
    brought = values_in(replace(contents, tables=tables, series=series))
    stored, origins = values_in(inputs_of(assessment)), origins_of(assessment.pk)
    leading = [origins[key] for key in _leading(stored)]
    is_carried = any(origin.is_from_before for origin in leading)
    is_whole = _replaces_whole_fit(stored, brought, is_model_output)
    has_news = any(key not in stored or not _is_same(stored[key], brought[key]) for key in main_estimates(brought))
    if not (is_whole or (is_carried and has_news)):
        return None

    # F and N alone, for the same years, are a model run again on the catches that are stored.
    is_rerun = not (
        is_model_output
        or _last_year_of_f(stored) != _last_year_of_f(brought)
        or any(key.nature is Nature.CATCH for key in brought)
    )
    old_fit = OldFit(model=next((origin.model for origin in leading if origin.model), ""))
    for key, origin in origins.items():
        if key in brought:
            continue
        is_carried_untouched = origin.carried_from is not None and not origin.edited_by
        # Beside a carried fit, whatever is of this year was meant for the new one.
        is_of_old_fit = is_whole and (origin.carried_from is not None or not is_carried)
        came_with_old_fit = is_of_old_fit and origin.with_fit and not origin.edited_by
        if key.nature is Nature.ESTIMATE:
            goes = is_carried_untouched or is_of_old_fit
        else:
            goes = key.nature is Nature.CATCH and (is_carried_untouched or (came_with_old_fit and not is_rerun))
        if goes:
            old_fit.going.append(key)
        elif came_with_old_fit and not origin.is_from_before:
            old_fit.left_over[key] = origin
    return old_fit


def remove_old_fit(assessment: Assessment, old_fit: OldFit) -> None:
    """Remove what goes, with the saved settings and the parts of the description that were the old model's own.

    The assessment must be locked, and is left for the caller to save.
    """
    if _STRUCTURE in old_fit.going:
        structures.remove_with_its_parts(assessment, assessment.structures.get().structure)
    for key in old_fit.going:
        remove_input(assessment, get_kind(key.kind), key.name)
    if InputKey("series", "recruits") in old_fit.going:
        assessment.recruit_age = None
    if assessment.model == old_fit.model:
        assessment.model = ""


def mark_left_over(assessment: Assessment, left_over: Origins) -> None:
    for key, origin in left_over.items():
        restate(assessment, key, replace(origin, left_over=True))


def models_own_points(assessment: Assessment) -> list[Adoption]:
    """Those that came with any fit of this assessment, and are not withdrawn."""
    points = Adoption.objects.filter(stock=assessment.stock_id, from_model=True, withdrawal=None)
    return list(points.filter(year=assessment.year, label=assessment.label).order_by("pk"))
