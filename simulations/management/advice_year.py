"""What is in force in the advice year, and the freezing of the part of it that a run uses."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from simulations.data.basis import Basis
from simulations.data.measures import CATCH_IN_TONNES, Kind, Scale
from simulations.data.official import Authority, InForce, OfficialValue
from simulations.data.roles import LASTING_ROLES, YEARLY_ROLES, Role
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.framework import Framework
from simulations.management.frameworks import DEFAULT_FRAMEWORK, get_framework
from simulations.management.frameworks.ices import ICES
from simulations.population.structured.on_tables import UNFISHED
from simulations.results import tonnes

# The key in `Inputs.adopted` of an F limit that marks overfishing, as ICES's Flim does not.
OVERFISHING_LIMIT = "F limit of overfishing"
ADOPTED = "Adopted"
_ORIGINS = {Authority.REVIEWER: ADOPTED, Authority.PUBLISHED: "Published", Authority.MODEL: "The model’s own"}


def stocks_framework(inputs: Inputs) -> Framework:
    if inputs.framework is not None:
        return cast(Framework, inputs.framework)
    return get_framework(inputs.advice_framework) if inputs.advice_framework else DEFAULT_FRAMEWORK


def advice_framework(inputs: Inputs) -> Framework:
    """The framework whose rule and words the advice has. One that follows ICES's rule uses ICES's words too."""
    framework = stocks_framework(inputs)
    return ICES if framework.advice_rule == ICES.advice_rule else framework


@dataclass(frozen=True)
class AdviceValue:
    """A value on the measure of the yearly tables. `origin` says where it comes from, for the table of assumptions."""

    value: float
    origin: str = ADOPTED


@dataclass(frozen=True, eq=False)
class AdviceYear:
    """The official values of these `inputs` for the advice of one `year`.

    Inputs that have no record of official values, as in a notebook, have only those in `Inputs.adopted`.
    `f_basis` is the run's, where that is not the assessment's Fbar.
    """

    inputs: Inputs
    year: int
    f_basis: Basis | None = None

    @cached_property
    def framework(self) -> Framework:
        return stocks_framework(self.inputs)

    def of_role(self, role: Role) -> AdviceValue | None:
        """A catch is that of the year before. A framework may state the biomass limit as a share."""
        if role in self._by_role:
            return self._as_advice_value(self._by_role[role], role)
        return self._limit_as_share() if role is Role.B_LIMIT else None

    def unfished_ssb(self) -> AdviceValue | None:
        """The model's own B0, or a published one."""
        if UNFISHED in self.inputs.adopted:
            return AdviceValue(self.inputs.adopted[UNFISHED], self.inputs.origins.get(UNFISHED, ADOPTED))
        b0 = self.listed_unfished_ssb
        return AdviceValue(b0.value, _ORIGINS[b0.authority]) if b0 and self.scale.holds(b0.measure) else None

    @property
    def listed_unfished_ssb(self) -> OfficialValue | None:
        """On whatever measure it is."""
        listed = (in_force.without_role.get(UNFISHED) for in_force in self._in_force)
        return next((b0 for b0 in listed if b0 is not None), None)

    def overfishing_limit(self, fmsy_is_given: bool) -> AdviceValue | None:
        """The F limit, if that is what marks overfishing. Otherwise Fmsy does."""
        if OVERFISHING_LIMIT in self.inputs.adopted:
            origin = self.inputs.origins.get(OVERFISHING_LIMIT, ADOPTED)
            return AdviceValue(self.inputs.adopted[OVERFISHING_LIMIT], origin)
        limit = self._by_role.get(Role.F_LIMIT)
        if limit is None:
            return None
        if self.framework.fishing.role is not Role.F_LIMIT and self._is_limit_of_collapse(limit):
            return None
        # An Fmsy or a proxy that only stands in for the limit gives way to the Fmsy that is given.
        if fmsy_is_given and limit.role != Role.F_LIMIT:
            return None
        return self._as_advice_value(limit, Role.F_LIMIT)

    def freeze(self, frozen: Inputs, roles: Iterable[Role], others: dict[str, AdviceValue | None]) -> Inputs:
        """`frozen` with the values in these roles, and with `others` under their keys, where there are any."""
        values = {}
        for role in roles:
            key, value = role.key_in(self.year - 1), self.of_role(role)
            _check_possible(key, value, role)
            values[key] = value
        _check_possible(Role.F_LIMIT.point, others.get(OVERFISHING_LIMIT), Role.F_LIMIT)
        known = {key: value for key, value in (values | others).items() if value is not None}
        framework = advice_framework(self.inputs)
        return replace(
            frozen,
            adopted={key: value.value for key, value in known.items()},
            origins={key: value.origin for key, value in known.items() if value.origin != ADOPTED},
            advice_framework="" if framework is ICES else framework.code,
        )

    @property
    def scale(self) -> Scale:
        return self.inputs.scale if self.f_basis is None else Scale(self.f_basis)

    @cached_property
    def _in_force(self) -> list[InForce[OfficialValue]]:
        """In the advice year, and then in the assessment's own year if that is later.

        Where the data end years before the assessment was made, its own points are all that the advice may have.
        """
        years = sorted({self.year, max(self.year, self.inputs.year or 0)})
        return [self.framework.in_force(self.inputs.official, year, self.scale.holds) for year in years]

    @cached_property
    def _by_role(self) -> dict[Role, OfficialValue]:
        if not any(value.role for value in self.inputs.official) and not self._in_force[-1].usable:
            return self._typed_by_role()
        by_role: dict[Role, OfficialValue] = {}
        for in_force in reversed(self._in_force):
            by_role |= {role: value for role, value in in_force.usable.items() if not role.is_yearly}
        year_before = self.framework.in_force(self.inputs.official, self.year - 1, self.scale.holds).usable
        return by_role | {role: value for role, value in year_before.items() if role.is_yearly}

    def _typed_by_role(self) -> dict[Role, OfficialValue]:
        """Those in `Inputs.adopted`, as one set that a reviewer adopted."""
        by_role = {}
        for role in (*LASTING_ROLES, *YEARLY_ROLES):
            if (value := self.inputs.adopted.get(role.key_in(self.year - 1))) is not None:
                measure = self.scale.measure_of(role.kind) or CATCH_IN_TONNES
                by_role[role] = OfficialValue(role.point, role, value, measure, year=0)
        return by_role

    def _as_advice_value(self, official: OfficialValue, role: Role) -> AdviceValue:
        origin = self.inputs.origins.get(role.key_in(self.year - 1), _ORIGINS[official.authority])
        if official.role != role:
            origin += f" {official.point}"
        if official.year > self.year:
            origin += f", from {official.year}"
        return AdviceValue(official.value, origin)

    def _limit_as_share(self) -> AdviceValue | None:
        share = self.framework.limit_share
        if share is None:
            return None
        name, whole = ("Bmsy", self.of_role(Role.B_TARGET)) if share.of == "bmsy" else ("B0", self.unfished_ssb())
        if whole is None:
            return None
        origin = f"{share.percent:g}% of {name}, {tonnes(whole.value, self.scale.ssb_unit)}. {whole.origin}"
        return AdviceValue(whole.value * share.percent / 100, origin)

    def _is_limit_of_collapse(self, limit: OfficialValue) -> bool:
        """Whether the limit is the F that brings the stock to Blim or to nothing, which lies far above overfishing.

        Under another framework than ICES's own, ICES's Flim is known by the Fpa that came with it.
        """
        if self.framework.code == ICES.code or limit.point == "Fcrash":
            return True
        fpa = self._by_role.get(Role.F_PRECAUTIONARY)
        came_with_fpa = fpa is not None and (fpa.authority, fpa.year) == (limit.authority, limit.year)
        return limit.point == Role.F_LIMIT.point and came_with_fpa


def _check_possible(name: str, official: AdviceValue | None, role: Role) -> None:
    maximum = F_CEILING if role.kind is Kind.FISHING_PRESSURE else np.inf
    if official is not None and not 0 <= official.value <= maximum:
        raise InputError(
            f"The adopted {name}, {official.value:g}, is not a possible value. Adopt another.",
            code="impossible-value",
            point=role.point,
        )
