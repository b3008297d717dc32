"""The numbers with which a forecast on the structure starts, and how its recruits are shared among the morphs."""

from collections.abc import Iterator

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.data.quantities import MAX_AGE, Nature
from simulations.errors import Fault


class ForecastStart(InputKind):
    def check(self, value: LongTable) -> Iterator[Fault]:
        first_year = min(value.column("year"))
        for row in value.records():
            if row["year"] != first_year and row["numbers"] is not None:
                yield Fault(f"only the first year, {first_year}, has numbers", "impossible-value", year=row["year"])
                return


KIND = ForecastStart(
    name="forecast_start",
    label="starting numbers of the forecast",
    keys=(Column("year", "year"), Column("morph", "text"), Column("age", "whole", minimum=0, maximum=MAX_AGE)),
    values=(Column("numbers", unit="thousands", minimum=0), Column("recruit_share", minimum=0, maximum=2)),
    help="Numbers on the first day after the data. If the first age has no numbers, the forecast supplies the "
    "recruits. A morph’s share of the recruits is given at the first age, and applies from its year on.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
