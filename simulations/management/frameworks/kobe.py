"""The tuna commissions: overfishing is an F above Fmsy, and overfished is a biomass below Bmsy."""

from dataclasses import replace

from simulations.data.roles import Role
from simulations.management.framework import TO_THREE_FIGURES, Framework
from simulations.management.frameworks.general import GENERAL
from simulations.management.verdicts import Criterion

KOBE = Framework(
    code="kobe",
    title="Kobe (tuna commissions)",
    short_title="Kobe",
    fishing=replace(GENERAL.fishing, reference="Fmsy", passed_badge="No overfishing"),
    limit=GENERAL.limit,
    trigger=Criterion(
        Role.B_TARGET,
        reference="Bmsy",
        subject="Overfished",
        passed="Not overfished",
        failed="Overfished",
        passed_badge="Not overfished",
        failed_badge="Overfished",
        failed_count="overfished",
    ),
    rounding=TO_THREE_FIGURES,
    advice_rule="fmsy",
    role_names={Role.F_TARGET: "Fmsy", Role.B_TARGET: "Bmsy"},
    trigger_leads=True,
)
