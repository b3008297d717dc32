"""When in the year a run's fish spawn, and which of them count in its spawning output."""

from collections.abc import Sequence

import numpy as np

from assessments.readers.formats.ss3.mortality import dead_at_age, natural_and_fishing
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.tables import Array

# Our spawning output must be within this share of the report's.
_AGREES = 0.01
# Sums of values that are printed to six figures are right to this share.
_ROUNDING = 2e-5


def spawning_season(run: SynthesisRun) -> int:
    """From 0."""
    return run.spawning_seasons[0] - 1 if run.spawning_seasons else 0


def spawning_time(run: SynthesisRun) -> float:
    """The share of the spawning season that has passed when the fish spawn."""
    years = run.defined("(?:Spawn_timing_in_season|spawntiming[^:]*)")
    return min(float(years / run.seasons[spawning_season(run)]), 1.0) if years > 0 else 0.0


def female_share(run: SynthesisRun) -> float:
    """What a model of one sex multiplies its spawning output by, if it counts only the females in it."""
    share = run.parameter(r"FracFemale_GP_1")
    if set(run.sexes) != {1} or not 1 - share > 0.1:
        return 1.0
    counted = run.value("ssb_virgin") / (_virgin_spawners(run) * run.fecundity(run.years[:1])[0]).sum()
    return share if abs(counted / share - 1) < 0.1 else 1.0


def _virgin_spawners(run: SynthesisRun) -> Array:
    """The unfished numbers at the time of spawning, as morphs x ages."""
    season = spawning_season(run)
    before = run.m_by_year(run.years[:1])[0, :, season] * run.seasons[season] * spawning_time(run)
    spawners: Array = run.virgin[:, season] * np.exp(-np.nan_to_num(before))
    return spawners


def _male_weights(run: SynthesisRun, years: Sequence[int]) -> Array:
    """At the start of the spawning season, as years x morphs x ages, with 0 for females."""
    return np.where(np.array(run.sexes)[:, None] == 2, run.weights(years)[:, :, spawning_season(run)], 0)


def male_share(run: SynthesisRun) -> float:
    """The share of the males' biomass that a model with sex change adds to its spawning output. It is not printed."""
    if not run.changes_sex:
        return 0.0
    spawners, first_year = _virgin_spawners(run), run.years[:1]
    unexplained = run.value("ssb_virgin") - (spawners * run.fecundity(first_year)[0]).sum()
    if not unexplained > _ROUNDING * run.value("ssb_virgin"):
        return 0.0
    return min(round(float(unexplained / (spawners * _male_weights(run, first_year)[0]).sum()), 4), 1.0)


def output_of_a_fish(run: SynthesisRun, years: Sequence[int]) -> Array:
    """Its part of the spawning output, as years x morphs x ages."""
    of_females = female_share(run) * run.fecundity(years)
    return of_females + share * _male_weights(run, years) if (share := male_share(run)) else of_females


def before_spawning(run: SynthesisRun, rates: Array) -> Array:
    """The part of a year's mortality, (..., seasons, ages), that comes before spawning. The seasons are summed."""
    season = spawning_season(run)
    before: Array = rates[..., :season, :].sum(axis=-2) + spawning_time(run) * rates[..., season, :]
    return before


def spawning_agrees(run: SynthesisRun) -> bool:
    """Older reports do not print the spawning time, but their spawning output shows it."""
    numbers, season = run.grid(run.numbers, {"yr": run.years, **run.cells}), spawning_season(run)
    spawners = numbers[:, :, season]
    if spawning_time(run):
        z = natural_and_fishing(run, run.years, numbers, dead_at_age(run, run.years)).sum(axis=0)
        spawners = spawners * np.exp(-spawning_time(run) * z[:, :, season])
    # The year's recruits come after the spawning.
    ours = (spawners * output_of_a_fish(run, run.years))[:, :, 1:].sum(axis=(1, 2))
    theirs = run.grid(run.series, {"yr": run.years}, run.series["spawnbio"], add=True)
    return bool(np.nanmedian(np.abs(ours / theirs - 1)) < _AGREES)
