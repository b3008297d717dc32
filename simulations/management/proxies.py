"""Where Fmsy is a limit and not a target, which value fills the limit until one is adopted."""

from collections.abc import Sequence
from dataclasses import replace

from simulations.data.official import Authority, InForce, Value
from simulations.data.roles import Role
from simulations.data.standard_points import spr_level, standard_point

# The name of the biomass limit of a model that states one.
MSST = "MSST"


def fmsy_or_proxy_as_limit(found: InForce[Value]) -> InForce[Value]:
    """An empty F limit is filled by an adopted or published Fmsy, or else by the model's own Fmsy or proxy.

    A model's Fmsy or proxy is never the target. Where its SPR proxy takes the place of its Fmsy, the biomass at that
    proxy takes the place of its Bmsy.
    """
    usable = dict(found.usable)
    models_own = _of_latest_fit(found.comparable)
    _drop_if_models_own(usable, Role.F_TARGET)
    limit = _official_fmsy(found.comparable) or _models_limit(models_own)
    if Role.F_LIMIT not in usable and limit is not None:
        usable[Role.F_LIMIT] = limit
        if usable.get(Role.F_TARGET) is limit:
            del usable[Role.F_TARGET]
    proxy = _models_limit(models_own)
    at_proxy = next((value for value in models_own if value.point in _at_spr_proxy(proxy)), None)
    if at_proxy is not None:
        _drop_if_models_own(usable, Role.B_TARGET)
        usable.setdefault(Role.B_TARGET, at_proxy)
    in_a_role = {value.pk for value in usable.values()}
    without_role = {name: value for name, value in found.without_role.items() if value.pk not in in_a_role}
    return replace(found, usable=usable, without_role=without_role)


def _of_latest_fit(values: Sequence[Value]) -> list[Value]:
    models_own = [value for value in values if value.authority is Authority.MODEL]
    return [value for value in models_own if value.year == models_own[-1].year]


def _official_fmsy(values: Sequence[Value]) -> Value | None:
    for value in reversed(values):
        definition = standard_point(value.point)
        is_fmsy = definition is not None and definition.status_role is Role.F_TARGET
        if is_fmsy and value.role == Role.F_TARGET and value.authority is not Authority.MODEL:
            return value
    return None


def _models_limit(models_own: Sequence[Value]) -> Value | None:
    """Its SPR proxy, as the councils use it, or else the F that it gives as its target.

    A model that lists several levels of SPR has named its proxy only if one of them is that target. So has one
    that gives its own MSST, since that rests on its target.
    """
    proxies = [value for value in models_own if spr_level(value.point) is not None]
    if len(proxies) == 1 and not any(value.point == MSST for value in models_own):
        return proxies[0]
    return next((value for value in models_own if value.role == Role.F_TARGET), None)


def _at_spr_proxy(proxy: Value | None) -> tuple[str, ...]:
    """The names under which models give the biomass at their SPR proxy."""
    level = spr_level(proxy.point) if proxy else None
    return () if level is None else ("B_SPRtarget", f"B{level}%SPR")


def _drop_if_models_own(usable: dict[Role, Value], role: Role) -> None:
    if role in usable and usable[role].authority is Authority.MODEL:
        del usable[role]
