"""An assessment's report, the assessor's own text for it, and its upload file for SAG."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import EDIT, page, show
from assessments.admin.concurrent import seen_revision
from assessments.admin.downloads import download
from assessments.admin.views.grids import posted_reason, saved_message
from assessments.models import Assessment
from assessments.models.audit import Deleted
from assessments.records.contents import error_lines
from assessments.records.report_texts import TextClash, own_text, save_own_text
from assessments.reports import file_name, word_report
from assessments.reports.sag import sag_upload
from simulations.data.kinds.report_text import SECTIONS, Texts, paragraphs_of
from simulations.errors import Fault, InputError


@page()
def report(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    return download(file_name(assessment, "report.docx"), word_report(assessment))


class TextForm(forms.Form):
    """It is never bound, since any text is acceptable until it is saved."""

    def __init__(self, texts: Texts, may_edit: bool) -> None:
        super().__init__(initial={name: "\n\n".join(own) for name, own in texts.items()})
        for name, section in SECTIONS.items():
            widget = forms.Textarea({"rows": 9, "class": "paragraphs", "readonly": not may_edit})
            self.fields[name] = forms.CharField(
                label=section.title, help_text=section.help, required=False, widget=widget
            )


@page(post=EDIT)
def text(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = Assessment.with_id(pk)
    stored = own_text(assessment)

    def shown(texts: Texts, seen: int | None, **more: Any) -> HttpResponse:
        return show(
            request,
            "report_text",
            "Your text for the report",
            assessment=assessment,
            stock=assessment.stock,
            form=TextForm(texts, request.user.has_perm(f"assessments.{EDIT}")),
            stored=stored,
            seen=seen,
            **more,
        )

    if request.method != "POST":
        return shown(stored.texts, assessment.revision)
    typed = {name: paragraphs_of(request.POST[name]) for name in SECTIONS if name in request.POST}
    seen = seen_revision(request)
    try:
        saved = save_own_text(assessment, typed, seen, posted_reason(request))
    except Deleted:
        raise
    except InputError as error:
        return shown(typed, seen, errors=error_lines(error))
    if isinstance(saved, TextClash):
        message = (
            "Nothing was saved, because someone else changed the same section while you were typing. Their text is "
            "shown below. Add what you need of it to yours, and save again."
        )
        theirs = {SECTIONS[name].title: own for name, own in saved.theirs.items()}
        return shown(saved.merged, saved.revision, errors=[Fault(message, "conflict")], theirs=theirs)
    messages.success(request, "The text is saved." if saved else saved_message(saved))
    return redirect("report_text", pk)


@page()
def sag(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    upload = sag_upload(assessment)
    return show(request, "sag", "Upload file for SAG", assessment=assessment, stock=assessment.stock, upload=upload)


@page()
def sag_file(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = get_object_or_404(Assessment, pk=pk)
    return download(file_name(assessment, "sag.xml"), sag_upload(assessment).xml)
