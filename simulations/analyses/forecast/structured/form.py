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
_START_GROUP, _TABLES_GROUP = "Starting numbers and recruitment", "Forecast on the yearly tables instead"
# Where a blank means something else than it does on the tables.
_HELP = {
    "rule": "Leave blank to use the model’s own rule or, if it has none, the rule of the stock’s framework. Examples: "
    "“40-10”, “25-5” or “ices”.",
    "intermediate_catch": "The catch, including dead discards, for each year from the first, such as “3000; 4200”, "
    "or “trawl=300 "
    "line=50; trawl=400”. Leave blank to use the model’s fixed catches.",
    "intermediate_f": "In the model’s own measure of F. It replaces the model’s fixed catches.",
    "intermediate_years": "The number of years before the advice year. If left at 1, these are the years in which "
    "the model has fixed "
    "catches. With a rule other than the model’s, there is at least 1.",
    "recruits": "The same number is used in every year. Leave blank to use the recruits of the model’s own forecast, "
    "or else "
    "its stock-recruit curve.",
    "recruit_years": "The geometric mean of these years replaces the model’s own recruits.",
    "flim": "The F that gives the OFL, in the model’s own measure of F. Leave blank to use the adopted limit, or else "
    "the model’s own.",
    "fmsy": "In the model’s own measure of F. If you enter it, the framework’s rule replaces the model’s rule.",
}


def _rows(setting: Setting, inputs: Inputs) -> Rows | None:
    """The setting's fields on the form, with what they mean where the model has made a forecast."""
    rows = setting.rows(inputs) if setting.rows else None
    start = inputs.other[START.name].get("")
    if rows is None or not isinstance(start, LongTable):
        return rows
    if setting.name == "intermediate_catch":
        explanation = (
            "Include dead discards. A year or a fleet that is left blank keeps the model’s fixed catch, if any."
        )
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
        label = "Catches before the advice year (t)" if setting.name == "intermediate_catch" else setting.label
        return replace(setting, label=label, group=group, help=_HELP.get(setting.name, setting.help), rows=rows)

    def position(setting: Setting) -> tuple[int, int]:
        if setting.name in _LEADING:
            return 0, _LEADING.index(setting.name)
        return (2, setting.name != FORECAST_ON.name) if setting.group == _TABLES_GROUP else (1, 0)

    # A run on the structure has frozen no tables, and so lists none of their settings.
    shown = (setting for setting in map(placed, settings) if inputs.tables or setting.group != _TABLES_GROUP)
    return tuple(sorted(shown, key=position))
