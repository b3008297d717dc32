"""The last year's points of a VPA, each with its reason where it has no value, and the doubts about them."""

import numpy as np

from simulations.analyses.vpa.equations import Reconstruction
from simulations.analyses.vpa.inputs import SPAWNING, VpaData, VpaSettings
from simulations.analyses.vpa.solution import tables_of
from simulations.data.quantities import describe
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.inputs import Inputs
from simulations.results import Point

# Up to this M and F the approximation is within 5% (Pope 1972, not consulted).
POPE_M, POPE_F = 0.3, 1.2
_COHORT_POINTS = ("Fbar", "SSB")
# A recent value that is this many times the highest of the earlier years is put down to the terminal F.
_SURGE_FACTOR = 5
# The last years, in which a VPA has not yet converged.
_UNCONVERGED_YEARS = 3


def last_year(frozen: Inputs, data: VpaData, population: Reconstruction, history: dict[str, Array]) -> list[Point]:
    """The points Fbar and SSB."""
    year = data.years[-1]
    last = {name: float(values[-1]) for name, values in history.items() if np.isfinite(values[-1])}
    no_fbar = "The assessment has no Fbar ages."
    if frozen.fbar is not None:
        no_fbar = f"Fbar ages {frozen.fbar[0]}-{frozen.fbar[1]} lie outside the catch's ages, {span(data.ages)}."
    no_ssb = f"SSB needs both {describe('stock_wt')} and {describe('mat')}."
    if "mat" in frozen.tables:
        tables = frozen.tables | tables_of(data, population)
        names = [name for name in ("stock_n", *SPAWNING) if name in tables]
        blank = {name: span(np.compress(np.isnan(tables[name].values[-1]), data.ages)) for name in names}
        places = [f"{describe(name)} at age {ages}" for name, ages in blank.items() if ages]
        no_ssb = f"In {year} there is no value of {', or '.join(places)}."
    return [
        Point("Fbar", last.get("fbar"), note=f"In {year}; it is the terminal F." if "fbar" in last else no_fbar),
        Point("SSB", last.get("ssb"), "t", f"In {year}." if "ssb" in last else no_ssb),
    ]


def doubts(
    data: VpaData, population: Reconstruction, history: dict[str, Array], vpa_settings: VpaSettings
) -> list[Doubt]:
    warnings = []

    def add_caution(code: str, problem: str, remedy: str) -> None:
        warnings.append(caution(code, problem, remedy, _COHORT_POINTS))

    if population.borrowed.any():
        problem = (
            "Some cohorts have no terminal F, for example because their last catches are 0. Each starts from its "
            "last catch above 0, using the F of that age in the next year with fishing. Their numbers are uncertain: "
            f"{data.place(population.borrowed)}."
        )
        add_caution("cohort-restarted", problem, "If the zeros are small catches that were rounded, give more digits.")
    unknown = np.isnan(population.stock_n)
    # A cohort without a terminal F has a warning of its own.
    unknown[-1] &= data.catch[-1] == 0
    if unknown.any():
        problem = f"Stock numbers are blank where there is no catch to estimate them from: {data.place(unknown)}."
        add_caution("numbers-blank", problem, "Fill them in from a survey before fitting recruitment.")
    extreme = population.f > 3
    if extreme.any():
        add_caution("extreme-f", f"F is above 3: {data.place(extreme)}.", "Check the catches and the terminal F.")
    rough = (data.m > POPE_M) | (population.f > POPE_F)
    if vpa_settings.method == "pope" and rough.any():
        problem = (
            f"Pope's approximation can be wrong by 5% or more where M is above {POPE_M} or F above {POPE_F}: "
            f"{data.place(rough)}."
        )
        add_caution("pope-rough", problem, "Use method=exact.")
    if vpa_settings.one_terminal_f and not vpa_settings.scales_terminal_f:
        problem = (
            "One terminal F is applied to every age, so the numbers at young, partly selected ages are underestimated."
        )
        add_caution("flat-terminal-f", problem, "Set `terminal_pattern=recent`, or give `terminal_f` for each age.")
    return warnings + _surge_doubts(data, history)


def _surge_doubts(data: VpaData, history: dict[str, Array]) -> list[Doubt]:
    """Warn of a recent SSB or recruitment that is far above all earlier ones."""
    warnings = []
    for name, title, grade in (("ssb", "SSB", serious), ("recruits", "recruitment", caution)):
        values = np.nan_to_num(history.get(name, np.zeros(0)))
        earlier, late = values[:-_UNCONVERGED_YEARS], values[-_UNCONVERGED_YEARS:]
        if len(earlier) >= 5 and 0 < _SURGE_FACTOR * earlier.max() < late.max():
            problem = (
                f"The {title} of {data.years[len(earlier) + int(late.argmax())]} is {late.max() / earlier.max():.3g} "
                f"times the highest up to {data.years[len(earlier) - 1]}, and depends only on the terminal F."
            )
            warnings.append(grade("terminal-surge", problem, "Check whether the terminal F is too low.", ["SSB"]))
    return warnings
