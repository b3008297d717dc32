"""Runs, their frozen inputs and their results."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone

from assessments.models.audit import Permanent, actor
from assessments.models.inputs import BASE, NAME_LENGTH
from assessments.models.measured import BASIS_CODE_LENGTH, Measured
from assessments.models.stocks import Assessment
from simulations.analyses import get_analysis
from simulations.analysis import Analysis
from simulations.data.basis import Basis, basis_from_code
from simulations.data.points import PointDefinition
from simulations.doubts import Doubt
from simulations.inputs import Inputs


class Lineage(models.Model):
    """The successive versions of one (assessment, analysis, scenario). Locking it hands out the next number.

    `stale` says whether the latest version was out of date at the assessment's revision `checked_revision`, as
    judged by `checked_engine`.
    """

    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="lineages")
    analysis = models.CharField(max_length=40)
    scenario = models.CharField(max_length=NAME_LENGTH)
    versions = models.PositiveIntegerField(default=0)
    latest = models.OneToOneField("Run", models.PROTECT, null=True, related_name="latest_of")
    stale = models.BooleanField(default=False)
    checked_revision = models.PositiveIntegerField(default=0)
    checked_engine = models.CharField(max_length=40, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["assessment", "analysis", "scenario"], name="lineage_once")]

    @property
    def declaration(self) -> Analysis:
        return get_analysis(self.analysis)

    @property
    def title(self) -> str:
        return self.declaration.title


class FrozenInputs(Permanent):
    """Inputs as canonical JSON under their SHA-256. Runs with equal inputs share one row."""

    digest = models.CharField(max_length=64, primary_key=True)
    text = models.TextField()

    def thaw(self) -> Inputs:
        return Inputs.from_json(json.loads(self.text))


class State(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"
    VERIFIED = "verified"
    DIFFERS = "differs"
    STUDIED = "studied"


class Study(models.TextChoices):
    SENSITIVITY = "sensitivity"
    ATTRIBUTION = "attribution"


ACTIVE = (State.QUEUED, State.RUNNING)
MAKES_VERSION = models.Q(verifies=None, study="")


@lru_cache(256)
def doubts_in(text: str) -> tuple[Doubt, ...]:
    return tuple(map(Doubt.from_json, json.loads(text or "[]")))


def warnings_text(doubts_text: str | None, point: str) -> str:
    """The warnings of a run that touch one of its points, as one cell of a table."""
    return _in_one_cell(doubt for doubt in doubts_in(doubts_text) if doubt.touches(point)) if doubts_text else ""


def _in_one_cell(doubts: Iterable[Doubt]) -> str:
    return " | ".join(doubt.labelled for doubt in doubts)


class Run(Permanent):
    """Only `jobs` moves its state, and never that of a run that has ended.

    A run that `verifies` another makes no version: it ends as verified, or as differing, with the differences in
    `message`. `overrides` are the settings that were given on top of the scenario's. Nor does a `study` of a
    `subject` make one: it ends as studied, with a report. An attribution compares its subject with an `earlier` run.
    """

    lineage = models.ForeignKey(Lineage, models.PROTECT, related_name="runs", db_index=False)
    version = models.PositiveIntegerField(null=True)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    inputs = models.ForeignKey(FrozenInputs, models.PROTECT, db_index=False)
    revision = models.PositiveIntegerField()
    settings = models.JSONField()
    overrides = models.JSONField(default=dict)
    input_units = models.CharField(max_length=70)
    engine = models.CharField(max_length=40)
    verifies = models.ForeignKey("self", models.PROTECT, null=True, related_name="verifications")
    requested_by = models.CharField(max_length=200, default=actor)
    reason = models.TextField(blank=True)
    queued_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    background = models.BooleanField(default=False)
    claim = models.CharField(max_length=32, blank=True)
    lease_until = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    progress = models.FloatField(default=0)
    expected_at = models.DateTimeField(null=True)
    message = models.TextField(blank=True)
    tasks = models.PositiveIntegerField(default=0)
    workers = models.PositiveIntegerField(default=0)
    basis_code = models.CharField(max_length=BASIS_CODE_LENGTH, blank=True)
    # The basis of F again, in words, for downloads and the warehouse.
    fbar_ages = models.CharField(max_length=60, blank=True)
    warnings = models.PositiveIntegerField(default=0)
    # The warnings as JSON, here as well as in the report, since every list of points shows them.
    doubts_text = models.TextField(blank=True)
    # The warnings that stand now, if an input has been confirmed since or has come to need it. Otherwise it is null.
    # Like a lineage's `stale`, it is worked out from the records, and is no part of what the run stored.
    standing_doubts_text = models.TextField(null=True)
    study = models.CharField(max_length=20, choices=Study, blank=True)
    subject = models.ForeignKey("self", models.PROTECT, null=True, related_name="studies")
    earlier = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    # The code of the error that it failed with. It is blank for one that failed under 0.2.0 or earlier.
    error_code = models.TextField(blank=True)
    # The action that saved its settings in the scenario, which is undone if the run is cancelled.
    saved_in_revision = models.PositiveIntegerField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "background", "id"], name="run_queue")]
        constraints = [
            models.UniqueConstraint(fields=["lineage", "version"], name="run_version"),
            models.CheckConstraint(
                condition=models.Q(state="finished", version__isnull=False)
                | (~models.Q(state="finished") & models.Q(version__isnull=True)),
                name="run_finished_has_version",
            ),
        ]

    def __str__(self) -> str:
        version = f", version {self.version}" if self.version else ""
        return f"{self.lineage.assessment}: {self.lineage.analysis}, {self.lineage.scenario}{version}"

    @property
    def title(self) -> str:
        """For people. As text, a run is named as a command would name it."""
        scenario = "" if self.lineage.scenario == BASE else f", scenario “{self.lineage.scenario}”"
        version = f", version {self.version}" if self.version else ""
        return f"{self.lineage.assessment}: {self.lineage.title}{scenario}{version}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The warnings that stand, as of the last `refresh_staleness`."""
        return self.stored_doubts if self.standing_doubts_text is None else doubts_in(self.standing_doubts_text)

    @property
    def stored_doubts(self) -> tuple[Doubt, ...]:
        return doubts_in(self.doubts_text)

    @property
    def settled_doubts(self) -> list[Doubt]:
        """Those that it was made with, and that no longer stand as they were."""
        return [doubt for doubt in self.stored_doubts if doubt not in self.doubts]

    @property
    def f_basis(self) -> Basis | None:
        """None for a model without ages, and for a run that has no result."""
        return basis_from_code(self.basis_code)

    @property
    def serious(self) -> int:
        return sum(doubt.is_serious for doubt in self.doubts)

    @property
    def active(self) -> bool:
        return self.state in ACTIVE

    @property
    def seconds_left(self) -> float | None:
        """At its recent pace, where it is running and has shown one."""
        left = (self.expected_at - timezone.now()).total_seconds() if self.expected_at else 0
        return left if self.state == State.RUNNING and left > 0 else None

    @property
    def out_of_date(self) -> bool | None:
        """As of the last `refresh_staleness`. None unless this is the latest version."""
        return self.lineage.stale if self.lineage.latest_id == self.pk else None


class Report(Permanent):
    """A finished run's curves, charts, tables and messages, as JSON. Kept apart, so that lists of runs stay light."""

    run = models.OneToOneField(Run, models.PROTECT, primary_key=True)
    text = models.TextField()

    @property
    def content(self) -> dict[str, Any]:
        return dict(json.loads(self.text))


class ReferencePoint(Permanent, Measured):
    """A stored `simulations.Point`. One that does not exist has a null value, and a note on why."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="points", db_index=False)
    position = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=60)
    value = models.FloatField(null=True)
    lower = models.FloatField(null=True)
    upper = models.FloatField(null=True)
    unit = models.CharField(max_length=60, blank=True)
    note = models.TextField(blank=True)
    yield_at = models.FloatField(null=True)
    ssb_at = models.FloatField(null=True)
    at_unit = models.CharField(max_length=60, blank=True)
    error = models.FloatField(null=True)
    share = models.FloatField(null=True)
    range_lower = models.FloatField(null=True)
    range_upper = models.FloatField(null=True)
    range_of = models.CharField(max_length=200, blank=True)
    year = models.PositiveSmallIntegerField(null=True)

    # Each key of a point in a result's JSON, and the field that holds it.
    FIELDS = {key: key for key in ("name", "value", "lower", "upper", "unit", "note", "at_unit", "error", "share")} | {
        "yield": "yield_at",
        "ssb": "ssb_at",
    }
    FIELDS |= {key: key for key in ("range_lower", "range_upper", "range_of", "kind", "basis_code", "year")}

    class Meta:
        ordering = ["run_id", "position"]
        constraints = [models.UniqueConstraint(fields=["run", "position"], name="point_once")]

    @property
    def definition(self) -> PointDefinition:
        return self.run.lineage.declaration.definition(self.name, self.unit)

    @property
    def label(self) -> str:
        """Its name for people, with its year if it has one."""
        return self.definition.label_in(self.year)

    @property
    def doubts(self) -> list[Doubt]:
        return [doubt for doubt in self.run.doubts if doubt.touches(self.name)]

    @property
    def warnings(self) -> str:
        return _in_one_cell(self.doubts)

    def to_json(self) -> dict[str, Any]:
        return {key: getattr(self, name) for key, name in self.FIELDS.items()}
