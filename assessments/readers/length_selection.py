"""Takes the length frequencies and the life history of an import, and settles the unit that their lengths are in."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from assessments.readers.candidates import Candidate, Sureness
from assessments.readers.choices import SKIP, AnalystChoices, how_to_take
from assessments.readers.found_lengths import LENGTH_UNITS, FoundLengths, FoundLifeHistory
from assessments.readers.length_classes import in_classes
from assessments.readers.passed_over import passed_over_warning
from assessments.readers.reading import Reading, ReadingOptions
from assessments.readers.value_checks import LONGEST_FISH_CM
from simulations.data.kinds import get_kind
from simulations.data.kinds.length_frequencies import NAME as LENGTH_FREQUENCIES
from simulations.data.kinds.length_frequencies import least_step
from simulations.data.kinds.life_history import NAME as LIFE_HISTORY
from simulations.data.kinds.life_history import Estimate, LifeHistory
from simulations.data.precision import to_figures
from simulations.errors import InputError
from simulations.population.biology.life_history import length_at_age
from simulations.population.biology.selectivity import clean_curve

# The name of the selectivity curve that an age or a length at first capture becomes.
FIRST_CAPTURE = "first-capture"
_LENGTH_PARAMETERS = ("linf", "l50", "l95", "lc")
# Few stocks that are assessed by length grow longer than this many cm, or are counted in classes of 10 cm.
_USUALLY_MM_ABOVE, _USUALLY_MM_WIDTH = 200, 10


def select_lengths(
    candidates: Sequence[Candidate], choices: AnalystChoices, options: ReadingOptions, reading: Reading
) -> dict[Candidate, str]:
    """The kind of input that each of these candidates is taken for. Call it after the other tables are taken."""
    is_alone = not (reading.contents.tables or reading.contents.series or reading.contents.other)
    sound = {each.guess for each in candidates if not each.errors and choices.get(each) != SKIP}
    # A faulty file refuses the import only if nothing else could have been meant.
    is_meant = {
        each: each in choices or (is_alone and (not each.errors or each.guess not in sound)) for each in candidates
    }
    offered = [each for each in candidates if _is_offered(each, choices, is_meant[each], reading)]
    tables = _best([each for each in offered if each.guess == LENGTH_FREQUENCIES], choices, reading)
    histories = _best([each for each in offered if each.guess == LIFE_HISTORY], choices, reading)
    units = _Units([*tables, *histories], options)
    for parts, take in ((tables, _take_lengths), (histories, _take_life_history)):
        if not parts:
            continue
        kind = get_kind(str(parts[0].guess))
        try:
            value = take(parts, units, options, reading)
            faults = [fault.reworded(f"{parts[0].key}: {fault}.") for fault in kind.faults("", value)]
        except InputError as error:
            faults = [error.fault]
        reading.errors += parts[0].located(faults)
        for part in parts:
            reading.warnings += part.warnings
            reading.notices += part.notices
            part.note = "It cannot be read." if faults else f"{kind.summary(value)}."
        if not faults:
            reading.contents.other[kind.name] = {"": value}
    return {part: str(part.guess) for part in (*tables, *histories)}


def _is_offered(part: Candidate, choices: AnalystChoices, is_meant: bool, reading: Reading) -> bool:
    """Beside the tables of an assessment, a length table that is faulty or is a survey's is only passed over."""
    if choices.get(part) == SKIP:
        part.note = "Skipped, as requested."
        return False
    if part.errors:
        if is_meant or (part.needed and not reading.source):
            reading.errors += part.errors
        else:
            reading.warnings.append(passed_over_warning(part, ""))
        return False
    if part.guess in reading.contents.other:
        part.note = "The exported table of the same kind is used instead."
    elif is_meant or not (reading.source or part.sureness is Sureness.WEAK):
        return True
    else:
        why = (
            "The model’s output is used instead." if reading.source else "Its lengths do not seem to be from the catch."
        )
        part.note = f"{why} If it is needed, say so {how_to_take(part.key, str(part.guess))}."
    return False


def _best(rivals: Sequence[Candidate], choices: AnalystChoices, reading: Reading) -> list[Candidate]:
    """The one that is chosen or has the plainest name, and any that go together with it."""
    chosen = [part for part in rivals if part in choices]
    taken: list[Candidate] = []
    for part in chosen or sorted(
        rivals, key=lambda part: (part.sureness, len(PurePosixPath(part.file).parts), len(part.file))
    ):
        if all(_go_together(part, other) for other in taken):
            taken.append(part)
    if others := [part for part in rivals if part not in taken]:
        for part in others:
            part.note = f"{taken[0].key} is used instead."
        if len(chosen) != len(taken):
            message = (
                f"{taken[0].key} was imported as {get_kind(str(taken[0].guess)).title('')}, and not "
                f"{', '.join(part.key for part in others[:5])}. Choose another "
                f"{how_to_take(others[0].key, str(taken[0].guess))}."
            )
            reading.warnings.append(taken[0].fault(message, "rival-passed-over", quantity=str(taken[0].guess)))
    return taken


def _go_together(first: Candidate, second: Candidate) -> bool:
    """Whether two files are parts of one input: other years, other countries' catches, or other parameters."""
    one, other = first.found, second.found
    if isinstance(one, FoundLifeHistory) and isinstance(other, FoundLifeHistory):
        return not one.estimates.keys() & other.estimates.keys()
    assert isinstance(one, FoundLengths) and isinstance(other, FoundLengths)
    if one.is_part_of_catch and other.is_part_of_catch:
        return one.counts != other.counts
    described = {
        (each.unit, each.length_is, each.length_type, each.is_single_fish, each.is_single_fish or _step(each))
        for each in (one, other)
    }
    is_dated = {(sample.year is None, sample.date is None) for each in (one, other) for sample in each.samples}
    are_alike = len(described) == len(is_dated) == 1 and first.sureness == second.sureness
    return are_alike and not set(one.samples) & set(other.samples)


def _step(found: FoundLengths) -> float:
    return least_step([length for _, length in found.counts])


class _Units:
    """The unit of lengths: as a file states it, else as the analyst does, else as their size suggests."""

    def __init__(self, parts: Sequence[Candidate], options: ReadingOptions) -> None:
        self._given = options.length_unit
        # The size of a large fish in mm, once a file or a guess has settled it. All other lengths must fit it.
        self._large_fish: float | None = None
        for found in (part.found for part in parts):
            if isinstance(found, FoundLengths) and found.unit:
                self._large_fish = found.longest * LENGTH_UNITS[found.unit]
            elif isinstance(found, FoundLifeHistory) and "linf" in found.units:
                self._large_fish = found.estimates["linf"].value * LENGTH_UNITS[found.units["linf"]]

    def of(self, part: Candidate, stated: str | None, large_fish: float, width: float = 0) -> str:
        """`large_fish` and the classes' `width` are in the file's own unit."""
        if stated and self._given not in (None, stated):
            message = f"{part.key} says that its lengths are in {stated}, so they were not taken as {self._given}."
            part.warn(message, "units-differ", field="length_unit")
        if unit := stated or self._given:
            return unit
        how = "If not, say which unit it has (--length-unit mm or --length-unit cm)."
        if self._large_fish:
            unit = "cm" if 3 * large_fish < self._large_fish else "mm"
            message = (
                f"{part.key} states no unit of length. It was assumed to be in {unit}, which fits the other lengths."
            )
        else:
            unit = "mm" if large_fish > _USUALLY_MM_ABOVE or width >= _USUALLY_MM_WIDTH else "cm"
            self._large_fish = large_fish * LENGTH_UNITS[unit]
            message = (
                f"{part.key} states no unit of length. It was assumed to be in {unit}, "
                f"so that a large fish is about {self._large_fish / 10:.3g} cm long."
            )
        tell = part.notify if large_fish > LONGEST_FISH_CM else part.warn
        tell(f"{message} {how}", "length-unit-assumed", field="length_unit")
        return unit


def _take_lengths(parts: Sequence[Candidate], units: _Units, options: ReadingOptions, reading: Reading) -> object:
    found, *others = (part.found for part in parts if isinstance(part.found, FoundLengths))
    for other in others:
        for key, number in other.counts.items():
            found.counts[key] += number
        for sample, fish in other.measured.items():
            found.measured[sample] = found.measured.get(sample, 0) + fish
    lengths = in_classes(parts[0], found, units.of(parts[0], found.unit, found.longest, _step(found)), options)
    reading.last_sampled = max(lengths.years, default=None)
    return lengths


def _take_life_history(parts: Sequence[Candidate], units: _Units, options: ReadingOptions, reading: Reading) -> object:
    estimates: dict[str, Estimate] = {}
    for part in parts:
        assert isinstance(part.found, FoundLifeHistory)
        estimates |= _in_mm(part, part.found, units)
    winf, tc, lc = (estimates.pop(name, None) for name in ("winf", "tc", "lc"))
    history = LifeHistory(estimates)
    if get_kind(LIFE_HISTORY).faults("", history):
        return history
    part = parts[0]
    if winf and "linf" in history and "length_weight_a" not in history:
        b = history.estimates.get("length_weight_b", Estimate(3.0, source="Assumed, with W∞"))
        a = winf._replace(value=winf.value / (history["linf"] / 10) ** b.value, source=f"From a W∞ of {winf.value:g} g")
        history = history.updated({"length_weight_a": a, "length_weight_b": b})
        part.notify(f"{part.key}: W∞ was taken in g, and stored as the length-weight a and b.", "weight-converted")
    if lc or (tc and "linf" in history and "k" in history):
        length = lc.value if lc else float(length_at_age(history, tc.value if tc else 0))
        try:
            curve = clean_curve({"kind": "knife-edge-length", "length": length})
        except InputError as error:
            raise error.reworded(f"{part.key}: at first capture, {error}.") from None
        reading.contents.selectivity.setdefault(FIRST_CAPTURE, curve)
        message = (
            f"{part.key}: first capture, at {length:.4g} mm, was stored as the selectivity curve “{FIRST_CAPTURE}”."
        )
        part.notify(message, "curve-added")
    elif tc:
        part.warn(
            f"{part.key}: the age at first capture was left out, as there is no L∞ and K in the same table.",
            "passed-over",
        )
    return history


def _in_mm(part: Candidate, found: FoundLifeHistory, units: _Units) -> dict[str, Estimate]:
    """Each estimate, with its file as its source if it names none."""
    estimates = {
        name: each._replace(source=each.source or PurePosixPath(part.key).name)
        for name, each in found.estimates.items()
    }
    if lengths := [name for name in _LENGTH_PARAMETERS if name in estimates]:
        # Fish mature, and are first caught, at about half of their greatest length.
        large_fish = estimates[lengths[0]].value * (1 if lengths[0] == "linf" else 2)
        stated = next((found.units[name] for name in lengths if name in found.units), None)
        usual_unit = units.of(part, stated, large_fish)
        for name in lengths:
            in_mm = estimates[name].value * LENGTH_UNITS[found.units.get(name, usual_unit)]
            estimates[name] = estimates[name]._replace(value=to_figures(in_mm, 15))
    return estimates
