"""A run on a growth model: the paper's own experiment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.ibm.cohort import density_dependence
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.growth_model import comparison, doubts, figures, pace_ladder, variants
from simulations.analyses.ibm.growth_model.calibration import Calibration, calibrate
from simulations.analyses.ibm.growth_model.inputs import FISH, FITTED_GEAR, cohort_of, observed_sizes, plan_of
from simulations.analyses.ibm.growth_model.single_runs import single_runs
from simulations.analyses.ibm.growth_model.traditional import traditional
from simulations.analyses.ibm.replication.intervals import UNMEASURED_SPREAD, with_fit_margin, with_growth_range
from simulations.analyses.ibm.replication.plan import ReplicatePlan
from simulations.analyses.ibm.replication.pooling import (
    PROGRESS_BEFORE_REPLICATES,
    PooledReplicates,
    precision_doubts,
    replicate,
)
from simulations.analyses.ibm.settings import IbmSettings
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.population.biology.growth import CALIBRATED, GrowthModel
from simulations.results import Point, Proposal, Result

_DOTS = 40
_ISOPLETH_STEPS = 25


@dataclass(frozen=True)
class GrowthModelRun:
    """All that the tasks found. Curves are drawn up to the Fbar `top`; `slices` are those of the sweep."""

    cohort: ModelCohort
    pooled: PooledReplicates
    points: list[Point]
    fit: Calibration | None
    top: float
    single_runs: Array
    slices: list[variants.VariantYield]


def run_model(frozen: Inputs, settings: IbmSettings, spread: Spread) -> Result:
    cohort, plan, fit = cohort_of(frozen), plan_of(frozen, settings), None
    if settings.calibrate:
        observed = observed_sizes(frozen, settings)
        fit = calibrate(
            cohort, plan.fbar_ages, plan.historical_fbar, observed, plan.seed, spread, PROGRESS_BEFORE_REPLICATES
        )
        cohort = replace(cohort, model=fit.model)
        plan = replace(plan, cohort=cohort)
    if plan.density_strength:
        paces = pace_ladder.ladder(
            cohort, plan.fbar_ages, plan.density_strength, plan.historical_fbar, spread, PROGRESS_BEFORE_REPLICATES
        )
        plan = replace(plan, paces=paces)

    done = 0.5 if settings.sweep_l50 else 0.95
    pooled = replicate(plan, settings, spread, done)
    points = _with_intervals(pooled, cohort, fit, _holds_growth(frozen, settings), settings.spr, spread, done)
    top = _highest_fbar(pooled, settings)
    ((dots, paces_there, reference),) = spread(places, [(pooled, top)], done + 0.01)
    runs = single_runs(plan, dots, paces_there, spread, done + 0.02)
    slices = []
    if settings.sweep_l50:
        swept = plan if plan.method == "expected" else _light(plan)
        plans = [replace(swept, cohort=variants.moved_to(cohort, length)) for length in sorted(set(settings.sweep_l50))]
        request = variants.VariantRequest(
            min(settings.replicates, variants.MOST_REPLICATES), _across(top), (), reference
        )
        slices = variants.run_variants(plans, request, spread, done + 0.02, 0.99)
    return spread(report, [(frozen, settings, GrowthModelRun(cohort, pooled, points, fit, top, runs, slices))])[0]


def _holds_growth(frozen: Inputs, settings: IbmSettings) -> bool:
    """Whether intervals hold the uncertainty of growth. A model on its own is an experiment, and true by assumption."""
    return settings.interval == "growth" or (settings.interval is None and bool(settings.calibrate or frozen.tables))


def _with_intervals(
    pooled: PooledReplicates,
    cohort: ModelCohort,
    fit: Calibration | None,
    in_interval: bool,
    percents: Sequence[float],
    spread: Spread,
    done: float,
) -> list[Point]:
    sigmas = [factor * cohort.model["growth_sd"] for factor in UNMEASURED_SPREAD]
    models: Sequence[GrowthModel] = fit.variants if fit else [{**cohort.model, "growth_sd": sigma} for sigma in sigmas]
    plans = [replace(_light(pooled.plan), cohort=replace(cohort, model=model)) for model in models]
    slices = variants.run_variants(plans, variants.VariantRequest(1, np.zeros(1), percents), spread, done, done + 0.01)
    other_points = [each.points for each in slices]
    if fit:
        return [with_fit_margin(point, fit.margin(point.name, other_points), in_interval) for point in pooled.points]
    spreads = "σ from {:.3g} to {:.3g} mm a day".format(*sigmas)
    return [with_growth_range(point, other_points, spreads, in_interval) for point in pooled.points]


def _light(plan: ReplicatePlan) -> ReplicatePlan:
    return replace(plan, method="expected", individuals=FISH["expected"])


def _highest_fbar(pooled: PooledReplicates, settings: IbmSettings) -> float:
    shown = [pooled.plan.historical_fbar, *(point.value for point in pooled.points if point.value)]
    wanted = settings.f_max or math.ceil(15 * (max(shown) or 1)) / 10
    return float(min(wanted, 0.999 * pooled.curves.highest_fbar))


def _across(top: float) -> Array:
    return np.linspace(0, top, _ISOPLETH_STEPS + 1)


def places(pooled: PooledReplicates, top: float) -> tuple[Array, Array, Array | None]:
    """The task: the asymptotic F and pace of each single run, and the biomass to which a sweep's growth refers."""
    plan, curves = pooled.plan, pooled.curves
    dots = curves.f_at(np.linspace(0, top, _DOTS + 1)[1:])[:, 0]
    # Growth keeps referring to the biomass under the present gear, whose equilibrium pace is 1 at the historical Fbar.
    reference = (
        density_dependence.reference_biomass(curves, plan.historical_fbar)[:1] if plan.density_strength else None
    )
    return dots, np.array([curves.near(curves.statistics.pace, f) for f in dots]), reference


def report(frozen: Inputs, settings: IbmSettings, found: GrowthModelRun) -> Result:
    """The task that draws the charts."""
    cohort, pooled, fit = found.cohort, found.pooled, found.fit
    usual = {each: traditional(cohort, pooled, each, settings.spr) for each in settings.traditional_f}
    drawn = figures.GrowthModelFigures(cohort, pooled, found.points, np.linspace(0, found.top, figures.STEPS + 1))
    drawn.yield_curves([each for each in usual.values() if each], found.single_runs)
    drawn.comparison(pooled.solved["Fmax"], [each for each in usual.values() if each])
    drawn.yield_table(settings.table_f)
    if fit:
        drawn.calibration(fit)
    drawn.lengths(settings.lengths_f)
    drawn.selection()
    if settings.sweep_l50:
        drawn.isopleth(sorted(set(settings.sweep_l50)), _across(found.top), found.slices)

    (growth,), (gear,) = frozen.growth, frozen.selectivity
    warnings = precision_doubts(pooled, settings.target_width)
    if fit:
        warnings += doubts.fit_doubts(fit, found.points)
    if gear != FITTED_GEAR:
        warnings += doubts.gear_doubts(cohort, gear)
    if settings.check_model and frozen.tables.keys() - {"length", "length_sd"}:
        beside = comparison.simulated(frozen, cohort, pooled.curves, pooled.plan.historical_fbar)
        warnings += beside.doubts(growth)
        drawn.tables.append(beside.table())
    held = "only the error of simulation, not the uncertainty of the parameters"
    if _holds_growth(frozen, settings):
        held = (
            "the error of the calibration" if fit else "the spread of growth, and take the rest of the model as given"
        )
    notes = [
        f"Growth model “{growth}”{', calibrated in this run' if fit else ''}, and {gear_name(cohort, gear)}.",
        f"{pooled.note} Intervals hold {held}.",
        *(
            f"There is no traditional curve at Fbar {each:g}: too few fish are left, or none of mean length is caught."
            for each, curve in usual.items()
            if not curve
        ),
        *drawn.notes,
    ]
    saved_as = growth.removesuffix(CALIBRATED) + CALIBRATED
    return Result(
        found.points,
        drawn.curves,
        drawn.charts,
        drawn.tables,
        warnings=warnings,
        notes=notes,
        fbar=pooled.plan.fbar,
        proposal=Proposal(f"Save as growth model “{saved_as}”", growth={saved_as: fit.model}) if fit else None,
    )


def gear_name(cohort: ModelCohort, gear: str) -> str:
    if gear != FITTED_GEAR:
        return f"selectivity curve “{gear}”"
    if "l50" not in cohort.curve:
        return "a gear that takes all lengths alike, as F does not rise with age"
    return (
        f"a logistic selectivity {gear} (L50 {cohort.curve['l50']:g} mm, L75 − L25 {cohort.curve['length_range']:g} mm)"
    )
