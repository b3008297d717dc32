"""forecast.ss of Stock Synthesis 3.30, and its copy forecast.ss_new: the analyst's settings for the forecast.

The file is a row of numbers without names, so a layout that differs by one number would be misread from there on.
Every value is therefore checked, and the file must end where it should.
"""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from assessments.readers.formats.ss3.report_file import number

_END_OF_LIST = -9999
_END_OF_FILE = 999
_LIST_OF_YEARS = -12345
_FIRST_YEAR = -999
_MOST_YEARS = 1_000
_FIRST_VERSION = "3.30"
# Files of this version have the switch for selectivity, which some earlier ones lack.
_ALWAYS_WITH_SWITCH = "3.30.11"
# The choices of the file that say what a fixed amount is.
DEAD, RETAINED, FULL_F = 2, 3, 99


class UnknownLayout(Exception):
    """The message says where the file stops making sense."""


class FixedAmount(NamedTuple):
    """A fleet's catch in its own unit, or its F, as `basis` says. Seasons and fleets count from 1."""

    year: int
    season: int
    fleet: int
    amount: float
    basis: int


@dataclass
class ForecastFile:
    """Choices are the file's own codes, and fleets its own numbers. A `top` below 0 stands for Bmsy.

    `buffers` and `group_shares` hold from each of their years on. `shares` is empty where the fleets' shares of F are
    those of `share_years`.
    """

    limit: int
    share_years: tuple[int, int]
    years: int = 1
    given_f: float = 0.0
    policy: int = 0
    top: float = 0.0
    bottom: float = 0.0
    closure: float = 0.0
    buffers: dict[int, float] = field(default_factory=dict)
    loops: int = 3
    recruit_option: int = 0
    anchor: int = 0
    first_allocation_year: int = 0
    catch_basis: int = DEAD
    shares: dict[tuple[int, int], float] = field(default_factory=dict)
    fleet_caps: dict[int, float] = field(default_factory=dict)
    area_caps: dict[int, float] = field(default_factory=dict)
    groups: dict[int, int] = field(default_factory=dict)
    group_shares: dict[int, list[float]] = field(default_factory=dict)
    fixed: list[FixedAmount] = field(default_factory=list)


class _Numbers:
    """The file's numbers, to be taken one by one under the name of what each should be."""

    def __init__(self, text: str) -> None:
        self._words = (
            (line_number, word)
            for line_number, line in enumerate(re.split(r"\r\n?|\n", text), start=1)
            for word in line.partition("#")[0].split()
        )
        self._line = 0

    def refuse(self, problem: str) -> UnknownLayout:
        return UnknownLayout(f"line {self._line} {problem}")

    def take(self, what: str, low: float = -math.inf, high: float = math.inf) -> float:
        self._line, word = next(self._words, (self._line, ""))
        if not word:
            raise UnknownLayout(f"it ends before {what}")
        if not low <= (value := number(word)) <= high:
            raise self.refuse(f"has “{word[:20]}” in place of {what}")
        return value

    def whole(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        if not (value := self.take(what, low, high)).is_integer():
            raise self.refuse(f"has {value:g} in place of {what}")
        return int(value)

    def choice(self, what: str, choices: Collection[int]) -> int:
        if (value := self.whole(what)) not in choices:
            raise self.refuse(f"has {value} in place of {what}")
        return value

    def rows(self, what: str, width: int) -> Iterator[list[float]]:
        """The rows of a list, up to the one that ends it."""
        while (row := [self.take(what) for _ in range(width)])[0] != _END_OF_LIST:
            yield row


def read_forecast_file(text: str, version: str, first_year: int, last_year: int) -> ForecastFile:
    """The settings of a run of this version, whose data cover these years. Any other layout raises `UnknownLayout`."""
    if version < _FIRST_VERSION:
        raise UnknownLayout(f"it is that of version {version}")
    try:
        return _read(_Numbers(text), first_year, last_year, has_selectivity_switch=True)
    except UnknownLayout as usual_layout:
        if version >= _ALWAYS_WITH_SWITCH:
            raise
        try:
            return _read(_Numbers(text), first_year, last_year, has_selectivity_switch=False)
        except UnknownLayout:
            raise usual_layout from None


def _read(numbers: _Numbers, first_year: int, last_year: int, has_selectivity_switch: bool) -> ForecastFile:
    def year(what: str) -> int:
        value = numbers.whole(what)
        if value == _LIST_OF_YEARS:
            raise numbers.refuse(f"has the code {_LIST_OF_YEARS}, which lists the forecast’s years in another way")
        if value == _FIRST_YEAR:
            return first_year
        return min(max(value if value > 0 else last_year + value, first_year), last_year)

    _skip_benchmarks(numbers)
    limit = numbers.choice("the choice of the forecast’s F", range(-1, 6))
    if limit <= 0:
        # The model then reads no further. With 0 it makes one year at the last year's F.
        return ForecastFile(limit, (last_year, last_year))
    years, given_f = numbers.whole("the number of years", 1, _MOST_YEARS), numbers.take("the given F")
    averaged = [year("the years to average") for _ in range(6)]
    settings = ForecastFile(limit, (averaged[2], averaged[3]), years, given_f)
    if has_selectivity_switch:
        numbers.choice("the choice of selectivity", (0, 1))
    _read_rule(numbers, settings, last_year)
    _read_fleets(numbers, settings)
    _read_fixed_amounts(numbers, settings, range(last_year + 1, last_year + years + 1))
    numbers.choice(f"the closing {_END_OF_FILE}", (_END_OF_FILE,))
    return settings


def _skip_benchmarks(numbers: _Numbers) -> None:
    """The report itself has all that is needed of them."""
    benchmarks = numbers.choice("the choice of benchmarks", range(4))
    if numbers.choice("the choice of MSY", range(6)) == 5:
        numbers.whole("the unit of MSY")
        list(numbers.rows("the fleets’ costs and prices", 4))
    numbers.take("the SPR target", 0, 1)
    numbers.take("the biomass target", 0, 1)
    if benchmarks == 3:
        numbers.take("the biomass limit")
    for _ in range(10):
        numbers.whole("the benchmark years")
    numbers.choice("the choice of the benchmark’s shares", (0, 1, 2))


def _read_rule(numbers: _Numbers, settings: ForecastFile, last_year: int) -> None:
    settings.policy = numbers.choice("the control rule", range(5))
    settings.top = numbers.take("the top of the ramp", -1, 10)
    bottom = numbers.take("the bottom of the ramp", -1, 10)
    settings.bottom = abs(bottom)
    if bottom < 0:
        settings.closure = numbers.take("the level that closes the fishery", 0, 1)
    if (buffer := numbers.take("the buffer", high=10)) >= 0:
        settings.buffers = {last_year + 1: buffer}
    else:
        while (year := numbers.whole("a year of the buffers")) > 0:
            settings.buffers[max(year, last_year + 1)] = numbers.take("a buffer", 0, 10)
        numbers.take("the end of the buffers")
    settings.loops = numbers.choice("the number of loops", (1, 2, 3))
    numbers.whole("the first loop with random recruits")
    settings.recruit_option = numbers.choice("the choice of recruits", range(-1, 5))
    numbers.take("the multiplier of recruits")
    settings.anchor = numbers.choice("the anchor of the ramp", range(-1, 4))


def _read_fleets(numbers: _Numbers, settings: ForecastFile) -> None:
    settings.first_allocation_year = numbers.whole("the first year of allocations")
    for what in ("the implementation error", "the rebuilder’s switch", "its first year", "its starting year"):
        numbers.take(what)
    has_listed_shares = numbers.choice("the choice of the fleets’ shares", (1, 2)) == 2
    settings.catch_basis = numbers.choice("the basis of catches", (2, 3, 5, 6))
    if has_listed_shares:
        listed = numbers.rows("the fleets’ shares", 3)
        settings.shares = {(int(fleet), int(season)): share for season, fleet, share in listed}
    settings.fleet_caps = {int(fleet): cap for fleet, cap in numbers.rows("the fleets’ caps", 2) if cap > 0}
    settings.area_caps = {int(area): cap for area, cap in numbers.rows("the areas’ caps", 2) if cap > 0}
    settings.groups = {int(fleet): int(group) for fleet, group in numbers.rows("the groups", 2) if group > 0}
    if settings.groups:
        listed = numbers.rows("the allocations", max(settings.groups.values()) + 1)
        settings.group_shares = {int(year): shares for year, *shares in listed}


def _read_fixed_amounts(numbers: _Numbers, settings: ForecastFile, years: range) -> None:
    # A file without fixed catches may have 0 here.
    basis = numbers.choice("the basis of the fixed catches", (-1, 0, DEAD, RETAINED, FULL_F))
    for year, season, fleet, amount, *own_basis in numbers.rows("the fixed catches", 5 if basis == -1 else 4):
        fixed = FixedAmount(int(year), int(season), int(fleet), amount, int(own_basis[0]) if own_basis else basis)
        if fixed.basis not in (DEAD, RETAINED, FULL_F):
            raise numbers.refuse(f"has {fixed.basis} in place of the basis of a fixed catch")
        if fixed.year in years and amount >= 0:
            settings.fixed.append(fixed)
