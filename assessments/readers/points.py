"""The names and usual roles of reference points."""

import re
from collections.abc import Iterator, Mapping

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
# The first role of each pair should not lie above the second.
_RISING = (
    ("b-limit", "b-precautionary"),
    ("b-limit", "b-trigger"),
    ("b-limit", "b-target"),
    ("f-precautionary", "f-limit"),
    ("f-target", "f-limit"),
)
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


def out_of_order(by_role: Mapping[str, tuple[str, float, str]]) -> Iterator[str]:
    """Each pair of one set's points, given as (name, value, unit), that lies the wrong way round."""
    for lower, upper in _RISING:
        if lower in by_role and upper in by_role:
            (low_name, low, low_unit), (high_name, high, high_unit) = by_role[lower], by_role[upper]
            if low_unit == high_unit and high < low * (1 - 1e-3):
                yield f"{high_name} ({high:,.7g}) is under {low_name} ({low:,.7g})"
