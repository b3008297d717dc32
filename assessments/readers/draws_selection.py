"""Settles which draws of starting numbers an import takes, where its files hold any."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from assessments.readers.candidates import Candidate
from assessments.readers.choices import SKIP, AnalystChoices, how_to_take
from assessments.readers.draws import DRAWS
from assessments.readers.passed_over import passed_over_warning
from assessments.readers.reading import Reading


def select_draws(
    candidates: Sequence[Candidate], choices: AnalystChoices, runs: Sequence[Candidate], reading: Reading
) -> dict[Candidate, str]:
    """Draws that merely lie in a folder of other data never refuse its import. `runs` are those that were taken."""
    all_draws = [candidate for candidate in candidates if candidate.is_draws]
    chosen = [candidate for candidate in all_draws if choices.get(candidate) == DRAWS]
    eligible = chosen or [candidate for candidate in all_draws if candidate.guess and candidate not in choices]
    # Draws that are named like the run that was taken belong to it.
    run_names = {_without_ending(run) for run in runs}
    eligible = [candidate for candidate in eligible if _without_ending(candidate) in run_names] or eligible
    for candidate in all_draws:
        if candidate.mention and candidate not in choices:
            hint = f" If so, choose that {how_to_take(candidate.key, DRAWS)}."
            reading.warnings.append(passed_over_warning(candidate, hint))
        if candidate.guess and candidate not in eligible[:1]:
            candidate.note = "It was not chosen."
    if not eligible:
        return {}

    incidental = not chosen and bool(reading.source or reading.contents.tables) and reading.contents.year is None
    problems = reading.warnings if incidental else reading.errors
    first, *others = eligible
    if faults := [fault for candidate in eligible for fault in candidate.errors]:
        problems += [fault.reworded(f"{fault} Its draws were not imported.") for fault in faults]
    elif rival := next((other for other in others if not _same(first, other)), None):
        message = (
            f"{first.key} and {rival.key} hold different draws of starting numbers, so neither was imported. Skip "
            f"one {how_to_take(rival.key, SKIP)}."
        )
        problems.append(rival.fault(message, "rivals-differ", quantity=DRAWS))
    elif first.draws:
        reading.draws = replace(first.draws, incidental=incidental)
        return {first: DRAWS}
    return {}


def _without_ending(candidate: Candidate) -> PurePosixPath:
    return PurePosixPath(posixpath.splitext(candidate.file.lower())[0])


def _same(one: Candidate, other: Candidate) -> bool:
    assert one.draws and other.draws
    ours, theirs = one.draws.by_year, other.draws.by_year
    return ours.keys() == theirs.keys() and all(
        np.array_equal(ours[year], theirs[year], equal_nan=True) for year in ours
    )
