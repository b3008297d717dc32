"""Groups the audit entries of releases 0.1.0 and 0.2.0 into actions, where it is sure that they were one.

An assessment's old actions are numbered up to 0, so all of them come before any revision that a page can name.
"""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import migrations

PARTS = (
    "AgeTable", "YearSeries", "SelectivityCurve", "GrowthModel", "Structure", "StartDraws", "OtherInput", "Scenario",
    "Acknowledgement",
)  # fmt: skip
# The entries of one transaction follow each other more closely than this. No one saves two pages as quickly.
LONGEST_GAP = timedelta(seconds=2)
# Many draws take this long to check, before they are saved.
LONGEST_GAP_BEFORE_DRAWS = timedelta(minutes=1)
AT_ONCE = 500


class Entry(NamedTuple):
    when: datetime
    number: int
    record: int
    type: str
    who: str
    why: str | None
    model: str


def continues(action: list[Entry], entry: Entry) -> bool:
    """Whether an entry has the author and the reason of the action before it, and came at once."""
    last = action[-1]
    longest_gap = LONGEST_GAP_BEFORE_DRAWS if entry.model == "StartDraws" else LONGEST_GAP
    if not entry.why or (entry.who, entry.why) != (last.who, last.why) or entry.when - last.when > longest_gap:
        return False
    # An import may inherit a scenario and then change it. Nothing else was saved twice in one action.
    return entry.model == "Scenario" or all(
        (other.model, other.record) != (entry.model, entry.record) for other in action
    )


def actions_of(entries: list[Entry]) -> list[list[Entry]]:
    entries = sorted(entries, key=lambda entry: (entry.when, entry.number))
    deletion: list[Entry] = []
    if (entries[-1].model, entries[-1].type) == ("Assessment", "-"):
        # A deletion had no reason. It removed the parts, and then the assessment.
        deletion.append(entries.pop())
        while entries and goes_with_deletion(entries[-1], deletion[0]):
            deletion.insert(0, entries.pop())
    actions: list[list[Entry]] = []
    for entry in entries:
        if actions and continues(actions[-1], entry):
            actions[-1].append(entry)
        else:
            actions.append([entry])
    return [*actions, deletion] if deletion else actions


def goes_with_deletion(entry: Entry, following: Entry) -> bool:
    is_alike = (entry.type, entry.who, entry.why) == ("-", following.who, following.why)
    return is_alike and following.when - entry.when <= LONGEST_GAP


def group(apps: Any, schema_editor: Any) -> None:
    columns = ("history_date", "history_id", "id", "history_type", "history_actor", "history_change_reason")
    by_assessment = defaultdict(list)
    for model in ("Assessment", *PARTS):
        rows = apps.get_model("assessments", f"Historical{model}").objects
        for assessment, *values in rows.values_list("id" if model == "Assessment" else "assessment_id", *columns):
            by_assessment[assessment].append(Entry._make([*values, model]))
    numbers = defaultdict(list)
    actions = {assessment: actions_of(entries) for assessment, entries in by_assessment.items()}
    for in_order in actions.values():
        for revision, action in enumerate(in_order[:-1], start=1 - len(in_order)):
            for entry in action:
                numbers[entry.model, revision].append(entry.number)
    for (model, revision), ids in numbers.items():
        rows = apps.get_model("assessments", f"Historical{model}").objects
        for start in range(0, len(ids), AT_ONCE):
            rows.filter(history_id__in=ids[start : start + AT_ONCE]).update(history_revision=revision)
    tie_points(apps, actions)


def tie_points(apps: Any, actions: dict[int, list[list[Entry]]]) -> None:
    """A model's own values were recorded just after the entries of their import, with its author and reason."""
    by_import = defaultdict(list)
    imported = apps.get_model("assessments", "Adoption").objects.exclude(source="")
    for pk, stock, who, why, when in imported.values_list("pk", "stock", "adopted_by", "reason", "adopted_at"):
        by_import[stock, who, why].append((pk, when))
    stocks = dict(apps.get_model("assessments", "HistoricalAssessment").objects.values_list("id", "stock_id"))
    tie = apps.get_model("assessments", "PointOfAction")
    ties: dict[int, tuple[timedelta, Any]] = {}
    for assessment, in_order in actions.items():
        for revision, (*_, last) in enumerate(in_order, start=1 - len(in_order)):
            for pk, when in by_import.get((stocks.get(assessment), last.who, last.why), ()):
                gap = when - last.when
                if timedelta(0) <= gap <= (ties[pk][0] if pk in ties else LONGEST_GAP):
                    ties[pk] = gap, tie(assessment_id=assessment, revision=revision, adoption_id=pk)
    tie.objects.bulk_create([row for _, row in ties.values()], batch_size=AT_ONCE)


class Migration(migrations.Migration):
    dependencies = [("assessments", "0017_actions")]
    operations = [migrations.RunPython(group, migrations.RunPython.noop)]
