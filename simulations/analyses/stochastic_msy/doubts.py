"""The warnings of `stochastic-msy`, each with the points that it touches."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, RecruitmentModels
from simulations.analyses.stochastic_msy.ices_procedure import TEST_YEARS, ChosenTrigger, IcesScans, TriggerRule
from simulations.analyses.stochastic_msy.inputs import PreparedStock
from simulations.analyses.stochastic_msy.long_term import KEPT_YEARS
from simulations.analyses.stochastic_msy.points import ScanPoints, drift_at, standard_error
from simulations.data.measures import PER_YEAR
from simulations.data.tables import span
from simulations.doubts import Doubt, caution, serious
from simulations.population.biology.at_age import Biology
from simulations.population.pairs import Pairs
from simulations.results import Point, tonnes

# Median SSB that moves by more than this between the halves of the kept years has not settled.
DRIFT = 0.02
# A share of draws worth a warning.
MANY = 0.1
# Bmsy beyond this multiple of the highest SSB seen is an extrapolation.
FAR_BEYOND = 2.0
# Fmsy lies at an edge where its range ends within this share above it.
EDGE = 0.03

RANGE = ("Fmsy", "Fmsy_lower", "Fmsy_upper")
AT_MSY = (*RANGE, "MSY", "Bmsy")
AT_BLIM = ("Fp05", "F50", "Fpa")
SIMULATED = (*AT_MSY, *AT_BLIM, "Flim")
WIDEN = "Leave the highest F (f_max) blank, or raise it, to widen the scan."
AT_RISK = "At every F, even 0, SSB is below Blim in {} of years or more."


def single_doubts(outcome: ScanPoints, points: Sequence[Point]) -> list[Doubt]:
    doubts = [*_scan_doubts(outcome, points), *_risk_doubts(outcome), *_unsettled([(outcome, points)])]
    if outcome.fp05[0] < outcome.fmsy[0] < np.inf:
        problem = "Fmsy is above Fp05: fished at Fmsy, the stock is below Blim in more than 5% of years."
        remedy = "Take Fp05 as the target, or let procedure=ices cap Fmsy under the advice rule."
        doubts.append(caution("fmsy-above-fp05", problem, remedy, AT_MSY))
    return doubts


def chain_doubts(case: PreparedStock, chain: IcesScans, points: Mapping[str, Point]) -> list[Doubt]:
    final, flim, fpa = [points[name] for name in AT_MSY], points["Flim"], points["Fpa"]
    # F50 under the advice rule often lies beyond a scan that is long enough for all that the procedure needs.
    doubts = [*_scan_doubts(chain.no_trigger, [*final, points["Fp05"], flim]), *_risk_doubts(chain.advice_rule)]
    scans = [(chain.no_trigger, final), (chain.advice_rule, [points["Fp05"], points["F50"]])]
    doubts += _unsettled([*scans, (chain.for_flim, [flim])] if chain.for_flim else scans)
    if chain.no_trigger.fp05[0] < (fmsy := chain.advice.fmsy[0]) < np.inf:
        risk = np.interp(fmsy, chain.no_trigger.curves.f, chain.no_trigger.curves.risk[:, 0])
        problem = (
            f"Fmsy is precautionary only under the advice rule. Held constant, it leaves SSB below Blim in {risk:.1%} "
            "of years."
        )
        remedy = f"Adopt it together with MSYBtrigger. With no trigger, Fp05 is {chain.no_trigger.fp05[0]:.3g}."
        doubts.append(caution("fmsy-needs-trigger", problem, remedy, ("Fmsy", "Fmsy_upper")))
    if fpa.value is not None and flim.value is not None and fpa.value > flim.value:
        problem = "Fpa is above Flim: it is precautionary only while the advice rule lowers F below MSYBtrigger."
        remedy = "ICES groups then give no Flim (flim_when=above-fpa)."
        doubts.append(caution("fpa-above-flim", problem, remedy, ("Fpa", "Flim")))
    elif fpa.value is not None and fpa.value > chain.no_trigger.f50[0]:
        problem = "Fpa is precautionary only under the advice rule. Held constant, it leaves SSB mostly below Blim."
        doubts.append(caution("fpa-needs-trigger", problem, "Adopt it together with MSYBtrigger.", ("Fpa",)))
    if (
        case.blim.value > case.operating_model.recruitment.pairs.ssb.max()
        and chain.for_flim
        and chain.rules.flim_curve == "blim"
    ):
        problem = "Blim is above every SSB fitted, so the curve behind Flim takes recruitment beyond the data."
        doubts.append(caution("blim-beyond-data", problem, "Check Blim.", ("Flim",)))
    return doubts + _trigger_doubts(chain.trigger, case.settings.trigger, chain.bpa, points["Bmsy"].value)


def _trigger_doubts(trigger: ChosenTrigger, rule: TriggerRule, bpa: float, bmsy: float | None) -> list[Doubt]:
    doubts, points = [], ("MSYBtrigger", *AT_BLIM)
    if rule.btrigger and rule.given is None:
        problem = "The Btrigger setting is not used: with trigger_from=0.1.0 the ICES procedure sets its own."
        doubts.append(caution("btrigger-unused", problem, "Leave trigger_from blank.", points))
    # A Bpa that was rounded before it was typed in is still Bpa.
    if trigger.value < 0.99 * bpa:
        problem = f"The given Btrigger, {tonnes(trigger.value)}, is below Bpa, {tonnes(bpa)}."
        doubts.append(caution("trigger-below-bpa", problem, "ICES sets it no lower. Check both.", points))
    if trigger.origin == "in-force" and bmsy is not None and trigger.value > bmsy:
        problem = f"The trigger in force is above Bmsy, {tonnes(bmsy)}, so the advice rule lowers F in most years."
        remedy = "If the assessment’s scale has changed since it was adopted, give btrigger."
        doubts.append(caution("trigger-above-bmsy", problem, remedy, points))
    recent, fmsy = rule.recent_f, trigger.fmsy
    if recent is not None and len(recent.years) == TEST_YEARS and fmsy is not None:
        highest = recent.values.max()
        if abs(highest - fmsy[0]) < 1.96 * (standard_error(fmsy) or 0):
            problem = (
                f"The highest Fbar of the last five years, {highest:.3f}, is within Monte Carlo error of Fmsy, "
                f"{fmsy[0]:.3f}. Another seed could change the rule that sets MSYBtrigger."
            )
            doubts.append(caution("trigger-borderline", problem, "Decide it with fished_at_fmsy.", points))
    return doubts


def _scan_doubts(outcome: ScanPoints, points: Sequence[Point]) -> list[Doubt]:
    doubts, f = [], outcome.scan.f
    targets = [point for point in points if point.unit == PER_YEAR]
    if beyond := [point.name for point in targets if WIDEN in point.note]:
        doubts.append(caution("scan-short", f"The F scan is too short to find {', '.join(beyond)}.", WIDEN, beyond))
    # A scan that chose its own values has already shortened its steps where that was needed.
    step = f[1] if outcome.survey is None else 0.0
    if low := [point.name for point in targets if point.value is not None and point.value < 2 * step]:
        problem = f"The scan's steps of {step:.3g} are too coarse for {', '.join(low)}."
        doubts.append(caution("scan-coarse", problem, "Leave the highest F (f_max) blank, or lower it.", low))
    peak, upper = outcome.fmsy[0], outcome.upper[0]
    uncapped = any(point.name == "Fmsy" and point.value == peak for point in points)
    if uncapped and peak < upper < peak + max(step, EDGE * peak):
        problem = "Fmsy lies at the edge of a collapse: a little more fishing loses much of the yield."
        remedy = "Take a lower target, such as Fp05." + " Leave f_max blank for finer steps." * bool(step)
        doubts.append((serious if upper < (1 + EDGE) * peak else caution)("crash-edge", problem, remedy, AT_MSY))
    if np.isfinite(outcome.fmsy[0]) and outcome.scan.landings[:, 0].argmax() == len(f) - 1:
        problem = f"Median landings are higher at the end of the scan, F = {f[-1]:g}, than at Fmsy."
        doubts.append(caution("yield-ends-higher", problem, "Check the selectivity of the youngest ages.", AT_MSY))
    return doubts


def _risk_doubts(outcome: ScanPoints) -> list[Doubt]:
    if np.isnan(outcome.fp05[0]):
        problem = f"No F is precautionary. {AT_RISK.format('5%')}"
        return [serious("no-safe-f", problem, "Check Blim and the recruitment fits.", (*AT_MSY, *AT_BLIM))]
    if (unfished := outcome.scan.risk[0, 0]) >= 0.05:
        problem = (
            f"Without fishing, SSB is below Blim in {unfished:.0%} of years, more than at moderate F, as when a "
            "Ricker curve makes a large stock swing widely. Fp05 is where the risk rises through 5% again."
        )
        return [caution("risk-unfished", problem, "Check that such swings are credible.", AT_BLIM)]
    return []


def _unsettled(scans: Sequence[tuple[ScanPoints, Sequence[Point]]]) -> list[Doubt]:
    drifts = {
        point.name: drift_at(outcome.scan, point.value)
        for outcome, points in scans
        for point in points
        if point.unit == PER_YEAR and point.value is not None
    }
    moving = {name: drift for name, drift in drifts.items() if abs(drift) > DRIFT}
    if not moving:
        return []
    problem = (
        f"The simulation has not settled: between the halves of the {KEPT_YEARS} years kept, median SSB still moves at "
        f"{', '.join(f'{name} ({drift:+.0%})' for name, drift in moving.items())}."
    )
    return [caution("not-settled", problem, "Raise the years to project (run_years).", moving)]


def input_doubts(has_plus_group: bool, biology: Biology, pairs: Pairs, leave_out: Collection[int]) -> list[Doubt]:
    doubts = []
    if not has_plus_group:
        problem = (
            f"The assessment has no plus group, but this method takes age {biology.ages[-1]} as one, as EqSim does. "
            "SSB and landings at low F are higher than if life ended there."
        )
        doubts.append(caution("plus-group-assumed", problem, "If older fish exist, mark the plus group.", SIMULATED))
    if pairs.lag == 0 and biology.mat is not None and biology.mat[:, 0].any():
        problem = "Some fish of age 0 are mature. Past SSB counts them, but projected SSB leaves them out."
        doubts.append(caution("mature-at-age-0", problem, "Check maturity at age 0, and extra_lag.", SIMULATED))
    if len(pairs) < 15:
        problem = f"With only {len(pairs)} pairs of SSB and recruits, the bootstrap understates the uncertainty."
        doubts.append(caution("few-pairs", problem, "Use more year classes if there are any.", SIMULATED))
    if unknown := set(leave_out) - set(pairs.all_ssb.years):
        problem = f"There is no year class {span(unknown)} to leave out."
        doubts.append(caution("no-such-year-class", problem, "Name year classes by their year of spawning."))
    return doubts


def recruitment_doubts(draws: RecruitmentDraws, recruitment: RecruitmentModels) -> list[Doubt]:
    doubts, pairs, breakpoint = [], recruitment.pairs, recruitment.breakpoint
    lowest, highest = pairs.ssb.min(), pairs.ssb.max()
    # A breakpoint at a Blim somewhat under the SSB fitted is the usual way to fit a stock without impaired years.
    if breakpoint is not None and not pairs.all_ssb.values.min() / 2 <= breakpoint <= highest:
        problem = f"The fixed breakpoint lies outside the SSB fitted, {tonnes(lowest)} to {tonnes(highest)}."
        doubts.append(caution("breakpoint-beyond-data", problem, "Check it, and its unit.", SIMULATED))
    if recruitment.given is not None:
        times = np.exp(np.log(recruitment.given.recruits(pairs.ssb) / pairs.recruits).mean())
        if not 2 / 3 < times < 3 / 2:
            problem = f"At the SSB seen, the given curve has {times:.3g} times the recruits that were seen."
            remedy = "Check that it is aS / (b + S), in thousands and tonnes."
            doubts.append((caution if 0.1 < times < 10 else serious)("curve-off-data", problem, remedy, SIMULATED))
    ends = draws.recruits(np.array([lowest, highest]))
    straight = draws.on_boundary & (ends[:, 1] / highest > 0.999 * ends[:, 0] / lowest)
    if (share := straight.mean()) > MANY:
        problem = (
            f"In {share:.0%} of draws recruitment rises in proportion to SSB up to the highest seen. The data do not "
            "show how large the stock could grow, so MSY, Bmsy and Fmsy rest on the shape of the models."
        )
        doubts.append(caution("recruitment-proportional", problem, "Choose the models, or fix a breakpoint.", AT_MSY))
    if (share := (draws.on_boundary & ~straight & (draws.model == "beverton-holt")).mean()) > MANY:
        problem = (
            f"In {share:.0%} of draws the Beverton-Holt curve is flat, so recruitment holds up at any SSB and the risk "
            "of high F is understated."
        )
        remedy = "Include the segmented model, with a free breakpoint."
        doubts.append(caution("recruitment-flat", problem, remedy, AT_BLIM))
    return doubts


def extrapolation_doubts(bmsy: float | None, pairs: Pairs) -> list[Doubt]:
    if (times := (bmsy or 0) / pairs.all_ssb.values.max()) <= FAR_BEYOND:
        return []
    problem = f"Bmsy is {times:.3g} times the highest SSB observed: MSY and Bmsy are extrapolations."
    return [caution("extrapolation", problem, "Do not use them as targets.", ("MSY", "Bmsy"))]
