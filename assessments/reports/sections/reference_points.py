"""The values in force with their basis, and apart from them the estimates that no one has adopted."""

from collections.abc import Iterator

from django.utils import timezone

from assessments.models import Adoption, Role
from assessments.models.adoptions import YEARLY_ROLES
from assessments.models.old_basis import basis_words
from assessments.presentation.rows import OfficialValue, official_values
from assessments.presentation.sheet.estimates import EstimateRow, strips
from assessments.records.adopting import INPUT_NAMES, in_force
from assessments.records.status import Status
from assessments.records.summaries import too_late
from assessments.records.verdicts import shown
from assessments.reports.blocks import Block, Heading, Tabulation, Text, caveat, sentences
from assessments.reports.sources import Sources, lapses
from simulations.data.measures import PER_YEAR

_LASTING = [role for role in INPUT_NAMES if role not in YEARLY_ROLES]


def points_in_force(stock: int, year: int) -> dict[Role, Adoption]:
    standing = in_force(stock, year)
    return {role: standing[role] for role in _LASTING if role in standing}


def value_of(adoption: Adoption) -> str:
    return OfficialValue(adoption, "").value


def unit_words(adoption: Adoption) -> str:
    on_ages = adoption.fbar_ages and adoption.unit == PER_YEAR
    return f"{adoption.unit}, {basis_words(adoption.fbar_ages)}" if on_ages else adoption.unit


def points_section(status: Status, sources: Sources) -> Iterator[Block]:
    assessment = status.assessment
    yield Heading("Reference points")
    if standing := points_in_force(assessment.stock_id, assessment.year):
        yield Tabulation(
            f"The reference points in force in {assessment.year}.",
            ["Point", "Value", "Unit", "From", "Basis", "Run"],
            [_adopted_row(each, role in status.adopted, sources) for role, each in standing.items()],
            numeric=[1, 5],
        )
    else:
        yield Text(f"No reference point is adopted for {assessment.year}.")
    official = official_values(assessment.stock)
    if late := too_late(assessment, (row.adoption for row in official if row.in_force)):
        yield caveat(late)
    if coming := [row for row in official if row.state == "not yet" and row.adoption.role]:
        listed = (f"{row.adoption.point} {row.value} from {row.adoption.year}" for row in reversed(coming))
        yield Text(f"Adopted, but not yet in force: {'; '.join(listed)}.")
    if others := [each for each in in_force(assessment.stock_id, assessment.year).values() if not each.role]:
        yield Tabulation(
            "Values published elsewhere. They have no role here, and the status does not use them.",
            ["Point", "Value", "Unit", "For", "Source"],
            [[each.point, value_of(each), unit_words(each), str(each.year), each.source] for each in others],
            numeric=[1],
        )
    for strip in strips(status):
        rows = [row for row in strip.rows if not row.estimate.adopted]
        unit = strip.figures["charts"][0]["x_label"]
        yield Tabulation(
            f"Estimates of {strip.title}, as {unit}. These are not the adopted values.",
            ["Point", "From", "Value", "Range", "Remark", "Run"],
            [_estimate_row(row, sources) for row in rows],
            numeric=[2, 3, 5],
            notes=["A range spans other models or assumptions, or else a 95% interval."]
            * any(row.span for row in rows),
        )


def _adopted_row(adoption: Adoption, compares: bool, sources: Sources) -> list[str]:
    point, role = adoption.computed, OfficialValue(adoption, "").role
    runs = [sources.quote(point.run_id, point.name)] if point else []
    day = f"{timezone.localtime(adoption.adopted_at):%Y-%m-%d}"
    basis = sentences(
        "Not used for the status: it is on another scale than this assessment" * (not compares),
        adoption.basis,
        # A published value's reason only lists the files that were imported.
        adoption.reason * (not adoption.source),
        f"Published: {adoption.source}" if adoption.source else f"Adopted by {adoption.adopted_by} on {day}",
        "It has a serious warning" * any(doubt.is_serious for doubt in (point.doubts if point else ())),
        f"Adopted all the same: {adoption.despite}" * bool(adoption.despite),
        *lapses(*runs),
    )
    name = f"{adoption.point} ({role})" if role else adoption.point
    return [
        name,
        value_of(adoption),
        unit_words(adoption),
        str(adoption.year),
        basis,
        str(runs[0].pk) if runs else "none",
    ]


def _estimate_row(row: EstimateRow, sources: Sources) -> list[str]:
    each = row.estimate
    run = str(sources.quote(each.run, each.name).pk) if each.run else "none"
    remark = sentences(
        "Out of date" * each.stale,
        "Has a serious warning" if each.serious else "Has a caution" * bool(each.doubts),
        "From a model without ages, whose F and biomass are its own" * row.apart,
        row.meaning * (not each.run),
    )
    origin = "the data" if each.origin == "not adopted" else each.origin
    return [each.name, origin, shown(each.value), row.span, remark, run]
