"""Knowing the runs of a retrospective analysis, which r4ss puts in the folders retro0, retro-1 and so on."""

import re
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate
from assessments.readers.formats.ss3.report_file import head_of

_FOLDER = re.compile(r"(?:.*[-_ .])?(?:retro|peel)[a-z]*[-_ ]*(\d\d?)(?:\.zip)?", re.IGNORECASE)
_DEFINED = r"(?m)^{}:? +(\d+)"
# Added to the rank of a peel, so that any full run is taken before it.
_AFTER_FULL_RUNS = 100


def mark_if_peel(run: Candidate, name: str, data: bytes) -> None:
    """A peel says so by its `Retro_year`. Older versions do not print that, and there the folder's name tells."""
    folder, head = PurePosixPath(name).parent, head_of(data).decode("latin-1")
    named = _FOLDER.fullmatch(folder.name)
    retro_year, end_year = (re.search(_DEFINED.format(word), head) for word in ("Retro_year", "End_year"))
    says_so = bool(retro_year and end_year and int(retro_year[1]) < int(end_year[1]))
    if not (named or says_so):
        return
    if named and not retro_year:
        run.years_peeled = int(named[1])
    if says_so or (named and int(named[1])):
        run.rank += _AFTER_FULL_RUNS
    holder = folder.parent
    # Where each folder was zipped by itself, it lies in a zip of its own name.
    if holder.name.lower() == f"{folder.name}.zip".lower():
        holder = holder.parent
    run.peel_set = holder.as_posix() if holder.name else "The folder"
