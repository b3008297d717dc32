"""The number of last years over which an assessment's F is averaged for its status. Without it, there is one."""

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column

F = "F"

KIND = InputKind(
    name="status_years",
    label="years averaged for the status",
    keys=(Column("quantity", "text", choices=(F,)),),
    values=(Column("years", "whole", minimum=1, maximum=10),),
    help="The status judges the geometric mean of F over this many last years. The US Southeast uses three.",
    is_brief=True,
    is_inherited=True,
)
