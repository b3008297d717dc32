"""The years of a model's own forecast: what it assumed in each, and what it gave."""

from simulations.data.input_kind import InputKind
from simulations.data.kinds.forecast_settings import SPAWNING_UNIT
from simulations.data.long_table import Column
from simulations.data.quantities import Nature

KIND = InputKind(
    name="forecast_years",
    label="years of the model’s forecast",
    keys=(Column("year", "year"),),
    values=(
        Column("buffer", minimum=0, maximum=10),
        Column("recruits", unit="thousands", minimum=0),
        Column("curve_factor", minimum=0),
        Column("planned_recruits", unit="thousands", minimum=0),
        Column("planned_curve_factor", minimum=0),
        Column("model_ssb", unit=SPAWNING_UNIT, minimum=0),
        Column("model_ofl", unit="t", minimum=0),
        Column("model_catch", unit="t", minimum=0),
        Column("model_landings", unit="t", minimum=0),
    ),
    help="Recruits are a number, or else the curve times a factor. The planned recruits are those that the model used "
    "to set its catches, if they differ. The last four columns are the model’s own results, against which a "
    "forecast is checked.",
    is_carried_over=False,
    nature=Nature.ESTIMATE,
)
