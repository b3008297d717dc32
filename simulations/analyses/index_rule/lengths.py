"""The length at first capture, and the mean length of each year. Classes are taken at their labels, in mm."""

import numpy as np

from simulations.analyses.index_rule.settings import RuleSettings
from simulations.data.kinds.length_frequencies import NAME, LengthFrequencies
from simulations.data.tables import Series, span
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.lengths.indicators import length_at_first_capture, mean_length_above

_YEARS_FOR_LC = 5


def yearly_lengths(inputs: Inputs, settings: RuleSettings) -> LengthFrequencies | None:
    """One sample for each year up to the last that is used. None if there is none."""
    lengths: LengthFrequencies | None = inputs.get(NAME)
    years = [year for year in lengths.years if year <= (settings.last_year or year)] if lengths else []
    if lengths is None or not years:
        return None
    yearly = lengths.in_years(years).by_year()
    return yearly.regrouped(settings.class_width) if settings.class_width else yearly


def first_capture(lengths: LengthFrequencies, settings: RuleSettings) -> tuple[float, str]:
    """Lc (mm), and how it was found."""
    years = list(settings.lc_years or lengths.years[-_YEARS_FOR_LC:])
    if not set(years) & set(lengths.years):
        message = f"lc_years: there are no lengths for {span(years)}. There are some for {span(lengths.years)}."
        raise InputError(message, code="out-of-range", setting="lc_years", quantity=NAME)
    used = lengths.in_years(years)
    if settings.lc_method == "pooled":
        pooled = length_at_first_capture(used.labels, used.counts.sum(axis=0))
        return pooled, f"From the pooled lengths of {span(used.years)}"
    yearly = [length_at_first_capture(used.labels, counts) for counts in used.counts]
    return float(np.mean(yearly)), f"The mean of the yearly values of {span(used.years)}"


def mean_lengths(lengths: LengthFrequencies, lc: float, include_lc: bool) -> Series:
    """Lmean (mm) in each year that has fish from `lc` (mm) up."""
    means = [mean_length_above(lengths.labels, counts, lc, inclusive=include_lc) for counts in lengths.counts]
    return Series.of(lengths.years, means)
