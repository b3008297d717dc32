"""The `ibm` analysis: Fmax, F0.1 and F%SPR from the individual-based model of Thordarson et al.

`fish` follows fish and returns a `tally`; `curves` turns a tally into yield per recruit and reference points;
`replicates` repeats that for intervals. `kernels` holds the compiled loops.
"""

import math
from dataclasses import replace

import numpy as np

from simulations.analyses.ibm import charts, density, sweep
from simulations.analyses.ibm.calibration import PULL, Fit, calibrate
from simulations.analyses.ibm.curves import Curves, Solved, solve
from simulations.analyses.ibm.fish import ESTIMATORS, Cohort
from simulations.analyses.ibm.inputs import FISH, freeze, observed_sizes, plan_of
from simulations.analyses.ibm.replicates import Plan, Replicates, single_runs
from simulations.analyses.ibm.settings import SETTINGS
from simulations.analyses.ibm.traditional import traditional
from simulations.analysis import Analysis, Spread
from simulations.inputs import Inputs
from simulations.population.growth import CALIBRATED, clean_growth
from simulations.population.selectivity import selected
from simulations.results import Point, Proposal, Result
from simulations.settings import Settings
from simulations.tables import Array

_DOTS = 40
_ISOPLETH_STEPS = 25
_POOR_FIT = 0.05
_WIDE = 0.25  # of the value, for an interval
_FEW_REPLICATES = 8
_FULLY_SELECTED = 0.99


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    plan = plan_of(frozen, settings)
    fit = None
    if settings["calibrate"]:
        task = (plan.cohort, plan.fbar_ages, plan.historical_fbar, observed_sizes(frozen, settings), plan.seed)
        (fit,) = spread(calibrate, [task], 0.2)
        plan = replace(plan, cohort=replace(plan.cohort, model=fit.model))
    if plan.strength:
        (ladder,) = spread(density.ladder, [(plan.cohort, plan.fbar_ages, plan.strength, plan.historical_fbar)], 0.2)
        plan = replace(plan, paces=ladder)

    replicates, curves = _replicate(plan, settings, spread)
    solved = solve(curves, settings["spr"], plan.matures)
    points = [_point(name, each, replicates, curves) for name, each in solved.items()]
    if fit:
        points = _with_fit_margins(points, plan, fit, spread, _share_done(settings) + 0.01)
    top = _highest_fbar(points, curves, settings)
    fbar = np.linspace(0, top, charts.STEPS + 1)
    dots = curves.f_at(np.linspace(0, top, _DOTS + 1)[1:])[:, 0]
    paces = np.array([curves.near(curves.outcome.pace, f) for f in dots])
    (runs,) = spread(single_runs, [(plan.cohort, dots, paces, plan.seed)], _share_done(settings) + 0.02)
    usual = {each: traditional(plan, curves, each, settings["spr"]) for each in settings["traditional_f"]}

    report = charts.Report(replicates, curves, points, fbar)
    report.yield_curves([each for each in usual.values() if each], runs)
    report.comparison(solved["Fmax"], [each for each in usual.values() if each])
    report.yield_table(settings["table_f"])
    if fit:
        report.calibration(fit)
    report.lengths(settings["lengths_f"])
    report.selection()
    if settings["sweep_l50"]:
        lengths, across = sorted(set(settings["sweep_l50"])), np.linspace(0, top, _ISOPLETH_STEPS + 1)
        report.isopleth(lengths, across, _sweep(plan, curves, lengths, across, settings, spread))

    (growth,), (gear,) = frozen.growth, frozen.selectivity
    notes = [
        f"Growth model “{growth}”{', calibrated in this run' if fit else ''}, and selectivity curve “{gear}”.",
        f"{replicates.count:,} replicates of {plan.individuals:,} fish, by the {plan.method} method. Intervals hold "
        "only the error of simulation, not the uncertainty of the parameters.",
        *(
            f"There is no traditional curve at Fbar {each:g}: too few fish are left, or none of mean length is caught."
            for each, found in usual.items()
            if not found
        ),
        *report.notes,
    ]
    warnings = [*_precision_warnings(points, replicates, settings), *(_fit_warnings(fit) if fit else ())]
    if selected(plan.cohort.curve, plan.cohort.model["first_length"]) > _FULLY_SELECTED:
        warnings.append(
            f"Selectivity curve “{gear}” fully selects even the recruits. Check that its lengths are in mm."
        )
    saved_as = growth.removesuffix(CALIBRATED) + CALIBRATED
    return Result(
        points,
        report.curves,
        report.charts,
        report.tables,
        warnings=warnings,
        notes=notes,
        fbar=plan.fbar,
        proposal=Proposal(f"Save as growth model “{saved_as}”", growth={saved_as: fit.model}) if fit else None,
    )


def _share_done(settings: Settings) -> float:
    """How far the run has come once its replicates are in."""
    return 0.5 if settings["sweep_l50"] else 0.97


def _replicate(plan: Plan, settings: Settings, spread: Spread) -> tuple[Replicates, Curves]:
    """Run the replicates, then more in rounds while Fmax's interval is too wide. A round depends only on results."""
    replicates, target, most = Replicates(plan), settings["target_width"], settings["max_replicates"]
    count, end = settings["replicates"], _share_done(settings)
    until = end
    if target is not None:
        # Fewer replicates could agree by chance, and stop the run on an interval that is far too narrow.
        count, until = max(count, min(_FEW_REPLICATES, most)), (0.2 + end) / 2
    while True:
        replicates.extend(count, spread, until)
        curves = replicates.curves()
        if target is None or count >= most:
            return replicates, curves
        f_max = replicates.estimate(curves.at("fbar", solve(curves, (), matures=False)["Fmax"].f[None])[0])
        width = float(f_max.upper - f_max.lower)
        # More tossed fish may yet find an Fmax; more of the expected kind will not.
        if width <= target or (math.isnan(width) and plan.method == "expected"):
            return replicates, curves
        # Width falls with the root of the count. A first width is rough, so no round multiplies the count by over 8.
        factor = 2 if math.isnan(width) else min(max(1.1 * (width / target) ** 2, 1.25), 8)
        count, until = min(math.ceil(count * factor), most), (until + end) / 2


def _point(name: str, solved: Solved, replicates: Replicates, curves: Curves) -> Point:
    if np.isnan(solved.f[0]):
        return Point(name, None, note=solved.note)
    fbar, ypr, ssb = (curves.at(quantity, solved.f[None])[0] for quantity in ("fbar", "yield_", "ssb"))
    value, error, lower, upper = map(float, replicates.estimate(fbar))
    return Point(
        name,
        value,
        note=solved.note,
        lower=max(lower, 0),
        upper=upper,
        error=error,
        yield_=float(ypr[0]),
        ssb=float(ssb[0]) if replicates.plan.matures else None,
        at_unit="kg per recruit",
    )


def _highest_fbar(points: list[Point], curves: Curves, settings: Settings) -> float:
    shown = [settings["historical_f"], *(point.value for point in points if point.value)]
    wanted = settings["f_max"] or math.ceil(15 * (max(shown) or 1)) / 10
    return float(min(wanted, 0.999 * curves.highest_fbar))


def _sweep(
    plan: Plan, curves: Curves, lengths: list[float], fbar: Array, settings: Settings, spread: Spread
) -> list[sweep.Slice]:
    # Growth keeps referring to the biomass under the present gear, whose equilibrium pace is 1 at the historical Fbar.
    reference = density.reference_biomass(curves, plan.historical_fbar)[:1] if plan.strength else None
    plan = plan if plan.method == "expected" else _light(plan)
    count = min(settings["replicates"], sweep.MOST_REPLICATES)
    plans = [replace(plan, cohort=sweep.moved_to(plan.cohort, length)) for length in lengths]
    return spread(sweep.what_if, [(each, count, fbar, reference) for each in plans])


def _light(plan: Plan) -> Plan:
    return replace(plan, method="expected", individuals=FISH["expected"])


def _with_fit_margins(points: list[Point], plan: Plan, fit: Fit, spread: Spread, until: float) -> list[Point]:
    """Says beside Fmax and F0.1 how uncertain the calibration leaves them, which dwarfs the error of simulation."""
    plans = [replace(_light(plan), cohort=replace(plan.cohort, model=model)) for model in fit.variants]
    slices = spread(sweep.what_if, [(each, 1, np.zeros(1), None) for each in plans], until)
    varied = {"Fmax": [each.f_max for each in slices], "F0.1": [each.f_tenth for each in slices]}

    def noted(point: Point) -> Point:
        if point.value is None or point.name not in varied:
            return point
        margin = fit.margin(np.array(varied[point.name]))
        doubt = (
            "Within the uncertainty of the fitted growth, this point may not exist."
            if math.isnan(margin)
            else f"The fitted growth leaves it uncertain by about ±{margin:.2g} (95%), which the interval omits."
        )
        return replace(point, note=f"{point.note} {doubt}".strip())

    return [noted(point) for point in points]


def _precision_warnings(points: list[Point], replicates: Replicates, settings: Settings) -> list[str]:
    widths = {point.name: point.upper - (point.lower or 0) for point in points if point.upper}
    warnings = []
    if rough := [point.name for point in points if point.value and widths[point.name] > _WIDE * point.value]:
        warnings.append(f"Simulation noise leaves {', '.join(rough)} poorly known. Use more fish or replicates.")
    if replicates.count < _FEW_REPLICATES:
        warnings.append(f"Intervals from only {replicates.count} replicates are rough.")
    if (target := settings["target_width"]) and widths.get("Fmax", 0) > target:
        warnings.append(
            f"Fmax's interval is still wider than the target of {target:g} after {replicates.count:,} replicates. "
            "Allow more replicates, or use more fish in each."
        )
    return warnings


def _fit_warnings(fit: Fit) -> list[str]:
    warnings = []
    if not fit.converged:
        warnings.append("The calibration did not settle. Start from a growth model nearer to the observations.")
    if fit.misfit > _POOR_FIT:
        warnings.append(
            f"The fitted lengths miss the observed ones by {fit.misfit:.0%} (root mean square). Check the units, the "
            "length classes, and the greatest length and fastest growth that the model allows."
        )
    if not np.isfinite(fit.observed.sd).any():
        warnings.append(
            "The spread of growth, on which Fmax depends, was fitted from mean sizes alone. Give the standard "
            "deviations of length at age if you have them."
        )
    if loose := [each.label for each in fit.parameters if each.log_error > PULL / 2]:
        warnings.append(
            f"The observations say little about these, which lean on their first values: {'; '.join(loose)}."
        )
    return warnings


def warm_up() -> None:
    """Compile both kernels, or load them from the cache, and import what a task needs."""
    cohort = Cohort(clean_growth({}), {"kind": "knife-edge-length", "length": 0.0})
    for estimator in ESTIMATORS.values():
        estimator(cohort, np.zeros(1), 1, np.random.default_rng(0))


ANALYSIS = Analysis(
    name="ibm",
    title="Individual-based yield per recruit",
    summary="Fmax, F0.1 and F%SPR when fishing takes the fast growers first, beside the traditional curves that "
    "ignore it.",
    needs="A growth model, a selectivity curve by length, and Fbar ages.",
    settings=SETTINGS,
    points={
        "Fmax": "The Fbar that gives the most yield per recruit, allowing for the loss of fast growers to fishing.",
        "F0.1": "The Fbar at which more effort adds a tenth of the yield per recruit that the first effort did.",
        "Fx%SPR": "The Fbar that leaves this percentage of the unfished SSB per recruit, with maturity by length.",
    },
    freeze=freeze,
    compute=compute,
    splits=True,
    warm_up=warm_up,
)
