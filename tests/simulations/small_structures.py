"""An invented stock with two sexes, two seasons and two fleets, and a plain simulation of it, step by step."""

from dataclasses import replace

import numpy as np

from simulations.data.basis import Basis
from simulations.data.structure import BIOLOGY, FISHING, Fleet, Morph, Move, Structure
from simulations.data.tables import Series
from simulations.inputs import Inputs

AGES = np.arange(9)
SEASONS = (0.4, 0.6)


def small_structure(**changes):
    morphs = (Morph("Females", 1, 0.3), Morph("Males", 1, 0.5), Morph("Late females", 2, 0.2))
    age = AGES + np.array([0, 0.4])[:, None]
    weight = np.array([size * (1 - np.exp(-0.35 * (age + 0.5))) ** 3 for size in (5, 3, 4.5)])
    ones = np.ones_like(weight)
    spawning = np.zeros_like(weight)
    spawning[::2, 0] = (weight[:, 0] * (AGES > 0) / (1 + np.exp(6 - 2 * AGES)))[::2]
    trawl = Fleet(
        "trawl",
        np.array([0.4, 0.2]),
        weight / (weight + 0.6),
        weight / (weight + 0.3),
        ones / 2,
        weight * 1.2,
        weight * 0.7,
    )
    line = Fleet("long line", np.array([0.1, 0.3]), weight**2 / (weight**2 + 4), ones, ones, weight * 1.3, weight)
    m = np.array([0.2, 0.3, 0.22])[:, None, None] * (1 + np.exp(-age))
    structure = Structure(
        tuple(AGES.tolist()),
        True,
        SEASONS,
        morphs,
        m,
        weight,
        spawning,
        0 * ones,
        0 * ones,
        (trawl, line),
        Basis("mean", 2, 5),
    )
    return replace(structure, **changes).rounded()


def with_bycatch(structure, in_yield=True):
    """With a third fleet that discards young fish dead, at a fixed F."""
    ones = np.ones(structure.shape)
    wt = structure.stock_wt
    shrimp = Fleet("shrimp", np.zeros(2), ones * np.exp(-AGES), 0 * ones, ones, wt, wt, np.array([0.3, 0.1]), in_yield)
    return replace(structure, fleets=(*structure.fleets, shrimp)).rounded()


def in_two_areas(structure):
    """Recruits settle where the first fleet fishes, and move to the others' area as they grow. Some come back."""
    count = len(structure.morphs)
    morphs = [replace(morph, name=f"{morph.name} inshore") for morph in structure.morphs]
    morphs += [replace(morph, name=f"{morph.name} offshore", share=0.0, area=2) for morph in structure.morphs]

    def twice(owner, names):
        return {name: np.tile(getattr(owner, name), (2, 1, 1)) for name in names}

    fleets = [replace(fleet, **twice(fleet, FISHING)) for fleet in structure.fleets]
    for index, fleet in enumerate(fleets):
        fleet.selectivity[slice(count, None) if index == 0 else slice(count)] = 0
    outward, back = np.outer([0.05, 0.03], AGES + 2), np.outer([0, 0.15], AGES > 3)
    moves = [Move(index, index + count, outward) for index in range(count)]
    moves += [Move(index + count, index, back) for index in range(count)]
    biology = twice(structure, BIOLOGY)
    return replace(structure, morphs=tuple(morphs), fleets=tuple(fleets), moves=tuple(moves), **biology).rounded()


def structured_inputs(**changes):
    years, ssb = range(2000, 2012), np.linspace(400, 1500, 12)
    series = {
        "ssb": Series.of(years, ssb),
        "recruits": Series.of(years, 1100 * ssb / (150 + ssb) * np.exp(0.2 * np.sin(np.arange(12)))),
        "fbar": Series.of(years, np.linspace(0.4, 0.2, 12)),
    }
    return Inputs(series=series, structure=small_structure(**changes))


def one_year(structure, start, effort, recruits):
    """From the survivors at the start of a year: numbers by season, each fleet's catch, and the next survivors.

    A catch is (dead numbers, landed weight, dead weight) for each morph, season and age.
    """
    alive, numbers = start.copy(), np.zeros(structure.shape)
    catches = np.zeros((len(structure.fleets), 3, *structure.shape))
    for season, length in enumerate(structure.seasons):
        alive[:, 0] += [recruits * morph.share * (morph.season == season + 1) for morph in structure.morphs]
        numbers[:, season] = alive
        rates = []
        for fleet in structure.fleets:
            fixed_f = 0 if fleet.fixed_f is None else fleet.fixed_f[season]
            caught = (effort * fleet.shares[season] + fixed_f) * fleet.selectivity[:, season]
            kept = caught * fleet.retained[:, season]
            lost = (caught - kept) * fleet.discard_mortality[:, season]
            landed = kept * fleet.landings_wt[:, season]
            rates.append([kept + lost, landed, landed + lost * fleet.discards_wt[:, season]])
        z = structure.m[:, season] + sum(rate[0] for rate in rates)
        if structure.pope:
            half_survival = np.exp(-structure.m[:, season] * length / 2)
            catches[:, :, :, season] = np.array(rates) * length * alive * half_survival
            alive = (alive * half_survival - catches[:, 0, :, season].sum(axis=0)) * half_survival
        else:
            catches[:, :, :, season] = np.array(rates) * alive * (1 - np.exp(-z * length)) / z
            alive = alive * np.exp(-z * length)
        for move, leaving in [(move, alive[move.source] * move.shares[season]) for move in structure.moves]:
            alive[move.source] -= leaving
            alive[move.destination] += leaving
    older = np.zeros_like(alive)
    older[:, 1:] = alive[:, :-1]
    older[:, -1] += alive[:, -1] * structure.plus_group
    return numbers, catches, older


def settled(structure, effort, recruits=1.0):
    """The year that 150 like it lead to."""
    start = np.zeros(structure.shape[::2])
    for _ in range(150):
        numbers, catches, start = one_year(structure, start, effort, recruits)
    return numbers, catches, start
