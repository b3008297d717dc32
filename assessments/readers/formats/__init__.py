"""One folder a file format. Each declares `FORMAT` in its ``__init__.py``, and is found by being here.

A reader of tables gives candidates with cells. A reader of a model gives `run_of_model`, which fills a
`ModelOutput` and may claim the run's other files. `asap` is a short example.
"""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache

from assessments.readers.candidates import Candidate
from assessments.readers.limits import Allowance
from assessments.readers.reading import ReadingOptions
from assessments.readers.sheets import Sheet
from simulations.errors import Fault


@dataclass(frozen=True)
class File:
    """One file of an import. `others` holds the bytes of them all, by name. `warnings` count whatever is taken."""

    name: str
    data: bytes
    options: ReadingOptions
    allowance: Allowance
    others: Mapping[str, bytes] = field(default_factory=dict)
    warnings: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class Format:
    """A reader gives no candidates where the file is not of its format, and raises `InputError` where it is faulty.

    Every format's `read_file` is tried first. A file that none knows, and that no candidate `claims`, is split into
    sheets of cells for `read_sheet`. Formats are tried by rising `order`.
    """

    name: str
    read_file: Callable[[File], list[Candidate]] = lambda file: []
    read_sheet: Callable[[Sheet, File], list[Candidate]] = lambda sheet, file: []
    order: int = 0


@cache
def all_formats() -> list[Format]:
    folders = [folder.name for folder in pkgutil.iter_modules(__path__)]
    formats = [importlib.import_module(f"{__name__}.{folder}").FORMAT for folder in folders]
    return sorted(formats, key=lambda file_format: file_format.order)
