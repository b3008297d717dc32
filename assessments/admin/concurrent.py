"""What pages do about a change that someone else made while they were open."""

import json
from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import HttpRequest

_MOST_DIGITS = 9
# What pages send besides the user's typing.
_NOT_TYPED = ("seen", "base", "run_seen", "run_revision", "assessment", "stock", "post")


def seen_revision(request: HttpRequest, field: str = "seen") -> int | None:
    """The revision that the posted page showed. None if it names none, as a page of an earlier release does."""
    text = request.POST.get(field, "")
    return int(text) if text.isdecimal() and len(text) <= _MOST_DIGITS else None


def keep_only_edits(form: forms.BaseForm, shown: forms.BaseForm) -> set[str]:
    """Give the fields that the user left alone their present values, and return the names of those that she edited.

    `form` is bound, with today's values as its initial ones. `shown` is the unbound form that she started from.
    """
    data: Any = form.data.copy()  # type: ignore[attr-defined]
    edited = set()
    for field in form:
        if field.name not in shown.fields or field.field.disabled:
            continue
        is_omitted = field.field.widget.value_omitted_from_data(data, {}, field.html_name)
        if is_omitted or _as_posted(field, field.data) == _initial_as_posted(shown[field.name]):
            data.setlist(field.html_name, _initial_as_posted(field))
        else:
            edited.add(field.name)
    form.data = data
    return edited


def differs_from_stored(field: forms.BoundField) -> bool:
    return _as_posted(field, field.data) != _initial_as_posted(field)


def _initial_as_posted(field: forms.BoundField) -> list[str]:
    return _as_posted(field, field.field.prepare_value(field.initial))


def _as_posted(field: forms.BoundField, value: Any) -> list[str]:
    """What a browser sends for a field that holds this value, but with plain line ends."""
    if isinstance(field.field.widget, forms.CheckboxInput):
        return ["on"] if value else []
    if isinstance(field.field.widget, forms.CheckboxSelectMultiple):
        return sorted(map(str, value or ()))
    return ["" if value is None else str(value).replace("\r\n", "\n")]


def typed_text(fields: Sequence[tuple[str, str]]) -> str:
    """Posted fields as text to copy. A grid has tabs between its cells, so that it pastes into another."""
    lines = []
    for name, value in fields:
        if name == "grid":
            lines.append(_grid_text(value))
        elif value and name not in _NOT_TYPED:
            lines.append(f"{name}: {value}")
    return "\n".join(lines)


def _grid_text(posted: str) -> str:
    try:
        rows = json.loads(posted)
        if isinstance(rows, dict):
            body = [[year, *cells] for year, cells in zip(rows["rows"], rows["cells"], strict=True)]
            rows = [["year", *rows["columns"]], *body]
        return "\n".join("\t".join(row) for row in rows)
    except (ValueError, KeyError, TypeError, RecursionError):
        return posted
