"""An assessment's report, and its upload file for SAG."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from assessments.admin.access import page, show
from assessments.admin.downloads import download
from assessments.models import Assessment
from assessments.reports import word_report
from assessments.reports.sag import sag_upload


def _name(assessment: Assessment, ending: str) -> str:
    return "-".join(filter(None, [assessment.stock.code, str(assessment.year), assessment.label, ending]))


@page()
def report(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    return download(_name(assessment, "report.docx"), word_report(assessment))


@page()
def sag(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    upload = sag_upload(assessment)
    return show(request, "sag", "Upload file for SAG", assessment=assessment, stock=assessment.stock, upload=upload)


@page()
def sag_file(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    return download(_name(assessment, "sag.xml"), sag_upload(assessment).xml)
