"""Analyses that know one sex, season and fleet run on the yearly tables, and say what that collapsing costs."""

from dataclasses import replace
from functools import partial

import numpy as np

from simulations.analysis import Analysis
from simulations.data.basis import Basis
from simulations.data.structure import Structure
from simulations.data.tables import span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from simulations.population.recruitment.curves import Curve
from simulations.population.reference_points.equilibrium import solve_equilibrium
from simulations.population.reference_points.scan import COARSE_SCAN, at
from simulations.population.structured.cells import cells_of
from simulations.population.structured.frozen import why_unverified
from simulations.settings import Settings, unpack

_LEAD = "This analysis runs on the yearly tables, which collapse the structure to one sex, season and fleet."
# Only to compare by, where a structure brings no recruitment curve.
_STEEPNESS = 0.75
_MUCH = 0.05


def on_collapsed_tables(analysis: Analysis) -> Analysis:
    """The analysis, unaware of any structure. One that has settings for a structure deals with it itself."""
    if any(setting.only == "structure" for setting in analysis.settings):
        return analysis
    return replace(analysis, freeze=partial(_freeze, analysis))


def _freeze(analysis: Analysis, inputs: Inputs, settings: Settings) -> Inputs:
    if (structure := inputs.structure) is None:
        return analysis.freeze(inputs, settings)
    plain = replace(inputs, structure=None)
    try:
        frozen = analysis.freeze(plain, settings)
    except InputError as error:
        raise InputError(f"{why_unverified(structure)} {error}".strip()) from None
    if not frozen.tables:
        return frozen
    if why := why_unverified(structure):
        raise InputError(why)
    cost = cost_of_collapsing(structure, plain, settings)
    if isinstance(cost, Doubt):
        return replace(frozen, warnings=(*frozen.warnings, cost))
    return replace(frozen, notes=(*frozen.notes, cost))


def cost_of_collapsing(structure: Structure, tables: Inputs, settings: Settings) -> str:
    """A note, or a `Doubt` where the cost is large. Both sides have one recruitment curve, and maximise landings."""
    # The setting `years` means something else in each analysis, but years that are chosen by name do not.
    averaging = replace(unpack(Averaging, settings), years=Averaging.years, selectivity=None, growth=None)
    try:
        collapsed = mean_biology(freeze_biology(tables, averaging, require=("mat", "stock_wt")), averaging)
        if faults := (same_basis := replace(structure, basis=Basis("mean", *collapsed.fbar))).faults():
            raise InputError(f"In the structure, {faults[0]}.")
        whole = cells_of(same_basis, Basis("mean", *collapsed.fbar))
    except InputError as error:
        problem = f"{_LEAD} How far that moves Fmsy and B0 cannot be told. {error}"
        return caution("collapsed", problem, "Compare with msy, which runs on the structure.")
    own = structure.benchmark
    steepness = own.steepness or _STEEPNESS
    (f_whole, b_whole), (f_tables, b_tables) = (_f_msy_and_b0(each, steepness, own.r0) for each in (whole, collapsed))
    f_moved, b_moved = f_tables / f_whole - 1, b_tables / b_whole - 1
    f_text = f"Fmsy by {f_moved:+z.1%} (Fbar {whole.basis.text} {f_whole:.3g} to {f_tables:.3g})"
    b_text = f"B0 by {b_moved:+z.1%}" + (f" ({b_whole:,.0f} to {b_tables:,.0f} t)" if own.r0 else "")
    moved = [f_text] * bool(np.isfinite(f_moved)) + [b_text] * (bool(np.isfinite(b_moved)) and not structure.in_eggs)
    sentences = [_LEAD]
    if moved:
        sentences.append(
            f"Collapsing, with the means of {span(collapsed.years or ()) or 'the tables'} in place of the structure’s "
            f"own, moves {' and '.join(moved)}, for landings and a steepness of {steepness:.3g}."
        )
    sentences += ["Yield has no peak, so there is no Fmsy to compare."] * bool(np.isnan(f_moved))
    sentences += ["B0 and SSB are here the biomass of mature females, not the model’s eggs."] * structure.in_eggs
    if structure.in_eggs or abs(f_moved) > _MUCH or abs(b_moved) > _MUCH:
        return caution("collapsed", " ".join(sentences), "Allow for that beside results from the structure.")
    return " ".join(sentences)


def _f_msy_and_b0(biology: Biology, steepness: float, r0: float | None) -> tuple[float, float]:
    phi0 = Cohort.in_weight(biology).spr(np.zeros((1, 1))).item()
    if not phi0 > 0:
        return np.nan, np.nan
    values = solve_equilibrium(biology, Curve.from_steepness(steepness, r0 or 1.0, phi0), scan=COARSE_SCAN).values
    return at(biology.reported, values["Fmsy"][None]).item(), values["B0"].item()
