"""Reading and saving the assessor's own text for the report."""

from dataclasses import dataclass, field, replace

from assessments.models import Assessment, OtherInput, actor
from assessments.models.origins import Origin
from assessments.records.changes import entry_as_of
from assessments.records.contents import put_input, remove_input
from assessments.records.origins import InputKey, restate
from assessments.records.writing import writing
from simulations.data.kinds import Input
from simulations.data.kinds.report_text import KIND, SECTIONS, Texts, as_input, texts_in


@dataclass(frozen=True)
class OwnText:
    texts: Texts = field(default_factory=dict)
    origin: Origin = field(default_factory=Origin)

    @property
    def unconfirmed_year(self) -> int | None:
        """The year that it was written for, if that is an earlier one and no one has saved or confirmed it since."""
        return self.origin.carried_from if self.origin.needs_confirming else None


@dataclass(frozen=True)
class TextClash:
    """Someone else has changed the same sections. `theirs` has those, and `merged` has both people's other changes."""

    theirs: Texts
    merged: Texts
    revision: int


def own_text(assessment: Assessment) -> OwnText:
    part = OtherInput.objects.filter(assessment=assessment, kind=KIND.name, name="").first()
    if part is None or part.input.is_unread:
        return OwnText()
    return OwnText(texts_in(part.input.value), part.origin)


def _texts_at(assessment: Assessment, revision: int) -> Texts:
    entry = entry_as_of(OtherInput.history.filter(assessment_id=assessment.pk, kind=KIND.name, name=""), revision)
    return texts_in(KIND.from_json(entry.data)) if entry else {}


def save_own_text(assessment: Assessment, typed: Texts, seen: int | None, why: str = "") -> TextClash | bool:
    """Save the sections that differ from those at the revision `seen`, and say whether anything changed.

    To save an earlier year's text unchanged is to confirm it for this assessment.
    """
    with writing(assessment, why=why) as write:
        stored = own_text(write.record)
        before = stored.texts if seen is None else _texts_at(assessment, seen)
        edited = {name: typed[name] for name in SECTIONS if name in typed and typed[name] != before.get(name, ())}
        merged = {name: own for name, own in {**stored.texts, **edited}.items() if own}
        now = {name: stored.texts.get(name, ()) for name in edited}
        if theirs := {name: own for name, own in now.items() if own not in (before.get(name, ()), edited[name])}:
            return TextClash(theirs, merged, write.record.revision)
        if not merged:
            remove_input(write.record, KIND)
        elif merged != stored.texts:
            put_input(write.record, Input(KIND, "", as_input(merged)))
        elif stored.origin.needs_confirming:
            restate(write.record, InputKey(KIND.name, ""), replace(stored.origin, confirmed_by=actor()))
    return write.changed
