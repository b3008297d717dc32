"""A run's recruitment: its curve, and how the recruits are shared among the morphs."""

import math
import re

import numpy as np

from assessments.readers.formats.ss3.report_file import ReportTable, number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data import benchmark as curves
from simulations.data.benchmark import Benchmark
from simulations.data.precision import to_figures
from simulations.data.tables import Array

# By the report's number.
_CURVES = {
    2: curves.RICKER,
    3: curves.BEVERTON_HOLT,
    4: curves.CONSTANT,
    5: "hockey-stick",
    6: curves.FLAT_TOP,
    7: curves.SURVIVORSHIP,
    8: curves.SHEPHERD,
    9: curves.RICKER_POWER,
    10: curves.BEVERTON_HOLT,
}
_STEEPNESS = r"SR_BH_(flat_)?steep"
# Shares that are printed to six figures miss a total of 1 by less than this.
_ROUNDING = 1e-4


def recruitment_of(run: SynthesisRun) -> Benchmark:
    """A benchmark that holds only the curve. One that we cannot calculate with has a name, and no parameters."""
    curve = _curve_name(run)
    r0 = run.value("recr_unfished") if run.value("recr_unfished") > 0 else run.value("recr_virgin")
    steepness, power = _steepness_and_power(run, curve)
    described = Benchmark(steepness=steepness, r0=r0, curve=curve, power=power)
    if described.has_curve:
        return described
    return Benchmark(curve="unknown" if described.is_beverton_holt else curve)


def shape_parameters(run: SynthesisRun) -> list[float]:
    """The curve's two parameters after ln(R0), as the report has them. The labels vary with the version."""
    values = [value for label, value in run.parameters.items() if label.startswith("SR_")]
    return [*values[1:3], math.nan, math.nan][:2]


def _curve_name(run: SynthesisRun) -> str:
    code = run.report.find("spawn_recruit", r"Function:\s*(\d+)") or run.report.find("spawn_recruit", r"^(\d+) # SR_F")
    if not code:
        return curves.BEVERTON_HOLT if np.isfinite(run.parameter(_STEEPNESS)) else "unknown"
    return _CURVES.get(int(code), f"number {code}")


def _steepness_and_power(run: SynthesisRun, curve: str) -> tuple[float | None, float | None]:
    """Steepness is here, for every curve, the share of R0 that 20% of the unfished SSB gives."""
    if curve in (curves.BEVERTON_HOLT, curves.FLAT_TOP):
        return _beverton_holt_steepness(run), None
    first, second = shape_parameters(run)
    with np.errstate(all="ignore"):
        if curve == curves.RICKER:
            return _tidy(0.2 * np.exp(0.8 * first)), None
        if curve == curves.RICKER_POWER:
            return first, second
        if curve == curves.SURVIVORSHIP:
            # The first parameter is the share of the unfished mortality before recruitment that low density removes.
            era = "unfished" if run.value("recr_unfished") > 0 else "virgin"
            mortality = np.log(run.value(f"ssb_{era}") / run.value(f"recr_{era}"))
            return _tidy(0.2 * np.exp(first * mortality * (1 - np.power(0.2, second)))), second
        if curve == curves.SHEPHERD:
            # The first parameter runs from 0.2 to 1 over the steepnesses that this power allows.
            steepest = 0.2 / np.power(0.2, second)
            return _tidy(0.2 + (first - 0.2) * (steepest - 0.2) / 0.8), second
    return None, None


def _tidy(value: float) -> float:
    return to_figures(value, 7) if math.isfinite(value) else math.nan


def _beverton_holt_steepness(run: SynthesisRun) -> float:
    """That of the benchmark years, with the biology of those years."""
    listed = re.search(r"(?:Steepness_Recr_S[SP]B_benchmark\S{0,80}|Bench:\s+Steepness_Recr_SSB)\s+(\S+)", run.forecast)
    steepness = number(listed[1]) if listed else run.parameter(_STEEPNESS)
    if run.has_parameter(r"SR_.*alpha") or (not listed and run.has_changing_parameter(_STEEPNESS)):
        # The benchmark's steepness is then not printed, but only one gives this SSB at this SPR.
        depletion, spr = run.value("ssb_btgt") / run.value("ssb_unfished"), run.value("spr_btgt")
        if 0.2 < (implied := (1 - depletion) / (4 * spr + 1 - 5 * depletion)) <= 1:
            return round(implied, 6)
    # From 3.30.23 a curve may keep the shape that it had with the first year's biology. Its slope at the origin,
    # 4h / (1 - h) unfished lifetimes, then holds for the SSB per recruit of that year.
    then = run.value("ssb_for_srr_bench") / run.value("r0_for_srr_bench")
    ratio = run.value("ssb_unfished") / run.value("recr_unfished") / then
    if abs(ratio - 1) > 1e-4:
        return round(steepness * ratio / (1 - steepness + steepness * ratio), 6)
    return steepness


def recruit_shares(run: SynthesisRun) -> Array:
    """Each morph's numbers at the start of its birth season in the benchmark years, for one recruit.

    They are those of the virgin numbers, moved between areas, seasons and growth patterns as the report says. Fish
    that settle within a season are counted from its start, before its M, so the shares may add up to more than 1.
    """
    seasons = np.array(run.birth_seasons)
    shares: Array = run.virgin[np.arange(len(seasons)), seasons, 0] / run.value("recr_virgin")
    if abs(shares.sum() - 1) < _ROUNDING:
        shares /= shares.sum()
    rows = run.report.table("recruitment_dist_bmark", "gp")
    column = next((name for name in ("frac/sex", "recr_dist_f", "value") if name in rows), None)
    if column is None or not rows[column].sum() > 0:
        return shares
    if "time_w/in_seas" in rows and rows["time_w/in_seas"].any():
        return _settling_within_seasons(run, shares, rows, rows[column])
    moved = _moved(run, shares, rows, rows[column], seasons + 1, rows["seas"])
    return moved * shares.sum() / moved.sum() if moved.sum() > 0 else shares


def _settling_within_seasons(run: SynthesisRun, virgin: Array, rows: ReportTable, fractions: Array) -> Array:
    if "settlement" not in run.numbers or "settle_timing#" not in rows:
        return virgin
    settlements, listed = run.of_morphs("settlement"), rows["settle_timing#"]
    waiting = rows["time_w/in_seas"][(settlements[:, None] == listed).argmax(axis=1)]
    at_birth = np.arange(len(virgin)), run.birth_seasons, 0
    settling = virgin * np.exp(-run.m_by_year(run.years[:1])[0][at_birth] * waiting)
    moved = _moved(run, settling, rows, fractions, settlements, listed)
    shares: Array = moved / moved.sum() * np.exp(run.m[at_birth] * waiting)
    # The virgin numbers have more figures than the table, and serve where nothing has changed.
    return shares if np.isfinite(shares).all() and not np.allclose(shares, virgin, rtol=_ROUNDING) else virgin


def _moved(run: SynthesisRun, shares: Array, rows: ReportTable, fractions: Array, times: Array, listed: Array) -> Array:
    """The rows' `fractions`, each divided among the sexes and platoons of its area, growth pattern and time of birth.

    `times` holds each morph's time of birth, and `listed` each row's.
    """
    morphs, patterns = np.array(run.morphs), run.of_morphs("gp")
    in_all_areas = (morphs[:, None] == morphs) @ shares
    of_its_kind = ((patterns[:, None] == patterns) & (times[:, None] == times)) @ shares
    is_listed = (patterns[:, None] == rows["gp"]) & (times[:, None] == listed)
    if "area" in rows:
        is_listed &= np.array(run.morph_areas)[:, None] == rows["area"]
    moved: Array = np.where(of_its_kind > 0, in_all_areas / of_its_kind, 0.0) * (is_listed @ fractions)
    return moved
