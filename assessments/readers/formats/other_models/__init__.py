"""The text files of models that cannot be read. They are named, so that their tables are not guessed at."""

import re
from pathlib import PurePosixPath
from typing import NamedTuple

from assessments.readers.candidates import Candidate, unread_model
from assessments.readers.formats import File, Format
from assessments.readers.formats.ss3.report_file import head_of


class _Model(NamedTuple):
    """`beginning` fits only the start of this model's output. `companions` fits the names of a run's other files."""

    name: str
    beginning: bytes
    companions: str = ""


_OF_ADMB = r".*\.(rep|std|par|cor|bar|eva|hes|cov|dep|[pbr]\d\d)"
_MODELS = (
    _Model(
        "SMS",
        rb"Year\s+Quarter\s+Species\.n\s+Age\s+M1\s+M2\s|.{0,60}run time:.{0,30}\s+objective function \(negative log",
        rf"{_OF_ADMB}|.*\.(in|out)|sms\.dat",
    ),
    _Model("Gadget", rb"; ?Gadget version \d", r".*\.(in|out|agg)"),
    _Model("MULTIFAN-CL", rb"# ?(MULTIFAN-CL Viewer|The parest_flags)", r".*\.(rep|par|frq|ini|tag|fit|var|hes)"),
    _Model("CASAL", rb"CASAL \(C\+\+ algorithmic stock assessment", r".*\.csl"),
    _Model("Casal2", rb"Casal2\s+Call:", r".*\.csl2"),
)


def _model_of(data: bytes) -> _Model | None:
    head = head_of(data, 2_000).removeprefix(b"\xef\xbb\xbf").lstrip()
    return next((model for model in _MODELS if re.match(model.beginning, head)), None)


def _read_file(file: File) -> list[Candidate]:
    if (model := _model_of(file.data)) is None:
        return []
    candidate = unread_model(file.name, model.name)
    folder = PurePosixPath(file.name).parent
    beside = (name for name in file.others if PurePosixPath(name).parent == folder)
    # The first such file of a folder speaks for the rest.
    if next((name for name in file.others if _is_output(name, file, model)), file.name) == file.name:
        candidate.claims = [
            name
            for name in beside
            if name != file.name
            and (re.fullmatch(model.companions, PurePosixPath(name).name.lower()) or _is_output(name, file, model))
        ]
    return [candidate]


def _is_output(name: str, file: File, model: _Model) -> bool:
    """Whether the named file lies beside this one, and is the same model's output."""
    return name.rpartition("/")[0] == file.name.rpartition("/")[0] and _model_of(file.others[name]) is model


FORMAT = Format("Other models", _read_file, order=-1)
