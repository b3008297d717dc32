"""The route that gives an assessment's report."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header
from django.utils.text import get_valid_filename
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from assessments.api.base import BaseView, QueryParameters
from assessments.models import Assessment
from assessments.reports import WORD_TYPE, file_name, word_report
from assessments.reports.sag import sag_upload

_XML_TYPE = "application/xml"


class ReportParameters(QueryParameters):
    format = serializers.ChoiceField(
        ["docx", "xml"],
        default="docx",
        help_text="`docx` is the report for Word. `xml` is the upload file for ICES’s Stock Assessment Graphs.",
    )


class ReportView(BaseView):
    filters = ReportParameters

    @extend_schema(
        "get_report",
        parameters=[filters],
        responses={(200, WORD_TYPE): OpenApiTypes.BINARY, (200, _XML_TYPE): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, pk: int) -> HttpResponse:
        """An assessment's report, as its page gives it. It starts no run."""
        assessment = get_object_or_404(Assessment, pk=pk)
        if self.params["format"] == "xml":
            ending, content_type, content = "sag.xml", _XML_TYPE, sag_upload(assessment).xml
        else:
            ending, content_type, content = "report.docx", WORD_TYPE, word_report(assessment)
        disposition = content_disposition_header(True, get_valid_filename(file_name(assessment, ending)))
        return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
