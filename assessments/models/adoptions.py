"""Official values: adopted here by a reviewer, or published elsewhere."""

from collections.abc import Sequence
from datetime import datetime

from django.db import models
from django.utils import timezone

from assessments.models.audit import Permanent, actor, present_revisions
from assessments.models.measured import Measured
from assessments.models.runs import ReferencePoint
from assessments.models.stocks import YEAR_LIMITS, Assessment, Stock
from simulations.data.official import Authority
from simulations.data.roles import YEARLY_ROLES, Role


def authority_of(source: str, from_model: bool) -> Authority:
    if from_model:
        return Authority.MODEL
    return Authority.PUBLISHED if source else Authority.REVIEWER


class Adoption(Permanent, Measured):
    """In force from `year` until a later one takes its role. `source` is set only on values published elsewhere.

    `exact` is the computed value, where `value` was rounded. `despite` is why it was adopted over a serious warning.
    `basis` is the reviewer's own words on what the value stands for. `fbar_ages` repeats the basis of F in words, for
    downloads and the warehouse. One that is `from_model` came with a model's output, and no one has adopted it.
    """

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="adoptions")
    year = models.PositiveSmallIntegerField(validators=YEAR_LIMITS)
    label = models.CharField(max_length=60, blank=True)
    role = models.CharField(max_length=20, choices=[(role.value, role.label) for role in Role], blank=True)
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
    from_model = models.BooleanField(default=False)

    @property
    def is_yearly(self) -> bool:
        return self.role in YEARLY_ROLES

    @property
    def authority(self) -> Authority:
        return authority_of(self.source, self.from_model)

    def is_on_record(self, moment: datetime | None) -> bool:
        """Whether it had been made, and not withdrawn, at that moment. None stands for now."""
        withdrawal = getattr(self, "withdrawal", None)
        if moment is None:
            return withdrawal is None
        return self.adopted_at <= moment and (withdrawal is None or withdrawal.withdrawn_at > moment)


class Withdrawal(Permanent):
    """Takes an adoption out of force, as if it had not been made. The adoption stays on record."""

    adoption = models.OneToOneField(Adoption, models.PROTECT, related_name="withdrawal")
    reason = models.TextField()
    withdrawn_by = models.CharField(max_length=200, default=actor)
    withdrawn_at = models.DateTimeField(default=timezone.now)


class PointOfAction(Permanent):
    """Ties a value that came with a model's output to the action of an assessment that brought or withdrew it.

    Undoing that action then takes the value along. It outlives the assessment, as the audit trail does.
    """

    assessment_id = models.BigIntegerField(db_index=True)
    revision = models.IntegerField()
    adoption = models.ForeignKey(Adoption, models.PROTECT, related_name="actions")
    is_withdrawal = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()

    @staticmethod
    def tie(adoptions: Sequence[Adoption], is_withdrawal: bool) -> None:
        """To the action on an assessment that is under way, if there is one."""
        for (model, pk), revision in present_revisions().items():
            if model == "assessment" and adoptions:
                PointOfAction.objects.bulk_create(
                    PointOfAction(assessment_id=pk, revision=revision, adoption=adoption, is_withdrawal=is_withdrawal)
                    for adoption in adoptions
                )
                # So that the next action has another number, even if this one changes nothing else.
                Assessment.objects.filter(pk=pk).update(revision=models.F("revision") + 1)
