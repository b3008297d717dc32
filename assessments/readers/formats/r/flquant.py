"""FLR's FLQuant: one quantity by age and year, with its unit and its iterations."""

import warnings
from dataclasses import dataclass

import numpy as np

from assessments.readers.formats.r.objects import RObject
from assessments.readers.numbers import age_of, quote, year_of
from assessments.readers.unit_names import ODD_UNITS, stated_unit
from simulations.data.quantities import QUANTITIES, UNITS
from simulations.data.tables import Array
from simulations.errors import InputError

_PLAIN_UNITS = {"1": "individuals", "1000": "thousands", "1e3": "thousands", "t": "t", "g": "g"}


@dataclass(frozen=True)
class FLQuant:
    """An FLQuant without divisions. `values` is iterations x years x ages; `ages` is empty for a total."""

    values: Array
    years: list[int]
    ages: list[int]
    unit: str


def quant_of(key: str, quant: RObject, add_up: bool = False) -> FLQuant:
    """With `add_up`, its units and seasons are summed."""
    values, (age_labels, year_labels, *_) = quant.array, quant.dimnames
    if add_up and values.ndim in (5, 6):
        values = values.sum(axis=(2, 3), keepdims=True)
    if values.ndim not in (5, 6) or values.shape[2:5] != (1, 1, 1):
        raise InputError(f"{key} is divided by unit, season or area, or is not an FLQuant.", code="divided-stock")
    years = [year for label in year_labels if (year := year_of(label))]
    ages = [age[0] for label in age_labels if (age := age_of(label))]
    if len(years) != values.shape[1]:
        raise InputError(
            f"{key} has years such as {quote(year_labels[0])}, which are not calendar years.", code="not-a-year"
        )
    if len(ages) != values.shape[0] and values.shape[0] > 1:
        raise InputError(
            f"{key} has ages such as {quote(age_labels[-1])}, which are not whole years.", code="not-an-age"
        )
    return FLQuant(values.reshape(*values.shape[:2], -1).T, years, ages, quant.attribute("units").text)


def unit_named(text: str) -> str | None:
    """The unit that an FLQuant's free text states."""
    plain = text.strip().lower()
    if plain in _PLAIN_UNITS:
        return _PLAIN_UNITS[plain]
    is_product = "*" in plain.replace("**", "")
    if is_product and "tonnes" not in plain:
        return None
    return stated_unit(f"({plain})")


def known_unit(name: str, text: str) -> tuple[float, str | None]:
    """The factor that brings a slot to a known unit, and that unit."""
    unit = unit_named(text)
    factor, unit = ODD_UNITS.get(unit or "", (1, unit))
    return (factor, unit) if unit in UNITS.get(QUANTITIES[name].dimension or "", ()) else (1, None)


def quantile_of_iterations(values: Array, share: float) -> Array:
    if not np.isnan(values).any():
        return np.quantile(values, share, axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of cells that are blank in every iteration
        return np.nanquantile(values, share, axis=0)


def median_of_iterations(values: Array) -> Array:
    return values[0] if len(values) == 1 else quantile_of_iterations(values, 0.5)
