"""Reference points across years. The address holds the whole query."""

import re
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase

from assessments.admin.access import ids, page, show
from assessments.admin.downloads import download_rows
from assessments.admin.fields import ParsedField
from assessments.models import Role, Stock
from assessments.models.adoptions import YEARLY_ROLES
from assessments.presentation.charts import history_charts, series_of
from assessments.presentation.meanings import glossary
from assessments.records.adopting import not_withdrawn
from assessments.records.history import PUBLISHED, Query, Row, breaks, history, parse_moment
from simulations.analyses import NAMES
from simulations.errors import InputError
from simulations.settings import parse_years

ROWS_A_PAGE = 100
# The charts draw on this many rows at most.
ROWS_CHARTED = 5000


@dataclass(frozen=True)
class Line:
    """`gap` says why the row does not compare with the one before it, and `earlier` is that one's run."""

    row: Row
    role: str
    gap: str
    earlier: int | None
    warnings: list[tuple[str, str]]


def _names(text: str) -> list[str]:
    return re.findall(r"[^,;\s]+", text)[:200]


class HistoryForm(forms.Form):
    stock = ParsedField(_names, "all", label="Stock codes")
    point = ParsedField(_names, "all, or F0.1, Fmsy", label="Points")
    analysis = forms.ChoiceField(
        required=False, choices=[("", "all"), *((name, name) for name in NAMES), (PUBLISHED, "published elsewhere")]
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
            rows = history(query)
        except InputError as error:
            form.add_error("stock", str(error))
        else:
            if (ending := request.GET.get("format")) in ("csv", "xlsx"):
                return download_rows(f"{'-'.join(query.stocks[:3]) or 'baranov'}-history.{ending}", Row._fields, rows)
            context = _results(query, rows, max([1, *ids(request.GET.getlist("page"))]))
    return show(request, "history", "History", form=form, codes=Stock.objects.values_list("code", flat=True), **context)


def _results(query: Query, rows: Any, number: int) -> dict[str, Any]:
    start = min(number - 1, 10**9) * ROWS_A_PAGE
    first = list(islice(rows, ROWS_CHARTED + 1))
    shown = list(islice(chain(first, rows), start, start + ROWS_A_PAGE + 1))
    # The row before each, in its own series: what it is compared with, and whether it can be.
    before = {id(b): a for group in series_of(first, query.adopted).values() for a, b in pairwise(group)}
    official = not_withdrawn().filter(computed__run__in={row.run for row in shown if row.run and not row.role})
    adopted = {
        (run, point): (role, year)
        for run, point, role, year in official.order_by("pk").values_list("computed__run", "point", "role", "year")
    }
    return {
        "lines": [_line(row, before.get(id(row)), adopted) for row in shown[:ROWS_A_PAGE]],
        "figures": history_charts(first, query.adopted, min(len(query.points), 12) or 2)
        if query.stocks or query.points
        else None,
        "partial": len(first) > ROWS_CHARTED,
        "points": list(dict.fromkeys(row.point for row in first))[:40],
        "meanings": glossary((row.analysis, row.point) for row in shown),
        "previous": number - 1,
        "next": number + 1 if len(shown) > ROWS_A_PAGE else 0,
    }


def _line(row: Row, last: Row | None, adopted: dict[Any, Any]) -> Line:
    role, year = adopted.get((row.run, row.point), (row.role, row.adopted_for))
    return Line(
        row,
        f"{Role(role).label} {'for' if role in YEARLY_ROLES else 'from'} {year}" if role else "",
        breaks(last, row) if last else "",
        last.run if last and row.run and last.value != row.value else None,
        re.findall(r"\[(serious|caution): [\w-]+] (.*?)(?: \| (?=\[)|$)", row.warnings),
    )
