"""Every assumption that was overridden: the settings of the runs quoted, and the inputs that were edited."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.utils.text import capfirst

from assessments.models import Run
from assessments.presentation.settings_text import setting_text
from assessments.records.origins import in_usual_order, origins_of
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Tabulation, Text
from assessments.reports.sources import Sources
from assessments.reports.wording import plain
from simulations.data.kinds import report_text
from simulations.inputs import Inputs
from simulations.setting_rows import RowField, Rows
from simulations.settings import Setting, clauses, resolve, resolve_stored

OVERRIDES = "Assumptions that were overridden"


def overrides_section(status: Status, sources: Sources) -> Iterator[Block]:
    runs = [quoted.run for quoted in sources.all() if quoted.relied_on]
    settings = [
        [str(run.pk), run.lineage.title, *each] for run in runs for each in changed_settings(run, status.inputs)
    ]
    edits = list(_edited_inputs(status))
    if not (runs or edits):
        return
    yield Heading(OVERRIDES)
    if settings:
        caption = "The settings that differ from their defaults. Every other setting had its default."
        yield Tabulation(caption, ["Run", "Analysis", "Setting", "Value used", "Default"], settings)
    elif runs:
        yield Text("Every run that is quoted used its default settings.")
    if edits:
        yield Tabulation(
            "The inputs that were edited after they were imported or calculated.", ["Input", "Origin"], edits
        )


class ChangedSetting(NamedTuple):
    label: str
    value: str
    default: str


def changed_settings(run: Run, inputs: Inputs) -> Iterator[ChangedSetting]:
    """Those of a run's settings that differ from their defaults. `inputs` are those of the report's assessment."""
    analysis = run.lineage.declaration
    defaults, used = resolve(analysis.settings, {}), resolve_stored(analysis.settings, run.settings)
    # A form may word a setting for the stock, and leaves out some that a command can still give.
    shown = {setting.name: setting for setting in analysis.settings_for(run.inputs.thaw())}
    for setting in analysis.settings:
        # One that the run lacks came with a later release, so no one overrode it.
        if setting.name in run.settings and used[setting.name] != defaults[setting.name]:
            worded = shown.get(setting.name, setting)
            texts = (_value_text(worded, each[setting.name], inputs) or "Left blank" for each in (used, defaults))
            yield ChangedSetting(worded.label, *texts)


def _value_text(setting: Setting, value: Any, inputs: Inputs) -> str:
    """Typed clauses are given by the labels of the form's fields, unless it is their position that tells their year."""
    rows = setting.rows(inputs) if setting.rows and isinstance(value, str) else None
    if rows is None or rows.heading:
        return plain(setting_text(setting, value))
    return "\n".join(_clause_text(clause, rows) for clause in clauses(value))


def _clause_text(clause: str, rows: Rows) -> str:
    for kind in rows.kinds:
        if found := re.fullmatch(kind.pattern, clause, re.IGNORECASE):
            fields = [part for part in (*kind.parts, *kind.named) if isinstance(part, RowField)]
            filled = zip(fields, found.groups(), strict=True)
            values = "; ".join(f"{field.label}: {field.choices.get(text, text)}" for field, text in filled if text)
            return f"{kind.label} ({values})" if values else kind.label
    return plain(clause)


def _edited_inputs(status: Status) -> Iterator[list[str]]:
    origins = origins_of(status.assessment.pk)
    for key in in_usual_order(origins):
        origin = origins[key]
        if origin.edited_by and origin.how != "typed" and key.kind != report_text.KIND.name:
            yield [capfirst(plain(key.title).removeprefix("the ")), capfirst(str(origin))]
