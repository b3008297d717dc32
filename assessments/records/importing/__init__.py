"""Importing files into an assessment. Upload, API and command all come through `import_assessment`."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from django.db import IntegrityError, connection, transaction

from assessments.models import Assessment, acting
from assessments.models.audit import one_action
from assessments.readers import Reading, Source, read, sources_at
from assessments.records.changes import change_of
from assessments.records.contents import error_lines
from assessments.records.importing.description import FRAMEWORK_CHANGED
from assessments.records.importing.outcome import ImportOutcome
from assessments.records.importing.request import ImportRequest, tidy_ages, uploaded
from assessments.records.importing.storing import store
from assessments.records.published import add_model_points
from assessments.records.readiness import data_doubts, readiness
from assessments.records.writing import Conflict
from simulations.analyses import NAMES, get_analysis
from simulations.errors import Fault, InputError

__all__ = [
    "ImportOutcome",
    "ImportRequest",
    "import_assessment",
    "import_bundles",
    "tidy_ages",
    "uploaded",
    "acting",
    "tie_to_action",
]

TURN_SECONDS = 1.0
_PAUSE_SECONDS = 0.12


def import_assessment(sources: Sequence[Source], request: ImportRequest, dry_run: bool = False) -> ImportOutcome:
    """Import all or nothing. A dry run does the same work and rolls it back, so its preview cannot be wrong."""
    reading = read(list(sources), replace(request.options, units=request.units, fbar=request.fbar, year=request.year))
    outcome = ImportOutcome.of(reading)
    if request.options.all_stocks and (request.stock or request.fbar):
        message = "Each stock of a collection has its own code and Fbar ages. Give neither (--all-stocks)."
        outcome.errors.append(Fault(message, "conflicting-settings", field="all_stocks"))
    if outcome.errors:
        return outcome
    why = _reason(sources)
    if reading.stocks:
        _import_collection(request, outcome, why, dry_run)
        return outcome
    for name in NAMES:
        get_analysis(name)  # loading one takes a while, which must not pass under the write lock
    with _attempt(outcome, dry_run):
        assessment = _import(request, outcome, why)
        outcome.readiness = readiness(assessment)
        outcome.checks = outcome.readiness.doubts
        if not dry_run:
            outcome.revision = assessment.locked().revision
    return outcome


def import_bundles(folders: Sequence[Path], framework: str = "") -> None:
    """All or none, with no preview. They are read before the write lock is taken."""
    sources = [sources_at([folder]) for folder in folders]
    outcomes = [ImportOutcome.of(read(files, ImportRequest().options)) for files in sources]
    if errors := [error for outcome in outcomes for error in outcome.errors]:
        raise InputError.listing(errors)
    with transaction.atomic():
        for files, outcome in zip(sources, outcomes, strict=True):
            _import(ImportRequest(framework=framework), outcome, _reason(files))


def _reason(sources: Sequence[Source]) -> str:
    return f"Imported {', '.join(source.name for source in sources)}"


def _import_collection(request: ImportRequest, outcome: ImportOutcome, why: str, dry_run: bool) -> None:
    """A dry run of every stock, and only then the saving. One transaction for all would keep other writers waiting."""
    members = outcome.reading.stocks
    outcome.target = f"{len(members)} stocks" if len(members) > 1 else "1 stock"
    _import_members(request, outcome, why, dry_run=True, with_checks=dry_run)
    if not (dry_run or outcome.errors):
        _import_members(request, outcome, why, dry_run=False, with_checks=True)
    if not outcome.errors:
        # The members' own notices are too many to show, but this one must be seen.
        notices = (notice for member in outcome.stocks for notice in member.notices)
        outcome.notices += [notice for notice in notices if notice.code == FRAMEWORK_CHANGED]


def _import_members(request: ImportRequest, outcome: ImportOutcome, why: str, dry_run: bool, with_checks: bool) -> None:
    """Import each stock of a collection in a transaction of its own, until one fails."""
    outcome.stocks = []
    for reading in _giving_way(outcome.reading.stocks):
        member = ImportOutcome.of(reading)
        with _attempt(member, dry_run):
            assessment = _import(request, member, why)
            if with_checks:
                member.checks = data_doubts(assessment)
        if member.errors:
            outcome.is_overtaken = member.is_overtaken
            code = reading.contents.stock["code"]
            outcome.errors = [error.reworded(f"{code}: {error}", stock=code) for error in member.errors]
            if outcome.is_partly_saved:
                message = "The stocks before it were saved. Import again for the rest."
                outcome.errors.append(Fault(message, "partly-saved"))
            return
        outcome.stocks.append(member)


def _giving_way(members: Sequence[Reading]) -> Iterator[Reading]:
    """SQLite has no queue for its write lock: those who wait try every 0.1 s, and get in only during a pause."""
    since = time.monotonic()
    for member in members:
        if connection.vendor == "sqlite" and time.monotonic() - since > TURN_SECONDS:
            time.sleep(_PAUSE_SECONDS)
            since = time.monotonic()
        yield member


@contextmanager
def _attempt(outcome: ImportOutcome, dry_run: bool) -> Iterator[None]:
    """A transaction whose refusal goes to the outcome's errors."""
    try:
        with transaction.atomic():
            yield
            transaction.set_rollback(dry_run)
    except InputError as error:
        outcome.errors += error_lines(error)
        outcome.is_overtaken = isinstance(error, Conflict)
    except IntegrityError:
        outcome.is_overtaken = True
        outcome.errors.append(
            Fault("Someone else created this stock or assessment just now. Import again.", "conflict")
        )
    if dry_run or outcome.errors:
        outcome.saved = None


def _import(request: ImportRequest, outcome: ImportOutcome, why: str) -> Assessment:
    with one_action(why) as act:
        outcome.saved = store(request, outcome, act)
        outcome.points = add_model_points(outcome.saved, outcome.reading, why, outcome.is_new_fit)
    outcome.changes = [change_of(entry) for entry in act.entries]
    return outcome.saved
