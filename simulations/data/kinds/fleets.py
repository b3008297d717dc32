"""How an assessment's F is shared among fleets and seasons, for a forecast that gives catches by fleet."""

from collections.abc import Iterator, Sequence

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.data.quantities import MAX_AGE, Nature
from simulations.data.structure import LONGEST_LABEL, MOST_FLEETS, MOST_SEASONS
from simulations.errors import Fault

# The typed settings put these between a fleet's name and its values.
_SEPARATORS = ";=:"


def usable_names(names: Sequence[str], count: int) -> list[str]:
    """A model's names of its fleets, without what a name must not hold. They are numbered where that is not enough."""
    blanked = str.maketrans(dict.fromkeys(_SEPARATORS, " "))
    cleaned = [" ".join(name.translate(blanked).split())[:LONGEST_LABEL] for name in names]
    if len({name.casefold() for name in cleaned if name and name.isprintable()}) == len(cleaned) == count:
        return cleaned
    return [str(number) for number in range(1, count + 1)]


class FleetsKind(InputKind):
    def check(self, value: LongTable) -> Iterator[Fault]:
        names = set(value.column("fleet"))
        if len(names) > MOST_FLEETS:
            yield Fault(f"there are more than {MOST_FLEETS} fleets", "too-many")
        if len({name.casefold() for name in names}) < len(names):
            yield Fault("the names of two fleets differ only in their capitals", "duplicate")
        for name in sorted(names):
            if set(name) & set(_SEPARATORS):
                yield Fault(f"the name “{name}” must not contain any of {_SEPARATORS}", "bad-syntax", name=name)
        if len({year is None for year in value.column("year")}) > 1:
            yield Fault("either every row has a year, or none has", "missing-value", column="year")
        if not (value.numbers("f") > 0).any():
            yield Fault("no fleet has an F above 0", "no-fishing", column="f")


KIND = FleetsKind(
    name="fleets",
    label="F by fleet and season",
    keys=(
        Column("year", "year", optional=True),
        Column("season", "whole", minimum=1, maximum=MOST_SEASONS),
        Column("fleet", "text"),
        Column("age", "whole", minimum=0, maximum=MAX_AGE),
    ),
    values=(
        Column("f", minimum=0, maximum=50),
        Column("catch_wt", minimum=0),
        Column("m", minimum=0, maximum=50),
    ),
    help="A forecast divides each age’s F among the fleets and seasons in proportion to the column “f”, and its M "
    "among the seasons in proportion to “m”. Both are totals for the season. The column “catch_wt” gives only "
    "the relative weight of each fleet’s fish, so it may be in any unit. Leave the year blank for a pattern that "
    "applies in every year.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
