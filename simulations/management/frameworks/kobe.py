"""The tuna commissions: overfishing is an F above Fmsy, and overfished is a biomass below Bmsy."""

from dataclasses import replace

from simulations.data.roles import Role
from simulations.management.framework import TO_THREE_FIGURES, Framework
from simulations.management.frameworks.general import GENERAL, overfished_below

KOBE = Framework(
    code="kobe",
    title="Kobe (tuna commissions)",
    short_title="Kobe",
    fishing=replace(GENERAL.fishing, reference="Fmsy", passed_badge="No overfishing"),
    limit=GENERAL.limit,
    trigger=overfished_below(Role.B_TARGET, "Bmsy"),
    rounding=TO_THREE_FIGURES,
    advice_rule="fmsy",
    role_names={Role.F_TARGET: "Fmsy", Role.B_TARGET: "Bmsy"},
    trigger_leads=True,
)
