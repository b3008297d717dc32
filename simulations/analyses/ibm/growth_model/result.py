"""The result of a run on a growth model, put together from what its tasks found."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.growth_model import comparison, doubts, figures
from simulations.analyses.ibm.growth_model.calibration import Calibration
from simulations.analyses.ibm.growth_model.inputs import FITTED_GEAR
from simulations.analyses.ibm.growth_model.traditional import TraditionalCurve, traditional
from simulations.analyses.ibm.growth_model.variants import VariantYield
from simulations.analyses.ibm.replication.pooling import (
    PooledReplicates,
    precision_doubts,
)
from simulations.analyses.ibm.settings import IbmSettings
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.population.biology.growth import CALIBRATED
from simulations.results import Point, Proposal, Result


class Sweep(NamedTuple):
    """The `yields` at each `fbar` (per year), with the gear moved to each of the `lengths` (mm)."""

    lengths: list[float]
    fbar: Array
    yields: list[VariantYield]


@dataclass(frozen=True)
class GrowthModelRun:
    """All that the tasks found. Charts end at `highest_fbar`, and `single_runs` are evenly spaced up to it."""

    cohort: ModelCohort
    pooled: PooledReplicates
    points: list[Point]
    intervals_hold_growth: bool
    fit: Calibration | None
    highest_fbar: float
    single_runs: Array
    sweep: Sweep | None


def build_result(frozen: Inputs, settings: IbmSettings, run: GrowthModelRun) -> Result:
    """The task that makes the result."""
    (growth,), (gear,) = frozen.growth, frozen.selectivity
    notes = _method_notes(run, growth, gear)
    traditional_curves = []
    for fbar in dict.fromkeys(settings.traditional_f):
        curve = traditional(run.cohort, run.pooled, fbar, settings.spr)
        if curve is None:
            notes.append(
                f"There is no traditional curve at Fbar {fbar:g}: too few fish are left, or none of mean length is "
                "caught."
            )
        else:
            traditional_curves.append(curve)
    drawn = _draw(run, traditional_curves, settings)

    warnings = precision_doubts(run.pooled, settings.target_width)
    proposal = None
    if run.fit:
        warnings += doubts.fit_doubts(run.fit, run.points)
        saved_as = growth.removesuffix(CALIBRATED) + CALIBRATED
        proposal = Proposal(f"Save as growth model “{saved_as}”", growth={saved_as: run.fit.model})
    if gear != FITTED_GEAR:
        warnings += doubts.gear_doubts(run.cohort, gear)
    if settings.check_model and frozen.tables.keys() - {"length", "length_sd"}:
        compared = comparison.compare_simulated(frozen, run.cohort, run.pooled.curves, run.pooled.plan.historical_fbar)
        warnings += compared.doubts(growth)
        drawn.tables.append(compared.table())
    return Result(
        run.points,
        drawn.curves,
        drawn.charts,
        drawn.tables,
        warnings=warnings,
        notes=[*notes, *drawn.notes],
        fbar=run.pooled.plan.fbar,
        proposal=proposal,
    )


def _draw(
    run: GrowthModelRun, traditional_curves: list[TraditionalCurve], settings: IbmSettings
) -> figures.GrowthModelFigures:
    fbar = np.linspace(0, run.highest_fbar, figures.STEPS + 1)
    drawn = figures.GrowthModelFigures(run.cohort, run.pooled, run.points, fbar)
    drawn.add_yield_curves(traditional_curves, run.single_runs)
    drawn.add_points_table(traditional_curves)
    drawn.add_yield_table(settings.table_f)
    if run.fit:
        drawn.add_calibration(run.fit)
    drawn.add_lengths(settings.lengths_f)
    drawn.add_effects_on_stock()
    if run.sweep:
        drawn.add_isopleth(run.sweep.lengths, run.sweep.fbar, run.sweep.yields)
    return drawn


def _method_notes(run: GrowthModelRun, growth: str, gear: str) -> list[str]:
    if not run.intervals_hold_growth:
        held = "only the simulation error, not the uncertainty of the parameters"
    elif run.fit:
        held = "the error of the calibration"
    else:
        held = "the variation in growth, and treat the rest of the model as exact"
    calibrated = ", calibrated in this run" if run.fit else ""
    return [
        f"Growth model “{growth}”{calibrated}, and {_describe_gear(run.cohort, gear)}.",
        f"{run.pooled.note} The intervals include {held}.",
    ]


def _describe_gear(cohort: ModelCohort, gear: str) -> str:
    if gear != FITTED_GEAR:
        return f"selectivity curve “{gear}”"
    if "l50" not in cohort.curve:
        return "a gear that takes all lengths alike, as F does not rise with age"
    l50, length_range = cohort.curve["l50"], cohort.curve["length_range"]
    return f"a logistic selectivity {gear} (L50 {l50:g} mm, L75 − L25 {length_range:g} mm)"
