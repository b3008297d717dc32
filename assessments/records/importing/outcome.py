"""What an import answers."""

from dataclasses import dataclass, field

from assessments.models import Adoption, Assessment
from assessments.readers import Reading
from assessments.records.changes import Change
from assessments.records.readiness import Readiness
from simulations.doubts import Doubt


@dataclass
class ImportOutcome:
    """What was done, or would be. With any error nothing was saved, but see `is_partly_saved`.

    `points` are the reference points that came with the files and were new. `checks` are the doubts about the data as
    they now stand. A collection has an outcome for each of its `stocks`, and no `readiness`.
    """

    reading: Reading
    errors: list[str]
    warnings: list[str]
    notices: list[str]
    changes: list[Change] = field(default_factory=list)
    target: str = ""
    saved: Assessment | None = None
    points: list[Adoption] = field(default_factory=list)
    checks: list[Doubt] = field(default_factory=list)
    readiness: Readiness | None = None
    stocks: list["ImportOutcome"] = field(default_factory=list)

    @classmethod
    def of(cls, reading: Reading) -> "ImportOutcome":
        return cls(reading, list(reading.errors), list(reading.warnings), list(reading.notices))

    @property
    def changed(self) -> bool:
        return bool(self.changes or self.points or any(each.changed for each in self.stocks))

    @property
    def is_saved(self) -> bool:
        return not self.errors and any(each.saved for each in (self, *self.stocks))

    @property
    def is_partly_saved(self) -> bool:
        """Someone's change made a stock of a collection fail, after its dry run had passed."""
        return bool(self.errors) and any(each.saved for each in self.stocks)

    def summaries(self) -> list[str]:
        """One line for each change."""
        return [
            *(change.summary() for change in self.changes),
            *(f"Published {each.point} = {each.value:.6g} {each.unit}".strip() for each in self.points),
        ]
