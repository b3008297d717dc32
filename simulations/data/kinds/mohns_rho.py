"""How Mohn's rho is taken from the peels; or rho itself, where the peels are not held."""

from simulations.data.input_kind import InputKind
from simulations.data.kinds.peels import SERIES
from simulations.data.long_table import Column
from simulations.data.quantities import Nature

KIND = InputKind(
    name="mohns_rho",
    label="Mohn’s rho",
    keys=(Column("series", "text", choices=SERIES),),
    values=(
        Column("peels", "whole", minimum=1, maximum=100),
        Column("lag", "whole", minimum=0, maximum=10),
        # An estimate is never below zero, so rho is never below -1. Adjusting divides by 1 + rho.
        Column("rho", minimum=-0.99, maximum=100),
    ),
    help="Under “peels”, give the number of latest peels to use, or leave it blank to use all. A lag of 1 compares "
    "the year before each peel’s last year. Enter rho itself, such as -0.19, only if the assessment has no "
    "peels. If it has peels, rho is calculated from them.",
    is_carried_over=False,
    is_brief=True,
    nature=Nature.ESTIMATE,
)
