"""Adopting values, taking in those published elsewhere, and finding what is in force."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from assessments.models import Adoption, Assessment, ReferencePoint, Role, Run, Stock, Unsynced, Withdrawal
from assessments.models.adoptions import YEARLY_ROLES
from assessments.models.old_basis import basis_title, is_fbar
from simulations.data.measures import EGGS, PER_YEAR
from simulations.errors import InputError
from simulations.management.rounding import ices_round
from simulations.population.reference_points.biomass_limits import out_of_order
from simulations.population.reference_points.scan import F_LIMIT

YEARS_AHEAD = 2
_USUAL_ROLES = {
    "Flim": Role.F_LIMIT,
    "Fcrash": Role.F_LIMIT,
    "F50": Role.F_LIMIT,
    "Fpa": Role.F_PRECAUTIONARY,
    "Fp05": Role.F_PRECAUTIONARY,
    "Blim": Role.B_LIMIT,
    "Bloss": Role.B_LIMIT,
    "B20%": Role.B_LIMIT,
    "Bpa": Role.B_PRECAUTIONARY,
    "MSYBtrigger": Role.B_TRIGGER,
    "Fmsy_lower": Role.F_LOWER,
    "Fmsy_upper": Role.F_UPPER,
    "Catch_advice": Role.ADVICE,
}
# What analyses call the value in each role.
INPUT_NAMES = {
    Role.F_TARGET: "Fmsy",
    Role.F_LOWER: "Fmsy_lower",
    Role.F_UPPER: "Fmsy_upper",
    Role.F_PRECAUTIONARY: "Fpa",
    Role.F_LIMIT: "Flim",
    Role.B_LIMIT: "Blim",
    Role.B_PRECAUTIONARY: "Bpa",
    Role.B_TRIGGER: "MSYBtrigger",
    Role.B_TARGET: "Bmsy",
    Role.ADVICE: "Advice",
    Role.TAC: "TAC",
}


def unit_of(role: str, ssb_unit: str = "t") -> str:
    return PER_YEAR if role.startswith("f-") else ssb_unit if role.startswith("b-") else "t"


def as_published(point: str, value: float) -> float:
    """By ICES's rule: an F to two or three figures, and a biomass to whole tonnes, or three figures if it is tiny."""
    if point.upper().startswith("F"):
        return ices_round(value)
    return float(round(value) if value >= 100 else f"{value:.3g}")


def usual_role(point: ReferencePoint) -> Role | None:
    """The role that a point most often fills, or None if it can fill none."""
    if point.run.lineage.analysis in ("forecast", "projection") and point.name not in ("Catch_advice", "Frebuild"):
        return None
    default = {("F", PER_YEAR): Role.F_TARGET, ("B", "t"): Role.B_TARGET, ("B", EGGS): Role.B_TARGET}.get(
        (point.name[0], point.unit)
    )
    return None if point.value is None else _USUAL_ROLES.get(point.name, default)


def in_order(adoptions: Iterable[Adoption]) -> list[Adoption]:
    return sorted(adoptions, key=lambda each: (each.year, not each.source, each.label.zfill(60), each.pk))


def _by_authority(adoptions: Iterable[Adoption]) -> list[Adoption]:
    """Each overrules those before it, and no import overrules a reviewer."""
    return sorted(in_order(adoptions), key=lambda each: not each.source)


def current(adoptions: Iterable[Adoption]) -> dict[str, Adoption]:
    """The last word in each role. A value without a role goes by its name."""
    return {adoption.role or adoption.point: adoption for adoption in _by_authority(adoptions)}


def present_year(stock: Stock) -> int:
    return max([timezone.now().year, *stock.assessments.values_list("year", flat=True)[:1]])


def off_scale(adoption: Adoption, ssb_unit: str = "t") -> str:
    """Why an adopted value cannot be set against an assessment's Fbar or SSB, or nothing."""
    if adoption.unit != unit_of(adoption.role, ssb_unit):
        if adoption.role.startswith("b-") and EGGS in (adoption.unit, ssb_unit):
            return f"it is in {adoption.unit or 'no unit'}, and spawning output here is in {ssb_unit}"
        unit = f"in “{adoption.unit}”" if adoption.unit else "without a unit"
        return f"it was published {unit}; adopt it as an agreed value if it is on this assessment’s scale"
    if adoption.computed_id and not adoption.fbar_ages:
        return "it comes from a model without ages, whose F and biomass are not Fbar and SSB"
    return ""


def mismatch(adoption: Adoption, fbar_ages: str, ssb_unit: str = "t") -> str:
    """Why an adopted value does not compare with an assessment on this `Scale`, or nothing."""
    own = adoption.fbar_ages
    if (
        adoption.role.startswith("f-")
        and own != fbar_ages
        and any(key and not is_fbar(key) for key in (own, fbar_ages))
    ):
        return f"it is {basis_title(own) if own else 'on no stated basis'}, not {basis_title(fbar_ages)}"
    if adoption.role.startswith("f-") and adoption.fbar_ages not in ("", fbar_ages):
        return f"it is for Fbar ages {adoption.fbar_ages}, not {fbar_ages or 'none'}"
    return off_scale(adoption, ssb_unit)


def not_withdrawn() -> QuerySet[Adoption]:
    return Adoption.objects.filter(withdrawal=None)


def standing_in(adoptions: Iterable[Adoption], year: int) -> dict[str, Adoption]:
    """What is in force in a year, out of adoptions that are not withdrawn."""
    return current(
        each for each in adoptions if (each.year == year if each.role in YEARLY_ROLES else each.year <= year)
    )


def in_force(stock_id: int, year: int) -> dict[str, Adoption]:
    return standing_in(not_withdrawn().filter(stock_id=stock_id).select_related("computed__run"), year)


def adoptions_by_stock(stocks: Iterable[int]) -> dict[int, list[Adoption]]:
    """Those that have a role and are not withdrawn."""
    found = defaultdict(list)
    for adoption in not_withdrawn().filter(stock__in=stocks).exclude(role=""):
        found[adoption.stock_id].append(adoption)
    return found


def adopted_inputs(adoptions: Sequence[Adoption], assessment: Assessment) -> dict[str, float]:
    """The values that an assessment's analyses may use. A catch is named with its year, as in ``TAC 2024``."""
    named = {
        INPUT_NAMES[Role(role)]: each
        for role, each in standing_in(adoptions, assessment.year).items()
        if role not in YEARLY_ROLES
    }
    catches = _by_authority(each for each in adoptions if each.role in YEARLY_ROLES)
    named |= {f"{INPUT_NAMES[Role(each.role)]} {each.year}": each for each in catches}
    usable = {name: each.value for name, each in named.items() if not mismatch(each, assessment.fbar_ages)}
    return usable | {f"{name} in {EGGS}": each.value for name, each in named.items() if each.unit == EGGS}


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
    fbar_ages: str = "",
    rounded: bool = False,
    despite: str = "",
    ssb_unit: str = "t",
) -> Adoption:
    """Make a computed point official, or a value agreed some other way (per year, in tonnes, or in `ssb_unit`).

    `despite` is why a point is adopted over a serious warning. `rounded` applies ICES's rule, and keeps the exact.
    """
    if computed is not None:
        if computed.run.lineage.assessment.stock_id != stock.pk:
            raise InputError(f"That {computed.name} belongs to another stock.")
        if computed.value is None:
            raise InputError(f"{computed.name} does not exist in that run: {computed.note}")
        ssb_unit = EGGS if computed.unit == EGGS else "t"
        if computed.unit != unit_of(role, ssb_unit):
            raise InputError(f"{computed.name} ({computed.unit or 'no unit'}) cannot be the {Role(role).label}.")
        if computed.name == "Catch_advice" and year != (own := advice_year(computed.run)):
            raise InputError(f"That catch is advised for {own}, not {year}.")
        point, value, fbar_ages = computed.name, computed.value, computed.run.fbar_ages
        if not despite.strip() and (serious := [doubt for doubt in computed.doubts if doubt.is_serious]):
            raise InputError(f"{point} has a serious warning: {serious[0].problem} Say why it is adopted all the same.")
    if not point or value is None or not math.isfinite(value) or value < 0:
        raise InputError("An adoption needs a computed point, or a name and a value of 0 or more.")
    if role.startswith("f-") and (value > F_LIMIT or point.upper().startswith(("B", "MSYB"))):
        raise InputError(f"{point} = {value:g} is no fishing mortality, so it cannot be the {Role(role).label}.")
    if not role.startswith("f-") and point.upper().startswith("F"):
        raise InputError(f"{point} is no biomass, so it cannot be the {Role(role).label}.")
    if not reason.strip():
        raise InputError("An adoption needs a reason.")
    if year > present_year(stock) + YEARS_AHEAD:
        raise InputError(f"{year} is more than {YEARS_AHEAD} years ahead.")
    Stock.objects.select_for_update(no_key=True).get(pk=stock.pk)
    facts: dict[str, Any] = {"year": year, "point": point, "value": value, "basis": basis, "reason": reason}
    facts["fbar_ages"] = fbar_ages if computed or unit_of(role) == PER_YEAR else ""
    facts |= {"despite": despite.strip(), "unit": unit_of(role, ssb_unit)}
    if rounded:
        facts |= {"exact": value, "value": as_published(point, value)}
    last = in_force(stock.pk, year).get(role)
    if last and last.computed == computed and all(getattr(last, name) == fact for name, fact in facts.items()):
        return last  # a double click
    adoption = Adoption(stock=stock, role=role, computed=computed, **facts)
    record([adoption])
    return adoption


def advice_year(run: Run) -> int:
    """The year of fishing that a forecast's advice is for."""
    return int(run.report.content["curves"]["options"]["year"][0])


def set_of(run: Run) -> dict[Role, ReferencePoint]:
    """A run's points that together make a stock's set, by role. Empty unless it has both an F target and a Blim."""
    points = {point.name: point for point in run.points.all() if point.value is not None}
    found: dict[Role, ReferencePoint] = {
        role: points[name] for role, name in INPUT_NAMES.items() if name in points and role != Role.B_TARGET
    }
    return found if run.fbar_ages and {Role.F_TARGET, Role.B_LIMIT} <= set(found) else {}


@transaction.atomic
def adopt_set(
    run: Run, roles: Collection[str], year: int, reason: str, *, rounded: bool = False, despite: str = ""
) -> list[Adoption]:
    """Adopt these roles of a run's set, all or none. With the values that stay, it must be in order, or say why not."""
    stock = run.lineage.assessment.stock
    if not (chosen := {role: point for role, point in set_of(run).items() if role in roles}):
        raise InputError("Choose at least one point.")
    made = [
        adopt(
            stock,
            year,
            role,
            reason,
            f"{point.name} from {run.lineage.analysis}",
            computed=point,
            rounded=rounded,
            despite=despite,
        )
        for role, point in chosen.items()
    ]
    if not despite.strip() and (faults := disorder(stock, year, run.fbar_ages)):
        raise InputError(
            f"The values in force would be out of order: {'; '.join(faults)}. Leave out or withdraw the wrong one, or "
            "say why they are adopted all the same."
        )
    return made


def disorder(stock: Stock, year: int, fbar_ages: str) -> list[str]:
    """Each pair of the values in force that stands the wrong way round."""
    standing = [each for each in in_force(stock.pk, year).values() if each.role]
    sets = ([each for each in standing if not mismatch(each, fbar_ages, unit)] for unit in ("t", EGGS))
    faults = (out_of_order({INPUT_NAMES[Role(each.role)]: each.value for each in usable}) for usable in sets)
    return list(dict.fromkeys(fault for each in faults for fault in each))


@transaction.atomic
def withdraw(adoption: Adoption, reason: str) -> None:
    """Whatever the adoption superseded is in force again."""
    if not reason.strip():
        raise InputError("A withdrawal needs a reason.")
    Stock.objects.select_for_update(no_key=True).get(pk=adoption.stock_id)
    if Withdrawal.objects.filter(adoption=adoption).exists():
        raise InputError(f"That {adoption.point} is withdrawn already.")
    Withdrawal.objects.create(adoption=adoption, reason=reason)
    Unsynced.note("adoption", [adoption.pk])
    _changed([adoption.stock_id])


def record(adoptions: list[Adoption]) -> None:
    Adoption.objects.bulk_create(adoptions, batch_size=500)
    Unsynced.note("adoption", [adoption.pk for adoption in adoptions])
    _changed({adoption.stock_id for adoption in adoptions if adoption.role})


def _changed(stocks: Iterable[int]) -> None:
    """Adopted values are inputs of some runs, which may now be out of date."""
    Assessment.objects.filter(stock__in=stocks).update(revision=F("revision") + 1)
