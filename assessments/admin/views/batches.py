"""Starting and following batches."""

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assessments.admin.access import RUN, ids, page, show
from assessments.admin.fields import ParsedField
from assessments.admin.schedules import AnalysesForm
from assessments.jobs import batches as jobs
from assessments.jobs.queue import obstacle
from assessments.models import BASE, Assessment, Batch, Lineage, Scenario, Scope, Stock
from assessments.models.inputs import NAME_LENGTH, NAME_RULE
from simulations.settings import parse_years

MOST_SCENARIOS_NAMED = 20


class BatchForm(AnalysesForm):
    stock = forms.ModelMultipleChoiceField(Stock.objects.all(), required=False, widget=forms.MultipleHiddenInput)
    scope = forms.ChoiceField(label="Recalculate", choices=Scope.choices, widget=forms.RadioSelect)
    years = ParsedField(
        parse_years, "e.g. 2010-2020", help_text="Only assessments of these years. Leave blank for all years."
    )
    scenario = forms.CharField(
        required=False,
        max_length=NAME_LENGTH,
        validators=[NAME_RULE],
        help_text="If blank, “base” is used, or with “Whatever is out of date” every scenario.",
    )
    new_scenario = forms.BooleanField(
        label="Create this scenario where it does not exist", required=False, widget=forms.HiddenInput
    )
    force = forms.BooleanField(label="Make new versions even if nothing has changed", required=False)
    field_order = ["scope", "analyses"]

    def assessments(self) -> QuerySet[Assessment]:
        """Those of the chosen stocks and years."""
        stocks, years = self.cleaned_data["stock"], self.cleaned_data["years"]
        assessments = Assessment.objects.filter(stock__in=stocks or Stock.objects.filter(archived=False))
        return assessments.filter(year__range=(years[0], years[-1])) if years else assessments

    def clean(self) -> None:
        super().clean()
        if not self.errors and self.cleaned_data["scenario"] not in ("", BASE):
            self._check_scenario(self.cleaned_data["scenario"], self.cleaned_data["scope"])

    def _check_scenario(self, name: str, scope: str) -> None:
        """A slip in the name would give every stock a new scenario, so the user is asked first."""
        assessments = jobs.newest(self.assessments()) if scope == Scope.NEWEST else self.assessments()
        held = {
            *Scenario.objects.filter(assessment__in=assessments).values_list("assessment", "name"),
            *Lineage.objects.filter(assessment__in=assessments).values_list("assessment", "scenario"),
        }
        having, total = sum(scenario == name for _, scenario in held), assessments.count()
        known = ", ".join(sorted({BASE, *(scenario for _, scenario in held)})[:MOST_SCENARIOS_NAMED])
        if scope == Scope.STALE:
            if having:
                return
            problem = f"None of these assessments has a scenario “{name}”. Their scenarios are: {known}."
        else:
            if having == total or self.cleaned_data["new_scenario"]:
                return
            self.fields["new_scenario"].widget = forms.CheckboxInput()
            problem = (
                f"“{name}” would be a new scenario for {total - having} of {total} assessments. Their scenarios are: "
                f"{known}. Correct the name, or tick the box below to make it."
            )
        self.add_error("scenario", forms.ValidationError(problem, code="unknown-name"))


@page(get=RUN, post=RUN)
def new_batch(request: HttpRequest) -> HttpResponse:
    chosen = list(Stock.objects.filter(pk__in=ids((request.POST or request.GET).getlist("stock"))))
    # No analysis comes ticked, since a tick would narrow "Whatever is out of date" to that one.
    form = BatchForm(request.POST or None, initial={"stock": chosen, "scope": Scope.NEWEST})
    if form.is_valid():
        cleaned = form.cleaned_data
        items = jobs.items_in_scope(form.assessments(), cleaned["scope"], cleaned["analyses"], cleaned["scenario"])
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
