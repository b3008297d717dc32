"""R's .RData, .rda and .rds files: FLR's stocks and fits, those of SAM, WHAM, ASAP and BAM, and plain tables."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate, run_of_model, unread_model
from assessments.readers.formats import File, Format
from assessments.readers.formats.asap.results import is_asap, read_asap
from assessments.readers.formats.bam.fit import is_bam
from assessments.readers.formats.bam.results import read_bam
from assessments.readers.formats.r.container import is_serialized, load
from assessments.readers.formats.r.flr_fits import model_of_fit, own_series
from assessments.readers.formats.r.flr_runs import FlrObjects
from assessments.readers.formats.r.flstock import is_flstock
from assessments.readers.formats.r.frames import read_frame
from assessments.readers.formats.r.objects import RObject, Saved
from assessments.readers.formats.r.other_models import other_model, what_to_import_instead
from assessments.readers.formats.r.retrospectives import holds_peeled_fits, is_stated_rho, peel_sets, stated_rho
from assessments.readers.formats.r.sam import fingerprint, fit_within, is_sam, read_sam
from assessments.readers.formats.r.spict import with_spict_inputs
from assessments.readers.formats.r.wham import is_wham, read_wham
from assessments.readers.limits import MAX_PARTS, Allowance, LimitError, check_opened
from simulations.errors import InputError

_ENDINGS = (".rdata", ".rda", ".rds")
_DEEPEST_LIST = 3
_MOST_FILES_OF_A_RUN = 12
_FITS = (
    ("SAM fit", is_sam, read_sam),
    ("WHAM fit", is_wham, read_wham),
    ("ASAP run", is_asap, read_asap),
    ("BAM fit", is_bam, read_bam),
)
_DIAGNOSTIC_SETS = {"samset", "sam_retro"}
# Added to a run's rank: a fit that was saved by itself goes before a copy within a forecast, and that before a peel.
_FIT_WITHIN, _DIAGNOSTIC_RUN = 1, 3


def _read_file(file: File) -> list[Candidate]:
    if not (file.name.lower().endswith(_ENDINGS) or is_serialized(file.data)):
        return []
    check_opened(file.name, file.data)
    objects = list(_objects_within(load(file.name, file.data, file.allowance), file.name))
    beside = _r_files_beside(file)
    flr = FlrObjects(objects, partial(_objects_in, file, beside) if beside else None)
    runs = {saved.place: run for saved in objects if (run := flr.run(saved) or _run(saved))}
    _mark_peels(objects, runs)
    candidates = []
    for key, place, r_object, parent in objects:
        if place in runs:
            parts = [runs[place]]
        elif is_stated_rho(place, r_object):
            parts = [Candidate(key, "Mohn’s rho", stated_rho=stated_rho(r_object))]
        elif model := other_model(r_object):
            parts = [unread_model(key, model, what_to_import_instead(model))]
        else:
            parts = read_frame(key, place.rpartition("$")[2] or PurePosixPath(file.name).stem, r_object, file)
        for part in parts:
            part.object = place
            if part.open and model_of_fit(r_object):
                continue  # a list of fits is of one stock
            if part.open and is_sam(r_object):
                part.fingerprint = fingerprint(r_object)
            if part.open and parent is not None:
                if fit_within(parent) is r_object:
                    part.rank += _FIT_WITHIN
                elif not _DIAGNOSTIC_SETS & set(parent.classes):
                    part.collection = True
                elif not part.peel_set:
                    part.rank += _DIAGNOSTIC_RUN
            elif runs and not part.open:
                part.guess, part.note, part.mention = (
                    None,
                    part.note or "It was found with a model’s output, which is used instead.",
                    False,
                )
        candidates += parts
    candidates = with_spict_inputs(candidates, objects, file.name)
    return candidates or [Candidate(file.name, "R workspace", note="It is empty.")]


def _mark_peels(objects: list[Saved], runs: dict[str, Candidate]) -> None:
    for longest, *shorter in peel_sets(objects):
        assert longest.parent is not None
        # The full fit of a samset has the place of the set itself.
        is_within = fit_within(longest.parent) is longest.value
        name = longest.key if is_within else longest.key.rpartition("$")[0] or longest.key.rpartition(":")[0]
        for saved in (longest, *shorter):
            if run := runs.get(saved.place):
                run.peel_set = name
                run.as_peel = own_series(saved.value) if model_of_fit(saved.value) else None
                run.rank += _DIAGNOSTIC_RUN if saved is not longest else 0 if is_within else _FIT_WITHIN


def _r_files_beside(file: File) -> list[str]:
    """Those in the same folder. Of very many, nothing tells which belong together, and there are none."""
    folder = file.name.rpartition("/")[0]
    names = [name for name in file.others if name.lower().endswith(_ENDINGS) and name.rpartition("/")[0] == folder]
    return [name for name in names if name != file.name] if len(names) <= _MOST_FILES_OF_A_RUN else []


def _objects_in(file: File, names: list[str]) -> list[Saved]:
    objects: list[Saved] = []
    allowance = Allowance()
    for name in names:
        # A faulty file is reported where it is read for itself.
        with suppress(InputError):
            objects += _objects_within(load(name, file.others[name], allowance), name)
    return objects


def _objects_within(workspace: dict[str, RObject], file_name: str) -> Iterator[Saved]:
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
                f"{file_name} holds more than the {MAX_PARTS:,} objects that can be listed.",
                code="too-many",
                file=file_name,
            )
        if place in seen:
            place += f" ({len(seen)})"
        seen.add(place)
        key = f"{file_name}:{place}" if place else file_name
        if fit := fit_within(r_object):
            yield Saved(key, place, fit, r_object)
        if depth < _DEEPEST_LIST and _is_container(r_object) and not is_stated_rho(place, r_object):
            for number, (name, item) in reversed(list(enumerate(r_object.items(), 1))):
                waiting.append((f"{place}${name[:100] or number}".removeprefix("$"), item, r_object, depth + 1))
        elif not fit:
            yield Saved(key, place, r_object, parent)


def _is_model(r_object: RObject) -> bool:
    is_readable = is_flstock(r_object) or any(is_of_form(r_object) for _, is_of_form, _ in _FITS)
    return is_readable or bool(other_model(r_object))


def _holds_model(r_object: RObject) -> bool:
    return _is_model(r_object) or bool(fit_within(r_object))


def _is_container(r_object: RObject) -> bool:
    if not r_object.elements or _is_model(r_object) or "data.frame" in r_object.classes:
        return False
    return (
        set(r_object.classes) <= {"list", "FLQuants"}
        or holds_peeled_fits(r_object)
        or any(map(_holds_model, r_object.elements))
    )


def _run(saved: Saved) -> Candidate | None:
    for form, is_of_form, read in _FITS:
        if is_of_form(saved.value):
            return run_of_model(saved.key, form, partial(read, saved.key, saved.value))
    return None


FORMAT = Format("R", _read_file)
