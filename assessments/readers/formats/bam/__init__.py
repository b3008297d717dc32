"""The Beaufort Assessment Model's results: one list, as .rdat text. `formats.r` finds that list in a workspace."""

import re
from functools import partial
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate, run_of_model
from assessments.readers.formats import File, Format
from assessments.readers.formats.asap import dput
from assessments.readers.formats.bam.results import read_bam
from assessments.readers.formats.ss3.report_file import head_of, lines_of
from assessments.readers.limits import check_opened
from assessments.readers.model_output import ModelOutput
from assessments.readers.text import decode

_INFO = re.compile(r"\binfo ?= ?(structure\()?list\(")
_ONLY_IN_BAMS_INFO = re.compile(r"\b(base\.run|units\.ssb|rec\.model) ?=")
# What ADMB leaves beside a run. Its input has the run's own name.
_OF_A_RUN = re.compile(r"\.(rep|std|par|cor|bar|eva|hes|cov|dep|cxx|htp|obj|[pbr]\d\d)")
# The package bamExtras names its peels by their last year, as in endyr2014-bam.rdat.
_PEEL = re.compile(r"(endyr|retro|peel)[a-z]{0,20}[-_ .]{0,5}\d", re.IGNORECASE)
_AFTER_FULL_RUNS = 100


def _is_rdat_of_bam(data: bytes) -> bool:
    # Without the zero bytes, UTF-16 looks like any other text.
    head = head_of(data, 4_000).replace(b"\0", b"").decode("latin-1")
    info = _INFO.search(head)
    return bool(info and _ONLY_IN_BAMS_INFO.search(head, info.end()))


def _read(file: File) -> ModelOutput:
    data = file.data
    if data.startswith(b"\x1f\x8b"):
        lines = []
        for line in lines_of(file.name, data):
            file.allowance.unpack(file.name, len(line))
            lines.append(line)
        data = b"".join(lines)
    return read_bam(file.name, dput.parse(file.name, decode(file.name, data, file.options.encoding)))


def _read_file(file: File) -> list[Candidate]:
    if not _is_rdat_of_bam(file.data):
        return []
    check_opened(file.name, file.data)
    path = PurePosixPath(file.name.lower().removesuffix(".gz"))
    beside = {name: other for name in file.others if (other := PurePosixPath(name.lower())).parent == path.parent}
    claims = [
        name for name, other in beside.items() if _OF_A_RUN.fullmatch(other.suffix) or other == path.with_suffix(".dat")
    ]
    run = run_of_model(file.name, "BAM fit", partial(_read, file), claims)
    # Retrospective peels and sensitivity runs lie in folders below the run itself.
    run.rank = len(path.parts)
    _mark_if_peel(run, PurePosixPath(file.name))
    return [run]


def _mark_if_peel(run: Candidate, path: PurePosixPath) -> None:
    """Only a name tells. Whether such runs are peels of the run that is taken is settled from their years and SSB."""
    named = next((part for part in (path, path.parent) if _PEEL.search(part.name)), None)
    if named is not None:
        run.rank += _AFTER_FULL_RUNS
        run.peel_set = named.parent.as_posix() if named.parent.name else "The folder"


# Before ASAP, whose results are .rdat files too.
FORMAT = Format("BAM", _read_file, order=-1)
