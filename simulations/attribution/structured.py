"""The split of a change between two runs on structures, in which the fleets' shares are one more cause."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from simulations.analyses import get_analysis
from simulations.analyses.msy.choices import Choices
from simulations.analyses.msy.equations import Recruitment, solve_msy
from simulations.analyses.msy.structured import fleet_points
from simulations.analysis import Spread
from simulations.attribution.mixed_settings import MixedSettings
from simulations.attribution.mixing import Run
from simulations.attribution.shares import Attribution
from simulations.attribution.splitting import PRESENT_F, PRESENT_SSB, RECRUITMENT, SETTINGS, split_all
from simulations.data.measures import PER_YEAR
from simulations.data.structure import BIOLOGY, FISHING, Fleet, Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.reference_points.per_recruit import on_basis, solve_per_recruit
from simulations.population.structured.cells import Cells, cells_of
from simulations.population.structured.changes import StructureChanges
from simulations.population.structured.frozen import spawning_series
from simulations.population.structured.reporting import StructuredFishery
from simulations.results import Point, Result
from simulations.settings import Settings, unpack

M, WEIGHTS, MATURITY, SELECTIVITY, SHARES = "Natural mortality", "Weights", "Maturity", "Selectivity", "Fleets’ shares"
MORPHS, LAYOUT = "Shares of the recruits", "Sexes and seasons"
_PARTS = (M, WEIGHTS, MATURITY, SELECTIVITY, SHARES, MORPHS)
# Settings that are part of the structure as it is solved, and so count under the factor that they change.
_APPLIED: Settings = {"m_factor": 1.0, "fleet_shares": None}


def attribute_structured(analysis_name: str, before: Run, after: Run, spread: Spread) -> list[Attribution]:
    analysis = get_analysis(analysis_name)
    results = [analysis.run_frozen(frozen, settings | {"draws": 0}) for frozen, settings in (before, after)]
    if before[0].structure and after[0].structure:
        found = split_all(_Mixer(analysis_name, results, (before, after), spread))
    else:
        note = "Only one of the runs is on a structure of sexes, seasons and fleets, so the change cannot be split."
        ends = [{point.name: point.value for point in result.points} for result in results]
        units = {point.name: point.unit for result in results for point in result.points}
        found = [
            Attribution(name, unit, ends[0].get(name), ends[1].get(name), None, note) for name, unit in units.items()
        ]
    return [_unless_on_other_scales(each, results) for each in found]


def _unless_on_other_scales(found: Attribution, results: Sequence[Result]) -> Attribution:
    """A point on two scales is two quantities. Its earlier value is left out, so that nothing shows a change."""
    bases = [each.fishing_basis.title if each.fishing_basis else "Fbar" for each in results]
    units = [point.unit for each in results for point in each.points if point.name == found.point]
    scales = bases if found.unit == PER_YEAR else units
    if len(set(scales)) < 2:
        return found
    note = f"The values do not compare: the earlier is in {scales[0]}, and the later in {scales[1]}."
    return replace(found, before=None, shares=None, note=note)


class _Mixer:
    occasional: Sequence[str] = (MORPHS, PRESENT_F, PRESENT_SSB)

    def __init__(self, analysis_name: str, results: Sequence[Result], runs: Sequence[Run], spread: Spread) -> None:
        self.results, self.runs, self.is_msy = results, runs, analysis_name == "msy"
        self.mixed = MixedSettings([(frozen, settings | _APPLIED) for frozen, settings in runs], self.is_msy)
        own = [unpack(StructureChanges, settings).applied(frozen.structure or Structure()) for frozen, settings in runs]
        self.alike = _layout(own[0]) == _layout(own[1])
        self.own = _lined_up(*own) if self.alike else own
        self.recruitment, self.spread = cache(self._recruitment), spread
        self.factors = [*(_PARTS if self.alike else (LAYOUT,)), *(RECRUITMENT, PRESENT_SSB) * self.is_msy]
        self.factors += [PRESENT_F, SETTINGS]
        self.changed = [factor for factor in self.factors if self._differs(factor)]

    def own_points(self, side: int) -> list[Point]:
        return list(self.results[side].points)

    def caveats(self, shares: Mapping[str, float]) -> list[str]:
        note = "The sexes or seasons changed, so all of the biology and the fleets count as one cause."
        return [note] * bool(shares.get(LAYOUT))

    @np.errstate(all="ignore")
    def solve_every_mix(self) -> dict[str, Array]:
        indices = list(product((0, 1), repeat=len(self.changed)))
        mixes = [defaultdict(int, zip(self.changed, index, strict=True)) for index in indices]
        keys = [self._key(mix) for mix in mixes]
        tasks = {key: self._arguments(*key) for key in dict.fromkeys(keys)}
        found = dict(
            zip(
                tasks,
                self.spread(solve_msy_mix if self.is_msy else solve_per_recruit_mix, list(tasks.values())),
                strict=True,
            )
        )
        values: dict[str, Array] = defaultdict(lambda: np.full((2,) * len(self.changed), np.nan))
        for index, mix, key in zip(indices, mixes, keys, strict=True):
            solved, f = dict(found[key]), self._last("fbar", mix[PRESENT_F])
            if "Fmsy" in solved:
                ssb = self._last(spawning_series(self.own[mix[PRESENT_SSB]]), mix[PRESENT_SSB])
                solved["F_over_Fmsy"], solved["B_over_Bmsy"] = np.divide([f, ssb], [solved["Fmsy"], solved["Bmsy"]])
            for name, value in solved.items():
                values[name][index] = value
        # A ratio within each run still compares, but no mix of the two scales does.
        if self.own[0].basis != self.own[1].basis:
            values["F_over_Fmsy"][...] = values["SPRcurrent"][...] = np.nan
        if self.own[0].spawning_unit != self.own[1].spawning_unit:
            values["B_over_Bmsy"][...] = np.nan
        return values

    def _last(self, name: str, side: int) -> float:
        series = self.runs[side][0].series.get(name)
        return math.nan if series is None else float(series.values[-1])

    def _key(self, mix: Mapping[str, int]) -> tuple[tuple[int, ...], int, int, int]:
        """The sides that a mix's solution depends on. In `msy` the present F only enters a ratio."""
        parts = tuple(mix[factor if self.alike else LAYOUT] for factor in _PARTS)
        return parts, mix[RECRUITMENT], mix[SETTINGS], 0 if self.is_msy else mix[PRESENT_F]

    def _arguments(self, parts: tuple[int, ...], recruitment_side: int, side: int, f_side: int) -> tuple[Any, ...]:
        sources = {factor: self.own[each] for factor, each in zip(_PARTS, parts, strict=True)}
        structure, settings = _mixed(sources) if self.alike else sources[M], self.mixed.settings(recruitment_side, side)
        if self.is_msy:
            return structure, settings, self.recruitment(recruitment_side, side)
        return structure, settings | {"spr": self.mixed.shared_percents}, self._last("fbar", f_side)

    def _recruitment(self, side: int, settings_side: int) -> Recruitment | None:
        """None where one run's pairs are too few for the other's model."""
        with suppress(InputError):
            return self.mixed.recruitment(side, settings_side)
        return None

    def _differs(self, factor: str) -> bool:
        (before, _), (after, _) = self.runs
        if factor in _PARTS:
            pairs = zip(*(_arrays(each, factor) for each in self.own), strict=True)
            return not all(np.allclose(a, b, 1e-12, 0) for a, b in pairs)
        if factor in (PRESENT_F, PRESENT_SSB):
            names = ["fbar" if factor == PRESENT_F else spawning_series(each) for each in self.own]
            return not np.allclose(self._last(names[0], 0), self._last(names[1], 1), 1e-13, 0, equal_nan=True)
        if factor == SETTINGS:
            return self.mixed.settings_differ
        if factor == RECRUITMENT:
            past = [({**each.series, "fbar": None}, each.extra_lag) for each in (before, after)]
            return self.mixed.typed_curves_differ or past[0] != past[1]
        return True


# A mix need not be a viable stock. Its points are then NaN, which is reported.
@np.errstate(all="ignore")
def solve_per_recruit_mix(structure: Structure, settings: Settings, last_f: float) -> dict[str, float]:
    """The task for one mix of `per-recruit`."""
    if (cells := _cells(structure, settings)) is None:
        return {}
    if not math.isnan(last_f):
        cells = replace(cells, last_f=last_f, f_current=cells.multiplier(last_f))
    values = on_basis(cells, solve_per_recruit(cells, settings["spr"]).values)
    return {name: value.item() for name, value in values.items()}


@np.errstate(all="ignore")
def solve_msy_mix(structure: Structure, settings: Settings, recruitment: Recruitment | None) -> dict[str, float]:
    """The task for one mix of `msy`."""
    if recruitment is None or (cells := _cells(structure, settings)) is None:
        return {}
    choices = unpack(Choices, settings).without_economics()
    solution = solve_msy(cells, recruitment, choices)
    fishery = StructuredFishery(
        structure, unpack(StructureChanges, settings), cells, recruitment.curve_for(cells, choices)
    )
    values = {name: value.item() for name, value in on_basis(cells, solution.values).items()}
    return values | {point.name: point.value for point in fleet_points(fishery, solution) if point.value is not None}


def _cells(structure: Structure, settings: Settings) -> Cells | None:
    """None where the mix's fleets catch nothing."""
    assert structure.basis is not None
    with suppress(InputError):
        return cells_of(structure, structure.basis, unpack(StructureChanges, settings).yield_of)
    return None


def _layout(structure: Structure) -> object:
    last = None if structure.plus_group else structure.ages[-1]
    return structure.ages[0], last, structure.seasons, [morph.season for morph in structure.morphs]


def _lined_up(*pair: Structure) -> list[Structure]:
    """On the ages and fleets of both. A plus group is its values repeated, and a missing fleet has no share of F."""
    ages = max((each.ages for each in pair), key=len)

    def padded(source: Structure | Fleet, names: Sequence[str]) -> dict[str, Any]:
        arrays = {name: getattr(source, name) for name in names}
        return {k: np.pad(v, [(0, 0), (0, 0), (0, len(ages) - v.shape[2])], "edge") for k, v in arrays.items()}

    fleets = [{fleet.name: replace(fleet, **padded(fleet, list(FISHING))) for fleet in each.fleets} for each in pair]
    idle = {name: replace(fleet, shares=0 * fleet.shares) for name, fleet in (fleets[0] | fleets[1]).items()}
    return [
        replace(each, ages=ages, fleets=tuple((idle | own).values()), **padded(each, list(BIOLOGY)))
        for each, own in zip(pair, fleets, strict=True)
    ]


def _weight(structure: Structure) -> Array:
    return np.maximum(structure.stock_wt, 1e-30)


def _arrays(structure: Structure, factor: str) -> list[Array]:
    """What a factor consists of. Maturity is the spawning output of a kilogram of fish."""
    fleets = structure.fleets
    shares = np.array([fleet.shares for fleet in fleets])
    return {
        M: [structure.m],
        WEIGHTS: [structure.stock_wt, *(each for fleet in fleets for each in (fleet.landings_wt, fleet.discards_wt))],
        MATURITY: [structure.spawning / _weight(structure), structure.m_spwn, structure.f_spwn],
        SELECTIVITY: [each for f in fleets for each in (f.selectivity, f.retained, f.discard_mortality)],
        SHARES: [shares / shares.sum()],
        MORPHS: [np.array([morph.share for morph in structure.morphs])],
    }[factor]


def _mixed(sources: Mapping[str, Structure]) -> Structure:
    weights, maturity = sources[WEIGHTS], sources[MATURITY]
    fleets = zip(sources[SELECTIVITY].fleets, sources[SHARES].fleets, weights.fleets, strict=True)
    return replace(
        maturity,
        basis=sources[SELECTIVITY].basis,
        morphs=sources[MORPHS].morphs,
        m=sources[M].m,
        stock_wt=weights.stock_wt,
        spawning=maturity.spawning / _weight(maturity) * _weight(weights),
        fleets=tuple(
            replace(fleet, shares=share.shares, landings_wt=weighed.landings_wt, discards_wt=weighed.discards_wt)
            for fleet, share, weighed in fleets
        ),
    )
