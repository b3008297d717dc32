"""How a point is declared: what it means and measures, and what the server may do with it."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Self

from simulations.data.basis import MODELS_OWN, Basis
from simulations.data.measures import Kind, Measure
from simulations.data.roles import Indicator, Role

OVER_PATHS = "The range over the random paths"


class PointDefinition(str):
    """All that pages and records know of a point, whatever its value. As text it is a line on what the point means.

    `label` is its name for people, and `kind` is what it measures. Its `basis` is given only where it is not the
    run's own: an F is otherwise on the run's basis of F, and a stock size is that of the spawners.

    `roles` are those that it may be adopted in, the usual one first. In `status_role` the status uses it for as long
    as nothing is adopted. If it has a setting that it is `given_by`, the status does so only where that was given,
    since the run otherwise repeats what it took from the stock. A stock's sheet sets it beside the other estimates of
    the role that it is a `proxy_for`. One that `leads` is quoted on the front page, and followed from year to year in
    the report. `interval_of` says what its interval spans, where that is not the error of the point itself. A
    ratio that the status uses names the point that it is `over`, unless that is Fmsy or Bmsy. A point
    that is `adopted_with` another of its run takes its usual role whenever that one is adopted.

    `dated_label` is the label of a point that holds for one year, with ``{year}`` in it. It is needed only where the
    `label` followed by the year would read badly.

    A family of points, such as each F%SPR, shares one definition, whose `names` is a regular expression. Its label
    and `over` may hold the expression's first group as ``{0}``.
    """

    label: str
    kind: Kind
    basis: Basis | None
    roles: tuple[Role, ...]
    status_role: Role | Indicator | None
    given_by: str
    proxy_for: Role | None
    leads: bool
    names: str
    interval_of: str
    over: str
    adopted_with: str
    dated_label: str

    def __new__(
        cls,
        meaning: str,
        label: str,
        kind: Kind,
        *,
        basis: Basis | None = None,
        roles: Iterable[Role] = (),
        status_role: Role | Indicator | None = None,
        given_by: str = "",
        proxy_for: Role | None = None,
        leads: bool = False,
        names: str = "",
        interval_of: str = "",
        over: str = "",
        adopted_with: str = "",
        dated_label: str = "",
    ) -> Self:
        made = super().__new__(cls, meaning)
        made.label, made.kind, made.basis, made.roles = label, kind, basis, tuple(roles)
        made.status_role, made.given_by, made.proxy_for = status_role, given_by, proxy_for
        made.leads, made.names, made.interval_of, made.over = leads, names, interval_of, over
        made.adopted_with, made.dated_label = adopted_with, dated_label
        for role in (*made.roles, status_role, proxy_for):
            if isinstance(role, Role) and kind not in (role.kind, Kind.OTHER):
                raise ValueError(f"{label} is a {kind.label}, so it cannot be the {role.label}")
        return made

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.meaning, self.label, self.kind

    @property
    def meaning(self) -> str:
        return str(self)

    @property
    def usual_role(self) -> Role | None:
        return self.roles[0] if self.roles else None

    def label_in(self, year: int | None) -> str:
        """The label of a point that holds for this year, or for none: "Advised catch for 2027", "SSB in 2027"."""
        if year is None:
            return self.label
        if self.dated_label:
            return self.dated_label.format(year=year)
        return f"{self.label} {'for' if self.kind is Kind.CATCH else 'in'} {year}"

    def changed(self, meaning: str = "", **fields: Any) -> "PointDefinition":
        """A copy with another meaning, or other values of these fields."""
        return PointDefinition(meaning or self.meaning, **vars(self) | fields)

    def measure(self, unit: str, f_basis: Basis | None) -> Measure:
        """What the point measures when it has this unit, in a run whose F is on this basis or on none."""
        if self.basis is not None or self.kind not in (Kind.FISHING_PRESSURE, Kind.STOCK_SIZE):
            return Measure(self.kind, unit, self.basis)
        if f_basis is None:
            return Measure(self.kind, unit, MODELS_OWN)
        return Measure.of_spawners(unit) if self.kind is Kind.STOCK_SIZE else Measure(self.kind, unit, f_basis)


def find_definition(definitions: Mapping[str, PointDefinition], name: str) -> PointDefinition | None:
    """The definition of this name, or else that of its family, with the member's own label."""
    if name in definitions:
        return definitions[name]
    for family in definitions.values():
        if family.names and (member := re.fullmatch(family.names, name)):
            return family.changed(
                label=family.label.format(*member.groups()), over=family.over.format(*member.groups())
            )
    return None
