"""Tells the analyst which parts of an import were faulty or were not used."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from assessments.readers.candidates import UNKNOWN_NAME, Candidate
from assessments.readers.choices import SKIP, AnalystChoices, how_to_take
from assessments.readers.reading import Reading
from simulations.errors import OTHER, Fault

_MOST_WARNINGS_A_FILE = 5  # so that one file cannot crowd out the warnings about others
_MOST_LISTED = 8


def report_errors_and_omissions(
    candidates: list[Candidate], taken: Mapping[str, Candidate], choices: AnalystChoices, reading: Reading
) -> None:
    """Gives the errors of the parts that are taken or needed, and warns of others that may have been meant."""
    warnings_by_file: Counter[str] = Counter()
    for candidate in candidates:
        if choices.get(candidate) == SKIP:
            continue
        if candidate.needed or candidate in taken.values():
            reading.errors += candidate.errors
        elif candidate.mention and candidate not in choices:
            warnings_by_file[candidate.file] += 1
            if warnings_by_file[candidate.file] > _MOST_WARNINGS_A_FILE:
                message = f"More parts of {candidate.file} were skipped; the preview lists them."
                reading.warnings.append(Fault(message, "more-passed-over", file=candidate.file))
            else:
                hint = f" If it is needed, say what it holds {how_to_take(candidate.key)}." if candidate.cells else ""
                reading.warnings.append(passed_over_warning(candidate, hint))


def passed_over_warning(candidate: Candidate, hint: str) -> Fault:
    """Its code is that of the reason in the candidate's note, where that has one."""
    message = f"{candidate.key} was skipped. {candidate.note}{hint}"
    reason = Fault.of(candidate.note)
    if reason.code == OTHER:
        return candidate.fault(message, "passed-over")
    return reason.reworded(message, **candidate.place)


def report_unused_data(candidates: list[Candidate], taken: Mapping[str, Candidate], reading: Reading) -> None:
    """Columns of unknown meaning in a file that was used get a warning. All other unused data share one notice."""
    used_files = {candidate.file for candidate in taken.values()}
    unknown: dict[str, list[Candidate]] = defaultdict(list)
    others = []
    for candidate in candidates:
        if not candidate.cells or candidate.guess or candidate.mention:
            continue
        if candidate.file in used_files and Fault.of(candidate.note).code == UNKNOWN_NAME:
            unknown[candidate.file].append(candidate)
        else:
            others.append(candidate)
    for file, parts in unknown.items():
        columns = [part.key.rpartition(":")[2] for part in parts]
        message = (
            f"{file}: {_short_list(columns)} {'were' if len(columns) > 1 else 'was'} skipped, because no known "
            f"quantity has such a name. If one is needed, say what it holds {how_to_take(f'{file}:{columns[0]}')}."
        )
        reading.warnings.append(parts[0].fault(message, UNKNOWN_NAME))
    if others:
        listed = _short_list([part.key if part.file in used_files else part.file for part in others])
        message = f"Data that were not used, for the reasons in the table: {listed}."
        reading.notices.append(others[0].fault(message, "unused-data"))


def _short_list(items: list[str]) -> str:
    distinct = list(dict.fromkeys(items))
    listed = ", ".join(distinct[:_MOST_LISTED])
    if len(distinct) > _MOST_LISTED:
        return f"{listed} and {len(distinct) - _MOST_LISTED} more"
    return listed
