"""The settings that choose the years, and the selectivity, of a mean biology."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulations.analysis import Correction
from simulations.settings import Setting, grouped

YEARS = Setting(
    "years",
    "int",
    3,
    "Years to average",
    "Biology and selectivity are averaged over this number of the latest years that have an F.",
    1,
    200,
)
BIOLOGY_YEARS = Setting(
    "biology_years",
    "years",
    None,
    "Years for biology",
    "Use these years for M, weights and maturity instead of the latest years, such as 2012-2016.",
)
SELECTIVITY_YEARS = Setting(
    "selectivity_years",
    "years",
    None,
    "Years for selectivity",
    "Use these years for selectivity and the proportion landed, instead of the latest years.",
)
PROJECTED_YEARS = Setting(
    "projected_years",
    "bool",
    False,
    "Use projected years",
    "Count the years after the last catch as data, though their F and recruits are assumed.",
    was=True,
)
PROJECTIONS_LEFT_OUT = Correction(
    "0.2.0",
    "Years after the last catch are projections, and are left out of means and fits.",
    lambda then, now: now.inputs.last_catch_year is not None,
    "projected_years=true",
)
SELECTIVITY = Setting(
    "selectivity",
    "selectivity",
    None,
    "Selectivity curve",
    "Leave blank to take selectivity from F at age, if there is any.",
)
GROWTH = Setting(
    "growth",
    "growth",
    None,
    "Growth model",
    "Converts catch weights to lengths. It is needed only for a selectivity curve by length.",
)

# What an analysis that takes an `Averaging` offers beside the number of years, folded away.
AVERAGING_SETTINGS = grouped(
    "Years and selectivity", BIOLOGY_YEARS, SELECTIVITY_YEARS, PROJECTED_YEARS, SELECTIVITY, GROWTH
)


@dataclass(frozen=True)
class Averaging:
    """The values of the settings above, by the same names. Years that are chosen override the count in `years`."""

    years: int = 3
    biology_years: Sequence[int] | None = None
    selectivity_years: Sequence[int] | None = None
    projected_years: bool = False
    selectivity: str | None = None
    growth: str | None = None
