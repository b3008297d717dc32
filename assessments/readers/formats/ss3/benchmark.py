"""What a run says of its own reference points: the basis of its F, its choices, and its answers."""

import math
import re
from dataclasses import replace

import numpy as np

from assessments.readers.formats.ss3.msy_search import Goal, goal_of, missed_spr_target
from assessments.readers.formats.ss3.recruitment import recruitment_of
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.basis import Basis
from simulations.data.structure import Benchmark, Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.cohort import Cohort
from simulations.population.recruitment.model_curves import ModelCurve
from simulations.population.reference_points.per_recruit import spr_name
from simulations.population.structured.cells import cells_of

_AT_MSY = {"Fmsy": "annf_msy", "Bmsy": "ssb_msy", "MSY": "dead_catch_msy"}
# A stock below this share of its unfished SSB has crashed, and its SSB no longer shows the SPR.
_EXTINCT = 1e-6
# Two percentages that follow from values of six figures are the same if they are this near.
_SAME_PERCENT = 0.005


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
    recruitment = recruitment_of(run)
    spr = _spr_target(run, recruitment)
    labels = {"B0": "ssb_unfished"}
    if goal_of(run) is Goal.DEAD_CATCH:
        labels |= _AT_MSY
    if spr and not missed_spr_target(run):
        labels[spr_name(spr)] = "annf_spr"
    points = {name: value for name, label in labels.items() if not math.isnan(value := run.value(label))}
    return replace(recruitment, spr=spr, points=points)


def fished_at(structure: Structure, f: float) -> tuple[Cohort, Array] | None:
    """Its cohort, whose yield is dead catch, and the multiplier that gives this F on the model's basis, if any does."""
    assert structure.basis is not None
    try:
        cells = cells_of(structure, structure.basis, "dead")
    except InputError:
        return None
    multiplier = cells.multiplier(f)
    return None if multiplier is None else (cells.cohort, np.array([[multiplier]]))


def reproduces_msy(run: SynthesisRun, structure: Structure) -> bool:
    """Whether the model's recruitment curve gives its Bmsy at its Fmsy, within 1%. True also if it has none."""
    if not (solved := fished_at(structure, run.value("annf_msy"))):
        return True
    cohort, x = solved
    ssb = ModelCurve.of(structure.benchmark, cohort.unfished_spr()).equilibrium_ssb(cohort.spr(x)).item()
    return not abs(ssb / run.value("ssb_msy") - 1) > 0.01


def with_spr_target(run: SynthesisRun, structure: Structure) -> Benchmark:
    """The structure's benchmark. Where the files do not show the SPR target, the model's F at that target does.

    Only a whole percentage is accepted, so that an error in the structure does not pass for the target.
    """
    benchmark, f = structure.benchmark, run.value("annf_spr")
    if benchmark.spr or missed_spr_target(run) or not (solved := fished_at(structure, f)):
        return benchmark
    cohort, x = solved
    percent = 100 * cohort.spr(x).item() / cohort.unfished_spr().item()
    if not 1 <= percent <= 99 or abs(percent - round(percent)) > _SAME_PERCENT:
        return benchmark
    return replace(benchmark, spr=float(round(percent)), points={**benchmark.points, spr_name(round(percent)): f})


def _spr_target(run: SynthesisRun, recruitment: Benchmark) -> float | None:
    """In per cent. Where it is not printed, it is what leaves the printed SSB under the run's recruitment curve."""
    depletion = run.value("ssb_spr") / run.value("ssb_unfished")
    if listed := re.search(r"^SPR_target\s+(\S+)", run.forecast, re.MULTILINE):
        share = number(listed[1])
    elif recruitment.has_curve and not recruitment.may_misplace_power and depletion > _EXTINCT:
        share = depletion / ModelCurve.of(replace(recruitment, r0=1.0), 1.0).recruits(depletion).item()
    else:
        share = math.nan
    named = re.search(
        r"(?:SPR_|F)([\d.]+)%", run.report.find("derived_quantities", r"^SPR\w+basis:(.*)") + f_report(run)
    )
    if math.isnan(share) and named:
        share = number(named[1]) / 100
    if not 0.01 <= share <= 0.99:
        return None
    percent = round(100 * share, 1)
    return percent if abs(100 * share - percent) < _SAME_PERCENT else round(100 * share, 3 if listed else 2)
