"""The changes that a reviewer asks about. Each function is a `Variation`, or makes one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simulations.analysis import Baseline, Variant, Variation
from simulations.mixes import Cause
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import TITLES, USUAL_MODELS
from simulations.population.reference_points.biomass_limits import LABELS, BlimCandidates
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.frozen import pairs_of
from simulations.results import tonnes
from simulations.settings import Settings, unpack
from simulations.studies.causes import NATURAL_MORTALITY

M_CHANGE = 0.2
LINF_CHANGE = 0.1
K_CHANGE = 0.2
MOST_FLEETS = 5
STEEPNESS_CHANGE = 0.1
# At 0.2 a stock only just replaces itself, and can bear no fishing.
_LOWEST_STEEPNESS = 0.21
LAST_YEAR_CLASSES = (1, 3, 5)

_YEARS_AVERAGED = Cause("Years averaged", "years averaged")
_STEEPNESS = Cause("Steepness", "steepness")
_BLIM = Cause("Blim", "Blim")
_RECRUITMENT_MODEL = Cause("Recruitment model", "recruitment model")
_LAST_RECRUITS = Cause("Last years’ recruits", "last years’ recruits")
_M_CAVEAT = (
    "M is changed in the reference points alone. An assessment fitted with another M would also give other F, "
    "SSB and recruits."
)


def with_settings(baseline: Baseline, factor: Cause, label: str, changed: Settings) -> Variant:
    return Variant(factor, label, baseline.inputs, baseline.settings | changed)


def vary_setting(name: str, factor: Cause, values: Mapping[str, Any]) -> Variation:
    """Give one setting each of these values, which are keyed by their labels."""

    def variation(baseline: Baseline) -> Iterator[Variant]:
        for label, value in values.items():
            yield with_settings(baseline, factor, label, {name: value})

    return variation


def vary_natural_mortality(baseline: Baseline) -> Iterator[Variant]:
    """M lower and higher at every age, in the structure if the run is on one."""
    inputs = baseline.inputs
    for change in (-M_CHANGE, M_CHANGE):
        if inputs.structure and baseline.frozen.structure:
            varied = replace(inputs, structure=replace(inputs.structure, m=inputs.structure.m * (1 + change)))
        else:
            m = inputs.tables["m"]
            varied = replace(inputs, tables=inputs.tables | {"m": replace(m, values=m.values * (1 + change))})
        yield Variant(NATURAL_MORTALITY, f"M {change:+.0%}", varied, baseline.settings, _M_CAVEAT)


def vary_fleet_shares(baseline: Baseline) -> Iterator[Variant]:
    """Each of a structure's largest fleets with half and with twice its F, relative to the others'."""
    if baseline.frozen.structure is None:
        return
    structure = unpack(StructureChanges, baseline.settings).applied(baseline.frozen.structure)
    shares = structure.fleet_shares
    fishing = [index for index in np.argsort(-shares, kind="stable").tolist() if shares[index] > 0]
    if len(fishing) < 2:
        return
    for index in fishing[:MOST_FLEETS]:
        name = structure.fleets[index].name
        factor = Cause(f"Share of {name}", f"share of {name}")
        for multiplier in (0.5, 2):
            varied = shares.copy()
            varied[index] *= multiplier
            label = f"{name} at {varied[index] / varied.sum():.0%} of F"
            yield with_settings(baseline, factor, label, {"fleet_shares": " ".join(map(repr, varied.tolist()))})


def vary_years(counts: Iterable[int] = (1, 3, 5, 10)) -> Variation:
    """Average each of these numbers of last years, where the tables have that many."""
    return partial(_vary_years, tuple(counts))


def _vary_years(counts: Iterable[int], baseline: Baseline) -> Iterator[Variant]:
    if baseline.frozen.structure:  # it has no years to average
        return
    longest = max((len(table.years or ()) for table in baseline.inputs.tables.values()), default=0)
    for count in counts:
        if count <= longest:
            label = f"last {count} years" if count > 1 else "last year"
            changed = {"years": count, "biology_years": None, "selectivity_years": None}
            yield with_settings(baseline, _YEARS_AVERAGED, label, changed)


def vary_given_steepness(baseline: Baseline) -> Iterator[Variant]:
    """The setting `steepness` lower and higher, if it is given."""
    steepness = baseline.settings["steepness"]
    if steepness is None:
        return
    for value in (max(steepness - STEEPNESS_CHANGE, _LOWEST_STEEPNESS), min(steepness + STEEPNESS_CHANGE, 1.0)):
        yield with_settings(baseline, _STEEPNESS, f"h {value:.2f}", {"steepness": round(value, 6)})


def vary_blim(baseline: Baseline) -> Iterator[Variant]:
    """Blim as each of its candidates from the data."""
    pairs = _pairs(baseline)
    if pairs is None:
        return
    for rule, value in BlimCandidates(pairs).values.items():
        yield with_settings(baseline, _BLIM, f"{LABELS[rule]}, {tonnes(value, pairs.unit)}", {"blim": value})


def recruitment_model_variants(baseline: Baseline, only_model: Callable[[str], Settings]) -> Iterator[Variant]:
    """Each of the usual recruitment models alone. `only_model` gives the settings that choose one."""
    if _pairs(baseline) is None:
        return
    for model in USUAL_MODELS:
        yield with_settings(baseline, _RECRUITMENT_MODEL, TITLES[model], only_model(model))


def last_recruits_variants(baseline: Baseline, year_classes: Iterable[int] | None = None) -> Iterator[Variant]:
    """Leave out the last year classes of those that are fitted. Those are all, unless `year_classes` lists some."""
    pairs = _pairs(baseline)
    if pairs is None:
        return
    chosen = set(year_classes or pairs.years)
    fitted = [year for year in pairs.years if year in chosen]
    for count in LAST_YEAR_CLASSES:
        left_out = sorted({*(baseline.settings["leave_out"] or ()), *fitted[-count:]})
        yield with_settings(baseline, _LAST_RECRUITS, f"without the last {count}", {"leave_out": left_out})


def _pairs(baseline: Baseline) -> Pairs | None:
    return pairs_of(baseline.frozen, baseline.settings["leave_out"] or ())
