"""The councils of the United States: overfishing is an F above MFMT, and overfished is an SSB below MSST.

MFMT is Fmsy or its proxy. A target below it is no threshold. MSST is a share of Bmsy or of B0 that differs from stock
to stock, so each stock states its own.
"""

from dataclasses import replace

from simulations.data.roles import Role
from simulations.management.framework import TO_THREE_FIGURES, Framework, LimitShare
from simulations.management.frameworks.general import GENERAL, overfished_below
from simulations.management.proxies import fmsy_or_proxy_as_limit

US = Framework(
    code="us",
    title="United States councils",
    short_title="US",
    fishing=replace(GENERAL.fishing, role=Role.F_LIMIT, reference="MFMT", passed_badge="No overfishing"),
    limit=overfished_below(Role.B_LIMIT, "MSST"),
    trigger=GENERAL.trigger,
    rounding=TO_THREE_FIGURES,
    advice_rule="ofl",
    role_names={Role.F_LIMIT: "MFMT", Role.B_LIMIT: "MSST", Role.B_TARGET: "Bmsy"},
    limit_share=LimitShare(),
    stand_ins=fmsy_or_proxy_as_limit,
    tests_rho=True,
    rho_keeps_last_catch=False,
)
