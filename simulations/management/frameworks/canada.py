"""Canada's precautionary approach: three zones of stock size, and a removal reference for fishing.

The zone is critical below the limit reference point (LRP), cautious up to the upper stock reference (USR), and healthy
above it.
"""

from simulations.data.roles import Role
from simulations.management.framework import TO_THREE_FIGURES, Framework
from simulations.management.proxies import fmsy_or_proxy_as_limit
from simulations.management.verdicts import Criterion

CANADA = Framework(
    code="canada",
    title="Canada",
    short_title="Canada",
    fishing=Criterion(
        Role.F_LIMIT,
        reference="removal reference",
        subject="F against the removal reference",
        passed="F is not above the removal reference",
        failed="F is above the removal reference",
        passed_badge="Within removal reference",
        failed_badge="Above removal reference",
        failed_count="above the removal reference",
    ),
    limit=Criterion(
        Role.B_LIMIT,
        reference="LRP",
        subject="Biomass against the LRP",
        passed="Above the LRP",
        failed="Below the LRP",
        passed_badge="Above LRP",
        failed_badge="Below LRP",
        failed_count="in the critical zone",
    ),
    trigger=Criterion(
        Role.B_TRIGGER,
        reference="USR",
        subject="Biomass against the USR",
        passed="Above the USR",
        failed="Below the USR",
        passed_badge="Above USR",
        failed_badge="Below USR",
        failed_count="below the USR",
        only_warns=True,
    ),
    rounding=TO_THREE_FIGURES,
    advice_rule="line",
    role_names={Role.F_LIMIT: "Removal reference", Role.B_LIMIT: "LRP", Role.B_TRIGGER: "USR"},
    trigger_leads=True,
    zones=("Critical zone", "Cautious zone", "Healthy zone"),
    stand_ins=fmsy_or_proxy_as_limit,
)
