"""How a model's own forecast caps the fleets' catches, and shares the catch among groups of fleets."""

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column
from simulations.data.quantities import Nature
from simulations.data.structure import MOST_FLEETS

CAP_UNIT = "t or thousands"

KIND = InputKind(
    name="forecast_allocations",
    label="allocations of the model’s forecast",
    keys=(Column("year", "year"), Column("fleet", "text")),
    values=(
        Column("group", "whole", minimum=1, maximum=MOST_FLEETS),
        Column("group_share", minimum=0),
        Column("cap", unit=CAP_UNIT, minimum=0),
        Column("area_cap", unit=CAP_UNIT, minimum=0),
    ),
    help="A year’s rows apply until the next year that has rows. Catches use the catch measure in the forecast’s "
    "settings.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
