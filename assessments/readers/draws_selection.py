"""Settles which draws of starting numbers an import takes, where its files hold any."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from assessments.readers.candidates import Candidate
from assessments.readers.choices import SKIP, how_to_take
from assessments.readers.draws import DRAWS
from assessments.readers.reading import Reading


def choose_draws(
    candidates: Sequence[Candidate], told: Mapping[Candidate, str], runs: Sequence[Candidate], reading: Reading
) -> dict[Candidate, str]:
    """Draws that merely lie in a folder of other data never refuse its import. `runs` are those that were taken."""
    own = [found for found in candidates if found.is_draws]
    asked = [found for found in own if told.get(found) == DRAWS]
    live = asked or [found for found in own if found.guess and found not in told]
    incidental = not asked and bool(reading.source or reading.contents.tables) and reading.contents.year is None
    problems = reading.warnings if incidental else reading.errors
    reading.warnings += [
        f"{found.key} was passed over. {found.note} If so, say it {how_to_take(found.key, DRAWS)}."
        for found in own
        if found.mention and found not in told
    ]
    stems = {PurePosixPath(run.file.lower()).with_suffix("") for run in runs}
    live = [found for found in live if PurePosixPath(found.file.lower()).with_suffix("") in stems] or live
    for found in own:
        found.note = found.note if found in live[:1] or not found.guess else "It was not chosen."
    if faults := [error for found in live for error in found.errors]:
        problems += [f"{fault} Its draws were not taken." for fault in faults]
    elif other := next((found for found in live[1:] if not _same(live[0], found)), None):
        problems.append(
            f"{live[0].key} and {other.key} hold different draws of starting numbers, so neither was taken. Pass one "
            f"over {how_to_take(other.key, SKIP)}."
        )
    elif live and (draws := live[0].draws):
        reading.draws = replace(draws, incidental=incidental)
        return {live[0]: DRAWS}
    return {}


def _same(one: Candidate, other: Candidate) -> bool:
    assert one.draws and other.draws
    ours, theirs = one.draws.by_year, other.draws.by_year
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[at], theirs[at], equal_nan=True) for at in ours)
