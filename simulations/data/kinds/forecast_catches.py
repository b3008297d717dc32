"""The catches that a model's own forecast takes as given."""

from collections.abc import Iterator

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.data.quantities import Nature
from simulations.data.structure import MOST_SEASONS
from simulations.errors import Fault


class ForecastCatches(InputKind):
    def check(self, value: LongTable) -> Iterator[Fault]:
        for row in value.rows:
            if sum(cell is not None for cell in row[len(self.keys) :]) > 1:
                yield Fault(f"{self.row_name(row)} has more than one amount", "conflicting-settings", year=row[0])


KIND = ForecastCatches(
    name="forecast_catches",
    label="fixed catches of the model’s forecast",
    keys=(Column("year", "year"), Column("fleet", "text"), Column("season", "whole", minimum=1, maximum=MOST_SEASONS)),
    values=(
        Column("dead", unit="t", minimum=0),
        Column("landed", unit="t", minimum=0),
        Column("dead_numbers", unit="thousands", minimum=0),
        Column("landed_numbers", unit="thousands", minimum=0),
        Column("f", unit="per year", minimum=0, maximum=1_000),
    ),
    help="Give one amount in each row. A fleet without one follows the rule.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
