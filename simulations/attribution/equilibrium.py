"""The split of a change in `per-recruit` or `msy`, whose every mix is solved at once."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from simulations.analyses import per_recruit
from simulations.analyses.msy.choices import Choices
from simulations.analyses.msy.equations import solve_msy
from simulations.analyses.msy.messages import describe_points, status_points
from simulations.attribution.mixed_settings import MixedSettings
from simulations.attribution.mixing import Run, Values, all_ages, biology_over, on_common_ages
from simulations.attribution.shares import Attribution
from simulations.attribution.splitting import PRESENT_F, PRESENT_SSB, RECRUITMENT, SETTINGS, split_all
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.population.biology.at_age import AT_AGE, Biology
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.cohort import Cohort
from simulations.population.pairs import Pairs
from simulations.population.reference_points.per_recruit import solve_per_recruit
from simulations.results import Point
from simulations.settings import unpack

AGES, FBAR = "Age range", "Fbar ages"
QUANTITIES_OF = {
    "Natural mortality": ("m",),
    "Weights": ("landings_wt", "stock_wt"),
    "Maturity": ("mat", "m_spwn", "f_spwn", "fecundity"),
    "Selectivity": ("selectivity", "landed"),
    "Prices": ("price",),
}
FACTORS = (*QUANTITIES_OF, RECRUITMENT, PRESENT_F, PRESENT_SSB, AGES, FBAR, SETTINGS)
_CHOSEN_YEARS = ("biology_years", "selectivity_years", "projected_years")

# For each factor, 0 for the earlier run or 1 for the later.
Mix = Mapping[str, int]


def attribute_equilibrium(analysis_name: str, before: Run, after: Run) -> list[Attribution]:
    """The split of every point of two runs, each given as its frozen inputs and resolved settings."""
    return split_all(_Mixer(analysis_name, before, after))


class _Mixer:
    """Finds the factors in which two runs differ, and solves the points of every mix of them."""

    occasional: Sequence[str] = ("Prices", PRESENT_F, PRESENT_SSB, AGES, FBAR)

    def __init__(self, analysis_name: str, *runs: Run) -> None:
        self.runs = runs
        self.is_msy = analysis_name == "msy"
        self.settings = [settings for _, settings in runs]
        self.own = [mean_biology(frozen, unpack(Averaging, settings)) for frozen, settings in runs]
        self.factors = [factor for factor in FACTORS if self.is_msy or factor not in (RECRUITMENT, PRESENT_SSB)]
        self.mixed = MixedSettings(runs, self.is_msy)
        self.recruitment = cache(self.mixed.recruitment)
        self.values = cache(self._values)
        self.follows_years = self._same_but_for_years()
        self.changed = [factor for factor in self.factors if self._differs(factor)]

    def own_points(self, side: int) -> list[Point]:
        biology, settings = self.own[side], self.settings[side]
        if not self.is_msy:
            eggs = per_recruit.in_eggs(settings)
            solved = solve_per_recruit(biology, settings["spr"], eggs)
            return per_recruit.describe_points(biology, Cohort.in_weight(biology), solved, eggs)
        recruitment, choices = self.recruitment(side, side), unpack(Choices, settings)
        solution = solve_msy(biology, recruitment, choices)
        points = describe_points(biology, solution, recruitment, choices)
        return [*points, *status_points(points, biology, recruitment.pairs)]

    def _last_ssb(self, side: int) -> float:
        pairs = self.recruitment(side, side).pairs
        return float(pairs.all_ssb.values[-1]) if pairs is not None and pairs.all_ssb.years else math.nan

    def caveats(self, shares: Mapping[str, float]) -> list[str]:
        notes = []
        if shares.get(FBAR):
            first, second = (span(biology.ages[biology.fbar_columns]) for biology in self.own)
            notes.append(f"The Fbar ages changed from {first} to {second}.")
        if shares.get(AGES):
            first, second = (f"{span(biology.ages)}{'+' * biology.plus_group}" for biology in self.own)
            notes.append(f"The ages changed from {first} to {second}.")
        moved = any(shares.get(factor) for factor in QUANTITIES_OF)
        if moved and self.settings[0]["years"] != self.settings[1]["years"]:
            notes.append("Where a table changed, its share includes the change in the number of years averaged.")
        if moved and any(self.settings[0][name] != self.settings[1][name] for name in _CHOSEN_YEARS):
            notes.append("Where a table changed, its share includes the change in the years chosen.")
        return notes

    def solve_every_mix(self) -> dict[str, Array]:
        """By point, an array with an axis for each changed factor. Mixes that differ only at age are solved at once."""
        shape = (2,) * len(self.changed)
        batches = defaultdict(list)
        at_once = (*QUANTITIES_OF, *((PRESENT_F, PRESENT_SSB) if self.is_msy else ()))
        for index in product((0, 1), repeat=len(self.changed)):
            mix = dict.fromkeys(FACTORS, 0) | dict(zip(self.changed, index, strict=True))
            batches[tuple(mix[factor] for factor in FACTORS if factor not in at_once)].append((index, mix))
        values: dict[str, Array] = defaultdict(lambda: np.full(shape, np.nan))
        for batch in batches.values():
            for name, solved in self._solve([mix for _, mix in batch]).items():
                for (index, _), value in zip(batch, solved, strict=True):
                    values[name][index] = value
        return values

    # A mix need not be a viable stock. Its points are then NaN, which is reported.
    @np.errstate(all="ignore")
    def _solve(self, mixes: Sequence[Mix]) -> Mapping[str, Array]:
        mix = mixes[0]
        biology, settings = self._biology(mixes), self.mixed.settings(mix[RECRUITMENT], mix[SETTINGS])
        if not biology.ages:
            return {}
        if not self.is_msy:
            return solve_per_recruit(biology, self.mixed.shared_percents, per_recruit.in_eggs(settings)).values
        try:
            solved = solve_msy(
                biology, self.recruitment(mix[RECRUITMENT], mix[SETTINGS]), unpack(Choices, settings)
            ).values
        except InputError:  # one run's pairs are too few for the other's model
            return {}
        present = self.values(mix[FBAR], mix[AGES])
        return solved | {
            "B_over_Bmsy": np.array([self._last_ssb(each[PRESENT_SSB]) for each in mixes]) / solved["Bmsy"],
            "F_over_Fmsy": np.array([present[each[PRESENT_F]]["f_current"] for each in mixes]) / solved["Fmsy"],
        }

    def _biology(self, mixes: Sequence[Mix]) -> Biology:
        mix = mixes[0]
        values = self.values(mix[FBAR], mix[AGES])
        # Recruits are counted at the first age, so in MSY that age goes with them.
        first, last = self.own[mix[RECRUITMENT if self.is_msy else AGES]].ages[0], self.own[mix[AGES]]
        ages = all_ages(self.own)
        kept = (ages >= first) & (last.plus_group | (ages <= last.ages[-1]))
        stacked: dict[str, Any] = {
            name: np.array([values[each[SETTINGS if factor in self.follows_years else factor]][name] for each in mixes])
            for factor, names in QUANTITIES_OF.items()
            for name in names
        }
        held = [name for name in AT_AGE if any(getattr(biology, name) is not None for biology in self.own)]
        return replace(
            last,
            ages=tuple(ages[kept].tolist()),
            f_current=float(values[mix[PRESENT_F]]["f_current"]),
            **{name: stacked[name][:, kept] for name in held},
        )

    def _values(self, fbar_side: int, ages_side: int, years: int | None = None) -> list[Values]:
        fbar = self.own[fbar_side].fbar
        return on_common_ages([biology_over(run, fbar, years) for run in self.runs], fbar, ages_side)

    def _alike(self, names: Sequence[str], years: int | None = None) -> bool:
        pairs = [self.values(*sides, years) for sides in product((0, 1), repeat=2)]
        return all(np.allclose(a[name], b[name], 1e-13, 0, equal_nan=True) for a, b in pairs for name in names)

    def _same_but_for_years(self) -> list[str]:
        """Factors that agree over the years both runs used. Any change in them comes from the setting `years`."""
        fewer, more = sorted(settings["years"] for settings in self.settings)
        try:
            return [key for key, names in QUANTITIES_OF.items() if fewer < more and self._alike(names, fewer)]
        except InputError:  # the shorter span has only blanks at some age
            return []

    def _differs(self, factor: str) -> bool:
        before, after = self.own
        if factor in QUANTITIES_OF:
            return factor not in self.follows_years and not self._alike(QUANTITIES_OF[factor])
        if factor == PRESENT_F:
            return not self._alike(["f_current"])
        if factor == PRESENT_SSB:
            return not np.allclose(self._last_ssb(0), self._last_ssb(1), 1e-13, 0, equal_nan=True)
        if factor == FBAR:
            return before.fbar != after.fbar
        if factor == AGES:
            return (before.ages, before.plus_group) != (after.ages, after.plus_group)
        if factor == SETTINGS:
            return self.mixed.settings_differ
        earlier, later = (_record(self.recruitment(side, side).pairs) for side in (0, 1))
        return before.ages[0] != after.ages[0] or self.mixed.typed_curves_differ or earlier != later


def _record(pairs: Pairs | None) -> object:
    return None if pairs is None else (pairs.years, pairs.recruits.tolist(), pairs.all_ssb)
