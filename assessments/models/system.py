"""Records that keep the server going: dispatchers' heartbeats, the warehouse's backlog, API tokens."""

import hashlib
import secrets
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import models
from django.db.models.functions import Now
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.utils import timezone


class Heartbeat(models.Model):
    """A dispatcher's last sign of life, and what it knew of its cluster."""

    name = models.CharField(max_length=300, primary_key=True)
    seen_at = models.DateTimeField()
    engine = models.CharField(max_length=40)
    workers = models.JSONField(default=list)
    # Why its cluster can compute nothing, if that is so.
    cluster_problem = models.TextField(blank=True)

    @classmethod
    def alive(cls) -> models.QuerySet["Heartbeat"]:
        return cls.objects.filter(seen_at__gt=Now() - settings.LEASE / 2)


class Unsynced(models.Model):
    """A record that the warehouse has yet to copy, noted in the transaction that changed it."""

    kind = models.CharField(max_length=20)
    record = models.BigIntegerField()

    @staticmethod
    def note(kind: str, records: Iterable[int]) -> None:
        Unsynced.objects.bulk_create([Unsynced(kind=kind, record=record) for record in records])


class WarehouseLink(models.Model):
    """One row. The warehouse that holds the same `token` is the one that the backlog applies to."""

    token = models.CharField(max_length=32, blank=True)
    # Why the last attempt to copy failed, if it did.
    last_error = models.TextField(blank=True)


class ApiToken(models.Model):
    """Only a hash is stored. The secret is random and long, so a fast hash is enough."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True)

    @staticmethod
    def hash(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    @classmethod
    def issue(cls, user: Any, name: str) -> str:
        """Make a token and return its secret, which cannot be had again."""
        secret = f"brv_{secrets.token_urlsafe(32)}"
        cls.objects.create(user=user, name=name, digest=cls.hash(secret))
        return secret


@receiver(pre_save, sender=settings.AUTH_USER_MODEL)
def _end_access(sender: Any, instance: Any, raw: bool, **_: Any) -> None:
    """Closing an account ends its sessions and tokens. So does reopening it, as earlier releases left them."""
    if raw or not sender.objects.filter(pk=instance.pk, is_active=not instance.is_active).exists():
        return
    ApiToken.objects.filter(user=instance, revoked_at=None).update(revoked_at=timezone.now())
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(instance.pk):
            session.delete()
