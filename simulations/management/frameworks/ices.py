"""ICES's MSY approach: F is judged by Fmsy, and SSB by MSY Btrigger, with the precautionary points beside them."""

from simulations.data.roles import Role
from simulations.management.framework import BY_ICES_RULE, Framework, RelativePoints
from simulations.management.verdicts import Criterion

# Those of a stock in category 2.
RELATIVE_POINTS = RelativePoints(0.3, 0.5)

ICES = Framework(
    code="ices",
    title="ICES",
    short_title="ICES",
    fishing=Criterion(
        Role.F_TARGET,
        reference="Fmsy",
        subject="Fishing pressure against Fmsy",
        passed="Fishing pressure is not above Fmsy",
        failed="Fishing pressure is above Fmsy",
        passed_badge="F not above Fmsy",
        failed_badge="F above Fmsy",
        failed_count="above Fmsy",
    ),
    limit=Criterion(
        Role.B_LIMIT,
        reference="Blim",
        subject="SSB against Blim",
        passed="SSB is above Blim",
        failed="SSB is below Blim",
        passed_badge="Above Blim",
        failed_badge="Below Blim",
        failed_count="below Blim",
    ),
    trigger=Criterion(
        Role.B_TRIGGER,
        reference="MSY Btrigger",
        subject="SSB against MSY Btrigger",
        passed="SSB is above MSY Btrigger",
        failed="SSB is below MSY Btrigger",
        passed_badge="Above MSY Btrigger",
        failed_badge="Below MSY Btrigger",
        failed_count="below MSY Btrigger",
        only_warns=True,
    ),
    rounding=BY_ICES_RULE,
    advice_rule="ices",
    role_names={
        Role.F_TARGET: "Fmsy",
        Role.F_LOWER: "Fmsy lower",
        Role.F_UPPER: "Fmsy upper",
        Role.F_PRECAUTIONARY: "Fpa",
        Role.F_LIMIT: "Flim",
        Role.B_LIMIT: "Blim",
        Role.B_PRECAUTIONARY: "Bpa",
        Role.B_TRIGGER: "MSY Btrigger",
        Role.B_TARGET: "Bmsy",
    },
    trigger_leads=True,
    relative_points=RELATIVE_POINTS,
    caps_fmsy=True,
    limit_from_data=True,
    looks_ahead=True,
    has_status_table=True,
)
