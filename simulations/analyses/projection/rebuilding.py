"""Tmin, Tmax and Frebuild, as docs/methods/projection.md defines them.

Years count from the advice year, in which a plan would start.
"""

from dataclasses import dataclass

import numpy as np

from simulations.analyses.projection.inputs import ProjectionSetup
from simulations.analyses.projection.measurements import CriticalF, Measurement, PathSummary, UnfishedRecovery
from simulations.analyses.projection.tasks import measure
from simulations.analysis import Spread
from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING, Year
from simulations.numerics.percentiles import share_error
from simulations.random_paths.paths import ProjectionModel
from simulations.random_paths.settings import LONGEST_HORIZON
from simulations.results import Point

# The years allowed to a stock that could recover within them without fishing.
_USUAL_TMAX = 10


@dataclass(frozen=True)
class RebuildingPlan:
    """`target_year` is the one that Frebuild aims at. It is None where Frebuild was not sought."""

    frebuild: Point
    tmin: Point
    tmax: Point
    target_year: int | None = None


def generation_time(year: Year, first_age: int) -> float:
    """The mean age (years) of an unfished cohort with this biology, weighted by survivorship, maturity and weight.

    A plus group is a geometric series of older ages.
    """
    m = year.m[:, 0]
    ages = first_age + np.arange(len(m), dtype=float)
    survivorship = np.exp(m - m.cumsum())
    spawning = survivorship * (year.mat * year.stock_wt)[:, 0]
    if year.plus_group:
        share_dying = max(-np.expm1(-m[-1]), 1e-9)
        spawning[-1] /= share_dying
        ages[-1] += 1 / share_dying - 1
    return float(np.average(ages, weights=spawning))


def _generation(setup: ProjectionSetup) -> float:
    """On a structure it is the same mean, over the cells of all sexes and areas."""
    year, ages = setup.assumptions.years[-1], setup.assumptions.biology.ages
    if isinstance(year, Year):
        return generation_time(year, ages[0])
    cells = year.structured.cells
    assert cells.stock_wt is not None and cells.mat is not None
    unfished = cells.cohort.alive(np.zeros((1, 1)))[:, 0, 0]
    spawning = cells.by_age(unfished * cells.mat * cells.stock_wt * np.exp(-cells.m_spwn * cells.m))
    mean_ages = np.ones(spawning.shape) * np.array(ages)[:, None, None]
    if cells.plus_group:
        mean_ages[-1] += 1 / np.expm1(np.maximum(cells.by_age(cells.m)[-1].sum(axis=0), 1e-9))
    return float(np.average(mean_ages, weights=spawning))


def plan_rebuilding(
    setup: ProjectionSetup, model: ProjectionModel, spread: Spread, progress: tuple[float, float]
) -> RebuildingPlan:
    """Find the three points, in up to three stages. `progress` is the run's (0 to 1) before and after them."""
    settings, target = setup.settings.rebuilding, setup.target
    advice_year, advice_index = setup.assumptions.advice_year, setup.assumptions.advice_index
    if target is None:
        reason = "No biomass target is adopted, and none is entered in `target_biomass`."
        return RebuildingPlan(_no_frebuild(reason), *_no_times(reason))
    stage_ends = np.linspace(*progress, 4).tolist()

    def run_stage(stage: int, *measurements: Measurement) -> list[PathSummary]:
        return measure(model, measurements, spread, (stage_ends[stage], stage_ends[stage + 1]))

    # Most stocks recover soon, so the first stage is short. With a target year, it finds Frebuild on the same paths.
    year, critical_f = settings.target_year, None
    if year is None:
        (recovery,) = run_stage(0, UnfishedRecovery(setup.length_to(advice_year + _USUAL_TMAX), target))
    else:
        length = setup.length_to(year)
        recovery, critical_f = run_stage(0, UnfishedRecovery(length, target), CriticalF(length, target))
    if recovery.share("above_target")[advice_index:].max() < 0.5 + share_error(0.5, recovery.paths):
        (recovery,) = run_stage(1, UnfishedRecovery(setup.length_to(advice_year + LONGEST_HORIZON), target))
    tmin, tmax = _rebuilding_times(setup, recovery.share("above_target")[advice_index:], recovery.paths, target)

    if year is None:
        if tmax.value is None or tmax.value > LONGEST_HORIZON:
            return RebuildingPlan(
                _no_frebuild(f"The rebuilding period does not end within {LONGEST_HORIZON} years."), tmin, tmax
            )
        if tmin.value == 0 and settings.target_biomass is None:
            reason = (
                f"The stock needs no rebuilding: its median SSB in {advice_year} is at or above {setup.size(target)}."
            )
            return RebuildingPlan(_no_frebuild(reason), tmin, tmax)
        year = advice_year + int(tmax.value)
    if critical_f is None:
        (critical_f,) = run_stage(2, CriticalF(setup.length_to(year), target))
    return RebuildingPlan(_frebuild(setup, critical_f, target, year), tmin, tmax, year)


def _no_frebuild(reason: str) -> Point:
    return Point("Frebuild", None, note=reason)


def _no_times(reason: str) -> tuple[Point, Point]:
    return Point("Tmin", None, "years", reason), Point("Tmax", None, "years", reason)


def _rebuilding_times(setup: ProjectionSetup, shares: Array, paths: int, target: float) -> tuple[Point, Point]:
    """Tmin and Tmax, from the yearly shares of unfished paths at or above `target` (t), from the advice year on."""
    advice_year = setup.assumptions.advice_year
    if shares.max() < 0.5:
        return _no_times(
            f"Even without fishing, median SSB stays below {setup.size(target)} for {LONGEST_HORIZON} years."
        )
    # The error is half the span of years that one standard error in the share could give.
    margin = float(share_error(0.5, paths))
    highest_so_far = np.maximum.accumulate(shares)
    soonest, tmin, latest = np.searchsorted(highest_so_far, [0.5 - margin, 0.5, 0.5 + margin]).tolist()
    tmin_error = (latest - soonest) / 2
    tmin_note = (
        f"Without fishing from {advice_year}, {shares[tmin]:.1%} of paths are at or above {setup.size(target)} in "
        f"{advice_year + tmin}."
    )
    if tmin <= _USUAL_TMAX:
        tmax, tmax_error = _USUAL_TMAX, 0.0
        basis = f"Tmin is at most {_USUAL_TMAX} years"
    else:
        generation = _generation(setup)
        tmax, tmax_error = tmin + round(generation), tmin_error
        basis = f"Tmin plus one generation time of {generation:.1f} years"
    return (
        Point("Tmin", tmin, "years", tmin_note, error=tmin_error),
        Point("Tmax", tmax, "years", f"To {advice_year + tmax}: {basis}.", error=tmax_error),
    )


def _frebuild(setup: ProjectionSetup, critical_f: PathSummary, target: float, year: int) -> Point:
    """The (1 - probability) quantile of the paths' critical F for `target` (t) in this year."""
    probability = setup.settings.rebuilding.probability
    share_unfished = float(critical_f.share("above_target_unfished")[0])
    if share_unfished < probability:
        return _no_frebuild(
            f"Even without fishing, SSB reaches {setup.size(target)} in {year} on only {share_unfished:.1%} of "
            f"paths, and {probability:.1%} are required."
        )
    distribution = critical_f.percentiles["f"]
    f = distribution.at(1 - probability).item()
    if f >= F_CEILING:
        return _no_frebuild(f"SSB reaches {setup.size(target)} in {year} even at an {setup.f_name} of {F_CEILING:g}.")
    start = setup.assumptions.advice_year
    note = f"From {start}, for an SSB of {setup.size(target)} in {year} with probability {probability:g}."
    return Point("Frebuild", f, note=note, error=distribution.error(1 - probability).item())
