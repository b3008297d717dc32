"""Importing files through the API."""

from dataclasses import asdict
from typing import Any

from django.utils.text import capfirst
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from assessments.api.base import BaseView, validated_body
from assessments.api.serializers import Problem, revision_field, serializer_of, strings_field, text_field, year_field
from assessments.models.stocks import MOST_EXTRA_LAG
from assessments.readers.found_lengths import LENGTH_QUESTIONS
from assessments.records import importing
from assessments.site.errors import error_fields
from simulations.data.quantities import UNITS
from simulations.errors import Fault
from simulations.management.frameworks import FRAMEWORKS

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
        "object": text_field("Which of a file’s R objects to take."),
        "all_stocks": serializers.BooleanField(
            default=False, help_text="Take each stock of a collection, by its name."
        ),
        "extra_lag": serializers.IntegerField(required=False, min_value=0, max_value=MOST_EXTRA_LAG),
        "framework": serializers.ChoiceField(
            list(FRAMEWORKS), required=False, help_text="Of the stock. A new one gets its bundle’s, or else general."
        ),
        "revision": revision_field(),
        **{
            name: serializers.ChoiceField(
                list(question.answers), required=False, help_text=f"{capfirst(question.help)}."
            )
            for name, question in LENGTH_QUESTIONS.items()
        },
    },
)


class ImportedStock(serializers.Serializer[Any]):
    stock = serializers.CharField()
    assessment = serializers.IntegerField(allow_null=True)
    changes = strings_field()
    notices = strings_field()
    warnings = strings_field()
    checks = serializers.ListField(child=serializers.DictField())


class ImportOutcome(serializers.Serializer[Any]):
    assessment = serializers.IntegerField(allow_null=True, help_text="Null if nothing was saved.")
    parts = serializers.ListField(child=serializers.DictField(), help_text="What each file or column was taken for.")
    changes = strings_field()
    notices = strings_field()
    warnings = strings_field()
    problems = strings_field()
    checks = serializers.ListField(child=serializers.DictField(), help_text="Doubts about the data as they now stand.")
    cannot_run = serializers.DictField(
        child=serializers.CharField(), help_text="Why each analysis that cannot, cannot."
    )
    objects = serializers.ListField(child=serializers.CharField(), help_text="The choices for `object`.")
    stocks = ImportedStock(many=True, help_text="With `all_stocks`, each stock of the collection.")
    revision = serializers.IntegerField(
        allow_null=True, help_text="The assessment’s revision now, and 0 if it does not exist. Send it after a dry run."
    )


class ImportView(BaseView):
    writing_needs = "change_assessment"
    parser_classes = [MultiPartParser]

    @extend_schema("import_assessment", request=NewImport, responses={200: ImportOutcome, 400: Problem, 409: Problem})
    def post(self, request: Request) -> Response:
        """Import files or a zip into an assessment, all or nothing."""
        params = validated_body(NewImport, request.data)
        outcome = importing.import_assessment(
            importing.uploaded(params["files"]), importing.ImportRequest.of(params), params["dry_run"]
        )
        body = {
            "assessment": outcome.saved.pk if outcome.saved else None,
            "parts": [asdict(part) for part in outcome.reading.parts],
            "changes": outcome.summaries(),
            "notices": outcome.notices,
            "warnings": outcome.warnings,
            "problems": outcome.errors,
            "checks": _checks(outcome),
            "cannot_run": outcome.readiness.obstacles if outcome.readiness else {},
            "objects": outcome.reading.objects,
            "stocks": [] if outcome.errors else [_stock(stock) for stock in outcome.stocks],
            "revision": outcome.revision,
        }
        if outcome.errors:
            status = 409 if outcome.is_overtaken else 400
            return Response(body | error_fields([Fault.of(error) for error in outcome.errors]), status)
        return Response(body)


def _checks(outcome: importing.ImportOutcome) -> list[dict[str, Any]]:
    return [doubt.to_json() for doubt in outcome.checks]


def _stock(outcome: importing.ImportOutcome) -> dict[str, Any]:
    return {
        "stock": outcome.reading.contents.stock["code"],
        "assessment": outcome.saved.pk if outcome.saved else None,
        "changes": outcome.summaries(),
        "notices": outcome.notices,
        "warnings": outcome.warnings,
        "checks": _checks(outcome),
    }
