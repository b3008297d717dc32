"""Each fleet's F at the limit of a model's own forecast."""

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column
from simulations.data.quantities import Nature
from simulations.data.structure import MOST_SEASONS

KIND = InputKind(
    name="forecast_fleets",
    label="limit F of the model’s forecast",
    keys=(Column("fleet", "text"), Column("season", "whole", minimum=1, maximum=MOST_SEASONS)),
    values=(Column("f", unit="per year", minimum=0, maximum=1_000),),
    help="Each value is the F at a selectivity of 1. The catch at these values is the OFL. A bycatch fleet keeps the "
    "structure’s fixed F.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
