"""Making values official, and withdrawing them."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from assessments.models import Adoption, Assessment, PointOfAction, ReferencePoint, Run, Stock, Unsynced, Withdrawal
from assessments.readers.points import point_named
from assessments.records.contents import validate
from assessments.records.freezing import checked_run
from assessments.records.in_force import OfficialRecord, not_withdrawn, why_not_comparable
from simulations.data.basis import MODELS_OWN, Basis, basis_code
from simulations.data.measures import CATCH_IN_TONNES, EGGS, TONNES, Kind, Measure, Scale
from simulations.data.official import is_comparable
from simulations.data.roles import INDEX_ROLES, LASTING_ROLES, Role
from simulations.data.standard_points import kind_of
from simulations.errors import Fault, InputError
from simulations.population.reference_points.point_order import out_of_order
from simulations.population.reference_points.scan import F_LIMIT

YEARS_AHEAD = 2


def roles_for(point: ReferencePoint) -> tuple[Role, ...]:
    """The roles that a computed point may be adopted in, the usual one first."""
    return () if point.value is None else point.definition.roles


def usual_role(stock: Stock, point: ReferencePoint) -> Role:
    """For a point that has roles. Where fishing is judged by a limit, that is what Fmsy and its proxies are."""
    definition = point.definition
    is_fmsy_or_proxy = definition.proxy_for is Role.F_TARGET and definition.usual_role is Role.F_TARGET
    return stock.framework.fishing.role if is_fmsy_or_proxy else definition.roles[0]


def usual_year(stock: Stock, role: Role, computed: ReferencePoint | None = None) -> int:
    """The year that an adoption is for unless another is given.

    A reference point counts from the year of its assessment. A catch is for its own year, or that of the last advice.
    """
    if computed is not None:
        assessed = computed.run.lineage.assessment.year
        return (computed.year or assessed + 1) if role.is_yearly else assessed
    newest = stock.assessments.values_list("year", flat=True).first()
    if not role.is_yearly:
        return newest or timezone.now().year
    advised = stock.adoptions.filter(role=Role.ADVICE, withdrawal=None).values_list("year", flat=True)
    return max([*advised, (newest or timezone.now().year) + 1])


def usual_scale(stock: Stock) -> Scale:
    """What an agreed value is measured on unless that is stated: the scale of the newest assessment."""
    newest = stock.assessments.first()
    return newest.scale if newest else Scale(None)


def usual_basis(point: ReferencePoint) -> str:
    """What a computed point is said to stand for, unless the reviewer says it herself."""
    return f"{point.name} from {point.run.lineage.analysis}"


@transaction.atomic
def adopt(
    stock: Stock,
    year: int,
    role: str,
    reason: str,
    basis: str = "",
    *,
    computed: ReferencePoint | None = None,
    point: str = "",
    value: float | None = None,
    f_basis: Basis | None = None,
    rounded: bool = False,
    despite: str = "",
    ssb_unit: str = TONNES,
) -> Adoption:
    """Make a `computed` point official, or else a `value` that was agreed some other way, under the name `point`.

    An agreed F is on `f_basis`, a biomass in `ssb_unit`, and a catch in tonnes. `despite` is why a point is adopted
    over a serious warning. `rounded` applies the rule of the stock's framework, and keeps the exact value too.
    """
    role, point = Role(role), point.strip()
    if computed is not None:
        _check_computed(stock, year, role, computed, despite)
        point, value, measure = computed.name, computed.value, _measure_in_role(computed, role)
    else:
        measure = _agreed_measure(role, f_basis, ssb_unit)
    if not point or value is None or not math.isfinite(value) or value < 0:
        raise InputError(
            "An adoption needs a computed point, or a name and a value of 0 or more.",
            code="missing-value",
            field="value",
        )
    if computed is None:
        _check_agreed(role, point, value, measure)
    if not reason.strip():
        raise InputError("An adoption needs a reason.", code="missing-value", field="reason")
    stock = stock.locked()
    official = OfficialRecord.of(stock)
    if year > official.present_year + YEARS_AHEAD:
        raise InputError(f"{year} is more than {YEARS_AHEAD} years ahead.", code="out-of-range", field="year")
    facts: dict[str, Any] = {"year": year, "point": point, "value": value, "basis": basis, "reason": reason}
    facts |= {"despite": despite.strip(), "unit": measure.unit, "kind": measure.kind.value}
    facts |= {"basis_code": basis_code(measure.basis), "fbar_ages": _basis_in_words(computed, measure)}
    if rounded and role not in INDEX_ROLES:
        facts |= {"exact": value, "value": stock.framework.rounding.apply(role.kind, value)}
    if repeated := _last_made(official.adoptions, role, computed, facts):
        return repeated  # a double click
    adoption = Adoption(stock=stock, role=role.value, computed=computed, **facts)
    validate(adoption, only=["year", "point"])
    record([adoption])
    if computed is not None and role is computed.definition.usual_role:
        for companion in companions_of(computed, official):
            its_role = companion.definition.roles[0]
            # The parts of one rule come into force together. Those of an advice keep their own years.
            its_year = usual_year(stock, its_role, companion) if role.is_yearly or its_role.is_yearly else year
            its_basis = companion.note or usual_basis(companion)
            adopt(stock, its_year, its_role, reason, its_basis, computed=companion, rounded=rounded, despite=despite)
    return adoption


def companions_of(point: ReferencePoint, official: OfficialRecord) -> list[ReferencePoint]:
    """The points that are adopted together with this one, but for references that are in force with the same value."""
    in_force = official.in_force(point.run.lineage.assessment.year).usable
    companions = []
    for other in point.run.points.all():
        if other.value is not None and other.definition.adopted_with == point.name:
            role = other.definition.roles[0]
            if role.is_yearly or role not in in_force or not math.isclose(in_force[role].value, other.value):
                companions.append(other)
    return companions


def adopted_along(adoption: Adoption) -> list[Adoption]:
    """The values that were adopted together with this one, and are not withdrawn."""
    if adoption.computed is None:
        return []
    of_run = not_withdrawn().filter(computed__run=adoption.computed.run_id).order_by("pk")
    return [other for other in of_run if is_adopted_with(other, adoption)]


def is_adopted_with(other: Adoption, adoption: Adoption) -> bool:
    """Whether `other` came with `adoption`, from the same run."""
    if other.computed is None or adoption.computed is None or other.pk < adoption.pk:
        return False
    return (
        other.computed.run_id == adoption.computed.run_id and other.computed.definition.adopted_with == adoption.point
    )


def notices_on(adoption: Adoption) -> list[Fault]:
    """What a reviewer should know of a value that she has just adopted."""
    notices, point = [], adoption.computed
    if point is not None:
        run = checked_run(point.run_id)
        if run.out_of_date is None:
            notices.append(Fault("It is not from the latest version of that result.", "superseded"))
        elif run.out_of_date:
            notices.append(Fault("Its result is out of date: the inputs or settings have changed.", "out-of-date"))
    official = OfficialRecord.of(adoption.stock)
    if along := [f"the advice for {each.year}" if each.is_yearly else each.point for each in adopted_along(adoption)]:
        notices.append(Fault(f"These were adopted with it: {', '.join(along)}.", "adopted-along"))
    if (scale := official.scale_in(adoption.year)) is not None and not is_comparable(adoption, scale.holds):
        message = f"{adoption.point} is not compared with the assessment: {why_not_comparable(adoption, scale)}."
        notices.append(Fault(message, "not-comparable", point=adoption.point))
    f_basis = adoption.measure.basis if adoption.measure.kind is Kind.FISHING_PRESSURE else None
    for fault in disorder(adoption.stock, adoption.year, point.run.f_basis if point else f_basis):
        notices.append(Fault(f"The values in force are now in the wrong order: {fault}.", "points-out-of-order"))
    return notices


def _check_computed(stock: Stock, year: int, role: Role, point: ReferencePoint, despite: str) -> None:
    name = point.name
    if point.run.lineage.assessment.stock_id != stock.pk:
        raise InputError(f"That {name} belongs to another stock.", code="other-stock", point=name)
    if point.value is None:
        raise InputError(f"{name} does not exist in that run: {point.note}", code="no-such-point", point=name)
    if role not in roles_for(point):
        what = f"{name}, which is {point.measure},"
        if point.measure.kind is role.kind:
            raise InputError(f"{what} is not meant to be the {role.label}.", code="wrong-role", point=name)
        raise InputError(
            f"{what} cannot be the {role.label}, which is a {role.kind.label}.", code="wrong-measure", point=name
        )
    if role.is_yearly and point.year not in (None, year):
        raise InputError(f"That catch is advised for {point.year}, not {year}.", code="wrong-year", field="year")
    serious = [doubt for doubt in point.doubts if doubt.is_serious]
    if serious and not despite.strip():
        raise InputError(
            f"{name} has a serious warning: {serious[0].problem} Give a reason for adopting it despite the warning.",
            code="serious-warning",
            point=name,
        )


def _check_agreed(role: Role, point: str, value: float, measure: Measure) -> None:
    """Any name will do, unless it is a standard one for another kind of value."""
    named_kind = kind_of(point_named(point) or point)
    is_misnamed = named_kind not in (role.kind, Kind.OTHER)
    if is_misnamed or (role.kind is Kind.FISHING_PRESSURE and value > F_LIMIT):
        raise InputError(
            f"{point} = {value:g} is not a {role.kind.label}, so it cannot be the {role.label}.",
            code="wrong-measure",
            point=point,
        )
    if role in INDEX_ROLES and role is not Role.INDEX_TRIGGER and value == 0:
        raise InputError(f"The {role.label.lower()} must be above 0.", code="out-of-range", field="value")
    if (basis := measure.basis) is not None and basis.last and basis.first > basis.last:
        raise InputError(f"The first age of {basis.title} is above the last.", code="out-of-range", field="fbar_ages")


def _measure_in_role(point: ReferencePoint, role: Role) -> Measure:
    """Tonnes that their analysis did not declare are whatever the role takes."""
    if point.measure.kind is not Kind.OTHER:
        return point.measure
    if role.kind is Kind.STOCK_SIZE:
        return Measure.of_spawners(point.unit) if point.run.f_basis else Measure(role.kind, point.unit, MODELS_OWN)
    return Measure(role.kind, point.unit)


def _agreed_measure(role: Role, f_basis: Basis | None, ssb_unit: str) -> Measure:
    return role.own_measure or Scale(f_basis, ssb_unit).measure_of(role.kind) or CATCH_IN_TONNES


def _basis_in_words(computed: ReferencePoint | None, measure: Measure) -> str:
    """For the column `fbar_ages`, which has the basis of F of the run behind a computed value of any kind."""
    if computed is not None:
        return computed.run.fbar_ages
    return measure.basis.text if measure.basis and measure.kind is Kind.FISHING_PRESSURE else ""


def _last_made(
    adoptions: Sequence[Adoption], role: Role, computed: ReferencePoint | None, facts: dict[str, Any]
) -> Adoption | None:
    """The last adoption in this role and year, if it says just the same and still stands."""
    rivals = [each for each in adoptions if (each.role, each.year, each.source) == (role, facts["year"], "")]
    last = max((each for each in rivals if each.is_on_record(None)), key=lambda each: each.pk, default=None)
    if last is None or last.computed != computed:
        return None
    return last if all(getattr(last, name) == fact for name, fact in facts.items()) else None


def set_of(run: Run) -> dict[Role, ReferencePoint]:
    """A run's points that together make a stock's set, by role. Empty unless it has both an F target and a Blim.

    The biomass target is left out, since advice does not use one.
    """
    points = {point.name: point for point in run.points.all() if point.value is not None}
    roles: list[Role] = [role for role in LASTING_ROLES if role is not Role.B_TARGET]
    found = {role: points[role.point] for role in roles if role.point in points}
    return found if run.f_basis and {Role.F_TARGET, Role.B_LIMIT} <= set(found) else {}


@transaction.atomic
def adopt_set(
    run: Run, roles: Collection[str], year: int, reason: str, *, rounded: bool = False, despite: str = ""
) -> list[Adoption]:
    """Adopt these roles of a run's set, all or none. With the values that stay, it must be in order, or say why not."""
    stock = run.lineage.assessment.stock
    if not (chosen := {role: point for role, point in set_of(run).items() if role in roles}):
        raise InputError("Choose at least one point.", code="missing-value", field="roles")
    made = []
    for role, point in chosen.items():
        basis = usual_basis(point)
        made.append(adopt(stock, year, role, reason, basis, computed=point, rounded=rounded, despite=despite))
    if not despite.strip() and (faults := disorder(stock, year, run.f_basis)):
        raise InputError(
            f"The values in force would be in the wrong order: {'; '.join(faults)}. "
            "Leave out or withdraw the wrong one, or say why they are adopted despite this.",
            code="points-out-of-order",
        )
    return made


def disorder(stock: Stock, year: int, f_basis: Basis | None = None) -> list[str]:
    """Each pair of the values in force that stands the wrong way round. `f_basis` is by default the assessment's."""
    official = OfficialRecord.of(stock)
    if f_basis is None and (scale := official.scale_in(year) or official.scale_in(official.present_year)):
        f_basis = scale.f_basis
    faults = []
    for unit in (TONNES, EGGS):
        usable = official.in_force(year, Scale(f_basis, unit)).usable
        faults += out_of_order({role.point: adoption.value for role, adoption in usable.items()})
    return list(dict.fromkeys(faults))


@transaction.atomic
def withdraw(adoption: Adoption, reason: str) -> None:
    """Whatever the adoption superseded is in force again."""
    if not reason.strip():
        raise InputError("A withdrawal needs a reason.", code="missing-value", field="reason")
    adoption.stock.locked()
    if Withdrawal.objects.filter(adoption=adoption).exists():
        raise InputError(f"That {adoption.point} is withdrawn already.", code="conflict", point=adoption.point)
    validate(Withdrawal(reason=reason), only=["reason"])
    # An advice for two years is one decision. The references that came with it stay, since later advice may use them.
    record_withdrawals([adoption, *(each for each in adopted_along(adoption) if each.is_yearly)], reason)


def record_withdrawals(adoptions: list[Adoption], reason: str) -> None:
    Withdrawal.objects.bulk_create(Withdrawal(adoption=adoption, reason=reason) for adoption in adoptions)
    PointOfAction.tie(adoptions, is_withdrawal=True)
    Unsynced.note("adoption", [adoption.pk for adoption in adoptions])
    _changed({adoption.stock_id for adoption in adoptions})


def record(adoptions: list[Adoption]) -> None:
    Adoption.objects.bulk_create(adoptions, batch_size=500)
    PointOfAction.tie(adoptions, is_withdrawal=False)
    Unsynced.note("adoption", [adoption.pk for adoption in adoptions])
    _changed({adoption.stock_id for adoption in adoptions if adoption.role or adoption.from_model})


def _changed(stocks: Iterable[int]) -> None:
    """Adopted values are inputs of some runs, which may now be out of date."""
    Assessment.objects.filter(stock__in=stocks).update(revision=F("revision") + 1)
