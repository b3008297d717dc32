"""What an import answers."""

from dataclasses import dataclass, field
from typing import Unpack

from assessments.models import Adoption, Assessment
from assessments.readers import Reading
from assessments.records.changes import Change
from assessments.records.readiness import Readiness
from simulations.doubts import Doubt
from simulations.errors import Fault, Place


@dataclass
class ImportOutcome:
    """What was done, or would be. With any error nothing was saved, but see `is_partly_saved`.

    `points` are the reference points that came with the files and were new. `checks` are the doubts about the data as
    they now stand. A collection has an outcome for each of its `stocks`, and no `readiness`. With `is_new_fit`,
    the files replaced a fit that was stored.
    """

    reading: Reading
    errors: list[Fault]
    warnings: list[Fault]
    notices: list[Fault]
    changes: list[Change] = field(default_factory=list)
    target: str = ""
    saved: Assessment | None = None
    points: list[Adoption] = field(default_factory=list)
    checks: list[Doubt] = field(default_factory=list)
    readiness: Readiness | None = None
    stocks: list["ImportOutcome"] = field(default_factory=list)
    is_new_stock: bool = False
    is_new_fit: bool = False
    # The id of the assessment that the import found, if there was one, and its revision as the import left it.
    found_id: int | None = None
    revision: int | None = None
    # Whether it was refused because someone else changed the assessment first.
    is_overtaken: bool = False

    @classmethod
    def of(cls, reading: Reading) -> "ImportOutcome":
        return cls(reading, list(reading.errors), list(reading.warnings), list(reading.notices))

    def notice(self, message: str, code: str, **place: Unpack[Place]) -> None:
        self.notices.append(Fault(message, code, **place))

    def warn(self, message: str, code: str, **place: Unpack[Place]) -> None:
        self.warnings.append(Fault(message, code, **place))

    @property
    def targets(self) -> dict[str, tuple[int | None, int | None]]:
        """What a dry run found, for `ImportRequest.previewed`."""
        return {outcome.target: (outcome.found_id, outcome.revision) for outcome in self.stocks or [self]}

    @property
    def changed(self) -> bool:
        return bool(self.changes or self.points or any(stock.changed for stock in self.stocks))

    @property
    def adds_stocks(self) -> bool:
        return any(outcome.is_new_stock for outcome in (self, *self.stocks))

    @property
    def is_saved(self) -> bool:
        return not self.errors and any(outcome.saved for outcome in (self, *self.stocks))

    @property
    def is_partly_saved(self) -> bool:
        """Whether one stock of a collection failed after others were saved, because of someone else's change."""
        return bool(self.errors) and any(stock.saved for stock in self.stocks)

    def summaries(self) -> list[str]:
        """One line for each change."""
        return [
            *(change.summary() for change in self.changes),
            *map(_point_summary, self.points),
        ]


def _point_summary(point: Adoption) -> str:
    origin = "The model’s own" if point.from_model else "Published"
    return f"{origin} {point.point} = {point.value:.6g} {point.unit}".strip()
