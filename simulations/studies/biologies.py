"""Mixes of two runs that each take one mean biology from their tables at age."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np

from simulations.analysis import Frozen
from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.mixes import EARLIER, LATER, SIDES, Cause, Mix, Mixer, MixValues
from simulations.population.biology.at_age import AT_AGE, Biology
from simulations.population.biology.means import mean_biology
from simulations.population.biology.settings import Averaging
from simulations.settings import unpack
from simulations.studies.causes import (
    AGE_RANGE,
    FBAR_AGES,
    MATURITY,
    NATURAL_MORTALITY,
    PRESENT_F,
    PRICES,
    SELECTIVITY,
    SETTINGS,
    WEIGHTS,
)
from simulations.studies.common_ages import Quantities, all_ages, on_common_ages

# The quantities of a `Biology` that each cause holds.
QUANTITIES_OF = {
    NATURAL_MORTALITY: ("m",),
    WEIGHTS: ("landings_wt", "stock_wt"),
    MATURITY: ("mat", "m_spwn", "f_spwn", "fecundity"),
    SELECTIVITY: ("selectivity", "landed"),
    PRICES: ("price",),
}
YEARS_CHOSEN_CAVEAT = "Where a table changed, its contribution includes the change in the years chosen."
_SETTINGS_THAT_CHOOSE_YEARS = ("biology_years", "selectivity_years", "projected_years")


def is_same(earlier: float | Array, later: float | Array) -> bool:
    """Whether two runs agree in a value or an array, but for rounding. Two blanks agree."""
    return bool(np.allclose(earlier, later, rtol=1e-13, atol=0, equal_nan=True))


def settings_differ(runs: Sequence[Frozen], ignoring: Collection[str] = ()) -> bool:
    """An adopted value stands in for a setting, and so counts as one."""
    earlier, later = ({name: value for name, value in run.settings.items() if name not in ignoring} for run in runs)
    return earlier != later or runs[EARLIER].inputs.adopted != runs[LATER].inputs.adopted


def fbar_caveat(biologies: Sequence[Biology]) -> str:
    earlier, later = (span(biology.ages[biology.fbar_columns]) for biology in biologies)
    return f"The Fbar ages changed from {earlier} to {later}."


class BiologyMixer(Mixer):
    """It knows the causes in `QUANTITIES_OF`, the present F, the age range, the Fbar ages and the settings.

    Mixes that differ only in the causes `solved_together` form one batch, whose biology has a row for each. A mix takes
    its first age from the same run as `first_age_cause`.
    """

    solved_together: Collection[Cause] = tuple(QUANTITIES_OF)
    first_age_cause = AGE_RANGE

    def __init__(self, runs: Sequence[Frozen]) -> None:
        self.runs = runs
        self.biologies = [mean_biology(run.inputs, unpack(Averaging, run.settings)) for run in runs]
        self._quantities = cache(self._quantities_on_common_ages)

    @abstractmethod
    def solve_batch(self, biology: Biology, mixes: Sequence[Mix]) -> Mapping[str, Array]:
        """Each point as an array over these mixes, which are the rows of the biology."""

    def differs(self, cause: Cause) -> bool:
        earlier, later = self.biologies
        if cause in QUANTITIES_OF:
            return cause not in self._changed_by_years_alone and not self._agree_in(QUANTITIES_OF[cause])
        if cause == PRESENT_F:
            return not self._agree_in(["f_current"])
        if cause == FBAR_AGES:
            return earlier.fbar != later.fbar
        if cause == AGE_RANGE:
            return (earlier.ages, earlier.plus_group) != (later.ages, later.plus_group)
        assert cause == SETTINGS
        return settings_differ(self.runs)

    def solve(self, mixes: Sequence[Mix]) -> list[MixValues]:
        solved_apart = [cause for cause in self.causes if cause not in self.solved_together]
        batches = defaultdict(list)
        for position, mix in enumerate(mixes):
            batches[tuple(mix[cause] for cause in solved_apart)].append(position)

        solved: list[MixValues] = [{} for _ in mixes]
        for positions in batches.values():
            batch = [mixes[position] for position in positions]
            # A mix need not be a viable stock. Its points are then NaN, which is reported.
            with np.errstate(all="ignore"):
                biology = self._mixed_biology(batch)
                points = self.solve_batch(biology, batch) if biology.ages else {}
            for row, position in enumerate(positions):
                solved[position] = {name: values[row] for name, values in points.items()}
        return solved

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        caveats = []
        if shares.get(FBAR_AGES):
            caveats.append(fbar_caveat(self.biologies))
        if shares.get(AGE_RANGE):
            earlier_ages, later_ages = map(_age_range, self.biologies)
            caveats.append(f"The ages changed from {earlier_ages} to {later_ages}.")
        if any(shares.get(cause) for cause in QUANTITIES_OF):
            earlier, later = (run.settings for run in self.runs)
            if earlier["years"] != later["years"]:
                caveats.append(
                    "Where a table changed, its contribution includes the change in the number of years averaged."
                )
            if any(earlier[name] != later[name] for name in _SETTINGS_THAT_CHOOSE_YEARS):
                caveats.append(YEARS_CHOSEN_CAVEAT)
        return caveats

    def present_f(self, mix: Mix) -> float:
        """The last year's F (per year), as a mean over the mix's Fbar ages. NaN if the run has none."""
        return float(self._quantities(mix[FBAR_AGES], mix[AGE_RANGE])[mix[PRESENT_F]]["f_current"])

    def _mixed_biology(self, batch: Sequence[Mix]) -> Biology:
        common = batch[0]
        by_side = self._quantities(common[FBAR_AGES], common[AGE_RANGE])
        template = self.biologies[common[AGE_RANGE]]
        ages = all_ages(self.biologies)
        is_kept = ages >= self.biologies[common[self.first_age_cause]].ages[0]
        if not template.plus_group:
            is_kept &= ages <= template.ages[-1]

        rows: dict[str, Any] = {}
        for cause, names in QUANTITIES_OF.items():
            follows = SETTINGS if cause in self._changed_by_years_alone else cause
            for name in names:
                rows[name] = np.array([by_side[mix[follows]][name] for mix in batch])[:, is_kept]
        present = [name for name in AT_AGE if any(getattr(biology, name) is not None for biology in self.biologies)]
        return replace(
            template,
            ages=tuple(ages[is_kept].tolist()),
            f_current=self.present_f(common),
            **{name: rows[name] for name in present},
        )

    def _quantities_on_common_ages(self, fbar_side: int, ages_side: int, years: int | None = None) -> list[Quantities]:
        fbar = self.biologies[fbar_side].fbar
        return on_common_ages([_biology_with(run, fbar, years) for run in self.runs], fbar, ages_side)

    def _agree_in(self, names: Sequence[str], years: int | None = None) -> bool:
        """Whether the runs have the same quantities under either's Fbar ages and age range."""
        for fbar_side, ages_side in product(SIDES, repeat=2):
            earlier, later = self._quantities(fbar_side, ages_side, years)
            if not all(is_same(earlier[name], later[name]) for name in names):
                return False
        return True

    @cached_property
    def _changed_by_years_alone(self) -> list[Cause]:
        """Causes that agree over the years that both runs used. Any change in them comes from the setting `years`."""
        fewer, more = sorted(run.settings["years"] for run in self.runs)
        if fewer == more:
            return []
        try:
            return [cause for cause, names in QUANTITIES_OF.items() if self._agree_in(names, fewer)]
        except InputError:  # the shorter span has only blanks at some age
            return []


def _biology_with(run: Frozen, fbar: tuple[int, int], years: int | None) -> Biology:
    """A run's biology as it would be with these Fbar ages, if it has those ages, and perhaps over fewer years."""
    averaging = unpack(Averaging, run.settings | {"years": years or run.settings["years"]})
    with suppress(InputError):
        return mean_biology(replace(run.inputs, fbar=fbar), averaging)
    return mean_biology(run.inputs, averaging)


def _age_range(biology: Biology) -> str:
    return f"{span(biology.ages)}+" if biology.plus_group else span(biology.ages)
