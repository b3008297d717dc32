"""Adopting and withdrawing by name, as the commands and the API do. The checks are those of `adopting`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

from assessments.models import BASE, Adoption, Lineage, ReferencePoint, Run, Stock
from assessments.readers.points import spelling
from assessments.records import adopting
from assessments.records.freezing import checked_run
from assessments.records.in_force import OfficialRecord
from simulations.analyses import get_analysis
from simulations.data.basis import parse_f_basis
from simulations.data.measures import EGGS, TONNES, Kind
from simulations.data.official import rank
from simulations.data.roles import Role
from simulations.errors import Fault, InputError
from simulations.management.framework import Framework

# The units of an agreed biomass, by the word that is typed for each.
BIOMASS_UNITS = {"t": TONNES, "eggs": EGGS}
# No id is this large, and a database may refuse to look for a larger one.
_LARGEST_ID = 2**62

# Exactly one of these says where the value comes from. Each has the further fields that go with it alone.
_ORIGINS = {
    "value": ("fbar", "unit"),
    "analysis": ("scenario", "assessment_year", "label"),
    "run": (),
}


@dataclass(frozen=True)
class AdoptionRequest:
    """None or empty means not said. `year` is the one that the value is adopted for, and not that of an assessment."""

    stock: str
    role: str
    point: str
    reason: str
    year: int | None = None
    value: float | None = None
    fbar: str = ""
    unit: str = ""
    analysis: str = ""
    scenario: str = ""
    assessment_year: int | None = None
    label: str | None = None
    run: int | None = None
    basis: str = ""
    rounded: bool = False
    despite: str = ""

    @classmethod
    def of(cls, answers: Mapping[str, Any]) -> Self:
        """From the command's options, or the API's fields of the same names."""
        return cls(**{field.name: answers[field.name] for field in fields(cls) if answers.get(field.name) is not None})

    def has(self, name: str) -> bool:
        return getattr(self, name) not in (None, "")


class AdoptionOutcome(NamedTuple):
    adoption: Adoption
    notices: list[Fault]


def role_named(framework: Framework, name: str) -> Role:
    """By its code, such as ``f-limit``, or by the framework's own name for it, such as ``mfmt``."""
    for role in Role:
        if spelling(name) in (spelling(role.value), spelling(framework.role_name(role))):
            return role
    own_names = framework.role_names
    choices = [f"{role.value} ({own_names[role]})" if role in own_names else role.value for role in Role]
    raise InputError(
        f"There is no role “{name[:60]}” under the framework {framework.code}. The roles are {', '.join(choices)}.",
        code="unknown-choice",
        field="role",
    )


def adopt_as_requested(request: AdoptionRequest) -> AdoptionOutcome:
    _check_origin(request)
    stock = Stock.named(request.stock)
    role = role_named(stock.framework, request.role)
    if request.has("value"):
        notices, point = [], None
        origin = _agreed_value(stock, role, request)
    else:
        point = _computed_point(stock, role, request)
        notices = _notices_on_choice(point.run, request)
        origin = {"computed": point, "basis": request.basis or adopting.usual_basis(point)}
    year = adopting.usual_year(stock, role, point) if request.year is None else request.year
    adoption = adopting.adopt(
        stock, year, role, request.reason, rounded=request.rounded, despite=request.despite, **origin
    )
    return AdoptionOutcome(adoption, [*notices, *adopting.notices_on(adoption)])


def _check_origin(request: AdoptionRequest) -> None:
    given = [name for name in _ORIGINS if request.has(name)]
    if not given:
        message = "Give an agreed value, or the analysis or the run that computed the point."
        raise InputError(message, code="missing-value", field="value")
    if len(given) > 1:
        message = f"Give only one of {' and '.join(given)}."
        raise InputError(message, code="conflicting-settings", field=given[-1])
    for origin, own_fields in _ORIGINS.items():
        for name in own_fields:
            if origin != given[0] and request.has(name):
                message = f"{name} goes with {origin}, and not with {given[0]}."
                raise InputError(message, code="conflicting-settings", field=name)


def _agreed_value(stock: Stock, role: Role, request: AdoptionRequest) -> dict[str, Any]:
    """The arguments of `adopting.adopt`. What is not said of the value's measure is as the form offers it."""
    if request.fbar and role.kind is not Kind.FISHING_PRESSURE:
        message = f"Fbar ages go with an F, and the {role.label} is a {role.kind.label}."
        raise InputError(message, code="conflicting-settings", field="fbar")
    if request.unit and (role.kind is not Kind.STOCK_SIZE or role.own_measure):
        message = f"Only a biomass has a choice of unit, and the {role.label} is a {role.kind.label}."
        raise InputError(message, code="conflicting-settings", field="unit")
    scale = adopting.usual_scale(stock)
    return {
        "point": request.point,
        "value": request.value,
        "basis": request.basis,
        "f_basis": parse_f_basis(request.fbar) if request.fbar else scale.f_basis,
        "ssb_unit": BIOMASS_UNITS[request.unit] if request.unit else scale.ssb_unit,
    }


def _computed_point(stock: Stock, role: Role, request: AdoptionRequest) -> ReferencePoint:
    run_id = _latest_run(stock, role, request) if request.run is None else request.run
    if not 0 < run_id < _LARGEST_ID or not Run.objects.filter(pk=run_id, version__isnull=False).exists():
        raise InputError(f"There is no run {run_id} with a result.", code="not-found", field="run")
    run = checked_run(run_id)
    points = list(run.points.all())
    named = [point for point in points if point.name == request.point]
    named = named or [point for point in points if point.name.casefold() == request.point.casefold()]
    if len(named) != 1:
        names = ", ".join(point.name for point in points if adopting.roles_for(point)) or "none"
        raise InputError(
            f"{run} has no point “{request.point[:60]}”. Those that can be adopted are: {names}.",
            code="unknown-name",
            field="point",
        )
    return named[0]


def _latest_run(stock: Stock, role: Role, request: AdoptionRequest) -> int:
    """The latest version of the analysis and scenario, in the assessment that is named or else suits the year."""
    analysis, scenario = get_analysis(request.analysis).name, request.scenario or BASE
    assessments = stock.assessments.all()
    if request.assessment_year is not None or request.label is not None:
        stock.assessment(request.assessment_year, request.label)  # It raises if there is no such one.
    if request.assessment_year is not None:
        assessments = assessments.filter(year=request.assessment_year)
    if request.label is not None:
        assessments = assessments.filter(label=request.label)
    lineages = Lineage.objects.filter(assessment__in=assessments, analysis=analysis, scenario=scenario)
    results = list(lineages.exclude(latest=None).select_related("assessment"))
    if not results:
        of_year = "" if request.assessment_year is None else f" in {request.assessment_year}"
        raise InputError(
            f"{stock.code} has no result of {analysis} under scenario {scenario}{of_year}.",
            code="not-found",
            stock=stock.code,
            analysis=analysis,
            name=scenario,
        )
    if role.is_yearly:
        results = _advising_for(results, request) or results
    year = _nearest_year([result.assessment.year for result in results], request.year)
    by_label = {result.assessment.label: result for result in results if result.assessment.year == year}
    label = next(iter(by_label)) if len(by_label) == 1 else ""
    if label not in by_label:
        raise InputError(
            f"Several of {stock.code}’s assessments of {year} have that result. Give a label: {', '.join(by_label)}.",
            code="ambiguous-assessment",
            stock=stock.code,
            year=year,
        )
    run_id = by_label[label].latest_id
    assert run_id is not None
    return run_id


def _advising_for(results: Sequence[Lineage], request: AdoptionRequest) -> list[Lineage]:
    """Those whose catch is for the year that is asked. It is usually the year after their assessment's."""
    points = ReferencePoint.objects.filter(run__latest_of__in=results, name__iexact=request.point)
    year_by_run: dict[int | None, int | None] = dict(points.values_list("run", "year"))
    return [
        result
        for result in results
        if (year_by_run.get(result.latest_id) or result.assessment.year + 1) == request.year
    ]


def _nearest_year(assessed: Sequence[int], year: int | None) -> int:
    """The newest up to `year`, or else the first after it."""
    return max((earlier for earlier in assessed if year is None or earlier <= year), default=min(assessed))


def _notices_on_choice(run: Run, request: AdoptionRequest) -> list[Fault]:
    """Where another assessment than the run's could have been meant."""
    if request.run is not None:
        return []
    assessment, notices = run.lineage.assessment, []
    if request.assessment_year is None:
        years = list(assessment.stock.assessments.values_list("year", flat=True))
        expected = _nearest_year(years, request.year)
        is_advice = request.year is not None and run.points.filter(name__iexact=request.point, year=request.year)
        if expected != assessment.year and not is_advice:
            message = f"The {expected} assessment has no such result, so that of {assessment.title} was taken."
            notices.append(Fault(message, "other-assessment", year=assessment.year))
    if request.label is None and (others := assessment.among_others()):
        notices.append(Fault(others, "several-assessments", year=assessment.year))
    return notices


def adoption_with_id(pk: int) -> Adoption:
    adoption = Adoption.objects.filter(pk=pk).first() if 0 < pk < _LARGEST_ID else None
    if adoption is None:
        raise InputError(f"There is no adoption {pk}.", code="not-found", field="id")
    return adoption


def adoption_for(stock: Stock, role_name: str, year: int) -> Adoption:
    """The value that was recorded in a role for this very year and still stands. Of several, the highest in rank."""
    record = OfficialRecord.of(stock)
    role = role_named(record.framework, role_name)
    of_year = [adoption for adoption in record.adoptions if adoption.year == year and adoption.is_on_record(None)]
    if in_role := [adoption for adoption in of_year if role in (adoption.role, record.role_of(adoption, year))]:
        return max(in_role, key=rank)
    message = f"{stock.code} has no {record.framework.role_name(role)} that was adopted for {year}."
    if earlier := record.in_force(year).by_role.get(role):
        message += f" The one in force then is from {earlier.year}, and has the id {earlier.pk}."
    raise InputError(message, code="not-found", stock=stock.code, year=year, field="role")
