"""SPiCT's list of inputs: catches, indices and effort, each as a vector of values beside one of times."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.formats.r.flquant import unit_named
from assessments.readers.formats.r.objects import NULL, RObject, Saved
from assessments.readers.limits import MAX_COLUMNS
from assessments.readers.unit_names import counts_fish
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, is_index
from simulations.data.tables import Array, span
from simulations.errors import InputError

_FORMAT = "SPiCT input"
# In years. Months are typed with two or three decimals.
_TOLERANCE = 0.011
_MOST_VALUES = 20_000


def with_spict_inputs(candidates: list[Candidate], objects: Iterable[Saved], file_name: str) -> list[Candidate]:
    """The candidates, with the series of each of SPiCT's lists in place of that list's elements."""
    lists = {}
    for _, place, r_object, parent in objects:
        around, _, name = place.rpartition("$")
        if parent is not None and name == "obsC":
            lists[around] = parent
        elif r_object["obsC"] and r_object["timeC"]:  # a data frame, or a list that lies too deep to be opened
            lists[place] = r_object
    kept = [part for part in candidates if part.open or not _lies_within(part.object, lists)]
    return [*kept, *(part for place, inputs in lists.items() for part in _series_of(file_name, place, inputs))]


def _lies_within(place: str, lists: dict[str, RObject]) -> bool:
    steps = place.split("$")
    return any("$".join(steps[:depth]) in lists for depth in range(len(steps) + 1))


def _series_of(file_name: str, place: str, inputs: RObject) -> list[Candidate]:
    def candidate(element: str, quantity: str) -> Candidate:
        within = f"{place}${element}".removeprefix("$")
        return Candidate(f"{file_name}:{within}", _FORMAT, quantity, object=within)

    catch = candidate("obsC", "catch")
    unit = inputs["catchunit"].text
    catch.unit, catch.counts_fish = unit_named(unit), counts_fish(f"({unit})")
    if unit and not catch.unit and not catch.counts_fish:
        catch.possible_unit = unit[:40]
    catch.captions = [place, file_name.rpartition("/")[2].rpartition(".")[0]]
    _fill(catch, inputs["obsC"], inputs["timeC"], inputs["dtc"])
    parts = [catch]
    indices = list(inputs["obsI"].items())[:MAX_COLUMNS] or [("", inputs["obsI"])]
    times = inputs["timeI"].elements or [inputs["timeI"]]
    for number, (name, values) in enumerate(indices if inputs["obsI"] else []):
        index = candidate("obsI", "cpue")
        if len(indices) > 1:
            named = names.index_of_fleet(name)
            is_usable = is_index(named) and named not in (part.guess for part in parts)
            index = candidate(f"obsI${name[:100] or number + 1}", named if is_usable else f"cpue_{number + 1}")
        _fill(index, values, times[number] if len(times) == len(indices) else NULL, None)
        parts.append(index)
    if inputs["obsE"].numbers.size:
        parts.append(candidate("obsE", "effort"))
        _fill(parts[-1], inputs["obsE"], inputs["timeE"], inputs["dte"])
    return parts


def _fill(candidate: Candidate, values: RObject, times: RObject, lengths: RObject | None) -> None:
    """`lengths` are those of the intervals that the values are totals of. An index has none."""
    try:
        observed, starts = values.numbers, times.numbers
        if observed.size != starts.size or not 0 < observed.size <= _MOST_VALUES:
            message = f"it has {observed.size:,} numbers and {starts.size:,} times. Each number needs its time."
            raise InputError(message, code="wrong-length")
        has_time = ~(np.isnan(starts) & np.isnan(observed))
        if not ((starts[has_time] >= FIRST_YEAR) & (starts[has_time] < LAST_YEAR)).all():
            raise InputError(f"its times are not all years from {FIRST_YEAR} to {LAST_YEAR}.", code="not-a-year")
        if np.isinf(observed).any():
            raise InputError("one of its values is infinite.", code="not-a-number")
        if lengths is None:
            _fill_index(candidate, observed[has_time], starts[has_time])
        elif lengths.numbers.size in (0, 1, starts.size):
            given = np.resize(lengths.numbers, starts.size)[has_time] if lengths.numbers.size else None
            _fill_totals(candidate, observed[has_time], starts[has_time], given)
        else:
            message = f"it has {starts.size:,} times and {lengths.numbers.size:,} lengths of intervals."
            raise InputError(message, code="wrong-length")
    except InputError as error:
        candidate.fail(error.fault.reworded(f"{candidate.key}: {error}"))


def _year_of(time: float) -> int:
    return int(time + 1e-6)


def _fill_index(index: Candidate, values: Array, times: Array) -> None:
    known = ~np.isnan(values)
    years = [_year_of(time) for time in times[known].tolist()]
    if repeated := [year for year, count in Counter(years).items() if count > 1]:
        raise InputError(
            f"it has several values a year in {span(repeated)}. Give one a year, or an index for each season.",
            code="seasonal-rows",
            year=min(repeated),
        )
    for year, value in zip(years, values[known].tolist(), strict=True):
        index.put(year, None, value)
    index.years = set(years)
    shares = (times[known] - years).clip(0)
    if shares.size:
        index.timing = round(float(shares.mean()), 4)
    if (shares > _TOLERANCE).any():
        message = (
            f"{index.key} is timed within the year. Each value was assigned to its calendar year. Its mean date, "
            f"{index.timing:g} of the year, is saved for the SPiCT method. The other methods compare it with the "
            "stock at the start of the year."
        )
        index.notify(message, "timing-dropped")


def _fill_totals(series: Candidate, values: Array, starts: Array, lengths: Array | None) -> None:
    """Adds up the intervals that begin in each year, which must cover one year without a gap or an overlap."""
    if lengths is None:
        lengths = np.full(starts.size, np.diff(np.unique(starts)).min(initial=1.0))
    intervals: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
    for start, length, value in sorted(zip(starts.tolist(), lengths.tolist(), values.tolist(), strict=True)):
        intervals[_year_of(start)].append((start, length, value))
    is_seasonal = bool((lengths < 1 - _TOLERANCE).any())
    partial = []
    for year, seasons in intervals.items():
        begins, spans, amounts = np.array(seasons).T
        if np.isnan(amounts).all():
            series.years.add(year)
            continue
        is_unbroken = (np.abs(np.diff(begins) - spans[:-1]) < 2 * _TOLERANCE).all()
        is_known = len(seasons) == 1 or (amounts >= 0).all()
        if is_unbroken and is_known and abs(spans.sum() - 1) < 4 * _TOLERANCE:
            series.put(year, None, sum(amounts.tolist()))
            series.years.add(year)
        elif is_seasonal and year in (min(intervals), max(intervals)) and spans.sum() < 1 + _TOLERANCE:
            partial.append(year)
        else:
            raise InputError(
                f"its values for {year} do not cover that year once, so they cannot be added up to a yearly total. "
                "Give every season of the year, and the length of each (dtc) where the lengths differ.",
                code="seasonal-rows",
                year=year,
            )
    if partial:
        message = f"{series.key} covers only part of {span(partial)}, which was left out."
        series.warn(message, "partial-year", year=min(partial))
    if is_seasonal:
        series.notify(f"The seasons of {series.key} were added up to years.", "seasons-summed")
    elif any(seasons[0][0] - year > _TOLERANCE for year, seasons in intervals.items()):
        series.notify(f"Each year of {series.key} was read as the calendar year in which it begins.", "split-years")
