"""Merging two people's edits of one table, cell by cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

# A value by its row and column. A blank cell is there, as None.
Cells = dict[tuple[Any, str], Any]

_ABSENT = object()


@dataclass(frozen=True)
class Clash:
    """Someone else saved first. `merged` has both edits.

    `taken` are the cells that only they changed. In the cells that `both` changed, our value stands.
    """

    merged: Cells
    theirs: Cells
    taken: list[tuple[Any, str]]
    both: list[tuple[Any, str]]


def _edits(base: Mapping[Any, Any], edited: Mapping[Any, Any]) -> dict[Any, Any]:
    values = {place: edited.get(place, _ABSENT) for place in (*base, *edited)}
    return {place: value for place, value in values.items() if value != base.get(place, _ABSENT)}


def merge(base: Cells, ours: Cells, theirs: Cells) -> Clash:
    our_edits, their_edits = _edits(base, ours), _edits(base, theirs)
    return Clash(
        merged={place: value for place, value in (base | their_edits | our_edits).items() if value is not _ABSENT},
        theirs=theirs,
        taken=[place for place in their_edits if place not in our_edits],
        both=[place for place, value in our_edits.items() if their_edits.get(place, value) != value],
    )
