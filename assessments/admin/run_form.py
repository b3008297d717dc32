"""The form of an analysis's settings, which a preview and a run both read."""

import hashlib
import re
from typing import Any

from django import forms

from assessments.admin.fields import SettingField, grouped
from assessments.models import BASE, Assessment, Run
from assessments.models.inputs import NAME_LENGTH, NAME_RULE
from assessments.presentation.labels import with_labels
from assessments.records.freezing import Prepared, Today, saved_settings
from simulations.analysis import Analysis
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.settings import Settings, resolve, resolve_stored


class RunForm(forms.Form):
    """The fields that are not settings have names that begin with `run_`, so that no setting can clash with them."""

    def __init__(
        self, analysis: Analysis, assessment: Assessment, scenario: str, data: Any = None, opened_run: Run | None = None
    ) -> None:
        """It starts from the scenario's saved settings, or from those of `opened_run`."""
        if opened_run:
            initial = resolve_stored(analysis.settings, opened_run.settings)
        else:
            initial = resolve(analysis.settings, saved_settings(assessment, analysis.name, scenario))
        super().__init__(data, initial=initial)
        self.opened_run = opened_run
        self.analysis = analysis
        self.assessment = assessment
        self.today = Today([assessment])
        inputs = self.today.inputs[assessment.pk]
        self.settings = analysis.settings_for(inputs)
        names = {"selectivity": list(inputs.selectivity), "growth": list(inputs.growth)}
        self.fields = {
            setting.name: SettingField(setting, names, setting.rows(inputs) if setting.rows else None)
            for setting in self.settings
        }
        self.fields["run_scenario"] = forms.CharField(
            label="Scenario",
            initial=scenario,
            max_length=NAME_LENGTH,
            validators=[NAME_RULE],
            help_text=f"To keep this result beside “{scenario or BASE}” and not replace it, type a new name.",
        )
        self.fields["run_reason"] = forms.CharField(
            label="Reason", required=False, help_text="Optional. It is stored with the run."
        )
        self.fields["run_save"] = forms.BooleanField(
            label="Save these settings",
            initial=not (opened_run and opened_run.overrides),
            required=False,
            help_text="“Recalculate” then uses them. Next year’s assessment starts with them too, except for those "
            "that hold for one year only.",
        )
        # The `fingerprint` of the preview on the screen, if there is one.
        self.fields["run_seen"] = forms.CharField(required=False, widget=forms.HiddenInput)
        # The assessment's revision when the form was opened.
        self.fields["run_revision"] = forms.IntegerField(
            initial=assessment.revision, required=False, min_value=0, max_value=2**31 - 1, widget=forms.HiddenInput
        )

    def groups(self) -> list[tuple[str, bool, list[forms.BoundField]]]:
        """(heading, unfolded, fields). A group unfolds if it has an error, or a value that is not the default."""
        defaults = resolve(self.settings, {})
        values = self.cleaned_data if self.is_bound else self.initial
        groups = []
        for heading, names in grouped(self.settings).items():
            # A field with an error is missing from the cleaned data.
            unfolded = any(name not in values or values[name] != defaults[name] for name in names)
            groups.append((heading, unfolded, [self[name] for name in names if self._is_offered(name)]))
        return groups

    def _is_offered(self, name: str) -> bool:
        """A setting whose rows have nothing to offer on this assessment is shown only while it has a value."""
        field = self.fields[name]
        has_nothing = isinstance(field, SettingField) and field.setting.rows is not None and field.rows is None
        return not has_nothing or bool(self[name].value())

    def run_fields(self) -> list[forms.BoundField]:
        """Those that are not settings of the analysis."""
        return [field for field in self if not isinstance(field.field, SettingField)]

    def overrides(self) -> Settings:
        """The settings that differ from those saved under the scenario that the form names."""
        saved = saved_settings(self.assessment, self.analysis.name, self.cleaned_data["run_scenario"])
        before = resolve(self.analysis.settings, saved)
        given = {setting.name: self.cleaned_data[setting.name] for setting in self.settings}
        return {name: value for name, value in given.items() if value != before[name]}

    def place_of(self, error: InputError) -> tuple[str | None, str]:
        """The field that a refusal is about, if there is one, and the message to show there."""
        setting, message = error.place.get("setting", ""), str(error)
        if setting not in self.fields:
            return None, with_labels(message, self.analysis.name)
        # Beside its field, a message need not begin with the setting's name.
        message = re.sub(rf"^`?{re.escape(setting)}`?[:,] ", "", message)
        return setting, with_labels(message, self.analysis.name)

    def freeze(self, today: Today | None = None) -> Prepared:
        """What the run would get. Raises `InputError` where it would be refused."""
        key = self.assessment.pk, self.analysis.name, self.cleaned_data["run_scenario"]
        return (today or self.today).freeze(*key, self.overrides())


def fingerprint(prepared: Prepared) -> str:
    """A hash of the engine, inputs and settings, which is all that a result follows from."""
    return hashlib.sha256(f"{engine_version()} {prepared.digest} {prepared.settings}".encode()).hexdigest()
