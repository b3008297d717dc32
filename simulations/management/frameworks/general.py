"""For a stock under no particular body: F is judged by its target, and biomass by its limit."""

from simulations.data.roles import Role
from simulations.management.framework import BY_ICES_RULE, Framework
from simulations.management.verdicts import Criterion

GENERAL = Framework(
    code="general",
    title="General",
    short_title="General",
    fishing=Criterion(
        Role.F_TARGET,
        reference="F target or Fmsy",
        subject="Overfishing",
        passed="No overfishing",
        failed="Overfishing",
        passed_badge="F within",
        failed_badge="Overfishing",
        failed_count="with overfishing",
    ),
    limit=Criterion(
        Role.B_LIMIT,
        reference="biomass limit",
        subject="Biomass against its limit",
        passed="Above its biomass limit",
        failed="Below its biomass limit",
        passed_badge="Above limit",
        failed_badge="Below limit",
        failed_count="below their limit",
    ),
    trigger=Criterion(
        Role.B_TRIGGER,
        reference="biomass trigger",
        subject="Biomass against its trigger",
        passed="Above its biomass trigger",
        failed="Below its biomass trigger",
        passed_badge="Above trigger",
        failed_badge="Below trigger",
        failed_count="below their trigger or target",
        only_warns=True,
    ),
    rounding=BY_ICES_RULE,
    advice_rule="ices",
    plots_against_target=True,
    caps_fmsy=True,
    limit_from_data=True,
    tests_growth=True,
)


def overfished_below(role: Role, reference: str) -> Criterion:
    """The criterion of a framework that calls a stock overfished when it is below the point of this role."""
    return Criterion(
        role,
        reference=reference,
        subject="Overfished",
        passed="Not overfished",
        failed="Overfished",
        passed_badge="Not overfished",
        failed_badge="Overfished",
        failed_count="overfished",
    )
