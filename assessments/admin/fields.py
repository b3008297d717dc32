"""Form fields made from declared settings, which parse themselves as they do everywhere else."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django import forms

from assessments.presentation.labels import with_marked_labels
from assessments.presentation.settings_text import choice_text
from assessments.readers.long_tables import GridNumbers
from simulations.errors import InputError
from simulations.setting_rows import Rows
from simulations.settings import Setting

_WIDTHS = {"floats": 36, "years": 36}
_DEFAULT_OPTION = ("", "(default)")


def as_form_error(error: InputError) -> forms.ValidationError:
    return forms.ValidationError(with_marked_labels(str(error)), code=error.code)


def checked(parse: Callable[..., Any], *arguments: Any) -> Any:
    """Call one of our parsers from a form, so that its `InputError` becomes the form's error."""
    try:
        return parse(*arguments)
    except InputError as error:
        raise as_form_error(error) from None


class ParsedField(forms.CharField):
    """Text that `parse` turns into a value; None if left blank."""

    def __init__(self, parse: Callable[[str], Any], placeholder: str = "", **kwargs: Any) -> None:
        super().__init__(required=False, widget=forms.TextInput({"placeholder": placeholder, "size": 14}), **kwargs)
        self.parse = parse

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        return checked(self.parse, text) if text else None


def _widget_for(setting: Setting, names: Sequence[str]) -> forms.Widget:
    """`names` are offered besides the setting's own choices."""
    options = [(choice, choice_text(setting, choice)) for choice in setting.choices]
    options += [(name, name) for name in names]
    if setting.kind == "text":
        return forms.Textarea({"rows": 3, "cols": 60, "spellcheck": "false"})
    if setting.kind == "choices":
        return forms.CheckboxSelectMultiple(choices=options)
    if setting.kind == "bool":
        if setting.default is not None:
            return forms.CheckboxInput()
        return forms.Select(choices=[_DEFAULT_OPTION, ("true", "yes"), ("false", "no")])
    if setting.kind in ("choice", "selectivity", "growth"):
        if setting.default is None:
            options.insert(0, _DEFAULT_OPTION)
        return forms.Select(choices=options)
    return forms.TextInput({"size": _WIDTHS.get(setting.kind, 14)})


class SettingField(forms.Field):
    """`names` lists the assessment's selectivity curves and growth models, for settings that name one.

    With `rows`, the page's script shows the text as rows of fields. What is posted is the text all the same.
    """

    def __init__(
        self, setting: Setting, names: Mapping[str, Sequence[str]] | None = None, rows: Rows | None = None
    ) -> None:
        self.setting, self.rows = setting, rows
        widget = _widget_for(setting, (names or {}).get(setting.kind, ()))
        if rows:
            widget.attrs["data-rows"] = json.dumps(rows.to_json())
        super().__init__(required=False, widget=widget, label=setting.label, help_text=setting.help)

    def prepare_value(self, value: Any) -> Any:
        is_checkbox = isinstance(self.widget, forms.CheckboxInput | forms.CheckboxSelectMultiple)
        if is_checkbox or isinstance(value, str):
            return value
        text = self.setting.show(value)
        if re.fullmatch(r"\d+0{7}", text):
            # The field takes no thousands separator, and seven zeros in a row are hard to count. So it shows 1e7.
            return f"{Decimal(text).normalize():e}".replace("+", "")
        return text

    def clean(self, value: Any) -> Any:
        if self.setting.kind == "text" and value:
            # Such a setting lists things between semicolons, and in a box of several lines people put one on each.
            lines = [line.strip() for line in value.replace("\t", " ").splitlines() if line.strip()]
            value = "; ".join([*(line.rstrip(";,") for line in lines[:-1]), *lines[-1:]])
        return checked(self.setting.parse_unnamed, value)


class ParameterField(SettingField):
    """A parameter of a curve. Like a grid's cell, it may be typed with a decimal comma."""

    def clean(self, value: Any) -> Any:
        if self.setting.kind in ("float", "floats") and isinstance(value, str) and "." not in value:
            words = [word.rstrip(",") for word in value.replace(";", " ").split()]
            # In a list with nothing else between its values, commas part them.
            commas_part_values = self.setting.kind == "floats" and len(words) == 1
            if not commas_part_values and all(re.fullmatch(r"-?\d+(,\d+)?", word) for word in words):
                numbers = GridNumbers([words], [], None)
                value = " ".join(str(checked(numbers.read, word)) for word in words)
        return super().clean(value)


def grouped(settings: Sequence[Setting]) -> dict[str, list[str]]:
    """The names of the settings under each heading. Those without a heading come first."""
    groups: dict[str, list[str]] = {"": []}
    for setting in settings:
        groups.setdefault(setting.group, []).append(setting.name)
    return groups
