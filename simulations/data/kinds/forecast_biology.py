"""Where the biology and the fleets of the forecast years differ from the structure's, which are the benchmark's."""

from collections.abc import Iterator

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.data.quantities import MAX_AGE, Nature
from simulations.data.structure import BIOLOGY, FISHING, MOST_SEASONS
from simulations.errors import Fault


class ForecastBiology(InputKind):
    def check(self, value: LongTable) -> Iterator[Fault]:
        for row in value.records():
            misplaced = [name for name in (BIOLOGY if row["fleet"] else FISHING) if row[name] is not None]
            if misplaced:
                needs = "no fleet" if row["fleet"] else "a fleet"
                yield Fault(f"a row with {misplaced[0]} has {needs}", "impossible-value", year=row["year"])
                return


KIND = ForecastBiology(
    name="forecast_biology",
    label="biology of the forecast",
    keys=(
        Column("year", "year"),
        Column("fleet", "text", optional=True),
        Column("morph", "text"),
        Column("season", "whole", minimum=1, maximum=MOST_SEASONS),
        Column("age", "whole", minimum=0, maximum=MAX_AGE),
    ),
    values=tuple(
        Column(name, unit=quantity.unit, minimum=0, maximum=quantity.maximum)
        for name, quantity in (BIOLOGY | FISHING).items()
    ),
    help="A value applies from its year on. Where there is no value, the forecast uses the one in the structure.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
