"""Takes the inputs that an import's files hold as long tables. Each says what it is, so nothing is guessed."""

from collections.abc import Sequence

from assessments.readers.candidates import Candidate
from assessments.readers.choices import SKIP, AnalystChoices, how_to_take
from assessments.readers.reading import Reading
from simulations.data.kinds import inputs_in

# The `format` of such a candidate.
LONG_TABLE = "input table"


def select_long_tables(
    candidates: Sequence[Candidate], choices: AnalystChoices, reading: Reading
) -> dict[Candidate, str]:
    """The kind of input that each of these candidates is taken for."""
    taken_for = {}
    sources: dict[tuple[str, str], str] = {}
    for candidate in candidates:
        if choices.get(candidate) == SKIP:
            candidate.note = "Skipped, as requested."
            continue
        if candidate in choices:
            message = f"{candidate.key} states what it contains, so it can only be imported as that, or skipped."
            reading.errors.append(candidate.fault(message, "impossible-choice"))
        reading.errors += candidate.errors
        for member in inputs_in(candidate.description) if candidate.description else ():
            source = sources.setdefault((member.kind.name, member.name), candidate.key)
            if source != candidate.key:
                how = how_to_take(candidate.key, SKIP)
                message = f"{source} and {candidate.key} both hold {member.title}. Skip one {how}."
                reading.errors.append(candidate.fault(message, "duplicate"))
            if member.is_unread:
                message = f"{candidate.key} holds {member.title}. It is kept as it is, but no analysis here can use it."
                reading.warnings.append(candidate.fault(message, "unknown-kind"))
            reading.contents.other.setdefault(member.kind.name, {})[member.name] = member.value
            taken_for[candidate] = member.kind.name
    return taken_for
