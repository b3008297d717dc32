"""Hands out the tasks of a run on a growth model, in order."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulations.analyses.ibm.cohort import density_dependence
from simulations.analyses.ibm.cohort.definitions import ModelCohort
from simulations.analyses.ibm.growth_model import pace_ladder, variants
from simulations.analyses.ibm.growth_model.calibration import Calibration, calibrate
from simulations.analyses.ibm.growth_model.inputs import DEFAULT_FISH, cohort_of, observed_sizes, plan_of
from simulations.analyses.ibm.growth_model.result import GrowthModelRun, Sweep, build_result
from simulations.analyses.ibm.growth_model.single_runs import single_runs
from simulations.analyses.ibm.replication.intervals import UNMEASURED_SPREAD, with_fit_margin, with_growth_range
from simulations.analyses.ibm.replication.plan import ReplicatePlan
from simulations.analyses.ibm.replication.pooling import (
    PROGRESS_BEFORE_REPLICATES,
    PooledReplicates,
    replicate,
)
from simulations.analyses.ibm.settings import IbmSettings
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.population.biology.growth import GrowthModel
from simulations.results import Point, Result

_SINGLE_RUNS = 40
_ISOPLETH_STEPS = 25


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
    holds_growth = _holds_growth(frozen, settings)
    points = _with_intervals(pooled, cohort, fit, holds_growth, settings.spr, spread, done)
    highest_fbar = _highest_fbar(pooled, settings)
    ((f, paces_at_f, reference),) = spread(read_off_curves, [(pooled, highest_fbar)], done + 0.01)
    single_run_yields = single_runs(plan, f, paces_at_f, spread, done + 0.02)

    sweep = None
    if settings.sweep_l50:
        lengths = sorted(set(settings.sweep_l50))
        fbar = np.linspace(0, highest_fbar, _ISOPLETH_STEPS + 1)
        swept = plan if plan.method == "expected" else _with_few_expected_fish(plan)
        plans = [replace(swept, cohort=variants.moved_to(cohort, length)) for length in lengths]
        request = variants.VariantRequest(min(settings.replicates, variants.MOST_REPLICATES), fbar, reference=reference)
        sweep = Sweep(lengths, fbar, variants.run_variants(plans, request, spread, done + 0.02, 0.99))

    run = GrowthModelRun(
        cohort=cohort,
        pooled=pooled,
        points=points,
        intervals_hold_growth=holds_growth,
        fit=fit,
        highest_fbar=highest_fbar,
        single_runs=single_run_yields,
        sweep=sweep,
    )
    return spread(build_result, [(frozen, settings, run)])[0]


def read_off_curves(pooled: PooledReplicates, highest_fbar: float) -> tuple[Array, Array, Array | None]:
    """The task that finds the asymptotic F and the pace of growth for each single run, and B_ref for a sweep."""
    plan, curves = pooled.plan, pooled.curves
    f = curves.f_at(np.linspace(0, highest_fbar, _SINGLE_RUNS + 1)[1:])[:, 0]
    paces = np.array([curves.near(curves.statistics.pace, one_f) for one_f in f])
    reference = None
    if plan.density_strength:
        # With another gear, growth still refers to the biomass under the present one at the historical Fbar.
        reference = density_dependence.reference_biomass(curves, plan.historical_fbar)[:1]
    return f, paces, reference


def _holds_growth(frozen: Inputs, settings: IbmSettings) -> bool:
    """Whether intervals hold the uncertainty of growth."""
    if settings.interval is not None:
        return settings.interval == "growth"
    # A model with no data beside it is an experiment, and is true by assumption.
    return bool(settings.calibrate or frozen.tables)


def _with_intervals(
    pooled: PooledReplicates,
    cohort: ModelCohort,
    fit: Calibration | None,
    in_interval: bool,
    percents: Sequence[float],
    spread: Spread,
    done: float,
) -> list[Point]:
    """Solve the points again under other growth: the calibration's variants, or else a lower and a higher σ."""
    sigmas = [factor * cohort.model["growth_sd"] for factor in UNMEASURED_SPREAD]
    models: Sequence[GrowthModel] = fit.variants if fit else [{**cohort.model, "growth_sd": sigma} for sigma in sigmas]
    plans = [replace(_with_few_expected_fish(pooled.plan), cohort=replace(cohort, model=model)) for model in models]
    yields = variants.run_variants(
        plans, variants.VariantRequest(replicates=1, fbar=np.zeros(1), percents=percents), spread, done, done + 0.01
    )
    other_points = [variant.points for variant in yields]
    if fit:
        return [with_fit_margin(point, fit.margin(point.name, other_points), in_interval) for point in pooled.points]
    spreads = "σ from {:.3g} to {:.3g} mm a day".format(*sigmas)
    return [with_growth_range(point, other_points, spreads, in_interval) for point in pooled.points]


def _with_few_expected_fish(plan: ReplicatePlan) -> ReplicatePlan:
    return replace(plan, method="expected", individuals=DEFAULT_FISH["expected"])


def _highest_fbar(pooled: PooledReplicates, settings: IbmSettings) -> float:
    """Return the Fbar at which the charts end: `f_max` if it is given, or else about 1.5 times the highest point."""
    shown = [pooled.plan.historical_fbar, *(point.value for point in pooled.points if point.value)]
    wanted = settings.f_max or math.ceil(15 * (max(shown) or 1)) / 10
    return float(min(wanted, 0.999 * pooled.curves.highest_fbar))
