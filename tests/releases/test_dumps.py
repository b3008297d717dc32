"""What users stored with any release opens whole with this one."""

import json
import zipfile
from itertools import groupby

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.db import transaction
from django.test import Client

from assessments.models import (
    Adoption,
    AgeTable,
    Assessment,
    Lineage,
    PointOfAction,
    ReferencePoint,
    Run,
    Stock,
    Structure,
)
from assessments.records.advice import advice_year
from assessments.records.changes import entries_of
from assessments.records.freezing import Today, refresh_staleness
from assessments.records.undoing import restore, undo
from simulations.data.basis import parse_f_basis
from simulations.data.roles import Role
from simulations.engine import VERSION, predates
from tests.processes import ROOT
from tests.records import command
from tests.releases.interface import as_then
from tests.trail import stored_state

DUMPS = sorted((ROOT / "tests" / "releases").glob("*.zip"))
# Made anew by every migration, and found by name.
DJANGOS_OWN = ("contenttypes.", "auth.permission", "auth.group_permissions")
# The results of each dump that a corrected default changes, and so puts out of date. No other may be.
CORRECTED = {"0.1.0": {"msy"}, "0.2.0": set(), "0.3.0": set()}
ACKNOWLEDGEMENTS = ("assessments.acknowledgement", "assessments.historicalacknowledgement")


def acknowledgement_by_sentence(row):
    """A migrated row in the shape that 0.2.0 stored. Each sentence must be there once, and its facts were read."""
    entries = row["data"]["warnings"]
    by_sentence = {entry["sentence"]: [entry["by"], entry["reason"]] for entry in entries}
    assert len(by_sentence) == len(entries) and all(entry["facts"] for entry in entries)
    return row | {"data": by_sentence}


def with_reports_read(model, rows):
    """A report is JSON in a column of text, and a migration may add keys to it."""
    return [row | {"text": json.loads(row["text"])} for row in rows] if model == "assessments.report" else rows


def assert_measures_are_todays():
    """What the migration read from names and sentences is what the analyses now declare."""
    for point in ReferencePoint.objects.select_related("run__lineage"):
        assert (point.run.f_basis.text if point.run.f_basis else "") == point.run.fbar_ages
        assert point.measure == point.definition.measure(point.unit, point.run.f_basis), point.name
        assert point.year is not None or point.kind != "catch" or not point.definition.roles
    for adoption in Adoption.objects.select_related("computed"):
        assert adoption.kind == (Role(adoption.role).kind if adoption.role else adoption.kind) != "other"
        assert adoption.from_model == adoption.source.startswith("Stock Synthesis")
        if adoption.computed:
            assert adoption.measure == adoption.computed.measure
        elif adoption.fbar_ages:
            assert adoption.measure.basis.text == adoption.fbar_ages
    for run in Run.objects.filter(version__isnull=False, lineage__analysis="forecast"):
        assert advice_year(run) == run.report.content["curves"]["options"]["year"][0]
        assert run.report.content["tables"][0]["key"] == run.lineage.declaration.leading_table
    assert all(part.structure.basis == parse_f_basis(part.data["basis"]) for part in Structure.objects.all())


def assert_old_changes_are_actions():
    """Each old import or copy is one action and nothing else is part of it. Old actions can be undone and restored."""
    for assessment in Assessment.objects.all():
        entries = entries_of(assessment)
        assert entries == sorted(entries, key=lambda entry: entry.history_date) and entries[-1].history_revision == 0
        first = [entry for entry in entries if entry.history_revision == entries[0].history_revision]
        _, same_reason = next(groupby(entries, lambda entry: entry.history_change_reason))
        assert first == list(same_reason)
    assert PointOfAction.objects.count() == Adoption.objects.filter(from_model=True).count()
    with transaction.atomic():
        for step in ("-", "~"):
            entry, before = AgeTable.history.filter(history_type=step).first(), stored_state()
            assert undo(entry) and undo(AgeTable.history.first()) and stored_state() == before
        assert restore(entry.assessment, entry.prev_record)
        transaction.set_rollback(True)


def test_this_release_has_its_dump_or_is_still_in_the_making():
    released = [dump.stem for dump in DUMPS]
    assert all(predates(each, VERSION) for each in released) if ".dev" in VERSION else VERSION in released


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_a_released_database_migrates_with_every_record_intact(transactional_db, dump):
    command("restore", dump)
    models = {model._meta.label_lower: model for model in apps.get_models(include_auto_created=True)}
    with zipfile.ZipFile(dump) as archive:
        counts = json.loads(archive.read("manifest.json"))["rows"]
        for name in (name for name in counts if not name.startswith(DJANGOS_OWN)):
            stored = [json.loads(line) for line in archive.open(f"{name}.jsonl")]
            found = models[name].objects.order_by("pk").values(*(stored[0] if stored else ()))
            if name in ACKNOWLEDGEMENTS and predates(dump.stem, "0.2.1"):
                found = [acknowledgement_by_sentence(row) for row in found]
            now, then = (
                with_reports_read(name, json.loads(json.dumps(list(rows), default=str))) for rows in (found, stored)
            )
            assert as_then(now, then) == then, name
    assert all(
        counts[f"assessments.{name}"] > 2 for name in ("run", "referencepoint", "adoption", "historicalagetable")
    )

    assert "all agree" in command("verify")
    refresh_staleness(Lineage.objects.all())
    today = Today(list(Assessment.objects.all()))
    stale = {each.analysis: today.why_stale(each, each.latest) for each in Lineage.objects.filter(stale=True)}
    assert set(stale) == CORRECTED[dump.stem]
    assert all(why.startswith("Corrected in") for why in stale.values())
    assert all(len(run.doubts) == run.warnings for run in Run.objects.all())
    if predates(dump.stem, "0.3.0"):
        assert_measures_are_todays()
        assert_old_changes_are_actions()
    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get(username="analyst"), "django.contrib.auth.backends.ModelBackend")
    pages = [each.get_absolute_url() for model in (Stock, Assessment, Run) for each in model.objects.all()]
    pages += [f"/assessments/{each.pk}/changes/" for each in Assessment.objects.all()]
    pages += [
        "/",
        "/history/?values=adopted",
        *(
            f"/assessments/{each.pk}/report.docx"
            for each in Assessment.objects.filter(lineages__analysis="forecast").distinct()
        ),
    ]
    # A study leads on to the page that shows it.
    answers = [client.get(page, follow=True) for page in pages]
    assert {(answer.status_code, "login" in answer.request["PATH_INFO"]) for answer in answers} == {(200, False)}
