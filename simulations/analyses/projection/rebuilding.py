"""Tmin, Tmax and Frebuild. Years count from the advice year, in which a plan would start."""

from dataclasses import dataclass

import numpy as np

from simulations.analyses.projection.inputs import LONGEST, Study
from simulations.analyses.projection.paths import Model
from simulations.analyses.projection.percentiles import share_error
from simulations.analyses.projection.tallies import CriticalF, Probe, Recovery, Tally, measure
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING, Year
from simulations.results import Point, tonnes

_USUAL_TMAX = 10


@dataclass(frozen=True)
class Rebuilding:
    """`year` is the one that Frebuild aims at, where it was sought."""

    frebuild: Point
    tmin: Point
    tmax: Point
    year: int | None = None


def generation_time(year: Year, first_age: int) -> float:
    """The mean age of an unfished cohort's spawning output. A plus group is a geometric series of older ages."""
    m, ages = year.m[:, 0], first_age + np.arange(len(year.m), dtype=float)
    output = np.exp(m - m.cumsum()) * (year.mat * year.stock_wt)[:, 0]
    if year.plus_group:
        dying = max(-np.expm1(-m[-1]), 1e-9)
        output[-1] /= dying
        ages[-1] += 1 / dying - 1
    return float(np.average(ages, weights=output))


def rebuild(study: Study, model: Model, spread: Spread, done: tuple[float, float]) -> Rebuilding:
    aims, start, target = study.brief.aims, study.ahead.advice_year, study.target
    if target is None:
        reason = "No biomass target is adopted or given (target_biomass)."
        return Rebuilding(Point("Frebuild", None, note=reason), *_no_times(reason))
    progress = np.linspace(*done, 4).tolist()

    def run(stage: int, *probes: Probe) -> list[Tally]:
        return measure(model, probes, spread, (progress[stage], progress[stage + 1]))

    year = aims.target_year
    critical = [] if year is None else [CriticalF(study.length_to(year), target)]
    unfished, *solved = run(0, Recovery(study.length_to(year or start + _USUAL_TMAX), target), *critical)
    skipped = study.ahead.intermediate.count
    if unfished.share("above_target")[skipped:].max() < 0.5 + share_error(0.5, unfished.paths):
        (unfished,) = run(1, Recovery(study.length_to(start + LONGEST), target))
    tmin, tmax = _times(study, unfished.share("above_target")[skipped:], unfished.paths, target)

    if year is None:
        if tmax.value is None or tmax.value > LONGEST:
            return Rebuilding(Point("Frebuild", None, note=f"The plan has no end within {LONGEST} years."), tmin, tmax)
        if tmin.value == 0 and aims.target_biomass is None:
            reason = f"The stock needs no rebuilding: its median SSB in {start} is at or above {tonnes(target)}."
            return Rebuilding(Point("Frebuild", None, note=reason), tmin, tmax)
        year = start + int(tmax.value)
        solved = run(2, CriticalF(study.length_to(year), target))
    return Rebuilding(_frebuild(solved[0], target, year, aims.probability, start), tmin, tmax, year)


def _no_times(reason: str) -> tuple[Point, Point]:
    return Point("Tmin", None, "years", reason), Point("Tmax", None, "years", reason)


def _times(study: Study, shares: Array, paths: int, target: float) -> tuple[Point, Point]:
    """`shares` are of paths at or above the target, from the advice year on."""
    start = study.ahead.advice_year
    if shares.max() < 0.5:
        reason = f"Even without fishing, median SSB stays below {tonnes(target)} for {LONGEST} years."
        return _no_times(reason)
    # The error is half the span of years that one standard error in the share could give.
    step = float(share_error(0.5, paths))
    soonest, tmin, latest = np.searchsorted(np.maximum.accumulate(shares), [0.5 - step, 0.5, 0.5 + step]).tolist()
    error = (latest - soonest) / 2
    note = (
        f"Without fishing from {start}, {shares[tmin]:.1%} of paths are at or above {tonnes(target)} in {start + tmin}."
    )
    if tmin <= _USUAL_TMAX:
        tmax, why = _USUAL_TMAX, f"Tmin is at most {_USUAL_TMAX} years"
    else:
        generation = generation_time(study.ahead.years[-1], study.ahead.biology.ages[0])
        tmax, why = tmin + round(generation), f"Tmin and one generation of {generation:.1f} years"
    return (
        Point("Tmin", tmin, "years", note, error=error),
        Point("Tmax", tmax, "years", f"To {start + tmax}: {why}.", error=error * (tmin > _USUAL_TMAX)),
    )


def _frebuild(critical: Tally, target: float, year: int, probability: float, start: int) -> Point:
    if (best := float(critical.share("unfished")[0])) < probability:
        reason = (
            f"Even without fishing, SSB reaches {tonnes(target)} in {year} on only {best:.1%} of paths, and "
            f"{probability:.1%} are asked for."
        )
        return Point("Frebuild", None, note=reason)
    spread = critical.spreads["f"]
    if (f := spread.at(1 - probability).item()) >= F_CEILING:
        reason = f"SSB reaches {tonnes(target)} in {year} even at an Fbar of {F_CEILING:g}."
        return Point("Frebuild", None, note=reason)
    note = f"From {start}, for an SSB of {tonnes(target)} in {year} with probability {probability:g}."
    return Point("Frebuild", f, note=note, error=spread.error(1 - probability).item())
