"""What the US Northeast's projections take unless they are told otherwise. `long_term` finds their SSBmsy and MSY."""

from dataclasses import replace

from simulations.analyses.projection.settings import NORTHEAST, ProjectionSettings
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.errors import InputError
from simulations.management.north_pacific import required_f_at_spr
from simulations.management.rule_kinds import NamedRule, constant_f
from simulations.management.values_in_force import ValuesInForce
from simulations.population.biology.at_age import Biology

USUAL_SPR = 40.0
# New England's ABC is the catch at this share of Fmsy.
_ABC_SHARE = 0.75


def with_northeast_defaults(settings: ProjectionSettings) -> ProjectionSettings:
    """Its recruits are drawn from those observed. The settings of any other run stay as they are."""
    council = settings.council
    if council.council is None and council.council_spr is not None:
        raise InputError("council_spr: choose a council in `council` too.", code="missing-value", setting="council")
    if council.council != NORTHEAST or settings.recruitment.recruitment or settings.assumptions.recruits is not None:
        return settings
    return replace(settings, recruitment=replace(settings.recruitment, recruitment="empirical"))


def proxy_for_fmsy(values: ValuesInForce, biology: Biology, settings: ProjectionSettings) -> ValuesInForce:
    """The values, with an F%SPR as the limit where one is asked for, or where no F marks overfishing."""
    spr, given = settings.council.council_spr, settings.given
    if spr is None and values.overfishing_f is not None:
        return values
    if given.flim is not None or given.fmsy is not None:
        message = "council_spr: give either the F or the SPR from which F is calculated, but not both."
        raise InputError(message, code="conflicting-settings", setting="council_spr")
    spr = spr or USUAL_SPR
    with_proxy = replace(values, overfishing_limit=required_f_at_spr(biology, spr, "council_spr"))
    name = with_proxy.overfishing_name
    row = AssumptionRow(name, f"{with_proxy.overfishing_f:.4g}", f"F{spr:g}%SPR, with this run’s biology")
    return replace(with_proxy, rows=(row, *(other for other in values.rows if other.label != name)))


def northeast_rules(values: ValuesInForce) -> list[NamedRule]:
    f = values.overfishing_f
    assert f is not None
    return [constant_f(_ABC_SHARE * f, f"{_ABC_SHARE:.0%} of Fmsy"), constant_f(f, "Fmsy")]
