"""The rules by which frameworks give advice. Each is a `BrokenLine` that is drawn through a stock's reference points.

=====  ==============================================================================================================
ices   Fmsy, lowered in step with SSB below MSY Btrigger
ofl    The F above which there is overfishing. Its catch is the OFL, and an ABC lies below it.
line   Canada's: from 0 at the limit (the LRP) to that same F (the removal reference) at the trigger (the USR)
fmsy   Fmsy at any size of the stock
=====  ==============================================================================================================
"""

from dataclasses import dataclass

from simulations.data.roles import Role
from simulations.errors import InputError
from simulations.management.framework import Framework
from simulations.management.harvest_rules import BrokenLine, hockey_stick
from simulations.results import tonnes

ADVICE_RULES = ("ices", "ofl", "line", "fmsy")
# The rules whose F is the one that marks overfishing. The others have the F target.
AT_OVERFISHING_F = ("ofl", "line", "share")
_SETTING_FOR = {Role.F_TARGET: "fmsy", Role.F_LIMIT: "flim", Role.B_LIMIT: "blim", Role.B_TRIGGER: "btrigger"}


@dataclass(frozen=True)
class RulePoints:
    """The reference points of the rules, each None where there is none. F is an Fbar per year, and SSB is in tonnes.

    `overfishing_limit` is the F limit, where that is what marks overfishing.
    """

    fmsy: float | None
    btrigger: float | None
    blim: float | None
    overfishing_limit: float | None = None

    @property
    def overfishing_f(self) -> float | None:
        return self.fmsy if self.overfishing_limit is None else self.overfishing_limit

    def f_of(self, rule: str) -> float | None:
        """The highest F of one of the `ADVICE_RULES`."""
        return self.overfishing_f if rule in AT_OVERFISHING_F else self.fmsy

    def lacking_for(self, rule: str) -> Role | None:
        """The role of the first point that the rule needs and that is not there."""
        if self.f_of(rule) is None:
            return Role.F_LIMIT if rule in AT_OVERFISHING_F else Role.F_TARGET
        if rule == "line" and self.blim is None:
            return Role.B_LIMIT
        if rule == "line" and not self.btrigger:
            return Role.B_TRIGGER
        return None


def advice_rule(rule: str, points: RulePoints, framework: Framework) -> BrokenLine:
    """One of the `ADVICE_RULES`. It refuses, in the framework's words, where the points do not give it."""
    if role := points.lacking_for(rule):
        if role is Role.F_LIMIT:
            role = framework.fishing.role
        raise InputError(
            f"The rule “{rule}” needs the stock’s {framework.role_name(role)}, and none is in force in the advice "
            f"year. Adopt one, or enter it in `{_SETTING_FOR[role]}`.",
            code="missing-value",
            setting=_SETTING_FOR[role],
            point=role.point,
        )
    f, trigger, limit = points.f_of(rule) or 0.0, points.btrigger or 0.0, points.blim or 0.0
    if rule == "ices":
        return hockey_stick(f, trigger)
    if rule != "line":
        return hockey_stick(f)
    if limit >= trigger:
        raise InputError(
            f"The {framework.role_name(Role.B_LIMIT)}, {tonnes(limit)}, must be below the "
            f"{framework.role_name(Role.B_TRIGGER)}, {tonnes(trigger)}.",
            code="out-of-order",
            setting="btrigger",
        )
    return hockey_stick(f, trigger, ban=limit)
