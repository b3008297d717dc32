"""Catches that are typed year by year, as ``3000; 4200``, and perhaps by fleet, as ``A=3000 B=200; A=2500 B=200``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simulations.errors import InputError
from simulations.settings import LONGEST_LIST, Setting, typed_number

# A year's catch (t): that of all fleets together, or each named fleet's.
YearsCatch = float | dict[str, float]

# A comma also separates numbers where it can be neither a thousands separator nor, in practice, a decimal mark.
_COMMA_BETWEEN_NUMBERS = re.compile(r",\s++(?=\d)|,(?=\d{4})")
# Stands for a year that keeps the catch which the model has fixed.
_BLANK = "blank"
_FLEETS_CATCH = re.compile(r"\s*+(?P<fleet>[^=]+)=\s*+(?P<catch>[^\s=]+)")


@dataclass(frozen=True)
class CatchesSetting(Setting):
    """One catch is stored as a number, and anything more as text."""

    def _parse(self, raw: Any) -> Any:
        if isinstance(raw, list | tuple):
            raw = "; ".join(map(str, raw))
        if not isinstance(raw, str) or not (re.search("[;=]", raw) or _COMMA_BETWEEN_NUMBERS.search(raw)):
            return self._number(raw)
        catches = read_catches(raw, allows_blanks=True)
        if all(catch == {} for catch in catches):
            raise InputError("give a catch in tonnes", code="missing-value")
        if len(catches) == 1 and isinstance(catches[0], float):
            return catches[0]
        return "; ".join(map(_as_text, catches))


def read_catches(typed: str | float | None, allows_blanks: bool = False) -> list[YearsCatch]:
    """The catches of a `CatchesSetting`, one for each year. One that is left blank names no fleet."""
    if not isinstance(typed, str):
        return [] if typed is None else [float(typed)]
    if "=" not in typed:
        typed = _COMMA_BETWEEN_NUMBERS.sub(";", typed)
    years = ["" if text.strip().lower() == _BLANK else text.strip() for text in typed.rstrip("; ").split(";")]
    if "" in years and not allows_blanks:
        raise InputError(
            f"The catch of year {years.index('') + 1} is blank. Give one for each year.", code="missing-value"
        )
    if len(years) > LONGEST_LIST:
        raise InputError(f"{len(years)} catches are more than the {LONGEST_LIST} allowed", code="too-many")
    return [
        _by_fleet(text, number) if "=" in text or not text else typed_number(text, f"catch {number}")
        for number, text in enumerate(years, start=1)
    ]


def total_of(catch: YearsCatch) -> float:
    return sum(catch.values()) if isinstance(catch, dict) else catch


def totals_only(catches: Sequence[YearsCatch], setting: str) -> tuple[float, ...]:
    """The same catches, for an analysis or a stock that has no fleets."""
    if any(isinstance(catch, dict) for catch in catches):
        raise InputError(
            f"{setting}: catches are given by fleet, but this run has no fleets. Give each year’s total.",
            code="no-fleets",
            setting=setting,
        )
    return tuple(map(total_of, catches))


def _by_fleet(text: str, year_number: int) -> dict[str, float]:
    catches: dict[str, float] = {}
    position = 0
    while position < len(text):
        match = _FLEETS_CATCH.match(text, position)
        fleet = match["fleet"].strip(" ,") if match else ""
        if not match or not fleet or not fleet.isprintable():
            raise InputError(f"“{text}” should name each fleet and its catch, as in A=3000 B=200", code="bad-syntax")
        if fleet in catches:
            raise InputError(f"fleet {fleet} has two catches in “{text}”", code="duplicate", name=fleet)
        catches[fleet] = typed_number(match["catch"].rstrip(","), f"catch {year_number}, fleet {fleet}")
        position = match.end()
    return catches


def _as_text(catch: YearsCatch) -> str:
    if isinstance(catch, dict):
        return " ".join(f"{fleet}={_as_text(tonnes)}" for fleet, tonnes in catch.items()) or _BLANK
    return str(catch).removesuffix(".0")
