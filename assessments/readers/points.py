"""Which standard reference points are known by name in other people's files, and which of them get a role."""

import re

from simulations.data.measures import Kind
from simulations.data.roles import LASTING_ROLES, Role
from simulations.data.standard_points import STANDARD_POINTS

# Results of our own analyses. A column or value of such a name in a file is not taken for a reference point.
_ONLY_CALCULATED = ("Fmax_value", "Fmey", "Fbe", "Fcurrent", "B20%", "Catch_advice")
_SYNONYMS = {
    "flimit": "Flim",
    "blimit": "Blim",
    "fmanagement": "Fmgt",
    "bmanagement": "Bmgt",
    "btrigger": "MSYBtrigger",
    "lfmsy": "Fmsy_lower",
    "ufmsy": "Fmsy_upper",
}

# An end of the F range fills its role only where the file says so.
_ROLE_BY_POINT = {role.point: role for role in LASTING_ROLES if role not in (Role.F_LOWER, Role.F_UPPER)}
_ROLE_BY_POINT["Ftarget"] = Role.F_TARGET


def spelling(heading: str) -> str:
    """The heading in lower case, without the spaces and marks in which its spellings differ."""
    return re.sub(r"[\s_.#-]", "", heading.casefold())


POINTS_BY_SPELLING = {
    spelling(name): name
    for name, definition in STANDARD_POINTS.items()
    if definition.kind is not Kind.SHARE and not definition.names and name not in _ONLY_CALCULATED
} | _SYNONYMS


def point_named(name: str) -> str | None:
    """Our name for a reference point, however it is spelt. None if it is not a known one."""
    return POINTS_BY_SPELLING.get(spelling(name))


def role_on_import(point: str) -> str:
    """The stored value of the role that a point gets when its file names none. It is empty if it gets no role."""
    role = _ROLE_BY_POINT.get(point)
    return "" if role is None else role.value
