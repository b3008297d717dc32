"""A run on a growth model: the paper's own experiment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.ibm import agreement, charts, density, messages, sweep
from simulations.analyses.ibm.calibration import Fit, calibrate
from simulations.analyses.ibm.cohorts import ModelCohort
from simulations.analyses.ibm.intervals import UNMEASURED, over_spreads, with_fit_margin
from simulations.analyses.ibm.model_inputs import FISH, FITTED_GEAR, cohort_of, observed_sizes, plan_of
from simulations.analyses.ibm.pooling import PREPARED, Pooled, replicate
from simulations.analyses.ibm.replicates import Plan, single_runs
from simulations.analyses.ibm.settings import Options
from simulations.analyses.ibm.traditional import traditional
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.population.biology.growth import CALIBRATED, GrowthModel
from simulations.results import Point, Proposal, Result

_DOTS = 40
_ISOPLETH_STEPS = 25


@dataclass(frozen=True)
class Findings:
    """All that the tasks found. Curves are drawn up to the Fbar `top`; `slices` are those of the sweep."""

    cohort: ModelCohort
    pooled: Pooled
    points: list[Point]
    fit: Fit | None
    top: float
    single_runs: Array
    slices: list[sweep.Slice]


def run_model(frozen: Inputs, options: Options, spread: Spread) -> Result:
    cohort, plan, fit = cohort_of(frozen), plan_of(frozen, options), None
    if options.calibrate:
        observed = observed_sizes(frozen, options)
        fit = calibrate(cohort, plan.fbar_ages, plan.historical_fbar, observed, plan.seed, spread, PREPARED)
        cohort = replace(cohort, model=fit.model)
        plan = replace(plan, cohort=cohort)
    if plan.strength:
        paces = density.ladder(cohort, plan.fbar_ages, plan.strength, plan.historical_fbar, spread, PREPARED)
        plan = replace(plan, paces=paces)

    done = 0.5 if options.sweep_l50 else 0.95
    pooled = replicate(plan, options, spread, done)
    points = _with_intervals(pooled, cohort, fit, _holds_growth(frozen, options), options.spr, spread, done)
    top = _highest_fbar(pooled, options)
    ((dots, paces_there, reference),) = spread(places, [(pooled, top)], done + 0.01)
    runs = single_runs(plan, dots, paces_there, spread, done + 0.02)
    slices = []
    if options.sweep_l50:
        swept = plan if plan.method == "expected" else _light(plan)
        plans = [replace(swept, cohort=sweep.moved_to(cohort, length)) for length in sorted(set(options.sweep_l50))]
        question = sweep.Question(min(options.replicates, sweep.MOST_REPLICATES), _across(top), (), reference)
        slices = sweep.what_ifs(plans, question, spread, done + 0.02, 0.99)
    return spread(report, [(frozen, options, Findings(cohort, pooled, points, fit, top, runs, slices))])[0]


def _holds_growth(frozen: Inputs, options: Options) -> bool:
    """Whether intervals hold the uncertainty of growth. A model on its own is an experiment, and true by assumption."""
    return options.interval == "growth" or (options.interval is None and bool(options.calibrate or frozen.tables))


def _with_intervals(
    pooled: Pooled,
    cohort: ModelCohort,
    fit: Fit | None,
    in_interval: bool,
    percents: Sequence[float],
    spread: Spread,
    done: float,
) -> list[Point]:
    sigmas = [factor * cohort.model["growth_sd"] for factor in UNMEASURED]
    models: Sequence[GrowthModel] = fit.variants if fit else [{**cohort.model, "growth_sd": sigma} for sigma in sigmas]
    plans = [replace(_light(pooled.plan), cohort=replace(cohort, model=model)) for model in models]
    slices = sweep.what_ifs(plans, sweep.Question(1, np.zeros(1), percents), spread, done, done + 0.01)
    variants = [each.points for each in slices]
    if fit:
        return [with_fit_margin(point, fit, variants, in_interval) for point in pooled.points]
    spreads = "σ from {:.3g} to {:.3g} mm a day".format(*sigmas)
    return [over_spreads(point, variants, spreads, in_interval) for point in pooled.points]


def _light(plan: Plan) -> Plan:
    return replace(plan, method="expected", individuals=FISH["expected"])


def _highest_fbar(pooled: Pooled, options: Options) -> float:
    shown = [pooled.plan.historical_fbar, *(point.value for point in pooled.points if point.value)]
    wanted = options.f_max or math.ceil(15 * (max(shown) or 1)) / 10
    return float(min(wanted, 0.999 * pooled.curves.highest_fbar))


def _across(top: float) -> Array:
    return np.linspace(0, top, _ISOPLETH_STEPS + 1)


def places(pooled: Pooled, top: float) -> tuple[Array, Array, Array | None]:
    """The task: the asymptotic F and pace of each single run, and the biomass to which a sweep's growth refers."""
    plan, curves = pooled.plan, pooled.curves
    dots = curves.f_at(np.linspace(0, top, _DOTS + 1)[1:])[:, 0]
    # Growth keeps referring to the biomass under the present gear, whose equilibrium pace is 1 at the historical Fbar.
    reference = density.reference_biomass(curves, plan.historical_fbar)[:1] if plan.strength else None
    return dots, np.array([curves.near(curves.outcome.pace, f) for f in dots]), reference


def report(frozen: Inputs, options: Options, found: Findings) -> Result:
    """The task that draws the charts."""
    cohort, pooled, fit = found.cohort, found.pooled, found.fit
    usual = {each: traditional(cohort, pooled, each, options.spr) for each in options.traditional_f}
    drawn = charts.Report(cohort, pooled, found.points, np.linspace(0, found.top, charts.STEPS + 1))
    drawn.yield_curves([each for each in usual.values() if each], found.single_runs)
    drawn.comparison(pooled.solved["Fmax"], [each for each in usual.values() if each])
    drawn.yield_table(options.table_f)
    if fit:
        drawn.calibration(fit)
    drawn.lengths(options.lengths_f)
    drawn.selection()
    if options.sweep_l50:
        drawn.isopleth(sorted(set(options.sweep_l50)), _across(found.top), found.slices)

    (growth,), (gear,) = frozen.growth, frozen.selectivity
    warnings = messages.precision_doubts(pooled, options.target_width)
    if fit:
        warnings += messages.fit_doubts(fit, found.points)
    if gear != FITTED_GEAR:
        warnings += messages.gear_doubts(cohort, gear)
    if options.check_model and frozen.tables.keys() - {"length", "length_sd"}:
        beside = agreement.simulated(frozen, cohort, pooled.curves, pooled.plan.historical_fbar)
        warnings += beside.doubts(growth)
        drawn.tables.append(beside.table())
    held = "only the error of simulation, not the uncertainty of the parameters"
    if _holds_growth(frozen, options):
        held = (
            "the error of the calibration" if fit else "the spread of growth, and take the rest of the model as given"
        )
    notes = [
        f"Growth model “{growth}”{', calibrated in this run' if fit else ''}, and {messages.gear_name(cohort, gear)}.",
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
