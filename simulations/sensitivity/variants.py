"""The changes that a reviewer asks about, each made alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from simulations.analysis import Analysis
from simulations.data.structure import Structure
from simulations.inputs import Inputs
from simulations.population.recruitment.curves import TITLES, USUAL_MODELS
from simulations.population.reference_points.biomass_limits import LABELS, BlimCandidates
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.frozen import pairs_of
from simulations.results import tonnes
from simulations.settings import Settings, unpack

M_CHANGE = 0.2
MOST_FLEETS = 5
STEEPNESS_CHANGE = 0.1
YEARS = (1, 3, 5, 10, 20)
LAST_YEAR_CLASSES = (1, 3, 5)


@dataclass(frozen=True)
class Variant:
    factor: str
    label: str
    inputs: Inputs
    settings: Settings


def variants(analysis: Analysis, inputs: Inputs, settings: Settings) -> Iterator[Variant]:
    frozen = analysis.freeze(inputs, settings)
    for change in (-M_CHANGE, M_CHANGE):
        yield Variant("Natural mortality", f"M {change:+.0%}", _with_m(inputs, frozen, 1 + change), settings)
    for factor, label, changed in _changes(analysis, inputs, frozen, settings):
        if (varied := settings | changed) != settings:
            yield Variant(factor, label, inputs, varied)


def _with_m(inputs: Inputs, frozen: Inputs, factor: float) -> Inputs:
    if inputs.structure and frozen.structure:
        return replace(inputs, structure=replace(inputs.structure, m=inputs.structure.m * factor))
    m = inputs.tables["m"]
    return replace(inputs, tables=inputs.tables | {"m": replace(m, values=m.values * factor)})


def _share_changes(structure: Structure) -> Iterator[tuple[str, str, Settings]]:
    """Each of the largest fleets with half and twice its F, relative to the others'."""
    shares = structure.fleet_shares
    fishing = [index for index in np.argsort(-shares, kind="stable").tolist() if shares[index] > 0]
    for index in fishing[:MOST_FLEETS] if len(fishing) > 1 else ():
        name = structure.fleets[index].name
        for factor in (0.5, 2):
            varied = shares * np.where(np.arange(len(shares)) == index, factor, 1)
            label = f"{name} at {varied[index] / varied.sum():.0%} of F"
            yield f"Share of {name}", label, {"fleet_shares": " ".join(map(repr, varied.tolist()))}


def _changes(
    analysis: Analysis, inputs: Inputs, frozen: Inputs, settings: Settings
) -> Iterator[tuple[str, str, Settings]]:
    longest = max((len(table.years or ()) for table in inputs.tables.values()), default=0)
    if frozen.structure:
        longest = 0  # a structure has no years to average
        yield from _share_changes(unpack(StructureChanges, settings).applied(frozen.structure))
    # Years are resampled in a stochastic analysis, which one year would turn into another method.
    for count in (count for count in YEARS[analysis.splits : 4 + analysis.splits] if count <= longest):
        unchosen = {"years": count, "biology_years": None, "selectivity_years": None}
        yield "Years averaged", f"last {count} years" if count > 1 else "last year", unchosen
    if "blim" not in settings:
        return
    given = any(settings.get(name) is not None for name in ("a", "steepness"))
    if steepness := settings.get("steepness"):
        for value in (max(steepness - STEEPNESS_CHANGE, 0.21), min(steepness + STEEPNESS_CHANGE, 1.0)):
            yield "Steepness", f"h {value:.2f}", {"steepness": round(value, 6)}
    if (pairs := pairs_of(frozen, settings["leave_out"] or ())) is None:
        return
    for rule, value in BlimCandidates(pairs).values.items():
        yield "Blim", f"{LABELS[rule]}, {tonnes(value, pairs.unit)}", {"blim": value}
    if given:
        return
    for model in USUAL_MODELS:
        alone: Settings = {"model": model} if "model" in settings else {"models": [model]}
        if model != "segmented":
            alone |= {name: None for name in settings if name.startswith("breakpoint")}
        yield "Recruitment model", TITLES[model], alone
    used = [year for year in pairs.years if year in (settings.get("year_classes") or pairs.years)]
    for count in LAST_YEAR_CLASSES:
        left_out = sorted({*(settings["leave_out"] or ()), *used[-count:]})
        yield "Last years’ recruits", f"without the last {count}", {"leave_out": left_out}
