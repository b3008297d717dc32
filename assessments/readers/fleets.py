"""Several fleets as one, and beside that each by itself. Arrays are fleets x years x ages, unless they say."""

from collections.abc import Sequence

import numpy as np
from scipy.special import exprel

from assessments.readers.model_output import ModelOutput
from simulations.data.kinds.fleets import KIND, usable_names
from simulations.data.tables import Array

# A forecast averages the fleets over recent years only.
_YEARS_KEPT = 10


def caught(f: Array, n: Array, z: Array) -> Array:
    """Baranov's catch equation, for any part `f` of the total mortality `z`."""
    catch: Array = f * n * exprel(-z)
    return catch


def mean_over_fleets(values: Array, weights: Array) -> Array:
    """Weighted by each fleet's catch or F. Where no fleet fishes, it is the plain mean."""
    if len(values) == 1:
        return np.array(values[0])
    total = weights.sum(axis=0)
    weighted = np.where(weights == 0, 0, values * weights).sum(axis=0) / total
    return np.where(total > 0, weighted, np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0))


def add_fleets(
    output: ModelOutput,
    names: Sequence[str],
    years: Sequence[int | None],
    ages: Sequence[int],
    f: Array,
    catch_wt: Array,
    m: Array | None = None,
) -> None:
    """Keep the last years of each fleet's F and weights, as years x seasons x fleets x ages, if there are several.

    `m` is years x seasons x ages.
    """
    _, seasons, fleets, _ = f.shape
    if seasons * fleets == 1:
        return
    names, first_kept = usable_names(names, fleets), max(len(years) - _YEARS_KEPT, 0)
    weights = np.where(catch_wt >= 0, catch_wt, np.nan)
    rows = []
    for year, season, fleet, age in np.ndindex(f[first_kept:].shape):
        cell = (first_kept + year, season, fleet, age)
        natural = None if m is None or seasons == 1 else m[cell[0], season, age]
        rows.append((years[cell[0]], season + 1, names[fleet], ages[age], f[cell], weights[cell], natural))
    table = KIND.table(rows)
    if not KIND.faults("", table):
        output.contents.other[KIND.name] = {"": table}


def add_yearly_fleets(
    output: ModelOutput, names: Sequence[str], years: Sequence[int], ages: Sequence[int], f: Array, catch_wt: Array
) -> None:
    """As `add_fleets`, for a model without seasons."""
    f, catch_wt = (np.broadcast_to(values, f.shape).transpose(1, 0, 2)[:, None] for values in (f, catch_wt))
    add_fleets(output, names, years, ages, f, catch_wt)
