"""An assessment's structure in the API."""

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request

from assessments.api.base import View
from assessments.api.serializers import Listing
from assessments.api.views import lists, stream
from assessments.models import Assessment
from assessments.warehouse.rows import structure_inputs


class StructureRow(serializers.Serializer[None]):
    quantity = serializers.CharField()
    fleet = serializers.CharField(allow_null=True)
    morph = serializers.CharField(allow_null=True, help_text="The fish of one sex and birth season.")
    season = serializers.IntegerField(allow_null=True, help_text="From 1.")
    age = serializers.IntegerField(allow_null=True)
    value = serializers.FloatField(allow_null=True)
    text = serializers.CharField(allow_null=True, help_text="In place of a value, as for the basis of F.")


class StructureOf(View):
    filters = Listing

    @lists(StructureRow, filters, "list_structure")
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """An assessment's sexes, seasons and fleets, one value a row. Empty if it has no structure."""
        rows, columns = structure_inputs([get_object_or_404(Assessment, pk=pk).pk]), list(StructureRow().fields)
        return stream(self.said, columns, ([row[name] for name in columns] for row in rows))
