"""A run's structure: its sexes, areas, seasons and fleets in the benchmark years."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from assessments.readers.formats.ss3.benchmark import basis_of, benchmark_of, f_report, fished_at, with_spr_target
from assessments.readers.formats.ss3.bycatch import possible_fixed_f, possible_in_yield
from assessments.readers.formats.ss3.features import unverified
from assessments.readers.formats.ss3.fleet_shares import AGREES, fleet_shares
from assessments.readers.formats.ss3.movement import moves_of
from assessments.readers.formats.ss3.msy_search import Goal, goal_of, stopped_at_bound
from assessments.readers.formats.ss3.recruitment import recruit_shares
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.formats.ss3.spawning import output_of_a_fish, spawning_season, spawning_time
from simulations.data.measures import EGGS, TONNES
from simulations.data.structure import Fleet, Morph, Structure
from simulations.data.tables import Array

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
    spawning, before_spawning = np.zeros(shape), np.zeros(shape)
    spawning[:, spawning_season(run)] = output_of_a_fish(run, [run.benchmark_year])[0]
    before_spawning[:, spawning_season(run)] = spawning_time(run)
    unfished = replace(
        described,
        ages=tuple(run.ages),
        seasons=tuple(run.seasons.tolist()),
        morphs=_morphs(run),
        m=run.m,
        stock_wt=run.weights([run.benchmark_year])[0],
        spawning=spawning,
        m_spwn=before_spawning,
        f_spwn=before_spawning,
        pope=run.uses_popes_approximation,
        moves=moves_of(run),
    )
    structure = _fished(run, unfished, run.benchmark_year)
    # With several birth seasons, some versions print the averages of all but the last morph with the wrong lengths.
    # The first forecast year has the right ones, and shows it by giving the model's own points.
    if len(set(run.birth_seasons)) > 1 and (misfit := _misfit(run, structure)) > AGREES:
        other = _fished(run, unfished, run.years[-1] + 1)
        structure = other if _misfit(run, other) < misfit / 5 else structure
    if faults := structure.faults():
        return replace(described, unverified=(f"values that cannot be used ({faults[0]})",))
    benchmark = replace(
        with_spr_target(run, structure),
        fingerprint=structure.fingerprint,
        msy_is_bound=goal_of(run) is not Goal.NONE and stopped_at_bound(run, structure),
    )
    return replace(structure, benchmark=benchmark)


def _fished(run: SynthesisRun, unfished: Structure, year: int) -> Structure:
    """With the fleets' selectivity and weights of this year, their benchmark shares, and any fixed F."""
    fleets, guessed = fleets_in(run, year)
    ways = [_with_fixed_f(run, replace(unfished, fleets=fleets), fixed_f) for fixed_f in possible_fixed_f(run)]
    structure, unsure_of_f = _closest(ways, partial(_misfit, run), "which of the bycatch fleets have a fixed F")
    ways = [
        replace(
            structure, fleets=tuple(replace(f, in_yield=is_in) for f, is_in in zip(structure.fleets, way, strict=True))
        )
        for way in possible_in_yield(run)
    ]
    structure, unsure_of_yield = _closest(ways, partial(_misfit_of_msy, run), "whether the bycatch counts in the yield")
    guesses = (*structure.guessed, guessed, unsure_of_f, unsure_of_yield)
    return replace(structure, guessed=tuple(filter(None, guesses))).rounded()


def _with_fixed_f(run: SynthesisRun, structure: Structure, fixed_f: Array) -> Structure:
    """With this fixed F of each fleet and season, and the shares of the fleets that have none."""
    # Under Pope's approximation the report gives each season's harvest rate, and otherwise an F per year.
    per_year = 1 / run.seasons if structure.pope else 1.0

    def sharing(shares: Array) -> Structure:
        fleets = [
            replace(fleet, shares=share * per_year, fixed_f=fixed * per_year if fixed.any() else None)
            for fleet, share, fixed in zip(structure.fleets, shares, fixed_f, strict=True)
        ]
        return replace(structure, fleets=tuple(fleets))

    shares, guess = fleet_shares(run, lambda shares: _misfit(run, sharing(shares)), fixed_f.sum(axis=1) > 0)
    return replace(sharing(shares), guessed=(guess,))


def _closest(ways: list[Structure], misfit: Callable[[Structure], float], question: str) -> tuple[Structure, str]:
    """The way that gives the model's own points. If none does, the closest, and a sentence that says it is a guess."""
    if len(ways) == 1:
        return ways[0], ""
    misfits = np.nan_to_num([misfit(way) for way in ways], nan=np.inf)
    if misfits.min() < AGREES:
        return ways[misfits.argmin()], ""
    return ways[misfits.argmin()], f"The report does not say {question}, so that was guessed."


def _spawns_biomass(run: SynthesisRun) -> bool:
    """By the parameters of fecundity, which a table of fecundity at age may overrule, and so by its size too."""
    per_kg = (run.parameter(r"Eggs/kg_inter\w*"), run.parameter(r"Eggs/kg_slope\w*")) == (1, 0)
    by_weight = (run.parameter(r"Eggs_scalar\w*"), run.parameter(r"Eggs_exp_wt\w*")) == (1, 1)
    virgin = run.series.having("era", "VIRG")
    share = np.nansum(virgin["spawnbio"]) / virgin["bio_all"][virgin["seas"] == 1].sum()
    return (per_kg or by_weight or run.defined(r"Empirical_wt_at_age\S*") == 1) and not (share < 0.01 or share > 1.5)


def _morphs(run: SynthesisRun) -> tuple[Morph, ...]:
    """Each is named by what sets it apart from the others."""
    sexes = ["Females" if sex == 1 else "Males" for sex in run.sexes]
    names = sexes if len(set(sexes)) > 1 else ["Both sexes"] * len(sexes)
    traits = {" born in season": np.array(run.birth_seasons) + 1, ", growth pattern": run.of_morphs("gp")}
    if "platoon" in run.numbers:
        traits[", platoon"] = run.of_morphs("platoon")
    for words, values in (traits | {", area": np.array(run.morph_areas)}).items():
        if len(set(values)) > 1:
            # A name has room for all of these only in short.
            short = words.replace("growth ", "") if len(run.areas) > 1 else words
            names = [f"{name}{short} {value:g}" for name, value in zip(names, values, strict=True)]
    places = zip(run.morphs, names, run.birth_seasons, recruit_shares(run).tolist(), run.morph_areas, strict=True)
    return tuple(
        Morph(name if names.count(name) == 1 else f"{name} ({morph})", season + 1, share, area)
        for morph, name, season, share, area in places
    )


def _share(part: Array, whole: Array, otherwise: float | Array = 1.0) -> Array:
    return np.where(whole > 0, part / whole, otherwise)


def fleets_in(run: SynthesisRun, year: int) -> tuple[tuple[Fleet, ...], str]:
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
    if not structure.benchmark.spr or not (solved := fished_at(structure, run.value("annf_spr"))):
        return math.nan
    cohort, x = solved
    ratios = [100 * cohort.spr(x).item() / cohort.unfished_spr().item() / structure.benchmark.spr]
    ratios.append((cohort.ypr(x) / cohort.spr(x)).item() * run.value("ssb_spr") / run.value("dead_catch_spr"))
    return float(np.abs(np.array(ratios) - 1).max())


def _misfit_of_msy(run: SynthesisRun, structure: Structure) -> float:
    """How far the yield for each unit of SSB is from the model's own, at its Fmsy."""
    if not (solved := fished_at(structure, run.value("annf_msy"))):
        return math.nan
    cohort, x = solved
    return abs((cohort.ypr(x) / cohort.spr(x)).item() * run.value("ssb_msy") / run.value("dead_catch_msy") - 1)
