"""What a run says of its own reference points: the basis of its F, its choices, and its answers."""

import math
import re

from assessments.readers.formats.ss3.features import other_curve
from assessments.readers.formats.ss3.msy_search import Goal, goal_of, missed_spr_target
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.basis import Basis
from simulations.data.structure import Benchmark
from simulations.population.reference_points.per_recruit import spr_name

_AT_MSY = {"Fmsy": "annf_msy", "Bmsy": "ssb_msy", "MSY": "dead_catch_msy"}


def f_report(run: SynthesisRun) -> str:
    """The line that says what the yearly F is, such as ``(F)/(Fmsy);_with_F=Exploit(bio)``."""
    return run.report.find("derived_quantities", r"^\s*F_(?:std_)?(?:report_)?basis:(.*)")


def basis_of(run: SynthesisRun) -> Basis | None:
    """None where the report words it in a way that is not known."""
    text = f_report(run).lower()
    youngest = int(run.report.find("time_series", r"BioSmry_age:_?(\d+)") or 0)
    if ages := re.search(r"z-m.{0,200}?(unweighted_)?(\d{1,3})_(\d{1,3})", text):
        return Basis("mean" if ages[1] else "pooled", int(ages[2]), int(ages[3]))
    if "exploit(bio" in text:
        return Basis("biomass", youngest)
    if "exploit(num" in text:
        return Basis("numbers", youngest)
    return Basis("apical") if re.search(r"sum\(|no_f_", text) else None


def benchmark_of(run: SynthesisRun) -> Benchmark:
    curve = other_curve(run)
    steepness = math.nan if curve else _steepness(run)
    spr = _spr_target(run, steepness)
    labels = {"B0": "ssb_unfished"}
    if goal_of(run) is Goal.DEAD_CATCH:
        labels |= _AT_MSY
    if spr and not missed_spr_target(run):
        labels[spr_name(spr)] = "annf_spr"
    points = {name: value for name, label in labels.items() if not math.isnan(value := run.value(label))}
    r0 = run.value("recr_unfished") if run.value("recr_unfished") > 0 else run.value("recr_virgin")
    if 0.2 < steepness <= 1 and r0 > 0:
        return Benchmark(steepness, r0, curve, spr, points)
    return Benchmark(None, None, curve or "unknown", spr, points)


def _steepness(run: SynthesisRun) -> float:
    """That of the benchmark years, with the biology of those years."""
    listed = re.search(r"(?:Steepness_Recr_S[SP]B_benchmark\S{0,80}|Bench:\s+Steepness_Recr_SSB)\s+(\S+)", run.forecast)
    steepness = number(listed[1]) if listed else run.parameter(r"SR_BH_(flat_)?steep")
    # From 3.30.23 a curve may keep the shape that it had with the first year's biology. Its slope at the origin,
    # 4h / (1 - h) unfished lifetimes, then holds for the SSB per recruit of that year.
    then = run.value("ssb_for_srr_bench") / run.value("r0_for_srr_bench")
    ratio = run.value("ssb_unfished") / run.value("recr_unfished") / then
    if abs(ratio - 1) > 1e-4:
        return round(steepness * ratio / (1 - steepness + steepness * ratio), 6)
    return steepness


def _spr_target(run: SynthesisRun, steepness: float) -> float | None:
    """In per cent. Where it is not printed, it is what leaves the printed SSB under Beverton-Holt recruitment."""
    if listed := re.search(r"^SPR_target\s+(\S+)", run.forecast, re.MULTILINE):
        share = number(listed[1])
    else:
        depletion = run.value("ssb_spr") / run.value("ssb_unfished")
        share = (depletion * (5 * steepness - 1) + 1 - steepness) / (4 * steepness)
    named = re.search(
        r"(?:SPR_|F)([\d.]+)%", run.report.find("derived_quantities", r"^SPR\w+basis:(.*)") + f_report(run)
    )
    if math.isnan(share) and named:
        share = number(named[1]) / 100
    return round(100 * share, 1) if 0.01 <= share <= 0.99 else None
