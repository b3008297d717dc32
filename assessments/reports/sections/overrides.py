"""Every assumption that was overridden: the settings of the runs quoted, and the inputs that were edited."""

from collections.abc import Iterator
from typing import NamedTuple

from django.utils.text import capfirst

from assessments.models import Run
from assessments.presentation.settings_text import setting_text
from assessments.records.origins import in_usual_order, origins_of
from assessments.records.status import Status
from assessments.reports.blocks import Block, Heading, Tabulation, Text
from assessments.reports.sources import Sources
from assessments.reports.wording import plain
from simulations.data.kinds import report_text
from simulations.settings import resolve, resolve_stored

OVERRIDES = "Assumptions that were overridden"


def overrides_section(status: Status, sources: Sources) -> Iterator[Block]:
    runs = [quoted.run for quoted in sources.all() if quoted.relied_on]
    settings = [[str(run.pk), run.lineage.title, *each] for run in runs for each in changed_settings(run)]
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


def changed_settings(run: Run) -> Iterator[ChangedSetting]:
    """Those of a run's settings that differ from their defaults."""
    analysis = run.lineage.declaration
    defaults, used = resolve(analysis.settings, {}), resolve_stored(analysis.settings, run.settings)
    # A form may word a setting for the stock, and leaves out some that a command can still give.
    shown = {setting.name: setting for setting in analysis.settings_for(run.inputs.thaw())}
    for setting in analysis.settings:
        # One that the run lacks came with a later release, so no one overrode it.
        if setting.name in run.settings and used[setting.name] != defaults[setting.name]:
            texts = (plain(setting_text(setting, each[setting.name])) or "Left blank" for each in (used, defaults))
            yield ChangedSetting(shown.get(setting.name, setting).label, *texts)


def _edited_inputs(status: Status) -> Iterator[list[str]]:
    origins = origins_of(status.assessment.pk)
    for key in in_usual_order(origins):
        origin = origins[key]
        if origin.edited_by and origin.how != "typed" and key.kind != report_text.KIND.name:
            yield [capfirst(plain(key.title).removeprefix("the ")), capfirst(str(origin))]
