"""A range of years in a setting does not grow when next year's assessment inherits it, so a run says what it misses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from simulations.analysis import Analysis
from simulations.data.tables import span, years_above_zero
from simulations.inputs import Inputs
from simulations.population.history import last_catch_year
from simulations.settings import Settings

# Each setting of years, with the tables and series that show how far it could reach. Year classes that are left out
# are named with the pairs.
_SOURCES_OF_YEARS = {
    "biology_years": ("f", "landings_wt", "catch_wt", "m"),
    "selectivity_years": ("f", "landings_n", "catch_n"),
    "recruit_years": ("f", "catch_n", "stock_n"),
    "catch_years": ("catch_n", "landings_n", "catch"),
}


def noting_later_years(analysis: Analysis) -> Analysis:
    """The analysis, with a note wherever its chosen years end before the data do."""
    return replace(analysis, freeze=partial(_freeze, analysis))


def _freeze(analysis: Analysis, inputs: Inputs, settings: Settings) -> Inputs:
    frozen = analysis.freeze(inputs, settings)
    notes = tuple(_notes(inputs, frozen, settings))
    return replace(frozen, notes=(*frozen.notes, *notes)) if notes else frozen


def _notes(inputs: Inputs, frozen: Inputs, settings: Settings) -> Iterator[str]:
    for setting, sources in _SOURCES_OF_YEARS.items():
        chosen = settings.get(setting)
        if not chosen:
            continue
        later = [year for year in _years_with_data(inputs, frozen, sources) if year > max(chosen)]
        if setting != "catch_years" and not settings.get("projected_years") and (last := last_catch_year(inputs)):
            later = [year for year in later if year <= last]
        if later:
            yield f"The data of {span(later)} are left out of {setting}, which ends in {max(chosen)}."


def _years_with_data(inputs: Inputs, frozen: Inputs, sources: tuple[str, ...]) -> list[int]:
    """The years of the first of these tables or series that the run uses and that has years."""
    for name in sources:
        if name not in frozen.tables and name not in frozen.series:
            continue
        if years := years_above_zero(inputs.tables.get(name) or inputs.series.get(name)):
            return years
    return []
