"""Reads all the files of an import together."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import fields
from pathlib import PurePosixPath

from assessments.readers.assembly import assemble
from assessments.readers.candidates import DESCRIPTION, MODEL, STRUCTURE, Candidate
from assessments.readers.choices import SKIP, how_to_take
from assessments.readers.contents import Contents
from assessments.readers.draws_selection import choose_draws
from assessments.readers.format_detection import find
from assessments.readers.mixed_stocks import mixed_stocks
from assessments.readers.plausibility import disagreements
from assessments.readers.published import stock_code
from assessments.readers.reading import PreviewRow, Reading, ReadingOptions
from assessments.readers.run_selection import select
from assessments.readers.sources import Source
from assessments.readers.table_selection import choose, corrections
from simulations.errors import InputError

MOST_MESSAGES = 40


def read(sources: Iterable[Source], options: ReadingOptions | None = None) -> Reading:
    """What the files hold, what each was taken for, and all that is wrong with them. Bad input never raises."""
    options = options or ReadingOptions()
    reading = Reading()
    try:
        candidates = find(sources, options, reading.warnings)
    except InputError as error:
        return Reading(errors=[str(error)])
    told = corrections(candidates, options.take, reading)
    runs = select(candidates, told, options, reading)
    taken_for = dict.fromkeys(runs, MODEL)
    if options.all_stocks:
        _read_collection(runs, options, reading)
        if left := [found.key for found in candidates if found.guess and found.cells]:
            reading.warnings.append(f"A collection is taken alone, so these were passed over: {', '.join(left[:5])}.")
    elif not (reading.objects and reading.errors):
        for run in runs:
            _open(run, options, reading, _stated_units(candidates, told))
        if not (runs and reading.errors):
            taken_for |= _read_tables([found for found in candidates if not found.is_draws], told, options, reading)
            taken_for |= choose_draws(candidates, told, runs, reading)
    reading.parts = [
        PreviewRow(
            found.key,
            found.format,
            taken_for.get(found),
            found.years_text(),
            found.ages_text(),
            found.note,
            bool(found.open),
        )
        for found in candidates
    ]
    if not reading.errors and not reading.stocks and not reading.draws and reading.contents == Contents():
        reading.errors.append(_nothing_found(candidates))
    reading.errors, reading.warnings = _capped(reading.errors, "errors"), _capped(reading.warnings, "warnings")
    reading.notices = _capped(reading.notices, "notices")
    return reading


def _read_tables(
    candidates: list[Candidate], told: dict[Candidate, str], options: ReadingOptions, reading: Reading
) -> dict[Candidate, str]:
    taken = choose(candidates, told, options, reading)
    taken_for = {found: name for name, found in reversed(taken.items())}
    for kind in (DESCRIPTION, STRUCTURE):
        if (described := taken.pop(kind, None)) and described.description:
            _describe(reading.contents, described.description)
    assemble(taken, reading)
    if not reading.errors:  # these go first, so that the cap never hides them
        reading.warnings[:0] = [*mixed_stocks(taken.values()), *disagreements(reading.contents)]
    return taken_for


def _stated_units(candidates: list[Candidate], told: dict[Candidate, str]) -> dict[str, str]:
    described = (found.description for found in candidates if told.get(found) != SKIP)
    return next((each.units for each in described if each and each.units), {})


def _describe(contents: Contents, description: Contents) -> None:
    """What a description says outranks what a model's output does, but for units, which that has taken up."""
    for name in (each.name for each in fields(Contents)):
        said, held = getattr(description, name), getattr(contents, name)
        if isinstance(said, dict):
            setattr(contents, name, said | held if name == "units" else held | said)
        elif said is not None:
            setattr(contents, name, said)


def _open(run: Candidate, options: ReadingOptions, reading: Reading, units: dict[str, str]) -> str:
    """Takes the run into the reading, and gives the name that it has for its stock."""
    try:
        assert run.open
        output = run.open().settled(units | options.units)
    except InputError as error:
        reading.errors.append(str(error))
        return ""
    contents = reading.contents = output.contents
    reading.last_year, reading.points, reading.model_fbar = output.last_year, output.points, contents.fbar
    reading.draws = output.draws
    reading.source = f"{contents.model or run.format}, {PurePosixPath(run.file).name}"
    reading.warnings += output.warnings
    reading.notices += output.notices
    if lead := next(iter(contents.tables.values()), None):
        run.years, run.ages = set(lead.years or ()), set(lead.ages)
        run.plus_age = lead.ages[-1] if contents.plus_group else None
    run.note = f"It gives {', '.join([*contents.tables, *contents.series])}."
    if run.collection and not (own := run.object.rpartition("$")[2]).isdecimal():
        contents.stock["code"] = stock_code(own)
    return output.name


def _read_collection(runs: list[Candidate], options: ReadingOptions, reading: Reading) -> None:
    for run in runs:
        own = Reading()
        name = _open(run, options, own, {})
        if own.errors:
            reading.errors += [
                f"{error} To go on without it, pass it over {how_to_take(run.key, SKIP)}." for error in own.errors
            ]
            continue
        place = "" if run.collection else run.object or PurePosixPath(run.file).stem
        own.contents.stock.setdefault("code", stock_code(place or name or run.object.replace("$", "-")))
        own.warnings[:0] = disagreements(own.contents)
        run.note = f"As the stock {own.contents.stock['code']}."
        reading.stocks.append(own)
    codes = Counter(each.contents.stock["code"].casefold() for each in reading.stocks)
    reading.errors += [
        f"{count} of the stocks are named {code}. Name them apart, or import them one at a time (--object)."
        for code, count in codes.items()
        if count > 1
    ]


def _capped(messages: list[str], kind: str) -> list[str]:
    distinct = list(dict.fromkeys(messages))
    more = len(distinct) - MOST_MESSAGES
    return distinct[:MOST_MESSAGES] + ([f"There are {more} more {kind}."] if more > 0 else [])


def _nothing_found(candidates: list[Candidate]) -> str:
    telling = sorted((found for found in candidates if found.guess != DESCRIPTION), key=lambda f: not f.mention)[:3]
    reasons = "".join(f" {found.key}: {found.note}" for found in telling)
    hint = " Say what a table holds in the preview, or with --take FILE=QUANTITY."
    return f"Nothing to import was found.{reasons}{hint if any(found.cells for found in candidates) else ''}"
