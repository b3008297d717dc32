"""The rows of fields for the setting `options`, as a form shows them."""

from simulations.dynamics.typed_rows import fleet_field, fleet_names
from simulations.inputs import Inputs
from simulations.management.typed_options import MOST_TYPED_OPTIONS
from simulations.setting_rows import RowField, RowKind, Rows, name_field


def _kind(label: str, name: str, value_label: str, after: str = "", hint: str = "") -> RowKind:
    value = RowField(value_label, before=f"{name} = ", after=after, hint=hint, is_required=True)
    return RowKind(label, (name_field(), value))


_KINDS = (
    _kind("A given F", "F", "F"),
    _kind("A multiple of F status quo", "multiplier", "Multiplier"),
    _kind("A given catch", "catch", "Catch (t)"),
    _kind("Given landings", "landings", "Landings (t)"),
    _kind("A change from the last TAC", "TAC", "Change (%)", "%", "such as -10"),
    _kind("A change from the last advice", "advice", "Change (%)", "%", "such as -10"),
    _kind("An SSB in the year after", "SSB", "SSB (t)"),
    _kind("An SSB in the advice year", "SSB_advice_year", "SSB (t)"),
    _kind("A risk of SSB below Blim", "risk", "Risk (%)", "%"),
)


def option_rows(inputs: Inputs) -> Rows:
    kinds = list(_KINDS)
    if fleets := fleet_names(inputs):
        catch = RowField("Catch (t)", before=" = ", is_required=True)
        kinds.append(RowKind("One fleet’s catch", (name_field(), "catch ", fleet_field(fleets), catch)))
    return Rows(kinds, "Add a row", most=MOST_TYPED_OPTIONS, help="They follow the usual rows of the table.")
