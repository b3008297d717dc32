"""A run's structure: its sexes, seasons and fleets in the benchmark years."""

import math
from dataclasses import replace

import numpy as np

from assessments.readers.formats.ss3.benchmark import basis_of, benchmark_of, f_report
from assessments.readers.formats.ss3.features import female_share, unverified
from assessments.readers.formats.ss3.fleet_shares import AGREES, fleet_shares
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.basis import Basis
from simulations.data.measures import EGGS, TONNES
from simulations.data.structure import Fleet, Morph, Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.structured.cells import cells_of

# A share of the catch below this is lost in the rounding of the numbers that it is the difference of.
_SLIGHT = 1e-4


def structure_of(run: SynthesisRun) -> Structure:
    basis, features = basis_of(run), unverified(run)
    if basis is None:
        features.append(f"a basis of F that is not known ({f_report(run)[:60] or 'none is stated'})")
    described = Structure(
        basis=basis,
        spawning_unit=TONNES if _spawns_biomass(run) else EGGS,
        origin=f"Stock Synthesis {run.report.version}",
        unverified=tuple(features),
        benchmark=benchmark_of(run),
    )
    if features:
        return described
    shape = run.virgin.shape
    spawning = np.zeros(shape)
    spawning[:, 0] = female_share(run) * run.fecundity([run.benchmark_year])[0]
    unfished = replace(
        described,
        ages=tuple(run.ages),
        seasons=tuple(run.seasons.tolist()),
        morphs=_morphs(run),
        m=run.m,
        stock_wt=run.weights([run.benchmark_year])[0],
        spawning=spawning,
        m_spwn=np.zeros(shape),
        f_spwn=np.zeros(shape),
    )
    structure = _fished(run, unfished, run.benchmark_year)
    # With several birth seasons, some versions print the averages of all but the last morph with the wrong lengths.
    # The first forecast year has the right ones, and shows it by giving the model's own points.
    if len(set(run.birth_seasons)) > 1 and (misfit := _misfit(run, structure)) > AGREES:
        other = _fished(run, unfished, run.years[-1] + 1)
        structure = other if _misfit(run, other) < misfit / 5 else structure
    if faults := structure.faults():
        return replace(described, unverified=(f"values that cannot be used ({faults[0]})",))
    return replace(structure, benchmark=replace(structure.benchmark, fingerprint=structure.fingerprint))


def _fished(run: SynthesisRun, unfished: Structure, year: int) -> Structure:
    """With the fleets' selectivity and weights of this year, and their benchmark shares."""
    fleets, guessed = _fleets(run, year)

    def sharing(shares: Array) -> Structure:
        return replace(
            unfished, fleets=tuple(replace(fleet, shares=share) for fleet, share in zip(fleets, shares, strict=True))
        )

    shares, guess = fleet_shares(run, lambda shares: _misfit(run, sharing(shares)))
    return replace(sharing(shares), guessed=tuple(filter(None, (guess, guessed)))).rounded()


def _spawns_biomass(run: SynthesisRun) -> bool:
    """By the parameters of fecundity, which a table of fecundity at age may overrule, and so by its size too."""
    per_kg = (run.parameter(r"Eggs/kg_inter\w*"), run.parameter(r"Eggs/kg_slope\w*")) == (1, 0)
    by_weight = (run.parameter(r"Eggs_scalar\w*"), run.parameter(r"Eggs_exp_wt\w*")) == (1, 1)
    virgin = run.series.having("era", "VIRG")
    share = np.nansum(virgin["spawnbio"]) / virgin["bio_all"][virgin["seas"] == 1].sum()
    return (per_kg or by_weight or run.defined(r"Empirical_wt_at_age\S*") == 1) and not (share < 0.01 or share > 1.5)


def _morphs(run: SynthesisRun) -> tuple[Morph, ...]:
    patterns = run.grid(run.numbers, {"morph": run.morphs}, run.numbers["gp"])
    names = []
    for sex, season, pattern in zip(run.sexes, run.birth_seasons, patterns, strict=True):
        name = "Females" if sex == 1 else "Males"
        if len(set(run.sexes)) == 1:
            name = "Both sexes"
        if len(set(run.birth_seasons)) > 1:
            name += f" born in season {season + 1}"
        if len(set(patterns)) > 1:
            name += f", growth pattern {pattern:g}"
        names.append(name)
    return tuple(
        Morph(name if names.count(name) == 1 else f"{name} ({morph})", season + 1, share)
        for morph, name, season, share in zip(
            run.morphs, names, run.birth_seasons, _recruit_shares(run, patterns).tolist(), strict=True
        )
    )


def _recruit_shares(run: SynthesisRun, patterns: Array) -> Array:
    """Those of the unfished numbers, moved between seasons and growth patterns as they were in the benchmark years."""
    seasons = np.array(run.birth_seasons)
    shares: Array = run.virgin[np.arange(len(seasons)), seasons, 0] / run.value("recr_virgin")
    if abs(shares.sum() - 1) < _SLIGHT:
        shares /= shares.sum()
    rows = run.report.table("recruitment_dist_bmark", "gp")
    column = next((name for name in ("frac/sex", "recr_dist_f", "value") if name in rows), None)
    if column is None or ("time_w/in_seas" in rows and rows["time_w/in_seas"].any()):
        return shares
    alike = (patterns[:, None] == patterns) & (seasons[:, None] == seasons)
    listed = (patterns[:, None] == rows["gp"]) & (seasons[:, None] + 1 == rows["seas"])
    moved: Array = _share(shares, alike @ shares, 0.0) * (listed @ rows[column])
    return moved * shares.sum() / moved.sum() if moved.sum() > 0 else shares


def _share(part: Array, whole: Array, otherwise: float | Array = 1.0) -> Array:
    return np.where(whole > 0, part / whole, otherwise)


def _fleets(run: SynthesisRun, year: int) -> tuple[tuple[Fleet, ...], str]:
    """Retention is printed for one forecast year only, so its shares are taken to hold in the benchmark years."""
    selectivity, weight = (np.nan_to_num(run.factor(name, year)) for name in ("Asel2", "bodywt"))
    caught, kept, dead = (run.factor(name) for name in ("sel_nums", "sel*ret_nums", "dead_nums"))
    caught_wt, kept_wt, dead_wt = (run.factor(name) for name in ("sel*wt", "sel*ret*wt", "dead*wt"))
    guessed = ""
    if np.isnan(caught).all():
        # A run without a forecast has only each fleet's totals to go by.
        caught, kept, dead, caught_wt, kept_wt, dead_wt = (
            np.broadcast_to(run.by_fleet(column)[-1].sum(axis=1)[:, None, None, None], weight.shape)
            for column in ("sel(n)", "retain(n)", "dead(n)", "sel(b)", "retain(b)", "dead(b)")
        )
        if (kept < caught * (1 - _SLIGHT)).any():
            guessed = "The report does not give discards by age, so each fleet’s last share was taken for all ages."
    retained, killed = _share(kept, caught).clip(0, 1), _share(dead, caught).clip(0, 1)
    landed_kg, dead_kg = weight * _share(kept_wt, caught_wt), weight * _share(dead_wt, caught_wt)
    discarded, lost = 1 - retained, np.maximum(killed - retained, 0)
    usual = _share(*(fraction.sum(axis=(1, 2, 3), keepdims=True) for fraction in (lost, discarded)))
    mortality = np.where(discarded > _SLIGHT, lost / discarded, usual.round(3)).clip(0, 1)
    landings_wt = _share(landed_kg, retained, weight)
    discards_wt = np.where(lost > _SLIGHT, np.maximum(dead_kg - landed_kg, 0) / lost, weight)
    arrays = zip(run.fleets.values(), selectivity, retained, mortality, landings_wt, discards_wt, strict=True)
    return tuple(Fleet(name, np.ones(len(run.seasons)), *tables) for name, *tables in arrays), guessed


def _misfit(run: SynthesisRun, structure: Structure) -> float:
    """How far from the model's own SSB and dead catch at its SPR target the structure is, at the model's own F."""
    assert isinstance(structure.basis, Basis)
    try:
        cells = cells_of(structure, structure.basis, "dead")
    except InputError:
        return math.nan
    multiplier = cells.multiplier(run.value("annf_spr"))
    if multiplier is None or not structure.benchmark.spr:
        return math.nan
    unfished, fished = cells.cohort.spr(np.array([[0], [multiplier]]))[:, 0]
    per_spawner = cells.cohort.ypr(np.array([[multiplier]])).item() / fished
    ratios = [100 * fished / unfished / structure.benchmark.spr]
    ratios.append(per_spawner * run.value("ssb_spr") / run.value("dead_catch_spr"))
    return float(np.abs(np.array(ratios) - 1).max())
