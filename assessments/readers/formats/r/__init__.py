"""R's .RData, .rda and .rds files: FLR's stocks, fits of SAM and WHAM, and plain data frames and matrices."""

from collections.abc import Iterator
from functools import partial
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate, run_of_model
from assessments.readers.formats import File, Format
from assessments.readers.formats.r.container import is_serialized, load
from assessments.readers.formats.r.flstock import has_results, is_flstock, read_flstock
from assessments.readers.formats.r.frames import read_frame
from assessments.readers.formats.r.objects import RObject
from assessments.readers.formats.r.sam import is_sam, read_sam
from assessments.readers.formats.r.wham import is_wham, read_wham
from assessments.readers.limits import MAX_PARTS, LimitError, check_opened

_ENDINGS = (".rdata", ".rda", ".rds")
_DEEPEST_LIST = 3
_DIAGNOSTIC_SETS = {"samset", "sam_retro"}


def _read_file(file: File) -> list[Candidate]:
    if not (file.name.lower().endswith(_ENDINGS) or is_serialized(file.data)):
        return []
    check_opened(file.name, file.data)
    objects = list(_within(load(file.name, file.data, file.allowance), file))
    runs = {place: run for place, each, _ in objects if (run := _run(_key(file, place), each, objects))}
    found = []
    for place, each, around in objects:
        name = place.rpartition("$")[2] or PurePosixPath(file.name).stem
        own = [runs[place]] if place in runs else read_frame(_key(file, place), name, each, file)
        for part in own:
            part.object = place
            if part.open:
                part.collection = around is not None and not _DIAGNOSTIC_SETS & set(around.classes)
                part.rank += around is not None and not part.collection
            elif runs:
                part.guess, part.note, part.mention = None, part.note or "It lies beside a model’s output.", False
        found += own
    return found or [Candidate(file.name, "R workspace", note="It is empty.")]


def _key(file: File, place: str) -> str:
    return f"{file.name}:{place}" if place else file.name


def _within(workspace: dict[str, RObject], file: File) -> Iterator[tuple[str, RObject, RObject | None]]:
    """Each object with its place and the list around it. Lists are opened, unless they are a thing in themselves."""
    waiting: list[tuple[str, RObject, RObject | None, int]] = [
        (name[:100], each, None, 0) for name, each in reversed(workspace.items()) if not name.startswith(".Random")
    ]
    seen: set[str] = set()
    while waiting:
        place, each, around, depth = waiting.pop()
        if len(seen) + len(waiting) > MAX_PARTS:
            raise LimitError(f"{file.name} holds more than the {MAX_PARTS:,} objects that can be listed.")
        place += f" ({len(seen)})" if place in seen else ""
        seen.add(place)
        if depth < _DEEPEST_LIST and _is_container(each):
            for number, (name, item) in reversed(list(enumerate(each.items(), 1))):
                waiting.append((f"{place}${name[:100] or number}".removeprefix("$"), item, each, depth + 1))
        else:
            yield place, each, around


def _is_model(found: RObject) -> bool:
    return is_flstock(found) or is_sam(found) or is_wham(found)


def _is_container(found: RObject) -> bool:
    if not found.elements or _is_model(found) or "data.frame" in found.classes:
        return False
    return set(found.classes) <= {"list", "FLQuants"} or any(map(_is_model, found.elements))


def _run(key: str, found: RObject, objects: list[tuple[str, RObject, RObject | None]]) -> Candidate | None:
    if is_flstock(found):
        fits = (each for _, each, _ in objects if "FLSAM" in each.classes)
        run = run_of_model(key, "FLStock", partial(read_flstock, key, found, fits))
        if not has_results(found):
            run.rank, run.note = 2, "It holds inputs only."
        return run
    if is_sam(found):
        return run_of_model(key, "SAM fit", partial(read_sam, key, found))
    return run_of_model(key, "WHAM fit", partial(read_wham, key, found)) if is_wham(found) else None


FORMAT = Format("R", _read_file)
