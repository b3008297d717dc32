"""Labels for people, in place of the names that programs use.

A message, a note or a table serves the commands and the API as well as the pages. So it names a setting as a program
would give it, between backticks: "Give `intermediate_catch`", or "Set `method=pope`". Pages and reports pass such text
through `with_labels`, which puts in the label that the form shows. Old runs have no backticks in their stored text,
so a name with an underscore, which cannot be an ordinary word, is also recognised without them.
"""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from assessments.presentation.settings_text import choice_text
from assessments.records import rho_history
from simulations.analyses import NAMES, get_analysis
from simulations.data.points import find_definition
from simulations.data.quantities import QUANTITIES, describe
from simulations.data.roles import Role
from simulations.data.standard_points import STANDARD_POINTS, standard_point
from simulations.settings import Setting

# Points that come with a model's output, and are neither standard nor any analysis's.
_MODELS_POINTS = {
    "B_SPRtarget": "SSB at the SPR target",
    "F_SPRtarget": "F at the SPR target",
    "Btarget": "SSB target",
    "F_Btarget": "F at the SSB target",
    "MSY_landed": "Landings at MSY",
}
_RELABELLED_POINTS = "|".join(
    re.escape(name) for name, point in STANDARD_POINTS.items() if name.isalpha() and point.label != name
)
# Such as "fishing mortality (f)", which tells the user of a command what to name a file.
_DESCRIPTIONS = {describe(name): quantity.label for name, quantity in QUANTITIES.items()}
_DESCRIBED = re.compile("|".join(re.escape(text) for text, label in _DESCRIPTIONS.items() if text != label))
# Text in quotation marks is what a user typed or should type, and stays as it is. So does the name of a file.
_NAME = re.compile(
    r"“[^“”]{0,300}”"
    # Stored origins, such as "Fmsy from msy", name an analysis without backticks.
    rf"|(?<=from )(?P<source>{'|'.join(NAMES)})(?=[,.]|$)"
    r"|`(?P<marked>[^`=\s]{1,60})(?:=(?P<value>[^`]{1,60}))?`"
    rf"|(?<![\w/.-])(?P<bare>[A-Za-z0-9]{{1,30}}_\w{{1,40}}(?:\.\d|%SPR)?|{_RELABELLED_POINTS})(?![\w/]|\.\w)"
    r"(?:=(?P<bare_value>[\w-]{1,30}(?:\.\d{1,9})?))?"
)


def with_labels(text: str, analysis: str = "") -> str:
    """The text, with a label for each name of a setting, a point, a quantity or an analysis in it.

    Without the name of the `analysis` that wrote it, a setting gets its label only if all analyses agree on that.
    """

    def label(found: re.Match[str]) -> str:
        name = found["marked"] or found["bare"] or found["source"]
        if not name:
            return found[0]
        value = found["value"] or found["bare_value"]
        if name not in NAMES and (setting := _find_setting(name, analysis)):
            return _setting_words(setting, value)
        if name in NAMES:
            # As the source of a value, in "Fmsy 0.28 (`msy`)", it needs no quotation marks.
            is_a_source = found.string.endswith(("(", ", "), 0, found.start())
            return analysis_title(name) if is_a_source else f"“{analysis_title(name)}”"
        if value is not None:
            return f"{name}={value}"
        return QUANTITIES[name].label if name in QUANTITIES else point_label(name, analysis)

    return _NAME.sub(label, _DESCRIBED.sub(lambda found: _DESCRIPTIONS[found[0]], text))


def with_marked_labels(text: str) -> str:
    """As `with_labels`, but only for names between backticks.

    It is for messages about files, where a word such as stock_n may be the name of the user's own sheet or column.
    """
    return _NAME.sub(lambda found: with_labels(found[0]) if found["marked"] else found[0], str(text))


def point_label(name: str, analysis: str = "") -> str:
    """The label of the point of this name. A name that nothing declares, such as a published one, is its own label."""
    if analysis in NAMES and (own := find_definition(get_analysis(analysis).definitions, name)) is not None:
        return own.label
    if (standard := standard_point(name)) is not None:
        return standard.label
    if name == Role.ADVICE.point:
        return Role.ADVICE.label
    if name in _MODELS_POINTS:
        return _MODELS_POINTS[name]
    if name in rho_history.LABELS:
        return rho_history.LABELS[name]
    if "_" not in name:
        return name
    declared = (find_definition(get_analysis(other).definitions, name) for other in NAMES)
    return next((definition.label for definition in declared if definition is not None), name)


def analysis_title(name: str) -> str:
    """Anything but an analysis's name, such as the source of a published value, stays as it is."""
    return get_analysis(name).title if name in NAMES else name


def chart_with_labels(chart: Mapping[str, Any], analysis: str = "") -> dict[str, Any]:
    """A result's chart, with labels in its caption, its legend and its marks."""

    def relabelled(part: Mapping[str, Any], *keys: str) -> dict[str, Any]:
        return {**part, **{key: with_labels(part[key], analysis) for key in keys if part.get(key)}}

    return relabelled(chart, "title", "caption", "x_label", "y_label") | {
        "traces": [relabelled(trace, "name") for trace in chart["traces"]],
        "marks": [relabelled(mark, "label") for mark in chart["marks"]],
    }


def _setting_words(setting: Setting, value: str | None) -> str:
    if value is None:
        return f"“{setting.label}”"
    if setting.kind == "bool":
        value = {"true": "yes", "false": "no"}.get(value, value)
    return f"“{setting.label}: {choice_text(setting, value) if value in setting.choices else value}”"


def _find_setting(name: str, analysis: str) -> Setting | None:
    if analysis in NAMES and (own := _settings_of(analysis).get(name)):
        return own
    if standard_point(name) is not None:
        return None
    others = [setting for other in NAMES if (setting := _settings_of(other).get(name))]
    return others[0] if len({setting.label for setting in others}) == 1 else None


@cache
def _settings_of(analysis: str) -> dict[str, Setting]:
    return {name: each for each in get_analysis(analysis).settings for name in (each.name, *each.aliases)}
