"""Importing files through the API."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from assessments.api.base import View, valid
from assessments.api.serializers import serializer_of, strings_field, text_field, year_field
from assessments.models import acting
from assessments.records import importing
from simulations.quantities import UNITS

NewImport = serializer_of(
    "NewImport",
    {
        "files": serializers.ListField(child=serializers.FileField(allow_empty_file=True), allow_empty=False),
        "stock": text_field("A new code makes a new stock."),
        "year": year_field(),
        "label": text_field(),
        "fbar": text_field("Such as 2-6."),
        "plus_group": serializers.BooleanField(required=False, allow_null=True, default=None),
        **{f"{name}_unit": serializers.ChoiceField(list(units), required=False) for name, units in UNITS.items()},
        "take": serializers.ListField(child=serializers.CharField(), required=False, help_text="KEY=QUANTITY"),
        "decimal": serializers.ChoiceField(["point", "comma"], required=False),
        "encoding": text_field(),
        "dry_run": serializers.BooleanField(default=False),
    },
)


class ImportOutcome(serializers.Serializer[Any]):
    assessment = serializers.IntegerField(allow_null=True, help_text="Null if nothing was saved.")
    parts = serializers.ListField(child=serializers.DictField(), help_text="What each file or column was taken for.")
    changes = strings_field()
    notices = strings_field()
    warnings = strings_field()
    problems = strings_field()


class Importing(View):
    writing_needs = "change_assessment"
    parser_classes = [MultiPartParser]

    @extend_schema("import_assessment", request=NewImport, responses={200: ImportOutcome, 400: OpenApiTypes.OBJECT})
    def post(self, request: Request) -> Response:
        """Import files or a zip into an assessment, all or nothing."""
        said = valid(NewImport, request.data)
        with acting(request.user.get_username()):
            outcome = importing.import_assessment(
                importing.uploaded(said["files"]), importing.Request.of(said), said["dry_run"]
            )
        body = {
            "assessment": outcome.saved and outcome.saved.pk,
            "parts": [asdict(part) for part in outcome.reading.parts],
            "changes": [change.summary() for change in outcome.changes],
            "notices": outcome.notices,
            "warnings": outcome.warnings,
            "problems": outcome.errors,
        }
        return Response(body, 400 if outcome.errors else 200)
