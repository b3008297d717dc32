"""The files of an import: from disk, and out of zips."""

import io
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress
from pathlib import Path, PurePosixPath

from assessments.readers.archives import extract, is_archive
from assessments.readers.formats.lowestoft.index import listed_files, locate
from assessments.readers.limits import MAX_FILES, MAX_REPORTS_BYTES, MAX_UPLOAD_BYTES, Allowance, check_upload
from assessments.readers.text import decode
from simulations.errors import InputError

_NOT_DATA = re.compile(
    r"\.(r|rmd|qmd|rproj|py|ipynb|sh|bat|cpp|tpl|o|so|dll|exe|bak|log"
    r"|md|tex|bib|html|css|js|json|ya?ml|pdf|docx?|pptx?|png|jpe?g|gif|svg|tiff?|eps)"
)
# What else a run of Stock Synthesis leaves, much of it large.
_BESIDE_A_REPORT = re.compile(
    r"(compreport|covar|echoinput|cumreport|parmtrace|(?>\w*?posterior)\w*|rebuild)\.sso(\.gz)?|.*\.ss(_new)?"
    r"|admodel\.\w+|ss3?(_\w+)?(\.(cor|psv))?"
)
# Of those, these are read. The model writes the first as it runs, whereas the second may have been edited since.
FORECAST_FILES = ("forecast.ss_new", "forecast.ss")
_MODEL_FILES = (".rdata", ".rda", ".rds", ".rdat")
WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xlsb", ".xls", ".ods", ".numbers")


@dataclass(frozen=True)
class Source:
    """A file's bytes, and its name as a relative POSIX path."""

    name: str
    data: bytes


def is_litter(name: str) -> bool:
    """Whether a system left this file: hidden files, a Mac's resource forks, Office's lock files."""
    return any(
        (part.startswith((".", "~$")) and part != "..") or part.lower() in ("__macosx", "thumbs.db", "desktop.ini")
        for part in PurePosixPath(name).parts
    )


def may_hold_data(name: str) -> bool:
    """Other files are listed in the preview but never opened, so they count against no size limit."""
    path = PurePosixPath(name.lower())
    return is_forecast_file(name) or not (_NOT_DATA.fullmatch(path.suffix) or _BESIDE_A_REPORT.fullmatch(path.name))


def is_forecast_file(name: str) -> bool:
    """Whether this holds the forecast settings of a run of Stock Synthesis. It is read with the report beside it."""
    return PurePosixPath(name.lower()).name.removesuffix(".gz") in FORECAST_FILES


def is_report(name: str) -> bool:
    """Whether this may be a report of Stock Synthesis, which has a size limit of its own."""
    return name.lower().endswith((".sso", ".sso.gz"))


def check_sizes(sizes: Sequence[tuple[str, int]]) -> None:
    """Refuses too many of these named files, or too much in those that would be opened."""
    opened = [(name, size) for name, size in sizes if may_hold_data(name)]
    reports = sum(size for name, size in opened if is_report(name))
    others = sum(size for name, size in opened if not is_report(name))
    check_upload(len(sizes), others, reports)


def is_model_file(name: str) -> bool:
    return name.lower().endswith(_MODEL_FILES)


def _which_to_open(sizes: Sequence[tuple[str, int]], room: int) -> list[bool]:
    """Which of these named files to open. Models' files that do not fit beside the others stay shut, largest first."""
    opened = [may_hold_data(name) for name, _ in sizes]
    reports = [index for index, (name, _) in enumerate(sizes) if opened[index] and is_report(name)]
    # Of too many reports, those in the deepest folders stay shut: they are peels and profiles of the run above.
    reports.sort(key=lambda index: sizes[index][0].count("/"))
    for index, total in zip(reports, accumulate(sizes[index][1] for index in reports), strict=True):
        opened[index] = total <= MAX_REPORTS_BYTES or sizes[index][0].count("/") == sizes[reports[0]][0].count("/")
    excess = sum(size for name, size in compress(sizes, opened) if not is_report(name)) - room
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index][1]):
        if excess > 0 and is_model_file(sizes[index][0]):
            opened[index], excess = False, excess - sizes[index][1]
    return opened


def sources_at(paths: Iterable[Path]) -> list[Source]:
    """These files, and all files below these folders. An index given alone brings the files that it lists."""
    absolute = list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths))  # noqa: PTH100 - keeps a link's name
    files: dict[Path, str] = {}
    try:
        for path in absolute:
            for file, name in _files_at(path, alone=len(absolute) == 1):
                files.setdefault(file, name)
                check_upload(len(files), 0)
        sizes = [(name, file.stat().st_size if may_hold_data(name) else 0) for file, name in files.items()]
        opened = _which_to_open(sizes, MAX_UPLOAD_BYTES)
        check_sizes(list(compress(sizes, opened)))
        if len(set(files.values())) < len(files):
            files = {file: f"{file.parent.name}/{name}" for file, name in files.items()}
        return [
            Source(name.encode(errors="replace").decode(), file.read_bytes() if wanted else b"")
            for (file, name), wanted in zip(files.items(), opened, strict=True)
        ]
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be read: {error.strerror}.", code="unreadable-file", file=str(error.filename)
        ) from None


def _files_at(path: Path, alone: bool) -> Iterator[tuple[Path, str]]:
    if path.is_dir():
        for file in _walk(path):
            yield file, file.relative_to(path if alone else path.parent).as_posix()
    elif path.is_file():
        yield path, path.name
        if alone:
            yield from _listed_by(path)
    else:
        raise InputError(f"There is no file or folder {path}.", code="not-found", file=str(path))


def _walk(root: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise error

    for folder, folders, names in os.walk(root, onerror=refuse):
        folders[:] = sorted(_inside(Path(folder, name), root).name for name in folders if not is_litter(name))
        for file in (Path(folder, name) for name in sorted(names) if not is_litter(name)):
            if file.is_file():
                if is_model_file(file.name) and not file.resolve().is_relative_to(root.resolve()):
                    continue
                yield _inside(file, root) if may_hold_data(file.name) else file


def _inside(file: Path, root: Path) -> Path:
    if not file.resolve().is_relative_to(root.resolve()):
        raise InputError(
            f"{file} is a link that leads outside {root}. Copy it there instead.",
            code="path-leads-outside",
            file=str(file),
        )
    return file


def _listed_by(index: Path) -> Iterator[tuple[Path, str]]:
    with index.open("rb") as file:
        head = file.read(20_000)
    try:
        entries = listed_files(decode(index.name, head))
    except InputError:
        return
    if not entries:
        return
    root = index.parent
    wanted = {part.casefold() for entry in entries for part in PurePosixPath(entry).parts[:-1]}
    folders = [root, *(folder for folder in root.iterdir() if folder.name.casefold() in wanted and folder.is_dir())]
    near = [file.relative_to(root).as_posix() for folder in folders for file in folder.iterdir() if file.is_file()]
    for name in locate(index.name, entries, near).values():
        if name is not None:
            yield _inside(root / name, root), name


def unpack(sources: Iterable[Source], allowance: Allowance) -> list[Source]:
    """The files with each zip replaced by its members and litter left out, each under a name of its own."""
    sources = list(sources)
    check_sizes([(source.name, len(source.data)) for source in sources])
    files: dict[str, Source] = {}
    for source in sources:
        for file in _members(source, allowance, "" if len(sources) == 1 else f"{source.name}/"):
            name, copy = file.name, 1
            while name.casefold() in files:
                copy += 1
                name = f"{copy}/{file.name}"
            files[name.casefold()] = Source(name, file.data)
            check_upload(len(files), 0)
    return list(files.values())


def is_zip(source: Source) -> bool:
    """Whether this is an archive of files. A workbook is a zip too, and is known by its name or its parts."""
    name = source.name.lower()
    if name.endswith(".zip"):
        return True
    return is_archive(source.data) and not name.endswith(WORKBOOKS) and b"xl/workbook." not in source.data


def _members(source: Source, allowance: Allowance, prefix: str) -> list[Source]:
    if is_litter(source.name) and PurePosixPath(source.name).name.lower() != ".rdata":  # R's own name for a workspace
        return []
    if not (may_hold_data(source.name) and is_zip(source)):
        return [source]
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = [(member, member.filename.replace("\\", "/")) for member in archive.infolist()]
            members = [(member, name) for member, name in members if not name.endswith("/") and not is_litter(name)]
            if len(members) > MAX_FILES:
                raise InputError(
                    f"{source.name} holds more than the {MAX_FILES:,} files allowed in one import.",
                    code="too-many",
                    file=source.name,
                )
            opened = _which_to_open([(name, member.file_size) for member, name in members], allowance.unpacked)
            sizes = [(name, member.file_size) for member, name in compress(members, opened)]
            allowance.unpack(source.name, sum(size for name, size in sizes if not is_report(name)))
            allowance.unpack_reports(sum(size for name, size in sizes if is_report(name)))
            return [
                Source(prefix + _checked_path(source, name), extract(source.name, archive, member) if wanted else b"")
                for (member, name), wanted in zip(members, opened, strict=True)
            ]
    except InputError:
        raise
    except Exception as error:  # each compression method has errors of its own
        raise InputError(
            f"{source.name} is damaged, or is not a zip file.", code="damaged-file", file=source.name
        ) from error


def _checked_path(source: Source, name: str) -> str:
    path = PurePosixPath(name)
    if path.is_absolute() or ".." in path.parts or name[1:2] == ":":
        raise InputError(
            f"{source.name} holds the path {name}, which leads outside it.", code="path-leads-outside", file=source.name
        )
    return path.as_posix()
