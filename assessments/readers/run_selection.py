"""Settles which run of a model an import takes, where its files hold any."""

import difflib
from collections import Counter
from collections.abc import Mapping

from assessments.readers import names
from assessments.readers.candidates import MODEL, Candidate
from assessments.readers.choices import SKIP
from assessments.readers.numbers import quote
from assessments.readers.reading import Reading, ReadingOptions

_MOST_LISTED = 12
_HOW = "in the preview, or with --object NAME"


def select(
    candidates: list[Candidate], told: Mapping[Candidate, str], options: ReadingOptions, reading: Reading
) -> list[Candidate]:
    """The runs that are taken: at most one, unless all stocks are asked for. The rest are left with a note."""
    runs = [found for found in candidates if found.open]
    reading.objects = list(_short_names(runs).values())
    live = [found for found in runs if told.get(found) != SKIP]
    if options.object:
        live = _named(candidates, live, options, reading)
    elif asked := [found for found in live if told.get(found) == MODEL]:
        live = asked
    elif not options.all_stocks:
        live = _unasked(candidates, live, told, reading)
    if options.all_stocks:
        live = [found for found in live if found.collection] or _best(live)
        if not live and not reading.errors:
            reading.errors.append("The files hold no collection of stocks, nor any model’s output (--all-stocks).")
    elif len(live) > 1:
        reading.errors.append(f"There are {_listed(live, runs)}. Choose one {_HOW}, or take all (--all-stocks).")
        live = []
    for found in runs:
        found.guess, found.note = None, found.note or ("" if found in live else "It was not chosen.")
    return live


def _best(runs: list[Candidate]) -> list[Candidate]:
    return [found for found in runs if found.rank == min(each.rank for each in runs)]


def _unasked(
    candidates: list[Candidate], runs: list[Candidate], told: Mapping[Candidate, str], reading: Reading
) -> list[Candidate]:
    """Plain tables with results come first. So do any plain tables, where it is not clear which run is meant."""
    best, files = _best(runs), {found.file for found in runs}
    tables = {
        found.guess
        for found in candidates
        if found.guess and found.cells and not found.errors and found.file not in files and told.get(found) != SKIP
    }
    at_age = any(names.is_at_age(str(name)) for name in tables)
    if best and ("f" in tables or (at_age and (len(best) > 1 or best[0].rank))):
        reading.warnings.append(
            f"The tables were taken, and not {_listed(best, runs)}. To import a model’s own output, choose it {_HOW}."
        )
        return []
    if len(best) == 1 and (rest := [found for found in runs if found not in best]):
        reading.notices.append(f"{best[0].key} was taken, and not {_listed(rest, runs)}.")
    return best


def _named(
    candidates: list[Candidate], runs: list[Candidate], options: ReadingOptions, reading: Reading
) -> list[Candidate]:
    """By its whole key, its name, or its own name within a list; a list's name means all that it holds."""
    wanted = options.object.strip()
    for fold in (str, str.casefold):
        for level in range(3):
            if matches := [each for each in candidates if fold(wanted) in map(fold, _spellings(each)[level])]:
                files = {found.file for found in candidates if found.object}
                for found in candidates:
                    if found.file in files and found not in matches and not found.open:
                        found.guess, found.note, found.mention = None, "Another object was chosen.", False
                return [found for found in runs if found in matches]
    known = list(dict.fromkeys(found.object.rpartition("$")[2] for found in candidates if found.object))
    close = difflib.get_close_matches(wanted[:200], known, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"They hold {', '.join(known[:_MOST_LISTED]) or 'no R objects'}."
    reading.errors.append(f"The files hold no object {quote(wanted)}. {hint}")
    return []


def _spellings(found: Candidate) -> tuple[set[str], set[str], set[str]]:
    if not (found.object or found.open):
        return set(), set(), set()
    steps = found.object.split("$")
    lists = {"$".join(steps[:end]) for end in range(1, len(steps))}
    return {found.key, found.object}, {steps[-1]}, {found.file, *lists, *(f"{found.file}:{each}" for each in lists)}


def _short_names(runs: list[Candidate]) -> dict[Candidate, str]:
    """Within one file, an object's own name is enough if no other has it."""
    one_file = len({found.file for found in runs}) == 1
    own = {found: found.object.rpartition("$")[2] for found in runs}
    counts = Counter(own.values())
    return {found: name if one_file and name and counts[name] == 1 else found.key for found, name in own.items()}


def _listed(some: list[Candidate], runs: list[Candidate]) -> str:
    if len(some) == 1:
        return f"the {some[0].format} {some[0].key}"
    listed = ", ".join(map(_short_names(runs).__getitem__, some[:_MOST_LISTED]))
    return f"{len(some)} assessments: {listed}{', …' if len(some) > _MOST_LISTED else ''}"
