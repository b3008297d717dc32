"""ASAP3's results: the .rdat file, with the standard errors of its .std file where that lies beside it."""

import re
from functools import partial
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate, run_of_model
from assessments.readers.formats import File, Format
from assessments.readers.formats.asap.dput import parse
from assessments.readers.formats.asap.results import is_asap, read_asap
from assessments.readers.limits import check_opened
from assessments.readers.text import decode
from simulations.errors import InputError

_OF_A_RUN = re.compile(r"\.(dat|rep|std|par|cor|bar|eva|mcm|psv|hes|cov|dep|wrn|[pbr]\d\d)")
_OTHER_MODEL = re.compile(rb"model = '(VPA[ -&(-~]{0,30})'")
_INPUT = re.compile(rb"\s*#\s*ASAP VERSION", re.IGNORECASE)


def _original(file: File) -> str | None:
    """ASAP's interface copies asap3.rdat to the run's own name, and leaves both."""
    path = PurePosixPath(file.name)
    twins = (
        name
        for name, data in file.others.items()
        if name != file.name and PurePosixPath(name).parent == path.parent and data == file.data
    )
    named = (name for name in twins if name.lower().endswith(".rdat"))
    wanted = path.stem.lower() == "asap3" and PurePosixPath(file.options.object).name != path.name
    return next(named, None) if wanted else None


def _read_file(file: File) -> list[Candidate]:
    if _INPUT.match(file.data.removeprefix(b"\xef\xbb\xbf")[:200]):
        raise InputError(
            f"{file.name} is ASAP’s input, which holds no results. Import the .rdat file of its run.", code="no-results"
        )
    path = PurePosixPath(file.name.lower())
    if path.suffix != ".rdat":
        return []
    check_opened(file.name, file.data)
    if model := _OTHER_MODEL.search(file.data[:500]):
        raise InputError(
            f"{file.name} was written by {model[1].decode()}, not by ASAP. Only the .rdat files of ASAP and BAM can "
            "be read.",
            code="other-program",
            name=model[1].decode(),
        )
    if original := _original(file):
        return [Candidate(file.name, "ASAP run", note=f"It is a copy of {original}.")]
    results = parse(file.name, decode(file.name, file.data, file.options.encoding))
    program = results["info"]["program"].text
    if not is_asap(results):
        writer = f"by {program[:40]}, not by ASAP" if program else "by another program than ASAP, such as VPA"
        raise InputError(
            f"{file.name} was written {writer}. Only the .rdat files of ASAP and BAM can be read.",
            code="other-program",
            name=program[:40],
        )
    beside = {name: other for name in file.others if (other := PurePosixPath(name.lower())).parent == path.parent}
    claims = [
        name
        for name, other in beside.items()
        if _OF_A_RUN.fullmatch(other.suffix)
        and (other.stem in (path.stem, "asap3", "admodel") or other.suffix != ".dat")
    ]
    standard_errors = next((file.others[name] for name in claims if beside[name] == path.with_suffix(".std")), b"")
    pars = [file.others[name][:300].decode("latin-1") for name in claims if beside[name].suffix == ".par"]
    read = partial(read_asap, file.name, results, standard_errors.decode("latin-1"), pars)
    run = run_of_model(file.name, "ASAP run", read, claims)
    run.rank = int(bool(re.search(r"_\d{3}$|retro", path.stem)))  # a peel of a retrospective analysis
    return [run]


FORMAT = Format("ASAP", _read_file)
