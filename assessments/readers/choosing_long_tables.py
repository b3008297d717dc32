"""Takes the inputs that an import's files hold as long tables. Each says what it is, so nothing is guessed."""

from collections.abc import Mapping, Sequence

from assessments.readers.candidates import Candidate
from assessments.readers.choosing import SKIP, how_to_take
from assessments.readers.report import Reading
from simulations.data.kinds import inputs_in
from simulations.errors import Fault


def choose_long_tables(
    candidates: Sequence[Candidate], told: Mapping[Candidate, str], reading: Reading
) -> dict[Candidate, str]:
    """The kind of input that each of these candidates is taken for."""
    taken_for = {}
    sources: dict[tuple[str, str], str] = {}
    for candidate in candidates:
        if told.get(candidate) == SKIP:
            candidate.note = "Passed over as asked."
            continue
        if candidate in told:
            message = f"{candidate.key} says itself what it holds, so it can only be taken or passed over."
            reading.errors.append(Fault(message, "unknown-choice", file=candidate.key))
        reading.errors += candidate.errors
        for member in inputs_in(candidate.description) if candidate.description else ():
            source = sources.setdefault((member.kind.name, member.name), candidate.key)
            if source != candidate.key:
                how = how_to_take(candidate.key, SKIP)
                message = f"{source} and {candidate.key} both hold {member.title}. Pass one over {how}."
                reading.errors.append(Fault(message, "duplicate", file=candidate.key))
            if member.is_unread:
                message = f"{candidate.key} holds {member.title}. It is kept as it is, but no analysis here can use it."
                reading.warnings.append(Fault(message, "unknown-kind", file=candidate.key))
            reading.contents.other.setdefault(member.kind.name, {})[member.name] = member.value
            taken_for[candidate] = member.kind.name
    return taken_for
