"""Reference points across years. The address holds the whole query."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase

from assessments.admin.access import ids, page, show
from assessments.admin.downloads import download_rows
from assessments.admin.fields import ParsedField
from assessments.models import Adoption, Stock
from assessments.presentation.adoptions import rounded_text
from assessments.presentation.charts import history_charts, series_of
from assessments.presentation.formatting import number
from assessments.presentation.meanings import glossary
from assessments.records.history import PUBLISHED, Query, Row, break_between, history, parse_moment
from assessments.records.in_force import OfficialRecord, Standing, frameworks_by_stock, with_origins
from simulations.analyses import NAMES, get_analysis
from simulations.data.roles import YEARLY_ROLES
from simulations.errors import InputError
from simulations.management.frameworks import DEFAULT_FRAMEWORK
from simulations.settings import parse_years

ROWS_A_PAGE = 100
# The charts draw on this many rows at most.
ROWS_CHARTED = 5000


@dataclass(frozen=True)
class HistoryLine:
    """`gap` says why the row does not compare with the one before it, and `earlier` is that one's run."""

    row: Row
    role: str
    gap: str
    earlier: int | None
    warnings: list[tuple[str, str]]
    superseded: bool

    @property
    def value(self) -> str:
        """An adopted value that was rounded keeps the figures of its rule."""
        if self.row.exact and self.row.value is not None:
            return rounded_text(self.row.measure.kind, self.row.value)
        return number(self.row.value) or "none"

    @property
    def interval_of(self) -> str:
        """What the interval spans, if the point's analysis says so."""
        row = self.row
        return get_analysis(row.analysis).definition(row.point).interval_of if row.analysis in NAMES else ""


def _names(text: str) -> list[str]:
    return re.findall(r"[^,;\s]+", text)[:200]


def _point_names(text: str) -> list[str]:
    """An agreed value's name may hold spaces, so each phrase is looked for as well as its words."""
    phrases = [phrase.strip() for phrase in re.split("[,;]", text)[:200]]
    return list(dict.fromkeys([*_names(text), *filter(None, phrases)]))


class HistoryForm(forms.Form):
    stock = ParsedField(_names, "all", label="Stock codes")
    point = ParsedField(_point_names, "all, or F0.1, Fmsy", label="Points")
    analysis = forms.ChoiceField(
        required=False,
        choices=lambda: [
            ("", "all"),
            *((name, get_analysis(name).title) for name in NAMES),
            (PUBLISHED, "published elsewhere"),
        ],
    )
    scenario = ParsedField(str, "all")
    years = ParsedField(parse_years, "e.g. 2010-2020")
    values = forms.ChoiceField(
        required=False,
        choices=[
            ("", "latest"),
            ("adopted", "adopted, in force"),
            ("all", "all versions"),
            ("adoptions", "all adoptions"),
        ],
    )
    as_of = ParsedField(parse_moment, "e.g. 2024-06-30", label="As of")

    def __init__(self, data: Any) -> None:
        super().__init__(data, label_suffix="")
        self.fields["stock"].widget.attrs |= {"list": "codes", "size": 22, "autocomplete": "off"}
        self.fields["point"].widget.attrs["size"] = 16

    def query(self) -> Query:
        said = self.cleaned_data
        return Query(
            stocks=said["stock"] or (),
            points=said["point"] or (),
            analysis=said["analysis"],
            scenario=said["scenario"] or "",
            years=said["years"],
            adopted=said["values"] in ("adopted", "adoptions"),
            all_versions=said["values"] in ("all", "adoptions"),
            as_of=said["as_of"],
        )


@page()
def history_page(request: HttpRequest) -> HttpResponseBase:
    form = HistoryForm(request.GET)
    context: dict[str, Any] = {}
    if form.is_valid():
        query = form.query()
        try:
            if only_adopted := _only_adopted(query):
                if next(history(query), None) is None:
                    query = replace(query, adopted=True)
                    form.data = request.GET.dict() | {"values": "adoptions" if query.all_versions else "adopted"}
                else:
                    context["only_adopted"] = only_adopted
            rows = history(query)
        except InputError as error:
            form.add_error("stock", str(error))
        else:
            if (ending := request.GET.get("format")) in ("csv", "xlsx"):
                return download_rows(f"{'-'.join(query.stocks[:3]) or 'baranov'}-history.{ending}", Row._fields, rows)
            context |= _results(query, rows, max([1, *ids(request.GET.getlist("page"))]))
    return show(request, "history", "History", form=form, codes=Stock.objects.values_list("code", flat=True), **context)


def _only_adopted(query: Query) -> list[str]:
    """The names of adopted values, such as a TAC, that a search among results asks for and cannot find there."""
    if query.adopted:
        return []
    missing = [name for name in query.points if next(history(replace(query, points=[name])), None) is None]
    if not missing:
        return []
    return sorted({row.point for row in history(replace(query, points=missing, adopted=True))})


def _results(query: Query, rows: Any, page_number: int) -> dict[str, Any]:
    start = min(page_number - 1, 10**9) * ROWS_A_PAGE
    first = list(islice(rows, ROWS_CHARTED + 1))
    shown = list(islice(chain(first, rows), start, start + ROWS_A_PAGE + 1))
    # The row before each, in its own series: what it is compared with, and whether it can be.
    before = {id(b): a for group in series_of(first, query.adopted).values() for a, b in pairwise(group)}
    return {
        "lines": _lines(shown[:ROWS_A_PAGE], before, query),
        "figures": history_charts(first, query.adopted, min(len(query.points), 12) or 2)
        if query.stocks or query.points
        else None,
        "partial": len(first) > ROWS_CHARTED,
        "points": list(dict.fromkeys(row.point for row in first))[:40],
        "meanings": glossary((row.analysis, row.point) for row in shown),
        "previous": page_number - 1,
        "next": page_number + 1 if len(shown) > ROWS_A_PAGE else 0,
    }


def _lines(rows: Sequence[Row], before: Mapping[int, Row], query: Query) -> list[HistoryLine]:
    """A result that was adopted is marked as the record stood at the query's moment."""
    runs = {row.run for row in rows if row.run and not row.role}
    adoptions = with_origins(Adoption.objects.filter(computed__run__in=runs)).select_related("stock").order_by("pk")
    of_result = {
        (each.computed.run_id, each.point): each
        for each in adoptions
        if each.computed and each.is_on_record(query.as_of)
    }
    records = {stock.pk: OfficialRecord.of(stock, query.as_of) for stock in {each.stock for each in of_result.values()}}
    codes = dict(Stock.objects.filter(code__in={row.stock for row in rows}).values_list("pk", "code"))
    frameworks = {codes[pk]: framework for pk, framework in frameworks_by_stock(list(codes), query.as_of).items()}
    lines = []
    for row in rows:
        role, year, superseded = row.role, row.adopted_for, bool(row.superseded)
        if row.run and not row.role and (adoption := of_result.get((row.run, row.point))):
            role, year = adoption.role, adoption.year
            superseded = records[adoption.stock_id].standing(adoption, year) is Standing.SUPERSEDED
        badge = ""
        if role:
            name = frameworks.get(row.stock, DEFAULT_FRAMEWORK).role_name(role)
            badge = f"{name} {'for' if role in YEARLY_ROLES else 'from'} {year}"
        last = before.get(id(row))
        gap = break_between(last, row) if last else None
        earlier = last.run if last and row.run and last.value != row.value else None
        warnings = re.findall(r"\[(serious|caution): [\w-]+] ((?s:.)*?)(?: \| (?=\[)|$)", row.warnings)
        lines.append(HistoryLine(row, badge, str(gap or ""), earlier, warnings, superseded))
    return lines
