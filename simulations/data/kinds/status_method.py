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
    help="f_years: the status judges the geometric mean of F over this many last years, as the US Southeast does with "
    "three. adjust_for_rho: it judges SSB and F over 1 + Mohn’s rho where the pattern is major, as the Northeast does.",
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
