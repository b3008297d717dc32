"""The values in force with their basis, and apart from them the estimates that no one has adopted."""

from collections.abc import Iterator

from django.utils import timezone
from django.utils.text import capfirst

from assessments.models import Adoption
from assessments.presentation.adoptions import AdoptionRow, adoption_rows, stated_basis, unit_text, value_text
from assessments.presentation.labels import point_label
from assessments.presentation.sheet.estimates import EstimateRow, Strip, strips
from assessments.records.in_force import Standing
from assessments.records.status import Status
from assessments.records.stock_lines import too_late
from assessments.reports.advised import Advised
from assessments.reports.blocks import Block, Heading, Tabulation, Text, caveat, sentences
from assessments.reports.sources import Sources, lapses
from assessments.reports.wording import plain
from simulations.data.official import InForce
from simulations.data.roles import Role
from simulations.management.estimates import Source, shown


def reference_points(in_force: InForce[Adoption]) -> dict[Role, Adoption]:
    """Without the catches."""
    return {role: adoption for role, adoption in in_force.by_role.items() if not role.is_yearly}


def points_section(status: Status, advised: Advised, sources: Sources) -> Iterator[Block]:
    year = status.assessment.year
    yield Heading("Reference points")
    standing = reference_points(status.in_force)
    if rows := [*(_adopted_row(status, *each, sources) for each in standing.items()), *_limit_as_a_share(status)]:
        yield Tabulation(
            f"The reference points in force in {year}.",
            ["Point", "Value", "Unit", "Since", "Basis", "Run"],
            rows,
            numeric=[1, 5],
        )
    else:
        yield Text(f"No reference point is adopted for {year}.")
    if late := too_late(status):
        yield caveat(plain(late))
    yield from _other_limits_of_forecast(status, advised)
    if coming := [row for row in adoption_rows(status.record) if row.standing is Standing.NOT_YET and row.role]:
        listed = (f"{point_label(row.adoption.point)} {row.value} from {row.adoption.year}" for row in reversed(coming))
        yield Text(f"Adopted, but not yet in force: {'; '.join(listed)}.")
    if others := status.in_force.without_role.values():
        yield Tabulation(
            "Other values from the model or from publications. They are not adopted as reference points.",
            ["Point", "Value", "Unit", "Year", "Source"],
            [
                [
                    point_label(each.point),
                    value_text(each),
                    unit_text(each),
                    str(each.year),
                    sentences(each.source, each.basis),
                ]
                for each in others
            ],
            numeric=[1],
        )
    yield from (table for strip in strips(status) if (table := _estimates(strip, sources)).rows)


def _other_limits_of_forecast(status: Status, advised: Advised) -> Iterator[Block]:
    """A rule such as Tier 3 works out limits of its own, which the status does not use until they are adopted."""
    if advised.forecast is None:
        return
    judged_by = {verdict.criterion.role: verdict.reference for verdict in (status.fishing, status.biomass)}
    others = {}
    for point in advised.forecast.points.filter(year=None):
        used = judged_by.get(role) if (role := point.definition.usual_role) else None
        if used and used.is_official and point.value is not None and shown(point.value) != shown(used.value):
            others[role] = f"{point.label} is {shown(point.value)}, but the status uses {used.name} {shown(used.value)}"
    if others:
        yield caveat(sentences(f"Run {advised.forecast.pk} calculates limits of its own", *others.values()))


def _limit_as_a_share(status: Status) -> Iterator[list[str]]:
    """The row of a biomass limit that is not adopted itself, but follows from a value that is in force."""
    limit, now = status.biomass.reference, status.biomass.now
    if status.limit_is_a_share and limit and now and now.year:
        basis = sentences(capfirst(plain(limit.origin)))
        yield [limit.name, shown(limit.value), now.unit, "", basis, str(limit.run or "")]


def _adopted_row(status: Status, role: Role, adoption: Adoption, sources: Sources) -> list[str]:
    point = adoption.computed
    runs = [sources.quote(point.run_id, point.name)] if point else []
    said = []
    if role not in status.in_force.usable:
        said.append("Not used for the status: it is on another scale than this assessment")
    said.append(stated_basis(adoption))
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
        said.append(f"Reason for adopting it despite the warning: {adoption.despite}")
    row = AdoptionRow(adoption, Standing.IN_FORCE, role, status.framework.role_name(role))
    analysis = runs[0].lineage.analysis if runs else ""
    name, other_name = (point_label(each, analysis) for each in (row.heading, row.subheading))
    return [
        f"{name} ({other_name})" if other_name else name,
        value_text(adoption),
        unit_text(adoption),
        str(adoption.year),
        sentences(*said, *lapses(*runs)),
        str(runs[0].pk) if runs else "",
    ]


def _estimates(strip: Strip, sources: Sources) -> Tabulation:
    # Those that are on the stock's record stand in the tables above.
    rows = [row for row in strip.rows if not row.estimate.is_official]
    unit = strip.figures["charts"][0]["x_label"]
    has_ranges = any(row.span for row in rows)
    return Tabulation(
        f"Estimates of {strip.title}, as {unit}. These are not the adopted values.",
        ["Point", "Method", "Value", "Range", "Remark", "Run"],
        [_estimate_row(row, sources) for row in rows],
        numeric=[2, 3, 5],
        notes=["A range covers the results of other models or assumptions. Where there are none, it is a 95% interval."]
        if has_ranges
        else [],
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
    run = sources.quote(estimate.run, estimate.point_name) if estimate.run else None
    origin = run.lineage.title if run else "From the data"
    if estimate.source is Source.GIVEN:
        remarks.append("Given as a setting of the run")
    name = estimate.definition.label if estimate.definition else capfirst(estimate.name)
    return [name, origin, shown(estimate.value), row.span, sentences(*remarks), str(run.pk) if run else ""]
