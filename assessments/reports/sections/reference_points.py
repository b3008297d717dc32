"""The values in force with their basis, and apart from them the estimates that no one has adopted."""

from collections.abc import Iterator

from django.utils import timezone

from assessments.models import Adoption
from assessments.presentation.adoptions import AdoptionRow, adoption_rows, unit_text, value_text
from assessments.presentation.sheet.estimates import EstimateRow, Strip, strips
from assessments.records.in_force import Standing
from assessments.records.status import Status
from assessments.records.stock_lines import too_late
from assessments.reports.blocks import Block, Heading, Tabulation, Text, caveat, sentences
from assessments.reports.sources import Sources, lapses
from simulations.data.official import InForce
from simulations.data.roles import Role
from simulations.management.estimates import Source, shown


def reference_points(in_force: InForce[Adoption]) -> dict[Role, Adoption]:
    """Without the catches."""
    return {role: adoption for role, adoption in in_force.by_role.items() if not role.is_yearly}


def points_section(status: Status, sources: Sources) -> Iterator[Block]:
    year = status.assessment.year
    yield Heading("Reference points")
    if standing := reference_points(status.in_force):
        yield Tabulation(
            f"The reference points in force in {year}.",
            ["Point", "Value", "Unit", "From", "Basis", "Run"],
            [_adopted_row(status, role, adoption, sources) for role, adoption in standing.items()],
            numeric=[1, 5],
        )
    else:
        yield Text(f"No reference point is adopted for {year}.")
    if late := too_late(status):
        yield caveat(late)
    if coming := [row for row in adoption_rows(status.record) if row.standing is Standing.NOT_YET and row.role]:
        listed = (f"{row.adoption.point} {row.value} from {row.adoption.year}" for row in reversed(coming))
        yield Text(f"Adopted, but not yet in force: {'; '.join(listed)}.")
    if others := status.in_force.without_role.values():
        yield Tabulation(
            "Values published elsewhere, or given by the model. They have no role here.",
            ["Point", "Value", "Unit", "For", "Source"],
            [[each.point, value_text(each), unit_text(each), str(each.year), each.source] for each in others],
            numeric=[1],
        )
    yield from (_estimates(strip, sources) for strip in strips(status))


def _adopted_row(status: Status, role: Role, adoption: Adoption, sources: Sources) -> list[str]:
    point = adoption.computed
    runs = [sources.quote(point.run_id, point.name)] if point else []
    said = []
    if role not in status.in_force.usable:
        said.append("Not used for the status: it is on another scale than this assessment")
    said.append(adoption.basis)
    # An imported value's reason only lists the files that were imported.
    if adoption.from_model:
        said.append(f"From {adoption.source}, and not adopted")
    elif adoption.source:
        said.append(f"Published: {adoption.source}")
    else:
        day = f"{timezone.localtime(adoption.adopted_at):%Y-%m-%d}"
        said += [adoption.reason, f"Adopted by {adoption.adopted_by} on {day}"]
    if point and any(doubt.is_serious for doubt in point.doubts):
        said.append("It has a serious warning")
    if adoption.despite:
        said.append(f"Adopted all the same: {adoption.despite}")
    unsaid = AdoptionRow(adoption, Standing.IN_FORCE, role, status.framework.role_name(role)).role_if_unsaid
    return [
        f"{adoption.point} ({unsaid})" if unsaid else adoption.point,
        value_text(adoption),
        unit_text(adoption),
        str(adoption.year),
        sentences(*said, *lapses(*runs)),
        str(runs[0].pk) if runs else "none",
    ]


def _estimates(strip: Strip, sources: Sources) -> Tabulation:
    rows = [row for row in strip.rows if not row.estimate.adopted]
    unit = strip.figures["charts"][0]["x_label"]
    has_ranges = any(row.span for row in rows)
    return Tabulation(
        f"Estimates of {strip.title}, as {unit}. These are not the adopted values.",
        ["Point", "From", "Value", "Range", "Remark", "Run"],
        [_estimate_row(row, sources) for row in rows],
        numeric=[2, 3, 5],
        notes=["A range spans other models or assumptions, or else a 95% interval."] if has_ranges else [],
    )


def _estimate_row(row: EstimateRow, sources: Sources) -> list[str]:
    estimate = row.estimate
    remarks = []
    if estimate.stale:
        remarks.append("Out of date")
    if estimate.doubts:
        remarks.append("Has a serious warning" if estimate.serious else "Has a caution")
    if row.apart:
        remarks.append("From a model without ages, whose F and biomass are its own")
    if not estimate.run:
        remarks.append(row.meaning)
    run = str(sources.quote(estimate.run, estimate.point_name).pk) if estimate.run else "none"
    origin = "the data" if estimate.source is Source.DERIVED else estimate.origin
    return [estimate.name, origin, shown(estimate.value), row.span, sentences(*remarks), run]
