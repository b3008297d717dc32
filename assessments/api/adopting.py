"""Adopting and withdrawing through the API."""

from collections.abc import Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from assessments.api.base import BaseView, validated_body
from assessments.api.serializers import FaultSerializer, HistoryRow, Problem, serializer_of, text_field, year_field
from assessments.models import Adoption, Stock
from assessments.records.adopting import withdraw
from assessments.records.adoption_requests import BIOMASS_UNITS, AdoptionRequest, adopt_as_requested, adoption_for
from assessments.records.history import row_of_adoption
from simulations.analyses import NAMES
from simulations.data.roles import Role
from simulations.errors import Fault


def _role_field() -> serializers.CharField:
    return serializers.CharField(help_text=f"One of {', '.join(Role)}, or the framework’s name, such as mfmt.")


NewAdoption = serializer_of(
    "NewAdoption",
    {
        "stock": serializers.CharField(),
        "role": _role_field(),
        "point": serializers.CharField(help_text="The value’s name, such as Fmsy or TAC."),
        "year": year_field("The year that it is adopted for. By default the assessment’s, or that of the advice."),
        "reason": serializers.CharField(help_text="Who agreed, and why."),
        "value": serializers.FloatField(required=False, help_text="An agreed value. Give it, `analysis` or `run`."),
        "fbar": text_field("The ages or basis of an agreed F. By default the assessment’s."),
        "unit": serializers.ChoiceField(
            list(BIOMASS_UNITS), required=False, help_text="Of an agreed biomass. By default the assessment’s."
        ),
        "analysis": serializers.ChoiceField(NAMES, required=False, help_text="Take the point from its latest result."),
        "scenario": text_field("By default base."),
        "assessment_year": year_field("Whose result. By default the one that suits `year`."),
        "label": text_field("Tells apart two assessments of one year."),
        "run": serializers.IntegerField(required=False, help_text="Take the point from this run."),
        "basis": text_field("What it stands for, such as “F0.1 as a proxy for Fmsy”."),
        "rounded": serializers.BooleanField(default=False, help_text="By the framework’s rule."),
        "despite": text_field("The reason for adopting despite a serious warning."),
    },
)


class NewWithdrawal(serializers.Serializer[Any]):
    reason = serializers.CharField(help_text="Who decided, and why.")


class NewWithdrawalByRole(NewWithdrawal):
    stock = serializers.CharField()
    role = _role_field()
    year = year_field("The year that it was adopted for.", required=True)


class AdoptionAnswer(HistoryRow):  # type: ignore[misc, valid-type]
    """The adoption's row of the history."""

    id = serializers.IntegerField(help_text="The same as `adoption_id`.")
    notices = FaultSerializer(many=True, help_text="What to check, such as values that are now out of order.")


def _answer(adoption: Adoption, notices: Sequence[Fault] = ()) -> dict[str, Any]:
    return {
        "id": adoption.pk,
        **row_of_adoption(adoption)._asdict(),
        "notices": [notice.to_json() for notice in notices],
    }


class AdoptView(BaseView):
    writing_needs = "add_adoption"

    @extend_schema("adopt", request=NewAdoption, responses={201: AdoptionAnswer, 400: Problem})
    def post(self, request: Request) -> Response:
        """Make a computed point or an agreed value official. Sending the same again adds nothing."""
        adoption, notices = adopt_as_requested(AdoptionRequest.of(validated_body(NewAdoption, request.data)))
        return Response(_answer(adoption, notices), 201)


class WithdrawView(BaseView):
    writing_needs = "add_adoption"

    @extend_schema("withdraw", request=NewWithdrawal, responses={200: AdoptionAnswer, 400: Problem})
    def post(self, request: Request, pk: int) -> Response:
        """Take an adoption out of force. It stays on record."""
        adoption = get_object_or_404(Adoption, pk=pk)
        withdraw(adoption, validated_body(NewWithdrawal, request.data)["reason"])
        return Response(_answer(adoption))


class WithdrawByRoleView(BaseView):
    writing_needs = "add_adoption"

    @extend_schema("withdraw_by_role", request=NewWithdrawalByRole, responses={200: AdoptionAnswer, 400: Problem})
    def post(self, request: Request) -> Response:
        """Withdraw the value that was adopted in a role for a year. Of several, it takes the highest in rank."""
        params = validated_body(NewWithdrawalByRole, request.data)
        adoption = adoption_for(Stock.named(params["stock"]), params["role"], params["year"])
        withdraw(adoption, params["reason"])
        return Response(_answer(adoption))
