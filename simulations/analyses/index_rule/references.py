"""Fixing the references: the index trigger, Lc, LF=M and the target harvest rate.

Each is the one given as a setting; else the one that the stock has fixed already; and only else one from the data.
"""

import math

import numpy as np

from simulations.analyses.index_rule.choices import Choices
from simulations.analyses.index_rule.lengths import first_capture, mean_lengths
from simulations.analyses.index_rule.memory import SETTINGS_OF, Kept, Memory
from simulations.data.kinds.length_frequencies import NAME, LengthFrequencies
from simulations.data.kinds.life_history import LifeHistory
from simulations.data.roles import Role
from simulations.data.tables import Series, span
from simulations.doubts import Doubt, caution, serious_if
from simulations.errors import InputError
from simulations.management.estimates import shown
from simulations.population.biology.life_history import missing_parameters
from simulations.population.lengths.indicators import USUAL_M_OVER_K, length_at_f_equal_m

# A kept LF=M that lies further than this share from what today's life history gives is worth a warning.
_LENGTHS_AGREE = 0.005
# A mistake between cm and mm is a factor of 10, and no Lc or LF=M lies this many times from the mean of the fish.
_UNIT_MISTAKE = 4


class References:
    """Chooses the references, and adds them to `choices`."""

    def __init__(self, choices: Choices, memory: Memory) -> None:
        self.choices, self.memory, self.given = choices, memory, choices.given
        self.not_adopted: dict[Role, Kept] = {}

    def is_fixed(self, role: Role) -> bool:
        """Whether the reference is given or kept, so that it need not be found in the data."""
        return bool(self._given_settings(role) or self._kept(role))

    def fix_trigger(self, index: Series) -> None:
        if not self._take_fixed(Role.INDEX_TRIGGER):
            lowest_year = index.years[int(index.values.argmin())]
            self.choices.choose("iloss_year", lowest_year, f"The lowest of {span([index.years[0], *index.years])}")
        year = self.choices.values.get("iloss_year")
        if year is not None and year not in index.years:
            raise InputError(
                f"The trigger is based on the index of {year} ({self.choices.origins['iloss_year'].lower()}), but "
                f"the index has no value in that year. It has {span(index.years)}. Add that year, or set iloss_year.",
                code="missing-value",
                setting="iloss_year",
                year=year,
            )
        self._warn_if_trigger_falls(index)

    def fix_lengths(self, lengths: LengthFrequencies, history: LifeHistory) -> None:
        if not self._take_fixed(Role.FIRST_CAPTURE):
            self.choices.choose("lc", *first_capture(lengths, self.given))
        lc, kept_lc = self.choices.values["lc"], self._kept(Role.FIRST_CAPTURE)
        m_over_k = history.get("m_over_k") or USUAL_M_OVER_K
        by_formula = length_at_f_equal_m(history["linf"], lc, m_over_k) if "linf" in history else None
        # A kept LF=M belongs to the Lc and the growth that it was worked out from, so it gives way to new settings.
        has_new_lc = kept_lc is not None and not math.isclose(lc, kept_lc.value)
        kept = self._kept(Role.REFERENCE_LENGTH)
        is_same = by_formula is None or (kept is not None and math.isclose(by_formula, kept.value))
        has_new_basis = not is_same and bool(has_new_lc or self.given.linf or self.given.m_over_k)
        if self._take_fixed(Role.REFERENCE_LENGTH, may_keep=not has_new_basis):
            self._warn_if_formula_differs(by_formula)
        elif by_formula is None:
            raise missing_parameters(["linf"])
        else:
            origin = f"From Lc, L∞ {history['linf']:g} mm and M/K {m_over_k:g}"
            self.choices.choose("lf_m", by_formula, origin)
        self._check_units(lengths)
        for role in (Role.FIRST_CAPTURE, Role.REFERENCE_LENGTH):
            self._warn_if_changed(role)

    def fix_harvest_rate(self, lengths: LengthFrequencies | None, rates: Series) -> None:
        """`rates` are the harvest rates of the years that have one."""
        if not self._take_fixed(Role.HARVEST_RATE):
            assert lengths is not None
            chosen = self.choices.values
            means = mean_lengths(lengths, chosen["lc"], self.given.include_lc)
            years = np.compress(means.values >= chosen["lf_m"], means.years).tolist()
            usable = [year for year in years if year in rates.years]
            self.choices.choose("harvest_years", usable, "The years with a mean length of at least LF=M")
        else:
            years = self.choices.values.get("harvest_years", [])
            if years and not set(years) & set(rates.years):
                message = (
                    f"The target harvest rate needs the catch and the index of {span(years)}, and no year has both."
                )
                raise InputError(message, code="missing-value", setting="harvest_years", year=years[0])
        if lacking := set(years) - set(rates.years):
            problem = (
                f"The target harvest rate leaves out {span(lacking)}, because a catch or an index above 0 is missing."
            )
            self.choices.doubts.append(caution("harvest-years-lacking", problem, "Add them if they are known."))

    def doubts(self) -> list[Doubt]:
        """About the references that were kept although no one has adopted them."""
        if not self.not_adopted:
            return []
        names = ", ".join(role.point for role in self.not_adopted)
        origin = next(iter(self.not_adopted.values())).origin
        problem = f"{origin}, but not adopted: {names}."
        remedy = "Adopting the advice adopts them too. If that run was only a trial, turn on `find_afresh`."
        return [caution("references-not-adopted", problem, remedy)]

    def _given_settings(self, role: Role) -> list[str]:
        return [name for name in SETTINGS_OF[role] if getattr(self.given, name) is not None]

    def _kept(self, role: Role) -> Kept | None:
        return None if self.given.find_afresh else self.memory.kept(role)

    def _take_fixed(self, role: Role, may_keep: bool = True) -> bool:
        """Choose the reference that is given or kept, and return whether there was one."""
        names = self._given_settings(role)
        if len(names) > 1:
            raise InputError(f"Give {' or '.join(names)}, not both.", code="conflicting-settings", setting=names[0])
        if names:
            self.choices.choose(names[0], getattr(self.given, names[0]))
            return True
        if not may_keep or (kept := self._kept(role)) is None:
            return False
        self.choices.choose(kept.setting, kept.value, kept.origin)
        if not kept.is_adopted:
            self.not_adopted[role] = kept
        return True

    def _warn_if_trigger_falls(self, index: Series) -> None:
        """Only a setting can lower the trigger. One that names the new trigger is more deliberate than a search."""
        if (kept := self.memory.kept(Role.INDEX_TRIGGER)) is None:
            return

        def trigger(setting: str, value: float) -> float:
            return value if setting == "itrigger" else self.given.trigger_factor * float(index.at([int(value)])[0])

        setting = next(name for name in SETTINGS_OF[Role.INDEX_TRIGGER] if name in self.choices.values)
        before, now = trigger(kept.setting, kept.value), trigger(setting, self.choices.values[setting])
        if now < before * (1 - 1e-9):
            problem = (
                f"The settings lower the index trigger from {shown(before)} ({kept.origin.lower()}) to {shown(now)}."
            )
            remedy = (
                "A trigger that is lowered as the stock declines gives no protection. Change it only at a benchmark."
            )
            grade = serious_if(not self._given_settings(Role.INDEX_TRIGGER))
            self.choices.doubts.append(Doubt("trigger-lowered", grade, problem, remedy))

    def _warn_if_changed(self, role: Role) -> None:
        """For a length, which only a setting can change."""
        kept = self.memory.kept(role)
        if kept is not None and not math.isclose(now := self.choices.values[kept.setting], kept.value):
            problem = (
                f"The settings change {role.point} from {kept.value:.4g} mm ({kept.origin.lower()}) to {now:.4g} mm."
            )
            remedy = "It should change only at a benchmark. Adopting this advice adopts the new value."
            self.choices.doubts.append(caution("reference-changed", problem, remedy))

    def _warn_if_formula_differs(self, by_formula: float | None) -> None:
        kept = self.choices.values["lf_m"]
        if self.given.lf_m is None and by_formula and abs(by_formula / kept - 1) > _LENGTHS_AGREE:
            problem = f"LF=M is kept at {kept:.4g} mm, but Lc and today’s life history give {by_formula:.4g} mm."
            remedy = "It changes only at a benchmark. To change it, set lf_m or adopt the new value."
            self.choices.doubts.append(caution("reference-length-kept", problem, remedy))

    def _check_units(self, lengths: LengthFrequencies) -> None:
        mean = float(np.average(lengths.labels, weights=lengths.counts.sum(axis=0)))
        for setting, name in (("lc", "Lc"), ("lf_m", "LF=M")):
            value = self.choices.values[setting]
            is_from_data = setting == "lc" and not self.is_fixed(Role.FIRST_CAPTURE)
            if not is_from_data and not mean / _UNIT_MISTAKE < value < mean * _UNIT_MISTAKE:
                raise InputError(
                    f"{name} is {value:g} mm, but the fish in the samples average {mean:.4g} mm. One of them is "
                    "probably in cm and was taken as mm, or the reverse.",
                    code="length-unit-mistake",
                    setting=setting,
                    quantity=NAME,
                )
