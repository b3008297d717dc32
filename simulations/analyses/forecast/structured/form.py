"""How the forecast's settings are laid out for a stock with a structure: what a council changes comes first."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from simulations.analyses.forecast.structured.settings import FORECAST_ON, OWN_SETTINGS, USED_ON_STRUCTURE
from simulations.data.forecast_tables import START
from simulations.data.long_table import LongTable
from simulations.dynamics.structured_stock import has_structured_start
from simulations.inputs import Inputs
from simulations.setting_rows import Rows
from simulations.settings import Setting

_LEADING = ("rule", "p_star", "abc_sigma", "intermediate_catch", "fleet_shares", "horizon")
_START_GROUP, _TABLES_GROUP = "Start and recruits", "On the yearly tables instead"
# Where a blank means something else than it does on the tables.
_HELP = {
    "rule": "Left blank, the model’s own, or else that of the stock’s framework. Such as “40-10”, “25-5” or “ices”.",
    "intermediate_catch": "With dead discards, for each year from the first: “3000; 4200”, or “trawl=300 line=50; "
    "trawl=400”. Left blank, the model’s fixed catches.",
    "intermediate_f": "In the model’s own measure. It replaces the model’s fixed catches.",
    "intermediate_years": "Before the advice year. Left at 1, those in which the model has fixed catches; under "
    "another rule than the model’s, at least 1.",
    "recruits": "For every year. Left blank, as in the model’s own forecast, or else by its curve.",
    "recruit_years": "The geometric mean of these years replaces the model’s own recruits.",
    "flim": "The F of the OFL, in the model’s own measure. Left blank, the adopted limit, else the model’s own.",
    "fmsy": "In the model’s own measure. With it, the framework’s rule replaces the model’s.",
}


def _rows(setting: Setting, inputs: Inputs) -> Rows | None:
    """The setting's fields on the form, with what they mean where the model has made a forecast."""
    rows = setting.rows(inputs) if setting.rows else None
    start = inputs.other[START.name].get("")
    if rows is None or not isinstance(start, LongTable):
        return rows
    if setting.name == "intermediate_catch":
        explanation = "With dead discards. A year or a fleet that is left blank keeps the model’s fixed catch, if any."
        return replace(rows, heading="{}", first_number=min(start.column("year")), help=explanation)
    return rows


def arranged(settings: Sequence[Setting], inputs: Inputs) -> tuple[Setting, ...]:
    if not has_structured_start(inputs):
        return tuple(setting for setting in settings if setting not in (*OWN_SETTINGS, FORECAST_ON))

    def placed(setting: Setting) -> Setting:
        if setting.name in _LEADING:
            group = ""
        elif setting.name not in USED_ON_STRUCTURE or setting == FORECAST_ON:
            group = _TABLES_GROUP
        else:
            group = setting.group or _START_GROUP
        rows = setting.rows and partial(_rows, setting)
        label = "Catches before the advice (t)" if setting.name == "intermediate_catch" else setting.label
        return replace(setting, label=label, group=group, help=_HELP.get(setting.name, setting.help), rows=rows)

    def position(setting: Setting) -> tuple[int, int]:
        if setting.name in _LEADING:
            return 0, _LEADING.index(setting.name)
        return (2, setting.name != FORECAST_ON.name) if setting.group == _TABLES_GROUP else (1, 0)

    # A run on the structure has frozen no tables, and so lists none of their settings.
    shown = (setting for setting in map(placed, settings) if inputs.tables or setting.group != _TABLES_GROUP)
    return tuple(sorted(shown, key=position))
