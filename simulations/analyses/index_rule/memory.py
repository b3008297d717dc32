"""The references that a stock has fixed already: those that are adopted, and else those that its last result used."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from simulations.data.earlier import EarlierResult
from simulations.data.official import in_force
from simulations.data.roles import Role
from simulations.inputs import Inputs

# The settings that hold each reference. The first is for a fixed value. A second names the years that define it,
# which are read again in each year's data, since an index is often revised as a whole.
SETTINGS_OF = {
    Role.INDEX_TRIGGER: ("itrigger", "iloss_year"),
    Role.FIRST_CAPTURE: ("lc",),
    Role.REFERENCE_LENGTH: ("lf_m",),
    Role.HARVEST_RATE: ("harvest_rate", "harvest_years"),
}


class Kept(NamedTuple):
    """A reference, as the value of one `setting`. `origin` says where it comes from."""

    setting: str
    value: Any
    origin: str
    is_adopted: bool


@dataclass(frozen=True, eq=False)
class Memory:
    """What is on record for the advice of `advice_year`, from an index that ends in `last_year`."""

    inputs: Inputs
    advice_year: int
    last_year: int

    @cached_property
    def results(self) -> list[EarlierResult]:
        """Those for an earlier year or on a shorter index, newest first. Trials in other scenarios come last."""

        def is_earlier(result: EarlierResult) -> bool:
            advice_year, last_year = _years_of(result)
            is_same = (advice_year, last_year) == (self.advice_year, self.last_year)
            return advice_year <= self.advice_year and last_year <= self.last_year and not is_same

        def rank(result: EarlierResult) -> tuple[Any, ...]:
            return result.is_base or bool(result.adoptions), _years_of(result), bool(result.adoptions), result.run

        return sorted(filter(is_earlier, self.inputs.earlier), key=rank, reverse=True)

    @property
    def last_round(self) -> EarlierResult | None:
        """The last result that advised for an earlier year."""
        return next((result for result in self.results if _years_of(result)[0] < self.advice_year), None)

    def kept(self, role: Role) -> Kept | None:
        if adopted := self._adopted(role):
            return adopted
        for result in self.results:
            if used := _used_by(result, role):
                return Kept(*used, f"Kept from the {result.assessment_year} assessment, run {result.run}", False)
        return None

    def _adopted(self, role: Role) -> Kept | None:
        year = max(self.advice_year, self.inputs.year or 0)
        if (official := in_force(self.inputs.official, year).usable.get(role)) is None:
            return None
        behind = next((result for result in self.inputs.earlier if official.pk in result.adoptions), None)
        setting, value = (behind and _used_by(behind, role)) or (SETTINGS_OF[role][0], official.value)
        return Kept(setting, value, f"Adopted for {official.year}", True)


def _years_of(result: EarlierResult) -> tuple[int, int]:
    return result.worked_out["advice_year"], result.worked_out["last_year"]


def _used_by(result: EarlierResult, role: Role) -> tuple[str, Any] | None:
    """The setting and the value by which a result held this reference, if it had it."""
    held = ((name, result.worked_out.get(name)) for name in SETTINGS_OF[role])
    return next(((name, value) for name, value in held if value not in (None, [])), None)
