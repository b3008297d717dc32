"""A range of years in a setting does not grow when next year's assessment inherits it, so a run says what it misses."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from simulations.analysis import Analysis
from simulations.data.tables import span, years_above_zero
from simulations.inputs import Inputs
from simulations.population.history import last_catch_year
from simulations.settings import Settings

# A setting could reach as far as the first of these that the run uses and that has years. Year classes that are left
# out are named with the pairs.
_REACH = {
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
    for setting, sources in _REACH.items():
        if not (chosen := settings.get(setting)):
            continue
        used = (name for name in sources if name in frozen.tables or name in frozen.series)
        dated = (years_above_zero(inputs.tables.get(name) or inputs.series.get(name)) for name in used)
        years: list[int] = next(filter(None, dated), [])
        end = None if settings.get("projected_years") or setting == "catch_years" else last_catch_year(inputs)
        if later := [year for year in years if max(chosen) < year <= (end or year)]:
            yield f"The data of {span(later)} are left out of {setting}, which ends in {max(chosen)}."
