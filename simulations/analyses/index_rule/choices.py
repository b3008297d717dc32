"""What freezing works out for the settings that were left blank."""

from dataclasses import dataclass, field, replace
from typing import Any

from simulations.analyses.index_rule.settings import RuleSettings
from simulations.doubts import Doubt

GIVEN = "Given"


@dataclass
class Choices:
    """`settings` are the `given` ones with what has been chosen so far. `origins` says in words why each was chosen."""

    given: RuleSettings
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def settings(self) -> RuleSettings:
        return replace(self.given, **self.values)

    def choose(self, setting: str, value: Any, origin: str = GIVEN) -> None:
        self.values[setting], self.origins[setting] = value, origin
