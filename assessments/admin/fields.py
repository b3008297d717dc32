"""Form fields made from declared settings, which parse themselves as they do everywhere else."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django import forms

from assessments.presentation.settings_text import choice_text
from simulations.errors import InputError
from simulations.settings import Setting

_WIDTHS = {"floats": 36, "years": 36}


def checked(parse: Callable[..., Any], *arguments: Any) -> Any:
    """Call one of our parsers from a form."""
    try:
        return parse(*arguments)
    except InputError as error:
        raise forms.ValidationError(str(error)) from None


class ParsedField(forms.CharField):
    """Text that `parse` turns into a value; None if left blank."""

    def __init__(self, parse: Callable[[str], Any], placeholder: str = "", **kwargs: Any) -> None:
        super().__init__(required=False, widget=forms.TextInput({"placeholder": placeholder, "size": 14}), **kwargs)
        self.parse = parse

    def clean(self, value: Any) -> Any:
        return checked(self.parse, text) if (text := super().clean(value)) else None


class SettingField(forms.Field):
    """`names` lists the assessment's selectivity curves and growth models, for settings that name one."""

    def __init__(self, setting: Setting, names: Mapping[str, Sequence[str]] | None = None) -> None:
        self.setting = setting
        options = [(choice, choice_text(choice)) for choice in setting.choices]
        options += [(name, name) for name in (names or {}).get(setting.kind, ())]
        widget: forms.Widget = forms.TextInput({"size": _WIDTHS.get(setting.kind, 14)})
        if setting.kind == "text":
            widget = forms.Textarea({"rows": 3, "cols": 60, "spellcheck": "false"})
        elif setting.kind == "choices":
            widget = forms.CheckboxSelectMultiple(choices=options)
        elif setting.kind == "bool" and setting.default is not None:
            widget = forms.CheckboxInput()
        elif setting.kind in ("choice", "selectivity", "growth", "bool"):
            options = [("true", "yes"), ("false", "no")] if setting.kind == "bool" else options
            widget = forms.Select(choices=[("", "(default)")] * (setting.default is None) + options)
        super().__init__(required=False, widget=widget, label=setting.label, help_text=setting.help)

    def prepare_value(self, value: Any) -> Any:
        ticked = isinstance(self.widget, forms.CheckboxInput | forms.CheckboxSelectMultiple)
        if ticked or isinstance(value, str):
            return value
        # The field takes no thousands separator, and nobody can count seven zeros in a row.
        text = self.setting.show(value)
        return f"{Decimal(text).normalize():e}".replace("+", "") if re.fullmatch(r"\d+0{7}", text) else text

    def clean(self, value: Any) -> Any:
        if self.setting.kind == "text" and value:
            # Such a setting lists things between semicolons, and in a box of several lines people put one on each.
            lines = [line.strip() for line in value.replace("\t", " ").splitlines() if line.strip()]
            value = "; ".join([*(line.rstrip(";,") for line in lines[:-1]), *lines[-1:]])
        try:
            return self.setting.parse_unnamed(value)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


def grouped(settings: Sequence[Setting]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {"": []}
    for setting in settings:
        groups.setdefault(setting.group, []).append(setting.name)
    return groups
