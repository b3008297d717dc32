"""The points whose names the field has settled, and what each is unless an analysis says otherwise.

A value that was published or agreed elsewhere has only its name, and is known by this table too.
"""

import re
from functools import lru_cache, partial
from typing import Any

from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.points import PointDefinition, find_definition
from simulations.data.roles import Indicator, Role, roles_of_kind, usually

_f = partial(PointDefinition, kind=Kind.FISHING_PRESSURE)
_f_target = partial(_f, roles=usually(Role.F_TARGET))
_size = partial(PointDefinition, kind=Kind.STOCK_SIZE)
_share = partial(PointDefinition, kind=Kind.SHARE)

STANDARD_POINTS: dict[str, PointDefinition] = {
    "Fmsy": _f_target(
        "The fishing mortality that gives the highest long-term yield, or a proxy for it.",
        "Fmsy",
        status_role=Role.F_TARGET,
        proxy_for=Role.F_TARGET,
    ),
    "Fmsy_lower": _f(
        "The lowest F that still gives nearly the highest long-term yield.", "Fmsy lower", roles=usually(Role.F_LOWER)
    ),
    "Fmsy_upper": _f(
        "The highest F that still gives nearly the highest long-term yield.", "Fmsy upper", roles=usually(Role.F_UPPER)
    ),
    "Ftarget": _f_target("The fishing mortality that management aims at.", "F target"),
    "Fmgt": _f_target("The fishing mortality of the management plan.", "Fmgt"),
    "Fmax": _f_target(
        "The F that gives the highest yield per recruit. A higher F is growth overfishing.",
        "Fmax",
        status_role=Indicator.GROWTH_LIMIT,
        proxy_for=Role.F_TARGET,
    ),
    "F0.1": _f_target(
        "The F at which the slope of yield per recruit is a tenth of its slope at the origin.",
        "F0.1",
        proxy_for=Role.F_TARGET,
    ),
    "Fx%SPR": _f_target(
        "The F that leaves this percentage of the unfished spawning per recruit.",
        "F{0}%SPR",
        proxy_for=Role.F_TARGET,
        names=r"F([\d.]+)%SPR",
    ),
    "Fmax_value": _f_target(
        "The F that gives the highest landed value per recruit. A higher F is economic overfishing.", "Fmax by value"
    ),
    "Fmed": _f_target("The F at which half of the observed year classes would have replaced their parents.", "Fmed"),
    "Fmey": _f_target("The F that gives the highest profit in equilibrium.", "Fmey"),
    "Fbe": _f_target("The F above Fmey at which revenue only just covers costs.", "Break-even F"),
    "Fcurrent": _f_target("F in the last year with fishing.", "Current F"),
    "Fp05": _f(
        "The F at which SSB is below Blim in 5% of years.",
        "Fp05",
        roles=usually(Role.F_PRECAUTIONARY),
        status_role=Role.F_PRECAUTIONARY,
        proxy_for=Role.F_TARGET,
    ),
    "Fpa": _f(
        "A precautionary fishing mortality, which keeps the risk of exceeding a limit low.",
        "Fpa",
        roles=usually(Role.F_PRECAUTIONARY),
    ),
    "Flim": _f("The limit of fishing mortality.", "Flim", roles=usually(Role.F_LIMIT)),
    "Fcrash": _f(
        "The F above which the stock cannot replace itself at any size.", "Fcrash", roles=usually(Role.F_LIMIT)
    ),
    "Bmsy": _size(
        "The biomass that gives the highest long-term yield, or a proxy for it.",
        "Bmsy",
        roles=usually(Role.B_TARGET),
        status_role=Role.B_TARGET,
    ),
    "Bmgt": _size("The biomass of the management plan.", "Bmgt", roles=usually(Role.B_TARGET)),
    "B0": _size("Equilibrium SSB without fishing.", "B0", roles=usually(Role.B_TARGET), status_role=Indicator.UNFISHED),
    "B20%": _size("20% of B0.", "B20%", roles=usually(Role.B_LIMIT), proxy_for=Role.B_LIMIT),
    "Bloss": _size("The lowest SSB observed.", "Bloss", roles=usually(Role.B_LIMIT)),
    "Blim": _size(
        "The limit of biomass, below which the stock is at risk.",
        "Blim",
        roles=usually(Role.B_LIMIT),
        status_role=Role.B_LIMIT,
        proxy_for=Role.B_LIMIT,
    ),
    "Bpa": _size(
        "A precautionary biomass, above which the risk of being below Blim is low.",
        "Bpa",
        roles=usually(Role.B_PRECAUTIONARY),
    ),
    "MSYBtrigger": _size(
        "The biomass below which the advice rule reduces F from Fmsy.",
        "MSY Btrigger",
        roles=usually(Role.B_TRIGGER),
        status_role=Role.B_TRIGGER,
    ),
    "MSY": PointDefinition("The highest yield that can be taken year after year.", "MSY", Kind.CATCH),
    "Catch_advice": PointDefinition(
        "The catch, with discards, that the advice rule gives for the advice year.",
        "Advised catch",
        Kind.CATCH,
        roles=usually(Role.ADVICE),
        status_role=Role.ADVICE,
    ),
    "SPRcurrent": _share(
        "Spawning per recruit at the present F, as a percentage of its unfished value.", "Current SPR"
    ),
    "Blim_over_B0": _share("Blim as a percentage of the SSB without fishing.", "Blim / B0"),
    "B_over_Bmsy": _share("The last year’s SSB divided by Bmsy.", "B / Bmsy"),
    "F_over_Fmsy": _share("The last year’s F divided by Fmsy.", "F / Fmsy"),
}

# What an analysis of lengths declares, so that its points give a status. See `simulations.management.length_status`.
PRESENT_F = STANDARD_POINTS["Fcurrent"].changed(status_role=Indicator.PRESENT_F)
PRESENT_SPR = STANDARD_POINTS["SPRcurrent"].changed(status_role=Indicator.SPR)
F_OVER_FMAX = _share("The present F divided by Fmax.", "F / Fmax", status_role=Indicator.GROWTH_RATIO, over="Fmax")
F_OVER_F_SPR = _share(
    "The present F divided by the F that leaves this percentage of the unfished spawning per recruit.",
    "F / F{0}%SPR",
    status_role=Indicator.PROXY_RATIO,
    names=r"F_over_F([\d.]+)%SPR",
    over="F{0}%SPR",
)
F_OVER_F_TENTH = _share("The present F divided by F0.1.", "F / F0.1", status_role=Indicator.PROXY_RATIO, over="F0.1")


def standard(name: str, meaning: str = "", **fields: Any) -> PointDefinition:
    """A standard point as an analysis declares it, with the meaning and the fields that it has there."""
    return STANDARD_POINTS[name].changed(meaning, **fields)


@lru_cache(1024)
def standard_point(name: str) -> PointDefinition | None:
    return find_definition(STANDARD_POINTS, name)


def kind_of(name: str) -> Kind:
    """What a point of this name measures. `Kind.OTHER` if the name is not a standard one."""
    definition = standard_point(name)
    return Kind.OTHER if definition is None else definition.kind


def spr_level(name: str) -> str | None:
    """The percentage in the name of an F%SPR, as it is written there. None for any other point."""
    member = re.fullmatch(STANDARD_POINTS["Fx%SPR"].names, name)
    return member[1] if member else None


def undeclared(name: str, meaning: str, unit: str) -> PointDefinition:
    """For a point that is declared by a line of text alone, as in release 0.2.0.

    With a standard name it is that point. Otherwise its unit is all that is known, and tonnes may be a stock size or
    a catch, so whoever adopts it says which.
    """
    if (known := standard_point(name)) is not None:
        return known.changed(meaning, leads=True)
    if unit == PER_YEAR:
        return PointDefinition(meaning, name, Kind.FISHING_PRESSURE, roles=usually(Role.F_TARGET), leads=True)
    roles = (*usually(Role.B_TARGET), *roles_of_kind(Kind.CATCH)) if unit == TONNES else ()
    return PointDefinition(meaning, name, Kind.OTHER, roles=roles, leads=True)
