"""Batches of runs, and the schedules that start them."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from cronsim import CronSim, CronSimError
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone

from assessments.models.audit import Audited, actor, trail
from assessments.models.inputs import NAME_LENGTH
from assessments.models.runs import Run
from assessments.models.stocks import Assessment, Stock


class Batch(models.Model):
    title = models.CharField(max_length=300)
    force = models.BooleanField(default=False)
    saves_settings = models.BooleanField(default=False)
    requested_by = models.CharField(max_length=200, default=actor)
    created_at = models.DateTimeField("started", default=timezone.now)

    class Meta:
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])


class Step(models.TextChoices):
    """How far a batch's item has come. Once it is queued, the state of its run tells the rest."""

    WAITING = "waiting"
    QUEUED = "queued"
    UNCHANGED = "unchanged"
    REFUSED = "refused"
    CANCELLED = "cancelled"


class BatchItem(models.Model):
    """One result that a batch asks for. Its inputs are frozen just before it runs, so a large batch starts at once."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="items")
    assessment = models.ForeignKey(Assessment, models.CASCADE)
    analysis = models.CharField(max_length=40)
    scenario = models.CharField(max_length=NAME_LENGTH)
    overrides = models.JSONField(default=dict)
    step = models.CharField(max_length=10, choices=Step, default=Step.WAITING)
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="batch_items")
    # Why it was refused. The code is blank for an item that release 0.2.0 or an earlier one refused.
    message = models.TextField(blank=True)
    error_code = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["step", "id"], name="batch_item_turn")]


class Scope(models.TextChoices):
    """Which results a batch or a schedule recalculates."""

    STALE = "stale", "Whatever is out of date"
    NEWEST = "newest", "Each stock’s newest assessment"
    ALL = "all", "Every year’s assessment"


class Schedule(Audited):
    name = models.CharField(max_length=100, unique=True)
    cron = models.CharField(
        "cron expression",
        max_length=100,
        default="0 2 * * *",
        help_text="Minute, hour, day of month, month, day of week. “0 2 * * *” is every night at two.",
    )
    time_zone = models.CharField(max_length=60, default=timezone.get_default_timezone_name)
    scope = models.CharField("recalculate", max_length=10, choices=Scope, default=Scope.STALE)
    analyses = models.JSONField(default=list, blank=True)
    stocks = models.ManyToManyField(Stock, blank=True, help_text="Choose none for all stocks.")
    enabled = models.BooleanField(default=True)
    next_at = models.DateTimeField(null=True, editable=False)
    history = trail(excluded_fields=["next_at"], m2m_fields=[stocks])

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.time_zone not in available_timezones():
            message = "This is not a time zone. Use a name such as Europe/Copenhagen."
            raise ValidationError({"time_zone": ValidationError(message, code="unknown-choice")})
        try:
            if len(self.cron.split()) != 5:
                raise CronSimError("it needs five fields")
            if not self.upcoming(1):
                raise CronSimError("that time never comes")
        except CronSimError as error:
            message = f"This is not a usable cron expression: {error}."
            raise ValidationError({"cron": ValidationError(message, code="bad-syntax")}) from None

    def upcoming(self, count: int) -> list[datetime]:
        """The next times, in the schedule's own zone."""
        try:
            zone = ZoneInfo(self.time_zone)
        except ZoneInfoNotFoundError:  # known where the schedule was made, but not here
            return []
        now = timezone.now()
        times: Iterator[datetime] = CronSim(self.cron, now.astimezone(zone))
        # In the autumn's repeated hour, cronsim offers a time of day that came round the first time.
        return list(islice((time for time in times if time.astimezone(UTC) > now), count))

    def next_time(self) -> datetime | None:
        """When it should next fire, in UTC, or None if never."""
        if not self.enabled:
            return None
        times = self.upcoming(1)
        return times[0].astimezone(UTC) if times else None

    def changed(self) -> None:
        self.next_at = self.next_time()
        Schedule.objects.filter(pk=self.pk).update(next_at=self.next_at)
