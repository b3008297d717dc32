"""Analyses that know one sex, season and fleet run on the yearly tables, and say what that collapsing costs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simulations.analysis import Analysis, AttributionHook, Correction, Frozen, Spread
from simulations.data.basis import Basis
from simulations.data.structure import Structure
from simulations.data.tables import span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.mixes import Mixer
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from simulations.population.recruitment.curves import RecruitmentCurve
from simulations.population.reference_points.equilibrium import solve_equilibrium
from simulations.population.reference_points.scan import COARSE_SCAN, at
from simulations.population.structured.cells import cells_of
from simulations.population.structured.conversion import TYPED_SCALE, Conversion, converter_of
from simulations.population.structured.frozen import checked_on_basis, require_verified, why_unverified
from simulations.population.structured.on_tables import (
    conversion_doubts,
    inputs_on_tables,
    settings_on_tables,
    unused_official_doubts,
)
from simulations.results import Result
from simulations.settings import Settings, unpack

_OPENING = "This analysis uses the yearly tables, which simplify the structure to one sex, season and fleet."
# The steepness with which both sides are compared, where a structure brings no recruitment curve.
_DEFAULT_STEEPNESS = 0.75
# A move of Fmsy or B0 by more than this share is a warning, and a smaller one is a note.
_LARGE_MOVE = 0.05
_TYPED_F_CONVERTED = Correction(
    "0.3.0",
    "An F that you enter is on the assessment’s own basis, and is converted to the Fbar of the yearly tables.",
    lambda then, now: bool(now.inputs.converted),
    f"{TYPED_SCALE.name}=tables",
)


def on_collapsed_tables(analysis: Analysis) -> Analysis:
    """The analysis, made to run on the tables alone. One that has settings for a structure is left as it is.

    Settings that hold an F or a biomass are converted when a run is frozen, and the analysis sees only the result.
    """
    if any(setting.only == "structure" for setting in analysis.settings):
        return analysis
    collapsed = replace(analysis, freeze=partial(_freeze, analysis))
    groups = [setting.group for setting in analysis.settings if converter_of(setting) and setting.group]
    if not any(map(converter_of, analysis.settings)):
        return collapsed
    hook = analysis.attribution
    return replace(
        collapsed,
        settings=(*analysis.settings, replace(TYPED_SCALE, group=groups[0] if groups else "")),
        compute=partial(_compute, analysis),
        corrections=(*analysis.corrections, _TYPED_F_CONVERTED),
        attribution=None if hook is None else replace(hook, mixer=partial(_mixer, hook)),
    )


def _compute(analysis: Analysis, frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    return analysis.compute(frozen, settings | frozen.converted, spread)


def _mixer(hook: AttributionHook, analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> Mixer:
    return hook.mixer(analysis, [Frozen(run.inputs, run.settings | run.inputs.converted) for run in runs], spread)


def _freeze_converted(analysis: Analysis, inputs: Inputs, settings: Settings) -> Inputs:
    """Freeze on the tables of an assessment with a structure, with every F and biomass on their measures."""
    structure = inputs.structure
    assert structure is not None
    if structure.unverified or inputs.fbar is None or not any(map(converter_of, analysis.settings)):
        return analysis.freeze(replace(inputs, structure=None), settings)
    # One for each source, since a conversion lists what it was given.
    of_typed, of_official = Conversion(structure, inputs.fbar), Conversion(structure, inputs.fbar)
    converted = settings_on_tables(analysis.settings, settings, of_typed)
    frozen = analysis.freeze(inputs_on_tables(inputs, settings, of_official), settings | converted)
    if not frozen.tables:
        # The settings alone make this run, so they are not the assessment's.
        return frozen
    doubts = [
        *conversion_doubts(of_typed, of_official, frozen),
        *unused_official_doubts(analysis.settings, settings, inputs, of_official),
    ]
    return replace(frozen, converted=converted, warnings=(*frozen.warnings, *doubts))


def _freeze(analysis: Analysis, inputs: Inputs, settings: Settings) -> Inputs:
    structure = inputs.structure
    if structure is None:
        return analysis.freeze(inputs, settings)
    tables_alone = replace(inputs, structure=None)
    try:
        frozen = _freeze_converted(analysis, inputs, settings)
    except InputError as error:
        raise error.reworded(f"{why_unverified(structure)} {error}".strip()) from None
    if not frozen.tables:
        return frozen
    require_verified(structure)
    cost = cost_of_collapsing(structure, tables_alone, settings)
    if isinstance(cost, Doubt):
        return replace(frozen, warnings=(*frozen.warnings, cost))
    return replace(frozen, notes=(*frozen.notes, cost))


def cost_of_collapsing(structure: Structure, tables: Inputs, settings: Settings) -> str:
    """How far Fmsy and B0 move from the structure to its yearly `tables`: a note, or a `Doubt` where it is far.

    Both sides have one recruitment curve, give F as Fbar, and maximise landings.
    """
    # The setting `years` means something else in each analysis, but years that are chosen by name do not.
    averaging = replace(unpack(Averaging, settings), years=Averaging.years, selectivity=None, growth=None)
    try:
        collapsed = mean_biology(freeze_biology(tables, averaging, require=("mat", "stock_wt")), averaging)
        basis = Basis("mean", *collapsed.fbar)
        cells = cells_of(checked_on_basis(structure, basis), basis)
    except InputError as error:
        problem = f"{_OPENING} The effect of this on Fmsy and B0 could not be calculated. {error}"
        return caution("collapsed", problem, "Compare with `msy`, which runs on the structure.")

    benchmark = structure.benchmark
    steepness = (benchmark.steepness if benchmark.is_beverton_holt else None) or _DEFAULT_STEEPNESS
    r0 = benchmark.r0
    f_structure, b0_structure = _f_msy_and_b0(cells, steepness, r0)
    f_tables, b0_tables = _f_msy_and_b0(collapsed, steepness, r0)
    f_move = f_tables / f_structure - 1
    b0_move = b0_tables / b0_structure - 1
    moves = []
    if np.isfinite(f_move):
        moves.append(f"Fmsy by {f_move:+z.1%} (Fbar {basis.text} {f_structure:.3g} to {f_tables:.3g})")
    if np.isfinite(b0_move) and not structure.in_eggs:
        in_tonnes = f" ({b0_structure:,.0f} to {b0_tables:,.0f} t)" if r0 else ""
        moves.append(f"B0 by {b0_move:+z.1%}{in_tonnes}")

    sentences = [_OPENING]
    if moves:
        sentences.append(
            f"This simplification, with the means of {span(collapsed.years or ()) or 'the tables'} instead of the "
            f"structure’s own values, changes {' and '.join(moves)} (calculated for landings and a steepness of "
            f"{steepness:.3g})."
        )
    if np.isnan(f_move):
        sentences.append("Yield has no peak, so there is no Fmsy to compare.")
    if structure.in_eggs:
        sentences.append("B0 and SSB are here the biomass of mature females, not the model’s eggs.")
    if structure.in_eggs or abs(f_move) > _LARGE_MOVE or abs(b0_move) > _LARGE_MOVE:
        return caution(
            "collapsed", " ".join(sentences), "Take this into account when you compare with results from the structure."
        )
    return " ".join(sentences)


def _f_msy_and_b0(biology: Biology, steepness: float, r0: float | None) -> tuple[float, float]:
    """Fmsy (per year) and B0 under Beverton-Holt recruitment. B0 is in tonnes if `r0` (thousands) is known."""
    phi0 = Cohort.in_weight(biology).unfished_spr().item()
    if not phi0 > 0:
        return np.nan, np.nan
    values = solve_equilibrium(
        biology, RecruitmentCurve.from_steepness(steepness, r0 or 1.0, phi0), scan=COARSE_SCAN
    ).values
    return at(biology.reported, values["Fmsy"][None]).item(), values["B0"].item()
