"""Holding an import back if its assessment has changed since the analyst saw it."""

from assessments.models import Assessment
from assessments.models.audit import Deleted
from assessments.records.importing.outcome import ImportOutcome
from assessments.records.importing.request import ImportRequest
from assessments.records.writing import Conflict, check_unchanged


def locked_as_seen(new: Assessment, request: ImportRequest, outcome: ImportOutcome) -> Assessment:
    """The stored assessment of that stock, year and label, or else `new` itself. Either way the stock is locked."""
    stored = new.stock.locked().assessments.filter(year=new.year, label=new.label).first()
    existing = stored.locked() if stored else None
    outcome.found_id, outcome.revision = (existing.pk, existing.revision) if existing else (None, 0)
    seen = request.revision
    if request.previewed is not None:
        if outcome.target not in request.previewed:
            raise Conflict(f"Nothing was saved: the files now go to {outcome.target}, which the preview did not show.")
        previewed_id, seen = request.previewed[outcome.target]
        if previewed_id not in (None, outcome.found_id):
            is_deleted = not Assessment.objects.filter(pk=previewed_id).exists()
            cause = (
                Deleted(Assessment, previewed_id) if is_deleted else "That assessment has another year or label now."
            )
            raise Conflict(f"Nothing was saved. {cause}")
    if existing:
        check_unchanged(existing, seen)
    elif seen:
        raise Conflict(f"Nothing was saved: {outcome.target} does not exist, so it has no revision {seen}.")
    return existing or new
