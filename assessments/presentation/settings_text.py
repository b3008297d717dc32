"""Settings as people read them. `Setting.show` gives them as they are typed."""

import re
from typing import Any

from simulations.settings import Setting

_PROPER = re.compile(r"beverton-holt|pella-tomlinson|ricker|shepherd|schaefer|fox|bloss|blim|bpa|fmsy|baranov|pope")
_INITIALS = re.compile(r"\b(ices|tac|msy|ssb|spr|cv|ofl|abc|mle|vpa)\b")


def setting_text(setting: Setting, value: Any) -> str:
    if value is None:
        return ""
    if setting.kind == "years":
        return re.sub(r",\s*", ", ", setting.show(value))
    if isinstance(value, list | tuple):
        items = [setting_text(setting, item) for item in value]
        return ("; " if any("," in item for item in items) else ", ").join(items)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if setting.choices:
        return choice_text(setting, value)
    # Years have four digits, and a seed is a name rather than an amount.
    if isinstance(value, int | float) and abs(value) >= 10_000 and setting.name != "seed":
        return f"{value:,}".removesuffix(".0")
    return setting.show(value)


def choice_text(setting: Setting, choice: str) -> str:
    if choice in setting.choice_labels:
        return setting.choice_labels[choice]
    spaced = choice if _PROPER.fullmatch(choice) else re.sub(r"(?<=[a-z])-(?=[a-z])", " ", choice)
    return _INITIALS.sub(lambda found: found[0].upper(), _PROPER.sub(lambda found: found[0].title(), spaced))
