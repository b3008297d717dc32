"""Settles what each candidate is taken for: the analyst's word first, then the best of the guesses."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import PurePosixPath

from assessments.readers import names
from assessments.readers.candidates import DESCRIPTION, MODEL, STRUCTURE, Candidate, Sureness
from assessments.readers.choices import SKIP, TAKE_CHOICES, how_to_take
from assessments.readers.draws import DRAWS
from assessments.readers.formats.lowestoft.table import NAME as LOWESTOFT
from assessments.readers.formats.tables.guessing import UNKNOWN
from assessments.readers.names import label
from assessments.readers.numbers import quote
from assessments.readers.reading import Reading, ReadingOptions
from assessments.readers.value_checks import excuse_side_files, has_plain_tables, settle_lengths, weigh
from simulations.data.quantities import AGE_QUANTITIES, BANDS, UNITS, is_index

# Parts that have no cells, and are taken only for what they are.
_WHOLE = (DESCRIPTION, STRUCTURE)
_BEYOND_A_MODEL = (DESCRIPTION, "price", "fecundity", "effort", "cpue", "length")
_MOST_MENTIONS = 5  # of one file, so that it cannot crowd out the warnings about others
_ESTIMATED = ("f", "stock_n", "ssb", "recruits", "fbar")
_WORKING_FOLDERS = {"bootstrap", "boot", "input", "model", "report"}
_OLD_COPY = re.compile(r"\b(old|copy|backup|bak|archive|previous|prev|orig)\b")
_KNOWN_TWIN = re.compile(r"[_. -](full|raw|est|annual)\b", re.IGNORECASE)


def choose(
    candidates: list[Candidate], told: Mapping[Candidate, str], options: ReadingOptions, reading: Reading
) -> dict[str, Candidate]:
    """The candidate taken for each quantity. Each of the others is left with a note on why it was not."""
    for found in candidates:
        if not found.open:
            _correct(found, told.get(found))
            if found not in told:
                weigh(found)
    excuse_side_files(candidates, told)
    settle_lengths(candidates, told, options.units.get("weight"))
    if reading.source:
        _leave_to_the_model(candidates, told, reading)
    live = [found for found in candidates if found.guess]
    _settle_landings(live, told)
    rivals: dict[str, list[Candidate]] = defaultdict(list)
    for found in live:
        rivals[str(found.guess)].append(found)
    if len(described := max((rivals[kind] for kind in _WHOLE), key=len)) > 1:
        first, second = (found.key for found in described[:2])
        reading.errors.append(f"{first} and {second} each describe an assessment. Import one assessment at a time.")
        return {}
    _settle_stand_ins(rivals, told, reading)
    _settle_spare_series(rivals, told, options.fbar, reading)
    best = {quantity: _best(quantity, group, told, live, reading) for quantity, group in rivals.items() if group}
    taken = {quantity: found for quantity, found in best.items() if found}
    _take_bands(taken, told, reading)
    if not all(_lies_aside(found) for found in taken.values()):
        reading.warnings += [
            f"{found.key} was taken for {label(quantity)}, but its folder seems to be for surveys, forecasts or "
            f"diagnostics. If so, pass it over {how_to_take(found.key, SKIP)}."
            for quantity, found in taken.items()
            if _lies_aside(found) and found not in told and quantity != "cpue"
        ]
    mentions: Counter[str] = Counter()
    for found in candidates:
        if told.get(found) != SKIP:
            if found.needed or found in taken.values():
                reading.errors += found.errors
            elif found.mention and found not in told:
                mentions[found.file] += 1
                hint = f" If it is needed, say what it holds {how_to_take(found.key)}." if found.cells else ""
                reading.warnings.append(
                    f"{found.key} was passed over. {found.note}{hint}"
                    if mentions[found.file] <= _MOST_MENTIONS
                    else f"More parts of {found.file} were passed over; the preview lists them."
                )
    if taken and not reading.source:
        _say_what_was_left_out([found for found in candidates if found not in told], taken, reading)
    return taken


def _take_bands(taken: dict[str, Candidate], told: Mapping[Candidate, str], reading: Reading) -> None:
    for name, series in list(taken.items()):
        bands = {f"{name}_{end}": limit for end, limit in series.bands.items()}
        if bands and all(band in BANDS and band not in taken and bands[band] not in told for band in bands):
            for band, limit in bands.items():
                limit.guess, limit.unit, limit.note = band, series.unit, f"A limit of {series.key}."
            taken |= bands
            reading.notices.append(f"The low and high values beside {series.key} were taken as its 95% limits.")
    for band in BANDS.keys() & taken.keys():
        if series_of_band := taken.get(band.rpartition("_")[0]):
            taken[band].unit = taken[band].unit or series_of_band.unit


def _say_what_was_left_out(candidates: list[Candidate], taken: Mapping[str, Candidate], reading: Reading) -> None:
    """Columns of unknown meaning get a warning, in a file that was used. The rest share a notice."""
    used = {found.file for found in taken.values()}
    left = [found for found in candidates if found.cells and not (found.guess or found.mention)]
    unknown: dict[str, list[str]] = defaultdict(list)
    for found in left:
        if found.note == UNKNOWN and found.file in used:
            unknown[found.file].append(found.key.rpartition(":")[2])
    reading.warnings += [
        f"{file}: {_some(columns)} {'were' if len(columns) > 1 else 'was'} passed over, as no known quantity has such "
        f"a name. If one is needed, say what it holds {how_to_take(f'{file}:{columns[0]}')}."
        for file, columns in unknown.items()
    ]
    rest = [
        found.key if found.file in used else found.file
        for found in left
        if found.note != UNKNOWN or found.file not in used
    ]
    if rest:
        reading.notices.append(f"Data that were not used, for the reasons in the table: {_some(rest)}.")


def _some(items: list[str]) -> str:
    distinct = list(dict.fromkeys(items))
    return ", ".join(distinct[:8]) + (f" and {len(distinct) - 8} more" if len(distinct) > 8 else "")


def _leave_to_the_model(candidates: list[Candidate], told: Mapping[Candidate, str], reading: Reading) -> None:
    """Beside a model's output, tables only add what it lacks, since its results rest on its own inputs."""
    held = {*reading.contents.tables, *reading.contents.series}
    for found in candidates:
        adds = found.guess not in held and (found.guess or "").startswith(_BEYOND_A_MODEL)
        if found not in told and not adds:
            found.note = "The model’s output is used instead." if found.guess else found.note
            found.guess, found.needed, found.mention = None, found.needed and found.file.endswith(".toml"), False


def corrections(candidates: list[Candidate], take: Mapping[str, str], reading: Reading) -> dict[Candidate, str]:
    told: dict[Candidate, str] = {}
    exact = {found.key: found for found in candidates}
    # What is said of one column overrides what is said of its file.
    for key, raw in sorted(take.items(), key=lambda item: item[0] in exact):
        choice = raw.strip() if is_index(raw.strip()) else raw.strip().lower()
        matches = [exact[key]] if key in exact else _matching(candidates, key)
        if choice not in TAKE_CHOICES and not is_index(choice):
            reading.errors.append(f"{key} cannot be taken for {quote(raw)}. The choices are {', '.join(TAKE_CHOICES)}.")
        elif not matches:
            close = difflib.get_close_matches(key[:200], exact, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            reading.errors.append(f"There is no file, sheet or column {quote(key)} in this import.{hint}")
        elif len(matches) > 1 and choice != SKIP:
            reading.errors.append(f"{quote(key)} may mean {' or '.join(m.key for m in matches[:4])}. Give one in full.")
        elif choice != SKIP and (choice == MODEL) != bool(matches[0].open):
            what = "is a model’s output, and is taken whole" if matches[0].open else "is no model’s output"
            reading.errors.append(f"{matches[0].key} {what}, so it cannot be taken for {label(choice)}.")
        elif choice != SKIP and (choice == DRAWS) != matches[0].is_draws:
            what = "has" if matches[0].is_draws else "does not have"
            reading.errors.append(
                f"{matches[0].key} {what} the form of draws (a row a draw, and ages as headings), so it cannot be "
                f"taken for {label(choice)}."
            )
        else:
            told |= dict.fromkeys(matches, choice)
    return told


def _matching(candidates: list[Candidate], key: str) -> list[Candidate]:
    """The candidates that a key means: in any case, without folders or ending, a whole file, or a bare column."""
    wanted = key.strip().replace("\\", "/").removeprefix("./").casefold()

    def forms(found: Candidate) -> list[set[str]]:
        path, within = PurePosixPath(found.file.casefold()), found.key[len(found.file) :].casefold()
        files = {"/".join(path.parts[start:]) for start in range(len(path.parts))} | {path.stem}
        sheet = ":".join(within.split(":")[:2])
        return [
            {found.key.casefold()},
            {file + within for file in files},
            files | {file + sheet for file in files},
            {within[1:], within.rpartition(":")[2], within.rpartition("$")[2]} - {""},
        ]

    known = [(found, forms(found)) for found in candidates]
    levels = ([found for found, spellings in known if wanted in spellings[level]] for level in range(4))
    return next(filter(None, levels), [])


def _correct(found: Candidate, choice: str | None) -> None:
    if choice == SKIP:
        found.guess, found.note = None, "Passed over as asked." if found.guess else found.note
        return
    if choice and choice != found.guess and not (found.guess == names.WEIGHT and choice == "stock_wt"):
        if found.guess in _WHOLE or choice in _WHOLE or not (found.cells or found.errors):
            found.fail(f"{found.key} cannot be taken for {label(choice)}. {found.note}".strip())
            found.guess, found.needed = None, True
            return
        found.rest_is_discarded = found.guess == names.LANDED_FRACTION and choice == "landings_n"
        found.guess, found.note = choice, "As asked."
    if found.guess in (None, *_WHOLE) or found.errors:
        return
    if found.unit in names.ODD_UNITS:
        _convert(found, *names.ODD_UNITS[found.unit])
    if not found.cells:
        found.guess, found.note = None, "It holds no values."
    elif found.guess == names.LANDED_FRACTION and _holds_numbers(found):
        found.guess, found.rest_is_discarded = "landings_n", True
        found.note = "Its values are numbers landed, not shares of the catch."
    elif not choice and (dimension := names.dimension_of(found.guess)) and found.unit not in (None, *UNITS[dimension]):
        found.note = f"It is named as {label(str(found.guess))}, which cannot be in {found.unit}."
        found.guess, found.mention = None, True


def _convert(found: Candidate, factor: float, unit: str) -> None:
    if unit in UNITS.get(names.dimension_of(found.guess) or "", ()):
        found.warnings.append(f"{found.key} is in {found.unit}, and was converted to {unit}.")
        found.cells, found.unit = {place: value * factor for place, value in found.cells.items()}, unit


def _holds_numbers(found: Candidate) -> bool:
    """SAM's lf.dat may hold numbers landed. Values that stop at exactly 100 are more likely percentages."""
    largest = max(found.cells.values())
    return found.format.startswith(LOWESTOFT) and found.unit != "%" and largest > 2 and largest != 100


def _settle_landings(live: list[Candidate], told: Mapping[Candidate, str]) -> None:
    """The VPA suite calls landings "catch". Beside discards or a second catch, they are landings."""
    guesses = [found.guess for found in live]
    for found in live:
        if found.may_be_landings and found not in told:
            landings = str(found.guess).replace("catch", "landings")
            other_catch = any(other.guess == found.guess and not other.may_be_landings for other in live)
            if landings not in guesses and ("discards_n" in guesses or other_catch):
                found.guess, found.note = landings, "Typed as catch, but the discards or total catch are apart."


def _settle_stand_ins(rivals: dict[str, list[Candidate]], told: Mapping[Candidate, str], reading: Reading) -> None:
    """Turns what is not itself a quantity into one, or passes it over."""
    discards = any(any(found.cells.values()) for name in ("discards_n", names.DISCARDS) for found in rivals[name])
    for found in rivals.pop(names.DISCARDS, []):
        found.note = "Discards in weight are not kept; discards at age are."
    landings = rivals.pop(names.LANDINGS, [])
    for found in landings:
        found.note = "Landings are only part of the catch." if discards or rivals["catch"] else "Landings, as catch."
    if not (discards or rivals["catch"]):
        rivals["catch"] = landings

    spawning = rivals.pop(names.SSB_WEIGHT, [])
    if spawning and not any(found in told for found in rivals["stock_wt"]):
        for found in rivals["stock_wt"]:
            found.note = f"Stock weights serve to compute SSB, so {spawning[0].key} was taken."
            reading.warnings.append(
                f"{spawning[0].key} was taken for {label('stock_wt')}, since that serves to compute SSB, and "
                f"{found.key} was passed over. To use it instead, choose it {how_to_take(found.key, 'stock_wt')}."
            )
        rivals["stock_wt"] = spawning
    else:
        _pass_over(spawning, "Other stock weights were chosen.")

    weights = rivals.pop(names.WEIGHT, [])
    lacking = [name for name in ("stock_wt", "catch_wt") if not rivals[name]]
    if rivals["landings_wt"] and "catch_wt" in lacking:
        lacking.remove("catch_wt")
    for name in lacking:
        rivals[name] = weights
    if weights and lacking:
        taken = " and ".join(map(label, lacking))
        reading.notices.append(f"{weights[0].key} does not say which weight it is, and was taken for {taken}.")
    else:
        _pass_over(weights, "Stock and catch weights are given elsewhere.")

    times = rivals.pop(names.SPAWNING_TIME, [])
    _pass_over(times, "The proportions of M and F before spawning are given elsewhere.")
    if times and not (rivals["m_spwn"] or rivals["f_spwn"]):
        rivals["m_spwn"] = rivals["f_spwn"] = times
        for found in times:
            found.note = "The time of spawning, as a share of the year."
            if len(found.cells) == 1:  # ASAP writes it once, under the first age
                found.cells = {(year, None): value for (year, _), value in found.cells.items()}
        reading.notices.append(f"{times[0].key} was taken for the proportions of both M and F before spawning.")

    if rivals["landings_n"] and not any(found in told for found in rivals[names.LANDED_FRACTION]):
        _pass_over(rivals.pop(names.LANDED_FRACTION, []), "The landings numbers themselves are given.")


def _settle_spare_series(
    rivals: dict[str, list[Candidate]], told: Mapping[Candidate, str], fbar: tuple[int, int] | None, reading: Reading
) -> None:
    """Beside tables at age, mean F and survey indices are not needed, so a choice among them is left open."""
    if (asked := [found for found in rivals["fbar"] if fbar and found.fbar == fbar]) and told.keys().isdisjoint(
        rivals["fbar"]
    ):
        _pass_over([found for found in rivals["fbar"] if found not in asked], "It is not over the Fbar ages given.")
        rivals["fbar"] = asked
    at_age = any(group and name in AGE_QUANTITIES for name, group in rivals.items())
    ranges = {found.fbar for found in rivals["fbar"]} - {None}
    surveys = {found.file for found in rivals["cpue"]}
    for quantity, several, note in (
        ("fbar", len(ranges) > 1, "Mean F is given over several ranges of ages"),
        ("cpue", len(surveys) > 1 and all(map(names.is_survey, surveys)), "Several surveys have an index"),
    ):
        series = rivals[quantity]
        if at_age and several and not any(found in told for found in series):
            _pass_over(rivals.pop(quantity), f"{note}.")
            reading.warnings.append(
                f"{note} ({', '.join(found.key for found in series[:4])}), so none was taken. "
                f"To use one, choose it {how_to_take(series[0].key, quantity)}."
            )


def _lies_aside(found: Candidate) -> bool:
    folders = PurePosixPath(found.file).parts[:-1]
    return any(names.is_survey(folder) or names.is_beside_the_assessment(folder) for folder in folders)


def _pass_over(candidates: list[Candidate], note: str) -> None:
    for found in candidates:
        found.note = note


def _best(
    quantity: str, group: list[Candidate], told: Mapping[Candidate, str], live: list[Candidate], reading: Reading
) -> Candidate | None:
    """The first by the rules in docs/formats/guesses.md. None, where side files tie beside plain tables."""

    def order(found: Candidate) -> tuple[bool, bool, tuple[bool, int], bool, int, Sureness]:
        folders = {part.lower() for part in PurePosixPath(found.file).parts[-3:-1]}
        second = "data" if quantity in _ESTIMATED else "output"
        place = 2 if folders & _WORKING_FOLDERS else int(PurePosixPath(found.file).parent.name.lower() == second)
        copy = found.file in below or bool(_OLD_COPY.search(" ".join(names.words(found.file))))
        return found not in told, not found.listed, (_lies_aside(found), place), copy, found.rank, found.sureness

    named = {PurePosixPath(found.file).parent for found in group if found.sureness is Sureness.SURE and found.rank < 2}
    below = {found.file for found in group if named.intersection(PurePosixPath(found.file).parents[1:])}
    best, *others = sorted(group, key=lambda found: (order(found), bool(found.errors), -len(found.cells)))
    warned: set[str] = set()  # once a file, however many of its columns are rivals
    for found in others:
        same = _agrees(found, best)
        found.note = f"The same as {best.key}." if same else f"{best.key} was taken for {label(quantity)}."
        if same or found.file in warned:
            continue
        if order(found) == order(best):
            both = f"Both {' and '.join(sorted([best.key, found.key]))} hold {label(quantity)}, and they differ."
            aside = best.rank > 0 and (best.sureness is not Sureness.SURE or not names.is_at_age(quantity))
            if aside and best not in told and has_plain_tables([each for each in live if each not in group]):
                _pass_over(group, f"It is not clear which holds {label(quantity)}.")
                reading.warnings.append(f"{both} Neither was taken. Choose one {how_to_take(best.key, quantity)}.")
                return None
            last = max(best.key, found.key)
            keep = f" To fit both, take one for a named index {how_to_take(last, 'cpue_NAME')}." * (quantity == "cpue")
            reading.errors.append(f"{both} Pass one over {how_to_take(last, SKIP)}.{keep}")
        elif best not in told and not _KNOWN_TWIN.search(found.file) and order(found)[2] == order(best)[2]:
            warned.add(found.file)
            reading.warnings.append(
                f"{found.key} also seems to hold {label(quantity)}, but {best.key} was taken. "
                f"To use it instead, choose it {how_to_take(found.key, quantity)}."
            )
    return best


def _agrees(found: Candidate, best: Candidate) -> bool:
    """Whether `best` has all that `found` says, be it for each year or once for all."""
    if found.errors or found.unit != best.unit:
        return False
    if best.years and not found.years:
        return found.ages == best.ages and all(
            found.cells.get((None, age)) == value for (_, age), value in best.cells.items()
        )
    return all(best.cells.get(place, best.cells.get((None, place[1]))) == value for place, value in found.cells.items())
