"""The names and usual roles of reference points."""

import re

_USUAL_ROLE = {
    "Fmsy": "f-target",
    "Flim": "f-limit",
    "Fpa": "f-precautionary",
    "Blim": "b-limit",
    "Bpa": "b-precautionary",
    "Bmsy": "b-target",
    "MSY": "",
    "MSYBtrigger": "b-trigger",
    "Ftarget": "f-target",
    "Fmgt": "",
    "Bmgt": "",
}
_OTHER_POINTS = ("Fmax", "F0.1", "Fmed", "Fcrash", "Fp05", "Bloss", "B0", "Fmsy_lower", "Fmsy_upper")
_SYNONYMS = {
    "flimit": "Flim",
    "blimit": "Blim",
    "fmanagement": "Fmgt",
    "bmanagement": "Bmgt",
    "btrigger": "MSYBtrigger",
}


def spelling(heading: str) -> str:
    return re.sub(r"[\s_.#-]", "", heading.casefold())


POINTS = {spelling(point): point for point in (*_USUAL_ROLE, *_OTHER_POINTS)} | _SYNONYMS


def point_named(name: str) -> str | None:
    """Our name for a reference point, however it is spelt; None if it is not a known one."""
    return POINTS.get(spelling(name))


def usual_role(point: str) -> str:
    return _USUAL_ROLE.get(point, "")
