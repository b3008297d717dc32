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
    objects = list(_objects_within(load(file.name, file.data, file.allowance), file))
    runs = {place: run for place, r_object, _ in objects if (run := _run(_key(file, place), r_object, objects))}
    candidates = []
    for place, r_object, parent in objects:
        name = place.rpartition("$")[2] or PurePosixPath(file.name).stem
        parts = [runs[place]] if place in runs else read_frame(_key(file, place), name, r_object, file)
        for part in parts:
            part.object = place
            if part.open:
                part.collection = parent is not None and not _DIAGNOSTIC_SETS & set(parent.classes)
                if parent is not None and not part.collection:
                    part.rank += 1  # a peel or another diagnostic run
            elif runs:
                part.guess, part.note, part.mention = None, part.note or "It lies beside a model’s output.", False
        candidates += parts
    return candidates or [Candidate(file.name, "R workspace", note="It is empty.")]


def _key(file: File, place: str) -> str:
    return f"{file.name}:{place}" if place else file.name


def _objects_within(workspace: dict[str, RObject], file: File) -> Iterator[tuple[str, RObject, RObject | None]]:
    """Each object with its place and the list around it. Lists are opened, unless they are a thing in themselves."""
    waiting: list[tuple[str, RObject, RObject | None, int]] = [
        (name[:100], r_object, None, 0)
        for name, r_object in reversed(workspace.items())
        if not name.startswith(".Random")
    ]
    seen: set[str] = set()
    while waiting:
        place, r_object, parent, depth = waiting.pop()
        if len(seen) + len(waiting) > MAX_PARTS:
            raise LimitError(
                f"{file.name} holds more than the {MAX_PARTS:,} objects that can be listed.",
                code="too-many",
                file=file.name,
            )
        if place in seen:
            place += f" ({len(seen)})"
        seen.add(place)
        if depth < _DEEPEST_LIST and _is_container(r_object):
            for number, (name, item) in reversed(list(enumerate(r_object.items(), 1))):
                waiting.append((f"{place}${name[:100] or number}".removeprefix("$"), item, r_object, depth + 1))
        else:
            yield place, r_object, parent


def _is_model(r_object: RObject) -> bool:
    return is_flstock(r_object) or is_sam(r_object) or is_wham(r_object)


def _is_container(r_object: RObject) -> bool:
    if not r_object.elements or _is_model(r_object) or "data.frame" in r_object.classes:
        return False
    return set(r_object.classes) <= {"list", "FLQuants"} or any(map(_is_model, r_object.elements))


def _run(key: str, r_object: RObject, objects: list[tuple[str, RObject, RObject | None]]) -> Candidate | None:
    if is_flstock(r_object):
        fits = (other for _, other, _ in objects if "FLSAM" in other.classes)
        run = run_of_model(key, "FLStock", partial(read_flstock, key, r_object, fits))
        if not has_results(r_object):
            run.rank, run.note = 2, "It holds inputs only."
        return run
    if is_sam(r_object):
        return run_of_model(key, "SAM fit", partial(read_sam, key, r_object))
    return run_of_model(key, "WHAM fit", partial(read_wham, key, r_object)) if is_wham(r_object) else None


FORMAT = Format("R", _read_file)
