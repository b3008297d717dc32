"""The warnings of `stochastic-msy`, each with the points that it touches."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, RecruitmentModels
from simulations.analyses.stochastic_msy.estimates import AT_RISK, WIDEN
from simulations.analyses.stochastic_msy.ices_procedure import TEST_YEARS, ChosenTrigger, IcesScans, TriggerRule
from simulations.analyses.stochastic_msy.inputs import PreparedStock, RunSettings
from simulations.analyses.stochastic_msy.long_term import KEPT_YEARS
from simulations.analyses.stochastic_msy.points import MSY_RANGE, ScanPoints, drift_at, standard_error
from simulations.data.tables import Series, span
from simulations.doubts import Doubt, Grade, caution, serious
from simulations.population.biology.at_age import Biology
from simulations.population.pairs import Pairs
from simulations.population.reference_points.biomass_limits import BLIM_OVER_B0
from simulations.results import Point, tonnes

# Median SSB that moves by more than this between the halves of the kept years has not settled.
DRIFT = 0.02
# A share of draws worth a warning.
MANY_DRAWS = 0.1
# Bmsy beyond this multiple of the highest SSB seen is an extrapolation.
FAR_BEYOND = 2.0
# Fmsy lies at an edge where its range ends within this share above it.
EDGE = 0.03

AT_MSY = (*MSY_RANGE, "MSY", "Bmsy")
AT_BLIM = ("Fp05", "F50", "Fpa")
F_POINTS = (*MSY_RANGE, *AT_BLIM, "Flim")
SIMULATED = (*AT_MSY, *AT_BLIM, "Flim", BLIM_OVER_B0)
AT_TRIGGER = ("MSYBtrigger", *AT_BLIM)


def points_on_blim(settings: RunSettings) -> list[str]:
    """Return the names of the points that rest on Blim. In the ICES procedure it caps Fmsy, through Fp05."""
    points = [*AT_BLIM, "Blim"]
    if settings.is_ices:
        bpa_follows, trigger = settings.rules.bpa is None, settings.trigger
        if bpa_follows:
            points.append("Bpa")
        points.append("Flim")
        if trigger.given is None and (bpa_follows or trigger.trigger_from == "risk"):
            points.append("MSYBtrigger")
        points += AT_MSY
    return [*points, BLIM_OVER_B0]


def single_scan_doubts(scan_points: ScanPoints, points: Sequence[Point]) -> list[Doubt]:
    beyond = [name for name in scan_points.f_by_name if scan_points.needs_wider_scan(name)]
    doubts = [
        *_short_scan_doubts(beyond),
        *_scan_doubts(scan_points, points),
        *_risk_doubts(scan_points),
        *_drift_doubts([(scan_points, points)]),
    ]
    if scan_points.fp05[0] < scan_points.fmsy[0] < np.inf:
        problem = "Fmsy is above Fp05: fished at Fmsy, the stock is below Blim in more than 5% of years."
        remedy = "Use Fp05 as the target, or set `procedure=ices`, which caps Fmsy under the advice rule."
        doubts.append(caution("fmsy-above-fp05", problem, remedy, AT_MSY))
    return doubts


def ices_doubts(stock: PreparedStock, scans: IcesScans, points: Mapping[str, Point]) -> list[Doubt]:
    """Return the warnings about the scans of the ICES procedure, and about how its points fit together."""
    final = [points[name] for name in AT_MSY]
    flim, fpa = points["Flim"], points["Fpa"]
    # F50 under the advice rule is left out. It often lies beyond a scan that is long enough for the procedure.
    beyond = [name for name in MSY_RANGE if scans.advice.needs_wider_scan(name)]
    if scans.advice_rule.needs_wider_scan("Fp05"):
        beyond.append("Fp05")
    if scans.for_flim and not scans.flim_is_withheld and scans.for_flim.needs_wider_scan("F50"):
        beyond.append("Flim")
    points_by_scan = [(scans.no_trigger, final), (scans.advice_rule, [points["Fp05"], points["F50"]])]
    if scans.for_flim:
        points_by_scan.append((scans.for_flim, [flim]))
    doubts = [
        *_short_scan_doubts(beyond),
        *_scan_doubts(scans.no_trigger, [*final, points["Fp05"], flim]),
        *_risk_doubts(scans.advice_rule),
        *_drift_doubts(points_by_scan),
    ]

    fmsy = scans.advice.fmsy[0]
    if scans.no_trigger.fp05[0] < fmsy < np.inf:
        risk = np.interp(fmsy, scans.no_trigger.curves.f, scans.no_trigger.curves.risk[:, 0])
        problem = (
            "Fmsy is precautionary only under the advice rule. As a constant F, it leaves SSB below Blim in "
            f"{risk:.1%} of years."
        )
        remedy = f"Adopt it together with MSY Btrigger. With no trigger, Fp05 is {scans.no_trigger.fp05[0]:.3g}."
        doubts.append(caution("fmsy-needs-trigger", problem, remedy, ("Fmsy", "Fmsy_upper")))
    if fpa.value is not None and flim.value is not None and fpa.value > flim.value:
        problem = (
            "Fpa is above Flim: it is precautionary only while the advice rule reduces F when SSB is below MSY "
            "Btrigger."
        )
        remedy = "In this case ICES working groups give no Flim. To do the same, set `flim_when=above-fpa`."
        doubts.append(caution("fpa-above-flim", problem, remedy, ("Fpa", "Flim")))
    elif fpa.value is not None and fpa.value > scans.no_trigger.f50[0]:
        problem = (
            "Fpa is precautionary only under the advice rule. As a constant F, it leaves SSB below Blim in most years."
        )
        doubts.append(caution("fpa-needs-trigger", problem, "Adopt it together with MSY Btrigger.", ("Fpa",)))
    if (
        stock.blim.value > stock.operating_model.recruitment.pairs.ssb.max()
        and scans.for_flim
        and scans.rules.flim_curve == "blim"
    ):
        problem = (
            "Blim is above every SSB in the fit, so the curve used for Flim extrapolates recruitment beyond the data."
        )
        doubts.append(caution("blim-beyond-data", problem, "Check Blim.", ("Flim",)))
    doubts += _trigger_doubts(scans.trigger, stock.settings.trigger, scans.bpa, points["Bmsy"].value)
    return doubts + _trigger_above_ssb_doubts(scans, stock.candidates.pairs.present_ssb)


def _trigger_above_ssb_doubts(scans: IcesScans, ssb: Series) -> list[Doubt]:
    """Warn where the procedure has raised the trigger above both Bpa and the present `ssb` (t)."""
    trigger, present_ssb = scans.trigger, float(ssb.values[-1])
    if trigger.origin == "given" or trigger.value <= max(scans.bpa, present_ssb):
        return []
    problem = (
        f"MSY Btrigger, {tonnes(trigger.value)}, is above the SSB of {ssb.years[-1]}, {tonnes(present_ssb)}, so the "
        "advice rule would reduce F immediately."
    )
    remedy = (
        "ICES’s standard script limits it to the larger of Bpa and the 5th percentile of current SSB. To do the "
        "same, turn on `hold_trigger`."
    )
    return [caution("trigger-above-ssb", problem, remedy, AT_TRIGGER)]


def _trigger_doubts(trigger: ChosenTrigger, rule: TriggerRule, bpa: float, bmsy: float | None) -> list[Doubt]:
    doubts = []
    points = AT_TRIGGER
    if rule.btrigger and rule.given is None:
        problem = (
            "The value in `btrigger` is not used, because with `trigger_from=0.1.0` the ICES procedure calculates "
            "its own trigger."
        )
        doubts.append(caution("btrigger-unused", problem, "Leave trigger_from blank.", points))
    # A Bpa that was rounded before it was typed in is still Bpa.
    if trigger.value < 0.99 * bpa:
        problem = f"The given Btrigger, {tonnes(trigger.value)}, is below Bpa, {tonnes(bpa)}."
        doubts.append(
            caution("trigger-below-bpa", problem, "ICES never sets MSY Btrigger below Bpa. Check both values.", points)
        )
    if trigger.origin == "in-force" and bmsy is not None and trigger.value > bmsy:
        problem = f"The trigger in force is above Bmsy, {tonnes(bmsy)}, so the advice rule reduces F in most years."
        remedy = (
            "If the level of SSB in the assessment has changed since the trigger was adopted, enter a new value in "
            "`btrigger`."
        )
        doubts.append(caution("trigger-above-bmsy", problem, remedy, points))
    deciding_f, fmsy = rule.deciding_f, trigger.fmsy
    if deciding_f is not None and fmsy is not None and abs(deciding_f - fmsy[0]) < 1.96 * (standard_error(fmsy) or 0):
        which = "highest" if rule.years_at_fmsy == TEST_YEARS else "deciding"
        problem = (
            f"The {which} Fbar of the last five years, {deciding_f:.3f}, is within Monte Carlo error of Fmsy, "
            f"{fmsy[0]:.3f}. Another random seed could change the rule that sets MSY Btrigger."
        )
        doubts.append(caution("trigger-borderline", problem, "Decide this yourself with `fished_at_fmsy`.", points))
    return doubts


def _short_scan_doubts(beyond: Sequence[str]) -> list[Doubt]:
    if not beyond:
        return []
    return [
        caution(
            "scan-short", f"The range of F that was simulated is too narrow to find {', '.join(beyond)}.", WIDEN, beyond
        )
    ]


def _scan_doubts(scan_points: ScanPoints, points: Sequence[Point]) -> list[Doubt]:
    """Warn of steps in F that are too coarse, and of a peak of landings that is unsafe or not the highest."""
    doubts = []
    f = scan_points.scan.f
    targets = [point for point in points if point.name in F_POINTS]
    # A scan that chose its own values has already shortened its steps where that was needed.
    step = f[1] if scan_points.survey is None else 0.0
    if low := [point.name for point in targets if point.value is not None and point.value < 2 * step]:
        problem = (
            f"The steps of {step:.3g} between the simulated values of F are too large to find {', '.join(low)} "
            "precisely."
        )
        doubts.append(caution("scan-coarse", problem, "Leave `f_max` blank, or lower it.", low))
    peak, upper = scan_points.fmsy[0], scan_points.upper[0]
    uncapped = any(point.name == "Fmsy" and point.value == peak for point in points)
    if uncapped and peak < upper < peak + max(step, EDGE * peak):
        problem = "Fmsy is close to the F at which the stock collapses: a slightly higher F loses much of the yield."
        remedy = "Use a lower target, such as Fp05."
        if step:
            remedy += " Leave f_max blank for finer steps."
        grade: Grade = "serious" if upper < (1 + EDGE) * peak else "caution"
        doubts.append(Doubt("crash-edge", grade, problem, remedy, AT_MSY))
    if np.isfinite(scan_points.fmsy[0]) and scan_points.scan.landings[:, 0].argmax() == len(f) - 1:
        problem = f"Median landings are higher at the highest F simulated, {f[-1]:g}, than at Fmsy."
        doubts.append(caution("yield-ends-higher", problem, "Check the selectivity of the youngest ages.", AT_MSY))
    return doubts


def _risk_doubts(scan_points: ScanPoints) -> list[Doubt]:
    if np.isnan(scan_points.fp05[0]):
        problem = f"No F is precautionary. {AT_RISK.format('5%')}"
        return [serious("no-safe-f", problem, "Check Blim and the recruitment fits.", (*AT_MSY, *AT_BLIM))]
    if (unfished := scan_points.scan.risk[0, 0]) >= 0.05:
        problem = (
            f"Without fishing, SSB is below Blim in {unfished:.0%} of years, which is more often than at a moderate "
            "F. This can happen when a Ricker curve makes a large stock fluctuate widely. Fp05 is the F at which the "
            "risk rises above 5% again."
        )
        return [
            caution("risk-unfished", problem, "Check that such fluctuations are realistic for this stock.", AT_BLIM)
        ]
    return []


def _drift_doubts(scans: Sequence[tuple[ScanPoints, Sequence[Point]]]) -> list[Doubt]:
    """Warn where median SSB is still moving at a point's F. Each scan comes with the points that it gave."""
    drifts = {
        point.name: drift_at(scan_points.scan, point.value)
        for scan_points, points in scans
        for point in points
        if point.name in F_POINTS and point.value is not None
    }
    moving = {name: drift for name, drift in drifts.items() if abs(drift) > DRIFT}
    if not moving:
        return []
    problem = (
        f"The simulation has not reached equilibrium: between the first and second halves of the last {KEPT_YEARS} "
        "years, median SSB still changes at "
        f"{', '.join((f'{name} ({drift:+.0%})' for name, drift in moving.items()))}."
    )
    return [caution("not-settled", problem, "Increase `run_years`.", moving)]


def input_doubts(has_plus_group: bool, biology: Biology, pairs: Pairs, leave_out: Collection[int]) -> list[Doubt]:
    doubts = []
    if not has_plus_group:
        problem = (
            f"The assessment has no plus group, but this method treats age {biology.ages[-1]} as one, as EqSim does. "
            "SSB and landings at low F are higher than if no fish lived beyond that age."
        )
        doubts.append(caution("plus-group-assumed", problem, "If older fish exist, mark the plus group.", SIMULATED))
    if pairs.lag == 0 and biology.mat is not None and biology.mat[:, 0].any():
        problem = "Some fish of age 0 are mature. Past SSB counts them, but projected SSB leaves them out."
        doubts.append(
            caution(
                "mature-at-age-0",
                problem,
                "Check maturity at age 0, and the assessment’s extra lag between spawning and recruitment.",
                SIMULATED,
            )
        )
    if len(pairs) < 15:
        problem = f"With only {len(pairs)} pairs of SSB and recruits, the bootstrap understates the uncertainty."
        doubts.append(caution("few-pairs", problem, "Use more year classes if there are any.", SIMULATED))
    if unknown := set(leave_out) - set(pairs.all_ssb.years):
        problem = f"There is no year class {span(unknown)} to leave out."
        doubts.append(caution("no-such-year-class", problem, "Name year classes by their year of spawning."))
    return doubts


def recruitment_doubts(draws: RecruitmentDraws, recruitment: RecruitmentModels) -> list[Doubt]:
    """Warn of a breakpoint or a given curve far from the data, and of many draws with a straight or flat curve."""
    doubts = []
    pairs, breakpoint = recruitment.pairs, recruitment.breakpoint
    lowest, highest = pairs.ssb.min(), pairs.ssb.max()
    # A breakpoint at a Blim somewhat under the SSB fitted is the usual way to fit a stock without impaired years.
    if breakpoint is not None and not pairs.all_ssb.values.min() / 2 <= breakpoint <= highest:
        problem = (
            f"The fixed breakpoint lies outside the range of SSB in the fit, {tonnes(lowest)} to {tonnes(highest)}."
        )
        doubts.append(caution("breakpoint-beyond-data", problem, "Check the breakpoint and its unit.", SIMULATED))
    if recruitment.given is not None:
        times = np.exp(np.log(recruitment.given.recruits(pairs.ssb) / pairs.recruits).mean())
        if not 2 / 3 < times < 3 / 2:
            problem = f"At the observed SSB, the given curve predicts {times:.3g} times the observed recruitment."
            remedy = "Check that it is aS / (b + S), in thousands and tonnes."
            grade: Grade = "caution" if 0.1 < times < 10 else "serious"
            doubts.append(Doubt("curve-off-data", grade, problem, remedy, SIMULATED))
    ends = draws.recruits(np.array([lowest, highest]))
    straight = draws.on_boundary & (ends[:, 1] / highest > 0.999 * ends[:, 0] / lowest)
    share = straight.mean()
    if share > MANY_DRAWS:
        problem = (
            f"In {share:.0%} of draws recruitment rises in proportion to SSB up to the highest observed SSB. The "
            "data do not show how large the stock could grow, so MSY, Bmsy and Fmsy depend on the shape of the "
            "models."
        )
        remedy = "Choose other recruitment models, or fix a breakpoint."
        doubts.append(caution("recruitment-proportional", problem, remedy, (*AT_MSY, BLIM_OVER_B0)))
    flat = draws.on_boundary & ~straight & (draws.model == "beverton-holt")
    share = flat.mean()
    if share > MANY_DRAWS:
        problem = (
            f"In {share:.0%} of draws the Beverton-Holt curve is flat, so recruitment stays high at any SSB and the "
            "risk of high F is understated."
        )
        remedy = "Include the segmented model, with a free breakpoint."
        doubts.append(caution("recruitment-flat", problem, remedy, AT_BLIM))
    return doubts


def extrapolation_doubts(bmsy: float | None, pairs: Pairs) -> list[Doubt]:
    times = (bmsy or 0) / pairs.all_ssb.values.max()
    if times <= FAR_BEYOND:
        return []
    problem = f"Bmsy is {times:.3g} times the highest SSB observed, so MSY and Bmsy are extrapolations."
    return [caution("extrapolation", problem, "Do not use them as targets.", ("MSY", "Bmsy", BLIM_OVER_B0))]
