"""A user's own values for projected years and ages, typed as ``stock_wt 2022 age 3-5 = 1.2; m * 1.1``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulations.data.tables import Array, span
from simulations.errors import InputError
from simulations.settings import clauses, parse_years, typed_number

QUANTITIES = (
    "stock_n", "m", "mat", "stock_wt", "catch_wt", "landings_wt", "discards_wt", "landed", "selectivity", "m_spwn",
    "f_spwn",
)  # fmt: skip
EXAMPLE = "stock_wt 2022 age 3-5 = 1.2; m * 1.1"
_MOST = {"mat": 1, "landed": 1, "m_spwn": 1, "f_spwn": 1, "m": 50}
_FORM = re.compile(
    r"(?P<name>[a-z_]+)\s*(?P<years>\d{4}(?:\s*[-–]\s*\d{4})?)?\s*"
    r"(?:ages?\s*(?P<first>\d{1,3})(?:\s*[-–]\s*(?P<last>\d{1,3}))?\+?)?\s*(?P<sign>[=*×])(?P<values>.+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Override:
    """Without `years` it holds in every projected year. `rows` are its ages, with one value or one for each."""

    text: str
    quantity: str
    years: range | None
    rows: slice
    values: tuple[float, ...]
    multiplies: bool

    def touches(self, quantity: str, year: int) -> bool:
        named = self.quantity == quantity or (
            self.quantity == "catch_wt" and quantity in ("landings_wt", "discards_wt")
        )
        return named and (self.years is None or year in self.years)

    def applied(self, by_age: Array) -> Array:
        changed = by_age.copy()
        changed[self.rows] = changed[self.rows] * self.values if self.multiplies else self.values
        if changed.max() > (most := _MOST.get(self.quantity, 1e30)):
            raise InputError(f"overrides, “{self.text}”: {self.quantity} comes to {changed.max():g}, above {most:g}.")
        return changed


def read_overrides(text: str | None, ages: Sequence[int], years: range) -> list[Override]:
    """`years` are those projected. An override for any other is refused, as it is probably last year's."""
    return [_read(clause, ages, years) for clause in clauses(text)]


def overridden(overrides: Sequence[Override], quantity: str, year: int, by_age: Array) -> Array:
    for override in overrides:
        if override.touches(quantity, year):
            by_age = override.applied(by_age)
    return by_age


def _read(text: str, ages: Sequence[int], projected: range) -> Override:
    place = f"overrides, “{text}”"
    if not (match := _FORM.fullmatch(text)):
        raise InputError(f"{place}: write a quantity, perhaps years and ages, then = or *, as in “{EXAMPLE}”.")
    if (name := match["name"].lower()) not in QUANTITIES:
        raise InputError(f"{place}: “{name}” is not one of {', '.join(QUANTITIES)}.")
    years = parse_years(match["years"]) if match["years"] else None
    if years and not set(years) <= set(projected):
        raise InputError(f"{place}: the projected years are {span(projected)}.")
    first, last = int(match["first"] or ages[0]), int(match["last"] or match["first"] or ages[-1])
    if not ages[0] <= first <= last <= ages[-1]:
        raise InputError(f"{place}: the ages are {span(ages)}.")
    if name == "stock_n" and last > ages[0]:
        years = years or projected[:1]
        if years[-1] > projected[0]:
            raise InputError(f"{place}: after {projected[0]}, only the recruits (age {ages[0]}) can be set.")
    # A comma with no space after it may be a decimal comma, so it separates nothing.
    values = tuple(typed_number(word, place) for word in re.split(r",?\s+", match["values"].strip()))
    if len(values) not in (1, last - first + 1):
        raise InputError(f"{place}: there are {len(values)} values for age {span(range(first, last + 1))}.")
    rows = np.s_[first - ages[0] : last - ages[0] + 1]
    return Override(text, name, years, rows, values, match["sign"] != "=")
