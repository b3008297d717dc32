"""The rows of fields for a table's own catch options, as a form shows them."""

from collections.abc import Sequence

from simulations.dynamics.typed_rows import fleet_field
from simulations.management.typed_options import MOST_TYPED_OPTIONS
from simulations.setting_rows import RowField, RowKind, Rows, name_field

# By the name that a row sets: the label of its kind, that of its value, and the sign that follows the value.
_KINDS = {
    "F": ("A given F", "F", ""),
    "F/Fmsy": ("A multiple of Fmsy", "F / Fmsy", ""),
    "multiplier": ("A multiple of F status quo", "Multiplier", ""),
    "catch": ("A given catch", "Catch (t)", ""),
    "landings": ("Given landings", "Landings (t)", ""),
    "TAC": ("A change from the last TAC", "Change (%)", "%"),
    "advice": ("A change from the last advice", "Change (%)", "%"),
    "SSB": ("An SSB in the year after", "SSB (t)", ""),
    "SSB_advice_year": ("An SSB in the advice year", "SSB (t)", ""),
    "risk": ("A risk of SSB below Blim", "Risk (%)", "%"),
}


def option_rows(names: Sequence[str], fleets: Sequence[str] = ()) -> Rows:
    """`names` are those that the analysis takes, as `split_options` gets them."""
    kinds = []
    for name in names:
        label, value_label, sign = _KINDS[name]
        value = RowField(value_label, before=f"{name} = ", after=sign, is_required=True)
        kinds.append(RowKind(label, (name_field(), value)))
    if fleets:
        catch = RowField("Catch (t)", before=" = ", is_required=True)
        kinds.append(RowKind("One fleet’s catch", (name_field(), "catch ", fleet_field(fleets), catch)))
    return Rows(
        kinds, "Add a row", most=MOST_TYPED_OPTIONS, help="These rows are added after the standard catch options."
    )
