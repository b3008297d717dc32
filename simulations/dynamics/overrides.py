"""A user's own values for projected years and ages, typed as ``stock_wt 2022 age 3-5 = 1.2; m * 1.1``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from simulations.data.tables import Array, span
from simulations.dynamics.clauses import Clause, clauses_of
from simulations.errors import InputError
from simulations.settings import parse_years

QUANTITIES = (
    "stock_n", "m", "mat", "stock_wt", "catch_wt", "landings_wt", "discards_wt", "landed", "selectivity", "m_spwn",
    "f_spwn",
)  # fmt: skip
EXAMPLE = "stock_wt 2022 age 3-5 = 1.2; m * 1.1"
_MAXIMA = {"mat": 1, "landed": 1, "m_spwn": 1, "f_spwn": 1, "m": 50}
_GENERAL_MAXIMUM = 1e30
_SYNTAX = re.compile(
    r"(?P<name>[a-z_]+)\s*+(?P<years>\d{4}(?:\s*+[-–]\s*+\d{4})?)?\s*+"
    r"(?:ages?\s*+(?P<first>\d{1,3})(?:\s*+[-–]\s*+(?P<last>\d{1,3}))?\+?)?\s*+(?P<sign>[=*×])(?P<values>.+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Override:
    """Values that replace or multiply one quantity. Without `years`, it holds in every projected year.

    `rows` are the positions of its ages. `values` has one value for all of them, or one for each.
    """

    clause: Clause
    quantity: str
    years: range | None
    rows: slice
    values: tuple[float, ...]
    multiplies: bool

    @property
    def text(self) -> str:
        return self.clause.text

    def holds_in(self, year: int) -> bool:
        return self.years is None or year in self.years

    def changes(self, quantity: str, year: int) -> bool:
        """An override of the catch's weight changes the weights of both landings and discards."""
        if self.quantity == "catch_wt" and quantity in ("landings_wt", "discards_wt"):
            return self.holds_in(year)
        return self.quantity == quantity and self.holds_in(year)

    def sets_recruits_in(self, year: int) -> bool:
        return self.changes("stock_n", year) and self.rows.start == 0

    def apply(self, by_age: Array) -> Array:
        changed = by_age.copy()
        if self.multiplies:
            changed[self.rows] = changed[self.rows] * self.values
        else:
            changed[self.rows] = self.values
        maximum = _MAXIMA.get(self.quantity, _GENERAL_MAXIMUM)
        if changed.max() > maximum:
            problem = f"{self.quantity} comes to {changed.max():g}, above {maximum:g}."
            raise self.clause.error(problem, "impossible-value", quantity=self.quantity)
        return changed


def read_overrides(text: str | None, ages: Sequence[int], projected_years: range) -> list[Override]:
    """An override for a year that is not projected is refused, as it is probably left from last year's forecast."""
    return [_read_override(clause, ages, projected_years) for clause in clauses_of("overrides", text)]


def apply_overrides(overrides: Sequence[Override], quantity: str, year: int, by_age: Array) -> Array:
    """The values at age of this quantity in this year, after each override in the order typed."""
    for override in overrides:
        if override.changes(quantity, year):
            by_age = override.apply(by_age)
    return by_age


def _read_override(clause: Clause, ages: Sequence[int], projected_years: range) -> Override:
    match = _SYNTAX.fullmatch(clause.text)
    if not match:
        raise clause.error(
            f"write a quantity, optionally with years and ages, and then = or * and a number, as in “{EXAMPLE}”.",
            "bad-syntax",
        )
    quantity = match["name"].lower()
    if quantity not in QUANTITIES:
        raise clause.error(f"“{quantity}” is not one of {', '.join(QUANTITIES)}.", "unknown-name", name=quantity)
    years = _read_years(clause, match["years"], projected_years) if match["years"] else None

    first_age = int(match["first"] or ages[0])
    last_age = int(match["last"] or match["first"] or ages[-1])
    if not ages[0] <= first_age <= last_age <= ages[-1]:
        wrong_age = first_age if first_age < ages[0] else last_age
        raise clause.error(f"the ages are {span(ages)}.", "out-of-range", age=wrong_age)
    if quantity == "stock_n" and last_age > ages[0]:
        # After the first year, the numbers above the first age are survivors.
        years = years or projected_years[:1]
        if years[-1] > projected_years[0]:
            problem = f"after {projected_years[0]}, only the recruits (age {ages[0]}) can be set."
            raise clause.error(problem, "only-recruits", year=years[-1], age=last_age)

    # A comma with no space after it may be a decimal comma, so it separates nothing.
    values = tuple(clause.number(word) for word in re.split(r",?\s+", match["values"].strip()))
    named_ages = range(first_age, last_age + 1)
    if len(values) not in (1, len(named_ages)):
        problem = f"there are {len(values)} values for age {span(named_ages)}."
        raise clause.error(problem, "wrong-length", quantity=quantity)
    rows = slice(first_age - ages[0], last_age - ages[0] + 1)
    return Override(clause, quantity, years, rows, values, multiplies=match["sign"] != "=")


def _read_years(clause: Clause, text: str, projected_years: range) -> range:
    try:
        years = parse_years(text)
    except InputError as error:
        raise error.reworded(str(error), setting=clause.setting) from None
    if outside := set(years) - set(projected_years):
        raise clause.error(f"the projected years are {span(projected_years)}.", "out-of-range", year=min(outside))
    return years
