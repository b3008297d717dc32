"""Reads all the files of an import together."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import partial
from pathlib import PurePosixPath

from assessments.readers.assembly import assemble
from assessments.readers.candidates import DESCRIPTION, MODEL, OTHER_PROGRAM, STRUCTURE, Candidate
from assessments.readers.choices import LENGTH_KINDS, SKIP, AnalystChoices, analyst_choices, how_to_take
from assessments.readers.contents import Contents
from assessments.readers.draws_selection import select_draws
from assessments.readers.format_detection import find_candidates
from assessments.readers.length_selection import select_lengths
from assessments.readers.long_table_selection import LONG_TABLE, select_long_tables
from assessments.readers.mixed_stocks import mixed_stocks
from assessments.readers.model_output import ModelOutput
from assessments.readers.peel_selection import select_peels
from assessments.readers.plausibility import disagreements
from assessments.readers.reading import PreviewRow, Reading, ReadingOptions
from assessments.readers.run_selection import select_runs
from assessments.readers.sources import Source
from assessments.readers.stock_codes import stock_code
from assessments.readers.stock_lists import choose_stock_list
from assessments.readers.table_selection import select_tables
from simulations.data.quantities import BANDS, QUANTITIES
from simulations.errors import Fault, InputError

MOST_MESSAGES = 40


def read(sources: Iterable[Source], options: ReadingOptions | None = None) -> Reading:
    """What the files hold, what each was taken for, and all that is wrong with them. Bad input never raises."""
    options = options or ReadingOptions()
    reading = Reading()
    try:
        candidates = find_candidates(sources, options, reading.warnings)
    except InputError as error:
        return Reading(errors=[error.fault])
    choices = analyst_choices(candidates, options.take, reading)
    has_stock_lists = not options.all_stocks and choose_stock_list(candidates, choices, options.object, reading)
    runs = [] if has_stock_lists else select_runs(candidates, choices, options, reading)
    taken_for = dict.fromkeys(runs, MODEL)
    if options.all_stocks:
        _read_collection(runs, options, reading)
        if tables := [
            candidate
            for candidate in candidates
            if (candidate.guess and candidate.cells) or candidate.format == LONG_TABLE or candidate.found
        ]:
            keys = ", ".join(table.key for table in tables[:5])
            message = f"A collection of stocks is imported on its own, so these were skipped: {keys}."
            reading.warnings.append(tables[0].fault(message, "passed-over"))
    elif not (reading.objects and reading.errors):
        for run in runs:
            _read_run(
                run, options, reading, _stated_units(candidates, choices), partial(select_peels, candidates, choices)
            )
        if not (runs and reading.errors):
            long_tables = [candidate for candidate in candidates if candidate.format == LONG_TABLE]
            lengths = [candidate for candidate in candidates if candidate.guess in LENGTH_KINDS]
            apart = {*long_tables, *lengths}
            tables = [candidate for candidate in candidates if not (candidate.is_draws or candidate in apart)]
            taken_for |= _read_tables(tables, choices, options, reading)
            taken_for |= select_long_tables(long_tables, choices, reading)
            taken_for |= select_lengths(lengths, choices, options, reading)
            taken_for |= select_draws(candidates, choices, runs, reading)
    reading.parts = [
        PreviewRow(
            key=candidate.key,
            format=candidate.format,
            taken_for=taken_for.get(candidate),
            years=candidate.years_text(),
            ages=candidate.ages_text(),
            note=candidate.note,
            is_model=bool(candidate.open),
            in_retrospective=candidate.in_retrospective,
        )
        for candidate in candidates
    ]
    if not reading.errors and not reading.stocks and not reading.draws and reading.contents == Contents():
        reading.errors.append(_nothing_found(candidates))
    reading.errors, reading.warnings = _capped(reading.errors, "errors"), _capped(reading.warnings, "warnings")
    reading.notices = _capped(reading.notices, "notices")
    return reading


def _read_tables(
    candidates: list[Candidate], choices: AnalystChoices, options: ReadingOptions, reading: Reading
) -> dict[Candidate, str]:
    taken = select_tables(candidates, choices, options, reading)
    taken_for = {candidate: name for name, candidate in reversed(taken.items())}
    for kind in (DESCRIPTION, STRUCTURE):
        if (described := taken.pop(kind, None)) and described.description:
            _apply_description(reading.contents, described.description)
    assemble(taken, reading)
    if not reading.errors:  # these go first, so that the cap never hides them
        reading.warnings[:0] = [*mixed_stocks(taken.values()), *disagreements(reading.contents)]
    return taken_for


def _stated_units(candidates: list[Candidate], choices: AnalystChoices) -> dict[str, str]:
    for candidate in candidates:
        if candidate.description and candidate.description.units and choices.get(candidate) != SKIP:
            return candidate.description.units
    return {}


def _apply_description(contents: Contents, description: Contents) -> None:
    """A description outranks a model's output. Its units are the exception, as the output is already in them."""
    for name in (field.name for field in fields(Contents)):
        described, held = getattr(description, name), getattr(contents, name)
        if isinstance(described, dict):
            setattr(contents, name, described | held if name == "units" else held | described)
        elif described is not None:
            setattr(contents, name, described)


def _read_run(
    run: Candidate,
    options: ReadingOptions,
    reading: Reading,
    units: dict[str, str],
    add_peels: Callable[[Candidate, ModelOutput], object] | None = None,
) -> str:
    """Takes the run into the reading, and gives the name that it has for its stock."""
    try:
        assert run.open
        output = run.open()
        if add_peels:
            add_peels(run, output)
        output = output.in_one_set_of_units(units | options.units)
    except InputError as error:
        reading.errors += run.located([error.fault])
        return ""
    contents = reading.contents = output.contents
    reading.last_year, reading.points, reading.model_fbar = output.last_year, output.points, contents.fbar
    reading.draws, reading.fitted_in, reading.has_converged = output.draws, output.fitted_in, output.has_converged
    reading.source = f"{contents.model or run.format}, {PurePosixPath(run.file).name}"
    reading.warnings += run.located(output.warnings)
    reading.notices += run.located(output.notices)
    if lead := next(iter(contents.tables.values()), None):
        run.years, run.ages = set(lead.years or ()), set(lead.ages)
        run.plus_age = lead.ages[-1] if contents.plus_group else None
    run.note = _what_it_gives([*contents.tables, *contents.series])
    if run.collection and not run.own_name.isdecimal():
        contents.stock["code"] = stock_code(run.own_name)
    return output.name


def _what_it_gives(quantities: list[str]) -> str:
    estimates = [QUANTITIES[name].label if name in QUANTITIES else name for name in quantities if name not in BANDS]
    note = f"It gives {', '.join(estimates)}."
    return note if len(estimates) == len(quantities) else f"{note} Some of these have lower and upper limits."


def _read_collection(runs: list[Candidate], options: ReadingOptions, reading: Reading) -> None:
    for run in runs:
        stock = Reading()
        name = _read_run(run, options, stock, {})
        if stock.errors:
            reading.errors += [
                error.reworded(f"{error} To continue without it, skip it {how_to_take(run.key, SKIP)}.")
                for error in stock.errors
            ]
            continue
        place = "" if run.collection else run.object or PurePosixPath(run.file).stem
        stock.contents.stock.setdefault("code", stock_code(place or name or run.object.replace("$", "-")))
        stock.warnings[:0] = run.located(disagreements(stock.contents))
        run.note = f"As the stock {stock.contents.stock['code']}."
        reading.stocks.append(stock)
    codes = Counter(member.contents.stock["code"].casefold() for member in reading.stocks)
    reading.errors += [
        Fault(
            f"{count} of the stocks are named {code}. Give them different names, or import them one at a time "
            "(--object).",
            "duplicate",
            stock=code,
        )
        for code, count in codes.items()
        if count > 1
    ]


def _capped(messages: list[Fault], kind: str) -> list[Fault]:
    distinct = list(dict.fromkeys(messages))
    more = len(distinct) - MOST_MESSAGES
    if more <= 0:
        return distinct
    return [*distinct[:MOST_MESSAGES], Fault(f"There are {more} more {kind}.", f"more-{kind}")]


def _nothing_found(candidates: list[Candidate]) -> Fault:
    """Gives the reasons for up to three parts, first those that were most likely meant to be read."""
    parts = [candidate for candidate in candidates if candidate.guess != DESCRIPTION]
    parts.sort(key=lambda part: not part.mention)
    parts = [part for part in parts if Fault.of(part.note).code == OTHER_PROGRAM][:1] or parts
    message = "Nothing to import was found." + "".join(f" {part.key}: {part.note}" for part in parts[:3])
    if any(candidate.cells for candidate in candidates):
        message += " Say what a table holds in the preview, or with --take FILE=QUANTITY."
    return parts[0].fault(message, "nothing-to-import") if parts else Fault(message, "nothing-to-import")
