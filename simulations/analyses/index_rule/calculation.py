"""From a run's frozen inputs to the terms of its rule."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from simulations.analyses.index_rule import equations
from simulations.analyses.index_rule.choices import GIVEN
from simulations.analyses.index_rule.equations import Terms, mean_of_years
from simulations.analyses.index_rule.lengths import mean_lengths
from simulations.analyses.index_rule.settings import RuleSettings
from simulations.data.kinds.length_frequencies import NAME
from simulations.data.kinds.life_history import LifeHistory
from simulations.data.quantities import DISCARDS
from simulations.data.tables import Series
from simulations.inputs import Inputs
from simulations.management.advice_steps import ChangeLimits
from simulations.population.biology.life_history import life_history_of
from simulations.settings import Settings, unpack

_NO_YEARS = Series.of([], [])


def index_of(frozen: Inputs, settings: RuleSettings) -> Series:
    return frozen.series[str(settings.index)]


def dead_catches(frozen: Inputs, settings: RuleSettings) -> Series:
    """The catch (t) without the discards that survive.

    A year that the series of discards lacks has none in its catch. Without that series, each year has the share
    that the advice has.
    """
    catch, survival = frozen.series.get("catch", _NO_YEARS), settings.discard_survival / 100
    if DISCARDS in frozen.series:
        discards = np.nan_to_num(frozen.series[DISCARDS].at(catch.years))
        return Series.of(catch.years, catch.values - survival * np.minimum(discards, catch.values))
    return Series.of(catch.years, catch.values * equations.dead_share((settings.discard_percent or 0) / 100, survival))


@dataclass(frozen=True, eq=False)
class Calculation:
    """One run. Its `settings` include those that freezing worked out."""

    frozen: Inputs
    settings: RuleSettings
    life_history: LifeHistory

    @classmethod
    def of(cls, frozen: Inputs, settings: Settings) -> Self:
        return cls(frozen, unpack(RuleSettings, settings | frozen.converted), life_history_of(frozen, settings))

    def origin(self, setting: str) -> str:
        """Where the value of a setting comes from."""
        return self.frozen.origins.get(setting, GIVEN)

    @property
    def rule(self) -> str:
        return str(self.settings.rule)

    @property
    def advice_years(self) -> range:
        first = self.settings.advice_year or 0
        return range(first, first + (self.settings.duration or 1))

    @property
    def index(self) -> Series:
        return index_of(self.frozen, self.settings)

    @property
    def last_year(self) -> int:
        return self.index.years[-1]

    @property
    def years_in_latest_index(self) -> range:
        return range(self.last_year - self.settings.index_years + 1, self.last_year + 1)

    @property
    def latest_index(self) -> float:
        return mean_of_years(self.index, self.years_in_latest_index)

    @property
    def trend_years(self) -> tuple[range, range]:
        return equations.years_of_trend(self.last_year)

    @property
    def trend_means(self) -> tuple[float, float]:
        recent, before = self.trend_years
        return mean_of_years(self.index, recent), mean_of_years(self.index, before)

    @property
    def lowest_index(self) -> float | None:
        """Iloss. None where the trigger is a fixed value."""
        year = self.settings.iloss_year
        return None if year is None else mean_of_years(self.index, [year])

    @property
    def trigger(self) -> float:
        if self.lowest_index is None:
            return self.settings.itrigger or 0.0
        return self.settings.trigger_factor * self.lowest_index

    @cached_property
    def mean_lengths(self) -> Series:
        """In mm. It has no years where the rule uses no lengths."""
        lengths = self.frozen.get(NAME)
        return mean_lengths(lengths, self.settings.lc or 0, self.settings.include_lc) if lengths else _NO_YEARS

    @cached_property
    def harvest_rates(self) -> Series:
        return equations.harvest_rates(dead_catches(self.frozen, self.settings), self.index)

    @property
    def target_harvest_rate(self) -> float | None:
        """H. None for another rule than chr, or where no year can give it."""
        settings = self.settings
        if settings.starts_from_advice:
            return None
        if settings.harvest_rate is not None:
            return settings.harvest_rate
        mean = mean_of_years(self.harvest_rates, settings.harvest_years or ())
        return None if math.isnan(mean) else settings.harvest_multiplier * mean

    @property
    def multiplier(self) -> float:
        return self.settings.multiplier or equations.usual_multiplier(self.rule, self.life_history.get("k"))

    @property
    def safeguard(self) -> float:
        return equations.biomass_safeguard(self.latest_index, self.trigger)

    @cached_property
    def terms(self) -> Terms | None:
        """None where the chr rule has no target harvest rate, and so no advice."""
        settings, own = self.settings, {}
        if settings.starts_from_advice:
            recent, before = self.trend_means
            own["r"] = recent / before
        elif self.target_harvest_rate is None:
            return None
        else:
            own["harvest_rate"] = self.target_harvest_rate
        if self.rule == "rfb":
            own["f"] = float(self.mean_lengths.values[-1]) / (settings.lf_m or math.nan)
        limits = ChangeLimits(settings.largest_rise, settings.largest_fall)
        return Terms(
            starts_from_advice=settings.starts_from_advice,
            last_advice=self.dead_last_advice,
            index=self.latest_index,
            b=self.safeguard,
            m=self.multiplier,
            limits=limits if settings.stability_clause else ChangeLimits(),
            dead_share=self._dead_share(settings.discard_percent),
            **own,
        )

    @property
    def dead_last_advice(self) -> float | None:
        settings = self.settings
        if settings.last_advice is None:
            return None
        if settings.recent_catches and settings.last_discard_percent is None:
            dead = dead_catches(self.frozen, settings)
            return mean_of_years(dead, dead.years[-settings.recent_catches :])
        is_known = settings.last_discard_percent is not None
        return settings.last_advice * self._dead_share(
            settings.last_discard_percent if is_known else settings.discard_percent
        )

    def _dead_share(self, discard_percent: float | None) -> float:
        return float(equations.dead_share((discard_percent or 0) / 100, self.settings.discard_survival / 100))

    @property
    def landings(self) -> float | None:
        """The advised landings (t). None without advice, or where the share of discards is not known."""
        percent = self.settings.discard_percent
        return None if self.terms is None or percent is None else self.terms.advice * (1 - percent / 100)

    @property
    def change(self) -> float | None:
        """Of the whole catch from the last advice, in %."""
        last = self.settings.last_advice
        return 100 * (self.terms.advice / last - 1) if self.terms and last else None
