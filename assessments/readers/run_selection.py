"""Settles which run of a model an import takes, where its files hold any."""

import difflib
from collections import Counter

from assessments.readers import names
from assessments.readers.candidates import MODEL, Candidate
from assessments.readers.choices import SKIP, AnalystChoices
from assessments.readers.numbers import quote
from assessments.readers.reading import Reading, ReadingOptions
from simulations.errors import Fault

_MOST_LISTED = 12
_HOW = "in the preview, or with --object NAME"


def select_runs(
    candidates: list[Candidate], choices: AnalystChoices, options: ReadingOptions, reading: Reading
) -> list[Candidate]:
    """The runs that are taken: at most one, unless all stocks are asked for. The rest are left with a note."""
    runs = [candidate for candidate in candidates if candidate.open]
    reading.objects = list(_short_names(runs).values())
    eligible = [candidate for candidate in runs if choices.get(candidate) != SKIP]
    if options.object:
        eligible = _named(candidates, eligible, options, reading)
    elif asked := [candidate for candidate in eligible if choices.get(candidate) == MODEL]:
        eligible = asked
    elif not options.all_stocks:
        eligible = _default_runs(candidates, eligible, choices, reading)
    eligible = _without_copies(eligible)
    if options.all_stocks:
        eligible = [candidate for candidate in eligible if candidate.collection] or _best_ranked(eligible)
        if not eligible and not reading.errors:
            reading.errors.append(
                Fault(
                    "The files hold no collection of stocks, nor any model’s output (--all-stocks).",
                    "no-collection",
                    field="all_stocks",
                )
            )
    elif len(eligible) > 1:
        reading.errors.append(
            Fault(
                f"There are {_listed(eligible, runs)}. Choose one {_HOW}, or import all (--all-stocks).",
                "several-assessments",
                file=eligible[0].file,
            )
        )
        eligible = []
    for candidate in runs:
        candidate.guess = None
        if not candidate.note and candidate not in eligible:
            candidate.note = "It was not chosen."
    return eligible


def _best_ranked(runs: list[Candidate]) -> list[Candidate]:
    best = min((run.rank for run in runs), default=0)
    return _without_copies([run for run in runs if run.rank == best])


def _without_copies(runs: list[Candidate]) -> list[Candidate]:
    first_of_each: dict[bytes | Candidate, Candidate] = {}
    for run in runs:
        first_of_each.setdefault(run if run.collection else run.fingerprint or run, run)
    return list(first_of_each.values())


def _default_runs(
    candidates: list[Candidate], runs: list[Candidate], choices: AnalystChoices, reading: Reading
) -> list[Candidate]:
    """The runs to take if none is named. Tables of F outrank a run, and so do any at age if the run is in doubt."""
    best, files = _best_ranked(runs), {candidate.file for candidate in runs}
    tables = {
        candidate.guess
        for candidate in candidates
        if candidate.guess
        and candidate.cells
        and not candidate.errors
        and candidate.file not in files
        and choices.get(candidate) != SKIP
    }
    at_age = any(names.is_at_age(str(name)) for name in tables)
    if best and ("f" in tables or (at_age and (len(best) > 1 or best[0].rank))):
        reading.warnings.append(
            best[0].fault(
                f"The tables were imported instead of {_listed(best, runs)}. To import a model’s own output, choose "
                f"it {_HOW}.",
                "model-passed-over",
            )
        )
        return []
    # Peels and copies of the fit are no rivals of the run.
    rest = [run for run in _without_copies([*best, *runs]) if run not in best and not run.peel_set]
    if len(best) == 1 and rest:
        reading.notices.append(
            best[0].fault(f"{best[0].key} was imported instead of {_listed(rest, runs)}.", "other-runs-passed-over")
        )
    return best


def _named(
    candidates: list[Candidate], runs: list[Candidate], options: ReadingOptions, reading: Reading
) -> list[Candidate]:
    """The runs that the analyst named. The name of a file or a list means all that it holds."""
    wanted = options.object.strip()
    if matches := _matching(candidates, wanted):
        r_files = {candidate.file for candidate in candidates if candidate.object}
        for candidate in candidates:
            if candidate.file in r_files and candidate not in matches and not candidate.open:
                candidate.guess, candidate.note, candidate.mention = None, "Another object was chosen.", False
        return [run for run in runs if run in matches]
    known = list(dict.fromkeys(candidate.own_name for candidate in candidates if candidate.object))
    close = difflib.get_close_matches(wanted[:200], known, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"They hold {', '.join(known[:_MOST_LISTED]) or 'no R objects'}."
    reading.errors.append(Fault(f"The files hold no object {quote(wanted)}. {hint}", "not-found", object=wanted))
    return []


def _matching(candidates: list[Candidate], wanted: str) -> list[Candidate]:
    """A match in the same letter case outranks any in another."""
    for fold in (str, str.casefold):
        for spellings in zip(*map(_spellings, candidates), strict=True):
            pairs = zip(candidates, spellings, strict=True)
            if matches := [candidate for candidate, keys in pairs if fold(wanted) in map(fold, keys)]:
                return matches
    return []


def _spellings(candidate: Candidate) -> tuple[set[str], set[str], set[str]]:
    if not (candidate.object or candidate.open):
        return set(), set(), set()
    steps = candidate.object.split("$")
    lists = {"$".join(steps[:end]) for end in range(1, len(steps))}
    return (
        {candidate.key, candidate.object},
        {steps[-1]},
        {candidate.file, *lists, *(f"{candidate.file}:{other}" for other in lists)},
    )


def _short_names(runs: list[Candidate]) -> dict[Candidate, str]:
    """Within one file, an object's own name is enough if no other has it."""
    one_file = len({candidate.file for candidate in runs}) == 1
    counts = Counter(run.own_name for run in runs)
    return {run: run.own_name if one_file and run.own_name and counts[run.own_name] == 1 else run.key for run in runs}


def _listed(some: list[Candidate], runs: list[Candidate]) -> str:
    if len(some) == 1:
        return f"the {some[0].format} {some[0].key}"
    short_names = _short_names(runs)
    listed = ", ".join(short_names[run] for run in some[:_MOST_LISTED])
    return f"{len(some)} assessments: {listed}{', …' if len(some) > _MOST_LISTED else ''}"
