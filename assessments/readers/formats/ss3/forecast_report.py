"""The forecast in Forecast-report.sso: the rule that the model followed, and what each fleet took under it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assessments.readers.formats.ss3.forecast_file import UnknownLayout
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun
from simulations.data.tables import Array

# The columns that each fleet has before its flag: selected, dead and retained weight, the same in numbers, and F.
FLEET_COLUMNS, F_COLUMN = 7, 6
# By the model's code for a basis of catches, the position of that catch among them.
COLUMN_OF_BASIS = {2: 1, 3: 2, 5: 4, 6: 5}
# The columns between the season and the first fleet, in a version that prints the buffer after the factor.
_COLUMNS_WITH_BUFFER = 7
_FIXED, _BY_RULE = "C", "R"
_LIMITS = {"Fspr": 1, "Fmsy": 2, r"F\(Bt": 3, "ave_F": 4, "input_F": 5}


class PrintedYear(NamedTuple):
    """One loop of one year. `catches` is (fleets, seasons, columns), and `is_fixed` (fleets, seasons).

    `factor` is what the rule multiplied F by, and `ssb` the year's. Only later versions print the `buffer`.
    """

    factor: float
    buffer: float
    ssb: float
    catches: Array
    is_fixed: Array


@dataclass(frozen=True, eq=False)
class ForecastReport:
    """Choices have the codes of forecast.ss. `limit_f` is (fleets, seasons), per year.

    `by_rule` holds each year as the rule and the fixed catches leave it, and `allocated` the same after the buffer on
    catch, the caps and the allocations. Both are empty if the model made only the OFL.
    """

    limit: int
    limit_f: Array
    years: int
    policy: int
    top: float
    bottom: float
    first_buffer: float
    anchor: float
    catch_basis: int
    fleet_caps: dict[int, float]
    area_caps: dict[int, float]
    groups: dict[int, int]
    at_limit: dict[int, PrintedYear]
    by_rule: dict[int, PrintedYear]
    allocated: dict[int, PrintedYear]


def read_forecast_report(run: SynthesisRun) -> ForecastReport | None:
    """None if the run's Forecast-report.sso has no forecast. It raises `UnknownLayout` for one that cannot be read."""
    # Older versions print the forecast twice. Later ones go on with forecasts without fishing, which have no rule.
    parts = [part for part in run.forecast.replace("\r", "").split("THIS FORECAST") if "Annual_Forecast_Fmult" in part]
    if not parts:
        return None
    text = parts[-1]

    def stated(what: str, pattern: str) -> float:
        if not (match := re.search(pattern, text)) or np.isnan(value := number(match[1])):
            raise UnknownLayout(f"it does not state {what}")
        return value

    def listed(heading: str) -> dict[int, float]:
        line = re.search(rf"^{heading}.*\n(.*)", text, re.MULTILINE)
        values = map(number, line[1].split() if line else ())
        return {position: value for position, value in enumerate(values, start=1) if value > 0}

    blocks = {block.partition(";")[0]: block for block in text.split("FORECAST:_")[1:]}
    with_rule = blocks.get("With_F=Fabc", "")
    anchor = re.search(r"HCR_anchor: (\S+)", text)
    report = ForecastReport(
        limit=next((code for name, code in _LIMITS.items() if re.search(f"Forecast_using_{name}", text)), 0),
        limit_f=_limit_f(run, text),
        years=int(stated("the number of years", r"N_forecast_yrs: (\d+)")),
        policy=_policy(text) if with_rule else 0,
        top=stated("the top of the ramp", r"Inflection: (\S+)"),
        bottom=stated("the bottom of the ramp", r"Intercept: (\S+)"),
        first_buffer=stated("the buffer", r"Scale: ([^\s;]+)"),
        anchor=number(anchor[1]) if anchor else np.nan,
        catch_basis=int(stated("the basis of catches", r"([2356])_?:_Caps_&_Alloc")),
        fleet_caps=listed("Cap_totalcatch_by_fleet"),
        area_caps=listed("Cap_totalcatch_by_area"),
        groups={fleet: int(group) for fleet, group in listed("Assign_fleets_to_allocation_groups").items()},
        at_limit=_printed_years(run, with_rule or blocks.get("With_Constant_F=Fofl", ""), loop=1),
        by_rule=_printed_years(run, with_rule, loop=2),
        allocated=_printed_years(run, with_rule, loop=3),
    )
    years = set(range(run.years[-1] + 1, run.years[-1] + 1 + report.years))
    loops = (report.at_limit, report.by_rule, report.allocated) if with_rule else (report.at_limit,)
    if lacking := sorted(year for loop in loops for year in years - set(loop)):
        raise UnknownLayout(f"its rows for {lacking[0]} are missing or incomplete")
    return report


def _policy(text: str) -> int:
    if stated := re.search(r"Policy \(([0-4])\)", text):
        return int(stated[1])
    if "adjust_catch" in text:
        return 1
    return 2 if "adjust_F" in text else 0


def _limit_f(run: SynthesisRun, text: str) -> Array:
    lines = text.partition("seas seas_dur")[2].splitlines()[1 : len(run.seasons) + 1]
    rows = [list(map(number, line.split()[2:])) for line in lines]
    if len(rows) != len(run.seasons) or len(set(map(len, rows))) != 1:
        raise UnknownLayout("it has no table of F by season and fleet")
    f = _of_fishing_fleets(run, np.array(rows).T)
    if not (f >= 0).all():
        raise UnknownLayout("its table of F by season and fleet has a value that is not an F")
    per_year: Array = f / run.seasons
    return per_year


def _of_fishing_fleets(run: SynthesisRun, by_fleet: Array) -> Array:
    """Older versions list the surveys too."""
    if len(by_fleet) == len(run.fleets):
        return by_fleet
    if len(by_fleet) < max(run.fleets):
        raise UnknownLayout(f"it lists {len(by_fleet)} fleets, and the report has {len(run.fleets)}")
    return by_fleet[[fleet - 1 for fleet in run.fleets]]


def _printed_years(run: SynthesisRun, block: str, loop: int) -> dict[int, PrintedYear]:
    """The years for which this loop has every fleet and season."""
    years: dict[int, PrintedYear] = {}
    shape = len(run.fleets), len(run.seasons)
    for year, season, words in _rows(block, loop):
        flags = [position for position, word in enumerate(words) if word in (_FIXED, _BY_RULE)]
        if not flags or flags[0] < FLEET_COLUMNS + 4 or not 1 <= season <= len(run.seasons):
            continue
        # The headers can be wrong, so the columns are counted back from each fleet's flag.
        cells = [[*map(number, words[flag - FLEET_COLUMNS : flag]), words[flag] == _FIXED] for flag in flags]
        fleets = _of_fishing_fleets(run, np.array(cells))
        if year not in years:
            ssb = number(words[flags[0] - FLEET_COLUMNS - 3])
            buffer = number(words[1]) if flags[0] - FLEET_COLUMNS == _COLUMNS_WITH_BUFFER else np.nan
            catches = np.full((*shape, FLEET_COLUMNS), np.nan)
            years[year] = PrintedYear(number(words[0]), buffer, ssb, catches, np.zeros(shape))
        # A row is for one area, and is blank for the fleets of the others.
        printed = years[year]
        printed.catches[:, season - 1] = np.fmax(printed.catches[:, season - 1], fleets[:, :FLEET_COLUMNS])
        printed.is_fixed[:, season - 1] = fleets[:, FLEET_COLUMNS]
    return {year: printed for year, printed in years.items() if not np.isnan(printed.catches).any()}


def _rows(block: str, loop: int) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's year and season, and the words after them."""
    for line in block.splitlines():
        words = line.split()
        if len(words) > 4 and all(word.isdecimal() for word in words[:4]) and int(words[2]) == loop:
            yield int(words[1]), int(words[3]), words[4:]
