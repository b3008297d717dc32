"""How an assessment's last F and SSB are taken for its status, where that is not just as they stand."""

from typing import NamedTuple

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable


class StatusMethod(NamedTuple):
    """F is the geometric mean of the last `f_years`. With `adjusts_for_rho`, a major retrospective pattern counts."""

    f_years: int = 1
    adjusts_for_rho: bool = False


KIND = InputKind(
    name="status_method",
    label="method of the status",
    values=(Column("f_years", "whole", minimum=1, maximum=10), Column("adjust_for_rho", "text", choices=("yes", "no"))),
    help="With “f_years”, the status uses the geometric mean of F over this number of the latest years. The US "
    "Southeast uses three. With “adjust_for_rho”, SSB and F are divided by 1 + Mohn’s rho if the retrospective "
    "pattern is major, as in the US Northeast.",
    is_brief=True,
    is_inherited=True,
)


def as_input(method: StatusMethod) -> LongTable:
    return KIND.table([(method.f_years, "yes" if method.adjusts_for_rho else "no")])


def method_in(stored: LongTable | None) -> StatusMethod:
    if stored is None:
        return StatusMethod()
    f_years, adjusts = stored.rows[0]
    return StatusMethod(f_years or 1, adjusts == "yes")
