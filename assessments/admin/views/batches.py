"""Starting and following batches."""

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import RUN, ids, page, show
from assessments.admin.fields import ParsedField
from assessments.admin.schedules import AnalysesForm
from assessments.jobs import batches as jobs
from assessments.jobs.queue import obstacle
from assessments.models import Assessment, Batch, Scope, Stock
from assessments.models.inputs import NAME_LENGTH, NAME_RULE
from simulations.analyses import NAMES, get_analysis
from simulations.settings import parse_years


class BatchForm(AnalysesForm):
    stock = forms.ModelMultipleChoiceField(Stock.objects.all(), required=False, widget=forms.MultipleHiddenInput)
    scope = forms.ChoiceField(label="Recalculate", choices=Scope.choices, widget=forms.RadioSelect)
    years = ParsedField(parse_years, "e.g. 2010-2020", help_text="Only assessments of these years. Blank for all.")
    scenario = forms.CharField(
        required=False,
        max_length=NAME_LENGTH,
        validators=[NAME_RULE],
        help_text="Blank for base, or for every scenario that is out of date.",
    )
    force = forms.BooleanField(label="Make new versions even if nothing has changed", required=False)
    field_order = ["scope", "analyses"]


def _default_analyses() -> list[str]:
    """The one that usually comes first in a year's work."""
    by_order = {get_analysis(name).usual_order: name for name in NAMES}
    orders = sorted(order for order in by_order if order is not None)
    return [by_order[order] for order in orders[:1]]


@page(get=RUN, post=RUN)
def new_batch(request: HttpRequest) -> HttpResponse:
    chosen = list(Stock.objects.filter(pk__in=ids((request.POST or request.GET).getlist("stock"))))
    initial = {"stock": chosen, "scope": Scope.NEWEST, "analyses": _default_analyses()}
    form = BatchForm(request.POST or None, initial=initial)
    if form.is_valid():
        cleaned = form.cleaned_data
        assessments = Assessment.objects.filter(stock__in=chosen or Stock.objects.filter(archived=False))
        if cleaned["years"]:
            assessments = assessments.filter(year__range=(cleaned["years"][0], cleaned["years"][-1]))
        items = jobs.items_in_scope(assessments, cleaned["scope"], cleaned["analyses"], cleaned["scenario"])
        title = str(Scope(cleaned["scope"]).label)
        if cleaned["analyses"]:
            title += f": {', '.join(cleaned['analyses'])}"
        force = cleaned["force"] and cleaned["scope"] != Scope.STALE
        if batch := jobs.start_batch(title, items, force):
            return redirect(batch)
        messages.info(request, "Nothing matches, so there is nothing to recalculate.")
    return show(request, "batch_form", "Recalculate many", form=form, chosen=chosen)


@page()
def batches(request: HttpRequest) -> HttpResponse:
    sheet = Paginator(Batch.objects.order_by("-pk"), 25).get_page(request.GET.get("page"))
    rows = [(batch, jobs.progress_of(batch)) for batch in sheet]
    waiting = any(progress.left for _, progress in rows)
    return show(request, "batches", "Batches", sheet=sheet, rows=rows, waiting=waiting)


@page()
def batch(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    progress = jobs.progress_of(batch)
    items = batch.items.select_related("assessment__stock", "run").order_by("pk")
    return show(
        request,
        "batch",
        batch.title,
        batch=batch,
        progress=progress,
        failures=items.filter(jobs.FAILED)[:200],
        sheet=Paginator(items, 50).get_page(request.GET.get("page")),
        waiting=progress.left,
        obstacle=obstacle() if progress.left else "",
    )


@page(get=None, post=RUN)
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    jobs.cancel_batch(get_object_or_404(Batch, pk=pk))
    return redirect("batch", pk)


@page(get=None, post=RUN)
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    count = jobs.retry_failed(get_object_or_404(Batch, pk=pk))
    messages.info(request, f"Trying {count} again, on today’s inputs.")
    return redirect("batch", pk)
