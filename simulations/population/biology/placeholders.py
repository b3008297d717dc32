"""Zeros in a table at age that probably stand in for blanks."""

from collections.abc import Sequence

import numpy as np

from simulations.data.quantities import QUANTITIES, describe
from simulations.data.tables import Array, place, span
from simulations.doubts import Doubt, serious_if
from simulations.population.biology.at_age import Mask, Years

# A zero stands in for a blank only after an age that has more than this share of the year's highest value.
_ESTABLISHED_SHARE = 0.2


def placeholder_zeros(name: str, cells: Array) -> Mask:
    """Mark the zeros that are probably blanks, in the years x ages `cells` of the quantity `name`.

    No fish weighs 0. But young fish may well be unfished or immature, and a dome may fall away to 0, so a zero in F, M
    or maturity is judged by the last value above 0 before it.
    """
    if QUANTITIES[name].dimension == "weight":
        return np.asarray(cells == 0)
    if name not in ("f", "m", "mat"):
        return np.zeros(cells.shape, dtype=bool)
    values = np.nan_to_num(cells)
    last_column_above_zero = np.maximum.accumulate(np.where(values > 0, np.arange(values.shape[1]), 0), axis=1)
    value_before = np.take_along_axis(values, last_column_above_zero, axis=1)
    return np.asarray((cells == 0) & (value_before > _ESTABLISHED_SHARE * values.max(axis=1, keepdims=True)))


def placeholder_doubt(name: str, cells: Array, zeros: Mask, years: Years, ages: Sequence[int]) -> Doubt:
    """The warning for these zeros. It is serious where they fill a whole age, and a younger age has values."""
    subject = "A weight of 0" if QUANTITIES[name].dimension == "weight" else "A 0"
    where = describe_cells(zeros, years, ages)
    problem = f"{subject} is included in the mean, but is probably a placeholder: {describe(name)}, {where}."
    from_first_value_on = np.logical_or.accumulate((cells > 0).any(axis=0))
    grade = serious_if((zeros.all(axis=0) & from_first_value_on).any())
    # Each cell is a year and an age. Its year is None in a table that holds for all years.
    marked = [[None if years is None else years[row], ages[column]] for row, column in np.argwhere(zeros)]
    remedy = "Give the true values, or leave them blank."
    return Doubt("zero-for-blank", grade, problem, remedy, facts={"quantity": name, "cells": marked})


def describe_cells(marked: Mask, years: Years, ages: Sequence[int]) -> str:
    """The marked cells of a years x ages matrix, as a message names them."""
    if years is None:
        return f"age {span(np.compress(marked[0], ages).tolist())}"
    return place(marked, years, ages)
