"""Uploading files: an assessment, with a preview before anything is saved, or published values."""

import json
import shutil
import time
import uuid
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import msgspec
from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.text import capfirst

from assessments.admin.access import ADOPT, EDIT, page, show
from assessments.admin.downloads import download
from assessments.admin.fields import ParsedField
from assessments.models import Assessment, Stock
from assessments.models.stocks import MOST_EXTRA_LAG, folded
from assessments.readers import TAKE_CHOICES, PreviewRow, Source
from assessments.readers.candidates import MODEL
from assessments.readers.choices import SKIP
from assessments.readers.flr_table import flr_table, r_script
from assessments.readers.found_lengths import LENGTH_QUESTIONS, LENGTH_TABLE, PARAMETER_TABLE
from assessments.readers.long_table_selection import LONG_TABLE
from assessments.readers.names import as_indices, label
from assessments.readers.writers import template_workbook
from assessments.records.contents import contents_of
from assessments.records.exports import zipped
from assessments.records.frameworks import last_chosen_framework
from assessments.records.importing import ImportRequest, import_assessment, tidy_ages, uploaded
from assessments.records.published import import_published
from simulations.data.kinds import get_kind
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, UNITS, is_series
from simulations.errors import Fault, InputError
from simulations.management.frameworks import FRAMEWORKS

KEEP_SECONDS = 24 * 3600
_TAKE = "take:"
_ALL_STOCKS = "*"
# The name says what the table holds, as a file’s would.
_PASTED_LENGTHS = "pasted length frequencies"
# An error or a warning with one of these codes is answered among the fields that are folded away.
_ANSWERED_IN_FOLDED_FIELDS = frozenset(
    {
        "unit-assumed", "unit-converted", "unit-is-a-number", "units-differ", "unknown-unit", "wrong-unit",
        "weights-like-grams", "weights-like-kg", "sum-of-products", "jump-from-last-assessment",
        "ambiguous-number", "encoding-guessed", "unknown-encoding", "wrong-encoding",
    }
)  # fmt: skip
_MAIN_FIELDS = ("stock", "framework", "year", "label", "fbar", "plus_group")
_Id = Annotated[int, msgspec.Meta(ge=0, le=2**62)]
_Previewed = tuple[str, dict[str, tuple[_Id | None, _Id | None]]]
_UNSAID = [("", "as the files say")]


def _choice(label: str, choices: list[tuple[str, str]]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=_UNSAID + choices)


class TextForm(forms.Form):
    decimal = _choice("Decimal mark", [("point", "point: 1,234.5"), ("comma", "comma: 1.234,5")])
    encoding = forms.CharField(
        label="Text encoding", required=False, help_text="Needed only for an unusual encoding, such as cp1251."
    )


class ImportForm(TextForm):
    stock = forms.CharField(
        label="Stock code",
        required=False,
        widget=forms.TextInput({"list": "codes", "autocomplete": "off"}),
        help_text="With no spaces, such as red-snapper. A new code makes a new stock. A bundle has its own code.",
    )
    framework = forms.ChoiceField(
        required=False,
        choices=[(code, framework.title) for code, framework in FRAMEWORKS.items()],
        help_text="Only for a new stock. The framework sets the terms, the tests of status and the rule for advice.",
    )
    year = forms.IntegerField(
        label="Assessment year",
        required=False,
        min_value=FIRST_YEAR,
        max_value=LAST_YEAR,
        help_text="Usually the year after the last catch. If blank, it is taken from the files where possible.",
    )
    label = forms.CharField(required=False, help_text="Needed only if the stock has two assessments in one year.")
    fbar = ParsedField(
        tidy_ages,
        "e.g. 2-6",
        label="Fbar ages",
        help_text="If blank, they are taken from the files or from the year before.",
    )
    plus_group = _choice("Last age", [("yes", "is a plus group"), ("no", "is a true age")])
    weight_unit = _choice("Weights are in", [(unit, unit) for unit in UNITS["weight"]])
    numbers_unit = _choice("Numbers are in", [(unit, unit) for unit in UNITS["numbers"]])
    biomass_unit = _choice("Catch and SSB are in", [(unit, unit) for unit in UNITS["biomass"]])
    extra_lag = forms.IntegerField(
        label="Extra years of lag",
        required=False,
        min_value=0,
        max_value=MOST_EXTRA_LAG,
        help_text="1 for autumn spawners that are aged in winter rings. If blank, last year’s value is used.",
    )
    field_order = [*_MAIN_FIELDS, *(f"{name}_unit" for name in UNITS), "extra_lag"]

    def request(self, offered_framework: str) -> ImportRequest:
        """It never changes the framework of a stock that exists, since the form asks only for that of a new one."""
        take = [
            f"{key.removeprefix(_TAKE)}={value}" for key, value in self.data.items() if key.startswith(_TAKE) and value
        ]
        plus_group = {"yes": True, "no": False}.get(self.cleaned_data["plus_group"])
        answers = self.cleaned_data | {"take": take, "plus_group": plus_group}
        if (chosen := self.data.get("object")) == _ALL_STOCKS:
            answers["all_stocks"] = True
        else:
            answers["object"] = chosen
        request = replace(ImportRequest.of(answers), changes_framework=False, offered_framework=offered_framework)
        # Before the first preview no one has seen what the files say, and the mere offer must not outrank that.
        if "previewed" not in self.data and request.framework == request.offered_framework:
            return replace(request, framework="")
        return request

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, question in LENGTH_QUESTIONS.items():
            self.fields[name] = _choice(question.label, list(question.answers.items()))

    def show_framework(self, code: str) -> None:
        self.data = self.data.copy()  # type: ignore[attr-defined]
        self.data["framework"] = code


@dataclass(frozen=True)
class _PartRow:
    part: PreviewRow
    taken_for: str | None
    chosen: str
    choices: dict[str, str]

    @classmethod
    def of(cls, part: PreviewRow, chosen: str, as_index: str | None) -> "_PartRow":
        """A model's output is taken whole or not at all, and nothing else can be taken for one."""
        if part.format == LONG_TABLE:  # it says itself what it holds
            kind_label = capfirst(get_kind(part.taken_for).label) if part.taken_for else None
            return cls(part, kind_label, chosen, {SKIP: TAKE_CHOICES[SKIP]})
        choices = {
            name: text for name, text in TAKE_CHOICES.items() if name == SKIP or (name == MODEL) == part.is_model
        }
        if part.years and not part.ages:
            if as_index and not part.is_model:
                choices[as_index] = "A named index, by year"
            series_first = sorted(choices, key=lambda name: not is_series(name))
            choices = {name: choices[name] for name in series_first}
        taken_for = "Retrospective analysis" if part.in_retrospective else None
        if part.taken_for:
            taken_for = TAKE_CHOICES.get(part.taken_for) or capfirst(label(part.taken_for))
        return cls(part, taken_for, chosen, choices)


def _folder(request: HttpRequest, token: uuid.UUID) -> Path:
    folder: Path = settings.HOME / "uploads" / f"{request.user.pk}-{token.hex}"
    return folder


def _keep(request: HttpRequest, sources: list[Source]) -> uuid.UUID:
    """Hold files between preview and import, by number, so that their names never touch the disk."""
    token = uuid.uuid4()
    folder = _folder(request, token)
    folder.mkdir(parents=True)
    for old in folder.parent.iterdir():
        if old.stat().st_mtime < time.time() - KEEP_SECONDS:
            shutil.rmtree(old, ignore_errors=True)
    for index, source in enumerate(sources):
        (folder / str(index)).write_bytes(source.data)
    (folder / "names").write_text(json.dumps([source.name for source in sources]), encoding="utf-8")
    return token


def _kept(folder: Path) -> list[Source]:
    try:
        names = json.loads((folder / "names").read_text(encoding="utf-8"))
        return [Source(name, (folder / str(index)).read_bytes()) for index, name in enumerate(names)]
    except FileNotFoundError:
        return []


def _needs_folded_fields(fault: Fault) -> bool:
    return fault.code in _ANSWERED_IN_FOLDED_FIELDS or fault.place.get("field") == "extra_lag"


def _may_be_new_stock(form: ImportForm) -> bool:
    return not Stock.objects.filter(key=folded((form["stock"].value() or "").replace("\0", ""))).exists()


def _context(form: ImportForm, asks_framework: bool, asks_of_lengths: bool = False) -> dict[str, Any]:
    """The questions on lengths stand at the top where the files hold lengths. Otherwise the unit is folded away."""
    questions = [form[name] for name in LENGTH_QUESTIONS if asks_of_lengths]
    main = [form[name] for name in _MAIN_FIELDS if asks_framework or name != "framework"]
    other = [field for field in form if field.name not in (*_MAIN_FIELDS, *LENGTH_QUESTIONS)]
    other += [] if asks_of_lengths else [form["length_unit"]]
    codes = Stock.objects.values_list("code", flat=True)
    invalid = any(field.errors for field in other)
    return {"main": main, "other": other, "length_questions": questions, "invalid": invalid, "codes": codes}


@page(get=EDIT, post=EDIT)
def upload(request: HttpRequest) -> HttpResponse:
    initial = {"framework": last_chosen_framework(request.user.get_username()), **request.GET.dict()}
    form = ImportForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        # Browsers send a folder's files without their paths, so the page sends those beside them.
        files = uploaded(request.FILES.getlist("files")) if "files" in request.FILES else []
        folder = (
            uploaded(request.FILES.getlist("folder"), request.POST.getlist("path")) if "folder" in request.FILES else []
        )
        if pasted := request.POST.get("pasted_lengths", "").strip("\r\n"):
            files.append(Source(_PASTED_LENGTHS, pasted.encode(errors="replace")))
        if files or folder:
            return _preview(request, form, _keep(request, files + folder), files + folder)
        messages.error(request, "Choose some files or a folder first.")
    return show(request, "import", "Import an assessment", **_context(form, _may_be_new_stock(form)))


@page(get=EDIT, post=EDIT)
def preview(request: HttpRequest, token: uuid.UUID) -> HttpResponse:
    if not (sources := _kept(_folder(request, token))):
        messages.error(request, "That upload has been imported already, or has expired.")
        return redirect("import")
    return _preview(request, ImportForm(request.POST), token, sources)


def _previewed(request: HttpRequest) -> _Previewed:
    """The answers that the last preview was of, and the id and revision of each assessment that it found."""
    try:
        return msgspec.json.decode(request.POST.get("previewed", ""), type=_Previewed)
    except msgspec.DecodeError:
        return "", {}


def _preview(request: HttpRequest, form: ImportForm, token: uuid.UUID, sources: list[Source]) -> HttpResponse:
    context: dict[str, Any] = {"token": token}
    asks_framework, asks_of_lengths = _may_be_new_stock(form), False
    if form.is_valid():
        import_request = form.request(last_chosen_framework(request.user.get_username()))
        # Only what was previewed is saved: with changed answers, the button previews again.
        answers, targets = _previewed(request)
        confirmed = "confirm" in request.POST and answers == repr(import_request)
        as_previewed = replace(import_request, previewed=targets if confirmed else None)
        outcome = import_assessment(sources, as_previewed, dry_run=not confirmed)
        if confirmed and outcome.is_overtaken:
            messages.warning(request, f"{' '.join(outcome.errors)} Check the new preview.")
            outcome = import_assessment(sources, import_request, dry_run=True)
        if outcome.is_saved:
            shutil.rmtree(_folder(request, token), ignore_errors=True)
            target = outcome.saved or outcome.target
            messages.success(request, f"Imported into {target}." if outcome.changed else "Nothing was changed.")
            return redirect(outcome.saved or "/")
        if "confirm" in request.POST and not confirmed:
            messages.warning(request, "Your answers changed, so nothing is saved yet. Check the new preview.")
        if not outcome.errors:
            asks_framework = outcome.adds_stocks
        form.show_framework(import_request.framework_of_new_stock(outcome.reading.contents))
        rows, take = outcome.reading.parts, import_request.options.take
        asks_of_lengths = any(part.format in (LENGTH_TABLE, PARAMETER_TABLE) for part in rows)
        indices = as_indices([part.key for part in rows])
        parts = [_PartRow.of(part, take.get(part.key, ""), indices.get(part.key)) for part in rows]
        context |= {
            "outcome": outcome,
            "parts": parts,
            "previewed": json.dumps([repr(import_request), outcome.targets]),
        }
        context |= {
            "has_ages": any(part.ages for part in outcome.reading.parts),
            "asks_more": any(map(_needs_folded_fields, (*outcome.errors, *outcome.warnings))),
        }
    context |= _context(form, asks_framework, asks_of_lengths) | {
        "object": form.data.get("object", ""),
        "all_stocks": _ALL_STOCKS,
    }
    return show(request, "import_preview", "Check before importing", **context)


@page()
def template(request: HttpRequest) -> HttpResponse:
    return download("baranov-template.xlsx", template_workbook())


@page()
def flstock(request: HttpRequest, pk: int) -> HttpResponse:
    """The table for FLCore's as.FLStock, with the lines of R that read it."""
    assessment = get_object_or_404(Assessment, pk=pk)
    contents, name = contents_of(assessment), f"{assessment.stock.code}-{assessment.year}-flstock"
    script = f"library(FLCore)\n{r_script(contents, 'flstock.csv')}\n".replace("; ", "\n")
    return download(f"{name}.zip", zipped({"flstock.csv": flr_table(contents), "flstock.R": script.encode()}))


@page(get=ADOPT, post=ADOPT)
def published(request: HttpRequest) -> HttpResponse:
    form = TextForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return show(request, "import_published", "Import published reference points", form=form)
    if "file" not in request.FILES:
        raise InputError("Choose a file first.", code="missing-value", field="file")
    answers = {name: value or None for name, value in form.cleaned_data.items()}
    taken = import_published(uploaded(request.FILES.getlist("file"))[0], **answers)
    messages.success(request, str(taken))
    for warning in taken.warnings:
        messages.warning(request, warning)
    for notice in taken.notices[:10]:
        messages.info(request, notice)
    return redirect(f"{reverse('history')}?analysis=published")
