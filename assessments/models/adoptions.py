"""Official values: adopted here by a reviewer, or published elsewhere."""

from django.db import models
from django.utils import timezone

from assessments.models.audit import Permanent, actor
from assessments.models.runs import ReferencePoint
from assessments.models.stocks import YEAR_LIMITS, Stock


class Role(models.TextChoices):
    F_TARGET = "f-target", "F target"
    F_LIMIT = "f-limit", "F limit"
    F_PRECAUTIONARY = "f-precautionary", "Precautionary F"
    B_LIMIT = "b-limit", "Biomass limit"
    B_PRECAUTIONARY = "b-precautionary", "Precautionary biomass"
    B_TRIGGER = "b-trigger", "Biomass trigger"
    B_TARGET = "b-target", "Biomass target"
    F_LOWER = "f-lower", "Lower end of the F range"
    F_UPPER = "f-upper", "Upper end of the F range"
    ADVICE = "catch-advice", "Advised catch"
    TAC = "tac", "Agreed TAC"


# These hold for their own year alone.
YEARLY_ROLES = (Role.ADVICE, Role.TAC)


class Adoption(Permanent):
    """In force from `year` until a later one takes its role. `source` is set only on values published elsewhere.

    `exact` is the computed value, where `value` was rounded. `despite` is why it was adopted over a serious warning.
    """

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="adoptions")
    year = models.PositiveSmallIntegerField(validators=YEAR_LIMITS)
    label = models.CharField(max_length=60, blank=True)
    role = models.CharField(max_length=20, choices=Role, blank=True)
    point = models.CharField(max_length=60)
    value = models.FloatField()
    unit = models.TextField(blank=True)
    fbar_ages = models.CharField(max_length=60, blank=True)
    basis = models.TextField(blank=True)
    reason = models.TextField(blank=True)
    computed = models.ForeignKey(ReferencePoint, models.PROTECT, null=True, blank=True, related_name="adoptions")
    source = models.CharField(max_length=300, blank=True)
    adopted_by = models.CharField(max_length=200, default=actor)
    adopted_at = models.DateTimeField(default=timezone.now)
    exact = models.FloatField(null=True, blank=True)
    despite = models.TextField(blank=True)


class Withdrawal(Permanent):
    """Takes an adoption out of force, as if it had not been made. The adoption stays on record."""

    adoption = models.OneToOneField(Adoption, models.PROTECT, related_name="withdrawal")
    reason = models.TextField()
    withdrawn_by = models.CharField(max_length=200, default=actor)
    withdrawn_at = models.DateTimeField(default=timezone.now)
