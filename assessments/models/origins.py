"""Where an input came from."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, Self


@dataclass(frozen=True)
class Origin:
    """The first three fields say how the values first came, in whichever year. `how` is blank if that is not recorded.

    `source` names the file or the run, and `by` the person. `edited_by` is the last to have changed them by hand.
    `carried_from` is the year of the assessment that they first belonged to, if that is not this one.

    An input that came `with_fit` was imported together with a model's estimates. One that is `left_over` has stayed
    when another fit replaced those. `confirmed_by` has said that a carried or left-over input holds here too.
    `model` is set where the file was a model's own output.
    """

    how: Literal["imported", "typed", "computed", ""] = ""
    source: str = ""
    by: str = ""
    edited_by: str = ""
    carried_from: int | None = None
    with_fit: bool = False
    left_over: bool = False
    confirmed_by: str = ""
    model: str = ""

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        return cls(**data)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value}

    @property
    def is_from_before(self) -> bool:
        """Whether the values were made for another year or another fit, and no one has worked on them since."""
        return (self.carried_from is not None or self.left_over) and not self.edited_by

    @property
    def needs_confirming(self) -> bool:
        return self.is_from_before and not self.confirmed_by

    def edited(self, who: str) -> "Origin":
        if self == Origin("typed", by=who):
            return self
        return replace(self, edited_by=who, confirmed_by="")

    def carried(self, year: int) -> "Origin":
        """The origin of a copy that a later year takes from the assessment of `year`."""
        if self.edited_by:
            return Origin("typed", by=self.edited_by, carried_from=year, model=self.model)
        return replace(self, carried_from=self.carried_from or year, left_over=False, confirmed_by="")

    def __str__(self) -> str:
        parts = []
        if self.carried_from:
            parts.append(f"carried over from {self.carried_from}")
        elif self.left_over:
            parts.append("left from an earlier fit")
        if self.how == "imported":
            parts.append(f"imported from {self.source}")
        elif self.how == "computed":
            parts.append(f"taken from {self.source}")
        elif self.how == "typed":
            parts.append(f"typed by {self.by}")
        if self.edited_by:
            parts.append(f"edited by {self.edited_by}")
        if self.confirmed_by:
            parts.append(f"confirmed by {self.confirmed_by}")
        return "; ".join(parts) or "not recorded"
